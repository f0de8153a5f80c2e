"""A Panel, a pivot and labelled arguments give the numbers of R's layout, with their names."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pymbcw as mb
from pymbcw import Panel

from .oracles import NO_TREE, labels_of

NO_MAP = {"Graph": False, "Graph_weights": False}
MEANS = {"clust": 2, "nstart": 5, "Graph_groups": False, "random_state": 0}
LIKED = mb.datasets.make_liking_panel(12, 6, 5, random_state=0)
WIDE, SIZES = LIKED.data, LIKED.blocks
PEOPLE = [f"n{letter}" for letter in "abcdefghijkl"]
JAR = mb.datasets.make_jar_panel(9, 6, 3, random_state=0).data
SORTINGS = mb.datasets.make_sorting_panel(9, 8, random_state=0).data


def long_table():
    table = Panel.from_wide(WIDE, PEOPLE, liking=LIKED.liking.to_numpy()).to_long()
    return table.assign(side=table["subject"] < "ng").sample(frac=1, random_state=0)


LONG = long_table()
PANEL = Panel.from_long(LONG, subject="subject", product="product", liking="liking")
PIVOT = LONG.drop(columns=["liking", "side"]).pivot(index="product", columns="subject")
JAR_PANEL = Panel.from_long(JAR.sample(frac=1), subject="subject", product="product")
SORTED = Panel.from_wide(SORTINGS, kind="sorting")
JOINT = mb.combinCATALiking(WIDE, LIKED.liking)


def tree(fit):
    return fit.dend.height


def loss(fit):
    return fit.criterion


def weights(fit):
    return fit.weights


CASES = {
    "statis": (PANEL, (WIDE, SIZES), {"Graph_obj": False, "Graph_weights": False}, weights),
    "clustatis": (PANEL, (WIDE, SIZES), NO_TREE, tree),
    "clustatis_kmeans": (PANEL, (WIDE, SIZES), MEANS, loss),
    "catatis": (PANEL, (WIDE, 12), NO_MAP, weights),
    "catatis_rata": (PANEL, (WIDE, 12), NO_MAP, weights),
    "cluscata": (PANEL, (WIDE, 12), NO_TREE, tree),
    "cluscata_rata": (PANEL, (WIDE, 12), NO_TREE, tree),
    "cluscata_kmeans": (PANEL, (WIDE, 12), MEANS, loss),
    "cluscata_liking": (PANEL, (JOINT, 12), NO_TREE, tree),
    "combinCATALiking": (PANEL, (WIDE, LIKED.liking), {}, np.asarray),
    "consistency_cata": (PANEL, (WIDE, 12), {"random_state": 0}, lambda fit: fit.pval),
    "consistency_cata_panel": (PANEL, (WIDE, 12), {"random_state": 0}, lambda fit: fit.dis),
    "ClusMB": (PANEL, (WIDE, SIZES), {"Graph": False}, tree),
    "clustRowsOnStatisAxes": (PANEL, (WIDE, SIZES), {"Graph": False}, tree),
    "indicesClusters": (
        *(PANEL, (WIDE, SIZES), {"cut": [1, 2] * 3, "Graph": False}),
        lambda fit: fit.indicesIl,
    ),
    "catatis_jar": (JAR_PANEL, (JAR, 6, 9, 5), NO_MAP | {"beta": 0.2}, weights),
    "cluscata_jar": (JAR_PANEL, (JAR, 6, 9, 5), NO_TREE, tree),
    "cluscata_kmeans_jar": (JAR_PANEL, (JAR, 6, 9, 5), MEANS, loss),
    "preprocess_JAR": (JAR_PANEL, (JAR, 6, 9, 5), {}, lambda fit: fit.Datafinal),
    "change_cata_format": (JAR_PANEL, (JAR.iloc[:, 2:], 6, 3, 9), {}, np.asarray),
    "change_cata_format2": (JAR_PANEL, (JAR, 6, 3, 9, 1), {}, lambda fit: fit.Datafinal),
    "statis_FreeSort": (SORTED, (SORTINGS,), {"Graph_obj": False, "Graph_weights": False}, weights),
    "clustatis_FreeSort": (SORTED, (SORTINGS,), NO_TREE, tree),
    "clustatis_FreeSort_kmeans": (SORTED, (SORTINGS,), MEANS, loss),
    "preprocess_FreeSort": (SORTED, (SORTINGS,), {}, lambda fit: fit.new_Data),
}


@pytest.mark.parametrize("name", CASES)
def test_a_panel_needs_no_counts(name):
    panel, layout, options, numbers = CASES[name]
    function = getattr(mb, name)
    assert_allclose(numbers(function(panel, **options)), numbers(function(*layout, **options)))


@pytest.mark.parametrize("name", CASES)
def test_a_panel_with_a_gap_is_sent_to_the_estimator(name):
    panel, _, options, _ = CASES[name]
    liking = "liking" if panel is PANEL else None
    rows = panel.to_long().iloc[1:]
    gappy = Panel.from_long(
        rows, subject="subject", product="product", liking=liking, kind=panel.kind
    )
    with pytest.raises(ValueError, match="BlockClustering"):
        getattr(mb, name)(gappy, **options)


@pytest.mark.parametrize("name", CASES)
def test_a_table_with_a_gap_is_sent_to_the_estimator(name):
    _, (table, *counts), options, _ = CASES[name]
    gappy = table.astype(object)
    gappy.iloc[1, -1] = np.nan
    with pytest.raises(ValueError, match=r"missing value \(NaN\) in row .*BlockClustering"):
        getattr(mb, name)(gappy, *counts, **options)


@pytest.mark.parametrize("count", [12, None])
def test_a_pivot_is_cut_by_subject(count):
    found, wanted = mb.catatis(PIVOT, count, **NO_MAP), mb.catatis(WIDE, 12, PEOPLE, **NO_MAP)
    pd.testing.assert_series_equal(found.weights, wanted.weights)
    pd.testing.assert_frame_equal(found.compromise, wanted.compromise, check_names=False)


@pytest.mark.parametrize("method", ["statis", "cata"])
@pytest.mark.parametrize("form", ["panel", "pivot", "counted pivot", "mapping"])
def test_the_estimator_takes_every_named_form(form, method):
    tables = {name: PANEL.to_wide()[name] for name in PEOPLE}
    X = {"panel": PANEL, "mapping": tables}.get(form, PIVOT)
    model = mb.BlockClustering(3, method=method, blocks=12 if form == "counted pivot" else None)
    wanted = mb.BlockClustering(3, method=method, blocks=12).fit(WIDE)
    assert_allclose(model.fit(X).similarities_, wanted.similarities_)
    assert model.block_names_.tolist() == PEOPLE
    assert_array_equal(model.predict(X), wanted.labels_)


def test_liking_follows_the_subjects_that_the_ticks_name():
    joint = mb.combinCATALiking(PIVOT, PANEL.liking.iloc[::-1, ::-1])
    assert_allclose(joint, JOINT)
    assert mb.cluscata_liking(joint, **NO_TREE).partition2.group.index.tolist() == PEOPLE


def test_the_liking_plot_takes_the_panel():
    display = mb.cluscata_liking(PANEL, **NO_TREE).plot(PANEL, ngroups=1, sep_graphs=False)
    assert list(display.axes_) == ["dendrogram", "change 1", "citations 1"]


@pytest.mark.parametrize("data", [PANEL, PIVOT], ids=["panel", "pivot"])
def test_groups_follow_the_subjects(data):
    options = {"one": True, "two": False, "Graph": False, "random_state": 0, "nperm": 200}
    wanted = mb.simil_groups_cata(WIDE, [True] * 6 + [False] * 6, **options).pval
    shuffled = PANEL.covariates["side"].sample(frac=1, random_state=1)
    assert mb.simil_groups_cata(data, shuffled, **options).pval == wanted
    assert mb.simil_groups_cata(PANEL, "side", **options).pval == wanted


def test_labelled_starts_and_thresholds_are_matched():
    start = pd.Series([1, 2] * 6, PEOPLE)
    rho = pd.Series({"Cluster 1": 0.2, "Cluster 2": 0.7})
    found = mb.cluscata_kmeans(PANEL, clust=start[::-1], rho=rho[::-1], Graph_groups=False)
    wanted = mb.cluscata_kmeans(WIDE, 12, [1, 2] * 6, rho=[0.2, 0.7], Graph_groups=False)
    assert_array_equal(labels_of(found), labels_of(wanted))
    assert found.rho.tolist() == [0.2, 0.7]


def test_stacked_rows_must_follow_their_labels():
    stacked = JAR.set_index(["subject", "product"]).rename(str.lower, level="product")
    assert mb.change_cata_format(stacked, 6, 3, 9).index[0] == "p1"
    for wrong in stacked.sample(frac=1, random_state=0), stacked.sort_index(level="product"):
        with pytest.raises(ValueError, match="row labels of Data are not in the order"):
            mb.change_cata_format(wrong, 6, 3, 9)


def test_names_that_r_drops_are_not_dropped_in_silence():
    named = SORTINGS.set_axis(PEOPLE[:9], axis=1)
    with pytest.warns(UserWarning, match="'na', 'nb'.*NameSub=Data.columns"):
        assert mb.preprocess_FreeSort(named).NameBlocks[0] == "S 1"
    assert mb.preprocess_FreeSort(named, named.columns).NameBlocks == PEOPLE[:9]
    with pytest.raises(ValueError, match="NameSub would give the name 'ni' to 'na'"):
        mb.preprocess_FreeSort(named, named.columns[::-1])
    with pytest.warns(UserWarning, match="NameAttr=Data.columns"):
        mb.change_cata_format(LONG.iloc[:, 6:1:-1], 6, 5, 12)


@pytest.mark.parametrize("names", [SORTINGS.index, np.arange(8) * 37 + 512, np.arange(1, 9)])
def test_a_column_of_products_among_sortings_is_named(names):
    table = SORTINGS.set_axis(pd.Index(names, name="Sample")).reset_index()
    with pytest.warns(UserWarning, match="column 'Sample' .* make it the index"):
        mb.preprocess_FreeSort(table, table.columns)


def test_liking_among_ticks_is_named():
    pivot = LONG.drop(columns="side").pivot(index="product", columns="subject")
    with pytest.warns(UserWarning, match="'liking' holds other numbers"):
        mb.cluscata(pivot, 12, **NO_TREE)
    with pytest.warns(UserWarning, match="'liking' holds other numbers"):
        mb.BlockClustering(method="cata").fit(pivot)


def test_five_levels_hold_though_nobody_goes_above_the_middle():
    low = JAR.assign(**JAR.iloc[:, 2:].clip(upper=3))
    panel = Panel.from_long(low, subject="subject", product="product")
    found = mb.preprocess_JAR(panel, levelsJAR=5).Datafinal
    assert_allclose(found, mb.preprocess_JAR(low, 6, 9, 5).Datafinal)


def test_a_wrong_count_or_kind_is_refused():
    with pytest.raises(ValueError, match="nblo=5, but the panel has 12"):
        mb.cluscata(PANEL, 5)
    with pytest.raises(ValueError, match="nprod=5, but the panel has 6"):
        mb.catatis_jar(JAR_PANEL, 5)
    with pytest.raises(ValueError, match=r"kind 'cata'\. Give just-about-right"):
        mb.catatis_jar(PANEL)
    with pytest.raises(ValueError, match="nblo is missing"):
        mb.cluscata(WIDE)


def test_a_group_table_with_noise_can_be_sorted():
    fit = mb.cluscata_kmeans(WIDE, 12, 2, rho=0.8, Graph_groups=False, random_state=0)
    group = pickle.loads(pickle.dumps(fit)).group
    counts = np.bincount(labels_of(fit) + 1)
    wanted = [1] * counts[1] + [2] * counts[2] + ["K+1"] * counts[0]
    assert counts.all()
    assert group.sort_values("Cluster")["Cluster"].tolist() == sorted(group["Cluster"]) == wanted
    assert np.unique(group).tolist() == [1, 2, "K+1"]
