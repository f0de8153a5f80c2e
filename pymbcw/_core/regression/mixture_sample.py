"""The rows of a mixture as its kernel reads them, and the assumptions that it fits."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from ..._types import FloatArray, IntArray
from .method import Method
from .scaling import rooted, total_weight
from .units import Layout, floor_of, narrow, partial_layout

_NEGLIGIBLE = 1e-11  # a variance, relative to the largest, that rounding may have made


class Law(NamedTuple):
    n_clusters: int
    freedom: float = 0  # Student's degrees of freedom, or 0 for normal errors
    by_predictors: bool = False  # Whether each cluster has its own density of the scores.
    pseudo_rows: float = 0  # at the pooled variance, in each cluster's noise
    fewest_rows: float = 0  # A cluster with fewer has collapsed.
    parallel: bool = False  # Whether the clusters share their slopes.


@dataclass(frozen=True)
class Sample:
    """A unit is what belongs to a cluster as a whole: a row, or a group of rows."""

    columns: FloatArray  # one row a variable: the predictors, the responses, then the scores
    n_predictors: int
    n_responses: int
    floors: FloatArray  # the least variance of each response, and of each score
    weights: FloatArray  # of the rows in the regressions
    unit_weights: FloatArray  # of each row's unit, spread over that unit's rows
    unit_of_row: IntArray | None = None
    repeats: FloatArray | None = None  # how often a row counts in its group
    portions: FloatArray | None = None  # the same, as a share of the group
    method: Method | None = None  # None is least squares, on predictors that are white
    layout: Layout = Layout.FULL
    constant_below: FloatArray | None = None  # by predictor, a sum of squares

    @classmethod
    def of(
        cls,
        X: FloatArray,
        Y: FloatArray,
        scores: FloatArray | None = None,
        weights: FloatArray | None = None,
        groups: IntArray | None = None,
        floors: FloatArray | None = None,
    ) -> Sample:
        """A group's scores count as one row's, since they may be the same in all its rows."""
        parts = [X.T, Y.T] if scores is None else [X.T, Y.T, scores.T]
        columns = np.concatenate(parts, out=np.empty((sum(map(len, parts)), len(X))))
        least = np.full(len(columns) - X.shape[1], 1e-4)
        least[: Y.shape[1]] = _NEGLIGIBLE if floors is None else floors
        weights = np.ones(len(X)) if weights is None else np.array(weights)
        sample = cls(columns, X.shape[1], Y.shape[1], least, weights, weights)
        if groups is None:
            return sample
        portions = weights / np.maximum(np.bincount(groups, weights), 1e-300)[groups]
        return replace(
            sample, unit_weights=portions, unit_of_row=groups, repeats=weights, portions=portions
        )

    def on_components(self, method: Method, constant_below: FloatArray) -> Sample:
        """Fit a few components. X'X is left unformed where passes over the rows cost less."""
        few = method.gamma == 1 and method.n_predictors > 8 * method.n_components + 32
        wide = few or method.n_predictors > len(self.weights)
        layout = partial_layout(method) if wide else Layout.FULL
        return replace(self, method=method, layout=layout, constant_below=constant_below)

    @property
    def units(self) -> IntArray:
        return np.arange(len(self.weights)) if self.unit_of_row is None else self.unit_of_row

    def recounted(self, counts: FloatArray | IntArray) -> Sample:
        """The same rows, with each unit taken so many times."""
        by_row = counts[self.units]
        return replace(self, weights=self.weights * by_row, unit_weights=self.unit_weights * by_row)

    def compacted(self) -> Sample:
        """Without the rows that have no weight."""
        kept = np.flatnonzero(self.weights)
        sample = replace(
            self,
            columns=np.ascontiguousarray(self.columns[:, kept]),
            weights=self.weights[kept],
            unit_weights=self.unit_weights[kept],
        )
        if self.repeats is None or self.portions is None:
            return sample
        units = np.unique(self.units[kept], return_inverse=True)[1]
        return replace(
            sample, unit_of_row=units, repeats=self.repeats[kept], portions=self.portions[kept]
        )


def white_axes(
    centred: FloatArray, weights: FloatArray | None = None, most: int | None = None
) -> tuple[FloatArray, FloatArray]:
    """What gives the leading principal components a variance of 1, and their deviations before."""
    scaled = rooted(centred, weights) / np.sqrt(total_weight(len(centred), weights))
    wide, size = scaled.shape[1] > len(scaled), min(scaled.shape)
    gram = scaled @ scaled.T if wide else scaled.T @ scaled
    if most is None or size < 200:
        variances, vectors = np.linalg.eigh(gram)
    else:
        variances, vectors = eigh(gram, subset_by_index=(size - most, size - 1), check_finite=False)
    kept = np.flatnonzero(variances > _NEGLIGIBLE * variances.max(initial=1e-200))[::-1][:most]
    deviations = np.sqrt(variances[kept])
    axes = scaled.T @ vectors[:, kept] / deviations if wide else vectors[:, kept]
    return axes / deviations, deviations


def noise_floors(Y: FloatArray) -> FloatArray:
    """The least noise variance of each standardised response.

    Ratings come in steps, and a cluster that sat on one of them would have an infinite density. No
    density may exceed one over the step, which is a probability of 1.
    """
    gaps = np.diff(np.sort(Y, axis=0), axis=0)
    steps = gaps.min(axis=0, initial=1e3, where=gaps > 1e-9)
    return np.maximum(np.where(steps < 1e3, steps, 0) ** 2 / (2 * np.pi), 1e-13)


def training_sample(
    rows: FloatArray,
    method: Method,
    whitener: FloatArray | None,
    score_axes: FloatArray,
    weights: FloatArray | None,
    groups: IntArray | None,
) -> Sample:
    """From standardised [X Y]. With a ``whitener`` the regressions are full."""
    X, Y = rows[:, : method.n_predictors], rows[:, method.n_predictors :]
    rest = Y, X @ score_axes, weights, groups, noise_floors(Y)
    if whitener is not None:
        return Sample.of(X @ whitener, *rest)
    floor = floor_of(np.full(method.n_predictors, total_weight(len(rows), weights)))
    data = narrow(rows, method, floor)
    sample = Sample.of(data.rows[:, : data.method.n_predictors], *rest)
    return sample.on_components(data.method, data.floor)
