"""CLV3W on the observed cells of an array with gaps.

A column is centred on the samples that it has, so its model is too: a_j w_l H_jl t, where H_jl
keeps those samples and centres them. A slice then sees the share d_j of its cluster's unit model,
and its loading is t' X_j w / d_j. Alternating least squares improves many starts side by side.

Where few cells are seen, the model can grow without bound in the gaps. So its squares there count
a little too, in proportion to the noise: an array that fits exactly is still fitted exactly.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._parallel import check_interrupt
from ..._types import FloatArray, IntArray
from ..variables.moments import ratio
from .slices import Slices

# The weight of the model's squares in the gaps, as a share of the fraction that is unexplained.
_CAUTION = 0.02
_LEAST_CAUTION = 1e-12
_MOVE_MARGIN = 1e-9  # Of a slice's inertia, so that ties cannot cycle.
_MOST_STEPS = 3000


class GapFit(NamedTuple):
    """One start's result, in the unit of the slices."""

    labels: IntArray
    factors: FloatArray  # One row a cluster: its scores, then its weights.
    loadings: FloatArray
    explained: FloatArray  # By variable, of its observed cells.
    history: FloatArray


def _unit(vectors: FloatArray, fallback: FloatArray) -> FloatArray:
    norms = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.where(norms > 0, ratio(vectors, norms), fallback)


