"""Simulated regressions with and without clusters, for benchmarks/regression_mixture.py."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.stats import norm
from sklearn.datasets import make_friedman1

N_ROWS = 300
SLOPES = np.array([[1.0, 1, 0, 0], [0, 0, 1, 1]])

#: The first cluster's share, each cluster's noise, and the share of gross outliers.
MIXTURES = {
    "clear": (0.5, (0.5, 0.5), 0.0),
    "overlap": (0.5, (1.0, 1.0), 0.0),
    "sizes": (0.85, (0.5, 0.5), 0.0),
    "noises": (0.5, (0.25, 1.5), 0.0),
    "outliers": (0.5, (0.5, 0.5), 0.05),
}


def predictors(
    rng: np.random.Generator, n_rows: int = N_ROWS, blocks: tuple = (2, 2)
) -> np.ndarray:
    """Normal columns that correlate 0.5 within a block."""
    parts = [rng.normal(size=(n_rows, size)) + rng.normal(size=(n_rows, 1)) for size in blocks]
    return np.hstack(parts) / np.sqrt(2)


@dataclass(frozen=True)
class Mixed:
    X: np.ndarray
    y: np.ndarray
    labels: np.ndarray
    best_labels: np.ndarray  # by the true parameters


def mixture(case: str, seed: int, n_rows: int = N_ROWS) -> Mixed:
    share, noises, outliers = MIXTURES[case]
    rng = np.random.default_rng([seed, list(MIXTURES).index(case)])
    X, labels = predictors(rng, n_rows), (rng.random(n_rows) >= share).astype(int)
    y = (X * SLOPES[labels]).sum(axis=1) + np.take(noises, labels) * rng.normal(size=n_rows)
    y += 10 * rng.normal(size=n_rows) * (rng.random(n_rows) < outliers)
    residuals = y[:, None] - X @ SLOPES.T
    density = (1 - outliers) * norm.pdf(residuals, 0, noises)
    density += outliers * norm.pdf(residuals, 0, np.hypot(noises, 10))
    return Mixed(X, y, labels, (density * [share, 1 - share]).argmax(axis=1))


def _mean(X: np.ndarray) -> np.ndarray:
    return X[:, :4] @ [0.6, 0.3, 0.5, 0]


def _single(respond: Callable, make_x: Callable = predictors) -> Callable:
    """``respond(X, m, N, rng)`` gives y from the linear mean m and the normal noise N."""

    def draw(rng: np.random.Generator) -> tuple:
        X = make_x(rng)
        return X, respond(X, _mean(X), rng.normal(size=len(X)), rng)

    return draw


def _plain(X: np.ndarray, m: np.ndarray, N: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return m + N


def _several(X: np.ndarray, m: np.ndarray, N: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return X @ rng.normal(0, 0.5, (4, 3)) + (N[:, None] + rng.normal(size=(len(X), 3))) / np.sqrt(2)


def _several_odd(
    X: np.ndarray, m: np.ndarray, N: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    own = rng.normal(size=len(X))
    skewed, fanned = rng.exponential(size=len(X)) + N / 2, np.exp(0.35 * m) * own
    return np.column_stack([m + 0.3 * m**2 + N, X[:, 3] + skewed, X[:, 0] - X[:, 2] + fanned])


def _fifty(rng: np.random.Generator) -> np.ndarray:
    return predictors(rng, blocks=(10,) * 5)


def _apart(rng: np.random.Generator) -> np.ndarray:
    return predictors(rng) + 3.5 * (rng.random((N_ROWS, 1)) < 0.5)


def _traits(rng: np.random.Generator) -> np.ndarray:
    X = predictors(rng)
    return np.column_stack([X[:, 0], X[:, 1] > 0, np.round(X[:, 2]), X[:, 3] > 0.8])


def _friedman(rng: np.random.Generator) -> tuple:
    return make_friedman1(N_ROWS, 5, noise=1, random_state=rng.integers(2**31))


def _persons(rng: np.random.Generator) -> tuple:
    X, groups = predictors(rng), np.arange(N_ROWS) // 5
    X[:, 0] = X[groups, 0]
    return X, _mean(X) + rng.normal(size=60)[groups] + 0.7 * rng.normal(size=N_ROWS), groups


#: One regression each. The first five are those for which the test was specified.
NULLS: dict[str, Callable] = {
    "normal": _single(_plain),
    "heavy tails": _single(lambda X, m, N, rng: m + rng.standard_t(3, len(m)) / np.sqrt(3)),
    "skewed": _single(lambda X, m, N, rng: m + rng.exponential(size=len(m)) - 1),
    "curved": _single(lambda X, m, N, rng: m + 0.3 * m**2 + N),
    "growing spread": _single(lambda X, m, N, rng: m + np.exp(0.35 * m) * N),
    "3 responses": _single(_several),
    "3 responses: curved, skewed, growing": _single(_several_odd),
    "50 predictors": _single(_plain, _fifty),
    "50 predictors, curved and skewed": _single(
        lambda X, m, N, rng: m + 0.3 * m**2 + rng.exponential(size=len(m)), _fifty
    ),
    "200 predictors, 60 rows": _single(_plain, lambda rng: predictors(rng, 60, (50,) * 4)),
    "40 rows": _single(_plain, lambda rng: predictors(rng, 40)),
    "wavy": _single(lambda X, m, N, rng: m + np.sin(2 * X[:, 0]) + N / 2),
    "interaction": _single(lambda X, m, N, rng: m + X[:, 0] * X[:, 2] + N),
    "saturating": _single(lambda X, m, N, rng: 2 * np.tanh(1.5 * m) + 0.3 * N),
    "Friedman's first": _friedman,
    "spread grows both ways": _single(lambda X, m, N, rng: m + (0.5 + np.abs(X[:, 0])) * N),
    "log-normal y": _single(lambda X, m, N, rng: np.exp((m + N) / 2)),
    "outliers": _single(lambda X, m, N, rng: m + N * np.where(rng.random(len(m)) < 0.05, 10, 1)),
    "flat noise and X": _single(
        lambda X, m, N, rng: m + norm.cdf(N), lambda rng: rng.random((N_ROWS, 4))
    ),
    "log-normal X": _single(_plain, lambda rng: np.exp(predictors(rng))),
    "binary and rated X": _single(_plain, _traits),
    "ratings from 1 to 5": _single(lambda X, m, N, rng: np.clip(np.round(3.5 + m + N / 2), 1, 5)),
    "a floor at zero": _single(lambda X, m, N, rng: np.maximum(m + N + 0.5, 0)),
    "counts": _single(lambda X, m, N, rng: rng.poisson(np.exp(1 + m / 2))),
    "persons with their own levels": _persons,
    "groups in level": _single(lambda X, m, N, rng: m + N + 5 * (rng.random(len(m)) < 0.5)),
    "groups in X": _single(_plain, _apart),
    "groups in X and level": _single(lambda X, m, N, rng: m + N + 3 * (X.mean(1) > 1.75), _apart),
}


def null(case: str, seed: int) -> tuple:
    """X and y, then the groups if there are any."""
    return NULLS[case](np.random.default_rng([seed, 100 + list(NULLS).index(case)]))


def _two(make_x: Callable, noise: float = 0.5, n_responses: int = 1, shift: float = 0) -> Callable:
    """Two regressions with the slopes of `mixture`, on other predictors."""

    def draw(rng: np.random.Generator) -> Mixed:
        X = make_x(rng)
        labels = rng.integers(2, size=len(X))
        X = X + shift * labels[:, None]
        means = np.stack([np.roll(X[:, :4], q, axis=1) @ SLOPES.T for q in range(n_responses)], 2)
        Y = means[np.arange(len(X)), labels] + noise * rng.normal(size=(len(X), n_responses))
        costs = ((Y[:, None] - means) ** 2).sum(axis=2) / noise**2
        if shift:  # A block's sum has a variance of 3, and moves by twice the shift.
            sums = X.reshape(len(X), 2, 2).sum(axis=2)[:, None] - [[0], [2 * shift]]
            costs += (sums**2).sum(axis=2) / 3
        return Mixed(X, Y, labels, costs.argmin(axis=1))

    return draw


def _diverging(rng: np.random.Generator) -> Mixed:
    X, labels = 10 * rng.random((N_ROWS, 1)), rng.integers(2, size=N_ROWS)
    y = X[:, 0] * (1 + labels) + rng.normal(size=N_ROWS)
    return Mixed(X, y, labels, (y > 1.5 * X[:, 0]).astype(int))


#: Mixtures that the design was not specified for.
OTHER_MIXTURES: dict[str, Callable] = {
    "3 responses": _two(predictors, 1, 3),
    "20 predictors": _two(lambda rng: predictors(rng, blocks=(2,) * 10)),
    "100 rows": _two(lambda rng: predictors(rng, 100)),
    "log-normal X": _two(lambda rng: np.exp(predictors(rng))),
    "binary and rated X": _two(_traits),
    "other groups in X": _two(_apart),
    "a little apart in X": _two(predictors, shift=1),
    "far apart in X": _two(predictors, 1, shift=4),
    "two lines from one point": _diverging,
}


def other_mixture(case: str, seed: int) -> Mixed:
    rng = np.random.default_rng([seed, 200 + list(OTHER_MIXTURES).index(case)])
    return OTHER_MIXTURES[case](rng)
