"""A report as a workbook, and its members as CSV. In both, a user's text stays text."""

from __future__ import annotations

import io
import math
import textwrap
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from .document import Report

_MOST_ROWS = 1_048_575  # below the header of a sheet
_TEXT_WIDTHS, _TALLEST_ROW = (30, 100), 409
_FORMULA_STARTS = ("=", "+", "-", "@")
_INK, _PALE = "#1c2733", "#e8eef4"
_COLUMNS = {
    "n": "The number of answers or members behind the row.",
    "std_error": "The standard error of the value before it.",
    "lower": "With upper, the ends of a 95% interval.",
    "reference": "The mean liking without the attribute, or where it is just right.",
    "change": "Liking, less that reference.",
    "overall": "The mean or the share in all clusters together.",
    "effect_size": "For a cluster, its distance from the whole in standard deviations. For a "
    "trait as a whole, its link with the clusters, from 0 to 1.",
    "v_test": "The test's z-score.",
    "p_adjusted": "The p-value, corrected for the number of tests (Benjamini and Hochberg).",
    "similarity": "How well a member agrees with the consensus of its cluster; at most 1.",
}


def _inert(cell: Any) -> Any:
    """CSV has no types, so text that a spreadsheet would run gets its apostrophe."""
    runs = isinstance(cell, str) and (
        cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r"))
    )
    return f"'{cell}" if runs else cell


def as_csv(report: Report) -> bytes:
    table = report.members.astype(object).map(_inert).rename(columns=_inert)
    text = table.to_csv(index=False, lineterminator="\r\n")
    # Without the mark, Excel reads accented names in the local code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _write_cell(sheet: Any, row: int, column: int, cell: Any, style: Any) -> None:
    if isinstance(cell, bool | np.bool_):
        sheet.write_boolean(row, column, bool(cell), style)
    elif isinstance(cell, Real) and abs(float(cell)) < 1e15:
        sheet.write_number(row, column, cell, style)
    elif isinstance(cell, float) and math.isfinite(cell):
        sheet.write_number(row, column, cell)
    elif isinstance(cell, tuple) or not pd.isna(cell):  # Long codes would lose digits as numbers.
        sheet.write_string(row, column, str(cell))


def _number_format(heading: Any, values: pd.Series) -> str:
    """Only the display is rounded."""
    if values.dtype.kind != "f" or not (values.dropna() % 1).any():
        return "General"
    if heading in ("p_value", "p_adjusted"):
        return "[<0.001]0.0E+00;0.000"
    typical = values[values != 0].abs().median()
    return "0.000" if typical > 0.05 else "0.0000" if typical > 0.005 else "0.00E+00"


def _write_table(book: Any, name: str, table: pd.DataFrame) -> None:
    if len(table) > _MOST_ROWS:
        raise ValueError(
            f"The table {name!r} has {len(table):,} rows, more than a sheet holds. Save the "
            "report as .html, and the members as .csv."
        )
    sheet = book.add_worksheet(name)
    for column, (heading, values) in enumerate(table.items()):
        cells = values.tolist()
        width = 9 if values.dtype.kind == "f" else max(map(len, map(str, cells[:1000])), default=0)
        # The indent keeps a heading clear of its filter's button.
        is_quantity = values.dtype.kind in "iuf" and heading != "cluster"
        place = {"align": "right", "indent": 2} if is_quantity else {"align": "left"}
        style = book.add_format(place | {"num_format": _number_format(heading, values)})
        header = book.add_format(place | {"bold": True, "bg_color": _PALE, "bottom": 1})
        sheet.set_column(column, column, min(max(width, len(str(heading)), 6) + 5, 60))
        sheet.write_string(0, column, str(heading), header)
        for row, cell in enumerate(cells, 1):
            _write_cell(sheet, row, column, cell, style)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    sheet.fit_to_pages(1, 0)


def _height(*texts: str) -> float:
    """In points. Not every spreadsheet program grows a row to fit its wrapped text."""
    counts = (
        sum(len(textwrap.wrap(line, width)) for line in text.split("\n"))
        for text, width in zip(texts, _TEXT_WIDTHS, strict=True)
    )
    return min(15 * max(1, *counts) + 4, _TALLEST_ROW)


def _write_text(book: Any, name: str, parts: dict[str, list[tuple[str, str]]]) -> None:
    """A sheet of headings, each above rows of a label and a paragraph."""
    sheet, row = book.add_worksheet(name), 0
    heading = book.add_format({"bold": True, "font_size": 14, "font_color": _INK})
    label = book.add_format({"bold": True, "valign": "top", "text_wrap": True})
    paragraph = book.add_format({"valign": "top", "text_wrap": True})
    for column, width in enumerate(_TEXT_WIDTHS):
        sheet.set_column(column, column, width)
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    for title, lines in parts.items():
        if not lines:
            continue
        sheet.set_row(row, 22)
        sheet.write_string(row, 0, title, heading)
        for offset, (key, text) in enumerate(lines, 1):
            sheet.set_row(row + offset, _height(key, text))
            sheet.write_string(row + offset, 0, key, label)
            sheet.write_string(row + offset, 1, text, paragraph)
        row += len(lines) + 2


def as_workbook(report: Report) -> bytes:
    import xlsxwriter

    tables, content = report._all_tables(), io.BytesIO()
    findings = [(f.question, f"{f.answer}. {f.detail}") for f in report._findings]
    portraits = [(p.title, " ".join([f"{p.size}.", *p.traits])) for p in report._portraits]
    opening = {
        report.title: [("Finding", report.conclusion), *findings, ("Data", report._subtitle)],
        "In brief": [("Caution", report._caveat)] * bool(report._caveat) + portraits,
        "The sheets": [(table.name, table.caption) for table in tables],
        "Their columns": [
            item for item in _COLUMNS.items() if any(item[0] in table.tidy for table in tables)
        ],
    }
    closing = {
        "Settings": [("Method", report._method), *report.settings.items()],
        "Warnings": [("", text) for text in report.warnings or ["None."]],
        "What to cite": [("", text) for text in report._citations],
    }
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": report.title})
        _write_text(book, "Findings", opening)
        for table in tables:
            _write_table(book, table.name, table.tidy)
        _write_text(book, "Settings", closing)
    return content.getvalue()
