"""`describe_clusters`: who is in each cluster."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from .._core.describe.contrasts import Contrast, adjusted, contrast_categories, contrast_numbers
from .._input import as_table
from .._input.categories import as_cells, categories
from .._input.memberships import Memberships, as_memberships, traits_of
from .._input.messages import suggestion
from .._input.panel import Panel
from .._results.description import ClusterDescription
from .._results.one_cluster import LEVEL

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")
_MOST_LEVELS = 100


def _named_columns(given: Any, name: str, columns: pd.Index) -> np.ndarray:
    """Which columns an argument names; True names them all."""
    if given is None or isinstance(given, bool):
        return np.full(len(columns), bool(given))
    wanted = [given] if isinstance(given, str) or not np.iterable(given) else list(given)
    known = columns.tolist()
    for column in wanted:
        if column not in known:
            raise ValueError(
                f"{name} names {column!r}, which is no column of table. {suggestion(column, known)}"
            )
    return np.array([column in wanted for column in known])


def _contrast(
    cells: pd.Series, memberships: Memberships, categorical: bool
) -> tuple[list[str], Contrast] | str:
    """A column's levels and statistics, or the reason why it has none."""
    used = cells.notna().to_numpy() & (memberships.codes >= 0)
    cells, labels, count = cells[used], memberships.codes[used], len(memberships.clusters)
    if cells.empty:
        return "it has no values"
    if infer_dtype(cells) in _NUMBERS and not categorical:
        return [""], contrast_numbers(as_table(cells, "table").values[:, 0], labels, count)
    codes, levels = categories(cells, as_cells(cells, "table")[1], 0, sort=True)
    if len(levels) > min(_MOST_LEVELS, max(len(cells) // 2, 2)):
        return f"its {len(levels)} different values are too many to be categories"
    return [str(level) for level in levels], contrast_categories(codes, len(levels), labels, count)


def _rows(
    variable: Any, levels: list[str], contrast: Contrast, clusters: pd.Index, active: bool
) -> pd.DataFrame:
    count, untested = len(clusters), np.nan if active else 1.0
    return pd.DataFrame(
        {
            "cluster": clusters.repeat(len(levels)),
            "variable": [variable] * (count * len(levels)),
            "level": levels * count,
            "n": contrast.counts.repeat(len(levels)),
            "mean": contrast.means.ravel(),
            "overall": np.tile(contrast.overall, count),
            "effect_size": contrast.effect_sizes.ravel(),
            "v_test": untested * contrast.v_tests.ravel(),
            "p_value": untested * contrast.p_values.ravel(),
        }
    )


def describe_clusters(
    labels: Any, table: Any, *, active: Any = None, categorical: Any = None
) -> ClusterDescription:
    """Find what sets each cluster apart, among numbers and categories.

    Each cluster is compared with all the members together, on every column of ``table``. The
    p-values are corrected for their number by Benjamini and Hochberg's method. A missing value is
    left out of its own column only.

    Parameters
    ----------
    labels : array-like or Series
        The cluster of each member, such as ``labels_`` or the ``group`` of an R result. A Series is
        matched to ``table`` by its index. Noise (-1 or ``"K+1"``) is left out.
    table : DataFrame, array or Panel
        One row a member, and one column a variable. A `Panel` stands for its covariates.
    active : list of column names, or True, optional
        The variables that made the clusters; True is all of them. They differ by construction, so
        they are described but not tested.
    categorical : list of column names, or True, optional
        Columns of numbers that are codes of categories. Text and truth values always are.

    Returns
    -------
    ClusterDescription
        Tidy tables of the effect sizes and the tests, with a ``plot`` method.

    See Also
    --------
    describe_segments : What each segment of a panel answered.

    Notes
    -----
    A number gets an analysis of variance, and each cluster's mean is compared with that of a
    random subset of its size. A category gets Pearson's test, whose p-value is simulated if the
    table is sparse, and each count is compared with its hypergeometric law. These are the
    statistics of ``catdes`` in the R package FactoMineR.

    References
    ----------
    Lê, S., Josse, J. and Husson, F. (2008). FactoMineR: a package for multivariate analysis.
    Journal of Statistical Software 25(1), 1-18.

    Examples
    --------
    >>> import pandas as pd
    >>> from pymbcw import describe_clusters
    >>> people = pd.DataFrame({"age": [*range(20, 40), *range(45, 65)], "city": ["A", "B"] * 20})
    >>> found = describe_clusters([0] * 20 + [1] * 20, people)
    >>> found.summary()[["cluster", "variable", "mean", "overall"]]
       cluster variable  mean  overall
    0        0      age  29.5     42.0
    1        1      age  54.5     42.0
    """
    memberships = as_memberships(labels)
    if isinstance(table, Panel):
        if table.covariates.empty:
            raise ValueError(
                "This Panel has no covariates to describe its subjects by. Give a table with one "
                "row a subject, or use describe_segments for their answers."
            )
        table = table.covariates
    traits = traits_of(memberships, table, "table")
    made = _named_columns(active, "active", traits.columns)
    coded = _named_columns(categorical, "categorical", traits.columns)
    notes, variables, parts = [], [], []
    if n_noise := int((memberships.codes < 0).sum()):
        notes.append(f"{n_noise} member(s) are in no cluster, and are left out.")
    if n_unlabelled := len(as_cells(table, "table")[0]) - len(traits):
        notes.append(f"{n_unlabelled} row(s) have no label, and are left out.")
    for position, (variable, cells) in enumerate(traits.items()):
        found = _contrast(cells, memberships, coded[position])
        if isinstance(found, str):
            notes.append(f"{str(variable)!r} is left out: {found}.")
            continue
        levels, contrast = found
        parts.append(_rows(variable, levels, contrast, memberships.clusters, made[position]))
        variables.append(
            {
                "variable": variable,
                "kind": "number" if levels == [""] else "category",
                "n": contrast.counts.sum(),
                "active": made[position],
                "effect_size": contrast.association,
                "p_value": np.nan if made[position] else contrast.p_value,
            }
        )
    if not parts:
        raise ValueError(f"No column can be described. {' '.join(notes)} Give other columns.")
    overall, rows = pd.DataFrame(variables), pd.concat(parts, ignore_index=True)
    for frame in (overall, rows):
        frame["p_adjusted"] = adjusted(frame["p_value"].to_numpy())
    differs = np.repeat(overall["p_adjusted"].to_numpy() <= LEVEL, [len(part) for part in parts])
    rows["significant"] = differs & (rows["p_adjusted"] <= LEVEL)
    by_cluster = memberships.clusters.get_indexer(rows["cluster"]).argsort(kind="stable")
    return ClusterDescription(
        table=rows.iloc[by_cluster].reset_index(drop=True),
        variables=overall,
        sizes=memberships.sizes,
        notes=notes,
    )
