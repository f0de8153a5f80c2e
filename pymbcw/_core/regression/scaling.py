"""Standardise columns, and carry coefficients back to the units of the input."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._kernels.standardise import centre_into
from ..._types import FloatArray

_FOUR_ULPS = 4 * np.finfo(float).eps
_LEAST_WEIGHT = 1e-10


def rounding_squares(mean: FloatArray, count: float) -> FloatArray:
    """The sum of squares that rounding alone can leave in a centred constant column."""
    return count * (_FOUR_ULPS * mean) ** 2


def centre(values: FloatArray, weights: FloatArray | None = None) -> FloatArray:
    """Centre the columns of a C-ordered array in place, and return their means."""
    mean, squares = np.zeros((2, values.shape[1]))
    centre_into(values, values, 0, mean, squares, weights)
    return mean


def total_weight(n_rows: int, weights: FloatArray | None) -> float:
    """A weight counts as so many copies of its row."""
    return float(n_rows if weights is None else weights.sum())


def as_frequencies(weights: FloatArray) -> FloatArray:
    """Weights that can be read as numbers of rows: those above 0 average at least 1.

    Beside the largest, a weight that rounding would swallow is 0.
    """
    weights = weights * (weights > _LEAST_WEIGHT * weights.max())
    return weights / min(1, weights.sum() / np.count_nonzero(weights))


def rooted(centred: FloatArray, weights: FloatArray | None) -> FloatArray:
    """Rows whose plain cross-products are the weighted ones."""
    return centred if weights is None else centred * np.sqrt(weights)[:, None]


@dataclass(frozen=True)
class Scaling:
    """The means and deviations of the predictors, then of the responses."""

    mean: FloatArray
    deviation: FloatArray  # 0 for a constant column
    n_predictors: int

    @classmethod
    def from_squares(
        cls, mean: FloatArray, squares: FloatArray, count: float, n_predictors: int
    ) -> Scaling:
        varying = squares > rounding_squares(mean, count)
        return cls(mean, np.sqrt(squares * varying / (count - 1)), n_predictors)

    @classmethod
    def learn(
        cls, X: FloatArray, Y: FloatArray, scale: bool = True, weights: FloatArray | None = None
    ) -> tuple[Scaling, FloatArray]:
        """The scaling, and [X Y] scaled by it: the one copy that is made of the data."""
        joined = np.empty((len(X), X.shape[1] + Y.shape[1]))
        mean, squares = np.empty((2, joined.shape[1]))
        centre_into(np.ascontiguousarray(X), joined, 0, mean, squares, weights)
        centre_into(np.ascontiguousarray(Y), joined, X.shape[1], mean, squares, weights)
        scaling = cls.from_squares(mean, squares, total_weight(len(X), weights), X.shape[1])
        if not scale:
            scaling = cls(mean, np.sign(scaling.deviation), X.shape[1])
        joined *= scaling.factor
        return scaling, joined

    @cached_property
    def factor(self) -> FloatArray:
        """What a centred column is multiplied by. A constant one is zero in new rows too."""
        return 1 / np.where(self.deviation > 0, self.deviation, np.inf)

    def predictors(self, X: FloatArray) -> FloatArray:
        scaled = X - self.mean[: self.n_predictors]
        scaled *= self.factor[: self.n_predictors]
        return scaled

    def responses(self, Y: FloatArray) -> FloatArray:
        """A response that was constant is only centred, so that its errors still count."""
        deviation = self.deviation[self.n_predictors :]
        return (Y - self.mean[self.n_predictors :]) / np.where(deviation > 0, deviation, 1)

    def raw_responses(self, scaled: FloatArray) -> FloatArray:
        return scaled * self.deviation[self.n_predictors :] + self.mean[self.n_predictors :]

    def raw_coefficients(
        self, coefficients: FloatArray, intercept: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Predictors × responses coefficients and their intercept, in the units of the input."""
        split = self.n_predictors
        raw = coefficients * self.factor[:split, None] * self.deviation[split:]
        return raw, self.raw_responses(intercept) - self.mean[:split] @ raw
