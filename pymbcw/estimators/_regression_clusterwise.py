"""Clusterwise multiblock regression, as a scikit-learn estimator."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from .._core.regression import ClusterwiseFit, Search
from .._core.regression.recipe import Recipe
from .._core.regression.stability import count_best_starts
from .._input import as_choice, as_int, match_columns
from .._input.regression import (
    cluster_count,
    micro_clustering,
    require_search_memory,
    sweep_count,
    warn_if_overfitted,
)
from .._parallel import Progress, single_threaded_blas
from .._random import RandomState, stream_for
from .._results.regression import ClusterwiseSummary, summarise_clusters
from .._results.regression_bootstrap import BootstrapResult, bootstrap_clusters
from .._results.regression_stability import StabilityResult, partition_stability
from .._types import FloatArray, IntArray
from ._regression_base import BlockRegressor
from ._regression_gates import Gate, check_gate, fit_gate, predict_through
from ._validation import new_table, response_table

AGAINST_OVERFITTING = "Use method='mbpls', or 'regularized' with gamma."
_ROWS_AT_ONCE = 20_000  # that are predicted between two steps of the progress bar


class ClusterwiseRegressor(BlockRegressor):
    """Clusters of rows that each follow their own multiblock regression.

    X and y are standardised once. Each row in turn then goes to the cluster that gives the least
    total error, until none moves. A gate learns the clusters from X, to predict new rows.

    Parameters
    ----------
    n_clusters : int
    n_components : int or None
        The components of each cluster's model. None is 2, or 1 where X allows no more.
    blocks, method, gamma, block_weighting
        As in ``MultiblockRegressor``. Block weights are computed within each cluster.
    n_init : int
        The number of starts. The first four come from k-means, and the others are random.
    max_sweeps : int or None
        The most sweeps over the rows. None sweeps until no row moves.
    min_cluster_size : int
        No row leaves a cluster of this size.
    micro_cluster_size : int, optional
        Move k-means micro-clusters of about this many rows, not single rows.
    row_sweeps : int or None
        The most sweeps over single rows with which to finish after micro-clusters or buckets.
    gate : {"forest", "knn", "centroid"}, classifier or None
        What sends new rows to clusters: a calibrated random forest, R's tuned nearest neighbours,
        or the nearest mean. A scikit-learn classifier is cloned, and sees the standardised
        predictors, block after block. None fits without predicting.
    assignment : {"soft", "hard"}
        Mix the clusters' predictions by the gate's probabilities, or take the likeliest cluster's.
    random_state : int, optional
    n_jobs : int, optional
        Threads for the starts; -1 is every core. The result does not depend on it.
    progress : bool, optional
        By default a bar appears after two seconds, in a terminal or a notebook.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
    criterion_ : float
        The squared error on the standardised responses, divided by their number.
    coef_ : ndarray of shape (n_clusters, n_targets, n_features)
    intercept_ : ndarray of shape (n_clusters, n_targets)
        In raw units: ``X @ coef_[g].T + intercept_[g]`` is cluster g's prediction.
    variable_importance_ : ndarray of shape (n_clusters, n_features)
    block_importance_ : ndarray of shape (n_clusters, n_blocks)
        A cluster's fractions add up to 1, or are zeros if X explains nothing in it.
    block_inertia_ : ndarray of shape (n_clusters, n_blocks, n_components)
    response_inertia_ : ndarray of shape (n_clusters, n_components)
        The share of each block's inertia, and of y's, that each component explains.
    criterion_path_ : ndarray
        The best start's criterion before its first sweep, and after each.
    start_criteria_ : ndarray of shape (n_init,)
        Where each start ended.
    n_best_starts_ : int
        How many of them reached the best criterion. If it is one, raise ``n_init``.
    n_iter_ : int
        The best start's sweeps.
    converged_ : bool
        Whether no row moved in the last of them.
    micro_labels_ : ndarray of shape (n_samples,) or None
        Each row's micro-cluster or bucket.
    n_features_in_, feature_names_in_

    Examples
    --------
    >>> from pymbcw import ClusterwiseRegressor, datasets
    >>> data = datasets.load_diabetes_blocks()
    >>> model = ClusterwiseRegressor(2, 1, blocks=data.blocks, random_state=0).fit(data.X, data.Y)
    >>> model.coef_.shape, model.predict(data.X.head(3)).shape
    ((2, 1, 10), (3, 1))
    """

    _recipe: Recipe | None  # None where the fit was made elsewhere

    def __init__(
        self,
        n_clusters: int = 2,
        n_components: int | None = None,
        *,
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
        self.n_clusters = n_clusters
        self.n_components = n_components
        self.blocks = blocks
        self.method = method
        self.gamma = gamma
        self.block_weighting = block_weighting
        self.n_init = n_init
        self.max_sweeps = max_sweeps
        self.min_cluster_size = min_cluster_size
        self.micro_cluster_size = micro_cluster_size
        self.row_sweeps = row_sweeps
        self.gate = gate
        self.assignment = assignment
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def _checked_search(self, n_clusters: Any, n_rows: int) -> Search:
        min_size = as_int(self.min_cluster_size, "min_cluster_size", 2)
        return Search(
            cluster_count(n_clusters, "n_clusters", n_rows, max(3, min_size)),
            as_int(self.n_init, "n_init", 1),
            sweep_count(self.max_sweeps, "max_sweeps"),
            min_size,
            sweep_count(self.row_sweeps, "row_sweeps"),
        )

    def fit(self, X: Any, y: Any, buckets: Any = None) -> Self:
        """Fit X to one response or several. Rows with one label in ``buckets`` stay together."""
        predictors, responses = self._read_training_data(X, y)
        n_rows = predictors.shape[0]
        method = self._checked_method(self.n_components, n_rows)
        search = self._checked_search(self.n_clusters, n_rows)
        self._check_prediction()
        size, codes = micro_clustering(
            self.micro_cluster_size, buckets, predictors, search.n_clusters
        )
        require_search_memory(method, search, responses, size, codes, self.n_jobs)
        values = self._blocks.gather(predictors.values)
        self._fit_recipe(Recipe(method, search, size), values, responses.values, codes)
        warn_if_overfitted(self._fit, AGAINST_OVERFITTING)
        return self

    def _check_prediction(self) -> None:
        check_gate(self.gate)
        self._is_soft()

    def _fit_recipe(
        self, recipe: Recipe, X: FloatArray, Y: FloatArray, buckets: IntArray | None
    ) -> None:
        stream = stream_for(self.random_state)
        fit = recipe.fit(X, Y, buckets, stream, self.n_jobs, self.progress)
        with single_threaded_blas():
            self._adopt(fit, fit_gate(self.gate, fit, X, stream))
        self._recipe = recipe

    def _adopt(self, fit: ClusterwiseFit, gate: Gate | None) -> Self:
        self._fit, self._gate = fit, gate
        self._recipe = None
        slopes, self.intercept_ = fit.raw_coefficients()
        self.coef_ = self._blocks.restore(slopes.swapaxes(1, 2))
        self._explain(fit.models, fit.method, slice(None))
        self.labels_ = fit.labels
        self.criterion_ = fit.criterion
        self.criterion_path_ = np.concatenate([[fit.initial], fit.trace])
        self.start_criteria_ = fit.start_criteria
        self.n_best_starts_ = count_best_starts(fit)
        self.n_iter_ = fit.n_sweeps
        self.converged_ = fit.converged
        self.micro_labels_ = fit.buckets
        return self

    def _is_soft(self) -> bool:
        return as_choice(self.assignment, "assignment", ("soft", "hard")) == "soft"

    def _fitted_gate(self) -> Gate:
        if self._gate is None:
            raise ValueError(
                "This model was fitted with gate=None, so it cannot send new rows to clusters. Fit "
                "it with a gate, or use X @ coef_[g].T + intercept_[g] for a known cluster g."
            )
        return self._gate

    def _for_new_rows(self, X: Any, answer: Callable[[FloatArray], Any]) -> Any:
        """Answer standardised rows a stretch at a time, so that a large X is not copied whole."""
        rows, parts = self._read_new_rows(X), []
        starts = range(0, len(rows), _ROWS_AT_ONCE)
        with Progress(len(starts), "predictions", len(starts) > 1 and self.progress) as bar:
            for begin in starts:
                parts.append(answer(self._fit.scaling.predictors(rows[begin:][:_ROWS_AT_ONCE])))
                bar.update()
        return np.concatenate(parts)

    def _place(self, points: FloatArray) -> tuple[IntArray, FloatArray]:
        return predict_through(self._fitted_gate(), self._fit, points, self._is_soft())

    def predict_cluster(self, X: Any) -> IntArray:
        """Each new row's likeliest cluster."""
        return self._for_new_rows(X, lambda points: self._fitted_gate().classify(points)[0])

    def predict_cluster_proba(self, X: Any) -> FloatArray:
        """Each new row's probability of each cluster."""
        return self._for_new_rows(X, lambda points: self._fitted_gate().classify(points)[1])

    def predict(self, X: Any) -> FloatArray:
        """The responses, one-dimensional if y was."""
        predicted = self._for_new_rows(X, lambda points: self._place(points)[1])
        return self._shaped_like_y(self._fit.scaling.raw_responses(predicted))

    def summary(self) -> ClusterwiseSummary:
        """The clusters' sizes, fits, coefficients, importances and explained inertia."""
        check_is_fitted(self)
        return summarise_clusters(self._fit, self._names)

    def _read_rows(self, X: Any, y: Any) -> tuple[FloatArray, FloatArray]:
        predictors = new_table(self, X)
        responses = response_table(self, y, predictors)
        matched = match_columns(responses, self._response_columns, len(self._names.responses))
        return self._blocks.gather(predictors.values), matched

    def bootstrap(
        self,
        X: Any,
        y: Any,
        n_resamples: int = 500,
        *,
        confidence: float = 0.95,
        standardised: bool = False,
        random_state: RandomState = None,
    ) -> BootstrapResult:
        """Standard errors and intervals of the coefficients and importances, given the partition.

        X and y are the training rows, which are resampled within their clusters. ``standardised``
        gives the coefficients of standardised data. ``random_state`` defaults to the estimator's.
        """
        values, responses = self._read_rows(X, y)
        return bootstrap_clusters(
            self._fit,
            self._names,
            values,
            responses,
            n_resamples,
            confidence=confidence,
            standardised=standardised,
            **self._running(random_state),
        )

    def stability(
        self, X: Any, y: Any, n_resamples: int = 50, *, random_state: RandomState = None
    ) -> StabilityResult:
        """Repeat the search on four fifths of the training rows X and y, and compare partitions."""
        values, responses = self._read_rows(X, y)
        index = X.index if isinstance(X, pd.DataFrame) else pd.RangeIndex(len(values))
        found = self._fit, self._recipe, self._names
        return partition_stability(
            *found, values, responses, index, n_resamples, **self._running(random_state)
        )

    def _running(self, random_state: RandomState) -> dict[str, Any]:
        seed = self.random_state if random_state is None else random_state
        return {"random_state": seed, "n_jobs": self.n_jobs, "progress": self.progress}

    def plot(
        self,
        kind: str | None = None,
        X: Any = None,
        y: Any = None,
        *,
        response: Any = None,
        ax: Any = None,
    ) -> Any:
        """Draw one kind of plot and return its Display, or by default an overview, as a dict.

        The kinds are "coefficients", "block_importance", "variable_importance", "correlations",
        "descent" and "cv"; and, given rows X and y, "observed" and "components". ``response`` is a
        name or a position; by default the first.
        """
        from ..plots._regression import plot_clusterwise

        check_is_fitted(self)
        return plot_clusterwise(self, kind, X, y, response, ax)
