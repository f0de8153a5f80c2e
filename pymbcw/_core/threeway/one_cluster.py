"""The test of one cluster of slices against several.

With one cluster, every slice is a multiple of one table, of any rank, plus noise of its own size:
a one-factor model whose observations are the cells. Several clusters leave a second pattern, so
the statistic is the leading eigenvalue of the standardised residuals. Arrays with one cluster are
made by changing the signs of parts of each slice's residual. A sign for each sample keeps the
errors that its occasions share; a sign for each occasion keeps a variable's own use of it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._parallel import check_interrupt, run_tasks, single_threaded_blas
from ..._random import RStream
from ..._types import FloatArray
from ..monte_carlo import simulated_p_value
from ..variables.moments import ratio
from .partition import Model
from .search import SliceSearch
from .slices import Slices

_LEAST_NOISE = 1e-6  # As a share of a slice's variance.
_LEAST_LEFT = 0.01  # Of a part that holds nearly all of the table.
_STEPS_ON_DATA, _STEPS_ON_DRAWS = 200, 8  # A draw starts from the model that made it.
_LARGEST_DENSE = 120  # Beyond this side, Lanczos steps cost less than all the eigenvalues.
_DRAWS_A_TASK = 20
_LINE_STARTS = 4


class SliceEvidence(NamedTuple):
    """The comparison with the simulated arrays that explain the real one best."""

    p_value: float
    statistic: float
    null_statistics: FloatArray
    gap_p_value: float  # Of distinct clusters, against slices that differ by degrees.


class _Factor(NamedTuple):
    table: FloatArray  # Samples x occasions.
    loadings: FloatArray
    noise: FloatArray


def _leading_eigenvalue(rows: FloatArray) -> float:
    from scipy.sparse.linalg import LinearOperator, eigsh

    rows = rows if len(rows) <= rows.shape[1] else rows.T
    if len(rows) <= _LARGEST_DENSE or not rows.any():
        return float(np.linalg.eigvalsh(rows @ rows.T)[-1])
    gram = LinearOperator((len(rows),) * 2, lambda vector: rows @ (vector @ rows), dtype=float)
    start = np.cos(np.arange(len(rows)) ** 2.0)
    return float(eigsh(gram, 1, v0=start, tol=1e-4, return_eigenvectors=False)[0])


@dataclass(frozen=True)
class _Design:
    """Which cells are observed. ``seen`` is variables x samples x (occasions or 1), or None."""

    seen: FloatArray | None
    counts: FloatArray  # Of the samples in each column.
    freedom: FloatArray  # Of each slice, once its columns are centred.
    non_negative: bool

    def centred(self, cells: FloatArray) -> FloatArray:
        if self.seen is None:
            return cells - cells.mean(axis=-2, keepdims=True)
        cells = cells * self.seen
        return cells - self.seen * (cells.sum(axis=1, keepdims=True) / self.counts)

    def standardised(self, cells: FloatArray) -> FloatArray:
        spread = np.sqrt(np.einsum("jil,jil->j", cells, cells) / self.freedom)
        return cells / np.where(spread > 0, spread, 1.0)[:, None, None]

    def step(self, cells: FloatArray, fit: _Factor) -> _Factor:
        """One step of EM, with the factor's scale set free, which speeds it up."""
        rows, (n, q) = cells.reshape(len(cells), -1), cells.shape[1:]
        pull = fit.loadings / fit.noise
        trust, table = pull * fit.loadings, (pull @ rows).reshape(n, q)
        if self.seen is None:
            doubt = np.full((n, 1), 1 / (1 + trust.sum()))
            table *= doubt
            squares = np.vdot(table, table) + doubt[0, 0] * self.freedom
        else:
            by_occasion = self.seen.transpose(2, 0, 1)

            def sums(cells: FloatArray) -> FloatArray:
                return (by_occasion @ cells.T[:, :, None])[:, :, 0].T

            counts, doubt = self.counts[:, 0], 1 / (1 + np.tensordot(trust, self.seen, 1))
            offsets = trust[:, None] * sums(fit.table) / counts
            table = doubt * (table + (offsets.T[:, None] @ by_occasion)[:, 0].T)
            unsure = sums(np.broadcast_to(doubt, (n, q))) * (1 - 1 / counts)
            squares = (sums(table**2) - sums(table) ** 2 / counts + unsure).sum(axis=1)
        products = rows @ table.ravel()
        loadings = (np.maximum(products, 0) if self.non_negative else products) / squares
        noise = np.maximum(1 - loadings * products / self.freedom, _LEAST_NOISE)
        scale = np.sqrt(np.vdot(table, table) / ((n - 1) * q) + doubt.mean())
        return _Factor(table / scale, loadings * scale, noise)

    def fitted(self, cells: FloatArray, fit: _Factor, steps: int) -> _Factor:
        for _ in range(steps):
            check_interrupt()
            fit = self.step(cells, fit)
        return fit

    def residuals(self, cells: FloatArray, fit: _Factor) -> FloatArray:
        return cells - fit.loadings[:, None, None] * self.centred(fit.table)

    def statistic(self, cells: FloatArray, fit: _Factor) -> float:
        """About the share of the residuals that lies along one pattern."""
        rests = self.residuals(cells, fit).reshape(len(cells), -1)
        rests /= np.sqrt(fit.noise * self.freedom)[:, None]
        return _leading_eigenvalue(rests) / len(rests)


