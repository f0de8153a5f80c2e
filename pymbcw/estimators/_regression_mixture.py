"""A mixture of multiblock regressions, as a scikit-learn estimator."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from .._analyses.regression_mixture import mixture_intervals, mixture_stability
from .._core.regression.mixture import MixtureFit, MixtureRecipe, fit_mixture
from .._core.regression.mixture_resampling import MixtureRows
from .._core.regression.mixture_search import MixtureSearch
from .._input import as_choice, as_float, as_int
from .._input.pccr import as_groups
from .._input.regression_mixture import require_mixture_memory, require_units, warn_of_doubts
from .._parallel import thread_count
from .._random import RandomState, stream_for
from .._results.regression_bootstrap import BootstrapResult
from .._results.regression_mixture import MixtureSummary, summarise_mixture
from .._results.regression_stability import StabilityResult
from .._types import FloatArray, IntArray
from ..plots._regression_source import Drawing
from ._regression_clusters import ClusteredRegressor
from ._validation import new_table


class ClusterwiseMixture(ClusteredRegressor):
    """A mixture of multiblock regressions, in which each row has a probability of each cluster.

    Each cluster has its own regression, share and noise, estimated by maximum likelihood. Rows
    that could be in either cluster count in both, so the slopes are not pushed apart as they are
    by hard labels. Any mixture finds clusters: `one_cluster_test` tells whether they are real.

    Parameters
    ----------
    n_clusters : int, default=2
        The number of clusters.
    n_components : int, default=None
        The components of each cluster's regression. None is the full regression, by least
        squares; where the rows are too few for that, it is 2, with a warning.
    blocks : list of int, or mapping, default=None
        The size of each block of columns, or a mapping from block names to column names or
        positions. None is one block, or the tables of an X that is a mapping.
    method : {"mbpls", "mbra", "regularized"}, default="mbpls"
        How the components are found: multiblock PLS, multiblock redundancy analysis, or the
        continuum between them. In a full regression it affects only the importances.
    gamma : float, default=None
        With ``method="regularized"``, a number from 0 (MBRA) to 1 (MBPLS).
    block_weighting : {None, "uniform"}, default=None
        "uniform" gives each block the same inertia within each cluster.
    errors : {"auto", "normal", "student"}, default="auto"
        The law of the noise. Student's, with 4 or 2 degrees of freedom, resists outliers. "auto"
        chooses by BIC.
    membership : {"auto", "constant", "predictors"}, default="auto"
        With "constant", X alone says nothing of a row's cluster. With "predictors", each cluster
        has its own normal density of X's leading principal components. "auto" takes the second
        where BIC prefers it and it does not explain y worse.
    n_init : int, default=20
        The number of starts, for each kind of errors and membership that is tried. The winners of
        earlier kinds start too.
    max_iter : int, default=1000
        The most iterations with which the best start is finished.
    tol : float, default=1e-8
        Stop when an iteration changes the log-likelihood by less than this for each row.
    random_state : int or Generator, default=None
        The seed of the starts.
    n_jobs : int, default=None
        Threads for the starts and the resamples; -1 is every core. No result depends on it.
    progress : bool, default=None
        By default a bar appears after two seconds, in a terminal or a notebook.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        Each row's likeliest cluster. Cluster 0 has the largest share.
    probabilities_ : ndarray of shape (n_samples, n_clusters)
        Each row's probability of each cluster, given its predictors and responses.
    shares_ : ndarray of shape (n_clusters,)
        Each cluster's share of the rows, or of the groups.
    coef_ : ndarray of shape (n_clusters, n_targets, n_features)
        The slopes, in raw units.
    intercept_ : ndarray of shape (n_clusters, n_targets)
        ``X @ coef_[g].T + intercept_[g]`` is cluster g's prediction.
    noise_ : ndarray of shape (n_clusters, n_targets)
        The standard deviation of the errors, or the scale of Student's, in raw units.
    noise_covariance_ : ndarray of shape (n_clusters, n_targets, n_targets)
        Their covariance, or Student's scale matrix.
    errors_ : {"normal", "student"}
        The law of the noise that was fitted.
    degrees_of_freedom_ : float
        Those of Student's errors, and infinite for normal ones.
    membership_ : {"constant", "predictors"}
        The kind of membership that was fitted.
    n_components_ : int
        The components that a cluster may have; for a full regression, the rank of X.
    log_likelihood_ : float
        Of y given X. Where membership depends on the predictors, it adds what the clusters'
        densities gain over one normal density, so that all models of one data set compare.
    bic_ : float
        The Bayesian information criterion; lower is better. It compares numbers of clusters, but
        is no evidence that there is more than one.
    variable_importance_ : ndarray of shape (n_clusters, n_features)
        Each predictor's part in a cluster's regression, as fractions that add up to 1.
    block_importance_ : ndarray of shape (n_clusters, n_blocks)
        The same for each block.
    block_inertia_ : ndarray of shape (n_clusters, n_blocks, n_components)
        The share of each block's inertia that each component explains.
    response_inertia_ : ndarray of shape (n_clusters, n_components)
        The same for y.
    n_best_starts_ : int
        How many starts reached the best likelihood. If it is one, raise ``n_init``.
    n_iter_ : int
        The iterations of the best start.
    converged_ : bool
        Whether the likelihood had stopped rising.
    n_features_in_ : int
        The number of predictors.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had names that are all text.

    See Also
    --------
    ClusterwiseRegressor : Hard clusters of least squared error, and gates that predict well.
    MultiblockRegressor : One regression for all rows.

    Notes
    -----
    The fit is by expectation-maximisation. With few components its steps do not maximise the
    likelihood, which can then fall; the best step is kept.

    References
    ----------
    DeSarbo, W. S. and Cron, W. L. (1988). A maximum likelihood methodology for clusterwise linear
    regression. Journal of Classification, 5, 249-282.

    Bougeard, S., Abdi, H., Saporta, G. and Niang, N. (2018). Clusterwise analysis for multiblock
    component methods. Advances in Data Analysis and Classification, 12, 285-313.

    Examples
    --------
    >>> from sklearn.metrics import adjusted_rand_score
    >>> from pymbcw import ClusterwiseMixture, datasets
    >>> wine = datasets.load_wine_blocks()
    >>> model = ClusterwiseMixture(3, 2, blocks=wine.blocks, random_state=0).fit(wine.X, wine.Y)
    >>> model.membership_, adjusted_rand_score(wine.labels, model.labels_) > 0.8
    ('predictors', True)
    """

    def __init__(
        self,
        n_clusters: int = 2,
        n_components: int | None = None,
        *,
        blocks: Any = None,
        method: str = "mbpls",
        gamma: float | None = None,
        block_weighting: str | None = None,
        errors: str = "auto",
        membership: str = "auto",
        n_init: int = 20,
        max_iter: int = 1000,
        tol: float = 1e-8,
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
        self.errors = errors
        self.membership = membership
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def _checked_search(self) -> MixtureSearch:
        return MixtureSearch(
            as_int(self.n_clusters, "n_clusters", 1),
            str(as_choice(self.errors, "errors", ("auto", "normal", "student"))),
            str(as_choice(self.membership, "membership", ("auto", "constant", "predictors"))),
            as_int(self.n_init, "n_init", 1),
            as_int(self.max_iter, "max_iter", 1),
            as_float(self.tol, "tol", 0),
        )

    def fit(self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None) -> Self:
        """Estimate the clusters' regressions, shares and noises.

        Parameters
        ----------
        X : table of shape (n_samples, n_features), or mapping of tables
            The predictors. A mapping names its blocks, as in ``{"lab": A, "nir": B}``.
        y : table of shape (n_samples,) or (n_samples, n_targets)
            The responses.
        groups : array-like of shape (n_samples,), default=None
            Rows with one label, such as a person's repeated rows, are in one cluster.
        sample_weight : array-like of shape (n_samples,), default=None
            A row counts as so many copies of itself. Scale survey weights to a mean of 1, or BIC
            will take their sum for the size of the sample.

        Returns
        -------
        self
            The fitted model.
        """
        predictors, responses = self._read_training_data(X, y)
        weights = self._read_weights(sample_weight, predictors)
        codes = None if groups is None else as_groups(groups, predictors).codes
        counted = np.arange(predictors.shape[0]) if weights is None else np.flatnonzero(weights)
        method = self._checked_method(self.n_components, len(counted))
        recipe = MixtureRecipe(method, self.n_components is None, self._checked_search())
        n_units = len(counted if codes is None else np.unique(codes[counted]))
        require_units(recipe.search.n_clusters, len(counted), n_units)
        require_mixture_memory(recipe, responses.shape, thread_count(self.n_jobs))
        values, stream = self._blocks.gather(predictors.values), stream_for(self.random_state)
        fit = fit_mixture(
            values, responses.values, recipe, stream, codes, weights, self.n_jobs, self.progress
        )
        self._adopt(fit, recipe)
        warn_of_doubts(fit, recipe)
        return self

    def _adopt(self, fit: MixtureFit, recipe: MixtureRecipe) -> None:
        self._mixture_fit, self._mixture_recipe = fit, recipe
        self._adopt_clusters(fit.clusters)
        self.probabilities_, self.shares_ = fit.probabilities, fit.mixture.shares
        self.noise_, self.noise_covariance_ = fit.noise, fit.noise_covariance
        self.errors_, self.membership_ = fit.errors, fit.membership
        self.degrees_of_freedom_ = float(fit.mixture.law.freedom or np.inf)
        self.n_components_ = fit.clusters.method.n_components
        self.log_likelihood_, self.bic_ = fit.log_likelihood, fit.bic
        self.n_best_starts_ = fit.n_best_starts

    def _place(self, points: FloatArray) -> tuple[IntArray, FloatArray]:
        probabilities = self._mixture_fit.mixture.weigh(points)[1]
        by_cluster = np.array([model.predict(points) for model in self._fit.models])
        return probabilities.argmax(axis=1), np.einsum("ig,giq->iq", probabilities, by_cluster)

    def predict(self, X: Any) -> FloatArray:
        """Predict the responses: the clusters' predictions, mixed by their probabilities given X.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            The predictors of the new rows.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_targets)
            One-dimensional if y was.
        """
        predicted = self._for_new_rows(X, lambda points: self._place(points)[1])
        return self._shaped_like_y(self._fit.scaling.raw_responses(predicted))

    def predict_cluster_proba(self, X: Any, y: Any = None, groups: Any = None) -> FloatArray:
        """Give each new row its probability of each cluster.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            The predictors of the new rows.
        y : table of shape (n_samples,) or (n_samples, n_targets), default=None
            Their responses, if known. Without them, constant membership gives every row `shares_`.
        groups : array-like of shape (n_samples,), default=None
            Rows with one label pool their evidence.

        Returns
        -------
        ndarray of shape (n_samples, n_clusters)
            Each row adds up to 1.
        """
        if y is None:
            table, responses = new_table(self, X), None
            values = self._blocks.gather(table.values)
        else:
            table, values, raw = self._read_tables(X, y)
            responses = self._fit.scaling.responses(raw)
        codes = None if groups is None else as_groups(groups, table).codes
        points = self._fit.scaling.predictors(values)
        return self._mixture_fit.mixture.weigh(points, responses, codes)[1]

    def predict_cluster(self, X: Any, y: Any = None, groups: Any = None) -> IntArray:
        """Give each new row its likeliest cluster.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            The predictors of the new rows.
        y : table of shape (n_samples,) or (n_samples, n_targets), default=None
            Their responses, if known. Without them, constant membership sends every row to the
            largest cluster.
        groups : array-like of shape (n_samples,), default=None
            Rows with one label pool their evidence.

        Returns
        -------
        ndarray of shape (n_samples,)
            Labels from 0.
        """
        return self.predict_cluster_proba(X, y, groups).argmax(axis=1)

    def summary(self) -> MixtureSummary:
        """Tabulate the clusters' sizes, noises, coefficients and importances.

        Returns
        -------
        MixtureSummary
            The tables, which print well.
        """
        check_is_fitted(self)
        return summarise_mixture(self._mixture_fit, self._names)

    def _fitted_groups(self) -> IntArray | None:
        return self._fit.buckets

    def _require_training_rows(self, X: FloatArray, Y: FloatArray) -> None:
        scaling = self._fit.scaling
        if not self._mixture_fit.was_fitted_to(scaling.predictors(X), scaling.responses(Y)):
            raise ValueError(
                "X and y are not the rows that were fitted, in their order. Pass the data that fit "
                "was given."
            )

    def _training_rows(self, X: Any, y: Any, groups: Any) -> tuple[MixtureRows, pd.Index]:
        table, values, responses = self._read_tables(X, y)
        self._require_training_rows(values, responses)
        fitted = self._fitted_groups()
        codes = None if groups is None else as_groups(groups, table).codes
        if codes is not None and (fitted is None or not np.array_equal(codes, fitted)):
            raise ValueError("groups are not those that fit was given. Leave them out, or refit.")
        rows = MixtureRows(values, responses, fitted, self._fit.weights, self._mixture_recipe)
        return rows, pd.RangeIndex(len(values)) if table.index is None else table.index

    def _drawing(self) -> Drawing:
        drawing, fit = super()._drawing(), self._mixture_fit
        return replace(
            drawing,
            are_training_rows=lambda _, rows: fit.was_fitted_to(
                *np.hsplit(rows, [self.n_features_in_])
            ),
            criterion="Minus log-likelihood",
            step="Iterations",
        )

    def bootstrap(
        self,
        X: Any,
        y: Any,
        n_resamples: int = 500,
        *,
        groups: Any = None,
        confidence: float = 0.95,
        standardised: bool = False,
        random_state: RandomState = None,
    ) -> BootstrapResult:
        """Give intervals that include the doubt about who is in which cluster.

        Rows, or whole groups, are drawn with replacement, and the mixture is fitted again from
        its estimates. The number of clusters, the errors and the membership stay as fitted.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            The predictors that were fitted.
        y : table of shape (n_samples,) or (n_samples, n_targets)
            The responses that were fitted.
        n_resamples : int, default=500
            How many resamples to fit.
        groups : array-like of shape (n_samples,), default=None
            Those of ``fit``, which the model remembers, as it does the weights.
        confidence : float, default=0.95
            The level of the intervals.
        standardised : bool, default=False
            Whether to give the coefficients of standardised data.
        random_state : int or Generator, default=None
            The seed. By default, the estimator's.

        Returns
        -------
        BootstrapResult
            Standard errors and intervals of the coefficients and the importances.
        """
        rows = self._training_rows(X, y, groups)[0]
        return mixture_intervals(
            self._mixture_fit,
            rows,
            self._names,
            n_resamples,
            confidence=confidence,
            standardised=standardised,
            **self._running(random_state),
        )

    def stability(
        self,
        X: Any,
        y: Any,
        n_resamples: int = 50,
        *,
        groups: Any = None,
        random_state: RandomState = None,
    ) -> StabilityResult:
        """Search afresh on four fifths of the rows, or of the groups, and compare the partitions.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            The predictors that were fitted.
        y : table of shape (n_samples,) or (n_samples, n_targets)
            The responses that were fitted.
        n_resamples : int, default=50
            How many searches to run.
        groups : array-like of shape (n_samples,), default=None
            Those of ``fit``, which the model remembers, as it does the weights.
        random_state : int or Generator, default=None
            The seed. By default, the estimator's.

        Returns
        -------
        StabilityResult
            The agreement of each resample, cluster and row with the fit.
        """
        rows, index = self._training_rows(X, y, groups)
        running = self._running(random_state)
        return mixture_stability(
            self._mixture_fit, rows, self._names, index, n_resamples, **running
        )
