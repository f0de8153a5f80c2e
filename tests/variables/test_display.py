"""Printing, pickling and plots."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import trim_mean

import pymbcw
from pymbcw import CLV, LCLV, CLV_kmeans, boot_clv, lm_CLV, plot, plot_var, summary
from pymbcw.plots import PartitionStabilityDisplay

pytestmark = pytest.mark.filterwarnings("ignore:As in R")


def test_results_pickle_and_print_labels_as_text(data):
    X = data.X.rename(columns={"x1": "<b>"})
    results = [
        (CLV(X, method=1, graph=False), [3]),
        (CLV_kmeans(X, method=2, clust=3, nstart=2, strategy="sparselv", random_state=0), []),
        (LCLV(X, data.Xr, data.Xu.to_numpy()), [3]),
        (lm_CLV(X, data.y, maxiter=3), []),
        (pymbcw.VariableClustering(3).fit(X), []),
    ]
    for fit, arguments in results:
        copy = pickle.loads(pickle.dumps(fit))
        assert repr(copy) == repr(fit)
        assert "<b>" in repr(summary(copy, *arguments))
        assert "&lt;b&gt;" in summary(copy, *arguments)._repr_html_()
        assert plot(copy).figure_.axes


def test_accessors_return_copies(data):
    fit = CLV(data.X, Xr=data.Xr, method=2, graph=False)
    for accessor in (pymbcw.get_partition, pymbcw.get_comp, pymbcw.get_weight):
        taken = accessor(fit, 2)
        taken.iloc[:] = 0
        assert accessor(fit, 2).all(axis=None)


def test_graph_arguments_make_figures(data, capsys):
    fit = CLV(data.X, method=1, nmax=4)
    assert len(plt.get_fignums()) == 2
    pymbcw.get_comp(fit, 2, graph=True)
    pymbcw.get_loading(fit, 3, graph=True)
    pymbcw.get_weight(LCLV(data.X, data.Xr, data.Xu), 2, graph=True)
    boot_clv(fit, B=2, random_state=0)
    assert [len(plt.figure(n).axes) for n in plt.get_fignums()] == [1, 1, 2, 3, 2, 2, 1, 4]
    assert capsys.readouterr() == ("", "")


def test_progress_bars(data, capsys):
    CLV(data.X, method=1, graph=False, progress=True)
    assert "merges" in capsys.readouterr().err


def test_delta_bars_are_the_losses_after_consolidation(data):
    fit, ax = CLV(data.X, method=1, nmax=4, graph=False), plt.subplot()
    assert plot(fit, type="delta", ax=ax).ax_ is ax
    losses = -np.diff(fit.tabres["clust.crit.cc"].iloc[-4:])
    assert_allclose([bar.get_height() for bar in ax.patches], losses)


def test_the_map_shows_correlations_with_the_principal_components(data):
    display = plot_var(CLV(data.X, method=1, graph=False), 3, axeh=3, axev=1)
    values, vectors = np.linalg.eigh(data.X.corr())
    expected = (vectors * np.sqrt(values * 39 / 40))[:, [-3, -1]]
    drawn = np.vstack([points.get_offsets() for points in display.points_])
    assert_allclose(drawn, expected * np.sign(expected.mean(axis=0)))
    assert display.ax_.get_ylabel() == f"Dim 1 ({values[-1] / 0.12:.2f}%)"


def test_maps_with_noise_a_cluster_of_one_and_odd_labels(data):
    X = data.X.iloc[:, :6].assign(**{"$a_{$": data.X["x10"]})
    fit = CLV_kmeans(X, method=2, clust=[1] * 5 + [2, 1], strategy="kplusone", rho=0.6)
    display = plot_var(fit, label=True, beside=True, v_symbol=True)
    assert [axes.get_title() for axes in display.axes_] == ["G1", "G2", "Set aside"]
    assert [text.get_text() for text in display.axes_[2].texts] == [r"\$a_{\$"]
    display.figure_.draw_without_rendering()


def test_a_map_needs_complete_data(holes):
    with pytest.raises(ValueError, match="imput_clv"):
        plot_var(CLV(holes, method=2, graph=False), 2)


def test_stability_curves_are_trimmed_means():
    indices = np.random.default_rng(0).random((3, 4, 10))
    lines = PartitionStabilityDisplay(indices).plot().axes_[0].lines
    assert_allclose([line.get_ydata() for line in lines], trim_mean(indices, 0.2, axis=2).T)
