"""The display of the graphs of STATIS, CATATIS and the clustering of blocks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from .._input import as_choice
from .._types import FloatArray, IntArray
from ._panels_graphs import Bars, Graph, TreeGraph
from ._style import cluster_colour, new_axes


class DrawableBlocks:
    """An estimator that `BlocksDisplay.from_estimator` takes."""

    def _graphs(self) -> dict[str, Graph]:
        raise NotImplementedError


def segment_graphs(
    labels: IntArray, similarities: pd.DataFrame, linkage: FloatArray | None
) -> dict[str, Graph]:
    """The tree if there is one, and each cluster's members by their similarity to it."""
    graphs: dict[str, Graph] = {}
    if linkage is not None:
        names, title = list(similarities.index), "Dendrogram of the blocks"
        graphs["dendrogram"] = TreeGraph(linkage, names, None, title, labels, 0)
    for k, (_, column) in enumerate(similarities.items()):
        graphs[f"similarities {k}"] = Bars(
            column[labels == k].sort_values(ascending=False),
            f"Cluster {k}",
            "Similarity to the compromise",
            colour=cluster_colour(k),
            ylim=(0, 1),
        )
    return graphs


class BlocksDisplay:
    """Named graphs of a block analysis, which can be drawn again without refitting.

    ``plot`` of any ClustBlock result returns one.

    Parameters
    ----------
    graphs : dict
        The graphs by name.

    Attributes
    ----------
    axes_ : dict
        The axes of each graph that was drawn.
    figures_ : list
        Their figures.
    ax_, figure_ : Matplotlib axes and figure
        The first of each, or None if nothing was drawn.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from pymbcw import clustatis, datasets, plot
    >>> panel = datasets.make_profiling_panel(random_state=0)
    >>> fit = clustatis(panel.data, panel.blocks, Graph_dend=False, Graph_bar=False)
    >>> display = plot(fit, ngroups=2)
    >>> list(display.axes_)
    ['dendrogram', 'cluster 1', 'cluster 2']
    >>> display.plot("cluster 2", ax=plt.subplots()[1]).ax_.get_title()
    'Cluster 2'
    """

    def __init__(self, graphs: Mapping[str, Graph]) -> None:
        self.graphs = dict(graphs)

    @classmethod
    def from_estimator(cls, model: Any, kind: str | None = None, *, ax: Any = None) -> Self:
        """Draw the tree of a fitted `BlockClustering`, and its subjects by cluster.

        Parameters
        ----------
        model : BlockClustering
            The fitted estimator.
        kind : str, optional
            "dendrogram", or "similarities 0" and so on; by default all are drawn.
        ax : Matplotlib axes, or an array of them, optional
            Where to draw, one for each graph; by default each opens a figure.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        if not isinstance(model, DrawableBlocks):
            raise TypeError(f"model must be a fitted BlockClustering, not {type(model).__name__}.")
        return cls(model._graphs()).plot(kind, ax=ax)

    def plot(self, kind: str | None = None, *, ax: Any = None) -> Self:
        """Draw one graph, or all.

        Parameters
        ----------
        kind : str, optional
            The name of one graph; by default all are drawn.
        ax : Matplotlib axes, or an array of them, optional
            Where to draw, one for each graph; by default each opens a figure.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        as_choice(kind, "kind", (None, *self.graphs))
        names = list(self.graphs) if kind is None else [kind]
        targets = [None] * len(names) if ax is None else list(np.ravel(ax))
        if len(targets) != len(names):
            raise ValueError(
                f"ax holds {len(targets)} axes for the {len(names)} graphs {names}. Give axes for "
                "each, or ask for fewer graphs."
            )
        self.axes_ = {}
        for name, target in zip(names, targets, strict=True):
            self.axes_[name] = new_axes(target, self.graphs[name].size)
            self.graphs[name].draw(self.axes_[name])
        self.figures_ = list(dict.fromkeys(axes.figure for axes in self.axes_.values()))
        self.ax_ = next(iter(self.axes_.values()), None)
        self.figure_ = next(iter(self.figures_), None)
        return self

    def __repr__(self) -> str:
        return f"BlocksDisplay({', '.join(self.graphs)})"
