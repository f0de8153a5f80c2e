"""One multiblock regression, as a scikit-learn estimator."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._core.regression import Scaling, fit_rows
from .._input import as_flag
from .._input.regression import require_model_memory, warn_if_exhausted
from .._results.regression import MultiblockSummary, summarise_model
from .._types import FloatArray
from ._regression_base import BlockRegressor


class MultiblockRegressor(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BlockRegressor):
    """Regression on a few components of blocks of predictors: MBPLS, MBRA, or between them.

    Parameters
    ----------
    n_components : int or None
        None is 2, or 1 where X allows no more.
    blocks : list of int, dict or None
        The blocks' sizes in order, or a mapping from block names to column names or positions.
        None is one block.
    method : {"mbpls", "mbra", "regularized"}
    gamma : float, only with "regularized"
        From 0 (MBRA) to 1 (MBPLS).
    block_weighting : {None, "uniform"}
        "uniform" gives each block the same inertia.
    scale : bool
        Standardise X and y. A constant column gets a coefficient of zero.

    Attributes
    ----------
    coef_ : ndarray of shape (n_targets, n_features)
    intercept_ : ndarray of shape (n_targets,)
        In raw units: ``X @ coef_.T + intercept_`` is the prediction.
    variable_importance_ : ndarray of shape (n_features,)
    block_importance_ : ndarray of shape (n_blocks,)
        Fractions that add up to 1, or zeros if X explains nothing.
    block_inertia_ : ndarray of shape (n_blocks, n_components)
    response_inertia_ : ndarray of shape (n_components,)
        The share of each block's inertia, and of y's, that each component explains.
    n_components_ : int
        Fewer than asked, with a warning, if nothing was left to fit.
    n_features_in_, feature_names_in_

    Examples
    --------
    >>> from pymbcw import MultiblockRegressor, datasets
    >>> data = datasets.load_diabetes_blocks()
    >>> model = MultiblockRegressor(2, blocks=data.blocks).fit(data.X, data.Y)
    >>> round(model.score(data.X, data.Y), 2), model.transform(data.X).shape
    (0.51, (442, 2))
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        blocks: Any = None,
        method: str = "mbpls",
        gamma: float | None = None,
        block_weighting: str | None = None,
        scale: bool = True,
    ) -> None:
        self.n_components = n_components
        self.blocks = blocks
        self.method = method
        self.gamma = gamma
        self.block_weighting = block_weighting
        self.scale = scale

    def fit(self, X: Any, y: Any) -> Self:
        """Fit the predictors X to one response or several."""
        predictors, responses = self._read_training_data(X, y)
        self._method = self._checked_method(self.n_components, predictors.shape[0])
        require_model_memory(self._method, *responses.shape)
        self._scaling, rows = Scaling.learn(
            self._blocks.gather(predictors.values), responses.values, as_flag(self.scale, "scale")
        )
        self._model = fit_rows(rows, self._method, centred=True)
        warn_if_exhausted(self._model, self._method.n_components, "n_components", stacklevel=3)
        slopes, self.intercept_ = self._raw_coefficients()
        self.coef_ = self._blocks.restore(slopes.T)
        self._explain([self._model], self._method, 0)
        self.n_components_ = self._model.n_components
        self._n_features_out = self._method.n_components
        return self

    def _raw_coefficients(self) -> tuple[FloatArray, FloatArray]:
        return self._scaling.raw_coefficients(self._model.coefficients(), self._model.y_mean)

    def predict(self, X: Any) -> FloatArray:
        """The responses, one-dimensional if y was."""
        rows = self._read_new_rows(X)
        scaled = self._model.predict(self._scaling.predictors(rows))
        return self._shaped_like_y(self._scaling.raw_responses(scaled))

    def transform(self, X: Any) -> FloatArray:
        """The rows' components."""
        rows = self._read_new_rows(X)
        scores = np.zeros((len(rows), self._n_features_out))
        scores[:, : self.n_components_] = self._model.scores(self._scaling.predictors(rows))
        return scores

    def summary(self) -> MultiblockSummary:
        """The explained variance and inertia, the coefficients and the importances."""
        check_is_fitted(self)
        return summarise_model(self._model, self._method, self._names, *self._raw_coefficients())
