"""What PCCR and PCCRCV share: checks, the final fit, and everything that a fitted model does."""

from __future__ import annotations

import copy
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin, TransformerMixin
from sklearn.base import ClassNamePrefixFeaturesOutMixin as NamedOutputMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted, column_or_1d

from .._analyses.stability import item_stability
from .._core import pccr
from .._input import Table, as_choice, as_float, as_int, require_memory
from .._input.labels import is_default
from .._input.pccr import as_groups, name_groups, positions_among, row_weights, split_off_groups
from .._input.tables import constant_columns
from .._parallel import Progress, single_threaded_blas, thread_count
from .._random import stream_for
from .._reportable import Reportable
from .._results.one_cluster import LEVEL, OneClusterTest
from .._results.stability import PartitionStability
from .._types import FloatArray, IntArray
from ..plots._pccr import DrawablePCCR, PCCRDisplay
from ._pccr_evidence import one_cluster_verdict, refit_groups
from ._pccr_selection import ADVICE, refuse_choice_by_default
from ._pccr_summary import PCCRSummary, summarise
from ._validation import new_table, response_table, training_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

START_KINDS = ("mixed", "random", "rational", "perturbed")


def check_model_size(
    reduction: pccr.Reduction, n_clusters: int, n_components: int, where: str = ""
) -> None:
    """Refuse data that cannot carry the model. `where` names a fold."""
    n_groups, rank = reduction.products.n_units, reduction.products.rank
    if rank == 0 or reduction.y_norm == 0:
        raise ValueError(
            f"{'y' if rank else 'X'} does not vary within any group{where}, and PCCR centres by "
            "group, so nothing is left to fit. Give groups of several different rows."
        )
    why = (
        f"X has rank {rank}{where} once centred by group, with n_features={len(reduction.to_basis)}"
    )
    as_int(n_components, "n_components", 1, rank, why)
    as_int(n_clusters, "n_clusters", 1, n_groups, f"X varies within {n_groups} group(s){where}")


def _nest(
    table: Table, response: FloatArray, groups: Any, sample_weight: Any
) -> tuple[pccr.NestedRows, pd.Index]:
    """The rows by group, and the groups' labels. A group without weight is left out."""
    nesting = as_groups(groups, table, allow_single=True)
    weights = row_weights(sample_weight, table)
    rows = pccr.rows_by_unit(nesting.codes, len(nesting.labels), weights)
    absent = np.array([not len(own) for own in rows])
    if absent.any():
        message = (
            f"Every row of {name_groups(nesting.labels[absent])} has weight 0, and is left out."
        )
        warnings.warn(message, stacklevel=4)
    kept = [own for own in rows if len(own)]
    return pccr.NestedRows(table.values, response, kept, weights), nesting.labels[~absent]


def _warn_of_data(reduction: pccr.Reduction, settings: pccr.Settings, groups: pd.Index) -> None:
    if settings.n_clusters > 1 and not reduction.informative.all():
        warnings.warn(
            f"No predictor varies within {name_groups(groups[~reduction.informative])} "
            "(a group of one row, say). Such a group fits every cluster alike: it is put in "
            "cluster 0, the largest, and has no part in the search.",
            stacklevel=4,
        )
    rank, freedom = reduction.products.rank, reduction.sizes.sum() - len(reduction.sizes)
    n_slopes = rank * min(settings.n_clusters, settings.n_components)
    if settings.n_clusters > 1 and settings.alpha < 1 and n_slopes >= freedom:
        warnings.warn(
            f"The model has at least {n_slopes} free slopes for {freedom} independent rows, so "
            "almost any clustering can fit y exactly, and the search is slow. Use fewer predictors "
            "or their first principal components, or choose alpha with PCCRCV.",
            stacklevel=4,
        )


