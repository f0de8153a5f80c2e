"""Cross-validation within units: every fold holds out a share of each unit's rows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._parallel import run_tasks
from ..._types import FloatArray, IntArray
from .model import fit_model
from .search import Settings
from .units import NestedRows, Reduction, reduce_units, triangle, weighted


@dataclass(frozen=True)
class Fold:
    """The training rows reduced, and the held-out rows as rows with their cross-products."""

    training: Reduction
    held_out: FloatArray  # centred and scaled as in training, then times the unit's scale of y
    held_out_units: IntArray


def draw_folds(data: NestedRows, n_folds: int, rng: np.random.Generator) -> IntArray:
    """Return each row's fold. The only row of a unit is never held out, and gets -1."""
    folds = np.full(len(data.y), -1, dtype=np.intp)
    dealt = 0
    for own in data.rows:
        if len(own) > 1:
            folds[rng.permutation(own)] = (dealt + np.arange(len(own))) % n_folds
            dealt += len(own)
    return folds


def prepare_folds(
    data: NestedRows,
    folds: IntArray,
    scaling: str | None,
    n_jobs: int | None,
    progress: bool | None,
) -> list[Fold]:
    """Reduce the data once a fold."""
    shared, items = (data, folds, scaling), range(int(folds.max()) + 1)
    return run_tasks(_prepare_fold, shared, items, n_jobs=n_jobs, progress=progress, label="folds")


def _prepare_fold(shared: tuple[NestedRows, IntArray, str | None], fold: int) -> Fold:
    data, folds, scaling = shared
    rows = data.rows
    training = reduce_units(replace(data, rows=[own[folds[own] != fold] for own in rows]), scaling)
    means, scales = training.standardisation.means, training.standardisation.scales
    factors = []
    for unit, own in enumerate(rows):
        table, weights = data.take(own[folds[own] == fold])
        centred = weighted(table - means[unit], weights)
        factors.append(triangle(centred * (scales[unit, -1] / scales[unit])))
    units = np.repeat(np.arange(len(rows)), [len(factor) for factor in factors])
    return Fold(training, np.vstack(factors), units)


def fold_errors(
    folds: list[Fold], grid: list[Settings], n_jobs: int | None, progress: bool | None
) -> FloatArray:
    """Return the squared error on the held-out rows, in raw units: grid points x folds."""
    items = [(settings, fold) for settings in grid for fold in range(len(folds))]
    errors = run_tasks(
        _fold_error, folds, items, n_jobs=n_jobs, progress=progress, label="cross-validation"
    )
    return np.reshape(errors, (len(grid), len(folds)))


def _fold_error(folds: list[Fold], item: tuple[Settings, int]) -> float:
    settings, fold = item[0], folds[item[1]]
    model = fit_model(fold.training, settings)
    slopes = model.regression_weights[model.labels[fold.held_out_units]]
    fitted = np.einsum("ij,ij->i", fold.held_out[:, :-1] @ model.weights, slopes)
    return float(np.sum((fold.held_out[:, -1] - fitted) ** 2))
