"""Starting partitions of the variables, none with an empty cluster."""

from __future__ import annotations

import numpy as np

from ..._parallel import check_interrupt, single_threaded_blas
from ..._random import RStream
from ..._types import IntArray
from .slices import Slices

# R redraws a start until it uses every cluster: with few variables a cluster, that never ends.
_MAX_REDRAWS = 10_000


def random_partitions(stream: RStream, p: int, n_clusters: int, count: int) -> list[IntArray]:
    """R's random starts: labels drawn with replacement, again until every cluster has one."""
    if n_clusters == 1:
        return [np.zeros(p, dtype=np.intp)]
    starts, redraws = [], _MAX_REDRAWS
    for _ in range(count):
        for _ in range(redraws):
            labels = stream.integers(n_clusters, p)
            if np.count_nonzero(np.bincount(labels)) == n_clusters:
                break
        else:
            redraws = 0
            labels = stream.integers(n_clusters, p)
            labels[stream.sample(p, n_clusters)] = np.arange(n_clusters)
        starts.append(labels)
    return starts


def spread_partitions(
    stream: RStream, slices: Slices, n_clusters: int, count: int, non_negative: bool
) -> list[IntArray]:
    """Starts in the manner of k-means++: each cluster forms around one drawn slice.

    A slice is drawn in proportion to what the earlier ones leave unexplained of it. Large random
    groups all resemble the whole array, and so can miss a weak cluster that this finds.
    """
    generator, starts = stream.generator(), np.arange(count)
    labels = np.zeros((count, len(slices)), dtype=np.intp)
    explained = np.zeros(labels.shape)
    norms = np.sqrt(np.where(slices.inertia > 0, slices.inertia, 1.0))
    with single_threaded_blas():
        for cluster in range(n_clusters):
            check_interrupt()
            # The largest of weight / exponential is a draw in proportion to the weights.
            chances = (slices.inertia - explained) / generator.exponential(size=labels.shape)
            centres = chances.argmax(axis=1)
            loadings = slices.cells[centres] @ slices.cells.T / norms[centres, None]
            gains = (np.maximum(loadings, 0.0) if non_negative else loadings) ** 2
            gains[starts, centres] = np.inf  # A centre stays, and is not drawn again.
            labels[gains > explained] = cluster
            np.maximum(explained, gains, out=explained)
    return list(labels)


def drawn_partitions(
    stream: RStream, slices: Slices, n_clusters: int, count: int, non_negative: bool, mixed: bool
) -> list[IntArray]:
    """Random starts; if ``mixed``, half of them form around drawn slices."""
    n_spread = (count + 1) // 2 if mixed and n_clusters > 1 else 0
    starts = random_partitions(stream, len(slices), n_clusters, count - n_spread)
    if n_spread:
        starts += spread_partitions(stream, slices, n_clusters, n_spread, non_negative)
    return starts
