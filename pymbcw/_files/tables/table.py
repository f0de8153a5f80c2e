"""`read_table`: one call from a file to a DataFrame."""

from __future__ import annotations

import gzip
import os
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any, Literal

import pandas as pd

from ..._memory import require_memory
from .clean import clean_table
from .decode import decode_lines
from .formats import file_format
from .frame import table_of_rows
from .options import Options
from .split import find_separator, split_lines
from .statistical import statistical_table
from .workbook import sheet_rows

# Bytes of memory for each byte of the file. Cell by cell, each is a Python string at first.
_MEMORY_IF_CLEAN, _MEMORY_BY_CELL = 8, 15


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
    value_labels: bool | str | Iterable[str] = False,
) -> pd.DataFrame:
    """Read a table from a text file, a workbook, or a file of Stata, SPSS or SAS.

    The format, encoding, separator, decimal mark, title lines, header and row
    names are found from the content. Where the content leaves one of them open,
    the error says why and names the argument that settles it.

    Parameters
    ----------
    path : str, path or open file
        A local file: CSV, TSV or space-separated text; xlsx, xlsb, xls or ods; dta; or, with
        ``pip install pyreadstat``, sav, por, sas7bdat or xpt. It may be compressed with gzip.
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
    value_labels : bool, str or list of str, default False
        In a file of Stata or SPSS, the columns whose codes are replaced by their
        labels, as 1 by "female"; True is all that have labels. The labels are
        also in the result's ``attrs["value_labels"]``.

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

    See Also
    --------
    read_r : Read R's ``.rda`` and ``.rds`` files.
    Panel.from_long : Make a sensory panel of the table.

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
    options = Options(
        sep=sep,
        decimal=decimal,
        thousands=thousands,
        encoding=encoding,
        header=header,
        row_names=row_names,
        skip_rows=skip_rows,
        skip_footer=skip_footer,
        units_row=units_row,
        comments=comments,
        na_values=na_values,
        text_columns=text_columns,
        sheet=sheet,
        value_labels=value_labels,
    )
    name, data, options.encoding = _load(path, encoding)
    try:
        return _read(_unpacked(data), options)
    except ValueError as error:
        raise ValueError(f"Cannot read {name}: {error}") from error.__cause__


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


def _unpacked(data: bytes) -> bytes:
    try:
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError("its gzip compression is damaged. Copy the file again.") from error


def _read(data: bytes, options: Options) -> pd.DataFrame:
    def require(per_byte: int) -> None:
        require_memory(per_byte * len(data), "reading it", "Use pandas.read_csv, in chunks.")

    form = file_format(data)
    options.check_format(form)
    require(_MEMORY_BY_CELL if form == "workbook" else _MEMORY_IF_CLEAN)
    skipped = options.skip_rows or 0
    if form == "workbook":
        rows = [row for row in sheet_rows(data, options.sheet) if row.line > skipped]
        return table_of_rows(rows, None, options)
    if form != "text":
        return statistical_table(data, form, options)
    lines = decode_lines(data, options.encoding)[skipped:]
    lines, first, sep = find_separator(lines, skipped + 1, options.sep, options.decimal)
    if (table := clean_table(lines, sep, options)) is not None:
        return table
    require(_MEMORY_BY_CELL)
    return table_of_rows(split_lines(lines, first, sep), sep, options)
