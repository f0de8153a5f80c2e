"""Hierarchies and partitions of blocks and of rows."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster import hierarchy

import pymbcw as mb
from pymbcw._core.panels import partition
from pymbcw._random import RStream

from . import oracles
from .oracles import NO_TREE, labels_of

PANEL = mb.datasets.make_profiling_panel(21, n_atypical=3, random_state=1)


def test_the_noise_cluster_takes_the_atypical_subjects():
    fit = mb.clustatis_kmeans(
        PANEL.data, PANEL.blocks, np.arange(21) % 3 + 1, rho=0.85, Graph_groups=False
    )
    assert_array_equal(labels_of(fit), PANEL.labels)
    assert fit.criterion is None and "criterion" not in fit
    assert fit.homogeneity["nb_blocks"].tolist() == [6, 6, 6, 3, 18, 21]
    assert mb.summary(fit).groups["Noise cluster (K+1)"] == ["B-19", "B-20", "B-21"]


@pytest.mark.parametrize("common", [True, False])
def test_automatic_thresholds(common):
    fit = mb.clustatis(PANEL.data, PANEL.blocks, None, True, common, gpmax=3, **NO_TREE)
    cut = fit.cutree_k.partition3.to_numpy() - 1
    table = oracles.similarities(oracles.configurations(PANEL.data, PANEL.blocks), cut, 3)
    nearest = np.sort(table)[:, -2:]
    expected = [nearest.mean() if common else nearest[cut == k].mean() for k in range(3)]
    assert_allclose(fit.partition3.rho, expected)


@settings(max_examples=25)
@given(
    count=st.integers(6, 12),
    k=st.integers(1, 5),
    nstart=st.integers(1, 24),
    seed=st.integers(0, 999),
)
def test_random_starts_follow_one_stream(count, k, nstart, seed):
    data = np.random.default_rng(seed).random((3, 3 * count)) ** 3
    ours, theirs = RStream(seed), RStream(seed)
    fit = mb.cluscata_kmeans(data, count, k, nstart, Graph_groups=False, random_state=ours)
    expected = oracles.random_starts(oracles.tables(data, count), k, nstart, theirs)
    assert_array_equal(labels_of(fit), expected)
    assert_array_equal(ours.state, theirs.state)


def test_threads_change_nothing():
    panel = mb.datasets.make_cata_panel(220, 4, 4, noise=3, random_state=0)
    first, second = (
        mb.cluscata_kmeans(panel.data, 220, 4, 30, Graph_groups=False, random_state=3, n_jobs=jobs)
        for jobs in (1, 3)
    )
    assert first.group.equals(second.group) and first.criterion == second.criterion


def test_as_many_clusters_as_blocks_does_not_hang():
    fit = mb.clustatis_kmeans(PANEL.data, PANEL.blocks, 21, 5, Graph_groups=False, random_state=0)
    assert sorted(fit.group["Cluster"]) == list(range(1, 22))


def test_the_chance_of_every_label():
    assert partition._chance_of_every_label(4, 4) == pytest.approx(24 / 256)
    assert partition._chance_of_every_label(5, 4) == pytest.approx(240 / 1024)


def test_axes_follow_the_first_cluster():
    fit = mb.clustatis(PANEL.data, PANEL.blocks, **NO_TREE).partition3
    for coord in fit.coord.values():
        assert ((coord * fit.coord[0]).sum() >= 0).all()


@pytest.mark.parametrize("copies", [1, 2, 3])
def test_copies_of_a_few_blocks_are_recommended_as_so_many_clusters(copies):
    data = np.tile(np.random.default_rng(0).normal(size=(6, 2 * copies)), 8)
    with pytest.warns(UserWarning, match="emptied"):
        fit = mb.clustatis(data, [2] * (8 * copies), **NO_TREE)
    assert fit.param.ng == copies
    assert_allclose(fit[copies - 1].homogeneity.loc["Overall"], [100, 8 * copies])


def test_liking_is_ward_on_the_normed_tables():
    panel = mb.datasets.make_liking_panel(15, random_state=0)
    joint = mb.combinCATALiking(panel.data, panel.liking)
    fit = mb.cluscata_liking(joint, 15, **NO_TREE)
    points = oracles.tables(joint, 15).reshape(15, -1)
    assert_allclose(fit.dend.height, hierarchy.ward(points)[:, 2] ** 2 / 2)
    labels = labels_of(fit.partition3)
    assert fit.partition3.criterion == pytest.approx(oracles.within_squares(points, labels))
    distances = np.square(points - points[labels == 0].mean(axis=0)).sum(axis=1)
    assert_allclose(fit.partition3.dist_all_cluster.to_frame()["Cluster 1"], distances)


def test_rows_are_consolidated_by_lloyd():
    from sklearn.cluster import KMeans

    data = np.random.default_rng(3).normal(size=(60, 5))
    fit = mb.ClusMB(data, [2, 3], nclust=4, Graph=False)
    points = np.hstack(
        [b / np.linalg.norm(b) for b in oracles.blocks_of(data - data.mean(0), [2, 3])]
    )
    cut = fit.cutree_k.partition4.to_numpy()
    means = np.array([points[cut == k].mean(axis=0) for k in range(1, 5)])
    assert_array_equal(fit.group - 1, KMeans(4, init=means, n_init=1, tol=0).fit(points).labels_)
    assert (fit.group != cut).any()


def test_countdowns_print_only_when_asked(capsys):
    mb.clustatis(PANEL.data, PANEL.blocks, **NO_TREE)
    assert capsys.readouterr() == ("", "")
    mb.clustatis_kmeans(PANEL.data, PANEL.blocks, 2, 3, Graph_groups=False, print_attempt=True)
    assert capsys.readouterr().out.split() == ["2", "1", "0"]
