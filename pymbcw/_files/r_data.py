"""Read R's .rds and .RData files.

rdata parses the bytes. Its own conversion is not used: it drops repeated column names, the names
and the shape of text, and the class of a list, and it refuses a call with named arguments.
"""

from __future__ import annotations

import heapq
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._results import Dendrogram, NamedList
from .._results.render import some

_VECTORS = {"LGL", "INT", "REAL", "CPLX", "STR"}
_CODE = {"CLO": "function", "BUILTIN": "function", "SPECIAL": "function", "S4": "S4 object"}


class RNamedList(NamedList[Any]):
    """A named list that remembers its class in R."""

    r_class: tuple[str, ...] = ()


class RList(list[Any]):
    """A list without names that remembers its class in R."""

    r_class: tuple[str, ...] = ()


@dataclass(frozen=True)
class RCode:
    """What has no value without R: a symbol, a function, an environment."""

    kind: str
    name: str = ""


@dataclass(frozen=True)
class RCall:
    """A call, which is never evaluated. An unnamed argument is keyed by its position from 1."""

    function: Any
    arguments: NamedList[Any]


@contextmanager
def deep_recursion() -> Iterator[None]:
    """R nests a dendrogram once a merge, and rdata recurses. Python's calls use no C stack."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, 100_000))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


def _labels(names: Any) -> pd.Index | None:
    return None if names is None else pd.Index(np.atleast_1d(names).tolist())


def _named(names: Any, items: list[Any]) -> RNamedList:
    pairs = enumerate(zip(names, items, strict=True), 1)
    return RNamedList((name or number, item) for number, (name, item) in pairs)


def _classes(attributes: dict[str, Any]) -> tuple[str, ...]:
    return tuple(np.atleast_1d(attributes.get("class", ())).tolist())


def _shaped(cells: Any, attributes: dict[str, Any]) -> Any:
    shape = np.atleast_1d(attributes.get("dim", len(cells)))
    dimnames = attributes.get("dimnames")
    if dimnames is None:
        labels = [_labels(attributes.get("names")) if len(shape) == 1 else None] * len(shape)
    else:
        labels = [_labels(dimnames[axis]) for axis in range(len(shape))]
    if len(shape) == 1:
        if labels[0] is not None:
            return pd.Series(cells, labels[0])
        return cells.item() if isinstance(cells, np.ndarray) and len(cells) == 1 else cells
    array = np.asarray(cells).reshape(shape, order="F")
    if all(axis is None for axis in labels):
        return array
    if len(shape) == 2:
        return pd.DataFrame(array, *labels)
    import xarray

    modes = dimnames.keys() if isinstance(dimnames, NamedList) else [""] * len(shape)
    dims = [mode if mode.isidentifier() else f"dim_{axis}" for axis, mode in enumerate(modes)]
    coords = {dim: axis for dim, axis in zip(dims, labels, strict=True) if axis is not None}
    return xarray.DataArray(array, coords, dims)


def _classed(cells: Any, attributes: dict[str, Any]) -> Any:
    """The cells of a factor, a date or a 64-bit integer, which R stores as other numbers."""
    classes = _classes(attributes)
    if "factor" in classes:
        levels = pd.Index(np.atleast_1d(attributes["levels"]).tolist())
        labels = np.array([None, *levels], dtype=object)[np.nan_to_num(cells).astype(int)]
        return pd.Categorical(labels, levels.dropna().unique(), "ordered" in classes)
    if "Date" in classes:
        return pd.to_datetime(cells, unit="D").array
    if "POSIXct" in classes:
        return pd.to_datetime(cells, unit="s", utc=True).array
    if "integer64" in classes:
        integers = cells.view(np.int64)
        return pd.arrays.IntegerArray(integers, integers == np.iinfo(np.int64).min)
    return cells


def _dendrogram(root: Any) -> Dendrogram:
    """R keeps no order of merges, so the lowest merge whose parts are complete comes next."""
    nodes, parents = [root], [-1]
    for number, (parts, _) in enumerate(nodes):
        if isinstance(parts, list):
            nodes += parts
            parents += [number] * len(parts)
    leaves = sorted((part, k) for k, (part, _) in enumerate(nodes) if not isinstance(part, list))
    ids = {k: position for position, (_, k) in enumerate(leaves)}
    labels = [nodes[k][1].get("label", item) for item, k in leaves]
    children: dict[int, list[int]] = {}
    for child, parent in enumerate(parents[1:], 1):
        children.setdefault(parent, []).append(child)

    def is_ready(node: int) -> bool:
        return node >= 0 and all(child in ids for child in children[node])

    ready = sorted((nodes[node][1]["height"], node) for node in children if is_ready(node))
    pairs, heights = [], []
    while ready:
        height, node = heapq.heappop(ready)
        joined, *others = (ids[child] for child in children[node])
        for other in others:
            pairs.append((joined, other))
            heights.append(height)
            joined = len(leaves) + len(pairs) - 1
        ids[node] = joined
        if is_ready(parents[node]):
            heapq.heappush(ready, (nodes[parents[node]][1]["height"], parents[node]))
    return Dendrogram.from_merges(pairs, heights, labels)


class _Converter:
    """From rdata's parse tree to Python values."""

    def __init__(self, encoding: str) -> None:
        self.encoding = encoding

    def text(self, node: Any) -> str | None:
        if node.value is None:
            return None
        latin1, utf8 = node.info.gp & 4, node.info.gp & 8
        return node.value.decode("latin-1" if latin1 else "utf-8" if utf8 else self.encoding)

    def pairs(self, node: Any) -> Iterator[tuple[str, Any]]:
        while node is not None and node.info.type.name in ("LIST", "LANG"):
            yield "" if node.tag is None else self.value(node.tag).name, node.value[0]
            node = node.value[1]

    def attributes(self, node: Any) -> dict[str, Any]:
        return {name: self.value(item) for name, item in self.pairs(node.attributes)}

    def cells(self, node: Any, attributes: dict[str, Any]) -> Any:
        kind = node.info.type.name
        if kind == "STR":
            return np.array([self.text(item) for item in node.value], dtype=object)
        if np.ma.is_masked(node.value):
            cells = node.value.astype(float).filled(np.nan)
        else:
            cells = np.array(node.value, dtype=np.int64 if kind == "INT" else None)
            if kind == "REAL" and "integer64" not in _classes(attributes):
                cells[np.isnan(cells)] = np.nan  # NumPy warns when it computes with R's own NA.
        return _classed(cells, attributes)

    def is_table(self, node: Any) -> bool:
        attributes = self.attributes(node)
        return np.size(attributes.get("dim", 0)) == 2 or "data.frame" in _classes(attributes)

    def columns(self, name: str, node: Any) -> list[tuple[str, Any]]:
        """One column of a data frame, or several for a matrix or a data frame within it."""
        attributes, kind = self.attributes(node), node.info.type.name
        if self.is_table(node):
            inner = pd.DataFrame(self.value(node)).rename(
                columns=lambda label: label + 1 if isinstance(label, int) else label
            )
            alone = inner.shape[1] == 1
            return [(name if alone else f"{name}.{k}", v.array) for k, v in inner.items()]
        if kind not in _VECTORS:
            return [(name, pd.Series([self.value(item) for item in node.value], dtype=object))]
        cells = self.cells(node, attributes)
        if isinstance(cells, np.ndarray) and np.ma.is_masked(node.value):
            cells = pd.array(cells, dtype="boolean" if kind == "LGL" else "Int64")
        return [(name, cells)]

    def frame(self, node: Any, attributes: dict[str, Any]) -> pd.DataFrame | RNamedList:
        rows = np.atleast_1d(attributes["row.names"])
        # R writes the row names 1 to n as (NA, n).
        counted = rows.dtype.kind == "f" and len(rows) == 2 and np.isnan(rows[0])
        index = pd.RangeIndex(abs(int(rows[1]))) if counted else _labels(rows)
        if index is not None and index.equals(pd.RangeIndex(1, len(index) + 1)):
            index = pd.RangeIndex(len(index))
        names = np.atleast_1d(attributes.get("names", [""] * len(node.value)))
        if node.value and all(map(self.is_table, node.value)):
            tables = [pd.DataFrame(self.value(item)) for item in node.value]
            # A frame of one-column matrices, as scale() leaves them, is one table.
            if any(table.shape[1] > 1 for table in tables):
                is_named = not isinstance(index, pd.RangeIndex)
                return _named(names, [t.set_axis(index) if is_named else t for t in tables])
        columns = [
            column
            for name, item in zip(names, node.value, strict=True)
            for column in self.columns(name, item)
        ]
        if not columns:
            return pd.DataFrame(index=index)
        table = pd.DataFrame(dict(enumerate(cells for _, cells in columns)))
        return table.set_axis(index).set_axis([name for name, _ in columns], axis=1)

    def branch(self, node: Any) -> tuple[Any, dict[str, Any]]:
        is_leaf = node.info.type.name != "VEC"
        parts = int(node.value[0]) if is_leaf else [self.branch(item) for item in node.value]
        return parts, self.attributes(node)

    def value(self, node: Any) -> Any:
        kind = node.info.type.name
        if kind == "REF":
            return self.value(node.referenced_object)
        if kind == "NILVALUE":
            return None
        if kind == "SYM":
            return RCode("symbol", self.text(node.value) or "")
        if kind in ("LIST", "LANG"):
            names, nodes = zip(*self.pairs(node), strict=True)
            items = [self.value(item) for item in nodes]
            if kind == "LIST":
                return _named(names, items)
            return RCall(items[0], _named(names[1:], items[1:]))
        if kind not in _VECTORS and kind != "VEC":
            return RCode(_CODE.get(kind, "environment" if kind.endswith("ENV") else "code"))
        attributes = self.attributes(node)
        if kind in _VECTORS:
            return _shaped(self.cells(node, attributes), attributes)
        classes = _classes(attributes)
        if "data.frame" in classes:
            return self.frame(node, attributes)
        if "dendrogram" in classes:
            return _dendrogram(self.branch(node))
        items, labels = [self.value(item) for item in node.value], attributes.get("names")
        whole = RList(items) if labels is None else _named(np.atleast_1d(labels), items)
        whole.r_class = classes
        return whole


