"""Micro-clusters on one machine: white wine, and up to a million rows.

python -m benchmarks.regression_micro_clusters [--data FOLDER] [--only wine million]
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from pymbcw import ClusterwiseRegressor, cw_tenfold

from ._harness import argument_parser, in_fresh_process, print_table
from ._real_data import public_table

Rows = Iterator[dict[str, Any]]


def wine(folder: Path | None) -> Rows:
    """Ten folds of 20 starts, one sweep, 4 clusters, 3 components. Errors are standardised."""
    from sklearn.model_selection import KFold, cross_val_predict

    X, Y = public_table(folder, "white wine")
    y, folds = Y.iloc[:, 0], KFold(10, shuffle=True, random_state=0)
    for n_clusters, size in [(1, 1), (4, 1), (4, 5), (4, 10), (4, 20), (4, 40)]:
        options: dict[str, Any] = {"micro_cluster_size": size, "random_state": 0}
        began = time.perf_counter()
        errors = cw_tenfold(Y, X, [X.shape[1]], G=n_clusters, H=3, **options)
        seconds = time.perf_counter() - began
        model = ClusterwiseRegressor(n_clusters, 3, max_sweeps=1, n_jobs=-1, **options)
        residuals = cross_val_predict(model, X, y, cv=folds) - y
        yield {
            "clusters": n_clusters,
            "rows a micro-cluster": size,
            "`cw_tenfold`, s": seconds,
            "RMSE, R's rule": errors.summary().loc["validation", "RMSE"],
            "RMSE, default gate": float(np.sqrt((residuals**2).mean()) / y.std()),
        }


def _write_rows(folder: Path, n_rows: int) -> np.ndarray:
    """Four overlapping clusters, each with its own regression on 20 columns."""
    rng = np.random.default_rng(0)
    centres, slopes = rng.normal(size=(2, 4, 20))
    labels = rng.integers(4, size=n_rows)
    X = rng.normal(size=(n_rows, 20)) + centres[labels]
    np.save(folder / "X.npy", X)
    np.save(folder / "y.npy", np.einsum("ij,ij->i", X, slopes[labels]) + rng.normal(size=n_rows))
    return labels


def _fit_files(folder: Path) -> tuple[float, np.ndarray]:
    X, y = (np.load(folder / f"{name}.npy", mmap_mode="r") for name in "Xy")
    model = ClusterwiseRegressor(4, 3, micro_cluster_size=len(X) // 500, random_state=0, n_jobs=-1)
    began = time.perf_counter()
    model.fit(X, y)
    return time.perf_counter() - began, model.labels_


def million(_: Path | None) -> Rows:
    """The whole fit, with its gate, from memory-mapped files."""
    from sklearn.metrics import adjusted_rand_score

    for n_rows in (250_000, 500_000, 1_000_000, 2_000_000):
        with TemporaryDirectory() as name:
            truth = _write_rows(Path(name), n_rows)
            (seconds, labels), megabytes = in_fresh_process(_fit_files, Path(name))
        yield {
            "rows": f"{n_rows:,}",
            "seconds": seconds,
            "peak MB": megabytes,
            "adjusted Rand index": adjusted_rand_score(truth, labels),
        }


SECTIONS = {
    "wine": ("White wine: 10 folds × 20 starts, one sweep", wine),
    "million": ("20 columns, 500 micro-clusters, 4 clusters, 20 starts", million),
}


def main() -> None:
    options = argument_parser(__doc__, SECTIONS).parse_args()
    for name in options.only:
        title, section = SECTIONS[name]
        print_table(title, section(options.data))


if __name__ == "__main__":
    main()
