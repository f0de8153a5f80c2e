"""VariableClustering on the observed cells, on categorical columns and on panels."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster.hierarchy import cut_tree
from sklearn.metrics import adjusted_rand_score

from pymbcw import Panel, VariableClustering
from pymbcw._core.variables.observed import Observed

from . import oracle
from .samples import table


def columns(shape=(60, 9), seed=0, **options):
    options = {"n_clusters": 3, "loadings": (0.85, 0.95), **options}
    X, labels = table(np.random.default_rng(seed), shape, **options)
    return X.add_prefix("x"), labels


def liking(X):
    names = {"index": lambda row: f"p{row:02}", "columns": lambda name: f"s{int(name[1:]):02}"}
    long = X.rename(**names).rename_axis(index="product", columns="subject").unstack().dropna()
    long = long.rename("liking").reset_index().sample(frac=1, random_state=0)
    return Panel.from_long(long, subject="subject", product="product")


def squared_link(column, component):
    """The squared correlation; for categories, the share of variance between their means."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        means = pd.Series(component).groupby(column, observed=True).transform("mean")
        return means.var() / component.var(ddof=1)
    return np.corrcoef(column, component)[0, 1] ** 2


def best_sum_of_links(X):
    """The leading eigenvalue of the sum of the projectors on each variable."""
    centred = [pd.get_dummies(X[[name]]).to_numpy(float) for name in X]
    centred = [part - part.mean(axis=0) for part in centred]
    return np.linalg.eigvalsh(sum(part @ np.linalg.pinv(part, 1e-9) for part in centred))[-1]


@pytest.mark.parametrize("init", ["hierarchy", "random"])
def test_categories_count_by_their_correlation_ratio(init):
    X, truth = columns((60, 10), n_clusters=2, cells="mixed")
    model = VariableClustering(init=init, n_init=5, random_state=0).fit(X)
    assert adjusted_rand_score(truth, model.labels_) == 1
    best = sum(best_sum_of_links(X.loc[:, model.labels_ == k]) for k in range(2))
    assert model.criterion_ == pytest.approx(best)
    links = [[squared_link(X[name], own) for own in model.transform(X).T] for name in X]
    assert_allclose(model.correlations_**2, links, atol=1e-8)


def test_the_tree_of_mixed_columns_matches_trying_every_pair():
    X = columns((30, 7), n_clusters=2, cells="mixed", loadings=(0.3, 0.9))[0]
    drops = oracle.hierarchy(7, lambda members: best_sum_of_links(X.iloc[:, members]))[0]
    assert_allclose(VariableClustering().fit(X).linkage_[:, 2], drops, rtol=1e-7)


def test_two_levels_are_a_column_of_zeros_and_ones():
    X = columns()[0]
    ticks = X.assign(x0=1.0 * (X.x0 > 0))
    words = X.assign(x0=np.where(X.x0 > 0, "yes", "no"))
    one, other = (VariableClustering(3).fit(own) for own in (ticks, words))
    assert other.criterion_ == pytest.approx(one.criterion_)
    assert_allclose(np.abs(other.transform(words)), np.abs(one.transform(ticks)), atol=1e-6)


def test_levels_may_be_words_or_listed_codes_and_come_back():
    X = columns((60, 10), n_clusters=2, cells="mixed")[0]
    names = list(X.select_dtypes("category"))
    model = VariableClustering().fit(X)
    codes = X.assign(**{name: X[name].cat.codes for name in names})
    assert VariableClustering(categorical=names).fit(codes).criterion_ == pytest.approx(
        model.criterion_
    )
    words = X.astype(dict.fromkeys(names, str))
    assert_allclose(model.transform(words[:2]), model.transform(X)[:2])
    rebuilt = model.inverse_transform(model.transform(X))["x0"].astype(str)
    assert (rebuilt == words.x0)[words.x0 != "c"].mean() > 0.9  # The lowest and the highest third.
    with pytest.warns(UserWarning, match="'x0'.*holds 'z'"):
        unknown = model.transform(words[:1].assign(x0="z"))
    assert_allclose(unknown, model.transform(words[:1].assign(x0=None)))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"x0": list("ab" * 30)}, {"method": "local"}, "'x0'.*is categorical"),
        ({"x0": [f"row {i}" for i in range(60)]}, {}, "another label in every row"),
        ({"x0": ["1,5", "2,5"] * 30}, {}, "decimal comma"),
        ({}, {"categorical": ["x00"]}, "no column 'x00'"),
    ],
)
def test_bad_categories_are_explained(change, options, message):
    with pytest.raises(ValueError, match=message):
        VariableClustering(**options).fit(columns()[0].assign(**change))


