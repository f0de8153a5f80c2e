"""Blocks that the names of the columns spell out: a MultiIndex, or names such as sweet_Ann."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._types import IntArray
from .labels import as_text
from .messages import listed, warn

_SUBJECT = re.compile(
    r"subj|sujet|panel|judge|juge|assess|consum|respond|partic|taster|block|who|^id$", re.IGNORECASE
)
_ATTRIBUTE = re.compile(r"attrib|descript|variab|feature|term", re.IGNORECASE)
_SEPARATORS = ("_", ".", ":", "-", " ", "/", "|")


@dataclass(frozen=True)
class NamedBlocks:
    """``order`` lists the table's columns block after block, and ``columns`` names them so."""

    names: pd.Index
    sizes: IntArray
    order: IntArray
    columns: pd.Index

    @property
    def in_order(self) -> bool:
        return bool((np.diff(self.order) == 1).all())


def blocks_of_level(columns: pd.MultiIndex, level: int) -> NamedBlocks:
    """One block for each label of a level. Blocks with the same columns get them in one order."""
    codes, names = pd.factorize(columns.get_level_values(level))
    if codes.min() < 0:
        raise ValueError(f"Column number {codes.argmin() + 1} has no name for its block. Name it.")
    inner = columns.droplevel(level).to_flat_index()
    places, distinct = pd.factorize(inner, use_na_sentinel=False)
    alike = len(distinct) * len(names) == len(columns) and columns.is_unique
    order = np.lexsort([places, codes]) if alike else np.argsort(codes, kind="stable")
    labels = pd.Index(names.tolist(), tupleize_cols=False)
    return NamedBlocks(labels, np.bincount(codes), order, inner[order].rename(None))


def level_by_name(columns: pd.MultiIndex, levels: list[int]) -> int | None:
    """The one level, among some, that the levels' own names show to be the subjects'."""
    names = {level: columns.names[level] for level in levels}
    for chosen in (
        [level for level in levels if _SUBJECT.search(str(names[level]))],
        # pivot names the level that it spreads, and not the level of the attributes.
        [k for k in levels if names[k] is not None and not _ATTRIBUTE.search(str(names[k]))],
        [level for level in levels if not _ATTRIBUTE.search(str(names[level]))],
    ):
        if len(chosen) == 1:
            return chosen[0]
    return None


def split_names(columns: pd.Index) -> pd.MultiIndex | None:
    """Two levels from names such as sweet_Ann, if each first part occurs with each second."""
    if not (columns.is_unique and all(isinstance(name, str) for name in columns)):
        return None
    names = columns.tolist()
    for separator in _SEPARATORS:
        if not all(separator in name for name in names):
            continue
        splits = [[name.split(separator, 1) for name in names]]
        splits.append([name.rsplit(separator, 1) for name in names])
        if names[0].count(separator) > 2:
            splits += _inner_splits(names, separator)
        for parts in splits:
            counts = [len(set(part)) for part in zip(*parts, strict=True)]
            if min(counts) > 1 and counts[0] * counts[1] == len(names):
                return pd.MultiIndex.from_tuples(parts)
    return None


def _inner_splits(names: list[str], separator: str) -> list[list[list[str]]]:
    pieces = [name.split(separator) for name in names]
    return [
        [[separator.join(piece[:cut]), separator.join(piece[cut:])] for piece in pieces]
        for cut in (2, -2)
    ]


def _candidates(columns: pd.MultiIndex, sizes: IntArray) -> dict[int, NamedBlocks]:
    levels = [k for k in range(columns.nlevels) if len(columns.unique(k)) == len(sizes)]
    found = {level: blocks_of_level(columns, level) for level in levels}
    return {k: blocks for k, blocks in found.items() if np.array_equal(blocks.sizes, sizes)}


def _cuts_follow(labels: pd.Index, sizes: IntArray, may_merge: bool) -> bool:
    """Whether each block, cut by position, lies under one of these labels, or holds whole ones."""
    changes = set((np.flatnonzero(np.diff(pd.factorize(labels)[0])) + 1).tolist())
    cuts = set(np.cumsum(sizes)[:-1].tolist())
    in_runs = len(changes) + 1 == labels.nunique(dropna=False)
    return changes <= cuts or (may_merge and in_runs and cuts <= changes)


def named_blocks(
    columns: pd.Index | None, sizes: IntArray, table_name: str, given_names: Any = None
) -> NamedBlocks | None:
    """The blocks of these sizes as the columns name them; None to cut the table by position."""
    if columns is None or len(sizes) in (1, len(columns)):
        return None
    if not isinstance(columns, pd.MultiIndex):
        return _regrouped(columns, sizes, table_name)
    return blocks_by_level(columns, sizes, table_name, given_names, may_merge=False)


def blocks_by_level(
    columns: pd.MultiIndex,
    sizes: IntArray,
    table_name: str,
    given_names: Any = None,
    *,
    may_merge: bool = True,
) -> NamedBlocks | None:
    """`named_blocks` of a MultiIndex. ``may_merge`` lets a block hold several whole groups."""
    if len(sizes) in (1, len(columns)):
        return None
    found = _candidates(columns, sizes)
    if len(found) > 1 and np.iterable(given_names):
        wanted = set(as_text(given_names))
        found = {k: b for k, b in found.items() if set(as_text(b.names)) == wanted} or found
    if len(found) > 1:
        level = level_by_name(columns, list(found))
        if level is None:
            level = min(found)
            warn(
                f"Two levels of the columns of {table_name} have {len(sizes)} labels. The blocks "
                f"are taken to be {listed(found[level].names, 3)}. To choose, name the right level "
                "'subject'."
            )
        return found[level]
    if found:
        return next(iter(found.values()))
    if _cuts_follow(columns.get_level_values(0), sizes, may_merge):
        return None
    counts = " and ".join(str(len(columns.unique(k))) for k in range(columns.nlevels))
    raise ValueError(
        f"The columns of {table_name} have levels of {counts} labels, and none gives {len(sizes)} "
        "blocks of the sizes asked for. Correct the counts or the order of the columns, or pass an "
        "array to cut by position."
    )


def _regrouped(columns: pd.Index, sizes: IntArray, table_name: str) -> NamedBlocks | None:
    """Flat names matter only where they contradict the cut by position, as after a pivot."""
    count, width = len(sizes), sizes[0]
    if (sizes != width).any():
        return None
    if not columns.is_unique:
        runs = pd.factorize(columns)[0].reshape(width, count)
        if (runs == np.arange(width)[:, None]).all() and count != width:
            raise ValueError(
                f"{table_name} has its columns grouped by attribute: the first {count} are all "
                f"{str(columns[0])!r}. Give one subject's attributes after another's, or use "
                "Panel.from_long."
            )
        return None
    levels = split_names(columns)
    found = {} if levels is None else _candidates(levels, sizes)
    if not found or any(blocks.in_order for blocks in found.values()):
        return None
    if len(found) > 1:
        raise ValueError(
            f"The names of the columns of {table_name}, such as {columns[0]!r}, do not follow its "
            f"{count} blocks. Give one subject's attributes after another's, in one order."
        )
    return next(iter(found.values()))
