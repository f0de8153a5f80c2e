"""Decide whether the first row of a table names its columns."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from .rows import Row, StoredNumber, is_number

# Stand-ins for a value, which say nothing for a header.
_PLACEHOLDER = re.compile(r"[-.?*/\u2013\u2014]+|[<>].*|#.*[!?]|n\.?[ad]\.?|missing", re.IGNORECASE)
_BOOLEAN = re.compile("true|false", re.IGNORECASE)
# What labs call the column that names the rows.
_ROW_NAMES = re.compile(
    r"(id|name|nom|label|code|sample|product|produ[ik]t|subject|sujet|panell?ist|judge|juge|assessor"
    r"|consumer|respondent|participant|taster|attribute|probe|proband|prüfer|échantillon)s?"
    r"([ _.]?(id|name|code|no|nr|number|#)\.?)?",
    re.IGNORECASE,
)


def is_value(cell: str) -> bool:
    """Tell whether a cell is a number or a truth value."""
    return is_number(cell) or _BOOLEAN.fullmatch(cell) is not None


def sample_size(width: int) -> int:
    """Return enough rows to judge by: fewer, if they are as long as spectra."""
    return min(max(100_000 // width, 10), 200)


def sample(rows: Sequence[Row]) -> Sequence[Row]:
    return rows[: sample_size(len(rows[0].cells))] if rows else rows


def value_columns(rows: Sequence[Row], missing: frozenset[str]) -> list[int]:
    """Return the columns in which at least half of the cells present are values."""
    columns = zip(*(row.cells for row in sample(rows)), strict=False)
    present = ([cell for cell in column if cell not in missing] for column in columns)
    return [
        j
        for j, cells in enumerate(present)
        if cells and 2 * sum(map(is_value, cells)) >= len(cells)
    ]


def is_name(cell: str, missing: frozenset[str]) -> bool:
    """Tell whether a cell above a column of values can only be its name."""
    return not (cell in missing or is_value(cell) or _PLACEHOLDER.fullmatch(cell))


def has_header(rows: Sequence[Row], missing: frozenset[str]) -> bool:
    """Tell whether the first of these rows, all of one width, is a header; raise if in doubt."""
    top, body = rows[0], sample(rows[1:])
    if not body:
        return not any(map(is_value, top.cells))
    valued = value_columns(body, missing)
    worded = sorted(set(range(len(top.cells))).difference(valued))
    below = {j: [row.cells[j] for row in body if row.cells[j] not in missing] for j in worded}
    recurs = any(top.cells[j] in below[j] for j in worded)
    if not top.cells[0] and all(top.cells[1:]) and are_row_labels([r.cells[0] for r in body]):
        return True
    if not valued:
        if not recurs and any(len(set(cells)) < len(cells) for cells in below.values()):
            return True
        raise _doubt(top, "it is text like the rows below it")
    names = [j for j in valued if is_name(top.cells[j], missing)]
    values = [j for j in valued if is_value(top.cells[j])]
    if len(names) > len(values) or (top.quoted and not any(row.quoted for row in body)):
        return True
    numbered = _looks_numbered(top, body, values)
    titled = not recurs and any(_ROW_NAMES.fullmatch(top.cells[j]) for j in worded)
    if numbered and (names or titled):
        return True
    if names:
        raise _doubt(top, "it mixes names and numbers")
    odd = numbered or titled or any(_breaks_pattern(top.cells[j], below[j]) for j in worded)
    if odd and not recurs:
        raise _doubt(top, "it is unlike the rows below it, and its numbers may be names")
    return False


def _doubt(top: Row, reason: str) -> ValueError:
    return ValueError(f"{top} may be a header or data: {reason}. Pass header=True or header=False.")


def are_row_labels(cells: list[str]) -> bool:
    """Tell whether the cells are distinct words, or count the rows."""
    if not all(cells) or len(set(cells)) < len(cells):
        return False
    counts = ([str(i + start) for i in range(len(cells))] for start in (0, 1))
    return not any(map(is_value, cells)) or (len(cells) > 1 and cells in counts)


def _breaks_pattern(top: str, below: list[str]) -> bool:
    """Tell whether a word stands above labels of another make, as "sample" above S1, S2."""
    shapes = {re.sub("[0-9]+", "0", cell) for cell in below}
    return len(set(below)) > 1 and len(shapes) == 1 and re.sub("[0-9]+", "0", top) not in shapes


def _looks_numbered(top: Row, body: Sequence[Row], columns: list[int]) -> bool:
    """Tell whether the top row is more like wavelengths, years, codes or 1, 2, 3 than data."""
    if len(columns) < 2:
        return False
    table = np.array([[_rough_value(row.cells[j]) for j in columns] for row in (top, *body)])
    if _are_codes(table[0], table[1:]):
        return True
    table = table[np.isfinite(table).all(axis=1) | (np.arange(len(table)) == 0)]
    if len(table) < 2 or not np.isfinite(table[0]).all() or np.ptp(table[0]) == 0:
        return False
    steps = np.diff(table, axis=1)
    ordered = (steps > 0).all(axis=1) | (steps < 0).all(axis=1)
    even = ordered & (np.ptp(steps, axis=1) <= 0.02 * np.abs(steps[:, 0]))
    whole = (table == np.round(table)).all(axis=1)
    span = np.ptp(table[1:]) if len(table) > 2 else np.inf
    apart = (table[0] > table[1:].max() + span).all() or (table[0] < table[1:].min() - span).all()
    enough = table[1:].size >= 12
    alone_even = even[0] and 4 * even[1:].sum() < len(table) - 1 and len(columns) > 2
    alone_ordered = ordered[0] and not ordered[1:].any() and len(columns) > 7
    alone_whole = whole[0] and not whole[1:].any() and (enough or even[0])
    years = ordered & whole & ((table >= 1900) & (table <= 2100)).all(axis=1)
    alone_years = years[0] and not years[1:].any()
    return bool(alone_years or alone_even or alone_ordered or alone_whole or apart)


def _are_codes(top: np.ndarray, body: np.ndarray) -> bool:
    """Tell whether distinct whole numbers, such as samples' codes, stand above all the scores."""
    scores = body[np.isfinite(body)]
    if not scores.size or len(set(top)) < len(top) or not (top == np.round(top)).all():
        return False
    # Among few rows, the first may be the largest by chance: the codes must then have more digits.
    longer = top.min() >= 100 >= scores.max()
    return bool(longer or (scores.size >= 30 and 3 * np.sum(top > scores.max()) >= 2 * len(top)))


def _rough_value(cell: str) -> float:
    try:
        return float(cell if isinstance(cell, StoredNumber) else cell.replace(",", "."))
    except ValueError:
        return np.nan
