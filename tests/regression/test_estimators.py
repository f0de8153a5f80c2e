"""MultiblockRegressor and ClusterwiseRegressor: blocks, units, errors and awkward data."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.cross_decomposition import PLSRegression
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from pymbcw import ClusterwiseRegressor, ClusterwiseRegressorCV, MultiblockRegressor, cw_multiblock

from .samples import BLOCKS, METHODS, segments, standardised

X, Y, TRUTH = segments()


def clusterwise(n_components=2, **options):
    defaults = {"n_clusters": 2, "n_init": 5, "gate": "centroid", "random_state": 0}
    return ClusterwiseRegressor(n_components=n_components, **defaults | options)


both = pytest.mark.parametrize("make", [MultiblockRegressor, clusterwise])


@parametrize_with_checks(
    [
        MultiblockRegressor(),
        ClusterwiseRegressor(),
        ClusterwiseRegressorCV(cv=3, n_init=1, gate="centroid"),
    ],
    expected_failed_checks=lambda estimator: (
        {}
        if isinstance(estimator, MultiblockRegressor)
        else {"check_sample_weight_equivalence_on_dense_data": "As in KMeans, starts are random."}
    ),
)
@pytest.mark.filterwarnings("ignore:n_components=")
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore:n_components=6")
def test_one_model_is_pls_and_with_all_components_least_squares():
    theirs = PLSRegression(2, tol=1e-28).fit(X, Y)
    assert_allclose(MultiblockRegressor(2).fit(X, Y).predict(X), theirs.predict(X), rtol=1e-8)
    full = MultiblockRegressor(6, blocks=BLOCKS, method="mbra").fit(X, Y)
    assert_allclose(full.coef_, LinearRegression().fit(X, Y).coef_, rtol=1e-7)


@both
@pytest.mark.parametrize(
    "blocks",
    [
        BLOCKS,
        {"price": [0, 1, 2], "quality": range(3, 6)},
        {"price": slice(3), "quality": ["q1", 4, "q3"]},
    ],
)
def test_names_and_positions_mean_what_sizes_do(make, blocks):
    expected = make(blocks=[3, 3], method="mbra").fit(X, Y)
    assert_array_equal(make(blocks=blocks, method="mbra").fit(X, Y).coef_, expected.coef_)


@both
@pytest.mark.parametrize("method", METHODS)
def test_results_follow_the_columns_of_x_whatever_the_blocks_order(make, method):
    order = [4, 0, 5, 2, 3, 1]
    options = {"blocks": BLOCKS, "block_weighting": "uniform", **method}
    plain, mixed = make(**options).fit(X, Y), make(**options).fit(X.iloc[:, order], Y)
    assert_allclose(mixed.coef_, plain.coef_[..., order])
    assert_allclose(mixed.variable_importance_, plain.variable_importance_[..., order])
    assert_allclose(mixed.block_importance_, plain.block_importance_)
    assert_allclose(mixed.predict(X.iloc[:, order]), plain.predict(X))


@pytest.mark.parametrize("method", METHODS)
def test_coefficients_are_in_raw_units(method):
    single = MultiblockRegressor(blocks=BLOCKS, **method).fit(X, Y)
    assert_allclose(X @ single.coef_.T + single.intercept_, single.predict(X))
    model = clusterwise(blocks=BLOCKS, **method).fit(X, Y)
    each = np.einsum("nj,gqj->ngq", X, model.coef_) + model.intercept_
    rows, shares = np.arange(len(X)), model.predict_cluster_proba(X)
    assert_allclose(model.predict(X), np.einsum("ng,ngq->nq", shares, each))
    hard = model.set_params(assignment="hard").predict(X)
    assert_allclose(hard, each[rows, model.predict_cluster(X)])
    residuals = (Y - each[rows, model.labels_]) / Y.std()
    assert_allclose(model.criterion_, (residuals.to_numpy() ** 2).sum() / 2)


def test_the_segments_are_found_as_by_the_r_function():
    model = clusterwise(3, blocks=BLOCKS, search="sequential").fit(X, Y)
    assert adjusted_rand_score(TRUTH, model.labels_) > 0.85
    fit = cw_multiblock(Y, X, [3, 3], G=2, H=3, INIT=5, sweeps=None, random_state=0)
    assert_array_equal(fit.cluster - 1, model.labels_)
    assert model.converged_ and (np.diff(model.criterion_path_) <= 1e-9).all()


def test_a_seed_gives_one_model_on_any_threads_and_it_pickles():
    one, two = (clusterwise(gate="forest", n_jobs=n_jobs).fit(X, Y) for n_jobs in (1, 2))
    assert_array_equal(pickle.loads(pickle.dumps(two)).predict(X), one.predict(X))


@both
def test_storage_changes_nothing_and_input_is_untouched(make):
    whole = np.round(standardised(X) * 20 + 100)
    expected = make().fit(whole, Y).coef_
    frozen = np.asfortranarray(whole)
    frozen.flags.writeable = False
    strided = np.repeat(whole, 2, axis=1)[:, ::2]
    for stored in (whole.astype(np.uint8), pd.DataFrame(whole).astype("Int64"), frozen, strided):
        assert_array_equal(make().fit(stored, Y).coef_, expected)
        assert_array_equal(np.asarray(stored, dtype=float), whole)


@both
def test_shifts_and_scales_change_no_prediction(make):
    moved = X * [1e-8, 1e8, 1, 1, 1, 1] + [0, 0, 1e9, 0, 0, 0]
    assert_allclose(make().fit(moved, Y).predict(moved), make().fit(X, Y).predict(X), atol=1e-4)


@both
def test_constant_columns_get_no_weight(make):
    model = make().fit(X.assign(flat=0.1), Y.assign(same=7.0))
    assert not model.coef_[..., -1].any() and not model.variable_importance_[..., -1].any()
    assert_allclose(model.predict(X.assign(flat=5.0))[:, -1], 7)
    assert_allclose(model.variable_importance_.sum(axis=-1), 1)


@both
@pytest.mark.filterwarnings("ignore:n_components=")
def test_a_constant_response_is_predicted_and_explained_by_nothing(make):
    model = make().fit(X, np.full(len(X), 3.0))
    assert_array_equal(model.predict(X), 3)
    assert not model.variable_importance_.any() and not model.response_inertia_.any()


def test_more_components_than_the_rank_warn_and_are_zero():
    twins = X[["p1", "p1", "q1"]].to_numpy()
    with pytest.warns(UserWarning, match="nothing is left to fit after 2"):
        model = MultiblockRegressor(3).fit(twins, Y)
    assert not model.transform(twins)[:, 2].any() and model.block_inertia_.shape == (1, 3)
    assert_allclose(model.coef_[:, 0], model.coef_[:, 1])


@both
def test_a_vector_of_responses_gives_a_vector(make):
    assert make().fit(X, Y["like"]).predict(X).shape == (len(X),)
    assert make().fit(X, Y[["like"]]).predict(X).shape == (len(X), 1)


@both
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blocks": [3, 2]}, "adds up to 5"),
        ({"blocks": {"a": ["p1", "p9"]}}, "'p9'"),
        ({"blocks": {"a": range(5)}}, "'q3'.* in no block"),
        ({"blocks": {"a": range(6), "b": "p2"}}, "'p2'.* more than once"),
        ({"method": "pls"}, "method='pls'"),
        ({"method": "regularized"}, "gamma is missing"),
        ({"gamma": 0.5}, "gamma has no use"),
        ({"block_weighting": "equal"}, "block_weighting"),
        ({"n_components": 7}, "from 1 to 6"),
    ],
)
def test_bad_options_are_named(make, options, message):
    with pytest.raises(ValueError, match=message):
        make(**options).fit(X, Y)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"n_clusters": 41}, ValueError),
        ({"n_init": 0}, ValueError),
        ({"micro_cluster_size": 500}, ValueError),
        ({"assignment": "fuzzy"}, ValueError),
        ({"gate": "svm"}, ValueError),
        ({"gate": LinearRegression()}, TypeError),
        ({"gate": LogisticRegression}, TypeError),
    ],
)
def test_bad_search_options_are_named(options, error):
    with pytest.raises(error, match=next(iter(options))):
        clusterwise(**options).fit(X, Y)


@both
def test_bad_data_is_located(make):
    with pytest.raises(ValueError, match="'q2'"):
        make().fit(X.assign(q2=X["q2"].mask(X.index == 7)), Y)
    with pytest.warns(UserWarning, match="different orders"):
        make().fit(X, Y[::-1])
    with pytest.raises(ValueError, match="same order"):
        make().fit(X, Y).predict(X.iloc[:, ::-1])


@both
def test_a_failed_refit_leaves_no_stale_model(make):
    model = make().fit(X, Y).set_params(blocks={"a": [5, 4, 3], "b": [0, 1, 2]}, n_components=9)
    with pytest.raises(ValueError, match="n_components"):
        model.fit(X, Y)
    with pytest.raises(NotFittedError):
        model.predict(X)
