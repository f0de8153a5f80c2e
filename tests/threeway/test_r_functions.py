"""CLV3W and CLV3W_kmeans: their fields, R's faults, awkward data, and live R."""

import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import pymbcw
from pymbcw import CLV3W, CLV3W_kmeans, ThreeWayClustering, get_partition, summary
from tests.rscript import needs_r, run_r

from .oracles import centred, planted

X = planted((10, 9, 4), 3)


def labelled(values):
    coords = {
        dim: [f"{dim[0]}{number}" for number in range(size)]
        for dim, size in zip(("product", "attribute", "judge"), values.shape, strict=True)
    }
    return xarray.DataArray(values, dims=list(coords), coords=coords)


def test_fields_rebuild_the_loss():
    fit = CLV3W_kmeans(labelled(X + 5), 3, random_state=0)
    assert_allclose(fit.param.X, X, atol=1e-12)
    assert fit.param.X.dims == ("product", "attribute", "judge")
    assert (fit.comp.index[0], fit.loading.index[0], fit.weight.index[0]) == ("p0", "a0", "j0")
    for k in range(3):
        factors = [table.iloc[:, k].to_numpy() for table in (fit.comp, fit.loading, fit.weight)]
        assert_allclose([np.linalg.norm(factor) for factor in factors], 1)
        inertia = (X[:, get_partition(fit) == k + 1] ** 2).sum()
        assert_allclose(fit.criterion[k], inertia - np.einsum("ijl,i,j,l", X, *factors) ** 2)
    assert_allclose([fit.trials.min(), (1 - fit.vaf) * (X**2).sum()], fit.criterion.sum())


def test_hierarchy_fields_agree_with_each_other():
    fit = CLV3W(X, moddendoinertie=False, gmax=4, graph=False, random_state=0)
    assert fit[2] is fit.partition3
    assert fit.keys()[4:] == ["tabres", "hclust", "param"]
    assert_allclose(fit.hclust.height, fit.tabres["delta.crit.hac"].cumsum())
    assert_allclose(fit.hclust.inertie[1:], fit.tabres["loss.crit.hac"])
    assert_allclose(fit.tabres["loss.crit.cc"][-4:], [fit[k].criterion.sum() for k in (3, 2, 1, 0)])
    with pytest.raises(ValueError, match=r"K=5 is out of range.*gmax"):
        summary(fit, 5)


def test_results_print_and_pickle():
    named = labelled(X).assign_coords(attribute=["<b>$x$", *"bcdefghi"])
    for fit in (CLV3W(named, graph=False), CLV3W_kmeans(named, 2, NN=True, common_weights=True)):
        assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)
        assert "9 attributes on 10 products and 4 judges" in repr(fit)
        assert "&lt;b&gt;$x$" in summary(fit, 2)._repr_html_()


def test_summary_correlations():
    fit = CLV3W_kmeans(X, 2, random_state=0)
    table = pd.concat(summary(fit).groups.values()).sort_index()
    for j, label in enumerate(get_partition(fit) - 1):
        found = [
            abs(np.corrcoef(X[:, j] @ fit.weight.iloc[:, k], fit.comp.iloc[:, k])[0, 1])
            for k in (label, 1 - label)
        ]
        assert_allclose(table.iloc[j, 1:], found)
    assert_allclose(summary(fit).cormatrix, fit.comp.corr())


def test_a_variable_that_opposes_every_cluster_is_set_aside():
    values = planted((20, 12, 4), 2, non_negative=True, noise=0.05)
    values[:, 4] = -0.02 * values.sum(axis=1)
    for common in (False, True):
        fit = CLV3W_kmeans(labelled(values), 2, NN=True, common_weights=common, random_state=0)
        assert fit.set_aside == summary(fit).set_aside == ["a4"]
        assert not fit.loading.loc["a4"].any()


def test_a_seed_gives_one_result_on_any_number_of_threads():
    one, two = (CLV3W_kmeans(X, 3, init=12, random_state=4, n_jobs=jobs) for jobs in (1, 2))
    pymbcw.set_seed(4)
    for other in (two, CLV3W_kmeans(X, 3, init=12)):
        assert_array_equal(one.trials, other.trials)
        assert_array_equal(one.comp, other.comp)


def test_a_named_partition_is_matched_by_name():
    start = pd.Series(np.arange(9) % 2 + 1, [f"a{j}" for j in range(9)]).iloc[np.r_[1:9, 0]]
    fit = CLV3W_kmeans(labelled(X), 2, init=start)
    assert fit.clusters.loc["init"].to_dict() == start.to_dict()


