"""One-segment panels of ticks, ratings and liking scores."""

from __future__ import annotations

import numpy as np

from ...._types import FloatArray
from ...balancing import BALANCING_STEPS, balancing_factors
from ..axes import shares
from ..partial import centred_where_seen, unit_rows
from .departures import (
    NEGLIGIBLE,
    Styles,
    first_axis,
    leading_pair,
    normalised,
    scale_styles,
    through,
)

_CELLS_A_STYLE = 12
# Of one answer's variance. So weak an axis places nobody, and habits alone can give it.
_MARGIN = 0.2


def _without_jar_codes(cube: FloatArray) -> FloatArray:
    """Three columns that share one answer become one: too much, less too little."""
    if cube.shape[2] % 3 == 0:
        codes = cube.reshape(*cube.shape[:2], -1, 3)
        if not (np.abs(codes.sum(axis=3) - 1) > NEGLIGIBLE).any():
            return codes[..., 2] - codes[..., 1]
    return cube


class TableNulls:
    """The signs of parts of each subject's rest are changed at random.

    A sign for each attribute keeps whatever subjects do with single attributes, such as ignoring
    them. A sign for each product keeps the errors that the answers on one product share. For the
    same reasons, the statistic uses only covariances across both products and attributes.
    """

    def __init__(self, cube: FloatArray) -> None:
        cube = _without_jar_codes(cube)
        self.shape = count, n_products, n_attributes = cube.shape
        seen = 1.0 - np.isnan(cube).reshape(count, -1)
        rows = unit_rows(np.nan_to_num(cube).reshape(count, -1))
        degree = int(np.clip(seen.sum(axis=1).mean() // _CELLS_A_STYLE, 1, 3))
        self.styles = scale_styles(rows, seen, degree)
        self.rests = self.styles.rests(rows)
        self.n_cells = self.rests.size
        self.sign_shapes = (count, 1, n_attributes), (count, n_products, 1)
        departures = self.styles.departures(self.rests)
        variances = np.square(departures).mean(axis=0)
        margin = _MARGIN * shares(variances @ variances, variances.sum() ** 2)
        self.observed = np.full(2, self._shared_variance(self.rests[None])[0] - margin)
        self.positions = first_axis(departures)[1]

    def _shared_variance(self, rests: FloatArray) -> FloatArray:
        """For each panel of a stack, as a share of its whole variance.

        The real rests are about their mean already, and centring shrinks only the simulated ones.
        """
        rows = self.styles.departures(rests)
        cells = np.ascontiguousarray(rows.swapaxes(1, 2)).reshape(len(rows), *self.shape[1:], -1)
        by_product = cells @ cells.swapaxes(2, 3)
        by_attribute = cells.swapaxes(1, 2) @ cells.transpose(0, 2, 3, 1)
        by_cell = np.einsum("kjaa->kja", by_product)

        def multiply(vectors: FloatArray) -> FloatArray:
            tables = vectors.reshape(by_cell.shape)
            within = (by_product @ tables[..., None])[..., 0] - by_cell * tables
            within += (by_attribute @ tables.swapaxes(1, 2)[..., None])[..., 0].swapaxes(1, 2)
            return through(rows, vectors) - within.reshape(vectors.shape)

        return shares(leading_pair(multiply, rows[:, 0].shape)[0], by_cell.sum(axis=(1, 2)))

    def draw(self, rng: np.random.Generator, count: int) -> FloatArray:
        found = []
        for shape in self.sign_shapes:
            signs = 2.0 * rng.integers(2, size=(count, *shape)) - 1
            flipped = self.rests.reshape(self.shape) * signs
            found.append(self._shared_variance(flipped.reshape(count, *self.rests.shape)))
        return np.transpose(found)


def liking_behind(cube: FloatArray) -> FloatArray:
    """Subjects x products: the scores by which ticks were multiplied; NaN if nothing is ticked."""
    if cube.shape[2] == 1:
        return cube[:, :, 0]
    tables = np.nan_to_num(cube)
    counts = np.count_nonzero(tables, axis=2)
    return np.where(counts > 0, shares(tables.sum(axis=2), counts), np.nan)


class ScoreNulls:
    """Each product's scores are dealt anew among the subjects who gave one."""

    def __init__(self, scores: FloatArray) -> None:
        self.gaps = np.isnan(scores)
        self.seen = 1.0 - self.gaps
        counts = self.seen.sum(axis=1, keepdims=True)
        centred = centred_where_seen(scores.T, False).T
        self.scores = unit_rows(centred) * np.sqrt(counts)
        self.n_cells = scores.size
        self.places = np.argsort(self.gaps, axis=0, kind="stable")
        self.observed = first_axis(self._departures(self.scores))[0][None]
        # Not at unit norm, which would bend a cloud of tastes into a ring with two ends.
        centred /= np.abs(centred).max()
        means = shares(centred.sum(axis=0), self.seen.sum(axis=0))
        self.positions = first_axis(centred - self.seen * means)[1]

    def _departures(self, scores: FloatArray) -> FloatArray:
        """The products are weighted to vary alike, or a divisive one would be an axis by itself."""
        levels = shares(scores.sum(axis=1), self.seen.sum(axis=1))
        rows = normalised(scores - self.seen * levels[:, None])
        plain = styles = scale_styles(rows, self.seen, 1)
        weights = np.ones(rows.shape[1])
        for _ in range(BALANCING_STEPS):
            free = self.seen - np.square(styles.basis).sum(axis=1)
            expected = shares(free, free.sum(axis=1, keepdims=True)).sum(axis=0)
            found = np.square(styles.departures(rows * weights)).sum(axis=0)
            weights *= balancing_factors(shares(expected, found))
            styles = Styles(plain.basis * weights, self.seen)
        return styles.departures(rows * weights)

    def _dealt(self, rng: np.random.Generator) -> FloatArray:
        givers = np.argsort(rng.random(self.gaps.shape) + self.gaps, axis=0)
        dealt = np.empty_like(self.scores)
        np.put_along_axis(dealt, self.places, np.take_along_axis(self.scores, givers, 0), 0)
        return dealt

    def draw(self, rng: np.random.Generator, count: int) -> FloatArray:
        panels = np.array([self._departures(self._dealt(rng)) for _ in range(count)])
        return first_axis(panels)[0][:, None]
