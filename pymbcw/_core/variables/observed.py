"""Clusters fitted on the observed cells of numeric and categorical variables.

A categorical variable is several coded columns, and counts with the sum of their scores: for a
directional cluster that is its squared correlation ratio, as in Chavent et al. (2012).

A column x with gaps sees a component c only on its own rows, so its covariance with the
standardised component is x'c / sqrt(c'Qc). Q centres on those rows and gives the others a small
weight, without which a row that few members have could take any value.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._parallel import check_interrupt
from ..._types import FloatArray, IntArray
from ..gram import Gram
from .criteria import Group, Plain, leading_weights, stack
from .moments import Variables, ratio, unit

#: The weight of a gap beside that of an observed cell. At 1, gaps would hold the column's mean.
GAP_WEIGHT = 0.1
_MOST_STEPS = 200
_TOLERANCE = 1e-6


class _Views:
    """What each of some columns sees of a component."""

    def __init__(self, factor: FloatArray, seen: FloatArray) -> None:
        self.factor, self.seen, self.counts = factor, seen, seen.sum(axis=1)
        # So scaled, Q has the trace of plain centring on the column's own rows.
        self.scales = (self.counts - 1) / (
            self.counts - 1 + GAP_WEIGHT * (seen.shape[1] - self.counts)
        )

    def lengths(self, component: FloatArray) -> FloatArray:
        """Return sqrt(c'Qc) for each column, of a centred component."""
        own = self.seen @ component**2 - (self.seen @ component) ** 2 / self.counts
        whole = (1 - GAP_WEIGHT) * np.maximum(own, 0) + GAP_WEIGHT * component @ component
        return np.sqrt(self.scales * whole)

    def covariances(self, component: FloatArray) -> FloatArray:
        return ratio(self.factor @ component, self.lengths(component))

    def step(self, component: FloatArray, slopes: FloatArray) -> FloatArray:
        """Bring slopes times the component closer to the columns, by one majorised step."""
        weights = slopes**2 * self.scales
        levels = weights * (self.seen @ component) / self.counts
        mass = (1 - GAP_WEIGHT) * weights @ self.seen + GAP_WEIGHT * weights.sum()
        better = ratio(slopes @ self.factor + (1 - GAP_WEIGHT) * levels @ self.seen, mass)
        return unit(better - better.mean())


class Observed(Plain):
    """As `Plain`, or with `rho` as `Sparse`. `owners` gives the variable of each coded column.

    A group's loadings are those of its coded columns.
    """

    def __init__(
        self, columns: FloatArray, owners: IntArray, directional: bool, rho: float | None = None
    ) -> None:
        self.columns, self.owners, self.rho = Variables(columns), owners, rho
        self.first_columns = np.flatnonzero(np.diff(owners, prepend=-1))
        self.categorical = np.bincount(owners) > 1
        spreads = np.where(self.categorical, 1.0, self.columns.spreads[self.first_columns])
        # Where one series must stand for a categorical variable, as in a start, it is a level's.
        self.variables = Variables(columns[self.first_columns], spreads)
        self.directional, seen = directional, self.columns.seen
        self.factor = self.columns.zeroed / np.sqrt(seen.sum(axis=1, keepdims=True) - 1)
        self._all = _Views(self.factor, seen)

    def filled_gram(self) -> Gram:
        """The coded columns' inner products, with each gap at its column's mean."""
        return Gram(factor=self.factor)

    def columns_of(self, members: IntArray) -> IntArray:
        if not self.categorical.any():
            return members
        chosen = np.zeros(self.variables.count, dtype=bool)
        chosen[members] = True
        return np.flatnonzero(chosen[self.owners])

    def _loadings(self, covariances: FloatArray, owners: IntArray) -> FloatArray:
        limits = (self.rho or 0.0) * self.variables.spreads[owners]
        if not self.directional:
            kept = np.where((covariances >= limits) | (self.rho is None), 1.0, 0.0)
            return ratio(kept, kept.sum())
        if self.rho is None:
            return unit(covariances)
        reached = np.sqrt(np.bincount(owners, covariances**2))[owners]
        return unit(covariances * ratio(np.maximum(reached - limits, 0), reached))

    def fit(self, members: IntArray) -> Group:
        columns = self.columns_of(members)
        views, owners = (
            _Views(self.factor[columns], self.columns.seen[columns]),
            self.owners[columns],
        )
        weights = leading_weights(views.factor) if self.directional else np.ones(len(columns))
        component = unit(weights @ views.factor)
        for _ in range(_MOST_STEPS):
            check_interrupt()
            lengths = views.lengths(component)
            loadings = self._loadings(ratio(views.factor @ component, lengths), owners)
            previous, component = component, views.step(component, ratio(loadings, lengths))
            if (component - previous) @ (component - previous) <= _TOLERANCE**2:
                break
        reached = views.covariances(component)
        criterion = reached @ reached if self.directional else reached.sum()
        return Group(float(criterion), component, self._loadings(reached, owners))

    def scores(self, groups: Sequence[Group]) -> FloatArray:
        components = np.nan_to_num(stack(groups, "component"))
        scores = np.array([self._all.covariances(one - one.mean()) for one in components]).T
        if self.directional:
            scores = np.add.reduceat(scores**2, self.first_columns)
        scores[:, ~components.any(axis=1)] = -np.inf
        return scores

    def empty(self) -> Group:
        return Group(0.0, np.zeros(self.variables.n_rows), np.zeros(0))
