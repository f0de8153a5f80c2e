"""k-means for the starts and for micro-clusters, at a cost that is never quadratic in the rows."""

from __future__ import annotations

import numpy as np

from ..._kernels import lloyd
from ..._parallel import check_interrupt
from ..._random import RStream
from ..._types import FloatArray, IntArray
from .moments import rows_by_group

_WORK_AT_ONCE = 5e8  # multiplications between two checks for Ctrl-C
_PAIRS_AT_ONCE = 5_000_000  # of a row and a centre; beyond this, k-means is mini-batch
_MOST_CENTRES = 1024  # Beyond this, micro-clusters are found within coarser ones.


def kmeans(
    points: FloatArray, k: int, stream: RStream, restarts: int, steps: int
) -> tuple[IntArray, FloatArray]:
    """The labels and centres of the best of several runs from random points."""
    count, width = points.shape
    columns = np.ascontiguousarray(points.T)
    sums, work = np.empty((k, width + 1)), np.empty((3, count))
    centres = np.ascontiguousarray(points[stream.samples(count, k, restarts)])
    labels, explained = np.empty((restarts, count), dtype=np.intc), np.zeros(restarts)
    stretch = int(np.clip(_WORK_AT_ONCE // (restarts * count * k * width), 1, steps))
    for _ in range(0, steps, stretch):
        check_interrupt()
        before = explained.copy()
        lloyd.run(columns, centres, stretch, labels, explained, sums, work)
        if (explained == before).all():
            break
    best = explained.argmax()
    return labels[best].astype(np.intp), centres[best]


def nearest_centre(points: FloatArray, centres: FloatArray) -> IntArray:
    labels = np.empty(len(points), dtype=np.intp)
    halves, step = (centres**2).sum(axis=1) / 2, max(1, 2**17 // len(centres))
    for begin in range(0, len(points), step):
        check_interrupt()
        scores = points[begin : begin + step] @ centres.T
        scores -= halves
        labels[begin : begin + step] = scores.argmax(axis=1)
    return labels


def micro_clusters(rows: FloatArray, count: int, stream: RStream) -> IntArray:
    """Number the rows' micro-clusters from 0. Duplicate rows can leave fewer than ``count``."""
    labels = _split(rows, count, stream)
    return (np.cumsum(np.bincount(labels) > 0) - 1)[labels]


def _split(rows: FloatArray, count: int, stream: RStream) -> IntArray:
    if count >= len(rows):
        return np.arange(len(rows))
    if len(rows) * count <= _PAIRS_AT_ONCE:
        return kmeans(rows, count, stream, restarts=1, steps=15)[0]
    if count <= _MOST_CENTRES:
        return nearest_centre(rows, _mini_batch_centres(rows, count, stream))
    n_coarse = min(8 * count // _MOST_CENTRES, _MOST_CENTRES)
    labels, used = np.empty(len(rows), dtype=np.intp), 0
    for members in rows_by_group(_split(rows, n_coarse, stream), n_coarse):
        share = max(1, round(count * len(members) / len(rows)))
        if len(members) > 0.9 * len(rows):  # Mostly equal rows, which k-means cannot part.
            share = _MOST_CENTRES
        if len(members):
            labels[members] = used + _split(rows[members], share, stream)
            used += share
    return labels


def _mini_batch_centres(rows: FloatArray, count: int, stream: RStream) -> FloatArray:
    from sklearn.cluster import MiniBatchKMeans
    from threadpoolctl import threadpool_limits

    generator = stream.generator()
    model = MiniBatchKMeans(count, init="random", n_init=1, random_state=stream.seeds(1)[0])
    # With several threads the centres' last digits, and so a few labels, would vary by run.
    with threadpool_limits(1, user_api="openmp"):
        for _ in range(40):
            check_interrupt()
            model.partial_fit(rows[np.sort(generator.integers(len(rows), size=4096))])
    return model.cluster_centers_
