"""The results of cw_multiblock and cw_predict."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._analyses.regression_one_cluster import regression_one_cluster_test
from .._analyses.regression_resampling import bootstrap_clusters, given_buckets, partition_stability
from .._core.regression import ClusterwiseFit, NeighbourRule
from .._core.regression.one_model import OneModel, compare_with_one_model
from .._core.regression.recipe import Recipe
from .._input import Table, as_table, check_same_rows, match_columns
from .._input.regression_names import Names
from .._random import RandomState
from .._reportable import Reportable
from .._results import Result, r_field, result_class
from .._results.one_cluster import OneClusterTest
from .._results.regression import (
    ClusterwiseSummary,
    cluster_table,
    compared_fit,
    summarise_clusters,
)
from .._results.regression_bootstrap import BootstrapResult
from .._results.regression_stability import StabilityResult
from .._results.render import Section
from .._types import FloatArray, IntArray
from ..plots._regression_source import Drawable, Drawing


def _one_or_all(items: list[Any]) -> Any:
    """With one cluster R gives the item itself, not a list."""
    return items if len(items) > 1 else items[0]


def _row_labels(X: Table, Y: Table) -> pd.Index:
    return Y.row_labels() if X.rows is None else X.rows


def _predictions(
    fit: ClusterwiseFit, scaled: FloatArray, labels: IntArray, index: pd.Index, names: Names
) -> tuple[Any, Any]:
    """Standardised and raw predictions, each as one table a cluster."""
    standardised, raw = [], []
    for label, model in enumerate(fit.models):
        members = np.flatnonzero(labels == label)
        predicted, rows = model.predict(scaled[members]), index.take(members)
        standardised.append(pd.DataFrame(predicted, rows, names.responses))
        raw.append(pd.DataFrame(fit.scaling.raw_responses(predicted), rows, names.responses))
    return _one_or_all(standardised), _one_or_all(raw)


@result_class
class CWPredictResult(Result):
    """The clusters and the predicted responses of new rows.

    Attributes
    ----------
    clusternew : Series or None
        Each row's cluster, from 1. None with one cluster.
    Ypred_cr, Ypred_raw : list of DataFrame, or DataFrame with one cluster
        For each cluster, the predictions of the rows sent to it: standardised, and in the units of
        the input. A cluster that gets no row has an empty table.

    Examples
    --------
    >>> from pymbcw import cw_multiblock, cw_predict, datasets
    >>> data = datasets.load_diabetes_blocks()
    >>> fit = cw_multiblock(data.Y, data.X, [4, 6], G=2, H=1, random_state=1)
    >>> cw_predict(data.X.head(5), fit).keys()
    ['clusternew', 'Ypred.cr', 'Ypred.raw']
    """

    clusternew: pd.Series | None
    Ypred_cr: Any = r_field("Ypred.cr")
    Ypred_raw: Any = r_field("Ypred.raw")
    _in_order: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """Put the predictions in one table, in the order of the new rows.

        Returns
        -------
        DataFrame
            The cluster, then the responses in the units of the input.
        """
        if self.clusternew is None:
            return self._in_order.copy()
        table = self._in_order.copy()
        table.insert(0, "cluster", self.clusternew.to_numpy(), allow_duplicates=True)
        return table

    def _title(self) -> str:
        return f"Clusterwise predictions of {len(self._in_order)} rows"

    def _headline(self) -> list[Section]:
        return [("", self.summary().head(10))]


@result_class
class CWMultiblockResult(Reportable, Drawable, Result):
    """A clusterwise multiblock regression. With one cluster, each list is just its one item.

    Attributes
    ----------
    error : ndarray, or float with one cluster
        The best start's criterion after each visit: the squared error on the standardised
        responses, divided by their number.
    beta_cr, beta_raw : list of DataFrame
        Each cluster's intercept and coefficients, one column a response: for standardised data,
        and in the units of the input.
    cluster : Series or None
        Each row's cluster, from 1. None with one cluster.
    hopt : list of int
        Each cluster's number of components: H, unless its rows allow only fewer.
    Ypred_cr, Ypred_raw : list of DataFrame
        The fitted responses of each cluster's rows.
    block_importance, variable_importance : DataFrame
        One column a cluster, of fractions that add up to 1. R lacks these, so ``keys()`` does too.

    Examples
    --------
    >>> from pymbcw import cw_multiblock, datasets
    >>> data = datasets.load_diabetes_blocks()
    >>> fit = cw_multiblock(data.Y, data.X, [4, 6], G=2, H=1, random_state=1)
    >>> fit.beta_raw[0].shape, fit.hopt
    ((11, 1), [1, 1])
    """

    error: Any
    beta_cr: Any = r_field("beta.cr")
    beta_raw: Any = r_field("beta.raw")
    cluster: pd.Series | None
    hopt: Any
    Ypred_cr: Any = r_field("Ypred.cr")
    Ypred_raw: Any = r_field("Ypred.raw")
    _fit: ClusterwiseFit
    _names: Names
    _X: Table  # copies, so that later changes to the user's tables do no harm
    _Y: Table
    _recipe: Recipe | None = None  # None where the partition came from elsewhere

    @classmethod
    def _of(
        cls, fit: ClusterwiseFit, Y: Table, X: Table, names: Names, recipe: Recipe | None = None
    ) -> CWMultiblockResult:
        index = _row_labels(X, Y)
        slopes = np.array([model.coefficients() for model in fit.models])
        intercepts = np.array([model.intercept() for model in fit.models])
        fitted = _predictions(fit, fit.scaling.predictors(X.values), fit.labels, index, names)
        several = len(fit.models) > 1
        trace = fit.trace if len(fit.trace) else np.array([fit.criterion])
        return cls(
            error=trace.copy() if several else fit.criterion,
            beta_cr=_one_or_all(names.coefficient_tables(slopes, intercepts)),
            beta_raw=_one_or_all(names.coefficient_tables(*fit.raw_coefficients())),
            cluster=pd.Series(fit.labels + 1, index) if several else None,
            hopt=_one_or_all([model.n_components for model in fit.models]),
            Ypred_cr=fitted[0],
            Ypred_raw=fitted[1],
            _fit=fit,
            _names=names,
            _X=replace(X, values=X.values.copy()),
            _Y=replace(Y, values=Y.values.copy()),
            _recipe=recipe,
        )

    @cached_property
    def _rule(self) -> NeighbourRule:
        scaled = self._fit.scaling.predictors(self._X.values)
        return NeighbourRule.tune(scaled, self._fit.labels, len(self._fit.models))

    @cached_property
    def _one_model(self) -> OneModel:
        return compare_with_one_model(self._fit, self._X.values, self._Y.values)

    def _drawing(self) -> Drawing:
        return Drawing(self._fit, self._names, self._read_rows, self._place, keeps_rows=True)

    def _place(self, scaled: FloatArray) -> tuple[IntArray, FloatArray]:
        several = len(self._fit.models) > 1
        labels = self._rule.classify(scaled)[0] if several else np.zeros(len(scaled), dtype=np.intp)
        return labels, self._fit.predict_scaled(scaled, labels)

    def _read_rows(self, X: Any, Y: Any) -> tuple[FloatArray, FloatArray]:
        if X is None and Y is None:
            return self._X.values, self._Y.values
        predictors, responses = as_table(X, "X"), as_table(Y, "y")
        check_same_rows(predictors, responses)
        return (
            match_columns(predictors, self._X.columns, self._X.shape[1]),
            match_columns(responses, self._Y.columns, self._Y.shape[1]),
        )

    def predict(self, Xnew: Any) -> CWPredictResult:
        """Send new rows to their clusters and predict them, as `cw_predict` does.

        Parameters
        ----------
        Xnew : DataFrame, array or nested list
            The predictors of the new rows. Named columns are matched by name.

        Returns
        -------
        CWPredictResult
            The clusters and the predicted responses.
        """
        new, fit = as_table(Xnew, "Xnew"), self._fit
        scaled = fit.scaling.predictors(match_columns(new, self._X.columns, self._X.shape[1]))
        several, index = len(fit.models) > 1, new.row_labels()
        labels, predicted = self._place(scaled)
        standardised, raw = _predictions(fit, scaled, labels, index, self._names)
        in_order = fit.scaling.raw_responses(predicted)
        return CWPredictResult(
            clusternew=pd.Series(labels + 1, index) if several else None,
            Ypred_cr=standardised,
            Ypred_raw=raw,
            _in_order=pd.DataFrame(in_order, index, self._names.responses),
        )

    def summary(self) -> ClusterwiseSummary:
        """Summarise the clusters and their models.

        Returns
        -------
        ClusterwiseSummary
            The clusters' sizes, fits, coefficients and importances, beside one model's fit.
        """
        return summarise_clusters(self._fit, self._names, self._one_model)

    @property
    def block_importance(self) -> pd.DataFrame:
        return self._names.importance_tables(self._fit)[0]

    @property
    def variable_importance(self) -> pd.DataFrame:
        return self._names.importance_tables(self._fit)[1]

    def one_cluster_test(
        self,
        n_resamples: int = 199,
        *,
        random_state: RandomState = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> OneClusterTest:
        """Test whether the rows follow more than one regression.

        The p-value is that of the question "do the slopes differ?". The verdict and ``details``
        also tell whether the rows form groups that differ only in level, or only in X.

        Parameters
        ----------
        n_resamples : int, default=199
            How many data sets to simulate with one regression.
        random_state : int or Generator, default=None
            Replaces the stream of ``set_seed`` for this call.
        n_jobs : int, default=-1
            Threads; -1 is every core. The result does not depend on it.
        progress : bool, default=None
            By default a bar appears after two seconds, in a terminal or a notebook.

        Returns
        -------
        OneClusterTest
            The p-value, a verdict in plain words, and what the test cannot see.
        """
        return regression_one_cluster_test(
            self._X.values,
            self._Y.values,
            self._fit.labels,
            groups=given_buckets(self._fit, self._recipe),
            n_resamples=n_resamples,
            random_state=random_state,
            n_jobs=n_jobs,
            progress=progress,
        )

    def bootstrap(
        self,
        n_resamples: int = 500,
        *,
        confidence: float = 0.95,
        standardised: bool = False,
        random_state: RandomState = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> BootstrapResult:
        """Give standard errors and intervals of the coefficients and importances.

        Rows are resampled within their clusters. The partition is taken as known, so the intervals
        are too narrow where clusters overlap; `ClusterwiseMixture`'s allow for that.

        Parameters
        ----------
        n_resamples : int, default=500
            The number of resamples.
        confidence : float, default=0.95
            The level of the intervals.
        standardised : bool, default=False
            Give the coefficients of ``beta_cr``, not those of ``beta_raw``.
        random_state : int or Generator, default=None
            Replaces the stream of ``set_seed`` for this call.
        n_jobs : int, default=-1
            Threads; -1 is every core. The result does not depend on it.
        progress : bool, default=None
            By default a bar appears after two seconds, in a terminal or a notebook.

        Returns
        -------
        BootstrapResult
            The estimates with their standard errors and intervals.
        """
        return bootstrap_clusters(
            self._fit,
            self._names,
            self._X.values,
            self._Y.values,
            n_resamples,
            confidence=confidence,
            standardised=standardised,
            random_state=random_state,
            n_jobs=n_jobs,
            progress=progress,
        )

    def stability(
        self,
        n_resamples: int = 50,
        *,
        random_state: RandomState = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> StabilityResult:
        """Repeat the search on four fifths of the rows, and compare the partitions.

        Parameters
        ----------
        n_resamples : int, default=50
            The number of repeats.
        random_state : int or Generator, default=None
            Replaces the stream of ``set_seed`` for this call.
        n_jobs : int, default=-1
            Threads; -1 is every core. The result does not depend on it.
        progress : bool, default=None
            By default a bar appears after two seconds, in a terminal or a notebook.

        Returns
        -------
        StabilityResult
            How well the whole partition, each cluster and each row are found again.
        """
        return partition_stability(
            self._fit,
            self._recipe,
            self._names,
            self._X.values,
            self._Y.values,
            _row_labels(self._X, self._Y),
            n_resamples,
            random_state=random_state,
            n_jobs=n_jobs,
            progress=progress,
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
            One of "coefficients", "block_importance", "variable_importance", "observed",
            "components", "correlations" and "descent". None draws an overview.
        X, y : DataFrame, array or nested list, default=None
            New rows to draw in place of the fitted ones: their predictors and responses.
        response : str or int, default=None
            The response to draw, by name or position from 0. None is the first.
        ax : Axes or list of Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        Display, or dict of Display
            The plot with its numbers; for an overview, one for each kind that was drawn.
        """
        from ..plots._regression import plot_clusterwise

        return plot_clusterwise(self, kind, X, y, response, ax)

    def _title(self) -> str:
        return "Clusterwise multiblock regression"

    def _headline(self) -> list[Section]:
        compared = compared_fit(self._fit, self._one_model)
        return [
            ("Criterion", self._fit.criterion),
            ("", cluster_table(self._fit, self._names)),
            *(("", compared[name]) for name in ("fit", "caution") if name in compared),
        ]
