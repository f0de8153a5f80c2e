"""The checks of work that goes back to a clusterwise model's rows, or refits them many times."""

from __future__ import annotations

import numpy as np

from .._core.regression import ClusterwiseFit, working_bytes
from .._core.regression.recipe import Recipe
from .._memory import require_memory
from .._types import FloatArray, IntArray


def require_refit_memory(
    recipe: Recipe, y_shape: tuple[int, ...], buckets: IntArray | None, threads: int
) -> None:
    """Each thread holds its own copy of the rows that it fits."""
    (n_rows, n_responses), size = y_shape, recipe.micro_cluster_size
    n_buckets = (n_rows // size if size > 1 else 0) if buckets is None else int(buckets.max()) + 1
    one_fit = working_bytes(recipe.method, recipe.search, n_rows, n_responses, n_buckets, 1)
    width = recipe.method.n_predictors
    require_memory(
        threads * (one_fit + 8.0 * n_rows * (width + n_responses)),
        f"Refitting {n_rows:,} rows of {width:,} predictors on {threads} thread(s)",
        "Use fewer threads (n_jobs), MBPLS, or larger micro-clusters.",
    )


def standardised_rows(fit: ClusterwiseFit, X: FloatArray, Y: FloatArray) -> FloatArray:
    return np.hstack([fit.scaling.predictors(X), fit.scaling.responses(Y)])


def are_training_rows(fit: ClusterwiseFit, rows: FloatArray) -> bool:
    """Whether standardised rows [X Y] give each cluster the means that its model has."""
    if len(rows) != len(fit.labels):
        return False
    rounding = 1e-7 + 8 * np.finfo(float).eps * np.abs(fit.scaling.mean) * fit.scaling.factor
    for label, model in enumerate(fit.models):
        members = (fit.labels == label) * (1 if fit.weights is None else fit.weights)
        gaps = members @ rows / members.sum() - np.concatenate([model.x_mean, model.y_mean])
        if (np.abs(gaps) > rounding + (fit.scaling.deviation == 0)).any():
            return False
    return True


def training_rows(fit: ClusterwiseFit, X: FloatArray, Y: FloatArray) -> FloatArray:
    """The standardised [X Y], which must be the rows that ``fit.labels`` belongs to."""
    rows = standardised_rows(fit, X, Y)
    if not are_training_rows(fit, rows):
        raise ValueError(
            "X and y are not the rows that were fitted, in their order, so their clusters are "
            "unknown. Pass the data that fit was given."
        )
    return rows
