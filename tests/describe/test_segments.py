"""A panel's tables by segment, against statsmodels, SciPy and plain pandas."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial.distance import pdist

from pymbcw import Panel, describe_segments

from ..rscript import needs_r, run_r

ATTRIBUTES = ["sweet", "sour", "crisp"]


def export(levels, seed=0, n_subjects=24, n_products=5, sessions=1):
    """A long table whose liking rises with the first attribute, and each subject's segment."""
    rng = np.random.default_rng(seed)
    keys = [[f"s{i}" for i in range(n_subjects)], list("ABCDEFGH")[:n_products], range(sessions)]
    table = pd.MultiIndex.from_product(keys, names=["who", "what", "session"]).to_frame(False)
    table[ATTRIBUTES] = rng.choice(levels, (len(table), 3))
    mood = rng.normal(0, 1.5, n_subjects).repeat(n_products * sessions)
    table["liking"] = 5 + table["sweet"] + mood + rng.normal(size=len(table))
    return table, pd.Series(np.arange(n_subjects) % 2 + 1, keys[0])


def panel_of(table, kind):
    roles = {"attributes": ATTRIBUTES, "liking": "liking", "session": "session", "kind": kind}
    return Panel.from_long(table, subject="who", product="what", **roles)


def rows_of(table, labels, cluster):
    return table[table["who"].map(labels) == cluster]


@settings(max_examples=12)
@given(st.integers(0, 1000), st.integers(2, 8))
def test_cochrans_q_is_that_of_statsmodels(seed, n_products):
    tables = pytest.importorskip("statsmodels.stats.contingency_tables")
    table, labels = export([0, 1], seed, n_products=n_products)
    for row in describe_segments(labels, panel_of(table, "cata")).attributes.itertuples():
        ticks = rows_of(table, labels, row.cluster).pivot(index="who", columns="what")
        theirs = tables.cochrans_q(ticks[row.attribute].to_numpy())
        expected = theirs.statistic, theirs.df, theirs.pvalue
        assert_allclose([row.statistic, row.df, row.p_value], expected, atol=1e-7)


def test_ratings_get_friedmans_test_with_ties_and_a_correction():
    multitest = pytest.importorskip("statsmodels.stats.multitest")
    table, labels = export([0, 1, 2, 3])
    found = describe_segments(labels, panel_of(table, "rata")).attributes
    for row in found.itertuples():
        scores = rows_of(table, labels, row.cluster).pivot(index="what", columns="who")
        theirs = stats.friedmanchisquare(*scores[row.attribute].to_numpy())
        assert_allclose([row.statistic, row.p_value], [theirs.statistic, theirs.pvalue])
        assert row.concordance == pytest.approx(theirs.statistic / (12 * 4))
    assert_allclose(found["p_adjusted"], multitest.fdrcorrection(found["p_value"])[1])


@needs_r()
def test_with_gaps_the_product_test_is_rs_mantel_haenszel():
    table = export([0, 1])[0].sample(frac=0.8, random_state=0)
    table = table[table.groupby("who")["what"].transform("size") > 1]
    theirs = run_r(
        "r <- mantelhaen.test(table(what, tick, who)); list(r = c(r$statistic, r$p.value))",
        **{name: pd.factorize(table[name])[0] for name in ("who", "what")},
        tick=table["sweet"],
    )
    found = describe_segments(None, panel_of(table, "cata")).attributes
    assert_allclose(found.loc[0, ["statistic", "p_value"]].astype(float), theirs["r"])


def test_means_are_over_subjects_whatever_their_repeats_and_gaps():
    table, labels = export([0, 1], sessions=2)
    table = table.sample(frac=0.7, random_state=0)
    found = describe_segments(labels, panel_of(table, "cata"))
    each = table.groupby([table["who"].map(labels).rename("cluster"), "what", "who"]).mean()
    for ours, name in (found.means.query("attribute == 'sour'"), "sour"), (found.liking, "liking"):
        theirs = each.groupby(["cluster", "what"])[name].agg(["count", "mean", "sem"])
        assert ours[["cluster", "product"]].to_numpy().tolist() == list(map(list, theirs.index))
        assert_allclose(ours[["n", "mean", "std_error"]], theirs)


def lift_of(rows, attribute):
    return rows.groupby(attribute)["liking"].mean().diff().iloc[-1]


