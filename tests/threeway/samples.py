"""Simulated ratings, with or without clusters of subjects. The benchmarks use them too."""

from typing import Any

import numpy as np


def panel(
    rng: np.random.Generator,
    shape: tuple[int, int, int] = (10, 60, 8),
    *,
    n_clusters: int = 1,
    between: float = 0.0,
    signal: float = 0.7,
    layout: str = "clusters",
    noise: str = "normal",
    cells: str = "numbers",
    missing: float = 0.0,
) -> tuple[Any, Any]:
    """Products × subjects × attributes. Each subject has own levels, and 30-170% of `signal`.

    The clusters' scores correlate `between`. In a "fan" the subjects lie anywhere between two
    patterns, "opposed" turns every fourth over, and "rank 2" gives all the sum of two patterns.
    """
    (n, p, q), labels = shape, np.arange(shape[1]) % n_clusters
    scores = rng.normal(size=(n, max(n_clusters, 2))) * (1 - between) ** 0.5
    scores += between**0.5 * rng.normal(size=(n, 1))
    weights = rng.normal(size=(q, 1)) + 0.5 * rng.normal(size=(q, scores.shape[1]))
    patterns = np.einsum("ik,lk->ikl", scores, weights)
    patterns /= patterns.std(axis=(0, 2), keepdims=True)
    shares = np.eye(scores.shape[1])[labels]
    if layout == "fan":
        angles = rng.uniform(0, np.pi / 2, p)
        shares = np.column_stack([np.cos(angles), np.sin(angles)])
    elif layout == "opposed":
        shares *= np.where(np.arange(p) % 4, 1, -1)[:, None]
    elif layout == "rank 2":
        shares[:] = 0.5**0.5
    means = np.einsum("ikl,jk->ijl", patterns, shares) * signal * rng.uniform(0.3, 1.7, (p, 1))
    errors = rng.normal(size=shape)
    errors = {
        "normal": errors,
        "heavy": rng.standard_t(3, shape) / 3**0.5,
        "by subject": errors * np.exp(rng.normal(0, 0.5, (p, 1))),
        "halo": (errors + rng.normal(size=(n, p, 1))) / 2**0.5,
    }[noise]
    if layout == "ignore":
        means *= rng.random((p, q)) > 0.3
    X = means + errors + rng.normal(0, 0.5, (p, q))
    if cells == "scores":  # from 1 to 5, with floors and ceilings
        X = np.clip(np.round(2.5 + X), 1, 5)
    # Each subject loses the same number of evaluations, as in an incomplete design.
    X[rng.random((n, p)).argsort(axis=0) < round(missing * n)] = np.nan
    return X, labels
