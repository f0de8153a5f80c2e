"""CLV, CLV_kmeans and LCLV against their formulas."""

import pickle
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster.hierarchy import is_valid_linkage
from sklearn.metrics import adjusted_rand_score

from pymbcw import CLV, LCLV, CLV_kmeans, get_comp, get_loading, get_partition, set_seed
from pymbcw._kernels.incomplete import Fitter
from pymbcw._parallel import active_backend
from pymbcw.datasets import make_variable_clusters

from . import oracle

CRITERIA = [(1, ""), (2, ""), (1, "r"), (2, "r"), (2, "u"), (2, "ru")]


@pytest.mark.parametrize("n_rows", [6, 30])
@pytest.mark.parametrize("sX", [True, False])
@pytest.mark.parametrize(("method", "external"), CRITERIA)
def test_hierarchy_and_consolidation_follow_the_formulas(method, external, sX, n_rows):
    data = make_variable_clusters((5, 5, 4), n_samples=n_rows, noise=0.75, random_state=n_rows)
    X = data.X.to_numpy() * np.linspace(1, 3, 14)
    Xr = oracle.scaled(data.Xr, False) if "r" in external else None
    Xu = data.Xu.to_numpy() + 0.5 if "u" in external else None
    if external == "ru":
        fit = LCLV(X, Xr, Xu, sX=sX, nmax=4)
    else:
        fit = CLV(X, Xu, Xr, method, sX, nmax=4, graph=False)
    Z = oracle.scaled(X, sX)
    fit_group = cache(lambda members: oracle.fit(Z, list(members), method == 1, Xr, Xu))
    drops, partitions = oracle.hierarchy(14, lambda members: fit_group(tuple(members))[0])
    assert_allclose(fit.mydendC.height, drops, atol=1e-9)
    assert is_valid_linkage(fit.mydendC.linkage)
    min_gain = -np.inf if external == "ru" else 1e-5 * fit.param.sbegin
    for K in (2, 3, 4):
        labels, total, passes = oracle.consolidate(
            partitions[-K], lambda members: fit_group(tuple(members)), min_gain
        )
        assert_array_equal(fit[K - 1].clusters - 1, [partitions[-K], labels])
        assert_allclose(fit.tabres.iloc[-K][["clust.crit.cc", "iter"]], [total, passes])


@given(st.integers(0, 10**6), st.integers(2, 7), st.integers(12, 30), st.booleans())
def test_kernel_for_missing_values_follows_the_formulas(seed, size, n_rows, directional):
    X = make_variable_clusters([size], n_samples=n_rows, missing=0.12, random_state=seed).X
    X.iloc[0, 0] = np.nan
    G = oracle.scaled(X, False)
    parts = np.nan_to_num(G).T, 1.0 * ~np.isnan(G).T, np.nanstd(G, axis=0, ddof=1)
    fitter = Fitter(*map(np.ascontiguousarray, parts), directional, size)
    criterion, component = fitter.fit(np.arange(size))
    expected = oracle.incomplete_component(G, directional)
    assert_allclose(component, expected, atol=1e-9)
    spread = np.nanstd(expected, ddof=1)
    assert criterion == pytest.approx(spread**2 if directional else size * spread)


@pytest.mark.parametrize("missing", [0, 0.1])
@pytest.mark.parametrize("method", [1, 2])
def test_planted_clusters_are_found(method, missing):
    data = make_variable_clusters(mixed_signs=method == 1, missing=missing, random_state=1)
    tree = CLV(data.X, method=method, nmax=3, graph=False)
    starts = CLV_kmeans(data.X, method=method, clust=3, nstart=20, random_state=1)
    for fit in (tree, starts):
        assert adjusted_rand_score(get_partition(fit, 3), data.labels) == 1


@given(st.integers(0, 10**6), st.sampled_from([1, 2]), st.sampled_from(["none", "kplusone"]))
def test_no_pass_lowers_the_criterion(seed, method, strategy):
    X = np.random.default_rng(seed).normal(size=(8, 25))
    options = {"method": method, "clust": 4, "nstart": 2, "strategy": strategy, "rho": 0.5}
    trials = [CLV_kmeans(X, iter_max=n, random_state=seed, **options).trials for n in (1, 2, 3, 9)]
    assert (np.diff(trials, axis=0) > -1e-10).all()


