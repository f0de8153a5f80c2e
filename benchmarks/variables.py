"""Clustering of variables beside ClustVarLV, and at ten times the usual size.

python -m benchmarks.variables [--data FOLDER] [--only headline corners large growth] [--no-r]
"""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pymbcw import CLV, LCLV, CLV_kmeans, boot_clv, get_partition, imput_clv, lm_CLV
from pymbcw.datasets import make_variable_clusters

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

# R opens a device for its graphs, and gives unnamed variables no usable names in lm_CLV.
_R_SETUP = (
    "options(device = function(...) pdf(NULL)); set.seed(1)\n"
    "colnames(X) <- paste0('x', 1:ncol(X)); colnames(H) <- colnames(X)\n"
)


def generated(n_rows: int, n_variables: int, n_clusters: int = 6) -> dict[str, Any]:
    """Weak clusters X, a copy H with 5% of its cells missing, external data and a response."""
    sizes = [n_variables // n_clusters] * n_clusters
    data = make_variable_clusters(sizes, n_samples=n_rows, noise=0.7, random_state=0)
    tables = {name: data[name].to_numpy() for name in ("X", "Xr", "Xu", "y")}
    holes = np.random.default_rng(0).random(data.X.shape) < 0.05
    return tables | {"H": np.where(holes, np.nan, tables["X"])}


def spectra(folder: Path | None) -> Any:
    found = published(folder, "nmr_z1")
    return generated(150, 300)["X"] if found is None else found


def _best(fit: Any) -> float:
    return float(fit.trials.max())


def _spectra_ours(folder: Path | None) -> tuple[Callable[[], Any], Callable[[Any], float]]:
    return partial(CLV_kmeans, spectra(folder), method=1, clust=6, random_state=1), _best


def _spectra_in_r(folder: Path | None) -> tuple[float, float] | None:
    call = "CLV_kmeans(X, method = 1, clust = 6)"
    return timed_in_r(
        "ClustVarLV", call, setup="set.seed(1)", value="max(fit$trials)", X=spectra(folder)
    )


HEADLINE = [
    Workload(
        "CLV_kmeans, NMR spectra, directional, 6 clusters, 100 starts",
        30,
        _spectra_ours,
        _spectra_in_r,
        lower_is_better=False,
    )
]


def _tree(X: Any, method: int, **options: Any) -> Any:
    return CLV(X, method=method, graph=False, **options)


def _starts(X: Any, nstart: int, **options: Any) -> Any:
    return CLV_kmeans(X, method=1, clust=6, nstart=nstart, random_state=1, **options)


def _at_six(fit: Any) -> float:
    return float(fit.tabres["clust.crit.cc"].iloc[-6])


_TREE = (_at_six, "rev(fit$tabres[, 7])[6]")
_STARTS = (_best, "max(fit$trials)")

# Each corner: our call, R's, and how each language reads a number from the result.
CORNERS: dict[str, tuple[Callable[[Any], Any], str, tuple[Callable[[Any], float], str]]] = {
    "CLV, directional": (lambda d: _tree(d["X"], 1), "CLV(X, method = 1, graph = FALSE)", _TREE),
    "CLV, local": (lambda d: _tree(d["X"], 2), "CLV(X, method = 2, graph = FALSE)", _TREE),
    "CLV, Xr": (
        lambda d: _tree(d["X"], 1, Xr=d["Xr"]),
        "CLV(X, Xr = Xr, method = 1, graph = FALSE)",
        _TREE,
    ),
    "CLV, Xu": (
        lambda d: _tree(d["X"], 2, Xu=d["Xu"]),
        "CLV(X, Xu = Xu, method = 2, graph = FALSE)",
        _TREE,
    ),
    "LCLV": (lambda d: LCLV(d["X"], d["Xr"], d["Xu"]), "LCLV(X, Xr, Xu)", _TREE),
    "CLV, directional, missing values, every other variable": (
        lambda d: _tree(d["H"][:, ::2], 1, nmax=6),
        "CLV(H[, c(TRUE, FALSE)], method = 1, nmax = 6, graph = FALSE)",
        _TREE,
    ),
    "CLV, local, missing values, and imput_clv": (
        lambda d: imput_clv(_tree(d["H"], 2, nmax=6), d["H"], 6),
        "imput_clv(CLV(H, method = 2, nmax = 6, graph = FALSE), H, 6)",
        (lambda fit: float(np.sum(fit.X0imput.to_numpy() ** 2)), "sum(fit$X0imput^2)"),
    ),
    "CLV_kmeans, missing values, 5 starts": (
        lambda d: _starts(d["H"], 5),
        "CLV_kmeans(H, method = 1, clust = 6, nstart = 5)",
        _STARTS,
    ),
    "CLV_kmeans, kplusone, 100 starts": (
        lambda d: _starts(d["X"], 100, strategy="kplusone"),
        "CLV_kmeans(X, method = 1, clust = 6, strategy = 'kplusone')",
        _STARTS,
    ),
    "CLV_kmeans, sparselv, 100 starts": (
        lambda d: _starts(d["X"], 100, strategy="sparselv"),
        "CLV_kmeans(X, method = 1, clust = 6, strategy = 'sparselv')",
        _STARTS,
    ),
    "lm_CLV": (
        lambda d: lm_CLV(d["X"], d["y"]),
        "lm_CLV(X, y)",
        (lambda fit: float(fit[0].RMSE_cal[1]), "fit[[1]]$RMSE.cal[2]"),
    ),
    # R's workers ignore the seed, so its samples, and its mean Rand index, are not ours.
    # They open two graphics devices a sample, and run out of them at 100 samples on two cores.
    "CLV and boot_clv, 50 samples": (
        lambda d: boot_clv(_tree(d["X"], 1, nmax=6), B=50, graph=False, random_state=1),
        "boot_clv(CLV(X, method = 1, nmax = 6, graph = FALSE), B = 50)",
        (lambda boot: float(boot[5, 0].mean()), "mean(fit[6, 1, ])"),
    ),
}


def _beside(name: str, ours: tuple[float, float], theirs: tuple[float, float] | None) -> Row:
    return {
        "Call": name,
        "pymbcw (s)": ours[0],
        "R (s)": theirs and theirs[0],
        "Times faster": theirs and theirs[0] / ours[0],
        "Our value": ours[1],
        "R's value": theirs and theirs[1],
    }


def headline(folder: Path | None, with_r: bool) -> Iterator[Row]:
    for workload in HEADLINE:
        call, criterion = workload.ours(folder)
        seconds, fit = timed(call)
        theirs = workload.in_r(folder) if with_r else None
        yield _beside(workload.name, (seconds, criterion(fit)), theirs)


def corners(with_r: bool) -> Iterator[Row]:
    data = generated(30, 48)
    for name, (call, in_r, (value, r_value)) in CORNERS.items():
        seconds, fit = timed(partial(call, data), budget=0.7)
        r_options = {"setup": _R_SETUP, "value": r_value, **data}
        theirs = timed_in_r("ClustVarLV", in_r, **r_options) if with_r else None
        yield _beside(name, (seconds, value(fit)), theirs)


def _large_tree(method: int) -> tuple[float, int]:
    X = generated(100, 5000, n_clusters=10)["X"]
    began = time.perf_counter()
    fit = _tree(X, method)
    return time.perf_counter() - began, int(get_partition(fit, 10).value_counts().min())


def large() -> Iterator[Row]:
    for method, name in enumerate(("directional", "local"), 1):
        (seconds, smallest), megabytes = in_fresh_process(_large_tree, method)
        yield {
            "Method": name,
            "Seconds": seconds,
            "Peak MB": megabytes,
            "Smallest of 10 clusters (500 planted)": smallest,
        }


def growth() -> Iterator[Row]:
    tables = {f"{n} × {p} (s)": generated(n, p) for n, p in ((30, 48), (300, 48), (30, 480))}
    for name, (call, _, _) in CORNERS.items():
        seconds = {size: timed(partial(call, d), budget=0.3)[0] for size, d in tables.items()}
        yield {"Call": name, **seconds}


def main() -> None:
    options = argument_parser(__doc__, ("headline", "corners", "large", "growth")).parse_args()
    warnings.filterwarnings("ignore", "As in R")
    sections = {
        "headline": ("Random starts, 150 × 300", headline(options.data, not options.no_r)),
        "corners": ("Other calls, 30 × 48", corners(not options.no_r)),
        "large": ("CLV on 100 rows × 5,000 variables", large()),
        "growth": ("Ten times the rows, and the variables", growth()),
    }
    for name in options.only:
        print_table(*sections[name])


if __name__ == "__main__":
    main()
