"""Scaling, covariances and filling of variables (rows) that may have missing values."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._types import BoolArray, FloatArray, IntArray


def ratio(top: FloatArray, bottom: FloatArray | float) -> FloatArray:
    """Divide, with 0 where the divisor is not positive."""
    shape = np.broadcast_shapes(np.shape(top), np.shape(bottom))
    return np.divide(top, bottom, out=np.zeros(shape), where=np.greater(bottom, 0))


def unit(vector: FloatArray) -> FloatArray:
    """Scale to length 1; a zero vector stays as it is."""
    length = np.sqrt(vector @ vector)
    return vector / length if length > 0 else vector


def means(rows: FloatArray) -> FloatArray:
    """Return the mean of the observed values of each row."""
    seen = ~np.isnan(rows)
    return ratio(np.sum(rows, axis=-1, where=seen), seen.sum(axis=-1))


def centre(rows: FloatArray) -> FloatArray:
    """Centre each row; a constant one becomes exactly 0."""
    # Subtracting a value of the row is exact for close numbers, so a large mean costs no digits.
    shifted = rows - np.fmax.reduce(rows, axis=-1, keepdims=True)
    shifted -= means(shifted)[..., None]
    return np.ascontiguousarray(shifted)


def spreads(rows: FloatArray) -> FloatArray:
    """Return the standard deviation of the observed values of each row."""
    return _centred_spreads(centre(rows))


def _centred_spreads(centred: FloatArray) -> FloatArray:
    seen = ~np.isnan(centred)
    return np.sqrt(ratio(np.sum(centred**2, axis=-1, where=seen), seen.sum(axis=-1) - 1))


def standardise(rows: FloatArray, scale: bool = True) -> FloatArray:
    """Centre each row and, with `scale`, bring it to standard deviation 1 unless constant."""
    centred = centre(rows)
    if scale:
        # An exact change of units first, so that no square vanishes.
        exponents = np.frexp(np.fmax.reduce(np.abs(centred), axis=-1, keepdims=True))[1]
        centred = np.ldexp(centred, -exponents)
        spread = _centred_spreads(centred)[..., None]
        centred /= np.where(spread > 0, spread, 1.0)
    return centred


@dataclass(frozen=True)
class Scaling:
    """The means and divisors of training variables, for new rows."""

    means: FloatArray
    divisors: FloatArray

    @classmethod
    def of(cls, values: FloatArray, scale: bool) -> Scaling:
        centred = centre(values)
        peaks = np.fmax.reduce(np.abs(centred), axis=1)
        middle = np.fmax.reduce(values, axis=1) - np.fmax.reduce(centred, axis=1)
        # A variable that differs only by rounding is constant, and is not to be blown up.
        varies = scale & (peaks > 4 * np.finfo(float).eps * np.abs(middle))
        units = np.where(varies, peaks, 1.0)
        return cls(
            middle, np.where(varies, units * _centred_spreads(centred / units[:, None]), 1.0)
        )

    def with_levels(self, values: FloatArray, indicators: BoolArray) -> Scaling:
        """Divide indicators by the root of their share, so that no variable's variance passes 1."""
        if not indicators.any():
            return self
        counts = np.isfinite(values).sum(axis=1)
        roots = np.sqrt(np.abs(self.means) * counts / (counts - 1))
        return Scaling(self.means, np.where(indicators, roots, self.divisors))

    def apply(self, rows: FloatArray) -> FloatArray:
        """Scale a table that has one *column* a variable."""
        return (rows - self.means) / self.divisors


