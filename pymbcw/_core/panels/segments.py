"""The whole search for segments, with or without gaps, and the placing of new subjects."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._random import RStream
from ..._types import FloatArray, IntArray
from ..gram import Criterion, Gram, Tree
from .answers import Answers
from .axes import principal_axes, shares
from .gaps import GapFits, GapSearch, ProfileFits, blended, cosines, gap_fits
from .hierarchy import grow_tree
from .normed import Configurations, Tables, split_blocks
from .partial import PartialScores, own_configurations, unit_rows
from .partition import Partition, Search, automatic_thresholds

_RESTARTS = 10


@dataclass(frozen=True)
class Compromises:
    """What a new subject is compared with."""

    tables: FloatArray | None  # clusters x rows x columns
    axes: list[FloatArray] | None = None  # A configuration is axes @ diag(signs) @ axes.T.
    signs: list[FloatArray] | None = None

    def shown(self, width: int) -> FloatArray:
        """The tables, or else the rows on the first axes of the configurations."""
        if self.axes is None or self.signs is None:
            assert self.tables is not None
            return self.tables
        shown = np.zeros((len(self.axes), len(self.axes[0]), width))
        for table, axes in zip(shown, self.axes, strict=True):
            table[:, : axes.shape[1]] = axes[:, :width]
        return shown

    def similarities(self, answers: Answers) -> FloatArray:
        """Clusters x blocks, each on the cells that the block has."""
        tables = None if self.tables is None else self.tables.reshape(len(self.tables), -1)
        if self.axes is None or self.signs is None:
            assert tables is not None
            return cosines(answers.partial(), unit_rows(tables))[0]
        values, seen = own_configurations(answers.values, answers.sizes, answers.scale)
        found = np.zeros((len(self.axes), len(answers)))
        for i, (block, rows) in enumerate(
            zip(split_blocks(values, answers.sizes), seen, strict=True)
        ):
            for k, (axes, signs) in enumerate(zip(self.axes, self.signs, strict=True)):
                view = axes[rows] - axes[rows].sum(axis=0) / max(rows.sum(), 1)
                squares = np.square(block.T @ block).sum() * (signs @ (view.T @ view) ** 2 @ signs)
                product = np.square(block[rows].T @ view).sum(axis=0) @ signs
                found[k, i] = shares(product, np.sqrt(max(squares, 0)))
        if self.tables is None or tables is None or (answers.sizes != self.tables.shape[2]).any():
            return found
        by_cell = cosines(PartialScores(answers.values, len(answers), answers.scale), tables)[0]
        return blended(found, by_cell, seen.astype(float))


class Segmenter:
    """Partitions of one panel. ``criterion`` replaces the one that suits the answers."""

    def __init__(
        self, answers: Answers, max_passes: int, criterion: Criterion | None = None
    ) -> None:
        self.answers, self.max_passes = answers, max_passes
        self.criterion = criterion or answers.criterion
        self.blocks: Configurations | Tables | GapFits = (
            gap_fits(answers) if answers.is_partial else answers.normed()
        )
        self.gram: Gram = (
            self.blocks.filled() if isinstance(self.blocks, GapFits) else self.blocks.gram
        )

    @cached_property
    def tree(self) -> Tree:
        return grow_tree(self.gram, self.criterion, None)

    def search(self, thresholds: FloatArray) -> Search:
        if isinstance(self.blocks, GapFits):
            fits = self.blocks
            return GapSearch(self.gram, thresholds, self.max_passes, self.criterion, fits=fits)
        return Search(self.gram, thresholds, self.max_passes, self.criterion)

    def automatic_thresholds(self, labels: IntArray) -> FloatArray:
        return automatic_thresholds(self.search(np.zeros(labels.max() + 1)).fit(labels), True)

    def _other_starts(self, fits: GapFits, count: int) -> Iterator[IntArray]:
        on_axes = Search(fits.departures(count), np.zeros(count), self.max_passes, "sum")
        yield on_axes.from_random_starts(_RESTARTS, RStream(0), 1, False).labels
        if self.answers.comparison != "cata" and not isinstance(fits, ProfileFits):
            gram = fits.unfilled()
            unfilled = Search(gram, np.zeros(count), self.max_passes, self.criterion)
            yield unfilled.from_labels(grow_tree(gram, self.criterion, False).cut(count)).labels

    def from_tree(self, thresholds: FloatArray) -> Partition:
        """The consolidated cut. With many gaps the tree is a poor start, so others compete."""
        count, search = len(thresholds), self.search(thresholds)
        cut, others = self.tree.cut(count), []
        if count > 1 and isinstance(self.blocks, GapFits) and self.answers.has_many_gaps:
            others = [_numbered_as(start, cut) for start in self._other_starts(self.blocks, count)]
        return search.from_best_of([cut, *others])

    def compromises(self, fit: Partition) -> Compromises:
        blocks, n_rows = self.blocks, len(self.answers.values)
        if isinstance(blocks, Tables):
            return Compromises(np.array([blocks.compromise(row) for row in fit.weights]))
        axes: list[FloatArray] = []
        signs, tables = [], None
        if isinstance(blocks, Configurations):
            roots = (blocks.root(row) for row in fit.weights)
        else:
            assert fit.compromises is not None
            if self.answers.comparison != "statis":
                return Compromises(fit.compromises.reshape(len(fit.criteria), n_rows, -1))
            matrices, rest = np.split(fit.compromises, [n_rows**2], axis=1)
            tables = rest.reshape(len(rest), n_rows, -1) if rest.size else None
            values, vectors = np.linalg.eigh(matrices.reshape(-1, n_rows, n_rows))
            roots = iter(vectors * np.sqrt(np.maximum(values, 0))[:, None])
        for k, root in enumerate(roots):
            width = min(root.shape[1], n_rows - 1)
            found = principal_axes(root, width, axes[0] if axes else None).coordinates
            if isinstance(blocks, GapFits):  # Through gaps, a fit can have negative axes too.
                negative = (vectors[k] * np.sqrt(np.abs(values[k])))[:, values[k] < 0]
                found = np.hstack([found, negative])
            axes.append(found)
            signs.append(np.where(np.arange(found.shape[1]) < width, 1.0, -1.0))
        return Compromises(tables, axes, signs)


def _numbered_as(labels: IntArray, reference: IntArray) -> IntArray:
    from scipy.optimize import linear_sum_assignment

    table = np.zeros((labels.max() + 1,) * 2)
    np.add.at(table, (labels, reference), 1)
    return np.asarray(linear_sum_assignment(table, maximize=True)[1][labels], dtype=np.intp)


@dataclass(frozen=True)
class Recipe:
    """How to search a part of the panel afresh."""

    answers: Answers
    thresholds: FloatArray
    max_passes: int
    n_starts: int | None = None  # None starts from the tree.
    criterion: Criterion | None = None


def refit(recipe: Recipe, kept: IntArray, seed: int) -> IntArray:
    """The labels of the kept blocks."""
    segmenter = Segmenter(recipe.answers.of_blocks(kept), recipe.max_passes, recipe.criterion)
    # A new search numbers its clusters anew, so thresholds by cluster give way to their mean.
    thresholds = np.full(len(recipe.thresholds), recipe.thresholds.mean())
    if recipe.n_starts is None:
        return segmenter.from_tree(thresholds).labels
    search = segmenter.search(thresholds)
    return search.from_random_starts(recipe.n_starts, RStream(seed % 2**31), 1, False).labels
