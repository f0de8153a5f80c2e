"""A panel's answers, with the way in which its subjects are compared."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from ..._types import BoolArray, FloatArray, IntArray
from ..gram import Criterion
from .normed import Configurations, Tables, block_starts
from .partial import (
    Partial,
    PartialConfigurations,
    PartialScores,
    PartialTables,
    centred_where_seen,
    own_configurations,
    seen_rows,
)

#: As configurations of the rows; cell by cell; or cell by cell with signs, which tell tastes apart.
Comparison: TypeAlias = Literal["statis", "cata", "liking"]

_MANY_GAPS = 0.05


@dataclass(frozen=True)
class Answers:
    """Blocks side by side, with NaN in the gaps."""

    values: FloatArray
    sizes: IntArray
    comparison: Comparison
    scale: bool = False

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def criterion(self) -> Criterion:
        """An eigenvalue is blind to signs, and would join opposite tastes."""
        return "sum" if self.comparison == "liking" else "eigenvalue"

    @property
    def are_scores(self) -> bool:
        """Whether each subject gave one liking score a product."""
        return self.comparison == "liking" and self.sizes[0] == 1

    @property
    def has_gaps(self) -> bool:
        """A configuration needs every row, but not every cell of it."""
        if not np.isnan(self.values).any():
            return False
        return self.comparison != "statis" or not seen_rows(self.values, self.sizes).all()

    @property
    def is_partial(self) -> bool:
        """Whether some blocks, or parts of them, must be left out of the fit."""
        return self.has_gaps or not self.usable.all()

    @property
    def has_many_gaps(self) -> bool:
        return bool(np.isnan(self.values).mean() >= _MANY_GAPS) and self.has_gaps

    @property
    def usable(self) -> BoolArray:
        """The blocks that can be compared. Any two rows, once centred, look like any other two."""
        if self.comparison != "statis" and not self.are_scores:
            filled = np.nan_to_num(self.values).any(axis=0)
            return np.logical_or.reduceat(filled, block_starts(self.sizes))
        varied = np.fmax.reduce(self.values, axis=0) > np.fmin.reduce(self.values, axis=0)
        enough = seen_rows(self.values, self.sizes).sum(axis=1) >= min(3, len(self.values))
        return np.logical_or.reduceat(varied, block_starts(self.sizes)) & enough

    def of_blocks(self, kept: IntArray) -> Answers:
        """``kept`` is increasing."""
        columns = np.repeat(np.isin(np.arange(len(self)), kept), self.sizes)
        return replace(self, values=self.values.compress(columns, axis=1), sizes=self.sizes[kept])

    def normed(self) -> Configurations | Tables:
        """For answers without gaps."""
        values = self.values
        if self.comparison != "statis":
            values = centred_where_seen(values, False) if self.are_scores else values
            return Tables(values, len(self))
        if np.isnan(values).any():
            filled = own_configurations(values, self.sizes, self.scale)[0]
            return Configurations(filled, self.sizes, False)
        return Configurations(values, self.sizes, self.scale)

    def partial(self) -> Partial:
        if self.comparison == "statis":
            return PartialConfigurations(self.values, self.sizes, self.scale)
        return (PartialScores if self.are_scores else PartialTables)(self.values, len(self))
