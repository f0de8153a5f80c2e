"""A mixture of multiblock regressions: fit it, and give rows their probabilities."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._parallel import single_threaded_blas
from ..._random import RStream
from ..._types import FloatArray, IntArray
from .clusterwise import ClusterwiseFit
from .method import Method
from .mixture_sample import Law, Sample, training_sample, white_axes
from .mixture_search import (
    MixtureSearch,
    Run,
    count_parameters,
    expect,
    noise_roots,
    one_density,
    search_mixture,
)
from .model import Model, fit_rows, model_bytes
from .scaling import Scaling, total_weight

_MOST_SCORES, _ROWS_A_SCORE = 8, 30
_SAME_OPTIMUM = 0.1  # a gap in log-likelihood


@dataclass(frozen=True)
class MixtureRecipe:
    """With ``full``, ``method.n_components`` is only for rows too few for full regressions."""

    method: Method
    full: bool
    search: MixtureSearch


@dataclass(frozen=True)
class Mixture:
    """Fitted clusters, as the kernel takes them for standardised rows."""

    law: Law
    parameters: FloatArray
    score_axes: FloatArray
    n_responses: int

    @property
    def shares(self) -> FloatArray:
        return np.exp(self.parameters[:, 0])

    @property
    def noise(self) -> FloatArray:
        """Clusters × responses × responses: a covariance, or Student's scale matrix."""
        roots = noise_roots(self.parameters, len(self.score_axes), self.n_responses)
        return roots @ roots.mT

    def expect(
        self,
        points: FloatArray,
        responses: FloatArray | None,
        groups: IntArray | None,
        weights: FloatArray | None,
    ) -> tuple[float, FloatArray]:
        """The log-likelihood of standardised rows, and their memberships as the kernel has them."""
        Y = np.zeros((len(points), self.n_responses)) if responses is None else responses
        sample = Sample.of(points, Y, points @ self.score_axes, weights, groups)
        value, memberships = expect(sample, self.law, self.parameters, responses is not None)
        return value - (one_density(sample) if self.law.by_predictors else 0), memberships

    def weigh(
        self,
        points: FloatArray,
        responses: FloatArray | None = None,
        groups: IntArray | None = None,
        weights: FloatArray | None = None,
    ) -> tuple[float, FloatArray]:
        """The log-likelihood, and the probabilities, rows × clusters."""
        value, memberships = self.expect(points, responses, groups, weights)
        probabilities = np.ascontiguousarray(memberships[0].T)
        probabilities[probabilities < 1e-80] = 0
        return value, probabilities


@dataclass(frozen=True)
class MixtureFit:
    clusters: ClusterwiseFit  # Its criteria are minus the log-likelihood.
    mixture: Mixture
    probabilities: FloatArray
    log_likelihood: float  # in the responses' own units
    n_parameters: int
    n_units: float
    full: bool
    collapsed: bool

    @property
    def errors(self) -> str:
        return "student" if self.mixture.law.freedom else "normal"

    @property
    def membership(self) -> str:
        return "predictors" if self.mixture.law.by_predictors else "constant"

    @property
    def noise_covariance(self) -> FloatArray:
        """In the responses' own units."""
        scaling = self.clusters.scaling
        deviations = scaling.deviation[scaling.n_predictors :]
        return self.mixture.noise * deviations * deviations[:, None]

    @property
    def noise(self) -> FloatArray:
        return np.sqrt(self.noise_covariance.diagonal(axis1=1, axis2=2))

    def was_fitted_to(self, points: FloatArray, responses: FloatArray) -> bool:
        """Whether standardised rows get the probabilities and the likelihood of the fitted ones."""
        if len(points) != len(self.probabilities):
            return False
        clusters = self.clusters
        value, found = self.mixture.weigh(points, responses, clusters.buckets, clusters.weights)
        same = np.isclose(value - _log_units(clusters), self.log_likelihood, rtol=1e-6, atol=1e-3)
        return bool(same and np.abs(found - self.probabilities).max() < 1e-4)

    @property
    def bic(self) -> float:
        return float(self.n_parameters * np.log(self.n_units) - 2 * self.log_likelihood)

    @property
    def n_best_starts(self) -> int:
        criteria = self.clusters.start_criteria
        return int((criteria <= criteria.min() + _SAME_OPTIMUM).sum())


def _log_units(clusters: ClusterwiseFit) -> float:
    """What standardising the responses adds to the log-likelihood."""
    deviations = clusters.scaling.deviation[clusters.scaling.n_predictors :]
    total = total_weight(len(clusters.labels), clusters.weights)
    return total * float(np.log(deviations[deviations > 0]).sum())


