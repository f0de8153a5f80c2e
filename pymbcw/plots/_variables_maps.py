"""Variables and rows on two principal axes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from .._types import FloatArray, IntArray
from ._style import (
    NEUTRAL,
    as_colours,
    cluster_colour,
    cluster_marker,
    label_points,
    new_axes,
    panels,
)

_LABEL_SIZE = 8


def _frame(ax: Any, reach: float, titles: Sequence[str]) -> None:
    reach = reach or 1
    ax.axhline(0, color="#cccccc", linewidth=0.6, zorder=0)
    ax.axvline(0, color="#cccccc", linewidth=0.6, zorder=0)
    ax.update_datalim([(-reach, -reach), (reach, reach)])
    ax.margins(0)
    ax.set(xlabel=titles[0], ylabel=titles[1])
    # Equal units come from wider limits: a box of fixed shape misleads the layout, which clips.
    ax.set_aspect("equal", adjustable="datalim")


def _rays(ax: Any, ends: FloatArray, colour: Any) -> None:
    from matplotlib.collections import LineCollection

    segments = np.stack([np.zeros_like(ends), ends], axis=1)
    ax.add_collection(LineCollection(list(segments), colors=[colour], linewidths=0.6, alpha=0.6))


class VariableMapDisplay:
    """The variables on two principal axes, coloured by cluster.

    Parameters
    ----------
    coordinates : ndarray of shape (variables, 2)
        The place of each variable.
    labels : ndarray
        Clusters from 0, and -1 for a variable that is set aside.
    names : sequence
        The names of the variables.
    titles : pair of str, default=("Dim 1", "Dim 2")
        Of the two axes.
    circle : bool, default=True
        Whether to draw the circle of correlations.

    Attributes
    ----------
    ax_ : Axes
        The first of ``axes_``.
    axes_ : list of Axes
    figure_ : Figure
    points_ : list of PathCollection
        One for each cluster with members, and a last for the variables set aside.

    Examples
    --------
    >>> from pymbcw import CLV, datasets, plot_var
    >>> X = datasets.make_variable_clusters(random_state=0).X
    >>> display = plot_var(CLV(X, method="local", graph=False), K=3)
    >>> len(display.plot(beside=True).axes_)
    3
    """

    def __init__(
        self,
        coordinates: FloatArray,
        labels: IntArray,
        names: Any,
        titles: Sequence[str] = ("Dim 1", "Dim 2"),
        circle: bool = True,
    ) -> None:
        self.coordinates, self.labels = np.asarray(coordinates), np.asarray(labels)
        self.names, self.titles, self.circle = list(names), titles, circle

    def plot(
        self,
        *,
        ax: Any = None,
        annotate: bool = False,
        label_scale: float = 1,
        colours: Any = None,
        symbols: bool = False,
        beside: bool = False,
    ) -> Self:
        """Draw the map.

        Parameters
        ----------
        ax : Matplotlib axes, default=None
            Where to draw; with ``beside``, an array with one for each panel.
        annotate : bool, default=False
            Whether to name the variables.
        label_scale : float, default=1
            The size of the labels, relative to the usual size.
        colours : sequence of Matplotlib colours, default=None
            One for each cluster.
        symbols : bool, default=False
            Whether to tell the clusters apart by black symbols instead.
        beside : bool, default=False
            Whether to give each cluster a panel of its own.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        from matplotlib.patches import Circle

        n_clusters = int(self.labels.max()) + 1
        palette = as_colours("black" if symbols else colours, "v_colors", n_clusters, spare=True)
        palette = [*palette[:n_clusters], NEUTRAL]
        present = [k for k in (*range(n_clusters), -1) if (self.labels == k).any()]
        self.axes_ = (
            panels(ax, len(present), 3, (3.6, 3.4)) if beside else [new_axes(ax, (6.9, 5.8))]
        )
        self.ax_, self.figure_, self.points_ = self.axes_[0], self.axes_[0].figure, []
        owners = self.axes_ if beside else self.axes_ * len(present)
        for k, axes in zip(present, owners, strict=True):
            ends, name = self.coordinates[self.labels == k], f"G{k + 1}" if k >= 0 else "Set aside"
            _rays(axes, ends, palette[k])
            marker = cluster_marker(k) if symbols or k < 0 else "o"
            x, y = ends.T
            points = axes.scatter(x, y, s=16, color=palette[k], marker=marker, label=name)
            self.points_.append(points)
            if beside:
                axes.set_title(name, fontsize=10)
        for axes in self.axes_:
            _frame(axes, 1.12 * (1 if self.circle else np.abs(self.coordinates).max()), self.titles)
            if self.circle:
                axes.add_patch(Circle((0, 0), 1, fill=False, color=NEUTRAL, linewidth=0.7))
        if not beside:
            columns = -(-len(present) // 20)
            self.ax_.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1), ncols=columns)
        for k, axes in zip(present, self.axes_ if annotate else [], strict=False):
            shown = np.flatnonzero((self.labels == k) | (not beside))
            label_points(
                axes,
                self.coordinates[shown, 0],
                self.coordinates[shown, 1],
                [self.names[j] for j in shown],
                colours=[palette[cluster] for cluster in self.labels[shown]],
                size=_LABEL_SIZE * label_scale,
            )
        return self


class PCABiplotDisplay:
    """The rows as named points and the variables as rays, stretched to the same reach.

    Parameters
    ----------
    rows, variables : ndarray with two columns
        Their coordinates.
    names : sequence
        Of the rows.
    titles : pair of str, default=("Dim 1", "Dim 2")
        Of the two axes.

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure
    points_ : PathCollection

    Examples
    --------
    >>> from pymbcw import data_biplot, datasets
    >>> X = datasets.make_variable_clusters(n_samples=12, random_state=0).X
    >>> data_biplot(X).rows.shape
    (12, 2)
    """

    def __init__(
        self,
        rows: FloatArray,
        variables: FloatArray,
        names: Any,
        titles: Sequence[str] = ("Dim 1", "Dim 2"),
    ) -> None:
        self.rows, self.variables = np.asarray(rows), np.asarray(variables)
        self.names, self.titles = list(names), titles

    def plot(self, *, ax: Any = None, label_scale: float = 1) -> Self:
        """Draw the biplot.

        Parameters
        ----------
        ax : Matplotlib axes, default=None
            Where to draw; by default on a new figure.
        label_scale : float, default=1
            The size of the labels, relative to the usual size.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        ax = new_axes(ax, (6.2, 6))
        reach, longest = np.hypot(*self.rows.T).max(), np.hypot(*self.variables.T).max()
        _rays(ax, self.variables * (reach / longest if longest > 0 else 1), NEUTRAL)
        x, y = self.rows.T
        self.points_ = ax.scatter(x, y, s=18, color=cluster_colour(0), zorder=3)
        _frame(ax, 1.12 * reach, self.titles)
        ax.set_title("PCA biplot")
        label_points(ax, x, y, self.names, size=_LABEL_SIZE * label_scale)
        self.ax_, self.figure_ = ax, ax.figure
        return self
