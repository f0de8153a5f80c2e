"""Clusterwise multiblock regression with its size chosen by cross-validation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from .._core.regression import Method, Search
from .._core.regression.recipe import Recipe
from .._core.regression.starts import can_fill
from .._input import Table, as_choice, as_int
from .._input.regression import micro_clustering, warn_if_overfitted
from .._input.regression_resampling import require_refit_memory
from .._parallel import thread_count
from .._random import RandomState, stream_for
from .._results.regression import ClusterwiseSummary
from .._types import FloatArray
from ._regression_clusterwise import AGAINST_OVERFITTING, ClusterwiseRegressor
from ._regression_folds import Fold, Trial, draw_folds, fold_errors

_MOST_CLUSTERS, _MOST_COMPONENTS = 4, 3  # of the default grid
_TIE = 1e-12

Checked = TypeVar("Checked")


class ClusterwiseRegressorCV(ClusterwiseRegressor):
    """`ClusterwiseRegressor` with the clusters and components chosen by cross-validation.

    The scaling, the micro-clusters, the clusters and the gate are all learnt from a fold's
    training rows. The chosen model is then fitted to all rows.

    Parameters
    ----------
    n_clusters, n_components : int, list of int or None
        The values to try, in every combination. None is 1 to 4 clusters and 1 to 3 components, as
        far as the data allows.
    cv : int, scikit-learn splitter, or list of (train, test) positions
        A number means that many shuffled folds, of whole groups if ``fit`` is given ``groups``.
    selection : {"one_se", "best"}
        "one_se" takes the fewest clusters, then components, whose error is within one standard
        error of the least. "best" takes the least error.
    n_jobs : int, optional
        Threads for the folds and the grid; -1 is every core. The result does not depend on it.
    blocks, method, gamma, block_weighting, n_init, max_sweeps, min_cluster_size
        As in `ClusterwiseRegressor`.
    micro_cluster_size, row_sweeps, gate, assignment, random_state, progress
        Likewise, but ``gate`` cannot be None.

    Attributes
    ----------
    n_clusters_, n_components_ : int
        The choice.
    cv_results_ : DataFrame
        One row a model, the simplest first: ``n_clusters``, ``n_components``; ``mean_error``, the
        folds' average of the mean squared error on standardised responses; its ``std_error`` over
        the folds (over the rows, if there is one split); its root ``rmse``; and ``chosen``.
        Splits that hold the same rows out again do not shrink the standard error.
    fold_errors_ : ndarray of shape (n_models, n_splits)
    labels_, criterion_, coef_, intercept_, variable_importance_, block_importance_
        These and the other results of `ClusterwiseRegressor`, for the chosen model.

    Examples
    --------
    >>> from pymbcw import ClusterwiseRegressorCV, datasets
    >>> data = datasets.make_clusterwise(100, separation=8, random_state=0)
    >>> model = ClusterwiseRegressorCV([1, 2], [1], cv=5, blocks=data.blocks, random_state=0)
    >>> model.fit(data.X, data.Y).n_clusters_
    2
    """

    def __init__(
        self,
        n_clusters: int | Sequence[int] | None = None,
        n_components: int | Sequence[int] | None = None,
        *,
        cv: Any = 10,
        selection: str = "one_se",
        blocks: Any = None,
        method: str = "mbpls",
        gamma: float | None = None,
        block_weighting: str | None = None,
        n_init: int = 20,
        max_sweeps: int | None = None,
        min_cluster_size: int = 2,
        micro_cluster_size: int | None = None,
        row_sweeps: int | None = 0,
        gate: Any = "forest",
        assignment: str = "soft",
        random_state: RandomState = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        super().__init__(
            n_clusters,  # type: ignore[arg-type]
            n_components,  # type: ignore[arg-type]
            blocks=blocks,
            method=method,
            gamma=gamma,
            block_weighting=block_weighting,
            n_init=n_init,
            max_sweeps=max_sweeps,
            min_cluster_size=min_cluster_size,
            micro_cluster_size=micro_cluster_size,
            row_sweeps=row_sweeps,
            gate=gate,
            assignment=assignment,
            random_state=random_state,
            n_jobs=n_jobs,
            progress=progress,
        )
        self.cv = cv
        self.selection = selection

    def fit(self, X: Any, y: Any, buckets: Any = None, groups: Any = None) -> Self:
        """Cross-validate the grid, and fit the chosen model to all rows.

        Rows with one label in ``buckets`` stay in one cluster. ``groups`` goes to the splitter:
        pass the same labels there to judge predictions for new farms or sites, not new rows.
        """
        predictors, responses = self._read_training_data(X, y)
        one_se = as_choice(self.selection, "selection", ("one_se", "best")) == "one_se"
        self._check_prediction()
        if self.gate is None:
            raise ValueError(
                "gate=None cannot predict the held-out rows. Use 'forest', 'knn', 'centroid' or a "
                "classifier."
            )
        size, codes = micro_clustering(self.micro_cluster_size, buckets, predictors, 1)
        stream = stream_for(self.random_state)
        folds = draw_folds(self.cv, predictors, responses, groups, codes, stream)
        grid = self._checked_grid(predictors, folds, size)
        threads = min(thread_count(self.n_jobs), len(grid) * len(folds))
        require_refit_memory(grid[-1], responses.shape, codes, threads)

        values = self._blocks.gather(predictors.values)
        trial = Trial(values, responses.values, folds, self.gate, self._is_soft())
        self.fold_errors_, spread = fold_errors(trial, grid, self.n_jobs, self.progress)
        self.cv_results_ = _table(grid, self.fold_errors_.mean(axis=1), spread, one_se)
        chosen = grid[int(self.cv_results_["chosen"].argmax())]
        self.n_clusters_, self.n_components_ = chosen.search.n_clusters, chosen.method.n_components
        self._fit_recipe(chosen, values, responses.values, codes)
        warn_if_overfitted(self._fit, AGAINST_OVERFITTING)
        return self

    def summary(self) -> ClusterwiseSummary:
        """The summary of the chosen model, with the cross-validation's table."""
        return replace(super().summary(), cv_results=self.cv_results_.copy())

    def _checked_grid(self, predictors: Table, folds: list[Fold], size: int) -> list[Recipe]:
        """Every model, the simplest first. Each must be possible in every fold."""
        n_rows = min(len(fold.train) for fold in folds)

        def search_for(n_clusters: int) -> Search:
            search = self._checked_search(n_clusters, n_rows)
            micro_clustering(size, None, predictors, search.n_clusters, n_rows)
            for number, fold in enumerate(folds):
                _check_buckets(fold, number, search.n_clusters, search.start_size)
            return search

        def method_for(n_components: int) -> Method:
            return self._checked_method(n_components, n_rows)

        searches = _candidates(self.n_clusters, "n_clusters", _MOST_CLUSTERS, search_for)
        methods = _candidates(self.n_components, "n_components", _MOST_COMPONENTS, method_for)
        return [Recipe(method, search, size) for search in searches for method in methods]


