"""Permutation tests. Blocks are normed once, and a permutation only reorders their cells."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._parallel import Progress, check_interrupt, run_tasks, single_threaded_blas, thread_count
from ..._random import RStream
from ..._types import FloatArray, IntArray
from ..gram import Consolidator, Gram
from .axes import shares
from .normed import Configurations, Tables, subject_tables

_EQUAL = 1e-10
_CELLS_A_TASK = 2**18
_LARGEST_DENSE_SIDE = 250
_POWER_STEPS = 30


@dataclass(frozen=True)
class Permutations:
    """How many permutations to make, from which stream, on how many threads."""

    count: int
    stream: RStream
    n_jobs: int | None = None
    progress: bool | None = None

    def bar(self, rounds: int = 1) -> Progress:
        return Progress(rounds * self.count, "permutations", self.progress)

    def statistics(
        self,
        statistic: Callable[[Any, IntArray], FloatArray],
        shared: Any,
        draw: Callable[[int], IntArray],
        cells: int,
        bar: Progress,
    ) -> FloatArray:
        """`statistic(shared, draw(count))` in batches: the draws in turn, the rest on threads."""
        size, threads = max(1, _CELLS_A_TASK // cells), thread_count(self.n_jobs)
        counts = [min(size, self.count - first) for first in range(0, self.count, size)]
        found = []
        for first in range(0, len(counts), 2 * threads):
            batches = [draw(count) for count in counts[first : first + 2 * threads]]
            found += run_tasks(statistic, shared, batches, n_jobs=threads, progress=False)
            bar.update(sum(map(len, batches)))
        return np.concatenate(found)

    def of_shuffled_rows(
        self,
        statistic: Callable[[Any, IntArray], FloatArray],
        shared: Any,
        shape: tuple[int, int],
        bar: Progress,
    ) -> FloatArray:
        """Each permutation shuffles every row of a table: it is a table of flat positions."""
        n_rows, length = shape

        def draw(count: int) -> IntArray:
            orders = self.stream.samples(length, length, count * n_rows).reshape(count, *shape)
            orders += length * np.arange(n_rows)[:, None]
            return orders

        return self.statistics(statistic, shared, draw, n_rows * length, bar)


def _share_at_least(permuted: FloatArray, observed: float) -> float:
    return float(np.mean(permuted >= observed - _EQUAL))


def _eigenvalues(factors: FloatArray) -> FloatArray:
    """The rising eigenvalues of each factor's inner products, from its smaller side."""
    turned = factors.swapaxes(-1, -2)
    tall = factors.shape[-2] > factors.shape[-1]
    return np.asarray(np.linalg.eigvalsh(turned @ factors if tall else factors @ turned), float)


def _second_eigenvalue(factor: FloatArray, unit_rows: bool) -> float:
    """The second largest absolute eigenvalue of factor @ factor.T, with 1 on its diagonal."""
    check_interrupt()
    count = len(factor)
    if unit_rows and min(factor.shape) <= _LARGEST_DENSE_SIDE:
        return float(_eigenvalues(factor)[-2])
    shift = 1 - np.einsum("ij,ij->i", factor, factor)
    if count > _LARGEST_DENSE_SIDE:
        from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

        operator = LinearOperator(
            (count, count), lambda x: factor @ (x @ factor) + shift * x, dtype=float
        )
        start = np.random.default_rng(0).random(count)
        try:
            return float(np.abs(eigsh(operator, 2, v0=start, tol=1e-11)[0]).min())
        except ArpackError:
            pass
    return float(np.sort(np.abs(np.linalg.eigvalsh(factor @ factor.T + np.diag(shift))))[-2])


def _observed_second_eigenvalue(gram: Gram) -> float:
    values = np.linalg.eigvalsh(gram.full()) if gram.factor is None else _eigenvalues(gram.factor)
    return float(values[-2])


def _second_of_triangles(shared: tuple[FloatArray, FloatArray], orders: IntArray) -> FloatArray:
    triangles, weights = shared
    return np.array([_second_eigenvalue(triangles.take(o) * weights, False) for o in orders])


def _second_of_columns(columns: FloatArray, orders: IntArray) -> FloatArray:
    factors = columns.take(orders).reshape(len(orders), len(columns), -1)
    return np.array([_second_eigenvalue(factor, True) for factor in factors])


def one_cluster_pvalue(blocks: Configurations | Tables, permutations: Permutations) -> float:
    """The chance of so large a second eigenvalue among blocks without structure."""
    with permutations.bar() as bar:
        if isinstance(blocks, Configurations):
            triangles = blocks.triangles()
            shared = triangles, blocks.triangle_weights()
            shape = len(triangles), triangles.shape[1]
            found = permutations.of_shuffled_rows(_second_of_triangles, shared, shape, bar)
        else:
            columns = blocks.cube.transpose(0, 2, 1).copy()
            shape = columns.shape[0] * columns.shape[1], columns.shape[2]
            found = permutations.of_shuffled_rows(_second_of_columns, columns, shape, bar)
    return _share_at_least(found, _observed_second_eigenvalue(blocks.gram))


def _first_of_answers(answers: FloatArray, orders: IntArray) -> FloatArray:
    return _eigenvalues(answers.take(orders))[:, -1]


