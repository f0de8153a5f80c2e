"""A dot plot that sets the clusters side by side, on any list of named quantities."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from ._style import NEUTRAL, cluster_colour, cluster_marker, new_axes, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_LABEL = 28


def _shortened(label: Any) -> str:
    lines = textwrap.wrap(str(label), _LONGEST_LABEL, max_lines=2, placeholder="…")
    return plain("\n".join(lines))


class ClusterProfileDisplay:
    """One line a quantity, with a dot for each cluster.

    The ``plot`` method of a `pymbcw.ClusterDescription` returns one.

    Parameters
    ----------
    values : DataFrame
        One row a quantity, and one column a cluster. The columns' names make the legend.
    label : str
        The title of the axis of values.
    lower, upper : DataFrame, optional
        The ends of an interval around each value.
    filled : DataFrame of bool, optional
        Which dots are filled; the others are hollow. By default all are filled.
    reference : float or None, default 0
        Where to draw a vertical line.

    Attributes
    ----------
    ax_, figure_ : Matplotlib axes and figure
        Where the plot was drawn.
    dots_ : list of PathCollection
        The dots of each cluster.

    See Also
    --------
    pymbcw.describe_clusters : Computes what sets each cluster apart.

    Examples
    --------
    >>> import pandas as pd
    >>> from pymbcw.plots import ClusterProfileDisplay
    >>> liking = pd.DataFrame({"Young": [7.1, 4.2], "Old": [5.0, 6.3]}, ["Sweet", "Dry"])
    >>> len(ClusterProfileDisplay(liking, "Mean liking", reference=None).plot().dots_)
    2
    """

    def __init__(
        self,
        values: pd.DataFrame,
        label: str,
        *,
        lower: pd.DataFrame | None = None,
        upper: pd.DataFrame | None = None,
        filled: pd.DataFrame | None = None,
        reference: float | None = 0,
    ) -> None:
        self.values, self.label, self.reference = values, label, reference
        self.lower, self.upper, self.filled = lower, upper, filled

    @property
    def size(self) -> tuple[float, float]:
        """The width and height, in inches, of a figure that suits the plot."""
        n_rows, n_clusters = self.values.shape
        wraps = any(len(str(name)) > _LONGEST_LABEL for name in self.values.index)
        line = max(0.34 if wraps else 0.24, 0.1 + 0.075 * n_clusters)
        return 5.4, 0.9 + 0.2 * -(-n_clusters // 3) + line * n_rows

    def plot(self, *, ax: Axes | None = None) -> Self:
        """Draw the plot.

        Parameters
        ----------
        ax : Matplotlib axes, optional
            Where to draw. By default a figure is made.

        Returns
        -------
        ClusterProfileDisplay
            The display itself.
        """
        from matplotlib.lines import Line2D

        ax = new_axes(ax, self.size)
        n_rows, n_clusters = self.values.shape
        places = np.arange(n_rows)
        for row in places[::2]:
            ax.axhspan(row - 0.5, row + 0.5, color="#f3f5f7", linewidth=0, zorder=0)
        if self.reference is not None:
            ax.axvline(self.reference, color=NEUTRAL, linewidth=0.8, zorder=1)
        self.dots_, keys = [], []
        for k in range(n_clusters):
            heights = places + 0.7 * ((k + 0.5) / n_clusters - 0.5)
            colour, marker = cluster_colour(k), cluster_marker(k)
            if self.lower is not None and self.upper is not None:
                ends = self.lower.iloc[:, k], self.upper.iloc[:, k]
                ax.hlines(heights, *ends, color=colour, linewidth=1.2, zorder=2)
            filled = [True] * n_rows if self.filled is None else self.filled.iloc[:, k]
            faces = [colour if full else "white" for full in filled]
            style: dict[str, Any] = {"marker": marker, "edgecolors": colour, "zorder": 3}
            self.dots_.append(ax.scatter(self.values.iloc[:, k], heights, 26, faces, **style))
            keys.append(Line2D([], [], color=colour, marker=marker, markersize=5, linestyle=""))
        ax.set_yticks(places, [_shortened(name) for name in self.values.index], fontsize=9)
        ax.set(ylim=(n_rows - 0.5, -0.5), xlabel=plain(self.label))
        ax.tick_params(axis="y", length=0)
        if n_clusters > 1:
            ax.legend(
                keys,
                [_shortened(name) for name in self.values.columns],
                loc="lower right",
                bbox_to_anchor=(1, 1),
                ncols=min(n_clusters, 3),
                frameon=False,
                fontsize=9,
                borderaxespad=0.1,
                handletextpad=0.1,
                columnspacing=0.8,
            )
        self.ax_, self.figure_ = ax, ax.figure
        return self
