"""The steepest workloads, timed beside another checkout of pymbcw on the same data and threads.

    python -m benchmarks.speedups --baseline FOLDER [--data FOLDER] [--only NAME ...]

To make the baseline, build commit 50cfb42 in a folder of its own, with this Python:

    git worktree add ../baseline 50cfb42
    cd ../baseline && python -m pip install setuptools Cython && python setup.py build_ext --inplace

Each side of a row runs in a fresh process, whose peak memory includes the data (Linux only).
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from pymbcw import datasets

from ._harness import argument_parser, print_table, timed_in_r
from ._published import published
from ._real_data import public_table, simdata

Arrays = dict[str, Any]
_HERE = Path(__file__).resolve().parent


@dataclass(frozen=True)
class Row:
    title: str
    target: str
    work: str  # a function of _speedup_worker.py, which takes the arrays and the options
    arrays: Callable[[Path | None], Arrays]
    options: dict[str, Any]
    threads: int = 1
    baseline_options: dict[str, Any] = field(default_factory=dict)
    #: R's seconds and criterion, where the target is set against R.
    in_r: Callable[[Arrays], tuple[float, float] | None] | None = None


def _wine(folder: Path | None) -> Arrays:
    return dict(zip("Xy", public_table(folder, "white wine"), strict=True))


def _simdata(folder: Path | None) -> Arrays:
    return dict(zip("Xy", simdata(folder), strict=True))


def _one_x(n_rows: int) -> Arrays:
    """Three regressions with random slopes, on predictors that tell nothing of the cluster."""
    rng = np.random.default_rng(0)
    X, slopes = rng.normal(size=(n_rows, 20)), rng.normal(size=(20, 3))
    own = (X @ slopes)[np.arange(n_rows), rng.integers(3, size=n_rows)]
    return {"X": X, "y": own + rng.normal(size=n_rows)}


def _case_3c(_: Path | None) -> Arrays:
    sets = [datasets.make_clusterwise_case("3c", random_state=seed) for seed in range(30)]
    return {
        "X": [data.X for data in sets],
        "y": [data.Y for data in sets],
        "truth": [data.labels for data in sets],
    }


def _nested(_: Path | None) -> Arrays:
    data = datasets.make_pccr(n_features=200, random_state=0)
    return {"X": data.X, "y": data.y, "groups": data.groups}


def _spectra(folder: Path | None) -> Arrays:
    found = published(folder, "nmr_z2")
    if found is None:
        found = datasets.make_variable_clusters([30] * 6, n_samples=150, random_state=0).X
    return {"X": found}


def _spectra_in_r(arrays: Arrays) -> tuple[float, float] | None:
    call = "CLV_kmeans(X, method = 1, clust = 6)"
    return timed_in_r("ClustVarLV", call, setup="set.seed(1)", value="max(fit$trials)", **arrays)


_THREE_BY_THREE = {"n_clusters": 3, "n_components": 3, "blocks": [10, 10]}
ROWS = {
    "wine": Row(
        "White wine, G = 4, H = 3, no gate",
        "10 times; criterion at most 224",
        "clusterwise",
        _wine,
        {"n_clusters": 4, "n_components": 3},
    ),
    "tall": Row(
        "50,000 × 20, G = 3, H = 3, one X, no gate",
        "25 times",
        "clusterwise",
        lambda _: _one_x(50_000),
        _THREE_BY_THREE,
    ),
    "million": Row(
        "A million rows, each by itself; the baseline has 500 micro-clusters",
        "no slower; under 1 GB",
        "clusterwise",
        lambda _: _one_x(1_000_000),
        _THREE_BY_THREE,
        baseline_options={"micro_cluster_size": 2000},
    ),
    "cv": Row(
        "`ClusterwiseRegressorCV` on simdata (loss: least held-out error)",
        "5 times",
        "cross_validation",
        _simdata,
        {"blocks": [5, 5]},
    ),
    "case3c": Row(
        "Case 3c, MBPLS, H = 2, 30 data sets (loss: mean adjusted Rand index)",
        "index of 0.95",
        "recovery",
        _case_3c,
        {"n_clusters": 3, "n_components": 2, "blocks": [15, 15]},
    ),
    "threeway": Row(
        "`ThreeWayClustering`, 2,000 × 6 × 50 of noise",
        "10 times",
        "three_way",
        lambda _: {"X": np.random.default_rng(0).normal(size=(2000, 6, 50))},
        {},
    ),
    "pccr": Row("`PCCR`, 200 predictors", "5 times", "pccr", _nested, {"n_clusters": 3}),
    "clv3w": Row(
        "`CLV3W`, 100 × 1,000 × 7",
        "4 times",
        "hierarchy",
        lambda _: {"X": datasets.make_three_way((100, 1000, 7), random_state=0).X},
        {},
        threads=2,
    ),
    "clv_kmeans": Row(
        "`CLV_kmeans`, NMR zone 2, directional, 6 clusters (loss: the criterion, maximised)",
        "150 times R's",
        "variables",
        _spectra,
        {"method": 1, "clust": 6, "random_state": 1},
        threads=2,
        in_r=_spectra_in_r,
    ),
}


def _measure(checkout: Path, data: str, row: Row, options: dict[str, Any], budget: float) -> Any:
    options = {"random_state": 0, "n_jobs": row.threads} | options
    worker = [sys.executable, "-P", str(_HERE / "_speedup_worker.py")]
    limits = {f"{name}_NUM_THREADS": str(row.threads) for name in ("OPENBLAS", "OMP", "MKL")}
    run = subprocess.run(
        [*worker, data, row.work, json.dumps(options), str(budget)],
        env=os.environ | limits | {"PYTHONPATH": str(checkout)},
        stdout=subprocess.PIPE,
        check=True,
    )
    measured = json.loads(run.stdout.splitlines()[-1])
    if Path(measured["package"]).resolve().parents[1] != checkout.resolve():
        raise SystemExit(f"{checkout} is no checkout of pymbcw. --help says how to make one.")
    return measured


def compare(row: Row, options: argparse.Namespace) -> dict[str, Any]:
    arrays, old = row.arrays(options.data), {}
    with TemporaryDirectory() as data:
        for name, values in arrays.items():
            np.save(Path(data, name), np.ascontiguousarray(values))
        if options.baseline:
            settings = row.options | row.baseline_options
            old = _measure(options.baseline, data, row, settings, options.budget)
        new = _measure(_HERE.parent, data, row, row.options, options.budget)
    seconds = new[options.clock]
    in_r = row.in_r(arrays) if row.in_r and not options.no_r else None
    return {
        "work": row.title,
        "threads": row.threads,
        "baseline, s": old.get(options.clock),
        "now, s": seconds,
        "times faster": old[options.clock] / seconds if old else None,
        "baseline's loss": f"{old['loss']:.8g}" if old else None,
        "loss now": f"{new['loss']:.8g}",
        "baseline's peak MB": old.get("megabytes"),
        "peak MB now": new["megabytes"],
        "R": in_r and f"{in_r[0]:.3g} s, {in_r[0] / seconds:.0f} times ours; {in_r[1]:.8g}",
        "target": row.target,
    }


def main() -> None:
    parser = argument_parser(__doc__, ROWS)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--baseline", type=Path, help="a built checkout to compare with")
    parser.add_argument(
        "--clock",
        choices=("wall", "processor"),
        default="wall",
        help="processor time adds up the threads, and is steadier on a busy machine",
    )
    parser.add_argument(
        "--budget", type=float, default=3.0, help="seconds for which a short call is repeated"
    )
    options = parser.parse_args()
    rows = (compare(ROWS[name], options) for name in options.only)
    print_table(f"Beside the baseline, by {options.clock} time", rows)


if __name__ == "__main__":
    main()
