"""Give rows to the model of least residual, without refitting any."""

from __future__ import annotations

import numpy as np

from ..._parallel import check_interrupt
from ..._types import FloatArray, IntArray
from .model import Model

_CELLS_AT_ONCE = 2**18


def squared_residuals(rows: FloatArray, models: list[Model]) -> FloatArray:
    """Rows × clusters, for standardised [X Y]."""
    n_responses = len(models[0].y_mean)
    minus = -np.eye(n_responses)
    slopes = np.hstack([np.vstack([model.coefficients(), minus]) for model in models])
    residuals = rows @ slopes
    residuals += np.concatenate([model.intercept() for model in models])
    residuals = residuals.reshape(len(rows), len(models), n_responses)
    return np.einsum("ngq,ngq->ng", residuals, residuals)


def least_residual(rows: FloatArray, models: list[Model]) -> IntArray:
    """Each row's cluster, for standardised [X Y]."""
    labels = np.empty(len(rows), dtype=np.intp)
    step = max(1000, _CELLS_AT_ONCE // (len(models) * len(models[0].y_mean)))
    for begin in range(0, len(rows), step):
        check_interrupt()
        some = slice(begin, begin + step)
        labels[some] = squared_residuals(rows[some], models).argmin(axis=1)
    return labels
