"""The estimator's analysis: from coded columns to one partition and its components."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._parallel import single_threaded_blas
from ..._random import RStream
from ..._types import FloatArray, IntArray
from .criteria import Group, stack
from .description import member_loadings
from .filled_starts import filled_partitions
from .hierarchy import grow_tree, require_tree_memory
from .moments import Variables, centre
from .observed import Observed
from .partition import NOISE, best_clusters, final_groups, members_of
from .problem import Problem
from .starts import Search, Start


def by_variable(signed: FloatArray, owners: IntArray) -> FloatArray:
    """Turn a row a coded column into a row a variable: for several columns, their norm."""
    first = np.flatnonzero(np.diff(owners, prepend=-1))
    norms = np.sqrt(np.add.reduceat(signed**2, first))
    return np.where((np.bincount(owners) > 1)[:, None], norms, signed[first])


@dataclass(frozen=True)
class Columns:
    """Centred and scaled columns, as rows, and the variable that each one codes."""

    values: FloatArray
    owners: IntArray

    def of_variables(self, kept: IntArray) -> Columns:
        """`kept` is increasing."""
        chosen = np.isin(self.owners, kept)
        return Columns(self.values[chosen], np.searchsorted(kept, self.owners[chosen]))

    def problem(self, directional: bool) -> Problem:
        plain = len(self.owners) == self.owners[-1] + 1 and not np.isnan(self.values).any()
        owners = None if plain else self.owners
        return Problem(self.values, directional, scale=False, owners=owners).scaled()

    def correlations(self, components: FloatArray) -> FloatArray:
        """Return variables x components; for a categorical variable, the correlation ratio."""
        columns = Variables(centre(self.values))
        shares = np.where(np.bincount(self.owners)[self.owners] > 1, columns.spreads, 1.0)
        plain = columns.correlations(Variables(centre(components)))
        return np.minimum(by_variable(plain * shares[:, None], self.owners), 1.0)


@dataclass(frozen=True)
class Settings:
    """`init` is "hierarchy", "random", or the labels to start from."""

    n_clusters: int
    directional: bool
    strategy: str
    rho: float
    init: str | IntArray
    n_init: int
    max_passes: int


@dataclass(frozen=True)
class Model:
    labels: IntArray  # -1 for a variable that is set aside
    weights: FloatArray  # clusters x coded columns
    components: FloatArray  # clusters x rows, in any scale
    linkage: FloatArray | None
    criterion: float
    n_passes: int
    settled: bool


def _starts(
    problem: Problem, search: Search, settings: Settings, stream: RStream
) -> tuple[list[Start], FloatArray | None]:
    """Return the starts, and the linkage matrix if a tree was grown."""
    if not isinstance(settings.init, str):
        return [Start(settings.init)], None
    count, cut, linkage = settings.n_clusters, None, None
    if settings.init == "hierarchy":
        criterion = problem.criterion()
        require_tree_memory(criterion, 1, 'Use init="random".')
        tree = grow_tree(criterion)
        cut, linkage = tree.cut(count), np.maximum(tree.linkage, 0)
    numeric = len(problem.values) == search.criterion.variables.count
    if numeric and count > 1 and not search.criterion.variables.complete:
        # The hierarchy needs no seed with complete data, so it must not with gaps.
        stream = stream if cut is None else RStream(0)
        partitions = filled_partitions(problem, count, settings.n_init, stream, cut)
        return [Start(labels) for labels in partitions], linkage
    return search.draw(stream, settings.n_init) if cut is None else [Start(cut)], linkage


def fit_model(
    columns: Columns, settings: Settings, stream: RStream, n_jobs: int | None = None
) -> Model:
    problem = columns.problem(settings.directional)
    with single_threaded_blas():
        rules = settings.strategy, settings.rho, settings.max_passes
        search = Search(problem, settings.n_clusters, *rules)
        starts, linkage = _starts(problem, search, settings, stream)
        best = search.best_of(starts, n_jobs, None)[0]
        groups = final_groups(search.criterion, best, {})
    # The labels of the last fit, so that they agree with the components.
    labels, weights = best.fitted, np.zeros((len(groups), len(columns.owners)))
    for k, own in enumerate(members_of(labels[columns.owners], len(groups))):
        loadings = groups[k].loadings
        if loadings is None:
            loadings = member_loadings(
                problem.values[own], groups[k].component, problem.directional
            )
        weights[k, own] = loadings
    if settings.strategy == "sparselv":
        labels = np.where(by_variable(weights.T, columns.owners).any(axis=1), labels, NOISE)
    components = stack(groups, "component") * weights.any(axis=1, keepdims=True)
    settled = np.array_equal(best.labels, best.fitted)
    return Model(labels, weights, components, linkage, float(best.total), best.n_passes, settled)


def refit_variables(shared: tuple[Columns, Settings], kept: IntArray, seed: int) -> IntArray:
    """Cluster some of the variables anew. A given start would prejudge the answer."""
    columns, settings = shared
    if not isinstance(settings.init, str):
        settings = replace(settings, init="hierarchy")
    return fit_model(columns.of_variables(kept), settings, RStream(seed)).labels


def closest_clusters(columns: Columns, components: FloatArray, settings: Settings) -> IntArray:
    """Return the cluster that each variable would join, with the components held as they are."""
    criterion = Observed(centre(columns.values), columns.owners, settings.directional)
    scores = criterion.scores([Group(0.0, component) for component in components])
    labels = best_clusters(scores)
    if settings.strategy != "none":
        labels[scores.max(axis=1) < criterion.noise_scores(settings.rho)] = NOISE
    return labels
