"""Clusters of rows that each follow their own regression on blocks of predictors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._input import as_choice, as_float, as_int, as_int_array, require_memory
from .._random import RandomState, stream_for
from .._results import result_class
from .._types import FloatArray, IntArray
from ._diabetes import BlockData

# By case: responses, block sizes, rows, within-block correlation, components tried, clusters.
_STRUCTURES = {
    1: (1, (3, 3), 30, 0.9, (1, 2, 3), 2),
    2: (2, (10, 10), 30, 0.9, (1, 2, 4), 2),
    3: (2, (15, 15), 100, 0.9, (2, 4, 6), 3),
    4: (2, (7, 7, 7), 30, 0.9, (1, 2, 4), 2),
    5: (2, (7, 7, 7), 30, 0.7, (1, 2, 4), 2),
    6: (2, (10, 7, 3), 30, 0.9, (1, 2, 4), 2),
    7: (2, (10, 7, 3), 30, 0.9, (1, 2, 4), 2),
}
_WEIGHTED_CASE = 7


@result_class
class ClusterwiseData(BlockData):
    """Simulated responses and blocks of predictors, with the truth behind them.

    Attributes
    ----------
    X, Y, blocks, blo
        As in `BlockData`.
    labels : ndarray of shape (n_samples,)
        Each row's cluster, from 0.
    coef : ndarray of shape (n_clusters, n_targets, n_features)
        The true coefficients, shaped like an estimator's ``coef_``. The intercepts are zero.

    Examples
    --------
    >>> from pymbcw.datasets import make_clusterwise
    >>> make_clusterwise(random_state=0).coef.mean(axis=(1, 2)).round(1)
    array([ 1., -1.])
    """

    labels: IntArray
    coef: FloatArray


def _lengths(blocks: Any, n_features: int) -> IntArray:
    if not np.iterable(blocks):
        count = as_int(blocks, "blocks", 1, n_features, "each block needs a column")
        return _apportion(n_features, np.ones(count))
    sizes = as_int_array(blocks, "blocks", low=1)
    if sizes.sum() != n_features:
        raise ValueError(
            f"blocks adds up to {sizes.sum()} columns, not n_features={n_features}. Change one."
        )
    return sizes


def _apportion(total: int, shares: FloatArray) -> IntArray:
    ends = np.round(total * np.cumsum(shares) / shares.sum()).astype(np.intp)
    return np.diff(ends, prepend=0)


def _cluster_sizes(proportions: Any, n_samples: int, n_clusters: int) -> IntArray:
    if proportions is None:
        return _apportion(n_samples, np.ones(n_clusters))
    if np.shape(proportions) != (n_clusters,):
        raise ValueError(f"proportions must list one share for each of the {n_clusters} clusters.")
    shares = np.array([as_float(share, "proportions", 0) for share in proportions])
    if shares.min() == 0 or (sizes := _apportion(n_samples, shares)).min() == 0:
        raise ValueError("proportions leaves a cluster empty. Raise its share, or n_samples.")
    return sizes


def make_clusterwise(
    n_samples: int = 200,
    n_features: int = 10,
    *,
    blocks: int | Sequence[int] = 2,
    n_clusters: int = 2,
    n_targets: int = 2,
    proportions: Sequence[float] | None = None,
    separation: float = 4.0,
    within: float = 0.9,
    between: float = 0.5,
    coef_noise: float = 0.05,
    noise: float = 0.1,
    random_state: RandomState = None,
) -> ClusterwiseData:
    """Draw the simulation of Bougeard, Abdi, Saporta and Niang (2018, section 3.1.2), at any size.

    The predictors are normal with unit variance. In cluster g each has the mean
    ``g * separation``, and one coefficient, which falls evenly from 1 in the first cluster to -1
    in the last. The rows come in random order.

    Parameters
    ----------
    n_samples : int, default=200
        The number of rows.
    n_features : int, default=10
        The number of predictors.
    blocks : int or list of int, default=2
        A number of blocks of about equal size, or their sizes.
    n_clusters : int, default=2
        The number of clusters, each with its own regression.
    n_targets : int, default=2
        The number of responses.
    proportions : list of float, optional
        The clusters' relative sizes; equal by default.
    separation : float, default=4.0
        The step between the clusters' means. The paper's are well apart at 4, and mildly at 2.
    within, between : float, default=0.9 and 0.5
        The correlation of two predictors of one block, and of different blocks.
    coef_noise, noise : float, default=0.05 and 0.1
        The standard deviations of what is added to each coefficient, and to each response.
    random_state : int or Generator, default=None
        A seed. The same one gives the same data.

    Returns
    -------
    ClusterwiseData
        ``X``, ``Y`` and their ``blocks``, with the true ``labels`` and ``coef``.

    See Also
    --------
    clusterwise_cases : The settings of the paper's 21 cases.

    References
    ----------
    Bougeard, S., Abdi, H., Saporta, G. and Niang, N. (2018). Clusterwise analysis for multiblock
    component methods. Advances in Data Analysis and Classification, 12, 285-313.

    Examples
    --------
    >>> from pymbcw.datasets import make_clusterwise
    >>> data = make_clusterwise(90, 7, blocks=[4, 3], n_clusters=3, random_state=0)
    >>> data.X.shape, data.Y.shape, data.blocks["block1"]
    ((90, 7), (90, 2), ['x4', 'x5', 'x6'])
    """
    n_samples, n_features = as_int(n_samples, "n_samples", 1), as_int(n_features, "n_features", 1)
    n_clusters = as_int(n_clusters, "n_clusters", 1, n_samples, "each cluster needs a row")
    n_targets = as_int(n_targets, "n_targets", 1)
    widths = _lengths(blocks, n_features)
    sizes = _cluster_sizes(proportions, n_samples, n_clusters)
    separation, within = as_float(separation, "separation"), as_float(within, "within", 0, 1)
    between = as_float(between, "between", 0, within, "it cannot exceed within")
    coef_noise, noise = as_float(coef_noise, "coef_noise", 0), as_float(noise, "noise", 0)
    cells = n_samples * (n_features + 2 * n_targets + 4) + n_clusters * n_targets * n_features
    require_memory(8.0 * cells, f"A table of {n_samples:,} rows", "Ask for fewer rows or columns.")

    generator = stream_for(random_state).generator()
    labels = generator.permutation(np.repeat(np.arange(n_clusters), sizes))
    X = generator.normal(0, np.sqrt(1 - within), (n_samples, n_features))
    common = generator.normal(separation * labels, np.sqrt(between))
    for block in np.split(X, np.cumsum(widths)[:-1], axis=1):
        block += generator.normal(common, np.sqrt(within - between))[:, None]
    slopes = np.linspace(1, -1, n_clusters)[:, None, None]
    coef = generator.normal(slopes, coef_noise, (n_clusters, n_targets, n_features))
    Y = generator.normal(0, noise, (n_samples, n_targets))
    for cluster in range(n_clusters):
        Y += (X @ coef[cluster].T) * (labels == cluster)[:, None]

    names = [f"x{column}" for column in range(n_features)]
    members = np.split(np.array(names), np.cumsum(widths)[:-1])
    return ClusterwiseData(
        X=pd.DataFrame(X, columns=names, copy=False),
        Y=pd.DataFrame(Y, columns=[f"y{column}" for column in range(n_targets)], copy=False),
        blocks={f"block{number}": block.tolist() for number, block in enumerate(members)},
        blo=widths.tolist(),
        labels=labels,
        coef=coef,
    )


def clusterwise_cases() -> pd.DataFrame:
    """List the 21 simulation cases of Bougeard, Abdi, Saporta and Niang (2018, Table 2).

    Returns
    -------
    DataFrame
        One row a case, from "1a" to "7c". The columns are arguments of `make_clusterwise`, then
        the ``n_components`` that the paper tried and the ``block_weighting`` that it used.

    Examples
    --------
    >>> from pymbcw.datasets import clusterwise_cases
    >>> clusterwise_cases().loc["3b", ["n_samples", "proportions", "n_components"]].tolist()
    [np.int64(100), (0.7, 0.15, 0.15), (2, 4, 6)]
    """
    cases = {}
    for number, (n_targets, blocks, n_samples, within, tried, count) in _STRUCTURES.items():
        unequal = (0.7, 0.3) if count == 2 else (0.7, 0.15, 0.15)
        for letter in "abc":
            cases[f"{number}{letter}"] = {
                "n_samples": n_samples,
                "n_features": sum(blocks),
                "blocks": blocks,
                "n_clusters": count,
                "n_targets": n_targets,
                "proportions": unequal if letter == "b" else (1 / count,) * count,
                "separation": 2.0 if letter == "c" else 4.0,
                "within": within,
                "n_components": tried,
                "block_weighting": "uniform" if number == _WEIGHTED_CASE else "none",
            }
    return pd.DataFrame.from_dict(cases, orient="index").rename_axis("case")


def make_clusterwise_case(case: str, *, random_state: RandomState = None) -> ClusterwiseData:
    """Draw one data set of a case that `clusterwise_cases` lists.

    Parameters
    ----------
    case : str
        From "1a" to "7c". The clusters are equal and well separated in case a, unequal in b, and
        mildly separated in c.
    random_state : int or Generator, default=None
        A seed. The same one gives the same data.

    Returns
    -------
    ClusterwiseData
        ``X``, ``Y`` and their ``blocks``, with the true ``labels`` and ``coef``.

    See Also
    --------
    clusterwise_cases : The settings of the paper's 21 cases.

    References
    ----------
    Bougeard, S., Abdi, H., Saporta, G. and Niang, N. (2018). Clusterwise analysis for multiblock
    component methods. Advances in Data Analysis and Classification, 12, 285-313.

    Examples
    --------
    >>> from pymbcw.datasets import make_clusterwise_case
    >>> data = make_clusterwise_case("6b", random_state=0)
    >>> data.blo, int((data.labels == 0).sum())
    ([10, 7, 3], 21)
    """
    cases = clusterwise_cases().drop(columns=["n_components", "block_weighting"])
    design = cases.loc[as_choice(case, "case", cases.index.tolist())]
    return make_clusterwise(**design.to_dict(), random_state=random_state)
