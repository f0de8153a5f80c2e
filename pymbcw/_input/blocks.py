"""An estimator's ``blocks``: a list of sizes, or a mapping from block names to columns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._types import FloatArray, IntArray
from .arguments import block_sizes
from .column_levels import blocks_by_level
from .labels import aligned, as_text, is_default, to_pandas
from .messages import suggestion
from .tables import Table, as_table, check_same_rows, numbered


@dataclass(frozen=True)
class ColumnBlocks:
    sizes: IntArray
    order: IntArray  # the table's columns, block after block
    in_order: bool  # Whether that is the table's own order.
    given_names: list[Any] | None = None

    @property
    def names(self) -> pd.Index:
        if self.given_names is None:
            return numbered("block", len(self.sizes), 0).rename("block")
        return pd.Index(self.given_names, name="block", tupleize_cols=False)

    def gather(self, values: FloatArray) -> FloatArray:
        """The columns in the order of the blocks; no copy if they are in it already."""
        return values if self.in_order else values.take(self.order, axis=1)

    def restore(self, values: FloatArray, axis: int = -1) -> FloatArray:
        """Put an axis that runs block after block back in the order of the table's columns."""
        return values.copy() if self.in_order else values.take(np.argsort(self.order), axis=axis)


def _positions(block: Any, columns: Any, table: Table, by_name: dict[Any, list[int]]) -> list[int]:
    width, place = table.shape[1], f"blocks[{block!r}]"
    if isinstance(columns, slice):
        return list(range(width))[columns]
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        columns = [columns]
    positions = []
    for column in columns:
        if isinstance(column, bool | np.bool_) or not pd.api.types.is_hashable(column):
            raise TypeError(f"{place} holds {column!r}. Give column names or positions.")
        if isinstance(column, int | np.integer):
            if not 0 <= column < width:
                raise ValueError(f"{place} holds position {column}. Use 0 to {width - 1}.")
            if by_name.get(column, [column]) != [column]:
                raise ValueError(
                    f"{place} holds {column}, which is the name of one column of {table.name} and "
                    "the position of another. Make the names text, or pass an array."
                )
            positions.append(int(column))
        elif column not in by_name:
            remedy = "Pass a DataFrame, or give positions."
            if by_name:
                remedy = f"Correct the name. {suggestion(column, by_name)}"
            raise ValueError(f"{place} names {column!r}, which {table.name} lacks. {remedy}")
        elif len(by_name[column]) > 1:
            raise ValueError(
                f"{place} names {column!r}, which {table.name} has {len(by_name[column])} times. "
                "Give positions or block sizes."
            )
        else:
            positions += by_name[column]
    if not positions:
        raise ValueError(f"{place} is empty. Give it a column, or leave it out.")
    return positions


def _sized_blocks(sizes: IntArray, names: pd.Index | None, table: Table) -> ColumnBlocks:
    """Runs of columns, unless a level of the columns' names makes blocks of these sizes."""
    labels = None if names is None or is_default(names) else list(names)
    if isinstance(columns := table.columns, pd.MultiIndex):
        for level in range(columns.nlevels if labels else 0):
            if sorted(own := as_text(columns.unique(level))) == sorted(as_text(labels)):
                sizes, labels = sizes[as_text(labels).get_indexer(own)], list(columns.unique(level))
        if found := blocks_by_level(columns, sizes, table.name, labels):
            return ColumnBlocks(sizes, found.order, found.in_order, labels or list(found.names))
    return ColumnBlocks(sizes, np.arange(sizes.sum()), True, labels)


def column_blocks(blocks: Any, table: Table) -> ColumnBlocks:
    """Check that each column is in exactly one block. None is one block, or the table's own."""
    width = table.shape[1]
    if table.blocks is not None:
        sizes = np.array(list(table.blocks.values()), dtype=np.intp)
        own = ColumnBlocks(sizes, np.arange(width), True, list(table.blocks))
        if blocks is not None:
            given = column_blocks(blocks, replace(table, blocks=None))
            if not (given.in_order and np.array_equal(given.sizes, sizes)):
                raise ValueError(
                    f"{table.name} is a mapping of tables, which are its blocks, and blocks names "
                    "others. Leave blocks out, or pass one table."
                )
        return own
    if blocks is None:
        return ColumnBlocks(np.array([width], dtype=np.intp), np.arange(width), True)
    if not isinstance(blocks, Mapping):
        sizes = block_sizes(blocks, "blocks", width, table.name)
        return _sized_blocks(sizes, blocks.index if isinstance(blocks, pd.Series) else None, table)
    by_name: dict[Any, list[int]] = {}
    for position, label in enumerate([] if table.columns is None else table.columns):
        by_name.setdefault(label, []).append(position)
    members = [_positions(block, columns, table, by_name) for block, columns in blocks.items()]
    order = np.array([position for block in members for position in block], dtype=np.intp)
    uses = np.bincount(order, minlength=width)
    if (uses != 1).any():
        column = int((uses != 1).argmax())
        problem = "in no block" if uses[column] == 0 else "listed more than once"
        raise ValueError(
            f"In blocks, {table.describe_column(column)} of {table.name} is {problem}. Put each "
            f"column in one block, or drop it from {table.name}."
        )
    sizes = np.array([len(block) for block in members], dtype=np.intp)
    return ColumnBlocks(sizes, order, bool((np.diff(order) == 1).all()), list(blocks))


def is_mapping_of_tables(data: Any) -> bool:
    """A mapping of vectors alone is one table, by column."""
    return isinstance(data, Mapping) and any(
        len(getattr(part, "shape", ())) == 2
        or (isinstance(part, list) and bool(part) and isinstance(part[0], list | tuple))
        for part in data.values()
    )


def joined_table(tables: Mapping[Any, Any], name: str, *, allow_missing: bool = False) -> Table:
    """One table from a mapping of blocks, whose rows are put in the order of the first with labels.

    A column is called block_column if another block has its name too, and block_0, block_1, ... if
    it has none. `column_blocks` finds the blocks again.
    """
    parts: dict[Any, Table] = {}
    leader: Table | None = None
    for block, data in tables.items():
        place, data = f"{name}[{block!r}]", to_pandas(data)
        if leader is not None and getattr(data, "shape", (0,))[:1] == leader.shape[:1]:
            data = aligned(data, place, leader.index, "rows")
        parts[block] = part = as_table(data, place, allow_missing=allow_missing)
        check_same_rows(leader or part, part)
        if (
            leader is None
            or leader.index is None
            or (leader.rows is None and part.rows is not None)
        ):
            leader = part
    assert leader is not None
    own = {block: as_text(part.labels_from_zero("")) for block, part in parts.items()}
    uses = Counter(column for columns in own.values() for column in set(columns))
    header = [
        column if uses[column] == 1 and parts[block].columns is not None else f"{block}_{column}"
        for block, columns in own.items()
        for column in columns
    ]
    values = np.hstack([part.values for part in parts.values()])
    values.flags.writeable = False
    sizes = {block: part.shape[1] for block, part in parts.items()}
    return Table(name, values, leader.index, pd.Index(header), blocks=sizes)
