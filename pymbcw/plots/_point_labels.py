"""Labels beside the points of a map, placed anew whenever the map changes its size or limits.

adjustText and textalloc place labels once, so the layout of a page of panels undoes their work.
On a crowded map the first also covers points, and the second draws its lines through other labels.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Annotation, Text

from .._types import BoolArray, FloatArray
from ._style import NOTE

# All lengths are in typographic points.
_ANGLES = np.deg2rad([90, 0, 180, 270, 45, 135, 315, 225, 20, 160, 340, 200, 70, 110, 250, 290])
_BESIDE, _ALONG_A_LINE = [3.5], [11.0, 17, 24, 33, 44, 58, 75, 96, 120]
_GAPS = np.repeat([*_BESIDE, *_ALONG_A_LINE], len(_ANGLES))
_DIRECTIONS = np.resize(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (len(_GAPS), 2))
_TO_THE_EDGE = _DIRECTIONS / np.abs(_DIRECTIONS).max(axis=1, keepdims=True)
_MARKER = np.full(2, 2.5)  # Its half-size.
_PADDING = np.array([1.2, 0.3])
#: A label needs no line if every other point is this much further from it than its own.
_PLAINLY_NEARER = 2.0
_LAST_RESORT = 200.0  # A cost above that of any place which cuts no text.
_MOST_LABELS = 400  # No figure has room for more.
#: The type sizes to try, as shares of the size asked for, before any label is left out.
_SHRINKAGES = 1.0, 0.85, 0.72


def _within(apart: FloatArray, reach: Any) -> BoolArray:
    inside = np.abs(apart) < reach
    return inside[..., 0] & inside[..., 1]  # Far quicker than `all` along so short an axis.


def _crosses(starts: FloatArray, ends: FloatArray, centres: Any, halves: Any) -> BoolArray:
    """Whether segments cut boxes, by the separating axes of both. The arguments broadcast."""
    reach, apart = (ends - starts) / 2, (ends + starts) / 2 - centres
    across = np.abs(apart[..., 0] * reach[..., 1] - apart[..., 1] * reach[..., 0])
    width = halves[..., 0] * np.abs(reach[..., 1]) + halves[..., 1] * np.abs(reach[..., 0])
    return _within(apart, halves + np.abs(reach)) & (across < width)


def _distance(apart: FloatArray, inset: Any) -> FloatArray:
    outside = np.maximum(np.abs(apart) - inset, 0)
    return np.hypot(outside[..., 0], outside[..., 1])


class _Sheet:
    """What is already on the map: points, the boxes of texts, and the lines to labels."""

    def __init__(
        self, frame: FloatArray, points: FloatArray, boxes: list[FloatArray], cutting: float
    ) -> None:
        self.frame, self.points = frame, np.unique(points, axis=0)
        corners = np.reshape(boxes, (-1, 2, 2))
        self.centres, self.halves = corners.mean(axis=1), (corners[:, 1] - corners[:, 0]) / 2
        self.lines = np.empty((0, 2, 2))
        self.cutting = cutting  # The cost of a line that cuts a text.

    def place(self, point: FloatArray, half: FloatArray) -> tuple[FloatArray, bool] | None:
        """The best offset for a label of this half-size, and whether it needs a line."""
        others = self.points[(self.points != point).any(axis=1)]
        offsets = _DIRECTIONS * _GAPS[:, None] + half * _TO_THE_EDGE
        for lined, ring in enumerate(np.split(np.arange(len(_GAPS)), [len(_ANGLES)])):
            ring = ring[self._is_free(point + offsets[ring], half, others)]
            places = point + offsets[ring]
            cut = _crosses(self.lines[:, 0], self.lines[:, 1], places[:, None], half).any(axis=1)
            judge = self._along_a_line if lined else self._beside
            costs = _GAPS[ring] + judge(point, places, half, others)
            costs[cut] += self.cutting if lined else np.inf
            if np.isfinite(costs).any():
                offset = offsets[ring[costs.argmin()]]
                self.centres = np.vstack([self.centres, point + offset])
                self.halves = np.vstack([self.halves, half])
                if lined:
                    self.lines = np.concatenate([self.lines, [[point, point + offset]]])
                return offset, bool(lined)
        return None

    def _is_free(self, places: FloatArray, half: FloatArray, others: FloatArray) -> BoolArray:
        free = _within(places - self.frame.mean(axis=0), (self.frame[1] - self.frame[0]) / 2 - half)
        for centres, halves in ((self.centres, self.halves), (others, _MARKER)):
            free[free] = ~_within(places[free, None] - centres, half + halves).any(axis=1)
        return free

    def _beside(self, point: Any, places: Any, half: Any, others: Any) -> FloatArray:
        """Without a line, a place must be plainly nearest to its own point."""
        clear = np.ones(len(places), dtype=bool)
        for inset in (0, half):  # The eye may judge by the text's middle, or by its edge.
            rest = _distance(places[:, None] - others, inset).min(axis=1, initial=np.inf)
            clear &= rest > _distance(places - point, inset) + _PLAINLY_NEARER
        return np.where(clear, 0, np.inf)

    def _along_a_line(self, point: Any, places: Any, half: Any, others: Any) -> FloatArray:
        """A line over another point could be taken for that point's."""
        starts = point + 2 * _MARKER * (places - point) / _distance(places - point, 0)[:, None]
        over_points = _crosses(starts[:, None], places[:, None], others, _MARKER).any(axis=1)
        over_texts = _crosses(point, places[:, None], self.centres, self.halves).any(axis=1)
        return np.where(over_texts, self.cutting, 0) + 30 * over_points


