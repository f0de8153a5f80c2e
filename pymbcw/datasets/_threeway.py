"""The simulation of Cariou, Alexandre-Gouabau and Wilderjans (2020), section 3.2."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._input import as_choice, as_flag, as_float, as_int, as_int_array, require_memory
from .._random import RandomState, stream_for
from .._results import Result, result_class
from .._types import FloatArray, IntArray

# The half-width of the uniform noise that sets a cluster's vector apart from the common one.
_DEPARTURES = {"low": 2.5, "moderate": 0.6, "perfect": 0.0}


@result_class
class ThreeWayData(Result):
    """A three-way array, with the model that made it.

    Attributes
    ----------
    X : ndarray of shape (n_samples, n_variables, n_occasions)
        The data, centred over the samples.
    labels : ndarray of shape (n_variables,)
        The true cluster of each variable, from 0.
    scores, loadings, weights : ndarray
        The true factors of the three modes, one column a cluster. Scores and weights have norm 1.

    See Also
    --------
    make_three_way : Makes this result.

    Examples
    --------
    >>> from pymbcw.datasets import make_three_way
    >>> make_three_way(random_state=0).weights.shape
    (7, 2)
    """

    X: FloatArray
    labels: IntArray
    scores: FloatArray
    loadings: FloatArray
    weights: FloatArray


def make_three_way(
    shape: Sequence[int] = (100, 250, 7),
    n_clusters: int = 2,
    *,
    weight_congruence: str = "moderate",
    score_congruence: str = "moderate",
    non_negative: bool = False,
    noise: float = 0.3,
    shuffle: bool = True,
    random_state: RandomState = None,
) -> ThreeWayData:
    """Simulate clusters of variables in a three-way array, as Cariou et al. (2020) do.

    Each cluster has a rank-one model. Its scores and weights are a vector common to all clusters,
    plus uniform noise.

    Parameters
    ----------
    shape : three ints, default=(100, 250, 7)
        The numbers of samples, variables and occasions.
    n_clusters : int, default=2
        Their sizes are as equal as they can be.
    weight_congruence, score_congruence : {"low", "moderate", "perfect"}, default="moderate"
        How alike the clusters' vectors are: a Tucker congruence of about 0.15, 0.7, or 1.
    non_negative : bool, default=False
        Whether loadings and common vectors are uniform on [0, 1]. If not, they are uniform on
        [-1, 1], then centred.
    noise : float from 0 to 0.99, default=0.3
        The noise's share of the sum of squares of signal and noise, before X is centred.
    shuffle : bool, default=True
        Whether the clusters' variables are mixed, or stand side by side.
    random_state : int or Generator, default=None
        A seed. The same one gives the same data.

    Returns
    -------
    ThreeWayData
        The array ``X``, with the true ``labels``, ``scores``, ``loadings`` and ``weights``.

    See Also
    --------
    pymbcw.ThreeWayClustering : The method that this data is for.

    References
    ----------
    Cariou, V., Alexandre-Gouabau, M.-C. and Wilderjans, T. F. (2020). Three-way clustering around
    latent variables approach with constraints on the configurations to facilitate interpretation.
    Journal of Chemometrics, 35.

    Examples
    --------
    >>> from pymbcw.datasets import make_three_way
    >>> data = make_three_way((30, 6, 4), 3, shuffle=False, random_state=0)
    >>> data.X.shape, data.labels.tolist()
    ((30, 6, 4), [0, 0, 1, 1, 2, 2])
    """
    sizes = as_int_array(shape, "shape", 2).tolist()
    if len(sizes) != 3:
        raise ValueError(
            f"shape={sizes} must hold the numbers of samples, variables and occasions."
        )
    n, p, q = sizes
    n_clusters = as_int(n_clusters, "n_clusters", 1, p // 2, "each needs two variables")
    levels = list(_DEPARTURES)
    score_departure = _DEPARTURES[as_choice(score_congruence, "score_congruence", levels)]
    weight_departure = _DEPARTURES[as_choice(weight_congruence, "weight_congruence", levels)]
    non_negative, shuffle = as_flag(non_negative, "non_negative"), as_flag(shuffle, "shuffle")
    noise = as_float(noise, "noise", 0, 0.99)
    require_memory(24.0 * n * p * q, f"An array of shape {tuple(sizes)}", "Ask for a smaller one.")
    generator = stream_for(random_state).generator()

    def centred(values: FloatArray) -> FloatArray:
        return values - values.mean(axis=0)

    def draw(size: int) -> FloatArray:
        return generator.random(size) if non_negative else centred(generator.uniform(-1, 1, size))

    def related(size: int, departure: float) -> FloatArray:
        own = centred(generator.uniform(-departure, departure, (size, n_clusters)))
        return draw(size)[:, None] + own

    labels = np.arange(p) * n_clusters // p
    if shuffle:
        generator.shuffle(labels)
    scores, weights = related(n, score_departure), related(q, weight_departure)
    loadings = np.zeros((p, n_clusters))
    for cluster, size in enumerate(np.bincount(labels)):
        loadings[labels == cluster, cluster] = draw(size)
    X = scores[:, labels, None] * (loadings.sum(axis=1)[:, None] * weights.T[labels])
    errors = centred(generator.standard_normal((n, p, q)))
    X += errors * np.sqrt(noise / (1 - noise) * np.vdot(X, X) / np.vdot(errors, errors))
    score_norms, weight_norms = np.linalg.norm(scores, axis=0), np.linalg.norm(weights, axis=0)
    return ThreeWayData(
        X=np.ascontiguousarray(X),
        labels=labels,
        scores=scores / score_norms,
        loadings=loadings * score_norms * weight_norms,
        weights=weights / weight_norms,
    )
