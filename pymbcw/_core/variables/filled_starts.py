"""Starts for a table with gaps, from quick searches on filled copies of it.

On few observed cells a variable shapes its own component, and so stays wherever it starts. A search
on a filled table takes a small part of the time, so many are run, and the best few are kept.
"""

from __future__ import annotations

import numpy as np

from ..._random import RStream
from ..._types import FloatArray, IntArray
from .moments import ratio
from .problem import Problem
from .starts import Search

_KEPT_OF_EACH_COPY = 4
_MOST_PASSES = 20


def _filled_copies(values: FloatArray) -> list[FloatArray]:
    """With each variable's mean in its gaps, which is 0; and with each row's."""
    seen, zeroed = ~np.isnan(values), np.nan_to_num(values)
    return [zeroed, np.where(seen, values, ratio(zeroed.sum(axis=0), seen.sum(axis=0)))]


def _numbered_like(labels: IntArray, reference: IntArray, count: int) -> IntArray:
    from scipy.optimize import linear_sum_assignment

    shared = np.bincount(labels * count + reference, minlength=count**2).reshape(count, count)
    return np.asarray(linear_sum_assignment(shared, maximize=True)[1][labels])


def filled_partitions(
    problem: Problem, n_clusters: int, n_searches: int, stream: RStream, cut: IntArray | None
) -> list[IntArray]:
    """Return distinct partitions. The tree's `cut`, if any, comes first and gives the numbers."""
    kept = [] if cut is None else [cut]
    for values in _filled_copies(problem.values):
        filled = Problem(values, problem.directional, scale=False).scaled()
        search = Search(filled, n_clusters, "none", 0.0, _MOST_PASSES)
        found, most = search.consolidate_all(search.draw(stream, n_searches), 1, False), len(kept)
        for partition in sorted(found, key=lambda one: -one.total):
            labels = partition.labels
            labels = _numbered_like(labels, kept[0], n_clusters) if kept else labels
            if not any(np.array_equal(labels, other) for other in kept):
                kept.append(labels)
            if len(kept) == most + _KEPT_OF_EACH_COPY:
                break
    return kept
