"""Partitions of the variables, each cluster with its rank-one Parafac model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._kernels.parafac import N_LANES, Workspace, shortened_columns
from ..._parallel import check_interrupt, run_tasks, single_threaded_blas
from ..._random import RStream
from ..._types import BoolArray, FloatArray, IntArray
from .gaps import GapFit, fit_observed
from .slices import Slices

# Starts whose losses differ by less than this share of the inertia found the same optimum.
_SAME_LOSS = 1e-12
# A loading below this share of its variable's norm is the rounding error of a zero.
_ZERO_LOADING = 1e-12
# A gain below this share of the inertia may be only a fit's last digits.
_LEAST_GAIN = 1e-8
# With gaps: the starts that run side by side, and where the starts and the best of them stop.
_STARTS_A_TASK = 10
_START_TOLERANCE, _FINAL_TOLERANCE = 1e-6, 1e-12


@dataclass(frozen=True)
class Model:
    """The constraints, and how hard to search."""

    non_negative: bool = False
    common_weights: bool = False
    parafac_starts: int = 5
    max_passes: int = 100
    # Passes also stop at a change in loss below this, in the units of the data.
    min_gain: float = 0.0

    def workspace(
        self, slices: Slices, n_clusters: int, poll: Callable[[], object] = check_interrupt
    ) -> Workspace:
        return Workspace(
            slices.cells,
            slices.inertia,
            slices.n_samples,
            slices.n_occasions,
            n_clusters,
            self.non_negative,
            self.common_weights,
            self.parafac_starts,
            poll,
        )


@dataclass(frozen=True)
class Partition:
    """Variable j, in cluster k, is modelled by loadings[j] * outer(scores[:, k], weights[:, k])."""

    start: IntArray
    labels: IntArray
    scores: FloatArray
    weights: FloatArray
    loadings: FloatArray
    losses: FloatArray  # One a cluster.
    history: FloatArray  # The loss at each pass.
    vaf: float

    @property
    def loss(self) -> float:
        return float(self.losses.sum())

    @property
    def set_aside(self) -> BoolArray:
        return self.loadings == 0

    def loading_matrix(self) -> FloatArray:
        """Variables x clusters, with zeros outside each variable's cluster."""
        matrix = np.zeros((len(self.labels), len(self.losses)))
        matrix[np.arange(len(self.labels)), self.labels] = self.loadings
        return matrix

    def renumbered(self) -> Partition:
        """The same, with the clusters in order of their first variable that is not set aside."""
        order = np.argsort(self.set_aside, kind="stable")
        old = np.argsort(np.unique(self.labels[order], return_index=True)[1])
        new = np.argsort(old)
        return replace(
            self,
            start=new[self.start],
            labels=new[self.labels],
            scores=self.scores[:, old],
            weights=self.weights[:, old],
            losses=self.losses[old],
        )


class _Run(NamedTuple):
    """What the kernel leaves of one start, in the unit of the slices."""

    labels: IntArray
    factors: FloatArray
    loadings: FloatArray
    history: FloatArray
    flops: float

    @property
    def explained(self) -> FloatArray:
        return self.loadings**2


def fit_bytes(
    shape: Sequence[int], n_clusters: int, n_starts: int, model: Model, gaps: bool = False
) -> int:
    """The peak memory of a fit: copies of the array, the starts' results, and one workspace."""
    n, p, q = shape
    groups = n_clusters if model.common_weights else 1
    workspace = (N_LANES + 1) * (groups + 1) * n * q + 2 * shortened_columns(n, p, q) ** 2
    a_start = 5 * p + n * q + n_clusters * (n + q) + 200
    if gaps:
        workspace += 3 * n * p * q + _STARTS_A_TASK * n_clusters * (6 * p + 2 * n) * q
    return 8 * (3 * n * p * q + n_starts * a_start + workspace)


def run_start(problem: tuple[Slices, Model], start: tuple[IntArray, int, int]) -> _Run:
    """The task of one start: its labels, its number of clusters and its seed."""
    slices, model = problem
    labels, n_clusters, seed = start[0].copy(), start[1], start[2]
    factors = np.empty((n_clusters, slices.n_samples + slices.n_occasions))
    loadings, history = np.empty(len(slices)), np.empty(model.max_passes)
    workspace = model.workspace(slices, n_clusters)
    min_gain = model.min_gain / slices.unit / slices.unit
    passes = workspace.consolidate(
        labels, seed, model.max_passes, min_gain, factors, loadings, history
    )
    return _Run(labels, factors, loadings, history[:passes].copy(), workspace.flops)


def _finish(slices: Slices, model: Model, start: IntArray, run: _Run | GapFit) -> Partition:
    """Fix the signs: weights add up to a positive number, and the largest loading is positive."""
    labels, n, n_clusters = run.labels, slices.n_samples, len(run.factors)
    scores, weights = run.factors[:, :n].T.copy(), run.factors[:, n:].T.copy()
    negligible = np.abs(run.loadings) <= _ZERO_LOADING * np.sqrt(slices.inertia)
    loadings = np.where(negligible, 0.0, run.loadings)
    by_size = np.lexsort((-np.abs(loadings), labels))
    largest = loadings[by_size[np.searchsorted(labels[by_size], np.arange(n_clusters))]]
    loading_signs = np.sign(largest)  # 0 for a cluster of constant variables: it has no component.
    weight_signs = np.where(weights.sum(axis=0) < 0, -1.0, 1.0)
    residuals = np.maximum(slices.inertia - np.where(negligible, 0.0, run.explained), 0.0)
    inertia = slices.inertia.sum()
    return Partition(
        start=start,
        labels=labels,
        scores=scores * loading_signs * weight_signs + 0.0,
        weights=weights * weight_signs * (model.common_weights | (largest != 0)) + 0.0,
        loadings=loadings * loading_signs[labels] * slices.unit + 0.0,
        losses=np.bincount(labels, residuals, n_clusters).astype(float) * slices.unit**2,
        history=np.maximum(inertia - run.history, 0.0) * slices.unit**2,
        vaf=float(1 - residuals.sum() / inertia) if inertia else 0.0,
    )


