"""The bootstrap and the stability of a clusterwise regression, which both faces share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.regression import ClusterwiseFit, Search, model_bytes
from .._core.regression.bootstrap import Statistics, bootstrap
from .._core.regression.recipe import Recipe
from .._core.regression.stability import Refits, count_best_starts, refit_partition
from .._core.subsamples import fewest_kept
from .._input import as_flag, as_float, as_int, require_memory
from .._input.regression_names import Names
from .._input.regression_resampling import require_refit_memory, training_rows
from .._parallel import thread_count
from .._random import RandomState, stream_for
from .._results.regression_bootstrap import BootstrapResult, tabulate_intervals
from .._results.regression_stability import StabilityResult
from .._types import FloatArray, IntArray
from .stability import item_stability


def percentile_intervals(
    draw: Callable[[Statistics, int], FloatArray],
    fit: ClusterwiseFit,
    names: Names,
    n_resamples: int,
    confidence: float,
    standardised: bool,
    n_jobs: int | None,
) -> BootstrapResult:
    """``draw(statistics, n_resamples)`` gives resamples × clusters × statistics."""
    n_resamples = as_int(n_resamples, "n_resamples", 2)
    confidence = as_float(confidence, "confidence", 0, 1, "it is a fraction, such as 0.95")
    standardised = as_flag(standardised, "standardised")
    statistics = Statistics(fit.method, None if standardised else fit.scaling)
    estimates = np.array([statistics.of(model) for model in fit.models])
    require_memory(
        24.0 * n_resamples * estimates.size
        + thread_count(n_jobs) * model_bytes(fit.method, len(fit.labels), len(names.responses)),
        f"A bootstrap of {estimates.size:,} statistics with {n_resamples:,} resamples",
        "Lower n_resamples or n_jobs.",
    )
    drawn = draw(statistics, n_resamples)
    ends = np.quantile(drawn, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0)
    parts = statistics.split(np.array([estimates, drawn.std(axis=0, ddof=1), *ends]))
    return tabulate_intervals(parts, names, n_resamples, confidence, standardised)


def bootstrap_clusters(
    fit: ClusterwiseFit,
    names: Names,
    X: FloatArray,
    Y: FloatArray,
    n_resamples: int,
    *,
    confidence: float,
    standardised: bool,
    random_state: RandomState,
    n_jobs: int | None,
    progress: bool | None,
) -> BootstrapResult:
    """X and Y are the raw training rows, with the columns block after block."""

    def draw(statistics: Statistics, count: int) -> FloatArray:
        rows, stream = training_rows(fit, X, Y), stream_for(random_state)
        return bootstrap(fit, rows, statistics, count, stream, n_jobs, progress)

    return percentile_intervals(draw, fit, names, n_resamples, confidence, standardised, n_jobs)


def given_buckets(fit: ClusterwiseFit, recipe: Recipe | None) -> IntArray | None:
    """The rows that the user tied together. Micro-clusters are formed anew, and do not count."""
    return fit.buckets if recipe is None or recipe.micro_cluster_size == 1 else None


def _repeatable(recipe: Recipe | None, fit: ClusterwiseFit) -> Recipe:
    """A search for other rows. The usual starts replace given ones, or a missing recipe."""
    if recipe is None:
        sweeps = None if fit.converged else max(fit.n_sweeps, 1)
        return Recipe(fit.method, Search(len(fit.models), max_sweeps=sweeps))
    search = replace(recipe.search, starts=None, orders=None, trace_visits=False)
    if recipe.search.starts is not None:
        search = replace(search, n_starts=max(search.n_starts, Search.n_starts))
    return replace(recipe, search=search)


def partition_stability(
    fit: ClusterwiseFit,
    recipe: Recipe | None,
    names: Names,
    X: FloatArray,
    Y: FloatArray,
    index: pd.Index,
    n_resamples: int,
    **running: Any,
) -> StabilityResult:
    """X and Y are the raw training rows, with the columns block after block."""
    n_resamples, count = as_int(n_resamples, "n_resamples", 2), len(fit.models)
    training_rows(fit, X, Y)
    recipe, n_kept = _repeatable(recipe, fit), fewest_kept(len(X))
    if count > 1 and n_kept < count * recipe.search.start_size:
        raise ValueError(
            f"A resample has {n_kept} rows, too few for {count} clusters of at least "
            f"{recipe.search.start_size}. Fit fewer clusters."
        )
    buckets = given_buckets(fit, recipe)
    threads = min(thread_count(running["n_jobs"]), n_resamples)
    require_refit_memory(recipe, Y.shape, buckets, threads)
    job, clusters = Refits(X, Y, buckets, recipe, fit.weights), names.clusters(count)
    found = item_stability(
        refit_partition, job, fit.labels, index, clusters, n_resamples, what="rows", **running
    )
    return StabilityResult(
        **vars(found), n_starts=len(fit.start_criteria), n_best_starts=count_best_starts(fit)
    )
