"""scikit-learn's splits, and the held-out errors of a grid of clusterwise models on them."""

from __future__ import annotations

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from sklearn.model_selection import GroupKFold, KFold

from .._core.regression import Scaling
from .._core.regression.folds import Fold, Validation, score_fold
from .._core.regression.kmeans import micro_clusters
from .._core.regression.recipe import Recipe
from .._core.regression.scaling import as_frequencies
from .._core.regression.units import buckets_of
from .._input import Table, as_int
from .._input.pccr import as_groups
from .._parallel import run_tasks
from .._random import RStream
from .._types import FloatArray, IntArray


def is_splitter(cv: Any) -> bool:
    return hasattr(cv, "get_n_splits") and not isinstance(cv, type)


def _splits(cv: Any, X: Table, y: FloatArray, metadata: dict[str, Any], seed: int) -> list[Any]:
    groups = metadata.get("groups")
    codes = None if groups is None else as_groups(groups, X).codes
    if isinstance(cv, Real):
        units, most = ("rows", X.shape[0]) if codes is None else ("groups", int(codes.max()) + 1)
        count = as_int(cv, "cv", 2, most, f"there are {most} {units} to hold out")
        cv = (KFold if codes is None else GroupKFold)(count, shuffle=True, random_state=seed)
    if is_splitter(cv):
        # Some splitters read the labels themselves, so those are passed as they came.
        labels = codes if groups is None or np.ndim(groups) != 1 else np.asarray(groups)
        others = {name: value for name, value in metadata.items() if name != "groups"}
        return list(cv.split(X.values, y, labels, **others))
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
    cv: Any,
    X: Table,
    Y: Table,
    metadata: dict[str, Any],
    buckets: IntArray | None,
    weights: FloatArray | None,
    stream: RStream,
) -> list[Fold]:
    """``metadata`` is for the splitter. Rows without weight are in no fold."""
    y = Y.values[:, 0] if Y.shape[1] == 1 else Y.values
    splits = _splits(cv, X, y, metadata, stream.seeds(1)[0])
    if not splits:
        raise ValueError("cv gave no split. If it is a generator, it is used up: pass a list.")
    folds = []
    for number, seed in enumerate(stream.seeds(len(splits))):
        train, test = _checked_split(splits[number], number, X.shape[0])
        if weights is not None:
            train, test = train[weights[train] > 0], test[weights[test] > 0]
        if len(train) < 2:
            raise ValueError(
                f"Split {number} of cv trains on {len(train)} row(s) with a sample_weight above "
                "zero. Drop the rows without weight, and split the others."
            )
        if len(test):
            folds.append(Fold(train, test, seed, buckets_of(buckets, train)))
    if not folds:
        raise ValueError("cv holds out only rows whose sample_weight is zero. Hold out others.")
    return folds


def _micro_clusters_of(trial: Validation, task: tuple[int, int]) -> IntArray:
    number, size = task
    fold = trial.folds[number]
    weights = trial.weights_of(fold.train)
    weights = None if weights is None else as_frequencies(weights)
    _, rows = Scaling.learn(trial.X[fold.train], trial.Y[fold.train], weights=weights)
    return micro_clusters(rows, -(-len(rows) // size), RStream(fold.seed))


def fold_errors(
    trial: Validation, grid: list[Recipe], n_jobs: int | None, progress: bool | None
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
    outcomes = run_tasks(score_fold, trial, tasks, label="folds", **run)
    _, errors, within = np.reshape(outcomes, (len(grid), len(numbers), 3))[::-1].transpose(2, 0, 1)
    if len(numbers) == 1:
        return errors, within[:, 0]
    # Holding a row out again adds no data, so repeated splits count as the folds of one pass.
    held_out = np.concatenate([np.unique(fold.test) for fold in trial.folds])
    n_separate = len(numbers) * len(np.unique(held_out)) / len(held_out)
    return errors, errors.std(axis=1, ddof=1) / np.sqrt(n_separate)
