"""From an xlsx workbook to the cells of one sheet."""

from __future__ import annotations

import datetime
import io
import warnings
import zipfile
from typing import Any

from .rows import Row, StoredNumber


def sheet_rows(data: bytes, sheet: str | int | None) -> list[Row]:
    """Return the rows of a sheet that are not empty."""
    worksheet = _choose_sheet(_load(data, values=True), sheet)
    grid = [[_cell(value) for value in row] for row in worksheet.iter_rows(values_only=True)]
    if any("" in cells for cells in grid):
        _refuse_uncomputed(_load(data, values=False)[worksheet.title], worksheet)
    # A label merged down a column holds for each of its rows.
    for merged in worksheet.merged_cells.ranges:
        if merged.min_col == merged.max_col:
            column = merged.min_col - 1
            for cells in grid[merged.min_row : merged.max_row]:
                cells[column] = grid[merged.min_row - 1][column]
    return [
        Row(index + 1, cells, after_gap=index > 0 and not any(grid[index - 1]))
        for index, cells in enumerate(grid)
        if any(cells)
    ]


def _load(data: bytes, *, values: bool) -> Any:
    import openpyxl

    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it would drop on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            return openpyxl.load_workbook(io.BytesIO(data), data_only=values, keep_links=False)
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError, TypeError, ValueError) as error:
        raise ValueError(
            "this is a zip archive but not an xlsx workbook that can be read. Unpack it, or "
            "save the table as xlsx or CSV."
        ) from error


def _choose_sheet(book: Any, sheet: str | int | None) -> Any:
    sheets = book.worksheets
    if sheet is None:
        filled = [s for s in sheets if any(value is not None for row in s.values for value in row)]
        if len(filled) > 1:
            raise ValueError(
                f"the sheets {[s.title for s in filled]} all hold data. Choose one with sheet=."
            )
        return (filled or sheets)[0]
    for position, candidate in enumerate(sheets):
        if sheet in (position, candidate.title):
            return candidate
    raise ValueError(
        f"sheet={sheet!r} is not in the workbook. Pass one of {[s.title for s in sheets]}, "
        "or its position from 0."
    )


def _refuse_uncomputed(formulas: Any, values: Any) -> None:
    """Refuse a formula saved without its result, which would pass for a missing value."""
    for row in formulas.iter_rows():
        for cell in row:
            if cell.data_type != "f":
                continue
            result = values[cell.coordinate]
            if result.value is None and result.data_type == "n":
                raise ValueError(
                    f"cell {cell.coordinate} holds a formula without a saved result. Open the "
                    "workbook in a spreadsheet program and save it again."
                )


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return StoredNumber(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value).strip()
