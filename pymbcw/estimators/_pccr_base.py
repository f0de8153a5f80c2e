"""What PCCR and PCCRCV share: checks, the final fit, and everything that a fitted model does."""

from __future__ import annotations

import copy
import warnings
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin, TransformerMixin
from sklearn.base import ClassNamePrefixFeaturesOutMixin as NamedOutputMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted, column_or_1d

from .._core import pccr
from .._input import Table, as_choice, as_float, as_int, require_memory
from .._input.pccr import Groups, as_groups, name_groups
from .._input.tables import constant_columns
from .._parallel import Progress, thread_count
from .._random import stream_for
from .._types import FloatArray, IntArray
from ._pccr_summary import PCCRSummary, summarise
from ._validation import new_table, response_table, training_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..plots import PCCRDisplay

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


def _warn_of_data(reduction: pccr.Reduction, settings: pccr.Settings, groups: Groups) -> None:
    if settings.n_clusters > 1 and not reduction.informative.all():
        warnings.warn(
            f"No predictor varies within {name_groups(groups.labels[~reduction.informative])} "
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


class BasePCCR(NamedOutputMixin, TransformerMixin, RegressorMixin, BaseEstimator):
    """The fitted model. Subclasses choose its size."""

    # With metadata routing on, pipelines and searches pass the groups along unasked.
    __metadata_request__fit: ClassVar = {"groups": True}
    __metadata_request__predict: ClassVar = {"groups": True}
    __metadata_request__transform: ClassVar = {"groups": True}
    __metadata_request__score: ClassVar = {"groups": True}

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
        self, X: Any, y: Any, groups: Any, n_clusters: int, n_copies: int = 1
    ) -> tuple[FloatArray, FloatArray, Groups, list[IntArray]]:
        self.__dict__.pop("_model", None)  # A fit that fails must not leave the old model in use.
        table = training_table(self, X)
        response = self._response(y, table, warn=True)
        if groups is None and n_clusters > 1:
            raise ValueError(
                "groups is missing, and it is groups that PCCR clusters. Call fit(X, y, groups) "
                "with one label a row, or use ClusterwiseRegressor to cluster the rows themselves."
            )
        self._grouped = groups is not None
        nesting = as_groups(groups if self._grouped else np.zeros(len(response), int), table)
        rows = pccr.rows_by_unit(nesting.codes, len(nesting.labels))
        sizes, n_features = np.bincount(nesting.codes), table.shape[1]
        require_memory(
            n_copies * pccr.reduction_bytes(sizes, n_features) + 64 * self.n_init * len(rows),
            f"PCCR on {len(rows):,} groups and {n_features:,} predictors",
            "Use fewer predictors or their first principal components, or fewer folds or starts.",
        )
        return table.values, response, nesting, rows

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
        self, reduction: pccr.Reduction, settings: pccr.Settings, groups: Groups
    ) -> None:
        _warn_of_data(reduction, settings, groups)
        model = pccr.fit_model(reduction, settings, self.rotation, self.n_jobs, self.progress)
        self._adopt(model, groups.labels)
        self.weights_, self.loadings_ = model.weights, model.loadings
        self.regression_weights_ = model.regression_weights
        self.x_explained_, self.y_explained_ = model.x_explained, model.y_explained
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
                raise ValueError("groups is missing. Give the group of each row of X, as in fit.")
            groups = 0
        nesting = as_groups(groups, table, allow_single=True)
        positions = nesting.positions_in(self._groups)
        if (positions < 0).any():
            raise ValueError(
                f"groups holds the unknown {name_groups(nesting.labels[positions < 0])}; the model "
                f"knows the {name_groups(self._groups)}. Use with_groups(X, y, groups) to assign "
                "a new group from rows with responses."
            )
        return positions[nesting.codes]

    def predict(self, X: Any, groups: Any = None) -> FloatArray:
        """Predict the response, in raw units, for rows of known groups.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
        groups : array-like of shape (n_rows,), or one label for all rows

        Returns
        -------
        ndarray of shape (n_rows,)
        """
        table = new_table(self, X)
        return self._model.predict(table.values, self._known_units(groups, table))

    def transform(self, X: Any, groups: Any = None) -> FloatArray:
        """Return the component scores of rows of known groups.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
        groups : array-like of shape (n_rows,), or one label for all rows

        Returns
        -------
        ndarray of shape (n_rows, n_components)
        """
        table = new_table(self, X)
        return self._model.scores(table.values, self._known_units(groups, table))

    def fit_transform(self, X: Any, y: Any = None, groups: Any = None) -> FloatArray:
        """Fit, and return the component scores of the same rows."""
        return self.fit(X, y, groups).transform(X, groups)

    def score(self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None) -> float:
        """Return R² of the predictions. Unlike ``y_explained_``, it counts the groups' means."""
        response = self._response(y, new_table(self, X))
        return float(r2_score(response, self.predict(X, groups), sample_weight=sample_weight))

    def _assign(self, X: Any, y: Any, groups: Any) -> tuple[pccr.Model, FloatArray, Groups]:
        table = new_table(self, X)
        response, nesting = self._response(y, table), as_groups(groups, table, allow_single=True)
        rows = pccr.rows_by_unit(nesting.codes, len(nesting.labels))
        flat = np.array([constant_columns(table.values[own]).all() for own in rows])
        if flat.any():
            raise ValueError(
                f"No predictor varies within {name_groups(nesting.labels[flat])}, so every "
                "cluster fits alike. Give at least two different rows of each group."
            )
        return *pccr.assign_units(self._model, table.values, response, rows), nesting

    def assign_groups(self, X: Any, y: Any, groups: Any) -> pd.Series:
        """Find the cluster whose regression fits each group best. The model does not change.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
        y : array-like of shape (n_rows,)
        groups : array-like of shape (n_rows,), or one label for all rows
            Each group is centred on the rows given here, so it needs at least two.

        Returns
        -------
        Series
            The cluster of each group.
        """
        _, errors, nesting = self._assign(X, y, groups)
        return pd.Series(errors.argmin(axis=1), nesting.labels, name="cluster")

    def with_groups(self, X: Any, y: Any, groups: Any) -> Self:
        """Return a copy of the model that also knows new groups, and so predicts their rows.

        Takes the arguments of `assign_groups`. The components and regressions stay as they are.
        """
        model, _, nesting = self._assign(X, y, groups)
        known = nesting.positions_in(self._groups) >= 0
        if known.any():
            raise ValueError(
                f"The model already knows {name_groups(nesting.labels[known])}. Leave those rows "
                "out, or give them a new label."
            )
        grown = copy.deepcopy(self)
        labels = self._groups.append(nesting.labels)
        if labels.nlevels == self._groups.nlevels:
            labels = labels.set_names(self._groups.names)
        grown._adopt(model, labels)
        grown._grouped = True
        return grown

    def summary(self) -> PCCRSummary:
        """Return the fit, the clusters, the loadings and the regression weights as tables."""
        check_is_fitted(self)
        return summarise(
            self._model,
            self._alpha,
            self._groups,
            self._group_sizes,
            getattr(self, "feature_names_in_", None),
            getattr(self, "cv_results_", None),
        )

    def plot(self, kind: str | None = None, *, ax: Axes | None = None) -> PCCRDisplay:
        """Draw the model.

        Parameters
        ----------
        kind : {"loadings", "regression_weights", "cv"}, optional
            By default all that the model has, in one figure. "cv" needs a `PCCRCV`.
        ax : Matplotlib axes, optional
            Where to draw one kind.

        Returns
        -------
        PCCRDisplay
        """
        from ..plots import PCCRDisplay

        return PCCRDisplay.from_estimator(self, kind, ax=ax)
