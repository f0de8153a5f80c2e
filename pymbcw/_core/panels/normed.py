"""Blocks brought to unit norm, with their inner products and their compromises."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..._types import FloatArray, IntArray
from ..gram import Gram

_CHUNK_CELLS = 2**22


def standardised(values: FloatArray, center: bool, scale: bool) -> FloatArray:
    """A centred and scaled copy. Scaling divides by the root mean square, over n - 1."""
    # Taking off one row first makes a constant column exactly zero.
    result = values - values[0] if center else values.copy()
    if center:
        result -= result.mean(axis=0)
    if scale:
        result /= _column_peaks(result)
        result /= np.sqrt(np.einsum("ij,ij->j", result, result) / (len(result) - 1))
    return result


def _column_peaks(values: FloatArray) -> FloatArray:
    return np.maximum(values.max(axis=0), -values.min(axis=0))


def block_starts(sizes: IntArray) -> IntArray:
    return np.cumsum(sizes) - sizes


def block_peaks(values: FloatArray, sizes: IntArray) -> FloatArray:
    """Each block's largest magnitude. Dividing by it keeps squares from vanishing."""
    return np.maximum.reduceat(_column_peaks(values), block_starts(sizes))


def split_blocks(values: FloatArray, sizes: IntArray) -> Iterator[FloatArray]:
    for start, stop in pairwise([0, *np.cumsum(sizes).tolist()]):
        yield values[:, start:stop]


def _cosines(matrix: FloatArray, factor: FloatArray | None) -> Gram:
    np.fill_diagonal(matrix, 1.0)
    return Gram(matrix, factor if factor is not None and factor.shape[1] < len(factor) else None)


def _small_product(block: FloatArray) -> FloatArray:
    return block @ block.T if len(block) <= block.shape[1] else block.T @ block


class Configurations:
    """The STATIS view: block i stands for Z_i = X_i X_i', with X_i centred and |Z_i| = 1."""

    def __init__(self, values: FloatArray, sizes: IntArray, scale: bool) -> None:
        self.sizes, self.n_rows = sizes, len(values)
        self.values = standardised(values, True, scale)
        peaks = block_peaks(self.values, sizes)
        self.values /= np.repeat(peaks, sizes)
        norms = np.array([np.linalg.norm(_small_product(block)) for block in self.blocks()])
        self.values /= np.repeat(np.sqrt(norms), sizes)
        #: Proportional to the norms before they were made 1.
        self.norms: FloatArray = norms * np.maximum(peaks / peaks.max(), 1e-150) ** 2

    def blocks(self) -> Iterator[FloatArray]:
        return split_blocks(self.values, self.sizes)

    @cached_property
    def gram(self) -> Gram:
        """The RV coefficients, from whichever side of the table costs less."""
        n_rows, n_columns, count = self.n_rows, self.values.shape[1], len(self.sizes)
        if n_rows * (n_columns + count**2) > n_columns**2:
            return _cosines(self._from_columns(), None)
        if n_rows * (n_rows + 1) // 2 < count:
            factor = self.triangles() * self.triangle_weights()
            return _cosines(factor @ factor.T, factor)
        return _cosines(self._from_rows(), None)

    def _from_rows(self) -> FloatArray:
        count = len(self.sizes)
        matrix = np.zeros((count, count))
        step = max(1, _CHUNK_CELLS // (count * self.n_rows))
        for start in range(0, self.n_rows, step):
            cells = np.array([(b[start : start + step] @ b.T).ravel() for b in self.blocks()])
            matrix += cells @ cells.T
        return matrix

    def _from_columns(self) -> FloatArray:
        """By <Z_i, Z_j> = |X_i'X_j|^2, a few blocks at a time against the later ones."""
        count, starts = len(self.sizes), block_starts(self.sizes)
        matrix = np.zeros((count, count))
        step = max(1, _CHUNK_CELLS // (self.values.shape[1] * int(self.sizes.max())))
        for first in range(0, count, step):
            later, offsets = self.values[:, starts[first] :], starts[first:] - starts[first]
            products = later[:, : self.sizes[first : first + step].sum()].T @ later
            sums = np.add.reduceat(np.square(products, out=products), offsets, axis=1)
            matrix[first : first + step, first:] = np.add.reduceat(sums, offsets[:step], axis=0)
        matrix = np.triu(matrix, 1)
        return matrix + matrix.T

    def triangles(self) -> FloatArray:
        """One row a block: the upper triangle of Z_i with its diagonal, column by column."""
        kept = np.tri(self.n_rows, dtype=bool)
        return np.array([(block @ block.T)[kept] for block in self.blocks()])

    def triangle_weights(self) -> FloatArray:
        """The factors that give `triangles` the inner products of the whole matrices."""
        rows, columns = np.tril_indices(self.n_rows)
        return np.where(rows == columns, 1.0, np.sqrt(2))

    def root(self, weights: FloatArray) -> FloatArray:
        """A table R whose R R' is the compromise with these weights."""
        by_column = np.repeat(weights, self.sizes)
        used = np.flatnonzero(by_column)
        return self.values.take(used, axis=1) * np.sqrt(by_column[used])

    def compromise(self, weights: FloatArray) -> FloatArray:
        root = self.root(weights)
        return root @ root.T

    def row_squares(self) -> FloatArray:
        """Each row's sum of squares over all the Z_i."""
        total = np.zeros(self.n_rows)
        for block in self.blocks():
            product = _small_product(block)
            wide = len(block) <= block.shape[1]
            total += (product * product if wide else (block @ product) * block).sum(axis=1)
        return total

    def projections(self, coordinates: FloatArray, eigenvalue: float) -> FloatArray:
        """Each block's view of the rows on the compromise's axes: blocks x rows x axes."""
        spread = np.square(coordinates).sum(axis=0)
        basis = np.sqrt(eigenvalue) * coordinates / np.where(spread > 0, spread, 1)
        result = np.empty((len(self.sizes), *coordinates.shape))
        for view, block in zip(result, self.blocks(), strict=True):
            np.matmul(block, block.T @ basis, out=view)
        return result


def subject_tables(values: FloatArray, n_subjects: int) -> FloatArray:
    """A view of side-by-side tables as subjects x products x attributes."""
    return values.reshape(len(values), n_subjects, -1).transpose(1, 0, 2)


class Tables:
    """The CATA view: block i stands for Z_i = X_i / |X_i|, without centring."""

    def __init__(self, values: FloatArray, n_subjects: int) -> None:
        self.cube = subject_tables(values, n_subjects).copy(order="C")
        self.flat = self.cube.reshape(n_subjects, -1)
        peaks = _column_peaks(self.flat.T)
        self.flat /= peaks[:, None]
        norms = np.sqrt(np.einsum("ij,ij->i", self.flat, self.flat))
        self.flat /= norms[:, None]
        self.norms: FloatArray = norms * np.maximum(peaks / peaks.max(), 1e-300)

    @cached_property
    def gram(self) -> Gram:
        return _cosines(self.flat @ self.flat.T, self.flat)

    def compromise(self, weights: FloatArray) -> FloatArray:
        return (weights @ self.flat).reshape(self.cube.shape[1:])

    def row_squares(self) -> FloatArray:
        """Each row's sum of squares over all the Z_i."""
        return np.einsum("ijk,ijk->j", self.cube, self.cube)
