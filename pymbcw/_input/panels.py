"""Panels: a table cut into one block a subject, with the names of its parts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._types import BoolArray, FloatArray, IntArray
from .arguments import as_float, as_int, block_sizes
from .blocks import column_blocks, is_mapping_of_tables, joined_table
from .column_levels import blocks_of_level, level_by_name, named_blocks
from .labels import aligned, as_text, is_default, is_made_up
from .panel import Panel
from .panel_kinds import warn_of_strays
from .tables import Table, as_table, constant_columns, numbered, refuse_constant_columns

OR_WITH_GAPS = "leave that subject out, or use BlockClustering, which fits on the observed answers."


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


def complete_table(data: Any, name: str, min_rows: int = 1) -> Table:
    """For R's functions, which take no gaps."""
    table = as_table(data, name, allow_missing=True, min_rows=min_rows)
    if np.isnan(table.values.min()):
        place = table.describe_cell(*map(int, np.argwhere(np.isnan(table.values))[0]))
        raise ValueError(f"{name} has a missing value (NaN) in {place}. Fill it in, {OR_WITH_GAPS}")
    return table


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


def renamed(own: pd.Index, given: Any, name: str, what: str) -> pd.Index:
    """The data's own names, unless others are given. Its own in another order are refused."""
    if given is None:
        return own.rename(None)
    if isinstance(given, pd.Series | Mapping):
        given = aligned(given, name, own, what, strict=not is_made_up(own))
    names = as_names(given, name, len(own), what, "")
    ours, theirs = as_text(names), as_text(own)
    if (ours.isin(theirs) & (ours != theirs)).any() and not is_made_up(own):
        moved = int(np.argmax(ours.isin(theirs) & (ours != theirs)))
        raise ValueError(
            f"{name} would give the name {ours[moved]!r} to {theirs[moved]!r}, though the data has "
            f"both. Leave {name} out: the data names its {what}."
        )
    return names


def panel_blocks(
    panel: Panel,
    name: str = "Data",
    *,
    same_attributes: bool = False,
    allow_missing: bool = False,
    beta: float = 0.1,
) -> SubjectBlocks:
    """A panel's tables side by side, coded as its kind needs.

    ``same_attributes`` is for the methods that compare tables cell by cell, as CATATIS does. They
    take coded just-about-right scores, and the others take the scores themselves.
    """
    if same_attributes and (panel.kind == "sorting" or panel.free_choice):
        raise ValueError(
            f"{name} is a panel whose subjects each have their own groups or attributes, and this "
            "method needs the same for all. Use statis, clustatis or method='statis'."
        )
    if not allow_missing:
        panel.require_complete(name)
    wide = panel.to_wide(coded=same_attributes or panel.kind == "sorting", beta=beta)
    table = as_table(wide, name, allow_missing=allow_missing)
    names, rows = panel.subjects.rename(None), panel.products.rename(None)
    sizes = np.bincount(names.get_indexer(wide.columns.get_level_values(0)), minlength=len(names))
    if not sizes.all():
        raise ValueError(
            f"{name} has no answer from subject {str(names[sizes.argmin()])!r}. Leave that subject "
            "out with panel.drop."
        )
    shared = 0 if panel.kind == "sorting" or panel.free_choice else sizes[0]
    attributes = wide.columns.get_level_values(1)[:shared].rename(None)
    return SubjectBlocks(table, sizes, names, rows, attributes, in_given_order=False)


def pivot_sizes(columns: pd.MultiIndex) -> IntArray:
    """Each subject's number of columns, in a table whose columns have levels."""
    return blocks_of_level(columns, level_by_name(columns, list(range(columns.nlevels))) or 0).sizes


def cut_blocks(
    table: Table, sizes: IntArray, prefix: str, given_names: Any = None
) -> SubjectBlocks:
    """Blocks of these sizes: as the columns' names show them, or else by position.

    Blocks without names are called prefix1, prefix2, ... ``attributes`` is left empty.
    """
    found = named_blocks(table.columns, sizes, table.name, given_names)
    if found is None:
        names = as_names(None, "", len(sizes), "", prefix)
        return SubjectBlocks(table, sizes, names, _row_names(table), names[:0])
    values = table.values if found.in_order else table.values.take(found.order, axis=1)
    header = pd.MultiIndex.from_arrays([found.names.repeat(sizes), found.columns])
    gathered = replace(table, values=values, header=header)
    return SubjectBlocks(
        gathered, sizes, found.names, _row_names(table), found.names[:0], found.in_order
    )


def _refuse_few(blocks: SubjectBlocks, least: dict[str, int]) -> None:
    counts = len(blocks), len(blocks.rows), len(blocks.attributes)
    for (noun, minimum), count in zip(least.items(), counts, strict=False):
        if count < minimum:
            raise ValueError(f"Data has {count} {noun}(s). Give at least {minimum}.")


