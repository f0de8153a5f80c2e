"""The fitted model: its constraints, rotations, starts and predictions."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import special_ortho_group
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score

from pymbcw import PCCR, datasets
from pymbcw._core import pccr
from pymbcw._parallel import active_backend
from tests.rscript import needs_r, run_r

from . import oracle
from .samples import nested

SCALINGS = [None, "overall", "within"]


@pytest.mark.parametrize("rotation", [None, "varimax", "indort"])
@pytest.mark.parametrize("scaling", SCALINGS)
def test_fields_obey_the_papers_equations(scaling, rotation):
    X, y, groups = nested()
    model = PCCR(3, 3, alpha=0.3, scaling=scaling, rotation=rotation, random_state=0)
    scores = model.fit_transform(X, y, groups)
    X0, y0 = oracle.preprocess(X, y, groups, scaling)
    clusters = model.labels_.to_numpy()[groups]
    assert_allclose(scores, X0 @ model.weights_, atol=1e-10)
    assert_allclose(scores.T @ scores, len(y) * np.eye(3), atol=1e-9)
    loadings, slopes = oracle.regress(X0, y0, clusters, model.weights_)
    assert_allclose(model.loadings_, loadings, atol=1e-10)
    assert_allclose(model.regression_weights_, slopes, atol=1e-10)
    loss = oracle.loss(X0, y0, clusters, model.weights_, loadings, slopes, 0.3)
    assert_allclose([model.loss_, model.start_losses_.min()], loss, atol=1e-8)
    assert_allclose(model.x_explained_, len(y) * np.sum(loadings**2, axis=0) / np.sum(X0**2))
    if scaling:
        assert_allclose(model.loadings_, np.corrcoef(X0.T, scores.T)[:5, 5:], atol=1e-10)


@pytest.mark.parametrize("scaling", SCALINGS)
def test_predictions_are_in_raw_units(scaling):
    X, y, groups = nested()
    model = PCCR(scaling=scaling, random_state=0).fit(X, y, groups)
    X0, y0 = oracle.preprocess(X, y, groups, scaling)
    centred = oracle.preprocess(X, y, groups)[1]
    slopes = model.regression_weights_[model.labels_.to_numpy()[groups]]
    expected = y - centred + centred / y0 * np.sum(X0 @ model.weights_ * slopes, axis=1)
    assert_allclose(model.predict(X, groups), expected)
    assert_allclose(
        np.sum(X * model.group_coef_[groups], 1) + model.group_intercept_[groups], expected
    )
    assert_allclose(model.predict(X[groups == 3], 3), expected[groups == 3])
    assert_allclose(model.score(X, y, groups), 1 - np.mean((y - expected) ** 2) / y.var())


@pytest.mark.parametrize("rotation", ["varimax", "indort"])
def test_rotation_keeps_the_predictions_and_is_the_best_one(rotation):
    X, y, groups = nested(3, n_features=7)
    plain, turned = (
        PCCR(2, 3, rotation=own, random_state=0).fit(X, y, groups) for own in (None, rotation)
    )
    assert_allclose(turned.predict(X, groups), plain.predict(X, groups))
    assert_allclose(turned.loss_, plain.loss_)
    scores = turned.transform(X, groups)

    def criterion(turn):
        if rotation == "varimax":
            squares = (turned.loadings_ @ turn) ** 2
            return -np.sum(np.var(squares / squares.sum(axis=1, keepdims=True), axis=0))
        blocks = (scores[groups == group] @ turn for group in range(8))
        return sum(np.sum(np.triu(block.T @ block, 1) ** 2) for block in blocks)

    others = special_ortho_group.rvs(3, size=300, random_state=0)
    nearby = [np.linalg.qr(np.eye(3) + 1e-3 * turn)[0] for turn in others[:30]]
    assert criterion(np.eye(3)) < min(map(criterion, [*others, *nearby]))


@needs_r()
def test_varimax_is_that_of_r():
    data = nested(3, n_features=7)
    plain, turned = (PCCR(2, 3, rotation=r, random_state=0).fit(*data) for r in (None, "varimax"))
    theirs = run_r("list(L = unclass(varimax(L, eps = 1e-15)$loadings))", L=plain.loadings_)["L"]
    matching = np.round(np.linalg.lstsq(theirs, turned.loadings_)[0])
    assert_array_equal(matching.T @ matching, np.eye(3))
    assert_allclose(theirs @ matching, turned.loadings_, atol=1e-6)


@pytest.mark.parametrize("init", ["mixed", "random", "rational", "perturbed"])
def test_each_kind_of_start_recovers_the_simulation(init):
    data = datasets.make_pccr(3, x_noise=0.1, random_state=1)
    model = PCCR(3, init=init, n_init=20, random_state=0).fit(data.X, data.y, data.groups)
    assert adjusted_rand_score(data.labels, model.labels_) == 1
    assert len(model.start_losses_) == (2 if init == "rational" else 20)
    assert model.n_best_starts_ == np.sum(model.start_losses_ < model.loss_ + 1e-7)


def test_given_partitions_are_matched_by_group():
    X, y, groups = nested(noise=3, n_groups=12)
    start = pd.Series([2, 0, 0, 2, 3, 2, 3, 1, 0, 1, 3, 1])
    expected = PCCR(4, init=start.to_numpy()).fit(X, y, groups)
    for init in (start[::-1], start.to_dict(), [start.tolist()] * 2):
        assert_array_equal(PCCR(4, init=init).fit(X, y, groups).labels_, expected.labels_)
    by_position = PCCR(4, init=start[::-1].to_numpy()).fit(X, y, groups)
    assert by_position.loss_ > expected.loss_ + 0.01


def test_a_seed_gives_one_result_on_any_threads_or_backend():
    data = nested(noise=3, n_groups=20)
    one, two = (PCCR(3, random_state=1, n_jobs=n_jobs).fit(*data) for n_jobs in (1, 2))

    def by_pickle(*task):
        function, shared, items = pickle.loads(pickle.dumps(task))
        return [function(shared, item) for item in items]

    token = active_backend.set(by_pickle)
    try:
        elsewhere = PCCR(3, random_state=1).fit(*data)
    finally:
        active_backend.reset(token)
    for other in (two, elsewhere, pickle.loads(pickle.dumps(one))):
        assert_array_equal(other.start_losses_, one.start_losses_)
        assert_array_equal(other.weights_, one.weights_)
    assert not np.array_equal(PCCR(3, random_state=2).fit(*data).start_losses_, one.start_losses_)


def test_as_many_clusters_as_groups_leaves_none_empty():
    assert sorted(PCCR(8, random_state=0).fit(*nested()).labels_) == list(range(8))


def test_too_few_steps_bring_a_warning():
    with pytest.warns(ConvergenceWarning, match="max_iter=1"):
        PCCR(3, max_iter=1, n_init=1, random_state=0).fit(*nested(noise=3))


@pytest.mark.parametrize("scaling", SCALINGS)
def test_a_new_group_is_assigned_and_then_predicted(scaling):
    X, y, groups = nested(noise=0.05, sizes=(20, 30))
    model = PCCR(scaling=scaling, random_state=0).fit(X, y, groups)
    own = groups < 2
    names = np.where(groups[own] == 0, "zero", "one")
    moved = X[own] + 5, y[own] - 7, names
    expected = {"zero": model.labels_[0], "one": model.labels_[1]}
    assert sorted(expected.values()) == [0, 1]
    assert model.assign_groups(*moved).to_dict() == expected
    grown = model.with_groups(*moved)
    assert_allclose(grown.predict(X[own] + 5, names), model.predict(X[own], groups[own]) - 7)
    assert_array_equal(grown.predict(X, groups), model.predict(X, groups))
    assert (len(model.labels_), len(grown.labels_), len(grown.summary().labels)) == (8, 10, 10)


def test_groups_that_cannot_be_predicted_or_assigned():
    X, y, groups = nested()
    model = PCCR(random_state=0).fit(X, y, groups)
    with pytest.raises(ValueError, match=r"unknown group 'Peru'.*with_groups"):
        model.predict(X, "Peru")
    with pytest.raises(ValueError, match="groups is missing"):
        model.transform(X)
    with pytest.raises(ValueError, match="already knows group 3"):
        model.with_groups(X, y, 3)
    with pytest.raises(ValueError, match=r"within group 'Peru'.*two different rows"):
        model.assign_groups(X[:1], y[:1], "Peru")


@pytest.mark.parametrize("seed", range(3))
def test_groups_with_far_fewer_rows_than_predictors_match_the_papers_algorithm(seed):
    X, y, groups = nested(seed, n_groups=20, n_features=19, sizes=(3, 10), noise=1)
    data = pccr.NestedRows(X, y, [np.flatnonzero(groups == unit) for unit in range(20)])
    assert pccr.reduce_units(data, "overall").products.short_rows[0] is not None
    model = PCCR(2, 2, alpha=0.2, init="random", n_init=1, random_state=seed).fit(X, y, groups)
    X0, y0 = oracle.preprocess(X, y, groups, "overall")
    loss, labels = oracle.one_run(X0, y0, groups, model.labels_, 2, 0.2, model.weights_)
    assert labels.tolist() == model.labels_.tolist()
    assert_allclose(loss, model.loss_, atol=1e-10)
