"""Spot the totals and notes that stand below a table and would pass for its rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile

from .header import are_row_labels, is_value
from .rows import Row

_STATISTIC = re.compile(
    r"((grand|column|overall) )?(totals?|sum|mean|average|avg|median|min|max|sd|std|stdev"
    r"|summe|gesamt|mittelwert|somme|moyenne|suma|media|totale|totaal|gemiddelde)[.:]?",
    re.IGNORECASE,
)
_PROSE = re.compile(r": |^\*|(\s\S+){3}")


def refuse_footer(body: Sequence[Row], missing: frozenset[str]) -> None:
    """Raise if the last rows are statistics or notes, or the only one without a label."""
    labels = [row.cells[0] for row in body]
    if len(body) > 2 and not labels[-1] and are_row_labels(labels[:-1]):
        raise _doubt(body[-1], 1)
    tail = list(takewhile(lambda row: may_be_footer(row, missing), reversed(body)))[::-1]
    above = body[: len(body) - len(tail)]
    # In a table of statistics, or a column that uses the word throughout, these are data.
    if not above or any(map(_is_statistic, above)):
        return
    for position, row in enumerate(tail):
        if row.after_gap or _is_statistic(row) or _PROSE.search("".join(row.cells)):
            raise _doubt(row, len(tail) - position)


def may_be_footer(row: Row, missing: frozenset[str]) -> bool:
    """Tell whether a row is a statistic, or holds nothing but one cell of words."""
    lone = row.n_filled == 1 < len(row.cells)
    is_note = lone and not any(is_value(cell) or cell in missing for cell in row.cells if cell)
    return is_note or _is_statistic(row)


def _doubt(row: Row, count: int) -> ValueError:
    return ValueError(
        f"{row} may be a total or a note below the table. Pass skip_footer={count} to drop it "
        "and what follows, or skip_footer=0 to keep it."
    )


def _is_statistic(row: Row) -> bool:
    return _STATISTIC.fullmatch(next(filter(None, row.cells), "")) is not None
