"""Gates: given standardised predictors, the probability that a new row follows each cluster."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, clone, is_classifier

from .._core.regression import ClusterwiseFit, Model, NeighbourRule
from .._core.regression.neighbours import MOST_REFERENCE_ROWS
from .._input import as_choice
from .._random import RStream
from .._types import FloatArray, IntArray
from ._regression_forest import ForestGate

#: Beyond this many training rows, a random sample stands for them.
_MOST_ROWS = {"forest": 50_000, "knn": MOST_REFERENCE_ROWS}


class Gate(Protocol):
    def classify(self, points: FloatArray) -> tuple[IntArray, FloatArray]:
        """Each row's cluster, and its probabilities."""


@dataclass(frozen=True)
class OneCluster:
    def classify(self, points: FloatArray) -> tuple[IntArray, FloatArray]:
        return np.zeros(len(points), dtype=np.intp), np.ones((len(points), 1))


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


def check_gate(gate: Any) -> None:
    if gate is None or isinstance(gate, str):
        as_choice(gate, "gate", ("forest", "knn", "centroid", None))
    elif not (isinstance(gate, BaseEstimator) and is_classifier(gate)):
        raise TypeError(
            f"gate must be a name, None, or a scikit-learn classifier such as "
            f"LogisticRegression(), not {gate!r}."
        )


def _seeded_clone(classifier: Any, stream: RStream) -> Any:
    """Where the user left a seed open, ours fills it, so that one seed gives one result."""
    open_seeds = [
        name
        for name, value in classifier.get_params().items()
        if name.split("__")[-1] == "random_state" and value is None
    ]
    seeds = dict(zip(open_seeds, stream.seeds(len(open_seeds)), strict=True))
    return clone(classifier).set_params(**seeds)


def fit_gate(gate: Any, fit: ClusterwiseFit, X: FloatArray, stream: RStream) -> Gate | None:
    """Learn the clusters of the raw training rows X."""
    n_clusters, labels = len(fit.models), fit.labels
    if n_clusters == 1:
        return OneCluster()
    if gate is None:
        return None
    if not isinstance(gate, str):
        classifier = _seeded_clone(gate, stream).fit(fit.scaling.predictors(X), labels)
        return ClassifierGate(classifier, n_clusters)
    if gate == "centroid":
        return CentroidGate.of(fit.models)
    if len(X) > _MOST_ROWS[gate]:
        kept = np.sort(stream.sample(len(X), _MOST_ROWS[gate]))
        X, labels = X[kept], labels[kept]
    points = fit.scaling.predictors(X)
    if gate == "knn":
        return NeighbourRule.tune(points, labels, n_clusters)
    return ForestGate.grow(points, labels, fit.models, stream)


def predict_through(
    gate: Gate, fit: ClusterwiseFit, points: FloatArray, soft: bool
) -> tuple[IntArray, FloatArray]:
    """The likeliest clusters of standardised rows, and their standardised responses."""
    labels, probabilities = gate.classify(points)
    if not soft:
        return labels, fit.predict_scaled(points, labels)
    predicted = np.zeros((len(points), len(fit.models[0].y_mean)))
    for share, model in zip(probabilities.T, fit.models, strict=True):
        predicted += share[:, None] * model.predict(points)
    return labels, predicted
