"""Time one workload of `speedups` in this process, with whichever pymbcw is first on the path.

This runs under other checkouts too, so it uses the public API and nothing else of this project.
"""

from __future__ import annotations

import json
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import pymbcw

#: The call to time, and what reads the loss from its result.
Work = tuple[Callable[[], Any], Callable[[Any], float]]


def clusterwise(X: Any, y: Any, **options: Any) -> Work:
    model = pymbcw.ClusterwiseRegressor(gate=None, **options)
    return lambda: model.fit(X, y), lambda fit: fit.criterion_


def cross_validation(X: Any, y: Any, **options: Any) -> Work:
    """The loss is the held-out error of the grid's best model."""
    model = pymbcw.ClusterwiseRegressorCV(**options)
    return lambda: model.fit(X, y), lambda fit: fit.cv_results_["mean_error"].min()


def recovery(X: Any, y: Any, truth: Any, **options: Any) -> Work:
    """The arrays hold many data sets. The "loss" is the mean adjusted Rand index."""
    from sklearn.metrics import adjusted_rand_score

    model = pymbcw.ClusterwiseRegressor(gate=None, **options)
    return (
        lambda: [model.fit(*data).labels_ for data in zip(X, y, strict=True)],
        lambda found: statistics.mean(map(adjusted_rand_score, truth, found)),
    )


def three_way(X: Any, **options: Any) -> Work:
    model = pymbcw.ThreeWayClustering(**options)
    return lambda: model.fit(X), lambda fit: fit.loss_


def pccr(X: Any, y: Any, groups: Any, **options: Any) -> Work:
    model = pymbcw.PCCR(**options)
    return lambda: model.fit(X, y, groups), lambda fit: fit.loss_


def hierarchy(X: Any, **options: Any) -> Work:
    """The loss is that of the cut into two clusters."""
    function = pymbcw.CLV3W
    return lambda: function(X, graph=False, **options), lambda fit: fit.partition2.criterion.sum()


def variables(X: Any, **options: Any) -> Work:
    """The "loss" is the criterion, which is maximised."""
    function = pymbcw.CLV_kmeans
    return lambda: function(X, **options), lambda fit: fit.trials.max()


def _peak_megabytes() -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) * 1024 / 1e6


def main(folder: Path, name: str, options: dict[str, Any], budget: float) -> dict[str, Any]:
    """The median of the calls that fit in the budget; the first counts only if it is alone."""
    warnings.simplefilter("ignore")
    arrays = {file.stem: np.load(file) for file in folder.glob("*.npy")}
    call, loss = globals()[name](**arrays, **options, progress=False)
    wall: list[float] = []
    processor: list[float] = []
    while sum(wall) < budget and len(wall) < 16:
        began = time.perf_counter(), time.process_time()
        result = call()
        wall.append(time.perf_counter() - began[0])
        processor.append(time.process_time() - began[1])
    return {
        "wall": statistics.median(wall[1:] or wall),
        "processor": statistics.median(processor[1:] or processor),
        "loss": float(loss(result)),
        "megabytes": _peak_megabytes(),
        "package": pymbcw.__file__,
    }


if __name__ == "__main__":
    folder, name, options, budget = sys.argv[1:]
    print(json.dumps(main(Path(folder), name, json.loads(options), float(budget))))
