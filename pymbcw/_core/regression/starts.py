"""Starting partitions: four from k-means, the others at random."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._random import RStream
from ..._types import FloatArray, IntArray
from .kmeans import kmeans, nearest_centre
from .model import fit_rows
from .units import Units

_KMEANS_STARTS = 4
_KMEANS_SAMPLE = 5000
_REDRAWS = 20


def _large_enough(labels: IntArray, counts: FloatArray, n_clusters: int, least: int) -> bool:
    return bool(np.bincount(labels, counts, n_clusters).min() >= least)


def _deal(labels: IntArray, order: IntArray, counts: FloatArray, n: int, least: int) -> IntArray:
    """Give units in this order to the smallest of n clusters, until each has ``least`` rows."""
    sizes = np.zeros(n)
    for unit in order:
        if sizes.min() >= least:
            break
        labels[unit] = sizes.argmin()
        sizes[labels[unit]] += counts[unit]
    return labels


def _largest_first(counts: FloatArray, n_clusters: int, least: int) -> IntArray:
    order = np.argsort(-counts, kind="stable")
    return _deal(np.arange(len(counts)) % n_clusters, order, counts, n_clusters, least)


def can_fill(counts: FloatArray, n_clusters: int, least: int) -> bool:
    """Whether a start exists in which each cluster has ``least`` rows."""
    return _large_enough(_largest_first(counts, n_clusters, least), counts, n_clusters, least)


def random_labels(counts: FloatArray, n_clusters: int, least: int, stream: RStream) -> IntArray:
    for attempt in range(2 * _REDRAWS):
        labels = (stream.uniform(len(counts)) * n_clusters).astype(np.intp)
        if attempt >= _REDRAWS:  # The clusters barely fit, so redrawing alone might never end.
            _deal(labels, stream.sample(len(counts)), counts, n_clusters, least)
        if _large_enough(labels, counts, n_clusters, least):
            return labels
    return _largest_first(counts, n_clusters, least)


def _kmeans_labels(units: Units, number: int, n_clusters: int, stream: RStream) -> IntArray | None:
    """On X, on [X Y], on the MBPLS components or on the MBRA components."""
    points, split = units.means, units.method.n_predictors
    sampled = len(points) > max(_KMEANS_SAMPLE, 10 * n_clusters)
    sample = (
        points[stream.sample(len(points), max(_KMEANS_SAMPLE, n_clusters))] if sampled else points
    )
    if number < 2:
        width = split if number == 0 else None
        points, sample = points[:, :width], sample[:, :width]
    else:
        model = fit_rows(sample.copy(), replace(units.method, gamma=1.0 if number == 2 else 0.0))
        if model.n_components == 0:
            return None
        points = model.scores(points[:, :split])
        sample = model.scores(sample[:, :split]) if sampled else points
    labels, centres = kmeans(sample, n_clusters, stream, restarts=10, steps=30)
    return nearest_centre(points, centres) if sampled else labels


def starting_labels(
    units: Units, number: int, n_clusters: int, least: int, stream: RStream
) -> IntArray:
    """Start ``number``, from 0, in which each cluster has at least ``least`` rows."""
    if number < _KMEANS_STARTS:
        labels = _kmeans_labels(units, number, n_clusters, stream)
        if labels is not None and _large_enough(labels, units.n_rows, n_clusters, least):
            return labels
    return random_labels(units.n_rows, n_clusters, least, stream)
