"""From the best start to the model: weights, loadings and regressions in the data's terms."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._types import FloatArray, IntArray
from .rotation import indort, varimax
from .search import Settings, Solution, search
from .starts import LEAST_ALPHA
from .units import NestedRows, Reduction, Standardisation, weighted

# As in the kernel, a direction with less of its cluster's variance than this is no direction.
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Model:
    """A fitted model, for centred and scaled data, with T = X W and T'T = N I."""

    standardisation: Standardisation
    labels: IntArray  # one a unit; the cluster with the most units is 0
    weights: FloatArray  # W, features x components
    loadings: FloatArray  # features x components
    regression_weights: FloatArray  # clusters x components
    x_explained: FloatArray  # by each component
    y_explained: float
    cluster_explained: FloatArray  # of y, within each cluster
    loss: float
    solution: Solution

    @property
    def coefficients(self) -> FloatArray:
        """Each cluster's regression on the centred and scaled predictors."""
        return self.regression_weights @ self.weights.T

    def scores(self, X: FloatArray, units: IntArray) -> FloatArray:
        """Return the components of raw rows."""
        return self.standardisation.apply(X, units) @ self.weights

    def predict(self, X: FloatArray, units: IntArray) -> FloatArray:
        """Return the responses of raw rows, in raw units."""
        slopes = self.regression_weights[self.labels[units]]
        fitted = np.einsum("ij,ij->i", self.scores(X, units), slopes)
        return (
            self.standardisation.means[units, -1] + self.standardisation.scales[units, -1] * fitted
        )

    def raw_coefficients(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the slopes of the clusters, and the slopes and intercepts of the units."""
        standard = self.standardisation
        typical = standard.pooled if standard.scaling else np.ones_like(standard.pooled)
        slopes = self.coefficients[self.labels] * standard.scales[:, -1:] / standard.scales[:, :-1]
        intercepts = standard.means[:, -1] - np.sum(slopes * standard.means[:, :-1], axis=1)
        return self.coefficients * typical[-1] / typical[:-1], slopes, intercepts


def fit_model(
    reduction: Reduction,
    settings: Settings,
    rotation: str | None = None,
    n_jobs: int | None = None,
    progress: bool | None = False,
) -> Model:
    """Search, then rotate and rescale the best solution."""
    products, alpha = reduction.products, settings.alpha
    solution = search(products, settings, n_jobs, progress)
    members = _members(solution.labels, settings.n_clusters)
    unit_scores = solution.weights.T @ products.zz @ solution.weights
    cluster_scores = np.tensordot(members, unit_scores, 1)
    moments = members @ products.zy @ solution.weights
    slopes = _regress(cluster_scores, moments, members @ products.traces)
    explained = np.sum(slopes * moments, axis=1)

    # Unrotated, the components are the principal axes of what they explain of X and y together.
    x_part = (solution.weights.T * products.shares) @ solution.weights
    y_part = (slopes.T * np.einsum("kjj->k", cluster_scores) / settings.n_components) @ slopes
    turn = np.linalg.eigh(max(alpha, LEAST_ALPHA) * x_part + (1 - alpha) * y_part)[1][:, ::-1]
    loadings = reduction.from_basis @ solution.weights
    if rotation is not None:
        turn = turn @ (
            varimax(loadings @ turn)
            if rotation == "varimax"
            else indort(turn.T @ unit_scores @ turn)
        )
        turn = turn[:, np.argsort(-np.diag(turn.T @ x_part @ turn), kind="stable")]
    turn = turn * _signs(loadings @ turn)

    labels = np.zeros(len(reduction.sizes), dtype=np.intp)
    labels[reduction.informative] = members.argmax(axis=0)
    totals = np.bincount(labels, reduction.y_shares, settings.n_clusters)
    x_explained, y_explained = np.diag(turn.T @ x_part @ turn), min(explained.sum(), 1.0)
    root_n = np.sqrt(reduction.total_weight)
    return Model(
        standardisation=reduction.standardisation,
        labels=labels,
        weights=reduction.to_basis @ solution.weights @ turn * root_n,
        loadings=loadings @ turn / root_n,
        regression_weights=slopes @ turn * reduction.y_norm / root_n,
        x_explained=x_explained.copy(),
        y_explained=float(y_explained),
        cluster_explained=np.minimum(explained / np.where(totals > 0, totals, 1), 1),
        loss=float(alpha * max(1 - x_explained.sum(), 0) + (1 - alpha) * (1 - y_explained)),
        solution=solution,
    )


def _members(labels: IntArray, n_clusters: int) -> FloatArray:
    """Return a row of zeros and ones a cluster: by falling size, then by first unit."""
    members = (labels == np.arange(n_clusters)[:, None]).astype(float)
    return members[np.lexsort((members.argmax(axis=1), -members.sum(axis=1)))]


def _regress(scores: FloatArray, moments: FloatArray, magnitudes: FloatArray) -> FloatArray:
    """Solve each cluster's normal equations, with the smallest solution where many fit."""
    values, vectors = np.linalg.eigh(scores)
    values[values <= _NEGLIGIBLE * (magnitudes[:, None] + _NEGLIGIBLE)] = np.inf
    return np.einsum("kij,kj->ki", vectors, np.einsum("kij,ki->kj", vectors, moments) / values)


def _signs(loadings: FloatArray) -> FloatArray:
    """Make each component's largest loading positive; of equal ones, the first."""
    sizes = np.abs(loadings)
    largest = np.argmax(sizes >= (1 - 1e-6) * sizes.max(axis=0), axis=0)
    return np.where(loadings[largest, np.arange(loadings.shape[1])] < 0, -1.0, 1.0)


def assign_units(model: Model, data: NestedRows) -> tuple[Model, FloatArray]:
    """Append new units, each in the cluster that fits its rows best.

    Also returns their squared errors under each cluster, in raw units.
    """
    old, coefficients = model.standardisation, model.coefficients
    means, scales, errors = [], [], []
    for own in data.rows:
        table, own_weights = data.take(own)
        mean, scale = old.of_new_unit(table, own_weights)
        table = (table - mean) / scale
        residuals = (table[:, -1:] - table[:, :-1] @ coefficients.T) * scale[-1]
        means.append(mean)
        scales.append(scale)
        errors.append(np.sum(weighted(residuals, own_weights) ** 2, axis=0))
    grown = replace(
        old, means=np.vstack([old.means, means]), scales=np.vstack([old.scales, scales])
    )
    labels = np.concatenate([model.labels, np.argmin(errors, axis=1)])
    return replace(model, standardisation=grown, labels=labels), np.array(errors)
