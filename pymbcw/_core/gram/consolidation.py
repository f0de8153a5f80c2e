"""Consolidation: fit every cluster, move every item to its best cluster, and repeat."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pymbcw._kernels import consolidate as kernel
from pymbcw._parallel import check_interrupt

from .items import Criterion, Floats, Gram, Labels


@dataclass(frozen=True)
class Consolidation:
    """A partition and the last fit. The label -1 is noise.

    Cluster k's compromise is the sum of the items times `weights[k]`: a unit eigenvector with a
    non-negative sum, or else one over the size. `similarities[k, j]` is item j's signed projection
    on that compromise's direction or, for Ward's criterion, minus their squared distance.
    """

    labels: Labels
    fitted_labels: Labels  # a step behind `labels` if the passes did not settle
    weights: Floats
    similarities: Floats
    criteria: Floats
    total: float  # the criteria, and the thresholds of noise items (squared for an eigenvalue)
    n_passes: int
    settled: bool
    was_empty: bool  # some pass met an empty cluster


@dataclass(frozen=True)
class SeededRuns:
    """The outcomes of several consolidations, a row for each; the fields of `Consolidation`."""

    first_labels: Labels
    labels: Labels
    fitted_labels: Labels
    totals: Floats
    n_passes: Labels
    was_empty: NDArray[np.bool_]


class Consolidator:
    """Consolidates partitions of the same items, start after start. Use one for each thread.

    `thresholds` broadcasts to clusters x items. An item is noise when its best similarity is
    below that cluster's threshold. An empty cluster attracts nobody (`"drop"`), keeps its last
    compromise (`"keep"`), or ends the run as soon as a move empties it (`"stop"`).
    """

    def __init__(
        self,
        gram: Gram,
        n_clusters: int,
        criterion: Criterion = "eigenvalue",
        thresholds: Floats | None = None,
        empty: Literal["drop", "keep", "stop"] = "drop",
    ) -> None:
        self._shape = (n_clusters, len(gram))
        self._empty = empty
        if thresholds is not None:
            thresholds = np.ascontiguousarray(np.broadcast_to(thresholds, self._shape), np.float64)
        code = kernel.Criterion[criterion.upper()]
        self._passes = kernel.Passes(
            gram.matrix, gram.factor, gram.diagonal, code, n_clusters, thresholds
        )

    def run(self, labels: Labels, max_passes: int, min_gain: float = -np.inf) -> Consolidation:
        """Make passes until nothing moves or the total gains less than `min_gain` (from 0).

        Either stop discards that pass's moves; the limit on passes keeps them.
        """
        if max_passes < 1:
            return self.fit(labels)
        self._start(labels)
        keep, stop = self._empty == "keep", self._empty == "stop"
        status: int = kernel.Status.MOVING
        while status == kernel.Status.MOVING and self._passes.n_passes < max_passes:
            status = self._passes.advance(min(max_passes, 2**31), min_gain, keep, stop)
        return self._state(status == kernel.Status.SETTLED)

    def run_from_items(self, items: Labels, max_passes: int, min_gain: float) -> SeededRuns:
        """Run from each row of distinct `items`, one a cluster, which the others first join.

        An empty cluster is dropped. Nothing returns to Python between the starts.
        """
        items, (n_clusters, n_items) = np.ascontiguousarray(items, dtype=np.intp), self._shape
        count, fits = len(items), items.shape[1:] == (n_clusters,) and n_clusters <= n_items
        if not fits or items.min() < 0 or items.max() >= n_items:
            raise ValueError(f"Each start needs {n_clusters} items, from 0 to {n_items - 1}.")
        labels, totals = np.empty((count, 3, n_items), dtype=np.intp), np.empty(count)
        n_passes, empty = np.empty(count, dtype=np.intp), np.empty(count, dtype=np.uint8)
        self._passes.run_from_items(
            items,
            min(max_passes, 2**31),
            min_gain,
            labels,
            totals,
            n_passes,
            empty,
            check_interrupt,
        )
        return SeededRuns(labels[:, 0], labels[:, 1], labels[:, 2], totals, n_passes, empty > 0)

    def fit(self, labels: Labels) -> Consolidation:
        """Fit the clusters of a partition, and move nothing."""
        self._start(labels)
        self._passes.fit(False)
        return self._state(False)

    def _start(self, labels: Labels) -> None:
        labels = np.ascontiguousarray(labels, dtype=np.intp)
        if labels.shape != self._shape[1:] or labels.min() < -1 or labels.max() >= self._shape[0]:
            raise ValueError(f"Each item needs one label from -1 to {self._shape[0] - 1}.")
        self._passes.start(labels)

    def _state(self, settled: bool) -> Consolidation:
        passes = self._passes
        return Consolidation(
            passes.labels.copy(),
            passes.fitted_labels.copy(),
            passes.weights.copy(),
            passes.similarities.copy(),
            passes.criteria.copy(),
            passes.total,
            passes.n_passes,
            settled,
            passes.was_empty,
        )
