"""The fast way through a long, clean text file: pandas reads its numbers.

The layout and the decimal mark are settled by the usual rules, on the only rows that those rules
look at. Whatever could make the result differ from `table_of_rows`, or is an error, is left to it.
"""

from __future__ import annotations

import io
import re
from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from .columns import Column, proven_mark
from .footer import may_be_footer
from .frame import as_frame, columns_of, layout_of, named_columns, number_format, numeric_columns
from .header import are_row_labels, sample_size
from .layout import Layout
from .options import Options
from .rows import is_number
from .split import SEPARATORS, SPACES, split_lines

_MOST_ABOVE = 20  # rows of titles and headers
# Before version 3.1, pandas rounds the last digit its own way unless it is told not to.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


class _NotClean(ValueError):
    pass


def _require(condition: object) -> None:
    if not condition:
        raise _NotClean


def clean_table(lines: list[str], sep: str, options: Options) -> pd.DataFrame | None:
    """Return the table that `table_of_rows` would, or None."""
    try:
        _require(sep in (*SEPARATORS, SPACES) and not options.skip_footer)
        return _read(lines, sep, options)
    except (ValueError, OverflowError):
        return None


def _read(lines: list[str], sep: str, options: Options) -> pd.DataFrame:
    end = len(lines)
    while end and not lines[end - 1]:
        end -= 1
    layout = _layout(lines[:end], sep, options)
    body = lines[layout.body[0].line : end]
    _require(not any('\\"' in line for line in lines[: layout.body[0].line]))  # R's escapes
    samples = columns_of(layout, options)
    # Whether an unnamed first column can name the rows is judged below, on all of it.
    labelled = options.row_names is True or (
        options.row_names == "auto" and layout.has_header and not layout.names[0]
    )
    trial = copy(options)
    trial.row_names = labelled or options.row_names
    numeric = numeric_columns(named_columns(layout, samples, trial)[1], options)
    decimal = number_format(numeric, sep, options).decimal
    chosen = set(map(id, numeric))
    read = _parse(body, sep, decimal, [id(column) in chosen for column in samples], options)
    columns = [
        replace(column, numbers=cells)
        if isinstance(cells, np.ndarray)
        else Column("", cells, range(len(body)), column.missing)
        for column, cells in zip(samples, read, strict=True)
    ]
    if layout.lacks_corner and options.header is None:
        _require(columns[0].numbers is None and are_row_labels(list(columns[0].cells)))
    # If no number of the sample proves the mark, a 1.234 further down may be a thousand.
    if sep != "," and not (options.decimal or options.thousands or proven_mark(numeric)):
        _require(not any("." in line for line in body) or not _any_floats(columns))
    index, columns = named_columns(layout, columns, options)
    form = number_format(columns, sep, options)
    _require(form.decimal == decimal)
    return as_frame(index, columns, form, options)


def _any_floats(columns: list[Column]) -> bool:
    return any(column.numbers is not None and column.numbers.dtype == float for column in columns)


def _layout(lines: list[str], sep: str, options: Options) -> Layout:
    """The layout of an abridged file, whose two halves begin as those of the whole file do."""
    _require(lines)
    (last,) = split_lines(lines[-1:], len(lines) - 1, sep)
    width = len(last.cells)
    _require(width > 1 and last.cells[0] and not may_be_footer(last, options.missing))
    half = sample_size(width) + _MOST_ABOVE
    top = split_lines(lines, 0, sep, half)
    _require(len(top) == half)
    empty = top[-1].line + 1 - half  # `_parse` makes sure that there are no more empty lines.
    middle = empty + (len(lines) - empty) // 2
    _require(top[-1].line < middle)
    lower = split_lines(lines[middle : middle + half], middle, sep)
    _require(len(lower) == half and not any(row.is_comment for row in top))
    # The rules also ask which columns the lower half uses.
    used = [any(cells) for cells in zip(*(row.cells for row in lower), strict=True)]
    _require(used[0] and used[-1] and sum(used) >= min(width, 3))
    layout = layout_of(top + lower, options)
    _require(len(layout.names) == width and layout.body[0].line < top[_MOST_ABOVE].line)
    _require(layout.names[-1] or not layout.has_header)
    return layout


def _parse(
    body: list[str], sep: str, decimal: str, numeric: list[bool], options: Options
) -> list[np.ndarray | list[str]]:
    """Each column as numbers, or else as its cells."""
    text = "\n".join(body)
    _require(sep != decimal and not (options.comments and "#" in text))
    if '"' in text:  # Pandas passes over a stray quote, so each must enclose a whole cell.
        edge = re.escape(sep) + "\n"
        whole = re.findall(f'"(?<![^{edge}]")[^"\n\t]*"(?![^{edge}])', text)
        _require(2 * len(whole) == text.count('"'))
    gaps = [word for word in options.missing if not is_number(word)]
    table = pd.read_csv(
        io.BytesIO(text.encode()),
        sep=r"\s+" if sep == SPACES else sep,
        decimal=decimal,
        header=None,
        dtype={j: object for j, is_numeric in enumerate(numeric) if not is_numeric},
        na_values={j: gaps for j, is_numeric in enumerate(numeric) if is_numeric},
        keep_default_na=False,
        skipinitialspace=True,
        skip_blank_lines=False,
        low_memory=False,
        **_EXACT,
    )
    _require(table.shape == (len(body), len(numeric)))
    columns = [
        _numbers(cells.to_numpy()) if is_numeric else list(map(str.strip, cells.tolist()))
        for is_numeric, (_, cells) in zip(numeric, table.items(), strict=True)
    ]
    first, last = columns[0], columns[-1]
    _require(numeric[0] or not any(cell.startswith("#") for cell in first))
    _require(sep != SPACES or numeric[0] or all(first))
    # Pandas fills a short row up, and keeps an empty one. Either ends in a missing cell.
    unfinished = np.isnan(last) if numeric[-1] else [not cell for cell in last]
    doubtful = [body[row] for row in np.flatnonzero(unfinished)]
    widths = [len(row.cells) for row in split_lines(doubtful, 0, sep)]
    _require(widths == [len(numeric)] * len(doubtful))
    return columns


def _numbers(values: np.ndarray) -> np.ndarray:
    """Infinities and numbers too long to be exact have rules of their own."""
    _require(values.dtype in (np.int64, np.float64))
    _require(not ((values >= 2**53) | (values <= -(2**53))).any())
    return values