def _first_factor(design: _Design, cells: FloatArray) -> _Factor:
    """From the leading singular pair, with the sign that explains more."""
    rows = cells.reshape(len(cells), -1)
    table = np.linalg.svd(rows, full_matrices=False)[2][0] * np.sqrt(design.freedom.max())
    loadings = rows @ table / design.freedom.max()
    sign = -1.0 if loadings @ np.abs(loadings) < 0 else 1.0
    noise = np.maximum(1 - loadings**2, 0.1)
    return _Factor(sign * table.reshape(cells.shape[1:]), sign * loadings, noise)


def _unfitted(rests: FloatArray, tables: FloatArray, shared_axis: int) -> FloatArray:
    """Give back to each part of a slice what fitting the slice's loading took from it.

    A part is what shares a sign. Without this, subjects who each ignore some attributes would
    leave more along the table than their copies do, and pass for clusters.
    """
    squares = (tables**2).sum(axis=shared_axis, keepdims=True)
    leverages = ratio(squares, squares.sum(axis=(1, 2), keepdims=True))
    along = ratio((rests * tables).sum(axis=shared_axis, keepdims=True), squares)
    return rests + along * tables * (np.maximum(1 - leverages, _LEAST_LEFT) ** -0.5 - 1)


def _null_statistics(
    problem: tuple[_Design, _Factor, FloatArray], task: tuple[int, int]
) -> FloatArray:
    """Draws x ways of changing the signs."""
    (design, fit, rests), rng = problem, np.random.default_rng(task[0])
    count, n, q = rests.shape
    table = fit.table - fit.table.mean(axis=0)
    table *= np.sqrt((n - 1) * q / max(np.vdot(table, table), 1e-300))
    tables = np.broadcast_to(design.centred(table), rests.shape)
    signal, sizes = fit.loadings[:, None, None] * tables, np.einsum("jil,jil->j", tables, tables)
    ways = [(count, n, 1)] * (n > 2) + [(count, 1, q)] * (q > 1)
    # What opposes the table is the finding under non-negative loadings, so no copy may inherit it.
    opposed = ratio(np.einsum("jil,jil->j", rests, tables), sizes) * (fit.loadings == 0)
    rests = rests - opposed[:, None, None] * tables
    parts = [_unfitted(rests, tables, shape.index(1, 1)) for shape in ways]
    found = np.empty((task[1], len(ways)))
    for draw, way in np.ndindex(found.shape):
        signs = 2.0 * rng.integers(2, size=ways[way]) - 1
        noise = design.centred(parts[way] * signs)
        left = np.einsum("jil,jil->j", noise, noise)
        left -= ratio(np.einsum("jil,jil->j", noise, tables) ** 2, sizes)
        spread = np.sqrt(ratio(fit.noise * (design.freedom - 1), left))
        cells = design.standardised(signal + spread[:, None, None] * noise)
        refitted = design.fitted(cells, fit._replace(table=table), _STEPS_ON_DRAWS)
        found[draw, way] = design.statistic(cells, refitted)
    return found