def test_r_functions_load_no_heavy_library():
    code = (
        "import sys, pymbcw; X = pymbcw.datasets.make_three_way((8, 6, 3)).X;"
        "pymbcw.summary(pymbcw.CLV3W(X, graph=False), 2); pymbcw.CLV3W_kmeans(X, 2);"
        "sys.exit(bool({'sklearn', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


# Where R is wrong.


def test_mode_scale_3_keeps_r_numbers_and_warns():
    inertia = (X**2).sum(axis=(0, 1))
    with pytest.warns(UserWarning, match="without its square root") as caught:
        fit = CLV3W_kmeans(X, 1, mode_scale=3)
    assert caught[0].filename == __file__
    assert_allclose(fit.param.X, X * inertia.mean() / inertia)
    equal = X * np.sqrt(inertia.mean() / inertia)
    with warnings.catch_warnings(action="error"):
        unaffected = CLV3W_kmeans(equal, 1, mode_scale=3)
    assert_allclose(ThreeWayClustering(1, scaling="occasions").fit(X).loss_, unaffected.criterion)


def test_cp_rand_sets_the_number_of_parafac_starts():
    arrays = [np.random.default_rng(seed).normal(size=(15, 15, 15)) for seed in range(10)]
    few, many = (
        np.array([CLV3W_kmeans(x, 1, cp_rand=count, random_state=0).criterion[0] for x in arrays])
        for count in (1, 100)
    )
    assert (many <= few + 1e-6).all()
    assert (many < few - 0.1).any()


def test_a_singleton_has_loading_one():
    fit = CLV3W(X, gmax=9, graph=False)
    for K in (7, 8, 9):
        alone = np.bincount(get_partition(fit, K))[1:] == 1
        assert alone.any()
        assert_allclose(fit[K - 1].loading.sum()[alone], 1)


def test_get_loading_draws_its_graph():
    import matplotlib.pyplot as plt

    loading = pymbcw.get_loading(CLV3W_kmeans(X, 2), graph=True)
    heights = [[bar.get_height() for bar in ax.patches] for ax in plt.gcf().axes]
    assert_allclose(np.transpose(heights), loading)


def test_as_many_clusters_as_variables_does_not_redraw_for_ever():
    values = planted((6, 40, 3))
    fit = CLV3W_kmeans(values, 40, init=2, random_state=0)
    rest = np.linalg.svd(values.transpose(1, 0, 2), compute_uv=False)[:, 1:]
    assert_allclose(fit.criterion.sum(), (rest**2).sum())


# Awkward data.


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x.astype(np.uint8),
        lambda x: x.astype(object),
        lambda x: x.tolist(),
        np.asfortranarray,
        lambda x: np.repeat(x, 2, axis=2)[:, :, ::2],
        lambda x: np.broadcast_to(x, x.shape),
        lambda x: x + 1e9,
    ],
)
def test_storage_does_not_change_the_result(change):
    scores = np.round(10 * X - 10 * X.min())
    given = change(scores)
    before = np.array(given)
    fit, clean = (CLV3W_kmeans(x, 3, mode_scale=2, random_state=0) for x in (given, scores))
    assert_array_equal(fit.clusters, clean.clusters)
    assert_allclose(fit.criterion, clean.criterion, rtol=1e-6)
    assert_array_equal(given, before)


@pytest.mark.parametrize("unit", [1e-120, 1e-8, 1e55])
def test_units_do_not_change_the_result(unit):
    fit, clean = (CLV3W_kmeans(x, 3, random_state=0) for x in (X * unit, X))
    assert_allclose(fit.criterion / unit**2, clean.criterion)
    assert_allclose(fit.loading, clean.loading, atol=1e-6)
    tree, clean_tree = (CLV3W(x, graph=False, random_state=0).hclust for x in (X * unit, X))
    assert_array_equal(tree.merge, clean_tree.merge)


def test_constant_and_duplicate_variables():
    values = np.concatenate([X, X[:, :1], np.full((10, 1, 4), 0.1)], axis=1)
    with pytest.warns(UserWarning, match="4 constant column.*variable 11"):
        fit = CLV3W(values, mode_scale=2, gmax=11, graph=False)
    assert fit.partition3.set_aside == [11]
    assert get_partition(fit, 3)[1] == get_partition(fit, 3)[10]
    assert np.isfinite(summary(fit, 11).prop_explained_per_cluster).all()


