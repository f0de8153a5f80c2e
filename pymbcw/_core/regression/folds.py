"""The held-out error of a clusterwise model. All is learnt from a fold's training rows."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..._random import RStream
from ..._types import FloatArray, IntArray
from .gates import GateLearner, predict_through
from .recipe import Recipe


def equal_width_folds(n_rows: int, n_folds: int) -> IntArray:
    """The fold of each position: 1 to n_rows is cut into equal intervals, closed on the right."""
    edges = np.linspace(1, n_rows, n_folds + 1)[1:-1]
    return np.searchsorted(edges, np.arange(1, n_rows + 1))


@dataclass(frozen=True)
class Fold:
    train: IntArray
    test: IntArray
    seed: int  # A whole grid shares it, so a model's error does not depend on the others tried.
    buckets: IntArray | None  # of the training rows
    known_starts: dict[tuple[int, int], IntArray] = field(default_factory=dict)  # to the grid


@dataclass(frozen=True)
class Validation:
    """What the folds share. X is raw, with its columns block after block."""

    X: FloatArray
    Y: FloatArray
    folds: list[Fold]
    learn_gate: GateLearner
    soft: bool
    weights: FloatArray | None = None

    def weights_of(self, rows: IntArray) -> FloatArray | None:
        return None if self.weights is None else self.weights[rows]


def score_fold(job: Validation, task: tuple[Recipe, int]) -> tuple[float, float, float]:
    """The training criterion, the held-out rows' mean squared error, and its standard error."""
    recipe, number = task
    fold = job.folds[number]
    recipe = replace(recipe, search=replace(recipe.search, known_starts=fold.known_starts))
    X, stream = job.X[fold.train], RStream(fold.seed)
    fit = recipe.fit(X, job.Y[fold.train], fold.buckets, stream, weights=job.weights_of(fold.train))
    gate = job.learn_gate(fit, X, stream)
    assert gate is not None
    _, predicted = predict_through(gate, fit, fit.scaling.predictors(job.X[fold.test]), job.soft)
    errors = ((fit.scaling.responses(job.Y[fold.test]) - predicted) ** 2).mean(axis=1)
    weights, count = job.weights_of(fold.test), len(errors)
    mean = np.average(errors, weights=weights)
    terms = (errors - mean) * (1 if weights is None else weights / weights.mean())
    return fit.criterion, float(mean), float(np.sqrt(terms @ terms / count / max(count - 1, 1)))
