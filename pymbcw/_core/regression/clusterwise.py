"""Clusterwise multiblock regression: standardise, search for the clusters, and fit each."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._parallel import single_threaded_blas
from ..._random import RStream
from ..._types import FloatArray, IntArray
from .batch import squared_residuals
from .kmeans import micro_clusters
from .method import Method
from .model import Model, fit_moments, fit_rows, model_bytes
from .moments import Moments
from .race import finish_from, race_from_starts
from .scaling import Scaling, as_frequencies, total_weight
from .search import Descent, Search, descend_from_starts
from .units import Units, buckets_of, floor_of, narrow, packed_size, search_layout

_TALL_CELLS = 2**21
_TALL_SHAPE = 20  # rows to a column, in each cluster


@dataclass(frozen=True)
class ClusterwiseFit:
    """The models work on standardised data. Criteria are their squared error over Q."""

    method: Method
    scaling: Scaling
    labels: IntArray  # by row; by group for a fit from moments
    models: list[Model]
    initial: float  # the best start's criterion before its first visit
    trace: FloatArray  # and after each visit, or each sweep
    start_criteria: FloatArray  # where each start ended, before any last sweeps over rows
    n_sweeps: int
    converged: bool
    buckets: IntArray | None = None
    weights: FloatArray | None = None  # by row

    @property
    def criterion(self) -> float:
        return sum(model.squared_error for model in self.models) / len(self.models[0].y_mean)

    def raw_coefficients(self) -> tuple[FloatArray, FloatArray]:
        """Clusters × predictors × responses, and clusters × responses, in the input's units."""
        pairs = [
            self.scaling.raw_coefficients(model.coefficients(), model.intercept())
            for model in self.models
        ]
        return np.array([pair[0] for pair in pairs]), np.array([pair[1] for pair in pairs])

    def predict_scaled(self, scaled: FloatArray, labels: IntArray) -> FloatArray:
        """Standardised responses of standardised rows, each by the model of its label."""
        predicted = np.empty((len(scaled), len(self.models[0].y_mean)))
        for label, model in enumerate(self.models):
            predicted[labels == label] = model.predict(scaled[labels == label])
        return predicted


def working_bytes(
    method: Method, search: Search, n_rows: int, n_responses: int, n_buckets: int, threads: int
) -> float:
    """The memory that ``fit_clusterwise`` needs; ``n_buckets`` is 0 for single rows."""
    narrowed = method.narrowed(n_rows)
    layout = search_layout(narrowed, n_rows, search.n_clusters)
    size = packed_size(narrowed, layout, n_responses) + n_responses**2
    inverses = 0 if method.gamma == 1 else 2 * float((narrowed.block_sizes**2).sum())
    workspace = min(threads, search.n_starts) * (search.n_clusters + 2) * (size + inverses)
    outcomes = search.n_starts * (n_buckets or n_rows) * (1.5 if search.trace_visits else 0.5)
    searching = 8.0 * (workspace + 3 * n_buckets * size + outcomes)
    return model_bytes(method, n_rows, n_responses) + searching * (search.n_clusters > 1)


def fit_clusters(
    rows: FloatArray,
    labels: IntArray,
    method: Method,
    count: int,
    weights: FloatArray | None = None,
) -> list[Model]:
    """Each cluster's model of [X Y]."""
    if rows.size > _TALL_CELLS and len(rows) > _TALL_SHAPE * count * rows.shape[1]:
        moments = Moments.of_rows(rows, labels, count, weights)  # This copies no cluster.
        return _models_of(moments, method, np.bincount(labels))
    return [
        fit_rows(rows[own], method, weights=None if weights is None else weights[own])
        for own in (labels == label for label in range(count))
    ]


def _models_of(moments: Moments, method: Method, n_rows: IntArray) -> list[Model]:
    groups = zip(moments.counts, moments.means, moments.scatter, n_rows, strict=True)
    return [fit_moments(count, mean, scatter, method, n) for count, mean, scatter, n in groups]


def _assemble(
    method: Method, scaling: Scaling, labels: IntArray, models: list[Model], runs: list[Descent]
) -> ClusterwiseFit:
    if not runs:
        fit = ClusterwiseFit(method, scaling, labels, models, 0, np.empty(0), np.empty(0), 0, True)
        return replace(fit, initial=fit.criterion, start_criteria=np.array([fit.criterion]))
    best, criteria = _best(runs), np.array([run.criterion for run in runs])
    return ClusterwiseFit(
        method, scaling, labels, models, best.initial, best.trace, criteria, best.n_sweeps,
        best.converged,
    )  # fmt: skip


def _best(runs: list[Descent]) -> Descent:
    return min(runs, key=lambda run: run.criterion)


def _run_starts(
    units: Units, search: Search, stream: RStream, n_jobs: int | None, progress: bool | None
) -> list[Descent]:
    run = race_from_starts if search.batch else descend_from_starts
    return run(units, search, stream, n_jobs, progress)


