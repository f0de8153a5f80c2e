"""A hierarchy, in R's form and in SciPy's."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from .._types import FloatArray, IntArray
from .base import Result, result_class


@result_class
class Dendrogram(Result):
    """A hierarchy of m items.

    Attributes
    ----------
    merge : ndarray of shape (m - 1, 2)
        R's table of merges: -j is item j and +s the cluster made at step s, both from 1.
    height : ndarray of shape (m - 1,)
        The height of each merge, in merge order. It need not rise.
    order : ndarray of shape (m,)
        The items from left to right, from 1.
    labels : list
        The items' names.
    linkage : ndarray of shape (m - 1, 4)
        The same tree for ``scipy.cluster.hierarchy``.

    Examples
    --------
    >>> from pymbcw import Dendrogram
    >>> tree = Dendrogram.from_merges([[0, 2], [3, 1]], [0.5, 2.0], ["a", "b", "c"])
    >>> tree.merge.tolist(), tree.order.tolist()
    ([[-1, -3], [1, -2]], [1, 3, 2])
    """

    merge: IntArray
    height: FloatArray
    order: IntArray
    labels: list[Any]
    linkage: FloatArray

    @classmethod
    def from_merges(cls, children: Any, height: Any, labels: Iterable[Any], **extra: Any) -> Self:
        """Build a tree from the pairs that were merged.

        Parameters
        ----------
        children : array of shape (m - 1, 2)
            The pairs, in SciPy's numbering: items are 0 to m - 1, and step i makes m + i.
        height : array of shape (m - 1,)
            The height of each merge.
        labels : iterable
            The names of the m items.
        **extra : dict
            The further fields of a subclass.

        Returns
        -------
        Dendrogram
            The tree, in R's form and in SciPy's.
        """
        pairs = np.asarray(children, dtype=np.intp).reshape(-1, 2)
        heights = np.array(height, dtype=float)
        count, steps = len(pairs) + 1, pairs.tolist()
        sizes = [1] * count
        for left, right in steps:
            sizes.append(sizes[left] + sizes[right])
        order, pending = [], [2 * count - 2]
        while pending:
            node = pending.pop()
            if node < count:
                order.append(node + 1)
            else:
                pending.extend(steps[node - count][::-1])
        return cls(
            merge=np.where(pairs < count, -pairs - 1, pairs - count + 1),
            height=heights,
            order=np.array(order, dtype=np.intp),
            labels=list(labels),
            # SciPy refuses the negative heights that rounding can leave.
            linkage=np.column_stack([pairs, np.maximum(heights, 0.0), sizes[count:]]),
            **extra,
        )

    def _title(self) -> str:
        return f"Dendrogram of {len(self.labels)} items"

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the tree.

        Parameters
        ----------
        ax : Matplotlib axes, optional
            Where to draw; by default on a new figure.

        Returns
        -------
        Matplotlib axes
            Those that hold the tree.
        """
        from ..plots._dendrogram import draw_dendrogram

        return draw_dendrogram(self.linkage, self.labels, ax=ax)
