"""Compromises and their consolidation, fitted on the observed part of each block.

A block z is fitted by a P c: a multiple of what its subject could see of the compromise c. Least
squares alternates between the multiples and the compromises. With nothing missing, that is the
power method, and ends at the usual compromise.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._parallel import check_interrupt
from ..._types import BoolArray, FloatArray, IntArray
from ..gram import Consolidation, Gram
from .answers import Answers
from .axes import shares
from .partial import Partial, PartialScores, are_sortings, unit_rows
from .partition import Partition, Passes, Search

_MOST_STEPS = 100
_TOLERANCE = 1e-5
_NULL = 1e-12
_LEAST_VIEW = 0.8  # Of the mean length of the subjects' views of a compromise.
_CLEAR_AGREEMENT = 4.0  # Standard errors of the mean cosine between subjects.
_LEAST_AGREEMENT = 0.15  # That mean, over the cosines' root mean square.


def cosines(blocks: Partial, compromises: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Compromises x blocks: the cosine of z and P c, and the length of P c. Each c has norm 1."""
    lengths = np.sqrt(blocks.squares(compromises))
    lengths *= lengths > np.sqrt(_NULL)
    return np.clip(shares(compromises @ blocks.flat.T, lengths) * (lengths > 0), -1, 1), lengths


def _cosines_of(rows: FloatArray) -> Gram:
    rows = unit_rows(rows)
    matrix = rows @ rows.T
    np.fill_diagonal(matrix, 1.0)
    return Gram(matrix)


class GapFits:
    """Fits compromises of unit norm. ``signed`` gives each member the same weight."""

    def __init__(self, blocks: Partial, usable: BoolArray, signed: bool) -> None:
        self.blocks, self.usable, self.signed = blocks, usable, signed
        self.overall = np.zeros(blocks.flat.shape[1])
        self.overall = self.compromises(np.zeros(len(usable), dtype=np.intp), 1)[0]

    def members(self, labels: IntArray, n_clusters: int) -> BoolArray:
        return np.asarray((labels == np.arange(n_clusters)[:, None]) & self.usable)

    def compromises(self, labels: IntArray, n_clusters: int) -> FloatArray:
        blocks, members = self.blocks, self.members(labels, n_clusters).astype(float)
        sizes = members.sum(axis=1, keepdims=True)
        current = unit_rows(shares(members @ blocks.flat, blocks.coverage(members)))
        for _ in range(_MOST_STEPS):
            similarities, lengths = cosines(blocks, current)
            # A subject who sees little of a compromise would otherwise get a huge multiple of it.
            lengths = np.maximum(lengths, _LEAST_VIEW * lengths.mean(axis=1, keepdims=True))
            multiples = shares(members if self.signed else members * similarities, lengths)
            weights = np.square(multiples)
            covered, total = blocks.coverage(weights), weights.sum(axis=1, keepdims=True)
            # The whole panel stands in, as one member at most, for those who lack a cell.
            prior = shares(np.maximum(total - covered, 0), sizes) * self.overall.any()
            slope = multiples @ blocks.flat - blocks.summed_views(weights, current)
            slope += prior * (self.overall - current)
            # The cells' own weights bound the curvature, so this step cannot overshoot.
            moved = current + shares(slope, np.maximum(covered + prior, _NULL * total))
            previous, current = current, unit_rows(blocks.centred(moved))
            if np.abs(current - previous).max() < _TOLERANCE:
                break
        return current

    def completed(self) -> FloatArray:
        """The blocks, with each one's gaps filled from the whole panel's compromise."""
        blocks = self.blocks
        (similarities,), (lengths,) = cosines(blocks, self.overall[None])
        multiples = shares(np.maximum(similarities, 0), lengths)
        rows = blocks.flat + multiples[:, None] * (self.overall - blocks.views(self.overall))
        rows[~self.usable] = self.overall
        return rows

    def filled(self) -> Gram:
        """The cosines between the completed blocks."""
        return _cosines_of(self.completed())

    def unfilled(self) -> Gram:
        """Those between the blocks with zeros in their gaps, which suits centred blocks."""
        return _cosines_of(self.blocks.flat)

    def departures(self, n_axes: int) -> Gram:
        """Those between the departures from the whole panel, on their first principal axes.

        Two subjects share few cells, and these axes leave out most of the noise in them.
        """
        flat, views = self.blocks.flat, self.blocks.views(self.overall)
        rests = flat - views * float(np.vdot(flat, views)) / (float(np.vdot(views, views)) or 1.0)
        left, spreads, _ = np.linalg.svd(rests * self.usable[:, None], full_matrices=False)
        return _cosines_of(left[:, :n_axes] * spreads[:n_axes])

    def partition(self, labels: IntArray, n_clusters: int) -> Partition:
        """Scaled as for complete blocks."""
        compromises, members = (
            self.compromises(labels, n_clusters),
            self.members(labels, n_clusters),
        )
        similarities = cosines(self.blocks, compromises)[0] * self.usable
        own, sizes = similarities * members, members.sum(axis=1)
        if self.signed:
            weights, criteria = shares(members.astype(float), sizes[:, None]), own.sum(axis=1)
            lengths = shares(criteria, sizes)
        else:
            weights, criteria = unit_rows(np.maximum(own, 0)), np.square(own).sum(axis=1)
            lengths = np.sqrt(criteria)
        placed, zeros = np.where(self.usable, labels, -1), np.zeros(n_clusters)
        scaled = compromises * lengths[:, None]
        return Partition(placed, weights, similarities, criteria, zeros, compromises=scaled)


