"""Numbers and lists as a reader would write them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

SIGNIFICANT = "Bold values are significant at 5%, after correction for the number of tests."


def number(value: float, form: str = "") -> str:
    """By default, three significant digits or a whole number; and a true minus sign."""
    if not form:
        form = ",.0f" if 99.95 <= abs(value) < 1e12 or not value else "#.3g"
    text = format(value, f"z{form.removeprefix('+')}")
    is_signed = form.startswith("+") and value > 0 and any(digit in text for digit in "123456789")
    return "+" * is_signed + text.replace("-", "\N{MINUS SIGN}")


def quoted(name: Any) -> str:
    """A term such as "hay like" would otherwise run into its sentence."""
    return f"“{name}”"


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def listed(items: Iterable[Any], most: int = 3) -> str:
    """As in "a, b and c", or "a, b, c and 4 more"."""
    texts = [str(item) for item in items]
    if len(texts) > most:
        texts[most:] = [f"{len(texts) - most:,} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))