def attribute_pvalues(
    values: FloatArray, n_subjects: int, permutations: Permutations
) -> FloatArray:
    """For each attribute, the chance of so much agreement if products were checked at random.

    A subject who never checks it adds an eigenvalue of 1, which is never above the others' first.
    """
    answers = subject_tables(values, n_subjects).transpose(2, 0, 1)
    answers = shares(answers, answers.max(axis=2, keepdims=True))
    answers = np.ascontiguousarray(shares(answers, np.linalg.norm(answers, axis=2, keepdims=True)))
    pvalues = []
    with permutations.bar(len(answers)) as bar:
        for table in answers:
            found = permutations.of_shuffled_rows(_first_of_answers, table, table.shape, bar)
            pvalues.append(_share_at_least(found, _eigenvalues(table)[-1]))
    return np.array(pvalues)


def _homogeneities(cube: FloatArray, orders: IntArray) -> FloatArray:
    rows, together = cube.reshape(-1, cube.shape[2]), np.zeros(len(cube), dtype=np.intp)
    found = []
    for order in orders:
        check_interrupt()
        gram = Gram(factor=rows.take(order, axis=0).reshape(len(cube), -1))
        found.append(Consolidator(gram, 1).fit(together).criteria[0] / len(cube))
    return np.array(found)


def panel_consistency(tables: Tables, permutations: Permutations) -> tuple[float, float]:
    """The p-value of the panel's homogeneity, and its excess over the permutations' median."""
    n_subjects, n_products, _ = tables.cube.shape
    current = np.arange(n_subjects * n_products).reshape(n_subjects, n_products)
    observed = _homogeneities(tables.cube, current[None])[0]

    def draw(count: int) -> IntArray:
        nonlocal current
        orders = permutations.stream.samples(n_products, n_products, count * n_subjects)
        orders = orders.reshape(count, n_subjects, n_products)
        for order in orders:  # Each shuffle acts on what the one before it left.
            current = order[:] = np.take_along_axis(current, order, axis=1)
        return orders

    with permutations.bar() as bar:
        found = permutations.statistics(_homogeneities, tables.cube, draw, tables.cube.size, bar)
    return _share_at_least(found, observed), float(observed - np.median(found))


def _group_cosines(flat: FloatArray, splits: IntArray) -> FloatArray:
    passes, found = Consolidator(Gram(factor=flat), 2), []
    for labels in splits:
        check_interrupt()
        first, second = (passes.fit(labels).weights @ flat).round(2)
        found.append(shares(first @ second, np.sqrt((first @ first) * (second @ second))))
    return np.array(found)


def group_difference_pvalue(tables: Tables, labels: IntArray, permutations: Permutations) -> float:
    """The share of random splits whose two compromises, to 2 decimals, are less alike."""

    def draw(count: int) -> IntArray:
        chosen = permutations.stream.samples(len(labels), int(np.sum(labels == 0)), count)
        splits = np.ones((count, len(labels)), dtype=np.intp)
        np.put_along_axis(splits, chosen, 0, axis=1)
        return splits

    with permutations.bar() as bar:
        found = permutations.statistics(_group_cosines, tables.flat, draw, tables.flat.size, bar)
    return float(np.mean(found < _group_cosines(tables.flat, labels[None])[0] - _EQUAL))


@dataclass(frozen=True)
class WeightTest:
    random_mean: float
    critical_value: float  # a confidence bound for that mean
    pvalues: FloatArray


def _compromises_of_the_others(flat: FloatArray) -> FloatArray:
    """Row i is the unit compromise of the panel without subject i, by power steps."""
    scatter = flat.T @ flat if flat.shape[1] < len(flat) else None
    others = flat.sum(axis=0) - flat
    for _ in range(_POWER_STEPS):
        whole = others @ flat.T @ flat if scatter is None else others @ scatter
        others = whole - np.einsum("ij,ij->i", others, flat)[:, None] * flat
        others /= np.linalg.norm(others, axis=1, keepdims=True)
    return others


def weight_test(tables: Tables, compromise: FloatArray, permutations: Permutations) -> WeightTest:
    """The weights of shuffled subjects, and a p-value for each subject from the same shuffles.

    A subject is set against the compromise of the others, which no shuffle of that subject's
    products can change. That makes the p-value exact.
    """
    from scipy.special import stdtrit

    cube, count = tables.cube, permutations.count
    subjects = permutations.stream.integers(len(cube), count)
    weights, reached = np.empty(count), np.ones(len(cube))
    with permutations.bar() as bar, single_threaded_blas():
        others = _compromises_of_the_others(tables.flat).reshape(cube.shape)
        observed = np.einsum("ijk,ijk->i", cube, others)
        for step, subject in enumerate(subjects):
            shuffled = cube.take(permutations.stream.sample(cube.shape[1]), axis=1)
            weights[step] = np.vdot(shuffled[subject], compromise)
            reached += np.einsum("ijk,ijk->i", shuffled, others) >= observed - _EQUAL
            bar.update()
    weights /= np.vdot(compromise, compromise)
    margin = stdtrit(count - 1, 0.95) * weights.std(ddof=1) / np.sqrt(count)
    return WeightTest(float(weights.mean()), float(weights.mean() + margin), reached / (count + 1))
