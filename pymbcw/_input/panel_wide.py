"""A panel from the subjects' tables side by side, with one row a product."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._types import FloatArray, IntArray
from .arguments import as_int, block_sizes
from .blocks import column_blocks
from .categories import as_cells
from .column_levels import NamedBlocks, blocks_of_level, level_by_name, named_blocks, split_names
from .labels import aligned, as_text, is_default, is_made_up, to_pandas
from .messages import listed
from .panel_columns import (
    answers_of,
    as_frame,
    find_label,
    groups_of,
    is_words,
    with_blanks_read,
)
from .panel_evaluations import Evaluations
from .panel_kinds import warn_of_strays
from .panel_long import subject_table
from .tables import Table, as_table, numbered

# What R and pandas add to a repeated name, and the subject's number in X1, Y1, X2, Y2.
_SUFFIXES = (re.compile(r"\.+\d+$"), re.compile(r"[._ ]*\d+$"))


def _side_by_side(tables: Mapping[Any, Any]) -> pd.DataFrame:
    """One table a subject. A subject may lack products."""
    frames = {name: as_cells(table, f"table[{name!r}]")[0] for name, table in tables.items()}
    for name, frame in frames.items():
        if not frame.index.is_unique:
            raise ValueError(f"table[{name!r}] repeats a product. Use Panel.from_long for repeats.")
    if len({len(frame) for frame in frames.values() if is_default(frame.index)}) > 1:
        raise ValueError("The tables differ in their numbers of rows. Index them by product.")
    return pd.concat(frames, axis=1, names=["subject", None])


def _with_products(cells: pd.DataFrame, product: Any) -> pd.DataFrame:
    """The products' names as the index: from a given column, or from a first column of names."""
    if product is None:
        first = cells.iloc[:, 0]
        if is_default(cells.index) and is_words(first) and first.is_unique and cells.shape[1] > 1:
            return cells.iloc[:, 1:].set_axis(pd.Index(first))
        return cells.set_axis(numbered("P", len(cells))) if is_default(cells.index) else cells
    if product in cells.index.names:
        return cells.set_axis(cells.index.get_level_values(product))
    position = find_label(cells.columns.get_level_values(0), product, "product")
    others = np.delete(np.arange(cells.shape[1]), position)
    return cells.iloc[:, others].set_axis(pd.Index(cells.iloc[:, position]))


def _stems(columns: pd.Index, sizes: IntArray | None) -> pd.Index | None:
    """The names without their suffixes, if they then repeat from block to block."""
    texts = as_text(columns)
    for stems in texts, *(texts.str.replace(suffix, "", regex=True) for suffix in _SUFFIXES):
        width = stems.nunique() if sizes is None else sizes[0]
        if len(stems) % width == 0 and len(stems) > width:
            rows = stems.to_numpy().reshape(-1, width)
            if len(set(rows[0])) == width and (np.sort(rows) == np.sort(rows[0])).all():
                return columns if stems is texts else stems
    return None


def _by_position(columns: pd.Index, sizes: IntArray, names: pd.Index | None = None) -> NamedBlocks:
    order = np.arange(len(columns))
    if is_default(columns):
        columns = pd.Index([f"A{j + 1}" for size in sizes for j in range(size)])
    elif (sizes == 1).all():
        names, columns = columns, pd.Index(["score"] * len(columns))
    elif (sizes == sizes[0]).all() and (stems := _stems(columns, sizes)) is not None:
        columns = stems
    return NamedBlocks(
        numbered("S-", len(sizes)) if names is None else names, sizes, order, columns
    )


