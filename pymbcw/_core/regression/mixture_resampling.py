"""Fit a mixture again to resamples of its rows, the partition included."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..._parallel import run_tasks, single_threaded_blas
from ..._random import RStream
from ..._types import FloatArray, IntArray
from .bootstrap import Statistics, resamples_a_task, statistics_of
from .mixture import MixtureFit, MixtureRecipe, Prepared, fit_mixture, last_weights, prepare
from .mixture_sample import Law, Sample
from .mixture_search import climb

_STEPS, _GAIN = 500, 1e-6  # Stopping sooner would hold the resamples near the fit.


@dataclass(frozen=True)
class MixtureRows:
    """The raw training rows of a mixture, and how they were fitted."""

    X: FloatArray
    Y: FloatArray
    groups: IntArray | None
    weights: FloatArray | None
    recipe: MixtureRecipe


def _refitted_weights(whole: Sample, law: Law, start: FloatArray, seed: int) -> FloatArray:
    n_units = whole.units.max() + 1
    drawn = np.random.default_rng(seed).integers(n_units, size=n_units)
    sample = whole.recounted(np.bincount(drawn, minlength=n_units))
    # Pseudo-rows steady a precise cluster, and would make its intervals too narrow. But a resample
    # repeats rows, on which a small cluster can collapse without them.
    run = climb(sample, law, start, _STEPS, _GAIN)
    if run.collapsed:
        steadied = law._replace(pseudo_rows=sample.n_responses + 1, fewest_rows=0)
        run = climb(sample, steadied, start, _STEPS, _GAIN)
    # Clusters that overlap can trade places on the way.
    shared_rows = (start[0] * sample.weights) @ run.memberships[0].T
    return last_weights(sample, run)[linear_sum_assignment(shared_rows, maximize=True)[1]]


def _resample(job: tuple[Prepared, Law, FloatArray, Statistics], seeds: list[int]) -> FloatArray:
    data, law, start, statistics = job
    weights = np.vstack([_refitted_weights(data.sample, law, start, seed) for seed in seeds])
    samples = np.broadcast_to(data.rows, (len(weights), *data.rows.shape))
    return statistics_of(samples, statistics, weights).reshape(len(seeds), law.n_clusters, -1)


def bootstrap_mixture(
    fit: MixtureFit,
    rows: MixtureRows,
    statistics: Statistics,
    seeds: list[int],
    n_jobs: int | None,
    progress: bool | None,
) -> FloatArray:
    """Resamples × clusters × statistics. Whole groups are drawn, and EM restarts from the fit."""
    with single_threaded_blas():
        data = prepare(rows.X, rows.Y, rows.recipe, rows.groups, rows.weights)
        points, responses = np.hsplit(data.rows, [rows.X.shape[1]])
        start = fit.mixture.expect(points, responses, data.sample.unit_of_row, data.sample.weights)
    job = data, fit.mixture.law, start[1], statistics
    step = resamples_a_task(data.rows)
    tasks = [seeds[begin : begin + step] for begin in range(0, len(seeds), step)]
    return np.concatenate(
        run_tasks(_resample, job, tasks, n_jobs=n_jobs, progress=progress, label="bootstrap")
    )


def refit_units(rows: MixtureRows, kept: IntArray, seed: int) -> IntArray:
    """Search afresh on some rows, or on some groups, and return the label of each."""
    if rows.groups is None:
        chosen, first, groups = kept, np.arange(len(kept)), None
    else:
        chosen = np.flatnonzero(np.isin(rows.groups, kept))
        _, first, groups = np.unique(rows.groups[chosen], return_index=True, return_inverse=True)
    weights = None if rows.weights is None else rows.weights[chosen]
    fit = fit_mixture(rows.X[chosen], rows.Y[chosen], rows.recipe, RStream(seed), groups, weights)
    return fit.clusters.labels[first]
