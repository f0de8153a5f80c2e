"""One multiblock regression, as a scikit-learn estimator."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._core.regression import Scaling, fit_rows
from .._input import as_flag
from .._input.regression import count_weighted, require_model_memory, warn_if_exhausted
from .._results.regression import MultiblockSummary, summarise_model
from .._types import FloatArray
from ._regression_base import BlockRegressor


class MultiblockRegressor(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BlockRegressor):
    """Regression on a few components of blocks of predictors: MBPLS, MBRA, or between them.

    Parameters
    ----------
    n_components : int, default=None
        The number of components. None is 2, or 1 where X allows no more.
    blocks : list of int or dict, default=None
        The blocks' sizes in order, or a mapping from block names to column names or positions.
        None is one block, or the tables of X if that is a mapping of tables.
    method : {"mbpls", "mbra", "regularized"}, default="mbpls"
        Multiblock PLS (MBPLS) suits many or collinear predictors. Multiblock redundancy analysis
        (MBRA) fits y more closely, and needs more rows. "regularized" lies between them.
    gamma : float, default=None
        The compromise of "regularized", from 0 (MBRA) to 1 (MBPLS).
    block_weighting : {None, "uniform"}, default=None
        "uniform" gives each block the same total variance, however many columns it has.
    scale : bool, default=True
        Standardise X and y. A constant column gets a coefficient of zero.

    Attributes
    ----------
    coef_ : ndarray of shape (n_targets, n_features)
        The slopes, in the units of the input.
    intercept_ : ndarray of shape (n_targets,)
        ``X @ coef_.T + intercept_`` is the prediction.
    variable_importance_ : ndarray of shape (n_features,)
        Fractions that add up to 1, or zeros if X explains nothing.
    block_importance_ : ndarray of shape (n_blocks,)
        Likewise, by block.
    block_inertia_ : ndarray of shape (n_blocks, n_components)
        The share of each block's total variance that each component explains.
    response_inertia_ : ndarray of shape (n_components,)
        The same for y.
    n_components_ : int
        Fewer than asked, with a warning, if nothing was left to fit.
    n_features_in_ : int
        The number of predictors.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if X had names that are all text.

    See Also
    --------
    ClusterwiseRegressor : One such model for each cluster of rows.
    sklearn.cross_decomposition.PLSRegression : The same fit as MBPLS, without the blocks.

    References
    ----------
    Bougeard, S., Abdi, H., Saporta, G. and Niang, N. (2018). Clusterwise analysis for multiblock
    component methods. Advances in Data Analysis and Classification, 12, 285-313.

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

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit the predictors to one response or several.

        Parameters
        ----------
        X : table of shape (n_samples, n_features), or dict of tables
            The predictors. A dict holds one table a block.
        y : table of shape (n_samples,) or (n_samples, n_targets)
            The responses.
        sample_weight : array-like of shape (n_samples,), default=None
            A row counts as so many copies of itself. Weights that average under 1 are scaled up
            to that.

        Returns
        -------
        self
            The fitted estimator.
        """
        predictors, responses = self._read_training_data(X, y)
        weights = self._read_weights(sample_weight, predictors)
        n_rows = count_weighted(predictors.shape[0], weights)
        self._method = self._checked_method(self.n_components, n_rows)
        require_model_memory(self._method, *responses.shape)
        values, scale = self._blocks.gather(predictors.values), as_flag(self.scale, "scale")
        self._scaling, rows = Scaling.learn(values, responses.values, scale, weights)
        self._model = fit_rows(rows, self._method, centred=True, weights=weights)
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
        rows = self._read_new_rows(X)
        scaled = self._model.predict(self._scaling.predictors(rows))
        return self._shaped_like_y(self._scaling.raw_responses(scaled))

    def transform(self, X: Any) -> FloatArray:
        """Give the rows' scores on the components.

        Parameters
        ----------
        X : table of shape (n_samples, n_features), or dict of tables
            The predictors of new rows.

        Returns
        -------
        ndarray of shape (n_samples, n_components)
            The scores; zeros for a component that was not found.
        """
        rows = self._read_new_rows(X)
        scores = np.zeros((len(rows), self._n_features_out))
        scores[:, : self.n_components_] = self._model.scores(self._scaling.predictors(rows))
        return scores

    def summary(self) -> MultiblockSummary:
        """Summarise the model.

        Returns
        -------
        MultiblockSummary
            The explained variance, the coefficients and the importances.
        """
        check_is_fitted(self)
        return summarise_model(self._model, self._method, self._names, *self._raw_coefficients())
