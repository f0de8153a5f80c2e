"""R's cross-validation of a clusterwise model: hard assignment by tuned nearest neighbours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._random import RStream
from ..._types import FloatArray, IntArray
from .neighbours import NeighbourRule
from .recipe import Recipe, buckets_of


def equal_width_folds(n_rows: int, n_folds: int) -> IntArray:
    """The fold of each position: 1 to n_rows is cut into equal intervals, closed on the right."""
    edges = np.linspace(1, n_rows, n_folds + 1)[1:-1]
    return np.searchsorted(edges, np.arange(1, n_rows + 1))


@dataclass(frozen=True)
class Validation:
    """What the folds share."""

    X: FloatArray
    Y: FloatArray
    recipe: Recipe
    shuffle: IntArray
    folds: IntArray  # by position in the shuffle
    buckets: IntArray | None


def validate_fold(job: Validation, task: tuple[int, int]) -> tuple[float, float]:
    """A fold's training criterion and held-out error. All is learnt from its training rows."""
    fold, seed = task
    train, test = job.shuffle[job.folds != fold], job.shuffle[job.folds == fold]
    fit = job.recipe.fit(job.X[train], job.Y[train], buckets_of(job.buckets, train), RStream(seed))
    scaled, labels = fit.scaling.predictors(job.X[test]), np.zeros(len(test), dtype=np.intp)
    if len(fit.models) > 1:
        reference = fit.scaling.predictors(job.X[train])
        labels, _ = NeighbourRule.tune(reference, fit.labels, len(fit.models)).classify(scaled)
    errors = fit.scaling.responses(job.Y[test]) - fit.predict_scaled(scaled, labels)
    return fit.criterion, float((errors**2).sum()) / job.Y.shape[1]
