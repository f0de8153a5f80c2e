"""Starting partitions, and starting weights for them. Weights have one row a component."""

from __future__ import annotations

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.cluster.vq import vq
from scipy.spatial.distance import pdist

from ..._types import FloatArray, IntArray
from .units import CrossProducts

_PERTURBED_SHARE = 0.2
_MOST_WARD_UNITS = 500
# At alpha = 0 the components that y does not need should still be the principal ones.
LEAST_ALPHA = 1e-9


def random_partitions(
    count: int, n_units: int, n_clusters: int, rng: np.random.Generator
) -> IntArray:
    """Put each unit in any cluster with equal chance, but leave no cluster empty."""
    labels = rng.integers(n_clusters, size=(count, n_units), dtype=np.intp)
    labels[:, :n_clusters] = np.arange(n_clusters)
    return rng.permuted(labels, axis=1)


def perturbed_partitions(
    originals: IntArray, count: int, n_clusters: int, rng: np.random.Generator
) -> IntArray:
    """Take the originals in turn, and send a fifth of the units to other clusters."""
    labels = originals[np.arange(count) % len(originals)]
    n_moved = max(1, round(_PERTURBED_SHARE * labels.shape[1]))
    for own in labels:
        moved = rng.choice(len(own), n_moved, replace=False)
        own[moved] = (own[moved] + rng.integers(1, n_clusters, n_moved)) % n_clusters
        fill_empty_clusters(own, n_clusters)
    return labels


def fill_empty_clusters(labels: IntArray, n_clusters: int) -> None:
    """Give each empty cluster a unit of the largest one, in place."""
    for cluster in np.flatnonzero(np.bincount(labels, minlength=n_clusters) == 0):
        labels[np.argmax(labels == np.bincount(labels).argmax())] = cluster


def slope_partition(
    products: CrossProducts, n_clusters: int, n_components: int, alpha: float
) -> IntArray:
    """Cluster the units by their own regression weights, with Ward's method."""
    spreads = products.traces / products.rank
    directions = products.zy / np.sqrt(np.maximum(spreads, np.finfo(float).tiny))[:, None]
    weights = covariate_weights(products.shares, directions, n_components, alpha)
    # A ridge of a tenth of the average unit steadies the slopes of small units.
    scores = weights @ products.zz @ weights.T + 0.1 / products.n_units * np.eye(n_components)
    slopes = np.linalg.solve(scores, (products.zy @ weights.T)[..., None])[..., 0]
    # The tree takes quadratic memory, so it holds the largest units; the rest join the nearest.
    largest = np.argsort(-spreads, kind="stable")[: max(_MOST_WARD_UNITS, n_clusters)]
    cut = fcluster(linkage(pdist(slopes[largest]), "ward"), n_clusters, "maxclust")
    centres = np.array([slopes[largest][cut == cluster].mean(axis=0) for cluster in np.unique(cut)])
    labels = vq(slopes, centres)[0].astype(np.intp)
    fill_empty_clusters(labels, n_clusters)
    return labels


def covariate_weights(
    shares: FloatArray, directions: FloatArray, n_components: int, alpha: float
) -> FloatArray:
    """Solve principal covariates regression, given Z'y of each response as a row."""
    rank = len(shares)
    matrix = (1 - alpha) * directions.T @ directions
    matrix[np.diag_indices(rank)] += max(alpha, LEAST_ALPHA) * shares
    vectors = np.linalg.eigh(matrix)[1]
    return np.ascontiguousarray(vectors[:, ::-1][:, :n_components].T)


def starting_weights(
    products: CrossProducts, labels: IntArray, n_clusters: int, n_components: int, alpha: float
) -> FloatArray:
    """Return weights for each partition: in turn its own principal covariates, and the PCA.

    The first kind is sought among the leading components and the clusters' Z'y, and would be
    exact if all clusters had proportional Z'Z. The second is the paper's. Each finds minima
    that the other misses.
    """
    principal = np.eye(n_components, products.rank)
    weights = np.tile(principal, (len(labels), 1, 1))
    members = (labels[::2, None, :] == np.arange(n_clusters)[:, None]).astype(float)
    spreads = members @ products.traces / products.rank
    directions = members @ products.zy / np.sqrt(spreads + np.finfo(float).tiny)[..., None]
    basis = np.linalg.qr(np.concatenate([weights[::2], directions], axis=1).mT)[0]
    projected = directions @ basis
    matrix = max(alpha, LEAST_ALPHA) * (basis.mT * products.shares) @ basis
    matrix += (1 - alpha) * projected.mT @ projected
    weights[::2] = (basis @ np.linalg.eigh(matrix)[1][..., ::-1][..., :n_components]).mT
    return weights
