"""From the nodes of an R file to NumPy's, pandas' and xarray's values."""

from __future__ import annotations

import codecs
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._results import NamedList
from .classes import as_shown, clock_times
from .compact import expanded
from .dendrogram import dendrogram
from .stream import NA_INTEGER, Node, Text
from .values import RCall, RCode, RList, RNamedList

_VECTORS = {"logical", "integer", "double", "complex", "character", "raw"}
_PLOTS = {"ggplot", "gtable", "grob", "trellis", "recordedplot"}
_PLAIN_LISTS = {"list", "AsIs"}
_PACKED = {"bit", "bitwhich", "ri"}  # Their cells are not their values, nor as many.
_BYTES, _LATIN1, _UTF8 = 2 << 12, 4 << 12, 8 << 12
# R reads Latin-1 as Windows-1252, which leaves five bytes undefined.
_WINDOWS_1252 = "".join(
    bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(256)
)

Columns = list[tuple[str, Any]]


def _decoded(content: bytes, encoding: str) -> str:
    if codecs.lookup(encoding).name in ("iso8859-1", "cp1252"):
        return codecs.charmap_decode(content, "strict", _WINDOWS_1252)[0]  # type: ignore[arg-type]
    return content.decode(encoding)


def _labels(names: np.ndarray) -> pd.Index | None:
    return pd.Index(names.tolist()) if len(names) else None


def _named(names: Any, items: list[Any]) -> RNamedList:
    pairs = enumerate(zip(names, items, strict=True), 1)
    return RNamedList((name or number, item) for number, (name, item) in pairs)


def _objects(items: list[Any]) -> np.ndarray:
    return np.fromiter(items, dtype=object, count=len(items))


def _labelled(array: np.ndarray, labels: list[pd.Index | None], modes: np.ndarray) -> Any:
    if all(axis is None for axis in labels):
        return array
    if array.ndim == 2:
        return pd.DataFrame(array, *labels)
    import xarray

    given = modes.tolist() or [""] * array.ndim
    dims = [
        mode if mode and mode.isidentifier() and given.count(mode) == 1 else f"dim_{axis}"
        for axis, mode in enumerate(given)
    ]
    coords = {dim: axis for dim, axis in zip(dims, labels, strict=True) if axis is not None}
    return xarray.DataArray(array, coords, dims)


