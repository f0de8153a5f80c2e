"""A tree, coloured by its cut, with a mark on each item that the consolidation then moved."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._types import FloatArray, IntArray
from ._style import cluster_colour, label_ticks, new_axes, note_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BEFORE = "Colours: the cut of the tree, before consolidation."


def row_size(count: int, height: float) -> tuple[float, float]:
    """The inches of a figure for a row of ``count`` leaves or bars."""
    return float(np.clip(0.13 * count + 1, 6.4, 16)), height


def _cut_numbered_like(linkage: FloatArray, final: IntArray) -> IntArray:
    """The tree's cut into as many clusters as ``final`` has, each under its likest's number."""
    from scipy.optimize import linear_sum_assignment

    count, n_clusters = len(final), max(int(final.max()) + 1, 1)
    top = np.arange(2 * count - 1)
    for step in range(count - n_clusters)[::-1]:  # By the order of merging: heights may fall.
        top[linkage[step, :2].astype(int)] = top[count + step]
    cut = np.unique(top[:count], return_inverse=True)[1]
    shared = np.zeros((n_clusters, n_clusters))
    np.add.at(shared, (cut[final >= 0], final[final >= 0]), 1)
    return linear_sum_assignment(shared, maximize=True)[1][cut]


def draw_dendrogram(
    linkage: FloatArray,
    labels: Sequence[Any],
    *,
    cut: Any = None,
    final: Any = None,
    first: int = 1,
    label_scale: float = 1,
    ax: Axes | None = None,
) -> Axes:
    """Draw a tree, and colour the branches that lie within one cluster of the ``cut``.

    ``final`` is the partition after consolidation, from which a missing ``cut`` is worked out.
    Both count from 0, with -1 for noise; the legend counts from ``first``.
    """
    from matplotlib.collections import LineCollection
    from scipy.cluster.hierarchy import leaves_list

    count = len(labels)
    ax = new_axes(ax, row_size(count, 4.8))
    if cut is None and final is not None:
        cut = _cut_numbered_like(linkage, np.asarray(final))
    # SciPy's own drawing recurses once a level, which a chain of a thousand items overflows.
    leaves = leaves_list(linkage) if count > 1 else np.zeros(1, dtype=int)
    x, y = np.argsort(leaves).astype(float).tolist(), [0.0] * count
    owner = [-1] * count if cut is None else [int(cluster) for cluster in cut]
    branches = []
    for left, right, height in zip(*linkage[:, :2].astype(int).T, linkage[:, 2], strict=True):
        branches.append(
            [(x[left], y[left]), (x[left], height), (x[right], height), (x[right], y[right])]
        )
        x.append((x[left] + x[right]) / 2)
        y.append(height)
        owner.append(owner[left] if owner[left] == owner[right] else -1)
    colours = [cluster_colour(cluster) for cluster in owner[count:]]
    ax.add_collection(LineCollection(branches, colors=colours, linewidths=1.1))
    ax.set(xlim=(-1, count), ylim=(0, 1.05 * max(y) or 1), ylabel="Height")
    label_ticks(ax, np.arange(count), [labels[leaf] for leaf in leaves], scale=label_scale)
    ax.tick_params(axis="x", length=0)
    if cut is not None:
        _explain_colours(ax, np.asarray(cut)[leaves], first)
    if final is not None:
        _mark_moves(ax, np.asarray(cut)[leaves], np.asarray(final)[leaves])
    elif cut is not None and np.any(cut):
        note_below(ax, _BEFORE)
    return ax


def _explain_colours(ax: Axes, cut: IntArray, first: int) -> None:
    from matplotlib.lines import Line2D

    clusters = np.unique(cut[cut >= 0])
    if 1 < len(clusters) <= 10:  # Beyond that, the colours repeat.
        keys = [Line2D([], [], color=cluster_colour(k), label=str(k + first)) for k in clusters]
        ax.legend(
            handles=keys,
            title="Cluster",
            loc="upper left",
            bbox_to_anchor=(1, 1),
            frameon=False,
            fontsize=8,
            title_fontsize=8,
            handlelength=1.2,
        )


def _mark_moves(ax: Axes, cut: IntArray, final: IntArray) -> None:
    moved = np.flatnonzero(cut != final)
    if not len(moved):
        if cut.any():
            note_below(ax, "Colours: the cut of the tree, which the consolidation kept.")
        return
    colours = [cluster_colour(cluster) for cluster in final[moved]]
    marks: dict[str, Any] = {"marker": "^", "s": 70, "edgecolors": "white", "linewidths": 0.4}
    ax.scatter(moved, 0 * moved, c=colours, zorder=3, clip_on=False, gid="moved", **marks)
    ax.tick_params(axis="x", pad=7)
    aside = " (grey: set aside)" if (final < 0).any() else ""
    note_below(
        ax,
        f"{_BEFORE}\n▲ {len(moved)} then moved, to the cluster of that colour{aside}.",
    )
