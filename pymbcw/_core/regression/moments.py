"""Counts, means and centred cross-products of groups of rows. They add up without the rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._parallel import check_interrupt
from ..._types import FloatArray, IntArray
from .scaling import Scaling, centre, rooted, total_weight

_CELLS_AT_ONCE = 2**21


def rows_by_group(labels: IntArray, n_groups: int) -> list[IntArray]:
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.cumsum(np.bincount(labels, minlength=n_groups))[:-1])


@dataclass(frozen=True)
class Moments:
    """One entry a group. The columns are the predictors, then the responses."""

    counts: FloatArray  # the sums of the rows' weights
    means: FloatArray
    scatter: FloatArray  # groups × columns × columns

    @classmethod
    def zeros(cls, n_groups: int, width: int) -> Moments:
        return cls(
            np.zeros(n_groups), np.zeros((n_groups, width)), np.zeros((n_groups, width, width))
        )

    @classmethod
    def of_rows(
        cls, rows: FloatArray, labels: IntArray, n_groups: int, weights: FloatArray | None = None
    ) -> Moments:
        moments = cls.zeros(n_groups, rows.shape[1])
        moments.add_rows(rows, labels, weights)
        return moments

    def add(self, group: int, count: float, mean: FloatArray, scatter: FloatArray) -> None:
        """Merge more rows, given by their moments, into a group."""
        if count == 0:
            return
        total = self.counts[group] + count
        gap = mean - self.means[group]
        self.scatter[group] += scatter + np.outer(gap, gap * (self.counts[group] * count / total))
        self.means[group] += gap * (count / total)
        self.counts[group] = total

    def add_rows(
        self, rows: FloatArray, labels: IntArray, weights: FloatArray | None = None
    ) -> None:
        """Merge rows into their groups, copying only a few at a time."""
        step = max(1, _CELLS_AT_ONCE // rows.shape[1])
        for group, members in enumerate(rows_by_group(labels, len(self.counts))):
            for begin in range(0, len(members), step):
                check_interrupt()
                some = members[begin : begin + step]
                part, own = rows.take(some, axis=0), None if weights is None else weights[some]
                if count := total_weight(len(some), own):
                    mean = centre(part, own)
                    part = rooted(part, own)
                    self.add(group, count, mean, part.T @ part)

    def pooled(self, labels: IntArray, n_groups: int) -> Moments:
        """The moments of unions of these groups."""
        pooled = Moments.zeros(n_groups, self.means.shape[1])
        for source, target in enumerate(labels):
            pooled.add(target, self.counts[source], self.means[source], self.scatter[source])
        return pooled

    def standardised(self, n_predictors: int) -> tuple[Scaling, Moments]:
        """The scaling of all the rows, and the groups' moments after it."""
        whole = self.pooled(np.zeros(len(self.counts), dtype=np.intp), 1)
        scaling = Scaling.from_squares(
            whole.means[0], np.diag(whole.scatter[0]), whole.counts[0], n_predictors
        )
        factor = scaling.factor
        means = (self.means - scaling.mean) * factor
        return scaling, Moments(self.counts, means, self.scatter * np.outer(factor, factor))
