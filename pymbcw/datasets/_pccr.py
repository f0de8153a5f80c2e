"""The simulation of Wilderjans et al. (2017), section 4.2."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._input import as_choice, as_float, as_int, as_int_array, require_memory
from .._random import RandomState, stream_for
from .._results import Result, result_class
from .._types import FloatArray, IntArray

# The design's percentages of variance, the two relevant components first, and its regressions.
_PERCENTAGES = {4: (38, 2, 30, 25.7, 2.2, 2.1), 6: (38, 2, 25, 15, 13.4, 2.3, 2.2, 2.1)}
_SQUARED_WEIGHTS = np.array([[0.01, 0.99], [0.8, 0.2], [0.01, -0.99], [-0.8, 0.2]])


@result_class
class NestedData(Result):
    """Rows nested in groups, with the model that made them.

    Attributes
    ----------
    X : DataFrame
        The predictors.
    y, groups : Series
        The response and the group (from 0) of each row.
    labels : Series
        The true cluster (from 0) of each group.
    loadings : ndarray of shape (n_features, 2)
        The true loadings of the two relevant components.
    regression_weights : ndarray of shape (n_clusters, 2)
        Each cluster's regression on those components.
    scores : ndarray of shape (n_rows, 2)
        The components themselves.

    Examples
    --------
    >>> from pymbcw.datasets import make_pccr
    >>> make_pccr(random_state=0).regression_weights.shape
    (3, 2)
    """

    X: pd.DataFrame
    y: pd.Series
    groups: pd.Series
    labels: pd.Series
    loadings: FloatArray
    regression_weights: FloatArray
    scores: FloatArray


def make_pccr(
    n_clusters: int = 3,
    *,
    n_irrelevant: int = 4,
    x_noise: float = 0.2,
    y_noise: float = 0.2,
    n_groups: int = 50,
    group_size: int = 25,
    n_features: int = 20,
    cluster_sizes: Sequence[int] | None = None,
    random_state: RandomState = None,
) -> NestedData:
    """Simulate nested data as Wilderjans et al. (2017) do.

    The response depends on one strong and one weak component of the predictors, with weights
    that differ by cluster. Other components, some of them strong, have no bearing on it.

    Parameters
    ----------
    n_clusters : int from 1 to 4, default=3
        The number of clusters of groups, each with its own regression.
    n_irrelevant : {4, 6}, default=4
        The number of components without effect on the response.
    x_noise, y_noise : float from 0 to 0.99, default=0.2
        The share of noise in the variance.
    n_groups : int, default=50
        The number of groups, such as the persons who were measured.
    group_size : int, default=25
        The number of rows in each group.
    n_features : int, default=20
        The number of predictors.
    cluster_sizes : list of int, default=None
        The number of groups in each cluster; by default as equal as they can be.
    random_state : int or Generator, default=None
        A seed. The same one gives the same data.

    Returns
    -------
    NestedData
        ``X`` and ``y``, centred by group, with ``groups`` and the true model.

    See Also
    --------
    pymbcw.PCCR : The method that this data is for.

    References
    ----------
    Wilderjans, T. F., Vande Gaer, E., Kiers, H. A. L., Van Mechelen, I. and Ceulemans, E. (2017).
    Principal covariates clusterwise regression (PCCR): accounting for multicollinearity and
    population heterogeneity in hierarchically organized data. Psychometrika, 82, 86-111.

    Examples
    --------
    >>> from pymbcw.datasets import make_pccr
    >>> data = make_pccr(2, random_state=0)
    >>> data.X.shape, data.labels.value_counts().tolist()
    ((1250, 20), [25, 25])
    """
    n_clusters = as_int(n_clusters, "n_clusters", 1, 4, "the design has four regressions")
    shares = np.array(_PERCENTAGES[as_choice(n_irrelevant, "n_irrelevant", (4, 6))]) / 100
    x_noise, y_noise = as_float(x_noise, "x_noise", 0, 0.99), as_float(y_noise, "y_noise", 0, 0.99)
    n_groups = as_int(n_groups, "n_groups", n_clusters, why="each cluster needs a group")
    least = 1 + -(-len(shares) // n_groups)
    group_size = as_int(group_size, "group_size", least, why="fewer rows lack the components")
    n_features = as_int(n_features, "n_features", 2)
    n_rows = n_groups * group_size
    require_memory(32 * n_rows * (n_features + 8), "This simulation", "Ask for fewer rows.")
    labels = _labels(cluster_sizes, n_clusters, n_groups)
    rng = stream_for(random_state).generator()
    rng.shuffle(labels)
    groups = np.repeat(np.arange(n_groups), group_size)

    def centred(table: FloatArray) -> FloatArray:
        nested = table.reshape(n_groups, group_size, -1)
        return (nested - nested.mean(axis=1, keepdims=True)).reshape(table.shape)

    def noisy(signal: FloatArray, share: float) -> FloatArray:
        noise = rng.standard_normal(signal.shape)
        noise *= np.sqrt(share / (1 - share)) * np.linalg.norm(signal) / np.linalg.norm(noise)
        return centred(signal + noise)

    scores = np.linalg.qr(centred(rng.standard_normal((n_rows, len(shares)))))[0] * np.sqrt(n_rows)
    loadings = rng.uniform(-1, 1, (n_features, len(shares)))
    loadings *= np.sqrt(n_features * shares) / np.linalg.norm(loadings, axis=0)
    weights = (np.sign(_SQUARED_WEIGHTS) * np.sqrt(np.abs(_SQUARED_WEIGHTS)))[:n_clusters]
    names = [f"x{number + 1}" for number in range(n_features)]
    return NestedData(
        X=pd.DataFrame(noisy(scores @ loadings.T, x_noise), columns=names),
        y=pd.Series(noisy(np.sum(scores[:, :2] * weights[labels[groups]], 1), y_noise), name="y"),
        groups=pd.Series(groups, name="group"),
        labels=pd.Series(labels, name="cluster").rename_axis("group"),
        loadings=loadings[:, :2],
        regression_weights=weights,
        scores=scores[:, :2],
    )


def _labels(cluster_sizes: Sequence[int] | None, n_clusters: int, n_groups: int) -> IntArray:
    if cluster_sizes is None:
        return np.arange(n_groups) % n_clusters
    sizes = as_int_array(cluster_sizes, "cluster_sizes", low=1)
    if len(sizes) != n_clusters or sizes.sum() != n_groups:
        raise ValueError(
            f"cluster_sizes={sizes.tolist()} does not fit. Give n_clusters={n_clusters} numbers "
            f"that add up to n_groups={n_groups}."
        )
    return np.repeat(np.arange(n_clusters), sizes)
