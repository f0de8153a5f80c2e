"""One pass over the rows: centring, scaling and each unit's cross-products.

The predictors are replaced by Z = X G, their principal components scaled so that Z'Z = I.
Every score matrix X W is Z V for some V, collinear columns drop out, and no later step meets
the condition number of X.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from ..._parallel import check_interrupt
from ..._types import BoolArray, FloatArray, IntArray

_EPS = np.finfo(np.float64).eps
_RANK_TOLERANCE = 1e-11
_CHUNK_ROWS = 4096


@dataclass(frozen=True)
class NestedRows:
    """The raw data, and the rows of it that each unit has."""

    X: FloatArray
    y: FloatArray
    rows: list[IntArray]
    weights: FloatArray | None = None

    def take(self, rows: IntArray) -> tuple[FloatArray, FloatArray | None]:
        """Return these rows of X with y as a last column, and their weights."""
        table = np.column_stack([self.X[rows], self.y[rows]])
        return table, None if self.weights is None else self.weights[rows]


@dataclass(frozen=True)
class CrossProducts:
    """All that the search needs of the units, with X and y scaled to a norm of one."""

    zz: FloatArray  # units x rank x rank, adding up to the identity
    zy: FloatArray  # units x rank
    shares: FloatArray  # each principal component's share of the variance of X, decreasing
    traces: FloatArray  # of each unit's zz
    #: Where units have far fewer rows than the rank, those rows of Z are less to read than zz:
    #: one unit under another, and where each begins and ends.
    short_rows: tuple[FloatArray, IntArray] | tuple[None, None] = None, None

    @property
    def n_units(self) -> int:
        """The number of units."""
        return len(self.zy)

    @property
    def rank(self) -> int:
        """The number of principal components."""
        return len(self.shares)

    def leading(self, n_components: int) -> CrossProducts:
        """Keep the first principal components only."""
        keep = slice(n_components)
        zz, zy = map(np.ascontiguousarray, (self.zz[:, keep, keep], self.zy[:, keep]))
        return CrossProducts(zz, zy, self.shares[keep], np.einsum("ijj->i", zz))


@dataclass(frozen=True)
class Standardisation:
    """Each unit's means and scales; the last column is the response."""

    means: FloatArray
    scales: FloatArray
    pooled: FloatArray  # the standard deviation within units, or 1 where that is 0
    scaling: str | None

    def apply(self, table: FloatArray, units: IntArray) -> FloatArray:
        """Centre and scale rows of the predictors, with or without the response."""
        columns = slice(table.shape[1])
        return (table - self.means[units, columns]) / self.scales[units, columns]

    def of_new_unit(
        self, table: FloatArray, weights: FloatArray | None
    ) -> tuple[FloatArray, FloatArray]:
        """Return the means and scales of a unit that took no part in the fit."""
        mean, centred = _centre(table, weights)
        deviation = _norms(centred) / np.sqrt(len(table) if weights is None else weights.sum())
        return mean, _scales(deviation[None], self.pooled, self.scaling)[0]


@dataclass(frozen=True)
class Reduction:
    """The nested data, reduced to what does not grow with the number of rows."""

    products: CrossProducts  # of the informative units
    standardisation: Standardisation
    informative: BoolArray  # the units in which some predictor varies
    sizes: IntArray
    total_weight: float  # the number of rows, unless they have weights
    to_basis: FloatArray  # G, features x rank
    from_basis: FloatArray  # X'Z, features x rank
    y_norm: float
    y_shares: FloatArray  # each unit's share of y'y


def reduction_bytes(sizes: IntArray, n_features: int) -> int:
    """Estimate the memory that `reduce_units` needs."""
    stacked = int(np.minimum(sizes, n_features + 1).sum())
    rank = min(n_features, int(sizes.sum()) - len(sizes))
    return 8 * (len(sizes) * rank**2 + 5 * stacked * (n_features + 1))


def rows_by_unit(
    units: IntArray, n_units: int, weights: FloatArray | None = None
) -> list[IntArray]:
    """Return each unit's row numbers, in their order, without those of weight 0."""
    kept = np.arange(len(units)) if weights is None else np.flatnonzero(weights)
    ends = np.cumsum(np.bincount(units[kept], minlength=n_units))
    return np.split(kept[np.argsort(units[kept], kind="stable")], ends[:-1])


def weighted(table: FloatArray, weights: FloatArray | None) -> FloatArray:
    """Return rows whose plain cross-products are the table's weighted ones."""
    return table if weights is None else table * np.sqrt(weights)[:, None]


