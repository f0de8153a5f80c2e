"""Which multiblock regression to fit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from ..._types import IntArray


@dataclass(frozen=True)
class Method:
    """``gamma`` is 1 for MBPLS and 0 for MBRA; ``uniform`` gives each block the same inertia."""

    block_sizes: IntArray
    n_components: int
    gamma: float
    uniform: bool

    @cached_property
    def block_at(self) -> IntArray:
        """The first column of each block, then the number of predictors."""
        return np.array([0, *accumulate(self.block_sizes.tolist())], dtype=np.intp)

    @cached_property
    def n_predictors(self) -> int:
        return int(self.block_at[-1])

    def narrowed(self, n_rows: int) -> Method:
        """The same method, once no block has more columns than there are rows."""
        if self.n_predictors <= n_rows:
            return self
        return replace(self, block_sizes=np.minimum(self.block_sizes, n_rows))
