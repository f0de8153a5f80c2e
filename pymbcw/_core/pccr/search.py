"""The search for the best partition and weights, from many starts."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._kernels.pccr import Search
from ..._parallel import check_interrupt, run_tasks
from ..._types import FloatArray, IntArray
from . import starts
from .units import CrossProducts

# The winner goes on until the gradient is at rounding level, so that its weights do not
# depend on the start that found it.
_FINAL_TOLERANCE = 1e-24
# Small problems run several starts a task, or the threads would only wait for each other.
_NUMBERS_PER_TASK = 400_000
_MOST_STARTS_PER_TASK = 16


@dataclass(frozen=True)
class Settings:
    """What to fit, and how hard to search. `init` is a kind of start, or partitions as rows."""

    n_clusters: int
    n_components: int
    alpha: float
    init: str | IntArray
    n_init: int
    n_refine: int | None
    max_iter: int
    tol: float
    seed: int


@dataclass(frozen=True)
class Solution:
    """The best start. With alpha = 1 the starts are ranked by their error in y."""

    labels: IntArray
    weights: FloatArray  # rank x components, orthonormal
    start_losses: FloatArray
    n_best_starts: int
    n_passes: int
    converged: bool


Problem = tuple[CrossProducts, Settings]
Outcomes = tuple[IntArray, FloatArray, FloatArray, IntArray]  # labels, weights, losses, passes
Refined = tuple[IntArray, FloatArray, float]  # labels, weights, loss


def search(
    products: CrossProducts, settings: Settings, n_jobs: int | None, progress: bool | None
) -> Solution:
    """Minimise the loss."""
    if settings.alpha == 1:
        found = search(*_sequential(products, settings), n_jobs, progress)
        return replace(found, weights=np.eye(products.rank, settings.n_components))
    if settings.n_clusters == 1:
        return _one_cluster(products, settings)

    problem = products, settings
    partitions = _partitions(problem)
    pairs = max(_NUMBERS_PER_TASK // products.zz.size, len(partitions) // 32)
    size = 2 * int(np.clip(pairs, 1, _MOST_STARTS_PER_TASK // 2))
    batches = [partitions[first : first + size] for first in range(0, len(partitions), size)]
    outcomes = run_tasks(_descend, problem, batches, n_jobs=n_jobs, progress=progress)
    labels, weights, losses, passes = map(np.concatenate, zip(*outcomes, strict=True))

    if settings.n_components < products.rank:  # otherwise a move has no weights to refit
        minima = _distinct_minima(labels, losses, settings.tol)[: settings.n_refine]
        items = [(labels[same[0]], weights[same[0]]) for same in minima]
        # Most of the others end where the first does, and need not prove again that it is the end.
        refined = [_refine((problem, None), item) for item in items[:1]]
        refined += run_tasks(
            _refine,
            (problem, refined[0] if refined else None),
            items[1:],
            n_jobs=n_jobs,
            progress=progress,
            label="one-unit moves",
        )
        for same, outcome in zip(minima, refined, strict=True):
            labels[same], weights[same], losses[same] = outcome

    best = int(losses.argmin())
    kernel = _kernel(problem)
    kernel.fit(labels[best], weights[best], settings.tol)
    converged = kernel.converged and passes[best] < settings.max_iter
    kernel.fit(labels[best], weights[best], _FINAL_TOLERANCE)
    n_best = int(np.sum(losses <= losses[best] + _tie(settings.tol)))
    return Solution(labels[best], weights[best].T, losses, n_best, int(passes[best]), converged)


def loss_gained(products: CrossProducts, settings: Settings) -> float:
    """Return how far the best start lowers the loss of one cluster, with no finishing."""
    problem = _sequential(products, settings) if settings.alpha == 1 else (products, settings)
    one = _one_cluster(problem[0], replace(problem[1], n_clusters=1)).start_losses[0]
    return max(float(one - _descend(problem, _partitions(problem))[2].min()), 0.0)


def _sequential(products: CrossProducts, settings: Settings) -> Problem:
    """PCA, then clusterwise regression: with no other directions left, only y counts."""
    return products.leading(settings.n_components), replace(settings, alpha=0.0)


def _one_cluster(products: CrossProducts, settings: Settings) -> Solution:
    weights = starts.covariate_weights(
        products.shares, products.zy.sum(axis=0)[None], settings.n_components, settings.alpha
    )
    labels = np.zeros(products.n_units, dtype=np.intp)
    loss = _kernel((products, settings)).fit(labels, weights, np.inf)
    return Solution(labels, weights.T, np.array([loss]), 1, 1, converged=True)


def _partitions(problem: Problem) -> IntArray:
    products, settings = problem
    if not isinstance(settings.init, str):
        return settings.init
    rng = np.random.default_rng(settings.seed)
    count, n_clusters = settings.n_init, settings.n_clusters
    if settings.init == "random":
        return starts.random_partitions(count, products.n_units, n_clusters, rng)
    rational = _rational_partitions(problem)[:count]
    count -= len(rational)
    if settings.init == "rational":
        return rational
    n_perturbed = count if settings.init == "perturbed" else count // 4
    perturbed = starts.perturbed_partitions(rational, n_perturbed, n_clusters, rng)
    random = starts.random_partitions(count - n_perturbed, products.n_units, n_clusters, rng)
    return np.concatenate([rational, perturbed, random])


def _rational_partitions(problem: Problem) -> IntArray:
    """The units clustered by their own slopes, and one run of the sequential strategy."""
    products, settings = problem
    shape = settings.n_clusters, settings.n_components
    by_slopes = starts.slope_partition(products, *shape, settings.alpha)
    reduced = _sequential(products, settings)
    sequential = _descend(reduced, starts.slope_partition(reduced[0], *shape, 0.0)[None])[0][0]
    return np.array([by_slopes, sequential])


def _kernel(problem: Problem) -> Search:
    products, s = problem
    rows, bounds = products.short_rows
    arrays = products.zz, products.zy, products.shares, products.traces, rows, bounds
    return Search(
        *arrays, s.n_clusters, s.n_components, s.alpha, s.max_iter, s.tol, check_interrupt
    )


def _descend(problem: Problem, partitions: IntArray) -> Outcomes:
    products, settings = problem
    labels = np.array(partitions, order="C")
    weights = starts.starting_weights(
        products, labels, settings.n_clusters, settings.n_components, settings.alpha
    )
    losses, passes = np.empty(len(labels)), np.empty(len(labels), dtype=np.intp)
    _kernel(problem).descend(labels, weights, losses, passes)
    return labels, weights, losses, passes


def _refine(shared: tuple[Problem, Refined | None], start: tuple[IntArray, FloatArray]) -> Refined:
    problem, settled = shared
    labels, weights, tie = start[0].copy(), start[1].copy(), _tie(problem[1].tol)
    loss = _kernel(problem).refine(labels, weights, settled[2] if settled else np.inf, tie)
    return settled if settled and abs(loss - settled[2]) <= tie else (labels, weights, loss)


def _tie(tol: float) -> float:
    """Two runs into one minimum stop within about this of each other."""
    return max(100 * tol, 1e-12)


def _distinct_minima(labels: IntArray, losses: FloatArray, tol: float) -> list[list[int]]:
    """Gather the starts that ended alike, the lowest loss first."""
    # Naming each cluster after its first unit makes equal partitions equal rows.
    first_units = np.array([(labels == k).argmax(axis=1) for k in range(labels.max() + 1)]).T
    renamed = np.take_along_axis(first_units, labels, axis=1)
    minima: list[list[int]] = []
    latest: dict[bytes, list[int]] = {}
    for start in np.argsort(losses, kind="stable").tolist():
        partition = renamed[start].tobytes()
        same = latest.get(partition)
        if same is None or losses[start] > losses[same[0]] + _tie(tol):
            same = latest[partition] = []
            minima.append(same)
        same.append(start)
    return minima
