"""The block methods in plain NumPy, with every matrix formed."""

import numpy as np

NO_TREE = {"Graph_dend": False, "Graph_bar": False}


def blocks_of(data, sizes):
    return np.split(np.asarray(data, dtype=float), np.cumsum(sizes)[:-1], axis=1)


def normed(matrices):
    return np.array([matrix / np.linalg.norm(matrix) for matrix in matrices])


def configurations(data, sizes, scale=False):
    data = np.asarray(data, dtype=float)
    data = (data - data.mean(axis=0)) / (data.std(axis=0, ddof=1) if scale else 1)
    return normed(block @ block.T for block in blocks_of(data, sizes))


def tables(data, n_subjects):
    return normed(np.split(np.asarray(data, dtype=float), n_subjects, axis=1))


def inner_products(matrices):
    return np.einsum("iab,jab->ij", matrices, matrices)


def compromise(matrices):
    """The eigenvalue, the weights and the compromise."""
    values, vectors = np.linalg.eigh(inner_products(matrices))
    weights = np.abs(vectors[:, -1])
    return values[-1], weights, np.tensordot(weights, matrices, 1)


def similarities(matrices, labels, n_clusters):
    """Blocks by clusters."""
    centres = normed(compromise(matrices[labels == k])[2] for k in range(n_clusters))
    return np.einsum("iab,kab->ik", matrices, centres)


def random_starts(matrices, n_clusters, n_starts, stream, max_passes=31):
    """The labels of the first best start, with starts and redraws in one stream."""

    def draw():
        while len(set(labels := stream.integers(n_clusters, len(matrices)))) < n_clusters:
            pass
        return labels

    best, winner = -np.inf, None
    for _ in range(n_starts):
        labels = draw()
        for _ in range(max_passes):
            old = labels if len(set(labels)) == n_clusters else draw()
            table = similarities(matrices, old, n_clusters)
            labels = table.argmax(axis=1)
            if np.array_equal(labels, old):
                break
        if (score := np.sum(table.max(axis=1) ** 2)) > best + 1e-10:
            best, winner = score, labels
    return winner


def second_eigenvalue(matrices):
    products = inner_products(matrices)
    np.fill_diagonal(products, 1)
    return np.sort(np.abs(np.linalg.eigvalsh(products)))[-2]


def within_squares(points, labels):
    return sum(np.var(points[labels == k], axis=0).sum() * np.sum(labels == k) for k in set(labels))


def labels_of(partition):
    """From 0, with -1 for noise."""
    return np.array([-1 if label == "K+1" else label - 1 for label in partition.group["Cluster"]])
