"""Refit each cluster's model to resamples of its own rows. The partition stays as it is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._kernels.reassign import Partition
from ..._parallel import check_interrupt, run_tasks
from ..._random import RStream
from ..._types import BoolArray, FloatArray
from .clusterwise import ClusterwiseFit
from .importance import block_importance, variable_importance
from .method import Method
from .model import Model, fit_rows
from .moments import rows_by_group
from .scaling import Scaling, rounding_squares
from .units import Layout, Units, floor_of, pack_scatter

_CELLS_A_TASK = 200_000
_MOST_STACKED_COLUMNS = 40  # Beyond this, a fit's arithmetic outweighs Python's overhead.
_CLEAR = 1e-8  # A relative size that is far from every limit at which fit_rows takes care.


@dataclass(frozen=True)
class Statistics:
    """Puts a model's coefficients, variable importances and block importances in one vector."""

    method: Method
    units: Scaling | None  # None leaves the coefficients standardised.

    def of(self, model: Model) -> FloatArray:
        slopes, intercept = model.coefficients(), model.intercept()
        if self.units is not None:
            slopes, intercept = self.units.raw_coefficients(slopes, intercept)
        by_response = np.column_stack([intercept, slopes.T]).ravel()
        importances = variable_importance(model, self.method), block_importance(model)
        return np.concatenate([by_response, *importances])

    def split(self, values: FloatArray) -> list[FloatArray]:
        """The three parts of the last axis."""
        n_blocks = len(self.method.block_sizes)
        return np.split(values, [-n_blocks - self.method.n_predictors, -n_blocks], axis=-1)


def _components(
    counts: FloatArray, sizes: FloatArray, scatter: FloatArray, method: Method
) -> list[FloatArray]:
    """The kernel's weights, x and y loadings and block parts: samples × components × columns."""
    split, most, width = method.n_predictors, method.n_components, scatter.shape[1]
    widths = split, split, width - split, len(method.block_sizes)
    found = [np.zeros((len(scatter), most, size)) for size in widths]
    floors = floor_of(scatter.diagonal(axis1=1, axis2=2)[:, :split])
    means, labels = np.zeros((1, width)), np.zeros(1, np.intc)
    packed = pack_scatter(scatter, method)[:, None]
    stacks = zip(counts, sizes, floors, packed, *found, strict=True)
    for count, size, floor, own, weights, x, y, parts in stacks:
        units = Units(method, Layout.FULL, floor, method.block_at, count, means, own, sizes=size)
        last = Partition(units, labels, 1, most, 1).components(weights, x, y, parts, np.empty(most))
        parts[last:] = 0
    return found


