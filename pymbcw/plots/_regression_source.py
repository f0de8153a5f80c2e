"""What the plots of a clusterwise regression read from an estimator or a cw_multiblock result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.regression import ClusterwiseFit
from .._input import as_int
from .._input.regression_resampling import are_training_rows, standardised_rows
from .._results import render
from .._results.regression import Names
from .._types import FloatArray, IntArray

_MOST_POINTS = 10_000


def fitted(model: Any) -> tuple[ClusterwiseFit, Names]:
    if not hasattr(model, "_place") or isinstance(model, type):
        raise TypeError(
            "model must be a fitted ClusterwiseRegressor or a result of cw_multiblock, not "
            f"{type(model).__name__}."
        )
    if hasattr(model, "get_params"):
        from sklearn.utils.validation import check_is_fitted

        check_is_fitted(model)
    return model._fit, model._names


def response_position(names: Names, response: Any) -> int:
    """A response is given by its name or its position; None is the first."""
    if response is None:
        return 0
    labels = names.responses.tolist()
    if labels.count(response) == 1:
        return labels.index(response)
    if isinstance(response, int | np.integer):
        return as_int(response, "response", 0, len(labels) - 1)
    raise ValueError(
        f"response={response!r} does not name one of {render.some(labels)}. Give a name, or a "
        "position from 0."
    )


def has_rows(model: Any, X: Any, y: Any) -> bool:
    """A cw_multiblock result keeps its rows, and an estimator does not."""
    return X is not None or y is not None or not hasattr(model, "get_params")


@dataclass(frozen=True)
class PlacedRows:
    points: FloatArray  # standardised predictors
    observed: FloatArray  # raw responses
    predicted: FloatArray
    labels: IntArray
    are_new: bool


def placed_rows(model: Any, X: Any, y: Any) -> PlacedRows:
    """The training rows in their clusters, or new rows where the gate sends them."""
    fit, _ = fitted(model)
    if not has_rows(model, X, y):
        raise ValueError("This plot needs rows, which an estimator does not keep. Pass X and y.")
    predictors, observed = model._read_rows(X, y)
    rows = standardised_rows(fit, predictors, observed)
    are_new, shown = not are_training_rows(fit, rows), np.arange(len(rows))
    if len(rows) > _MOST_POINTS:
        shown = np.sort(np.random.default_rng(0).choice(shown, _MOST_POINTS, replace=False))
    points = rows[shown, : predictors.shape[1]]
    if are_new:
        labels, predicted = model._place(points)
    else:
        labels = fit.labels[shown]
        predicted = fit.predict_scaled(points, labels)
    raw = fit.scaling.raw_responses(predicted)
    return PlacedRows(points, observed[shown], raw, labels, are_new)