class PointLabels(Artist):
    """The labels of one axes. It draws nothing itself, but moves them just before they are drawn.

    The layout of a page is settled only when it is drawn, after all its panels have been filled.
    """

    zorder = -np.inf

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self._ax = ax
        self._lines: dict[Annotation, tuple[Any, Any]] = {}
        self._points = np.empty((0, 2))
        self._placed_for: Any = None
        self._shrinkage = 1.0
        self._halves: dict[Annotation, FloatArray] = {}
        self._note = Text(0.99, 0.01, transform=ax.transAxes, ha="right", va="bottom", **NOTE)
        self._note.set(figure=ax.figure, in_layout=False, clip_on=False)
        self.set_in_layout(False)
        ax.add_artist(self)

    @classmethod
    def of(cls, ax: Axes) -> PointLabels:
        return next((artist for artist in ax.artists if isinstance(artist, cls)), None) or cls(ax)

    def add(self, points: FloatArray, texts: list[str], colours: Any, **font: Any) -> list[Any]:
        self._points, self._placed_for = np.vstack([self._points, points]), None
        labels = []
        font["fontsize"] *= self._shrinkage
        # Outlying points matter most on a map, so they choose first.
        pixels = self._ax.transData.transform(points)
        remoteness = np.hypot(*(pixels - pixels.mean(axis=0)).T)
        for item in np.argsort(-remoteness, kind="stable")[:_MOST_LABELS]:
            line = {"arrowstyle": "-", "color": colours[item], "lw": 0.6, "alpha": 0.7}
            label = self._ax.annotate(
                texts[item],
                tuple(points[item]),
                xytext=(0, 0),
                textcoords="offset points",
                ha="center",
                va="center",
                color=colours[item],
                bbox={"pad": 0, "facecolor": "none", "edgecolor": "none"},
                arrowprops=line | {"shrinkA": 0, "shrinkB": 2},
                in_layout=False,
                **font,
            )
            self._lines[label] = label.arrowprops, label.arrow_patch
            labels.append(label)
        return labels

    def draw(self, renderer: Any) -> None:
        ax, scale = self._ax, 72 / self._ax.figure.dpi
        sizes = [round(float(label.get_fontsize()) / self._shrinkage, 3) for label in self._lines]
        geometry = np.round(np.multiply(ax.bbox.size, scale), 1).tolist(), ax.viewLim.bounds, sizes
        if geometry == self._placed_for:
            return
        self._placed_for = geometry
        self._note.set_visible(False)
        order = list(self._lines)
        for self._shrinkage in _SHRINKAGES:
            for label, size in zip(self._lines, sizes, strict=True):
                label.set(fontsize=size * self._shrinkage, visible=True)
                box = Text.get_window_extent(label, renderer)
                self._halves[label] = np.multiply(box.size, scale / 2) + _PADDING
            left_out = self._arrange(order, renderer, scale)
            if 0 < left_out <= len(order) / 4:  # The unlucky few may fit if they choose first.
                left_out = self._arrange(sorted(order, key=Artist.get_visible), renderer, scale)
            if not left_out:
                return
        if self._arrange(order, renderer, scale, _LAST_RESORT):
            self._write_note(len(self._points))  # Once more, with room kept for the note.
            self._write_note(self._arrange(order, renderer, scale, _LAST_RESORT))
        if self._note.get_visible() and self._note not in ax.texts:
            ax.add_artist(self._note)
            self._note.draw(renderer)  # The axes listed what to draw before the note was theirs.

    def _write_note(self, left_out: int) -> None:
        text = f"{left_out} of {len(self._points)} labels left out: no room"
        self._note.set(text=text, visible=bool(left_out))

    def _arrange(
        self, order: list[Annotation], renderer: Any, scale: float, cutting: float = np.inf
    ) -> int:
        """Place every label whose point is in view, and return how many found no room."""
        ax = self._ax
        frame, points = ax.bbox.get_points() * scale, ax.transData.transform(self._points) * scale
        markers = [
            dots.get_offset_transform().transform(dots.get_offsets()) * scale
            for dots in ax.collections
            if dots.get_zorder() >= 3 and dots.get_offset_transform() is ax.transData
        ]
        taken: list[Any] = [text for text in ax.texts if text not in self._lines]
        taken += [self._note, ax.get_legend()]
        boxes = [item.get_window_extent(renderer) for item in taken if item and item.get_visible()]
        sheet = _Sheet(
            frame,
            np.vstack([points, *markers]),
            [box.get_points() * scale for box in boxes],
            cutting,
        )
        left_out = int(((points >= frame[0]) & (points <= frame[1])).all(axis=1).sum())
        for label in order:
            point = ax.transData.transform(label.xy) * scale
            in_view = (point >= frame[0]).all() and (point <= frame[1]).all()
            found = sheet.place(point, self._halves[label]) if in_view else None
            label.set_visible(found is not None)
            if found is not None:
                label.xyann = tuple(found[0])
                label.arrowprops, label.arrow_patch = (
                    self._lines[label] if found[1] else (None, None)
                )
                left_out -= 1
        return left_out