def _run_starts(
    slices: Slices,
    model: Model,
    starts: Sequence[IntArray],
    stream: RStream,
    n_jobs: int | None,
    progress: bool | None,
) -> list[_Run]:
    tasks = [
        (labels, int(labels.max()) + 1, seed)
        for labels, seed in zip(starts, stream.seeds(len(starts)), strict=True)
    ]
    return run_tasks(run_start, (slices, model), tasks, n_jobs=n_jobs, progress=progress)


def consolidate(
    slices: Slices,
    model: Model,
    starts: Sequence[IntArray],
    stream: RStream,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[Partition]:
    """Improve each of the starting partitions, none of which may have an empty cluster."""
    runs = _run_starts(slices, model, starts, stream, n_jobs, progress)
    return [_finish(slices, model, start, run) for start, run in zip(starts, runs, strict=True)]


def _cluster_for_opposed(slices: Slices, run: _Run) -> IntArray | None:
    """Labels that give the variables with no loading the cluster which is missed least.

    None if they could not make up for it, even if all of their inertia were explained.
    """
    n, count = slices.n_samples, len(run.factors)
    opposed = run.loadings <= _ZERO_LOADING * np.sqrt(slices.inertia)
    if count == 1 or not opposed.any():
        return None
    patterns = (run.factors[:, :n, None] * run.factors[:, None, n:]).reshape(count, -1)
    elsewhere = np.maximum(
        np.einsum("jc,kc->jk", slices.cells[:, : patterns.shape[1]], patterns), 0
    )
    elsewhere[np.arange(len(slices)), run.labels] = -1.0
    costs = np.bincount(run.labels, run.loadings**2 - elsewhere.max(axis=1) ** 2, count)
    freed = costs.argmin()
    labels = np.where(run.labels == freed, elsewhere.argmax(axis=1), run.labels)
    labels[opposed] = freed
    may_gain = slices.inertia[opposed].sum() > costs[freed]
    return labels if may_gain and len(np.unique(labels)) == count else None


def _with_opposed_variables(slices: Slices, model: Model, run: _Run) -> _Run:
    """Give the variables that oppose every cluster one of their own, while that lowers the loss.

    Such a variable gains nothing by moving alone, so passes can leave a whole cluster unfound.
    """
    while model.non_negative and (passes_left := model.max_passes - len(run.history)) > 0:
        if (labels := _cluster_for_opposed(slices, run)) is None:
            break
        problem = slices, replace(model, max_passes=passes_left)
        trial = run_start(problem, (labels, len(run.factors), 0))
        explained = run.loadings @ run.loadings
        if trial.loadings @ trial.loadings <= explained + _LEAST_GAIN * slices.inertia.sum():
            break
        run = trial._replace(
            history=np.append(run.history, trial.history[trial.history > explained])
        )
    return run


def _refit_observed(
    problem: tuple[Slices, Model, float], runs: Sequence[_Run | GapFit]
) -> list[GapFit]:
    slices, model, tolerance = problem
    return fit_observed(
        slices,
        np.array([run.labels for run in runs]),
        np.array([run.factors for run in runs]),
        non_negative=model.non_negative,
        common_weights=model.common_weights,
        max_passes=model.max_passes,
        tolerance=tolerance,
    )


def _best_with_gaps(
    slices: Slices, model: Model, starts: Sequence[IntArray], runs: list[_Run], n_jobs: int | None
) -> tuple[Partition, FloatArray]:
    """Take the runs, which saw each column's mean in its gaps, on to the observed cells alone."""
    groups = [runs[k : k + _STARTS_A_TASK] for k in range(0, len(runs), _STARTS_A_TASK)]
    found = run_tasks(
        _refit_observed, (slices, model, _START_TOLERANCE), groups, n_jobs=n_jobs, progress=False
    )
    fits = [fit for group in found for fit in group]
    best = int(np.argmax([fit.explained.sum() for fit in fits]))
    with single_threaded_blas():
        (last,) = _refit_observed((slices, model, _FINAL_TOLERANCE), [fits[best]])
    fits[best] = last._replace(history=fits[best].history)
    losses = np.maximum([slices.inertia.sum() - fit.explained.sum() for fit in fits], 0.0)
    return _finish(slices, model, starts[best], fits[best]), losses * slices.unit**2


def best_start(
    slices: Slices,
    model: Model,
    starts: Sequence[IntArray],
    stream: RStream,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> tuple[Partition, FloatArray]:
    """The result of the earliest best start, and the loss of every start."""
    runs = _run_starts(slices, model, starts, stream, n_jobs, progress)
    inertia = slices.inertia.sum()
    losses = np.maximum(inertia - np.array([run.loadings @ run.loadings for run in runs]), 0.0)
    best = int(np.argmax(losses <= losses.min() + _SAME_LOSS * inertia))
    run = runs[best] = _with_opposed_variables(slices, model, runs[best])
    if slices.seen is not None:
        return _best_with_gaps(slices, model, starts, runs, n_jobs)
    losses[best] = max(inertia - run.loadings @ run.loadings, 0.0)
    return _finish(slices, model, starts[best], run), losses * slices.unit**2
