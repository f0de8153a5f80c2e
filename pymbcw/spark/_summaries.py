"""What the executors keep of their rows in each of the two passes."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from .._core.regression import Moments, Scaling
from .._core.regression.kmeans import nearest_centre
from .._types import FloatArray, IntArray
from ._columns import Columns


def _merge_moments(total: Moments, other: Moments) -> None:
    for group, count in enumerate(other.counts):
        total.add(group, count, other.means[group], other.scatter[group])


class Sample:
    """The distinct rows of least hash, and how often each occurs.

    It depends on the rows alone: not on their order, their partitions or a task's attempt.
    """

    def __init__(self, size: int, width: int) -> None:
        self.size = size
        self.hashes = np.empty(0, dtype=np.int64)
        self.rows = np.empty((0, width))
        self.counts: np.ndarray = np.empty(0)

    def add(self, hashes: np.ndarray, rows: FloatArray, counts: FloatArray) -> None:
        if len(self.hashes) == self.size:
            low = hashes <= self.hashes[-1]
            hashes, rows, counts = hashes[low], rows[low], counts[low]
        distinct, firsts, owners = np.unique(
            np.concatenate([self.hashes, hashes]), return_index=True, return_inverse=True
        )
        self.hashes = distinct[: self.size]
        self.rows = np.concatenate([self.rows, rows])[firsts[: self.size]]
        self.counts = np.bincount(owners, np.concatenate([self.counts, counts]))[: self.size]

    def repeats(self) -> IntArray:
        """Copies of each row that reflect its count, within twice the sample's size in all."""
        return np.ceil(self.counts * min(1, self.size / self.counts.sum())).astype(np.intp)


class Survey:
    """The first pass: the faults, the moments of all rows, and a sample.

    Its last column is each row's hash. ``order`` puts the others block after block.
    """

    def __init__(self, columns: Columns, order: IntArray, sample_size: int) -> None:
        self.columns, self.order = columns, order
        self.faults = np.zeros(len(columns.names), dtype=np.intp)
        self.moments = Moments.zeros(1, len(order))
        self.sample = Sample(sample_size, len(order))

    def add(self, arrays: list[pa.Array]) -> None:
        rows, faults = self.columns.read(arrays[:-1])
        self.faults += faults
        if not self.faults.any():
            rows = rows.take(self.order, axis=1)
            self.moments.add_rows(rows, np.zeros(len(rows), dtype=np.intp))
            self.sample.add(arrays[-1].to_numpy(), rows, np.ones(len(rows)))

    def merge(self, other: Survey) -> None:
        self.faults += other.faults
        _merge_moments(self.moments, other.moments)
        self.sample.add(other.sample.hashes, other.sample.rows, other.sample.counts)


def standardise(rows: FloatArray, scaling: Scaling) -> FloatArray:
    scaled = rows - scaling.mean
    scaled *= scaling.factor
    return scaled


class MicroMoments:
    """The second pass: the moments of the raw rows nearest to each standardised centre."""

    def __init__(
        self, columns: Columns, order: IntArray, scaling: Scaling, centres: FloatArray
    ) -> None:
        self.columns, self.order, self.scaling, self.centres = columns, order, scaling, centres
        self.moments = Moments.zeros(*centres.shape)

    def add(self, arrays: list[pa.Array]) -> None:
        rows, faults = self.columns.read(arrays)
        self.columns.refuse(faults)  # Only a source that has changed since the survey has any.
        rows = rows.take(self.order, axis=1)
        self.moments.add_rows(rows, nearest_centre(standardise(rows, self.scaling), self.centres))

    def merge(self, other: MicroMoments) -> None:
        _merge_moments(self.moments, other.moments)