def as_blocks(Data: Any, Blocks: Any, NameBlocks: Any, *, min_blocks: int = 1) -> SubjectBlocks:
    """Blocks of any widths on the same rows: a `Panel`, a mapping of tables, or one table."""
    if is_mapping_of_tables(Data):
        Data = joined_table(Data, "Data", allow_missing=True)
    if isinstance(Data, Panel):
        blocks = panel_blocks(Data)
        if Blocks is not None and not np.array_equal(np.ravel(Blocks), blocks.sizes):
            raise ValueError("Blocks does not describe the panel, which needs none. Leave it out.")
    else:
        table = complete_table(Data, "Data", min_rows=3)
        if table.blocks is not None or isinstance(Blocks, Mapping):
            blocks = _mapped_blocks(table, Blocks)
        else:
            if Blocks is None and isinstance(table.columns, pd.MultiIndex):
                Blocks = pivot_sizes(table.columns)
            if (
                isinstance(Blocks, pd.Series)
                and NameBlocks is None
                and not is_default(Blocks.index)
            ):
                NameBlocks = Blocks.index.tolist()
            sizes = block_sizes(Blocks, "Blocks", table.shape[1], "Data")
            blocks = cut_blocks(table, sizes, "B-", NameBlocks)
    _refuse_few(blocks, {"block": min_blocks, "row": 3})
    return replace(blocks, names=renamed(blocks.names, NameBlocks, "NameBlocks", "blocks"))


def _mapped_blocks(table: Table, mapping: Any) -> SubjectBlocks:
    parts = column_blocks(mapping, table)
    header = None if table.columns is None else table.columns[parts.order]
    gathered = replace(table, values=parts.gather(table.values), header=header)
    names = parts.names.rename(None)
    return SubjectBlocks(gathered, parts.sizes, names, _row_names(table), names[:0], parts.in_order)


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
    """One products x attributes table a subject: a `Panel`, a mapping of tables, or one table."""
    if is_mapping_of_tables(Data):
        Data = Panel.from_wide(Data)
    if isinstance(Data, Panel | SubjectBlocks):
        blocks = panel_blocks(Data, same_attributes=True) if isinstance(Data, Panel) else Data
        if nblo is not None and as_int(nblo, count_name) != len(blocks):
            raise ValueError(
                f"{count_name}={nblo}, but the panel has {len(blocks)} subjects. It needs no count."
            )
        least = {"subject": min_subjects, "product": min_products, "attribute": min_attributes}
        _refuse_few(blocks, least)
    else:
        table = complete_table(Data, "Data", min_rows=min_products)
        if nblo is None and isinstance(table.columns, pd.MultiIndex):
            nblo = len(pivot_sizes(table.columns))
        count = as_int(nblo, count_name, min_subjects, why="the number of subjects")
        width, left_over = divmod(table.shape[1], count)
        if left_over or width < min_attributes:
            raise ValueError(
                f"{table.name} has {table.shape[1]} columns, which {count_name}={count} subjects "
                f"cannot share. Give each subject the same attributes, at least {min_attributes}."
            )
        blocks = cut_blocks(table, np.full(count, width, dtype=np.intp), "S-", NameBlocks)
        columns = blocks.table.columns
        if blocks.table is not table and columns is not None:
            columns = columns.get_level_values(1)
            _refuse_other_attributes(columns, blocks.names)
        attributes = as_names(None if columns is None else columns[:width], "", width, "", prefix)
        blocks = replace(blocks, attributes=attributes)
        names = renamed(blocks.names, NameBlocks, "NameBlocks", "subjects")
        refuse_reordered_attributes(columns, names, table.name)
    blocks = replace(
        blocks,
        names=renamed(blocks.names, NameBlocks, "NameBlocks", "subjects"),
        attributes=renamed(blocks.attributes, NameVar, "NameVar", "attributes"),
    )
    if not signed:
        refuse_negative_cells(blocks.table)
        if not isinstance(Data, Panel):
            warn_of_scores_among_ticks(blocks.values, blocks.attributes, "Data")
    return blocks


def _refuse_other_attributes(columns: pd.Index, names: pd.Index) -> None:
    lists = columns.to_numpy(dtype=object).reshape(len(names), -1)
    differing = (lists != lists[0]).any(axis=1)
    if differing.any() and not columns.is_unique:
        raise ValueError(
            f"Data, subject {str(names[differing.argmax()])!r} has other attributes than "
            f"{str(names[0])!r}. Give all the same."
        )


def warn_of_scores_among_ticks(values: FloatArray, attributes: pd.Index, name: str) -> None:
    """``values`` has the subjects' tables side by side."""
    if np.nanmax(values) > 1:
        remedy = "It will outweigh the ticks: take it out, or name it as a Panel's liking."
        warn_of_strays(values.reshape(-1, len(attributes)), attributes, name, remedy)


def as_thresholds(given: Any, name: str, n_clusters: int | None = None) -> FloatArray:
    """Noise thresholds from 0 to 1; with ``n_clusters``, one for each, or one for all."""
    if isinstance(given, pd.Series | Mapping) and len(given) > 1:  # As a result's own ``rho`` is.
        given = pd.Series(given)
        if given.index.dtype.kind in "iu":
            given = given.sort_index()
        else:
            given = aligned(given, name, numbered("Cluster ", len(given)), "clusters", strict=False)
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
