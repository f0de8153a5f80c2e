"""Ticks, or just-about-right scores, joined with liking for CLUSCATA-liking."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.panels import codings
from .._input import Table, as_table, check_same_rows, refuse_constant_columns
from .._input.categories import as_cells
from .._input.labels import aligned, is_made_up
from .._input.panel import Panel
from .._input.panel_columns import find_label
from .._input.panels import complete_table, cut_blocks, refuse_zero_columns
from .._input.panels_liking import liking_of, tick_blocks
from .._results import Result, result_class
from .._results.render import Section, some
from ._common import check_flags
from ._docs import JAR_DATA, documented
from ._formats import jar_panel, jar_scores, wide_table


def ticks_and_liking(
    cata: Any, liking: Any, names: tuple[str, str], center: bool, scale: bool
) -> tuple[Table, Table]:
    """The ticks, subject after subject, and the liking scores in the same order."""
    check_flags(center=center, scale=scale)
    if isinstance(cata, Panel):
        checks = tick_blocks(cata, names[0]).table
        liking = cata if liking is None else liking
    else:
        checks = complete_table(cata, names[0])
    if isinstance(liking, Panel):
        own = liking_of(liking, names[1])
        liking = pd.DataFrame(own.values, own.index, own.header)
    liking = aligned(liking, names[1], checks.rows, "products")
    count = complete_table(liking, names[1], min_rows=2).shape[1]
    if checks.shape[1] % count:
        raise ValueError(
            f"{names[0]} has {checks.shape[1]} columns, which the {count} subjects of "
            f"{names[1]} cannot share. Give {names[1]} one column a subject."
        )
    sizes = np.full(count, checks.shape[1] // count)
    blocks = cut_blocks(checks, sizes, "S-", getattr(liking, "columns", None))
    if blocks.table is not checks and blocks.table.header is not None:
        # The ticks name their subjects.
        checks = replace(blocks.table, header=blocks.table.header.set_names(["subject", None]))
        strict = not is_made_up(blocks.names)
        liking = aligned(liking, names[1], blocks.names, "subjects", axis=1, strict=strict)
    scores = as_table(liking, names[1])
    check_same_rows(checks, scores)
    if scale and center:
        refuse_constant_columns(scores, "Leave that subject out.")
    elif scale:
        refuse_zero_columns(scores)
    return checks, scores


@documented(
    cata="Panel, DataFrame or array\nOne row a product, and the subjects' checks side by side.",
    liking="DataFrame or array\nProducts by subjects: the liking scores. A `Panel` has its own.",
    center="bool\nWhether to centre each subject's liking.",
    scale="bool\nWhether to scale each subject's liking.",
)
def combinCATALiking(
    cata: Any, liking: Any = None, center: bool = True, scale: bool = False
) -> Any:
    """Multiply each subject's checks by that subject's liking, for `cluscata_liking`.

    Returns
    -------
    DataFrame or ndarray
        With the shape and the labels of ``cata``; an array if that has none.

    Examples
    --------
    >>> from pymbcw import combinCATALiking
    >>> combinCATALiking([[1, 0], [1, 1]], [[7], [3]])
    array([[ 2.,  0.],
           [-2., -2.]])
    """
    checks, scores = ticks_and_liking(cata, liking, ("cata", "liking"), center, scale)
    joint = codings.weighted_by_liking(checks.values, scores.values, center, scale)
    if checks.index is None and checks.header is None:
        return joint
    return pd.DataFrame(joint, checks.index, checks.header, copy=False)


@result_class
class JarLikingTables(Result):
    """Just-about-right scores and liking, as `cluscata_liking` and its plot take them.

    Attributes
    ----------
    Datafinal : DataFrame
        ``CATA`` times each subject's centred liking.
    CATA : DataFrame
        One row a product, and the subjects' tables side by side: 1 for just right, and else 0.
    liking : DataFrame
        Products by subjects.
    JAR_binary : DataFrame
        The same ones and zeros with one row an evaluation, subject after subject.
    NameSub, NameProd : list
        The subjects and the products, in the order of those tables.

    Examples
    --------
    >>> from pymbcw import datasets, preprocess_JAR_liking
    >>> table = datasets.make_jar_panel(random_state=0).data.eval("liking = 9 - A1")
    >>> preprocess_JAR_liking(table, 8, 60, "liking", levelsJAR=5).liking.shape
    (8, 60)
    """

    Datafinal: pd.DataFrame
    CATA: pd.DataFrame
    liking: pd.DataFrame
    JAR_binary: pd.DataFrame
    NameSub: list[Any]
    NameProd: list[Any]

    def _title(self) -> str:
        return f"JAR and liking of {len(self.NameSub)} subjects on {len(self.NameProd)} products"

    def _headline(self) -> list[Section]:
        return [("Subjects", some(self.NameSub))]


@documented(
    Data=f"{JAR_DATA} One more column holds the liking.",
    liking_col="str\nThe name of that column. A `Panel` needs none.",
    scale="bool\nWhether to scale each subject's liking, which is always centred.",
)
def preprocess_JAR_liking(
    Data: Any,
    nprod: int | None = None,
    nsub: int | None = None,
    liking_col: Any = None,
    levelsJAR: int = 3,
    scale: bool = False,
) -> JarLikingTables:
    """Prepare just-about-right scores and liking for `cluscata_liking`.

    "Just right" counts as a tick, and every other level as none. Subjects and products keep their
    order of first appearance.

    Returns
    -------
    JarLikingTables
        Give its ``Datafinal`` to `cluscata_liking`, and its ``CATA`` and ``liking`` to the plot.

    Examples
    --------
    >>> import pandas as pd
    >>> from pymbcw import preprocess_JAR_liking
    >>> rows = {"who": "Ann", "what": ["brie", "feta"], "salt": [2, 3], "liking": [8, 4]}
    >>> preprocess_JAR_liking(pd.DataFrame(rows), 2, 1, "liking").Datafinal
          salt
    brie   2.0
    feta   0.0
    """
    if isinstance(Data, Panel):
        panel = jar_panel(Data, nprod, nsub, levelsJAR)
        blocks = tick_blocks(panel, "Data")
        ticks = blocks.values.reshape(len(blocks.rows), len(blocks), -1).transpose(1, 0, 2)
        subjects, products, attributes = blocks.names, blocks.rows, blocks.attributes
        liking = liking_of(panel, "Data").values
    else:
        if liking_col is None:
            raise ValueError("liking_col is missing. Give the name of the column of liking scores.")
        cells = as_cells(Data, "Data")[0]
        position = find_label(cells.columns[2:], liking_col, "liking_col", "a column of scores")
        scores, subjects, products, names = jar_scores(cells, nprod, nsub, levelsJAR, position)
        if len(names) < 2:
            raise ValueError("Data has liking, but no attribute. Add the just-about-right scores.")
        liking, attributes = scores[:, :, position].T, names.delete(position)
        ticks = 1.0 * (np.delete(scores, position, axis=2) == (levelsJAR + 1) / 2)
    checks, likings = (
        wide_table(ticks, products, attributes),
        pd.DataFrame(liking, products, subjects),
    )
    return JarLikingTables(
        Datafinal=combinCATALiking(checks, likings, scale=scale),
        CATA=checks,
        liking=likings,
        JAR_binary=pd.DataFrame(ticks.reshape(-1, len(attributes)), columns=attributes),
        NameSub=subjects.tolist(),
        NameProd=products.tolist(),
    )
