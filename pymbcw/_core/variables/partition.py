"""Consolidation of a partition: fit every cluster, move every variable at once, and repeat."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._parallel import check_interrupt, thread_count
from ..._types import FloatArray, IntArray
from ..gram import Consolidator
from .criteria import Criterion, Group, Plain

NOISE = -1
MIN_RELATIVE_GAIN = 1e-5

# Fits by the bytes of their members, so that a cluster that did not change is not fitted again.
Known = dict[bytes, Group]


@dataclass(frozen=True)
class Rules:
    """When the passes stop, and what happens to outlying variables and to emptied clusters."""

    max_passes: int = 20
    min_relative_gain: float | None = MIN_RELATIVE_GAIN
    noise_rho: float | None = None
    keep_emptied: bool = False  # whether an emptied cluster goes on attracting variables


@dataclass(frozen=True)
class Partition:
    """A consolidated partition. `fitted` is one step behind `labels` if the passes ran out."""

    n_clusters: int
    start: IntArray
    labels: IntArray
    fitted: IntArray
    total: float
    n_passes: int
    groups: list[Group] | None = None  # None until asked for, where the kernel made the passes


def members_of(labels: IntArray, n_clusters: int) -> list[IntArray]:
    """Return the members of each cluster, in increasing order."""
    order = np.argsort(labels, kind="stable")
    bounds = np.searchsorted(labels[order], np.arange(n_clusters + 1)).tolist()
    return [order[bounds[k] : bounds[k + 1]] for k in range(n_clusters)]


def best_clusters(scores: FloatArray) -> IntArray:
    """Return each row's best column. As in the kernel, rounding decides no tie: the first wins."""
    best = scores.max(axis=1, keepdims=True)
    return (scores >= best - 1e-12 * np.abs(best)).argmax(axis=1)


def fit_group(criterion: Criterion, members: IntArray) -> Group:
    """Fit a group that may be empty."""
    return criterion.fit(members) if len(members) else criterion.empty()


def useful_threads(criterion: Criterion, n_jobs: int | None) -> int:
    """One thread where a pass is so short that threads would only queue for the GIL."""
    threads = thread_count(n_jobs)
    least = 10_000 if criterion.gram is not None else 200_000
    return threads if criterion.variables.values.size >= least else 1


def final_groups(criterion: Criterion, partition: Partition, known: Known) -> list[Group]:
    """Return the partition's groups with their conventional signs; `known` holds such groups."""
    groups = []
    for k, members in enumerate(members_of(partition.fitted, partition.n_clusters)):
        key = members.tobytes()
        if key not in known or not len(members):
            fitted = partition.groups[k] if partition.groups else fit_group(criterion, members)
            known[key] = criterion.oriented(fitted, members)
        groups.append(known[key])
    return groups


class Passes:
    """Consolidates partitions into `n_clusters` clusters, one after another, on one thread."""

    def __init__(self, criterion: Criterion, n_clusters: int, rules: Rules) -> None:
        self.criterion, self.n_clusters, self.rules = criterion, n_clusters, rules
        self.min_gain = -np.inf
        if rules.min_relative_gain is not None:
            self.min_gain = rules.min_relative_gain * float(criterion.singles().sum())
        self.noise = thresholds = self.kernel = None
        if rules.noise_rho is not None:
            assert isinstance(criterion, Plain)
            self.noise = criterion.noise_scores(rules.noise_rho)
            thresholds = rules.noise_rho * criterion.variables.spreads
        if criterion.gram is not None:
            self.kernel = Consolidator(
                criterion.gram,
                n_clusters,
                "eigenvalue" if criterion.directional else "sum",
                thresholds,
            )

    def run(self, start: IntArray, seeds: list[Group] | None = None) -> Partition:
        """Consolidate `start`. With `keep_emptied`, `seeds` stand in for its empty clusters."""
        if self.kernel is not None:
            state = self.kernel.run(start, self.rules.max_passes, self.min_gain)
            # To the kernel an empty cluster is gone, as it is for a plain one that is not kept.
            gone = isinstance(self.criterion, Plain) and not self.rules.keep_emptied
            if gone or not state.was_empty:
                outcome = state.labels, state.fitted_labels, state.total, state.n_passes
                return Partition(self.n_clusters, start, *outcome)
        return self._run_by_groups(start, seeds)

    def run_from_variables(self, variables: IntArray) -> list[Partition | None]:
        """Consolidate plain clusters around each row of `variables`, all in the kernel.

        A start gives None if it empties a cluster that is to be kept.
        """
        assert self.kernel is not None
        runs = self.kernel.run_from_items(variables, self.rules.max_passes, self.min_gain)
        labels = runs.first_labels, runs.labels, runs.fitted_labels
        outcomes = zip(*labels, runs.totals.tolist(), runs.n_passes.tolist(), strict=True)
        return [
            None if emptied and self.rules.keep_emptied else Partition(self.n_clusters, *outcome)
            for outcome, emptied in zip(outcomes, runs.was_empty, strict=True)
        ]

    def _run_by_groups(self, start: IntArray, seeds: list[Group] | None) -> Partition:
        """Make the passes for any criterion, through its own fits and scores."""
        groups = list(seeds or [self.criterion.empty()] * self.n_clusters)
        labels = fitted = start
        total, n_passes = 0.0, 0
        while n_passes < self.rules.max_passes:
            check_interrupt()
            changed = (labels != fitted) | (n_passes == 0)
            stale = {*labels[changed].tolist(), *fitted[changed].tolist()}
            for k, members in enumerate(members_of(labels, self.n_clusters)):
                if not len(members):
                    groups[k] = self._emptied(groups[k])
                elif k in stale:
                    groups[k] = self.criterion.fit(members)
            previous, fitted, n_passes = total, labels, n_passes + 1
            total = sum(group.criterion for group in groups)
            scores = self.criterion.scores(groups)
            proposed = best_clusters(scores)
            if self.noise is not None:
                total += float(self.noise[labels == NOISE].sum())
                proposed[scores.max(axis=1) < self.noise] = NOISE
            if np.array_equal(proposed, labels) or total - previous < self.min_gain:
                break
            labels = proposed
        return Partition(self.n_clusters, start, labels, fitted, total, n_passes, groups)

    def _emptied(self, last: Group) -> Group:
        empty = self.criterion.empty()
        if not self.rules.keep_emptied:
            return empty
        return replace(last, criterion=0.0, loadings=empty.loadings)
