"""No plot loses a text over its edge, or misleads with a label. The names are long, as in labs."""

from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray

import pymbcw as mb
from pymbcw import datasets, plots

from .inspection import clipped_texts, misleading_labels

NO_TREE = {"Graph_dend": False, "Graph_bar": False}


def wordy(table):
    return table.rename(columns=lambda name: f"After-taste intensity {name}")


PANEL = datasets.make_liking_panel(12, 6, 5, random_state=0)
TICKS = wordy(PANEL.data).rename(index=lambda name: f"Supermarket brand {name}")
VARIABLES = datasets.make_variable_clusters(n_samples=15, random_state=0)
TABLE = wordy(VARIABLES.X)
ROWS = datasets.make_clusterwise(80, 6, random_state=0)
X, Y = wordy(ROWS.X), wordy(ROWS.Y)


@cache
def regression():
    options = {"cv": 3, "n_init": 2, "gate": "centroid", "random_state": 0}
    return mb.ClusterwiseRegressorCV([2, 3], [2], blocks=[3, 3], **options).fit(X, Y)


@cache
def clv():
    return mb.CLV(TABLE, method="local", nmax=4, graph=False)


@cache
def cube():
    values = np.random.default_rng(0).normal(size=(7, 9, 4))
    modes = dict(zip(("cider", "attribute", "assessor"), values.shape, strict=True))
    names = {mode: [f"Long {mode} name {i}" for i in range(size)] for mode, size in modes.items()}
    return xarray.DataArray(values, names, list(modes))


@cache
def clv3w():
    return mb.CLV3W(cube(), gmax=3, graph=False, random_state=0)


def pccr():
    data = datasets.make_pccr(random_state=0)
    model = mb.PCCRCV([1, 2], [1, 2], cv=2, n_init=2, random_state=0)
    return model.fit(wordy(data.X), data.y, data.groups).plot()


def set_aside(**options):
    fit = mb.CLV_kmeans(
        TABLE, method="local", clust=3, strategy="kplusone", rho=0.9, nstart=3, random_state=0
    )
    return mb.plot_var(fit, label=True, **options)


def selection(*kind):
    return mb.select_three_way(cube(), 4, n_init=2, random_state=0).plot(*kind)


def liking():
    fit = mb.cluscata_liking(mb.combinCATALiking(TICKS, PANEL.liking.to_numpy()), 12, **NO_TREE)
    return fit.plot(TICKS, PANEL.liking.to_numpy(), 1)


GALLERY = {
    "statis": lambda: mb.statis(TICKS, PANEL.blocks),
    "catatis": lambda: mb.catatis(TICKS, 12),
    "cluscata": lambda: mb.cluscata(TICKS, 12, **NO_TREE).plot(2, Graph_bar=True),
    "cluscata_liking": liking,
    "ClusMB": lambda: mb.ClusMB(TICKS, PANEL.blocks),
    "BlockClustering": lambda: mb.BlockClustering(2, blocks=12).fit(TICKS).plot(),
    "CLV": lambda: [clv().plot(kind) for kind in ("dendrogram", "delta")],
    "kplusone": set_aside,
    "kplusone beside": lambda: set_aside(beside=True),
    "biplot": lambda: mb.data_biplot(TABLE),
    "loadings": lambda: plots.ClusterBarsDisplay(mb.get_loading(clv(), K=3), "Loading").plot(),
    "boot_clv": lambda: mb.boot_clv(clv(), B=4, random_state=0),
    "lm_CLV": lambda: mb.plot(mb.lm_CLV(VARIABLES.X, VARIABLES.y, shrinkp=[0.3, 0.8], maxiter=3)),
    "PCCR": pccr,
    "CLV3W": lambda: [mb.plot(clv3w(), "dendrogram"), mb.plot(clv3w(), "weights", K=2)],
    "plot_var_clv3w": lambda: mb.plot_var_clv3w(clv3w(), 3, labels=True, mode3=True),
    "select_three_way": lambda: [selection("vaf"), selection("chull", "non_negative")],
    "regression": lambda: regression().plot(),
    "regression cv": lambda: plots.ClusterwiseCVDisplay.from_estimator(regression()),
    "importance": lambda: plots.ImportanceDisplay.from_estimator(regression()),
    "components": lambda: plots.ComponentMapDisplay.from_estimator(regression(), "variables"),
    "rows": lambda: plots.ComponentMapDisplay.from_estimator(regression(), "rows", X, Y),
    "predictions": lambda: plots.ObservedPredictedDisplay.from_estimator(regression(), X, Y),
    "descent": lambda: plots.DescentDisplay.from_estimator(regression()),
    "bootstrap": lambda: regression().bootstrap(X, Y, n_resamples=20, random_state=0).plot(),
    "mixture": lambda: mb.ClusterwiseMixture(blocks=[3, 3], random_state=0).fit(X, Y).plot(),
    "VariableClustering": lambda: mb.VariableClustering(3).fit(TABLE).plot(),
    "ThreeWayClustering": lambda: mb.ThreeWayClustering(random_state=0).fit(cube()).plot(cube()),
    "describe_clusters": lambda: mb.describe_clusters(ROWS.labels, X).plot(),
}


@pytest.mark.parametrize("name", GALLERY)
@pytest.mark.filterwarnings("ignore:Only 2 of the 3 clusters")
def test_nothing_is_clipped_and_no_label_misleads(name):
    GALLERY[name]()
    figures = [plt.figure(number) for number in plt.get_fignums()]
    assert figures
    for figure in figures:
        assert clipped_texts(figure) == []
        assert [fault for ax in figure.axes for fault in misleading_labels(ax)] == []


def test_a_clipped_title_is_noticed():
    figure, ax = plt.subplots(figsize=(2, 2))
    ax.set_title("wide " * 20)
    assert "wide " * 20 in clipped_texts(figure)