def test_penalty_lift_and_its_jackknife_follow_each_evaluation():
    table, labels = export([0, 1], sessions=2)
    for row in describe_segments(labels, panel_of(table, "cata")).penalty_lift.itertuples():
        rows = rows_of(table, labels, row.cluster)
        lift = lift_of(rows, row.attribute)
        others = [lift_of(rows[rows["who"] != who], row.attribute) for who in set(rows["who"])]
        margin = stats.t.ppf(0.975, 11) * np.sqrt(11 / 12 * np.square(others - lift).sum())
        expected = [rows[row.attribute].mean(), lift, lift - margin, lift + margin]
        assert_allclose([row.share, row.change, row.lower, row.upper], expected)


@pytest.mark.parametrize("levels", [[1, 2, 3], [1, 2, 3, 4, 5], [-1, 0, 1], [-2, -1, 0, 1, 2]])
def test_jar_shares_and_penalties_on_every_scale(levels):
    table, labels = export(levels, n_subjects=60)
    found = describe_segments(labels, panel_of(table, "jar"))
    table["side"] = np.sign(table["sweet"] - np.median(levels))
    rows, chosen = rows_of(table, labels, 2), "cluster == 2 and attribute == 'sweet'"
    shares = pd.crosstab(rows["what"], rows["side"], normalize="index")
    assert_allclose(found.means.query(chosen)[["too_little", "just_right", "too_much"]], shares)
    for ours, theirs in (
        (found.jar_penalties, rows),
        (found.jar_penalties_by_product.query("product == 'C'"), rows[rows["what"] == "C"]),
    ):
        liking, ours = theirs.groupby("side")["liking"].mean(), ours.query(chosen)
        assert ours["side"].tolist() == ["too little", "too much"]
        assert_allclose(ours["change"], liking[[-1, 1]] - liking[0])


def test_sorting_and_napping_are_described_by_pairs_of_products():
    groups = pd.DataFrame({"Ann": [1, 1, 2], "Bo": [7, 7, 7], "Cy": [1, 2, 2]}, list("ABC"))
    pairs = describe_segments(None, Panel.from_wide(groups, kind="sorting")).pairs
    assert (pairs["product"] + pairs["other"]).tolist() == ["AB", "AC", "BC"]
    assert_allclose(pairs["mean"], [2 / 3, 1 / 3, 2 / 3])
    sheet = pd.DataFrame({"x": [0.0, 3, 0], "y": [0.0, 0, 4]}, list("ABC"))
    napping = Panel.from_wide({"Ann": sheet, "Bo": 10 * sheet}, kind="napping")
    found = describe_segments(None, napping)
    assert found.keys() == ["sizes", "pairs"]
    assert_allclose(found.pairs["mean"], pdist(sheet) / 4)


def test_labels_are_matched_by_name_and_noise_is_left_out():
    table, labels = export([0, 1])
    panel, noisy = panel_of(table, "cata"), labels.astype(object).mask(labels.index == "s3", "K+1")
    found = describe_segments(noisy.sample(frac=1, random_state=0), panel)
    expected = describe_segments(labels.drop("s3").to_numpy(), panel.drop("s3"))
    assert found.sizes.to_dict() == {1: 12, 2: 11}
    pd.testing.assert_frame_equal(found.penalty_lift, expected.penalty_lift)


def test_an_unused_attribute_and_a_lone_subject_give_gaps_not_numbers():
    table, _ = export([0, 1])
    found = describe_segments([0] * 23 + [1], panel_of(table.assign(sour=0), "cata"))
    assert found.attributes.query("attribute == 'sour'")["p_value"].isna().all()
    assert found.penalty_lift.query("cluster == 1")["p_value"].isna().all()
    assert "24 subjects in 2 segment" in repr(found)


def test_bad_arguments_are_named():
    table, labels = export([0, 1])
    with pytest.raises(TypeError, match=r"Panel\.from_long"):
        describe_segments(labels, table)
    with pytest.raises(ValueError, match="3 labels for the 24"):
        describe_segments([0, 1, 0], panel_of(table, "cata"))
    with pytest.raises(ValueError, match="lacks 1 of the members, such as 'Zed'"):
        describe_segments(labels.rename({"s0": "Zed"}), panel_of(table, "cata"))
