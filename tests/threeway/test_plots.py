"""The three-way plots, read from their artists."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.quiver import Quiver
from numpy.testing import assert_allclose

from pymbcw import (
    CLV3W,
    BlockClustering,
    CLV3W_kmeans,
    ThreeWayClustering,
    plot,
    plot_var_clv3w,
    select_three_way,
)
from pymbcw._core import threeway as core
from pymbcw.plots import PCCRDisplay, ThreeWayWeightsDisplay, VariableTreeDisplay

from .oracles import planted, rank_one
from .test_r_functions import labelled

X = planted((10, 9, 4), 3)


def arrows(ax):
    return [artist for artist in ax.collections if isinstance(artist, Quiver)]


def test_greedy_map_fits_what_earlier_scores_leave():
    found = core.greedy_map(X, 2)
    first, t, _, _ = rank_one(X)
    second = rank_one(X - np.multiply.outer(t, np.tensordot(t, X, 1)))[0]
    assert_allclose(found.samples.T @ found.samples, np.diag([first, second]), atol=1e-5)
    assert_allclose(found.explained * (X**2).sum(), [first, second], rtol=1e-6)


def test_aggregated_map_is_the_pca_of_the_weighted_slices():
    model = ThreeWayClustering(3, common_weights=True, random_state=0).fit(X)
    display = plot(model, X, "aggregated")
    left, singular, right = np.linalg.svd(X @ model.weights_[:, 0])
    expected = left[:, :2] * singular[:2] @ right[:2]
    assert_allclose(display.samples.to_numpy() @ display.variables.to_numpy().T, expected)
    assert len(plot(model).bars_) == 1


def test_graph_draws_the_rises_and_the_tree():
    fit = CLV3W(X, gmax=4)
    assert len(plt.get_fignums()) == 2
    losses = np.array([fit[k].criterion.sum() for k in (3, 2, 1, 0)])
    assert_allclose([bar.get_height() for bar in plot(fit, "delta").ax_.patches], np.diff(losses))
    ax = plot(CLV3W(X, moddendoinertie=False, gmax=4, graph=False), "delta").ax_
    assert_allclose([bar.get_height() for bar in ax.patches], losses[1:] - fit.hclust.inertie[0])
    assert ax.get_ylabel().startswith("Cumulative")


def test_weights_by_cluster():
    fit, ax = CLV3W_kmeans(X, 3, random_state=0), plt.subplots()[1]
    display = plot(fit, ax=ax)
    assert display.ax_ is ax
    assert_allclose([bars.datavalues for bars in display.bars_], fit.weight.T)
    with pytest.raises(ValueError, match="needs the hierarchy"):
        plot(fit, "dendrogram")


def test_plot_var_options():
    values = X.copy()
    values[:, 8] = 0
    named = labelled(values).assign_coords(attribute=[r"$\bad$", *"bcdefghi"])
    fit = CLV3W(named, gmax=3, graph=False, random_state=0)
    display = plot_var_clv3w(fit, 2, 3, 1, labels=True, v_colors=["red", "blue"], mode3=True)
    display.figure_.canvas.draw()
    assert display.ax_.get_xlabel().startswith("Dim 3")
    assert [text.get_text() for text in display.ax_.get_legend().texts][-1] == "Set aside"
    assert tuple(arrows(display.ax_)[1].get_facecolor()[0, :3]) == to_rgb("blue")
    assert [sum(quiver.N for quiver in arrows(ax)) for ax in display.axes_] == [9, 4]
    assert len(plot_var_clv3w(fit, 2, beside=True, v_symbol=True).axes_) == 3
    for wrong in ({"K": None}, {"axev": 1}, {"axev": 10}, {"v_colors": ["redd", "blue"]}):
        with pytest.raises(ValueError, match=r"K is missing|axev|colour"):
            plot_var_clv3w(fit, **{"K": 2, **wrong})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["weights", "parafac", "aggregated"])
def test_the_smallest_array_can_be_drawn(kind):
    display = plot(CLV3W_kmeans([[[1.0]], [[2.0]]], 1), kind)
    display.figure_.canvas.draw()
    assert display.ax_.has_data()


def test_selection_plots():
    selection = select_three_way(X, 5, n_init=4, random_state=0)
    curves = plot(selection, "vaf").ax_.lines
    assert_allclose(
        np.concatenate([line.get_ydata() for line in curves]), 100 * selection.table.vaf
    )
    best = plot(selection, "starts", "both").ax_.lines[-1]
    assert_allclose(best.get_ydata(), selection.table.loc["both", "loss"])
    hull = plot(selection, "chull", "non_negative").ax_.lines[0]
    assert_allclose(hull.get_xydata(), selection.hulls.non_negative.Hull.iloc[:, :2])


def test_plots_use_the_names_of_the_modes():
    X = labelled(planted((10, 9, 4)))
    model, fit = ThreeWayClustering(n_init=2).fit(X), CLV3W(X, graph=False)
    for display in (model.plot(), fit.plot("weights", K=2)):
        assert display.ax_.get_title() == "Weights of the judges"
    for display in (model.plot(X, "aggregated"), fit.plot("aggregated", K=2)):
        assert display.ax_.get_title() == "Biplot, aggregated over the judges"
        assert "Points: products. Arrows: attributes." in [t.get_text() for t in display.ax_.texts]
    assert fit.plot().ax_.get_title() == "Hierarchy of the attributes"
    assert plot_var_clv3w(fit, 2, mode3=True).axes_[-1].get_title() == "The judges"


def test_made_up_names_of_modes_are_not_shown():
    X = labelled(planted((10, 9, 4))).rename(product="X1", attribute="dim_1")
    assert "9 variables on 10 samples and 4 judges" in repr(CLV3W_kmeans(X, 2))


@pytest.mark.parametrize("display", [ThreeWayWeightsDisplay, VariableTreeDisplay, PCCRDisplay])
def test_a_display_refuses_another_kind_of_model(display):
    with pytest.raises(TypeError, match="must be a fitted"):
        display.from_estimator(BlockClustering())
