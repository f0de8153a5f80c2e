"""What a reader would find wrong with a drawn figure."""

from itertools import combinations

import numpy as np
from matplotlib.text import Annotation, Text

from pymbcw.plots._point_labels import PointLabels


def _box(text):
    return Text.get_window_extent(text)  # Without an annotation's line.


def drawn_texts(figure):
    """Every text that is drawn: ticks beyond the limits and hidden labels exist, but are not."""
    drawn, draw = [], Text.draw

    def spy(text, renderer):
        if text.get_visible() and text.get_text().strip():
            drawn.append(text)
        return draw(text, renderer)

    figure.canvas.draw()
    Text.draw = spy
    try:
        figure.canvas.draw()
    finally:
        Text.draw = draw
    return list(dict.fromkeys(drawn))


def clipped_texts(figure):
    page = figure.bbox.padded(1)
    return [
        text.get_text()
        for text in drawn_texts(figure)
        if not (page.contains(*_box(text).min) and page.contains(*_box(text).max))
    ]


def point_labels(ax):
    if not any(isinstance(artist, PointLabels) for artist in ax.artists):
        return []
    return [text for text in ax.texts if isinstance(text, Annotation) and text.xycoords == "data"]


def misleading_labels(ax):
    """Labels that overlap, stand nearer to another point with no line, or vanish with no note."""
    labels = point_labels(ax)
    if not labels:
        return []
    points = ax.transData.transform([label.xy for label in labels])
    shown = [label for label in labels if label.get_visible()]
    faults = [
        f"{a.get_text()} overlaps {b.get_text()}"
        for (a, first), (b, second) in combinations([(t, _box(t).padded(-1)) for t in shown], 2)
        if first.overlaps(second)
    ]
    for label in shown:
        middle = _box(label).get_points().mean(axis=0)
        own = np.hypot(*(ax.transData.transform(label.xy) - middle))
        if label.arrow_patch is None and np.hypot(*(points - middle).T).min() < own - 0.5:
            faults.append(f"{label.get_text()} is nearer to another point")
    in_view = sum(ax.bbox.contains(*point) for point in points)
    notes = [text.get_text() for text in ax.texts if text.get_visible()]
    if in_view > len(shown) and not any("labels left out" in note for note in notes):
        faults.append(f"{in_view - len(shown)} labels are dropped in silence")
    return faults
