"""Whether items that differ along an axis fall into clusters, or differ only by degrees."""

from __future__ import annotations

import numpy as np

from .._types import FloatArray
from .monte_carlo import simulated_p_value

_PASSES = 12


def explained_share(positions: FloatArray, n_clusters: int) -> float:
    """Return the share of the variance that lies between the clusters of k-means on a line."""
    ordered = np.sort(positions - positions.mean())
    total = float(ordered @ ordered)
    if not total > 0:
        return 0.0
    sums, best = np.cumsum([0, *ordered]), 0.0
    even = (np.arange(n_clusters) + 0.5) / n_clusters
    by_rank, by_range = ordered[(even * len(ordered)).astype(int)], np.ptp(ordered) * even
    for centres in (by_rank, ordered[0] + by_range):
        for _ in range(_PASSES):
            cuts = np.searchsorted(ordered, (centres[1:] + centres[:-1]) / 2)
            bounds = np.unique([0, *cuts, len(ordered)])
            previous, centres = centres, np.diff(sums[bounds]) / np.diff(bounds)
            if np.array_equal(previous, centres):
                break
        best = max(best, float(np.diff(bounds) @ centres**2))
    return best / total


def continuum_p_value(positions: FloatArray, n_clusters: int, n_resamples: int, seed: int) -> float:
    """Return the p-value of clusters against one bell-shaped spread.

    The positions may be scores on a first principal axis: for items from any one multivariate
    normal distribution, those have the shape of a normal sample.
    """
    rng = np.random.default_rng([seed, 2])
    nulls = [
        explained_share(rng.standard_normal(len(positions)), n_clusters) for _ in range(n_resamples)
    ]
    return simulated_p_value(explained_share(positions, n_clusters), np.array(nulls))
