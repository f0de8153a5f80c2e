"""PCCR inside scikit-learn's searches, which turn a candidate's error into a score of NaN."""

from __future__ import annotations

import inspect
import math
from collections.abc import Mapping
from typing import Any

ADVICE = (
    "In scikit-learn's searches and scorers, put the groups in a column of X, name it with "
    "group_column, and use folds that hold rows of every group; or use PCCRCV, which does all that."
)


def _refitting_search() -> Any:
    """The search, if any, that has made its choice and is now fitting it."""
    frame = inspect.currentframe()
    while (frame := frame.f_back if frame else None) is not None:
        if frame.f_globals.get("__name__", "").startswith("sklearn.model_selection"):
            caller = frame.f_locals.get("self") if frame.f_code.co_name == "fit" else None
            return caller if hasattr(caller, "best_params_") else None
    return None


def _varies_clusters(search: Any, kind: type) -> bool:
    grids = getattr(search, "param_grid", None) or getattr(search, "param_distributions", [])
    steps = search.estimator.get_params() | {"": search.estimator}
    for grid in [grids] if isinstance(grids, Mapping) else grids:
        for key, values in grid.items():
            step, _, name = key.rpartition("__")
            only_one = isinstance(values, list | tuple) and list(values) == [1]
            if name == "n_clusters" and isinstance(steps.get(step), kind) and not only_one:
                return True
    return False


def refuse_choice_by_default(model: Any, has_groups: bool) -> None:
    """Stop a search that chose this model only because its rivals could not be scored.

    A search catches every error but that of its last fit, and tells that fit nothing: so the
    search is looked for among the callers.
    """
    search = _refitting_search()
    if search is None:
        return
    name = type(search).__name__
    if not has_groups and _varies_clusters(search, type(model)):
        raise ValueError(
            f"{name} gives groups to its splitter, not to PCCR, so only n_clusters=1 could be "
            f"fitted and nothing was compared. {ADVICE}"
        )
    if math.isnan(getattr(search, "best_score_", 0.0)):
        raise ValueError(
            f"{name} could score no candidate, as when a fold holds out whole groups, so nothing "
            f"was compared. {ADVICE}"
        )
