"""From a workbook (xlsx, xlsm, xlsb, xls or ods) to the cells of one sheet."""

from __future__ import annotations

import datetime
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
)

from ..._input.messages import warn
from .formats import not_a_workbook
from .rows import Row, StoredNumber

_ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|[<:]f[ >/]""")


def sheet_rows(data: bytes, sheet: str | int | None) -> list[Row]:
    """Return the rows of a sheet that are not empty."""
    try:
        worksheet = _choose_sheet(CalamineWorkbook.from_filelike(io.BytesIO(data)), sheet)
        grid = [list(map(_cell, row)) for row in worksheet.to_python(skip_empty_area=False)]
        if data.startswith(b"PK"):
            _restore_errors(grid, zipfile.ZipFile(io.BytesIO(data)), worksheet.name)
    except PasswordError:
        raise ValueError("it is protected by a password. Save a copy without one.") from None
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError) as error:
        raise ValueError(not_a_workbook(data)) from error
    # A label merged down a column holds for each of its rows.
    for (top, left), (bottom, right) in worksheet.merged_cell_ranges or ():
        if left == right and grid and left < len(grid[0]):
            for cells in grid[top + 1 : bottom + 1]:
                cells[left] = grid[top][left]
    return [
        Row(index + 1, cells, after_gap=index > 0 and not any(grid[index - 1]))
        for index, cells in enumerate(grid)
        if any(cells)
    ]


def _choose_sheet(book: CalamineWorkbook, sheet: str | int | None) -> CalamineSheet:
    names = [found.name for found in book.sheets_metadata if found.typ == SheetTypeEnum.WorkSheet]
    if sheet is None and names:
        sheets = [book.get_sheet_by_name(name) for name in names]
        filled = [found for found in sheets if found.height]
        if len(filled) > 1:
            raise ValueError(
                f"the sheets {[found.name for found in filled]} all hold data. Choose one with "
                "sheet=."
            )
        return (filled or sheets)[0]
    for position, name in enumerate(names):
        if sheet in (position, name):
            return book.get_sheet_by_name(name)
    raise ValueError(
        f"sheet={sheet!r} is not in the workbook. Pass one of {names}, or its position from 0."
    )


def _restore_errors(grid: list[list[str]], archive: zipfile.ZipFile, name: str) -> None:
    """Calamine leaves #DIV/0! and a formula without a result empty: they would pass for gaps."""
    members = archive.namelist()
    if "content.xml" in members and b'value-type="error"' in archive.read("content.xml"):
        warn("The workbook has cells with an error such as #DIV/0!, which may be read as missing.")
    if "xl/workbook.xml" not in members:
        return
    for cell in _cells_with_formulas(archive, name):
        place, result = cell.get("r", ""), cell.findtext("{*}v")
        if cell.get("t") == "e" and (found := re.fullmatch(r"([A-Z]+)(\d+)", place)):
            column = sum(26**i * (ord(letter) - 64) for i, letter in enumerate(found[1][::-1]))
            grid[int(found[2]) - 1][column - 1] = result or ""
        elif not result and cell.find("{*}f") is not None and cell.get("t", "n") == "n":
            raise ValueError(
                f"cell {place} holds a formula without a saved result. Open the workbook in a "
                "spreadsheet program and save it again."
            )


def _cells_with_formulas(archive: zipfile.ZipFile, name: str) -> Iterator[ElementTree.Element]:
    """Yield the cells of an xlsx sheet, unless none is a formula or an error."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    sheet = next(found for found in sheets if found.get("name") == name)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(found.attrib["Target"] for found in links if found.get("Id") == link)
    members = {member.lower(): member for member in archive.namelist()}
    content = archive.read(members[posixpath.join("/xl", target).lower().lstrip("/")])
    if _ERROR_OR_FORMULA.search(content):
        yield from ElementTree.fromstring(content).iterfind(".//{*}c")


def _cell(value: object) -> str:
    if isinstance(value, float):
        return StoredNumber(int(value) if value.is_integer() and abs(value) < 2**53 else value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int):
        return StoredNumber(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value).strip()
