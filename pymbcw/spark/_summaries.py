"""What the executors keep of their rows in each kind of pass."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from .._core.regression import Moments, Scaling
from .._types import FloatArray, IntArray
from ._columns import Columns


def _merge_moments(total: Moments, other: Moments) -> None:
    for group, count in enumerate(other.counts):
        total.add(group, count, other.means[group], other.scatter[group])


class Sample:
    """The distinct rows of least hash, how often each occurs, and the sum of its weights.

    It depends on the rows alone: not on their order, their partitions or a task's attempt.
    """

    def __init__(self, size: int, width: int) -> None:
        self.size = size
        self.hashes = np.empty(0, dtype=np.int64)
        self.rows = np.empty((0, width))
        self.counts: np.ndarray = np.empty(0)
        self.weights: np.ndarray = np.empty(0)

    def add(
        self, hashes: np.ndarray, rows: FloatArray, counts: FloatArray, weights: FloatArray
    ) -> None:
        if not self.is_whole:
            low = hashes <= self.hashes[-1]
            hashes, rows, counts, weights = hashes[low], rows[low], counts[low], weights[low]
        distinct, firsts, owners = np.unique(
            np.concatenate([self.hashes, hashes]), return_index=True, return_inverse=True
        )
        self.hashes = distinct[: self.size]
        self.rows = np.concatenate([self.rows, rows])[firsts[: self.size]]
        self.counts = np.bincount(owners, np.concatenate([self.counts, counts]))[: self.size]
        self.weights = np.bincount(owners, np.concatenate([self.weights, weights]))[: self.size]

    @property
    def is_whole(self) -> bool:
        """Whether it is sure to hold every row that it was given."""
        return len(self.hashes) < self.size

    def repeats(self) -> IntArray:
        """Copies of each row that reflect its count, within twice the sample's size in all."""
        return np.ceil(self.counts * min(1, self.size / self.counts.sum())).astype(np.intp)


class Survey:
    """The first pass: the faults, the moments of all rows, and a sample.

    Its last column is each row's hash. ``order`` puts the predictors block after block.
    """

    def __init__(self, columns: Columns, order: IntArray, sample_size: int) -> None:
        self.columns, self.order = columns, order
        self.faults = np.zeros(len(columns.names), dtype=np.intp)
        self.n_rows = 0  # of a weight above 0
        self.moments = Moments.zeros(1, len(order))
        self.sample = Sample(sample_size, len(order))

    def add(self, arrays: list[pa.Array]) -> None:
        rows, faults = self.columns.read(arrays[:-1])
        self.faults += faults
        if self.faults.any():
            return
        hashes, weights = arrays[-1].to_numpy(), None
        if self.columns.weighted:
            kept = rows[:, -1] > 0
            rows, hashes, weights = rows[kept], hashes[kept], rows[kept, -1]
        rows, ones = rows.take(self.order, axis=1), np.ones(len(rows))
        self.n_rows += len(rows)
        self.moments.add_rows(rows, np.zeros(len(rows), dtype=np.intp), weights)
        self.sample.add(hashes, rows, ones, ones if weights is None else weights)

    def merge(self, other: Survey) -> None:
        self.faults += other.faults
        self.n_rows += other.n_rows
        _merge_moments(self.moments, other.moments)
        theirs = other.sample
        self.sample.add(theirs.hashes, theirs.rows, theirs.counts, theirs.weights)


def standardise(rows: FloatArray, scaling: Scaling) -> FloatArray:
    scaled = rows - scaling.mean
    scaled *= scaling.factor
    return scaled


class GroupMoments:
    """A later pass: the moments of the raw rows in each group.

    ``group_of`` sorts rows into the groups, once ``scaling`` has standardised them.
    """

    def __init__(
        self,
        columns: Columns,
        order: IntArray,
        scaling: Scaling,
        group_of: Callable[[FloatArray], IntArray],
        n_groups: int,
    ) -> None:
        self.columns, self.order, self.scaling, self.group_of = columns, order, scaling, group_of
        self.moments = Moments.zeros(n_groups, len(order))

    def add(self, arrays: list[pa.Array]) -> None:
        rows, faults = self.columns.read(arrays)
        self.columns.refuse(faults)  # Only a source that has changed since the survey has any.
        weights = rows[:, -1].copy() if self.columns.weighted else None
        rows = rows.take(self.order, axis=1)
        self.moments.add_rows(rows, self.group_of(standardise(rows, self.scaling)), weights)

    def merge(self, other: GroupMoments) -> None:
        _merge_moments(self.moments, other.moments)
