from collections.abc import Callable

from .._types import FloatArray, IntArray

class Search:
    @property
    def converged(self) -> bool: ...
    def __init__(
        self,
        zz: FloatArray,
        zy: FloatArray,
        shares: FloatArray,
        traces: FloatArray,
        rows: FloatArray | None,
        bounds: IntArray | None,
        n_clusters: int,
        n_components: int,
        alpha: float,
        max_iter: int,
        tol: float,
        checkpoint: Callable[[], None],
    ) -> None: ...
    def fit(self, labels: IntArray, weights: FloatArray, tol: float) -> float: ...
    def descend(
        self, labels: IntArray, weights: FloatArray, losses: FloatArray, passes: IntArray
    ) -> None: ...
    def refine(
        self, labels: IntArray, weights: FloatArray, settled: float, tie: float
    ) -> float: ...