def mixture_bytes(recipe: MixtureRecipe, n_rows: int, n_responses: int, threads: int) -> float:
    method, count = recipe.method, recipe.search.n_clusters
    narrowed = method.narrowed(n_rows).n_predictors + n_responses
    by_row = 3 * (method.n_predictors + n_responses + _MOST_SCORES) + 24 * count
    squares = (count + 6) * min(narrowed, n_rows + n_responses) ** 2 + 4 * count * n_responses**2
    starts = 4 * count * recipe.search.n_starts * min(n_rows, 20_000)
    racing = threads * (squares + min(n_rows, 20_000) * narrowed)
    return model_bytes(method, n_rows, n_responses) + 8.0 * (n_rows * by_row + starts + racing)


@dataclass(frozen=True)
class Prepared:
    """The rows that have weight, standardised, and as the kernel reads them."""

    scaling: Scaling
    rows: FloatArray
    method: Method
    sample: Sample
    score_axes: FloatArray
    deviations: FloatArray  # of the scores, before they were scaled to 1
    rank: int


def prepare(
    X: FloatArray,
    Y: FloatArray,
    recipe: MixtureRecipe,
    groups: IntArray | None,
    weights: FloatArray | None,
) -> Prepared:
    if weights is not None and not (kept := weights > 0).all():
        groups = None if groups is None else np.unique(groups[kept], return_inverse=True)[1]
        X, Y, weights = X[kept], Y[kept], weights[kept]
    scaling, rows = Scaling.learn(X, Y, weights=weights)
    method, total = recipe.method, total_weight(len(rows), weights)
    points, balance = rows[:, : X.shape[1]], np.ones(1)
    if method.uniform:
        balance = np.repeat(method.block_sizes**-0.5, method.block_sizes)
        points = points * balance
    axes, deviations = white_axes(points, weights, None if recipe.full else _MOST_SCORES)
    axes, rank = axes * balance[:, None], len(deviations)
    full = recipe.full and total >= 1.5 * recipe.search.n_clusters * (rank + 1 + Y.shape[1])
    if full:
        method = replace(method, n_components=max(rank, 1))
    elif not recipe.full and rank == _MOST_SCORES:
        rank = int(min(X.shape[1], total - 1))
    n_units = total if groups is None else groups.max() + 1
    n_scores = int(np.clip(n_units // _ROWS_A_SCORE, 1, _MOST_SCORES))
    scores = np.ascontiguousarray(axes[:, :n_scores])
    sample = training_sample(rows, method, axes if full else None, scores, weights, groups)
    return Prepared(scaling, rows, method, sample, scores, deviations[:n_scores], rank)


def last_weights(sample: Sample, run: Run) -> FloatArray:
    """Clusters × rows: the weights in the regressions of the run's last M-step."""
    probabilities, factors = run.memberships
    weights = probabilities * sample.weights * (factors if run.law.freedom else 1)
    weights[weights < 1e-20 * weights.max(axis=1, keepdims=True)] = 0
    return weights


def _mixture_of(data: Prepared, run: Run, models: list[Model]) -> Mixture:
    """The run's parameters, with slopes that apply to the predictors themselves."""
    Q = data.sample.n_responses
    regressions = [np.append(model.intercept(), model.coefficients().T) for model in models]
    rest = run.parameters[:, 1 + Q * (1 + data.sample.n_predictors) :]
    parameters = np.hstack([run.parameters[:, :1], np.array(regressions), rest])
    return Mixture(run.law, parameters, data.score_axes, Q)


def fit_mixture(
    X: FloatArray,
    Y: FloatArray,
    recipe: MixtureRecipe,
    stream: RStream,
    groups: IntArray | None = None,
    weights: FloatArray | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> MixtureFit:
    """Fit raw rows. ``groups`` numbers from 0 the sets of rows that share a cluster."""
    with single_threaded_blas():
        data = prepare(X, Y, recipe, groups, weights)
        sample, scaling, generator = data.sample, data.scaling, stream.generator()
        run = search_mixture(sample, data.deviations, recipe.search, generator, n_jobs, progress)
        by_cluster = last_weights(sample, run)
        models = [fit_rows(data.rows.copy(), data.method, weights=own) for own in by_cluster]
        # The largest cluster comes first. Of two equal ones, that of the lower responses does.
        levels = np.array([model.y_mean.sum() for model in models])
        order = np.lexsort([levels, -run.parameters[:, 0].round(6)])
        models = [models[label] for label in order]
        mixture = _mixture_of(data, replace(run, parameters=run.parameters[order]), models)
        value, probabilities = mixture.weigh(
            scaling.predictors(X), scaling.responses(Y), groups, weights
        )
    labels = probabilities.argmax(axis=1)
    clusters = ClusterwiseFit(
        data.method, scaling, labels, models, 0, run.path, run.rivals, len(run.path), run.converged
    )
    clusters = replace(clusters, buckets=groups, weights=weights)
    value -= _log_units(clusters)
    path = run.value - value - run.path
    clusters = replace(clusters, initial=path[0], trace=path[1:], start_criteria=run.rivals - value)
    return MixtureFit(
        clusters,
        mixture,
        probabilities,
        float(value),
        count_parameters(sample, run.law, data.rank),
        float(sample.unit_weights.sum()),
        full=sample.method is None,
        collapsed=run.collapsed,
    )
