"""ThreeWayClustering, select_three_way and the simulation."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from pymbcw import CLV3W, CLV3W_kmeans, ThreeWayClustering, select_three_way
from pymbcw._parallel import active_backend
from pymbcw.datasets import make_three_way

from .oracles import centred, planted
from .test_r_functions import labelled

DATA = make_three_way((40, 30, 6), 3, non_negative=True, noise=0.1, random_state=0)
X = DATA.X
# A variable whose true loading is near 0 is all noise, and may go anywhere.
CLEAR = DATA.loadings.sum(axis=1) > 0.1 * DATA.loadings.max()


def test_recovers_the_planted_model():
    model = ThreeWayClustering(3, non_negative=True, random_state=0).fit(X)
    assert adjusted_rand_score(DATA.labels[CLEAR], model.labels_[CLEAR]) == 1
    assert (np.diff(np.unique(model.labels_, return_index=True)[1]) > 0).all()
    assert (np.abs(DATA.weights.T @ model.weights_).max(axis=1) > 0.99).all()
    assert_array_equal(model.loadings_.argmax(axis=1), model.labels_)


@pytest.mark.parametrize(
    ("scaling", "axes"), [(None, None), ("columns", 0), ("slices", (0, 2)), ("occasions", (0, 1))]
)
def test_scalings_and_the_round_trip(scaling, axes):
    model = ThreeWayClustering(3, scaling=scaling, n_init=5, random_state=0).fit(X)
    inertia = (centred(X) ** 2).sum(axis=axes, keepdims=True)
    factor = np.sqrt((39 if scaling == "columns" else inertia.mean()) / inertia)
    assert_allclose(model.transform(X), model.scores_, atol=1e-7)
    residuals = (X - model.inverse_transform(model.scores_)) * factor
    assert_allclose((residuals**2).sum(), model.loss_)
    assert_allclose(model.vaf_, 1 - model.loss_ / ((centred(X) * factor) ** 2).sum())


@pytest.mark.parametrize("common", [False, True])
def test_both_faces_agree(common):
    options = {"common_weights": common, "random_state": 2}
    model = ThreeWayClustering(
        3, non_negative=True, scaling="slices", n_init=7, init="random", **options
    ).fit(X)
    assert_array_equal(model.start_losses_, CLV3W_kmeans(X, 3, 2, True, 7, **options).trials)


def test_other_starts():
    model = ThreeWayClustering(3, init="hierarchy", n_init=1, random_state=0).fit(X)
    assert_allclose(model.start_losses_[-1], CLV3W(X, graph=False).partition3.criterion.sum())
    labels = ThreeWayClustering(3, init=DATA.labels).fit_predict(X)
    assert_array_equal(labels[CLEAR], DATA.labels[CLEAR])


def test_mixed_starts_find_a_weak_cluster_that_random_labels_miss():
    data = make_three_way(weight_congruence="low", non_negative=True, noise=0.6, random_state=15)
    truth, mixed, random = (
        ThreeWayClustering(init=init, n_init=6, random_state=0).fit(data.X).vaf_
        for init in (data.labels, "mixed", "random")
    )
    assert mixed == pytest.approx(truth)
    assert random < truth - 0.05


def test_a_zero_loading_is_labelled_minus_one():
    values = X.copy()
    values[:, 0] = 7
    model = ThreeWayClustering(3, n_init=5, random_state=0).fit(values)
    assert model.labels_[:2].tolist() == [-1, 0]
    assert model.summary().clusters["variables"].sum() == 29


def test_new_samples_are_matched_by_name():
    named = labelled(X)
    model = ThreeWayClustering(n_init=2).fit(named)
    assert model.feature_names_in_[1] == "a1"
    assert_allclose(model.transform(named[:1, ::-1, ::-1]), model.scores_[:1], atol=1e-7)
    with pytest.raises(ValueError, match="lacks the fitted judges 'j0'"):
        model.transform(named.assign_coords(judge=["other", *named.judge.values[1:]]))
    with pytest.raises(ValueError, match="modes in the order"):
        model.transform(named.transpose("product", "judge", "attribute"))
    with pytest.raises(ValueError, match="5 occasion"):
        model.transform(X[:, :, :5])
    assert not hasattr(model.fit(X), "feature_names_in_")


@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_no_attributes_set_in_init,
        estimator_checks.check_parameters_default_constructible,
        estimator_checks.check_get_params_invariance,
        estimator_checks.check_set_params,
        estimator_checks.check_mixin_order,
    ],
)
def test_scikit_learn_checks_that_need_no_table(check):
    check("ThreeWayClustering", ThreeWayClustering())


def test_works_in_a_pipeline():
    model = ThreeWayClustering(3, init="hierarchy", n_init=5, random_state=0)
    with pytest.raises(NotFittedError):
        model.transform(X)
    assert (
        cross_val_score(make_pipeline(model, LinearRegression()), X, DATA.scores[:, 0]).min() > 0.9
    )
    scores = clone(model).set_output(transform="pandas").fit_transform(X)
    assert scores.columns[0] == "threewayclustering0"
    assert_allclose(pickle.loads(pickle.dumps(model.fit(X))).transform(X), scores)


@pytest.mark.parametrize(
    "setting",
    [{"n_clusters": 31}, {"scaling": "rows"}, {"n_init": 0}, {"init": "ward"}, {"max_iter": 0}],
)
def test_bad_settings_are_refused(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        ThreeWayClustering(**setting).fit(X)


def test_selection_finds_the_number_of_clusters():
    selection = select_three_way(X, 6, n_init=10, random_state=0)
    assert selection.n_clusters[["unconstrained", "non_negative"]].tolist() == [3, 3]
    loss = selection.table["loss"].unstack("constraints")
    assert loss.shape == (6, 4)
    assert (loss["unconstrained"] <= loss["both"] * (1 + 1e-9)).all()
    assert clone(selection.models["both", 4]).fit(X).loss_ == loss.loc[4, "both"]
    assert "non_negative" in repr(selection)


def test_selection_can_start_from_the_hierarchy():
    selection = select_three_way(X, 4, init="hierarchy", n_init=1, random_state=0)
    for model in selection.models.values():
        assert_allclose(model.start_losses_, clone(model).fit(X).start_losses_)
        assert len(model.start_losses_) == min(2, model.n_clusters)


def test_selection_takes_the_first_perfect_fit():
    values = planted(n_clusters=3, noise=0)
    selection = select_three_way(
        values, 6, non_negative=False, common_weights=False, random_state=0
    )
    assert selection.n_clusters.to_dict() == {"unconstrained": 3}


def test_tasks_survive_a_backend_that_pickles_them():
    def backend(function, shared, items):
        token = active_backend.set(None)
        function, shared, items = pickle.loads(pickle.dumps((function, shared, items)))
        outcomes = [function(shared, item) for item in items]
        active_backend.reset(token)
        return pickle.loads(pickle.dumps(outcomes))

    def losses():
        table = select_three_way(X, 3, n_init=3, random_state=0).table
        return [*table["loss"], *ThreeWayClustering(n_init=3, random_state=0).fit(X).start_losses_]

    here = losses()
    token = active_backend.set(backend)
    try:
        assert losses() == here
    finally:
        active_backend.reset(token)


@pytest.mark.parametrize("counts", [2, [2, 2, 3], [1, 2, 31]])
def test_selection_refuses_a_bad_range(counts):
    with pytest.raises(ValueError, match="n_clusters"):
        select_three_way(X, counts)


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@settings(max_examples=15)
@given(
    st.tuples(st.integers(2, 6), st.integers(3, 6), st.integers(1, 3)),
    st.integers(0, 10**6),
    st.sampled_from([None, "columns", "slices", "occasions"]),
)
def test_any_small_array_gives_a_selection(shape, seed, scaling):
    values = np.random.default_rng(seed).integers(2, size=shape)
    values[0, 0, 0] = 2
    selection = select_three_way(values, scaling=scaling, n_init=2, random_state=seed)
    assert selection.table["vaf"].between(0, 1).all()
    assert len(selection.summary()) == 4
    for model in selection.best.values():
        assert np.isfinite(model.inverse_transform(model.transform(values))).all()


@pytest.mark.parametrize(
    ("level", "congruence"), [("low", 0.15), ("moderate", 0.7), ("perfect", 1)]
)
def test_simulation_has_the_stated_congruence_and_noise(level, congruence):
    data = make_three_way((3000, 6, 3), score_congruence=level, noise=0.6, random_state=0)
    signal = np.einsum("ik,jk,lk->ijl", data.scores, data.loadings, data.weights)
    assert data.scores[:, 0] @ data.scores[:, 1] == pytest.approx(congruence, abs=0.05)
    assert ((data.X - signal) ** 2).sum() / (signal**2).sum() == pytest.approx(0.6 / 0.4)
    assert np.bincount(data.labels).tolist() == [3, 3]
    assert_allclose(data.X.mean(axis=0), 0, atol=1e-12)
