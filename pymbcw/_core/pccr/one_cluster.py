"""Do the units' slopes differ, and if so, in clusters or by degrees?

One regression is fitted to all units, with a level for each and with some curvature. PCCR then
searches its residuals for clusters of slopes, and searches copies of them in which each row has a
random sign. A row keeps its predictors and the size of its residual, so units may differ in X, in
level and in noise without looking like clusters.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse, stats

from ..._parallel import run_tasks
from ..._types import FloatArray, IntArray
from ..continuum import continuum_p_value
from .search import Settings, loss_gained
from .units import CrossProducts, NestedRows, Reduction, reduce_units

_STARTS = 8
_TOLERANCE = 1e-6
_MOST_STEPS = 100
# Curvature may use this share of the degrees of freedom, and the products of so many directions.
_CURVATURE_SHARE = 0.1
_MOST_CURVED_DIRECTIONS = 7
_ROUNDING = 1e-9


class TooFewRowsError(ValueError):
    """One regression fits every row exactly, whatever the responses are."""


@dataclass(frozen=True)
class CommonRegression:
    """The rows of the informative units, centred by unit and times the roots of their weights."""

    products: CrossProducts
    settings: Settings
    Z: FloatArray
    members: sparse.csr_array  # units x rows
    level_basis: sparse.csr_array  # units x rows, orthonormal
    slope_basis: FloatArray  # rows x terms, orthonormal, and orthogonal to the levels
    response: FloatArray

    def residuals(self, response: FloatArray) -> FloatArray:
        """Return what the levels and the common regression leave of a response."""
        left: FloatArray = response - (self.level_basis @ response) @ self.level_basis
        left -= self.slope_basis @ (left @ self.slope_basis)
        return left

    def freedoms(self) -> FloatArray:
        """Return the share of each row's noise that stays in its residual."""
        leverages = (self.level_basis**2).sum(axis=0) + (self.slope_basis**2).sum(axis=1)
        return np.asarray(np.maximum(1 - leverages, _ROUNDING))

    def with_response(self, residuals: FloatArray) -> CrossProducts:
        """Return the cross-products with residuals in place of y."""
        scaled = residuals / (np.linalg.norm(residuals) or 1)
        return replace(self.products, zy=self.members.multiply(scaled).tocsr() @ self.Z)

    def gain(self, residuals: FloatArray, seed: int) -> float:
        """Return how far clusters of slopes lower the loss of the residuals."""
        return loss_gained(self.with_response(residuals), replace(self.settings, seed=seed))


@dataclass(frozen=True)
class SlopeTest:
    """The gain of the data and of each null, and the p-value of clusters against a continuum."""

    statistic: float
    null_statistics: FloatArray
    continuum_p_value: float


def _curvature(table: FloatArray, index: FloatArray, most: int) -> FloatArray:
    """Return products of the fitted index and the principal components, and squared predictors."""
    table = table - table.mean(axis=0)
    table /= np.where(table.any(axis=0), np.abs(table).max(axis=0), 1)
    table /= np.where(table.any(axis=0), table.std(axis=0), 1)
    components = table @ np.linalg.eigh(table.T @ table)[1][:, ::-1][:, :_MOST_CURVED_DIRECTIONS]
    count = min(int((np.sqrt(8 * most + 1) - 1) / 2), _MOST_CURVED_DIRECTIONS, table.shape[1])
    directions = np.column_stack([index - index.mean(), components])[:, :count]
    if count == table.shape[1]:
        directions = table
    first, second = np.triu_indices(count)
    terms = directions[:, first] * directions[:, second]
    squares_fit = count < table.shape[1] <= most - len(first)
    return np.column_stack([terms, table**2]) if squares_fit else terms


def _common_regression(
    data: NestedRows, reduction: Reduction, settings: Settings
) -> CommonRegression:
    used = np.flatnonzero(reduction.informative)
    sizes, standard = reduction.sizes[used], reduction.standardisation
    raw, weights = data.take(np.concatenate([data.rows[unit] for unit in used]))
    roots = np.ones(len(raw)) if weights is None else np.sqrt(weights)
    places, units = (np.arange(len(raw)), np.cumsum([0, *sizes])), np.repeat(used, sizes)
    members = sparse.csr_array((np.ones(len(raw)), *places))
    lengths = np.repeat(np.sqrt(members @ roots**2), sizes)
    levels = sparse.csr_array((roots / lengths, *places))
    table = standard.apply(raw, units)
    Z, response = table[:, :-1] @ reduction.to_basis * roots[:, None], table[:, -1] * roots

    freedom = len(raw) - len(used) - reduction.products.rank
    if freedom < 2:
        raise TooFewRowsError
    # Units that lie apart on one curve have different slopes, but they are not clusters.
    X = table[:, :-1] if standard.scaling == "within" else raw[:, :-1]
    slopes = reduction.to_basis @ (response @ Z)
    slopes = slopes if standard.scaling == "within" else slopes / standard.scales[0, :-1]
    curved = _curvature(X, (X - X[0]) @ slopes, int(_CURVATURE_SHARE * freedom)) * roots[:, None]
    curved /= np.where(curved.any(axis=0), np.linalg.norm(curved, axis=0), 1)
    curved -= levels.T @ (levels @ curved)
    curved -= Z @ (Z.T @ curved)
    left, values, _ = np.linalg.svd(curved, full_matrices=False)
    basis = np.column_stack([Z, left[:, values > 1e-6]])
    return CommonRegression(reduction.products, settings, Z, members, levels, basis, response)


