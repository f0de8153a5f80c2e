"""A three-way array in the kernel's layout."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..._kernels.parafac import N_LANES, aligned_zeros
from ..._types import FloatArray, IntArray


@dataclass(frozen=True)
class Slices:
    """One variable a row, padded with zeros.

    The kernel forms fourth powers, so the cells are divided by `unit`, a power of two near the
    largest. `inertia` holds the rows' sums of squares, in that unit too.

    Gaps are zeros too. If there are any, `seen` marks the samples that each column has. Its shape
    is (variables, occasions, samples), with one occasion for all where whole rows are missing.
    """

    cells: FloatArray
    inertia: FloatArray
    n_samples: int
    n_occasions: int
    unit: float
    seen: FloatArray | None = None

    @classmethod
    def of(cls, values: FloatArray) -> Self:
        """From centred values, with NaN in the gaps."""
        (n, p, q), seen = values.shape, None
        if np.isnan(values.min()):
            observed = ~np.isnan(values)
            by_rows = (observed == observed[:, :, :1]).all()
            seen = observed[:, :, : 1 if by_rows else q].transpose(1, 2, 0).astype(float, order="C")
            values = np.where(observed, values, 0.0)
        unit = float(np.ldexp(1.0, np.frexp(max(values.max(), -values.min()))[1]))
        stride = -(-n * q // N_LANES) * N_LANES
        cells = aligned_zeros(p * stride).reshape(p, stride)
        np.divide(values.transpose(1, 0, 2), unit, out=cells[:, : n * q].reshape(p, n, q))
        return cls(cells, np.einsum("jc,jc->j", cells, cells), n, q, unit, seen)

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def total(self) -> float:
        """The sum of squares, in the units of the data."""
        return float(self.inertia.sum()) * self.unit**2

    def matrices(self) -> FloatArray:
        """A view of shape (variables, samples, occasions)."""
        n, q = self.n_samples, self.n_occasions
        return self.cells[:, : n * q].reshape(-1, n, q)

    def subset(self, variables: IntArray) -> Self:
        cells = aligned_zeros(len(variables) * self.cells.shape[1]).reshape(len(variables), -1)
        self.cells.take(variables, axis=0, out=cells)
        seen = None if self.seen is None else self.seen[variables]
        return replace(self, cells=cells, inertia=self.inertia[variables], seen=seen)
