"""How one call is made in each language, so that both do the same work."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import pymbcw
from pymbcw._core.regression.folds import equal_width_folds
from pymbcw._input import as_table
from pymbcw._random import RStream
from pymbcw._results import NamedList
from pymbcw.mbclusterwise import Dudi, Ktab

from ._from_regression import refitted_like
from ._functions import Mirrored
from ._serialize import Items, as_matrix
from ._to_r import r_layout

#: Our own arguments that leave the numbers as they are.
HARMLESS = ("n_jobs", "progress", "Graph", "graph")
ONLY_DRAW = ("plot_var", "plot_var_clv3w", "data_biplot")

_RUNNERS = {
    "cw_multiblock": "starts",
    "cw_tenfold": "folds",
    "boot_clv": "one_process",
    **dict.fromkeys(("mbpls_fast", "mbpcaiv_fast", "mbregular"), "ade4"),
    **dict.fromkeys(ONLY_DRAW, "drawing"),
}
# These change only the look of a map, and with it the calls that bridge.R watches.
_LOOKS = ("label", "labels", "beside", "mode3", "v_symbol", "v_colors")
_MATRICES = ("X", "Y", "Xnew", "Xr", "Xu", "X0")


def without_graphs(mirrored: Mirrored, arguments: Mapping[str, Any]) -> dict[str, Any]:
    flags = [name for name in mirrored.signature.parameters if name.lower().startswith("graph")]
    return {**arguments, **dict.fromkeys(flags, False)}


def _r_argument(name: str, value: Any) -> Any:
    if isinstance(value, Mapping):
        is_table = not all(map(np.isscalar, value.values()))
        value = pd.DataFrame(value) if is_table else pd.Series(value)
    if isinstance(value, list | tuple) and np.ndim(value) > 1:
        value = np.array(value)
    if name == "y" and np.asarray(value).dtype.kind in "OUT":
        return pd.Categorical(value if np.ndim(value) == 1 else np.ravel(value))
    if name in _MATRICES and isinstance(value, pd.DataFrame):
        return as_matrix(value.astype(float))
    return r_layout(value)


def _named_table(value: Any, name: str, prefix: str, rows: pd.Index | None = None) -> pd.DataFrame:
    """R's regressions need names for the rows and the columns."""
    table = as_table(value, name)
    index = table.row_labels() if table.rows is not None or rows is None else rows
    return pd.DataFrame(table.values, index.astype(str), table.column_labels(prefix))


def _regression_tables(arguments: Mapping[str, Any]) -> dict[str, Any]:
    if "ktabX" in arguments:
        Y, X = arguments["dudiY"], arguments["ktabX"]
        frame = _named_table(X._table if isinstance(X, Ktab) else X, "ktabX", "X")
        return {
            "dudiY": _named_table(
                Y._table if isinstance(Y, Dudi) else Y, "dudiY", "V", frame.index
            ),
            "ktabX": {
                "df": frame,
                "blocks": X.blo.to_numpy() if isinstance(X, Ktab) else frame.shape[1],
            },
        }
    X = _named_table(arguments["X"], "X", "X.", as_table(arguments["Y"], "Y").rows)
    return {
        "X": as_matrix(X),
        "Y": as_matrix(_named_table(arguments["Y"], "Y", "Y.", X.index)),
        # R stops on its own defaults for these two.
        "method": arguments.get("method", "mbpls"),
        "parallel_level": "low",
    }


def _points(display: Any) -> dict[str, Any]:
    """What bridge.R sees R draw. In a biplot the longest arrow reaches the farthest row."""
    if hasattr(display, "coordinates"):
        return {"variables": display.coordinates}
    rows = np.asarray(display.rows if hasattr(display, "rows") else display.samples)
    variables = np.asarray(display.variables)
    stretch = np.hypot(*rows.T).max() / np.hypot(*variables.T).max()
    return {"variables": stretch * variables, "rows": rows}


