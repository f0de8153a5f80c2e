"""One regression, with the curvature, the uneven spread and the odd noise that the data shows.

Two lines fit any of these better than one straight line with normal errors does. So the data sets
that stand for "no clusters" must have them too.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy  # Its `stats` takes half a second to load, and so waits for the first test.
from scipy.linalg import orth
from scipy.special import chdtri, ndtri

from ..._parallel import check_interrupt
from ..._types import BoolArray, FloatArray, IntArray
from .mixture_sample import white_axes
from .valleys import is_stepped

_ROWS_A_CURVE, _MOST_CURVES, _MOST_COLUMNS, _MOST_RESPONSES = 8, 40, 50, 4
_GROSS = 4.5  # robust standard deviations, beyond which a row is set aside


def leftover(basis: FloatArray, values: FloatArray) -> FloatArray:
    """What an orthonormal basis does not explain."""
    return values - basis @ (basis.T @ values)


def whitener(residuals: FloatArray) -> FloatArray:
    return white_axes(residuals - residuals.mean(axis=0))[0]


def _candidate_curves(features: FloatArray) -> tuple[FloatArray, IntArray]:
    """Each feature's powers, bends and waves, then the products; and the feature of each, or -1."""
    first, second = np.triu_indices(features.shape[1], 1)
    ranks = (scipy.stats.rankdata(features, axis=0) - 0.5) / len(features)
    knots = np.quantile(features, [0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95], axis=0)
    shapes = [features**2, features**3, *(np.abs(features - knot) for knot in knots)]
    shapes += [np.cos(np.pi * turns * ranks) for turns in range(1, 9)]
    owners = np.append(np.tile(np.arange(features.shape[1]), len(shapes)), np.full(len(first), -1))
    return np.hstack([*shapes, features[:, first] * features[:, second]]), owners


