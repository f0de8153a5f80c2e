"""Centring and scaling of a three-way array."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..._types import BoolArray, FloatArray

SCALINGS = (None, "columns", "slices", "occasions")


def _centred(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean of each column's observed cells, and the cells about it, with 0 in the gaps.

    Summing differences from one sample keeps the digits of data far from zero.
    """
    if not np.isnan(values.min()):
        cells = values - values[0]
        offset = cells.mean(axis=0)
        cells -= offset
        return values[0] + offset, cells
    seen, origin = ~np.isnan(values), np.fmax.reduce(values, axis=0)
    cells = np.where(seen, values - origin, 0.0)
    offset = cells.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    return origin + offset, cells - seen * offset


def centred(values: FloatArray) -> FloatArray:
    """Each column about the mean of its observed cells. Gaps stay NaN."""
    return values - _centred(values)[0]


@dataclass(frozen=True)
class Scaler:
    """The mean and the factor of each column (variable, occasion); 0 is a constant column's.

    A column with no observed cell has the mean NaN.
    """

    mean: FloatArray
    factor: FloatArray
    # The columns whose scaling was asked for, and is undefined.
    unscalable: BoolArray

    @classmethod
    def fit(
        cls, values: FloatArray, constant: BoolArray, scaling: str | None, *, root: bool = True
    ) -> Self:
        """Without `root`, slices or occasions are multiplied by a ratio of inertias, as in R."""
        mean, cells = _centred(values)
        if scaling is None:
            return cls(mean, np.where(constant, 0.0, 1.0), np.zeros_like(constant))
        inertia = np.where(constant, 0.0, np.einsum("ijl,ijl->jl", cells, cells))
        # With gaps, an inertia is the one that its observed part suggests for the whole.
        observed = np.maximum((~np.isnan(values)).sum(axis=0) - 1, 0) / max(len(values) - 1, 1)
        if scaling != "columns":
            axis = 1 if scaling == "slices" else 0
            inertia, observed = inertia.sum(axis, keepdims=True), observed.mean(axis, keepdims=True)
        inertia = np.divide(inertia, observed, out=np.zeros_like(inertia), where=observed > 0)
        target = (
            len(values) - 1.0
            if scaling == "columns"
            else inertia.sum() / max(np.count_nonzero(observed), 1)
        )
        norms = np.sqrt(inertia)
        ratio = np.divide(np.sqrt(target), norms, out=np.zeros_like(norms), where=norms > 0)
        factor = np.where(constant, 0.0, ratio if root else ratio**2)
        unscalable = (inertia == 0) & (observed > 0)
        return cls(mean, factor, np.broadcast_to(unscalable, constant.shape))

    def transform(self, values: FloatArray) -> FloatArray:
        scaled = values - self.mean
        scaled *= self.factor
        return scaled

    def restore(self, scaled: FloatArray) -> FloatArray:
        """Undo `transform`; a constant column returns to its value."""
        spread = np.divide(1.0, self.factor, out=np.zeros_like(self.factor), where=self.factor > 0)
        return scaled * spread + self.mean

    def about_model(self, values: FloatArray, modelled: FloatArray) -> Self:
        """With gaps: the means that the columns would have had on all samples, by the model."""
        offsets = np.nan_to_num(_centred(np.where(np.isnan(values), np.nan, modelled))[0])
        return replace(self, mean=self.restore(-offsets))

    def for_new_variables(
        self, values: FloatArray, constant: BoolArray, scaling: str | None
    ) -> Self:
        """New variables have their own means and spreads, but the occasions keep their factors."""
        if scaling != "occasions":
            return self.fit(values, constant, scaling)
        own = self.fit(values, constant, None)
        return replace(own, factor=own.factor * self.factor.max(axis=0))
