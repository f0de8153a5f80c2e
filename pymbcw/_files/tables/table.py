"""`read_table`: one call from a file to a DataFrame."""

from __future__ import annotations

import gzip
import os
import zlib
from collections.abc import Iterable
from numbers import Integral, Real
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
import pandas as pd

from ..._input.arguments import as_flag
from ..._memory import require_memory
from .columns import Column, find_format, to_numbers, to_text, to_truth
from .comments import drop_comments
from .decode import decode_lines
from .footer import refuse_footer
from .layout import Layout, find_layout
from .row_names import as_index, find_row_names
from .rows import MISSING, MISSING_NUMBER, SPACERS, Row
from .split import SPACES, split_lines
from .workbook import sheet_rows

_R_FILE = "an R data file. Read it with pymbcw.read_r"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an xls or password-protected workbook. Save it as plain xlsx or CSV",
    b"RDX2\n": _R_FILE,
    b"RDX3\n": _R_FILE,
    b"X\n\x00\x00": _R_FILE,
    b"\xfd7zXZ": "compressed with xz. Unpack it, or use pymbcw.read_r if it is an R data file",
    b"BZh91AY": "compressed with bzip2. Unpack it, or use pymbcw.read_r if it is an R data file",
}
_MEMORY_PER_BYTE = 15  # Every cell is a Python string before it becomes a number.


