"""The test of one segment, the choice of the number, and stability."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import pymbcw as mb
from pymbcw import BlockClustering, Panel, datasets
from pymbcw._core.panels.hierarchy import steepest_fall
from pymbcw._core.panels.one_cluster.tables import TableNulls

from .oracles import NO_TREE


def panel_of(kind, n_clusters, seed):
    options = {"n_clusters": n_clusters, "random_state": seed}
    if kind == "liking":
        return Panel.from_wide(datasets.make_liking_panel(**options).liking, kind=kind)
    data = getattr(datasets, f"make_{kind}_panel")(**options).data
    if kind == "jar":
        return Panel.from_long(data, subject="subject", product="product", kind=kind)
    return Panel.from_wide(data, kind=kind)


def forgetful(seed):
    """One segment, in which each subject never uses three attributes in ten."""
    data = datasets.make_cata_panel(n_clusters=1, random_state=seed).data
    return data * (np.random.default_rng(seed).random(data.shape[1]) > 0.3)


KINDS = ["cata", "rata", "jar", "profiling", "sorting", "liking"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n_clusters", [1, 3])
def test_auto_finds_the_number_of_segments(kind, n_clusters):
    model = BlockClustering("auto", method="auto", random_state=0)
    model.fit(panel_of(kind, n_clusters, 1))
    assert model.n_clusters_ == n_clusters
    assert model.one_cluster_test_.significant == (n_clusters > 1)
    assert model.selection_.loc[n_clusters, "homogeneity"] == model.homogeneity_
    assert ("no evidence of segments" in repr(model.summary())) == (n_clusters == 1)


def test_ignored_attributes_are_no_segment():
    theirs, ours = [], []
    for seed in range(12):
        fit = mb.cluscata(
            forgetful(seed), 60, Testonlyoneclust=True, nperm=20, gpmax=2, random_state=0, **NO_TREE
        )
        theirs.append(fit.test_one_cluster.decision == "Clustering is necessary")
        ours.append(fit.test_segments.significant)
        if theirs[-1] and not ours[-1]:
            for text in repr(fit), repr(fit.summary()):
                assert "Recommended number of clusters: 1 (" in text and "disagrees" in text
                assert "Clustering is necessary" not in text
    assert sum(theirs) >= 7 and sum(ours) <= 1


@pytest.mark.parametrize("kind", ["cata", "profiling"])
def test_a_panel_of_four_gives_few_false_alarms(kind):
    make, alarms = getattr(datasets, f"make_{kind}_panel"), 0
    model = BlockClustering(1, blocks=4, method="cata" if kind == "cata" else "statis")
    for seed in range(80):
        data = make(4, n_clusters=1, random_state=seed).data.to_numpy()
        test = model.fit(data).one_cluster_test(data, n_resamples=19, random_state=seed)
        alarms += test.significant
    assert alarms <= 8


@pytest.mark.parametrize(("method", "width"), [("liking", 1), ("statis", 14)])
def test_products_on_which_the_answers_spread_more_are_no_segments(method, width):
    alarms = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        spreads = np.exp(0.35 * rng.normal(size=(8, 1, 1)) + 0.6 * rng.normal(size=(100, 1)))
        scores = rng.normal(size=(8, 1, width)) + 0.8 * spreads * rng.normal(size=(8, 100, width))
        table = scores.reshape(8, -1)
        model = BlockClustering(2, blocks=100, method=method, random_state=seed).fit(table)
        alarms += model.one_cluster_test(table, n_resamples=39, random_state=seed).significant
    assert alarms <= 3


def test_noisy_profiles_have_segments_that_r_misses():
    panel = datasets.make_profiling_panel(noise=2, random_state=0)
    fit = mb.clustatis(panel.data, panel.blocks, Testonlyoneclust=True, random_state=0, **NO_TREE)
    assert fit.test_one_cluster.decision.startswith("Only one")
    assert fit.test_segments.significant
    assert f"Recommended number of clusters: {fit.param.ng}\n" in repr(fit.summary())
    assert "Only one cluster" not in repr(fit)
    from_r = replace(fit, test_segments=None, _recipe=None)
    assert "Recommended number of clusters: 1 (" in repr(from_r)
    with pytest.raises(ValueError, match="does not hold its data"):
        from_r.one_cluster_test()


def test_a_continuum_is_not_called_distinct_segments():
    rng = np.random.default_rng(0)
    ends, mix = rng.normal(size=(2, 8, 14)), rng.beta(3, 3, size=(150, 1, 1))
    ticks = mix * ends[0] + (1 - mix) * ends[1] + 0.3 * rng.normal(size=(150, 8, 14)) > 0.3
    model = BlockClustering(blocks=150, method="cata").fit(table := np.hstack(ticks))
    test = model.one_cluster_test(table, random_state=0)
    assert test.details["significant"].tolist() == [True, False]
    assert "by degrees" in test.verdict


def test_the_statistic_is_the_top_eigenvalue_across_products_and_attributes():
    nulls = TableNulls(np.random.default_rng(0).random((30, 3, 4)))
    rows = nulls.styles.departures(nulls.rests)
    across = np.kron(1 - np.eye(3), 1 - np.eye(4))
    wanted = np.linalg.eigvalsh(across * (rows.T @ rows))[-1] / np.square(rows).sum()
    assert nulls._shared_variance(nulls.rests[None])[0] == pytest.approx(wanted)


def test_both_faces_and_any_threads_give_one_test():
    data = datasets.make_cata_panel(20, noise=2, random_state=0).data.to_numpy(float, copy=True)
    model = BlockClustering(blocks=20, method="cata").fit(data)
    wanted = model.one_cluster_test(data, n_resamples=50, random_state=1)
    fit = mb.cluscata(data, 20, **NO_TREE)
    data[:] = 0
    for result in fit, pickle.loads(pickle.dumps(fit.partition3)):
        found = result.one_cluster_test(n_resamples=50, random_state=1, n_jobs=2)
        assert_allclose(found.null_statistics, wanted.null_statistics)
        assert found.p_value == wanted.p_value


def test_identical_subjects_and_too_few():
    block = np.random.default_rng(0).random((7, 3))
    for method in "statis", "cata":
        model = BlockClustering("auto", blocks=8, method=method, random_state=0)
        assert model.fit(np.tile(block, 8)).n_clusters_ == 1
    with pytest.raises(ValueError, match=r"3 subject\(s\) and 7 product\(s\), too few"):
        BlockClustering("auto").fit(block)
    with pytest.raises(ValueError, match="leaves their number open"):
        BlockClustering("auto", noise_threshold=[0.1, 0.2]).fit(block)
    with pytest.raises(ValueError, match="X has 2 blocks, and 8 were fitted"):
        model.one_cluster_test(np.tile(block, 2))


def test_a_poor_optimum_does_not_set_the_number():
    assert steepest_fall(np.cumsum([0.3, 0.2, 0.2, 0.02, 0.0001, 0.03, 0.01])) == 3


def test_stability_tells_real_segments_from_cuts():
    real, cut = panel_of("cata", 3, 0), panel_of("cata", 1, 0)
    model = BlockClustering(3, method="cata")
    assert model.fit(cut).stability(cut, 10, random_state=0).adjusted_rand.mean() < 0.5
    backwards = real.select(real.subjects[::-1])
    found = model.fit(real).stability(backwards, 10, random_state=0)
    assert (found.adjusted_rand == 1).all() and (found.agreement == 1).all()
    assert_array_equal(found.agreement.index, backwards.subjects)
    with pytest.raises(ValueError, match="other answers than those that were fitted"):
        model.stability(cut)


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6), scale=st.booleans())
def test_the_fitted_blocks_keep_their_similarities_when_placed_again(seed, scale):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 5, 7)
    values = rng.normal(size=(rng.choice([3, 6, 60]), sizes.sum()))
    values[0, 0] = rng.choice([0, np.nan]) if len(values) > 3 else 0
    model = BlockClustering(2, blocks=sizes, scale=scale).fit(values)
    assert_allclose(model.predict_similarity(values), model.similarities_, atol=1e-6)


@pytest.mark.parametrize("noise", [False, True])
def test_both_faces_give_one_stability(noise):
    panel = panel_of("profiling", 2, 0)
    model = BlockClustering(3, noise_threshold="auto" if noise else None).fit(panel)
    found = mb.clustatis(panel, Noise_cluster=noise, **NO_TREE).stability(3, 5, random_state=0)
    assert_allclose(found.jaccard, model.stability(panel, 5, random_state=0).jaccard)
    assert found.jaccard.columns.tolist() == [1, 2, 3]


def test_liking_results_have_a_test_and_a_stability():
    data = datasets.make_liking_panel(noise=0.3, random_state=0)
    fit = mb.cluscata_liking(Panel.from_wide(data.data, liking=data.liking), **NO_TREE)
    assert fit.one_cluster_test(random_state=0).significant
    assert fit.stability(3, 5, random_state=0).adjusted_rand.mean() > 0.9
