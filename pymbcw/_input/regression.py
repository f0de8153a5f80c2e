"""The checks that both faces of multiblock regression make, each under its own argument names."""

from __future__ import annotations

import warnings
from numbers import Real
from typing import Any

import numpy as np

from .._core.regression import ClusterwiseFit, Method, Model, Search, model_bytes, working_bytes
from .._core.regression.scaling import as_frequencies
from .._memory import require_memory
from .._parallel import thread_count
from .._types import FloatArray, IntArray
from .arguments import as_int
from .labels import aligned
from .pccr import as_groups
from .tables import Table, as_table


def component_count(value: Any, name: str, n_rows: int, n_columns: int) -> int:
    why = f"X has {n_columns} column(s), and {n_rows} rows are fitted"
    return as_int(value, name, 1, min(n_columns, n_rows - 1), why)


def cluster_count(value: Any, name: str, n_rows: int, start_size: int = 3) -> int:
    why = f"a cluster starts with at least {start_size} of the {n_rows} rows that are fitted"
    return as_int(value, name, 1, max(1, n_rows // start_size), why)


def sweep_count(value: Any, name: str) -> int | None:
    return None if value is None else as_int(value, name, 0, why="or None, to sweep until done")


def row_weights(sample_weight: Any, X: Table) -> FloatArray | None:
    """One weight a row of X, matched by label where both have labels. None if all are 1."""
    if sample_weight is None:
        return None
    if isinstance(sample_weight, Real):
        sample_weight = np.full(X.shape[0], sample_weight)
    table = as_table(aligned(sample_weight, "sample_weight", X.index, "rows"), "sample_weight")
    if table.shape != (X.shape[0], 1):
        raise ValueError(
            f"sample_weight has shape {table.shape}. Give one number for each of the "
            f"{X.shape[0]} rows of X."
        )
    weights = table.values[:, 0]
    if weights.min() < 0:
        raise ValueError(
            f"sample_weight is {weights.min():g} in {X.describe_row(int(weights.argmin()))}. Give "
            "weights of 0 or more."
        )
    if not weights.any() or np.count_nonzero(weights := as_frequencies(weights)) < 2:
        raise ValueError(
            "sample_weight is zero, or next to it, in all rows or all but one. Give a weight to at "
            "least two."
        )
    return None if (weights == 1).all() else weights


def count_weighted(n_rows: int, weights: FloatArray | None) -> int:
    """The rows that take part in a fit."""
    return n_rows if weights is None else int(np.count_nonzero(weights))


def micro_clustering(
    size: Any, buckets: Any, X: Table, n_clusters: int, n_rows: int | None = None
) -> tuple[int, IntArray | None]:
    """The size of the micro-clusters to form, or each row's given bucket, numbered from 0.

    ``n_rows`` is the number of rows that are fitted at a time, if that is not all of X.
    """
    size = 1 if size is None else as_int(size, "micro_cluster_size", 1)
    n_rows = n_rows or X.shape[0]
    if buckets is None:
        if -(-n_rows // size) < n_clusters:
            raise ValueError(
                f"micro_cluster_size={size} makes {-(-n_rows // size)} micro-cluster(s) of "
                f"{n_rows} rows, too few for {n_clusters} clusters. Use at most "
                f"{max(1, n_rows // n_clusters)}, or fewer clusters."
            )
        return size, None
    if size > 1:
        raise ValueError("buckets and micro_cluster_size both group the rows. Give only one.")
    groups = as_groups(buckets, X, name="buckets")
    if len(groups.labels) < n_clusters:
        raise ValueError(
            f"buckets has {len(groups.labels)} distinct label(s), too few for {n_clusters} "
            "clusters. Give more buckets, or ask for fewer clusters."
        )
    return size, groups.codes


def require_model_memory(method: Method, n_rows: int, n_responses: int) -> None:
    require_memory(
        model_bytes(method, n_rows, n_responses),
        f"A model of {n_rows:,} rows and {method.n_predictors:,} predictors",
        "Use MBPLS, smaller blocks or fewer rows.",
    )


def require_search_memory(
    method: Method,
    search: Search,
    Y: Table,
    micro_cluster_size: int,
    buckets: IntArray | None,
    n_jobs: int | None,
) -> None:
    n_rows, n_responses = Y.shape
    n_buckets = n_rows // micro_cluster_size if micro_cluster_size > 1 else 0
    n_buckets = n_buckets if buckets is None else int(buckets.max()) + 1
    require_memory(
        working_bytes(method, search, n_rows, n_responses, n_buckets, thread_count(n_jobs)),
        f"Clustering {n_rows:,} rows of {method.n_predictors:,} predictors",
        "Use MBPLS, fewer threads (n_jobs), larger micro-clusters, or pymbcw.spark.",
    )


def warn_if_exhausted(model: Model, asked: int, name: str, stacklevel: int) -> None:
    if model.n_components < asked:
        warnings.warn(
            f"{name}={asked}, but nothing is left to fit after {model.n_components} component(s): "
            "X has no more dimensions that bear on Y, or the fit is perfect. The further "
            "components are zero.",
            stacklevel=stacklevel,
        )


def warn_if_overfitted(fit: ClusterwiseFit, remedy: str, raced: bool = False) -> None:
    """Repeated sweeps, or the race before them, let MBRA build clusters that it fits by chance."""
    sizes = np.array([model.count for model in fit.models])
    if fit.weights is not None:
        sizes = np.bincount(fit.labels[fit.weights > 0])
    smallest, width = sizes.min(), fit.method.n_predictors
    thorough = fit.n_sweeps > 1 or (raced and fit.n_sweeps > 0)
    if fit.method.gamma == 0 and thorough and smallest < width:
        warnings.warn(
            f"A cluster has {smallest:.0f} rows for {width} predictors, where MBRA overfits once "
            f"it sweeps more than once. {remedy}",
            stacklevel=3,
        )
