"""ThreeWayClustering on the observed cells, and new subjects."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import least_squares
from sklearn.metrics import adjusted_rand_score

from pymbcw import CLV3W, CLV3W_kmeans, Panel, ThreeWayClustering, select_three_way
from pymbcw.datasets import make_three_way

from .samples import panel

ATTRIBUTES = ["sweet", "sour", "firm", "juicy"]


def ratings(seed=0, **options):
    options = {"n_clusters": 2, "signal": 4, **options}
    return panel(np.random.default_rng(seed), (9, 24, 4), **options)


def as_panel(X):
    names = [list("ABCDEFGHI")[: len(X)], [f"s{j:02}" for j in range(X.shape[1])]]
    table = pd.DataFrame(X.reshape(-1, 4), pd.MultiIndex.from_product(names), ATTRIBUTES)
    table = table.dropna(how="all").rename_axis(["product", "subject"]).reset_index()
    return Panel.from_long(
        table.sample(frac=1, random_state=0), subject="subject", product="product"
    )


def fitted(X, n_clusters=2, **options):
    return ThreeWayClustering(n_clusters, n_init=6, random_state=0, **options).fit(X)


@pytest.mark.parametrize("common", [False, True])
@pytest.mark.parametrize("by_cell", [False, True])
def test_an_exact_model_is_recovered_in_its_gaps(common, by_cell):
    weights = "perfect" if common else "low"
    data = make_three_way((12, 20, 4), weight_congruence=weights, noise=0, random_state=1)
    rng = np.random.default_rng(0)
    whole = data.X + rng.normal(size=(20, 4))
    hidden = rng.random((12, 20, 4 if by_cell else 1)) < 0.2
    model = fitted(np.where(hidden, np.nan, whole), common_weights=common)
    assert adjusted_rand_score(data.labels, model.labels_) == 1
    assert model.vaf_ == pytest.approx(1)
    assert_allclose(model.inverse_transform(model.scores_), whole, atol=1e-4)


def test_the_loss_is_that_of_least_squares_on_the_observed_cells():
    X = panel(np.random.default_rng(0), (7, 6, 3), signal=2, missing=0.2)[0]
    model, seen = fitted(X, 1), ~np.isnan(X)
    assert model.loss_ == pytest.approx(
        np.nansum((X - model.inverse_transform(model.scores_)) ** 2)
    )

    def residuals(z):
        return (X - np.einsum("i,j,l->ijl", z[:7], z[7:13], z[13:16]) - z[16:].reshape(6, 3))[seen]

    start = np.r_[model.scores_[:, 0], model.loadings_[:, 0], model.weights_[:, 0], np.zeros(18)]
    least = 2 * least_squares(residuals, start).cost
    # The fit also keeps the model small in the gaps, at a slight cost on the observed cells.
    assert least * (1 - 1e-9) <= model.loss_ <= least * 1.001


def test_observed_cells_beat_the_means_of_the_products():
    gains = []
    for seed in range(4):
        X, truth = panel(
            np.random.default_rng(seed), (12, 60, 6), n_clusters=3, signal=1.5, missing=0.5
        )
        filled = np.where(np.isnan(X), np.nanmean(X, axis=1, keepdims=True), X)
        ours, theirs = (fitted(own, 3, non_negative=True).labels_ for own in (X, filled))
        gains.append(adjusted_rand_score(truth, ours) - adjusted_rand_score(truth, theirs))
    assert np.mean(gains) > 0.05


def test_a_panel_with_lost_evaluations():
    X, truth = ratings(missing=0.25)
    model = fitted(as_panel(X))
    assert_array_equal(model.labels_, truth)
    assert model.loss_ == pytest.approx(fitted(X).loss_)
    assert model.missing_share_ == pytest.approx(2 / 9)
    text = repr(model.summary())
    assert "24 subjects" in text
    assert "22.2% of the cells were missing" in text
    assert "gaps, 22.2%" in " ".join(t.get_text() for t in model.plot(as_panel(X)).ax_.texts)
    chosen = select_three_way(
        as_panel(X), 4, non_negative=False, common_weights=False, n_init=4, random_state=0
    )
    assert chosen.n_clusters.tolist() == [2]


@pytest.mark.parametrize("function", [CLV3W, lambda X: CLV3W_kmeans(X, 2)])
@pytest.mark.parametrize("form", [np.asarray, as_panel])
def test_r_functions_refuse_gaps_and_point_to_the_estimator(function, form):
    with pytest.raises(ValueError, match="ThreeWayClustering"):
        function(form(ratings(missing=0.25)[0]))


def test_a_subject_with_too_little_is_named():
    X = ratings()[0]
    X[2:, 5] = np.nan
    with pytest.warns(UserWarning, match="fewer than 3 products for subject 's05'"):
        model = fitted(as_panel(X))
    assert np.flatnonzero(model.labels_ < 0).tolist() == [5]
    assert model.loss_ == pytest.approx(fitted(np.delete(X, 5, axis=1)).loss_)


def test_a_product_with_too_little_is_named():
    X = ratings()[0]
    X[3, 3:] = np.nan
    with pytest.warns(UserWarning, match="fewer than 2 subjects have values for product 'D'"):
        fitted(as_panel(X))
    X[3] = np.nan
    with pytest.raises(ValueError, match="no usable value for sample 4"):
        fitted(X)


@pytest.mark.filterwarnings("ignore:In some cluster")
def test_parts_that_no_subject_links_are_named():
    X = ratings()[0]
    X[:4, :12] = X[4:, 12:] = np.nan
    with pytest.warns(UserWarning, match="no subject links products 'A'"):
        fitted(as_panel(X))


@pytest.mark.parametrize("scaling", [None, "columns", "slices", "occasions"])
@pytest.mark.parametrize("missing", [0, 0.25])
def test_predict_gives_the_fitted_subjects_their_labels(scaling, missing):
    X = ratings(signal=0.7, missing=missing)[0]
    model = fitted(X, scaling=scaling, non_negative=True)
    assert_array_equal(model.predict(X), model.labels_)
    assert_array_equal(model.predict(X[:, 7:8]), model.labels_[7:8])


def test_new_subjects_are_matched_by_name_and_may_lack_products():
    X, truth = ratings()
    model, new = fitted(as_panel(X[:, :16])), as_panel(X[:6, 16:])
    assert_array_equal(model.predict(new), truth[16:])
    assert_array_equal(model.predict(new.to_array("subjects")[::-1, :, ::-1]), truth[16:])
    with pytest.raises(ValueError, match="product"):
        model.predict(new.to_array("subjects").assign_coords(product=list("ABCDEZ")))


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@settings(max_examples=15)
@given(
    st.tuples(st.integers(3, 7), st.integers(3, 7), st.integers(1, 3)),
    st.integers(0, 10**6),
    st.sampled_from([None, "columns", "slices", "occasions"]),
    st.booleans(),
)
def test_any_pattern_of_gaps_gives_a_finite_fit(shape, seed, scaling, non_negative):
    rng = np.random.default_rng(seed)
    X = rng.integers(3, size=shape).astype(float)
    X[0, 0, 0] = 5
    X[:, 2:][rng.random(X[:, 2:].shape) < 0.4] = np.nan
    model = ThreeWayClustering(scaling=scaling, non_negative=non_negative, n_init=2, random_state=0)
    model.fit(X)
    assert 0 <= model.vaf_ <= 1
    assert np.isfinite(model.scores_).all()
    assert np.isfinite(model.loadings_).all()
    assert not non_negative or (model.loadings_ >= 0).all()
