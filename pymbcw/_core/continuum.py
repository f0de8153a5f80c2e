"""Whether items that differ along an axis fall into clusters, or differ only by degrees."""

from __future__ import annotations

import numpy as np

from .._types import FloatArray
from .monte_carlo import simulated_p_value

_PASSES = 12


def explained_share(positions: FloatArray, n_clusters: int) -> FloatArray:
    """Return the share of the variance that lies between the clusters of k-means on a line.

    Each row of a table of positions is a line of its own.
    """
    ordered = np.sort(positions - positions.mean(axis=-1, keepdims=True))
    count, zero = ordered.shape[-1], np.zeros_like(ordered[..., :1])
    sums, best = np.concatenate([zero, ordered.cumsum(axis=-1)], axis=-1), zero[..., 0]
    even = (np.arange(n_clusters) + 0.5) / n_clusters
    by_range = ordered[..., :1] + np.ptp(ordered, axis=-1, keepdims=True) * even
    for centres in (ordered[..., (even * count).astype(int)], by_range):
        for _ in range(_PASSES):
            middles = (centres[..., 1:] + centres[..., :-1]) / 2
            cuts = np.count_nonzero(ordered[..., None, :] < middles[..., None], axis=-1)
            sizes = np.diff(cuts, prepend=0, append=count)
            totals = np.diff(np.take_along_axis(sums, cuts, -1), prepend=0, append=sums[..., -1:])
            previous, centres = centres, np.where(sizes, totals / np.maximum(sizes, 1), centres)
            if np.array_equal(previous, centres):
                break
        best = np.maximum(best, (sizes * centres**2).sum(axis=-1))
    total = np.square(ordered).sum(axis=-1)
    return np.asarray(best / np.where(total > 0, total, np.inf))


def continuum_p_value(positions: FloatArray, n_clusters: int, n_resamples: int, seed: int) -> float:
    """Return the p-value of clusters against one bell-shaped spread.

    The positions may be scores on a first principal axis: for items from any one multivariate
    normal distribution, those have the shape of a normal sample.
    """
    nulls = np.random.default_rng([seed, 2]).standard_normal((n_resamples, len(positions)))
    observed = float(explained_share(positions, n_clusters))
    return simulated_p_value(observed, explained_share(nulls, n_clusters))
