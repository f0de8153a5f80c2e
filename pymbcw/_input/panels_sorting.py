"""Tables of categories: a free sorting, and the mixed variables of ``mixclustatis``."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._types import BoolArray, IntArray
from .arguments import as_int_array
from .categories import as_cells
from .labels import as_text
from .messages import listed, suggestion, warn
from .panel import Panel
from .panel_columns import is_words
from .panels import as_names, complete_table, renamed
from .tables import Table

_NUMBERED = re.compile(r"(\D*)(\d+)")


def warn_of_dropped_names(own: pd.Index | None, what: str, argument: str, instead: str) -> None:
    """R numbers these afresh. That loses nothing if the data's own names count from 1 too."""
    if own is None:
        return
    parts = [_NUMBERED.fullmatch(name) for name in as_text(own)]
    if not all(part and int(part[2]) == number for number, part in enumerate(parts, 1)):
        warn(
            f"Data names its {what} {listed(own, 3)}, but as in R they will be called {instead}, "
            f"... by position. To keep the names, pass {argument}=Data.columns, or a Panel."
        )


def _warn_of_name_columns(cells: pd.DataFrame, places: Table) -> None:
    """Names differ from row to row, and are words or, in the first column, product codes."""
    for position, (_, column) in enumerate(cells.items()):
        if len(column) < 3 or not column.is_unique:
            continue
        codes = position == 0 and pd.to_numeric(column, errors="coerce").max() > len(column)
        if codes or is_words(column) or (position == 0 and places.rows is None and len(column) > 5):
            warn(
                f"Data, {places.describe_column(position)} puts every product in a group of its "
                "own, and counts as a subject. If it names the products, make it the index."
            )


def as_sortings(Data: Any, NameSub: Any) -> tuple[pd.DataFrame, Table, pd.Index]:
    """The groups as products x subjects, the means to describe their places, and the subjects."""
    if isinstance(Data, Panel):
        if len(Data.attributes) != 1:
            raise ValueError(
                f"Data is a panel of kind {Data.kind!r} with {len(Data.attributes)} attributes. A "
                "sorting has one group for each subject and product."
            )
        Data.require_complete("Data")
        table = Data.to_table(Data.attributes[0]).rename_axis(index=None, columns=None)
        return *as_cells(table, "Data"), renamed(table.columns, NameSub, "NameSub", "subjects")
    cells, places = as_cells(Data, "Data")
    complete_table(replace(places, values=np.where(cells.isna(), np.nan, 0.0)), "Data")
    _warn_of_name_columns(cells, places)
    if NameSub is None:
        warn_of_dropped_names(places.columns, "subjects", "NameSub", "S 1, S 2")
        return cells, places, as_names(None, "", cells.shape[1], "", "S ")
    return cells, places, renamed(places.column_labels("S "), NameSub, "NameSub", "subjects")


def _chosen_columns(given: Any, name: str, places: Table) -> IntArray:
    """From R's numbers, which count from 1, or from names."""
    chosen = [] if given is None else np.ravel(np.array(given, dtype=object)).tolist()
    if not any(isinstance(column, str) for column in chosen):
        return as_int_array(chosen, name, 1, places.shape[1]) - 1
    names = as_text(places.column_labels("Y")).tolist()
    for column in map(str, chosen):
        if (count := names.count(column)) != 1:
            remedy = "Give column numbers." if count else suggestion(column, names)
            raise ValueError(f"{name} has {column!r}, which names {count} columns. {remedy}")
    return np.array([names.index(str(column)) for column in chosen], dtype=np.intp)


def mixed_columns(
    cells: pd.DataFrame, places: Table, quanti: Any, quali: Any
) -> tuple[IntArray, BoolArray]:
    """The chosen columns in the table's order, and which of them are categories."""
    if quanti is None and quali is None:
        kinds = [
            isinstance(column.dtype, pd.CategoricalDtype) or is_words(column)
            for _, column in cells.items()
        ]
        return np.arange(len(kinds)), np.array(kinds)
    numbers = _chosen_columns(quanti, "quanti", places)
    categories = _chosen_columns(quali, "quali", places)
    columns, uses = np.unique([*numbers, *categories], return_counts=True)
    if (uses > 1).any():
        raise ValueError(
            f"quanti and quali list {places.describe_column(columns[uses.argmax()])} twice. List "
            "each column once."
        )
    return columns.astype(np.intp), np.isin(columns, categories)
