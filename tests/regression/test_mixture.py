"""ClusterwiseMixture: its likelihood, its estimates, new rows, resamples and awkward data."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from pymbcw import ClusterwiseMixture, MultiblockRegressor, datasets, select_mixture
from tests.rscript import needs_r, run_r

from .samples import BLOCKS, METHODS, SLOPES, overlapping, segments

X, y, TRUTH = overlapping(share=0.65)


def mixture(*sizes, **options):
    return ClusterwiseMixture(*sizes, **{"n_init": 6, "random_state": 0} | options)


@parametrize_with_checks([ClusterwiseMixture(n_init=2)])
@pytest.mark.filterwarnings("ignore:n_components=", "ignore::sklearn.exceptions.ConvergenceWarning")
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("errors", ["normal", "student"])
@pytest.mark.parametrize("n_components", [None, 2])
def test_the_likelihood_and_the_probabilities_follow_from_the_attributes(errors, n_components):
    x, Y, _ = segments(noise=2)
    model = mixture(2, n_components, blocks=BLOCKS, errors=errors, membership="constant").fit(x, Y)
    parts = zip(model.coef_, model.intercept_, model.noise_covariance_, strict=True)
    joint = model.shares_ * np.column_stack(
        [
            stats.multivariate_t(intercept, noise, model.degrees_of_freedom_).pdf(
                Y.to_numpy() - x.to_numpy() @ slopes.T
            )
            for slopes, intercept, noise in parts
        ]
    )
    assert_allclose(model.log_likelihood_, np.log(joint.sum(axis=1)).sum())
    assert_allclose(model.probabilities_, joint / joint.sum(axis=1, keepdims=True), atol=1e-9)
    assert_allclose(model.predict_cluster_proba(x, Y), model.probabilities_)
    assert_array_equal(model.predict_cluster(x, Y), model.labels_)
    n_parameters = 2 * (6 * 2 + 2 + 3) + 1 + (errors == "student")
    assert_allclose(model.bic_, n_parameters * np.log(len(x)) - 2 * model.log_likelihood_)


@needs_r("flexmix")
def test_flexmix_finds_the_same_clusters_and_no_higher_likelihood():
    theirs = run_r(
        """library(flexmix); set.seed(1)
        strict <- list(tolerance = 1e-9)
        fit <- stepFlexmix(y ~ X, k = 2, nrep = 3, verbose = FALSE, control = strict)
        list(value = logLik(fit), slopes = parameters(fit)[2:5, order(-prior(fit))])""",
        X=X,
        y=y,
    )
    model = mixture(errors="normal", membership="constant").fit(X, y)
    # flexmix corrects its variances for the slopes, which costs it a little likelihood.
    assert 0 <= model.log_likelihood_ - theirs["value"].item() < 0.1
    assert_allclose(model.coef_[:, 0], theirs["slopes"].T, atol=0.005)


def test_shares_slopes_and_noises_are_estimated_without_bias():
    model = mixture().fit(*overlapping(8000, noises=(0.4, 1.2), share=0.8)[:2])
    assert (model.errors_, model.membership_) == ("normal", "constant")
    assert_allclose(model.shares_, [0.8, 0.2], atol=0.02)
    assert_allclose(model.coef_[:, 0], SLOPES, atol=0.08)
    assert_allclose(model.noise_[:, 0], [0.4, 1.2], rtol=0.05)


def test_outliers_bring_student_errors():
    spoilt = y + 10 * np.random.default_rng(1).normal(size=300) * (np.arange(300) < 15)
    model = mixture().fit(X, spoilt)
    assert model.errors_ == "student"
    assert_allclose(model.coef_[:, 0], SLOPES, atol=0.25)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("weighting", [None, "uniform"])
def test_one_cluster_is_one_multiblock_regression(method, weighting):
    x, Y, _ = segments()
    options = {"blocks": BLOCKS, "block_weighting": weighting, **method}
    model = mixture(1, 2, errors="normal", **options).fit(x, Y)
    single = MultiblockRegressor(2, **options).fit(x, Y)
    assert_allclose(model.predict(x), single.predict(x))
    assert_allclose(model.block_importance_[0], single.block_importance_)


@pytest.mark.parametrize("method", METHODS)
def test_clusters_that_differ_in_x_are_found_for_new_rows(method):
    (x, Y, truth), (new, new_Y, new_truth) = segments(), segments(seed=1)
    model = mixture(2, 3, blocks=BLOCKS, **method).fit(x, Y)
    assert model.membership_ == "predictors"
    assert adjusted_rand_score(truth, model.labels_) > 0.9
    assert adjusted_rand_score(new_truth, model.predict_cluster(new, new_Y)) > 0.9
    assert model.score(new, new_Y) > MultiblockRegressor(3).fit(x, Y).score(new, new_Y)


def test_without_responses_constant_membership_gives_the_shares():
    model = mixture(membership="constant").fit(X, y)
    assert_allclose(model.predict_cluster_proba(X[:3]), [model.shares_] * 3)
    assert_allclose(
        model.predict(X), (X @ model.coef_[:, 0].T + model.intercept_.T) @ model.shares_
    )


def test_the_wines_cultivars_are_found():
    wine = datasets.load_wine_blocks()
    model = ClusterwiseMixture(3, 2, blocks=wine.blocks, random_state=1).fit(wine.X, wine.Y)
    assert adjusted_rand_score(wine.labels, model.labels_) >= 0.8


def test_wide_blocks_take_components_and_say_so():
    data = datasets.make_clusterwise(40, 120, separation=3, random_state=0)
    with pytest.warns(UserWarning, match="too few rows, so each has 2 component"):
        model = mixture(blocks=data.blocks).fit(data.X, data.Y)
    assert adjusted_rand_score(data.labels, model.labels_) > 0.85


def test_collinear_and_constant_columns_change_no_prediction():
    plain, more = mixture().fit(X, y), np.column_stack([X, X[:, 0] - X[:, 1], np.ones(300)])
    model = mixture().fit(more, y)
    assert_allclose(model.predict(more), plain.predict(X), atol=1e-3)
    assert_allclose(model.bic_, plain.bic_, atol=1e-3)


def test_groups_stay_together_and_pool_their_evidence():
    persons = np.arange(300) // 6
    x, responses, truth = overlapping(noises=(1, 1), labels=persons % 2)
    names = pd.Series(persons).map("person {}".format)
    model = mixture().fit(x, responses, names)
    assert np.ptp(model.probabilities_.reshape(50, 6, 2), axis=1).max() == 0
    assert adjusted_rand_score(truth, model.labels_) > 0.8
    assert adjusted_rand_score(truth, mixture().fit(x, responses).labels_) < 0.4
    assert_allclose(model.predict_cluster_proba(x, responses, names), model.probabilities_)
    assert model.stability(x, responses, 3).adjusted_rand.mean() > 0.8


def test_a_seed_gives_one_model_on_any_threads_and_it_pickles():
    one, two = (mixture(n_jobs=n_jobs).fit(X, y) for n_jobs in (1, 2))
    two = pickle.loads(pickle.dumps(two))
    assert_array_equal(one.probabilities_, two.probabilities_)
    assert_array_equal(one.bootstrap(X, y, 60).coefficients, two.bootstrap(X, y, 60).coefficients)


def test_intervals_include_the_doubt_about_the_partition():
    sets = [overlapping(seed=seed, noises=(1, 1), share=0.7)[:2] for seed in range(25)]
    models = [mixture(errors="normal", membership="constant").fit(*data) for data in sets]
    results = [model.bootstrap(*data, 50) for model, data in zip(models, sets, strict=True)]
    errors = np.median([result.coefficients["std_error"] for result in results], axis=0)
    true_spread = np.std([model.coef_[:, 0] for model in models], axis=0, ddof=1)
    assert 0.8 < errors.reshape(2, 5)[:, 1:].mean() / true_spread.mean() < 1.3
    assert not results[0].conditional and "given the partition" not in repr(results[0])


def test_a_bootstrap_of_few_groups_warns():
    model = mixture().fit(X, y, 2 * TRUTH + np.arange(300) % 2)
    with pytest.warns(UserWarning, match="holds 2 of the groups"):
        model.bootstrap(X, y, 5)


def test_resampling_refuses_other_rows():
    model = mixture().fit(X, y)
    for method in (model.bootstrap, model.stability, model.one_cluster_test):
        with pytest.raises(ValueError, match="fitted"):
            method(X, y[::-1])


def test_the_summary_holds_the_estimates_and_a_caution():
    model = mixture().fit(X, y)
    summary = model.summary()
    assert_allclose(summary.coefficients[0].iloc[1:].T, model.coef_[:, 0])
    assert summary.clusters["rows"].tolist() == np.bincount(model.labels_).tolist()
    assert "one_cluster_test" in repr(summary)


def test_too_many_clusters_warn():
    with pytest.warns(ConvergenceWarning, match="does not support n_clusters=4"):
        model = mixture(4).fit(np.arange(40.0)[:, None] % 2, np.arange(40.0) % 2)
    assert_allclose(model.predict([[0], [1]]), [0, 1], atol=1e-6)


@pytest.mark.parametrize(
    ("options", "arguments", "message"),
    [
        ({"errors": "t"}, {}, "errors"),
        ({"membership": "x"}, {}, "membership"),
        ({"n_clusters": 101}, {}, "too few for n_clusters=101"),
        ({"n_clusters": 3}, {"groups": np.arange(300) % 2}, "2 distinct label"),
        ({}, {"groups": [1, 2]}, "groups"),
        ({}, {"sample_weight": -np.ones(300)}, "sample_weight"),
    ],
)
def test_bad_input_is_named(options, arguments, message):
    with pytest.raises(ValueError, match=message):
        mixture(**options).fit(X, y, **arguments)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    shape=st.tuples(st.integers(12, 50), st.sampled_from([1, 3, 30]), st.integers(1, 3)),
    sizes=st.tuples(st.integers(1, 4), st.sampled_from([None, 1])),
    method=st.sampled_from(METHODS),
    flaw=st.sampled_from(["none", "ratings", "twins", "exact", "constant", "outlier"]),
    seed=st.integers(0, 100),
)
def test_any_data_ends_in_a_sound_fit(shape, sizes, method, flaw, seed):
    rng = np.random.default_rng(seed)
    x, Y = rng.normal(size=shape[:2]), rng.normal(size=shape[::2])
    twins = np.arange(len(x)) % 3
    x, Y = {
        "none": (x, Y),
        "ratings": (x.round(), Y.round()),
        "twins": (x[twins], Y[twins]),
        "exact": (x, x[:, :1] + 0 * Y),
        "constant": (x, 0 * Y),
        "outlier": (x, np.vstack([1e9 * Y[:1], Y[1:]])),
    }[flaw]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        model = mixture(*sizes, n_init=2, **method).fit(x, Y)
        intervals = model.bootstrap(x, Y, 4).coefficients.astype(float)
        p_values = model.one_cluster_test(x, Y, n_resamples=19).details["p_value"]
    for values in (model.predict(x + 1), model.bic_, model.noise_, intervals.to_numpy()):
        assert np.isfinite(values).all()
    assert_allclose(model.probabilities_.sum(axis=1), 1)
    assert p_values.between(0, 1).all()


def test_the_number_of_clusters_is_one_where_bic_alone_would_split():
    skewed = X[:, 0] + np.random.default_rng(0).exponential(size=300)
    assert mixture(2).fit(X, skewed).bic_ < mixture(1).fit(X, skewed).bic_
    options = {"n_resamples": 39, "random_state": 0, "n_init": 6, "max_clusters": 3}
    assert select_mixture(X, skewed, **options).n_clusters == 1
    chosen = select_mixture(X, y, **options)
    assert chosen.n_clusters == chosen.model.n_clusters == 2


def test_a_few_rows_that_fit_by_chance_are_no_further_cluster():
    sets = [overlapping(50, seed, noises=(0.2, 0.2))[:2] for seed in range(5)]
    chosen = [select_mixture(*data, n_resamples=19, random_state=0) for data in sets]
    assert max(one.n_clusters for one in chosen) == 2
