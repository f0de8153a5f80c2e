"""Gates: given standardised predictors, the probability that a new row follows each cluster."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from ..._random import RStream
from ..._types import FloatArray, IntArray
from .clusterwise import ClusterwiseFit
from .neighbours import NeighbourRule


class Gate(Protocol):
    def classify(self, points: FloatArray) -> tuple[IntArray, FloatArray]:
        """Each row's cluster, and its probabilities."""


#: Learns a fit's clusters from its raw training rows X.
GateLearner: TypeAlias = Callable[[ClusterwiseFit, FloatArray, RStream], Gate | None]


@dataclass(frozen=True)
class OneCluster:
    def classify(self, points: FloatArray) -> tuple[IntArray, FloatArray]:
        return np.zeros(len(points), dtype=np.intp), np.ones((len(points), 1))


def learn_neighbours(fit: ClusterwiseFit, X: FloatArray, _: RStream) -> Gate:
    """R's gate."""
    if len(fit.models) == 1:
        return OneCluster()
    return NeighbourRule.tune(fit.scaling.predictors(X), fit.labels, len(fit.models))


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
