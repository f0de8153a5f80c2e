"""Whether three-way clusters are real, and how stable they are."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pymbcw import CLV3W, CLV3W_kmeans, ThreeWayClustering

from .samples import panel


def ratings(seed=1, shape=(8, 40, 5), **options):
    return panel(np.random.default_rng(seed), shape, **options)[0]


def fitted(X, **options):
    return ThreeWayClustering(n_init=4, random_state=0, **options).fit(X)


def verdict(X, **options):
    return fitted(X, **options).one_cluster_test(X, n_resamples=19)


@pytest.mark.parametrize(
    ("design", "findings", "words"),
    [
        ({}, [False, False], "no evidence"),
        ({"layout": "rank 2"}, [False, False], "no evidence"),
        ({"n_clusters": 2}, [True, True], "There are clusters"),
        ({"n_clusters": 2, "missing": 0.25}, [True, True], "There are clusters"),
        ({"layout": "fan"}, [True, False], "by degrees"),
    ],
)
def test_the_verdict(design, findings, words):
    found = verdict(ratings(signal=1.5, **design))
    assert found.details["significant"].tolist() == findings
    assert words in found.verdict


def test_opposed_subjects_differ_only_if_loadings_are_non_negative():
    X = ratings(signal=3, layout="opposed")
    assert [verdict(X, non_negative=flag).significant for flag in (False, True)] == [False, True]


@pytest.mark.parametrize("design", [{"layout": "ignore"}, {"noise": "halo"}])
def test_the_habits_of_subjects_are_no_clusters(design):
    alarms = [verdict(ratings(seed, **design)).significant for seed in range(30)]
    assert np.mean(alarms) <= 0.2  # The level is measured in benchmarks/threeway_evidence.py.


def test_threads_and_units_change_nothing():
    X = ratings()
    model = fitted(X)
    one, two = (model.one_cluster_test(X, n_resamples=41, n_jobs=n_jobs) for n_jobs in (1, 2))
    assert_array_equal(one.null_statistics, two.null_statistics)
    other = model.one_cluster_test(1e6 * X + 3, n_resamples=41)
    assert_allclose(other.null_statistics, one.null_statistics, rtol=1e-6)


def test_r_results_need_no_data():
    X = ratings(n_clusters=2, signal=3)
    expected = verdict(X)
    for fit in (CLV3W(X, gmax=4, graph=False, random_state=0), CLV3W_kmeans(X, 2, random_state=0)):
        found = fit.one_cluster_test(n_resamples=19, random_state=0)
        assert found.statistic == pytest.approx(expected.statistic)
        assert found.significant
        stability = fit.stability(2, 3, random_state=0)
        assert stability.jaccard.columns.tolist() == [1, 2]
        assert stability.adjusted_rand.min() == 1


def test_what_could_never_be_significant_is_refused():
    with pytest.raises(ValueError, match="at least 4 variables"):
        verdict(ratings(shape=(8, 3, 5)))
    with pytest.raises(ValueError, match="never find clusters"):
        fitted(ratings()).one_cluster_test(ratings(), n_resamples=10)


def test_an_exact_single_pattern_has_no_clusters():
    rng = np.random.default_rng(0)
    X = np.einsum("i,j,l->ijl", rng.normal(size=8), 1 + rng.random(20), rng.normal(size=4))
    assert not verdict(X).significant


@pytest.mark.parametrize("missing", [0, 0.15])
def test_real_clusters_are_stable_and_noise_is_not(missing):
    real, noise = (
        fitted(X).stability(X, 6)
        for X in (ratings(n_clusters=2, signal=signal, missing=missing) for signal in (4, 0))
    )
    assert real.adjusted_rand.min() == 1
    assert noise.adjusted_rand.mean() < 0.6


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@settings(max_examples=15)
@given(
    st.tuples(st.integers(3, 6), st.integers(4, 7), st.integers(1, 3)),
    st.integers(0, 10**6),
    st.booleans(),
)
def test_any_small_array_gives_a_p_value(shape, seed, non_negative):
    X = np.random.default_rng(seed).integers(2, size=shape)
    X[0, :, 0] = 2
    found = verdict(X, non_negative=non_negative)
    assert 0 < found.p_value <= 1
    assert np.isfinite(found.null_statistics).all()
