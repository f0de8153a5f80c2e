"""Python values as the bytes that R's ``unserialize`` reads. All data reaches R this way."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pymbcw._files.r_data import RCall, RCode, deep_recursion
from pymbcw._results import NamedList

_R_NA = np.array(0x7FF00000000007A2, dtype=np.uint64).view(np.float64)
_LARGEST_INTEGER = 2**31 - 1


@dataclass(frozen=True)
class Attributed:
    """A value with R attributes, such as ``class``."""

    value: Any
    attributes: Mapping[str, Any] = field(default_factory=dict)


def with_class(value: Any, *classes: str) -> Attributed:
    return Attributed(value, {"class": list(classes)})


def is_counted(labels: pd.Index) -> bool:
    """Whether these are pandas' default labels, which stand for no names."""
    return labels.dtype.kind in "iu" and labels.equals(pd.RangeIndex(len(labels)))


def _names(labels: pd.Index | None) -> list[str] | None:
    return None if labels is None or is_counted(labels) else [str(label) for label in labels]


def _labelled_array(cells: Any, axes: Iterable[pd.Index | None]) -> Attributed:
    names = [_names(axis) for axis in axes]
    return Attributed(cells, {"dimnames": Items(names)} if any(names) else {})


def as_matrix(table: pd.DataFrame) -> Attributed:
    """A DataFrame that is to be R's matrix, not its data frame."""
    return _labelled_array(table.to_numpy(), table.axes)


class Items(list[Any]):
    """A list that stays R's list, also when all of its items are scalars."""


def _node(kind: str, value: Any, attributes: Any = None, tag: Any = None, flags: int = 0) -> Any:
    from rdata.parser import RObject, RObjectInfo, RObjectType

    is_object = bool(attributes) and "class" in attributes
    info = RObjectInfo(RObjectType[kind], is_object, bool(attributes), tag is not None, flags, 0)
    return RObject(info, value, _pairs(attributes.items()) if attributes else None, tag)


def _text(value: str | None) -> Any:
    if value is None:
        return _node("CHAR", None)
    if "\0" in value:
        raise ValueError(f"R's text cannot hold the zero byte in {value!r}. Remove it.")
    return _node("CHAR", value.encode(), flags=64 if value.isascii() else 8)


def _pairs(items: Iterable[tuple[str, Any]]) -> Any:
    rest = _node("NILVALUE", None)
    for name, value in reversed(list(items)):
        tag = None if name.isdigit() else _node("SYM", _text(name))
        rest = _node("LIST", (_encode(value), rest), tag=tag)
    return rest


def _vector(cells: Any, attributes: dict[str, Any]) -> Any:
    """``cells`` has one dimension."""
    if isinstance(cells.dtype, pd.CategoricalDtype):
        classes = ["ordered"] * cells.ordered + ["factor"]
        factor = {"levels": np.array(cells.categories.astype(str), dtype=object), "class": classes}
        return _node("INT", np.ma.masked_equal(cells.codes.astype(int) + 1, 0), factor | attributes)
    if cells.dtype.kind in "OUT":
        kind = pd.api.types.infer_dtype(cells)
        if kind in ("string", "mixed", "mixed-integer", "empty"):
            if not all(map(pd.api.types.is_scalar, cells)):
                raise TypeError("R's vectors hold no lists. Give one number or text in each cell.")
            texts = [_text(None if pd.isna(cell) else str(cell)) for cell in cells]
            return _node("STR", texts, attributes)
        cells = pd.array(list(cells))
    if cells.dtype.kind not in "biuf":
        raise TypeError(f"Values of type {cells.dtype} cannot go to R. Give numbers or text.")
    missing = np.asarray(pd.isna(cells))
    numbers = pd.Series(cells).to_numpy(float, na_value=np.nan) if missing.any() else cells
    numbers = np.where(missing, 0.0, np.asarray(numbers, dtype=float))
    if cells.dtype.kind == "f" or np.abs(numbers).max(initial=0) > _LARGEST_INTEGER:
        return _node("REAL", np.where(missing, _R_NA, numbers), attributes)
    integers = np.ma.masked_array(numbers.astype(np.int32), missing)
    return _node("LGL" if cells.dtype.kind == "b" else "INT", integers, attributes)


def _cells(column: pd.Series | pd.Index) -> Any:
    return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array


def _frame(table: pd.DataFrame, attributes: dict[str, Any]) -> Any:
    rows = _names(table.index)
    frame = {
        "names": _names(table.columns) or [f"V{j + 1}" for j in range(table.shape[1])],
        "class": "data.frame",
        "row.names": rows or pd.array([None, -len(table)], dtype="Int32"),
    }
    columns = [_vector(_cells(column), {}) for _, column in table.items()]
    return _node("VEC", columns, frame | attributes)


def _encode(value: Any, attributes: Mapping[str, Any] | None = None) -> Any:
    attributes = dict(attributes or {})
    if isinstance(value, Attributed):
        return _encode(value.value, {**value.attributes, **attributes})
    if value is None:
        return _node("NILVALUE", None)
    if isinstance(value, RCode) and value.kind == "symbol":
        return _node("SYM", _text(value.name))
    if isinstance(value, RCall):
        return _node("LANG", (_encode(value.function), _pairs(value.arguments.items())))
    if isinstance(value, pd.DataFrame):
        return _frame(value, attributes)
    if isinstance(value, pd.Series):
        names = _names(value.index)
        return _vector(_cells(value), ({"names": names} if names else {}) | attributes)
    if isinstance(value, pd.Index | pd.api.extensions.ExtensionArray):
        return _vector(_cells(pd.Series(value)), attributes)
    if hasattr(value, "indexes") and hasattr(value, "dims"):
        axes = (value.indexes.get(dim) for dim in value.dims)
        return _encode(_labelled_array(value.to_numpy(), axes), attributes)
    if getattr(value, "r_class", None):
        attributes.setdefault("class", list(value.r_class))
    if isinstance(value, Mapping | NamedList):
        names, items = [str(name) for name in value.keys()], list(value.values())  # noqa: SIM118
        named = {"names": names} if names else {}
        return _node("VEC", [_encode(item) for item in items], named | attributes)
    if isinstance(value, list | tuple | range):
        if type(value) not in (list, tuple, range) or not all(map(np.isscalar, value)):
            return _node("VEC", [_encode(item) for item in value], attributes)
        return _vector(np.array(value, dtype=object), attributes)
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)
    if not (np.isscalar(value) or isinstance(value, np.ndarray)):
        raise TypeError(
            f"A {type(value).__name__} has no form in R. Give a table, an array, a list, or the "
            "result of one of the R functions."
        )
    array = np.asarray(value)
    shape = {"dim": list(array.shape)} if array.ndim > 1 else {}
    return _vector(array.ravel(order="F"), shape | attributes)


def serialize(value: Any) -> bytes:
    from rdata.parser import RData, RExtraInfo, RVersions
    from rdata.unparser import unparse_data

    # Format 2, which every R since 2.3.0 reads.
    versions = RVersions(format=2, serialized=0x40202, minimum=0x20300)
    with deep_recursion():
        return unparse_data(RData(versions, RExtraInfo(), _encode(value)))
