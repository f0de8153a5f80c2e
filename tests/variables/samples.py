"""Simulated tables, with or without clusters of columns. The benchmarks use them too."""

from typing import Any

import numpy as np
import pandas as pd


def table(
    rng: np.random.Generator,
    shape: tuple[int, int] = (100, 12),
    *,
    n_clusters: int = 1,
    between: float = 0.0,
    loadings: tuple[float, float] = (0.4, 0.9),
    layout: str = "clusters",
    noise: str = "normal",
    cells: str = "numbers",
    missing: float = 0.0,
) -> tuple[Any, Any]:
    """Columns that each follow one of some components, which correlate `between`.

    In a "fan" they point anywhere between two components, and "opposed" turns every fourth over.
    """
    (n_rows, count), labels = shape, np.arange(shape[1]) % n_clusters
    components = rng.normal(size=(n_rows, max(n_clusters, 2))) * (1 - between) ** 0.5
    components += between**0.5 * rng.normal(size=(n_rows, 1))
    signal = components[:, labels]
    if layout == "fan":
        angles = rng.uniform(0, 0.75 * np.pi, count)
        signal = components[:, :2] @ [np.cos(angles), np.sin(angles)]
    elif layout == "opposed":
        signal = signal * np.where(np.arange(count) % 4, 1, -1)
    errors = rng.normal(size=shape)
    errors = {
        "normal": errors,
        "heavy": rng.standard_t(3, shape) / 3**0.5,
        "skewed": rng.exponential(size=shape) - 1,
        "by row": errors * np.exp(rng.normal(0, 0.5, (n_rows, 1))),
    }[noise]
    strengths = rng.uniform(*loadings, count)
    X = strengths * signal + np.sqrt(1 - strengths**2) * errors
    if cells == "scores":  # from 1 to 5, with floors and ceilings
        X = np.clip(np.round(3 + 1.5 * X + rng.uniform(-1.5, 1.5, count)), 1, 5)
    # Each column loses the same number of rows, as in an incomplete design.
    X[rng.random(shape).argsort(axis=0) < round(missing * n_rows)] = np.nan
    X = pd.DataFrame(X)
    if cells == "mixed":
        for column in range(0, count, 3):
            X[column] = pd.qcut(X[column], 3, labels=list("bca"))
    return X, labels
