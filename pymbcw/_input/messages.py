"""Pieces of the messages about input."""

from __future__ import annotations

import difflib
import inspect
import warnings
from collections.abc import Iterable
from typing import Any


def listed(labels: Iterable[Any], most: int = 5, *, quoted: bool = True) -> str:
    """The first few labels, and how many more there are."""
    texts = [repr(str(label)) if quoted else str(label) for label in labels]
    if len(texts) <= most + 1:
        return ", ".join(texts)
    return f"{', '.join(texts[:most])} and {len(texts) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(name: Any, known: Iterable[Any]) -> str:
    """A sentence with the known names that are near a mistyped one, or else with the first few."""
    labels = list(known)
    by_text = {str(label).strip().casefold(): label for label in labels}
    near = difflib.get_close_matches(str(name).strip().casefold(), by_text, n=3)
    if near:
        return f"Did you mean {' or '.join(repr(by_text[text]) for text in near)}?"
    return f"Choose among {listed(labels, 12)}."


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the user's own line, however many of our functions lie between."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("pymbcw."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
