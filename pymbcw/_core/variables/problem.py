"""The scaled data of an analysis, which settles its criterion."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..._types import FloatArray, IntArray
from .criteria import ColumnConstrained, Criterion, LShaped, Plain, RowConstrained, Sparse
from .moments import Variables, ratio, standardise
from .observed import Observed


@dataclass(frozen=True)
class Problem:
    """Variables and their external data, with the way to scale each."""

    values: FloatArray  # variables x rows
    directional: bool
    scale: bool = True
    external: FloatArray | None = None  # external variables x rows
    scale_external: bool = False
    attributes: FloatArray | None = None  # variables x attributes
    scale_attributes: bool = False
    #: The variable that each row of `values` codes. With it, only observed cells are fitted.
    owners: IntArray | None = None

    def scaled(self, centre_rows: bool = False) -> Self:
        """Centre and scale. Attributes are never centred, since their zero has a meaning."""
        values, external, attributes = self.values, self.external, self.attributes
        if centre_rows:
            centred = standardise(values, scale=False)
            values = centred - centred.mean(axis=0)
            # What is left of a variable that equals the row means is rounding, not to be scaled up.
            values[np.abs(values).max(axis=1) <= 1e-13 * np.abs(centred).max(axis=1)] = 0
        if external is not None:
            external = standardise(external, self.scale_external)
        if attributes is not None and self.scale_attributes:
            squares = np.sum(attributes**2, axis=0) / max(len(attributes) - 1, 1)
            attributes = ratio(attributes, np.sqrt(squares))
        values = standardise(values, self.scale)
        return replace(self, values=values, external=external, attributes=attributes)

    def with_rows(self, rows: IntArray) -> Self:
        external = None if self.external is None else self.external[:, rows]
        return replace(self, values=self.values[:, rows], external=external).scaled()

    def with_variables(self, variables: IntArray) -> Self:
        attributes = None if self.attributes is None else self.attributes[variables]
        return replace(self, values=self.values[variables], attributes=attributes).scaled()

    def criterion(self, sparse_rho: float | None = None) -> Criterion:
        """Return the criterion of a problem that has been scaled."""
        if self.owners is not None:
            return Observed(self.values, self.owners, self.directional, sparse_rho)
        variables = Variables(self.values)
        if self.external is not None and self.attributes is not None:
            return LShaped(variables, self.external, self.attributes)
        if self.external is not None:
            return RowConstrained(variables, self.directional, self.external)
        if self.attributes is not None:
            return ColumnConstrained(variables, self.attributes)
        if sparse_rho is not None:
            return Sparse(variables, self.directional, sparse_rho)
        return Plain(variables, self.directional)