def _sizes(blocks: Any, subjects: Any, width: int) -> IntArray | None:
    count: Any = blocks if isinstance(blocks, Real) else None
    if blocks is None and subjects is not None:
        count = len(subjects) if pd.api.types.is_list_like(subjects) else subjects
    if count is None:
        return None if blocks is None else block_sizes(blocks, "blocks", width, "table")
    count = as_int(count, "subjects" if blocks is None else "blocks", 1)
    if width % count:
        raise ValueError(
            f"table has {width} columns, which {count} subjects cannot share equally. Correct the "
            "number, name a column of products with product=, or give the sizes as blocks=."
        )
    return np.full(count, width // count)


def _blocks(cells: pd.DataFrame, blocks: Any, subjects: Any, kind: str | None) -> NamedBlocks:
    columns, width = cells.columns, cells.shape[1]
    if isinstance(blocks, Mapping):
        parts = column_blocks(blocks, Table("table", np.empty((0, width)), None, columns))
        cut = _by_position(columns[parts.order], parts.sizes)
        return replace(cut, names=parts.names, order=parts.order)
    sizes = _sizes(blocks, subjects, width)
    if isinstance(columns, pd.MultiIndex) and (sizes is None or len(sizes) == width):
        level = level_by_name(columns, list(range(columns.nlevels)))
        return blocks_of_level(columns, level or 0)
    if sizes is not None:
        found = named_blocks(None if is_default(columns) else columns, sizes, "table", subjects)
        levels = split_names(columns)
        if found is None and levels is not None and len(levels.unique(0)) != len(levels.unique(1)):
            found = named_blocks(levels, sizes, "table") if len(sizes) in levels.levshape else None
        return found or _by_position(columns.to_flat_index(), sizes)
    if kind in ("sorting", "liking") or is_words(cells.iloc[:, 0]):
        return _by_position(columns, np.ones(width, dtype=np.intp))
    stems = pd.Index(["X", "Y"]) if kind == "napping" else None
    if stems is None and not is_default(columns):
        stems = _stems(columns, None)
    if stems is None or stems.nunique() == 1 or width % stems.nunique():
        raise ValueError(
            f"The columns of table ({listed(columns, 3)}) do not show where one subject ends. Give "
            "the number of subjects or their names as subjects=, or the sizes as blocks=. For one "
            "column a subject, give kind='liking' or kind='sorting'."
        )
    return _blocks(cells, width // stems.nunique(), None, kind)


def _renamed(
    blocks: NamedBlocks, subjects: Any, argument: str = "subjects"
) -> tuple[pd.Index, bool]:
    """The subjects' names, and whether they are the user's own."""
    made_up = blocks.names.equals(numbered("S-", len(blocks.names)))
    if not pd.api.types.is_list_like(subjects):
        return blocks.names, not made_up
    names = pd.Index(list(subjects), tupleize_cols=False)
    if len(names) != len(blocks.names):
        raise ValueError(f"{argument} has {len(names)} names for {len(blocks.names)} subjects.")
    if not made_up and as_text(names).isin(as_text(blocks.names)).all():
        return blocks.names, True
    return names, True


def _refuse_repeats(labels: pd.Index, what: str, remedy: str) -> None:
    if (twice := as_text(labels).duplicated()).any():
        raise ValueError(f"table has the {what} {str(labels[twice][0])!r} twice. {remedy}")


def _liking(given: Any, subjects: pd.Index, products: pd.Index, named: bool) -> FloatArray:
    given = aligned(given, "liking", products, "products", strict=not is_made_up(products))
    given = aligned(given, "liking", subjects, "subjects", axis=1, strict=named)
    scores = as_table(given, "liking", allow_missing=True)
    if scores.shape != (len(products), len(subjects)):
        raise ValueError(
            f"liking has shape {scores.shape}. Give one row for each of the {len(products)} "
            f"products, and one column for each of the {len(subjects)} subjects."
        )
    return scores.values.T.flatten()


def wide_evaluations(
    table: Any,
    *,
    subjects: Any,
    blocks: Any,
    product: Any,
    attributes: Any,
    liking: Any,
    covariates: Any,
    kind: str | None,
) -> Evaluations:
    """See `Panel.from_wide`."""
    if isinstance(table, Mapping) and any(np.ndim(to_pandas(t)) == 2 for t in table.values()):
        table = _side_by_side(table)
    elif isinstance(table, np.ndarray | list | tuple):
        table = as_cells(table, "table")[0]
    cells = _with_products(as_frame(table), product)
    products = cells.index.to_flat_index().rename("product")
    _refuse_repeats(products, "product", "For one row an evaluation, use Panel.from_long.")
    found = _blocks(cells, blocks, subjects, kind)
    names, named = _renamed(found, subjects)
    scored = getattr(to_pandas(liking), "columns", pd.Index([]))
    if not (named or is_made_up(scored) or as_text(scored).isin(names).any()):
        names, named = _renamed(found, scored, "liking")  # Only that table names the subjects.
    _refuse_repeats(names, "subject", "Give each subject a name of their own.")
    count, sizes = len(names), found.sizes
    owners, equal = np.repeat(np.arange(count), sizes), (sizes == sizes[0]).all()
    places, labels = pd.factorize(found.columns)
    given = np.size(attributes) if attributes is not None else None
    must_be_shared = given or kind not in (None, "profiling")
    if equal and must_be_shared and len(labels) == len(places):
        # Names that never repeat say nothing of what matches what: match by position.
        places, labels = np.tile(np.arange(sizes[0]), count), found.columns[: sizes[0]]
    if given is not None:
        if given != len(labels):
            raise ValueError(f"attributes has {given} name(s) for {len(labels)} attributes.")
        wanted = pd.Index(np.ravel(attributes).tolist())
        labels = labels if as_text(wanted).isin(as_text(labels)).all() else wanted
    if (twice := pd.MultiIndex.from_arrays([owners, places]).duplicated()).any():
        raise ValueError(
            f"table has the attribute {str(found.columns[twice][0])!r} twice for subject "
            f"{str(names[owners[twice][0]])!r}. Check the number of subjects."
        )
    cells, groups = cells.iloc[:, found.order], None
    notes: list[str] = []
    if (sizes == 1).all() and (kind == "sorting" or (kind is None and is_words(cells.iloc[:, 0]))):
        answers, groups = groups_of(pd.Series(cells.to_numpy().T.ravel()).infer_objects())
        kind, labels = "sorting", pd.Index(["group"])
    else:
        cube = np.full((count, len(labels), len(products)), np.nan)
        cube[owners, places] = answers_of(cells).T
        answers = cube.transpose(0, 2, 1).reshape(-1, len(labels))
    vocabulary = np.zeros((count, answers.shape[1]), dtype=bool)
    vocabulary[owners, 0 if answers.shape[1] == 1 else places] = True
    if kind in (None, "cata") and vocabulary.all():
        warn_of_strays(answers, labels, "table", "Take it out, and pass it as liking=.")
    if vocabulary.all():
        answers = with_blanks_read(answers, kind, notes)
    names = names.rename("subject")
    if covariates is None:
        described = pd.DataFrame(index=names)
    else:
        described = subject_table(as_frame(covariates, "covariates"), names, strict=named)
    evaluations = Evaluations(
        names,
        products,
        pd.Index(labels.tolist(), name="attribute", tupleize_cols=False),
        np.repeat(np.arange(count), len(products)),
        np.tile(np.arange(len(products)), count),
        answers,
        described,
        pd.DataFrame(index=products),
        liking=None if liking is None else _liking(liking, names, products, named),
        vocabulary=None if vocabulary.all() or kind not in (None, "profiling") else vocabulary,
        groups=groups,
        notes=tuple(notes),
    )
    return evaluations.in_order().of_kind(kind)
