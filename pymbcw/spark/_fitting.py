"""The steps of a fit, as the driver runs them."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .._core.regression import (
    ClusterwiseFit,
    Method,
    Moments,
    Scaling,
    Search,
    fit_clusterwise,
    fit_from_moments,
    fit_moments,
)
from .._core.regression.batch import least_residual
from .._core.regression.gates import OneCluster
from .._core.regression.kmeans import kmeans, nearest_centre
from .._core.regression.starts import can_fill
from .._input.regression import cluster_count, component_count
from .._parallel import single_threaded_blas
from .._random import RStream
from .._types import FloatArray, IntArray
from ..estimators._regression_forest import ForestGate
from ._columns import Columns
from ._passes import summarise
from ._summaries import GroupMoments, Survey, standardise

_KMEANS_STEPS = 10
# A summary travels as one Arrow value, and the driver holds a few copies of it.
_MOST_SUMMARY_BYTES = 256e6


@dataclass(frozen=True)
class Plan:
    """The checked settings. ``order`` puts the predictors block after block, then the responses."""

    columns: Columns
    order: IntArray
    method: Method
    search: Search
    n_micro_clusters: int
    sample_size: int
    max_passes: int
    tol: float

    def moments_bytes(self, n_groups: int) -> float:
        return 8.0 * n_groups * len(self.order) ** 2

    @property
    def sample_bytes(self) -> float:
        return 8.0 * self.sample_size * (len(self.order) + 3)


def most_micro_clusters(width: int) -> int:
    return int(_MOST_SUMMARY_BYTES / (8 * width**2))


def _require_small_summaries(plan: Plan) -> None:
    n_groups = plan.n_micro_clusters if plan.search.n_clusters > 1 else 1
    for n_bytes, what, param in [
        (plan.moments_bytes(n_groups), "The micro-clusters' moments", "nMicroClusters"),
        (plan.sample_bytes, "The sampled rows", "sampleSize"),
    ]:
        if n_bytes > _MOST_SUMMARY_BYTES:
            raise ValueError(
                f"{what} would take {n_bytes / 1e6:,.0f} MB for {len(plan.order):,} columns, and "
                f"the limit is {_MOST_SUMMARY_BYTES / 1e6:.0f} MB. Lower {param}, or use fewer "
                "columns."
            )


@dataclass(frozen=True)
class _Rows:
    """A DataFrame of doubles that holds ``plan.columns``, and what the first pass found in it."""

    frame: DataFrame
    plan: Plan
    survey: Survey

    @classmethod
    def surveyed(cls, frame: DataFrame, plan: Plan, seed: int) -> _Rows:
        weighted = plan.columns.weighted
        values = frame.columns[:-1] if weighted else frame.columns
        hashed = frame.withColumn("hash", F.xxhash64(F.lit(seed), *values))
        begin = partial(Survey, plan.columns, plan.order, plan.sample_size)
        survey = summarise(hashed, begin, plan.sample_bytes + plan.moments_bytes(1), "The survey")
        plan.columns.refuse(survey.faults, of_all_rows=True)
        count = survey.n_rows
        if count < 2:
            which = " of a weight above 0" if weighted else ""
            raise ValueError(f"The DataFrame has {count} row(s){which}. Give it at least 2.")
        component_count(plan.method.n_components, "nComponents", count, plan.method.n_predictors)
        rows = cls(frame, plan, survey)
        cluster_count(plan.search.n_clusters, "nClusters", rows.count, plan.search.start_size)
        return rows

    @property
    def weight_factor(self) -> float:
        """As on one machine, weights that average under 1 are scaled up to that."""
        return max(1.0, self.survey.n_rows / self.survey.moments.counts[0])

    @property
    def count(self) -> int:
        """The rows, each counted as its weight."""
        return round(self.survey.moments.counts[0] * self.weight_factor)

    def reweighted(self, moments: Moments) -> Moments:
        factor = self.weight_factor
        return Moments(moments.counts * factor, moments.means, moments.scatter * factor)

    def moments(
        self, scaling: Scaling, group_of: Callable[[FloatArray], IntArray], n_groups: int, name: str
    ) -> Moments:
        """One more pass."""
        plan = self.plan
        begin = partial(GroupMoments, plan.columns, plan.order, scaling, group_of, n_groups)
        summary = summarise(self.frame, begin, plan.moments_bytes(n_groups), name)
        return self.reweighted(summary.moments)

    def sample(self) -> tuple[FloatArray, FloatArray, FloatArray | None]:
        """The distinct sampled rows as X and Y, and their weights unless all are 1."""
        sample = self.survey.sample
        weights = sample.weights * self.weight_factor
        if not sample.is_whole:  # A very frequent row must not outweigh the rest of a sample.
            weights *= sample.repeats() / sample.counts
        X, Y = np.hsplit(sample.rows, [self.plan.method.n_predictors])
        return X, Y, None if (weights == 1).all() else weights


#: A fit, and the cluster of each sampled row.
_Found = tuple[ClusterwiseFit, IntArray]


def _reassigned(rows: _Rows, start: ClusterwiseFit) -> ClusterwiseFit | None:
    """Give every row to the model of least residual, and refit, while that pays.

    A pass need not lower the criterion, since the components do not minimise it, so the best one
    is kept. None if the first already leaves a cluster too small.
    """
    plan, fit = rows.plan, start
    trace: list[float] = []
    for number in range(1, plan.max_passes + 1):
        group_of = partial(least_residual, models=fit.models)
        moments = rows.moments(fit.scaling, group_of, len(fit.models), f"Reassignment {number}")
        if moments.counts.min() < plan.search.min_size:
            break
        scaling, scaled = moments.standardised(plan.method.n_predictors)
        groups = zip(scaled.counts, scaled.means, scaled.scatter, strict=True)
        models = [fit_moments(*group, plan.method) for group in groups]
        refit = replace(fit, scaling=scaling, models=models, converged=False)
        gain = trace[-1] - refit.criterion if trace else np.inf
        if gain > 0:
            fit = refit
            trace.append(fit.criterion)
        if gain <= plan.tol * fit.criterion:
            fit = replace(fit, converged=True)
            break
    if not trace:
        return None
    return replace(fit, trace=np.array(trace), n_sweeps=start.n_sweeps + len(trace))


def _by_rows(rows: _Rows, stream: RStream) -> _Found | None:
    """Search the sample as one machine does, then finish on all rows. None if a cluster starves."""
    plan, sample, n_clusters = rows.plan, rows.survey.sample, rows.plan.search.n_clusters
    fewest = math.ceil(plan.search.min_size * len(sample.rows) / rows.count)
    search = replace(plan.search, min_size=max(2, fewest))
    if len(sample.rows) < n_clusters * search.start_size:
        return None
    X, Y, weights = rows.sample()
    found = fit_clusterwise(X, Y, plan.method, search, stream, weights=weights, n_jobs=-1)
    start = replace(found, labels=np.arange(n_clusters), weights=None)
    counts = [model.count for model in found.models]
    if sample.is_whole:
        return (start, found.labels) if min(counts) >= plan.search.min_size else None
    scale = (rows.count - 1) / (sum(counts) - 1)  # from the sample's criteria to those of all rows
    start = replace(
        start, initial=start.criterion * scale, start_criteria=start.start_criteria * scale
    )
    if (fit := _reassigned(rows, start)) is None:
        return None
    return fit, least_residual(standardise(sample.rows, fit.scaling), fit.models)


def _by_micro_clusters(rows: _Rows, stream: RStream) -> _Found:
    """Keep together the rows nearest to each k-means centre, and search over these groups."""
    plan, search, (X, Y, weights) = rows.plan, rows.plan.search, rows.sample()
    # The sample's own scaling does not depend on the partitions, even in its last digit.
    scaling, points = Scaling.learn(X, Y, weights=weights)
    centres = points
    if len(points) > plan.n_micro_clusters:
        _, centres = kmeans(points, plan.n_micro_clusters, stream, 1, _KMEANS_STEPS)
    group_of = partial(nearest_centre, centres=centres)
    moments = rows.moments(scaling, group_of, len(centres), "The micro-clusters")
    kept = moments.counts > 0
    if not can_fill(moments.counts[kept], search.n_clusters, search.start_size):
        raise ValueError(
            f"The {rows.count:,} rows form {kept.sum()} micro-cluster(s), too few for "
            f"nClusters={search.n_clusters} of at least {search.start_size} rows each. Ask for "
            "fewer clusters, raise nMicroClusters, or give more distinct rows."
        )
    occupied = Moments(moments.counts[kept], moments.means[kept], moments.scatter[kept])
    fit = fit_from_moments(occupied, plan.method, search, stream, n_jobs=-1)
    return fit, fit.labels[nearest_centre(points, centres[kept])]


def _largest_first(fit: ClusterwiseFit, labels: IntArray) -> _Found:
    """Number the clusters by size, then by first sampled row.

    Several starts find one partition under different numbers, and rounding picks among them.
    """
    first = [np.append(labels == label, True).argmax() for label in range(len(fit.models))]
    sizes = [float(f"{model.count:.12g}") for model in fit.models]  # Sums of weights are rounded.
    order = np.lexsort((first, np.negative(sizes)))
    numbers = np.argsort(order)
    models = [fit.models[label] for label in order]
    return replace(fit, models=models, labels=numbers[fit.labels]), numbers[labels]


def _gate(rows: _Rows, fit: ClusterwiseFit, labels: IntArray, stream: RStream) -> ForestGate:
    """A row that recurs is repeated, since new rows will equal it too. A heavy one is not."""
    sample = rows.survey.sample
    copies = np.repeat(np.arange(len(labels)), sample.repeats())
    points = fit.scaling.predictors(sample.rows[copies, : fit.method.n_predictors])
    weights = (sample.weights / sample.counts)[copies] if rows.plan.columns.weighted else None
    return ForestGate.grow(points, labels[copies], fit.models, stream, weights)


def fit_frame(
    frame: DataFrame, plan: Plan, stream: RStream
) -> tuple[ClusterwiseFit, ForestGate | OneCluster]:
    """Fit a DataFrame of doubles that holds ``plan.columns``."""
    _require_small_summaries(plan)
    rows = _Rows.surveyed(frame, plan, stream.seeds(1)[0])
    if plan.search.n_clusters == 1:
        moments = rows.reweighted(rows.survey.moments)
        return fit_from_moments(moments, plan.method, plan.search, stream), OneCluster()
    with single_threaded_blas():
        found = _by_rows(rows, stream) if plan.max_passes else None
        if found is None:
            found = _by_micro_clusters(rows, stream)
            sample = rows.survey.sample
            is_exact = sample.is_whole and len(sample.rows) <= plan.n_micro_clusters
            if plan.max_passes and not is_exact:
                warnings.warn(
                    "Giving each row to its best model leaves a cluster with too few rows, so "
                    "whole micro-clusters were moved, which parts overlapping clusters less well. "
                    "Lower nClusters or minClusterSize, or raise sampleSize.",
                    stacklevel=4,
                )
        fit, labels = _largest_first(*found)
        return fit, _gate(rows, fit, labels, stream)
