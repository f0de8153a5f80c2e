"""Whether clusters of variables are real, and how stable they are."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pymbcw import CLV, LCLV, CLV_kmeans, VariableClustering
from pymbcw.datasets import make_variable_clusters

from .samples import table


def columns(seed=1, shape=(100, 16), **options):
    return table(np.random.default_rng(seed), shape, **options)[0]


def verdict(X, **options):
    return VariableClustering(random_state=0, **options).fit(X).one_cluster_test(X, n_resamples=39)


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({}, "no evidence"),
        ({"cells": "mixed", "missing": 0.1}, "no evidence"),
        ({"n_clusters": 2}, "distinct clusters"),
        ({"n_clusters": 2, "cells": "mixed", "missing": 0.1}, "distinct clusters"),
        ({"layout": "fan"}, "by degrees"),
    ],
)
def test_the_verdict(design, words):
    found = verdict(columns(**design))
    assert words in found.verdict
    assert found.significant == (words != "no evidence")


def test_opposed_variables_are_a_cluster_only_for_the_local_method():
    X = columns(layout="opposed")
    assert not verdict(X).significant
    assert verdict(X, method="local").details["significant"].tolist()[:2] == [False, True]


@pytest.mark.parametrize("noise", ["heavy", "by row"])
def test_false_alarms_are_rare(noise):
    assert sum(verdict(columns(seed, (30, 20), noise=noise)).significant for seed in range(15)) <= 3


def test_products_that_divide_the_subjects_more_are_seldom_a_second_component():
    tables = (columns(seed, (10, 100), noise="by row") for seed in range(30))
    assert sum(verdict(X).significant for X in tables) <= 6


def test_threads_and_units_change_nothing():
    X = columns()
    one, two = (verdict(X, n_jobs=n_jobs).null_statistics for n_jobs in (1, 2))
    assert_array_equal(one, two)
    assert_allclose(verdict(X * np.arange(1, 17) + 5).null_statistics, one)


@pytest.mark.filterwarnings("ignore:Only 1 of the 2")
def test_copies_of_one_variable_and_too_few_variables_show_nothing():
    assert not verdict(np.outer(columns()[0], np.arange(1, 7))).significant
    assert "there could be none" in verdict(columns(shape=(100, 3), n_clusters=2)).verdict


@pytest.mark.parametrize(("method", "count"), [("directional", 18), ("local", 38)])
def test_too_few_resamples_to_be_significant_are_refused(method, count):
    X = columns()
    with pytest.raises(ValueError, match="never find clusters"):
        VariableClustering(method=method).fit(X).one_cluster_test(X, n_resamples=count)


@pytest.mark.parametrize("design", [{}, {"cells": "mixed", "missing": 0.1}])
def test_real_clusters_are_stable_and_noise_is_not(design):
    real, noise = (
        VariableClustering(random_state=0).fit(X).stability(X, 8)
        for X in (columns(n_clusters=2, loadings=(own, own), **design) for own in (0.8, 0))
    )
    assert real.adjusted_rand.min() == 1
    assert noise.adjusted_rand.mean() < 0.7


@pytest.mark.parametrize(
    "analyse",
    [
        lambda d: CLV(d.X, method="local", nmax=3, graph=False),
        lambda d: CLV(d.X.mask(np.eye(*d.X.shape, dtype=bool)), method=1, nmax=3, graph=False),
        lambda d: CLV(d.X, Xu=d.Xu, method="local", nmax=3, graph=False),
        lambda d: LCLV(d.X, d.Xr, d.Xu, nmax=3),
        lambda d: CLV_kmeans(d.X, Xr=d.Xr, method=1, clust=2, nstart=5, random_state=0),
        lambda d: CLV_kmeans(d.X, method=2, clust=2, strategy="kplusone", nstart=5, random_state=0),
        lambda d: CLV_kmeans(d.X, method=1, clust=d.labels + 1, strategy="sparselv"),
    ],
)
def test_the_results_of_r_functions_need_no_data(analyse):
    fit = analyse(make_variable_clusters((8, 8), random_state=0))
    assert fit.one_cluster_test(n_resamples=39, random_state=0).significant
    stability = fit.stability(2, 3, random_state=0)
    assert stability.jaccard.columns.tolist() == [1, 2]
    assert stability.adjusted_rand.min() == 1


def test_both_faces_give_one_test():
    X = columns()
    found = CLV(X, method=1, graph=False).one_cluster_test(n_resamples=39, random_state=0)
    assert_allclose(found.null_statistics, verdict(X).null_statistics)
