"""What the rebuilding of every kind of R result shares."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pymbcw._files.r_data import RCall, RCode
from pymbcw._results import Dendrogram, NamedList
from pymbcw._results.render import some

_UNKNOWN = object()


def filled(kind: Any, fields: Any, **others: Any) -> Any:
    """A result of this class. A field is in ``others``, else under R's name in ``fields``."""
    values = {}
    for field in dataclasses.fields(kind):
        name = field.metadata.get("r_name", field.name)
        if field.name in others:
            values[field.name] = others[field.name]
        elif name in fields:
            values[field.name] = fields[name]
        elif "None" in str(field.type):
            values[field.name] = None
        elif field.default is dataclasses.MISSING:
            raise KeyError(name)
    return kind(**values)


def vector(value: Any) -> Any:
    """R has no scalars, so a vector of one value was read as one."""
    return np.ravel([] if value is None else value)


def partitions_in(result: NamedList[Any]) -> NamedList[Any]:
    return NamedList(item for item in result.items() if item[0].startswith("partition"))


def tree_of(merge: Any, height: Any, labels: Any, kind: Any = Dendrogram, **extra: Any) -> Any:
    """From R's table of merges."""
    steps = np.asarray(merge, dtype=np.intp).reshape(-1, 2)
    children = np.where(steps < 0, -steps - 1, steps + len(steps))
    names = range(1, len(steps) + 2) if labels is None else vector(labels).tolist()
    return kind.from_merges(children, vector(height), names, **extra)


def _literal(value: Any) -> Any:
    """The value of an argument of a call, if it was typed there and not held by a variable."""
    if isinstance(value, RCode):
        return {"T": True, "F": False}.get(value.name, _UNKNOWN)
    if not isinstance(value, RCall):
        return value
    items = [_literal(item) for item in value.arguments.values()]
    is_vector = value.function == RCode("symbol", "c") and all(map(np.isscalar, items))
    return items if is_vector else _UNKNOWN


def settings(result: Any, given: Mapping[str, Any], **defaults: Any) -> dict[str, Any]:
    """Each named argument: as the user gives it, else as R's call holds it, else its default.

    A default of ``...`` means that there is none.
    """
    call = result["call"].arguments if "call" in result else NamedList()
    found = {}
    for name, default in defaults.items():
        typed = _literal(call[name]) if name in call else _UNKNOWN if default is ... else default
        found[name] = given.get(name, typed)
    if unknown := [name for name, value in found.items() if value is _UNKNOWN]:
        raise ValueError(
            f"R's result does not keep {some(unknown)}. Pass what R was given, as in "
            f"from_r(result, {', '.join(f'{name}=...' for name in unknown)})."
        )
    return found


def table(value: Any, index: Any = None, columns: Any = None) -> pd.DataFrame:
    """A matrix with these labels in place of R's, which are often missing."""
    cells = np.asarray(value)
    frame = (
        value.copy()
        if isinstance(value, pd.DataFrame)
        else pd.DataFrame(cells.reshape(len(cells) if index is None else len(index), -1))
    )
    if index is not None:
        frame.index = pd.Index(index)
    if columns is not None:
        frame.columns = pd.Index(columns)
    return frame
