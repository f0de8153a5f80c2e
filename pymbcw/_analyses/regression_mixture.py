"""The bootstrap and the stability of a mixture of regressions."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.regression.bootstrap import Statistics
from .._core.regression.mixture import MixtureFit
from .._core.regression.mixture_resampling import MixtureRows, bootstrap_mixture, refit_units
from .._core.subsamples import fewest_kept
from .._input import as_int
from .._input.regression_mixture import require_mixture_memory, require_units, warn_of_few_groups
from .._input.regression_names import Names
from .._parallel import thread_count
from .._random import RandomState, stream_for
from .._results.regression_bootstrap import BootstrapResult
from .._results.regression_stability import StabilityResult
from .._types import FloatArray
from .regression_resampling import percentile_intervals
from .stability import item_stability


def mixture_intervals(
    fit: MixtureFit,
    rows: MixtureRows,
    names: Names,
    n_resamples: int,
    *,
    confidence: float,
    standardised: bool,
    random_state: RandomState,
    n_jobs: int | None,
    progress: bool | None,
) -> BootstrapResult:
    def draw(statistics: Statistics, count: int) -> FloatArray:
        warn_of_few_groups(fit)
        seeds = stream_for(random_state).seeds(count)
        return bootstrap_mixture(fit, rows, statistics, seeds, n_jobs, progress)

    found = percentile_intervals(
        draw, fit.clusters, names, n_resamples, confidence, standardised, n_jobs
    )
    return replace(found, conditional=False)


def mixture_stability(
    fit: MixtureFit,
    rows: MixtureRows,
    names: Names,
    index: pd.Index,
    n_resamples: int,
    **running: Any,
) -> StabilityResult:
    """Groups are left out whole, and the resamples keep the fit's errors and membership."""
    n_resamples, count = as_int(n_resamples, "n_resamples", 2), len(fit.clusters.models)
    units = np.arange(len(rows.X)) if rows.groups is None else rows.groups
    first = np.unique(units, return_index=True)[1]
    # The resample that loses the units with most rows must still hold enough.
    sizes = np.bincount(units, None if rows.weights is None else rows.weights > 0)
    smallest = np.sort(sizes)[: fewest_kept(len(first))]
    require_units(count, int(smallest.sum()), int(np.count_nonzero(smallest)), "A resample")
    search = replace(rows.recipe.search, errors=fit.errors, membership=fit.membership)
    rows = replace(rows, recipe=replace(rows.recipe, full=fit.full, search=search))
    threads = min(thread_count(running["n_jobs"]), n_resamples)
    require_mixture_memory(rows.recipe, rows.Y.shape, 1, copies=threads)
    labels, clusters = fit.clusters.labels[first], names.clusters(count)
    found = item_stability(
        refit_units, rows, labels, index[first], clusters, n_resamples, **running
    )
    return StabilityResult(
        **vars(found) | {"agreement": pd.Series(found.agreement.to_numpy()[units], index)},
        n_starts=len(fit.clusters.start_criteria),
        n_best_starts=fit.n_best_starts,
    )
