"""What a clusterwise regression, or its bootstrap, hands to its plots."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core.regression import ClusterwiseFit
from .._input import as_int
from .._input.regression_names import Names
from .._input.regression_resampling import are_training_rows, standardised_rows
from .._types import FloatArray, IntArray

_MOST_POINTS = 10_000


@dataclass(frozen=True)
class Drawing:
    """A fitted model, as far as it can be drawn."""

    fit: ClusterwiseFit
    names: Names
    #: From the user's X and y to raw arrays, with the columns block after block.
    read_rows: Callable[[Any, Any], tuple[FloatArray, FloatArray]]
    #: From standardised predictors to their clusters and their standardised predictions.
    place: Callable[[FloatArray], tuple[IntArray, FloatArray]]
    keeps_rows: bool = False  # Then ``read_rows(None, None)`` gives the training rows.
    cv_results: pd.DataFrame | None = None
    are_training_rows: Callable[[ClusterwiseFit, FloatArray], bool] = are_training_rows
    criterion: str = "Criterion"
    step: str | None = None  # By default a sweep, or a visit where each was traced.

    def has_rows(self, X: Any, y: Any) -> bool:
        return X is not None or y is not None or self.keeps_rows


class Drawable:
    """A clusterwise regression that the Displays' ``from_estimator`` takes."""

    def _drawing(self) -> Drawing:
        raise NotImplementedError


class DrawableIntervals:
    """A bootstrap that the Displays' ``from_bootstrap`` takes."""

    coefficients: pd.DataFrame
    variable_importance: pd.DataFrame
    block_importance: pd.DataFrame
    confidence: float
    standardised: bool
    conditional: bool
    _names: Names
    _n_clusters: int


def drawing_of(model: Any) -> Drawing:
    if not isinstance(model, Drawable):
        raise TypeError(
            "model must be a fitted ClusterwiseRegressor or ClusterwiseMixture, or a result of "
            f"cw_multiblock, not {type(model).__name__}."
        )
    return model._drawing()


def response_position(names: Names, response: Any) -> int:
    """A response is given by its name or its position; None is the first."""
    if response is None:
        return 0
    labels = names.responses.tolist()
    if labels.count(response) == 1:
        return labels.index(response)
    if isinstance(response, int | np.integer):
        return as_int(response, "response", 0, len(labels) - 1)
    listed = ", ".join(map(str, labels[:12])) + ", ..." * (len(labels) > 12)
    raise ValueError(
        f"response={response!r} does not name one of {listed}. Give a name, or a position from 0."
    )


@dataclass(frozen=True)
class PlacedRows:
    points: FloatArray  # standardised predictors
    observed: FloatArray  # raw responses
    predicted: FloatArray
    labels: IntArray
    are_new: bool


def placed_rows(drawing: Drawing, X: Any, y: Any) -> PlacedRows:
    """The training rows in their clusters, or new rows where the model sends them."""
    if not drawing.has_rows(X, y):
        raise ValueError("This plot needs rows, which an estimator does not keep. Pass X and y.")
    fit, (predictors, observed) = drawing.fit, drawing.read_rows(X, y)
    rows = standardised_rows(fit, predictors, observed)
    are_new, shown = not drawing.are_training_rows(fit, rows), np.arange(len(rows))
    if len(rows) > _MOST_POINTS:
        shown = np.sort(np.random.default_rng(0).choice(shown, _MOST_POINTS, replace=False))
    points = rows[shown, : predictors.shape[1]]
    if are_new:
        labels, predicted = drawing.place(points)
    else:
        labels = fit.labels[shown]
        predicted = fit.predict_scaled(points, labels)
    raw = fit.scaling.raw_responses(predicted)
    return PlacedRows(points, observed[shown], raw, labels, are_new)
