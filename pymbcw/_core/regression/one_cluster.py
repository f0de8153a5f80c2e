"""Whether rows follow one regression, and if not, whether slopes, levels or X set them apart."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import orth

from ..._parallel import run_tasks, single_threaded_blas
from ..._random import RStream
from ..._types import FloatArray, IntArray
from .mixture_sample import white_axes
from .one_cluster_null import NullModel, OneRegression, fit_one_regression, leftover, whitener
from .one_cluster_slopes import SlopeEvidence, SlopeSearch, between_groups
from .scaling import Scaling
from .valleys import Valley, deepest_valley, spread_out

FEWEST_ROWS = 12
MOST_ROWS = 1500  # More would take long, and show every small fault of the null model as clusters.

_ROWS_A_SLOPE, _MOST_SLOPES = 6, 50
_CLEAR_VALLEY = 0.05
_DRAWS_A_TASK = 20


@dataclass(frozen=True)
class Examination:
    statistic: float  # of the slopes
    null_statistics: FloatArray
    on_parallel: FloatArray  # without the fan as a rival: the data's, then the simulated ones
    level: Valley
    predictors: Valley
    rows: IntArray  # that were examined, to which the valleys' labels belong
    n_outliers: int
    n_components: int | None  # of X, if they are fewer than its rank


def _chosen_rows(
    X: FloatArray, Y: FloatArray, groups: IntArray | None, generator: np.random.Generator
) -> IntArray:
    """The rows to examine, in an order that depends on their values alone."""
    keys = np.einsum("ij,j->i", X, np.sin(np.arange(1, X.shape[1] + 1)))
    keys += np.einsum("ij,j->i", Y, np.cos(np.arange(1, Y.shape[1] + 1)))
    rows = np.lexsort([keys, Y[:, 0]])
    distinct = np.append(True, np.diff(keys[rows]) != 0)
    # Among measured values a repeated row is a copy, and would pass for confirmation.
    n_values = max(len(np.unique(own)) for own in (*Y.T[:3], *X.T[:5]))
    if groups is None and n_values > min(30, 0.9 * distinct.sum()):
        rows = rows[distinct]
    if len(rows) <= MOST_ROWS:
        return rows
    units = np.arange(len(rows)) if groups is None else _in_order(groups[rows])
    turns = generator.permutation(units.max() + 1)[units]
    most_a_unit = max(MOST_ROWS // min(units.max() + 1, 50), 1)
    order = np.lexsort([generator.random(len(rows)), turns])
    places = np.arange(len(rows)) - np.searchsorted(turns[order], turns[order])
    return rows[np.sort(order[places < most_a_unit][:MOST_ROWS])]


def _in_order(groups: IntArray) -> IntArray:
    """Numbered from 0, as they first appear."""
    _, first, codes = np.unique(groups, return_index=True, return_inverse=True)
    return first.argsort().argsort()[codes]


def _by_unit(points: FloatArray, groups: IntArray | None, generator: np.random.Generator) -> Valley:
    """The rows of a group are no independent evidence, so their mean stands for them."""
    if groups is None or not points.shape[1]:
        return deepest_valley(points, generator)
    means = np.column_stack([np.bincount(groups, own) for own in points.T])
    valley = deepest_valley(means / np.bincount(groups)[:, None], generator)
    return replace(valley, labels=valley.labels[groups])


def _groups_in(
    X: FloatArray, groups: IntArray | None, generator: np.random.Generator
) -> tuple[Valley, FloatArray]:
    """X's deepest valley and, if it is clear, a column of 0 and 1 for each group but the first.

    They do not depend on Y, so a test may compare these groups' slopes as if they were known.
    """
    # Two values of a column are a known trait, and no discovery.
    graded = (np.diff(np.sort(X, axis=0), axis=0) > 0).sum(axis=0) > 1
    valley = _by_unit(spread_out(X[:, graded], generator), groups, generator)
    count = valley.labels.max() if valley.p_value <= _CLEAR_VALLEY else 0
    return valley, (valley.labels[:, None] == np.arange(1, count + 1)).astype(float)


def _repeated(groups: IntArray | None, rows: IntArray) -> IntArray | None:
    """The groups of these rows, unless hardly any has more than one."""
    codes = None if groups is None else _in_order(groups[rows])
    return None if codes is None or len(codes) - codes.max() <= 5 else codes


@dataclass(frozen=True)
class _Trial:
    """What the data and the simulated data sets go through alike."""

    fit: OneRegression
    null: NullModel
    whitening: FloatArray
    search: SlopeSearch
    contrasts: FloatArray  # the slopes' differences between the groups of X, if it has any

    @classmethod
    def of(
        cls,
        fit: OneRegression,
        Z: FloatArray,
        sides: FloatArray,
        groups: IntArray | None,
        generator: np.random.Generator,
    ) -> _Trial:
        Z = Z - Z.mean(axis=0)
        axes = white_axes(Z)[0]
        Z = Z @ axes @ np.linalg.qr(axes.T @ Z.T @ Z)[0]  # white again, and still in their order
        crossed = (sides[:, :, None] * Z[:, None, :]).reshape(len(Z), -1)
        contrasts = orth(leftover(fit.basis, crossed), 1e-4) if crossed.size else crossed
        whitening = whitener(fit.residuals)
        search = SlopeSearch.of(Z, whitening.shape[1], groups, generator)
        return cls(fit, NullModel.of(fit, groups), whitening, search, contrasts)

    def measure(self, evidence: SlopeEvidence, Y: FloatArray) -> tuple[float, float, float]:
        basis, n_curves, Y = self.fit.basis, self.fit.n_curves, Y @ self.whitening
        residuals = leftover(basis, Y)
        curved = leftover(basis[:, :-n_curves], Y) if n_curves else None
        return *evidence(residuals, curved), between_groups(self.contrasts, residuals)


def _simulate(trial: _Trial, seeds: list[int]) -> list[tuple[float, float, float]]:
    evidence = SlopeEvidence(trial.search)
    return [trial.measure(evidence, trial.null.draw(np.random.default_rng(seed))) for seed in seeds]


def _on_one_scale(values: FloatArray) -> FloatArray:
    """The data counts as one more draw here, which keeps the test exact."""
    middle, high = np.quantile(values, [0.5, 0.84])
    return (values - middle) / max(high - middle, 1e-3)


def examine(
    X: FloatArray,
    Y: FloatArray,
    groups: IntArray | None,
    n_resamples: int,
    stream: RStream,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Examination:
    """Test raw rows. ``groups`` numbers the sets of rows that belong together."""
    generator, seeds = stream.generator(), stream.seeds(n_resamples)
    with single_threaded_blas():
        rows = _chosen_rows(X, Y, groups, generator)
        X, Y = np.hsplit(Scaling.learn(X[rows], Y[rows])[1], [X.shape[1]])
        axes = white_axes(X)[0]
        Z = X @ axes[:, : min(max(len(rows) // _ROWS_A_SLOPE, 1), _MOST_SLOPES)]
        narrowed = Z.shape[1] if Z.shape[1] < axes.shape[1] else None
        apart, sides = _groups_in(X, _repeated(groups, rows), generator)
        testable = Z.size and len(rows) >= FEWEST_ROWS
        fit = fit_one_regression(X, Z, sides, Y, generator) if testable else None
        if fit is None or not Z[fit.kept].std(axis=0).max() > 1e-7:
            zeros, level = np.zeros(n_resamples + 1), deepest_valley(Y[:, :0], generator)
            return Examination(0.0, zeros[1:], zeros, level, apart, rows, 0, narrowed)

        kept, noise = fit.kept, fit.residuals / fit.spread
        groups = _repeated(groups, rows[kept])
        level = _by_unit(noise / np.maximum(noise.std(axis=0), 1e-7), groups, generator)
        if level.p_value <= _CLEAR_VALLEY:  # Two bands that widen are not parallel.
            fit = replace(fit, spread=np.ones_like(fit.spread))
        trial = _Trial.of(fit, Z[kept], sides[kept], groups, generator)
        observed = trial.measure(SlopeEvidence(trial.search), fit.Y)
    tasks = [seeds[begin:][:_DRAWS_A_TASK] for begin in range(0, n_resamples, _DRAWS_A_TASK)]
    drawn = run_tasks(_simulate, trial, tasks, n_jobs=n_jobs, progress=progress, label="test")
    on_parallel, values, between = np.vstack([observed, *drawn]).T
    if trial.contrasts.size:
        values = np.maximum(_on_one_scale(values), _on_one_scale(between))
    apart, n_outliers = replace(apart, labels=apart.labels[kept]), int((~kept).sum())
    return Examination(
        float(values[0]), values[1:], on_parallel, level, apart, rows[kept], n_outliers, narrowed
    )
