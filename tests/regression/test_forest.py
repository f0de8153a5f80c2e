"""The gate's forest, against Gini's index written out, and against scikit-learn's trees."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.ensemble import RandomForestClassifier
from sklearn.tree import DecisionTreeRegressor

from pymbcw._core.regression import trees as core
from pymbcw._core.regression.trees import grow_forest
from pymbcw.estimators._regression_forest_released import trees_from_scikit_learn


def grown(features, labels, n_trees, seed=0, weights=None, rows_a_tree=None):
    size = labels.max() + 1, n_trees, rows_a_tree or len(labels)
    generator = np.random.default_rng(seed)
    return grow_forest(features.astype(np.float32), labels, *size, generator, weights)


def impurity(counts, left):
    """Gini's index of the two sides, weighted by their sizes. ``counts`` is rows × classes."""
    sides = counts[left].sum(axis=0), counts[~left].sum(axis=0)
    return sum(side.sum() - side @ side / side.sum() for side in sides)


def check_node(trees, node, features, counts):
    first, second = trees.children[node]
    totals = counts.sum(axis=0)
    if first < 0:
        assert np.count_nonzero(totals) == 1 or (features == features[0]).all()
        assert_allclose(trees.votes[node], totals / totals.sum())
        return
    column = features[:, trees.feature[node]]
    left = column <= trees.threshold[node]
    best = min(impurity(counts, column <= cut) for cut in np.unique(column)[:-1])
    assert impurity(counts, left) == pytest.approx(best)
    assert trees.threshold[node] == (column[left].max() + column[~left].min()) / 2
    check_node(trees, first, features[left], counts[left])
    check_node(trees, second, features[~left], counts[~left])


@given(st.integers(1, 90), st.integers(1, 5), st.integers(1, 4), st.sampled_from([1, 2, 5, 1000]))
def test_each_split_is_the_best_of_its_feature(n_rows, width, n_classes, n_values):
    rng = np.random.default_rng(n_rows)
    features = rng.integers(n_values, size=(n_rows, width)) / 4
    labels = rng.integers(n_classes, size=n_rows)
    trees, out_of_bag = grown(features, labels, 1)
    (repeats,) = core._draw(np.random.default_rng(0), (1, n_rows), n_rows, None)
    counts, drawn = np.eye(labels.max() + 1)[labels] * repeats[:, None], repeats > 0
    check_node(trees.check(width), 0, features[drawn], counts[drawn])
    assert_array_equal(out_of_bag[drawn], 0)
    assert_allclose(out_of_bag[~drawn], trees.mean_votes(features[~drawn].astype(np.float32)))


def test_ranks_beyond_one_word_of_words_keep_their_order():
    values = np.random.default_rng(0).permutation(9000)[:, None].astype(float)
    trees, _ = grown(values, (values[:, 0] >= 8200).astype(int), 3)
    assert trees.sizes.tolist() == [3, 3, 3]
    assert_allclose(trees.threshold[::3], 8200, atol=5)


def test_rows_go_down_scikit_learns_trees_as_they_do_there(monkeypatch):
    rng = np.random.default_rng(0)
    features = rng.integers(8, size=(200, 3)).astype(np.float32)
    indicators = np.eye(3)[rng.integers(3, size=200)]
    theirs = [
        DecisionTreeRegressor(max_features=1, random_state=seed).fit(features, indicators)
        for seed in range(5)
    ]
    new = rng.integers(16, size=(203, 3)).astype(np.float32) / 2  # Half lie on a threshold.
    monkeypatch.setattr(core, "_ROWS_A_DESCENT", 50)
    expected = sum(tree.predict(new) for tree in theirs) / 5
    assert_array_equal(trees_from_scikit_learn(theirs).mean_votes(new), expected)


def test_the_forest_is_as_good_as_scikit_learns():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(2400, 9)).astype(np.float32)
    labels = np.digitize(features[:, 0] * features[:, 1] + features[:, 2], [-0.5, 0.5])
    trees, out_of_bag = grown(features[:400], labels[:400], 100)
    theirs = RandomForestClassifier(random_state=0).fit(features[:400], labels[:400])
    truth = np.eye(3)[labels]
    loss = np.mean((trees.mean_votes(features[400:]) - truth[400:]) ** 2)
    expected = np.mean((theirs.predict_proba(features[400:]) - truth[400:]) ** 2)
    assert loss == pytest.approx(expected, rel=0.04)
    assert np.mean((out_of_bag - truth[:400]) ** 2) == pytest.approx(loss, rel=0.15)


def test_rows_are_drawn_by_their_weights():
    labels = np.arange(300) % 3
    trees, _ = grown(np.zeros((300, 1)), labels, 50, weights=np.array([3.0, 1, 0])[labels])
    assert_allclose(trees.mean_votes(np.zeros((1, 1), np.float32)), [[0.75, 0.25, 0]], atol=0.02)
