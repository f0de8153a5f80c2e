"""Panels: a table cut into one block a subject, with the names of its parts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._types import BoolArray, FloatArray, IntArray
from .arguments import as_float, as_int, block_sizes
from .tables import Table, as_table, constant_columns, refuse_constant_columns


@dataclass(frozen=True)
class SubjectBlocks:
    """Blocks side by side. ``attributes`` is empty unless all blocks share their columns."""

    table: Table
    sizes: IntArray
    names: pd.Index
    rows: pd.Index
    attributes: pd.Index
    in_given_order: bool = True  # Whether the columns stand where the user put them.

    @property
    def values(self) -> FloatArray:
        return self.table.values

    def __len__(self) -> int:
        return len(self.sizes)

    def columns_of(self, blocks: IntArray) -> FloatArray:
        """The columns of some blocks, in the order of the table."""
        return self.values[:, np.repeat(np.isin(np.arange(len(self)), blocks), self.sizes)]

    def refuse_blocks(self, by_column: BoolArray, problem: str) -> None:
        """Refuse the first block in which every column is marked."""
        ends = np.cumsum(self.sizes)
        wrong = np.flatnonzero(np.logical_and.reduceat(by_column, ends - self.sizes))
        if wrong.size:
            block = wrong[0]
            columns = f", columns {ends[block] - self.sizes[block] + 1} to {ends[block]}"
            others = f" The same holds for {wrong.size - 1} more." if wrong.size > 1 else ""
            raise ValueError(
                f"{self.table.name}, block {str(self.names[block])!r} (number {block + 1}"
                f"{columns * self.in_given_order}) {problem}{others}"
            )

    def refuse_constant_blocks(self, scale: bool, center: bool = True) -> None:
        """Also refuse the columns that cannot be scaled."""
        self.refuse_blocks(
            constant_columns(self.values),
            "is constant: it does not tell the rows apart. Leave that block out.",
        )
        if scale and center:
            refuse_constant_columns(self.table, "Drop it, or use scale=False.")
        elif scale:
            refuse_zero_columns(self.table)

    def refuse_empty_subjects(self, among: BoolArray | None = None) -> None:
        empty = np.count_nonzero(self.values, axis=0) == 0
        self.refuse_blocks(
            empty if among is None else empty & np.repeat(among, self.sizes),
            "holds only zeros, as when a subject checks nothing, or likes all products equally. "
            "Leave that subject out.",
        )


def refuse_zero_columns(table: Table) -> None:
    empty = np.flatnonzero(~table.values.any(axis=0))
    if empty.size:
        raise ValueError(
            f"{table.name}, {table.describe_column(int(empty[0]))} holds only zeros, so it cannot "
            "be scaled. Drop it, or use scale=False."
        )


def refuse_cells(table: Table, wrong: BoolArray, rule: str) -> None:
    if wrong.any():
        row, column = map(int, np.unravel_index(wrong.argmax(), wrong.shape))
        raise ValueError(
            f"{table.name} has {table.values[row, column]:g} in "
            f"{table.describe_cell(row, column)}. {rule}"
        )


def refuse_negative_cells(table: Table) -> None:
    refuse_cells(
        table,
        table.values < 0,
        "Negative values in data are not allowed here: give checks, counts or intensities. "
        "Tables weighted by liking go to cluscata_liking.",
    )


def as_names(given: Any, name: str, count: int, what: str, prefix: str) -> pd.Index:
    """``count`` names, which are prefix1, prefix2, ... by default."""
    if given is None:
        return pd.Index([f"{prefix}{number}" for number in range(1, count + 1)])
    if isinstance(given, set | frozenset):
        raise TypeError(f"{name} is a set, which has no order. Give a list.")
    names = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    if len(names) != count:
        raise ValueError(f"{name} has {len(names)} name(s) for {count} {what}. Give one each.")
    return pd.Index(names, tupleize_cols=False)


def _row_names(table: Table) -> pd.Index:
    return table.row_labels("X" if table.index is None else "").copy()


def as_blocks(Data: Any, Blocks: Any, NameBlocks: Any, *, min_blocks: int = 1) -> SubjectBlocks:
    """Blocks of any widths on the same rows."""
    table = as_table(Data, "Data", min_rows=3)
    sizes = block_sizes(Blocks, "Blocks", table.shape[1], "Data")
    if len(sizes) < min_blocks:
        raise ValueError(f"Data has {len(sizes)} block(s). Give at least {min_blocks}.")
    names = as_names(NameBlocks, "NameBlocks", len(sizes), "blocks", "B-")
    return SubjectBlocks(table, sizes, names, _row_names(table), names[:0])


def refuse_reordered_attributes(columns: pd.Index | None, names: pd.Index, table_name: str) -> None:
    """Attributes are matched by position, so every subject must list them in one order."""
    if columns is None:
        return
    lists = columns.to_numpy(dtype=object).reshape(len(names), -1).tolist()
    first = set(lists[0])
    for subject, attributes in enumerate(lists):
        if attributes != lists[0] and set(attributes) == first:
            raise ValueError(
                f"{table_name}, block {str(names[subject])!r} (number {subject + 1}) lists the "
                "attributes in another order than the first block. Give all the same order."
            )


def as_subjects(
    Data: Any,
    nblo: Any,
    NameBlocks: Any = None,
    NameVar: Any = None,
    *,
    min_subjects: int = 2,
    min_products: int = 3,
    min_attributes: int = 3,
    signed: bool = False,
    count_name: str = "nblo",
    prefix: str = "Y",
) -> SubjectBlocks:
    """One products x attributes table a subject."""
    table = as_table(Data, "Data", min_rows=min_products)
    count = as_int(nblo, count_name, min_subjects, why="the number of subjects")
    width, left_over = divmod(table.shape[1], count)
    if left_over or width < min_attributes:
        raise ValueError(
            f"{table.name} has {table.shape[1]} columns, which {count_name}={count} subjects "
            f"cannot share. Give each subject the same attributes, at least {min_attributes}."
        )
    names = as_names(NameBlocks, "NameBlocks", count, "subjects", "S-")
    refuse_reordered_attributes(table.columns, names, table.name)
    if NameVar is None and table.columns is not None:
        NameVar = table.columns[:width]
    attributes = as_names(NameVar, "NameVar", width, "attributes", prefix)
    if not signed:
        refuse_negative_cells(table)
    return SubjectBlocks(
        table, np.full(count, width, dtype=np.intp), names, _row_names(table), attributes
    )


def as_thresholds(given: Any, name: str, n_clusters: int | None = None) -> FloatArray:
    """Noise thresholds from 0 to 1; with ``n_clusters``, one for each, or one for all."""
    cells = np.ravel(np.array(given, dtype=object))
    thresholds = np.array([as_float(cell, name, 0, 1) for cell in cells])
    if not thresholds.size:
        raise ValueError(f"{name} is empty. Give a threshold from 0 to 1.")
    if n_clusters is None:
        return thresholds
    if len(thresholds) not in (1, n_clusters):
        raise ValueError(
            f"{name} has {len(thresholds)} values for {n_clusters} clusters. Give one threshold, "
            "or one for each cluster."
        )
    return np.resize(thresholds, n_clusters)
