"""The default search's starts, and its splits and merges. A label of -1 is still to be placed."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from ..._random import RStream
from ..._types import FloatArray, IntArray
from .kmeans import kmeans
from .method import Method
from .model import Model, fit_rows
from .moves import Labels, Mover, Problem
from .search import Search
from .starts import random_labels
from .units import Layout, Units, floor_of

_LINE_TRIES, _LINE_GAIN = 4, 1e-2
_KMEANS_RESTARTS, _KMEANS_STEPS = 3, 15


def _stream(generator: Generator) -> RStream:
    return RStream(int(generator.integers(2**31)))


def _slices(values: FloatArray, count: int) -> IntArray:
    """Equal groups, from the lowest values to the highest."""
    labels = np.empty(len(values), dtype=np.intp)
    labels[values.argsort(kind="stable")] = np.arange(len(values)) * count // len(values)
    return labels


def _main_residual(rows: FloatArray, model: Model) -> FloatArray:
    """Each row's residual, or the first principal component of its residuals."""
    split = len(model.x_mean)
    residuals = rows[:, split:] - model.predict(rows[:, :split])
    return residuals @ np.linalg.eigh(residuals.T @ residuals)[1][:, -1]


def _fills(problem: Problem, labels: IntArray | Labels, least: int) -> bool:
    """Whether the placed units give each cluster so many rows."""
    sizes = np.bincount(labels + 1, problem.units.n_rows, problem.n_clusters + 1)
    return bool(sizes[1:].min() >= least)


def _seed_size(problem: Problem, least: int) -> int:
    return max(least, 2 * problem.units.method.n_components + 2)


