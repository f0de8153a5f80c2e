"""mbclusterwise's results as ours. They keep no data, so each is refitted and then checked."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import pymbcw
from pymbcw._files.r_data import RCall
from pymbcw._input import as_table
from pymbcw._results import NamedList
from pymbcw.mbclusterwise import CWMultiblockResult

from ._rebuild import settings, vector

_SINGLE_MODELS = ("mbpls.fast", "mbpcaiv.fast", "mbregular")


def _require_same(ours: Any, theirs: Any, names: str) -> None:
    ours, theirs = np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float)
    if ours.size != theirs.size or not np.allclose(
        ours.ravel(), theirs.ravel(), rtol=0, atol=1e-5 * np.abs(theirs).max()
    ):
        raise ValueError(
            f"A refit does not give R's coefficients. Check that {names} are what R was given, "
            "with the rows and the columns in the same order."
        )


def _refitted(result: Any, arguments: dict[str, Any]) -> CWMultiblockResult:
    if "cluster" not in result:
        return pymbcw.cw_multiblock(**arguments, G=1)
    labels, n_rows = vector(result["cluster"]).astype(int), as_table(arguments["X"], "X").shape[0]
    if len(labels) != n_rows:
        raise ValueError(f"X has {n_rows} rows, and R clustered {len(labels)}. Give the same rows.")
    return pymbcw.cw_multiblock(
        **arguments, G=labels.max(), starts=labels[None], sweeps=0, random_state=0
    )


def refitted_like(fit: CWMultiblockResult, result: Any) -> CWMultiblockResult:
    """R's partition, fitted with the data and the settings of our result."""
    method = fit._fit.method
    arguments = {
        "Y": fit._Y,
        "X": fit._X,
        "blo": pd.Series(method.block_sizes, fit._names.blocks),
        "option": "uniform" if method.uniform else "none",
        "H": method.n_components,
        "method": "mbregular",
        "Gamma": method.gamma,
    }
    return _refitted(result, arguments)


def _clusterwise(result: Any, given: Any) -> CWMultiblockResult:
    wanted = {"Y": ..., "X": ..., "blo": ..., "H": ..., "method": ...}
    arguments = settings(result, given, **wanted, option="none", Gamma=None)
    fit = _refitted(result, arguments)
    _require_same(fit.beta_raw, result["beta.raw"], "Y, X, blo, H, method, option and Gamma")
    trace = result["error"]
    # R records 0 for a visit to a cluster of two rows, which is no criterion.
    return replace(fit, error=trace) if np.all(trace > 0) else fit


def single_model_of(result: Any) -> str | None:
    """R gives these results no class, but their call names the function."""
    if not (isinstance(result, NamedList) and {"lX", "XYcoef", "call"} <= set(result.keys())):
        return None
    function = result["call"].function
    if isinstance(function, RCall):  # package::function
        function = function.arguments[-1]
    return function.name if function.name in _SINGLE_MODELS else None


def _single(result: Any, given: Any) -> Any:
    name = str(single_model_of(result)).replace(".", "_")
    gamma = {"gamma": ...} if name == "mbregular" else {}
    arguments = settings(result, given, dudiY=..., ktabX=..., scale=False, option="none", **gamma)
    fit = getattr(pymbcw, name)(**arguments, H=len(vector(result["crit.reg"])))
    theirs = result["XYcoef"]
    coefficients = theirs.values() if isinstance(theirs, NamedList) else theirs
    _require_same(fit.XYcoef.values(), coefficients, ", ".join(arguments))
    return fit


def _dudi(result: Any, given: Any) -> Any:
    """The regressions use only the table, as ade4 left it."""
    return pymbcw.dudi_pca(result["tab"], result["lw"], result["cw"], center=False, scale=False)


def _ktab(result: Any, given: Any) -> Any:
    sizes = vector(result["blo"])
    blocks = pd.concat(result.values()[: len(sizes)], axis=1)
    return pymbcw.ktab_data_frame(
        blocks, sizes, tabnames=result.keys()[: len(sizes)], w_row=result["lw"], w_col=result["cw"]
    )


#: By R's class, or by the function for a result without one: the builder, and its arguments.
REGRESSION_BUILDERS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "cwmultiblock": (_clusterwise, ("Y", "X", "blo", "option", "H", "method", "Gamma")),
    "dudi": (_dudi, ()),
    "ktab": (_ktab, ()),
    **dict.fromkeys(_SINGLE_MODELS, (_single, ("dudiY", "ktabX", "scale", "option", "gamma"))),
}
