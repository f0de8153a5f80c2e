"""CLV straight from its formulas: slow and plain. Variables are columns."""

from itertools import combinations

import numpy as np


def scaled(X, scale=True):
    X = np.asarray(X, dtype=float)
    return (X - np.nanmean(X, axis=0)) / (np.nanstd(X, axis=0, ddof=1) if scale else 1)


def fit(X, members, directional, Xr=None, Xu=None):
    """The criterion of a complete group, and a score for every variable of X."""
    G, freedom = X[:, members], len(X) - 1
    if Xr is not None and Xu is not None:
        u, d, a = np.linalg.svd((G @ Xu[members] / freedom).T @ Xr)
        return d[0], (Xu @ u[:, 0]) * (X.T @ Xr @ a[0])
    if Xu is not None:
        P = G @ Xu[members]
        b = P.T @ G.sum(axis=1)
        u, norm = b / np.linalg.norm(b), np.linalg.norm(P)
        return np.linalg.norm(b) / norm / freedom**0.5, (X.T @ P @ u / norm) * (Xu @ u)
    if Xr is not None and directional:
        a, d, _ = np.linalg.svd(Xr.T @ G)
        return d[0] ** 2 / freedom, (X.T @ Xr @ a[:, 0]) ** 2
    if Xr is not None:
        b = Xr.T @ G.sum(axis=1)
        return np.linalg.norm(b) / freedom, X.T @ Xr @ b / np.linalg.norm(b)
    if directional:
        u, d, _ = np.linalg.svd(G)
        return d[0] ** 2 / freedom, (X.T @ u[:, 0]) ** 2
    total = G.sum(axis=1)
    return total.std(ddof=1), X.T @ total / total.std()


def hierarchy(count, criterion):
    """The drop of each merge, and the partition after it."""
    groups, drops, partitions = [[j] for j in range(count)], [], []
    while len(groups) > 1:
        drop, a, b = min(
            (criterion(A) + criterion(B) - criterion(A + B), a, b)
            for (a, A), (b, B) in combinations(enumerate(groups), 2)
        )
        groups[a] = sorted(groups[a] + groups.pop(b))
        drops.append(drop)
        partitions.append([next(k for k, g in enumerate(groups) if j in g) for j in range(count)])
    return np.array(drops), np.array(partitions)


def consolidate(labels, fit_group, min_gain):
    """The last labels, their total and the number of passes; no cluster may empty."""
    previous = 0
    for passes in range(1, 21):
        fits = [fit_group(np.flatnonzero(labels == k)) for k in range(labels.max() + 1)]
        total = sum(criterion for criterion, _ in fits)
        moved = np.argmax([scores for _, scores in fits], axis=0)
        if np.array_equal(moved, labels) or total - previous < min_gain:
            return labels, total, passes
        labels, previous = moved, total
    raise AssertionError("The passes did not settle.")


def _settled(now, before):
    return not np.nanvar(now - before, ddof=1) > 1e-5 * np.nanvar(before, ddof=1)


def _alternated(G):
    seen, zeroed = ~np.isnan(G), np.nan_to_num(G)
    complete = np.flatnonzero(seen.all(axis=0))
    c = G[:, complete[-1] if len(complete) else -1]
    for sweep in range(50):
        loadings = zeroed.T @ np.nan_to_num(c) / np.sqrt(seen.T @ np.nan_to_num(c) ** 2)
        loadings /= np.linalg.norm(loadings)
        weights = np.sqrt(seen @ loadings**2)
        before, c = c, zeroed @ loadings / np.where(weights > 0, weights, np.nan)
        if sweep and _settled(c, before):
            break
    return c


def _averaged(G, fewest):
    counts = (~np.isnan(G)).sum(axis=1)
    return scaled(np.nansum(G, axis=1) / np.where(counts >= fewest, counts, np.nan), False)


def incomplete_component(G, directional):
    G, spreads = G.copy(), np.nanstd(G, axis=0, ddof=1)
    c = scaled(_alternated(G), False) if directional else _averaged(G, 2)
    while True:
        for x in G.T:
            both = ~np.isnan(x + c)
            sign = np.sign(np.cov(x[both], c[both])[0, 1]) if directional else 1
            x[np.isnan(x)] = sign * c[np.isnan(x)]
        G = scaled(G) * spreads
        before, c = c, _alternated(G) if directional else _averaged(G, 1)
        if _settled(c, before):
            return c
