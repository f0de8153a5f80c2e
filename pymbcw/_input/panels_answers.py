"""What `BlockClustering` is given, as checked answers that may have gaps."""

from __future__ import annotations

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .._core.panels.answers import Answers, Comparison
from .._core.panels.partial import seen_rows
from .._types import BoolArray, IntArray
from .arguments import as_int
from .blocks import column_blocks
from .labels import as_text, is_default, is_made_up, label_order
from .messages import counted, listed, warn
from .panel import Panel
from .panels import (
    SubjectBlocks,
    cut_blocks,
    panel_blocks,
    pivot_sizes,
    refuse_negative_cells,
    refuse_reordered_attributes,
    warn_of_scores_among_ticks,
)
from .panels_liking import liking_blocks
from .tables import Table, as_table

_BY_KIND: dict[str, Comparison] = {
    "cata": "cata",
    "rata": "cata",
    "jar": "cata",
    "liking": "liking",
}
_FEWEST_SUBJECTS = 3  # For a product, in a panel with gaps.


def comparison_for(X: Any) -> Comparison:
    return _BY_KIND.get(X.kind, "statis") if isinstance(X, Panel) else "statis"


def blocks_of_panel(panel: Panel, comparison: Comparison, blocks: Any) -> SubjectBlocks:
    if comparison == "statis" and panel.kind == "liking":
        warn("method='statis' cannot tell a taste from its opposite. Use method='liking'.")
    if comparison == "liking":
        found = liking_blocks(panel, "X", allow_missing=True)
    else:
        found = panel_blocks(panel, "X", same_attributes=comparison == "cata", allow_missing=True)
    if blocks is not None and not any(
        np.array_equal(blocks, own) for own in (len(found), found.sizes)
    ):
        raise ValueError("blocks does not describe the panel, which needs none. Leave it out.")
    return found


