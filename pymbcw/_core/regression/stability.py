"""Whether the search finds the same clusters again: from other starts, and on other rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._parallel import run_tasks
from ..._random import RStream
from ..._types import BoolArray, FloatArray, IntArray
from .clusterwise import ClusterwiseFit
from .recipe import Recipe, buckets_of

N_PARTS = 5  # A resample leaves out one of this many parts of the rows.


def count_best_starts(fit: ClusterwiseFit) -> int:
    """The starts that ended within a millionth of the least criterion."""
    criteria = fit.start_criteria
    rounding = 1e-12 * sum(model.count for model in fit.models)
    return int((criteria <= criteria.min() * (1 + 1e-6) + rounding).sum())


@dataclass(frozen=True)
class Refits:
    """What the resamples share: raw rows, and the partition to compare with."""

    X: FloatArray
    Y: FloatArray
    labels: IntArray
    buckets: IntArray | None
    recipe: Recipe


@dataclass(frozen=True)
class Agreement:
    adjusted_rand: FloatArray  # by resample
    jaccard: FloatArray  # resamples × clusters
    by_row: FloatArray  # of the resamples that hold a row, the share that leave it in its cluster


def _kept_rows(n_rows: int, seed: int, part: int) -> IntArray:
    return np.flatnonzero(np.random.default_rng(seed).permutation(n_rows) % N_PARTS != part)


def _compare(job: Refits, task: tuple[int, int, int]) -> tuple[float, FloatArray, BoolArray]:
    from scipy.optimize import linear_sum_assignment
    from sklearn.metrics import adjusted_rand_score

    shuffle, part, seed = task
    rows, count = _kept_rows(len(job.X), shuffle, part), job.recipe.search.n_clusters
    refit = job.recipe.fit(job.X[rows], job.Y[rows], buckets_of(job.buckets, rows), RStream(seed))
    before, after = job.labels[rows], refit.labels
    shared = np.bincount(before * count + after, minlength=count**2).reshape(count, count)
    _, partner = linear_sum_assignment(shared, maximize=True)
    common = shared[np.arange(count), partner]
    jaccard = common / (shared.sum(axis=1) + shared.sum(axis=0)[partner] - common)
    return adjusted_rand_score(before, after), jaccard, partner[before] == after


def agreement(
    job: Refits, n_resamples: int, stream: RStream, n_jobs: int | None, progress: bool | None
) -> Agreement:
    """Search afresh on subsamples. Drawing with replacement would let twin rows hold together.

    Successive resamples leave out the parts of one shuffle in turn, so two cover every row.
    """
    shuffles = stream.seeds(-(-n_resamples // N_PARTS))
    tasks = [
        (shuffles[number // N_PARTS], number % N_PARTS, seed)
        for number, seed in enumerate(stream.seeds(n_resamples))
    ]
    outcomes = run_tasks(_compare, job, tasks, n_jobs=n_jobs, progress=progress, label="resamples")
    rand, jaccard, stayed = zip(*outcomes, strict=True)
    held, kept = np.zeros((2, len(job.X)))
    for (shuffle, part, _), own in zip(tasks, stayed, strict=True):
        rows = _kept_rows(len(job.X), shuffle, part)
        held[rows] += 1
        kept[rows] += own
    return Agreement(np.array(rand), np.array(jaccard), kept / held)
