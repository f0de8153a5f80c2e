"""Whether rows follow one regression, and if not, whether slopes, levels or X set them apart."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import orth

from ..._parallel import run_tasks, single_threaded_blas
from ..._random import RStream
from ..._types import FloatArray, IntArray
from .mixture_sample import white_axes
from .one_cluster_null import (
    NullModel,
    leftover,
    ordinary_rows,
    uneven_spread,
    whitener,
    with_curves,
)
from .one_cluster_slopes import SlopeEvidence, SlopeSearch, between_groups
from .scaling import Scaling
from .valleys import Valley, deepest_valley, spread_out

FEWEST_ROWS = 12
MOST_ROWS = 1500  # More would take long, and show every small fault of the null model as clusters.

_ROWS_A_SLOPE, _MOST_SLOPES, _MOST_RESPONSES = 6, 50, 4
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
    if groups is None and max(len(np.unique(own)) for own in (*Y.T[:3], *X.T[:5])) > 30:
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
    return Valley(valley.depth, valley.p_value, valley.labels[groups])


def _span(*parts: FloatArray) -> FloatArray:
    return orth(np.column_stack([np.ones(len(parts[0])), *parts]), 1e-7)


def _features(X: FloatArray, Z: FloatArray, Y: FloatArray, sides: FloatArray) -> FloatArray:
    """What a curve or a trend in the spread may follow: columns, components, and fitted values."""
    varied = X[:, X.any(axis=0)] if X.shape[1] <= _MOST_SLOPES else Z
    features = leftover(_span(sides), np.hstack([varied, Z[:, :5], Z @ (Z.T @ Y)]))
    return features / np.maximum(features.std(axis=0), 1e-9)


def _few_responses(Y: FloatArray, basis: FloatArray) -> FloatArray:
    """Many or collinear responses give way to the leading components of their residuals."""
    axes, deviations = white_axes(leftover(basis, Y), most=_MOST_RESPONSES)
    kept = deviations > 1e-7
    return Y if kept.sum() == Y.shape[1] else Y @ (axes * deviations)[:, kept]


@dataclass(frozen=True)
class _Trial:
    """What the data and the simulated data sets go through alike."""

    null: NullModel
    basis: FloatArray
    n_curves: int  # the last columns of the basis
    blur: FloatArray  # fills the gaps between ratings, on one of which a flat line would sit
    whitening: FloatArray
    search: SlopeSearch
    contrasts: FloatArray  # the slopes' differences between the groups of X, if it has any

    def measure(self, evidence: SlopeEvidence, Y: FloatArray) -> tuple[float, float, float]:
        residuals = leftover(self.basis, Y + self.blur) @ self.whitening
        apart = between_groups(self.contrasts, residuals) if self.contrasts.size else 0.0
        straight = self.basis[:, : -self.n_curves]
        curved = leftover(straight, Y + self.blur) @ self.whitening if self.n_curves else None
        return *evidence(residuals, curved), apart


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
        groups = None if groups is None else _in_order(groups[rows])
        if groups is not None and len(groups) - groups.max() <= 5:  # Hardly a row is repeated.
            groups = None
        axes = white_axes(X)[0]
        count = min(axes.shape[1], max(len(rows) // _ROWS_A_SLOPE, 1), _MOST_SLOPES)
        Z = X @ axes[:, :count]

        # Two values of a column are a known trait, and no discovery.
        graded = (np.diff(np.sort(X, axis=0), axis=0) > 0).sum(axis=0) > 1
        apart = _by_unit(spread_out(X[:, graded], generator), groups, generator)
        sides = np.eye(apart.labels.max() + 1)[apart.labels][:, 1:]
        sides = sides if apart.p_value <= _CLEAR_VALLEY else sides[:, :0]
        Y = _few_responses(Y, _span(Z, sides))
        nothing = Valley(0.0, 1.0, np.zeros(len(rows), dtype=np.intp))
        narrowed = count if count < axes.shape[1] else None
        if not (Y.shape[1] and count):
            zeros = np.zeros(n_resamples + 1)
            return Examination(0.0, zeros[1:], zeros, nothing, apart, rows, 0, narrowed)

        features, blur = _features(X, Z, Y, sides), spread_out(Y, generator) - Y
        trends = np.hstack([features, sides])
        kept = np.ones(len(rows), dtype=bool)
        for last in (False, False, True):
            straight = _span(Z[kept], sides[kept])
            basis = with_curves(straight, features[kept], Y[kept])
            residuals = leftover(basis, (Y + blur)[kept])
            spread = uneven_spread(residuals, trends[kept])
            ordinary = ordinary_rows(residuals / spread)
            if last or ordinary.all():
                break
            kept[kept] = ordinary
        Y, Z, sides, blur = Y[kept], Z[kept], sides[kept], blur[kept]
        groups = None if groups is None else _in_order(groups[kept])
        if groups is not None and len(groups) - groups.max() <= 5:
            groups = None
        noise = residuals / spread
        level = _by_unit(noise / noise.std(axis=0), groups, generator)
        if level.p_value <= _CLEAR_VALLEY:  # Two bands that widen are not parallel.
            spread = np.ones_like(spread)

        Z = Z - Z.mean(axis=0)
        axes = white_axes(Z)[0]
        Z = Z @ axes @ np.linalg.qr(axes.T @ Z.T @ Z)[0]  # white again, and still in their order
        crossed = (sides[:, :, None] * Z[:, None, :]).reshape(len(Z), -1)
        whitening = whitener(residuals)
        trial = _Trial(
            NullModel.of(Y, basis, spread, groups),
            basis,
            basis.shape[1] - straight.shape[1],
            blur,
            whitening,
            SlopeSearch.of(Z, residuals @ whitening, groups, generator),
            orth(leftover(basis, crossed), 1e-4) if crossed.size else crossed,
        )
        observed = trial.measure(SlopeEvidence(trial.search), Y)
    tasks = [seeds[begin:][:_DRAWS_A_TASK] for begin in range(0, n_resamples, _DRAWS_A_TASK)]
    drawn = run_tasks(_simulate, trial, tasks, n_jobs=n_jobs, progress=progress, label="test")
    on_parallel, values, between = np.vstack([observed, *drawn]).T
    if crossed.size:
        values = np.maximum(_on_one_scale(values), _on_one_scale(between))
    apart = Valley(apart.depth, apart.p_value, apart.labels[kept])
    return Examination(
        float(values[0]), values[1:], on_parallel, level, apart, rows[kept], int((~kept).sum()),
        narrowed,
    )  # fmt: skip
