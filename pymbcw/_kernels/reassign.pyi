import numpy as np
from numpy.typing import NDArray

from .._core.regression.units import Units
from .._types import FloatArray, IntArray

class Partition:
    @property
    def margins(self) -> NDArray[np.float32]: ...
    def __init__(
        self,
        units: Units,
        labels: NDArray[np.intc],
        n_clusters: int,
        n_components: int,
        min_size: float,
    ) -> None: ...
    def rebuild(self, units: int, clusters: int) -> bool: ...
    def refit(self, clusters: int) -> bool: ...
    def assign(self, order: IntArray) -> int: ...
    @property
    def error(self) -> float: ...
    def visit(self, order: IntArray, tie: float, ties_move: bool, totals: FloatArray) -> int: ...
    def trial_error(self, unit: int, label: int) -> float: ...
    @property
    def trials(self) -> int: ...
    def components(
        self,
        weights: FloatArray,
        x_loadings: FloatArray,
        y_loadings: FloatArray,
        block_parts: FloatArray,
        lengths: FloatArray,
    ) -> int: ...
