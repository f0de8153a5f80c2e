"""Weights, tables by name, and groups in a column of X."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from pymbcw import PCCR, PCCRCV

from .samples import nested

MODEL = PCCR(n_init=5, random_state=0)


@pytest.fixture
def study():
    X, y, groups = nested(sizes=(20, 30), noise=0.1)
    table = pd.DataFrame(X, columns=list("abcde")).assign(school=[f"s{g}" for g in groups])
    return table, pd.Series(y)


@settings(max_examples=12)
@given(st.integers(0, 999), st.sampled_from([None, "overall", "within"]))
def test_whole_weights_equal_repeated_rows(seed, scaling):
    X, y, groups = nested(seed, sizes=(14, 20))
    weights = np.random.default_rng(seed).integers(4, size=len(y))
    model = PCCR(scaling=scaling, init=np.arange(8) % 2)
    weighted = clone(model).fit(X, y, groups, weights)
    repeated = model.fit(*(np.repeat(part, weights, axis=0) for part in (X, y, groups)))
    assert_array_equal(weighted.labels_, repeated.labels_)
    for name in ("loss_", "weights_", "loadings_", "group_coef_", "group_intercept_"):
        assert_allclose(getattr(weighted, name), getattr(repeated, name), atol=1e-6)


def test_rows_without_weight_take_no_part_in_cross_validation():
    X, y, groups = nested(sizes=(14, 20))
    kept = np.arange(len(y)) % 5 > 0
    model = PCCRCV([1, 2], 1, alpha=0.05, cv=3, n_init=2, random_state=0)
    weighted = clone(model).fit(X, np.where(kept, y, 1e6), groups, 2.0 * kept).cv_results_
    dropped = model.fit(X[kept], y[kept], groups[kept]).cv_results_
    assert_allclose(weighted["rmse"], dropped["rmse"], rtol=1e-6)
    assert_allclose(weighted["cv_error"], 2 * dropped["cv_error"], rtol=1e-6)


def test_wrong_weights_are_explained():
    X, y, groups = nested()
    for weights, message in ((-(y**2), "negative in row"), (0 * y, "zero"), (y[1:] ** 2, "rows")):
        with pytest.raises(ValueError, match=message):
            clone(MODEL).fit(X, y, groups, weights)
    with pytest.warns(UserWarning, match="group 3 has weight 0"):
        assert 3 not in clone(MODEL).fit(X, y, groups, groups != 3).labels_


def test_groups_in_a_column_or_the_index_give_the_same_model(study):
    table, y = study
    X = table.drop(columns="school")
    expected = clone(MODEL).fit(X, y, table["school"]).predict(X, table["school"])
    for column, data in (
        ("school", table),
        (-1, table.to_numpy()),
        ("school", table.set_index("school")),
    ):
        model = clone(MODEL).set_params(group_column=column).fit(data, y.to_numpy())
        assert_allclose(model.predict(data), expected, atol=1e-8)
    with pytest.raises(ValueError, match="contradicts"):
        model.fit(table, y, table["school"].to_numpy()[::-1])


def test_searches_and_scorers_work_with_a_column_of_groups(study):
    model = clone(MODEL).set_params(group_column="school")
    search = GridSearchCV(model, {"n_clusters": [1, 2]}, scoring="neg_mean_squared_error", cv=3)
    assert search.fit(*study).best_params_ == {"n_clusters": 2}
    assert np.std(cross_val_predict(model, *study, cv=3) - study[1]) < 0.15


@pytest.mark.filterwarnings("ignore")
def test_a_search_that_compared_nothing_is_refused(study):
    X, y, groups = nested()
    for model, key in ((MODEL, ""), (make_pipeline(StandardScaler(), MODEL), "pccr__")):
        with pytest.raises(ValueError, match=r"nothing was compared.*PCCRCV"):
            GridSearchCV(model, {f"{key}n_clusters": [1, 2]}, cv=2).fit(X, y, groups=groups)
    table, model = study[0].sort_values("school"), clone(MODEL).set_params(group_column="school")
    search = GridSearchCV(model, {"n_clusters": [1, 2]}, cv=2)
    with pytest.raises(ValueError, match=r"whole groups.*PCCRCV"):
        search.fit(table, study[1][table.index])
    search.set_params(cv=KFold(2, shuffle=True, random_state=0))
    assert search.fit(table, study[1][table.index]).best_params_ == {"n_clusters": 2}
    assert GridSearchCV(PCCR(1), {"n_components": [1, 2]}, cv=2).fit(X, y).best_score_ > -1


def test_a_mapping_of_tables_is_matched_by_name(study):
    table, y = study
    parts, groups = {"lab": table[["a", "b"]], "nir": table[["c", "d", "e"]]}, table["school"]
    whole = clone(MODEL).fit(table.iloc[:, :5], y, groups).predict(table.iloc[:, :5], groups)
    model = clone(MODEL).fit(parts, y, groups)
    assert_allclose(model.predict(dict(reversed(parts.items())), groups), whole, atol=1e-8)
    assert len(model.summary().loadings) == 5


def test_polars_gives_what_pandas_gives(study):
    polars = pytest.importorskip("polars")
    table, y = study
    theirs = polars.DataFrame({name: column.tolist() for name, column in table.items()})
    expected = clone(MODEL).set_params(group_column="school").fit(table, y)
    by_column = clone(expected).fit(theirs, polars.Series(y.to_numpy()))
    apart = clone(MODEL).fit(theirs.drop("school"), y.to_numpy(), theirs["school"])
    for model in (by_column, apart):
        assert model.labels_.to_dict() == expected.labels_.to_dict()
        assert model.summary().loadings.index.tolist() == list("abcde")


def test_reordered_labels_are_used_or_refused(study):
    table, y = study
    X, groups = table.iloc[:, :5].set_axis([400, 402, 404, 406, 408], axis=1), table["school"]
    model = clone(MODEL).fit(X, y, groups)
    assert model.summary().loadings.index.tolist() == [400, 402, 404, 406, 408]
    for call in (
        lambda: model.predict(X.iloc[:, ::-1], groups),
        lambda: model.predict(X, groups[::-1]),
        lambda: clone(MODEL).fit(X, y, groups, (y**2)[::-1]),
    ):
        with pytest.raises(ValueError, match="order"):
            call()
    with pytest.warns(UserWarning, match="different orders"):
        clone(MODEL).fit(X, y[::-1], groups)
    assert PCCR(init=model.labels_[::-1], n_refine=0).fit(X, y, groups).n_iter_ <= 2
