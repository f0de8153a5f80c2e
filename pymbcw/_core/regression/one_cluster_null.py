"""One regression, with the curvature, the uneven spread and the odd noise that the data shows.

Two lines fit any of these better than one straight line with normal errors does. So the data sets
that stand for "no clusters" must have them too.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import orth
from scipy.special import chdtri, ndtri
from scipy.stats import rankdata

from ..._parallel import check_interrupt
from ..._types import BoolArray, FloatArray, IntArray
from .mixture_sample import white_axes

_ROWS_A_CURVE, _MOST_CURVES = 8, 40
_GROSS = 4.5  # robust standard deviations, beyond which a row is set aside


def leftover(basis: FloatArray, values: FloatArray) -> FloatArray:
    """What an orthonormal basis does not explain."""
    return values - basis @ (basis.T @ values)


def whitener(residuals: FloatArray) -> FloatArray:
    return white_axes(residuals - residuals.mean(axis=0))[0]


def _candidate_curves(features: FloatArray) -> FloatArray:
    """Squares and products, and for each feature a cube, bends and waves."""
    first, second = np.triu_indices(features.shape[1])
    ranks = (rankdata(features, axis=0) - 0.5) / len(features)
    knots = np.quantile(features, [0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95], axis=0)
    bends = [np.abs(features - knot) for knot in knots]
    waves = [np.cos(np.pi * turns * ranks) for turns in range(1, 9)]
    return np.hstack([features[:, first] * features[:, second], features**3, *bends, *waves])


def with_curves(basis: FloatArray, features: FloatArray, Y: FloatArray) -> FloatArray:
    """Extend an orthonormal basis, one curve at a time, by those that clearly explain Y."""
    curves = _candidate_curves(features)
    free = leftover(basis, curves)
    for _ in range(min(len(Y) // _ROWS_A_CURVE, _MOST_CURVES)):
        check_interrupt()
        residuals = leftover(basis, Y)
        residuals = residuals @ whitener(residuals)
        if residuals.shape[1] < Y.shape[1]:
            break
        # Each curve is judged against the residuals where it is large, since clusters widen those.
        squares, gains = free**2, (free.T @ residuals) ** 2
        evidence = (gains / (squares.T @ residuals**2 + 1e-9)).max(axis=1)
        clear = evidence > 2 * np.log(gains.size) - 2
        if not clear.any():
            break
        best = int((clear * gains.sum(axis=1) / (squares.sum(axis=0) + 1e-9)).argmax())
        basis = np.column_stack([basis, free[:, best] / np.linalg.norm(free[:, best])])
        crossed = (
            curves[:, [best]] * features
        )  # A curve that matters may vary with another feature.
        curves = np.hstack([curves, crossed])
        free = np.hstack([leftover(basis[:, -1:], free), leftover(basis, crossed)])
    return basis


def uneven_spread(residuals: FloatArray, features: FloatArray) -> FloatArray:
    """Each residual's size, as a log-linear function of the features that bear on it."""
    n_rows = len(residuals)
    ranks = ndtri((rankdata(features, axis=0) - 0.5) / n_rows)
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


@dataclass(frozen=True)
class NullModel:
    mean: FloatArray
    spread: FloatArray
    noise: FloatArray  # to shuffle among the rows
    groups: IntArray | None
    effects: FloatArray | None  # to shuffle among the groups
    ties: dict[int, FloatArray]  # the sorted values of each response that has many ties

    @classmethod
    def of(
        cls, Y: FloatArray, basis: FloatArray, spread: FloatArray, groups: IntArray | None
    ) -> NullModel:
        residuals = leftover(basis, Y)
        noise = residuals / spread * np.sqrt(len(Y) / (len(Y) - basis.shape[1]))
        noise -= noise.mean(axis=0)
        ties = {q: np.sort(y) for q, y in enumerate(Y.T) if len(np.unique(y)) < 0.9 * len(y)}
        if groups is None:
            return cls(Y - residuals, spread, noise, None, None, ties)
        sizes = np.bincount(groups)[:, None]
        means = np.column_stack([np.bincount(groups, own) for own in noise.T]) / sizes
        repeated = sizes[groups, 0] > 1
        stretch = np.sqrt(sizes / np.maximum(sizes - 1, 1))
        within = ((noise - means[groups]) * stretch[groups])[repeated]
        # A group's mean holds its effect, and some of its rows' noise.
        borrowed = within.var(axis=0) * (1 / sizes).mean() / (means.var(axis=0) + 1e-300)
        effects = means * np.sqrt(np.maximum(1 - borrowed, 0))
        return cls(Y - residuals, spread, np.resize(within, Y.shape), groups, effects, ties)

    def draw(self, generator: np.random.Generator) -> FloatArray:
        noise = self.noise[generator.permutation(len(self.noise))]
        if self.effects is not None:
            noise += generator.permutation(self.effects)[self.groups]
        Y = self.mean + self.spread * noise
        for column, values in self.ties.items():  # Ratings keep their steps, and their ceiling.
            Y[Y[:, column].argsort(), column] = values
        return Y
