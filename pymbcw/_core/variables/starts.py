"""Partitioning into a given number of clusters: the starts, and the best of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._memory import require_memory
from ..._parallel import run_tasks, single_threaded_blas
from ..._random import RStream
from ..._types import FloatArray, IntArray
from .criteria import ColumnConstrained, Criterion, Group, Plain
from .observed import Observed
from .partition import (
    MIN_RELATIVE_GAIN,
    Partition,
    Passes,
    Rules,
    best_clusters,
    fit_group,
    members_of,
    useful_threads,
)
from .problem import Problem

STRATEGIES = ("none", "kplusone", "sparselv")

# The same partition under other labels differs by rounding, and is not better.
_BETTER = 1e-12
# Up to this many variables, their inner products take little memory and speed up every pass.
_MOST_FOR_MATRIX = 2000
# Short starts go to the kernel several at a time, or the threads would queue for the GIL.
_CELLS_PER_TASK = 300_000
_MOST_STARTS_PER_TASK = 25


@dataclass(frozen=True)
class Start:
    """A partition to begin with, or else what gives the components that assign the variables."""

    labels: IntArray | None = None
    variables: IntArray | None = None  # each is one cluster's component
    column_weights: FloatArray | None = None  # clusters x attributes, beside `variables`
    random_labels: IntArray | None = None  # the fits of these clusters are the components


class Search:
    """Consolidation from many starts, under one of the `STRATEGIES`."""

    def __init__(
        self, problem: Problem, n_clusters: int, strategy: str, rho: float, max_passes: int
    ) -> None:
        self.n_clusters, self.strategy, self.rho = n_clusters, strategy, rho
        self.criterion: Criterion = problem.criterion(rho if strategy == "sparselv" else None)
        self.rules = Rules(
            max_passes,
            MIN_RELATIVE_GAIN if n_clusters > 1 else None,
            noise_rho=rho if strategy == "kplusone" else None,
            keep_emptied=strategy != "kplusone",
        )

    def draw(self, stream: RStream, count: int) -> list[Start]:
        """Draw the starts in R's order. One cluster has one start."""
        self._require_memory(count)
        first = self._draw_one(stream, by_labels=True)
        if self.n_clusters == 1:
            return [Start(np.zeros(self.criterion.variables.count, dtype=np.intp))]
        plain = self.strategy == "none"
        if self.rho == 0 and not plain:  # R first makes, and drops, a search without the strategy.
            for _ in range(count - 1):
                self._draw_one(stream, by_labels=True)
        if self.criterion.variables.complete and not isinstance(self.criterion, ColumnConstrained):
            chosen = stream.samples(self.criterion.variables.count, self.n_clusters, count - 1)
            return [first, *(Start(variables=row) for row in np.sort(chosen))]
        return [first, *(self._draw_one(stream, by_labels=plain) for _ in range(count - 1))]

    def _draw_one(self, stream: RStream, by_labels: bool) -> Start:
        variables, weights = self.criterion.variables, None
        if by_labels and not variables.complete and not isinstance(self.criterion, Observed):
            return Start(random_labels=stream.integers(self.n_clusters, variables.count))
        if isinstance(self.criterion, ColumnConstrained):
            size = self.n_clusters * self.criterion.attributes.shape[1]
            weights = stream.uniform(size).reshape(self.n_clusters, -1)
            weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        chosen = np.sort(stream.sample(variables.count, self.n_clusters))
        return Start(variables=chosen, column_weights=weights)

    def _seeds(self, start: Start) -> list[Group]:
        variables = self.criterion.variables
        if start.random_labels is not None:
            plain = Plain(variables, self.criterion.directional)
            groups = members_of(start.random_labels, self.n_clusters)
            components = [fit_group(plain, members).component for members in groups]
        else:
            components = list(variables.values[start.variables])
        empty = self.criterion.empty()
        weights = [None] * self.n_clusters if start.column_weights is None else start.column_weights
        return [
            Group(0.0, component, empty.loadings, empty.row_weights, column_weights)
            for component, column_weights in zip(components, weights, strict=True)
        ]

    def consolidate(self, start: Start) -> Partition:
        labels, seeds = start.labels, None
        if labels is None:
            seeds = self._seeds(start)
            labels = best_clusters(self.criterion.scores(seeds))
            labels = (np.cumsum(np.bincount(labels) > 0) - 1)[labels]  # close up any gap
        return Passes(self.criterion, self.n_clusters, self.rules).run(labels, seeds)

    def _kernel_can_seed(self, starts: Sequence[Start]) -> bool:
        gram = self.criterion.gram
        plain = isinstance(self.criterion, Plain) and gram is not None and gram.diagonal.all()
        return bool(plain) and all(start.variables is not None for start in starts)

    def _consolidate_batch(self, starts: Sequence[Start]) -> list[Partition]:
        found: Sequence[Partition | None] = [None] * len(starts)
        if self._kernel_can_seed(starts):
            passes = Passes(self.criterion, self.n_clusters, self.rules)
            found = passes.run_from_variables(np.array([start.variables for start in starts]))
        return [one or self.consolidate(start) for one, start in zip(found, starts, strict=True)]

    def _require_memory(self, n_starts: int) -> None:
        count, n_rows = self.criterion.variables.values.shape
        kept = 3 * count + (self.criterion.gram is None) * self.n_clusters * n_rows + 100
        require_memory(
            8 * (n_starts * kept + count * (8 * self.n_clusters + 4 * n_rows)),
            f"Making {self.n_clusters:,} clusters of {count:,} variables, {n_starts:,} time(s),",
            "Use fewer starts or clusters.",
        )

    def consolidate_all(
        self, starts: Sequence[Start], n_jobs: int | None, progress: bool | None
    ) -> list[Partition]:
        self._require_memory(len(starts))
        gram = self.criterion.gram
        if gram is not None and len(gram) <= min(_MOST_FOR_MATRIX, 50 * len(starts)):
            with single_threaded_blas():
                gram.full()
        threads = useful_threads(self.criterion, n_jobs)
        size = _CELLS_PER_TASK // self.criterion.variables.values.size
        size = int(np.clip(size * self._kernel_can_seed(starts), 1, _MOST_STARTS_PER_TASK))
        batches = [starts[first : first + size] for first in range(0, len(starts), size)]
        done = run_tasks(
            Search._consolidate_batch, self, batches, n_jobs=threads, progress=progress
        )
        return [partition for batch in done for partition in batch]

    def best_of(
        self, starts: Sequence[Start], n_jobs: int | None, progress: bool | None
    ) -> tuple[Partition, FloatArray]:
        """Return the earliest of the best partitions, and the criterion of every start."""
        found = self.consolidate_all(starts, n_jobs, progress)
        totals = np.array([partition.total for partition in found])
        return found[int(np.argmax(totals >= totals.max() - _BETTER * abs(totals.max())))], totals
