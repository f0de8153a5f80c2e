"""The hierarchy of the variables under each criterion, and its consolidated cuts."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..._kernels.incomplete import Fitter
from ..._memory import require_memory
from ..._parallel import Progress, check_interrupt, run_tasks, single_threaded_blas
from ..._types import FloatArray, IntArray
from ..gram import Tree, agglomerate, agglomerate_by, agglomeration_bytes
from .criteria import ColumnConstrained, Criterion, LShaped, leading_weights
from .moments import ratio
from .observed import Observed
from .partition import Partition, Passes, Rules, useful_threads

Report = Callable[[int], object]

# A merge is barred if more of its component is missing than this and the data's share, squared.
MOST_MISSING = 0.2


class BarredMergeError(ValueError):
    """Every merge that is left would give a component with too many missing values."""


class _Clusters(Protocol):
    """What is kept of each cluster, which is named by its first variable."""

    def unions(self, a: int, others: IntArray) -> FloatArray:
        """Return the criterion of `a` joined with each of `others`."""

    def merge(self, a: int, b: int) -> None:
        """Let `b` join `a`."""


class _IncompleteClusters:
    """With missing values nothing adds up, so each union is fitted from its variables."""

    def __init__(self, criterion: Criterion) -> None:
        data = criterion.variables
        self.fitter = Fitter(
            data.zeroed, data.seen, data.spreads, criterion.directional, data.count
        )
        self.most_missing = max(MOST_MISSING, (1 - float(data.seen.mean())) ** 2)
        self.owners = np.arange(data.count)

    def unions(self, a: int, others: IntArray) -> FloatArray:
        order = np.argsort(self.owners, kind="stable")
        starts, stops = np.searchsorted(self.owners[order], [others, others + 1])
        own = np.flatnonzero(self.owners == a)
        return self.fitter.unions(own, order, starts, stops, self.most_missing)

    def merge(self, a: int, b: int) -> None:
        self.owners[self.owners == b] = a


class _AttributeClusters:
    """A cluster is the sum s of its variables, and the sum P of their products with attributes."""

    def __init__(self, criterion: ColumnConstrained) -> None:
        values, attributes = criterion.variables.values, criterion.attributes
        self.sums = values.copy()
        self.profiles = attributes[:, :, None] * values[:, None, :]
        self.products = np.einsum("pmn,pn->pm", self.profiles, values)
        self.squares = np.einsum("pmn,pmn->p", self.profiles, self.profiles)

    def unions(self, a: int, others: IntArray) -> FloatArray:
        n_rows = self.sums.shape[1]
        # Multiplying a range of slots, merged ones included, beats copying out the live ones.
        span, live = slice(others.min(), others.max() + 1), others - others.min()
        profiles, own = self.profiles[span], self.profiles[a]
        crossed = self.sums[span] @ own.T
        crossed += (profiles.reshape(-1, n_rows) @ self.sums[a]).reshape(crossed.shape)
        overlaps = profiles.reshape(len(profiles), -1) @ own.ravel()
        products = self.products[a] + self.products[others] + crossed[live]
        squares = self.squares[a] + self.squares[others] + 2 * overlaps[live]
        return np.sqrt(ratio((products**2).sum(axis=1), squares * (n_rows - 1)))

    def merge(self, a: int, b: int) -> None:
        self.sums[a] += self.sums[b]
        self.profiles[a] += self.profiles[b]
        self.products[a] = self.profiles[a] @ self.sums[a]
        self.squares[a] = np.sum(self.profiles[a] ** 2)


class _LShapedClusters:
    """A cluster is one matrix, attributes by external variables, whose smaller side comes first."""

    def __init__(self, criterion: LShaped) -> None:
        # Only singular values matter, so each side can be turned onto the space that it spans.
        sides = [
            np.transpose(np.linalg.qr(side.T, mode="r"))
            for side in (criterion.attributes, criterion.links)
        ]
        short, long = sorted(sides, key=lambda side: side.shape[1])
        self.matrices = short[:, :, None] * long[:, None, :]

    def unions(self, a: int, others: IntArray) -> FloatArray:
        joined = self.matrices[others] + self.matrices[a]
        squares: FloatArray = np.linalg.eigvalsh(joined @ joined.transpose(0, 2, 1))[:, -1]
        return np.sqrt(np.maximum(squares, 0.0))

    def merge(self, a: int, b: int) -> None:
        self.matrices[a] += self.matrices[b]


class _MixedClusters:
    """Directional clusters of coded columns. A union is fitted only if its bound might win."""

    def __init__(self, criterion: Observed) -> None:
        self.factor, first = criterion.factor, criterion.first_columns
        self.columns = np.split(np.arange(len(self.factor)), first[1:])
        self.criteria = np.array([self._eigenvalue(own) for own in self.columns])
        squares = np.square(self.factor @ self.factor.T)
        # The squared covariances between two clusters' columns, summed.
        self.links = np.add.reduceat(np.add.reduceat(squares, first), first, axis=1)

    def _eigenvalue(self, columns: IntArray) -> float:
        factor = self.factor[columns]
        return float(np.sum((leading_weights(factor) @ factor) ** 2))

    def least_costs(self, a: int, others: IntArray) -> FloatArray:
        """A block matrix has no larger eigenvalue than the matrix of its blocks' norms."""
        own, theirs = self.criteria[a], self.criteria[others]
        reach = np.sqrt((own - theirs) ** 2 / 4 + self.links[a, others])
        return np.maximum((own + theirs) / 2 - reach, 0)

    def cost(self, a: int, b: int) -> float:
        union = self._eigenvalue(np.concatenate([self.columns[a], self.columns[b]]))
        return float(self.criteria[a] + self.criteria[b] - union)

    def merge(self, a: int, b: int) -> None:
        self.columns[a] = np.concatenate([self.columns[a], self.columns[b]])
        self.criteria[a] = self._eigenvalue(self.columns[a])
        self.links[a] = self.links[:, a] = self.links[a] + self.links[b]