def _agree_by_cell(tables: PartialScores) -> bool:
    """Whether the columns mean the same to all subjects, as those of free choice do not."""
    pairs = (tables.flat @ tables.flat.T)[np.triu_indices(len(tables.flat), 1)]
    least = max(_CLEAR_AGREEMENT, _LEAST_AGREEMENT * np.sqrt(len(pairs)))
    return bool(pairs.sum() > least * np.sqrt(pairs @ pairs))


def blended(by_pair: FloatArray, by_cell: FloatArray, seen: FloatArray) -> FloatArray:
    """RV coefficients for the share of the pairs of rows that a block has, cosines for the rest."""
    return by_cell + np.square(seen.mean(axis=1)) * (by_pair - by_cell)


class ProfileFits(GapFits):
    """Configurations of shared attributes. Half of the products leave a quarter of their pairs,
    too few to place a subject, so the scores themselves stand in for the missing pairs."""

    def __init__(self, blocks: Partial, usable: BoolArray, tables: PartialScores) -> None:
        super().__init__(blocks, usable, signed=False)
        self.tables = GapFits(tables, usable, signed=True)

    def filled(self) -> Gram:
        kept = self.blocks.seen.mean(axis=1)
        lost = np.sqrt(1 - kept**2)
        by_pair, by_cell = super().filled().full(), self.tables.filled().full()
        return Gram(np.outer(kept, kept) * by_pair + np.outer(lost, lost) * np.maximum(by_cell, 0))

    def departures(self, n_axes: int) -> Gram:
        return self.tables.departures(n_axes)

    def partition(self, labels: IntArray, n_clusters: int) -> Partition:
        """Each compromise is the configuration's cells, and then the table's."""
        fit = super().partition(labels, n_clusters)
        tables = self.tables.compromises(labels, n_clusters)
        by_cell = cosines(self.tables.blocks, tables)[0] * self.usable
        assert fit.compromises is not None
        return replace(
            fit,
            similarities=blended(fit.similarities, by_cell, self.blocks.seen),
            compromises=np.hstack([fit.compromises, tables]),
        )


def gap_fits(answers: Answers) -> GapFits:
    values, sizes = answers.values, answers.sizes
    if answers.comparison == "statis" and sizes.min() == sizes.max() > 2:  # Two columns are a map.
        tables = PartialScores(values, len(answers), answers.scale)
        if not are_sortings(values, sizes) and _agree_by_cell(tables):
            return ProfileFits(answers.partial(), answers.usable, tables)
    return GapFits(answers.partial(), answers.usable, answers.comparison == "liking")


def nearest(similarities: FloatArray, thresholds: FloatArray) -> IntArray:
    """Each block's most similar cluster, or -1 below that cluster's threshold if it has one."""
    best = similarities.round(12).argmax(axis=0)
    return np.where((similarities.max(axis=0) < thresholds[best]) & thresholds.any(), -1, best)


@dataclass(frozen=True, kw_only=True)
class GapSearch(Search):
    """``gram`` holds the filled blocks, which give only the starts."""

    fits: GapFits

    def fit(self, labels: IntArray) -> Partition:
        return self.fits.partition(labels, self.n_clusters)

    def _gains(self, similarities: Any) -> Any:
        """A blend can be negative, and its square would then count as a good fit."""
        return super()._gains(np.maximum(similarities, 0))

    def _consolidator(self) -> Passes:
        return self

    def run(self, labels: IntArray, max_passes: int) -> Consolidation:
        """Stops when nothing moves, or a cluster empties."""
        labels, visited = np.where(self.fits.usable, labels, -1), set()
        for empty in np.setdiff1d(np.arange(self.n_clusters), labels):  # It had no usable block.
            labels[np.argmax(labels == np.bincount(labels[labels >= 0]).argmax())] = empty
        while True:
            check_interrupt()
            fit = self.fit(labels)
            visited.add(labels.tobytes())
            labels = np.where(self.fits.usable, nearest(fit.similarities, self.thresholds), -1)
            # The pull toward the panel lets a block on the border go back and forth.
            if settled := labels.tobytes() in visited:
                labels = fit.labels
            emptied = len(np.unique(labels[labels >= 0])) < self.n_clusters
            if settled or emptied or len(visited) >= max_passes:
                outcome = fit.weights, fit.similarities, fit.criteria, float(fit.criteria.sum())
                return Consolidation(labels, fit.labels, *outcome, len(visited), settled, False)
