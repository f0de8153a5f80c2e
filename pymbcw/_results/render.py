"""Print titled sections as text and as HTML. Only printing rounds."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from html import escape
from itertools import zip_longest
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._types import FloatArray

Section: TypeAlias = tuple[str, Any]

_WIDTH = 100
_MAX_ROWS = 60
_MAX_COLUMNS = 20
_MOST_IN_A_SUMMARY = 5000  # Rows, columns or items: beyond that, nobody reads them one by one.
_DIGITS = 4
_LONG = 16  # A narrow table with more rows is set in several columns.
_GAP = "  |  "


def some(items: Iterable[Any], limit: int = 12) -> str:
    """The items, separated by commas and cut short after ``limit``."""
    texts = [_number(item) for item in items]
    rest = f", ... ({len(texts)} in all)" if len(texts) > limit else ""
    return ", ".join(texts[:limit]) + rest


def _number(value: Any) -> str:
    if not isinstance(value, float | np.floating):
        return str(value)
    return f"{value:.0f}" if 1e4 <= abs(float(value)) < 1e12 else f"{value:.4g}"


def _flatten(sections: Iterable[Section], limit: int) -> Iterator[tuple[str, pd.DataFrame | str]]:
    """Open nested lists, leaving only tables and text."""
    for heading, value in sections:
        prefix = f"{heading}: " if heading else ""
        if isinstance(value, np.ndarray):
            value = pd.DataFrame(value) if value.ndim == 2 else value.ravel().tolist()
        if isinstance(value, pd.Series):
            named = value.to_frame("" if value.name is None else value.name)
            yield heading, named.T if len(value) <= 8 else named
        elif isinstance(value, pd.DataFrame):
            yield heading, value
        elif hasattr(value, "_sections"):
            yield from _flatten(
                ((f"{prefix}{name}", item) for name, item in value._sections()), limit
            )
        elif isinstance(value, Mapping):
            yield from _flatten(((f"{prefix}{name}", item) for name, item in value.items()), limit)
        elif not isinstance(value, list | tuple | pd.Index):
            yield heading, _number(value)
        elif all(np.isscalar(item) for item in value):
            yield heading, some(value, limit) or "none"
        else:
            yield from _flatten(((f"{heading} [{i}]", item) for i, item in enumerate(value)), limit)


def _column_format(column: FloatArray) -> Callable[[float], str]:
    """The same decimals for all: four digits of the largest value, and more for much smaller ones.

    A value that would still show as zero, such as a small p-value, gets an exponent.
    """
    sizes = np.abs(column[np.isfinite(column)])
    largest = sizes.max(initial=0)
    if largest >= 1e12 or 0 < largest < 1e-4:
        return f"{{:.{_DIGITS - 1}e}}".format
    rounding = 1e-12 * largest
    decimals = 0
    if largest:
        high, low = np.floor(np.log10([largest, sizes[sizes > rounding].min()])).astype(int)
        decimals = max(0, _DIGITS - 1 - high, min(1 - low, _DIGITS - high))
    while decimals and (np.abs(sizes.round(decimals - 1) - sizes) <= rounding).all():
        decimals -= 1

    def text(value: float) -> str:
        if np.isnan(value):
            return "NaN"
        if rounding < abs(value) < 0.5 * 10.0**-decimals:
            return f"{value:.0e}"
        return f"{value if abs(value) > rounding else 0:.{decimals}f}"

    return text


def _style(table: pd.DataFrame, whole: bool) -> dict[str, Any]:
    most = (_MOST_IN_A_SUMMARY,) * 2 if whole else (_MAX_ROWS, _MAX_COLUMNS)
    style = {"float_format": _number, "max_rows": most[0], "max_cols": most[1]}
    formats = [
        _column_format(column.to_numpy(dtype=float)) if column.dtype.kind == "f" else None
        for _, column in table.items()
    ]
    return style | {"formatters": formats}


def _pieces(table: pd.DataFrame, style: dict[str, Any]) -> list[pd.DataFrame]:
    """A long and narrow table in as many pieces as fit side by side."""
    if not _LONG < len(table) <= style["max_rows"] or table.shape[1] > 8:
        return [table]
    width = max(map(len, table.to_string(**style).split("\n"))) + len(_GAP)
    count = max(1, min((_WIDTH + len(_GAP)) // width, len(table) // (_LONG // 2)))
    rows = -(-len(table) // count)
    return [table.iloc[first : first + rows] for first in range(0, len(table), rows)]


def _table_text(table: pd.DataFrame, whole: bool) -> str:
    if table.empty:
        return "none"
    style = _style(table, whole)
    if len(pieces := _pieces(table, style)) == 1:
        return str(table.to_string(line_width=_WIDTH, **style))
    columns = [piece.to_string(**style).split("\n") for piece in pieces]
    lines = [_GAP.join(filter(None, parts)).rstrip() for parts in zip_longest(*columns)]
    return "\n".join(line for line in lines if line.strip(_GAP))


def as_text(title: str, sections: Iterable[Section], whole: bool = False) -> str:
    """``whole`` is for summaries, which hide no row."""
    parts = [title]
    for heading, value in _flatten(sections, _MOST_IN_A_SUMMARY if whole else 200):
        if isinstance(value, str):
            line = f"{heading}: {value}" if heading else value
            wrapped = (
                textwrap.fill(part, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
                for part in line.split("\n")
            )
            parts.append("\n".join(wrapped))
        else:
            table = _table_text(value, whole)
            parts.append(f"\n{heading}\n{table}\n" if heading else f"\n{table}\n")
    return "\n".join(parts).replace("\n\n\n", "\n\n").rstrip()


def as_html(title: str, sections: Iterable[Section], whole: bool = False) -> str:
    # The classes keep MathJax from reading a label with dollar signs as a formula.
    parts = [f'<div class="tex2jax_ignore mathjax_ignore"><h4>{escape(title)}</h4>']
    for heading, value in _flatten(sections, _MOST_IN_A_SUMMARY if whole else 200):
        label = f"<b>{escape(heading)}</b> " if heading else ""
        if isinstance(value, str):
            parts.append(f"<p>{label}{escape(value)}</p>")
            continue
        style = _style(value, whole)
        tables = [piece.to_html(escape=True, border=0, **style) for piece in _pieces(value, style)]
        row = '<div style="display: flex; flex-wrap: wrap; gap: 2em; align-items: flex-start">'
        parts.append(f"<p>{label}</p>{row}{''.join(tables)}</div>")
    return "\n".join([*parts, "</div>"])
