"""What sends new rows to clusters."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC

from pymbcw import ClusterwiseRegressor, MultiblockRegressor, cw_multiblock, cw_predict, datasets
from pymbcw.estimators import _regression_clusters, _regression_forest, _regression_gates

from .samples import segments, standardised

X, Y, _ = segments()
X_NEW, Y_NEW, TRUTH_NEW = segments(400, seed=1)


def fitted(gate):
    return ClusterwiseRegressor(2, 3, n_init=5, gate=gate, random_state=0).fit(X, Y)


@pytest.mark.parametrize("gate", ["forest", "knn", "centroid", LogisticRegression(), LinearSVC()])
def test_each_gate_places_new_rows(gate):
    model = fitted(gate)
    labels, shares = model.predict_cluster(X_NEW), model.predict_cluster_proba(X_NEW)
    assert adjusted_rand_score(TRUTH_NEW, labels) > 0.8
    assert_allclose(shares.sum(axis=1), 1)
    assert_array_equal(shares[np.arange(len(labels)), labels], shares.max(axis=1))
    assert model.score(X_NEW, Y_NEW) > MultiblockRegressor(3).fit(X, Y).score(X_NEW, Y_NEW) + 0.1


def test_the_centroid_gate_takes_the_nearest_mean():
    model, points = fitted("centroid"), standardised(X)
    centres = np.array([points[model.labels_ == label].mean(axis=0) for label in range(2)])
    weights = np.exp(
        -cdist(points, centres, "sqeuclidean") / 2 / ((points - centres[model.labels_]) ** 2).mean()
    )
    assert_allclose(model.predict_cluster_proba(X), weights / weights.sum(axis=1, keepdims=True))


def test_hard_neighbours_are_rs_rule():
    model = fitted("knn").set_params(assignment="hard")
    fit = cw_multiblock(Y, X, [6], G=2, H=3, INIT=5, sweeps=None, random_state=0)
    assert_allclose(model.predict(X_NEW), cw_predict(X_NEW, fit).summary()[Y.columns])


def test_a_classifier_is_cloned_and_seeded():
    gate = make_pipeline(ExtraTreesClassifier(3))
    assert_array_equal(fitted(gate).predict(X_NEW), fitted(gate).predict(X_NEW))
    assert gate[0].random_state is None and not hasattr(gate[0], "classes_")


def test_without_a_gate_only_one_cluster_predicts():
    with pytest.raises(ValueError, match="gate=None"):
        fitted(None).predict(X)
    one = ClusterwiseRegressor(1, 2, gate=None).fit(X, Y)
    assert_allclose(one.predict(X_NEW), MultiblockRegressor(2).fit(X, Y).predict(X_NEW))


def test_without_clusters_the_forest_falls_back_on_about_one_model():
    data = datasets.make_clusterwise(2300, n_clusters=1, n_targets=1, noise=8, random_state=0)
    train, test = (data.X[:300], data.Y[:300]), (data.X[300:], data.Y[300:])
    model = ClusterwiseRegressor(2, 1, n_init=5, random_state=0).fit(*train)
    single = MultiblockRegressor(1).fit(*train).score(*test)
    assert model._gate.sharpness < 1
    assert model.score(*test) > single - 0.02
    assert model.set_params(assignment="hard").score(*test) < single - 0.1


def test_the_forest_gives_the_same_in_stretches(monkeypatch):
    model = fitted("forest")
    expected = model.predict_cluster_proba(X_NEW)
    monkeypatch.setattr(_regression_forest, "_CELLS_AT_ONCE", 900)
    monkeypatch.setattr(_regression_clusters, "_ROWS_AT_ONCE", 170)
    assert_array_equal(fitted("forest").predict_cluster_proba(X_NEW), expected)
    assert np.isfinite(model.predict_cluster_proba(X_NEW * 1e50)).all()


@pytest.mark.parametrize("gate", ["forest", "knn"])
def test_large_data_is_sampled_and_a_rare_cluster_may_be_missed(monkeypatch, gate):
    monkeypatch.setitem(_regression_gates._MOST_ROWS, gate, 30)
    monkeypatch.setattr(_regression_forest, "_MOST_ROWS_A_TREE", 20)
    buckets = np.minimum(np.arange(len(X)) // 3, 1)
    model = ClusterwiseRegressor(2, 1, n_init=1, gate=gate, random_state=0).fit(X, Y, buckets)
    if gate == "knn":
        assert len(model._gate.reference) == 30
    else:
        assert model._gate.trees.sizes.max() < 2 * 20
    assert (model.predict_cluster(X_NEW) == model.labels_[-1]).mean() > 0.9