def test_a_perfect_fit():
    fit = CLV3W_kmeans(planted(noise=0), 4, random_state=0)
    assert fit.vaf == pytest.approx(1, abs=1e-12)
    assert fit.niter < 10


def with_cell(value, dtype=float):
    values = X.astype(dtype)
    values[2, 3, 1] = value
    return labelled(values)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"X": X[0]}, "three modes.*three_way_array"),
        ({"X": X[:1]}, "1 sample"),
        ({"X": np.ones((4, 3, 2))}, "same for every sample"),
        ({"X": X * 1e-200}, "smaller units"),
        ({"X": with_cell(np.nan)}, "missing value.*'p2'.*attribute 'a3'.*'j1'"),
        ({"X": with_cell(np.inf)}, "attribute 'a3'.*infinite"),
        ({"X": with_cell("0,435", object)}, "attribute 'a3'.*decimal comma"),
        ({"K": None}, "K is missing"),
        ({"K": 10}, "K=10 is out of range: use from 1 to 9"),
        ({"mode_scale": 4}, "mode_scale=4"),
        ({"X": X * [1e55, 1, 1, 1e-55], "mode_scale": 3}, "would overflow"),
        ({"init": 0}, "init=0"),
        ({"init": [1, 2]}, "init has 2 labels"),
        ({"init": [0, 1] * 4 + [1]}, r"init\[0\]=0"),
        ({"init": [1] * 9}, "cluster 2 empty"),
        ({"init": 10**13}, "GB of memory"),
        ({"cp_rand": 0}, "cp_rand=0"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        CLV3W_kmeans(**{"X": X, "K": 2, **arguments})


def test_a_hierarchy_too_large_for_memory_is_refused():
    with pytest.raises(ValueError, match=r"GB of memory.*CLV3W_kmeans"):
        CLV3W(np.random.default_rng(0).random((2, 2_000_000, 1)))


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@given(
    st.tuples(st.integers(2, 6), st.integers(2, 8), st.integers(1, 4)),
    st.integers(0, 10**6),
    st.integers(0, 3),
    st.booleans(),
    st.booleans(),
    st.sampled_from([0, 3, 30]),
)
def test_any_small_array_gives_a_finite_result(shape, seed, mode_scale, NN, common, spread):
    rng = np.random.default_rng(seed)
    values = rng.integers(2, size=shape) * 10 ** rng.uniform(-spread, spread, shape[1:])
    values[0, 0, 0] += 1 + values[:, 0, 0].max()
    K = int(rng.integers(shape[1])) + 1
    for fit in (
        CLV3W(values, mode_scale, NN, graph=False, random_state=seed),
        CLV3W_kmeans(values, K, mode_scale, NN, 3, common_weights=common, random_state=seed),
    ):
        report = summary(fit, K)
        assert report.size.sum() == shape[1]
        assert 0 < report.prop_explained_total <= 100
        for table in (report.comp, report.weight, report.cormatrix, *report.groups.values()):
            assert np.isfinite(table).all(axis=None)


@needs_r("ClustVarLV")
@pytest.mark.parametrize(("mode_scale", "NN"), [(1, False), (2, True)])
def test_agrees_with_r(mode_scale, NN):
    values = planted((8, 7, 4), 2, seed=5, non_negative=NN) + centred(np.arange(4.0))
    settings = f"mode.scale = {mode_scale}, NN = {str(NN).upper()}"
    r = run_r(
        f"""library(ClustVarLV); set.seed(3)
        fit <- CLV3W_kmeans(X, 2, {settings}, init = 1)
        tree <- CLV3W(X, {settings}, gmax = 3, graph = FALSE)
        list(clusters = fit$clusters, criterion = fit$criterion, niter = fit$niter,
             X = fit$param$X, tabres = tree$tabres, cut = tree[[3]]$clusters)""",
        X=values,
    )
    fit = CLV3W_kmeans(values, 2, mode_scale, NN, init=1, random_state=3)
    tree = CLV3W(values, mode_scale, NN, gmax=3, graph=False, random_state=3)
    assert_allclose(fit.param.X, r["X"], atol=1e-12)
    assert_array_equal(fit.clusters, r["clusters"])
    assert fit.niter == r["niter"]
    assert_array_equal(tree.partition3.clusters, r["cut"])
    # R stops each fit at a change of 1e-6 in the share explained.
    allowed = 1e-6 * (r["X"] ** 2).sum()
    assert_allclose(fit.criterion, r["criterion"], atol=allowed)
    assert_allclose(tree.tabres, r["tabres"], atol=allowed)
