"""Every point of a map can be told by its label, or the map says that it cannot."""

import matplotlib.pyplot as plt
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import pymbcw as mb
from pymbcw.plots._style import label_points, label_ticks

from .inspection import drawn_texts, misleading_labels, point_labels


def labelled_map(points, size=(4, 3)):
    figure, ax = plt.subplots(figsize=size, layout="constrained")
    ax.scatter(*points.T)
    label_points(ax, *points.T, [f"product {i}" for i in range(len(points))])
    figure.canvas.draw()
    return ax


def notes(figure):
    return [text.get_text() for text in drawn_texts(figure) if "label" in text.get_text()]


@settings(max_examples=6)
@given(st.integers(0, 999), st.integers(2, 25))
def test_no_label_misleads(seed, count):
    ax = labelled_map(np.random.default_rng(seed).standard_t(2, (count, 2)))
    assert len(point_labels(ax)) == count and misleading_labels(ax) == []
    plt.close("all")


def test_a_label_beside_the_wrong_point_is_noticed():
    ax = labelled_map(np.array([[0.0, 0.0], [1.0, 0.0]]))
    point_labels(ax)[0].xyann = (200, 20)
    assert misleading_labels(ax) == ["product 0 is nearer to another point"]


def test_labels_with_no_room_are_counted_until_there_is_room():
    ax = labelled_map(np.random.default_rng(0).random((50, 2)), (2, 1.6))
    hidden = sum(not label.get_visible() for label in point_labels(ax))
    assert hidden and notes(ax.figure) == [f"{hidden} of 50 labels left out: no room"]
    ax.figure.set_size_inches(10, 8)
    assert notes(ax.figure) == [] and misleading_labels(ax) == []
    assert {label.get_fontsize() for label in point_labels(ax)} == {8}


def test_thinned_tick_labels_are_noted():
    figure, ax = plt.subplots(figsize=(3, 3), layout="constrained")
    label_ticks(ax, np.arange(200), range(200))
    step = np.diff(ax.get_xticks())[0]
    assert step > 1 and notes(figure) == [f"1 label in {step} is shown, of 200."]


def test_a_grid_of_jar_maps_is_labelled_for_its_final_layout():
    panel = mb.datasets.make_jar_panel(24, 8, 9, random_state=0)
    fit = mb.cluscata_jar(panel.data, 8, 24, 5, Graph_dend=False, Graph_bar=False)
    figure, grid = plt.subplots(2, 2, figsize=(10, 8), layout="constrained")
    fit.plot(4, Graph_dend=False, ax=grid)
    assert notes(figure) == []
    for ax in grid.flat:
        assert len(point_labels(ax)) > 20 and misleading_labels(ax) == []
