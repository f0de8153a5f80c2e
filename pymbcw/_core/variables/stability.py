"""How much of a partition survives in a resample: the refits, and the bootstrap of a hierarchy."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..._memory import require_memory
from ..._parallel import run_tasks
from ..._random import RStream
from ..._types import FloatArray, IntArray
from .criteria import Criterion, stack
from .hierarchy import BarredMergeError, consolidated_cuts, grow_tree, require_tree_memory
from .moments import Variables, centre
from .partition import Partition, Rules, final_groups, useful_threads
from .problem import Problem
from .starts import Search, Start

INDICES = ("Rand", "ARI", "CoheP", "IsolP")
_FEWEST_STARTS = 10


def _pairs(sizes: IntArray) -> int:
    return int(sizes @ (sizes - 1)) // 2


def agreement(reference: IntArray, other: IntArray) -> list[float]:
    """Return the `INDICES` of two partitions; NaN for one that has no pair to count.

    Cohesion is the share of the reference's pairs that stay together, and isolation the share of
    its other pairs that stay apart.
    """
    every = len(reference) * (len(reference) - 1) // 2
    first, second = _pairs(np.bincount(reference)), _pairs(np.bincount(other))
    both = _pairs(np.bincount(reference * (other.max() + 1) + other))
    neither = every - first - second + both
    fractions = (
        (both + neither, every),
        (2 * (both * every - first * second), (first + second) * every - 2 * first * second),
        (both, first),
        (neither, every - first),
    )
    return [top / bottom if bottom else np.nan for top, bottom in fractions]


@dataclass(frozen=True)
class Analysis:
    """One of R's analyses, to repeat on some of the variables. No starts means the tree's cut."""

    problem: Problem
    n_clusters: int
    n_starts: int = 0
    strategy: str = "none"
    rho: float = 0.0
    max_passes: int = 20

    def refit(self, kept: IntArray, seed: int) -> IntArray:
        problem, stream = self.problem.with_variables(kept), RStream(seed)
        search = Search(problem, self.n_clusters, self.strategy, self.rho, self.max_passes)
        starts: list[Start] = []
        if not self.n_starts:
            with suppress(BarredMergeError):
                starts = [Start(grow_tree(search.criterion, False).cut(self.n_clusters))]
        starts = starts or search.draw(stream, max(self.n_starts, _FEWEST_STARTS))
        return search.best_of(starts, 1, False)[0].labels


@dataclass(frozen=True)
class Bootstrap:
    """The reference analysis: its labels and components for 1, 2, ... clusters."""

    problem: Problem
    rules: Rules
    labels: Sequence[IntArray]
    components: Sequence[FloatArray]
    by_rows: bool

    def run(
        self, stream: RStream, n_samples: int, n_jobs: int | None, progress: bool | None
    ) -> tuple[FloatArray, int]:
        """Return numbers of clusters x `INDICES` x samples, and how many samples had no fit."""
        criterion, most = self.problem.criterion(), len(self.labels)
        threads = min(useful_threads(criterion, n_jobs), n_samples)
        require_tree_memory(criterion, most, "Use a smaller n_jobs.", at_once=threads)
        size = self.problem.values.shape[1 if self.by_rows else 0]
        require_memory(8 * n_samples * (size + 8 * most), f"B={n_samples:,}", "Use fewer samples.")
        samples = stream.integers(size, size * n_samples).reshape(n_samples, size)
        if not self.by_rows:
            samples.sort(axis=1)
        found = run_tasks(
            Bootstrap.compare,
            self,
            list(samples),
            n_jobs=threads,
            progress=progress,
            label="samples",
        )
        blank = np.full((most, len(INDICES)), np.nan)
        indices = np.dstack([blank if one is None else one for one in found])
        return indices, sum(one is None for one in found)

    def compare(self, sample: IntArray) -> FloatArray | None:
        """Return numbers of clusters x `INDICES`; None if the sample is too incomplete to fit."""
        most, distinct = len(self.labels), np.arange(len(self.problem.values))
        if self.by_rows:
            criterion, places = self.problem.with_rows(sample).criterion(), distinct
        else:
            criterion = self.problem.with_variables(sample).criterion()
            distinct, places = np.unique(sample, return_index=True)
        try:
            tree = grow_tree(criterion)
        except BarredMergeError:
            return None
        indices = np.full((most, len(INDICES)), np.nan)
        for found in consolidated_cuts(criterion, tree, min(most, len(distinct)), self.rules)[1:]:
            level = found.n_clusters - 1
            reference = self.labels[level][distinct]
            if not self.by_rows:
                self._refill(reference, criterion, found)
            if found.n_clusters < len(self.problem.values):
                indices[level] = agreement(reference, found.labels[places])
        return indices

    def _refill(self, reference: IntArray, criterion: Criterion, found: Partition) -> None:
        """Give each unsampled reference cluster one variable, from the closest cluster."""
        absent = np.flatnonzero(np.bincount(reference, minlength=found.n_clusters) == 0)
        if not len(absent):
            return
        sampled = stack(final_groups(criterion, found, {}), "component")[absent]
        original = Variables(centre(self.components[found.n_clusters - 1]))
        donors = original.correlations(Variables(centre(sampled))).argmax(axis=0)
        for cluster, donor in zip(absent, donors, strict=True):
            members = np.flatnonzero(reference == donor)
            if len(members) > 1:
                reference[members[0]] = cluster