def _of_stack(
    samples: FloatArray, statistics: Statistics, by_row: FloatArray | None = None
) -> tuple[FloatArray, BoolArray]:
    """``statistics.of(fit_rows(sample))`` for many small samples at once, and where it holds.

    It does not hold with a constant column, collinear columns, or too few components.
    """
    method, split = statistics.method, statistics.method.n_predictors
    by_row = np.ones(samples.shape[:2]) if by_row is None else by_row
    count, sizes = (own.sum(axis=1, keepdims=True, dtype=float) for own in (by_row, by_row > 0))
    means = (by_row[:, None] @ samples)[:, 0] / count
    centred = samples - means[:, None]
    rests = by_row[:, None] @ centred / count[:, None]  # what rounding left of the means
    centred -= rests
    means += rests[:, 0]
    centred *= np.sqrt(by_row)[:, :, None]
    scatter = centred.mT @ centred
    squares = scatter.diagonal(axis1=1, axis2=2)
    weights, x_loadings, y_loadings, parts = _components(count, sizes, scatter, method)

    eigenvalues, gains = parts.sum(axis=2), (y_loadings**2).sum(axis=2)
    plain = (squares > rounding_squares(means, count) + 1e-200)[:, :split].all(axis=1)
    plain &= eigenvalues.min(axis=1) > _CLEAR**2 * eigenvalues[:, 0]
    plain &= gains.min(axis=1) > _CLEAR**2 * squares[:, split:].sum(axis=1)
    if method.gamma < 1:
        norms = np.sqrt(squares[plain, :split, None])
        correlations = scatter[plain, :split, :split] / norms / norms.mT
        plain[plain.copy()] = np.linalg.eigvalsh(correlations)[:, 0] > _CLEAR
    weights, x_loadings, y_loadings, parts, means, squares = (
        stack[plain] for stack in (weights, x_loadings, y_loadings, parts, means, squares)
    )

    for h in range(1, method.n_components):  # from the deflated X to X itself
        weights[:, [h]] -= weights[:, [h]] @ x_loadings[:, :h].mT @ weights[:, :h]
    slopes = weights.mT @ y_loadings
    intercepts = means[:, None, split:] - means[:, None, :split] @ slopes
    if statistics.units is not None:
        slopes, raw = statistics.units.raw_coefficients(slopes, intercepts[:, 0])
        intercepts = raw[:, None]
    parts = np.maximum(parts, 0) / parts.sum(axis=(1, 2), keepdims=True)
    by_block = parts
    if method.uniform:
        by_block = parts * np.add.reduceat(squares[:, None, :split], method.block_at[:-1], axis=2)
    variables = weights**2 * np.repeat(by_block, method.block_sizes, axis=2)
    variables *= parts.sum(axis=2, keepdims=True) / variables.sum(axis=2, keepdims=True)
    by_response = np.concatenate([intercepts, slopes], axis=1).mT
    by_response = by_response.reshape(len(slopes), (split + 1) * slopes.shape[2])
    return np.hstack([by_response, variables.sum(axis=1), parts.sum(axis=1)]), plain


def statistics_of(
    samples: FloatArray, statistics: Statistics, weights: FloatArray | None = None
) -> FloatArray:
    """One row for each of these samples of [X Y]."""

    def one(number: int) -> FloatArray:
        check_interrupt()
        own = None if weights is None else weights[number]
        return statistics.of(fit_rows(samples[number].copy(), statistics.method, weights=own))

    n_samples, count, width = samples.shape
    if n_samples == 1 or width > min(_MOST_STACKED_COLUMNS, count):
        return np.array([one(number) for number in range(n_samples)])
    stacked, plain = _of_stack(samples, statistics, weights)
    values = np.empty((n_samples, stacked.shape[1]))
    values[plain] = stacked
    for number in np.flatnonzero(~plain).tolist():
        values[number] = one(number)
    return values


def resamples_a_task(rows: FloatArray) -> int:
    return max(1, min(_CELLS_A_TASK // rows.size, 50))


#: A cluster's rows, and their weights.
_Members = tuple[FloatArray, FloatArray | None]


def _resample(job: tuple[list[_Members], Statistics], task: tuple[int, int]) -> FloatArray:
    (clusters, statistics), (count, seed) = job, task
    generator, drawn = np.random.default_rng(seed), []
    for rows, weights in clusters:
        chosen = generator.integers(len(rows), size=(count, len(rows)))
        own = None if weights is None else weights[chosen]
        drawn.append(statistics_of(rows.take(chosen, axis=0), statistics, own))
    return np.stack(drawn, axis=1)


def bootstrap(
    fit: ClusterwiseFit,
    rows: FloatArray,
    statistics: Statistics,
    n_resamples: int,
    stream: RStream,
    n_jobs: int | None,
    progress: bool | None,
) -> FloatArray:
    """Resamples × clusters × statistics, from the standardised training rows [X Y].

    A row is drawn with its weight: a survey is no more certain for standing for more people.
    """
    groups, weights = rows_by_group(fit.labels, len(fit.models)), fit.weights
    if weights is not None:
        groups = [members[weights[members] > 0] for members in groups]
    clusters = [(rows[some], None if weights is None else weights[some]) for some in groups]
    step = resamples_a_task(rows)
    counts = [min(step, n_resamples - begin) for begin in range(0, n_resamples, step)]
    tasks = list(zip(counts, stream.seeds(len(counts)), strict=True))
    job = clusters, statistics
    return np.concatenate(
        run_tasks(_resample, job, tasks, n_jobs=n_jobs, progress=progress, label="bootstrap")
    )
