"""Labelled arguments are matched to the data by their labels, or refused."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._types import IntArray
from .messages import listed

_COUNTING = re.compile(r"(|[XVYPA]|[SB]-|S |block|x)([01])")
_DIGITS = re.compile(r"(\d+)")


def is_default(labels: pd.Index | None) -> bool:
    """Whether the labels are absent, or just pandas' 0, 1, 2, ..."""
    if labels is None:
        return True
    return labels.dtype.kind in "iu" and labels.equals(pd.RangeIndex(len(labels)))


def is_made_up(labels: pd.Index | None) -> bool:
    """Whether the labels just count, as the names do that stand in for absent ones: S-1, S-2."""
    if labels is None or not len(labels):
        return True
    first = _COUNTING.fullmatch(str(labels[0]))
    return first is not None and all(
        str(label) == f"{first[1]}{number}" for number, label in enumerate(labels, int(first[2]))
    )


def to_pandas(data: Any) -> Any:
    """A polars, Arrow or xarray table or vector as pandas'. Anything else is left as it is."""
    if not hasattr(data, "to_pandas") or getattr(data, "ndim", 2) not in (1, 2):
        if type(data).__name__ == "LazyFrame":
            return to_pandas(data.collect())
        return data
    if not type(data).__module__.startswith("polars"):
        return data.to_pandas()
    # Polars' own conversion needs pyarrow, which polars does not install.
    if hasattr(data, "columns"):
        return pd.DataFrame({column.name: to_pandas(column) for column in data.get_columns()})
    cells = data.to_numpy()
    if type(data.dtype).__name__ == "Enum":
        cells = pd.Categorical(cells, data.dtype.categories.to_list(), ordered=True)
    return pd.Series(cells, name=data.name or None)


def as_text(labels: Any) -> pd.Index:
    """Labels in a form in which 7, 7.0 and "7" are the same, as they are in a file."""
    return pd.Index([str(plain_label(label)) for label in labels], dtype=object)


def plain_label(label: Any) -> Any:
    """A Python value; a whole number that a gap in its column made a float is whole again."""
    if isinstance(label, np.number | np.str_):
        label = label.item()
    if isinstance(label, str):  # A Mac may write é as two characters.
        return unicodedata.normalize("NFC", label)
    return int(label) if isinstance(label, float) and label.is_integer() else label


def natural_key(label: Any) -> tuple[Any, ...]:
    """Sorts numbers by value and before text, and "S2" before "S10"."""
    if isinstance(label, Real):
        return 0, label
    parts = _DIGITS.split(str(label).casefold())
    return 1, [int(part) if odd % 2 else part for odd, part in enumerate(parts)], str(label)


def label_order(
    given: pd.Index | None, expected: pd.Index | None, name: str, what: str, *, strict: bool = True
) -> IntArray | None:
    """Where each expected label stands among the given ones; None to match by position.

    ``what`` is a plural such as "subjects". Given labels that the data lacks are passed over.
    ``strict=False`` is for expected names that may be made up, such as S-1, S-2, ...: labels that
    have nothing in common with them are then matched by position.
    """
    if given is None or expected is None or given.equals(expected):
        return None
    ours, theirs = as_text(given), as_text(expected)
    if ours.equals(theirs):
        return None
    shared = theirs.isin(ours)
    if is_default(given):
        # 0, 1, 2, ... says nothing of other labels, but may or may not mean a shuffle of itself.
        if len(ours) != len(theirs):
            return ours.get_indexer(theirs) if shared.all() and theirs.is_unique else None
        if not (shared.all() and theirs.is_unique):
            return None
        raise ValueError(
            f"{name} is labelled 0, 1, 2, ..., and the data has these {what} in another order. "
            f"Give {name} the data's index, or pass an array to match by position."
        )
    if not shared.all():
        if is_default(expected) or not (strict or shared.any()):
            return None
        raise ValueError(
            f"{name} lacks the {what} {listed(theirs[~shared].unique())}; its labels are "
            f"{listed(ours, 3)}. Label it as the data, or pass an array to match by position."
        )
    if not ours.is_unique:
        raise ValueError(
            f"{name} repeats the label {ours[ours.duplicated()][0]!r}, and lists the {what} in "
            "another order than the data. Give it the data's order."
        )
    return ours.get_indexer(theirs)


def aligned(
    given: Any,
    name: str,
    expected: pd.Index | None,
    what: str,
    *,
    axis: int = 0,
    strict: bool = True,
) -> Any:
    """An argument with one entry for each of ``expected``, put in that order if it has labels.

    A Series, a DataFrame (along ``axis``), a mapping or a DataArray comes back as pandas'. Input
    without labels comes back as it is, and the caller checks its length. See `label_order`.
    """
    given = to_pandas(given)
    if isinstance(given, Mapping):
        given = pd.Series(dict(given))
    if not isinstance(given, pd.Series | pd.DataFrame):
        return given
    axis = min(axis, given.ndim - 1)
    order = label_order(given.axes[axis], expected, name, what, strict=strict)
    return given if order is None else given.take(order, axis=axis)
