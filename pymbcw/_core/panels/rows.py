"""Clusters of the rows of multiblock data."""

from __future__ import annotations

import numpy as np

from ..._parallel import Progress
from ..._types import FloatArray, IntArray
from ..gram import Gram
from .hierarchy import grow_tree
from .normed import block_peaks, block_starts, split_blocks, standardised


def balanced(values: FloatArray, sizes: IntArray, center: bool, scale: bool) -> FloatArray:
    """Blocks of unit norm, then centred in any case: no distance between rows changes by that."""
    result = standardised(values, center, scale)
    result /= np.repeat(block_peaks(result, sizes), sizes)
    squares = np.add.reduceat(np.einsum("ij,ij->j", result, result), block_starts(sizes))
    result /= np.repeat(np.sqrt(squares), sizes)
    return result if center else standardised(result, True, False)


def _between_squares(centred: FloatArray, labels: IntArray) -> FloatArray:
    counts = np.bincount(labels)
    sums = np.add.reduceat(centred[np.argsort(labels, kind="stable")], block_starts(counts))
    return (1 / counts) @ np.square(sums)


def between_shares(centred: FloatArray, sizes: IntArray, labels: IntArray) -> FloatArray:
    """Each block's between-cluster share of its sum of squares."""
    starts = block_starts(sizes)
    totals = np.add.reduceat(np.square(centred).sum(axis=0), starts)
    return np.add.reduceat(_between_squares(centred, labels), starts) / totals


def own_between_shares(
    centred: FloatArray, sizes: IntArray, n_clusters: int, progress: bool | None
) -> FloatArray:
    """The same share when each block is cut by its own Ward tree."""
    result = []
    with Progress(len(sizes), "blocks", progress) as bar:
        for block in split_blocks(centred, sizes):
            losses = grow_tree(Gram(factor=block), "ward", False).losses()
            result.append(1 - losses[n_clusters - 1] / losses[0])
            bar.update()
    return np.array(result)