def _null_gain(shared: tuple[CommonRegression, FloatArray], seed: int) -> float:
    common, noise = shared
    signs = np.random.default_rng([seed, 1]).integers(2, size=len(noise)) * 2 - 1
    return common.gain(common.residuals(signs * noise), seed)


def _leading_slopes(products: CrossProducts) -> FloatArray:
    """Return each unit's slope along the direction in which the slopes vary most."""
    rough = products.zy / np.sqrt(products.traces)[:, None]
    direction = np.linalg.svd(rough, full_matrices=False)[2][0]
    spreads = products.zz @ direction @ direction
    return np.asarray(products.zy @ direction / np.maximum(spreads, _ROUNDING))


def slope_test(
    data: NestedRows,
    scaling: str | None,
    size: tuple[int, int, float],
    seeds: list[int],
    n_jobs: int | None,
    progress: bool | None,
) -> SlopeTest:
    """`size` is the clusters, the components and alpha. The first seed is the data's."""
    reduction = reduce_units(data, scaling)
    settings = Settings(*size, "random", _STARTS, 0, _MOST_STEPS, _TOLERANCE, 0)
    common = _common_regression(data, reduction, settings)
    residuals = common.residuals(common.response)
    if linalg.norm(residuals) <= _ROUNDING * linalg.norm(common.response):
        return SlopeTest(0.0, np.zeros(len(seeds) - 1), 1.0)
    residuals /= linalg.norm(residuals)
    shared = common, residuals / np.sqrt(common.freedoms())
    nulls = run_tasks(
        _null_gain, shared, seeds[1:], n_jobs=n_jobs, progress=progress, label="resamples"
    )
    slopes = _leading_slopes(common.with_response(residuals))
    continuum = continuum_p_value(slopes, settings.n_clusters, len(nulls), seeds[0])
    return SlopeTest(common.gain(residuals, seeds[0]), np.array(nulls), continuum)


def level_p_values(data: NestedRows) -> tuple[float, float]:
    """Return the p-values of equal means of X, and of equal levels of y at equal X.

    Both are analyses of variance between the units, each of which may have its own variance.
    """
    sizes = np.array([len(own) for own in data.rows])
    table = data.take(np.concatenate(data.rows))[0]
    table -= table[0]
    table /= np.where(table.any(axis=0), np.abs(table).max(axis=0), 1)
    total = table - table.mean(axis=0)
    means = np.add.reduceat(total, np.cumsum(sizes) - sizes) / sizes[:, None]
    within = total - np.repeat(means, sizes, axis=0)
    extra, freedom = len(sizes) - 1, len(table) - len(sizes)
    in_x = _units_differ(total[:, :-1], within[:, :-1], sizes, extra, freedom)
    (pooled, rank), (parallel, own_rank) = _unexplained(total), _unexplained(within)
    level = _units_differ(pooled, parallel, sizes, extra + own_rank - rank, freedom - own_rank)
    return min(float(in_x.min()) * len(in_x), 1.0), float(level[0])


def _unexplained(table: FloatArray) -> tuple[FloatArray, int]:
    """Return the residuals of the last column's regression on the others, and their rank."""
    slopes, _, rank, _ = np.linalg.lstsq(table[:, :-1], table[:, -1:], rcond=_ROUNDING)
    return table[:, -1:] - table[:, :-1] @ slopes, int(rank)


def _units_differ(
    without: FloatArray, residuals: FloatArray, sizes: IntArray, extra: int, freedom: int
) -> FloatArray:
    """Compare each column's residuals without and with a level for each unit.

    The F ratio has Box's approximate distribution, which allows for unequal variances.
    """
    if extra < 1:
        return np.ones(residuals.shape[1])
    squares = np.add.reduceat(residuals**2, np.cumsum(sizes) - sizes) + _ROUNDING**2
    own = np.maximum(sizes - 1, 1)[:, None] * freedom / (sizes - 1).sum()
    variances = np.where(sizes[:, None] > 1, squares / own, squares.sum(axis=0) / freedom)
    shares = sizes / sizes.sum()
    expected, part = (1 - shares) @ variances, extra / (len(sizes) - 1)
    above = expected**2 / ((1 - 2 * shares) @ variances**2 + (shares @ variances) ** 2)
    below = expected**2 / ((1 - shares) ** 2 @ (variances**2 / own))
    ratios = (np.sum(without**2, axis=0) - squares.sum(axis=0)) / (part * expected)
    return np.asarray(stats.f.sf(ratios, part * above, below))
