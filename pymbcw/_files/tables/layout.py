"""Find the table among a file's rows: its title, header and body."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from .header import are_row_labels, has_header, is_name, is_value, value_columns
from .rows import Row, usual_width

_INTEGER = re.compile("[0-9]+")


@dataclass
class Layout:
    """A rectangle of cells with the names of its columns ("" where there is none)."""

    names: list[str]
    body: list[Row]
    has_header: bool
    lacks_corner: bool = False  # Whether the header was one cell short.


def find_layout(
    rows: list[Row], header: bool | None, missing: frozenset[str], *, titles: bool, units: bool
) -> Layout:
    """Cut the rows to a rectangle. `header=None` decides; `titles` allows lines above it."""
    width = usual_width(rows)
    start = _table_start(rows, width, missing, units) if titles else 0
    title, (top, *body) = rows[:start], rows[start:]
    if units:
        if header is False or not body or _holds_data(body[0]):
            raise ValueError(f"no header with a row of units starts at {top}. Leave units_row out.")
        body, header = body[1:], True
    set_apart = top.spaced and not top.quoted and bool(body) and body[0].after_gap
    if header is None and (top.is_sentence or set_apart) and not _holds_data(top):
        raise ValueError(
            f"{top} may be a title or a header. Pass skip_rows={top.line} or header=True."
        )
    lacks_corner = header is not False and bool(body) and _lacks_corner(top, body, width)
    if lacks_corner:
        _check_short_header(top, body, header)
        top, header = replace(top, cells=["", *top.cells]), True
    table = _rectangle([top, *body], width)
    if header is None:
        header = has_header(table, missing)
    if title and not header:
        _check_title(title[-1], table, missing)
    if not header:
        return Layout([""] * len(table[0].cells), table, has_header=False)
    if not body:
        raise ValueError(f"there are no data below {top}. If that line is data, pass header=False.")
    return Layout(table[0].cells, table[1:], has_header=True, lacks_corner=lacks_corner)


def _table_start(rows: list[Row], width: int, missing: frozenset[str], units: bool) -> int:
    """Return the position of the first row below the titles."""
    lower = [row for row in rows[len(rows) // 2 :] if len(row.cells) == width]
    valued = value_columns(lower, missing)
    extent = max((row.extent for row in lower), default=width)

    def names_columns(row: Row) -> bool:
        shift = max(extent - len(row.cells), 0)
        cells = [row.cells[j - shift] for j in valued if 0 <= j - shift < len(row.cells)]
        names = sum(is_name(cell, missing) for cell in cells)
        return shift <= 1 and row.extent <= width and names > sum(map(is_value, cells))

    for start, row in enumerate(rows[:-1]):
        following = rows[start + 1]
        if all(is_value(cell) or cell in missing for cell in row.cells):
            return start
        if extent == 1:
            is_title = bool(valued) and (names_columns(following) or row.extent > width)
        elif not extent - 1 <= len(row.cells) or row.extent > width:
            is_title = not _holds_data(row)
        elif row.n_filled == 1 and len(row.cells) >= extent:
            is_title = _is_lone_title(row, following, lower)
        elif names_columns(following) and not _holds_data(row):
            leading = row.n_filled == row.extent <= following.extent / 2
            set_apart = following.after_gap or following.n_filled == 1
            fills_columns = row.n_filled >= extent and not row.spaced
            if not (leading or row.is_sentence or (set_apart and not fills_columns)):
                if units:
                    return start
                raise ValueError(
                    f"both {row} and {following} may be the header. Pass "
                    f"skip_rows={following.line - 1} to start at the second, units_row=True if "
                    f"that one holds units, or skip_rows={row.line - 1} if it is data."
                )
            is_title = True
        else:
            short = len(row.cells) < extent and len(following.cells) < extent - 1
            is_title = short or (row.is_sentence and following.is_sentence and not _holds_data(row))
        if not is_title:
            return start
    return len(rows) - 1


def _holds_data(row: Row) -> bool:
    return 2 * sum(map(is_value, row.cells)) > row.n_filled


def _is_lone_title(row: Row, following: Row, lower: list[Row]) -> bool:
    """Tell a title that a spreadsheet padded from the header of row names and one column."""
    used = {j for other in lower for j, cell in enumerate(other.cells) if cell}
    names_last = len(used) <= 2 and row.extent - 1 == max(used, default=0)
    return not names_last or not any(map(is_value, following.cells))


def _check_title(last: Row, table: list[Row], missing: frozenset[str]) -> None:
    """Refuse to drop a line that may be the damaged header or first row of the table."""
    could_be_row = len(last.cells) >= len(table[0].cells) and 0 not in value_columns(table, missing)
    if (last.n_filled > 1 or could_be_row) and not table[0].after_gap:
        raise ValueError(
            f"{last} has {last.n_filled} filled cell(s) above rows of {len(table[0].cells)}, and "
            f"no header follows. If it is a title, pass skip_rows={last.line}. If it is the "
            "header, give it one name a column (in quotes if a name holds the separator), or "
            "pass the right sep=."
        )


def _lacks_corner(top: Row, body: list[Row], width: int) -> bool:
    """Tell whether the header is one cell short, as R's write.table leaves it."""
    return len(top.cells) == width - 1 and any(row.extent > top.extent for row in body)


def _check_short_header(top: Row, body: list[Row], header: bool | None) -> None:
    labels = [row.cells[0] for row in body]
    as_r_writes = top.quoted and all(_INTEGER.fullmatch(c) or not is_value(c) for c in labels)
    # Decimal commas without quotes also make the rows longer than their header.
    torn = all("," in row.text and "." not in row.text for row in (top, *body))
    plain = are_row_labels(labels) and len(top.cells) > 1 and not (torn or _holds_data(top))
    if not (header or as_r_writes or plain):
        raise ValueError(
            f"{top} has one cell fewer than the rows below it. If it is a header above row "
            f"names, pass header=True; if it is a title, pass skip_rows={top.line}; if the "
            "separator is wrong, pass sep=."
        )


def _rectangle(rows: list[Row], width: int) -> list[Row]:
    """Check that every row is complete, and drop the empty columns at both edges."""
    extent = max((row.extent for row in rows if row.extent <= width), default=width)
    for row in rows:
        if len(row.cells) < extent or row.extent > width:
            raise ValueError(
                f"{row} has {len(row.cells)} cell(s) where the table has {width}. Mend that "
                "line, or pass sep= if the separator is wrong, skip_rows= if it lies above the "
                "table, or skip_footer= if it lies below."
            )
    margin = next(j for j in range(extent) if any(row.cells[j] for row in rows))
    for row in rows:
        row.cells = row.cells[margin:extent]
    return rows
