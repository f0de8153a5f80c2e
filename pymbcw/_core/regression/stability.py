"""Whether the search finds the same clusters again: from other starts, and on other rows."""

from __future__ import annotations

from dataclasses import dataclass

from ..._random import RStream
from ..._types import FloatArray, IntArray
from .clusterwise import ClusterwiseFit
from .recipe import Recipe
from .units import buckets_of


def count_best_starts(fit: ClusterwiseFit) -> int:
    """The starts that ended within a millionth of the least criterion."""
    criteria = fit.start_criteria
    rounding = 1e-12 * sum(model.count for model in fit.models)
    return int((criteria <= criteria.min() * (1 + 1e-6) + rounding).sum())


@dataclass(frozen=True)
class Refits:
    """What the resamples share. The rows are raw."""

    X: FloatArray
    Y: FloatArray
    buckets: IntArray | None
    recipe: Recipe
    weights: FloatArray | None = None


def refit_partition(job: Refits, rows: IntArray, seed: int) -> IntArray:
    buckets = buckets_of(job.buckets, rows)
    weights = None if job.weights is None else job.weights[rows]
    return job.recipe.fit(job.X[rows], job.Y[rows], buckets, RStream(seed), weights=weights).labels
