"""The default gate: a random forest that also sees the clusters' components, calibrated."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from .._core.regression import Model
from .._core.regression.trees import Trees, grow_forest
from .._random import RStream
from .._types import FloatArray, IntArray
from ._regression_forest_released import grow_released_forest, trees_from_scikit_learn

_N_TREES = 100
_MOST_ROWS_A_TREE = 5000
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
    votes: FloatArray,
    shares: FloatArray,
    points: FloatArray,
    labels: IntArray,
    models: list[Model],
    weights: FloatArray,
) -> float:
    """The one whose mixed predictions come closest to those of each row's own cluster."""
    gaps = np.stack([model.predict(points).T for model in models])  # rows last, which is quickest
    gaps -= gaps[labels, :, np.arange(len(labels))].T
    prior = np.log(shares)[:, None]
    evidence = np.log(np.ascontiguousarray(votes.T) + _LEAST_VOTE) - prior

    def loss(sharpness: float) -> float:
        odds = np.exp(prior + sharpness * evidence)
        mixed = np.einsum("gn,gqn->qn", odds / odds.sum(axis=0), gaps)
        return float((mixed**2).sum(axis=0) @ weights)

    return min(_SHARPNESS, key=loss)


@dataclass(frozen=True)
class ForestGate:
    """Saved Spark models hold these fields, so ``classify`` must keep its meaning."""

    trees: Trees
    models: list[Model]
    shares: FloatArray
    sharpness: float

    @classmethod
    def grow(
        cls,
        points: FloatArray,
        labels: IntArray,
        models: list[Model],
        stream: RStream,
        weights: FloatArray | None = None,
        *,
        as_released: bool = False,
    ) -> ForestGate:
        """``as_released`` grows, more slowly, the trees that version 0.1 grew from this stream."""
        count, n_clusters = len(points), len(models)
        relative = np.ones(count) if weights is None else weights / weights.mean()
        shares = (np.bincount(labels, relative, n_clusters) + 1) / (count + n_clusters)
        size = n_clusters, _N_TREES, min(count, _MOST_ROWS_A_TREE)
        features = _features(points, models)
        if as_released and weights is None:
            trees, out_of_bag = grow_released_forest(features, labels, *size, stream.seeds(1)[0])
        else:
            trees, out_of_bag = grow_forest(features, labels, *size, stream.generator(), weights)
        sharpness = _best_sharpness(out_of_bag, shares, points, labels, models, relative)
        return cls(trees, models, shares, sharpness)

    def classify(self, points: FloatArray) -> tuple[IntArray, FloatArray]:
        votes = np.empty((len(points), len(self.models)))
        step = max(1, _CELLS_AT_ONCE // points.shape[1])
        for begin in range(0, len(points), step):
            some = slice(begin, begin + step)
            votes[some] = self.trees.mean_votes(_features(points[some], self.models))
        probabilities = _tempered(votes, self.shares, self.sharpness)
        return probabilities.argmax(axis=1), probabilities

    def __setstate__(self, state: dict[str, Any]) -> None:
        if isinstance(state["trees"], list):  # a pickle of version 0.1
            state = state | {"trees": trees_from_scikit_learn(state["trees"])}
        vars(self).update(state)
