"""The arguments of `read_table`, checked."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from ..._input.arguments import as_flag
from .formats import Format
from .rows import MISSING_NUMBER, SPACERS
from .split import SPACES


@dataclass
class Options:
    """As `read_table` documents them, but that a header left open is None."""

    sep: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    encoding: str | None = None
    header: Any = None
    row_names: bool | str = "auto"
    skip_rows: int | None = None
    skip_footer: int | None = None
    units_row: bool = False
    comments: bool | None = None
    na_values: Any = frozenset()
    text_columns: Any = ()
    sheet: str | int | None = None
    value_labels: Any = False

    def __post_init__(self) -> None:
        self.sep = SPACES if self.sep == r"\s+" else self.sep
        _check_marks(self.sep, self.decimal, self.thousands)
        _check_layout(self.header, self.row_names, self.skip_rows, self.skip_footer, self.sheet)
        self.header = None if self.header == "auto" else bool(self.header)
        self.na_values = frozenset(_strings(self.na_values, "na_values"))
        self.text_columns = _strings(self.text_columns, "text_columns")
        self.units_row = as_flag(self.units_row, "units_row")
        self.comments = None if self.comments is None else as_flag(self.comments, "comments")
        if not isinstance(self.value_labels, bool):
            self.value_labels = _strings(self.value_labels, "value_labels")

    @property
    def missing(self) -> frozenset[str]:
        """What stands for a missing value among numbers."""
        return MISSING_NUMBER | self.na_values

    def check_format(self, form: Format) -> None:
        """Refuse the arguments that mean nothing for such a file."""
        unused = {
            "text": ["sheet", "value_labels"],
            "workbook": ["sep", "encoding", "value_labels"],
        }
        typed = ["sep", "decimal", "thousands", "skip_rows", "skip_footer", "units_row", "comments"]
        typed += ["sheet"] + ["header"] * (self.header is False)
        typed += ["encoding"] * (form in ("Stata", "SPSS portable"))
        for name in unused.get(form, typed):
            if getattr(self, name) is not getattr(Options, name):
                raise ValueError(f"{name} means nothing in its format, {form}. Leave {name} out.")

    def check_text_columns(self, names: list[str]) -> None:
        if unknown := [name for name in self.text_columns if name not in names]:
            raise ValueError(f"text_columns names {unknown}, but the columns begin {names[:8]}.")


def _check_marks(sep: object, decimal: object, thousands: object) -> None:
    if sep is not None and (not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n'):
        raise ValueError(f"sep must be one character, such as ';', '\\t' or ' '; got {sep!r}.")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ','; got {decimal!r}.")
    if thousands not in (None, ".", ",", *SPACERS):
        raise ValueError(
            f"thousands must be ',', '.', a space or an apostrophe; got {thousands!r}."
        )
    if decimal is not None and decimal == thousands:
        raise ValueError(f"decimal and thousands are both {decimal!r}. Pass only one of them.")


def _check_layout(
    header: object, row_names: object, skip_rows: object, skip_footer: object, sheet: object
) -> None:
    # 0 would mean "no" to a user of R and "the first" to a user of pandas.
    if not (isinstance(header, bool) or header in (None, "auto")):
        raise ValueError(
            f"header must be True, False or 'auto'; got {header!r}. For a header further down, "
            "pass skip_rows=."
        )
    if not isinstance(row_names, bool | str):
        raise ValueError(
            f"row_names must be True, False, 'auto' or a column's name; got {row_names!r}."
        )
    for name, count in {"skip_rows": skip_rows, "skip_footer": skip_footer}.items():
        if count is None:
            continue
        if not isinstance(count, Integral) or isinstance(count, bool) or int(count) < 0:
            raise ValueError(f"{name} must be a number of lines, 0 or more; got {count!r}.")
    if isinstance(sheet, bool) or not isinstance(sheet, str | Integral | None):
        raise ValueError(f"sheet must be one name or one position from 0; got {sheet!r}.")


def _strings(values: Any, name: str) -> list[str]:
    if isinstance(values, str | Real):
        values = [values]
    if isinstance(values, dict) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a string or a list of strings; got {values!r}.")
    return [str(value).strip() for value in values]
