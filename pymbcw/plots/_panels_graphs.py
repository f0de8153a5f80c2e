"""The kinds of graph of the block methods. Each holds its numbers, and draws on given axes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd

from .._input import as_float
from .._types import FloatArray, IntArray
from ._dendrogram import draw_dendrogram, row_size
from ._style import NEUTRAL, cluster_colour, label_points, label_ticks, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Limits = tuple[float, float] | None


class Graph(Protocol):
    @property
    def size(self) -> tuple[float, float]:
        """The inches of a figure that suits it."""

    def draw(self, ax: Axes) -> None: ...


def as_limits(limits: Any, name: str) -> Limits:
    if limits is None:
        return None
    if np.shape(limits) != (2,):
        raise ValueError(f"{name}={limits!r} must be two numbers, such as (-1, 1).")
    low, high = (as_float(limit, name) for limit in limits)
    return low, high


@dataclass(frozen=True)
class Bars:
    """One bar a value. A table's columns are stacked, and named in a legend."""

    values: pd.Series | pd.DataFrame
    title: str
    ylabel: str
    xlabel: str = ""
    colour: str = cluster_colour(0)
    ylim: Limits = None

    @property
    def size(self) -> tuple[float, float]:
        return row_size(len(self.values), 4.4)

    def draw(self, ax: Axes) -> None:
        places = np.arange(len(self.values))
        if isinstance(self.values, pd.Series):
            self._bars(ax, places, self.values.to_numpy())
        else:
            for layer, (name, heights) in enumerate(self.values.items()):
                width = 0.8 - 0.35 * layer
                ax.bar(places, heights, width, color=cluster_colour(4 * layer), label=plain(name))
            ax.margins(y=0.15)
            ax.legend(frameon=False, ncols=self.values.shape[1], loc="upper right")
        ax.set(title=plain(self.title), xlabel=self.xlabel, ylabel=self.ylabel, ylim=self.ylim)
        spare = max(0, 4 - len(places)) / 2
        ax.set_xlim(-0.7 - spare, len(places) - 0.3 + spare)
        label_ticks(ax, places, self.values.index)

    def _bars(self, ax: Axes, places: IntArray, heights: FloatArray) -> None:
        if len(places) > 300:  # One patch a bar would take seconds, and be thinner than a pixel.
            ax.stairs(heights, np.arange(len(places) + 1) - 0.5, fill=True, color=self.colour)
        else:
            ax.bar(places, heights, color=self.colour)
        if (heights < 0).any():
            ax.axhline(0, color=NEUTRAL, linewidth=0.8)


@dataclass(frozen=True)
class TreeGraph:
    """``clusters`` is the tree's cut; the other fields are those of ``draw_dendrogram``."""

    linkage: FloatArray
    labels: Sequence[Any]
    clusters: IntArray | None
    title: str
    final: IntArray | None = None
    first: int = 1
    label_scale: float = 1

    @property
    def size(self) -> tuple[float, float]:
        return row_size(len(self.labels), 4.8)

    def draw(self, ax: Axes) -> None:
        draw_dendrogram(
            self.linkage,
            self.labels,
            cut=self.clusters,
            final=self.final,
            first=self.first,
            label_scale=self.label_scale,
            ax=ax,
        )
        ax.set_title(plain(self.title))


@dataclass(frozen=True)
class Points:
    """Labelled points; ``views`` (points x 2 x blocks) are tied to them by thin lines."""

    places: FloatArray
    labels: pd.Index
    colours: list[Any]
    marker: str = "o"
    views: FloatArray | None = None

    def draw(self, ax: Axes) -> None:
        if self.views is not None:
            from matplotlib.collections import LineCollection
            from matplotlib.colors import to_rgba_array

            count = self.views.shape[2]
            ends = self.views.transpose(0, 2, 1).reshape(-1, 2)
            rays = np.stack([np.repeat(self.places, count, axis=0), ends], axis=1)
            colours = np.repeat(to_rgba_array(self.colours), count, axis=0)
            alpha = float(np.clip(1.5 / np.sqrt(count), 0.04, 0.6))
            ax.add_collection(LineCollection(list(rays), colors=colours, lw=0.5, alpha=alpha))
            ax.scatter(ends[:, 0], ends[:, 1], s=6, c=colours, alpha=1.6 * alpha, linewidths=0)
        x, y = self.places.T
        ax.scatter(x, y, s=30, c=self.colours, marker=self.marker, edgecolors="white", zorder=3)


@dataclass(frozen=True)
class Map:
    """Clouds of points on two axes, with equal units unless told otherwise."""

    clouds: list[Points]
    title: str
    axis_titles: Sequence[str]
    text_size: float = 8.5
    bold: bool = False
    italic: bool = False
    xlim: Limits = None
    ylim: Limits = None
    equal_units: bool = True

    @property
    def size(self) -> tuple[float, float]:
        grown = 1.3 if sum(len(cloud.labels) for cloud in self.clouds) > 30 else 1.0
        return 6.8 * grown, 5.6 * grown

    def draw(self, ax: Axes) -> None:
        for line in (ax.axhline, ax.axvline):
            line(0, color="#cccccc", linewidth=0.8, zorder=0)
        for cloud in self.clouds:
            cloud.draw(ax)
        ax.margins(0.12)
        ax.set(title=plain(self.title), xlabel=self.axis_titles[0], ylabel=self.axis_titles[1])
        if self.xlim is not None:
            ax.set_xlim(self.xlim)
        if self.ylim is not None:
            ax.set_ylim(self.ylim)
        if self.equal_units and self.xlim is None and self.ylim is None:
            ax.set_aspect("equal", adjustable="datalim")
        x, y = np.vstack([cloud.places for cloud in self.clouds]).T
        if len(x):
            labels = [label for cloud in self.clouds for label in cloud.labels]
            colours = [colour for cloud in self.clouds for colour in cloud.colours]
            font = {
                "weight": "bold" if self.bold else "normal",
                "style": "italic" if self.italic else "normal",
            }
            for text in label_points(
                ax, x, y, labels, colours=colours, size=self.text_size, **font
            ):
                if any(cloud.views is not None for cloud in self.clouds):
                    text.set_bbox({"pad": 0.5, "facecolor": "white", "lw": 0, "alpha": 0.75})
