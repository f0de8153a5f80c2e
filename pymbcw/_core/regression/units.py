"""What the reassignment kernel moves: rows, or buckets of rows, in its packed layout."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import qr

from ..._parallel import check_interrupt
from ..._types import FloatArray, IntArray
from .method import Method
from .moments import Moments, rows_by_group
from .scaling import centre, rooted

# Adding and subtracting moments leaves errors of a few hundred ulps of a column's sum of squares.
_ROUNDING = 1e-13


class Layout(IntEnum):
    """How much of X'X is stored. Products with the rest go through the rows."""

    FULL = 0
    BLOCKS = 1
    DIAGONAL = 2


def partial_layout(method: Method) -> Layout:
    """The least that the method needs: MBPLS inverts no block."""
    return Layout.DIAGONAL if method.gamma == 1 else Layout.BLOCKS


def search_layout(method: Method, n_rows: int, n_clusters: int) -> Layout:
    """A visit costs G J² multiplications on X'X, and 2 N J on the rows."""
    wide = method.n_predictors * n_clusters > max(2 * n_rows, 64)
    return partial_layout(method) if wide else Layout.FULL


def packed_size(method: Method, layout: Layout, n_responses: int) -> int:
    width = method.n_predictors
    stored = (width**2, int(method.block_sizes @ method.block_sizes), width)[layout]
    return stored + n_responses * width + 1


def floor_of(squares: FloatArray) -> FloatArray:
    """The sums of squares under which a column counts as constant."""
    return _ROUNDING * squares + 1e-290


def buckets_of(buckets: IntArray | None, rows: IntArray) -> IntArray | None:
    """The buckets of some of the rows, numbered from 0 again."""
    return None if buckets is None else np.unique(buckets[rows], return_inverse=True)[1]


def pack_rows(
    centred: FloatArray, method: Method, layout: Layout, squares: FloatArray | None = None
) -> FloatArray:
    """The moments of centred [X Y] in the kernel's order: X'X, Y'X, tr Y'Y.

    The sums of ``squares`` of X's columns, where known, save the diagonal layout a pass.
    """
    X, Y = centred[:, : method.n_predictors], centred[:, method.n_predictors :]
    if layout == Layout.FULL:
        return pack_scatter((centred.T @ centred)[None], method)[0]
    if layout == Layout.BLOCKS:
        blocks = (X[:, begin:end] for begin, end in pairwise(method.block_at))
        stored = [(block.T @ block).ravel() for block in blocks]
    else:
        stored = [np.einsum("ij,ij->j", X, X) if squares is None else squares]
    return np.concatenate([*stored, (Y.T @ X).ravel(), [np.einsum("ij,ij->", Y, Y)]])


def pack_scatter(scatter: FloatArray, method: Method) -> FloatArray:
    """Whole scatter matrices of [X Y], one a group, in the full layout."""
    split = method.n_predictors
    traces = scatter.diagonal(axis1=1, axis2=2)[:, split:].sum(axis=1, keepdims=True)
    return np.concatenate([scatter[:, :, :split].reshape(len(scatter), -1), traces], axis=1)


@dataclass(frozen=True)
class Narrowed:
    """Rows whose wide blocks are rotated onto their row spaces, which changes no fit."""

    rows: FloatArray
    method: Method
    floor: FloatArray
    bases: list[FloatArray | None]  # by block: columns × new columns, or None if it is as it was

    def widen(self, vectors: FloatArray) -> FloatArray:
        """Weights or loadings, one vector a row, on the original columns."""
        if all(basis is None for basis in self.bases):
            return vectors
        parts = np.split(vectors, self.method.block_at[1:-1], axis=1)
        pairs = zip(parts, self.bases, strict=True)
        return np.hstack([part if basis is None else part @ basis.T for part, basis in pairs])


