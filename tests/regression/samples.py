"""Small data sets with known clusters."""

import numpy as np
import pandas as pd

BLOCKS = {"price": ["p1", "p2", "p3"], "quality": ["q1", "q2", "q3"]}
METHODS = [{"method": "mbpls"}, {"method": "mbra"}, {"method": "regularized", "gamma": 0.3}]


def segments(n_rows=120, seed=0, noise=0.2):
    """One segment follows price and the other quality. The sign of q3 tells them apart."""
    generator = np.random.default_rng(seed)
    labels = np.arange(n_rows) % 2
    latent = generator.normal(size=(n_rows, 2))
    X = np.repeat(latent, 3, axis=1) + 0.4 * generator.normal(size=(n_rows, 6))
    X[:, 5] = (2 * labels - 1) * generator.uniform(0.3, 1.5, n_rows)
    signal = np.where(labels, X[:, 3:5].sum(axis=1) - 2, X[:, :3].sum(axis=1) + 2)
    Y = signal[:, None] * [1, -3] + noise * generator.normal(size=(n_rows, 2)) + [5, 50]
    X = X * [1, 10, 0.1, 1, 100, 1] + [0, 5, 0, -3, 1000, 0]
    columns = BLOCKS["price"] + BLOCKS["quality"]
    return pd.DataFrame(X, columns=columns), pd.DataFrame(Y, columns=["like", "complain"]), labels


def standardised(table):
    values = np.asarray(table)
    return (values - values.mean(axis=0)) / values.std(axis=0, ddof=1)


SLOPES = np.array([[1.0, 1, 0, 0], [0, 0, 1, 1]])


def overlapping(n_rows=300, seed=0, noises=(0.5, 0.5), share=0.5, labels=None):
    """Two regressions with SLOPES on one distribution of X."""
    generator = np.random.default_rng(seed)
    X = generator.normal(size=(n_rows, 4))
    if labels is None:
        labels = (generator.random(n_rows) >= share).astype(int)
    noise = np.take(noises, labels) * generator.normal(size=n_rows)
    return X, (X * SLOPES[labels]).sum(axis=1) + noise, labels