class _Views:
    """What each variable sees of some models. Leading axes run over the starts and the clusters."""

    def __init__(self, slices: Slices) -> None:
        self.slices, self.cells = slices, slices.cells[:, : slices.n_samples * slices.n_occasions]
        seen = np.ones((len(slices), 1, slices.n_samples)) if slices.seen is None else slices.seen
        self.shape, self.seen = seen.shape[:2], seen.reshape(-1, slices.n_samples)
        self.counts = np.maximum(seen.sum(axis=2), 1.0)

    def sums(self, scores: FloatArray) -> FloatArray:
        flat = scores.reshape(-1, scores.shape[-1]) @ self.seen.T
        return flat.reshape(*scores.shape[:-1], *self.shape)

    def spread_out(self, by_column: FloatArray) -> FloatArray:
        """For each sample, the sum over the columns that have it."""
        flat = by_column.reshape(-1, len(self.seen)) @ self.seen
        return flat.reshape(*by_column.shape[:-2], -1)

    def centred(self, scores: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The mean of the scores on each column's samples, and their squares about it."""
        means = self.sums(scores) / self.counts
        return means, np.maximum(self.sums(scores**2) - self.counts * means**2, 0.0)

    def squared_weights(self, weights: FloatArray) -> FloatArray:
        squares = weights**2
        return squares if self.shape[1] > 1 else squares.sum(axis=-1, keepdims=True)

    def shares_seen(self, squares: FloatArray, weights: FloatArray) -> FloatArray:
        return (squares @ self.squared_weights(weights)[..., None])[..., 0]

    def products(self, scores: FloatArray, weights: FloatArray) -> FloatArray:
        models = (scores[..., None] * weights[..., None, :]).reshape(-1, self.cells.shape[1])
        return (models @ self.cells.T).reshape(*scores.shape[:-1], -1)


def _caution(explained: FloatArray, total: float) -> FloatArray:
    return np.maximum(_CAUTION * (1 - explained / total), _LEAST_CAUTION)


def _reassigned(gains: FloatArray, labels: IntArray, inertia: FloatArray) -> IntArray:
    """Each variable's best cluster; one that would be emptied keeps the member that loses least."""
    regrets = gains.max(axis=1) - np.take_along_axis(gains, labels[:, None], axis=1)[:, 0]
    moved = np.where(regrets > _MOVE_MARGIN * inertia, gains.argmax(axis=1), labels)
    for new, old, regret in zip(moved, labels, regrets, strict=True):
        while not (sizes := np.bincount(new, minlength=gains.shape[1])).all():
            empty = sizes.argmin()
            new[np.where(old == empty, regret, np.inf).argmin()] = empty
    return moved


def _improved(
    views: _Views,
    loadings: FloatArray,
    scores: FloatArray,
    weights: FloatArray,
    means: FloatArray,
    caution: FloatArray,
    common_weights: bool,
) -> tuple[FloatArray, FloatArray]:
    """New scores for the columns' present means, then new weights. Neither raises the loss."""
    sums = loadings.reshape(-1, len(views.cells)) @ views.cells
    sums = sums.reshape(*scores.shape, -1)
    in_gaps = caution * (loadings**2).sum(axis=2, keepdims=True)
    in_cells = (1 - caution) * loadings**2
    by_column = in_cells[..., None] * views.squared_weights(weights)[:, :, None]
    targets = (sums @ weights[..., None])[..., 0] + views.spread_out(by_column * means)
    new = ratio(targets, views.spread_out(by_column) + in_gaps)
    new -= new.mean(axis=2, keepdims=True)
    tops = (new[:, :, None] @ sums)[:, :, 0]
    bottoms = (in_cells[:, :, None] @ views.centred(new)[1])[:, :, 0]
    bottoms = bottoms + in_gaps * (new**2).sum(axis=2, keepdims=True)
    if common_weights:
        tops, bottoms = tops.sum(axis=1, keepdims=True), bottoms.sum(axis=1, keepdims=True)
    return _unit(new, scores), _unit(ratio(tops, bottoms), weights)


def fit_observed(
    slices: Slices,
    labels: IntArray,
    factors: FloatArray,
    *,
    non_negative: bool,
    common_weights: bool,
    max_passes: int,
    tolerance: float,
) -> list[GapFit]:
    """Improve starts, one a row, until a step gains less than this share of what is unexplained."""
    views, total, n = _Views(slices), float(slices.inertia.sum()), slices.n_samples
    scores, weights, clusters = factors[:, :, :n], factors[:, :, n:], np.arange(factors.shape[1])
    running, reached = np.arange(len(labels)), np.zeros(len(labels))
    histories: list[list[float]] = [[] for _ in running]
    fits: dict[int, GapFit] = {}
    for step in range(_MOST_STEPS + 1):
        check_interrupt()
        caution = _caution(reached, total)[:, None, None]
        means, squares = views.centred(scores)
        seen, products = views.shares_seen(squares, weights), views.products(scores, weights)
        loadings = products / (seen + caution * (1 - seen))
        if non_negative:
            loadings = np.maximum(loadings, 0.0)
        may_move = np.array([len(histories[start]) < max_passes for start in running])
        moved = _reassigned(loadings * products, labels, slices.inertia)
        has_moved = may_move & (moved != labels).any(axis=1)
        labels = np.where(has_moved[:, None], moved, labels)
        loadings = loadings * (labels[:, None] == clusters[:, None])
        before, reached = reached, (loadings * products).sum(axis=(1, 2))
        for k in np.flatnonzero(has_moved | (step == 0)):
            histories[running[k]].append(reached[k])
        least_gain = tolerance * (total - reached) + 1e-15 * total
        goes_on = (has_moved | (reached - before > least_gain)) & (step < _MOST_STEPS)
        for k in np.flatnonzero(~goes_on):
            explained = (loadings[k] * (2 * products[k] - loadings[k] * seen[k])).sum(axis=0)
            fits[running[k]] = GapFit(
                labels[k],
                np.hstack([scores[k], weights[k]]),
                loadings[k].sum(axis=0),
                explained,
                np.array(histories[running[k]]),
            )
        if not goes_on.any():
            break
        running, reached, labels = running[goes_on], reached[goes_on], labels[goes_on]
        parts = loadings[goes_on], scores[goes_on], weights[goes_on], means[goes_on]
        scores, weights = _improved(views, *parts, caution[goes_on], common_weights)
    return [fits[start] for start in sorted(fits)]


def nearest_clusters(
    slices: Slices, scores: FloatArray, weights: FloatArray, non_negative: bool, vaf: float
) -> IntArray:
    """The cluster that explains most of each slice, or -1 if none explains any of it."""
    views, caution = _Views(slices), _caution(np.array(vaf), 1.0)
    seen = views.shares_seen(views.centred(scores.T)[1], weights.T)
    products = views.products(scores.T, weights.T)
    gains = (np.maximum(products, 0.0) if non_negative else products) ** 2
    gains /= seen + caution * (1 - seen)
    return np.where(gains.max(axis=0) > 1e-24 * slices.inertia, gains.argmax(axis=0), -1)


def observed_scores(
    values: FloatArray, loadings: FloatArray, weights: FloatArray, vaf: float
) -> FloatArray:
    """The scores of samples with NaN in their gaps; NaN for a cluster that they lack."""
    seen, caution = ~np.isnan(values), _caution(np.array(vaf), 1.0)
    products = (np.where(seen, values, 0.0).transpose(0, 2, 1) @ loadings * weights).sum(axis=1)
    squares = (seen.transpose(0, 2, 1) @ loadings**2 * weights**2).sum(axis=1)
    whole = (loadings**2).sum(axis=0)
    scores = ratio(products, squares + caution * (whole - squares))
    return np.where((squares > 0) | (whole == 0), scores, np.nan)
