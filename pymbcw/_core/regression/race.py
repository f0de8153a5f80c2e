"""The default search: race many starts by batch steps, and finish the best by exact sweeps.

The winner is then challenged by splits and merges of its clusters. On many units all this happens
on a sample, and only the winner meets the rest. Seeds are drawn before any thread starts.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import ceil

import numpy as np

from ..._parallel import run_tasks
from ..._random import RStream
from ..._types import IntArray
from .moves import Labels, Mover, Problem
from .race_starts import Starts, split_and_merge
from .search import Descent, Search, descend_from_starts, require_enough_units
from .units import Layout, Units

_FEW_UNITS = 100  # Up to here sweeps are cheap and batch steps weak, so the paper's starts run too.
_SAMPLE, _SAMPLE_A_COLUMN = 5000, 40  # the least, in all and for each cluster and column
_GROWTH = 8  # from the first sample to the second, which decides among
_RUNNERS_UP = 3  # so many starts
_HEAT = 4  # One start in so many gets a sweep,
_SCANT = 2  # or all, with fewer units than this for each cluster and predictor;
_FINAL = 3  # and of those, one in so many is swept to the end.
_ROUGH, _FINE = 1e-3, 1e-6  # the shares of the error at which gains end the batch steps
_HOPELESS = 1.1  # times the winner's error, after a challenger's batch steps
_MOST_ROUNDS, _CHALLENGES_A_CLUSTER = 8, 3


def _descent(mover: Mover, most_sweeps: int | None) -> Descent:
    initial, n_responses = mover.error, mover.problem.units.n_responses
    errors, converged = mover.sweep(most_sweeps)
    trace = np.array(errors) / n_responses
    return Descent(mover.labels, initial / n_responses, trace, len(trace), converged, mover.trials)


def _stepped(
    problem: Problem, labels: IntArray | Labels, least_gain: float, most_sweeps: int | None = 0
) -> Descent:
    mover = Mover(problem, labels)
    mover.take_batch_steps(least_gain)
    return _descent(mover, most_sweeps)


def _start(starts: Starts, task: tuple[int, int]) -> Descent:
    number, seed = task
    return _stepped(starts.problem, starts.draw(number, np.random.default_rng(seed)), _ROUGH)


def _challenge(job: tuple[Problem, Labels], task: tuple[int, int]) -> Descent:
    (problem, labels), (number, seed) = job, task
    changed = split_and_merge(problem, labels, number, np.random.default_rng(seed))
    return _stepped(problem, changed, _ROUGH)


def _resume(problem: Problem, task: tuple[Descent, int | None]) -> Descent:
    """Go on until the run has had so many sweeps."""
    run, most = task
    if run.converged or run.n_sweeps == most:
        return run
    more = _descent(Mover(problem, run.labels), most and most - run.n_sweeps)
    trace = np.concatenate([run.trace, more.trace])
    trials = run.trials + more.trials
    return Descent(more.labels, run.initial, trace, len(trace), more.converged, trials)


def _widen(problem: Problem, labels: Labels) -> Descent:
    return _stepped(problem, labels, _FINE)


def _leaders(runs: list[Descent], count: int, tie: float) -> list[list[int]]:
    """The numbers of the best runs. Those with one criterion are one partition, and one list."""
    leaders: list[list[int]] = []
    for number in sorted(range(len(runs)), key=lambda number: runs[number].criterion):
        if leaders and runs[number].criterion - runs[leaders[-1][0]].criterion <= tie:
            leaders[-1].append(number)
        else:
            leaders.append([number])
    return leaders[:count]


@dataclass(frozen=True)
class _Race:
    problem: Problem
    search: Search
    generator: np.random.Generator
    run: Callable[..., list[Descent]]

    def tasks(self, numbers: range) -> list[tuple[int, int]]:
        seeds = self.generator.integers(2**31, size=len(numbers)).tolist()
        return list(zip(numbers, seeds, strict=True))

    def sweep_leaders(self, runs: list[Descent], fewest: int) -> list[Descent]:
        """One sweep for the better runs, and all that they need for the best of those."""
        units, most, runs = self.problem.units, self.search.max_sweeps, list(runs)
        if most == 0:
            return runs
        # A batch step ignores a unit's pull on its own model, which is strong where units are few.
        slopes = self.search.n_clusters * units.method.n_predictors
        share = max(1 / _HEAT, min(1, _SCANT * slopes / len(units.counts)))
        heat = max(fewest, ceil(share * len(runs)))
        for count, sweeps in (heat, 1), (max(fewest, ceil(heat / _FINAL)), most):
            leaders = _leaders(runs, count, self.problem.tie)
            tasks = [(runs[numbers[0]], sweeps) for numbers in leaders]
            swept = self.run(_resume, self.problem, tasks, label="sweeps")
            for numbers, run in zip(leaders, swept, strict=True):
                for number in numbers:
                    runs[number] = run
        return runs

    def challenged(self, winner: Descent) -> Descent:
        """Try rounds of splits and merges, while they pay."""
        count = min(_CHALLENGES_A_CLUSTER * self.search.n_clusters, ceil(self.search.n_starts / 2))
        for first in range(0, count * _MOST_ROUNDS, count):
            tasks, before = self.tasks(range(first, first + count)), winner.criterion
            tried = self.run(_challenge, (self.problem, winner.labels), tasks, label="splits")
            hopeful = [run for run in tried if run.criterion < _HOPELESS * before]
            for run in self.sweep_leaders(hopeful, 1):
                if run.criterion < winner.criterion - self.problem.tie:
                    winner = run
            if not winner.criterion < before * (1 - _ROUGH):
                break
        return winner

    def from_starts(self, rivals: list[Descent] | None = None) -> list[Descent]:
        """One run a start: its own, or its rival's if that is better."""
        starts = Starts.of(self.problem, self.search)
        runs = self.sweep_leaders(
            self.run(_start, starts, self.tasks(range(self.search.n_starts))), 2
        )
        if rivals:
            runs = [
                min(pair, key=lambda run: run.criterion) for pair in zip(rivals, runs, strict=True)
            ]
        best = _leaders(runs, 1, 0)[0][0]
        runs[best] = self.challenged(runs[best])
        return runs