def narrow(rows: FloatArray, method: Method, floor: FloatArray) -> Narrowed:
    """Leave no block of [X Y] with more columns than there are rows."""
    n_rows = len(rows)
    if method.block_sizes.max() <= n_rows:
        return Narrowed(rows, method, floor, [None] * len(method.block_sizes))
    parts, floors, bases = [], [], []
    for begin, end in pairwise(method.block_at):
        check_interrupt()
        block, block_floor, basis = rows[:, begin:end], floor[begin:end], None
        if end - begin > n_rows:
            basis, triangle = qr(block.T, mode="economic", check_finite=False)
            block, block_floor = triangle.T, np.full(n_rows, block_floor.sum() / n_rows)
        parts.append(block)
        floors.append(block_floor)
        bases.append(basis)
    return Narrowed(
        np.ascontiguousarray(np.hstack([*parts, rows[:, method.n_predictors :]])),
        method.narrowed(n_rows),
        np.concatenate(floors),
        bases,
    )


@dataclass(frozen=True)
class Units:
    """The kernel's input. It only reads it, so threads share one."""

    method: Method
    layout: Layout
    floor: FloatArray
    block_at: IntArray
    counts: FloatArray
    means: FloatArray  # A row is its own mean.
    scatter: FloatArray | None = None  # packed; None if every unit is a row
    rows: FloatArray | None = None  # only where the layout needs them
    unit_of_row: NDArray[np.intc] | None = None
    row_weights: FloatArray | None = None  # of `rows`
    sizes: FloatArray | None = None  # the units' numbers of rows, where `counts` are weights

    @property
    def n_rows(self) -> FloatArray:
        return self.counts if self.sizes is None else self.sizes

    @property
    def n_responses(self) -> int:
        return self.means.shape[1] - self.method.n_predictors

    @property
    def gamma(self) -> float:
        return self.method.gamma

    @property
    def uniform(self) -> bool:
        return self.method.uniform

    @classmethod
    def of_rows(
        cls,
        data: Narrowed,
        n_clusters: int,
        buckets: IntArray | None = None,
        weights: FloatArray | None = None,
    ) -> Units:
        """Single rows, or the buckets that number them from 0. Weights are positive."""
        rows, method = data.rows, data.method
        layout = search_layout(method, len(rows), n_clusters)
        units = cls(method, layout, data.floor, method.block_at, np.ones(len(rows)), rows)
        if weights is not None:
            units = replace(units, counts=weights, sizes=units.counts)
        if layout != Layout.FULL:
            owners = (np.arange(len(rows)) if buckets is None else buckets).astype(np.intc)
            units = replace(units, rows=rows, unit_of_row=owners, row_weights=weights)
        if buckets is None:
            return units
        sizes = np.bincount(buckets).astype(float)
        if layout == Layout.FULL:
            moments = Moments.of_rows(rows, buckets, len(sizes), weights)
            return replace(cls.of_moments(moments, method, data.floor), sizes=sizes)
        means, scatter = [], []
        for members in rows_by_group(buckets, len(sizes)):
            check_interrupt()
            part, own = rows.take(members, axis=0), None if weights is None else weights[members]
            means.append(centre(part, own))
            scatter.append(pack_rows(rooted(part, own), method, layout))
        counts = np.bincount(buckets, weights).astype(float)
        return replace(
            units, counts=counts, sizes=sizes, means=np.array(means), scatter=np.array(scatter)
        )

    @classmethod
    def of_moments(cls, moments: Moments, method: Method, floor: FloatArray) -> Units:
        scatter = np.ascontiguousarray(pack_scatter(moments.scatter, method))
        counts, means = np.ascontiguousarray(moments.counts), np.ascontiguousarray(moments.means)
        # Where only a sum of weights is known, it stands for the number of rows.
        sizes = np.maximum(np.ceil(counts), 1 + scatter.any(axis=1))
        return cls(method, Layout.FULL, floor, method.block_at, counts, means, scatter, sizes=sizes)

    def take(self, chosen: IntArray) -> Units:
        """Some of the units, in the full layout."""
        fields = "counts", "means", "scatter", "sizes"
        arrays = {name: getattr(self, name) for name in fields}
        return replace(
            self, **{name: own[chosen] for name, own in arrays.items() if own is not None}
        )