def _seeds(problem: Problem, least: int, generator: Generator) -> IntArray:
    """A few random units a cluster. Random labels for all would give models that are all alike."""
    n_units, n_clusters = len(problem.units.counts), problem.n_clusters
    count = n_clusters * min(_seed_size(problem, least), n_units // n_clusters)
    labels = np.full(n_units, -1)
    labels[generator.choice(n_units, count, replace=False)] = np.arange(count) % n_clusters
    return labels


@dataclass(frozen=True)
class Starts:
    """What the starts share: the view of the units that one MBPLS model of them all gives."""

    problem: Problem
    least: int  # rows in a cluster
    points: FloatArray  # its standardised scores, then the responses
    residuals: FloatArray
    line: Problem  # with its first component as the only predictor
    known: dict[tuple[int, int], IntArray]  # by clusters and start, if components play no part

    @classmethod
    def of(cls, problem: Problem, search: Search) -> Starts:
        units, split = problem.units, problem.units.method.n_predictors
        model = fit_rows(units.means.copy(), replace(units.method, gamma=1.0))
        X, Y = units.means[:, :split], units.means[:, split:]
        scores = model.scores(X) * np.sqrt(len(X) / model.score_squares)
        first = X[:, :1]
        if model.n_components:  # By itself, so that no digit depends on the other components.
            first = (X - model.x_mean) @ model.weights[:, :1].copy()
            first *= np.sqrt(len(X) / model.score_squares[0])
        method, floor = Method(np.array([1]), 1, 1.0, False), floor_of(units.counts.sum()[None])
        line = Units(
            method, Layout.FULL, floor, method.block_at, units.counts, np.hstack([first, Y]),
            sizes=np.ones(len(X)),
        )  # fmt: skip
        residuals = _main_residual(units.means, model)
        on_line = Problem.of(line, problem.n_clusters, 1)
        known = {} if search.known_starts is None else search.known_starts
        return cls(problem, search.start_size, np.hstack([scores, Y]), residuals, on_line, known)

    def draw(self, number: int, generator: Generator) -> IntArray:
        """Start ``number``, from 0. Its placed units give each cluster ``least`` rows."""
        once = self._by_line, self._by_rows, self._by_points, self._by_x, self._by_residual
        again = self._around, self._by_seeds, self._at_random, self._by_line, self._around
        kind = once[number] if number < len(once) else again[number % len(again)]
        if (labels := self.known.get(key := (self.problem.n_clusters, number))) is None:
            labels = kind(generator)
            if kind in (self._by_line, self._by_rows, self._by_x):
                self.known[key] = labels
        if _fills(self.problem, labels, self.least):
            return labels
        return self._at_random(generator.spawn(1)[0])  # the same, whether or not it was known

    def _by_line(self, generator: Generator) -> IntArray:
        """The best lines through one component, where too few slopes are free to fit by chance."""
        tries = [Mover(self.line, _seeds(self.line, 2, generator)) for _ in range(_LINE_TRIES)]
        for mover in tries:
            mover.take_batch_steps(_LINE_GAIN)
        return min(tries, key=lambda mover: mover.error).labels.astype(np.intp)

    def _kmeans(self, points: FloatArray, generator: Generator) -> IntArray:
        effort = _KMEANS_RESTARTS, _KMEANS_STEPS
        return kmeans(points, self.problem.n_clusters, _stream(generator), *effort)[0]

    def _by_rows(self, generator: Generator) -> IntArray:
        return self._kmeans(self.problem.units.means, generator)

    def _by_points(self, generator: Generator) -> IntArray:
        return self._kmeans(self.points, generator)

    def _by_x(self, generator: Generator) -> IntArray:
        units = self.problem.units
        return self._kmeans(units.means[:, : units.method.n_predictors], generator)

    def _by_residual(self, _: Generator) -> IntArray:
        return _slices(self.residuals, self.problem.n_clusters)

    def _around(self, generator: Generator) -> IntArray:
        """The neighbours of one random unit a cluster."""
        n_units, n_clusters = len(self.points), self.problem.n_clusters
        size = min(max(self.least, n_units // (3 * n_clusters)), n_units // n_clusters)
        labels, halves = np.full(n_units, -1), np.einsum("ij,ij->i", self.points, self.points) / 2
        centres = self.points[generator.integers(n_units, size=n_clusters)]
        for label, distances in enumerate(halves - centres @ self.points.T):
            distances[labels >= 0] = np.inf
            labels[distances.argpartition(size - 1)[:size]] = label
        return labels

    def _by_seeds(self, generator: Generator) -> IntArray:
        return _seeds(self.problem, self.least, generator)

    def _at_random(self, generator: Generator) -> IntArray:
        sizes, n_clusters = self.problem.units.n_rows, self.problem.n_clusters
        return random_labels(sizes, n_clusters, self.least, _stream(generator))


def split_and_merge(problem: Problem, labels: Labels, number: int, generator: Generator) -> Labels:
    """Dissolve one cluster into the others, and found it anew. The clusters and ways take turns."""
    units, n_clusters = problem.units, problem.n_clusters
    turn, dissolved = divmod(number, n_clusters)
    # A cluster is the likelier to be split the larger it is.
    parted = labels[generator.choice(np.flatnonzero(labels != dissolved))]
    members, changed = np.flatnonzero(labels == parted), np.where(labels == dissolved, -1, labels)
    way = (turn + dissolved) % 4
    if way == 0:  # on a few units from anywhere
        leaving = generator.integers(len(labels), size=_seed_size(problem, 2 * problem.min_size))
    elif way == 1:  # on one side of a random plane through the other cluster
        one, other = units.means[generator.choice(members, 2)]
        leaving = members[_slices(units.means[members] @ (one - other), 2) == 1]
    elif way == 2:  # on half of its own units and the other's, dealt at random
        both = np.flatnonzero((labels == dissolved) | (labels == parted))
        changed[both], leaving = parted, generator.permutation(both)[: len(both) // 2]
    else:  # on those above the other's regression
        model = fit_rows(units.means[members], units.method)
        leaving = members[_slices(_main_residual(units.means[members], model), 2) == 1]
    changed[leaving] = dissolved
    return changed if _fills(problem, changed, problem.min_size) else labels