def _sample_size(units: Units, search: Search) -> int:
    """How many units the starts race on."""
    n_units = len(units.counts)
    a_cluster = max(_SAMPLE_A_COLUMN * units.means.shape[1], 4 * search.start_size)
    size = max(_SAMPLE, search.n_clusters * a_cluster)
    return size if 2 * size <= n_units and units.layout == Layout.FULL else n_units


def _among(labels: Labels, count: int) -> Labels:
    """The labels of the first units, among so many."""
    return np.pad(labels, (0, count - len(labels)), constant_values=-1)


def _race_on_samples(race: _Race, size: int) -> list[Descent]:
    units, search = race.problem.units, race.search
    n_units = len(units.counts)
    chosen = race.generator.choice(n_units, min(_GROWTH * size, n_units), replace=False)

    def problem_of(some: IntArray) -> Problem:
        return Problem.of(units.take(some), search.n_clusters, search.min_size)

    runs = replace(race, problem=problem_of(chosen[:size])).from_starts()
    leaders = _leaders(runs, _RUNNERS_UP, race.problem.tie)
    tasks = [_among(runs[numbers[0]].labels, len(chosen)) for numbers in leaders]
    widened = race.run(_widen, problem_of(chosen), tasks, label="samples")
    best = _leaders(widened, 1, 0)[0][0]
    labels = np.full(n_units, -1, dtype=np.intc)
    labels[chosen] = widened[best].labels
    winner = _stepped(race.problem, labels, _FINE, search.max_sweeps)
    # The others' criteria are estimates for all the units, and stay behind the winner's.
    on_sample = runs[leaders[best][0]].criterion
    gaps = [abs(run.criterion - on_sample) * n_units / size for run in runs]
    others = [
        replace(run, initial=winner.criterion + gap, trace=np.empty(0), n_sweeps=0)
        for run, gap in zip(runs, gaps, strict=True)
    ]
    return [
        winner if gap <= race.problem.tie else run for run, gap in zip(others, gaps, strict=True)
    ]


def race_from_starts(
    units: Units, search: Search, stream: RStream, n_jobs: int | None, progress: bool | None
) -> list[Descent]:
    """One run a start. The best is swept to the end, and has labels for all the units."""
    require_enough_units(units, search)
    rivals = None
    if len(units.counts) <= _FEW_UNITS:
        rivals = descend_from_starts(units, search, stream, n_jobs, progress)
    problem = Problem.of(units, search.n_clusters, search.min_size)
    run = partial(run_tasks, n_jobs=n_jobs, progress=progress)
    race, size = _Race(problem, search, stream.generator(), run), _sample_size(units, search)
    return race.from_starts(rivals) if size == len(units.counts) else _race_on_samples(race, size)


def finish_from(units: Units, labels: IntArray, search: Search) -> Descent:
    """Batch steps from these labels, and then sweeps."""
    problem = Problem.of(units, search.n_clusters, search.min_size)
    return _stepped(problem, labels, _FINE, search.max_sweeps)
