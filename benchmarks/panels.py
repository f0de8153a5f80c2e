"""ClustBlock's functions beside R, at larger sizes, and on the published perfume study."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import pymbcw as mb
from pymbcw import datasets

from ._harness import (
    Workload,
    argument_parser,
    in_fresh_process,
    print_table,
    timed,
    timed_in_r,
)
from ._published import published

Row = dict[str, Any]

_STAND_INS: dict[str, Callable[[], Any]] = {
    "perfume": lambda: datasets.make_profiling_panel(103, 14, 21, noise=2, random_state=0).data,
    "smoo": lambda: datasets.make_profiling_panel(24, 8, 2, random_state=0).data,
    "straw": lambda: datasets.make_cata_panel(114, 6, 16, noise=2, random_state=0).data,
    "choc": lambda: datasets.make_sorting_panel(25, 14, random_state=0).data,
    "cheese": lambda: datasets.make_jar_panel(72, 8, 9, random_state=0).data,
    "cata_ryebread": lambda: datasets.make_liking_panel(132, 6, 14, random_state=0).data,
    "liking_ryebread": lambda: datasets.make_liking_panel(132, 6, 14, random_state=0).liking,
}
_NO_TREE = {"Graph_dend": False, "Graph_bar": False}
_NO_MAP = {"Graph": False, "Graph_weights": False}
_R_SETUP = "options(device = function() pdf(NULL)); X <- as.data.frame(X); set.seed(1)"


@cache
def _input(folder: Path | None, name: str) -> Any:
    """A published table, or a generated one of its shape, in numbers that R can be given."""
    if name == "ryebread40":
        checks, liking = (_input(folder, f"{part}_ryebread") for part in ("cata", "liking"))
        return mb.combinCATALiking(checks.iloc[:, : 40 * 14], liking.iloc[:, :40])
    if name == "straw30":
        return _input(folder, "straw").iloc[:, : 30 * 16]
    if name == "straw stacked":
        return np.vstack(np.split(_input(folder, "straw").to_numpy(), 114, axis=1))
    table = published(folder, name)
    table = _STAND_INS[name]() if table is None else table
    for column in range(2 * (name == "cheese")):
        table.isetitem(column, table.iloc[:, column].factorize()[0])
    return table.copy()


def _in_r_syntax(value: Any) -> str:
    if isinstance(value, list):
        return f"c({', '.join(map(str, value))})"
    return str(value).upper()


@dataclass(frozen=True)
class Call:
    """One call in both languages. ``field`` is the path to a number that both results hold."""

    function: str
    data: str
    arguments: tuple[Any, ...]
    options: dict[str, Any]
    field: tuple[str, ...] = ()
    note: str = ""

    @property
    def name(self) -> str:
        return f"`{self.function}`, {self.data}{self.note and ', '}{self.note}"

    def _value(self, result: Any) -> float:
        for key in self.field:
            result = result[key]
        return float(result) if self.field else np.nan

    def ours(self, folder: Path | None) -> tuple[Callable[[], Any], Callable[[Any], float]]:
        function, table = getattr(mb, self.function), _input(folder, self.data)
        # R has no way to turn the graphs of these three off, and draws them on a null device.
        drawn = self.function in ("ClusMB", "clustRowsOnStatisAxes", "indicesClusters")
        options = self.options | ({"Graph": False} if drawn else {})

        def call() -> Any:
            mb.set_seed(1)
            return function(table, *self.arguments, **options)

        return call, self._value

    def in_r(self, folder: Path | None) -> tuple[float, float] | None:
        given = [*map(_in_r_syntax, self.arguments)]
        given += [f"{name} = {_in_r_syntax(value)}" for name, value in self.options.items()]
        return timed_in_r(
            "ClustBlock",
            f"{self.function}({', '.join(['X', *given])})",
            setup=_R_SETUP,
            value="$".join(["fit", *self.field]) if self.field else "NA",
            X=_input(folder, self.data),
        )


_PERFUME, _SMOO = [21] * 103, [2] * 24
_LOSS, _NO_GROUPS = ("partition4", "criterion"), {"Graph_groups": False}
_TESTED, _PVALUE = {"Testonlyoneclust": True, **_NO_TREE}, ("test_one_cluster", "pvalue")
_NO_OBJECTS = {"Graph_obj": False, "Graph_weights": False}

TARGETS = [
    (Call("clustatis", "perfume", (_PERFUME,), _NO_TREE, _LOSS), 100),
    (Call("cluscata", "straw", (114,), _NO_TREE, _LOSS), 100),
    (Call("clustatis_kmeans", "perfume", (_PERFUME, 4), _NO_GROUPS, ("criterion",), "K = 4"), 50),
]
HEADLINE = [Workload(call.name, target, call.ours, call.in_r) for call, target in TARGETS[:2]]

PERMUTATIONS = [
    Call("clustatis", "smoo", (_SMOO,), _TESTED, _PVALUE, "one-cluster test"),
    Call("cluscata", "straw30", (30,), _TESTED, _PVALUE, "one-cluster test"),
    Call("catatis", "straw", (114,), {"Test_weights": True, **_NO_MAP}, note="test of the weights"),
    Call("consistency_cata", "straw30", (30,), {}),
    Call("consistency_cata_panel", "straw", (114,), {}, ("dis",)),
    Call("simil_groups_cata", "straw", ([1, 2] * 57,), {"Graph": False}, ("pval",)),
]
CORNERS = [
    Call("statis", "perfume", (_PERFUME,), _NO_OBJECTS),
    Call("statis", "smoo", (_SMOO,), _NO_OBJECTS),
    Call("clustatis_FreeSort", "choc", (), _NO_TREE, _LOSS),
    Call("catatis_jar", "cheese", (8, 72, 5), _NO_MAP),
    Call("cluscata_kmeans", "straw", (114, 3, 20), _NO_GROUPS, ("criterion",), "20 starts"),
    Call("cluscata_liking", "ryebread40", (40,), _NO_TREE, _LOSS),
    Call("ClusMB", "smoo", (_SMOO,), {}, ("nbgH",)),
    Call("clustRowsOnStatisAxes", "smoo", (_SMOO,), {}, ("nbgH",)),
    Call("indicesClusters", "smoo", (_SMOO, [1, 2] * 4), {}),
    Call("preprocess_FreeSort", "choc", (), {}),
    Call("preprocess_JAR", "cheese", (8, 72, 5), {}),
    Call("change_cata_format", "straw stacked", (6, 16, 114), {}),
    Call("change_cata_format2", "cheese", (8, 9, 72, 1), {}),
]


def beside_r(calls: list[Call], folder: Path | None, with_r: bool) -> Iterator[Row]:
    for call in calls:
        function, value_of = call.ours(folder)
        seconds, result = timed(function, budget=1.0)
        r_seconds, r_value = (call.in_r(folder) if with_r else None) or (None, None)
        compared = r_value is not None and bool(call.field)
        yield {
            "Call": call.name,
            "R (s)": r_seconds,
            "pymbcw (s)": seconds,
            "Times faster": r_seconds and r_seconds / seconds,
            "Same result": bool(np.isclose(value_of(result), r_value)) if compared else None,
        }


def _seconds_at_size(function: str, shape: tuple[int, int, int], noise: float) -> float:
    count, cata = shape[0], "cata" in function
    make = datasets.make_cata_panel if cata else datasets.make_profiling_panel
    panel = make(*shape, n_clusters=4, noise=noise, random_state=0)
    options: dict[str, Any] = _NO_TREE
    if function == "BlockClustering":
        return timed(partial(mb.BlockClustering(4, blocks=count).fit, panel.data), 1.0, 3)[0]
    if function.endswith("kmeans"):
        options = {"clust": 4, "random_state": 0, **_NO_GROUPS}
    elif function.startswith("consistency"):
        options = {"random_state": 0}
    call = partial(getattr(mb, function), panel.data, count if cata else panel.blocks, **options)
    return timed(call, 1.0, 3)[0]


def sizes() -> Iterator[Row]:
    usual = {"clustatis": (103, 14, 21), "clustatis_kmeans": (103, 14, 21)}
    usual |= {"cluscata": (114, 6, 16), "consistency_cata_panel": (114, 6, 16)}
    jobs = [
        (function, (m * a, n * b, p * c), 2.0)
        for function, (m, n, p) in usual.items()
        for a, b, c in [(1, 1, 1), (10, 1, 1), (1, 10, 1), (1, 1, 10)]
    ]
    for function in ("clustatis", "cluscata"):  # Clear segments, weak ones, and none.
        jobs += [(function, (2000, 14, 21), noise) for noise in (0.6, 2.0, 100.0)]
    for function, shape, noise in [*jobs, ("BlockClustering", (50, 20_000, 10), 2.0)]:
        seconds, megabytes = in_fresh_process(_seconds_at_size, function, shape, noise)
        yield {
            "Call": f"`{function}`",
            "Blocks × rows × columns": " × ".join(f"{length:,}" for length in shape),
            "Noise": noise,
            "Seconds": seconds,
            "Peak MB of the process": megabytes,
        }


def estimator() -> Iterator[Row]:
    makers = {"cata": datasets.make_cata_panel, "statis": datasets.make_profiling_panel}
    for method, make in makers.items():
        for count in (100, 1000):
            whole = make(count, 12, 14, noise=1.5, random_state=0).data.to_numpy(float)
            lost = np.random.default_rng(0).random((12, count)).argsort(axis=0) < 6
            gappy = np.where(np.repeat(lost, 14, axis=1), np.nan, whole)
            model = mb.BlockClustering(3, blocks=count, method=method)
            calls = {
                "`fit`, half missing": partial(model.fit, gappy),
                "`fit`": partial(model.fit, whole),
                "`one_cluster_test`": partial(model.one_cluster_test, whole, random_state=0),
                "`stability`": partial(model.stability, whole, random_state=0),
            }
            seconds = {name: timed(call, 0.5, 3)[0] for name, call in calls.items()}
            yield {"Method": method, "Subjects": f"{count:,}", **seconds}


def perfume_study(perfume: Any) -> Iterator[Row]:
    """Table 1 of the CLUSTATIS paper."""
    for noise, printed in [(False, "21, 38, 18, 26; 47.1%"), (True, "16, 15, 14, 22; 55.3%")]:
        table = mb.clustatis(perfume, _PERFUME, None, noise, **_NO_TREE).partition4.homogeneity
        found = ", ".join(map(str, table["nb_blocks"].iloc[:4]))
        yield {
            "Noise cluster": noise,
            "Set aside": table["nb_blocks"].get("Noise cluster", 0),
            "Sizes; homogeneity": f"{found}; {table.loc['Overall'].iloc[0]:.1f}%",
            "Published": printed,
        }


def main() -> None:
    sections = {"targets": [call for call, _ in TARGETS], "tests": PERMUTATIONS, "corners": CORNERS}
    arguments = argument_parser(__doc__, [*sections, "sizes", "estimator", "paper"]).parse_args()
    for name in arguments.only:
        if name in sections:
            rows = beside_r(sections[name], arguments.data, not arguments.no_r)
            print_table(f"ClustBlock beside R: {name}", rows)
        elif name == "sizes":
            print_table("ClustBlock at larger sizes", sizes())
        elif name == "estimator":
            print_table("BlockClustering, 12 products × 14 attributes: seconds", estimator())
        elif (perfume := published(arguments.data, "perfume")) is not None:
            print_table("The perfume study", perfume_study(perfume))
        else:
            print("\nThe perfume study needs --data.")


if __name__ == "__main__":
    main()