class BasePCCR(
    Reportable, DrawablePCCR, NamedOutputMixin, TransformerMixin, RegressorMixin, BaseEstimator
):
    """The fitted model. Subclasses choose its size."""

    # With metadata routing on, pipelines and searches pass the groups along unasked.
    __metadata_request__fit: ClassVar = {"groups": True}
    __metadata_request__predict: ClassVar = {"groups": True}
    __metadata_request__transform: ClassVar = {"groups": True}
    __metadata_request__score: ClassVar = {"groups": True}

    group_column: Any = None
    init: Any
    scaling: str | None
    rotation: str | None
    n_init: int
    n_refine: int | None
    max_iter: int
    tol: float
    random_state: Any
    n_jobs: int | None
    progress: bool | None

    def _search_options(self) -> dict[str, Any]:
        as_choice(self.scaling, "scaling", (None, "overall", "within"))
        as_choice(self.rotation, "rotation", (None, "varimax", "indort"))
        thread_count(self.n_jobs)
        Progress(0, "", self.progress)
        return {
            "n_init": as_int(self.n_init, "n_init", 1),
            "n_refine": None if self.n_refine is None else as_int(self.n_refine, "n_refine", 0),
            "max_iter": as_int(self.max_iter, "max_iter", 1, 2**31 - 1),
            "tol": as_float(self.tol, "tol", 0, 1),
            "seed": stream_for(self.random_state).seeds(1)[0],
        }

    def _training_data(
        self, X: Any, y: Any, groups: Any, sample_weight: Any, n_clusters: int, n_copies: int = 1
    ) -> tuple[pccr.NestedRows, pd.Index]:
        self.__dict__.pop("_model", None)  # A fit that fails must not leave the old model in use.
        X, groups = split_off_groups(X, self.group_column, groups)
        table = training_table(self, X)
        response = self._response(y, table, warn=True)
        if groups is None and n_clusters > 1:
            raise ValueError(
                "groups is missing, and it is groups that PCCR clusters. Call fit(X, y, groups) "
                "with one label a row, or use ClusterwiseRegressor to cluster the rows themselves. "
                + ADVICE
            )
        self._grouped = groups is not None
        refuse_choice_by_default(self, self._grouped)
        if self._grouped and pd.api.types.is_scalar(groups):
            as_groups(groups, table)  # It refuses a column's name in place of the column.
        data, labels = _nest(table, response, groups if self._grouped else 0, sample_weight)
        sizes, n_features = np.array([len(own) for own in data.rows]), table.shape[1]
        require_memory(
            n_copies * pccr.reduction_bytes(sizes, n_features) + 64 * self.n_init * len(sizes),
            f"PCCR on {len(sizes):,} groups and {n_features:,} predictors",
            "Use fewer predictors or their first principal components, or fewer folds or starts.",
        )
        return data, labels

    def _new_rows(self, X: Any, groups: Any) -> tuple[Table, Any]:
        check_is_fitted(self)
        X, groups = split_off_groups(X, self.group_column, groups)
        return new_table(self, X), groups

    def _new_data(
        self, X: Any, y: Any, groups: Any, sample_weight: Any
    ) -> tuple[pccr.NestedRows, pd.Index]:
        table, groups = self._new_rows(X, groups)
        if groups is None:
            raise ValueError("groups is missing. Give the group of each row of X.")
        return _nest(table, self._response(y, table), groups, sample_weight)

    def _response(self, y: Any, table: Table, *, warn: bool = False) -> FloatArray:
        response = response_table(self, y, table)
        if response.shape[1] != 1:
            raise ValueError(
                f"y has {response.shape[1]} columns, and PCCR takes one response. Fit each in turn."
            )
        return column_or_1d(
            response.values[:, 0] if response.was_vector else response.values, warn=warn
        )

    def _fit_model(
        self, reduction: pccr.Reduction, settings: pccr.Settings, groups: pd.Index
    ) -> None:
        _warn_of_data(reduction, settings, groups)
        model = pccr.fit_model(reduction, settings, self.rotation, self.n_jobs, self.progress)
        self._adopt(model, groups)
        self.weights_, self.loadings_ = model.weights, model.loadings
        self.regression_weights_ = model.regression_weights
        self.x_explained_, self.y_explained_ = model.x_explained, model.y_explained
        one = pccr.fit_model(reduction, replace(settings, n_clusters=1))
        self.one_cluster_y_explained_ = one.y_explained
        self.loss_, self.start_losses_ = model.loss, model.solution.start_losses
        self.n_best_starts_, self.n_iter_ = model.solution.n_best_starts, model.solution.n_passes
        self._n_features_out = settings.n_components
        self._alpha, self._group_sizes = settings.alpha, reduction.sizes
        if not model.solution.converged:
            warnings.warn(
                f"The best start had not converged after max_iter={settings.max_iter} steps. "
                "Raise max_iter or alpha, or use fewer clusters.",
                ConvergenceWarning,
                stacklevel=3,
            )

    def _adopt(self, model: pccr.Model, groups: pd.Index) -> None:
        self._model = model
        self.labels_ = pd.Series(model.labels, groups, name="cluster", copy=True)
        self._groups = groups
        self.coef_, self.group_coef_, self.group_intercept_ = model.raw_coefficients()

    def __sklearn_is_fitted__(self) -> bool:
        return "_model" in self.__dict__

    def _known_units(self, groups: Any, table: Table) -> IntArray:
        if groups is None:
            if self._grouped:
                raise ValueError(
                    "groups is missing. Give the group of each row of X, as in fit. " + ADVICE
                )
            groups = 0
        nesting = as_groups(groups, table, allow_single=True)
        positions = positions_among(nesting.labels, self._groups)
        if (positions < 0).any():
            raise ValueError(
                f"groups holds the unknown {name_groups(nesting.labels[positions < 0])}; the model "
                f"knows the {name_groups(self._groups)}. Use with_groups(X, y, groups) to assign "
                f"a new group from rows with responses. {ADVICE}"
            )
        return positions[nesting.codes]

    def predict(self, X: Any, groups: Any = None) -> FloatArray:
        """Predict the response, in raw units, for rows of known groups.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            The predictors, with the columns of ``fit``.
        groups : array-like of shape (n_rows,), default=None
            The group of each row, or one label for all rows. Not needed with ``group_column``.

        Returns
        -------
        ndarray of shape (n_rows,)
            The predictions.
        """
        table, groups = self._new_rows(X, groups)
        return self._model.predict(table.values, self._known_units(groups, table))

    def transform(self, X: Any, groups: Any = None) -> FloatArray:
        """Return the component scores of rows of known groups.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            The predictors, with the columns of ``fit``.
        groups : array-like of shape (n_rows,), default=None
            The group of each row, or one label for all rows. Not needed with ``group_column``.

        Returns
        -------
        ndarray of shape (n_rows, n_components)
            The scores.
        """
        table, groups = self._new_rows(X, groups)
        return self._model.scores(table.values, self._known_units(groups, table))

    def fit_transform(
        self, X: Any, y: Any = None, groups: Any = None, sample_weight: Any = None
    ) -> FloatArray:
        """Fit, and return the component scores of the same rows.

        Parameters
        ----------
        X, y, groups, sample_weight : array-like
            As in ``fit``.

        Returns
        -------
        ndarray of shape (n_rows, n_components)
            The scores.
        """
        weights = {} if sample_weight is None else {"sample_weight": sample_weight}
        return self.fit(X, y, groups, **weights).transform(X, groups)

    def score(self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None) -> float:
        """Return R² of the predictions. Unlike ``y_explained_``, it counts the groups' means.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            The predictors, with the columns of ``fit``.
        y : array-like of shape (n_rows,)
            The response.
        groups : array-like of shape (n_rows,), default=None
            The group of each row, or one label for all rows. Not needed with ``group_column``.
        sample_weight : array-like of shape (n_rows,), default=None
            The weight of each row.

        Returns
        -------
        float
            The share of the variance of y that the predictions explain.
        """
        table = self._new_rows(X, groups)[0]
        response, weights = self._response(y, table), row_weights(sample_weight, table)
        return float(r2_score(response, self.predict(X, groups), sample_weight=weights))

    def _assign(self, data: pccr.NestedRows, labels: pd.Index) -> tuple[pccr.Model, FloatArray]:
        flat = np.array([constant_columns(data.X[own]).all() for own in data.rows])
        if flat.any():
            raise ValueError(
                f"No predictor varies within {name_groups(labels[flat])}, so every cluster fits "
                "alike. Give at least two different rows of each group."
            )
        return pccr.assign_units(self._model, data)

    def assign_groups(
        self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None
    ) -> pd.Series:
        """Find the cluster whose regression fits each group best. The model does not change.

        Each group is centred on the rows given here, so it needs at least two.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            The predictors, with the columns of ``fit``.
        y : array-like of shape (n_rows,)
            The response.
        groups : array-like of shape (n_rows,), default=None
            The group of each row, or one label for all rows. Not needed with ``group_column``.
        sample_weight : array-like of shape (n_rows,), default=None
            The weight of each row.

        Returns
        -------
        Series
            The cluster of each group.
        """
        data, labels = self._new_data(X, y, groups, sample_weight)
        return pd.Series(self._assign(data, labels)[1].argmin(axis=1), labels, name="cluster")

    def with_groups(self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None) -> Self:
        """Return a copy of the model that also knows new groups, and so predicts their rows.

        Parameters
        ----------
        X, y, groups, sample_weight : array-like
            Rows of the new groups, as in ``assign_groups``.

        Returns
        -------
        PCCR or PCCRCV
            The copy. Its components and regressions are those of this model.
        """
        data, new = self._new_data(X, y, groups, sample_weight)
        model, known = self._assign(data, new)[0], positions_among(new, self._groups) >= 0
        if known.any():
            raise ValueError(
                f"The model already knows {name_groups(new[known])}. Leave those rows out, or "
                "give them a new label."
            )
        grown = copy.deepcopy(self)
        labels = self._groups.append(new)
        if labels.nlevels == self._groups.nlevels:
            labels = labels.set_names(self._groups.names)
        grown._adopt(model, labels)
        grown._grouped = True
        return grown

    def one_cluster_test(
        self,
        X: Any,
        y: Any,
        groups: Any = None,
        sample_weight: Any = None,
        *,
        n_resamples: int = 199,
        random_state: Any = None,
        n_jobs: int | None = None,
    ) -> OneClusterTest:
        """Test whether the groups' slopes differ by more than chance.

        Groups that differ only in X, in level or in noise count as one cluster. A model with one
        cluster is tested against two.

        Parameters
        ----------
        X, y, groups, sample_weight : array-like
            The data of ``fit``. Each row counts as one observation, whatever its weight.
        n_resamples : int, default=199
            The number of data sets that are simulated with one set of slopes.
        random_state : int or Generator, default=None
            The seed of the resamples; by default the estimator's.
        n_jobs : int, default=None
            The number of threads; by default the estimator's.

        Returns
        -------
        OneClusterTest
            Its ``details`` also tell whether the slopes form distinct clusters or may vary by
            degrees, and whether the groups differ in X or in level.
        """
        why = "with fewer, the test can never find clusters"
        n_resamples = as_int(n_resamples, "n_resamples", round(1 / LEVEL) - 1, why=why)
        data, _ = self._new_data(X, y, groups, sample_weight)
        n_clusters, n_components = self.regression_weights_.shape
        size, scaling = (max(n_clusters, 2), n_components), self._model.standardisation.scaling
        stream = stream_for(self.random_state if random_state is None else random_state)
        run = self.n_jobs if n_jobs is None else n_jobs, self.progress
        with single_threaded_blas():
            check_model_size(pccr.reduce_units(data, scaling), *size)
            seeds = stream.seeds(n_resamples + 1)
            return one_cluster_verdict(data, scaling, (*size, self._alpha), seeds, *run)

    def stability(
        self,
        X: Any,
        y: Any,
        groups: Any = None,
        n_resamples: int = 50,
        *,
        sample_weight: Any = None,
        random_state: Any = None,
        n_jobs: int | None = None,
    ) -> PartitionStability:
        """Search again on four fifths of the groups, many times, and compare the clusters.

        Parameters
        ----------
        X, y, groups : array-like
            The data of ``fit``.
        n_resamples : int, default=50
            The number of searches.
        sample_weight : array-like of shape (n_rows,), default=None
            The weight of each row.
        random_state : int or Generator, default=None
            The seed of the resamples; by default the estimator's.
        n_jobs : int, default=None
            The number of threads; by default the estimator's.

        Returns
        -------
        PartitionStability
            The agreement by resample, by cluster and by group.
        """
        data, labels = self._new_data(X, y, groups, sample_weight)
        positions, sizes = positions_among(labels, self._groups), list(map(len, data.rows))
        if positions.tolist() != list(range(len(sizes))) or sizes != self._group_sizes.tolist():
            raise ValueError("groups is not what the model was fitted on. Give the data of fit.")
        n_clusters, n_components = self.regression_weights_.shape
        init = self.init if isinstance(self.init, str) else "mixed"
        options = self._search_options()
        settings = pccr.Settings(n_clusters, n_components, self._alpha, init, **options)
        return item_stability(
            refit_groups,
            (data, self._model.standardisation.scaling, settings),
            self._model.labels[positions],
            labels,
            pd.RangeIndex(n_clusters, name="cluster"),
            n_resamples,
            what="groups",
            random_state=self.random_state if random_state is None else random_state,
            n_jobs=self.n_jobs if n_jobs is None else n_jobs,
            progress=self.progress,
        )

    def summary(self) -> PCCRSummary:
        """Return the fit, the clusters, the loadings and the regression weights as tables.

        Returns
        -------
        PCCRSummary
            The tables, which print as a report.
        """
        check_is_fitted(self)
        columns = getattr(self, "_fitted_columns", None)
        return summarise(
            self._model,
            self._alpha,
            self._groups,
            self._group_sizes,
            getattr(self, "feature_names_in_", None) if is_default(columns) else columns,
            getattr(self, "cv_results_", None),
            getattr(self, "one_cluster_y_explained_", np.nan),
        )

    def plot(self, kind: str | None = None, *, ax: Axes | None = None) -> PCCRDisplay:
        """Draw the model.

        Parameters
        ----------
        kind : {"loadings", "regression_weights", "cv"}, default=None
            By default all that the model has, in one figure. "cv" needs a `PCCRCV`.
        ax : Matplotlib axes, default=None
            Where to draw one kind.

        Returns
        -------
        PCCRDisplay
            The figure and its axes.
        """
        return PCCRDisplay.from_estimator(self, kind, ax=ax)
