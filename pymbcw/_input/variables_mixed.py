"""A table of numeric and categorical variables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._memory import require_memory
from .._types import FloatArray, IntArray
from .blocks import is_mapping_of_tables
from .categories import as_cells, categories
from .labels import as_text, to_pandas
from .messages import listed, suggestion, warn
from .tables import Table

#: The levels of each categorical column, by its position.
Levels: TypeAlias = dict[int, pd.Index]


def level_codes(cells: pd.Series, places: Table, column: int) -> tuple[IntArray, pd.Index]:
    """Codes from 0, with -1 for a missing label, and the levels in R's order."""
    seen, codes = cells.notna().to_numpy(), np.full(len(cells), -1, dtype=np.intp)
    if not seen.any():
        return codes, pd.Index([])
    codes[seen], levels = categories(cells[seen], places, column, sort=True)
    return codes, pd.Index(levels, tupleize_cols=False)


def _holds_categories(cells: pd.Series) -> bool:
    """A stray word among numbers, or a decimal comma, is a fault to report and no category."""
    if isinstance(cells.dtype, pd.CategoricalDtype):
        return True
    if cells.dtype.kind in "biufc" or pd.api.types.infer_dtype(cells, skipna=True) != "string":
        return False
    return bool(cells.dropna().astype(str).str.fullmatch(r"[-+\d.,eE ]*\d\s*").mean() < 0.5)


def _listed_columns(categorical: Any, columns: pd.Index) -> list[int]:
    if isinstance(categorical, str) or not np.iterable(categorical):
        raise ValueError(
            f'categorical={categorical!r} is unknown. Use "auto" or a list of columns.'
        )
    names, positions = as_text(columns), []
    for name in categorical:
        found = np.flatnonzero(names == as_text([name])[0]).tolist()
        if not found and not (type(name) is int and 0 <= name < len(columns)):
            raise ValueError(f"categorical: X has no column {name!r}. {suggestion(name, columns)}")
        positions += found or [name]
    return sorted(set(positions))


def _cells(X: Any, any_array: bool) -> tuple[pd.DataFrame, Table] | None:
    """None for whatever cannot hold categories, or is no table."""
    X = to_pandas(X)
    if isinstance(X, Mapping) and not (is_mapping_of_tables(X) or hasattr(X, "toarray")):
        X = pd.DataFrame(X)
    if isinstance(X, list | tuple):
        X = np.array(X, dtype=object)
    is_array = isinstance(X, np.ndarray) and X.ndim == 2 and (any_array or X.dtype.kind in "OU")
    if not (is_array or isinstance(X, pd.DataFrame)) or 0 in X.shape:
        return None
    return as_cells(X, "X")


def _with_codes(cells: pd.DataFrame, places: Table, codes: dict[int, IntArray]) -> Any:
    coded = cells.copy()
    for column, own in codes.items():
        coded.isetitem(column, np.where(own < 0, np.nan, own))
    return coded.to_numpy() if places.header is None else coded


def numbered_levels(X: Any, categorical: Any) -> tuple[Any, Levels]:
    """Return X with each category replaced by its number, and the levels that these stand for."""
    auto = isinstance(categorical, str) and categorical == "auto"
    if auto and isinstance(X, pd.DataFrame) and all(own.kind in "biuf" for own in set(X.dtypes)):
        return X, {}
    if (found := _cells(X, any_array=not auto)) is None:
        return X, {}
    cells, places = found
    if auto:
        chosen = [j for j in range(cells.shape[1]) if _holds_categories(cells.iloc[:, j])]
    else:
        chosen = _listed_columns(categorical, cells.columns)
    codes, levels = {}, {}
    for column in chosen:
        codes[column], levels[column] = level_codes(cells.iloc[:, column], places, column)
        if 2 < len(levels[column]) == np.sum(codes[column] >= 0):
            raise ValueError(
                f"X, {places.describe_column(column)} has another label in every row, so it would "
                "suit any cluster. Drop the column, or make it the index."
            )
    width = sum(map(len, levels.values()))
    require_memory(64 * len(cells) * width, f"Coding {width:,} levels", "Merge the rare ones.")
    return (_with_codes(cells, places, codes) if chosen else X), levels


def blank_like(X: Any) -> Any:
    """A table of zeros with the labels of X, by which to check them before the cells are read."""
    if (found := _cells(X, any_array=True)) is None:
        return X
    cells, places = found
    zeros = np.zeros(cells.shape)
    return zeros if places.header is None else pd.DataFrame(zeros, cells.index, cells.columns)


def numbered_as_fitted(X: Any, levels: Levels) -> Any:
    """Return new rows with the numbers of known levels. An unknown one counts as missing."""
    if (found := _cells(X, any_array=True)) is None:
        return X
    (cells, places), codes = found, {}
    for column, known in levels.items():
        own, labels = level_codes(cells.iloc[:, column], places, column)
        places_of = {label: place for place, label in enumerate(as_text(known))}
        numbers = np.array([places_of.get(label, -1) for label in as_text(labels)], dtype=np.intp)
        if (numbers < 0).any():
            warn(
                f"X, {places.describe_column(column)} holds {listed(labels[numbers < 0])}, which "
                "the fit did not meet. Those cells count as missing."
            )
        codes[column] = np.append(numbers, -1)[own]
    return _with_codes(cells, places, codes)


def column_owners(n_variables: int, levels: Levels) -> IntArray:
    """The variable of each column of `indicator_columns`."""
    widths = [max(len(levels[j]), 1) if j in levels else 1 for j in range(n_variables)]
    return np.repeat(np.arange(n_variables), widths)


def indicator_columns(values: FloatArray, levels: Levels) -> FloatArray:
    """Replace each column of numbered levels by a column of zeros and ones for each level."""
    if not levels:
        return values
    owners = column_owners(values.shape[1], levels)
    wide, numbers = values[:, owners], np.arange(len(owners)) - np.searchsorted(owners, owners)
    return np.where(np.isin(owners, list(levels)) & ~np.isnan(wide), wide == numbers, wide)


def likeliest_levels(wide: FloatArray, levels: Levels, names: Any) -> pd.DataFrame:
    """The reverse of `indicator_columns`, for estimated indicators."""
    owners = column_owners(len(names), levels)
    parts = np.split(wide, np.flatnonzero(np.diff(owners)) + 1, axis=1)
    columns = {
        j: pd.Categorical.from_codes(part.argmax(axis=1), levels[j]) if j in levels else part[:, 0]
        for j, part in enumerate(parts)
    }
    return pd.DataFrame(columns).set_axis(names, axis=1)
