"""BlockClustering on panels with gaps, and the placing of new subjects."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import adjusted_rand_score

import pymbcw as mb
from pymbcw import BlockClustering, Panel
from pymbcw._core.panels.answers import Answers
from pymbcw._core.panels.gaps import GapFits
from pymbcw._core.panels.partition import fit_partition

CATA = mb.datasets.make_cata_panel(45, 10, random_state=0)
PROFILES = mb.datasets.make_profiling_panel(45, 10, 5, random_state=0)
LIKED = mb.datasets.make_liking_panel(45, 10, noise=0.3, random_state=0)
PANELS = {
    "cata": Panel.from_wide(CATA.data),
    "statis": Panel.from_wide(PROFILES.data),
    "sorting": Panel.from_wide(
        mb.datasets.make_sorting_panel(45, 20, noise=0.2, random_state=0).data, kind="sorting"
    ),
    "jar": Panel.from_long(
        mb.datasets.make_jar_panel(45, 10, random_state=0).data,
        subject="subject",
        product="product",
    ),
    "liking": Panel.from_wide(LIKED.liking, kind="liking"),
}
TRUTH = np.arange(45) % 3


def keeping(panel, kept):
    """``kept`` is subjects x products."""
    rows = panel.to_long()[np.ravel(kept)]
    return Panel.from_long(rows, subject="subject", product="product", kind=panel.kind)


def hidden(panel, share, seed=0):
    ranks = np.random.default_rng(seed).random(panel.values.shape[:2]).argsort(axis=1)
    return keeping(panel, ranks >= share * len(panel.products))


@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), kind=st.sampled_from(["statis", "cata", "liking"]))
def test_projections_are_those_of_explicit_matrices(seed, kind):
    rng, (count, n, width) = np.random.default_rng(seed), (4, 6, 1 if kind == "liking" else 2)
    seen = rng.random((count, n)).argsort(axis=1) >= 2
    values = np.where(np.repeat(seen.T, width, axis=1), rng.random((n, count * width)), np.nan)
    blocks = Answers(values, np.full(count, width), kind).partial()
    centrings = [np.diag(rows) - np.outer(rows, rows) / rows.sum() for rows in 1.0 * seen]
    projectors = {
        "statis": [np.kron(h, h) for h in centrings],
        "liking": centrings,
        "cata": [np.diag(np.repeat(1.0 * rows, width)) for rows in seen],
    }[kind]
    shaped = rng.normal(size=(2, *blocks.shape))
    compromises = (shaped + shaped.swapaxes(1, 2) if kind == "statis" else shaped).reshape(2, -1)
    views, weights = np.einsum("iab,kb->kia", projectors, compromises), rng.random((2, count))
    assert_allclose(blocks.views(compromises[0]), views[0], atol=1e-12)
    assert_allclose(blocks.squares(compromises), np.square(views).sum(axis=2))
    summed = np.einsum("ki,kia->ka", weights, views)
    assert_allclose(blocks.summed_views(weights, compromises), summed, atol=1e-12)
    assert_allclose(np.einsum("iab,ib->ia", projectors, blocks.flat), blocks.flat, atol=1e-12)


@pytest.mark.parametrize(
    ("kind", "table"), [("statis", PROFILES.data), ("cata", CATA.data), ("liking", LIKED.liking)]
)
def test_without_gaps_the_fit_through_gaps_is_the_usual_one(kind, table):
    answers = Answers(table.to_numpy(float), np.full(45, table.shape[1] // 45), kind)
    found = GapFits(answers.partial(), answers.usable, kind == "liking").partition(TRUTH, 3)
    wanted = fit_partition(answers.normed().gram, TRUTH, 3, answers.criterion)
    assert_allclose(found.similarities, wanted.similarities, atol=1e-4)
    assert_allclose(found.weights, wanted.weights, atol=1e-4)
    assert_allclose(found.criteria, wanted.criteria)


@pytest.mark.parametrize("kind", PANELS)
def test_segments_are_found_through_gaps(kind):
    panel = hidden(PANELS[kind], 0.3)
    model = BlockClustering(3, method="auto").fit(panel)
    assert adjusted_rand_score(TRUTH, model.labels_) > 0.8
    assert_allclose(model.predict_similarity(panel), model.similarities_, atol=1e-9)
    assert_allclose(model.observed_share_, 0.7)
    assert "Missing: 30.0% of the answers, in 45 of the blocks" in repr(model.summary())
    assert model.one_cluster_test(panel, n_resamples=19, random_state=0).significant


def test_a_third_of_the_products_each_beats_filling_with_means():
    found = []
    for seed in range(4):
        data = mb.datasets.make_cata_panel(150, 12, noise=1.5, random_state=seed).data
        cube = hidden(Panel.from_wide(data), 0.65, seed).values
        filled = np.where(np.isnan(cube), np.nanmean(cube, axis=0), cube)
        model = BlockClustering(3, blocks=150, method="cata")
        fits = (model.fit_predict(np.hstack(tables)) for tables in (cube, filled))
        found.append([adjusted_rand_score(np.arange(150) % 3, labels) for labels in fits])
    ours, theirs = np.mean(found, axis=0)
    assert ours > max(theirs + 0.1, 0.7)


@pytest.mark.parametrize("method", ["statis", "cata"])
@pytest.mark.parametrize("columns", [1, 5], ids=["answer", "evaluation"])
def test_one_gap_changes_little(method, columns):
    whole = BlockClustering(3, blocks=45, method=method).fit(PROFILES.data)
    values = PROFILES.data.to_numpy(copy=True)
    values[2, :columns] = np.nan
    model = BlockClustering(3, blocks=45, method=method).fit(values)
    assert_array_equal(model.labels_, whole.labels_)
    assert_allclose(model.similarities_[1:], whole.similarities_[1:], atol=0.02)
    assert_allclose(model.compromises_[0, :, 0], whole.compromises_[0, :, 0], atol=0.1)


def test_maps_turned_at_will_are_not_compared_cell_by_cell():
    rng = np.random.default_rng(0)
    cube = hidden(PANELS["statis"], 0.2).values
    turned = cube @ np.linalg.qr(rng.normal(size=(45, 5, 5)))[0]
    model = BlockClustering(3, blocks=45).fit(np.hstack(turned))
    assert adjusted_rand_score(TRUTH, model.labels_) == 1


def test_subjects_with_too_little_are_named_and_set_aside():
    kept = np.ones((45, 10), dtype=bool)
    kept[4, 2:] = kept[7, 1:] = False
    panel = keeping(PANELS["statis"], kept)
    with pytest.warns(UserWarning, match="too little from 'S-5', 'S-8'"):
        model = BlockClustering(3).fit(panel)
    assert np.flatnonzero(model.labels_ < 0).tolist() == [4, 7]
    assert len(model.stability(panel, 2).agreement) == 43
    with pytest.warns(UserWarning, match="only one product from 'S-8'"):
        BlockClustering(3, method="cata").fit(keeping(PANELS["cata"], kept))


@pytest.mark.parametrize("kind", ["cata", "statis", "liking"])
def test_a_panel_sets_aside_a_subject_who_tells_nothing(kind):
    panel, rows = PANELS[kind], PANELS[kind].to_long()
    rows.iloc[:10, 2:] = 0 if kind == "cata" else 5
    silent = Panel.from_long(rows, subject="subject", product="product", kind=panel.kind)
    with pytest.warns(UserWarning, match="too little from 'S-1'"):
        model = BlockClustering("auto", method="auto", random_state=0).fit(silent)
    rest = BlockClustering(3, method="auto").fit(panel.drop(["S-1"]))
    assert model.labels_[0] == -1
    assert adjusted_rand_score(model.labels_[1:], rest.labels_) == 1
    assert model.homogeneity_ == pytest.approx(rest.homogeneity_)


def test_products_with_too_little_are_named():
    table = CATA.data.astype(float)
    table.iloc[3, 28:] = np.nan
    model = BlockClustering(3, blocks=45, method="cata")
    with pytest.warns(UserWarning, match="about 'P4' from fewer than 3 subjects"):
        model.fit(table)
    table.iloc[3] = np.nan
    with pytest.raises(ValueError, match=r"no usable answer about the product\(s\) 'P4'"):
        model.fit(table)


def test_subjects_who_share_no_product_are_named():
    kept = (np.arange(45) < 20)[:, None] == (np.arange(10) < 5)
    with pytest.warns(UserWarning, match="2 sets that share no product.*'S-1', 'S-21'"):
        BlockClustering(2, method="cata").fit(keeping(PANELS["cata"], kept))


@settings(max_examples=250)
@given(seed=st.integers(0, 10**6), method=st.sampled_from(["statis", "cata", "liking"]))
@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
def test_any_gaps_give_a_finite_fit(seed, method):
    rng = np.random.default_rng(seed)
    count, n, width, k = map(int, rng.integers([6, 4, 1, 1], [14, 8, 5, 5]))
    values = 1.0 * rng.integers(rng.choice([2, 9]), size=(n, count, width))
    values[(rng.random((n, count, 1)) < 0.4) | (rng.random(values.shape) < 0.05)] = np.nan
    values[:, :4], values[0, -1] = rng.random((n, 4, width)), np.nan
    init = rng.choice(["hierarchy", "random"])
    threshold = rng.choice([None, 0.5, "auto" if init == "hierarchy" else 1])
    model = BlockClustering(
        k,
        blocks=count,
        method=method,
        init=init,
        n_init=2,
        noise_threshold=threshold,
        random_state=0,
    ).fit(values := values.reshape(n, -1))
    assert set(model.labels_) >= set(range(k))
    assert np.isfinite([*model.similarities_.flat, *model.compromises_.flat]).all()
    assert np.isfinite(model.cluster_homogeneity_).all()
    assert_allclose(model.predict_similarity(values), model.similarities_, atol=1e-4)
    assert 0 < model.one_cluster_test(values, n_resamples=19, random_state=0).p_value <= 1


@pytest.mark.parametrize("kind", PANELS)
def test_new_subjects_are_placed_by_name(kind):
    panel = PANELS[kind]
    model = BlockClustering(3, method="auto").fit(panel.select(panel.subjects[:30]))
    new = panel.drop(panel.subjects[:30])
    assert_array_equal(model.predict(new), model.labels_[:15])
    turned = new.select(products=panel.products[::-1], attributes=panel.attributes[::-1])
    assert_allclose(model.predict_similarity(turned), model.predict_similarity(new))
    fewer = new.drop(products=panel.products[:2])
    assert np.mean(model.predict(fewer) == model.labels_[:15]) > 0.9


def test_a_plain_table_of_new_subjects_is_cut_like_the_fitted_one():
    model = BlockClustering(3, blocks=45, method="cata", noise_threshold=0.62).fit(CATA.data)
    assert_array_equal(model.predict(CATA.data.iloc[::-1, :28]), model.labels_[:2])
    assert model.predict(1 - CATA.data.iloc[:, :14]).tolist() == [-1]
    with pytest.raises(ValueError, match="20 columns"):
        model.predict(CATA.data.iloc[:, :20])
    with pytest.raises(ValueError, match="9 products, and 10 were fitted"):
        model.predict(CATA.data.to_numpy()[1:])
    named = CATA.data.rename(lambda name: name.lower() + "x")
    with pytest.raises(ValueError, match="products that were not fitted: 'new'"):
        model.fit(named).predict(named.rename({"p1x": "new"}))


def test_opposite_tastes_are_two_segments():
    rng = np.random.default_rng(0)
    scores = pd.DataFrame(5 + np.outer(np.arange(8), [1, -1] * 10) + rng.normal(size=(8, 20)))
    assert BlockClustering(method="liking").fit_predict(scores).tolist() == [0, 1] * 10
    with pytest.warns(UserWarning, match="method='liking'"):
        BlockClustering().fit(Panel.from_wide(scores, 20, kind="liking"))