def with_curves(basis: FloatArray, features: FloatArray, Y: FloatArray) -> FloatArray:
    """Extend an orthonormal basis, one curve at a time, by those that clearly explain Y."""
    curves, owners = _candidate_curves(features)
    free, bent = leftover(basis, curves), np.zeros(features.shape[1] + 1, dtype=bool)
    for _ in range(min(len(Y) // _ROWS_A_CURVE, _MOST_CURVES)):
        check_interrupt()
        residuals = leftover(basis, Y)
        residuals = residuals @ whitener(residuals)
        if residuals.shape[1] < Y.shape[1]:
            break
        # Each curve is judged against the residuals where it is large, since clusters widen those.
        squares, gains = free**2, (free.T @ residuals) ** 2
        evidence = (gains / (squares.T @ residuals**2 + 1e-9)).max(axis=1)
        # Less evidence is needed to refine a feature that is known to bend.
        clear = evidence > np.where(bent[owners], 4, 2 * np.log(gains.size) - 1)
        if not clear.any():
            break
        best = int((clear * gains.sum(axis=1) / (squares.sum(axis=0) + 1e-9)).argmax())
        bent[owners[best]] = owners[best] >= 0
        basis = np.column_stack([basis, free[:, best] / np.linalg.norm(free[:, best])])
        crossed = curves[:, [best]] * features  # A curve may vary with another feature.
        curves, owners = np.hstack([curves, crossed]), np.append(owners, [-1] * crossed.shape[1])
        free = np.hstack([leftover(basis[:, -1:], free), leftover(basis, crossed)])
    return basis


def uneven_spread(residuals: FloatArray, features: FloatArray) -> FloatArray:
    """Each residual's size, as a log-linear function of the features that bear on it."""
    n_rows = len(residuals)
    ranks = ndtri((scipy.stats.rankdata(features, axis=0) - 0.5) / n_rows)
    ranks = (ranks - ranks.mean(axis=0)) / np.maximum(ranks.std(axis=0), 1e-9)
    every = orth(ranks, 1e-3)
    spread = np.ones_like(residuals)
    for own, sizes in zip(spread.T, np.abs(residuals.T) + 1e-300, strict=True):
        # The leading trend counts in full, and all others as far as they exceed chance.
        lead = ranks[:, np.abs(ranks.T @ sizes).argmax()] / np.sqrt(n_rows)
        trend = np.zeros(n_rows)
        for _ in range(6):
            excess = sizes / own / (sizes / own).mean() - 1
            working = trend + np.clip(excess, -1, 5)
            main = lead * (lead @ working)
            rest = every @ (every.T @ (working - main))
            chance = every.shape[1] * excess.var()
            trend = main + rest * max(1 - chance / (rest @ rest + 1e-300), 0)
            own[:] = np.exp(trend)
    return spread


def ordinary_rows(noise: FloatArray) -> BoolArray:
    """The rows that are no gross outliers. They are at least nine in ten."""
    noise = noise - np.median(noise, axis=0)
    scales = np.quantile(np.abs(noise), 0.6827, axis=0) + 1e-300
    squares, width = ((noise / scales) ** 2).sum(axis=1), noise.shape[1]
    return squares <= max(_GROSS**2 + chdtri(width, 0.5) * (width > 1), np.quantile(squares, 0.9))


def _tied_ranges(y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The values that each may stand for: a rating its step, a floor or a ceiling all beyond it."""
    values, places, counts = np.unique(y, return_inverse=True, return_counts=True)
    if is_stepped(len(values), len(y)):
        cuts = np.concatenate([[-np.inf], (values[1:] + values[:-1]) / 2, [np.inf]])
        return cuts[places], cuts[places + 1]
    piled = counts[places] > max(0.02 * len(y), 2)
    low = np.where(piled & (places == 0), -np.inf, y)
    return low, np.where(piled & (places == len(values) - 1), np.inf, y)


def untied(
    Y: FloatArray, basis: FloatArray, spread: FloatArray, generator: np.random.Generator
) -> FloatArray:
    """A flat line would sit on tied responses, so they get what one regression would give them."""
    filled = Y.copy()
    for own, sizes in zip(filled.T, spread.T, strict=True):
        low, high = _tied_ranges(own)
        tied = low < high
        for _ in range(10 * tied.any()):
            residuals = leftover(basis, own)
            scale = np.linalg.norm(residuals / sizes) / np.sqrt(len(own) - basis.shape[1])
            if scale < 1e-7:
                break
            mean, scales = (own - residuals)[tied], scale * sizes[tied]
            ends = (low[tied] - mean) / scales, (high[tied] - mean) / scales
            own[tied] = mean + scales * scipy.stats.truncnorm.ppf(
                generator.random(len(mean)), *ends
            )
    return filled


def span(*parts: FloatArray) -> FloatArray:
    """An orthonormal basis of these columns and a constant."""
    return orth(np.column_stack([np.ones(len(parts[0])), *parts]), 1e-7)


def _few_responses(Y: FloatArray, basis: FloatArray) -> FloatArray | None:
    """Many or collinear responses give way to the leading components of their residuals."""
    axes, deviations = white_axes(leftover(basis, Y), most=_MOST_RESPONSES)
    kept = deviations > 1e-7
    return None if kept.sum() == Y.shape[1] else Y @ (axes * deviations)[:, kept]


@dataclass(frozen=True)
class OneRegression:
    """The fit of the rows that are no gross outliers."""

    kept: BoolArray
    Y: FloatArray  # without ties, and in few columns
    basis: FloatArray
    n_curves: int  # the last columns of the basis
    spread: FloatArray

    @property
    def residuals(self) -> FloatArray:
        return leftover(self.basis, self.Y)


def fit_one_regression(
    X: FloatArray, Z: FloatArray, sides: FloatArray, Y: FloatArray, generator: np.random.Generator
) -> OneRegression | None:
    """Regress Y on X's components Z, and on ``sides``, which mark any groups in X.

    None is a perfect fit.
    """
    straight, kept = span(Z, sides), np.ones(len(Y), dtype=bool)
    filled = untied(Y, straight, np.ones_like(Y), generator)
    if (reduced := _few_responses(filled, straight)) is not None:
        Y = filled = reduced
    if not Y.size:
        return None
    # A curve or a trend in the spread may follow a column, a component, or the fitted values.
    columns = X[:, X.any(axis=0)] if X.shape[1] <= _MOST_COLUMNS else Z
    features = leftover(span(sides), np.hstack([columns, Z[:, :5], Z @ (Z.T @ filled)]))
    features /= np.maximum(features.std(axis=0), 1e-9)
    for last in (False, False, True):
        straight = span(Z[kept], sides[kept])
        basis = with_curves(straight, features[kept], filled[kept])
        residuals = leftover(basis, filled[kept])
        if not residuals.size or residuals.std(axis=0).max() < 1e-7:
            return None
        spread = uneven_spread(residuals, np.hstack([features, sides])[kept])
        ordinary, tied = ordinary_rows(residuals / spread), (filled != Y).any()
        if last or (ordinary.all() and not tied):
            break
        if tied:
            filled[kept] = untied(Y[kept], basis, spread, generator)
        kept[kept] = ordinary
    return OneRegression(kept, filled[kept], basis, basis.shape[1] - straight.shape[1], spread)


@dataclass(frozen=True)
class NullModel:
    """Draws responses that follow one regression."""

    mean: FloatArray
    spread: FloatArray
    noise: FloatArray  # to shuffle among the rows
    groups: IntArray | None
    effects: FloatArray | None  # to shuffle among the groups

    @classmethod
    def of(cls, fit: OneRegression, groups: IntArray | None) -> NullModel:
        Y, residuals, spread = fit.Y, fit.residuals, fit.spread
        noise = residuals / spread * np.sqrt(len(Y) / (len(Y) - fit.basis.shape[1]))
        noise -= noise.mean(axis=0)
        if groups is None:
            return cls(Y - residuals, spread, noise, None, None)
        sizes = np.bincount(groups)[:, None]
        means = np.column_stack([np.bincount(groups, own) for own in noise.T]) / sizes
        repeated = sizes[groups, 0] > 1
        stretch = np.sqrt(sizes / np.maximum(sizes - 1, 1))
        within = ((noise - means[groups]) * stretch[groups])[repeated]
        # A group's mean holds its effect, and some of its rows' noise.
        borrowed = within.var(axis=0) * (1 / sizes).mean() / (means.var(axis=0) + 1e-300)
        effects = means * np.sqrt(np.maximum(1 - borrowed, 0))
        return cls(Y - residuals, spread, np.resize(within, Y.shape), groups, effects)

    def draw(self, generator: np.random.Generator) -> FloatArray:
        noise = self.noise[generator.permutation(len(self.noise))]
        if self.effects is not None:
            noise += generator.permutation(self.effects)[self.groups]
        return self.mean + self.spread * noise