@pytest.mark.parametrize("method", [1, 2])
def test_strategies_set_the_noise_aside(method):
    data = make_variable_clusters((6, 5), n_samples=100, n_noise=3, random_state=2)
    options = {"method": method, "clust": 2, "rho": 0.6, "nstart": 10, "random_state": 0}
    noise = CLV_kmeans(data.X, strategy="kplusone", **options)
    assert_array_equal(get_partition(noise) == 0, data.labels < 0)
    assert noise.summary().set_aside.to_dict() == {"x12": 12, "x13": 13, "x14": 14}
    sparse = CLV_kmeans(data.X, strategy="sparselv", **options)
    assert_array_equal(get_loading(sparse, type="vector") == 0, data.labels < 0)
    assert sparse.summary().number["zero loading"] == 3


@pytest.mark.parametrize("strategy", ["kplusone", "sparselv"])
@pytest.mark.filterwarnings("ignore:Only 0 of the 1")
def test_every_variable_may_be_set_aside(data, strategy):
    fit = CLV_kmeans(data.X, method=1, clust=1, strategy=strategy, rho=1)
    assert fit.summary().number.tolist() == [12, 0]
    assert not fit.comp.any(axis=None)


@pytest.mark.filterwarnings("ignore:Only 2 of the 4")
def test_duplicates_merge_first_and_leave_a_cluster_empty(data):
    X = data.X[["x1", "x6", "x1", "x6"]]
    assert CLV(X, method=1, graph=False).mydendC.height[:2].tolist() == [0, 0]
    fit = CLV_kmeans(X, method=1, clust=4, nstart=2, random_state=0)
    assert fit.tabres["%S0expl.cc"].item() == pytest.approx(100)
    assert np.isfinite(fit.comp).all(axis=None)
    assert fit.summary().number.tolist() == [2, 2, 0, 0]
    assert [len(loadings) for loadings in get_loading(fit)] == [2, 2, 0, 0]


def test_a_seed_gives_one_result_on_threads_and_on_a_backend():
    X = make_variable_clusters([30] * 4, n_samples=90, noise=0.8, random_state=0).X

    def trials(**options):
        return CLV_kmeans(X, method=1, clust=5, nstart=8, **options).trials

    def pickling_backend(function, shared, items):
        function, shared, items = pickle.loads(pickle.dumps((function, shared, items)))
        return [pickle.loads(pickle.dumps(function(shared, item))) for item in items]

    expected = trials(random_state=4, n_jobs=1)
    assert len(set(expected)) > 1
    set_seed(4)
    assert_array_equal(trials(n_jobs=3), expected)
    token = active_backend.set(pickling_backend)
    try:
        assert_array_equal(trials(random_state=4), expected)
    finally:
        active_backend.reset(token)


def test_a_component_is_its_loadings_times_its_members(data):
    fit = CLV(data.X * np.resize([1, -1], 12), method=1, graph=False)
    for loadings, (_, component) in zip(get_loading(fit, 3), get_comp(fit, 3).items(), strict=True):
        assert_allclose(fit.param.X[loadings.index] @ loadings["loading"], component, atol=1e-10)


def test_summary_follows_the_formulas(data):
    fit = CLV(data.X, method=1, graph=False)
    summary, group = fit.summary(3), data.X.iloc[:, :5]
    assert summary.prop_within.iloc[0, 0] == pytest.approx(np.linalg.eigvalsh(group.corr())[-1] / 5)
    assert summary.prop_tot == pytest.approx(fit.tabres["%S0expl.cc"].iloc[-3] / 100)
    own = summary.groups[0]["cor in group"]
    assert_allclose(own, group.corrwith(fit[2].comp["Comp1"].set_axis(group.index))[own.index])
    assert own.round(2).is_monotonic_decreasing
    assert_allclose(summary.cormatrix, fit[2].comp.corr())
