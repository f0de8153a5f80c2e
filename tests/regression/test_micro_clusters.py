"""k-means, and moving whole micro-clusters or given buckets."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

from pymbcw import ClusterwiseRegressor, cw_multiblock, cw_tenfold, summary
from pymbcw._core.regression import (
    Method,
    Moments,
    Search,
    clusterwise,
    fit_clusterwise,
    fit_from_moments,
    kmeans,
    starts,
)
from pymbcw._kernels import lloyd
from pymbcw._random import RStream

from . import oracle

X, Y, TRUTH = oracle.two_regressions(120)
FARMS = np.array([f"farm {i % 20}" for i in range(120)])
METHODS = [("mbpls", None), ("mbpcaiv", None), ("mbregular", 0.5)]


def fit_of(**changes):
    arguments = {"G": 2, "H": 4, "INIT": 6, "random_state": 0}
    return cw_multiblock(Y, X, [2, 4], **arguments | changes)


@given(st.integers(0, 2**32 - 1), st.integers(1, 6), st.integers(1, 9), st.integers(1, 8))
def test_the_kernel_is_lloyds_algorithm(seed, k, width, steps):
    points = np.random.default_rng(seed).normal(size=(37, width))
    centres, labels = np.array([points[-k:], points[:k]]), np.empty((2, 37), dtype=np.intc)
    work = np.empty(2), np.empty((k, width + 1)), np.empty((3, 37))
    lloyd.run(points.T.copy(), centres, steps, labels, *work)
    expected = points[:k].copy()
    for _ in range(steps):
        nearest = ((points[:, None] - expected) ** 2).sum(axis=2).argmin(axis=1)
        for label in np.unique(nearest):
            expected[label] = points[nearest == label].mean(axis=0)
    np.testing.assert_array_equal(labels[1], nearest)
    np.testing.assert_allclose(centres[1], expected, atol=1e-12)


@pytest.mark.parametrize(("pairs", "centres"), [(10**9, 1024), (100, 1024), (3000, 8)])
def test_each_route_to_micro_clusters_keeps_far_groups_apart(monkeypatch, pairs, centres):
    monkeypatch.setattr(kmeans, "_PAIRS_AT_ONCE", pairs)
    monkeypatch.setattr(kmeans, "_MOST_CENTRES", centres)
    side = np.arange(900) % 2
    rows = np.random.default_rng(0).normal(size=(900, 3)) + 50 * side[:, None]
    labels = kmeans.micro_clusters(rows, 150, RStream(0))
    assert 130 <= labels.max() + 1 <= 152
    assert np.bincount(labels).min() > 0
    assert (pd.Series(side).groupby(labels).nunique() == 1).all()


def test_equal_rows_end_the_splitting(monkeypatch):
    monkeypatch.setattr(kmeans, "_PAIRS_AT_ONCE", 3000)
    monkeypatch.setattr(kmeans, "_MOST_CENTRES", 8)
    assert not kmeans.micro_clusters(np.ones((300, 2)), 150, RStream(0)).any()


@pytest.mark.parametrize(("method", "Gamma"), METHODS)
def test_a_size_of_one_is_the_row_wise_method(method, Gamma):
    plain = fit_of(method=method, Gamma=Gamma)
    for changes in ({"micro_cluster_size": 1}, {"buckets": np.arange(120)}):
        np.testing.assert_allclose(fit_of(method=method, Gamma=Gamma, **changes).error, plain.error)


@pytest.mark.parametrize(("method", "Gamma"), METHODS)
def test_buckets_stay_together_and_the_criterion_is_that_of_the_rows(method, Gamma):
    fit = fit_of(method=method, Gamma=Gamma, buckets=FARMS, sweeps=None)
    assert adjusted_rand_score(TRUTH, fit.cluster) == 1
    refit = fit_of(method=method, Gamma=Gamma, INIT=1, starts=fit.cluster, sweeps=0)
    assert fit.error[-1] == pytest.approx(refit.error[0])


def test_last_sweeps_over_rows_carry_the_descent_on():
    coarse, fine = (fit_of(micro_cluster_size=10, row_sweeps=n) for n in (0, None))
    assert len(coarse.error) == 12
    np.testing.assert_array_equal(fine.error[:12], coarse.error)
    assert np.diff(fine.error).max() < 1e-11
    assert summary(fine).criterion == pytest.approx(fine.error[-1])
    assert fine.error[-1] < 0.9 * coarse.error[-1]


def test_moments_alone_give_the_fit_of_the_rows():
    buckets = np.arange(120) % 20
    method, search = Method(np.array([2, 4]), 2, 0.0, True), Search(2, 5)
    rows = fit_clusterwise(X, Y, method, search, RStream(1), buckets=buckets)
    moments = Moments.of_rows(np.hstack([X, Y]), buckets, 20)
    summed = fit_from_moments(moments, method, search, RStream(1))
    assert adjusted_rand_score(summed.labels[buckets], rows.labels) == 1
    assert summed.criterion == pytest.approx(rows.criterion)
    slopes = [fit.raw_coefficients()[0][fit.labels[0]] for fit in (summed, rows)]
    np.testing.assert_allclose(*slopes, atol=1e-10)


def test_the_routes_for_many_rows_reach_the_same_fit(monkeypatch):
    expected = summary(fit_of(sweeps=None, H=6)).criterion
    monkeypatch.setattr(starts, "_KMEANS_SAMPLE", 50)
    monkeypatch.setattr(clusterwise, "_TALL_CELLS", 0)
    monkeypatch.setattr(clusterwise, "_TALL_SHAPE", 0)
    monkeypatch.setattr("pymbcw._core.regression.moments._CELLS_AT_ONCE", 100)
    monkeypatch.setattr("pymbcw._core.regression.moves._WORK_AT_ONCE", 5000)
    assert summary(fit_of(sweeps=None, H=6)).criterion == pytest.approx(expected)


def test_a_memory_map_is_fitted_as_an_array_is(tmp_path):
    np.save(tmp_path / "x.npy", X)
    model = ClusterwiseRegressor(micro_cluster_size=4, gate=None, random_state=0)
    mapped = model.fit(np.load(tmp_path / "x.npy", mmap_mode="r"), Y).coef_
    np.testing.assert_array_equal(mapped, model.fit(X, Y).coef_)


def test_clusters_that_barely_fit_still_get_their_starts():
    fit = cw_multiblock(Y[:60], X[:60], [2, 4], G=20, H=1, sweeps=0, random_state=0)
    assert (fit.cluster.value_counts() == 3).all()


def test_cross_validation_takes_micro_clusters_and_buckets():
    single = cw_tenfold(Y, X, [2, 4], G=1, H=4, FOLD=3, random_state=0).sqrmse_cal
    for grouping in ({"micro_cluster_size": 4}, {"buckets": FARMS}):
        errors = cw_tenfold(Y, X, [2, 4], G=2, H=4, FOLD=3, INIT=4, random_state=0, **grouping)
        assert (errors.sqrmse_cal < 0.5 * single).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"micro_cluster_size": 120}, "makes 1 micro-cluster.* too few for 2 clusters"),
        ({"buckets": TRUTH, "G": 3}, "buckets has 2 distinct label.* too few for 3"),
        ({"buckets": np.arange(120) < 2}, "too few for 2 clusters of at least 3 rows"),
        ({"buckets": FARMS[1:]}, "buckets has 119"),
        ({"buckets": [None, *FARMS[1:]]}, "buckets has a missing label in row 1"),
        ({"buckets": FARMS, "micro_cluster_size": 2}, "Give only one"),
        ({"buckets": FARMS, "INIT": 1, "starts": TRUTH + 1}, "are for single rows"),
    ],
)
def test_bad_groupings_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        fit_of(**changes)
