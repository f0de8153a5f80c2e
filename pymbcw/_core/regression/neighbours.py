"""Weighted nearest neighbours, with k and the kernel chosen by leave-one-out error."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ..._parallel import check_interrupt
from ..._types import FloatArray, IntArray

KERNELS = ("rectangular", "triangular", "epanechnikov", "gaussian", "rank", "optimal")
_MOST_NEIGHBOURS = 25
#: Beyond this many rows an even sample stands for them, since the search is quadratic.
MOST_REFERENCE_ROWS = 20_000
_CELLS_AT_ONCE = 2**21


def _neighbours(reference: FloatArray, points: FloatArray, k: int) -> tuple[FloatArray, IntArray]:
    """Distances and positions of each point's k nearest rows; of equal ones the first is nearer."""
    from scipy.spatial.distance import cdist

    distances, positions = np.empty((len(points), k)), np.empty((len(points), k), dtype=np.intp)
    step = max(1, min(_CELLS_AT_ONCE // len(reference), 2**27 // reference.size))
    for begin in range(0, len(points), step):
        check_interrupt()
        squared = cdist(points[begin : begin + step], reference, "sqeuclidean")
        limit = np.partition(squared, k - 1, axis=1)[:, k - 1 : k]
        owners, near = np.nonzero(squared <= limit)
        order = np.lexsort((squared[owners, near], owners))
        firsts = np.searchsorted(owners, np.arange(len(squared)))
        chosen = near[order[firsts[:, None] + np.arange(k)]]
        positions[begin : begin + step] = chosen
        distances[begin : begin + step] = np.sqrt(np.take_along_axis(squared, chosen, axis=1))
    return distances, positions


def _average_ranks(rising: FloatArray) -> FloatArray:
    places = np.arange(1, rising.shape[1] + 1)
    opens = np.diff(rising, axis=1, prepend=-np.inf) > 0
    closes = np.diff(rising, axis=1, append=np.inf) > 0
    first = np.maximum.accumulate(np.where(opens, places, 0), axis=1)
    last = np.minimum.accumulate(np.where(closes, places, places[-1])[:, ::-1], axis=1)[:, ::-1]
    return (first + last) / 2


def _relative(distances: FloatArray, k: int) -> FloatArray:
    """The first k distances as shares of the next one."""
    return np.clip(distances[:, :k] / np.maximum(distances[:, k : k + 1], 1e-6), 1e-6, 1 - 1e-6)


def _weights(kernel: str, relative: FloatArray, ranked: FloatArray, n_columns: int) -> FloatArray:
    k = relative.shape[1]
    if kernel == "triangular":
        return 1 - relative
    if kernel == "epanechnikov":
        return 1 - relative**2
    if kernel == "gaussian":
        return np.exp(-((relative * NormalDist().inv_cdf(1 / (2 * (k + 1)))) ** 2) / 2)
    if kernel == "rank":
        return k + 1 - _average_ranks(ranked)
    if kernel == "optimal":  # Samworth's
        steps = np.diff(np.arange(k + 1.0) ** (1 + 2 / n_columns))
        row = 1 + n_columns / 2 * (1 - steps / k ** (2 / n_columns))
        return np.broadcast_to(row, relative.shape)
    return np.ones_like(relative)


def _votes(weights: FloatArray, labels: IntArray, n_classes: int) -> FloatArray:
    cells = labels + n_classes * np.arange(len(labels))[:, None]
    votes = np.bincount(cells.ravel(), weights.ravel(), len(labels) * n_classes)
    return votes.reshape(len(labels), n_classes).astype(float, copy=False)


@dataclass(frozen=True)
class NeighbourRule:
    """Classifies standardised rows. Labels count from 0."""

    reference: FloatArray
    labels: IntArray
    n_classes: int
    k: int
    kernel: str

    @classmethod
    def tune(cls, points: FloatArray, labels: IntArray, n_classes: int) -> NeighbourRule:
        if len(points) > MOST_REFERENCE_ROWS:
            kept = np.random.default_rng(0).choice(len(points), MOST_REFERENCE_ROWS, replace=False)
            points, labels = points[kept], labels[kept]
        points = np.ascontiguousarray(points)
        most = min(_MOST_NEIGHBOURS, len(points) // 2)
        distances, positions = _neighbours(points, points, most + 2)
        distances, near = distances[:, 1:], labels[positions[:, 1:]]  # The nearest is the row.
        mistakes = np.empty((len(KERNELS), most))
        for k in range(1, most + 1):
            check_interrupt()
            relative = _relative(distances, k)
            for number, kernel in enumerate(KERNELS):
                weights = _weights(kernel, relative, relative, points.shape[1])
                winners = _votes(weights, near[:, :k], n_classes).argmax(axis=1)
                mistakes[number, k - 1] = np.count_nonzero(winners != labels)
        number, k = divmod(int(mistakes.argmin()), most)
        return cls(points, labels, n_classes, k + 1, KERNELS[number])

    def classify(self, points: FloatArray) -> tuple[IntArray, FloatArray]:
        """Each row's label, and its shares of the votes."""
        distances, positions = _neighbours(self.reference, points, self.k + 1)
        near, relative = self.labels[positions[:, : self.k]], _relative(distances, self.k)
        weights = _weights(self.kernel, relative, distances[:, : self.k], points.shape[1])
        votes = _votes(weights, near, self.n_classes)
        score = votes
        if self.kernel == "rectangular":  # A tie goes to the class whose last voter is nearest.
            last = np.zeros_like(votes)
            for place in range(self.k):
                last[np.arange(len(near)), near[:, place]] = place
            score = votes - last / (self.k + 1)
        return score.argmax(axis=1), votes / votes.sum(axis=1, keepdims=True)
