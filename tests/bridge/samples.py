"""Small data with clusters in it.

The recorded outputs belong to these exact numbers, so they come from R's stream, which never
changes, and not from pymbcw.datasets or NumPy's generators, which may.
"""

import numpy as np
import pandas as pd
import xarray
from scipy.special import ndtri

from pymbcw._random import RStream


def names(prefix, count):
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def normals(seed):
    stream = RStream(1000 + seed)
    return lambda *shape: ndtri(stream.uniform(int(np.prod(shape)))).reshape(shape).round(3)


def regression(seed, n=24, responses=2):
    """Y and X: five predictors, and two groups of rows with opposite slopes."""
    draw = normals(seed)
    X, side = draw(n, 5) + draw(n, 1), np.where(np.arange(n) % 2, 1, -1)[:, None]
    Y = (side * (X @ draw(5, responses)) + 0.3 * draw(n, responses) + 5).round(3)
    rows = names("r", n)
    X = (X * [1, 2, 1, 10, 0.5] + side).round(3)
    return pd.DataFrame(Y, rows, names("y", responses)), pd.DataFrame(X, rows, names("x", 5))


def _views(seed, n, p, m, noise):
    """Subjects x products x attributes, in two groups of subjects."""
    draw = normals(seed)
    return draw(2, n, p)[np.arange(m) % 2] + noise * draw(m, n, p)


def _side_by_side(tables):
    m, n, p = tables.shape
    return pd.DataFrame(np.hstack(tables), names("P", n), names("a", p) * m)


def profiles(seed, n=6, m=8):
    """Blocks of three columns."""
    table = _side_by_side(_views(seed, n, 3, m, 0.8).round(3))
    return table.set_axis(names("v", 3 * m), axis=1)


def cata(seed, m=8, n=7):
    return _side_by_side(1.0 * (_views(seed, n, 6, m, 0.9) > 0.1))


def rata(seed, m=8):
    return _side_by_side(np.clip(1.5 * _views(seed, 7, 6, m, 0.9) + 1, 0, 3).round())


def liking(seed, m=8):
    scores = (5 + 1.5 * _views(seed + 50, 7, 1, m, 0.7)[:, :, 0].T).round(1)
    return pd.DataFrame(scores, names("P", 7), names("S", m))


def sortings(seed, m=8):
    groups = np.digitize(_views(seed, 9, 1, m, 0.7)[:, :, 0].T, [-0.7, 0, 0.7]) + 1
    return pd.DataFrame(groups, names("P", 9), names("S", m))


def stacked(seed, cuts, m=8, n=5, first=1):
    """One row a subject and product, with three attributes cut into levels."""
    scores = np.digitize(_views(seed, n, 3, m, 1.0).reshape(m * n, 3), cuts) + first
    keys = {"subject": np.repeat(names("S", m), n), "product": names("P", n) * m}
    return pd.DataFrame(keys | dict(zip(names("a", 3), scores.T, strict=True)))


def jar(seed, levels=3):
    return stacked(seed, [-0.5, 0.5] if levels == 3 else [-1.2, -0.4, 0.4, 1.2])


def liked_jar(seed, levels):
    """In no order, with the liking among the attributes, and subjects' numbers as text."""
    table = jar(seed, levels)
    table.insert(3, "like", liking(seed).to_numpy()[:5].T.ravel())
    table["subject"] = table["subject"].str.removeprefix("S")
    return table.iloc[RStream(seed).sample(len(table))].reset_index(drop=True)


def with_names(table):
    """Names whose order depends on how capitals, accents and signs are sorted."""
    people = ["zoe", "Bob", "ann", "Émile", "eve", "Ann", "a_9", "a1"]
    return table.assign(
        subject=table["subject"].map(dict(zip(names("S", 8), people, strict=True))),
        product=table["product"].map(dict(zip(names("P", 5), "bAdCe", strict=True))),
    )


def sessions(seed, count):
    tables = [stacked(seed + 10 * session, [0], first=0) for session in range(count)]
    if count == 1:
        return tables[0]
    return (
        pd.concat(tables, keys=range(1, count + 1), names=["session"])
        .reset_index(0)
        .reset_index(drop=True)
    )


def variables(seed, holes=0, n=18, mixed=False):
    """Nine variables in three clusters."""
    draw = normals(seed)
    X = (draw(n, 3) + 0.5 * draw(n, 1))[:, np.arange(9) % 3] + 0.6 * draw(n, 9)
    X = (X * np.linspace(1, 2, 9) * np.where(mixed & (np.arange(9) > 5), -1, 1)).round(3)
    X.flat[RStream(seed).sample(X.size, holes)] = np.nan
    return pd.DataFrame(X, names("r", n), names("x", 9))


def mixed(seed):
    """A category, four numbers, and two more categories."""
    X = variables(seed, n=14).iloc[:, :7]
    ranks = X.iloc[:, [0, 5, 6]].rank(method="first")
    levels = (ranks * [2, 3, 4] - 1) // len(X)
    return X.assign(**levels.map(lambda level: "abcd"[int(level)]))


def row_descriptors(seed):
    X = variables(seed)
    return pd.DataFrame(X.to_numpy()[:, :4] + normals(seed + 50)(18, 4), X.index, names("d", 4))


def column_descriptors(seed):
    values = np.eye(3)[np.arange(9) % 3] + 0.3 * normals(seed + 60)(9, 3)
    return pd.DataFrame(values, names("x", 9), names("u", 3))


def response(seed, n=18, classes=False):
    y = variables(seed, n=n).to_numpy()[:, :2] @ [1.0, -0.6] + 0.8 * normals(seed + 70)(n)
    return pd.Categorical(np.where(y > np.median(y), "high", "low")) if classes else y.round(3)


def cube(seed, p=6):
    """Samples x variables x occasions, in two clusters of variables."""
    draw, cluster = normals(seed), np.arange(p) % 2
    scores, weights = draw(7, 2)[:, cluster], (1 + 0.4 * draw(2, 3))[cluster]
    values = (scores * (1 + 0.2 * draw(p)))[:, :, None] * weights + 0.35 * draw(7, p, 3)
    coords = {"sample": names("s", 7), "variable": names("v", p), "occasion": names("o", 3)}
    return xarray.DataArray(values.round(3), coords, list(coords))
