import numpy as np
from numpy.typing import NDArray

from .._types import FloatArray, IntArray

def grow(
    ranks: NDArray[np.intc],
    rows_by_rank: NDArray[np.intc],
    values_by_rank: NDArray[np.float32],
    labels: NDArray[np.intc],
    repeats: NDArray[np.intc],
    n_tried: int,
    seed: int,
    sizes: IntArray,
    children: IntArray,
    feature: IntArray,
    threshold: FloatArray,
    votes: FloatArray,
) -> None: ...
def add_votes(
    sizes: IntArray,
    children: IntArray,
    feature: IntArray,
    threshold: FloatArray,
    votes: FloatArray,
    features: NDArray[np.float32],
    repeats: NDArray[np.intc] | None,
    totals: FloatArray,
) -> None: ...
