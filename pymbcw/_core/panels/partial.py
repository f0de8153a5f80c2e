"""Blocks with gaps. Each is a unit vector in the subspace that its subject could observe.

For a subject i, P_i projects a compromise on that subspace. The similarity to a compromise c is
the cosine between the block and P_i c; with nothing missing, it is the usual one.
"""

from __future__ import annotations

import numpy as np

from ..._types import BoolArray, FloatArray, IntArray
from .axes import shares
from .normed import block_starts, split_blocks, subject_tables

_RIDGE = 0.3  # Of the mean variance, when a lost cell is estimated from the rest of its row.


def unit_rows(rows: FloatArray) -> FloatArray:
    """Rows of unit norm; a row of zeros stays."""
    rows = shares(rows, np.abs(rows).max(axis=1, keepdims=True))  # No square may vanish.
    return shares(rows, np.linalg.norm(rows, axis=1, keepdims=True))


def seen_rows(values: FloatArray, sizes: IntArray) -> BoolArray:
    """Blocks x rows: whether the block has any value in the row."""
    return np.logical_or.reduceat(~np.isnan(values), block_starts(sizes), axis=1).T


def are_sortings(values: FloatArray, sizes: IntArray) -> bool:
    """Whether each block marks exactly one of its columns in every row that it has."""
    marked = np.nan_to_num(values) != 0
    counts = np.add.reduceat(marked, block_starts(sizes), axis=1, dtype=np.intp)
    return bool(sizes.min() > 1 and np.array_equal(counts.T, seen_rows(values, sizes)))


def centred_where_seen(values: FloatArray, scale: bool) -> FloatArray:
    """Columns centred, and scaled to unit variance, over their observed cells. Gaps become 0."""
    seen = ~np.isnan(values)
    counts = seen.sum(axis=0)
    # Taking off one value first makes a constant column exactly zero.
    result = np.where(seen, values - np.fmax.reduce(values, axis=0), 0.0)
    result -= seen * shares(result.sum(axis=0), counts)
    return unit_rows(result.T).T * np.sqrt(np.maximum(counts - 1, 0)) if scale else result


def _estimate_lost_cells(block: FloatArray, lost: BoolArray) -> None:
    """In a centred block, from the subject's other answers in the same row, by ridge regression."""
    products = block.T @ block
    ridged = products + _RIDGE * products.diagonal().mean() * np.eye(len(products))
    for row in np.flatnonzero(lost.any(axis=1)):
        gaps, known = lost[row], ~lost[row]
        weights = np.linalg.solve(ridged[np.ix_(known, known)], block[row, known])
        block[row, gaps] = products[np.ix_(gaps, known)] @ weights


def own_configurations(
    values: FloatArray, sizes: IntArray, scale: bool
) -> tuple[FloatArray, BoolArray]:
    """Each block centred on the rows that it has, with zeros in the others; and those rows."""
    seen, centred = seen_rows(values, sizes), centred_where_seen(values, scale)
    lost = np.isnan(values) & np.repeat(seen.T, sizes, axis=1)
    for block, cells, rows in zip(
        split_blocks(centred, sizes),
        np.split(lost, block_starts(sizes)[1:], axis=1),
        seen,
        strict=True,
    ):
        block /= max(np.abs(block).max(), 1e-300)
        if cells.any() and block.any():
            _estimate_lost_cells(block, cells)
            block[rows] -= block[rows].mean(axis=0)
    return centred, seen


class PartialTables:
    """The CATA view, in which P_i keeps the cells that subject i answered."""

    def __init__(self, values: FloatArray, n_subjects: int) -> None:
        cube = subject_tables(values, n_subjects)
        self.shape = cube.shape[1:]
        self.seen: FloatArray = 1.0 - np.isnan(cube).reshape(n_subjects, -1)
        self.flat = unit_rows(np.nan_to_num(cube).reshape(n_subjects, -1))

    def views(self, compromise: FloatArray) -> FloatArray:
        """P_i c for each block."""
        return self.seen * compromise

    def squares(self, compromises: FloatArray) -> FloatArray:
        """Compromises x blocks: |P_i c|^2."""
        return np.square(compromises) @ self.seen.T

    def summed_views(self, weights: FloatArray, compromises: FloatArray) -> FloatArray:
        """For each compromise, the sum of w_i P_i c over the blocks."""
        return self.coverage(weights) * compromises

    def coverage(self, weights: FloatArray) -> FloatArray:
        """For each row of weights and each cell, the weight of the blocks that have the cell."""
        return weights @ self.seen

    def centred(self, compromises: FloatArray) -> FloatArray:
        """Without the part that no block can see."""
        return compromises


