"""What the multiblock estimators share: their data, their method and their labels."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_is_fitted

from .._core.regression import Method, Model
from .._core.regression.importance import block_importance, explained_inertia, variable_importance
from .._input import Table, as_choice, as_float, match_columns, required
from .._input.blocks import column_blocks
from .._input.regression import component_count, row_weights
from .._results.regression import Names
from .._types import FloatArray
from ._validation import new_table, response_table, training_table


class BlockRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """The core sees the columns block after block; the attributes follow the columns of X."""

    blocks: Any
    method: str
    gamma: float | None
    block_weighting: str | None

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "coef_")

    def _read_training_data(self, X: Any, y: Any, min_rows: int = 2) -> tuple[Table, Table]:
        # Should this fit fail, the last model must not be used with the new blocks.
        self.__dict__.pop("coef_", None)
        predictors = training_table(self, X, min_rows=min_rows)
        responses = response_table(self, y, predictors)
        self._blocks = column_blocks(self.blocks, predictors)
        self._y_is_vector, self._response_columns = responses.was_vector, responses.columns
        self._labels = predictors.labels_from_zero("x"), responses.labels_from_zero("y")
        return predictors, responses

    def _read_weights(self, sample_weight: Any, predictors: Table) -> FloatArray | None:
        return row_weights(sample_weight, predictors)

    @property
    def _names(self) -> Names:
        predictors, responses = self._labels
        return Names(predictors[self._blocks.order], responses, self._blocks.names)

    def _checked_method(self, n_components: Any, n_rows: int) -> Method:
        name = as_choice(self.method, "method", ("mbpls", "mbra", "regularized"))
        if name == "regularized":
            meaning = "a number from 0 (MBRA) to 1 (MBPLS) with method='regularized'"
            gamma = as_float(required(self.gamma, "gamma", meaning), "gamma", 0, 1)
        elif self.gamma is not None:
            raise ValueError(
                f"gamma has no use with method={name!r}. Leave it out, or use method='regularized'."
            )
        else:
            gamma = float(name == "mbpls")
        weighting = as_choice(self.block_weighting, "block_weighting", (None, "none", "uniform"))
        if n_components is None:
            n_components = min(2, self.n_features_in_, n_rows - 1)
        count = component_count(n_components, "n_components", n_rows, self.n_features_in_)
        return Method(self._blocks.sizes, count, gamma, weighting == "uniform")

    def _explain(self, models: list[Model], method: Method, which: int | slice) -> None:
        """Name the model, or the slice of models, that the importances and the inertia describe.

        They would take as long as a small fit, so they are computed when they are asked for.
        """
        self._explained = models, method, which

    def _by_model(self, measure: Callable[[Model, Method], FloatArray]) -> FloatArray:
        check_is_fitted(self)
        models, method, which = self._explained
        return np.array([measure(model, method) for model in models])[which]

    @property
    def variable_importance_(self) -> FloatArray:
        importance = self._by_model(variable_importance)
        return self._blocks.restore(importance)

    @property
    def block_importance_(self) -> FloatArray:
        return self._by_model(lambda model, _: block_importance(model))

    @property
    def block_inertia_(self) -> FloatArray:
        return self._by_model(explained_inertia)[..., :-2, :]

    @property
    def response_inertia_(self) -> FloatArray:
        return self._by_model(explained_inertia)[..., -1, :]

    def _read_new_rows(self, X: Any) -> FloatArray:
        values = new_table(self, X).values
        return self._blocks.gather(values)

    def _read_tables(self, X: Any, y: Any) -> tuple[Table, FloatArray, FloatArray]:
        """X as it was given, then X and y as the core takes them."""
        predictors = new_table(self, X)
        responses = response_table(self, y, predictors)
        matched = match_columns(responses, self._response_columns, len(self._names.responses))
        return predictors, self._blocks.gather(predictors.values), matched

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Give R² of the predictions, averaged over the responses.

        Parameters
        ----------
        X : table of shape (n_samples, n_features), or dict of tables
            The predictors.
        y : table of shape (n_samples,) or (n_samples, n_targets)
            The responses. Named columns are matched by name.
        sample_weight : array-like of shape (n_samples,), default=None
            The weight of each row.

        Returns
        -------
        float
            1 for perfect predictions, and 0 for those no better than the mean.
        """
        table, _, responses = self._read_tables(X, y)
        return super().score(X, responses, row_weights(sample_weight, table))

    def _shaped_like_y(self, predictions: FloatArray) -> FloatArray:
        return predictions[:, 0] if self._y_is_vector else predictions
