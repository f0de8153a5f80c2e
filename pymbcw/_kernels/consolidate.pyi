from collections.abc import Callable
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

class Criterion(IntEnum):
    EIGENVALUE = ...
    SUM = ...
    WARD = ...

class Status(IntEnum):
    MOVING = ...
    SETTLED = ...
    EMPTIED = ...

class Passes:
    labels: NDArray[np.intp]
    fitted_labels: NDArray[np.intp]
    weights: NDArray[np.float64]
    similarities: NDArray[np.float64]
    criteria: NDArray[np.float64]
    n_passes: int
    total: float
    was_empty: bool
    def __init__(
        self,
        matrix: NDArray[np.float64] | None,
        factor: NDArray[np.float64] | None,
        diagonal: NDArray[np.float64],
        criterion: int,
        n_clusters: int,
        thresholds: NDArray[np.float64] | None,
    ) -> None: ...
    def start(self, labels: NDArray[np.intp]) -> None: ...
    def fit(self, keep_empty: bool) -> None: ...
    def advance(
        self, max_passes: int, min_gain: float, keep_empty: bool, stop_on_empty: bool
    ) -> int: ...
    def run_from_items(
        self,
        items: NDArray[np.intp],
        max_passes: int,
        min_gain: float,
        labels: NDArray[np.intp],
        totals: NDArray[np.float64],
        n_passes: NDArray[np.intp],
        was_empty: NDArray[np.uint8],
        checkpoint: Callable[[], None],
    ) -> None: ...
