"""The cells of a file before they are given a meaning, and what one cell looks like."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

#: Missing in any column.
MISSING = frozenset({"", "NA"})
#: Missing among numbers; among words they may be words.
MISSING_NUMBER = MISSING | {"NaN", "nan", "NAN", "na", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null"}

#: Marks between groups of digits that are never a decimal mark.
SPACERS = " \u00a0\u202f\u2009'\u2019"
SIGN = "[-+\u2212]?"
EXPONENT = f"(?:[eE]{SIGN}[0-9]+)?"
INFINITY = "(?i:inf|infinity)"

#: A number under some choice of decimal and thousands marks.
NUMBER = re.compile(
    rf"{SIGN}(?:(?:[0-9]++[.,]?[0-9]*+|[.,][0-9]+){EXPONENT}"
    rf"|[1-9][0-9]{{0,2}}(?:[.,{SPACERS}][0-9]{{3}})+(?:[.,][0-9]*)?|{INFINITY})"
)
_QUOTED = re.compile(r'"[^"]*"')
_COMMENT = re.compile("#(?![0-9]|N/A)")
_PUNCTUATED = re.compile(r"\w[,:;]\s")


class StoredNumber(str):
    """A number that a workbook stores as one, so that no decimal mark is in doubt."""

    __slots__ = ()


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def outside_quotes(line: str) -> str:
    return _QUOTED.sub("", line.replace('\\"', ""))


@dataclass
class Row:
    """A line that is not empty."""

    line: int  # from 1, as an editor or a spreadsheet shows it
    cells: list[str]
    after_gap: bool = False
    text: str = ""  # the line as written; a workbook has none
    spaced: bool = False  # split at spaces, as any sentence can be

    @property
    def quoted(self) -> bool:
        """Whether every cell stands in quotes."""
        return '"' in self.text and not any(map(str.isalnum, outside_quotes(self.text)))

    @property
    def is_sentence(self) -> bool:
        """Whether the cells are just the words of a line with punctuation."""
        return self.spaced and _PUNCTUATED.search(outside_quotes(self.text)) is not None

    @cached_property
    def extent(self) -> int:
        """The number of cells up to the last that holds something."""
        extent = len(self.cells)
        while extent and not self.cells[extent - 1]:
            extent -= 1
        return extent

    @property
    def n_filled(self) -> int:
        """The number of cells that hold something."""
        return len(self.cells) - self.cells.count("")

    @property
    def is_comment(self) -> bool:
        """Whether the line opens with a hash sign, other than that of #1 or #N/A."""
        return _COMMENT.match(self.cells[0]) is not None

    def __str__(self) -> str:
        shown = ", ".join(repr(cell[:30]) for cell in self.cells[:4])
        return f"line {self.line} ({shown}{', ...' if len(self.cells) > 4 else ''})"


def usual_width(rows: Sequence[Row]) -> int:
    """Return the commonest number of cells. Titles come first, so the last rows count most."""
    rows = [row for row in rows if not row.is_comment] or rows
    lower_half = rows[len(rows) // 2 :]
    counts = Counter(len(row.cells) for row in lower_half)
    return max(counts, key=lambda width: (counts[width], width))
