from collections.abc import Callable

from .._types import FloatArray, IntArray

N_LANES: int

def aligned_zeros(size: int) -> FloatArray: ...
def shortened_columns(n: int, p: int, q: int) -> int: ...

class Workspace:
    def __init__(
        self,
        cells: FloatArray,
        inertia: FloatArray,
        n: int,
        q: int,
        n_clusters: int,
        non_negative: bool,
        common_weights: bool,
        n_random: int,
        poll: Callable[[], object],
        max_sweeps: int = ...,
        vector_width: int = ...,
    ) -> None: ...
    @property
    def flops(self) -> float: ...
    def consolidate(
        self,
        labels: IntArray,
        seed: int,
        max_passes: int,
        min_gain: float,
        factors: FloatArray,
        loadings: FloatArray,
        history: FloatArray,
    ) -> int: ...
    def fit_unions(
        self, successor: IntArray, factors: FloatArray, pairs: IntArray, seed: int, out: FloatArray
    ) -> None: ...