def _numbers_as_text(state: Any) -> Any:
    """R saves ``as.character(numbers)`` as the numbers. rdata misses NA and R's 15 digits."""
    from rdata.parser import DEFAULT_ALTREP_MAP

    numbers, rest = state.value
    values = np.ma.filled(numbers.value.astype(float), np.nan)
    shown = np.array([float(f"{value:.15g}") for value in values])
    convert = DEFAULT_ALTREP_MAP[b"deferred_string"]
    info, texts = convert(replace(state, value=(replace(numbers, value=shown), rest)))
    for text, value in zip(texts, values, strict=True):
        text.value = None if np.isnan(value) else text.value.replace(b"inf", b"Inf")
    return info, texts


def parse_r(data: bytes, encoding: str | None = None) -> Any:
    """The value in the bytes of an R file, or of R's ``serialize``."""
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    compact = {**DEFAULT_ALTREP_MAP, b"deferred_string": _numbers_as_text}
    with deep_recursion(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Wrong extension")  # The content settles the format.
        parsed = parse_data(data, altrep_constructor_dict=compact, extension=".rds")
        native = parsed.extra.encoding
        if native in (None, "ANSI_X3.4-1968", "US-ASCII"):
            native = "utf-8"
        return _Converter(encoding or native).value(parsed.object)


def read_r(
    path: str | os.PathLike[str], name: str | None = None, *, encoding: str | None = None
) -> Any:
    """Read a file of R's ``saveRDS`` or ``save``. R is not needed, and no code in it is run.

    Parameters
    ----------
    path : str or Path
        An .rds, .rda or .RData file. The format is found from the content.
    name : str, optional
        The one object to take from an .RData file, or the one item from a named list.
    encoding : str, optional
        That of text which R did not mark, as in files from before R 3.5. UTF-8 by default.

    Returns
    -------
    object
        An .RData file gives a NamedList of its objects. A data frame, or a matrix with names, is a
        DataFrame; a named vector a Series; a factor a Categorical; an array with names an xarray
        DataArray; any other vector or array a NumPy array, or a scalar if it has one value. A
        list is a list or a NamedList, and a dendrogram a Dendrogram. NA is NaN among numbers. A
        data frame that holds only tables is a NamedList of them.

    See Also
    --------
    pymbcw.r_compat.from_r : Make a saved result one that can be summarised and plotted.
    pymbcw.r_compat.load_dataset : Load a data set of an installed R package.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from pymbcw import datasets, r_compat, read_r
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "X.rds")
    ...     r_compat.save_rds(datasets.load_diabetes_blocks().X, path)
    ...     read_r(path).shape
    (442, 10)
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must name an .rds or .RData file, not be a {type(path).__name__}.")
    file = Path(path).expanduser()
    data = file.read_bytes()
    try:
        value = parse_r(data, encoding)
    except UnicodeDecodeError as error:
        raise ValueError(
            f"{file} holds the text {error.object[:40]!r}, which is not {error.encoding}. "
            "Give its encoding, such as encoding='latin-1'."
        ) from None
    except MemoryError:
        raise
    except Exception as error:  # A damaged file raises errors of many kinds in the parser.
        raise ValueError(
            f"{file} cannot be read as an R file ({type(error).__name__}: {str(error)[:200]}). "
            "Save the data alone with saveRDS(), or read a text file with read_table."
        ) from error
    if name is None:
        return value
    if not isinstance(value, NamedList):
        raise ValueError(f"{file} holds one object without a name. Leave name out.")
    if name not in value:
        raise ValueError(f"name={name!r} is not in {file}. Use one of {some(value.keys())}.")
    return value[name]