def _share_on_lines(points: FloatArray, search: SliceSearch, stream: RStream) -> float:
    """Of what one line through the origin leaves of the points, the share that several explain."""
    slices = Slices.of(points.T[:, :, None])
    one, several = (
        plan.run(slices, stream, n_jobs=1, progress=False)[0].loss
        for plan in (replace(search, n_clusters=1), search)
    )
    return 1 - several / one if one > _LEAST_NOISE * slices.total else 0.0


def _normal_shares(problem: tuple[FloatArray, SliceSearch], task: tuple[int, int]) -> list[float]:
    """The same share, for normal clouds with the points' mean and covariance."""
    (points, search), stream = problem, RStream(task[0])
    mean, rng = points.mean(axis=0), stream.generator()
    shape, shares = np.linalg.qr(points - mean).R, []
    for _ in range(task[1]):
        cloud = rng.standard_normal(points.shape)
        frame, triangle = np.linalg.qr(cloud - cloud.mean(axis=0))
        shares.append(
            _share_on_lines(mean + frame * np.sign(triangle.diagonal()) @ shape, search, stream)
        )
    return shares


def slice_evidence(
    slices: Slices,
    n_clusters: int,
    non_negative: bool,
    n_resamples: int,
    stream: RStream,
    n_jobs: int | None = None,
) -> SliceEvidence:
    """No slice may be constant. ``n_clusters`` bears only on the search for gaps between them."""
    n, q = slices.n_samples, slices.n_occasions
    seen = None if slices.seen is None else slices.seen.transpose(0, 2, 1)
    counts = np.full((len(slices), 1, 1), n) if seen is None else seen.sum(axis=1, keepdims=True)
    counts = np.maximum(counts, 1.0)
    design = _Design(seen, counts, q * (counts - 1).mean(axis=(1, 2)), non_negative)
    sizes = np.diff([*range(0, n_resamples, _DRAWS_A_TASK), n_resamples]).tolist()
    tasks = list(zip(stream.seeds(len(sizes)), sizes, strict=True))
    with single_threaded_blas():
        cells = design.standardised(slices.matrices())
        fit = design.fitted(cells, _first_factor(design, cells), _STEPS_ON_DATA)
        statistic, rests = design.statistic(cells, fit), design.residuals(cells, fit)
        found = run_tasks(
            _null_statistics, (design, fit, rests), tasks, n_jobs=n_jobs, label="simulations"
        )
        nulls = max(
            np.concatenate(found).T, key=lambda own: (simulated_p_value(statistic, own), own.mean())
        )

        completed = (rests + fit.loadings[:, None, None] * fit.table).reshape(len(cells), -1)
        left, singular, _ = np.linalg.svd(completed, full_matrices=False)
        count = min(max(n_clusters, 2), len(cells) // 2)
        points = (left * singular)[:, :count]
        search = SliceSearch(Model(non_negative), count, _LINE_STARTS, mixed=True)
        share = _share_on_lines(points, search, stream)
        shares = run_tasks(
            _normal_shares, (points, search), tasks, n_jobs=n_jobs, label="simulations"
        )
    return SliceEvidence(
        simulated_p_value(statistic, nulls),
        statistic,
        nulls,
        simulated_p_value(share, np.concatenate(shares)),
    )
