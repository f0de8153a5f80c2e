"""The default gate: a random forest that also sees the clusters' components, calibrated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax
from sklearn import config_context
from sklearn.tree import DecisionTreeRegressor

from .._core.regression import Model
from .._parallel import check_interrupt
from .._random import RStream
from .._types import FloatArray, IntArray

_N_TREES = 100
_MOST_ROWS_A_TREE = 5000
_FEWEST_WEIGHTED_ROWS = 400  # Below this, checking weights costs more than repeating the rows.
_CELLS_AT_ONCE = 2**20
#: The powers that calibration tries. Of those that tie, the first wins.
_SHARPNESS = (1.0, 0.75, 1.25, 0.5, 1.5, 0.375, 2.0, 0.25, 3.0, 0.125, 4.0, 0.0)
_LEAST_VOTE = 1e-3


def _features(points: FloatArray, models: list[Model]) -> NDArray[np.float32]:
    joined = np.hstack([points, *(model.scores(points) for model in models)])
    return np.clip(joined, -1e30, 1e30).astype(np.float32, order="C")


def _tempered(votes: FloatArray, shares: FloatArray, sharpness: float) -> FloatArray:
    """The clusters' shares at a sharpness of 0, about the votes at 1, and bolder beyond."""
    prior = np.log(shares)
    return softmax(prior + sharpness * (np.log(votes + _LEAST_VOTE) - prior), axis=1)


def _best_sharpness(
    votes: FloatArray, shares: FloatArray, points: FloatArray, labels: IntArray, models: list[Model]
) -> float:
    """The one whose mixed predictions come closest to those of each row's own cluster."""
    gaps = np.stack([model.predict(points) for model in models], axis=1)
    gaps -= gaps[np.arange(len(labels)), labels][:, None]

    def loss(sharpness: float) -> float:
        mixed = np.einsum("ng,ngq->nq", _tempered(votes, shares, sharpness), gaps)
        return float((mixed**2).sum())

    return min(_SHARPNESS, key=loss)


@dataclass(frozen=True)
class ForestGate:
    """Regression trees on the clusters' indicators, which split as Gini trees do.

    They are bagged here because ``RandomForestClassifier`` spends two thirds of a small fit on
    checks, and a cross-validation grows a hundred forests. Saved Spark models hold these fields,
    so ``classify`` must keep its meaning.
    """

    trees: list[DecisionTreeRegressor]
    models: list[Model]
    shares: FloatArray
    sharpness: float

    @classmethod
    def grow(
        cls, points: FloatArray, labels: IntArray, models: list[Model], stream: RStream
    ) -> ForestGate:
        count, features = len(points), _features(points, models)
        indicators = np.eye(len(models))[labels]
        shares = (indicators.sum(axis=0) + 1) / (count + len(models))
        random = np.random.RandomState(stream.seeds(1)[0])
        trees, out_of_bag = [], np.zeros_like(indicators)
        with config_context(skip_parameter_validation=True):
            for _ in range(_N_TREES):
                check_interrupt()
                drawn = random.randint(count, size=min(count, _MOST_ROWS_A_TREE))
                repeats = np.bincount(drawn, minlength=count)
                unseen = repeats == 0
                tree = DecisionTreeRegressor(max_features="sqrt", random_state=random)
                if count < _FEWEST_WEIGHTED_ROWS:
                    tree.fit(features[drawn], indicators[drawn], check_input=False)
                else:
                    seen = ~unseen
                    tree.fit(features[seen], indicators[seen], repeats[seen], check_input=False)
                out_of_bag[unseen] += tree.tree_.predict(features[unseen])[:, :, 0]
                trees.append(tree)
        out_of_bag /= np.maximum(out_of_bag.sum(axis=1, keepdims=True), 1)
        sharpness = _best_sharpness(out_of_bag, shares, points, labels, models)
        return cls(trees, models, shares, sharpness)

    def classify(self, points: FloatArray) -> tuple[IntArray, FloatArray]:
        votes = np.zeros((len(points), len(self.models)))
        step = max(1, _CELLS_AT_ONCE // points.shape[1])
        for begin in range(0, len(points), step):
            features = _features(points[begin : begin + step], self.models)
            for tree in self.trees:
                check_interrupt()
                votes[begin : begin + step] += tree.tree_.predict(features)[:, :, 0]
        probabilities = _tempered(votes / len(self.trees), self.shares, self.sharpness)
        return probabilities.argmax(axis=1), probabilities