@dataclass(frozen=True)
class Plan:
    """One call. ``arguments`` holds what the user gave, by our names."""

    mirrored: Mirrored
    arguments: dict[str, Any]
    seed: int

    @property
    def runner(self) -> str:
        return _RUNNERS.get(self.mirrored.name, "plain")

    def _given(self) -> dict[str, Any]:
        arguments = without_graphs(self.mirrored, self.arguments)
        unused = _LOOKS if self.runner == "drawing" else ()
        return {name: value for name, value in arguments.items() if name not in unused}

    def run_here(self, **changes: Any) -> Any:
        arguments = self._given() | changes
        if "random_state" in self.mirrored.signature.parameters:
            arguments["random_state"] = self.seed
        if self.runner != "drawing":
            return self.mirrored.function(**arguments)
        from matplotlib import pyplot

        before = set(pyplot.get_fignums())
        try:
            return _points(self.mirrored.function(**arguments))
        finally:
            for number in set(pyplot.get_fignums()) - before:
                pyplot.close(number)

    def _fold_partitions(self) -> Items:
        """The partitions that cw_tenfold finds, from its own draws: the shuffle, then the seeds."""
        arguments = self._given()
        Y, X = (as_table(arguments.pop(name), name).values for name in "YX")
        stream, n_folds = RStream(self.seed), int(arguments.pop("FOLD", 10))
        shuffle, folds, partitions = (
            stream.sample(len(X)),
            equal_width_folds(len(X), n_folds),
            Items(),
        )
        for fold, seed in enumerate(stream.seeds(n_folds)):
            train = shuffle[folds != fold]
            fit = pymbcw.cw_multiblock(Y[train], X[train], **arguments, random_state=seed)
            partitions.append(None if fit.cluster is None else fit.cluster.to_numpy())
        return partitions

    def r_request(self) -> dict[str, Any]:
        """The arguments of the task ``run`` of bridge.R."""
        parameters = self.mirrored.signature.parameters
        given = {
            name: value
            for name, value in self._given().items()
            if value is not None and parameters[name].kind is not parameters[name].KEYWORD_ONLY
        }
        tables = _regression_tables(given) if self.runner in ("ade4", "starts", "folds") else {}
        others = {name: _r_argument(name, given[name]) for name in given if name not in tables}
        return {
            "package": self.mirrored.package,
            "name": self.mirrored.r_name,
            "runner": self.runner,
            "arguments": tables | others,
            "seed": self.seed,
            "extra": self._fold_partitions() if self.runner == "folds" else None,
        }

    def _replayed(self, outcome: NamedList[Any]) -> Any:
        """Our search from R's starts. Among starts that end equally well, rounding picks R's."""
        starts, orders, theirs = outcome["starts"], outcome["orders"] - 1, outcome["result"]
        best = self.run_here(starts=starts, orders=orders)
        for start, order in zip(starts, orders, strict=True):
            fit = self.run_here(starts=start[None], orders=order[None], INIT=1)
            if (
                np.isclose(fit.error[-1], best.error[-1], rtol=1e-10, atol=0)
                and np.array_equal(fit.cluster, theirs["cluster"])
                and np.allclose(fit.error, theirs["error"], rtol=1e-8, atol=0)
            ):
                return fit
        return best

    def follow_r(self, ours: Any, outcome: NamedList[Any]) -> tuple[Any, str]:
        """Our result under the terms on which R ran, and a sentence that gives those terms."""
        if self.runner == "starts" and outcome["starts"] is not None:
            if np.all(outcome["result"]["error"] > 0):
                terms = "Compared from the same starts: R's own, in R's orders of visits."
                return self._replayed(outcome), terms
            return refitted_like(ours, outcome["result"]), REFITTED
        if self.runner == "folds" and self.arguments["G"] > 1:
            return ours, "On the same folds, R refitted and validated our partition of each."
        if self.runner == "drawing":
            return ours, "Compared by the coordinates that each language draws."
        if self.mirrored.name in ("CLV3W", "CLV3W_kmeans"):
            return ours, "From the same seed. R's Parafac fits have random starts of their own."
        if "random_state" in self.mirrored.signature.parameters:
            return ours, f"Both languages ran from seed {self.seed}."
        return ours, ""


REFITTED = "Compared by refitting R's partition, so the search for it is not compared."
