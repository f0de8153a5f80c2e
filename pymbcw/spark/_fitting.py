"""The steps of a fit, as the driver runs them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from pyspark.ml.clustering import KMeans
from pyspark.ml.linalg import Vectors, VectorUDT
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import StructType

from .._core.regression import ClusterwiseFit, Method, Moments, Search, fit_from_moments
from .._core.regression.kmeans import nearest_centre
from .._core.regression.starts import can_fill
from .._input.regression import cluster_count, component_count
from .._parallel import single_threaded_blas
from .._random import RStream
from .._types import FloatArray, IntArray
from ..estimators._regression_forest import ForestGate
from ..estimators._regression_gates import OneCluster
from ._columns import Columns
from ._passes import summarise
from ._summaries import MicroMoments, Survey, standardise

_KMEANS_STEPS = 10
_KMEANS_ROWS_A_TASK = 10_000
_KMEANS_DISTANCES_AT_ONCE = 2**20
_GRID = 2.0**-16  # of a standard deviation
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

    @property
    def moments_bytes(self) -> float:
        return 8.0 * (self.n_micro_clusters if self.search.n_clusters > 1 else 1) * self.width**2

    @property
    def sample_bytes(self) -> float:
        return 8.0 * self.sample_size * (self.width + 2)

    @property
    def width(self) -> int:
        return len(self.order)


def _require_small_summaries(plan: Plan) -> None:
    for n_bytes, what, param in [
        (plan.moments_bytes, "The micro-clusters' moments", "nMicroClusters"),
        (plan.sample_bytes, "The sampled rows", "sampleSize"),
    ]:
        if n_bytes > _MOST_SUMMARY_BYTES:
            raise ValueError(
                f"{what} would take {n_bytes / 1e6:,.0f} MB for {plan.width:,} columns, and the "
                f"limit is {_MOST_SUMMARY_BYTES / 1e6:.0f} MB. Lower {param}, or use fewer columns."
            )


def _survey(rows: DataFrame, plan: Plan, seed: int) -> Survey:
    hashed = rows.withColumn("hash", F.xxhash64(F.lit(seed), *rows.columns))
    begin = partial(Survey, plan.columns, plan.order, plan.sample_size)
    survey = summarise(hashed, begin, plan.sample_bytes + 8.0 * plan.width**2)
    plan.columns.refuse(survey.faults, of_all_rows=True)
    n_rows = int(survey.moments.counts[0])
    if n_rows < 2:
        raise ValueError(f"The DataFrame has {n_rows} row(s). Give it at least 2.")
    component_count(plan.method.n_components, "nComponents", n_rows, plan.method.n_predictors)
    cluster_count(plan.search.n_clusters, "nClusters", n_rows, plan.search.start_size)
    return survey


def kmeans_centres(spark: SparkSession, points: FloatArray, count: int, seed: int) -> FloatArray:
    """MLlib's k-means, on the executors."""
    if len(points) <= count:
        return points
    # MLlib adds its tasks' sums as they arrive. Sums of multiples of a power of two are exact.
    points = np.round(points / _GRID) * _GRID + 0.0  # Adding 0 turns -0 into 0.
    # Its random start drops equal points, and would then hold too few centres.
    points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
    if len(points) <= count:
        return points
    # Its random start depends on the partitions, so their number must not follow the cluster's.
    parts = np.array_split(points, -(-len(points) // _KMEANS_ROWS_A_TASK))
    vectors = spark.sparkContext.parallelize(parts, len(parts)).flatMap(
        lambda part: [(Vectors.dense(row),) for row in part]
    )
    frame = spark.createDataFrame(
        vectors, StructType().add("features", VectorUDT()), verifySchema=False
    )
    kmeans = KMeans(
        k=count,
        initMode="random",
        maxIter=_KMEANS_STEPS,
        seed=seed,
        solver="block",  # The default can launch a task for each centre, at every step.
        maxBlockSizeInMB=_KMEANS_DISTANCES_AT_ONCE / count * points[0].nbytes / 2**20,
    )
    return np.array(kmeans.fit(frame).clusterCenters())


def _occupied(moments: Moments, search: Search) -> tuple[Moments, np.ndarray]:
    kept = moments.counts > 0
    counts = moments.counts[kept]
    if not can_fill(counts, search.n_clusters, search.start_size):
        raise ValueError(
            f"The {counts.sum():,.0f} rows form {len(counts)} micro-cluster(s), too few for "
            f"nClusters={search.n_clusters} of at least {search.start_size} rows each. Ask for "
            "fewer clusters, raise nMicroClusters, or give more distinct rows."
        )
    return Moments(counts, moments.means[kept], moments.scatter[kept]), kept


def fit_frame(
    rows: DataFrame, plan: Plan, stream: RStream
) -> tuple[ClusterwiseFit, ForestGate | OneCluster]:
    """Fit a DataFrame of doubles that holds ``plan.columns``, in two passes over it."""
    _require_small_summaries(plan)
    sample_seed, kmeans_seed = stream.seeds(2)
    survey, split = _survey(rows, plan, sample_seed), plan.method.n_predictors
    if plan.search.n_clusters == 1:
        return fit_from_moments(survey.moments, plan.method, plan.search, stream), OneCluster()

    scaling, _ = survey.moments.standardised(split)
    points = standardise(survey.sample.rows, scaling)
    centres = kmeans_centres(rows.sparkSession, points, plan.n_micro_clusters, kmeans_seed)
    begin = partial(MicroMoments, plan.columns, plan.order, scaling, centres)
    moments, kept = _occupied(summarise(rows, begin, plan.moments_bytes).moments, plan.search)
    fit = fit_from_moments(moments, plan.method, plan.search, stream, n_jobs=-1)

    points = np.repeat(points, survey.sample.repeats(), axis=0)
    with single_threaded_blas():
        labels = fit.labels[nearest_centre(points, centres[kept])]
        return fit, ForestGate.grow(points[:, :split], labels, fit.models, stream)
