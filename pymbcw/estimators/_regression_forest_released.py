"""The forest of version 0.1, which scikit-learn's trees grow: for its pickles and its seeds."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn import config_context
from sklearn.tree import DecisionTreeRegressor

from .._core.regression.trees import Trees
from .._parallel import check_interrupt
from .._types import FloatArray, IntArray

_FEWEST_WEIGHTED_ROWS = 400  # Below this, checking weights costs more than repeating the rows.


def trees_from_scikit_learn(fitted: list[Any]) -> Trees:
    """The same forest as these regression trees on the clusters' indicators."""

    def joined(field: str) -> np.ndarray:
        return np.concatenate([getattr(tree.tree_, field) for tree in fitted])

    children = np.column_stack([joined("children_left"), joined("children_right")])
    leaf = children[:, 0] < 0
    return Trees(
        np.array([tree.tree_.node_count for tree in fitted], dtype=np.intp),
        children,
        np.where(leaf, 0, joined("feature")),
        np.where(leaf, 0.0, joined("threshold")),
        joined("value")[:, :, 0] * leaf[:, None],
    )


def grow_released_forest(
    features: NDArray[np.float32],
    labels: IntArray,
    n_classes: int,
    n_trees: int,
    rows_a_tree: int,
    seed: int,
) -> tuple[Trees, FloatArray]:
    """As ``grow_forest``. Regression trees on the indicators split as Gini's index does."""
    count, indicators = len(features), np.eye(n_classes)[labels]
    random, fitted, out_of_bag = np.random.RandomState(seed), [], np.zeros_like(indicators)
    with config_context(skip_parameter_validation=True):
        for _ in range(n_trees):
            check_interrupt()
            drawn = random.randint(count, size=rows_a_tree)
            repeats = np.bincount(drawn, minlength=count)
            seen = repeats > 0
            tree = DecisionTreeRegressor(max_features="sqrt", random_state=random)
            if count < _FEWEST_WEIGHTED_ROWS:
                tree.fit(features[drawn], indicators[drawn], check_input=False)
            else:
                tree.fit(features[seen], indicators[seen], repeats[seen], check_input=False)
            out_of_bag[~seen] += tree.tree_.predict(features[~seen])[:, :, 0]
            fitted.append(tree)
    out_of_bag /= np.maximum(out_of_bag.sum(axis=1, keepdims=True), 1)
    return trees_from_scikit_learn(fitted), out_of_bag
