"""A random forest of classification trees, held in plain arrays.

scikit-learn's trees are not used: on a few hundred rows they spend most of a fit on checks, a
cross-validation grows a hundred forests, and they cannot be rebuilt from a stored model's arrays
by any public means.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._kernels import forest
from ..._parallel import check_interrupt
from ..._types import FloatArray, IntArray

_ROWS_AT_ONCE = 100_000  # over all the trees that are grown between two checks for Ctrl-C
_ROWS_A_DESCENT = 4096


@dataclass(frozen=True)
class Trees:
    """One entry a node, tree after tree. A tree numbers its nodes from 0, its root.

    A row goes to the first child if its feature is at most the threshold. Saved Spark models hold
    these arrays, so they must keep their meaning.
    """

    sizes: IntArray  # by tree: its number of nodes
    children: IntArray  # nodes × 2; -1 at a leaf
    feature: IntArray  # 0 at a leaf
    threshold: FloatArray
    votes: FloatArray  # nodes × classes; 0 except at a leaf

    def check(self, n_features: int) -> Trees:
        """For arrays from outside: a stray node could crash the kernel, or loop for ever."""
        sizes, children = self.sizes, self.children
        if not len(sizes) or sizes.min() < 1 or sizes.sum() != len(children):
            raise ValueError("the sizes of the gate's trees do not match its nodes")
        own = np.arange(len(children)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        inside = (children > own[:, None]) & (children < np.repeat(sizes, sizes)[:, None])
        linked = inside.all(axis=1) | (children == -1).all(axis=1)
        if not linked.all() or self.feature.min() < 0 or self.feature.max() >= n_features:
            raise ValueError("a node of the gate points outside its tree or its features")
        return self

    def add_votes(
        self,
        features: NDArray[np.float32],
        repeats: NDArray[np.intc] | None,
        totals: FloatArray,
    ) -> None:
        """Add up each row's leaves; with ``repeats``, only in the trees that did not draw it."""
        nodes = self.sizes, self.children, self.feature, self.threshold, self.votes
        forest.add_votes(*nodes, features, repeats, totals)

    def mean_votes(self, features: NDArray[np.float32]) -> FloatArray:
        """Rows × classes, for C-ordered features."""
        totals = np.zeros((len(features), self.votes.shape[1]))
        for begin in range(0, len(features), _ROWS_A_DESCENT):
            check_interrupt()
            some = slice(begin, begin + _ROWS_A_DESCENT)
            self.add_votes(features[some], None, totals[some])
        return totals / len(self.sizes)


def _draw(
    generator: np.random.Generator, shape: tuple[int, int], size: int, weights: FloatArray | None
) -> NDArray[np.intc]:
    """Trees × rows: how often each tree draws each row."""
    n_trees, n_rows = shape
    drawn = generator.choice(
        n_rows, (n_trees, size), p=None if weights is None else weights / weights.sum()
    )
    drawn += n_rows * np.arange(n_trees)[:, None]
    return np.bincount(drawn.ravel(), minlength=n_trees * n_rows).astype(np.intc).reshape(shape)


def grow_forest(
    features: NDArray[np.float32],
    labels: IntArray,
    n_classes: int,
    n_trees: int,
    rows_a_tree: int,
    generator: np.random.Generator,
    weights: FloatArray | None = None,
) -> tuple[Trees, FloatArray]:
    """Breiman's forest, and each row's shares of the votes of the trees that did not draw it.

    Rows are drawn with replacement, in proportion to their weights. A node tries the square root
    of the number of features.
    """
    n_rows, n_features = features.shape
    columns, codes = np.ascontiguousarray(features.T), labels.astype(np.intc)
    rows_by_rank, ranks = np.empty((2, n_features, n_rows), dtype=np.intc)
    for column, order, own in zip(columns, rows_by_rank, ranks, strict=True):
        check_interrupt()
        order[:] = column.argsort()
        own[order] = np.arange(n_rows)
    by_rank = ranks, rows_by_rank, np.take_along_axis(columns, rows_by_rank, axis=1)
    out_of_bag = np.zeros((n_rows, n_classes))
    groves: list[list[Any]] = []
    step = max(1, _ROWS_AT_ONCE // n_rows)
    for begin in range(0, n_trees, step):
        check_interrupt()
        repeats = _draw(generator, (min(step, n_trees - begin), n_rows), rows_a_tree, weights)
        sizes, room = np.empty(len(repeats), dtype=np.intp), 2 * np.count_nonzero(repeats)
        children, feature = np.empty((room, 2), dtype=np.intp), np.empty(room, dtype=np.intp)
        nodes: list[Any] = [children, feature, np.empty(room), np.empty((room, n_classes))]
        seed = int(generator.integers(2**63))
        forest.grow(*by_rank, codes, repeats, isqrt(n_features), seed, sizes, *nodes)
        groves.append([sizes, *(array[: sizes.sum()] for array in nodes)])
        Trees(*groves[-1]).add_votes(features, repeats, out_of_bag)
    out_of_bag /= np.maximum(out_of_bag.sum(axis=1, keepdims=True), 1)
    return Trees(*map(np.concatenate, zip(*groves, strict=True))), out_of_bag