def reduce_units(data: NestedRows, scaling: str | None) -> Reduction:
    """Reduce the given rows of each unit. Without variation, the rank or `y_norm` is 0."""
    rows, weights = data.rows, data.weights
    sizes = np.array([len(own) for own in rows])
    masses = sizes if weights is None else np.array([weights[own].sum() for own in rows])
    means, factors = np.empty((len(rows), data.X.shape[1] + 1)), []
    for unit, own in enumerate(rows):
        check_interrupt()
        means[unit], centred = _centre(*data.take(own))
        factors.append(triangle(centred))
    norms = np.array([_norms(factor) for factor in factors])
    # Variation in the last digit alone, as between 0.3 and 0.1 + 0.2, is no variation.
    rounding = _EPS * np.abs(means) * np.sqrt(masses)[:, None]
    norms[norms <= 2 * rounding] = 0
    pooled = _norms(norms) / np.sqrt(masses.sum())
    pooled[pooled == 0] = 1
    scales = _scales(norms / np.sqrt(masses)[:, None], pooled, scaling)
    factor = (norms > 0) / scales
    stacked = np.vstack([own * by for own, by in zip(factors, factor, strict=True)])
    basis, to_basis, from_basis = _principal_basis(stacked[:, :-1], _norms(rounding * factor)[:-1])

    y_norm = float(_norms(stacked[:, -1:])[0])
    response = stacked[:, -1] / (y_norm or 1)
    ends = np.cumsum([len(own) for own in factors])[:-1]
    parts = list(zip(np.split(basis, ends), np.split(response, ends), strict=True))
    informative = norms[:, :-1].max(axis=1) > 0
    rank = basis.shape[1]
    zz, zy = np.empty((informative.sum(), rank, rank)), np.empty((informative.sum(), rank))
    for slot, unit in enumerate(np.flatnonzero(informative).tolist()):
        z, own_y = parts[unit]
        zz[slot], zy[slot] = z.T @ z, own_y @ z
    spread = _norms(from_basis)
    shares = (spread / spread.max(initial=0)) ** 2
    products = CrossProducts(zz, zy, shares / shares.sum(), np.einsum("ijj->i", zz))
    lengths = np.array([len(own) for own in factors])
    if 2 * lengths[informative].sum() < len(zz) * rank:
        bounds = np.cumsum([0, *lengths[informative]], dtype=np.intp)
        products = replace(products, short_rows=(basis[np.repeat(informative, lengths)], bounds))
    return Reduction(
        products,
        Standardisation(means, scales, pooled, scaling),
        informative,
        sizes,
        float(masses.sum()),
        to_basis,
        from_basis,
        y_norm,
        np.array([own_y @ own_y for _, own_y in parts]),
    )


def _centre(table: FloatArray, weights: FloatArray | None) -> tuple[FloatArray, FloatArray]:
    """Return the means, and the centred rows times the roots of their weights."""
    # Taking off a row first keeps every digit of a small spread around a large mean.
    centred = table - table[0]
    shift = centred.mean(axis=0) if weights is None else weights @ centred / weights.sum()
    centred -= shift
    return table[0] + shift, weighted(centred, weights)


def _norms(table: FloatArray) -> FloatArray:
    """Return the norm of each column, without overflow or underflow in the squares."""
    largest = np.abs(table).max(axis=0, initial=0)
    scaled = table / np.where(largest > 0, largest, 1)
    return largest * np.sqrt(np.einsum("ij,ij->j", scaled, scaled))


def _scales(deviations: FloatArray, pooled: FloatArray, scaling: str | None) -> FloatArray:
    if scaling == "within":
        return np.where(deviations > 0, deviations, pooled)
    return np.broadcast_to(pooled if scaling else 1.0, deviations.shape).copy()


def triangle(table: FloatArray) -> FloatArray:
    """Return at most as many rows as columns, with the cross-products of `table`."""
    step = max(_CHUNK_ROWS, 4 * table.shape[1])
    while len(table) > table.shape[1]:
        chunks = (table[start : start + step] for start in range(0, len(table), step))
        table = np.vstack([np.linalg.qr(chunk, mode="r") for chunk in chunks])
    return table


def _principal_basis(
    X: FloatArray, rounding: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return Z, G and X'Z. The rank is judged with all columns at one scale."""
    norms = _norms(X)
    inverse = np.divide(1, norms, out=np.zeros_like(norms), where=norms > 0)
    left, values, right = _svd(X * inverse)
    # Values near 1e9 carry rounding far above 1e-16 of their spread.
    noise = np.linalg.norm(right * (rounding * inverse), axis=1)
    keep = values > np.maximum(_RANK_TOLERANCE * values[0], noise)
    left, values, right = left[:, keep], values[keep], right[keep]
    coordinates = values[:, None] * right * norms
    turn = _svd(coordinates)[0] if keep.any() else np.empty((0, 0))
    return left @ turn, (right.T * inverse[:, None] / values) @ turn, coordinates.T @ turn


def _svd(matrix: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    try:
        return linalg.svd(matrix, full_matrices=False, check_finite=False)
    except linalg.LinAlgError:  # divide and conquer fails now and then; QR iteration does not
        return linalg.svd(matrix, full_matrices=False, check_finite=False, lapack_driver="gesvd")
