"""From columns of text to typed columns, under one decimal mark for the whole file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import filterfalse

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .rows import EXPONENT, INFINITY, NUMBER, SIGN, SPACERS, StoredNumber

_OTHER = {".": ",", ",": "."}
_TRUTH = {"TRUE": True, "True": True, "true": True, "FALSE": False, "False": False, "false": False}
_EITHER = re.compile(f"{SIGN}[1-9][0-9]{{0,2}}[.,][0-9]{{3}}")  # 1,234: a fraction or a thousand
_WHOLE = re.compile("[-+]?[0-9]+")
_SIMPLE = re.compile("[-+0-9eE.,;]+")


@dataclass
class Column:
    """The cells of one column, with what an error needs in order to point at one."""

    name: str
    cells: Sequence[str]
    lines: Sequence[int]
    missing: frozenset[str]
    numbers: np.ndarray | None = None  # If pandas read them all; `cells` are then a sample.

    @cached_property
    def present(self) -> list[str]:
        """The cells that are not missing."""
        return [cell for cell in self.cells if cell not in self.missing]

    @cached_property
    def typed(self) -> list[str]:
        """The cells present as text, so that their marks need reading."""
        return [cell for cell in self.present if type(cell) is not StoredNumber]

    @cached_property
    def simple(self) -> tuple[str, np.ndarray] | None:
        """The marks in use and the values, if every cell is typed as digits with at most one mark.

        Most columns are, and over these characters ``float`` checks far faster than a pattern.
        """
        text = ";".join(self.typed)
        if len(self.typed) < len(self.cells) or not _SIMPLE.fullmatch(text):
            return None
        try:
            values = np.array(text.replace(",", ".").split(";"), dtype=np.float64)
        except ValueError:
            return None
        marks = "".join(mark for mark in ".," if mark in text)
        return (marks, values) if len(values) == len(self.cells) else None

    @cached_property
    def is_numeric(self) -> bool:
        """Whether the cells are numbers. Numbers with a few words among them are refused."""
        if self.simple:
            return True
        words = list(filterfalse(NUMBER.fullmatch, self.present))
        if words and 2 * len(words) <= len(self.present):
            units = "If that line holds units, pass units_row=True. " * (words[0] == self.cells[0])
            raise ValueError(
                f"{self.place(words[0])} stands among numbers. {units}If it marks a missing value, "
                f"pass na_values=[{words[0]!r}]; if the column is text, pass "
                f"text_columns=[{self.name!r}]; for lines above or below the table, pass "
                "skip_rows= or skip_footer=."
            )
        return not words

    def place(self, cell: str) -> str:
        """Say where a cell first occurs."""
        return f"{cell!r} on line {self.lines[self.cells.index(cell)]}, column {self.name!r},"


@dataclass
class NumberFormat:
    """A decimal mark, and the marks allowed between thousands."""

    decimal: str
    thousands: str

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        """Match a number in this format."""
        mark = re.escape(self.decimal)
        return re.compile(
            f"{SIGN}(?:(?:[0-9]++(?:{mark}[0-9]*+)?|{mark}[0-9]+){EXPONENT}|{INFINITY}"
            f"|[1-9][0-9]{{0,2}}(?:[{self.thousands}][0-9]{{3}})+(?:{mark}[0-9]*)?)"
        )

    @cached_property
    def plain(self) -> dict[int, str | None]:
        """A translation into Python's spelling."""
        return str.maketrans({**dict.fromkeys(self.thousands), self.decimal: ".", "\u2212": "-"})


def _marked(columns: Sequence[Column], marks: str = ".,") -> Iterator[tuple[Column, str]]:
    """Yield the cells that hold one of the marks."""
    holds_mark = re.compile(f"[{marks}]").search
    for column in columns:
        if holds_mark("".join(column.typed)):
            yield from ((column, cell) for cell in filter(holds_mark, column.typed))


def _decimal_mark(cell: str) -> str | None:
    """Return the decimal mark that a number proves."""
    if _EITHER.fullmatch(cell):
        return None
    last = cell[max(cell.rfind("."), cell.rfind(","))]
    return last if cell.count(last) == 1 else _OTHER[last]


