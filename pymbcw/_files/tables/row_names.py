"""Find the column that names the rows, and make the index of it."""

from __future__ import annotations

import re

import pandas as pd

from .header import are_row_labels, is_value
from .layout import Layout

_PLAIN_INTEGER = re.compile("0|[1-9][0-9]{0,17}")


def find_row_names(
    layout: Layout, labels: list[str], row_names: bool | str
) -> tuple[int | None, list[str]]:
    """Return the position of that column, if there is one, and the names of all columns.

    `labels` is the first column, which matters only if the first or the last column has no name.
    """
    names = list(map(str, layout.names))
    # A spreadsheet pads the short header of R's write.table at the wrong end.
    if len(names) > 1 and all(names[:-1]) and not names[-1] and are_row_labels(labels):
        if row_names is True:
            return 0, ["", *names[:-1]]
        if row_names == "auto":
            raise ValueError(
                "the last column has no name. If the first holds row names and the header starts "
                "one cell too early, pass row_names=True; otherwise pass row_names=False."
            )
    if isinstance(row_names, bool):
        return 0 if row_names else None, names
    if row_names != "auto":
        return named_position(names, row_names), names
    if not layout.has_header or names[0] or len(names) == 1:
        return None, names
    measured = all(map(is_value, labels)) and not all(map(str.isdecimal, labels))
    if measured or not all(labels) or len(set(labels)) < len(labels):
        raise ValueError(
            "the first column has no name, as row names do, but its values repeat, are missing "
            "or are not whole. Pass row_names=True or row_names=False."
        )
    return 0, names


def named_position(names: list[str], row_names: str) -> int:
    if names.count(row_names) != 1:
        raise ValueError(
            f"row_names={row_names!r} must name exactly one column, or be True or False. "
            f"The columns begin {names[:8]}."
        )
    return names.index(row_names)


def as_index(labels: list[str], name: str | None) -> pd.Index:
    """Whole numbers become integers; unnamed ones that count the rows, the default index."""
    if not all(map(_PLAIN_INTEGER.fullmatch, labels)):
        return pd.Index(labels, name=name)
    numbers = list(map(int, labels))
    counts = numbers[0] in (0, 1) and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    return pd.RangeIndex(len(numbers)) if counts and name is None else pd.Index(numbers, name=name)
