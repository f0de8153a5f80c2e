"""The columns of an export: finding them by name, and reading their cells."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._types import FloatArray, IntArray
from .labels import as_text, natural_key, plain_label, to_pandas
from .messages import listed, suggestion, warn
from .tables import as_table, refuse_r_missing

_TICKED = ["yes", "y", "true", "x", "checked", "selected", "oui", "ja", "si", "sí", "1"]
_UNTICKED = ["no", "n", "false", "unchecked", "not selected", "non", "nein", "nee", "0"]
_TICKS = dict.fromkeys(_TICKED, 1.0) | dict.fromkeys(_UNTICKED, 0.0) | {"": np.nan}
_MANY_BLANKS = 0.25


def as_frame(table: Any, name: str = "table") -> pd.DataFrame:
    """A table with named columns, whose cells may be text."""
    table = to_pandas(table)
    if isinstance(table, pd.Series | Mapping):
        table = pd.DataFrame(table)
    if not isinstance(table, pd.DataFrame):
        is_path = isinstance(table, str) or hasattr(table, "__fspath__")
        raise TypeError(
            f"{name} must be a pandas or polars DataFrame, not {type(table).__name__}."
            + " Read a file with pymbcw.read_table." * is_path
        )
    if table.empty:
        raise ValueError(f"{name} has shape {table.shape}. Give it rows and columns.")
    return table


def find_label(labels: pd.Index, name: Any, argument: str, what: str = "a column of table") -> int:
    """The position of the one label with this name, where 7 and "7" are the same."""
    if not pd.api.types.is_hashable(name):
        raise TypeError(f"{argument} must be one name, not {name!r}.")
    found = np.flatnonzero(as_text(labels) == str(plain_label(name)))
    if not found.size:
        raise ValueError(f"{argument}={name!r} is not {what}. {suggestion(name, labels)}")
    if found.size > 1:
        raise ValueError(f"{argument}={name!r} names {found.size} columns. Rename all but one.")
    return int(found[0])


def find_labels(
    labels: pd.Index, names: Any, argument: str, what: str = "a column of table"
) -> list[int]:
    """The positions of one name, of a list of names, or of a slice from one name to another."""
    if isinstance(names, slice):
        first = 0 if names.start is None else find_label(labels, names.start, argument, what)
        last = len(labels) if names.stop is None else find_label(labels, names.stop, argument, what)
        return list(range(len(labels)))[first : last + 1 : names.step]
    wanted = list(names) if pd.api.types.is_list_like(names) else [names]
    texts = as_text(labels)
    known = dict(zip(texts, range(len(texts)), strict=True)) if texts.is_unique else {}
    positions = [
        known[text] if text in known else find_label(labels, name, argument, what)
        for name, text in zip(wanted, as_text(wanted), strict=True)
    ]
    if (twice := pd.Index(positions).duplicated()).any():
        raise ValueError(f"{argument} lists {wanted[twice.argmax()]!r} twice. Give each name once.")
    return sorted(positions) if isinstance(names, set | frozenset) else positions


def sorted_levels(cells: pd.Series) -> tuple[IntArray, pd.Index]:
    """Codes (-1 for an empty cell) and their labels, whatever the order of the rows."""
    try:
        codes, found = pd.factorize(cells, sort=False)
    except TypeError:
        raise TypeError(f"table, column {cells.name!r} must hold numbers or text.") from None
    labels = [plain_label(x.strip() if isinstance(x, str) else x) for x in found.tolist()]
    # A sheet may hold the same name as the number 7 and as the text "7".
    by_text = {str(x): x for x in sorted(labels, key=natural_key, reverse=True) if x != ""}
    if isinstance(cells.dtype, pd.CategoricalDtype) and cells.dtype.ordered:
        ranked = [str(labels[i]) for i in found.argsort()]
        texts = [text for text in dict.fromkeys(ranked) if text]
    else:
        texts = sorted(by_text, key=lambda text: natural_key(by_text[text]))
    places = np.append(pd.Index(texts, dtype=object).get_indexer(as_text(labels)), -1)
    return places[codes], pd.Index([by_text[text] for text in texts], tupleize_cols=False)


def naming_levels(cells: pd.Series, role: str) -> tuple[IntArray, pd.Index]:
    """`sorted_levels` of a column that names the subjects, products or sessions."""
    refuse_r_missing(cells.to_frame(), "table")
    codes, labels = sorted_levels(cells)
    if codes.min() < 0:
        raise ValueError(
            f"table, column {cells.name!r} names no {role} in row number {codes.argmin() + 1}. "
            "Fill the cell in, or drop the row."
        )
    alike = as_text(labels).str.casefold().duplicated(keep=False)
    if alike.any() and any(len(str(label)) > 1 for label in labels[alike]):
        warn(
            f"table, column {cells.name!r} has {role}s that differ only in capitals: "
            f"{listed(labels[alike])}. They are kept apart; correct them if they are the same."
        )
    return codes, labels.rename(role)


def ticks_in_words(cells: pd.Series) -> FloatArray | None:
    """Ones and zeros from a column of words such as Yes and No; None for any other column."""
    if cells.dtype.kind != "O":
        return None
    codes, found = pd.factorize(cells.astype(str).where(cells.notna()))
    words = [word.strip().casefold() for word in found]
    if not all(word in _TICKS for word in words):
        return None
    return np.array([*(_TICKS[word] for word in words), np.nan])[codes]


def is_words(cells: pd.Series) -> bool:
    """Whether a column holds text or dates, as opposed to numbers with a slip among them."""
    if cells.dtype.kind != "O":
        return cells.dtype.kind in "mM"
    text = cells.dropna().astype(str).str.replace(",", ".")
    return bool(pd.to_numeric(text, errors="coerce").isna().mean() > 0.5)


def answers_of(columns: pd.DataFrame, name: str = "table") -> FloatArray:
    """The columns as numbers, with NaN for an empty cell."""
    columns = columns.copy(deep=False)
    for position, dtype in enumerate(columns.dtypes):
        if dtype.kind == "O" and (ticks := ticks_in_words(columns.iloc[:, position])) is not None:
            columns.isetitem(position, ticks)
    return np.array(as_table(columns, name, allow_missing=True).values)


def groups_of(cells: pd.Series) -> tuple[FloatArray, pd.Index | None]:
    """A sorting's groups as one column of numbers, and their names if they are words."""
    if cells.dtype.kind in "iuf":
        return answers_of(cells.to_frame()), None
    codes, labels = sorted_levels(cells)
    return np.where(codes < 0, np.nan, codes)[:, None], labels


def listed_ticks(cells: pd.Series) -> tuple[FloatArray, pd.Index]:
    """One column a term, from cells such as "sweet; sour", as online forms export them."""
    texts = cells.astype(object).fillna("").astype(str)
    mark = next((mark for mark in ";|" if texts.str.contains(mark, regex=False).any()), ",")
    ticks = (
        texts.str.replace(rf"\s*[{mark}]\s*", mark, regex=True).str.strip().str.get_dummies(mark)
    )
    return ticks.to_numpy(dtype=float), ticks.columns


def with_blanks_read(answers: FloatArray, kind: str | None, notes: list[str]) -> FloatArray:
    """Zeros for the empty cells, if the export leaves empty whatever was not chosen."""
    empty = np.isnan(answers)
    given = answers[~empty]
    if not (empty.any() and given.size and given.min() > 0):
        return answers
    if kind == "rata" or (kind in (None, "cata") and (given == 1).all()):
        notes.append("No answer is 0, so an empty cell counts as not chosen.")
        return np.nan_to_num(answers)
    if kind is None and empty[~empty.all(axis=1)].mean() > _MANY_BLANKS and not (given % 1).any():
        notes.append("If an empty cell means 'does not apply', pass kind='rata'.")
    return answers