class Variables:
    """Centred variables, with what their covariances need when values are missing."""

    def __init__(self, values: FloatArray, spreads: FloatArray | None = None) -> None:
        self.values = values
        if spreads is not None:
            self.spreads = spreads
        self.count, self.n_rows = values.shape
        holes = np.isnan(values)
        self.complete = not holes.any()
        self.zeroed = values if self.complete else np.where(holes, 0.0, values)

    @cached_property
    def seen(self) -> FloatArray:
        """1 where a value is observed, and 0 in a hole."""
        return (~np.isnan(self.values)).astype(np.float64)

    @cached_property
    def spreads(self) -> FloatArray:
        """The standard deviation of each variable."""
        return _centred_spreads(self.values)

    def _scatter(self, other: Variables) -> tuple[FloatArray, FloatArray]:
        """Return centred cross-products over complete pairs, and the numbers of such pairs."""
        products = self.zeroed @ other.zeroed.T
        if self.complete and other.complete:
            return products, np.array(float(self.n_rows))
        pairs = self.seen @ other.seen.T
        sums = (self.zeroed @ other.seen.T) * (self.seen @ other.zeroed.T)
        return products - ratio(sums, pairs), pairs

    def covariances(self, other: Variables) -> FloatArray:
        """Return the covariances with other variables over complete pairs."""
        scatter, pairs = self._scatter(other)
        return ratio(scatter, pairs - 1)

    def correlations(self, other: Variables) -> FloatArray:
        """Return the correlations over complete pairs; 0 with a constant."""
        scatter, pairs = self._scatter(other)
        if self.complete and other.complete:
            norms = np.outer(self.spreads, other.spreads) * (self.n_rows - 1)
        else:
            squares = self._squares(other, pairs) * other._squares(self, pairs.T).T
            norms = np.sqrt(squares)
        return np.clip(ratio(scatter, norms), -1.0, 1.0)

    def _squares(self, other: Variables, pairs: FloatArray) -> FloatArray:
        sums = self.zeroed @ other.seen.T
        return np.maximum(self.zeroed**2 @ other.seen.T - ratio(sums**2, pairs), 0.0)

    def filled_covariances(self, components: FloatArray, directional: bool) -> FloatArray:
        """Return covariances (variables x components) with the standardised components.

        Each hole is first filled from the component in question, with the sign of their
        correlation if `directional`.
        """
        if self.complete and not np.isnan(components).any():
            centred = components - components.mean(axis=1, keepdims=True)
            norms = np.sqrt(np.einsum("ki,ki->k", centred, centred) * (self.n_rows - 1))
            return self.values @ (centred / np.where(norms > 0, norms, 1.0)[:, None]).T
        latent = Variables(standardise(components))
        squares = latent.zeroed**2
        from_holes = squares.sum(axis=1) - self.seen @ squares.T
        if directional:
            from_holes *= np.sign(self._scatter(latent)[0])
        return ratio(self.zeroed @ latent.zeroed.T + from_holes, latent.seen.sum(axis=1) - 1)


def impute(
    values: FloatArray, components: FloatArray, labels: IntArray, directional: bool
) -> FloatArray:
    """Fill each variable from its cluster's component, then restore its mean and spread.

    Variables of the noise cluster come back wholly missing.
    """
    variables = Variables(values)
    filling = components[labels]
    if directional:
        covariances = variables.covariances(Variables(centre(components)))
        filling = filling * np.sign(covariances[np.arange(len(labels)), labels])[:, None]
    filled = standardise(np.where(np.isnan(values), filling, values)) * variables.spreads[:, None]
    filled[labels < 0] = np.nan
    return filled


def restore_units(imputed: FloatArray, raw: FloatArray) -> FloatArray:
    """Fill the holes of raw variables from imputed ones, brought to the raw mean and spread."""
    rescaled = standardise(imputed) * spreads(raw)[:, None] + means(raw)[:, None]
    return np.where(np.isnan(raw) | np.isnan(imputed), rescaled, raw)


def principal_axes(values: FloatArray, n_axes: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the coordinates of variables and of rows, and each axis's percentage of variance.

    An axis points where the variables' mean coordinate is positive; one beyond the rank is 0.
    """
    left, singular, right = np.linalg.svd(values / np.sqrt(values.shape[1]), full_matrices=False)
    kept = min(n_axes, len(singular))
    lengths = singular[:kept] * np.where(left[:, :kept].sum(axis=0) < 0, -1.0, 1.0)
    beyond = (0, n_axes - kept)
    return (
        np.pad(left[:, :kept] * lengths, ((0, 0), beyond)),
        np.pad(right[:kept].T * lengths, ((0, 0), beyond)),
        np.pad(100 * ratio(singular[:kept] ** 2, singular @ singular), beyond),
    )
