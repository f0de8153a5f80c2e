"""One multiblock regression, from rows or from moments. The kernel finds its components."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import qr
from scipy.linalg.lapack import dpstrf

from ..._kernels.reassign import Partition
from ..._types import FloatArray
from .method import Method
from .scaling import centre, rooted, rounding_squares, total_weight
from .units import (
    Layout,
    Narrowed,
    Units,
    floor_of,
    narrow,
    pack_rows,
    pack_scatter,
    packed_size,
    partial_layout,
)


@dataclass(frozen=True)
class Model:
    """Components are columns. There are fewer than asked where X or Y ran out first."""

    count: float
    x_mean: FloatArray
    y_mean: FloatArray
    weights: FloatArray  # The scores are (X - x_mean) @ weights, and are orthogonal.
    x_loadings: FloatArray  # X't / t't
    y_loadings: FloatArray  # Y't / t't
    score_squares: FloatArray  # t't
    eigenvalues: FloatArray
    block_shares: FloatArray  # blocks × components: the squared a_k, which add up to 1
    column_factors: FloatArray  # What block weighting multiplies each column by.
    x_squares: FloatArray  # Each centred column's sum of squares.
    y_squares: FloatArray

    @property
    def n_components(self) -> int:
        return self.weights.shape[1]

    def coefficients(self, n_components: int | None = None) -> FloatArray:
        """Predictors × responses."""
        return self.weights[:, :n_components] @ self.y_loadings[:, :n_components].T

    def intercept(self, n_components: int | None = None) -> FloatArray:
        return self.y_mean - self.x_mean @ self.coefficients(n_components)

    def scores(self, X: FloatArray) -> FloatArray:
        return X @ self.weights - self.x_mean @ self.weights

    def predict(self, X: FloatArray) -> FloatArray:
        return self.scores(X) @ self.y_loadings.T + self.y_mean

    @property
    def squared_error(self) -> float:
        explained = self.score_squares @ (self.y_loadings**2).sum(axis=0)
        return max(float(self.y_squares.sum() - explained), 0.0)


def _layout(method: Method, n_rows: int) -> Layout:
    # BLAS forms X'X in the time of about J / 16 of MBPLS's passes over the rows.
    few = method.gamma == 1 and method.n_predictors > 16 * method.n_components + 32
    return partial_layout(method) if few or method.n_predictors > n_rows else Layout.FULL


def model_bytes(method: Method, n_rows: int, n_responses: int) -> float:
    """The memory that ``fit_rows`` needs."""
    size = packed_size(method.narrowed(n_rows), _layout(method, n_rows), n_responses)
    return 8.0 * (3 * n_rows * (method.n_predictors + n_responses) + 6 * size + 2 * n_responses**2)


def fit_rows(
    rows: FloatArray, method: Method, *, centred: bool = False, weights: FloatArray | None = None
) -> Model:
    """Fit C-ordered [X Y]. Unless it is ``centred`` already, it is centred in place."""
    count, split = total_weight(len(rows), weights), method.n_predictors
    mean = np.zeros(rows.shape[1]) if centred else centre(rows, weights)
    if weights is not None:
        rows = rooted(rows, weights)[weights > 0]
    layout = _layout(method, len(rows))
    if layout == Layout.FULL:
        return fit_moments(count, mean, rows.T @ rows, method, len(rows))
    squares = np.einsum("ij,ij->j", rows, rows)
    floor = _floor(count, mean, squares)[:split]
    data = Narrowed(rows, method, floor, []) if method.gamma == 1 else narrow(rows, method, floor)
    packed = pack_rows(data.rows, data.method, layout, squares[:split])
    units = _one_unit(count, len(rows), packed, data, layout)
    model = _extract(units, data, method, mean, squares)
    if method.gamma == 1:
        return model
    X = rows[:, :split]
    scaled = X * _reciprocal_norms(squares[:split], floor)
    _, independent = _pivoted_cholesky(scaled @ scaled.T)
    return _of_least_norm(model, X[independent] * (squares[:split] > floor))


def fit_moments(
    count: float, mean: FloatArray, scatter: FloatArray, method: Method, n_rows: int | None = None
) -> Model:
    """Fit [X Y] from its count, its means and its centred cross-products.

    Where the count is a sum of weights, ``n_rows`` bounds the rank in its place.
    """
    split, squares = method.n_predictors, scatter.diagonal().copy()
    floor = _floor(count, mean, squares)[:split]
    data = Narrowed(scatter, method, floor, [])
    packed = pack_scatter(scatter[None], method)[0]
    units = _one_unit(count, n_rows or count, packed, data, Layout.FULL)
    model = _extract(units, data, method, mean, squares)
    if method.gamma == 1:
        return model
    reciprocal = _reciprocal_norms(squares[:split], floor)
    factor, _ = _pivoted_cholesky(scatter[:split, :split] * reciprocal * reciprocal[:, None])
    return _of_least_norm(model, factor * np.sqrt(squares[:split]))


def _floor(count: float, mean: FloatArray, squares: FloatArray) -> FloatArray:
    constant = squares <= rounding_squares(mean, count)
    return floor_of(squares) + 2 * squares * constant


def _one_unit(
    count: float, n_rows: float, packed: FloatArray, data: Narrowed, layout: Layout
) -> Units:
    partial = layout != Layout.FULL
    return Units(
        data.method,
        layout,
        data.floor,
        data.method.block_at,
        counts=np.array([float(count)]),
        means=np.zeros((1, data.rows.shape[1])),
        scatter=np.ascontiguousarray(packed[None]),
        rows=np.ascontiguousarray(data.rows) if partial else None,
        unit_of_row=np.zeros(len(data.rows), dtype=np.intc) if partial else None,
        sizes=np.array([float(n_rows)]),
    )


def _extract(
    units: Units, data: Narrowed, method: Method, mean: FloatArray, squares: FloatArray
) -> Model:
    split, count, most = method.n_predictors, units.counts[0], method.n_components
    weights, x_loadings = np.empty((2, most, units.method.n_predictors))
    y_loadings = np.empty((most, len(mean) - split))
    parts, lengths = np.empty((most, len(method.block_sizes))), np.empty(most)
    partition = Partition(units, np.zeros(1, dtype=np.intc), 1, most, 1)
    found = partition.components(weights, x_loadings, y_loadings, parts, lengths)

    eigenvalues, gains = parts[:found].sum(axis=1), (y_loadings[:found] ** 2).sum(axis=1)
    real = (eigenvalues > 1e-26 * eigenvalues[:1]) & (gains > 1e-22 * squares[split:].sum())
    found = found if real.all() else int(real.argmin())  # Then Y was fitted to the last digit.
    weights, x_loadings, y_loadings = weights[:found], x_loadings[:found], y_loadings[:found]
    for h in range(1, found):  # from the deflated X to X itself
        weights[h] -= (x_loadings[:h] @ weights[h]) @ weights[:h]
    # Each component's largest response loading is positive.
    signs = np.sign(y_loadings[np.arange(found), np.abs(y_loadings).argmax(axis=1)])
    lengths = lengths[:found] * signs
    return Model(
        count=float(count),
        x_mean=mean[:split],
        y_mean=mean[split:],
        weights=data.widen(weights).T * lengths,
        x_loadings=data.widen(x_loadings).T / lengths,
        y_loadings=y_loadings.T / lengths,
        score_squares=lengths**2,
        eigenvalues=eigenvalues[:found],
        block_shares=np.maximum(parts[:found].T, 0) / eigenvalues[:found],
        column_factors=_column_factors(method, count, mean[:split], squares[:split]),
        x_squares=squares[:split],
        y_squares=squares[split:],
    )


def _column_factors(
    method: Method, count: float, mean: FloatArray, squares: FloatArray
) -> FloatArray:
    if not method.uniform:
        return np.ones(len(squares))
    varying = squares * (squares > rounding_squares(mean, count))
    inertia = np.add.reduceat(varying, method.block_at[:-1]) * len(method.block_sizes)
    inertia /= max(count - 1, count / 2)  # as in the kernel's block_weight
    return np.repeat(1 / np.sqrt(np.where(inertia > 0, inertia, 1)), method.block_sizes)


def _reciprocal_norms(squares: FloatArray, floor: FloatArray) -> FloatArray:
    return 1 / np.sqrt(np.where(squares > floor, squares, np.inf))


def _pivoted_cholesky(gram: FloatArray) -> tuple[FloatArray, np.ndarray]:
    """F of full row rank with F'F = gram, and the positions of as many independent columns."""
    triangle, pivots, rank, _ = dpstrf(gram, tol=1e-12 * gram.diagonal().max())
    factor = np.empty((rank, len(gram)))
    factor[:, pivots - 1] = np.triu(triangle[:rank])
    return factor, pivots[:rank] - 1


def _of_least_norm(model: Model, row_space: FloatArray) -> Model:
    """Project the weights on the span of these independent rows, in the weighted space."""
    if len(row_space) == row_space.shape[1] or model.n_components == 0:
        return model
    factors = model.column_factors[:, None]
    basis, _ = qr(row_space.T * factors, mode="economic", check_finite=False)
    return replace(model, weights=factors * (basis @ (basis.T @ (model.weights / factors))))
