"""``plot`` for a clusterwise regression of either face: one kind of plot, or an overview."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from .._input import as_choice
from ._regression_estimates import CoefficientDisplay, ImportanceDisplay
from ._regression_maps import ComponentMapDisplay, ObservedPredictedDisplay
from ._regression_search import ClusterwiseCVDisplay, DescentDisplay
from ._regression_source import drawing_of, response_position
from ._style import panels


def plot_clusterwise(model: Any, kind: str | None, X: Any, y: Any, response: Any, ax: Any) -> Any:
    """The Display of one kind, or a dict of those in the overview."""
    importance, maps = ImportanceDisplay.from_estimator, ComponentMapDisplay.from_estimator
    painters: dict[str, Callable[..., Any]] = {
        "cv": ClusterwiseCVDisplay.from_estimator,
        "descent": DescentDisplay.from_estimator,
        "observed": partial(ObservedPredictedDisplay.from_estimator, X=X, y=y, response=response),
        "block_importance": partial(importance, kind="block"),
        "variable_importance": partial(importance, kind="variable"),
        "coefficients": partial(CoefficientDisplay.from_estimator, response=response),
        "components": partial(maps, kind="rows", X=X, y=y),
        "correlations": partial(maps, kind="variables"),
    }
    if as_choice(kind, "kind", (None, *painters)) is not None:
        return painters[str(kind)](model, ax=ax)
    drawing = drawing_of(model)
    response_position(drawing.names, response)
    possible = {
        "cv": drawing.cv_results is not None,
        "descent": len(drawing.fit.models) > 1,
        "observed": drawing.has_rows(X, y),
        "block_importance": len(drawing.names.blocks) > 1,
        "variable_importance": True,
        "coefficients": True,
    }
    kinds = [name for name, wanted in possible.items() if wanted]
    if ax is not None and hasattr(ax, "figure"):
        raise ValueError(f"ax holds one plot. Choose it with kind, from {list(painters)}.")
    grid = panels(ax, len(kinds), 2 if len(kinds) == 4 else 3, (4.4, 4.0))
    return {name: painters[name](model, ax=axes) for name, axes in zip(kinds, grid, strict=True)}
