"""What all plots share: one colour a cluster, plain-text labels, notes and axes."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Annotation

# Okabe and Ito's colour-blind-safe palette, then four colours of Tol's.
_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"),
    *("#332288", "#882255", "#999933", "#117733"),
)
_MARKERS = "os^DvPX"
NEUTRAL = "#777777"
NOTE: dict[str, Any] = {"fontsize": 7.5, "color": "#555555", "style": "italic"}


def cluster_colour(cluster: int) -> str:
    """The colour of a cluster counted from 0; noise (-1) is grey."""
    return NEUTRAL if cluster < 0 else _COLOURS[cluster % len(_COLOURS)]


def cluster_marker(cluster: int) -> str:
    return "x" if cluster < 0 else _MARKERS[cluster % len(_MARKERS)]


def _colour(colour: Any, name: str) -> Any:
    """Also R's palette numbers, and its numbered shades such as "blue4"."""
    from matplotlib.colors import is_color_like

    if isinstance(colour, Real):
        return cluster_colour(int(float(colour)) - 1)
    for candidate in (colour, str(colour).rstrip("0123456789")):
        if is_color_like(candidate):
            return candidate
    raise ValueError(f"{name} holds {colour!r}, which is no colour. Use a name or '#rrggbb'.")


def as_colours(colours: Any, name: str, count: int, *, spare: bool = False) -> list[Any]:
    """One colour an item; by default they run through the palette. ``spare`` allows too many."""
    if colours is None:
        return [cluster_colour(item) for item in range(count)]
    is_rgb = isinstance(colours, tuple) and any(isinstance(part, float) for part in colours)
    if is_rgb or np.isscalar(colours):
        return [_colour(colours, name)] * count
    if len(colours) == 1:
        return [_colour(next(iter(colours)), name)] * count
    if len(colours) < count or (len(colours) > count and not spare):
        raise ValueError(f"{name} has {len(colours)} colours. Give one, or all {count}.")
    return [_colour(colour, name) for colour in colours]


def plain(label: Any) -> str:
    """A user's label as Matplotlib must get it to show it literally, in a legend too."""
    text = str(label).replace("$", r"\$")
    return f"\N{ZERO WIDTH SPACE}{text}" if text.startswith("_") else text


def new_axes(ax: Axes | None = None, size: tuple[float, float] = (6.4, 4.8)) -> Axes:
    """The user's axes, or those of a new figure of ``size`` inches."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(figsize=size, layout="constrained").add_subplot()
        ax.spines[["top", "right"]].set_visible(False)
    elif not hasattr(ax, "transAxes"):
        raise TypeError(f"ax must be Matplotlib axes for one plot, not {type(ax).__name__}.")
    return ax


def panels(
    ax: Any, count: int, columns: int, size: tuple[float, float], **shared: Any
) -> list[Any]:
    """The user's `count` axes, or a new grid of them, each of `size` inches."""
    if ax is not None:
        given = [new_axes(axes) for axes in np.ravel(ax)]
        if len(given) != count:
            raise ValueError(f"ax holds {len(given)} axes. Give {count}, one for each panel.")
        return given
    import matplotlib.pyplot as plt

    columns = min(columns, count)
    rows = -(-count // columns)
    figure = plt.figure(figsize=(size[0] * columns, size[1] * rows + 0.4), layout="constrained")
    grid = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for axes in grid[:count]:
        axes.spines[["top", "right"]].set_visible(False)
    for spare in grid[count:]:
        spare.remove()
    return grid[:count]


def scale_tick_labels(ax: Any, scale: float) -> None:
    for text in ax.get_xticklabels():
        text.set_fontsize(scale * text.get_fontsize())


def note_below(ax: Axes, text: str) -> None:
    """A line of small print under the axes and their labels, after any that is already there."""
    earlier = [note for note in ax.texts if note.get_gid() == "note"]
    ax.annotate(
        text,
        (0, 0),
        (0, -3),
        xycoords=("axes fraction", earlier[-1] if earlier else ax.xaxis.label),
        textcoords="offset points",
        va="top",
        gid="note",
        **NOTE,
    )


def label_ticks(
    ax: Axes, positions: Any, labels: Iterable[Any], axis: str = "x", scale: float = 1
) -> None:
    """Label a row of bars or leaves: in smaller type when crowded, and thinned out beyond that."""
    texts = [plain(label) for label in labels]
    box = ax.get_window_extent()
    room = (box.width if axis == "x" else box.height) * 72 / ax.figure.dpi / max(len(texts), 1)
    step = max(1, int(np.ceil(5 / room)))
    size = scale * float(np.clip(0.9 * room * step, 4.5, 9))
    if axis == "y":
        ax.set_yticks(positions[::step], texts[::step], fontsize=size)
    else:
        crowded = 0.65 * size * max(map(len, texts), default=0) > room * step
        ax.set_xticks(positions[::step], texts[::step], fontsize=size, rotation=90 * crowded)
    if step > 1:
        note_below(ax, f"1 label in {step} is shown, of {len(texts):,}.")


def label_points(
    ax: Axes,
    x: Any,
    y: Any,
    labels: Iterable[Any],
    *,
    colours: Any = "black",
    size: float = 8,
    **font: Any,
) -> list[Annotation]:
    """Write each label at the nearest free place beside its point.

    A label that could be taken for another point's gets a line to its own. One that finds no room
    is hidden, and a note on the axes counts those.
    """
    from ._point_labels import PointLabels

    texts = [plain(label) for label in labels]
    inks = [colours] * len(texts) if isinstance(colours, str) else colours
    return PointLabels.of(ax).add(np.column_stack([x, y]), texts, inks, fontsize=size, **font)