def proven_mark(columns: Sequence[Column]) -> str | None:
    """Return the decimal mark of the first number that leaves no doubt of it."""
    return next(filter(None, (_decimal_mark(cell) for _, cell in _marked(columns))), None)


def find_format(
    columns: Sequence[Column], decimal: str | None, thousands: str | None, sep: str | None
) -> NumberFormat:
    """Settle the marks from the arguments, or else from the numbers that leave no doubt."""
    if thousands in _OTHER:
        return NumberFormat(_OTHER[thousands], SPACERS + thousands)
    decimal = decimal or proven_mark(columns) or _assume_point(columns, sep)
    other = _OTHER[decimal]
    groups = any(_decimal_mark(cell) == decimal for _, cell in _marked(columns, other))
    return NumberFormat(decimal, SPACERS + other * groups)


def _assume_point(columns: Sequence[Column], sep: str | None) -> str:
    """Take 1.234 for a fraction, unless semicolons or a neighbour such as 850 speak against it."""
    for column in columns:
        for mark in ",.":
            marked = [cell for cell in column.typed if mark in cell]
            mixed = sep != "," and len(marked) < len(column.present)
            if marked and (mark == "," or sep == ";" or mixed):
                raise ValueError(
                    f"{column.place(marked[0])} may have a decimal mark or a thousands mark. Pass "
                    f"decimal={mark!r} or thousands={mark!r}."
                )
    return "."


def _in_python_spelling(column: Column, form: NumberFormat) -> list[str]:
    if misfit := next(filterfalse(form.pattern.fullmatch, column.typed), None):
        raise ValueError(
            f"{column.place(misfit)} is not a number with the decimal mark {form.decimal!r}. "
            f"Pass decimal= and thousands= as the file uses them, or text_columns="
            f"[{column.name!r}]; a file that mixes decimal marks has to be mended."
        )
    # One translation for the column is several times faster than one a cell.
    typed = "\n".join(column.typed).translate(form.plain).split("\n")
    if len(column.typed) == len(column.cells):
        return typed
    rest = iter(typed)
    return [
        "nan" if cell in column.missing else cell if type(cell) is StoredNumber else next(rest)
        for cell in column.cells
    ]


def to_numbers(column: Column, form: NumberFormat, na_values: frozenset[str]) -> np.ndarray:
    """Return integers if the column is whole and complete, and floats otherwise."""
    # A code such as -99 is missing also where the file writes -99.0.
    codes = [
        float(code.translate(form.plain)) for code in filter(form.pattern.fullmatch, na_values)
    ]
    if column.numbers is not None:
        coded = np.isin(column.numbers, codes) if codes else np.False_
        return np.where(coded, np.nan, column.numbers) if coded.any() else column.numbers
    plain: Sequence[str]
    if column.simple and column.simple[0] in form.decimal:
        plain, values = column.cells, column.simple[1]
    else:
        plain = _in_python_spelling(column, form)
        values = np.array(plain, dtype=np.float64)
    for code in codes:
        values[values == code] = np.nan
    whole = not np.isnan(values).any() and all(map(_WHOLE.fullmatch, plain))
    if whole and np.abs(values).max() < 2.0**63:
        return np.array(list(map(int, plain)), dtype=np.int64)
    for i in np.flatnonzero(np.abs(values) >= 2.0**53).tolist():
        overflows = np.isinf(values[i]) and plain[i][-1].isdigit()
        if overflows or (whole and int(plain[i]) != float(values[i])):
            raise ValueError(
                f"{column.place(column.cells[i])} is too long to keep as a number. Pass "
                f"text_columns=[{column.name!r}]."
            )
    return values


def to_truth(column: Column) -> ArrayLike | None:
    """Return a column of TRUE and FALSE as booleans, and None for any other."""
    if not all(cell in _TRUTH for cell in column.present):
        return None
    truths = list(map(_TRUTH.get, column.cells))
    complete = len(column.present) == len(column.cells)
    return np.array(truths) if complete else pd.array(truths, dtype="boolean")


def to_text(column: Column, missing: frozenset[str]) -> ArrayLike:
    """Return the cells as they are, but for the missing ones."""
    return pd.Series([np.nan if cell in missing else str(cell) for cell in column.cells]).array
