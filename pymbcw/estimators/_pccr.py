"""Principal covariates clusterwise regression."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from .._core import pccr
from .._input import as_choice, as_float, as_int, as_int_array
from .._input.pccr import name_groups, positions_among
from .._parallel import single_threaded_blas
from .._types import BoolArray, IntArray
from ._pccr_base import START_KINDS, BasePCCR, check_model_size


class PCCR(BasePCCR):
    """Principal covariates clusterwise regression, for rows nested in groups.

    Use it to find which groups, such as countries or classes, share one regression. It reduces
    the predictors to a few components T, with loadings P, that all groups share, and clusters the
    groups by their regression on those components. The data are centred by group, and the
    loss is ``alpha * |X - T P'|² / |X|² + (1 - alpha) * |y - ŷ|² / |y|²``.

    Parameters
    ----------
    n_clusters : int, default=2
        The number of clusters of groups. One cluster is principal covariates regression.
    n_components : int, default=2
        The number of components. As many as there are predictors is clusterwise regression.
    alpha : float from 0 to 1, default=0.05
        The weight of the predictors in the loss. 1 is the sequential strategy: PCA, then
        clusterwise regression on its components.
    scaling : {"overall", "within", None}, default="overall"
        Give X and y unit variance across the groups, within each group, or not at all.
    rotation : {None, "varimax", "indort"}, default=None
        Rotate to simple loadings, or to components that are as uncorrelated as they can be
        within each group. Predictions do not change.
    init : {"mixed", "random", "rational", "perturbed"} or partition, default="mixed"
        The starts: two rational ones; those and perturbed copies; random ones; or a mix of all.
        A partition is a Series or dict of clusters by group, or an array in the order of
        ``labels_``, with one row a start; ``n_init`` is then not used.
    n_init : int, default=100
        The number of starts.
    n_refine : int or None, default=10
        How many of the best distinct solutions are finished with one-group moves that refit the
        whole model. None is all.
    max_iter : int, default=1000
        The most passes over the groups in a start, and the most steps in a fit of the weights.
    tol : float, default=1e-10
        The least fall in the loss that is worth a step or a move.
    random_state : int or Generator, default=None
        The seed of the starts.
    n_jobs : int, default=None
        The number of threads; -1 is every core. Results do not depend on it.
    progress : bool, default=None
        Whether to show a progress bar. By default, long fits do in a terminal or a notebook.
    group_column : str, int or list of them, default=None
        The column of X, or level of its index, that holds the groups. It is no predictor, and the
        methods then need no ``groups``, so scikit-learn's scorers, ``GridSearchCV`` and
        ``cross_val_predict`` work. Their folds must leave rows of every group for training, as
        ``StratifiedKFold().split(X, groups)`` does.

    Attributes
    ----------
    labels_ : Series
        The cluster of each group. Cluster 0 has the most groups.
    weights_ : ndarray of shape (n_features, n_components)
        The scores T are the centred and scaled X times these; T'T is the number of rows times I.
    loadings_ : ndarray of shape (n_features, n_components)
        With scaling, the correlations between predictors and components.
    regression_weights_ : ndarray of shape (n_clusters, n_components)
        Each cluster's regression of the centred and scaled y on T.
    coef_ : ndarray of shape (n_clusters, n_features)
        Each cluster's slopes in raw units. With ``scaling="within"``, for a group with the
        pooled standard deviations.
    group_coef_ : ndarray of shape (n_groups, n_features)
        Each group's slopes in raw units.
    group_intercept_ : ndarray of shape (n_groups,)
        ``X @ group_coef_[i] + group_intercept_[i]`` predicts the i-th group of ``labels_``.
    loss_ : float
        The loss of the best start, from 0 to 1.
    x_explained_ : ndarray of shape (n_components,)
        Each component's share of the variance of the centred and scaled X.
    y_explained_ : float
        The share explained of the centred and scaled y.
    one_cluster_y_explained_ : float
        The same for one cluster, with as many components. Clusters always explain more.
    start_losses_ : ndarray
        The loss that each start reached. At ``alpha=1``, its unexplained share of y.
    n_best_starts_ : int
        How many starts reached the best loss. If few did, raise ``n_init``.
    n_iter_ : int
        The passes of the best start.
    n_features_in_ : int
        The number of predictors, without ``group_column``.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if they are text.

    See Also
    --------
    PCCRCV : Chooses ``n_clusters``, ``n_components`` and ``alpha``.
    ClusterwiseRegressor : Clusters single rows, where there are no groups.

    References
    ----------
    Wilderjans, T. F., Vande Gaer, E., Kiers, H. A. L., Van Mechelen, I. and Ceulemans, E. (2017).
    Principal covariates clusterwise regression (PCCR): accounting for multicollinearity and
    population heterogeneity in hierarchically organized data. Psychometrika, 82, 86-111.

    Examples
    --------
    >>> from pymbcw import PCCR, datasets
    >>> data = datasets.make_pccr(3, random_state=0)
    >>> old, new = data.groups < 49, data.groups == 49
    >>> model = PCCR(3, 2, random_state=0).fit(data.X[old], data.y[old], data.groups[old])
    >>> model.regression_weights_.shape
    (3, 2)
    >>> model = model.with_groups(data.X[new][:15], data.y[new][:15], 49)
    >>> model.predict(data.X[new][15:], 49).shape
    (10,)
    """

    def __init__(
        self,
        n_clusters: int = 2,
        n_components: int = 2,
        *,
        alpha: float = 0.05,
        scaling: str | None = "overall",
        rotation: str | None = None,
        init: Any = "mixed",
        n_init: int = 100,
        n_refine: int | None = 10,
        max_iter: int = 1000,
        tol: float = 1e-10,
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
        group_column: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_components = n_components
        self.alpha = alpha
        self.scaling = scaling
        self.rotation = rotation
        self.init = init
        self.n_init = n_init
        self.n_refine = n_refine
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress
        self.group_column = group_column

    def fit(self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features), or a mapping of such tables
            The predictors. The tables of a mapping are put side by side.
        y : array-like of shape (n_rows,)
            The response.
        groups : array-like of shape (n_rows,), default=None
            The group of each row: any labels, in any order. Several columns together may name a
            group. It may be left out with ``group_column``, or with one cluster, where all rows
            are then one group.
        sample_weight : array-like of shape (n_rows,), default=None
            The weight of each row, such as a survey weight. A weight of 2 counts as two rows.

        Returns
        -------
        self
            The fitted model.
        """
        n_clusters = as_int(self.n_clusters, "n_clusters", 1)
        n_components = as_int(self.n_components, "n_components", 1)
        alpha = as_float(self.alpha, "alpha", 0, 1)
        if self.init is None or isinstance(self.init, str):
            as_choice(self.init, "init", START_KINDS)
        options = self._search_options()
        data, labels = self._training_data(X, y, groups, sample_weight, n_clusters)
        with single_threaded_blas():
            reduction = pccr.reduce_units(data, self.scaling)
            check_model_size(reduction, n_clusters, n_components)
            init = self.init
            if not isinstance(init, str):
                init = _given_partitions(init, labels, reduction.informative, n_clusters)
            settings = pccr.Settings(n_clusters, n_components, alpha, init, **options)
            self._fit_model(reduction, settings, labels)
        return self


def _given_partitions(init: Any, groups: pd.Index, used: BoolArray, n_clusters: int) -> IntArray:
    if isinstance(init, Mapping | pd.Series | pd.DataFrame):
        by_group = init if isinstance(init, pd.DataFrame) else pd.Series(init).to_frame().T
        positions = positions_among(groups, by_group.columns)
        if (positions < 0).any() or not by_group.columns.is_unique:
            absent = f"lacks {name_groups(groups[positions < 0])}"
            raise ValueError(
                f"init {absent if (positions < 0).any() else 'repeats a group'}. Give one "
                "cluster for each group."
            )
        init = by_group.to_numpy()[:, positions]
    partitions = as_int_array(init, "init", 0, n_clusters - 1, ndim=2)
    if partitions.shape[1] != len(used) or not len(partitions):
        raise ValueError(
            f"init has shape {partitions.shape}. Give a cluster for each of the {len(used)} groups."
        )
    partitions = partitions[:, used]
    if any(len(np.unique(labels)) < n_clusters for labels in partitions):
        raise ValueError(
            f"init leaves a cluster empty. Use each of 0 to {n_clusters - 1} for some group in "
            "which X varies."
        )
    return partitions