def _check_buckets(fold: Fold, number: int, n_clusters: int, least: int) -> None:
    if fold.buckets is None or n_clusters == 1:
        return
    counts = np.bincount(fold.buckets).astype(float)
    if not can_fill(counts, n_clusters, least):
        raise ValueError(
            f"The training rows of split {number} are in {len(counts)} of the buckets, too few for "
            f"{n_clusters} clusters of at least {least} rows. Give more buckets, or lower "
            "n_clusters."
        )


def _candidates(
    values: Any, name: str, most: int, check: Callable[[int], Checked]
) -> list[Checked]:
    """What ``check`` makes of each value. The defaults stop where the data allows no more."""
    if values is None:
        checked = [check(1)]
        with suppress(ValueError):
            for value in range(2, most + 1):
                checked.append(check(value))
        return checked
    listed = [values] if isinstance(values, str) or not np.iterable(values) else list(values)
    if not listed:
        raise ValueError(f"{name} is empty. Give at least one value to try.")
    return [check(value) for value in sorted({as_int(value, name) for value in listed})]


def _table(grid: list[Recipe], mean: FloatArray, spread: FloatArray, one_se: bool) -> pd.DataFrame:
    best = mean.argmin()
    good_enough = mean <= mean[best] + one_se * spread[best] + _TIE
    return pd.DataFrame(
        {
            "n_clusters": [recipe.search.n_clusters for recipe in grid],
            "n_components": [recipe.method.n_components for recipe in grid],
            "mean_error": mean,
            "std_error": spread,
            "rmse": np.sqrt(mean),
            "chosen": np.arange(len(grid)) == good_enough.argmax(),
        }
    )
