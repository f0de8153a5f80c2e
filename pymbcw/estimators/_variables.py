"""Clustering of variables as a scikit-learn transformer."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from .._analyses.stability import item_stability
from .._analyses.variables import one_cluster_verdict
from .._core.variables.description import project, reconstruct
from .._core.variables.model import (
    Columns,
    Settings,
    by_variable,
    closest_clusters,
    fit_model,
    refit_variables,
)
from .._core.variables.moments import Scaling
from .._core.variables.starts import STRATEGIES
from .._input import Table, as_choice, as_flag, as_float, as_int, as_table, match_columns
from .._input import variables as checks
from .._input import variables_mixed as mixed
from .._input.labels import is_default
from .._input.messages import warn
from .._input.panel import Panel
from .._parallel import thread_count
from .._random import stream_for
from .._reportable import Reportable
from .._results.one_cluster import OneClusterTest
from .._results.stability import PartitionStability
from .._types import FloatArray, IntArray
from ..plots._variables_bars import ClusterBarsDisplay
from ..plots._variables_curves import DrawableTree, VariableTreeDisplay
from ._validation import new_table, training_table
from ._variables_summary import VariableClusteringSummary as VariableClusteringSummary


def _fitted_on_panel(model: VariableClustering) -> bool:
    # To scikit-learn, predict gives one value a row. Only a Panel leaves no doubt what is meant.
    if not model._of_panel:
        raise AttributeError("predict is for a fit on a Panel. Use assign_variables.")
    return True


def _given_start(init: Any, table: Table, n_clusters: int) -> IntArray:
    labels = checks.given_partition(init, "init", table, first=0)
    if labels.max() + 1 != n_clusters:
        raise ValueError(
            f"init has {labels.max() + 1} clusters, and n_clusters={n_clusters}. Make them agree."
        )
    return labels


class VariableClustering(
    Reportable, DrawableTree, ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator
):
    """Cluster the columns of a table, and sum up each cluster by one component.

    Use it to find which variables carry the same information, to replace many features by a few,
    or to segment the subjects of a liking test, who are the columns of a `Panel`'s table. The
    columns may be numeric or categorical. With missing values, the fit uses the observed cells.

    Parameters
    ----------
    n_clusters : int, default=2
        The number of clusters.
    method : {"directional", "local"}, default="directional"
        A directional cluster joins features whatever the sign of their correlation, around their
        first principal component. A local one joins those that agree, around their mean: use it
        for consumers.
    strategy : {None, "kplusone", "sparselv"}, default=None
        What becomes of features that correlate less than ``rho`` with every component: nothing, a
        noise cluster, or a zero weight in their cluster. Either way their label is -1.
    rho : float, default=0.3
        That correlation, from 0 to 1.
    scale : bool, default=True
        Whether to standardise the features. They are always centred.
    init : {"hierarchy", "random"} or array-like of shape (n_features,), default="hierarchy"
        Where the search starts: from a cut of the tree, from random features, or from these
        labels, counted from 0. The tree takes memory in the square of the number of features.
    n_init : int, default=100
        The number of random starts. With gaps, they run on filled copies of X, and the best few
        go on to the observed cells, beside the cut of any tree.
    max_iter : int, default=100
        The most passes over the features, from each start.
    random_state : int or Generator, default=None
        The seed of the random starts.
    n_jobs : int, default=None
        The number of threads; -1 is every core. Results do not depend on it.
    categorical : "auto" or list of names or positions, default="auto"
        The categorical columns; by default those of words, or of pandas' type ``category``. They
        need the directional method and scaling.

    Attributes
    ----------
    labels_ : ndarray of shape (n_features,)
        The cluster of each feature, or of each of ``panel.subjects``.
    components_ : ndarray of shape (n_clusters, n_columns)
        The weights that give each component from the centred and scaled columns. A categorical
        feature has a column of zeros and ones for each level.
    correlations_ : ndarray of shape (n_features, n_clusters)
        Of the features with the components; for a categorical one, the correlation ratio.
    linkage_ : ndarray of shape (n_features - 1, 4), or None
        With ``init="hierarchy"``, the tree as SciPy's linkage matrix.
    criterion_ : float
        What the clusters maximise. For directional ones with scaling, it is the sum of the
        features' squared correlations with their own components.
    mean_, scale_ : ndarray of shape (n_columns,)
        What each column is centred on, and divided by.
    categories_ : dict
        The levels of each categorical feature, by its position.
    missing_ : ndarray of shape (n_features,)
        The share of each feature that was missing.
    n_iter_ : int
        The passes of the best start.
    n_features_in_ : int
        The number of features.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if they are text.

    See Also
    --------
    CLV : R's function, with every cut of the tree, and external data.
    BlockClustering : Clusters subjects who each give a whole table.

    References
    ----------
    Vigneau, E. and Qannari, E. M. (2003). Clustering of variables around latent components.
    Communications in Statistics - Simulation and Computation, 32, 1131-1150.

    Chavent, M., Kuentz-Simonet, V., Liquet, B. and Saracco, J. (2012). ClustOfVar: an R package
    for the clustering of variables. Journal of Statistical Software, 50(13), 1-16.

    Examples
    --------
    >>> from sklearn.linear_model import LinearRegression
    >>> from sklearn.pipeline import make_pipeline
    >>> from pymbcw import VariableClustering, datasets
    >>> data = datasets.make_variable_clusters((4, 3, 2), mixed_signs=True, random_state=0)
    >>> model = make_pipeline(VariableClustering(3), LinearRegression()).fit(data.X, data.y)
    >>> model[0].labels_.tolist()
    [0, 0, 0, 0, 1, 1, 1, 2, 2]
    """

    # For models that were pickled without these.
    categorical: Any = "auto"
    _of_panel = False
    _latent: FloatArray | None = None

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        method: str = "directional",
        strategy: str | None = None,
        rho: float = 0.3,
        scale: bool = True,
        init: Any = "hierarchy",
        n_init: int = 100,
        max_iter: int = 100,
        random_state: Any = None,
        n_jobs: int | None = None,
        categorical: Any = "auto",
    ) -> None:
        self.n_clusters = n_clusters
        self.method = method
        self.strategy = strategy
        self.rho = rho
        self.scale = scale
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.categorical = categorical

    def _settings(self, n_clusters: int) -> Settings:
        kinds = "hierarchy", "random"
        return Settings(
            n_clusters,
            as_choice(self.method, "method", ("directional", "local")) == "directional",
            as_choice(self.strategy, "strategy", (None, *STRATEGIES)) or "none",
            as_float(self.rho, "rho", 0, 1),
            as_choice(self.init, "init", kinds) if isinstance(self.init, str) else kinds[0],
            as_int(self.n_init, "n_init", 1),
            as_int(self.max_iter, "max_iter", 1),
        )

    def _scaled(self, table: Table, levels: mixed.Levels) -> tuple[Columns, Scaling]:
        scale = as_flag(self.scale, "scale")
        if levels and not (scale and self.method == "directional"):
            raise ValueError(
                f"X, {table.describe_column(min(levels))} is categorical, so it has no sign and "
                'no units. Use method="directional" and scale=True, or code it as numbers.'
            )
        checks.check_variables(table, scale=scale)
        wide = mixed.indicator_columns(table.values, levels)
        owners = mixed.column_owners(table.shape[1], levels)
        scaling = Scaling.of(wide.T, scale).with_levels(wide.T, np.isin(owners, list(levels)))
        return Columns(scaling.apply(wide).T, owners), scaling

    def fit(self, X: Any, y: Any = None) -> Self:
        """Cluster the columns of X, or the subjects of a panel.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features), or Panel
            The table, which may have missing values. A `Panel` stands for its ``to_table()``.
        y : None
            Ignored.

        Returns
        -------
        self
            The fitted model.
        """
        threads, stream = thread_count(self.n_jobs), stream_for(self.random_state)
        cells = checks.panel_table(X, allow_sorting=True)
        cells, levels = mixed.numbered_levels(cells, self.categorical)
        table = training_table(self, cells, min_columns=2, allow_missing=True)
        count = as_int(self.n_clusters, "n_clusters", 1, table.shape[1], "one for each feature")
        settings, of_panel = self._settings(count), isinstance(X, Panel)
        if not isinstance(self.init, str):
            init = checks.in_panel_order(self.init, "init", X, "subjects")
            settings = replace(settings, init=_given_start(init, table, count))
        columns, scaling = self._scaled(table, levels)
        nouns = ("product", "subject") if of_panel else ("row", "column")
        checks.warn_of_sparse_data(table, count, nouns)
        model = fit_model(columns, settings, stream, threads)
        if not model.settled:
            message = f"Features still moved after {self.max_iter} passes. Raise max_iter."
            warn(message, ConvergenceWarning)
        checks.warn_of_empty_clusters(model.labels, count)
        self.labels_, self.components_, self.linkage_ = model.labels, model.weights, model.linkage
        self.correlations_ = columns.correlations(model.components)
        self.criterion_, self.n_iter_ = model.criterion, model.n_passes
        self.mean_, self.scale_, self.categories_ = scaling.means, scaling.divisors, levels
        self.missing_ = np.isnan(table.values).mean(axis=0)
        self._latent, self._rows, self._of_panel = model.components, table.index, of_panel
        self._n_features_out = count
        return self

    @property
    def _levels(self) -> mixed.Levels:
        return getattr(self, "categories_", {})

    def _new_columns(self, X: Any) -> Columns:
        """Rows of the fitted features, coded and scaled as in the fit."""
        check_is_fitted(self)
        X = checks.panel_table(X, allow_sorting=True)
        if self._levels:
            new_table(self, mixed.blank_like(X), allow_missing=True)
            X = mixed.numbered_as_fitted(X, self._levels)
        wide = mixed.indicator_columns(new_table(self, X, allow_missing=True).values, self._levels)
        owners = mixed.column_owners(len(self.labels_), self._levels)
        return Columns(Scaling(self.mean_, self.scale_).apply(wide).T, owners)

    def _training_columns(self, X: Any) -> Columns:
        columns = self._new_columns(X)
        if (np.isfinite(columns.values).sum(axis=1) < 2).any():
            raise ValueError("X has a column with under two values. Give the data of fit.")
        return columns

    def transform(self, X: Any) -> FloatArray:
        """Return the components of the rows of X.

        A row with gaps is scored from the members that it has, and gets 0 if it has none.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features), or Panel
            Rows with the features of ``fit``.

        Returns
        -------
        ndarray of shape (n_rows, n_clusters)
            One column a cluster.
        """
        return project(self._new_columns(X).values.T, self.components_)

    def inverse_transform(self, X: Any) -> FloatArray | pd.DataFrame:
        """Rebuild each feature from its cluster's component; one set aside gets its mean.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_clusters)
            Components, as from ``transform``.

        Returns
        -------
        ndarray of shape (n_rows, n_features)
            With categorical features, a DataFrame that holds their likeliest levels.
        """
        check_is_fitted(self)
        table, names = as_table(X, "X"), self.get_feature_names_out()
        if table.shape[1] != len(names):
            raise ValueError(f"X has {table.shape[1]} column(s). Give the {len(names)} components.")
        named = table.header is not None and set(table.header) == set(names)
        scores = match_columns(table, names if named else None, len(names))
        wide = self.mean_ + self.scale_ * reconstruct(scores, self.components_)
        if not self._levels:
            return wide
        rebuilt = mixed.likeliest_levels(wide, self._levels, self._variable_names())
        return rebuilt if table.index is None else rebuilt.set_axis(table.index)

    def assign_variables(self, X: Any) -> pd.Series:
        """Find the cluster of new variables, or of new subjects. The model does not change.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_new), or Panel
            New columns on the rows of ``fit``. Named rows are matched by name, and may be fewer.

        Returns
        -------
        Series
            The cluster of each column; with a ``strategy``, -1 for one that suits none.
        """
        check_is_fitted(self)
        if self._latent is None:
            raise ValueError("This model was saved without its rows' components. Fit it again.")
        cells = checks.panel_table(X, allow_sorting=True)
        cells, levels = mixed.numbered_levels(cells, "auto")
        table = as_table(cells, "X", allow_missing=True)
        table = checks.on_fitted_rows(table, self._rows, self._latent.shape[1])
        settings = self._settings(len(self._latent))
        labels = closest_clusters(self._scaled(table, levels)[0], self._latent, settings)
        return pd.Series(labels, table.header, name="cluster")

    @available_if(_fitted_on_panel)
    def predict(self, X: Any) -> IntArray:
        """Place new subjects in the segments. Only a model that was fitted on a `Panel` has this.

        Parameters
        ----------
        X : Panel, or array-like of shape (n_products, n_new)
            Their scores of some or all of the products of ``fit``.

        Returns
        -------
        ndarray of shape (n_new,)
            The cluster of each subject, as from ``assign_variables``.
        """
        return self.assign_variables(X).to_numpy()

    def one_cluster_test(
        self, X: Any, *, n_resamples: int = 199, random_state: Any = None, n_jobs: int | None = None
    ) -> OneClusterTest:
        """Test whether the variables need more than one component.

        One cluster is one component, which each variable follows closely, loosely or not at all.
        For the local method, variables that oppose the others are a cluster too.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features), or Panel
            The data of ``fit``.
        n_resamples : int, default=199
            The number of data sets that are simulated with one cluster.
        random_state : int or Generator, default=None
            The seed of the resamples; by default the estimator's.
        n_jobs : int, default=None
            The number of threads; by default the estimator's.

        Returns
        -------
        OneClusterTest
            Its ``details`` also tell whether the clusters are distinct, or may shade into each
            other.
        """
        columns, settings = self._training_columns(X), self._settings(len(self.components_))
        return one_cluster_verdict(
            columns,
            settings.directional,
            settings.n_clusters,
            self._what,
            n_resamples,
            self.random_state if random_state is None else random_state,
            self.n_jobs if n_jobs is None else n_jobs,
        )

    def stability(
        self, X: Any, n_resamples: int = 50, *, random_state: Any = None, n_jobs: int | None = None
    ) -> PartitionStability:
        """Search again on four fifths of the variables, many times, and compare the clusters.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features), or Panel
            The data of ``fit``.
        n_resamples : int, default=50
            The number of searches.
        random_state : int or Generator, default=None
            The seed of the resamples; by default the estimator's.
        n_jobs : int, default=None
            The number of threads; by default the estimator's.

        Returns
        -------
        PartitionStability
            The agreement by resample, by cluster and by variable.

        See Also
        --------
        boot_clv : Also resamples the rows.
        """
        columns, count = self._training_columns(X), len(self.components_)
        return item_stability(
            refit_variables,
            (columns, self._settings(count)),
            self.labels_,
            pd.Index(self._variable_names()),
            pd.RangeIndex(count, name="cluster"),
            n_resamples,
            what=self._what,
            random_state=self.random_state if random_state is None else random_state,
            n_jobs=self.n_jobs if n_jobs is None else n_jobs,
        )

    @property
    def _what(self) -> str:
        return "subjects" if self._of_panel else "variables"

    def _variable_names(self) -> list[Any]:
        check_is_fitted(self)
        given = getattr(self, "_fitted_columns", None)
        if given is not None and not is_default(given):
            return list(given)
        numbered = [f"x{j}" for j in range(len(self.labels_))]
        return list(getattr(self, "feature_names_in_", numbered))

    def _weights(self) -> FloatArray:
        """Each feature's weight in its own cluster."""
        owners = mixed.column_owners(len(self.labels_), self._levels)
        return by_variable(self.components_.sum(axis=0)[:, None], owners)[:, 0]

    def summary(self) -> VariableClusteringSummary:
        """List the clusters' sizes, and each feature's weight and correlation in its cluster.

        Returns
        -------
        VariableClusteringSummary
            The tables, and how much of the data was missing.
        """
        names, labels = self._variable_names(), self.labels_
        own = np.where(labels < 0, np.nan, self.correlations_[np.arange(len(labels)), labels])
        columns = {"cluster": labels, "weight": self._weights(), "correlation": own}
        if (missing := getattr(self, "missing_", np.zeros(1))).any():
            columns["missing"] = missing
        return VariableClusteringSummary(
            criterion=self.criterion_,
            sizes=pd.Series(np.bincount(labels[labels >= 0], minlength=len(self.components_))),
            variables=pd.DataFrame(columns, names).sort_values("cluster", kind="stable"),
            missing=float(missing.mean()),
        )

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the tree, coloured by cluster; or, without a tree, each cluster's weights.

        Parameters
        ----------
        ax : Matplotlib axes, default=None
            Where to draw; without a tree, one for each cluster.

        Returns
        -------
        VariableTreeDisplay or ClusterBarsDisplay
            The figure and its axes.
        """
        names = self._variable_names()
        if self.linkage_ is not None:
            return VariableTreeDisplay.from_estimator(self, ax=ax)
        weights = pd.Series(self._weights(), names)
        by_cluster = [weights[self.labels_ == k] for k in range(len(self.components_))]
        return ClusterBarsDisplay(by_cluster, "Weight", first=0).plot(ax=ax)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