def _sweep_rows(units: Units, labels: IntArray, search: Search, stream: RStream) -> Descent:
    """Go on over single rows from the labels that their buckets were given."""
    last = replace(search, n_starts=1, max_sweeps=search.row_sweeps, orders=None)
    if search.batch:
        return finish_from(units, labels, last)
    return descend_from_starts(units, replace(last, starts=labels[None]), stream, 1, False)[0]


def fit_clusterwise(
    X: FloatArray,
    Y: FloatArray,
    method: Method,
    search: Search,
    stream: RStream,
    *,
    micro_cluster_size: int = 1,
    buckets: IntArray | None = None,
    weights: FloatArray | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> ClusterwiseFit:
    """Fit raw rows. ``buckets`` numbers from 0 the sets of rows that must stay together."""
    if weights is not None and not (weights := as_frequencies(weights)).all():
        kept = np.flatnonzero(weights)
        fit = fit_clusterwise(
            X[kept], Y[kept], method, search, stream, micro_cluster_size=micro_cluster_size,
            buckets=buckets_of(buckets, kept), weights=weights[kept], n_jobs=n_jobs,
            progress=progress,
        )  # fmt: skip
        return _with_weightless_rows(fit, X, Y, weights, buckets, search.row_sweeps == 0)
    with single_threaded_blas():
        scaling, rows = Scaling.learn(X, Y, weights=weights)
        n_rows, n_clusters = len(rows), search.n_clusters
        if n_clusters == 1:
            models = [fit_rows(rows, method, centred=True, weights=weights)]
            fit = _assemble(method, scaling, np.zeros(n_rows, dtype=np.intp), models, [])
            return replace(fit, weights=weights)
        squares = np.full(method.n_predictors, total_weight(n_rows, weights) - 1)
        data = narrow(rows, method, floor_of(squares))
        if buckets is None and micro_cluster_size > 1:
            buckets = micro_clusters(data.rows, -(-n_rows // micro_cluster_size), stream)
        units = Units.of_rows(data, n_clusters, buckets, weights)
        runs = _run_starts(units, search, stream, n_jobs, progress)
        labels = _best(runs).labels.astype(np.intp)
        labels = labels if buckets is None else labels[buckets]
        finish = None
        if buckets is not None and search.row_sweeps != 0:
            units = Units.of_rows(data, n_clusters, weights=weights)
            finish = _sweep_rows(units, labels, search, stream)
            labels = finish.labels.astype(np.intp)
        models = fit_clusters(rows, labels, method, n_clusters, weights)
    fit = replace(
        _assemble(method, scaling, labels, models, runs), buckets=buckets, weights=weights
    )
    if finish is None:
        return fit
    return replace(
        fit,
        trace=np.concatenate([fit.trace, finish.trace]),
        n_sweeps=fit.n_sweeps + finish.n_sweeps,
        converged=finish.converged,
    )


def _with_weightless_rows(
    fit: ClusterwiseFit,
    X: FloatArray,
    Y: FloatArray,
    weights: FloatArray,
    buckets: IntArray | None,
    whole_buckets: bool,
) -> ClusterwiseFit:
    """Label the rows that were left out: as the rest of their bucket, or by least residual."""
    kept, labels = weights > 0, np.empty(len(X), dtype=np.intp)
    rows = np.hstack([fit.scaling.predictors(X[~kept]), fit.scaling.responses(Y[~kept])])
    costs = squared_residuals(rows, fit.models)
    labels[kept], labels[~kept] = fit.labels, costs.argmin(axis=1)
    if buckets is not None and whole_buckets:
        totals = np.zeros((buckets.max() + 1, len(fit.models)))
        np.add.at(totals, buckets[~kept], costs)
        by_bucket = totals.argmin(axis=1)
        by_bucket[buckets[kept]] = fit.labels
        labels = by_bucket[buckets]
    elif buckets is None and fit.buckets is not None:  # Each is a micro-cluster of its own.
        buckets = fit.buckets.max() + np.cumsum(~kept)
        buckets[kept] = fit.buckets
    return replace(fit, labels=labels, buckets=buckets, weights=weights)


def fit_from_moments(
    moments: Moments,
    method: Method,
    search: Search,
    stream: RStream,
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> ClusterwiseFit:
    """Fit groups of raw rows that are known by their moments alone. No group may be empty."""
    with single_threaded_blas():
        scaling, scaled = moments.standardised(method.n_predictors)
        labels, runs = np.zeros(len(scaled.counts), dtype=np.intp), []
        if search.n_clusters > 1:
            floor = floor_of(np.full(method.n_predictors, scaled.counts.sum() - 1))
            units = Units.of_moments(scaled, method, floor)
            runs = _run_starts(units, search, stream, n_jobs, progress)
            labels = _best(runs).labels.astype(np.intp)
        pooled = scaled.pooled(labels, search.n_clusters)
        models = _models_of(pooled, method, np.ceil(pooled.counts).astype(np.intp))
    return _assemble(method, scaling, labels, models, runs)
