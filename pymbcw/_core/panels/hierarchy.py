"""The tree of blocks or of rows, and the recommended number of clusters."""

from __future__ import annotations

import numpy as np

from ..._parallel import Progress
from ..._types import FloatArray, IntArray
from ..gram import Criterion, Gram, Tree, agglomerate


def grow_tree(gram: Gram, criterion: Criterion, progress: bool | None) -> Tree:
    with Progress(len(gram) - 1, "merges", progress) as bar:
        return agglomerate(gram, criterion, bar.update)


def children(tree: Tree) -> IntArray:
    return tree.linkage[:, :2].astype(np.intp)


def _first_perfect_cut(losses: FloatArray) -> int:
    return int(np.argmax(losses <= 1e-12 * max(losses[0], 1))) + 1


def hartigan_choice(tree: Tree, most: int) -> int:
    """The number of clusters, from 2 to `most`, at which Hartigan's index drops most."""
    losses = tree.losses()
    perfect = _first_perfect_cut(losses)
    if perfect <= most or most < 2:
        return min(perfect, max(most, 1))
    if perfect == most + 1:  # The last index is infinite, so that its drop cannot win.
        most -= 1
    if most < 2:
        return 2
    counts = np.arange(1, most + 1)
    index = (losses[:most] / losses[1 : most + 1] - 1) * (tree.n_items - counts - 1)
    return int(np.argmax(index[:-1] - index[1:])) + 2


def calinski_harabasz_choice(tree: Tree, most: int) -> int:
    """The number of clusters, from 2 to `most`, with the largest ratio of variances."""
    losses = tree.losses()
    perfect = _first_perfect_cut(losses)
    if perfect <= most or most < 2:
        return min(perfect, max(most, 1))
    counts, within = np.arange(2, most + 1), losses[1:most]
    ratios = (losses[0] - within) / (counts - 1) / (within / (tree.n_items - counts))
    return int(np.argmax(ratios)) + 2


def steepest_fall(homogeneities: FloatArray) -> int:
    """From those of 1, 2, ... clusters: the number whose gain is the largest multiple of the next.

    A search that ends at a poor optimum makes one gain too small and the next too large, so the
    least gain up to a number is set against the greatest after it.
    """
    gains = np.maximum(np.diff(homogeneities), 1e-12)
    before, after = np.minimum.accumulate(gains), np.maximum.accumulate(gains[::-1])[::-1]
    return int(np.argmax(before[:-1] / after[1:])) + 2