def require_tree_memory(
    criterion: Criterion, most: int, remedy: str, *, at_once: int = 1, components: bool = False
) -> None:
    """Refuse a tree too large for memory with its cuts, and their `components`, up to `most`."""
    count, n_rows = criterion.variables.count, criterion.variables.n_rows
    each = 3 * n_rows + 8 * most
    if isinstance(criterion, ColumnConstrained):
        other_side = 3 * len(criterion.external) if isinstance(criterion, LShaped) else n_rows
        each += criterion.attributes.shape[1] * other_side
    if isinstance(criterion, Observed) and criterion.categorical.any():
        each += 3 * len(criterion.owners) ** 2 // count
    n_bytes = agglomeration_bytes(count) + 8 * count * each + 4 * n_rows * most**2 * components
    require_memory(at_once * n_bytes, f"A hierarchy of {count:,} variables", remedy)


def _build_tree(criterion: Criterion, report: Report) -> Tree:
    gram = criterion.gram
    if isinstance(criterion, Observed):
        if criterion.categorical.any():
            mixed = _MixedClusters(criterion)
            return agglomerate_by(
                mixed.criteria.copy(), mixed.least_costs, mixed.merge, mixed.cost, report
            )
        gram = criterion.filled_gram()
    if gram is not None:
        return agglomerate(gram, "eigenvalue" if criterion.directional else "sum", report)
    clusters: _Clusters
    if isinstance(criterion, LShaped):
        clusters = _LShapedClusters(criterion)
    elif isinstance(criterion, ColumnConstrained):
        clusters = _AttributeClusters(criterion)
    else:
        clusters = _IncompleteClusters(criterion)
    criteria = criterion.singles().copy()

    def costs(a: int, others: IntArray) -> FloatArray:
        if not len(others):
            return np.zeros(0)
        drops: FloatArray = criteria[a] + criteria[others] - clusters.unions(a, others)
        return drops

    def merged(a: int, b: int) -> None:
        # The newer of the two was fitted last, and the fit of incomplete data depends on that.
        newer, older = (b, a) if formed[b] > formed[a] else (a, b)
        criteria[a] = clusters.unions(newer, np.array([older]))[0]
        if criteria[a] == -np.inf:
            raise BarredMergeError(
                "X has too many missing values to merge all of its variables: every remaining "
                f"merge leaves over {MOST_MISSING:.0%} of a component missing. Drop the rows or "
                "the columns that are mostly missing."
            )
        formed[a] = formed.max() + 1
        clusters.merge(a, b)

    formed = np.zeros(len(criteria), dtype=np.intp)
    return agglomerate_by(criteria, costs, merged, report=report)


def grow_tree(criterion: Criterion, progress: bool | None = None) -> Tree:
    """Merge, step by step, the two clusters whose union loses least of the criterion."""
    with Progress(criterion.variables.count - 1, "merges", progress) as bar, single_threaded_blas():

        def report(n_merges: int) -> None:
            check_interrupt()
            bar.update(n_merges)

        return _build_tree(criterion, report)


def _consolidated_cut(shared: tuple[Criterion, Tree, Rules], n_clusters: int) -> Partition:
    criterion, tree, rules = shared
    cut = tree.cut(n_clusters)
    if 1 < n_clusters < tree.n_items:
        return Passes(criterion, n_clusters, rules).run(cut)
    total = float(criterion.singles().sum() - tree.losses()[n_clusters - 1])
    return Partition(n_clusters, cut, cut, cut, total, 0)


def consolidated_cuts(
    criterion: Criterion,
    tree: Tree,
    most: int,
    rules: Rules,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[Partition]:
    """Cut the tree into 1 to `most` clusters, and consolidate each cut in which a move can help."""
    return run_tasks(
        _consolidated_cut,
        (criterion, tree, rules),
        range(1, most + 1),
        n_jobs=useful_threads(criterion, n_jobs),
        progress=progress,
        label="partitions",
    )
