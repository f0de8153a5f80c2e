"""A whole search for one partition, in a form that can be repeated on some of the variables."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._random import RStream
from ..._types import FloatArray, IntArray
from ..gram import Tree
from .hierarchy import hierarchy
from .partition import Model, Partition, best_start
from .slices import Slices
from .starts import drawn_partitions


@dataclass(frozen=True)
class SliceSearch:
    """``n_drawn`` starts, half of them around single slices if ``mixed``; and the tree's cut."""

    model: Model
    n_clusters: int
    n_drawn: int
    mixed: bool = False
    from_tree: bool = False

    def run(
        self,
        slices: Slices,
        stream: RStream,
        tree: Tree | None = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> tuple[Partition, FloatArray]:
        """The best partition, and the loss of every start."""
        model, count = self.model, self.n_clusters
        starts = drawn_partitions(
            stream, slices, count, self.n_drawn, model.non_negative, self.mixed
        )
        if self.from_tree and count > 1:
            tree = tree or hierarchy(slices, model, stream, progress, n_jobs)[0]
            starts.append(tree.cut(count))
        return best_start(slices, model, starts, stream, n_jobs, progress)


def refit(problem: tuple[Slices, SliceSearch], kept: IntArray, seed: int) -> IntArray:
    """The labels from a new search on the kept variables, with -1 for those set aside."""
    slices, search = problem
    best, _ = search.run(slices.subset(kept), RStream(seed), n_jobs=1)
    return np.where(best.set_aside, -1, best.labels)
