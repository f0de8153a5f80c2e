"""From lines to cells: find the separator and undo the quoting."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from .rows import MISSING_NUMBER, Row, is_number, outside_quotes, usual_width

SPACES = " "
_ONE_COLUMN = "\x00"  # cannot occur in decoded text
SEPARATORS = ("\t", ";", "|", ",")  # of two that fit equally well, the first is meant
_SAMPLE_ROWS = 200
_SAMPLE_CELLS = 500
_DECLARATION = re.compile(r'"?sep=(.)"?[;,\t]*', re.IGNORECASE)
_COMMA_NUMBER = re.compile(r"[-+]?[0-9]+,[0-9]+(?:[eE][-+]?[0-9]+)?")


class _Reading(NamedTuple):
    """How well one separator explains the first lines; a greater tuple is better."""

    digits: int  # the digits that end up in numbers
    fitting: int  # the rows of the usual width
    precedence: int
    sep: str
    rows: list[Row]


def find_separator(
    lines: list[str], first: int, sep: str | None, decimal: str | None
) -> tuple[list[str], int, str]:
    """Return the lines less any that declares it, the first one's number, and the separator."""
    if lines and (declared := _DECLARATION.fullmatch(lines[0])):  # Excel's "sep=;"
        lines, first, sep = lines[1:], first + 1, sep or declared.group(1)
    return lines, first, sep or _likeliest_separator(lines, first, decimal)


def split_lines(lines: list[str], first: int, sep: str, limit: int | None = None) -> list[Row]:
    """Return the rows that are not empty. `first` numbers the first line."""
    try:
        return list(islice(_rows(lines, first, sep, None), limit))
    except ValueError:
        if not any('\\"' in line for line in lines):
            raise
    return list(islice(_rows(lines, first, sep, "\\"), limit))  # R's write.table writes \"


def _rows(lines: list[str], first: int, sep: str, escape: str | None) -> Iterator[Row]:
    padded_quote = re.compile(f'(?<=[^"{re.escape(sep)} ]") +(?={re.escape(sep)}|$)')

    def tidy(line: str) -> str:
        if sep == SPACES:
            return line.replace("\t", " ").strip() + "\n"
        return (padded_quote.sub("", line) if '" ' in line else line) + "\n"

    reader = csv.reader(
        map(tidy, lines), delimiter=sep, skipinitialspace=True, strict=True, escapechar=escape
    )
    start, after_gap = 0, False
    try:
        for raw in reader:
            cells = list(map(str.strip, raw))
            if any(cells):
                yield Row(first + start, cells, after_gap, lines[start], sep == SPACES)
            start, after_gap = reader.line_num, not any(cells)
    except csv.Error as error:
        raise ValueError(
            f"line {first + start} cannot be split into cells ({error}): a quote is not closed, "
            "or text follows it. Mend the line, pass sep=, or pass skip_rows= if it is a title."
        ) from None


def _read_with(sep: str, lines: list[str], first: int) -> _Reading | None:
    try:
        rows = split_lines(lines, first, sep, _SAMPLE_ROWS)
    except ValueError:
        return None
    if not rows or (width := usual_width(rows)) == 1:
        return None
    # Splitting at the wrong character also splits quoted text, where the quote opens mid-cell.
    if sep != SPACES and not any(sep in outside_quotes(row.text) for row in rows[len(rows) // 2 :]):
        return None
    numbers = "".join(cell for row in rows for cell in row.cells[:_SAMPLE_CELLS] if is_number(cell))
    digits = sum(map(numbers.count, "0123456789"))
    fitting = sum(len(row.cells) == width for row in rows)
    precedence = -SEPARATORS.index(sep) if sep in SEPARATORS else 0
    return _Reading(digits, fitting, precedence, sep, rows)


def _likeliest_separator(lines: list[str], first: int, decimal: str | None) -> str:
    best = max(filter(None, (_read_with(sep, lines, first) for sep in SEPARATORS)), default=None)
    if best and best.sep != ",":
        return best.sep
    if best and _is_column_of_decimals(best.rows, decimal):
        return _ONE_COLUMN
    spaces = _read_with(SPACES, lines, first)
    if best:
        decimal_commas = spaces and spaces.digits > best.digits and _commas_are_decimal(spaces.rows)
        return SPACES if decimal_commas else ","
    # No separator runs through the file. One that splits the top is a table that lost its shape.
    top = list(map(outside_quotes, islice(filter(str.strip, lines), _SAMPLE_ROWS)))
    for sep in SEPARATORS:
        split = [line for line in top if sep in line and not is_number(line.strip())]
        if 2 * len(split) >= len(top) and not (spaces and _commas_are_decimal(spaces.rows)):
            return sep
    if spaces and (spaces.digits or any(row.quoted for row in spaces.rows)):
        return SPACES
    return _ONE_COLUMN


def _commas_are_decimal(rows: Sequence[Row]) -> bool:
    cells = [cell for row in rows[len(rows) // 2 :] for cell in row.cells]
    return any(map(is_number, cells)) and not any(
        "," in cell and (cell.endswith(",") or not is_number(cell)) and cell[-1] in "0123456789,"
        for cell in cells
    )


def _is_column_of_decimals(rows: Sequence[Row], decimal: str | None) -> bool:
    """Tell one column of numbers like 1,5 from two columns of integers."""
    is_pair = [_COMMA_NUMBER.fullmatch(row.text.strip()) is not None for row in rows]
    if decimal == "." or not any(is_pair):
        return False
    start = is_pair.index(True)
    pairs = [row for row in rows[start:] if len(row.cells) > 1 and not row.is_comment]
    if len(pairs) > sum(is_pair):
        return False
    # Two names settle it, but "mass, g" may be one.
    above = rows[start - 1]
    if start and len(above.cells) > 1 and ", " not in outside_quotes(above.text):
        return False
    lone = [row.cells[0] for row in rows if len(row.cells) == 1 and row.line > pairs[0].line]
    if decimal == "," or (lone and all(is_number(c) or c in MISSING_NUMBER for c in lone)):
        return True
    raise ValueError(
        f"line {pairs[0].line} ({','.join(pairs[0].cells)}) may be one number with a decimal "
        "comma or two integers. Pass decimal=',' for one column, or sep=',' for two."
    )
