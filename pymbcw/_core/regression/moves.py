"""Improve one partition: by batch steps, which are cheap, and by exact visits, which are sure."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._kernels.reassign import Partition
from ..._parallel import check_interrupt
from ..._types import FloatArray, IntArray
from .units import Units, packed_size

Labels: TypeAlias = NDArray[np.intc]

_WORK_AT_ONCE = 3e8  # multiplications between two checks for Ctrl-C
_TIE = 1e-13  # Errors that differ by this share of Y's sum of squares are equal.
_SHORTER = 5  # A shortlist holds one in so many units: those nearest to moving.
_FEWEST_VISITS, _FEWEST_ASSIGNED = 30, 400  # A shorter list costs more to draw up than it saves.
_ENOUGH_VISITS = 20_000  # After batch steps few units are left to move, however many there are.
_MOST_PASSES = 300  # over one list; they could cycle
_PATIENCE = 2  # batch steps without a gain


@dataclass(frozen=True)
class Problem:
    """What all partitions of some units share. The steps are the work between two Ctrl-C checks."""

    units: Units
    n_clusters: int
    min_size: int
    tie: float
    gather_step: int
    settle_step: int
    visit_step: int

    @classmethod
    def of(cls, units: Units, n_clusters: int, min_size: int) -> Problem:
        method, n_responses = units.method, units.n_responses
        size = packed_size(method, units.layout, n_responses)
        product = size + (0 if units.rows is None else units.rows.size)
        directions = (method.n_predictors + 30) * n_responses**2
        trial = method.n_components * (2 * product + directions) + 200
        factorisation = 0 if method.gamma == 1 else float((method.block_sizes**3.0).sum())
        return cls(
            units,
            n_clusters,
            min_size,
            tie=_TIE * units.counts.sum() * n_responses,  # The responses are standardised.
            gather_step=max(1, int(_WORK_AT_ONCE / (size + 100))),
            settle_step=max(1, int(_WORK_AT_ONCE / (trial + factorisation))),
            visit_step=max(1, int(_WORK_AT_ONCE / (n_clusters * (trial + factorisation)))),
        )


class Mover:
    """A partition that changes. Units with the label -1 wait for a batch step to place them."""

    def __init__(self, problem: Problem, labels: IntArray | Labels) -> None:
        units = problem.units
        self.problem, self.labels = problem, labels.astype(np.intc)
        self._partition = Partition(
            units, self.labels, problem.n_clusters, units.method.n_components, problem.min_size
        )
        self._has_margins = False
        self.rebuild()

    @property
    def error(self) -> float:
        return self._partition.error

    @property
    def trials(self) -> int:
        return self._partition.trials

    def rebuild(self) -> float:
        """Compute the moments anew, so that rounding cannot build up. Returns the total error."""
        while not self._partition.rebuild(self.problem.gather_step, self.problem.settle_step):
            check_interrupt()
        return self.error

    def assign(self, units: IntArray) -> int:
        """One batch step: give these units to the models of least residual, and then refit."""
        moved, step = 0, max(1, self.problem.gather_step // self.problem.n_clusters)
        for begin in range(0, len(units), step):
            check_interrupt()
            moved += self._partition.assign(units[begin : begin + step])
        while not self._partition.refit(self.problem.settle_step):
            check_interrupt()
        return moved

    def visit(self, units: IntArray, totals: FloatArray, ties_move: bool = False) -> int:
        """Move each in turn where the error, which goes to ``totals``, is least after refitting."""
        moved, problem = 0, self.problem
        for begin in range(0, len(units), problem.visit_step):
            check_interrupt()
            some = slice(begin, begin + problem.visit_step)
            moved += self._partition.visit(units[some], problem.tie, ties_move, totals[some])
        return moved

    def _shortlist(
        self, units: IntArray, moved: int, fewest: int, most: float = np.inf
    ) -> IntArray | None:
        """The units nearest to moving, once so few move that the others are unlikely to."""
        count = int(min(len(units) // _SHORTER, most))
        if count < max(fewest, 2 * moved):
            return None
        margins = self._partition.margins[units]
        return units[np.sort(margins.argpartition(count)[:count])]

    def take_batch_steps(self, least_gain: float) -> None:
        """Step while the error falls by this share. A step can raise it, so the best is kept."""
        everyone = np.arange(len(self.labels))
        if self.labels.min() < 0:
            self.assign(everyone)
        self._best = self.error, self.labels.copy()
        self._step_through(everyone, least_gain)
        error, labels = self._best
        if self.error > error + self.problem.tie:
            self.labels[:] = labels
            self.rebuild()
        self._has_margins = True

    def _step_through(self, units: IntArray, least_gain: float) -> None:
        idle = 0
        for _ in range(_MOST_PASSES):
            before = self._best[0]
            if not (moved := self.assign(units)):
                return
            if self.error < before:
                self._best = self.error, self.labels.copy()
            idle = 0 if self.error < before * (1 - least_gain) else idle + 1
            if idle == _PATIENCE:
                return
            if not idle and (few := self._shortlist(units, moved, _FEWEST_ASSIGNED)) is not None:
                self._step_through(few, least_gain)

    def sweep(self, most: int | None) -> tuple[list[float], bool]:
        """Visit all units until none moves. Returns the error after each sweep, and if that was so.

        Before a sweep, those nearest to moving are visited until they rest.
        """
        everyone, totals = np.arange(len(self.labels)), np.empty(len(self.labels))
        errors: list[float] = []
        moved = 0 if self._has_margins else len(everyone)
        while len(errors) != most:
            before = self.error
            self._rest_shortlist(everyone, moved, totals)
            moved = self.visit(everyone, totals)
            errors.append(self.rebuild() if moved else self.error)
            if not moved or errors[-1] > before - self.problem.tie:  # Rounding errors could cycle.
                return errors, True
        return errors, False

    def _rest_shortlist(self, units: IntArray, moved: int, totals: FloatArray) -> None:
        longest = max(_ENOUGH_VISITS, _SHORTER * moved)
        if (few := self._shortlist(units, moved, _FEWEST_VISITS, longest)) is None:
            return
        for _ in range(_MOST_PASSES):
            if not (moved := self.visit(few, totals)):
                return
            self._rest_shortlist(few, moved, totals)
