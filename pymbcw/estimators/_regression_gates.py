"""The gates that an estimator offers, to send new rows to clusters."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.utils.validation import has_fit_parameter

from .._core.regression import ClusterwiseFit, Model, NeighbourRule
from .._core.regression.gates import Gate
from .._core.regression.gates import OneCluster as OneCluster  # where older pickles look for it
from .._core.regression.neighbours import MOST_REFERENCE_ROWS
from .._input import as_choice
from .._input.messages import warn
from .._random import RStream
from .._types import FloatArray, IntArray
from ._regression_forest import ForestGate

#: Beyond this many training rows, a random sample stands for them.
_MOST_ROWS = {"forest": 50_000, "knn": MOST_REFERENCE_ROWS}


@dataclass(frozen=True)
class CentroidGate:
    """The nearest mean. Probabilities are those of round normal clusters of one size."""

    centres: FloatArray
    variance: float

    @classmethod
    def of(cls, models: list[Model]) -> CentroidGate:
        within = sum(model.x_squares.mean() for model in models)
        variance = within / sum(model.count for model in models)
        return cls(np.array([model.x_mean for model in models]), max(variance, 1e-12))

    def classify(self, points: FloatArray) -> tuple[IntArray, FloatArray]:
        closeness = points @ self.centres.T - (self.centres**2).sum(axis=1) / 2
        return closeness.argmax(axis=1), softmax(closeness / self.variance, axis=1)


@dataclass(frozen=True)
class ClassifierGate:
    classifier: Any
    n_clusters: int

    def classify(self, points: FloatArray) -> tuple[IntArray, FloatArray]:
        probabilities = np.zeros((len(points), self.n_clusters))
        if hasattr(self.classifier, "predict_proba"):
            probabilities[:, self.classifier.classes_] = self.classifier.predict_proba(points)
        else:
            probabilities[np.arange(len(points)), self.classifier.predict(points)] = 1
        return probabilities.argmax(axis=1), probabilities


def check_gate(gate: Any, weighted: bool = False) -> None:
    if gate is None or isinstance(gate, str):
        as_choice(gate, "gate", ("forest", "knn", "centroid", None))
    elif not (isinstance(gate, BaseEstimator) and is_classifier(gate)):
        raise TypeError(
            f"gate must be a name, None, or a scikit-learn classifier such as "
            f"LogisticRegression(), not {gate!r}."
        )
    if weighted and not _takes_weights(gate):
        warn(
            f"gate={gate!r} takes no weights, so it counts each row once; the clusters and their "
            "models do use sample_weight. Use 'forest', or a classifier whose fit takes it."
        )


def _takes_weights(gate: Any) -> bool:
    if gate is None or isinstance(gate, str):
        return gate != "knn"
    return has_fit_parameter(gate, "sample_weight")


def _seeded_clone(classifier: Any, stream: RStream) -> Any:
    """Where the user left a seed open, ours fills it, so that one seed gives one result."""
    open_seeds = [
        name
        for name, value in classifier.get_params().items()
        if name.split("__")[-1] == "random_state" and value is None
    ]
    seeds = dict(zip(open_seeds, stream.seeds(len(open_seeds)), strict=True))
    return clone(classifier).set_params(**seeds)


def fit_gate(
    gate: Any, fit: ClusterwiseFit, X: FloatArray, stream: RStream, as_released: bool = False
) -> Gate | None:
    """Learn the clusters of the raw training rows X. ``as_released`` grows version 0.1's forest."""
    n_clusters, labels, weights = len(fit.models), fit.labels, fit.weights
    if n_clusters == 1:
        return OneCluster()
    if gate is None:
        return None
    if weights is not None and not weights.all():
        X, labels, weights = X[weights > 0], labels[weights > 0], weights[weights > 0]
    if not isinstance(gate, str):
        given = {"sample_weight": weights} if weights is not None and _takes_weights(gate) else {}
        classifier = _seeded_clone(gate, stream).fit(fit.scaling.predictors(X), labels, **given)
        return ClassifierGate(classifier, n_clusters)
    if gate == "centroid":
        return CentroidGate.of(fit.models)
    if len(X) > _MOST_ROWS[gate]:
        kept = np.sort(stream.sample(len(X), _MOST_ROWS[gate]))
        X, labels, weights = X[kept], labels[kept], None if weights is None else weights[kept]
    points = fit.scaling.predictors(X)
    if gate == "knn":
        return NeighbourRule.tune(points, labels, n_clusters)
    return ForestGate.grow(points, labels, fit.models, stream, weights, as_released=as_released)
