"""The group of each row of nested data: any labels, in any order."""

from __future__ import annotations

from collections.abc import Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._types import FloatArray, IntArray
from .blocks import is_mapping_of_tables
from .labels import to_pandas
from .tables import Table, as_table, check_same_rows, refuse_r_missing


@dataclass(frozen=True)
class Groups:
    """The distinct labels, sorted where they can be, and each row's position among them."""

    labels: pd.Index
    codes: IntArray


def positions_among(labels: pd.Index, known: pd.Index) -> IntArray:
    """Return each label's position among other labels, or -1."""
    positions = {label: position for position, label in enumerate(known)}
    return np.array([positions.get(label, -1) for label in labels], dtype=np.intp)


def name_groups(labels: pd.Index) -> str:
    """Name the first few groups, for a message."""
    more = f" and {len(labels) - 5} more" if len(labels) > 5 else ""
    return f"group{'s' * (len(labels) > 1)} {', '.join(map(repr, labels[:5].tolist()))}{more}"


def as_groups(groups: Any, X: Table, *, allow_single: bool = False, name: str = "groups") -> Groups:
    """Check one label a row of X. Several columns together label a group by a tuple.

    With ``allow_single``, one label stands for all rows.
    """
    groups = to_pandas(groups)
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
    refuse_r_missing(frame, name)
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


def split_off_groups(X: Any, column: Any, groups: Any) -> tuple[Any, Any]:
    """Return X without its ``column`` of groups, and the groups. ``groups`` may repeat them."""
    if column is None:
        return X, groups
    X, wanted = to_pandas(X), list(column) if isinstance(column, list) else [column]
    if is_mapping_of_tables(X):
        raise ValueError("group_column needs X as one table. Pass groups instead, or join X.")
    labelled = isinstance(X, pd.DataFrame | Mapping)
    frame = pd.DataFrame(X if labelled or isinstance(X, np.ndarray) else np.array(X, dtype=object))
    places = [_place_of(one, frame) for one in wanted]
    if None in places and all(one in frame.index.names for one in wanted):
        found = frame.index.to_frame()[wanted]
    elif None in places and groups is not None:
        return X, groups
    elif None in places:
        raise ValueError(
            f"group_column={column!r} is not a column of X. Give the name or the position of the "
            "column that holds the groups."
        )
    else:
        found = frame.iloc[:, places].infer_objects()
        frame = frame.iloc[:, np.setdiff1d(np.arange(frame.shape[1]), np.array(places))]
    if groups is not None:
        rows = Table("X", np.empty((len(frame), 0)), frame.index if labelled else None)
        ours, theirs = as_groups(found, rows), as_groups(groups, rows, allow_single=True)
        if (positions_among(theirs.labels, ours.labels)[theirs.codes] != ours.codes).any():
            raise ValueError(f"groups contradicts group_column={column!r}. Give only one of them.")
    return (frame, found) if labelled else (frame.to_numpy(), found.to_numpy())


def _place_of(column: Any, frame: pd.DataFrame) -> int | None:
    """A column's position, by its name or else as the number that it is."""
    named = [place for place, name in enumerate(frame.columns) if name == column]
    if len(named) > 1:
        raise ValueError(f"X has {len(named)} columns named {column!r}. Rename all but the groups.")
    width = frame.shape[1]
    if not named and isinstance(column, int | np.integer) and -width <= column < width:
        return int(column) % width
    return named[0] if named else None


def row_weights(sample_weight: Any, X: Table) -> FloatArray | None:
    """Check one weight, of 0 or more, a row of X."""
    if sample_weight is None:
        return None
    if pd.api.types.is_scalar(sample_weight):
        sample_weight = np.full(X.shape[0], sample_weight)
    table = as_table(sample_weight, "sample_weight")
    if table.shape[1] != 1:
        raise ValueError(f"sample_weight has shape {table.shape}. Give one weight a row.")
    check_same_rows(X, table)
    weights = table.values[:, 0]
    if weights.min() < 0:
        raise ValueError(
            f"sample_weight is negative in {table.describe_row(int(weights.argmin()))}. Give "
            "weights of 0 or more."
        )
    if not weights.any():
        raise ValueError("Every weight in sample_weight is zero. Give some row a positive weight.")
    return weights


def _as_frame(groups: Any, name: str) -> pd.DataFrame:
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
