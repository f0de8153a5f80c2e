"""Scores, loadings or weights as bars, one panel a cluster."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
import pandas as pd

from ._style import NEUTRAL, cluster_colour, label_ticks, panels, plain, scale_tick_labels

# Beyond this, bars are thinner than a pixel and slow to draw.
_MOST_BARS = 300
_INCHES_A_LETTER = 0.06  # Long names stand upright under their bars.


class ClusterBarsDisplay:
    """Scores, loadings or weights as bars, in one panel for each cluster.

    Parameters
    ----------
    values : DataFrame, or list of one-column tables
        One column, or one table, for each cluster. A Series gives one grey panel.
    quantity : str, default=""
        The title of the vertical axis.
    first : int, default=1
        The number of the first cluster in the titles.

    Attributes
    ----------
    axes_ : list of Axes
    figure_ : Figure

    Examples
    --------
    >>> from pymbcw import CLV, datasets, get_loading
    >>> from pymbcw.plots import ClusterBarsDisplay
    >>> fit = CLV(datasets.make_variable_clusters(random_state=0).X, method=1, graph=False)
    >>> len(ClusterBarsDisplay(get_loading(fit, K=3), "Loading").plot().axes_)
    3
    """

    first = 1  # For displays that were pickled without it.

    def __init__(self, values: Any, quantity: str = "", first: int = 1) -> None:
        self.values, self.quantity, self.first = values, quantity, first

    def plot(self, *, ax: Any = None, label_scale: float = 1) -> Self:
        """Draw one panel for each cluster.

        Parameters
        ----------
        ax : array of Matplotlib axes, default=None
            Where to draw, one for each panel; by default on a new figure.
        label_scale : float, default=1
            The size of the labels, relative to the usual size.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        whole = isinstance(self.values, pd.Series)
        if isinstance(self.values, pd.DataFrame):
            clusters = [column for _, column in self.values.items()]
        else:
            clusters = [
                pd.DataFrame(t).iloc[:, 0] for t in ([self.values] if whole else self.values)
            ]
        longest = max(map(len, clusters))
        columns = 3 if longest <= 15 else 2 if longest <= 40 else 1
        letters = max((len(str(name)) for own in clusters for name in own.index), default=0)
        size = max(9.6 / columns, 3.2), 2.4 + _INCHES_A_LETTER * label_scale * min(letters, 40)
        self.axes_ = panels(ax, len(clusters), columns, size, sharey=True)
        for k, (axes, heights) in enumerate(zip(self.axes_, clusters, strict=True)):
            places, colour = np.arange(len(heights)), cluster_colour(-1 if whole else k)
            if len(heights) <= _MOST_BARS:
                axes.bar(places, heights, color=colour)
            else:
                axes.vlines(places, 0, heights, color=colour, linewidth=0.8)
            axes.axhline(0, color=NEUTRAL, linewidth=0.6)
            axes.set_title("" if whole else f"Cluster {k + self.first}", fontsize=10)
            axes.set_ylabel(plain(self.quantity) if k % columns == 0 else "")
            label_ticks(axes, places, heights.index)
            scale_tick_labels(axes, label_scale)
        self.figure_ = self.axes_[0].figure
        return self
