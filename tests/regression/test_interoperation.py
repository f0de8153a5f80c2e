"""Blocks by name, other libraries' tables, and scikit-learn's tools."""

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.impute import KNNImputer
from sklearn.model_selection import (
    GroupKFold,
    KFold,
    cross_val_score,
    cross_validate,
    permutation_test_score,
)
from sklearn.pipeline import make_pipeline

from pymbcw import (
    ClusterwiseMixture,
    ClusterwiseRegressor,
    ClusterwiseRegressorCV,
    MultiblockRegressor,
    cw_multiblock,
)

from .samples import BLOCKS, segments

X, Y, TRUTH = segments()
FARMS = np.arange(len(X)) // 10


@pytest.fixture(
    params=[
        MultiblockRegressor(2),
        ClusterwiseRegressor(2, 2, n_init=3, random_state=0),
        ClusterwiseRegressorCV([2], [2], cv=2, n_init=3, random_state=0),
        ClusterwiseMixture(2, 2, n_init=3, random_state=0),
    ],
    ids=lambda model: type(model).__name__,
)
def model(request):
    return clone(request.param)


def test_a_mapping_of_tables_is_matched_by_its_names_and_row_labels(model):
    expected = clone(model).set_params(blocks=BLOCKS).fit(X, Y)
    price, quality = (X[columns] for columns in BLOCKS.values())
    model.fit({"price": price, "quality": quality[::-1]}, Y)
    assert_allclose(model.coef_, expected.coef_)
    assert model.summary().block_importance.index.tolist() == ["price", "quality"]
    reordered = {"quality": quality.iloc[:, ::-1], "price": price}
    assert_allclose(model.predict(reordered), expected.predict(X))
    with pytest.raises(ValueError, match="q1"):
        model.predict({"price": price})


def test_polars_tables_give_what_pandas_tables_do(model):
    polars = pytest.importorskip("polars")
    x, y = (polars.DataFrame(table.to_dict("list")) for table in (X, Y))
    expected = clone(model).set_params(blocks=BLOCKS).fit(X, Y).predict(X)
    assert_allclose(clone(model).set_params(blocks=BLOCKS).fit(x, y).predict(x), expected)
    tables = {name: x.select(columns) for name, columns in BLOCKS.items()}
    assert_allclose(model.fit(tables, y).predict(tables), expected)
    assert model.feature_names_in_.tolist() == X.columns.tolist()


@pytest.mark.parametrize("names", [range(400, 412, 2), np.arange(6) + 0.5, range(6)])
def test_columns_named_by_numbers_are_refused_in_another_order(model, names):
    spectra = X.set_axis(list(names), axis=1)
    model.fit(spectra, Y)
    assert_array_equal(model.predict(spectra), model.predict(spectra.to_numpy()))
    with pytest.raises(ValueError, match="another order"):
        model.predict(spectra.iloc[:, ::-1])


def test_an_imputer_in_a_pipeline_keeps_the_blocks_names(model):
    gappy = X.mask(np.random.default_rng(0).random(X.shape) < 0.05)[X.columns[::-1]]
    with pytest.raises(ValueError, match="missing value"):
        model.fit(gappy, Y)
    imputer = KNNImputer().set_output(transform="pandas")
    pipeline = make_pipeline(imputer, model.set_params(blocks=BLOCKS)).fit(gappy, Y)
    expected = clone(model).fit(imputer.transform(gappy)[X.columns], Y)
    assert_allclose(model.block_importance_, expected.block_importance_)
    assert cross_val_score(pipeline, gappy, Y, cv=2).min() > 0.2


def test_a_permutation_test_runs_with_a_warning_where_rs_function_refuses(model):
    with pytest.warns(UserWarning, match="labels"):
        score, permuted, _ = permutation_test_score(model, X, Y["like"], cv=2, n_permutations=2)
    assert score > permuted.max() + 0.2
    with pytest.raises(ValueError, match="different orders"):
        cw_multiblock(Y[::-1], X, [3, 3], G=2, H=1)


class Recording(GroupKFold):
    seen: list

    def split(self, X, y=None, groups=None):
        Recording.seen.append(groups)
        return super().split(X, y, groups)


def test_metadata_routing_takes_groups_to_the_splitter():
    search, Recording.seen = ClusterwiseRegressorCV([1], [1], cv=Recording(3)), []
    expected = clone(search).fit(X, Y, groups=FARMS).fold_errors_
    with sklearn.config_context(enable_metadata_routing=True):
        assert_array_equal(search.fit(X, Y, groups=FARMS).fold_errors_, expected)
        make_pipeline(KNNImputer(), search).fit(X, Y, groups=FARMS)
        assert_array_equal(Recording.seen, [FARMS] * 3)
        cross_validate(search, X, Y, cv=KFold(2), params={"groups": FARMS})
        assert_array_equal(Recording.seen[3:], [FARMS[60:], FARMS[:60]])
        with pytest.raises(TypeError, match="groups"):
            search.set_params(cv=KFold(3)).fit(X, Y, groups=FARMS)


def test_metadata_routing_takes_weights_through_a_pipeline(model):
    weights = 1.0 + FARMS
    expected = clone(model).fit(X, Y, sample_weight=weights).coef_
    with sklearn.config_context(enable_metadata_routing=True):
        model.set_fit_request(sample_weight=True)
        make_pipeline(KNNImputer(), model).fit(X, Y, sample_weight=weights)
    assert_allclose(model.coef_, expected)