def read_table(
    path: str | os.PathLike[str] | IO[bytes] | IO[str],
    *,
    sep: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    header: bool | Literal["auto"] | None = "auto",
    row_names: bool | str = "auto",
    skip_rows: int | None = None,
    skip_footer: int | None = None,
    units_row: bool = False,
    comments: bool | None = None,
    na_values: str | float | Iterable[str | float] = (),
    text_columns: str | Iterable[str] = (),
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV, space-separated or xlsx file, however it was saved.

    The format, encoding, separator, decimal mark, title lines, header and row
    names are found from the content. Where the content leaves one of them open,
    the error says why and names the argument that settles it.

    Parameters
    ----------
    path : str, path or open file
        A local file, which may be compressed with gzip.
    sep : str, optional
        The one character between cells; ``" "`` is any run of spaces and tabs.
    decimal : {".", ","}, optional
        The decimal mark.
    thousands : {",", ".", " ", "'"}, optional
        The mark between groups of three digits.
    encoding : str, optional
        The encoding of a text file. Without it, a file that is not Unicode is
        read as Windows-1252, which covers Latin-1, with a ``UnicodeWarning``.
    header : bool or "auto", default "auto"
        Whether the table's first row names the columns. ``None`` is ``False``.
    row_names : bool, str or "auto", default "auto"
        Whether the first column names the rows, or the name of the column that
        does. By default a first column without a name does, as R writes it.
    skip_rows : int, optional
        The number of lines above the table, empty ones included.
    skip_footer : int, optional
        The number of rows below the table, not counting empty ones. 0 keeps a
        last row that looks like a total or a note.
    units_row : bool, default False
        Whether the row below the header holds units. It is dropped.
    comments : bool, optional
        Whether lines that open with ``#`` are comments. By default they are,
        unless they look like rows of the table.
    na_values : str, number or list of them, optional
        Further spellings of a missing value, beside ``NA`` and an empty cell.
    text_columns : str or list of str, optional
        Columns to keep as text, such as codes with leading zeros. ``NA`` is
        text in them too.
    sheet : str or int, optional
        The name of a workbook's sheet, or its position from 0. Needed only if
        several sheets hold data.

    Returns
    -------
    pandas.DataFrame
        Columns of integers, floats, booleans or text. Repeated names stay as
        they are, and columns without a name are ``V1``, ``V2`` and so on. Row
        names that merely count the rows give the default index.

    Raises
    ------
    ValueError
        If the file is ambiguous or damaged, with the line and the remedy.

    Examples
    --------
    >>> import io
    >>> from pymbcw import read_table
    >>> saved = "Tasting, day 1\\n\\n;sweet;sour;sweet\\nA;1,5;2;NA\\nB;0,25;4;3,5\\n"
    >>> read_table(io.StringIO(saved))
       sweet  sour  sweet
    A   1.50     2    NaN
    B   0.25     4    3.5
    """
    sep = SPACES if sep == r"\s+" else sep
    _check_marks(sep, decimal, thousands)
    _check_layout(header, row_names, skip_rows, skip_footer, sheet)
    extra_missing = frozenset(_strings(na_values, "na_values"))
    as_text = _strings(text_columns, "text_columns")
    units_row = as_flag(units_row, "units_row")
    comments = None if comments is None else as_flag(comments, "comments")
    name, data, encoding = _load(path, encoding)
    try:
        rows, sep = _read_rows(data, encoding, sep, decimal, sheet, skip_rows or 0)
        rows = rows[: max(len(rows) - (skip_footer or 0), 0)]
        if not rows:
            skipped = " once skip_rows and skip_footer are applied" * bool(skip_rows or skip_footer)
            raise ValueError(f"the file is empty{skipped}.")
        known_header = None if header == "auto" else bool(header)
        missing = MISSING_NUMBER | extra_missing
        rows = drop_comments(rows, comments, known_header)
        layout = find_layout(rows, known_header, missing, titles=skip_rows is None, units=units_row)
        if skip_footer is None:
            refuse_footer(layout.body, missing)
        index, columns = _columns(layout, row_names, missing)
        return _frame(index, columns, as_text, extra_missing, decimal, thousands, sep)
    except ValueError as error:
        raise ValueError(f"Cannot read {name}: {error}") from error.__cause__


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


def _load(path: Any, encoding: str | None) -> tuple[str, bytes, str | None]:
    """Return a name for messages, the content, and its encoding if that is known."""
    if isinstance(path, str | os.PathLike):
        return repr(os.fspath(path)), Path(path).expanduser().read_bytes(), encoding
    if not hasattr(path, "read"):
        raise TypeError(f"path must be a file's name or an open file; got {type(path).__name__}.")
    content = path.read()
    if isinstance(content, str):
        return "the table", content.encode(), "utf-8"
    return "the table", content, encoding


def _read_rows(
    data: bytes,
    encoding: str | None,
    sep: str | None,
    decimal: str | None,
    sheet: str | int | None,
    skip_rows: int,
) -> tuple[list[Row], str | None]:
    """Return the rows, and the separator of a text file."""
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError("its gzip compression is damaged. Copy the file again.") from error
    for signature, description in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise ValueError(f"it is {description}.")
    require_memory(_MEMORY_PER_BYTE * len(data), "reading it", "Use pandas.read_csv, in chunks.")
    if data.startswith(b"PK\x03\x04"):
        if sep is not None or encoding is not None:
            raise ValueError("it is a workbook, which has no sep or encoding. Leave them out.")
        return [row for row in sheet_rows(data, sheet) if row.line > skip_rows], None
    if sheet is not None:
        raise ValueError("it is a text file, which has no sheets. Leave sheet out.")
    lines = decode_lines(data, encoding)[skip_rows:]
    return split_lines(lines, skip_rows + 1, sep, decimal)


def _columns(
    layout: Layout, row_names: bool | str, missing: frozenset[str]
) -> tuple[pd.Index, list[Column]]:
    position, names = find_row_names(layout, row_names)
    cells = list(zip(*(row.cells for row in layout.body), strict=True))
    lines = [row.line for row in layout.body]
    index: pd.Index = pd.RangeIndex(len(lines))
    if position is not None:
        index = as_index(list(map(str, cells.pop(position))), names.pop(position) or None)
    return index, [
        Column(name or f"V{j + 1}", cells[j], lines, missing) for j, name in enumerate(names)
    ]


def _frame(
    index: pd.Index,
    columns: list[Column],
    as_text: list[str],
    na_values: frozenset[str],
    decimal: str | None,
    thousands: str | None,
    sep: str | None,
) -> pd.DataFrame:
    names = [column.name for column in columns]
    if unknown := [name for name in as_text if name not in names]:
        raise ValueError(f"text_columns names {unknown}, but the columns begin {names[:8]}.")
    numeric = [column for column in columns if column.name not in as_text and column.is_numeric]
    form = find_format(numeric, decimal, thousands, sep)

    def convert(column: Column) -> Any:
        if column.name in as_text:
            return to_text(column, na_values | {""})
        if column.is_numeric:
            return to_numbers(column, form, na_values)
        truth = to_truth(column)
        return to_text(column, na_values | MISSING) if truth is None else truth

    arrays = [convert(column) for column in columns]
    if arrays and all(array.dtype == np.float64 for array in arrays):  # Spares pandas the columns.
        return pd.DataFrame(np.column_stack(arrays), index, names)
    return pd.DataFrame(dict(enumerate(arrays)), index=index).set_axis(names, axis="columns")
