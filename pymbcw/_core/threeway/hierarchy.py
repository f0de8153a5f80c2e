"""The CLV3W hierarchy: merge the two clusters whose union loses least.

Every pair has a cheap lower bound on its cost, and is fitted only once that bound might win.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._kernels.parafac_tree import N_PAIRS, MergeCosts, bound_links
from ..._parallel import (
    Progress,
    active_backend,
    check_interrupt,
    run_tasks,
    single_threaded_blas,
    thread_count,
)
from ..._random import RStream
from ..._types import FloatArray
from ..gram import Tree, agglomerate_by, agglomeration_bytes
from .partition import Model
from .slices import Slices
from .unions import UnionFits

# Threads cost more than they save on an array with fewer cells than this for each.
_CELLS_A_THREAD = 20_000
# The cross-products that are formed at a time, so that they stay in the processor's cache.
_CELLS_IN_CACHE = 2**16


def hierarchy_bytes(n_variables: int) -> int:
    return agglomeration_bytes(n_variables)


def _bound_group(shared: tuple[FloatArray, FloatArray], group: int) -> None:
    """Fill the rows of one group of slices, from its own columns on."""
    groups, links = shared
    _, side, _, length = groups.shape
    own = groups[group].transpose(1, 0, 2).reshape(-1, length)
    rows = links[group * N_PAIRS : (group + 1) * N_PAIRS]
    step = max(1, _CELLS_IN_CACHE // (N_PAIRS * side) ** 2)
    for first in range(group, len(groups), step):
        check_interrupt()
        cross = own @ groups[first : first + step].reshape(-1, length).T
        bound_links(cross, side, rows[:, first * N_PAIRS : (first + step) * N_PAIRS])


def squared_links(matrices: FloatArray, explained: FloatArray, threads: int = 1) -> FloatArray:
    """For each pair of slices, an upper bound on (w' X_i X_j' w)^2 over unit vectors w.

    That is the squared norm of S, the symmetric part of X_i X_j', and at most tr(S^8)^(1/4).
    The two modes can swap roles, so S has the side of the shorter.
    """
    if matrices.shape[1] > matrices.shape[2]:
        matrices = matrices.transpose(0, 2, 1)
    count, side, length = matrices.shape
    padded = np.zeros((-(-count // N_PAIRS) * N_PAIRS, side, length))
    norms = np.sqrt(np.where(explained > 0, explained, 1.0))
    np.divide(matrices, norms[:, None, None], out=padded[:count])  # Keeps the powers in range.
    groups = padded.reshape(-1, N_PAIRS, side, length).transpose(0, 2, 1, 3).copy()
    links = np.zeros((len(padded), len(padded)))
    local = active_backend.set(None)  # The tasks write into one array.
    try:
        run_tasks(_bound_group, (groups, links), range(len(groups)), n_jobs=threads, progress=False)
    finally:
        active_backend.reset(local)
    links = np.triu(links[:count, :count], 1)
    links *= explained
    links *= explained[:, None]
    return links + links.T


class _Clusters:
    """The current clusters, each named by its first variable, and the costs of merging them."""

    def __init__(self, slices: Slices, model: Model, seed: int, threads: int) -> None:
        left, singular, right = np.linalg.svd(slices.matrices(), full_matrices=False)
        self.factors = np.hstack([left[:, :, 0], right[:, 0, :]])
        self.explained = singular[:, 0] ** 2
        successor = np.full(len(slices), -1, dtype=np.intp)
        links = squared_links(slices.matrices(), self.explained, threads)
        self.costs = MergeCosts(self.explained, links, successor)
        self.fits = UnionFits(slices, model, seed, self.costs, self.factors, successor, threads - 1)
        # By a pair's first cluster: the cost, the partner and the fit that may well be merged.
        self.cheapest: dict[int, tuple[float, int, FloatArray]] = {}

    def cost(self, a: int, b: int) -> float:
        fit = self.fits[a, b]
        cost = self.costs.cost(a, b, fit[-1])
        if a not in self.cheapest or cost < self.cheapest[a][0] or b == self.cheapest[a][1]:
            self.cheapest[a] = cost, b, fit.copy()
        return cost

    def merge(self, a: int, b: int) -> None:
        # A pair is fitted anew whenever either side has changed, so a fit that is kept is current.
        known = self.cheapest.pop(a, None)
        fit = known[2] if known and known[1] == b else self.fits[a, b]
        self.fits.forget(a, b)
        self.factors[a] = fit[:-1]
        self.costs.merge(a, b, fit[-1])


def hierarchy(
    slices: Slices,
    model: Model,
    stream: RStream,
    progress: bool | None = None,
    n_jobs: int | None = None,
) -> tuple[Tree, FloatArray]:
    """The tree, and the total loss with p, p - 1, ..., 1 clusters. Each has its own weights."""
    model = replace(model, common_weights=False)
    threads = min(thread_count(n_jobs), max(1, slices.cells.size // _CELLS_A_THREAD))
    with Progress(len(slices) - 1, "merges", progress) as bar, single_threaded_blas():
        clusters = _Clusters(slices, model, stream.seeds(1)[0], threads)
        first_loss = np.maximum(slices.inertia - clusters.explained, 0.0).sum()
        with clusters.fits:
            magnitudes, bounds = clusters.explained.copy(), clusters.costs.row
            tree = agglomerate_by(magnitudes, bounds, clusters.merge, clusters.cost, bar.update)
    scale = slices.unit**2
    return Tree(tree.pairs, tree.costs * scale), np.cumsum(np.r_[first_loss, tree.costs]) * scale
