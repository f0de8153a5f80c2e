"""Sweep the units from many starts, on threads, and keep the partition of least error."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._kernels.reassign import Partition
from ..._parallel import check_interrupt, run_tasks
from ..._random import RStream
from ..._types import FloatArray, IntArray
from .starts import can_fill, starting_labels
from .units import Units, packed_size

_WORK_AT_ONCE = 3e8  # multiplications between two checks for Ctrl-C
_TIE = 1e-13  # Errors that differ by this share of Y's sum of squares are equal.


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

    @property
    def start_size(self) -> int:
        """The fewest rows of a cluster in a drawn start."""
        return max(3, self.min_size)


@dataclass(frozen=True)
class Descent:
    """Where one start ended. Criteria are squared errors divided by the number of responses."""

    labels: NDArray[np.intc]
    initial: float
    trace: FloatArray
    n_sweeps: int
    converged: bool
    trials: int

    @property
    def criterion(self) -> float:
        return float(self.trace[-1]) if len(self.trace) else self.initial


@dataclass(frozen=True)
class _Job:
    """What the starts share."""

    units: Units
    search: Search
    tie: float
    gather_step: int
    settle_step: int
    visit_step: int


def _prepare(units: Units, search: Search) -> _Job:
    method, split = units.method, units.method.n_predictors
    n_responses = units.means.shape[1] - split
    size = packed_size(method, units.layout, n_responses)
    product = size + (0 if units.rows is None else units.rows.size)
    trial = method.n_components * (2 * product + (split + 30) * n_responses**2) + 200
    factorisation = 0 if method.gamma == 1 else float((method.block_sizes**3.0).sum())
    return _Job(
        units,
        search,
        tie=_TIE * units.counts.sum() * n_responses,  # The responses are standardised.
        gather_step=max(1, int(_WORK_AT_ONCE / (size + 100))),
        settle_step=max(1, int(_WORK_AT_ONCE / (trial + factorisation))),
        visit_step=max(1, int(_WORK_AT_ONCE / (search.n_clusters * (trial + factorisation)))),
    )


def _rebuild(partition: Partition, job: _Job) -> float:
    """Compute the moments anew, so that rounding cannot build up. Returns the total error."""
    while not partition.rebuild(job.gather_step, job.settle_step):
        check_interrupt()
    return partition.error


def _descend(job: _Job, start: tuple[int, int]) -> Descent:
    units, search, (number, seed) = job.units, job.search, start
    stream, n_units = RStream(seed), len(units.counts)
    if search.starts is None:
        first = starting_labels(units, number, search.n_clusters, search.start_size, stream)
    else:
        first = search.starts[number]
    order = stream.sample(n_units) if search.orders is None else search.orders[number]
    labels, totals = first.astype(np.intc), np.empty(n_units)
    partition = Partition(
        units, labels, search.n_clusters, units.method.n_components, search.min_size
    )
    initial = rebuilt = _rebuild(partition, job)
    traces: list[FloatArray] = []
    converged = False
    while not converged and len(traces) != search.max_sweeps:
        if traces:
            before, rebuilt = rebuilt, _rebuild(partition, job)
            if len(traces) > 1 and rebuilt > before - job.tie:
                converged = True  # The last sweep's gains were rounding errors, and could cycle.
                break
        moved = 0
        for begin in range(0, n_units, job.visit_step):
            check_interrupt()
            stretch = slice(begin, begin + job.visit_step)
            # After the first sweep a unit moves only for a gain, so that the sweeps end.
            moved += partition.visit(order[stretch], job.tie, not traces, totals[stretch])
        traces.append(totals.copy() if search.trace_visits else totals[-1:].copy())
        converged = moved == 0
    n_responses = units.means.shape[1] - units.method.n_predictors
    trace = np.concatenate(traces) / n_responses if traces else np.empty(0)
    return Descent(labels, initial / n_responses, trace, len(traces), converged, partition.trials)


def descend_from_starts(
    units: Units, search: Search, stream: RStream, n_jobs: int | None, progress: bool | None
) -> list[Descent]:
    """Run every start. Each has its own seed, so the result does not depend on the threads."""
    if search.starts is None and not can_fill(units.counts, search.n_clusters, search.start_size):
        raise ValueError(
            f"{len(units.counts)} micro-cluster(s) of {units.counts.sum():.0f} rows in all are too "
            f"few for {search.n_clusters} clusters of at least {search.start_size} rows each. Ask "
            "for fewer clusters, lower micro_cluster_size, or pass more buckets."
        )
    starts = list(enumerate(stream.seeds(search.n_starts)))
    return run_tasks(_descend, _prepare(units, search), starts, n_jobs=n_jobs, progress=progress)
