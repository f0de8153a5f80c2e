"""A result of either language as a tree of plain arrays, and two such trees as pairs of fields."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pymbcw._files.r_data import RCall, RCode
from pymbcw._results import Dendrogram, NamedList, Result

from ._rebuild import tree_of
from ._serialize import is_counted

Path: TypeAlias = tuple[str, ...]

# Columns of different kinds, each of which is judged on its own scale.
_BY_COLUMN = {"tabres", "homogeneity", "weights_tests", "eig"}
# R's bookkeeping, and FactoMineR's working matrices.
_NOT_RESULTS = {"call", "svd"}


@dataclass
class Leaf:
    """Floats where every cell reads as a number, else text; and each axis's labels, if any."""

    values: np.ndarray
    axes: list[list[str] | None]

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype.kind == "f"


Tree: TypeAlias = "dict[str, Tree] | Leaf"


def _text(cell: Any) -> str:
    if pd.isna(cell):
        return "NA"
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def leaf_of(value: Any) -> Leaf:
    cells = np.asarray(value)
    if cells.dtype.kind == "U":  # As text from R is, so that both read "7" as a number.
        cells = cells.astype(object)
    if isinstance(value, pd.DataFrame | pd.Series):
        indexes: list[Any] = list(value.axes)
    elif hasattr(value, "indexes"):
        indexes = [value.indexes.get(dim) for dim in value.dims]
    else:
        indexes = [None] * cells.ndim
    axes = [None if i is None or is_counted(i) else [_text(label) for label in i] for i in indexes]
    with contextlib.suppress(TypeError, ValueError):
        return Leaf(np.where(pd.isna(cells), np.nan, cells).astype(float), axes)
    return Leaf(np.vectorize(_text, otypes=[object])(cells), axes)


def _tree_fields(tree: Dendrogram) -> dict[str, Tree]:
    """R keeps no order of merges, so a tree is its heights, and where each pair of items joins."""
    from scipy.cluster.hierarchy import cophenet

    return {
        "height": leaf_of(np.sort(tree.height)),
        "joins": leaf_of(cophenet(tree.linkage)),
        "labels": leaf_of(tree.labels),
    }


def tree_from(value: Any, name: str = "") -> Tree:
    if isinstance(value, Dendrogram) or "hclust" in getattr(value, "r_class", ()):
        others = {key: leaf_of(value[key]) for key in ("inertie", "delta") if key in value}
        if not isinstance(value, Dendrogram):
            value = tree_of(value["merge"], value["height"], value["labels"])
        return _tree_fields(value) | others
    if name.endswith("_all_cluster") and isinstance(value, NamedList):
        return leaf_of(pd.DataFrame(value.values(), value.keys()))
    if name in _BY_COLUMN and isinstance(value, pd.DataFrame):
        return {str(column): leaf_of(value[column]) for column in value}
    if isinstance(value, Result | NamedList | Mapping):
        return {
            str(key): tree_from(item, str(key))
            for key, item in value.items()
            if key not in _NOT_RESULTS and not isinstance(item, RCall | RCode)
        }
    if isinstance(value, list) and (name == "Group" or not all(map(np.isscalar, value))):
        return {f"[{position}]": tree_from(item) for position, item in enumerate(value)}
    return leaf_of([] if value is None else value)


@dataclass
class Pair:
    """One of R's fields, and ours in the same shape if it can be, or None if we have none."""

    ours: Leaf | None
    theirs: Leaf
    note: str = ""


def _long_axes(leaf: Leaf) -> list[int]:
    return [axis for axis, length in enumerate(leaf.values.shape) if length != 1]


def _in_one_shape(ours: Leaf, theirs: Leaf) -> tuple[Leaf, Leaf]:
    """R drops and adds axes of length 1 freely. The shape with more axes is kept."""
    wide, narrow = (ours, theirs) if ours.values.ndim >= theirs.values.ndim else (theirs, ours)
    if np.squeeze(wide.values).shape == np.squeeze(narrow.values).shape:
        labels = dict(
            zip(_long_axes(wide), (narrow.axes[a] for a in _long_axes(narrow)), strict=True)
        )
        narrow.values = narrow.values.reshape(wide.values.shape)
        narrow.axes = [labels.get(axis) for axis in range(wide.values.ndim)]
    return ours, theirs


def _is_empty(tree: Tree | None) -> bool:
    return tree is None or (not tree if isinstance(tree, dict) else tree.values.size == 0)


def pairs_of(ours: Tree | None, theirs: Tree, path: Path = ()) -> Iterator[tuple[Path, Pair]]:
    """Every field of R's. Fields that only we have are left out, but not items of a list."""
    if isinstance(theirs, Leaf):
        if not (_is_empty(ours) and _is_empty(theirs)):
            both = _in_one_shape(ours, theirs) if isinstance(ours, Leaf) else (None, theirs)
            yield path, Pair(*both)
        return
    if not isinstance(ours, dict):
        ours = {}
    elif theirs and all(key.startswith("[") for key in theirs):
        by_position = {f"[{position}]": item for position, item in enumerate(ours.values())}
        # R loses the names of some lists, and the empty items at the end of others.
        ours, theirs = by_position, dict.fromkeys(by_position, leaf_of([])) | theirs
    for key, item in theirs.items():
        yield from pairs_of(ours.get(key), item, (*path, key))
