"""The checks that both faces of multiblock regression make, each under its own argument names."""

from __future__ import annotations

import warnings
from typing import Any

from .._core.regression import ClusterwiseFit, Method, Model, Search, model_bytes, working_bytes
from .._memory import require_memory
from .._parallel import thread_count
from .._types import IntArray
from .arguments import as_int
from .pccr import as_groups
from .tables import Table


def component_count(value: Any, name: str, n_rows: int, n_columns: int) -> int:
    why = f"X has {n_columns} column(s), and {n_rows} rows are fitted"
    return as_int(value, name, 1, min(n_columns, n_rows - 1), why)


def cluster_count(value: Any, name: str, n_rows: int, start_size: int = 3) -> int:
    why = f"a cluster starts with at least {start_size} of the {n_rows} rows that are fitted"
    return as_int(value, name, 1, max(1, n_rows // start_size), why)


def sweep_count(value: Any, name: str) -> int | None:
    return None if value is None else as_int(value, name, 0, why="or None, to sweep until done")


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


def warn_if_overfitted(fit: ClusterwiseFit, remedy: str) -> None:
    """Repeated sweeps let MBRA build clusters that it fits by chance."""
    smallest, width = min(model.count for model in fit.models), fit.method.n_predictors
    if fit.method.gamma == 0 and fit.n_sweeps > 1 and smallest < width:
        warnings.warn(
            f"A cluster has {smallest:.0f} rows for {width} predictors, where MBRA overfits once "
            f"it sweeps more than once. {remedy}",
            stacklevel=3,
        )
