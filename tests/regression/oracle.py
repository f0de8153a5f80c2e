"""Multiblock regression and its sweep in plain NumPy, refitted from the rows every time."""

import numpy as np
from hypothesis import reject


def weighted(X, sizes, uniform):
    """Centred X with its blocks weighted, and the factor of each column."""
    X = X - X.mean(axis=0)
    X[:, np.abs(X).max(axis=0) < 1e-12] = 0
    factors = np.ones(X.shape[1])
    if uniform:
        for block in np.split(np.arange(X.shape[1]), np.cumsum(sizes)[:-1]):
            inertia = len(sizes) * (X[:, block] ** 2).sum() / (len(X) - 1)
            factors[block] = 1 / np.sqrt(inertia) if inertia else 1
    return X * factors, factors


def whitened(block, gamma, floor):
    """F with F F' = X ((1 - gamma) X'X + gamma I)^+ X'."""
    left, values, _ = np.linalg.svd(block, full_matrices=False)
    # Where a block is about to lose a dimension, MBRA's result is set by the rank tolerance.
    if gamma == 0 and ((values > floor) & (values < 1e4 * floor)).any():
        reject()
    left, squares = left[:, values > floor], values[values > floor] ** 2
    return left * np.sqrt(squares / ((1 - gamma) * squares + gamma))


def components(X, Y, sizes, n_components, gamma, uniform):
    """The scores, one column a component."""
    X, Y = weighted(X, sizes, uniform)[0], Y - Y.mean(axis=0)
    floor, size, scores = 1e-8 * np.linalg.norm(X), np.linalg.norm(Y), []
    for _ in range(n_components):
        blocks = np.split(X, np.cumsum(sizes)[:-1], axis=1)
        F = np.hstack([whitened(block, gamma, floor) for block in blocks])
        if np.linalg.norm(F.T @ Y) <= 1e-11 * size:
            break
        t = F @ np.linalg.svd(F.T @ Y)[0][:, 0]
        scores.append(t)
        X, Y = (Z - np.outer(t, t @ Z) / (t @ t) for Z in (X, Y))
    return np.array(scores).reshape(-1, len(X)).T


def fitted_centred(X, Y, *model):
    T = components(X, Y, *model)
    return T @ (T.T @ (Y - Y.mean(axis=0)) / (T**2).sum(axis=0)[:, None])


def squared_error(X, Y, *model):
    return ((Y - Y.mean(axis=0) - fitted_centred(X, Y, *model)) ** 2).sum()


def coefficients(X, Y, sizes, n_components, gamma, uniform):
    """Those of least norm in the weighted space."""
    scaled, factors = weighted(X, sizes, uniform)
    fitted = fitted_centred(X, Y, sizes, n_components, gamma, uniform)
    return factors[:, None] * np.linalg.lstsq(scaled, fitted, rcond=1e-9)[0]


def total_error(X, Y, labels, *model):
    return sum(squared_error(X[labels == g], Y[labels == g], *model) for g in np.unique(labels))


def sweep(X, Y, labels, units, *model):
    """Visit each unit (an array of rows) once. Returns the labels and the total after each."""
    labels, totals, n_clusters = labels.copy(), [], labels.max() + 1
    for rows in units:
        home = labels[rows[0]]
        options = range(n_clusters) if (labels == home).sum() - len(rows) >= 2 else [home]
        errors = {}
        for label in options:
            labels[rows] = label
            errors[label] = total_error(X, Y, labels, *model)
        labels[rows] = min(errors, key=errors.get)
        totals.append(min(errors.values()))
    return labels, np.array(totals)


def standardise(Z):
    return (Z - Z.mean(axis=0)) / Z.std(axis=0, ddof=1)


def two_regressions(n_rows=60, n_columns=6, n_responses=2, seed=0, noise=0.1):
    """X, Y and the true labels of two clusters with opposite coefficients."""
    rng = np.random.default_rng(seed)
    labels = np.arange(n_rows) % 2
    X = rng.normal(size=(n_rows, n_columns)) + labels[:, None]
    signal = X @ rng.normal(size=(n_columns, n_responses)) * (1 - 2 * labels[:, None])
    return X, signal + noise * rng.normal(size=signal.shape), labels
