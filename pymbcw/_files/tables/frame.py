"""From the rows of a file to a DataFrame."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .columns import Column, NumberFormat, find_format, to_numbers, to_text, to_truth
from .comments import drop_comments
from .footer import refuse_footer
from .layout import Layout, find_layout
from .options import Options
from .row_names import as_index, find_row_names
from .rows import MISSING, Row


def table_of_rows(rows: list[Row], sep: str | None, options: Options) -> pd.DataFrame:
    """Read any table, cell by cell."""
    rows = rows[: max(len(rows) - (options.skip_footer or 0), 0)]
    if not rows:
        skipped = bool(options.skip_rows or options.skip_footer)
        raise ValueError(
            f"the file is empty{' once skip_rows and skip_footer are applied' * skipped}."
        )
    layout = layout_of(rows, options)
    if options.skip_footer is None:
        refuse_footer(layout.body, options.missing)
    index, columns = named_columns(layout, columns_of(layout, options), options)
    return as_frame(index, columns, number_format(columns, sep, options), options)


def layout_of(rows: list[Row], options: Options) -> Layout:
    return find_layout(
        drop_comments(rows, options.comments, options.header),
        options.header,
        options.missing,
        titles=options.skip_rows is None,
        units=options.units_row,
    )


def columns_of(layout: Layout, options: Options) -> list[Column]:
    """All columns, still without their names."""
    lines, missing = [row.line for row in layout.body], options.missing
    cells = zip(*(row.cells for row in layout.body), strict=True)
    return [Column("", column, lines, missing) for column in cells]


def named_columns(
    layout: Layout, columns: list[Column], options: Options
) -> tuple[pd.Index | None, list[Column]]:
    """The row names, if there are any, and the other columns."""
    position, names = find_row_names(layout, list(columns[0].cells), options.row_names)
    index, columns = None, list(columns)
    if position is not None:
        index = as_index(list(map(str, columns.pop(position).cells)), names.pop(position) or None)
    for j, (column, name) in enumerate(zip(columns, names, strict=True)):
        column.name = name or f"V{j + 1}"
    options.check_text_columns([column.name for column in columns])
    return index, columns


def numeric_columns(columns: Sequence[Column], options: Options) -> list[Column]:
    return [c for c in columns if c.name not in options.text_columns and c.is_numeric]


def number_format(columns: Sequence[Column], sep: str | None, options: Options) -> NumberFormat:
    return find_format(numeric_columns(columns, options), options.decimal, options.thousands, sep)


def as_frame(
    index: pd.Index | None, columns: list[Column], form: NumberFormat, options: Options
) -> pd.DataFrame:
    def convert(column: Column) -> Any:
        if column.name in options.text_columns:
            return to_text(column, options.na_values | {""})
        if column.is_numeric:
            return to_numbers(column, form, options.na_values)
        truth = to_truth(column)
        return to_text(column, options.na_values | MISSING) if truth is None else truth

    names, arrays = [column.name for column in columns], list(map(convert, columns))
    if arrays and all(array.dtype == np.float64 for array in arrays):  # Spares pandas the columns.
        return pd.DataFrame(np.array(arrays).T, index, names, copy=False)
    return pd.DataFrame(dict(enumerate(arrays)), index=index).set_axis(names, axis="columns")