class PartialScores(PartialTables):
    """Scores that count only as differences between products. P_i centres each column on the
    cells that subject i answered."""

    def __init__(self, values: FloatArray, n_subjects: int, scale: bool = False) -> None:
        centred = centred_where_seen(values, scale)
        super().__init__(np.where(np.isnan(values), np.nan, centred), n_subjects)
        # Columns x subjects x rows, so that each column's means are one matrix product.
        self._marks = self.seen.reshape(n_subjects, *self.shape).transpose(2, 0, 1).copy()
        self._counts = self._marks.sum(axis=2, keepdims=True)

    def _means(self, compromises: FloatArray) -> FloatArray:
        """Columns x subjects x compromises."""
        return shares(self._marks @ compromises.reshape(-1, *self.shape).T, self._counts)

    def views(self, compromise: FloatArray) -> FloatArray:
        return self.seen * (compromise - np.tile(self._means(compromise)[:, :, 0].T, self.shape[0]))

    def squares(self, compromises: FloatArray) -> FloatArray:
        levels = (self._counts * np.square(self._means(compromises))).sum(axis=0).T
        return np.maximum(super().squares(compromises) - levels, 0)

    def summed_views(self, weights: FloatArray, compromises: FloatArray) -> FloatArray:
        levels = self._marks.transpose(0, 2, 1) @ (self._means(compromises) * weights.T)
        return super().summed_views(weights, compromises) - levels.T.reshape(len(weights), -1)

    def centred(self, compromises: FloatArray) -> FloatArray:
        tables = compromises.reshape(-1, *self.shape)
        return (tables - tables.mean(axis=1, keepdims=True)).reshape(len(tables), -1)


class PartialConfigurations:
    """The STATIS view, in which P_i c = H c H, where H centres on the rows that block i has."""

    def __init__(self, values: FloatArray, sizes: IntArray, scale: bool) -> None:
        centred, seen = own_configurations(values, sizes, scale)
        self.shape = len(values), len(values)
        self.seen: FloatArray = seen.astype(float)
        self._means = shares(self.seen, self.seen.sum(axis=1, keepdims=True))
        self.flat = unit_rows(np.array([(b @ b.T).ravel() for b in split_blocks(centred, sizes)]))

    def _parts(self, compromises: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The matrices, and for each block the v in H c H = c - v 1' - 1 v' on its rows."""
        matrices = compromises.reshape(-1, *self.shape)
        means = self._means @ matrices
        overall = np.einsum("kij,ij->ki", means, self._means)
        return matrices, (means - overall[:, :, None] / 2) * self.seen

    def views(self, compromise: FloatArray) -> FloatArray:
        """P_i c for each block."""
        (matrix,), (shifts,) = self._parts(compromise)
        pairs = self.seen[:, :, None] * self.seen[:, None]
        return (pairs * (matrix - shifts[:, :, None] - shifts[:, None])).reshape(len(pairs), -1)

    def squares(self, compromises: FloatArray) -> FloatArray:
        """Compromises x blocks: |P_i c|^2."""
        matrices, shifts = self._parts(compromises)
        whole = np.einsum("kij,ij->ki", self.seen @ np.square(matrices), self.seen)
        removed = self.seen.sum(axis=1) * np.square(shifts).sum(axis=2) + shifts.sum(axis=2) ** 2
        return np.maximum(whole - 2 * removed, 0)

    def summed_views(self, weights: FloatArray, compromises: FloatArray) -> FloatArray:
        """For each compromise, the sum of w_i P_i c over the blocks."""
        matrices, shifts = self._parts(compromises)
        weighted = self.seen.T * weights[:, None]
        removed = weighted @ shifts
        total = (weighted @ self.seen) * matrices - removed - removed.transpose(0, 2, 1)
        return total.reshape(len(weights), -1)

    def coverage(self, weights: FloatArray) -> FloatArray:
        """For each row of weights and each pair of rows, the weight of the blocks with both."""
        return ((self.seen.T * weights[:, None]) @ self.seen).reshape(len(weights), -1)

    def centred(self, compromises: FloatArray) -> FloatArray:
        """Without the part that no block can see."""
        matrices = compromises.reshape(-1, *self.shape)
        matrices = matrices - matrices.mean(axis=1, keepdims=True)
        return (matrices - matrices.mean(axis=2, keepdims=True)).reshape(len(compromises), -1)


Partial = PartialTables | PartialConfigurations
