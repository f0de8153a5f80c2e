"""Partitions of blocks of unit norm: their fit, their consolidation, and random starts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from ..._parallel import Progress, check_interrupt, run_tasks
from ..._random import RStream
from ..._types import FloatArray, IntArray
from ..gram import Consolidation, Consolidator, Criterion, Gram

_NEGLIGIBLE_WEIGHT = 1e-11
_LEAST_GAIN = 1e-10  # Starts that reach one partition under other labels differ by rounding.
_LEAST_CHANCE = 1e-4
_STARTS_A_TASK = 10
_FEWEST_BLOCKS_FOR_THREADS = 200  # Below this a start is mostly Python, which holds the GIL.


@dataclass(frozen=True)
class Partition:
    """Clusters with their compromises. The label -1 is noise; the tables are clusters x blocks."""

    labels: IntArray
    weights: FloatArray
    similarities: FloatArray  # squared distances under Ward's criterion
    criteria: FloatArray
    thresholds: FloatArray
    repaired: bool = False
    redrawn: bool = False
    n_passes: int = 0
    settled: bool = True
    compromises: FloatArray | None = None  # Kept only where gaps keep the weights from giving them.

    @property
    def sizes(self) -> IntArray:
        return np.bincount(self.labels + 1, minlength=len(self.criteria) + 1)[1:]

    @property
    def homogeneities(self) -> FloatArray:
        return self.criteria / self.sizes

    @property
    def homogeneity(self) -> float:
        return float(self.criteria.sum() / self.sizes.sum())

    @property
    def loss(self) -> float:
        return max(float(self.sizes.sum() - self.criteria.sum()), 0.0)

    def compromise_cosines(self) -> FloatArray:
        return self.weights @ self.similarities.T / np.sqrt(self.criteria)[:, None]


def fit_partition(
    gram: Gram, labels: IntArray, n_clusters: int, criterion: Criterion = "eigenvalue"
) -> Partition:
    """The compromises of given clusters."""
    fit = Consolidator(gram, n_clusters, criterion).fit(labels)
    # A block that shares nothing with its cluster has a weight of zero, not of rounding.
    weights = np.where(fit.weights > _NEGLIGIBLE_WEIGHT, fit.weights, 0.0)
    similarities = fit.similarities if criterion == "sum" else np.abs(fit.similarities)
    return Partition(labels, weights, similarities, fit.criteria, np.zeros(n_clusters))


def homogeneity_of(gram: Gram, members: np.ndarray) -> float:
    """The homogeneity of the blocks that a mask selects."""
    return fit_partition(gram, members.astype(np.intp) - 1, 1).homogeneity


def automatic_thresholds(fit: Partition, common: bool) -> FloatArray:
    """The mean similarity of a block to its two nearest compromises, overall or by cluster."""
    placed = fit.labels >= 0
    nearest = np.clip(np.sort(fit.similarities, axis=0)[-2:].mean(axis=0), 0.0, 1.0)[placed]
    if common:
        return np.full(len(fit.criteria), nearest.mean())
    return np.bincount(fit.labels[placed], nearest) / fit.sizes


class LabelDraws:
    """Random labels, drawn again until every cluster has a block."""

    def __init__(self, stream: RStream, n_blocks: int, n_clusters: int) -> None:
        self.stream, self.n_blocks, self.n_clusters = stream, n_blocks, n_clusters
        self.hopeless = _chance_of_every_label(n_blocks, n_clusters) < _LEAST_CHANCE

    def __call__(self) -> IntArray:
        while True:
            labels = self.stream.integers(self.n_clusters, self.n_blocks)
            if self.hopeless:
                labels[self.stream.sample(self.n_blocks, self.n_clusters)] = range(self.n_clusters)
            if np.count_nonzero(np.bincount(labels)) == self.n_clusters:
                return labels


def _chance_of_every_label(n_draws: int, n_labels: int) -> float:
    """Exact where it is below one half, and otherwise a lower bound."""
    bound = 1 - n_labels * (1 - 1 / n_labels) ** n_draws
    if bound >= 0.5:
        return bound
    repeat = np.arange(n_labels + 1) / n_labels
    seen = np.eye(1, n_labels + 1)[0]
    for _ in range(n_draws):
        seen = seen * repeat + np.roll(seen * (1 - repeat), 1)
    return float(seen[-1])


def _refilled(state: Consolidation, n_clusters: int) -> IntArray:
    """Give each emptied cluster back the former member that lay nearest to its compromise."""
    labels = state.labels.copy()
    while len(empty := np.setdiff1d(np.arange(n_clusters), labels)):
        former = np.flatnonzero(state.fitted_labels == empty[0])
        labels[former[state.similarities[empty[0], former].round(12).argmax()]] = empty[0]
    return labels


class Passes(Protocol):
    def run(self, labels: IntArray, max_passes: int) -> Consolidation: ...


@dataclass(frozen=True)
class _Run:
    labels: IntArray
    score: float
    n_passes: int
    repaired: bool
    redrawn: bool
    settled: bool


@dataclass(frozen=True)
class Search:
    """Consolidation with one threshold a cluster. No cluster ends empty."""

    gram: Gram
    thresholds: FloatArray
    max_passes: int
    criterion: Criterion = "eigenvalue"

    @property
    def n_clusters(self) -> int:
        return len(self.thresholds)

    def _consolidator(self) -> Passes:
        limits = self.thresholds[:, None] if self.thresholds.any() else None
        return Consolidator(self.gram, self.n_clusters, self.criterion, limits, empty="stop")

    def _run(self, passes: Passes, labels: IntArray, redraw: LabelDraws | None) -> _Run:
        used, repaired, redrawn = 0, False, False
        while True:
            check_interrupt()
            state = passes.run(labels, self.max_passes - used)
            used += state.n_passes
            labels = state.labels
            counts = np.bincount(labels + 1, minlength=self.n_clusters + 1)
            if counts[1:].all():
                break
            if redraw is not None and counts[0] == 0 and used < self.max_passes:
                labels, redrawn = redraw(), True
                continue
            labels, repaired = _refilled(state, self.n_clusters), True
            if used >= self.max_passes or np.array_equal(labels, state.fitted_labels):
                break
        best = self._gains(state.similarities).max(axis=0)
        noise = self._gains(self.thresholds.sum() / self.n_clusters)
        score = best[labels >= 0].sum() + np.count_nonzero(labels < 0) * noise
        settled = np.array_equal(labels, state.fitted_labels)
        return _Run(labels, float(score), used, repaired, redrawn, settled)

    def _gains(self, similarities: Any) -> Any:
        return similarities if self.criterion == "sum" else np.square(similarities)

    def fit(self, labels: IntArray) -> Partition:
        """The compromises of given clusters."""
        return fit_partition(self.gram, labels, self.n_clusters, self.criterion)

    def _fitted(self, run: _Run) -> Partition:
        return replace(
            self.fit(run.labels),
            thresholds=self.thresholds,
            repaired=run.repaired,
            redrawn=run.redrawn,
            n_passes=run.n_passes,
            settled=run.settled,
        )

    def from_labels(self, labels: IntArray, stream: RStream | None = None) -> Partition:
        """With a stream, a pass that empties a cluster is followed by a random start."""
        redraw = None if stream is None else LabelDraws(stream, len(labels), self.n_clusters)
        return self._fitted(self._run(self._consolidator(), labels, redraw))

    def from_best_of(self, starts: list[IntArray]) -> Partition:
        passes = self._consolidator()
        return self._fitted(_first_best([self._run(passes, labels, None) for labels in starts]))

    def from_random_starts(
        self, n_starts: int, stream: RStream, n_jobs: int | None, progress: bool | None
    ) -> Partition:
        """The best of starts that follow one another in the stream.

        A start that empties a cluster draws again, and so shifts all later starts. That is rare,
        so all are drawn ahead and run as tasks; from the first such start on they run in turn.
        """
        draw = LabelDraws(stream, len(self.gram), self.n_clusters)
        states, batches = [], []
        for first in range(0, n_starts, _STARTS_A_TASK):
            states.append(stream.state.copy())
            batches.append([draw() for _ in range(min(_STARTS_A_TASK, n_starts - first))])
        n_jobs = n_jobs if len(self.gram) >= _FEWEST_BLOCKS_FOR_THREADS else 1
        runs = []
        for task, run in enumerate(
            run_tasks(_best_of_batch, self, batches, n_jobs=n_jobs, progress=progress)
        ):
            if run is None:
                stream.state[:] = states[task]
                runs.append(self._in_turn(n_starts - task * _STARTS_A_TASK, draw, progress))
                break
            runs.append(run)
        return self._fitted(_first_best(runs))

    def _in_turn(self, n_starts: int, draw: LabelDraws, progress: bool | None) -> _Run:
        passes, runs = self._consolidator(), list[_Run]()
        with Progress(n_starts, "starts", progress) as bar:
            for _ in range(n_starts):
                runs = [_first_best([*runs, self._run(passes, draw(), draw)])]
                bar.update()
        return runs[0]


def _first_best(runs: list[_Run]) -> _Run:
    best = runs[0]
    for run in runs[1:]:
        if run.score > best.score + _LEAST_GAIN:
            best = run
    return best


def _best_of_batch(search: Search, starts: list[IntArray]) -> _Run | None:
    """None if some start emptied a cluster, since it may then need the stream."""
    passes, runs = search._consolidator(), []
    for labels in starts:
        runs.append(search._run(passes, labels, None))
        if runs[-1].repaired:
            return None
    return _first_best(runs)