def blocks_of_table(table: Table, comparison: Comparison, blocks: Any) -> SubjectBlocks:
    """Blocks as ``blocks`` gives them, unless the columns' names show them otherwise."""
    width, columns = table.shape[1], table.columns
    by_column = blocks is None and table.blocks is None
    if by_column and isinstance(columns, pd.MultiIndex):
        blocks = pivot_sizes(columns)
    elif by_column or isinstance(blocks, Integral):
        count = width if by_column else as_int(blocks, "blocks", 1)
        if width % count:
            raise ValueError(
                f"X has {width} columns, which blocks={count} equal blocks cannot share. "
                "Give the size of each."
            )
        blocks = [width // count] * count
    parts = column_blocks(blocks, table)
    found = cut_blocks(table, parts.sizes, "") if parts.given_names is None else None
    if found is None or found.table is table:
        header = None if columns is None else columns[parts.order]
        names = parts.names
        if parts.given_names is None and header is not None and len(names) == width:
            names = header.to_flat_index().rename("block")
        gathered = replace(table, values=parts.gather(table.values), header=header)
        found = SubjectBlocks(gathered, parts.sizes, names, names, names[:0], parts.in_order)
    rows = pd.RangeIndex(table.shape[0]) if table.index is None else table.index
    found = replace(found, names=found.names.rename("block"), rows=rows)
    return _with_attributes(found, comparison)


def default_blocks(X: Any, fitted: Any, sizes: IntArray, n_fitted: int) -> Any:
    """How to cut a plain table of new subjects: as the fitted one, or into blocks as wide."""
    width = as_table(X, "X", allow_missing=True).shape[1]
    if width == n_fitted:
        return sizes if fitted is None else fitted
    if (sizes != sizes[0]).any() or width % sizes[0]:
        raise ValueError(
            f"X has {width} columns, which do not make blocks like the fitted ones. Give their "
            "sizes with blocks=, or pass a Panel."
        )
    return width // int(sizes[0])


def _with_attributes(found: SubjectBlocks, comparison: Comparison) -> SubjectBlocks:
    """Name the attributes, if all blocks have the same."""
    sizes, names, columns = found.sizes, found.names, found.table.columns
    if (unequal := np.flatnonzero(sizes != sizes[0])).size:
        if comparison == "statis":
            return found
        raise ValueError(
            f"Block {str(names[unequal[0]])!r} has {sizes[unequal[0]]} column(s), and the first "
            f"{sizes[0]}. With method={comparison!r}, give all the same attributes."
        )
    if columns is None or sizes[0] == 1:
        return found
    if isinstance(columns, pd.MultiIndex):
        first = columns[: sizes[0]]
        constant = [k for k in range(first.nlevels) if len(first.unique(k)) == 1]
        columns = columns.droplevel(constant[: first.nlevels - 1]).to_flat_index()
    if comparison != "statis":
        refuse_reordered_attributes(columns, names, "X")
    lists = columns.to_numpy(dtype=object).reshape(len(sizes), -1)
    return replace(found, attributes=columns[: sizes[0]]) if (lists == lists[0]).all() else found


def _warn_of_left_out(found: SubjectBlocks, answers: Answers) -> None:
    if not (usable := answers.usable).all():
        need = "a tick" if answers.comparison == "cata" else "3 products that are not all alike"
        warn(
            f"X has too little from {listed(found.names[~usable], 20)}: a subject needs {need}. "
            "They get the label -1, and weigh in no cluster."
        )


def checked_answers(found: SubjectBlocks, comparison: Comparison, scale: bool) -> Answers:
    """For subjects who are to be placed. Those of whom too little is known are named."""
    if comparison == "cata":
        refuse_negative_cells(found.table)
    answers = Answers(found.values, found.sizes, comparison, scale)
    _warn_of_left_out(found, answers)
    return answers


def training_answers(
    found: SubjectBlocks, comparison: Comparison, scale: bool, is_panel: bool
) -> Answers:
    """A block that says nothing is to be expected in a panel or among gaps, and is set aside.

    In a complete table it is more likely a mistake in the blocks, and is refused.
    """
    if scale and comparison != "statis":
        raise ValueError(f"scale=True does not apply to method={comparison!r}. Use scale=False.")
    answers = Answers(found.values, found.sizes, comparison, scale)
    if comparison == "cata":
        refuse_negative_cells(found.table)
        if found.sizes[0] > 1:
            numbers = pd.RangeIndex(1, found.sizes[0] + 1).map("attribute {}".format)
            names = found.attributes if len(found.attributes) else numbers
            warn_of_scores_among_ticks(found.values, names, "X")
    if answers.has_gaps or (is_panel and answers.is_partial):
        if np.count_nonzero(usable := answers.usable) < min(2, len(found)):
            raise ValueError(
                f"X has enough answers from {counted(int(usable.sum()), 'subject')} only. Give "
                "subjects who tell at least 3 products apart."
            )
        _check_design(found, seen_rows(found.values, found.sizes)[usable], found.names[usable])
        _warn_of_left_out(found, answers)
    elif comparison == "statis" or answers.are_scores:
        found.refuse_constant_blocks(scale)
    else:
        found.refuse_empty_subjects()
    return answers


def _check_design(found: SubjectBlocks, seen: BoolArray, subjects: pd.Index) -> None:
    from scipy.sparse.csgraph import connected_components

    counts = seen.sum(axis=0)
    if not counts.all():
        raise ValueError(
            f"X has no usable answer about the product(s) {listed(found.rows[counts == 0], 20)}. "
            "Leave them out, as with panel.drop(products=...)."
        )
    if (rare := counts < min(_FEWEST_SUBJECTS, len(seen) / 2)).any():
        warn(
            f"X has answers about {listed(found.rows[rare], 20)} from fewer than "
            f"{_FEWEST_SUBJECTS} subjects: too few to place such a product in any cluster."
        )
    if (single := seen.sum(axis=1) == 1).any() and len(found.rows) > 2:
        warn(
            f"X has only one product from {listed(subjects[single], 20)}: their labels are unsure."
        )
    marks = seen.astype(float)
    n_parts, parts = connected_components(marks @ marks.T > 0)
    if n_parts > 1:
        warn(
            f"The subjects fall into {n_parts} sets that share no product, such as those of "
            f"{listed(subjects[np.unique(parts, return_index=True)[1]])}. The sets cannot be "
            "compared, so cluster each on its own."
        )


def in_fitted_order(
    found: SubjectBlocks, rows: pd.Index, attributes: pd.Index | None, width: int | None
) -> SubjectBlocks:
    """New subjects, with the fitted rows and attributes. Those that they lack become gaps.

    ``width`` is the number of columns that each must have, if that matters.
    """
    values, sizes = found.values, found.sizes
    places = _places(found.rows, rows, "products")
    values = np.vstack([values, np.full(values.shape[1], np.nan)])[places]
    if attributes is not None and len(found.attributes):
        known = as_text(found.attributes).isin(as_text(attributes)).all()
        if known or width is not None:
            places = _places(found.attributes, attributes, "attributes")
            cube = values.reshape(len(values), len(found), -1)
            cube = np.pad(cube, [(0, 0), (0, 0), (0, 1)], constant_values=np.nan)[:, :, places]
            values, sizes = cube.reshape(len(values), -1), np.full(len(found), len(attributes))
    if width is not None and (sizes != width).any():
        raise ValueError(
            f"X has blocks of {sizes[0]} column(s), and those that were fitted had {width}. Give "
            "the same attributes."
        )
    return replace(found, table=Table("X", values, rows), sizes=sizes, rows=rows)


def _places(given: pd.Index, fitted: pd.Index, what: str) -> Any:
    """Where each fitted label stands among the given ones; -1 if it does not."""
    ours, theirs = as_text(given), as_text(fitted)
    if ours.equals(theirs):
        return np.arange(len(given))
    named = len(given) == len(fitted) or not is_default(given)
    if named and ours.is_unique and theirs.is_unique and ours.isin(theirs).all():
        return ours.get_indexer(theirs)
    if is_made_up(given) or is_made_up(fitted):
        if len(given) != len(fitted):
            raise ValueError(
                f"X has {len(given)} {what}, and {len(fitted)} were fitted. Give the same, with "
                "NaN for those that are missing."
            )
        return np.arange(len(given))
    if (extra := ~ours.isin(theirs)).any():
        raise ValueError(f"X has {what} that were not fitted: {listed(ours[extra])}. Drop them.")
    return label_order(given, fitted, "X", what)
