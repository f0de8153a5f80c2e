"""The graphs hold the results' numbers, and their labels stay apart."""

from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import pymbcw as mb

from .oracles import NO_TREE

PANEL = mb.datasets.make_liking_panel(12, 6, 5, random_state=0)
DATA, SIZES = PANEL.data, PANEL.blocks


def heights(ax):
    return [bar.get_height() for bar in ax.patches]


def points(ax):
    return np.asarray(ax.collections[-1].get_offsets())


@pytest.mark.parametrize(
    ("call", "figures"),
    [
        (lambda: mb.statis(DATA, SIZES), 4),
        (lambda: mb.catatis(DATA, 12), 3),
        (lambda: mb.cluscata(DATA, 12, Noise_cluster=True), 3),
        (lambda: mb.cluscata_liking(DATA, 12), 2),
        (lambda: mb.clustatis_kmeans(DATA, SIZES, 2, Graph_weights=True), 4),
        (lambda: mb.ClusMB(DATA, SIZES), 1),
        (lambda: mb.indicesClusters(DATA, SIZES, [1, 2] * 3), 3),
        (lambda: mb.simil_groups_cata(DATA, [1, 2] * 6), 2),
    ],
)
def test_a_call_opens_as_many_figures_as_in_r(call, figures):
    call()
    assert len(plt.get_fignums()) == figures


def test_statis_graphs():
    fit = mb.statis(DATA, SIZES, None, False, False)
    assert not plt.get_fignums()
    axes = mb.plot(fit, axes=(3, 1), tit="$5", col=range(1, 7), font=3, xlim=(-2, 2)).axes_
    assert_allclose(heights(axes["eigenvalues"]), fit.eigenvalues)
    assert_allclose(heights(axes["weights"]), fit.weights)
    assert_allclose(points(axes["objects"]), fit.coord.iloc[:, [2, 0]])
    assert axes["objects"].get_xlabel() == f"Dim 3 ({fit.inertia.iloc[2]:.1f}%)"
    assert (axes["objects"].get_title(), axes["objects"].get_xlim()) == (r"\$5", (-2, 2))
    views = axes["projections"].collections[1].get_offsets()
    assert_allclose(views[:12], fit.proj_objects[:, [2, 0], 0])


def test_hierarchy_graphs_on_given_axes():
    fit = mb.cluscata(DATA, 12, **NO_TREE)
    figure, grid = plt.subplots(3, 3)
    display = fit.plot(2, Graph_bar=True, Graph_weights=True, col_attr="blue4", ax=grid)
    assert display.figures_ == [figure] and len(plt.get_fignums()) == 1
    assert_allclose(
        heights(display.axes_["criterion after consolidation"]), fit.diff_crit_ng.iloc[1]
    )
    assert_allclose(points(display.axes_["cluster 2"]), fit[1].CA[1].col.coord.iloc[:, :2])
    assert_allclose(heights(display.axes_["weights 1"]), fit[1].weights[0])


def test_the_change_in_liking():
    fit = mb.cluscata_liking(mb.combinCATALiking(DATA, PANEL.liking), 12, **NO_TREE)
    axes = fit.plot(DATA, PANEL.liking, 1, ylimchangelik=(0, 0.01)).axes_
    liking, cited = (PANEL.liking - PANEL.liking.mean()).to_numpy(), DATA["A2"].to_numpy() == 1
    change = liking[cited].mean() - liking[~cited].mean()
    assert_allclose(points(axes["citations 1"])[1], [cited.mean(), change])
    assert_allclose(heights(axes["liking 1"]), liking.mean(axis=1))
    low, high = axes["change 1"].get_ylim()
    assert low <= min(heights(axes["change 1"])) and high >= max(heights(axes["change 1"]))
    with pytest.raises(ValueError, match="DataCata is missing"):
        mb.plot(fit)


def test_a_cluster_of_one_and_a_map_of_one_axis():
    data = np.random.default_rng(0).random((4, 8))
    display = mb.cluscata_kmeans(data, 4, [1, 2, 3, 4], Graph_groups=False).plot()
    assert not points(display.ax_)[:, 1].any() and points(display.ax_)[:, 0].all()


def test_labels_stay_apart_with_a_hundred_subjects():
    panel = mb.datasets.make_cata_panel(100, 12, 30, n_clusters=1, random_state=0)
    axes = mb.catatis(panel.data, 100, None, None, False, False).plot(Graph_eig=False).axes_
    for ax in axes.values():
        ax.figure.draw_without_rendering()
    on_map = [text.get_bbox_patch().get_window_extent() for text in axes["map"].texts]
    on_bars = [text.get_window_extent() for text in axes["weights"].get_xticklabels()]
    assert (len(on_map), len(on_bars)) == (42, 100)
    for boxes in (on_map, on_bars):
        assert not any(a.padded(-1).overlaps(b.padded(-1)) for a, b in combinations(boxes, 2))


def test_the_estimator_draws_its_tree_and_similarities():
    model = mb.BlockClustering(2, blocks=12).fit(DATA)
    axes = mb.plot(model).axes_
    assert list(axes) == ["dendrogram", "similarities 0", "similarities 1"]
    assert_allclose(
        heights(axes["similarities 1"]), -np.sort(-model.similarities_[model.labels_ == 1, 1])
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"axes": (1, 6)}, r"axes\[1\]=6"),
        ({"axes": 1}, "Give two"),
        ({"col": ["red"] * 2}, "all 6"),
        ({"col": "reddish"}, "no colour"),
        ({"ngroups": 7}, "ngroups=7"),
        ({"ax": [None]}, "graphs"),
    ],
)
def test_bad_plot_arguments_open_no_figure(options, message):
    with pytest.raises(ValueError, match=message):
        mb.clustatis(DATA, SIZES, **NO_TREE).plot(**options)
    assert not plt.get_fignums()
