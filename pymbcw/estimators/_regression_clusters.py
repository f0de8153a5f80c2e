"""What the estimators with one regression a cluster share: new rows, plots and the test."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._analyses.regression_one_cluster import regression_one_cluster_test
from .._analyses.regression_resampling import given_buckets
from .._core.regression import ClusterwiseFit
from .._input.pccr import as_groups
from .._input.regression_resampling import training_rows
from .._parallel import Progress
from .._random import RandomState
from .._reportable import Reportable
from .._results.one_cluster import OneClusterTest
from .._types import FloatArray, IntArray
from ..plots._regression_source import Drawable, Drawing
from ._regression_base import BlockRegressor

_ROWS_AT_ONCE = 20_000  # that are predicted between two steps of the progress bar


class ClusteredRegressor(Reportable, Drawable, BlockRegressor):
    """A subclass fits the clusters, and says in ``_place`` where new rows go."""

    random_state: RandomState
    n_jobs: int | None
    progress: bool | None

    def _adopt_clusters(self, fit: ClusterwiseFit) -> None:
        self._fit = fit
        slopes, self.intercept_ = fit.raw_coefficients()
        self.coef_ = self._blocks.restore(slopes.swapaxes(1, 2))
        self._explain(fit.models, fit.method, slice(None))
        self.labels_ = fit.labels
        self.n_iter_ = fit.n_sweeps
        self.converged_ = fit.converged

    def _place(self, points: FloatArray) -> tuple[IntArray, FloatArray]:
        """The likeliest clusters of standardised rows, and their standardised responses."""
        raise NotImplementedError

    def _for_new_rows(self, X: Any, answer: Callable[[FloatArray], Any]) -> Any:
        """Answer standardised rows a stretch at a time, so that a large X is not copied whole."""
        rows, parts = self._read_new_rows(X), []
        starts = range(0, len(rows), _ROWS_AT_ONCE)
        with Progress(len(starts), "predictions", len(starts) > 1 and self.progress) as bar:
            for begin in starts:
                parts.append(answer(self._fit.scaling.predictors(rows[begin:][:_ROWS_AT_ONCE])))
                bar.update()
        return np.concatenate(parts)

    def _read_rows(self, X: Any, y: Any) -> tuple[FloatArray, FloatArray]:
        return self._read_tables(X, y)[1:]

    def _require_training_rows(self, X: FloatArray, Y: FloatArray) -> None:
        training_rows(self._fit, X, Y)

    def _fitted_groups(self) -> IntArray | None:
        return given_buckets(self._fit, getattr(self, "_recipe", None))

    def _running(self, random_state: RandomState, n_jobs: int | None = None) -> dict[str, Any]:
        return {
            "random_state": self.random_state if random_state is None else random_state,
            "n_jobs": self.n_jobs if n_jobs is None else n_jobs,
            "progress": self.progress,
        }

    def _drawing(self) -> Drawing:
        check_is_fitted(self)
        table = getattr(self, "cv_results_", None)
        return Drawing(self._fit, self._names, self._read_rows, self._place, cv_results=table)

    def one_cluster_test(
        self,
        X: Any,
        y: Any,
        groups: Any = None,
        sample_weight: Any = None,
        *,
        n_resamples: int = 199,
        random_state: RandomState = None,
        n_jobs: int | None = None,
    ) -> OneClusterTest:
        """Test whether the rows follow more than one regression.

        The p-value is that of the question "do the slopes differ?". The verdict and ``details``
        also tell whether the rows form groups that differ only in level, or only in X. The answer
        is about the data: it does not say that this model has the right number of clusters.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            The predictors that were fitted.
        y : table of shape (n_samples,) or (n_samples, n_targets)
            The responses that were fitted.
        groups : array-like of shape (n_samples,), default=None
            Labels of rows that belong together, such as one person's. By default, those that
            ``fit`` kept in one cluster.
        sample_weight : array-like of shape (n_samples,), default=None
            By default, the weights of ``fit``. Rows of no weight are left out, and the others
            count once each, since a weight adds no evidence.
        n_resamples : int, default=199
            How many data sets to simulate with one regression.
        random_state : int or Generator, default=None
            The seed. By default, the estimator's.
        n_jobs : int, default=None
            The number of threads; -1 is every core. By default, the estimator's.

        Returns
        -------
        OneClusterTest
            The p-value, a verdict in plain words, and what the test cannot see.
        """
        table, values, responses = self._read_tables(X, y)
        self._require_training_rows(values, responses)
        weights = self._read_weights(sample_weight, table)
        return regression_one_cluster_test(
            values,
            responses,
            self._fit.labels,
            groups=self._fitted_groups() if groups is None else as_groups(groups, table).codes,
            weights=self._fit.weights if sample_weight is None else weights,
            n_resamples=n_resamples,
            **self._running(random_state, n_jobs),
        )

    def plot(
        self,
        kind: str | None = None,
        X: Any = None,
        y: Any = None,
        *,
        response: Any = None,
        ax: Any = None,
    ) -> Any:
        """Draw one kind of plot, or an overview.

        Parameters
        ----------
        kind : str, default=None
            One of "coefficients", "block_importance", "variable_importance", "correlations",
            "descent" and, after cross-validation, "cv"; or, given X and y, "observed" and
            "components". None draws an overview.
        X : table of shape (n_samples, n_features), default=None
            The predictors of the rows to draw: those that were fitted, or new ones.
        y : table of shape (n_samples,) or (n_samples, n_targets), default=None
            Their responses.
        response : str or int, default=None
            The response to draw, by name or position. None is the first.
        ax : Axes or list of Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        Display, or dict of Display
            The plot with its numbers; for an overview, one for each kind that was drawn.
        """
        from ..plots._regression import plot_clusterwise

        check_is_fitted(self)
        return plot_clusterwise(self, kind, X, y, response, ax)
