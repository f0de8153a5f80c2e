"""The group of each row of nested data: any labels, in any order."""

from __future__ import annotations

from collections.abc import Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._types import IntArray
from .tables import Table, check_same_rows


@dataclass(frozen=True)
class Groups:
    """The distinct labels, sorted where they can be, and each row's position among them."""

    labels: pd.Index
    codes: IntArray

    def positions_in(self, known: pd.Index) -> IntArray:
        """Return each label's position among other labels, or -1."""
        positions = {label: position for position, label in enumerate(known)}
        return np.array([positions.get(label, -1) for label in self.labels], dtype=np.intp)


def name_groups(labels: pd.Index) -> str:
    """Name the first few groups, for a message."""
    more = f" and {len(labels) - 5} more" if len(labels) > 5 else ""
    return f"group{'s' * (len(labels) > 1)} {', '.join(map(repr, labels[:5].tolist()))}{more}"


def as_groups(groups: Any, X: Table, *, allow_single: bool = False, name: str = "groups") -> Groups:
    """Check one label a row of X. Several columns together label a group by a tuple.

    With ``allow_single``, one label stands for all rows.
    """
    if pd.api.types.is_scalar(groups) and allow_single:
        groups = [groups] * X.shape[0]
    if pd.api.types.is_scalar(groups) or isinstance(groups, Mapping | Set):
        raise TypeError(
            f"{name} must hold a label for each row of X, as data['country'] does, not {groups!r}."
        )
    index = groups.index if isinstance(groups, pd.Series | pd.DataFrame) else None
    frame = _as_frame(groups, name)
    table = Table(name, np.empty((len(frame), 0)), index)
    check_same_rows(X, table)
    missing = np.flatnonzero(frame.isna().any(axis="columns"))
    if missing.size:
        raise ValueError(
            f"{name} has a missing label in {table.describe_row(int(missing[0]))}. Drop such "
            "rows, or give them a label."
        )
    try:
        codes, labels = _factorise(frame)
    except TypeError:
        raise TypeError(f"{name} must hold labels such as numbers or strings, not lists.") from None
    return Groups(labels, codes.astype(np.intp))


def _as_frame(groups: Any, name: str) -> pd.DataFrame:
    if hasattr(groups, "to_pandas"):
        groups = groups.to_pandas()
    if isinstance(groups, pd.Series | pd.Index):
        groups = groups.to_frame()
    elif isinstance(groups, list | tuple | range | pd.api.extensions.ExtensionArray):
        nested = len(groups) > 0 and all(isinstance(label, list | tuple) for label in groups)
        # NumPy would turn the labels 1 and "1" into one string.
        groups = pd.DataFrame(list(groups)) if nested else pd.Series(groups).to_frame()
    elif not isinstance(groups, pd.DataFrame):
        array = groups if isinstance(groups, np.ma.MaskedArray) else np.asarray(groups)
        if array.ndim not in (1, 2):
            raise ValueError(f"{name} has shape {array.shape}. Give one label for each row of X.")
        groups = pd.DataFrame(array)
    if groups.shape[1] == 0:
        raise ValueError(f"{name} has no columns. Give one label for each row of X.")
    return groups


def _factorise(frame: pd.DataFrame) -> tuple[np.ndarray, pd.Index]:
    names = [name if isinstance(name, str) else None for name in frame.columns]
    values = frame.iloc[:, 0] if len(names) == 1 else pd.MultiIndex.from_frame(frame)
    try:
        codes, labels = values.factorize(sort=True)
    except TypeError:  # labels of kinds that have no order
        codes, labels = values.factorize()
    if isinstance(labels, pd.CategoricalIndex):
        labels = labels.astype(labels.categories.dtype)
    return codes, labels.set_names(names if len(names) > 1 else [names[0] or "group"])
