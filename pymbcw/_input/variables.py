"""Checks of a table whose columns are to be clustered."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._types import IntArray
from .arguments import as_int_array
from .labels import aligned, as_text, is_default, is_made_up, to_pandas
from .messages import counted, listed, warn
from .panel import Panel
from .tables import Table, constant_columns

# Unscaled data is squared, and those squares must not vanish.
_SMALLEST_RANGE = 1e-60
# With fewer values, a variable correlates well with almost any component.
_FEWEST_VALUES = 4


def panel_table(X: Any, *, allow_sorting: bool = False) -> Any:
    """A panel as its table of products by subjects. Anything else is left as it is."""
    if not isinstance(X, Panel):
        return X
    if X.kind != "sorting":
        return X.to_table()
    if not allow_sorting:
        raise ValueError("X is a sorting, whose groups are not scores. Use clustatis_FreeSort.")
    return X.to_table().astype("category")


def in_panel_order(given: Any, name: str, X: Any, what: str) -> Any:
    """A panel sorts its "subjects" and "products", so what describes them is matched by name."""
    if not isinstance(X, Panel) or given is None:
        return given
    names = getattr(X, what)
    return aligned(given, name, names, what, strict=not is_made_up(names))


def check_variables(table: Table, *, scale: bool) -> None:
    """Refuse nearly empty columns and a flat table; warn of constants."""
    values = table.values
    observed = len(values) - np.isnan(values).sum(axis=0)
    if observed.min() < 2:
        column = int(observed.argmin())
        raise ValueError(
            f"{table.name}, {table.describe_column(column)} has {observed[column]} observed "
            "value(s), and a variance needs two. Drop the column."
        )
    constant = np.flatnonzero(constant_columns(values))
    if len(constant) == values.shape[1]:
        raise ValueError(f"Every column of {table.name} is constant. Give columns that vary.")
    if (
        not scale
        and (np.nanmax(values, axis=0) - np.nanmin(values, axis=0)).max() < _SMALLEST_RANGE
    ):
        raise ValueError(f"{table.name} varies by under {_SMALLEST_RANGE:g}. Use smaller units.")
    if len(constant):
        others = f" (so are {len(constant) - 1} more)" if len(constant) > 1 else ""
        warn(
            f"{table.name}, {table.describe_column(int(constant[0]))} is constant{others}, so its "
            "cluster is arbitrary. Drop it."
        )


def warn_of_empty_rows(table: Table) -> None:
    if len(empty := np.flatnonzero(np.isnan(table.values).all(axis=1))):
        others = f" (nor have {len(empty) - 1} more)" if len(empty) > 1 else ""
        warn(
            f"{table.name}, {table.describe_row(int(empty[0]))} has no observed value{others}, so "
            "its components will be NaN. Drop it."
        )


def warn_of_sparse_data(table: Table, least_in_row: int, nouns: tuple[str, str]) -> None:
    """Name the rows and the columns whose gaps leave too little. ``nouns`` are what they are."""
    seen = ~np.isnan(table.values)
    sides = (
        (table.row_labels(), least_in_row, "some components are guesses there"),
        (table.column_labels(""), _FEWEST_VALUES, "their clusters are little more than guesses"),
    )
    for axis, (labels, least, outcome) in enumerate(sides):
        counts = seen.sum(axis=1 - axis)
        if (sparse := counts < min(least, seen.shape[1 - axis])).any():
            unnamed = (table.rows, table.columns)[axis] is None
            warn(
                f"{table.name} has fewer than {counted(least, 'observed value')} for "
                f"{counted(int(sparse.sum()), nouns[axis])}, so {outcome}: "
                f"{listed(labels[sparse], 10, quoted=not unnamed)}"
                f"{' (counting from 1)' * unnamed}. Consider leaving them out."
            )


def warn_of_empty_clusters(labels: IntArray, n_clusters: int) -> None:
    """``labels`` count from 0, with -1 for a variable that is set aside."""
    if (found := len(np.unique(labels[labels >= 0]))) < n_clusters:
        aside = ", or rho sets too many aside" * bool((labels < 0).any())
        warn(
            f"Only {found} of the {n_clusters} clusters have members, and the rest are empty. X "
            f"may hold fewer distinct variables than that{aside}. Ask for fewer clusters."
        )


def check_one_per_column(table: Table, name: str, length: int, labels: pd.Index | None) -> None:
    """Refuse something that does not describe the table's columns, in their order."""
    if length != table.shape[1]:
        raise ValueError(
            f"{name} describes {length} variables, and {table.name} has {table.shape[1]} columns. "
            f"Give {name} one row for each column of {table.name}."
        )
    if labels is None or table.header is None:
        return
    given, wanted = as_text(labels), as_text(table.header)
    # Labels that merely count say nothing about names, but a shuffle of them does.
    counting = given.equals(as_text(range(1, length + 1))) or is_default(labels)
    if given.equals(wanted) or (
        (counting or table.columns is None) and sorted(given) != sorted(wanted)
    ):
        return
    position = int(np.argmax(given != wanted))
    raise ValueError(
        f"Row number {position + 1} of {name} is {given[position]!r}, but that column of "
        f"{table.name} is {wanted[position]!r}. Align them, as in "
        f"{name}.loc[{table.name}.columns], or pass an array to match by position."
    )


def given_partition(labels: Any, name: str, table: Table, first: int) -> IntArray:
    """Check a label for each column, numbered from ``first`` with no gap; return them from 0."""
    if isinstance(labels, Mapping):  # It has no order to respect.
        labels = aligned(labels, name, table.header, "variables")
    labels = to_pandas(labels)
    if isinstance(labels, pd.DataFrame) and 1 in labels.shape:
        labels = labels.squeeze()
    checked = as_int_array(labels, name, first, table.shape[1] - 1 + first) - first
    index = labels.index if isinstance(labels, pd.Series) else None
    check_one_per_column(table, name, len(checked), index)
    sizes = np.bincount(checked)
    if not sizes.all():
        raise ValueError(
            f"{name} has no variable in cluster {int(sizes.argmin()) + first}. Number the clusters "
            f"from {first}, without a gap."
        )
    return checked


def on_fitted_rows(table: Table, rows: pd.Index | None, count: int) -> Table:
    """Put new columns on the ``count`` rows of a fit: by name, with gaps for absent ones."""
    if table.index is not None and rows is not None and not table.index.equals(rows):
        given, wanted = as_text(table.index), as_text(rows)
        unknown = given[~given.isin(wanted)]
        by_name = given.is_unique and wanted.is_unique and not len(unknown)
        if by_name and (table.rows is not None or len(given) == count):
            values = np.full((count, table.shape[1]), np.nan)
            values[wanted.get_indexer(given)] = table.values
            return replace(table, values=values, index=rows)
        if table.rows is not None and not is_default(rows) and not given.equals(wanted):
            problem = f"the unknown rows {listed(unknown)}" if len(unknown) else "repeated rows"
            raise ValueError(
                f"{table.name} has {problem}. Give the rows of fit, {listed(wanted, 3)}, or pass "
                "an array to match by position."
            )
    if table.shape[0] != count:
        raise ValueError(
            f"{table.name} has {table.shape[0]} rows, and {count} were fitted. Give the new "
            "variables as columns, on the rows of fit."
        )
    return table