class Converter:
    """Converts nodes, and keeps a list of what it had to skip or to change."""

    def __init__(self, native: str | None, encoding: str | None) -> None:
        """``native`` is the encoding that the file names, and ``encoding`` the user's."""
        is_unknown = native in (None, "ANSI_X3.4-1968", "US-ASCII", "ASCII")
        self._unmarked = encoding or ("utf-8" if is_unknown else str(native))
        self._encoding = encoding
        self._path: list[str] = []
        self._within_model = False
        self.skipped: list[str] = []
        self.changed: list[str] = []

    @property
    def _place(self) -> str:
        return "$".join(self._path) or "the object"

    @contextmanager
    def at(self, name: object) -> Iterator[None]:
        self._path.append(str(name))
        try:
            yield
        finally:
            self._path.pop()

    def _note(self, what: str) -> None:
        self.changed.append(f"{self._place} {what}")

    def _skip(self, kind: str, name: str = "") -> RCode:
        if not self._within_model:  # A fitted model is full of code that nobody misses.
            self.skipped.append(f"{self._place} ({kind}{' ' * bool(name)}{name})")
        return RCode(kind, name)

    def text(self, text: Text | None) -> str | None:
        if text is None or text.content is None:
            return None
        if text.content.isascii():
            return text.content.decode()
        if text.flags & _BYTES and not self._encoding:
            return text.content.decode("ascii", "backslashreplace")
        if text.flags & _UTF8:
            try:
                return text.content.decode()
            except UnicodeDecodeError:  # readr marks whatever it reads as UTF-8.
                return _decoded(text.content, self._encoding or "utf-8")
        return _decoded(text.content, "latin-1" if text.flags & _LATIN1 else self._unmarked)

    def _stored(self, node: Node) -> np.ndarray:
        """A vector's cells, whatever its class. NA is NaN among numbers, and None in text."""
        if node.kind == "character":
            return _objects([self.text(text) for text in node.value.distinct])[node.value.codes]
        if node.kind in ("logical", "integer"):
            missing = node.value == NA_INTEGER
            cells = node.value.astype(bool if node.kind == "logical" else np.int64)
            return np.where(missing, np.nan, cells) if missing.any() else cells
        if node.kind == "raw" or "integer64" in self._attribute(node, "class").tolist():
            return node.value
        return np.where(np.isnan(node.value), np.nan, node.value)  # NumPy warns of R's own NA.

    def _vector_or_nothing(self, node: Node | None) -> np.ndarray:
        node = node and expanded(node)
        return self._stored(node) if node and node.kind in _VECTORS else np.empty(0, dtype=object)

    def _attribute(self, node: Node, name: str) -> np.ndarray:
        return self._vector_or_nothing(node.attributes.get(name))

    def _classes(self, node: Node) -> tuple[str, ...]:
        return tuple(self._attribute(node, "class").tolist())

    def names(self, node: Node) -> list[str | None]:
        if node.kind in ("pairlist", "call"):
            return [self.text(tag) for tag, _ in node.value]
        return self._attribute(node, "names").tolist() or [None] * len(node.value)

    def members(self, node: Node) -> RNamedList | None:
        """The nodes of a workspace or of a plain named list, to be converted one by one."""
        if node.kind == "pairlist":
            return _named(self.names(node), [item for _, item in node.value])
        if node.kind == "list" and node.attributes.keys() == {"names"}:
            return _named(self.names(node), node.value)
        return None

    def _items(self, names: list[Any], nodes: list[Node]) -> list[Any]:
        items = []
        for number, (name, node) in enumerate(zip(names, nodes, strict=True), 1):
            with self.at(name or number):
                items.append(self.value(node))
        return items

    def _cells(self, node: Node) -> Any:
        """The values of a vector, or of a list that stands for one, as R shows them."""
        attribute, classes = partial(self._attribute, node), self._classes(node)
        if "POSIXlt" in classes:
            fields = zip(self.names(node), node.value, strict=True)
            cells = {str(name): self._vector_or_nothing(item) for name, item in fields}
            return clock_times(cells, attribute, self._note)
        if node.kind == "list":
            stored = _objects(self._items([None] * len(node.value), node.value))
            shown = stored if not classes or _PLAIN_LISTS.intersection(classes) else None
        else:
            stored = self._stored(node)
            shown = as_shown(stored, attribute, self._note) if classes else stored
        if shown is None and not self._within_model:
            self._note(f"has the class {classes[0]}, and was read as the bare values that R stores")
        return stored if shown is None else shown

    def _vector(self, node: Node) -> Any:
        cells, shape = self._cells(node), self._attribute(node, "dim").tolist()
        dimnames = expanded(node.attributes.get("dimnames", Node("list", [None] * len(shape))))
        labels = [_labels(self._vector_or_nothing(axis)) for axis in dimnames.value]
        if len(shape) > 1:
            # As floats, large integers would be rounded.
            inexact = isinstance(cells, pd.arrays.IntegerArray) and cells.isna().any()
            array = np.asarray(cells, dtype=object if inexact else None).reshape(shape, order="F")
            return _labelled(array, labels, self._attribute(dimnames, "names"))
        if not shape and node.kind != "list":
            labels = [_labels(self._attribute(node, "names"))]
        if labels and labels[0] is not None:
            return pd.Series(cells, labels[0])
        return cells.item() if isinstance(cells, np.ndarray) and len(cells) == 1 else cells

    def _is_table(self, node: Node) -> bool:
        return len(self._attribute(node, "dim")) == 2 or "data.frame" in self._classes(node)

    def _columns_of(self, table: Node) -> Columns:
        columns = []
        for name, item in zip(self.names(table), table.value, strict=True):
            with self.at(name):
                columns += self._columns(name or "", expanded(item))
        return columns

    def _columns(self, name: str, node: Node) -> Columns:
        """One column of a data frame, or several for a table or a record within it."""
        shape, classes = self._attribute(node, "dim"), self._classes(node)
        if (node.kind != "list" and node.kind not in _VECTORS) or _PACKED.intersection(classes):
            self.value(node)  # This names it as skipped.
            return []
        if "data.frame" in classes or "vctrs_rcrd" in classes:
            if "data.frame" not in classes:
                self._note(f"has the class {classes[0]}, and was read as the fields that R stores")
            inner = self._columns_of(node)
        elif len(shape) > 1:
            cells, rows = self._cells(node), int(shape[0])
            axes = expanded(node.attributes.get("dimnames", Node("list", []))).value
            given = self._vector_or_nothing(axes[1]).tolist() if len(axes) == 2 else []
            labels: Iterable[Any] = given or range(1, int(shape[1:].prod()) + 1)
            inner = [(label, cells[k * rows : (k + 1) * rows]) for k, label in enumerate(labels)]
        else:
            cells = self._cells(node)
            if node.kind == "list" and isinstance(cells, np.ndarray):
                cells = pd.Series(cells, dtype=object)
            elif node.kind in ("logical", "integer") and cells.dtype == float:
                cells = pd.array(cells, dtype="boolean" if node.kind == "logical" else "Int64")
            return [(name, cells)]
        return [(name if len(inner) == 1 else f"{name}.{label}", cells) for label, cells in inner]

    def _row_names(self, node: Node) -> pd.Index | None:
        """None if they only count the rows."""
        rows = self._attribute(node, "row.names")
        # R writes the row names 1 to n as (NA, n).
        is_short = rows.dtype.kind == "f" and len(rows) == 2 and np.isnan(rows[0])
        if is_short or np.array_equal(rows, np.arange(1, len(rows) + 1)):
            count = abs(int(rows[1])) if is_short else len(rows)
            return None if node.value else pd.RangeIndex(count)
        return _labels(rows)

    def _descriptions(self, node: Node) -> dict[str, Any]:
        """The wording of each question and of its answers, which haven and Hmisc keep."""
        questions, answers = {}, {}
        for name, column in zip(self.names(node), node.value, strict=True):
            if len(label := self._attribute(column, "label")) == 1:
                questions[name] = label[0]
            if (codes := column.attributes.get("labels")) and "names" in codes.attributes:
                pairs = zip(
                    self._vector_or_nothing(codes).tolist(), self.names(codes), strict=False
                )
                answers[name] = {code: text for code, text in pairs if not pd.isna(code)}
        found = {"column_labels": questions, "value_labels": answers}
        return {key: labels for key, labels in found.items() if labels}

    def _frame(self, node: Node) -> pd.DataFrame | RNamedList:
        index, names = self._row_names(node), self.names(node)
        if node.value and all(map(self._is_table, node.value)):
            parts = self._items(names, node.value)
            if not any(isinstance(part, NamedList) for part in parts):
                tables = [pd.DataFrame(part) for part in parts]
                # A frame of one-column matrices, as scale() leaves them, is one table.
                if any(table.shape[1] > 1 for table in tables):
                    named = [table if index is None else table.set_axis(index) for table in tables]
                    return _named(names, named)
        columns = self._columns_of(node)
        if not columns:
            return pd.DataFrame(index=index)
        table = pd.DataFrame(dict(enumerate(cells for _, cells in columns)))
        table.columns = pd.Index([name for name, _ in columns])
        if index is not None:
            table.index = index
        table.attrs = self._descriptions(node)
        return table

    def _branch(self, node: Node) -> tuple[Any, dict[str, Any]]:
        node = expanded(node)
        is_leaf = node.kind != "list"
        parts = int(node.value[0]) if is_leaf else [self._branch(item) for item in node.value]
        own = {"label", "height"} & node.attributes.keys()
        return parts, {name: self.value(node.attributes[name]) for name in own}

    def _list(self, node: Node, classes: tuple[str, ...]) -> RList | RNamedList:
        outer, names = self._within_model, self.names(node)
        self._within_model = outer or bool(set(classes) - _PLAIN_LISTS)
        try:
            items = self._items(names, node.value)
        finally:
            self._within_model = outer
        whole = _named(names, items) if "names" in node.attributes else RList(items)
        whole.r_class = classes
        return whole

    def value(self, node: Node) -> Any:
        node = expanded(node)
        kind, classes = node.kind, self._classes(node)
        if kind == "NULL":
            return None
        if kind == "symbol":
            return RCode("symbol", self.text(node.value) or "")
        if plots := [name for name in classes if name in _PLOTS]:
            return self._skip("plot", plots[0])
        if packed := [name for name in classes if name in _PACKED]:
            return self._skip("vector of the class", packed[0])
        if kind == "pairlist":
            names = self.names(node)
            return _named(names, self._items(names, [item for _, item in node.value]))
        if kind == "call":
            outer, self._within_model = self._within_model, True
            function, *arguments = [self.value(item) for _, item in node.value]
            self._within_model = outer
            return RCall(function, _named(self.names(node)[1:], arguments))
        if kind in _VECTORS:
            return self._vector(node)
        if kind == "compact":
            return self._skip("vector in the form", node.value[0])
        if kind != "list":
            return self._skip(kind, classes[0] if kind == "S4 object" and classes else "")
        if "data.frame" in classes:
            return self._frame(node)
        if "dendrogram" in classes:
            return dendrogram(self._branch(node))
        if "POSIXlt" in classes:
            return self._vector(node)
        if len(self._attribute(node, "dim")) > 1 and not self._within_model:
            self._note("is a matrix of lists, and was read as one list, column after column")
        if "vctrs_rcrd" in classes:
            self._note(f"has the class {classes[0]}, and was read as the fields that R stores")
        return self._list(node, classes)
