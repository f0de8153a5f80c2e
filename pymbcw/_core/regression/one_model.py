"""One regression for all rows, as the yardstick of a partition's fit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._parallel import single_threaded_blas
from ..._types import FloatArray
from .clusterwise import ClusterwiseFit
from .model import fit_rows

_MOST_CELLS = 2_000_000  # A larger table is represented by evenly spread rows.


@dataclass(frozen=True)
class OneModel:
    r_squared: float
    sign_share: float  # of the rows whose cluster tells the sign of their residual


def compare_with_one_model(
    fit: ClusterwiseFit, X: FloatArray, Y: FloatArray, weights: FloatArray | None = None
) -> OneModel:
    """X and Y are the raw training rows. Several residuals count by their first component."""
    n_rows, split = X.shape
    count = min(n_rows, max(_MOST_CELLS // (split + Y.shape[1]), 20_000))
    # Multiples of the golden ratio do not fall in step with any period of the rows.
    spread = (np.arange(count) * 0.6180339887498949 % 1 * n_rows).astype(np.intp)
    chosen = slice(None) if count == n_rows else np.sort(spread)
    rows = np.hstack([fit.scaling.predictors(X[chosen]), fit.scaling.responses(Y[chosen])])
    own = np.ones(count) if weights is None else weights[chosen]
    with single_threaded_blas():
        rows -= own @ rows / own.sum()
        rows *= np.sqrt(own)[:, None]
        model = fit_rows(rows, fit.method, centred=True)
        residuals = rows[:, split:] - model.predict(rows[:, :split])
        above = residuals @ np.linalg.eigh(residuals.T @ residuals)[1][:, -1] > 0
    table = np.bincount(2 * fit.labels[chosen] + above, own, 2 * len(fit.models)).reshape(-1, 2)
    one_sided = len(set(table.argmax(axis=1))) == 1  # Then the clusters do not part the signs.
    total = float(model.y_squares.sum())
    return OneModel(
        1 - model.squared_error / total if total > 0 else 1.0,
        0.5 if one_sided else float(table.max(axis=1).sum() / own.sum()),
    )
