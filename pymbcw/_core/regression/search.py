"""The paper's search: sweep the units from many starts, on threads."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..._parallel import run_tasks
from ..._random import RStream
from ..._types import FloatArray, IntArray
from .moves import Labels, Mover, Problem
from .starts import can_fill, starting_labels
from .units import Units


@dataclass(frozen=True)
class Search:
    """How to look for the clusters. Labels and rows count from 0."""

    n_clusters: int
    n_starts: int = 20
    max_sweeps: int | None = None  # None sweeps until no unit moves.
    min_size: int = 2
    row_sweeps: int | None = 0  # over single rows, after a search over buckets
    trace_visits: bool = False  # Trace the criterion after each visit, not each sweep.
    starts: IntArray | None = None  # starts × units
    orders: IntArray | None = None
    batch: bool = False  # The search of race.py, which takes no starts and no orders.
    #: Kept between searches of the same rows and seed that differ only in their size.
    known_starts: dict[tuple[int, int], IntArray] | None = field(default=None, compare=False)

    @property
    def start_size(self) -> int:
        """The fewest rows of a cluster in a drawn start."""
        return max(3, self.min_size)


@dataclass(frozen=True)
class Descent:
    """Where one start ended. Criteria are squared errors divided by the number of responses."""

    labels: Labels
    initial: float
    trace: FloatArray
    n_sweeps: int
    converged: bool
    trials: int

    @property
    def criterion(self) -> float:
        return float(self.trace[-1]) if len(self.trace) else self.initial


def _descend(job: tuple[Problem, Search], start: tuple[int, int]) -> Descent:
    (problem, search), (number, seed) = job, start
    units, stream = problem.units, RStream(seed)
    if search.starts is None:
        first = starting_labels(units, number, search.n_clusters, search.start_size, stream)
    else:
        first = search.starts[number]
    order = stream.sample(len(first)) if search.orders is None else search.orders[number]
    mover, totals = Mover(problem, first), np.empty(len(first))
    initial = rebuilt = mover.error
    traces: list[FloatArray] = []
    converged = False
    while not converged and len(traces) != search.max_sweeps:
        if traces:
            before, rebuilt = rebuilt, mover.rebuild()
            if len(traces) > 1 and rebuilt > before - problem.tie:
                converged = True  # The last sweep's gains were rounding errors, and could cycle.
                break
        # After the first sweep a unit moves only for a gain, so that the sweeps end.
        converged = mover.visit(order, totals, ties_move=not traces) == 0
        traces.append(totals.copy() if search.trace_visits else totals[-1:].copy())
    trace = np.concatenate(traces) / units.n_responses if traces else np.empty(0)
    initial /= units.n_responses
    return Descent(mover.labels, initial, trace, len(traces), converged, mover.trials)


def require_enough_units(units: Units, search: Search) -> None:
    if not can_fill(units.n_rows, search.n_clusters, search.start_size):
        raise ValueError(
            f"{len(units.counts)} micro-cluster(s) of {units.n_rows.sum():.0f} rows in all are too "
            f"few for {search.n_clusters} clusters of at least {search.start_size} rows each. Ask "
            "for fewer clusters, lower micro_cluster_size, or pass more buckets."
        )


def descend_from_starts(
    units: Units, search: Search, stream: RStream, n_jobs: int | None, progress: bool | None
) -> list[Descent]:
    """Run every start. Each has its own seed, so the result does not depend on the threads."""
    if search.starts is None:
        require_enough_units(units, search)
    starts = list(enumerate(stream.seeds(search.n_starts)))
    job = Problem.of(units, search.n_clusters, search.min_size), search
    return run_tasks(_descend, job, starts, n_jobs=n_jobs, progress=progress)
