"""What drives a model: equations 6 to 9 of Bougeard et al. (2018), and explained inertia."""

from __future__ import annotations

import numpy as np

from ..._types import FloatArray
from .method import Method
from .model import Model


def _ratio(parts: FloatArray, totals: FloatArray | float) -> FloatArray:
    """Zero where there is nothing to share out."""
    return parts / np.where(np.greater(totals, 0), totals, np.inf)


def _over_components(shares: FloatArray, model: Model) -> FloatArray:
    return shares @ _ratio(model.eigenvalues, model.eigenvalues.sum())


def block_importance(model: Model) -> FloatArray:
    return _over_components(model.block_shares, model)


def variable_importance(model: Model, method: Method) -> FloatArray:
    """Each squared weight on the block-weighted columns, times its block's share."""
    weights = model.weights / model.column_factors[:, None]
    parts = weights**2 * np.repeat(model.block_shares, method.block_sizes, axis=0)
    return _over_components(_ratio(parts, parts.sum(axis=0)), model)


def explained_inertia(model: Model, method: Method) -> FloatArray:
    """The share of each block's sum of squares, then of X's and of Y's, by component.

    Components that the model could not find explain nothing.
    """
    starts, weighting = method.block_at[:-1], model.column_factors**2
    by_block = np.add.reduceat(model.x_loadings**2 * weighting[:, None], starts)
    block_totals = np.add.reduceat(model.x_squares * weighting, starts)
    parts = np.vstack([by_block, by_block.sum(axis=0), (model.y_loadings**2).sum(axis=0)])
    totals = np.append(block_totals, [block_totals.sum(), model.y_squares.sum()])
    shares = np.zeros((len(totals), method.n_components))
    shares[:, : model.n_components] = _ratio(parts * model.score_squares, totals[:, None])
    return shares


def correlations(model: Model) -> FloatArray:
    """Of the predictors, then the responses, with each component; 0 for a constant column."""
    loadings = np.vstack([model.x_loadings, model.y_loadings])
    norms = np.sqrt(np.concatenate([model.x_squares, model.y_squares]))
    return _ratio(loadings * np.sqrt(model.score_squares), norms[:, None])