@pytest.mark.parametrize("directional", [False, True])
def test_without_gaps_the_observed_criterion_is_the_usual_one(directional):
    X, members = oracle.scaled(columns()[0]), np.array([0, 1, 3, 6])
    found = Observed(X.T.copy(), np.arange(9), directional).fit(members)
    assert found.criterion == pytest.approx(oracle.fit(X, members, directional)[0])


@pytest.mark.parametrize("method", ["directional", "local"])
@pytest.mark.parametrize("init", ["hierarchy", "random"])
def test_clusters_are_found_through_gaps(method, init):
    X, truth = columns((60, 15), missing=0.3)
    model = VariableClustering(3, method=method, init=init, n_init=10, random_state=0).fit(X)
    assert adjusted_rand_score(truth, model.labels_) == 1
    assert "30.0% of the cells" in repr(model.summary())


def test_a_panel_places_new_subjects_by_the_names_of_their_products():
    X, truth = columns((14, 45), missing=0.15)
    model = VariableClustering(3, method="local").fit(liking(X.iloc[:, :36]))
    assert_array_equal(model.labels_, truth[:36])
    assert_array_equal(model.predict(liking(X.iloc[2:, 36:])), truth[36:])
    assert model.summary().variables.index[:2].tolist() == ["s00", "s03"]
    with pytest.raises(ValueError, match="unknown rows 'p99'"):
        model.predict(liking(X.rename(index={0: 99})))


def test_subjects_and_products_with_too_little_are_named():
    X = columns((14, 30))[0]
    X.iloc[3:, 5] = X.iloc[9, 2:] = np.nan
    with pytest.warns(UserWarning, match="fewer than") as caught:
        VariableClustering(3, method="local").fit(liking(X))
    product, subject = (str(warning.message) for warning in caught)
    assert "'p09'" in product
    assert "'s05'" in subject


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@settings(max_examples=20)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["directional", "local", "mixed"]),
    st.sampled_from([None, "kplusone", "sparselv"]),
)
def test_any_small_table_with_gaps_gives_a_finite_fit(seed, kind, strategy):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.integers(3, size=(8, 5)), dtype=float)
    X.iloc[0, 0] = 4
    X.iloc[4:] = X.iloc[4:].mask(rng.random((4, 5)) < 0.5)
    options = {"categorical": [1, 2]} if kind == "mixed" else {"method": kind}
    if kind == "mixed":
        X.iloc[0, 1:3] = X.iloc[1, 1:3]
    model = VariableClustering(strategy=strategy, **options).fit(X)
    assert np.isfinite(model.transform(X)).all()
    assert np.isfinite(model.criterion_)
    assert 0 < model.one_cluster_test(X, n_resamples=39).p_value <= 1


def test_with_many_gaps_the_search_does_not_stay_at_the_cut_of_the_tree():
    X = columns((100, 18), missing=0.67, loadings=(0.6, 0.9), between=0.2)[0]
    with warnings.catch_warnings(action="ignore"):
        model, again = (VariableClustering(3).fit(X) for _ in range(2))
        cut = cut_tree(np.c_[model.linkage_[:, :2], np.arange(17), model.linkage_[:, 3]], 3)[:, 0]
        assert model.criterion_ > VariableClustering(3, init=cut).fit(X).criterion_ + 0.05
    assert_array_equal(model.labels_, again.labels_)
