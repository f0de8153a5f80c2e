"""Plots of one three-way partition: the weights of the occasions, and maps of the array."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from .._input import as_choice
from .._input.threeway import MODES, plural
from .._types import FloatArray, IntArray
from ._style import (
    NEUTRAL,
    as_colours,
    cluster_colour,
    cluster_marker,
    label_points,
    label_ticks,
    new_axes,
    note_below,
    panels,
    plain,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED_SAMPLES = 60


class DrawableThreeWay:
    """An estimator that these Displays' ``from_estimator`` takes."""

    def _weights_display(self) -> ThreeWayWeightsDisplay:
        raise NotImplementedError

    def _map_display(self, X: Any, kind: str) -> ThreeWayMapDisplay:
        raise NotImplementedError


def _drawable(model: Any) -> DrawableThreeWay:
    if not isinstance(model, DrawableThreeWay):
        raise TypeError(f"model must be a fitted ThreeWayClustering, not {type(model).__name__}.")
    return model


class ThreeWayWeightsDisplay:
    """The weights of the occasions: bars by cluster, or one set if the clusters share them.

    Parameters
    ----------
    weights : DataFrame
        Occasions by clusters.
    first_label : int, default=1
        The number of the first cluster in the legend.
    mode_names : three str, default=("sample", "variable", "occasion")
        What the titles and the legend call the three modes.

    Attributes
    ----------
    ax_, figure_ : Matplotlib axes and figure
        Where it was drawn.
    bars_ : list of BarContainer
        One for each cluster, or one for all.

    See Also
    --------
    ThreeWayMapDisplay : The samples and the variables of the same model.

    Examples
    --------
    >>> from pymbcw import ThreeWayClustering, datasets
    >>> from pymbcw.plots import ThreeWayWeightsDisplay
    >>> model = ThreeWayClustering().fit(datasets.make_three_way((20, 8, 4)).X)
    >>> len(ThreeWayWeightsDisplay.from_estimator(model, sort=True).bars_)
    2
    """

    mode_names: Sequence[str] = MODES

    def __init__(
        self, weights: pd.DataFrame, first_label: int = 1, mode_names: Sequence[str] = MODES
    ) -> None:
        self.mode_names = mode_names
        self.weights = weights
        self.first_label = first_label

    @classmethod
    def from_estimator(cls, model: Any, *, sort: bool = False, ax: Axes | None = None) -> Self:
        """Draw the weights of a fitted estimator.

        Parameters
        ----------
        model : ThreeWayClustering
            The fitted estimator.
        sort : bool, default=False
            Whether to put the occasions in order of their mean weight.
        ax : Matplotlib axes, default=None
            Where to draw; by default on a new figure.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        return cls(**vars(_drawable(model)._weights_display())).plot(sort=sort, ax=ax)

    def plot(self, *, sort: bool = False, ax: Axes | None = None, label_scale: float = 1) -> Self:
        """Draw the bars.

        Parameters
        ----------
        sort : bool, default=False
            Whether to put the occasions in order of their mean weight.
        ax : Matplotlib axes, default=None
            Where to draw; by default on a new figure.
        label_scale : float, default=1
            The relative size of the labels.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        values = self.weights.to_numpy()
        common = values.shape[1] > 1 and (values == values[:, :1]).all()
        order = np.argsort(values.mean(axis=1), kind="stable") if sort else np.arange(len(values))
        columns = values[order, : 1 if common else None].T
        ax = new_axes(ax, (float(np.clip(0.22 * columns.size, 6.4, 14)), 4.4))
        places, width = np.arange(len(values)), 0.8 / len(columns)
        self.bars_ = [
            ax.bar(
                places + (k + 0.5) * width - 0.4,
                column,
                width,
                color=NEUTRAL if common else cluster_colour(k),
                label="All clusters" if common else f"Cluster {k + self.first_label}",
            )
            for k, column in enumerate(columns)
        ]
        ax.axhline(0, color="black", linewidth=0.6)
        ax.set(ylabel="Weight", title=plain(f"Weights of the {plural(self.mode_names[2])}"))
        label_ticks(ax, places, self.weights.index[order], scale=label_scale)
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        self.ax_, self.figure_ = ax, ax.figure
        return self


