"""Held-out errors of a grid of clusterwise models. All is learnt from a fold's training rows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from sklearn.model_selection import GroupKFold, KFold

from .._core.regression import Scaling
from .._core.regression.kmeans import micro_clusters
from .._core.regression.recipe import Recipe, buckets_of
from .._input import Table, as_int
from .._input.pccr import as_groups
from .._parallel import run_tasks
from .._random import RStream
from .._types import FloatArray, IntArray
from ._regression_gates import fit_gate, predict_through


@dataclass(frozen=True)
class Fold:
    train: IntArray
    test: IntArray
    seed: int  # The whole grid shares it, so a model's error does not depend on the others tried.
    buckets: IntArray | None  # of the training rows


def _splits(cv: Any, X: Table, y: FloatArray, groups: Any, seed: int) -> list[Any]:
    codes = None if groups is None else as_groups(groups, X).codes
    if isinstance(cv, Real):
        units, most = ("rows", X.shape[0]) if codes is None else ("groups", int(codes.max()) + 1)
        count = as_int(cv, "cv", 2, most, f"there are {most} {units} to hold out")
        cv = (KFold if codes is None else GroupKFold)(count, shuffle=True, random_state=seed)
    if hasattr(cv, "get_n_splits") and not isinstance(cv, type):
        # Some splitters read the labels themselves, so those are passed as they came.
        return list(cv.split(X.values, y, codes if np.ndim(groups) != 1 else np.asarray(groups)))
    if isinstance(cv, str) or not np.iterable(cv):
        raise TypeError(
            "cv must be a number of folds, a scikit-learn splitter such as KFold(5), or pairs of "
            f"training and held-out rows, not {cv!r}."
        )
    return list(cv)


def _checked_split(split: Any, number: int, n_rows: int) -> tuple[IntArray, IntArray]:
    try:
        train, test = (np.arange(n_rows)[np.asarray(part)] for part in split)
        usable = train.ndim == test.ndim == 1 and len(train) > 1 and len(test) > 0
    except (IndexError, TypeError, ValueError):
        usable = False
    if not usable:
        raise ValueError(
            f"Split {number} of cv must be a pair of lists of positions below {n_rows}: at least "
            "two rows to train on, and one to hold out."
        )
    if np.isin(test, train).any():
        raise ValueError(
            f"Split {number} of cv trains on a row that it holds out, which would flatter the "
            "error. Keep the two apart."
        )
    return train, test


def draw_folds(
    cv: Any, X: Table, Y: Table, groups: Any, buckets: IntArray | None, stream: RStream
) -> list[Fold]:
    y = Y.values[:, 0] if Y.shape[1] == 1 else Y.values
    splits = _splits(cv, X, y, groups, stream.seeds(1)[0])
    if not splits:
        raise ValueError("cv gave no split. If it is a generator, it is used up: pass a list.")
    folds = []
    for number, seed in enumerate(stream.seeds(len(splits))):
        train, test = _checked_split(splits[number], number, X.shape[0])
        folds.append(Fold(train, test, seed, buckets_of(buckets, train)))
    return folds


@dataclass(frozen=True)
class Trial:
    """What the tasks share. X is raw, with its columns block after block."""

    X: FloatArray
    Y: FloatArray
    folds: list[Fold]
    gate: Any
    soft: bool


def _micro_clusters_of(trial: Trial, task: tuple[int, int]) -> IntArray:
    number, size = task
    fold = trial.folds[number]
    _, rows = Scaling.learn(trial.X[fold.train], trial.Y[fold.train])
    return micro_clusters(rows, -(-len(rows) // size), RStream(fold.seed))


def _held_out_error(trial: Trial, task: tuple[Recipe, int]) -> tuple[float, float]:
    """The mean of the held-out rows' squared errors, and its standard error over those rows."""
    recipe, number = task
    fold = trial.folds[number]
    X, stream = trial.X[fold.train], RStream(fold.seed)
    fit = recipe.fit(X, trial.Y[fold.train], fold.buckets, stream)
    gate = fit_gate(trial.gate, fit, X, stream)
    assert gate is not None
    points = fit.scaling.predictors(trial.X[fold.test])
    _, predicted = predict_through(gate, fit, points, trial.soft)
    errors = ((fit.scaling.responses(trial.Y[fold.test]) - predicted) ** 2).mean(axis=1)
    return float(errors.mean()), float(errors.std() / np.sqrt(max(len(errors) - 1, 1)))


def fold_errors(
    trial: Trial, grid: list[Recipe], n_jobs: int | None, progress: bool | None
) -> tuple[FloatArray, FloatArray]:
    """Mean squared errors, models × folds, and the standard error of each model's mean."""
    numbers, size = range(len(trial.folds)), grid[0].micro_cluster_size
    run: dict[str, Any] = {"n_jobs": n_jobs, "progress": progress}
    if size > 1 and any(recipe.search.n_clusters > 1 for recipe in grid):
        sizes = [(number, size) for number in numbers]
        found = run_tasks(_micro_clusters_of, trial, sizes, label="micro-clusters", **run)
        pairs = zip(trial.folds, found, strict=True)
        trial = replace(trial, folds=[replace(fold, buckets=own) for fold, own in pairs])
    # The slowest come first, so that the threads end together and the bar does not flatter.
    tasks = [(recipe, number) for recipe in reversed(grid) for number in numbers]
    outcomes = run_tasks(_held_out_error, trial, tasks, label="folds", **run)
    errors, within = np.reshape(outcomes, (len(grid), len(numbers), 2))[::-1].transpose(2, 0, 1)
    if len(numbers) == 1:
        return errors, within[:, 0]
    # Holding a row out again adds no data, so repeated splits count as the folds of one pass.
    held_out = np.concatenate([np.unique(fold.test) for fold in trial.folds])
    n_separate = len(numbers) * len(np.unique(held_out)) / len(held_out)
    return errors, errors.std(axis=1, ddof=1) / np.sqrt(n_separate)
