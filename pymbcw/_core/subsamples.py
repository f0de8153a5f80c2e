"""Whether a search finds the same clusters again when a fifth of the items is left out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .._parallel import run_tasks
from .._random import RStream
from .._types import BoolArray, FloatArray, IntArray

N_PARTS = 5  # A resample leaves out one of this many parts of the items.

#: ``refit(shared, kept, seed)`` searches afresh on the kept items, and returns their labels.
Refit: TypeAlias = Callable[[Any, IntArray, int], IntArray]


@dataclass(frozen=True)
class Agreement:
    adjusted_rand: FloatArray  # by resample
    jaccard: FloatArray  # resamples × clusters; NaN where a resample holds none of a cluster
    by_item: FloatArray  # of the resamples that hold an item, the share that leave it in place


def fewest_kept(n_items: int) -> int:
    """The size of the smallest resample."""
    return n_items * (N_PARTS - 1) // N_PARTS


def _kept_items(n_items: int, seed: int, part: int) -> IntArray:
    return np.flatnonzero(np.random.default_rng(seed).permutation(n_items) % N_PARTS != part)


def _compare(
    job: tuple[Refit, Any, IntArray, int], task: tuple[int, int, int]
) -> tuple[float, FloatArray, BoolArray]:
    from scipy.optimize import linear_sum_assignment
    from sklearn.metrics import adjusted_rand_score

    (refit, shared, labels, count), (shuffle, part, seed) = job, task
    kept = _kept_items(len(labels), shuffle, part)
    before, after = labels[kept], refit(shared, kept, seed)
    table = np.zeros((count + 1, count + 1))  # Noise, at -1, has the last row and column.
    np.add.at(table, (before, after), 1)
    _, partner = linear_sum_assignment(table[:count, :count], maximize=True)
    common, sizes = table[np.arange(count), partner], table.sum(axis=1)[:count]
    either = np.where(sizes > 0, sizes + table.sum(axis=0)[partner] - common, np.nan)
    stayed = np.append(partner, -1)[before] == after
    return adjusted_rand_score(before, after), common / either, stayed


def agreement(
    refit: Refit,
    shared: Any,
    labels: IntArray,
    n_clusters: int,
    n_resamples: int,
    stream: RStream,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Agreement:
    """Search afresh on subsamples. Drawing with replacement would let twins hold together.

    Successive resamples leave out the parts of one shuffle in turn, so two cover every item.
    Labels count from 0; noise is -1, and matches only noise.
    """
    shuffles = stream.seeds(-(-n_resamples // N_PARTS))
    tasks = [
        (shuffles[number // N_PARTS], number % N_PARTS, seed)
        for number, seed in enumerate(stream.seeds(n_resamples))
    ]
    job = refit, shared, labels, n_clusters
    outcomes = run_tasks(_compare, job, tasks, n_jobs=n_jobs, progress=progress, label="resamples")
    rand, jaccard, stayed = zip(*outcomes, strict=True)
    held, kept = np.zeros((2, len(labels)))
    for (shuffle, part, _), own in zip(tasks, stayed, strict=True):
        items = _kept_items(len(labels), shuffle, part)
        held[items] += 1
        kept[items] += own
    return Agreement(np.array(rand), np.array(jaccard), kept / held)