class ThreeWayMapDisplay:
    """Samples as points and clustered variables as arrows, on two axes.

    Parameters
    ----------
    samples, variables : DataFrame
        Two columns of coordinates, named as the axes.
    labels : ndarray
        Each variable's cluster from 0, or -1 if it was set aside.
    occasions : DataFrame, default=None
        Their coordinates, which a Parafac map has.
    title : str, default=""
        The heading of each panel.
    first_label : int, default=1
        The number of the first cluster in the legend.
    mode_names : three str, default=("sample", "variable", "occasion")
        What the titles and the legend call the three modes.

    Attributes
    ----------
    figure_, axes_ : Matplotlib figure, and list of axes
        Where it was drawn.
    ax_ : Matplotlib axes
        The first of them.
    filled_share : float
        The fraction of the cells that were missing, and that the model filled in.

    See Also
    --------
    ThreeWayWeightsDisplay : The occasions' weights in the same model.

    Examples
    --------
    >>> from pymbcw import ThreeWayClustering, datasets
    >>> from pymbcw.plots import ThreeWayMapDisplay
    >>> X = datasets.make_three_way((10, 8, 4), random_state=0).X
    >>> model = ThreeWayClustering(common_weights=True).fit(X)
    >>> ThreeWayMapDisplay.from_estimator(model, X, "aggregated").variables.shape
    (8, 2)
    """

    mode_names: Sequence[str] = MODES
    filled_share = 0.0

    def __init__(
        self,
        samples: pd.DataFrame,
        variables: pd.DataFrame,
        labels: IntArray,
        occasions: pd.DataFrame | None = None,
        title: str = "",
        first_label: int = 1,
        mode_names: Sequence[str] = MODES,
    ) -> None:
        self.mode_names = mode_names
        self.samples = samples
        self.variables = variables
        self.labels = labels
        self.occasions = occasions
        self.title = title
        self.first_label = first_label

    @classmethod
    def from_estimator(
        cls, model: Any, X: Any, kind: str = "parafac", **options: Any
    ) -> ThreeWayMapDisplay:
        """Map the data of a fitted estimator.

        Parameters
        ----------
        model : ThreeWayClustering
            The fitted estimator.
        X : Panel, DataArray or array
            The data of its ``fit``.
        kind : {"parafac", "aggregated"}, default="parafac"
            Successive rank-one fits with orthogonal scores; or the principal components of the
            slices, each summed with its cluster's weights.
        **options : dict
            Those of `plot`.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        as_choice(kind, "kind", ("parafac", "aggregated"))
        return _drawable(model)._map_display(X, kind).plot(**options)

    def plot(
        self,
        *,
        ax: Any = None,
        name_variables: bool = False,
        by_cluster: bool = False,
        with_occasions: bool = False,
        colours: Sequence[Any] | None = None,
        symbols: bool = False,
        label_scale: float = 1,
    ) -> Self:
        """Draw the map, with a panel for each cluster or for the occasions if asked.

        Parameters
        ----------
        ax : Matplotlib axes or list of them, default=None
            One for each panel; by default on a new figure.
        name_variables : bool, default=False
            Whether to label the arrows.
        by_cluster : bool, default=False
            Whether each cluster gets a panel of its own.
        with_occasions : bool, default=False
            Whether to add a panel with the occasions.
        colours : list of colours, default=None
            One for each cluster.
        symbols : bool, default=False
            Whether to tell the clusters apart by markers in black.
        label_scale : float, default=1
            The relative size of the labels.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        if with_occasions and self.occasions is None:
            raise ValueError("This map has no occasions. Use the Parafac map.")
        clusters = sorted(np.unique(self.labels).tolist(), key=lambda k: k < 0)
        palette = as_colours(colours, "v_colors", max(clusters) + 1, spare=True)
        inks = {k: NEUTRAL if k < 0 else "black" if symbols else palette[k] for k in clusters}
        groups = [[k] for k in clusters] if by_cluster else [clusters]
        count = len(groups) + with_occasions
        self.axes_ = panels(
            ax, count, 2 if count == 4 else 3, (4.8, 4.3) if count > 1 else (7.2, 5.4)
        )
        self.ax_, self.figure_ = self.axes_[0], self.axes_[0].figure
        tips, named = self._stretched(self.variables), []
        samples, variables, occasions = (plain(plural(name)) for name in self.mode_names)
        for axes, shown in zip(self.axes_, groups, strict=False):
            self._draw_samples(axes, tips)
            for k in shown:
                name = "Set aside" if k < 0 else f"Cluster {k + self.first_label}"
                marker = cluster_marker(k) if symbols else None
                self._draw_arrows(axes, tips[self.labels == k], inks[k], name, marker)
            if count == 1:
                axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
            elif not by_cluster:
                axes.legend(frameon=False, fontsize=8)
            else:
                axes.set_title(name)
            chosen = np.isin(self.labels, shown) & name_variables
            chosen_inks = [inks[k] for k in self.labels[chosen]]
            named.append((tips[chosen], self.variables.index[chosen], chosen_inks))
        if with_occasions and self.occasions is not None:
            tips = self._stretched(self.occasions)
            self._draw_samples(self.axes_[-1], tips)
            self._draw_arrows(self.axes_[-1], tips, cluster_colour(6), occasions, None)
            self.axes_[-1].set_title(f"The {occasions}")
            named.append((tips, self.occasions.index, [cluster_colour(6)] * len(tips)))
        for axes, arrows in zip(self.axes_, named, strict=True):
            self._write_names(axes, *arrows, size=8 * label_scale)
        key = f"Points: {samples}. Arrows: {variables}."
        if len(self.samples) > _MOST_NAMED_SAMPLES:
            key += f" The {len(self.samples):,} points are too many to name."
        if self.filled_share:
            key += f"\nThe model fills the gaps, {self.filled_share:.1%} of the cells."
        note_below(self.ax_, key)
        return self

    def _stretched(self, arrows: pd.DataFrame) -> FloatArray:
        """Arrows show directions, so the longest is made to reach as far as the samples."""
        longest, reach = (np.hypot(*part.to_numpy().T).max() for part in (arrows, self.samples))
        return arrows.to_numpy() * (reach / longest if longest else 1.0)

    def _draw_samples(self, ax: Axes, tips: FloatArray) -> None:
        ax.axhline(0, color="#cccccc", linewidth=0.6, zorder=0)
        ax.axvline(0, color="#cccccc", linewidth=0.6, zorder=0)
        x, y = self.samples.to_numpy().T
        ax.scatter(x, y, s=12, color="black", zorder=3)
        ax.update_datalim(tips)
        ax.margins(0.12)
        ax.set_aspect("equal", adjustable="datalim")
        ax.set(
            xlabel=self.samples.columns[0], ylabel=self.samples.columns[1], title=plain(self.title)
        )

    @staticmethod
    def _draw_arrows(ax: Axes, tips: FloatArray, ink: Any, name: str, marker: str | None) -> None:
        x, y = tips.T
        style: dict[str, Any] = {
            "angles": "xy",
            "scale_units": "xy",
            "scale": 1,
            "width": 0.002,
            "headwidth": 6,
        }
        ax.quiver(0 * x, 0 * y, x, y, color=ink, alpha=0.7, headlength=8, **style)
        if marker is None:
            ax.plot([], [], color=ink, label=name)
        else:
            ax.scatter(x, y, s=22, marker=marker, color=ink, alpha=0.6, label=name)

    def _write_names(
        self, ax: Axes, tips: FloatArray, names: pd.Index, inks: list[Any], size: float
    ) -> None:
        if len(self.samples) <= _MOST_NAMED_SAMPLES:
            x, y = self.samples.to_numpy().T
            label_points(ax, x, y, self.samples.index, size=size)
        if len(tips):
            label_points(ax, tips[:, 0], tips[:, 1], names, colours=inks, size=0.9 * size)
