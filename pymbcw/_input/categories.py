"""Cells that name a category: sorted groups, subjects, products and clusters."""

from __future__ import annotations

import unicodedata
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._types import IntArray
from .arguments import as_int_array, required
from .labels import aligned, is_made_up, to_pandas
from .tables import Table, as_table, refuse_r_missing


def as_cells(Data: Any, name: str) -> tuple[pd.DataFrame, Table]:
    """A table whose cells may be text, and an empty `Table` that can describe its places."""
    if isinstance(Data, list | tuple | np.ndarray):
        as_table(np.zeros(np.shape(np.array(Data, dtype=object))), name)
        if not isinstance(Data, np.ndarray) and len({np.shape(row) for row in Data}) > 1:
            raise ValueError(f"{name} has rows of different lengths. Give a rectangle.")
        cells = pd.DataFrame(Data)
        refuse_r_missing(cells, name)
        return cells, Table(name, np.broadcast_to(0.0, cells.shape))
    Data = to_pandas(Data)
    if not isinstance(Data, pd.DataFrame | pd.Series | dict):
        Data = as_table(Data, name).values
    cells = pd.DataFrame(Data)
    refuse_r_missing(cells, name)
    blank = as_table(np.zeros(cells.shape), name)
    return cells, replace(blank, index=cells.index, header=cells.columns)


def _sort_key(label: Any) -> tuple[int, Any]:
    """R's order in the usual locales: by letters, then by accents, then small before capital."""
    if isinstance(label, Real):
        return 0, label
    text = unicodedata.normalize("NFD", str(label))
    letters = [letter for letter in text.casefold() if not unicodedata.combining(letter)]
    ranked = [(letter.isalpha(), letter.isdigit(), letter) for letter in letters]
    return 1, (ranked, text.casefold(), text.swapcase())


def categories(
    cells: pd.Series, places: Table, column: int, sort: bool
) -> tuple[IntArray, list[Any]]:
    """Codes from 0 and their labels, in order of appearance or sorted as R's factors are."""
    ordered = isinstance(cells.dtype, pd.CategoricalDtype)
    try:
        codes, found = pd.factorize(cells, sort=sort and ordered)
    except TypeError:
        raise TypeError(
            f"{places.name}, {places.describe_column(column)} must hold numbers or text."
        ) from None
    if codes.min() < 0:
        raise ValueError(
            f"{places.name} has a missing value in "
            f"{places.describe_cell(int(codes.argmin()), column)}. Fill the cell in."
        )
    labels = [int(x) if isinstance(x, float) and x.is_integer() else x for x in found.tolist()]
    if sort and not ordered:
        order = sorted(range(len(labels)), key=lambda code: _sort_key(labels[code]))
        codes, labels = np.argsort(order)[codes], [labels[code] for code in order]
    return codes, labels


def one_label_each(given: Any, name: str, names: pd.Index | None, what: str) -> pd.Series:
    """A vector or a one-column table of labels, in the order of ``names`` if it has its own."""
    required(given, name, f"one label for each of the {what}")
    if not np.iterable(given) or isinstance(given, str):
        raise ValueError(f"{name}={given!r} is one value. Give a label for each of the {what}.")
    if isinstance(given, pd.Categorical | pd.Index | range):
        given = pd.Series(given)
    given = aligned(given, name, names, what, strict=not is_made_up(names))
    cells, places = as_cells(given, name)
    if cells.shape[1] != 1 or (names is not None and len(cells) != len(names)):
        count = "" if names is None else f"{len(names)} "
        raise ValueError(
            f"{name} has shape {cells.shape}. Give one label for each of the {count}{what}."
        )
    labels = cells.iloc[:, 0]
    categories(labels, places, 0, sort=False)
    return labels


def refuse_reordered(given: pd.Index, expected: pd.Index, name: str, what: str) -> None:
    ours, theirs = list(map(str, given.tolist())), list(map(str, expected.tolist()))
    if ours != theirs and sorted(ours) == sorted(theirs):
        raise ValueError(
            f"{name} names the {what} in another order than the data. Reorder it, or pass an "
            "array to match by position."
        )


def starting_labels(given: Any, name: str, blocks: pd.Index, first: int) -> IntArray:
    """A label for each block, numbered from ``first`` without gaps; returned from 0."""
    cells = one_label_each(given, name, blocks, "blocks")
    labels = as_int_array(cells, name, first, len(blocks) - 1 + first)
    unused = np.setdiff1d(np.arange(first, labels.max()), labels)
    if unused.size:
        raise ValueError(
            f"{name} has labels up to {labels.max()}, but no block has the label {unused[0]}. "
            f"Number the clusters {first}, {first + 1}, ... without gaps."
        )
    return labels - first
