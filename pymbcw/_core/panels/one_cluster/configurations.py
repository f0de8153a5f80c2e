"""One-segment panels of profiles, maps and sortings."""

from __future__ import annotations

import numpy as np

from ...._types import FloatArray, IntArray
from ...continuum import explained_share
from ..normed import block_starts, split_blocks
from ..partial import are_sortings, own_configurations
from .departures import NEGLIGIBLE, Styles, first_axis, normalised, principal_pair, through

_MOST_AXES = 15  # Of the products' common space, so that tall blocks cost no more than short ones.
_FITTING_STEPS = 60
_FEWEST_FOR_A_GAP = 12  # With fewer subjects it adds false alarms, and hardly any power.
_LEAST_AXIS = 0.02  # Of the largest, in a common space that is fitted through gaps.
# In a sorting, two borderline products that swap groups split the panel, and are no segment. With
# n products that gives an axis of up to about this / n of the structure that the subjects share.
_SWAP = 3.5


def _roots(matrices: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Of each positive semidefinite matrix: the root, its pseudo-inverse, and its range."""
    values, vectors = np.linalg.eigh(matrices)
    kept = values > NEGLIGIBLE * values[..., -1:]
    roots = np.sqrt(np.where(kept, values, 1.0))
    root, inverse, span = (
        (vectors * (kept * part)[..., None, :]) @ vectors.swapaxes(-1, -2)
        for part in (roots, 1 / roots, 1.0)
    )
    return root, inverse, span


def _common_space(own: FloatArray, centrings: FloatArray) -> FloatArray:
    """The C whose views H C H are nearest to the blocks, kept positive definite."""
    common = own.mean(axis=0)
    for _ in range(_FITTING_STEPS):
        common = common + (own - centrings @ common @ centrings).mean(axis=0)
    values, vectors = np.linalg.eigh(common)
    return (vectors * np.maximum(values, _LEAST_AXIS * values[-1])) @ vectors.T


class ConfigurationNulls:
    """Each subject looks at one common space of the products, from directions of their own.

    A block is X = C^(1/2) U, where C is the panel's mean configuration. Turning U at random keeps
    the block's number of dimensions and the correlations of its columns. Precise subjects vary far
    less than that, so a second statistic looks for a gap among them, against an even spread.
    """

    def __init__(self, values: FloatArray, sizes: IntArray, scale: bool) -> None:
        is_sorting = are_sortings(values, sizes)
        values, seen = own_configurations(values, sizes, scale)
        counts = seen.sum(axis=1)
        traces = np.add.reduceat(np.square(values).sum(axis=0), block_starts(sizes))
        values /= np.repeat(np.sqrt(traces / (counts - 1)), sizes)
        left, spread, _ = np.linalg.svd(values, full_matrices=False)
        self.rank = min(_MOST_AXES, int(np.count_nonzero(spread > 1e-4 * spread[0])))
        axes = left[:, : self.rank]
        own = np.array([block @ block.T for block in split_blocks(axes.T @ values, sizes)])
        if seen.all():
            centrings, common = np.eye(self.rank)[None], own.mean(axis=0)
        else:  # Subjects x axes x axes: the centring on each subject's own products.
            sums = seen @ axes
            centrings = (axes.T * seen[:, None]) @ axes
            centrings -= sums[:, :, None] * sums[:, None] / counts[:, None, None]
            common = _common_space(own, centrings)
        expected = centrings @ common @ centrings
        self.roots, inverses, self.spans = _roots(expected)
        width = int(min(sizes.max(), self.rank, counts.max() - 1))
        lengths = np.linalg.eigvalsh(inverses @ own @ inverses)[:, ::-1][:, :width]
        self.lengths = np.sqrt(np.maximum(lengths, 0))
        self.n_cells = own.size
        self.upper = np.triu_indices(self.rank)
        styles = np.stack([self._vectors(centrings), self._vectors(expected)], axis=1)
        self.styles = Styles(np.broadcast_to(styles, (len(sizes), *styles.shape[1:])))
        rows = self._vectors(own)
        # With few products, or very many, their noises could account for any difference.
        if not is_sorting and 2 * len(axes) <= len(self.upper[0]):
            self.styles = self._with_uneven_noise(rows, axes)
        share, self.positions = self._first_axis(rows)
        if is_sorting:
            shared = np.square(np.einsum("ij,ij->i", rows, self.styles.basis[:, 1])).sum()
            rest = np.square(self.styles.rests(rows)).sum()
            self.observed = np.array([share - _SWAP / counts.mean() * shared / (rest + NEGLIGIBLE)])
        elif len(sizes) < _FEWEST_FOR_A_GAP:
            self.observed = np.array([share])
        else:
            self.observed = np.array([share, explained_share(self.positions, 2)])

    def _vectors(self, matrices: FloatArray) -> FloatArray:
        rows, columns = self.upper
        return normalised(matrices[..., rows, columns] * np.where(rows == columns, 1.0, np.sqrt(2)))

    def _with_uneven_noise(self, rows: FloatArray, axes: FloatArray) -> Styles:
        """The styles, and one more: noisy subjects stray further on some products than on others.

        It is the departures' first axis, among those that a noise for each product can give.
        """
        basis = self.styles.basis
        noises = self._vectors(axes[:, :, None] * axes[:, None])
        noises -= through(basis[0], noises)
        explained = self.styles.departures(rows) @ np.linalg.pinv(noises, NEGLIGIBLE) @ noises
        uneven = principal_pair(explained)[1]
        return Styles(np.hstack([basis, np.broadcast_to(uneven, basis[:, :1].shape)]))

    def _first_axis(self, rows: FloatArray) -> tuple[FloatArray, FloatArray]:
        return first_axis(self.styles.departures(rows))

    def draw(self, rng: np.random.Generator, count: int) -> FloatArray:
        n_subjects, width = self.lengths.shape
        frames = np.linalg.qr(self.spans @ rng.normal(size=(count, n_subjects, self.rank, width)))[
            0
        ]
        blocks = self.roots @ (frames * self.lengths[:, None])
        share, positions = self._first_axis(self._vectors(blocks @ blocks.swapaxes(2, 3)))
        if len(self.observed) == 1:
            return share[:, None]
        # A few subjects lie at the two ends of their own first axis, more than an even spread does.
        spreads = np.array([rng.random((count, n_subjects)), positions])
        return np.column_stack([share, explained_share(spreads, 2).max(axis=0)])
