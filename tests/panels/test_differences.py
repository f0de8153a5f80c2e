"""Where R is wrong or fails, the right result."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import calinski_harabasz_score

import pymbcw as mb
from pymbcw._random import RStream

from . import oracles
from .oracles import NO_TREE, labels_of

PROFILES = mb.datasets.make_profiling_panel(18, noise=1.5, random_state=2)
CHECKS = mb.datasets.make_cata_panel(18, random_state=2).data
JAR = mb.datasets.make_jar_panel(5, 4, 2, n_levels=3, random_state=0).data
NO_MAP = {"Graph": False, "Graph_weights": False}


@pytest.mark.parametrize("on_axes", [True, False])
def test_calinski_harabasz_uses_the_true_total(on_axes):
    rng = np.random.default_rng(0)
    data = 20 + np.repeat(rng.normal(size=(4, 12)), 5, axis=0) + 0.2 * rng.normal(size=(20, 12))
    if on_axes:
        fit = mb.clustRowsOnStatisAxes(data, [2] * 6, Graph=False)
        points = mb.statis(data, [2] * 6, None, False, False).coord.iloc[:, :5]
    else:
        fit = mb.ClusMB(data, [2] * 6, center=False, Graph=False)
        points = np.hstack(oracles.tables(data, 6))
    scores = [calinski_harabasz_score(points, cut) for cut in fit.cutree_k.values()[1:]]
    assert fit.nbgCH == np.argmax(scores) + 2 == 4


def test_each_gain_stands_under_its_own_count():
    fit = mb.cluscata(mb.datasets.make_cata_panel(40, noise=3, random_state=4).data, 40, **NO_TREE)
    gains = fit.diff_crit_ng.loc["after consolidation"]
    assert not gains.is_monotonic_increasing
    for k in range(2, 7):
        assert gains[f"{k} -> {k - 1}"] == pytest.approx(
            fit[k - 2].criterion - fit[k - 1].criterion
        )


@pytest.mark.parametrize("answer", [0, 1])
def test_an_attribute_that_tells_nothing_is_not_consistent(answer):
    data = CHECKS.copy()
    data.loc[:, data.columns == "A3"] = answer
    test = mb.consistency_cata(data, 18, nperm=10, random_state=0)
    assert test.pval["A3"] == 1 and "A3" in test.no_consist


def test_an_unused_jar_level_keeps_its_column():
    coded = mb.preprocess_JAR(JAR.assign(A1=3, A2=1), 4, 5, beta=0.2).Datafinal
    assert_allclose(coded, np.tile([0.2, 0, 0.8, 0.2, 0.8, 0], (4, 5)))


def test_shuffled_jar_rows_stay_with_their_subject():
    plain, mixed = (mb.preprocess_JAR(d, 4, 5) for d in (JAR, JAR.sample(frac=1, random_state=0)))
    assert mixed.NameSub != plain.NameSub
    tables = np.split(mixed.Datafinal.loc[plain.Datafinal.index].to_numpy(), 5, axis=1)
    by_name = dict(zip(mixed.NameSub, tables, strict=True))
    assert_array_equal(np.hstack([by_name[name] for name in plain.NameSub]), plain.Datafinal)


@pytest.mark.parametrize("function", [mb.catatis, mb.catatis_rata])
def test_nperm_is_honoured(function):
    ours, expected = RStream(1), RStream(1)
    fit = function(CHECKS, 18, Test_weights=True, nperm=7, random_state=ours, **NO_MAP)
    expected.integers(18, 7)
    expected.samples(8, 8, 7)
    assert_array_equal(ours.state, expected.state)
    assert fit.weights_tests["p-value"].min() == 1 / 8


def test_every_field_belongs_to_the_final_groups():
    start = np.repeat([1, 2, 3], [5, 6, 7])
    fit = mb.clustatis_kmeans(PROFILES.data, PROFILES.blocks, start, Itermax=0, Graph_groups=False)
    labels = labels_of(fit)
    assert (labels != start - 1).any()
    matrices = oracles.configurations(PROFILES.data, PROFILES.blocks)
    for k in range(3):
        value, weights, compromise = oracles.compromise(matrices[labels == k])
        assert_allclose(fit.weights[k], weights)
        assert_allclose(fit.compromise[k], compromise, atol=1e-12)
        assert fit.homogeneity.iloc[k, 0] == pytest.approx(100 * value / len(weights))


@pytest.mark.parametrize("clust", [2, [1, 2] * 9, "tree"])
def test_a_threshold_that_empties_a_cluster_gives_a_usual_result(clust):
    with pytest.warns(UserWarning, match=r"rho=0\.99 emptied a cluster"):
        if clust == "tree":
            fit = mb.cluscata(CHECKS, 18, Noise_cluster=True, rhoparam=0.99, gpmax=2, **NO_TREE)[1]
        else:
            fit = mb.cluscata_kmeans(CHECKS, 18, clust, 1, 0.99, Graph_groups=False, random_state=0)
    assert fit.homogeneity["nb_blocks"].tolist() == [1, 1, 16, 2, 18]
    assert_allclose(pd.concat(fit.s_with_compromise.values()), 1)


def two_kinds(make):
    """Subjects of two kinds in turn, and a start whose third cluster has one of each."""
    return make(8, n_clusters=2, noise=0.1, random_state=0), [1, 2, 1, 2, 1, 2, 3, 3]


def test_an_emptied_cluster_keeps_its_most_central_block():
    panel, start = two_kinds(mb.datasets.make_profiling_panel)
    with pytest.warns(UserWarning, match="emptied a cluster"):
        fit = mb.clustatis_kmeans(panel.data, panel.blocks, start, Graph_groups=False)
    assert fit.group["Cluster"].tolist() == [1, 2, 1, 2, 1, 2, 3, 2]


def test_cluscata_kmeans_says_when_it_drops_the_given_start():
    panel, start = two_kinds(mb.datasets.make_rata_panel)
    with pytest.warns(UserWarning, match="random start"):
        fit = mb.cluscata_kmeans(panel.data, 8, start, Graph_groups=False, random_state=0)
    assert set(fit.group["Cluster"]) == {1, 2, 3}


def test_clusters_with_more_axes_than_the_first_and_no_names():
    rng = np.random.default_rng(0)
    narrow = [rng.random((6, 5)) * [1, 1, 0, 0, 0] for _ in range(3)]
    data = np.hstack([*narrow, rng.random((6, 15))])
    fit = mb.cluscata_kmeans(data, 6, [1, 1, 1, 2, 2, 2], Graph_groups=False)
    first, second = (ca.row.coord for ca in fit.CA.values())
    assert (first.shape[1], second.shape[1]) == (1, 4)
    assert first["Dim 1"].corr(second["Dim 1"]) > 0
    assert fit.compromise[0].columns.tolist() == ["Y1", "Y2", "Y3", "Y4", "Y5"]


@pytest.mark.parametrize(("function", "blocks"), [(mb.clustatis, [14] * 18), (mb.cluscata, 18)])
def test_one_partition_and_thresholds_without_noise(function, blocks):
    fit = function(CHECKS, blocks, gpmax=1)
    assert (fit.param.ng, fit.diff_crit_ng.shape) == (1, (2, 0))
    assert "partition2" not in fit
    assert not function(CHECKS, blocks, Unique_threshold=False, **NO_TREE).partition3.rho.any()


def test_indices_of_a_one_column_block():
    data, cut = np.array([[0.0, 0], [1, 5], [10, 0], [11, 6]]), np.array([1, 1, 2, 2])
    indices = mb.indicesClusters(data, [1, 1], cut, Graph=False)
    assert_allclose(indices.indicesIl, [100 / 101, 0.25 / 30.75])
    assert_allclose(indices.indicesJl, [100 / 101, 30.25 / 30.75])


def test_the_p_values_of_the_weights_hold_their_level():
    rng = np.random.default_rng(0)
    table = pd.concat(
        mb.catatis(
            rng.random((8, 400)) < 0.3, 40, Test_weights=True, random_state=seed, **NO_MAP
        ).weights_tests
        for seed in range(15)
    )
    assert (table["Signif"] == "Yes").mean() > 0.4
    assert 0.025 < (table["p-value"] <= 0.05).mean() < 0.075


def test_statis_projects_a_single_block_onto_itself():
    fit = mb.statis(PROFILES.data.iloc[:, :8], [8], None, False, False)
    assert_allclose(fit.proj_config[:, :, 0], fit.coord, atol=1e-10)
