"""Clusterwise regression: held-out error beside other models, the choice of a model, and speed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.cross_decomposition import PLSRegression
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from pymbcw import ClusterwiseRegressor, ClusterwiseRegressorCV
from pymbcw._random import RStream
from pymbcw.datasets import make_clusterwise
from pymbcw.estimators._regression_gates import fit_gate

from ._harness import argument_parser, print_table, timed, timed_in_r
from ._real_data import public_table, simdata

Rows = Iterator[dict[str, Any]]

BLOCKS = {"price": range(5), "quality": range(5, 10)}


def _no_clusters(_: Path | None) -> tuple[Any, Any]:
    data = make_clusterwise(400, n_clusters=1, n_targets=1, noise=5, random_state=0)
    return data.X, data.Y


#: Each data set's loader, clusters and components, and its target as a share of PLS's error.
DATA_SETS: dict[str, tuple[Callable[[Path | None], tuple[Any, Any]], int, int, float | None]] = {
    "simdata": (simdata, 2, 1, 0.88),
    "yacht": (partial(public_table, name="yacht"), 4, 3, 0.40),
    "red wine": (partial(public_table, name="red wine"), 4, 3, 0.92),
    "white wine": (partial(public_table, name="white wine"), 4, 3, None),
    "forest fires": (partial(public_table, name="forest fires"), 4, 3, None),
    "no clusters": (_no_clusters, 2, 1, None),
}


def held_out_rmse(model: Any, X: np.ndarray, Y: np.ndarray) -> float:
    """Over ten folds, on responses standardised by the whole table."""
    Y = np.squeeze((Y - Y.mean(axis=0)) / Y.std(axis=0, ddof=1))
    predicted = np.empty_like(Y)
    for train, test in KFold(10, shuffle=True, random_state=0).split(X):
        predicted[test] = clone(model).fit(X[train], Y[train]).predict(X[test])
    return float(np.sqrt(((Y - predicted) ** 2).mean()))


def errors(folder: Path | None) -> Rows:
    """Ten-fold RMSE on standardised responses"""
    for name, (load, n_clusters, n_components, target) in DATA_SETS.items():
        X, Y = (np.asarray(table, dtype=float) for table in load(folder))
        default = ClusterwiseRegressor(n_clusters, n_components, random_state=0, n_jobs=-1)
        models = {
            "one PLS model": PLSRegression(n_components),
            "ridge": make_pipeline(StandardScaler(), RidgeCV(np.logspace(-3, 4, 15))),
            "random forest": RandomForestRegressor(random_state=0, n_jobs=-1),
            "R's rule": clone(default).set_params(
                search="sequential", max_sweeps=1, gate="knn", assignment="hard"
            ),
            "default": default,
        }
        found = {label: round(held_out_rmse(model, X, Y), 3) for label, model in models.items()}
        yield {
            "data (clusters, components)": f"{name} ({n_clusters}, {n_components})",
            **found,
            "default / PLS": round(found["default"] / found["one PLS model"], 2),
            "target": target,
        }


def choice(folder: Path | None) -> Rows:
    """The default grid on simdata, and each cluster's most important block"""
    X, Y = simdata(folder)
    for method in ("mbra", "mbpls"):
        for seed in range(3):
            model = ClusterwiseRegressorCV(
                blocks=BLOCKS, method=method, random_state=seed, n_jobs=-1
            )
            seconds, _ = timed(partial(model.fit, X, Y), repeats=0)
            shares = model.summary().block_importance
            yield {
                "method": method,
                "seed": seed,
                "clusters": model.n_clusters_,
                "components": model.n_components_,
                "importance": ", ".join(f"{s.idxmax()} {s.max():.1%}" for _, s in shares.items()),
                "seconds": seconds,
            }


_ADE4 = """
fits <- lapply(split(seq_along(labels), labels), function(rows) {
  dudi <<- dudi.pca(as.data.frame(Y[rows, ]), scannf = FALSE)
  blocks <<- ktab.data.frame(as.data.frame(X[rows, ]), c(5, 5))
  fit <- mbpcaiv(dudi, blocks, scale = TRUE, option = "none", scannf = FALSE)
  randboot(fit, nrepet = 500, optdim = 1)
})
"""


def bootstrap(folder: Path | None, with_r: bool = True) -> Rows:
    """500 bootstrap samples of both clusters, MBRA with one component (target: under 1 s)"""
    tables = {"simdata": (*simdata(folder), [5, 5])}
    for label, n_rows, width, count in (
        ("ten times the rows", 4000, 10, 2),
        ("ten times the columns", 400, 100, 2),
        ("ten times the columns and blocks", 400, 100, 20),
    ):
        data = make_clusterwise(n_rows, width, blocks=count, n_targets=3, random_state=0)
        tables[label] = data.X, data.Y, data.blo
    for label, (X, Y, blocks) in tables.items():
        model = ClusterwiseRegressor(
            2, 1, blocks=blocks, method="mbra", n_init=4, gate=None, random_state=0
        ).fit(X, Y)
        in_r = None
        if with_r and label == "simdata":
            in_r = timed_in_r("ade4", f"{{{_ADE4}}}", X=X, Y=Y, labels=model.labels_)
        yield {
            "data": label,
            "seconds": timed(partial(model.bootstrap, X, Y))[0],
            "ade4's randboot, seconds": in_r and in_r[0],
        }


def gates(_: Path | None) -> Rows:
    """Each gate on 20 columns and 3 clusters: seconds to learn, and to place 10,000 rows"""
    for n_rows in (10_000, 100_000, 1_000_000):
        data = make_clusterwise(n_rows, 20, n_clusters=3, separation=2, random_state=0)
        model = ClusterwiseRegressor(3, 2, gate=None, micro_cluster_size=n_rows // 500)
        fit, X = model.set_params(random_state=0).fit(data.X, data.Y)._fit, data.X.to_numpy()
        row: dict[str, Any] = {"rows": f"{n_rows:,}"}
        for name in ("forest", "knn", "centroid"):
            row[f"{name}, learn"], gate = timed(partial(fit_gate, name, fit, X, RStream(0)), 0.5)
            points = fit.scaling.predictors(X[:10_000])
            row[f"{name}, place"], _ = timed(partial(gate.classify, points), 0.5)
        yield row


def main() -> None:
    sections = {section.__name__: section for section in (errors, choice, bootstrap, gates)}
    options = argument_parser(__doc__, sections).parse_args()
    for name in options.only:
        extra = {"with_r": not options.no_r} if name == "bootstrap" else {}
        print_table(sections[name].__doc__ or name, sections[name](options.data, **extra))


if __name__ == "__main__":
    main()
