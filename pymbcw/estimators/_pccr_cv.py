"""PCCR with its size and alpha chosen by cross-validation within groups."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from .._core import pccr
from .._input import as_choice, as_float, as_int
from .._parallel import single_threaded_blas
from ._pccr_base import START_KINDS, BasePCCR, check_model_size

Number = TypeVar("Number", int, float)


class PCCRCV(BasePCCR):
    """`PCCR` with the clusters, components and alpha chosen by cross-validation.

    Each fold holds out a share of the rows of every group. Means and scales come from the
    training rows alone. The model with the least squared error is then fitted to all rows.

    Parameters
    ----------
    n_clusters : int or list of int, default=(1, 2, 3)
        The numbers of clusters to try.
    n_components : int or list of int, default=(1, 2, 3)
        The numbers of components to try.
    alpha : float or list of float, default=(0.001, 0.01, 0.05)
        The weights of the predictors to try. The sequential strategy (PCA, then clusterwise
        regression) is always run for comparison, but can be chosen only if ``alpha`` holds 1.
    cv : int, default=10
        The number of folds.
    scaling : {"overall", "within", None}, default="overall"
        Give X and y unit variance across the groups, within each group, or not at all.
    rotation : {None, "varimax", "indort"}, default=None
        How to rotate the components, as in `PCCR`.
    init : {"mixed", "random", "rational", "perturbed"}, default="mixed"
        The kind of starts, as in `PCCR`.
    n_init : int, default=20
        The number of starts of each fit.
    n_refine : int or None, default=10
        How many of the best distinct solutions are finished with one-group moves. None is all.
    max_iter : int, default=1000
        The most passes over the groups in a start, and the most steps in a fit of the weights.
    tol : float, default=1e-10
        The least fall in the loss that is worth a step or a move.
    random_state : int or Generator, default=None
        The seed of the folds and the starts.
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
    n_clusters_, n_components_, alpha_ : int, int and float
        The choice. Of models that tie, the one with fewer clusters, then components.
    cv_results_ : DataFrame
        One row a model, the best first: ``n_components``, ``n_clusters``, ``alpha``;
        ``cv_error``, the sum of squared errors of the held-out rows in the raw units of y;
        ``cv_error_sequential``, the same for ``alpha=1``; ``std_error``, the standard error of
        ``cv_error`` from its spread over the folds; and ``rmse``.
    folds_ : ndarray of shape (n_rows,)
        The fold in which each row was held out; -1 for the only row of a group, or a weight of 0.
    labels_, loadings_, weights_, regression_weights_, loss_ : as in PCCR
        These and the other results of `PCCR`, for the chosen model.

    See Also
    --------
    PCCR : Fits one model.

    References
    ----------
    Wilderjans, T. F., Vande Gaer, E., Kiers, H. A. L., Van Mechelen, I. and Ceulemans, E. (2017).
    Principal covariates clusterwise regression (PCCR): accounting for multicollinearity and
    population heterogeneity in hierarchically organized data. Psychometrika, 82, 86-111.

    Examples
    --------
    >>> from pymbcw import PCCRCV, datasets
    >>> data = datasets.make_pccr(3, random_state=0)
    >>> model = PCCRCV([2, 3], [1, 2], alpha=0.05, cv=5, random_state=0)
    >>> model = model.fit(data.X, data.y, data.groups)
    >>> model.n_clusters_, model.n_components_
    (3, 2)
    """

    def __init__(
        self,
        n_clusters: int | Sequence[int] = (1, 2, 3),
        n_components: int | Sequence[int] = (1, 2, 3),
        *,
        alpha: float | Sequence[float] = (0.001, 0.01, 0.05),
        cv: int = 10,
        scaling: str | None = "overall",
        rotation: str | None = None,
        init: str = "mixed",
        n_init: int = 20,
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
        self.cv = cv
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
        """Cross-validate every model, and fit the best.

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
            The weight of each row, such as a survey weight. It counts in the fits and in the
            held-out errors.

        Returns
        -------
        self
            The fitted model.
        """
        clusters = _candidates(self.n_clusters, "n_clusters", as_int, 1, None)
        components = _candidates(self.n_components, "n_components", as_int, 1, None)
        alphas = _candidates(self.alpha, "alpha", as_float, 0, 1)
        n_folds = as_int(self.cv, "cv", 2)
        options = {"init": as_choice(self.init, "init", START_KINDS), **self._search_options()}
        largest = clusters[-1], components[-1]
        data, labels = self._training_data(X, y, groups, sample_weight, largest[0], n_folds + 1)
        with single_threaded_blas():
            reduction = pccr.reduce_units(data, self.scaling)
            check_model_size(reduction, *largest)
            n_held_out = int(reduction.sizes[reduction.sizes > 1].sum())
            as_int(n_folds, "cv", 2, n_held_out, "the number of rows that can be held out")
            row_folds = pccr.draw_folds(data, n_folds, np.random.default_rng([options["seed"], 1]))
            run = self.n_jobs, self.progress
            folds = pccr.prepare_folds(data, row_folds, self.scaling, *run)
            for number, fold in enumerate(folds):
                check_model_size(fold.training, *largest, f" in the training rows of fold {number}")

            points = list(product(clusters, components, sorted({*alphas, 1.0})))
            grid = [pccr.Settings(k, r, alpha, **options) for k, r, alpha in points]
            errors = dict(zip(points, pccr.fold_errors(folds, grid, *run), strict=True))
            held_out = n_held_out if data.weights is None else data.weights[row_folds >= 0].sum()
            self.folds_, self.cv_results_ = row_folds, _table(errors, alphas, held_out)
            self.n_clusters_ = int(self.cv_results_["n_clusters"].iloc[0])
            self.n_components_ = int(self.cv_results_["n_components"].iloc[0])
            self.alpha_ = float(self.cv_results_["alpha"].iloc[0])
            best = points.index((self.n_clusters_, self.n_components_, self.alpha_))
            self._fit_model(reduction, grid[best], labels)
        return self


def _candidates(
    values: Any, name: str, check: Callable[..., Number], low: int, high: int | None
) -> list[Number]:
    listed = [values] if isinstance(values, str) or not np.iterable(values) else list(values)
    if not listed:
        raise ValueError(f"{name} is empty. Give at least one value to try.")
    return sorted({check(value, name, low, high) for value in listed})


def _table(
    errors: dict[tuple[int, int, float], np.ndarray], alphas: list[float], total_weight: float
) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "n_components": n_components,
            "n_clusters": n_clusters,
            "alpha": alpha,
            "cv_error": by_fold.sum(),
            "cv_error_sequential": errors[n_clusters, n_components, 1.0].sum(),
            "std_error": by_fold.std(ddof=1) * np.sqrt(len(by_fold)),
            "rmse": np.sqrt(by_fold.sum() / total_weight),
        }
        for (n_clusters, n_components, alpha), by_fold in errors.items()
        if alpha in alphas
    )
    # Errors that differ by rounding alone tie, and the smaller model, which comes first, wins.
    rounded = np.round(table["cv_error"].to_numpy() / (table["cv_error"].max() or 1), 10)
    return table.iloc[np.argsort(rounded, kind="stable")].reset_index(drop=True)
