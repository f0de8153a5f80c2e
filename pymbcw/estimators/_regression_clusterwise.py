"""Clusterwise multiblock regression, as a scikit-learn estimator."""

from __future__ import annotations

from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from .._analyses.regression_resampling import bootstrap_clusters, partition_stability
from .._core.regression import ClusterwiseFit, Search
from .._core.regression.gates import Gate, GateLearner, predict_through
from .._core.regression.one_model import OneModel, compare_with_one_model
from .._core.regression.recipe import Recipe
from .._core.regression.stability import count_best_starts
from .._input import as_choice, as_int
from .._input.regression import (
    cluster_count,
    count_weighted,
    micro_clustering,
    require_search_memory,
    sweep_count,
    warn_if_overfitted,
)
from .._parallel import single_threaded_blas
from .._random import RandomState, stream_for
from .._results.regression import ClusterwiseSummary, summarise_clusters
from .._results.regression_bootstrap import BootstrapResult
from .._results.regression_stability import StabilityResult
from .._types import FloatArray, IntArray
from ._regression_clusters import ClusteredRegressor
from ._regression_gates import check_gate, fit_gate

AGAINST_OVERFITTING = "Use method='mbpls', or 'regularized' with gamma."


class ClusterwiseRegressor(ClusteredRegressor):
    """Clusters of rows that each follow their own multiblock regression.

    X and y are standardised once. The search then looks for the partition of least squared error,
    and ends where no row gains by moving. A classifier, the gate, learns the clusters from X, to
    predict new rows. Any data can be split in this way, so ask ``one_cluster_test`` whether the
    clusters are real.

    Parameters
    ----------
    n_clusters : int, default=2
        The number of clusters.
    n_components : int, default=None
        The components of each cluster's model. None is 2, or 1 where X allows no more.
    blocks : list of int or dict, default=None
        The blocks' sizes in order, or a mapping from block names to column names or positions.
        None is one block, or the tables of X if that is a mapping of tables.
    method : {"mbpls", "mbra", "regularized"}, default="mbpls"
        Multiblock PLS, multiblock redundancy analysis, or a compromise between them.
    gamma : float, default=None
        The compromise of "regularized", from 0 (MBRA) to 1 (MBPLS).
    block_weighting : {None, "uniform"}, default=None
        "uniform" gives each block the same total variance, within each cluster.
    search : {"auto", "sequential"}, default="auto"
        "sequential" is the paper's search: from every start, sweep the rows one by one, refitting
        for each. "auto" moves many rows at a time, sweeps only the most promising starts, and
        then tries splits and merges. It is faster, and usually ends at a lower criterion.
    n_init : int, default=20
        The number of starts.
    max_sweeps : int, default=None
        The most sweeps over all rows from one start. None sweeps until no row moves.
    min_cluster_size : int, default=2
        The fewest rows of a cluster, whatever their weights.
    micro_cluster_size : int, default=None
        Move k-means micro-clusters of about this many rows, not single rows.
    row_sweeps : int or None, default=0
        The most sweeps over single rows with which to finish after micro-clusters or buckets.
    gate : {"forest", "knn", "centroid"}, classifier or None, default="forest"
        What sends new rows to clusters: a calibrated random forest, R's tuned nearest neighbours,
        or the nearest mean. A scikit-learn classifier is cloned, and sees the standardised
        predictors, block after block. None fits without predicting.
    assignment : {"soft", "hard"}, default="soft"
        Mix the clusters' predictions by the gate's probabilities, or take the likeliest cluster's.
    random_state : int or Generator, default=None
        The seed of the starts and the gate.
    n_jobs : int, default=None
        Threads for the starts; -1 is every core. The result does not depend on it.
    progress : bool, default=None
        Show a bar. By default it appears after two seconds, in a terminal or a notebook.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        Each row's cluster, from 0.
    criterion_ : float
        The squared error on the standardised responses, divided by their number.
    coef_ : ndarray of shape (n_clusters, n_targets, n_features)
        The slopes, in the units of the input.
    intercept_ : ndarray of shape (n_clusters, n_targets)
        ``X @ coef_[g].T + intercept_[g]`` is cluster g's prediction.
    variable_importance_ : ndarray of shape (n_clusters, n_features)
        A cluster's fractions add up to 1, or are zeros if X explains nothing in it.
    block_importance_ : ndarray of shape (n_clusters, n_blocks)
        Likewise, by block.
    block_inertia_ : ndarray of shape (n_clusters, n_blocks, n_components)
        The share of each block's total variance that each component explains.
    response_inertia_ : ndarray of shape (n_clusters, n_components)
        The same for y.
    criterion_path_ : ndarray of shape (n_iter_ + 1,)
        The best start's criterion before its first sweep, and after each.
    start_criteria_ : ndarray of shape (n_init,)
        Where each start ended, or was given up. Starts that ran on a sample of many rows are
        scaled to all rows, by the ratio that the best start showed.
    n_best_starts_ : int
        How many of them reached the best criterion. If it is one, a larger ``n_init`` may find a
        better partition.
    n_iter_ : int
        The best start's sweeps.
    converged_ : bool
        Whether no row moved in the last of them.
    micro_labels_ : ndarray of shape (n_samples,) or None
        Each row's micro-cluster or bucket.
    n_features_in_ : int
        The number of predictors.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if X had names that are all text.

    See Also
    --------
    ClusterwiseMixture : Better for clusters that overlap, or that differ in size or noise.
    ClusterwiseRegressorCV : Chooses the clusters and components that predict best.
    MultiblockRegressor : One model for all rows.
    cw_multiblock : R's function, with R's search and numbers.

    References
    ----------
    Bougeard, S., Abdi, H., Saporta, G. and Niang, N. (2018). Clusterwise analysis for multiblock
    component methods. Advances in Data Analysis and Classification, 12, 285-313.

    Examples
    --------
    >>> from pymbcw import ClusterwiseRegressor, datasets
    >>> data = datasets.load_diabetes_blocks()
    >>> model = ClusterwiseRegressor(2, 1, blocks=data.blocks, random_state=0).fit(data.X, data.Y)
    >>> model.coef_.shape, model.predict(data.X.head(3)).shape
    ((2, 1, 10), (3, 1))
    """

    _recipe: Recipe | None  # None where the fit was made elsewhere
    # What version 0.1's pickles lack.
    search = "sequential"
    _one_model: OneModel | None = None

    def __init__(
        self,
        n_clusters: int = 2,
        n_components: int | None = None,
        *,
        blocks: Any = None,
        method: str = "mbpls",
        gamma: float | None = None,
        block_weighting: str | None = None,
        search: str = "auto",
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
        self.search = search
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
            batch=self._is_raced(),
        )

    def fit(self, X: Any, y: Any, buckets: Any = None, sample_weight: Any = None) -> Self:
        """Find the clusters, and fit a model to each.

        Parameters
        ----------
        X : table of shape (n_samples, n_features), or dict of tables
            The predictors. A dict holds one table a block.
        y : table of shape (n_samples,) or (n_samples, n_targets)
            The responses.
        buckets : array-like of shape (n_samples,), default=None
            Rows with one label here, such as one farm's, stay in one cluster.
        sample_weight : array-like of shape (n_samples,), default=None
            A row counts as so many copies of itself, which stay together. Weights that average
            under 1 are scaled up to that. A row of weight 0 joins the model that fits it best.

        Returns
        -------
        self
            The fitted estimator.
        """
        predictors, responses = self._read_training_data(X, y)
        weights = self._read_weights(sample_weight, predictors)
        n_rows = count_weighted(predictors.shape[0], weights)
        method = self._checked_method(self.n_components, n_rows)
        search = self._checked_search(self.n_clusters, n_rows)
        self._check_prediction(weights)
        size, codes = micro_clustering(
            self.micro_cluster_size, buckets, predictors, search.n_clusters, n_rows
        )
        require_search_memory(method, search, responses, size, codes, self.n_jobs)
        values = self._blocks.gather(predictors.values)
        self._fit_recipe(Recipe(method, search, size), values, responses.values, codes, weights)
        warn_if_overfitted(self._fit, AGAINST_OVERFITTING, search.batch)
        return self

    def _check_prediction(self, weights: FloatArray | None) -> None:
        check_gate(self.gate, weights is not None)
        self._is_soft()

    def _gate_learner(self) -> GateLearner:
        return partial(fit_gate, self.gate, as_released=not self._is_raced())

    def _fit_recipe(
        self,
        recipe: Recipe,
        X: FloatArray,
        Y: FloatArray,
        buckets: IntArray | None,
        weights: FloatArray | None,
    ) -> None:
        stream = stream_for(self.random_state)
        fit = recipe.fit(X, Y, buckets, stream, self.n_jobs, self.progress, weights)
        with single_threaded_blas():
            self._adopt(fit, self._gate_learner()(fit, X, stream))
        self._recipe = recipe
        if len(fit.models) > 1:
            self._one_model = compare_with_one_model(fit, X, Y, weights)

    def _adopt(self, fit: ClusterwiseFit, gate: Gate | None) -> Self:
        self._adopt_clusters(fit)
        self._gate, self._recipe, self._one_model = gate, None, None
        self.criterion_ = fit.criterion
        self.criterion_path_ = np.concatenate([[fit.initial], fit.trace])
        self.start_criteria_ = fit.start_criteria
        self.n_best_starts_ = count_best_starts(fit)
        self.micro_labels_ = fit.buckets
        return self

    def _is_raced(self) -> bool:
        return as_choice(self.search, "search", ("auto", "sequential")) == "auto"

    def _is_soft(self) -> bool:
        return as_choice(self.assignment, "assignment", ("soft", "hard")) == "soft"

    def _fitted_gate(self) -> Gate:
        if self._gate is None:
            raise ValueError(
                "This model was fitted with gate=None, so it cannot send new rows to clusters. Fit "
                "it with a gate, or use X @ coef_[g].T + intercept_[g] for a known cluster g."
            )
        return self._gate

    def _place(self, points: FloatArray) -> tuple[IntArray, FloatArray]:
        return predict_through(self._fitted_gate(), self._fit, points, self._is_soft())

    def predict_cluster(self, X: Any) -> IntArray:
        """Give each new row its likeliest cluster.

        Parameters
        ----------
        X : table of shape (n_samples, n_features), or dict of tables
            The predictors of new rows.

        Returns
        -------
        ndarray of shape (n_samples,)
            The clusters, from 0.
        """
        return self._for_new_rows(X, lambda points: self._fitted_gate().classify(points)[0])

    def predict_cluster_proba(self, X: Any) -> FloatArray:
        """Give each new row its probability of each cluster.

        Parameters
        ----------
        X : table of shape (n_samples, n_features), or dict of tables
            The predictors of new rows.

        Returns
        -------
        ndarray of shape (n_samples, n_clusters)
            The gate's probabilities, from X alone.
        """
        return self._for_new_rows(X, lambda points: self._fitted_gate().classify(points)[1])

    def predict(self, X: Any) -> FloatArray:
        """Predict the responses of new rows.

        Parameters
        ----------
        X : table of shape (n_samples, n_features), or dict of tables
            The predictors of new rows.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_targets)
            The predictions, one-dimensional if y was.
        """
        predicted = self._for_new_rows(X, lambda points: self._place(points)[1])
        return self._shaped_like_y(self._fit.scaling.raw_responses(predicted))

    def summary(self) -> ClusterwiseSummary:
        """Summarise the clusters and their models.

        Returns
        -------
        ClusterwiseSummary
            The clusters' sizes, fits, coefficients and importances, beside one model's fit.
        """
        check_is_fitted(self)
        return summarise_clusters(self._fit, self._names, self._one_model)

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
        """Give standard errors and intervals of the coefficients and importances.

        Rows are resampled within their clusters, each with its weight. The partition is taken as
        known, so the intervals are too narrow where clusters overlap; `ClusterwiseMixture`'s
        allow for that.

        Parameters
        ----------
        X : table of shape (n_samples, n_features), or dict of tables
            The predictors that were fitted.
        y : table of shape (n_samples,) or (n_samples, n_targets)
            The responses that were fitted.
        n_resamples : int, default=500
            The number of resamples.
        confidence : float, default=0.95
            The level of the intervals.
        standardised : bool, default=False
            Give the coefficients of standardised data, which can be compared between columns.
        random_state : int or Generator, default=None
            The seed. By default, the estimator's.

        Returns
        -------
        BootstrapResult
            The estimates with their standard errors and intervals.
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
        """Repeat the search on four fifths of the rows, and compare the partitions.

        Parameters
        ----------
        X : table of shape (n_samples, n_features), or dict of tables
            The predictors that were fitted.
        y : table of shape (n_samples,) or (n_samples, n_targets)
            The responses that were fitted.
        n_resamples : int, default=50
            The number of repeats.
        random_state : int or Generator, default=None
            The seed. By default, the estimator's.

        Returns
        -------
        StabilityResult
            How well the whole partition, each cluster and each row are found again.
        """
        table, values, responses = self._read_tables(X, y)
        index = pd.RangeIndex(len(values)) if table.index is None else table.index
        found = self._fit, self._recipe, self._names
        return partition_stability(
            *found, values, responses, index, n_resamples, **self._running(random_state)
        )
