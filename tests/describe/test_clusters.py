"""`describe_clusters`, against FactoMineR, statsmodels and SciPy."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from pymbcw import Panel, describe_clusters

from ..rscript import needs_r, run_r


def people(seed=0, size=150):
    rng = np.random.default_rng(seed)
    labels = rng.integers(1, 4, size)
    table = {
        "age": rng.normal(40 + 6 * labels, 9),
        "income": rng.lognormal(size=size),
        "city": np.array(list("ABC"))[
            np.where(rng.random(size) < 0.4, labels - 1, rng.integers(0, 3, size))
        ],
    }
    index = [f"p{i}" for i in range(size)]
    return pd.Series(labels, index), pd.DataFrame(table, index)


@needs_r("FactoMineR")
def test_the_statistics_are_those_of_catdes():
    labels, table = people()
    theirs = run_r(
        """
        d <- data.frame(g = factor(g), age = c(age), income = c(income), city = factor(city))
        r <- FactoMineR::catdes(d, 1, proba = 1)
        columns <- c("v.test", "Mean in category", "Overall mean", "p.value")
        levels <- paste0("city=", 1:3)
        by_level <- function(x) x[order(sub(".*(.)$", "\\\\1", rownames(x))), c(5, 2, 3, 4)]
        list(numbers = do.call(rbind, lapply(r$quanti, function(x) x[c("age", "income"), columns])),
             levels = do.call(rbind, lapply(r$category, by_level)),
             overall = r$quanti.var[c("age", "income"), ], chi2 = r$test.chi2[1, 1])
        """,
        g=labels,
        age=table["age"],
        income=table["income"],
        city=table["city"].map(ord) - 64,
    )
    found, columns = describe_clusters(labels, table), ["v_test", "mean", "overall", "p_value"]
    assert_allclose(found.table.query("level == ''")[columns], theirs["numbers"], rtol=1e-8)
    levels = found.table.query("level != ''")[columns] * [1, 100, 100, 1]
    assert_allclose(levels, theirs["levels"], rtol=1e-7)
    assert_allclose(found.variables["effect_size"][:2] ** 2, theirs["overall"][:, 0])
    assert_allclose(found.variables["p_value"], [*theirs["overall"][:, 1], *theirs["chi2"]])


def test_the_tests_and_their_correction_are_those_of_scipy_and_statsmodels():
    multitest = pytest.importorskip("statsmodels.stats.multitest")
    labels, table = people()
    table.loc[table.index[:20], "age"] = np.nan
    found, counts = describe_clusters(labels, table), pd.crosstab(labels, table["city"])
    age, _, city = found.variables.itertuples()
    ages = [own.dropna() for _, own in table["age"].groupby(labels)]
    assert (age.n, age.p_value) == (130, pytest.approx(stats.f_oneway(*ages).pvalue))
    assert city.p_value == pytest.approx(stats.chi2_contingency(counts).pvalue)
    assert city.effect_size == pytest.approx(stats.contingency.association(counts))
    for frame in found.table, found.variables:
        assert_allclose(frame["p_adjusted"], multitest.fdrcorrection(frame["p_value"])[1])
    expected = [(own.mean() - table["age"].mean()) / table["age"].std(ddof=0) for own in ages]
    assert_allclose(found.table.query("variable == 'age'")["effect_size"], expected)
    assert set(found.summary()["variable"]) == {"age", "city"}


def test_unrelated_traits_seldom_give_any_finding():
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(100):
        table = pd.DataFrame(rng.normal(size=(90, 8))).assign(sex=rng.choice(["f", "m"], 90))
        alarms += describe_clusters(rng.integers(0, 3, 90), table).table["significant"].any()
    assert alarms <= 8


def test_a_sparse_table_gets_the_exact_p_value():
    found = describe_clusters([0] * 4 + [1] * 4, pd.DataFrame({"tea": list("aaabbbba")}))
    exact = stats.fisher_exact([[3, 1], [1, 3]]).pvalue
    assert found.variables["p_value"][0] == pytest.approx(exact, abs=0.015)


def test_active_variables_are_described_but_not_tested():
    labels, table = people()
    found = describe_clusters(labels, table, active="age")
    ages = found.table.query("variable == 'age'")
    assert ages["effect_size"].notna().all()
    assert ages[["v_test", "p_value", "p_adjusted"]].isna().all(axis=None)
    without = describe_clusters(labels, table.drop(columns="age"))
    pd.testing.assert_frame_equal(found.summary(), without.summary())
    assert describe_clusters(labels, table, active=True).summary().empty


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_the_order_of_labelled_rows_changes_nothing(seed):
    labels, table = people(size=90)
    found = describe_clusters(labels.sample(frac=1, random_state=seed), table[::-1])
    pd.testing.assert_frame_equal(found.table, describe_clusters(labels, table).table)


def test_codes_noise_and_unusable_columns():
    labels, table = people()
    table = table.assign(region=table["city"].map(ord), name=table.index, blank=np.nan, one=0.1)
    found = describe_clusters(labels.mask(labels.index == "p0", -1), table, categorical="region")
    tests = found.variables.set_index("variable")["p_value"]
    assert tests["region"] == tests["city"] and np.isnan(tests["one"])
    assert found.sizes.sum() == 149
    assert [note.split()[0] for note in found.notes] == ["1", "'name'", "'blank'"]


def test_a_panel_stands_for_its_covariates():
    labels, table = people(size=60)
    liking = pd.DataFrame(np.random.default_rng(0).normal(size=(4, 60)), columns=table.index)
    panel = Panel.from_wide(liking, kind="liking", covariates=table)
    found = describe_clusters(labels.to_numpy(), panel)
    pd.testing.assert_frame_equal(found.table, describe_clusters(labels, table).table)


def test_the_plot_puts_findings_first_and_fills_their_dots():
    found = describe_clusters(*people())
    display = found.plot(2)
    top = found.table.loc[found.table["effect_size"].abs().idxmax()]
    assert display.ax_.get_yticklabels()[0].get_text().startswith(top["variable"])
    assert display.dots_[top["cluster"] - 1].get_offsets()[0, 0] == top["effect_size"]
    assert display.filled.iloc[0, top["cluster"] - 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y, X: (y.to_numpy()[1:], X, {}), "149 labels for the 150"),
        (lambda y, X: (y, X[1:], {}), "lacks 1 of the members, such as 'p0'"),
        (lambda y, X: (y, X[::-1].reset_index(), {}), "set_index"),
        (lambda y, X: (y, X, {"active": ["agee"]}), "Did you mean 'age'"),
        (lambda y, X: (0 * y - 1, X, {}), "noise cluster"),
        (lambda y, X: (y, X.assign(age=np.inf), {}), "age"),
    ],
)
def test_bad_input_is_named(change, message):
    labels, table, options = change(*people())
    with pytest.raises(ValueError, match=message):
        describe_clusters(labels, table, **options)
