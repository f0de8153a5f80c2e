"""Codings and format converters, which bring a lab's table to blocks side by side."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.panels import codings
from .._input import Table, as_choice, as_float, as_int, require_memory
from .._input.categories import categories
from .._input.messages import warn
from .._input.panel import Panel
from .._input.panels import as_names, complete_table, panel_blocks, refuse_cells, renamed
from .._input.panels_sorting import as_sortings, warn_of_dropped_names
from .._input.panels_stacked import as_stacked
from .._results import Result, result_class
from .._results.render import Section, some
from .._types import FloatArray, IntArray
from ._docs import JAR_DATA, SORTING_DATA, documented


@result_class
class SortingBlocks(Result):
    """A free sorting task as blocks.

    Attributes
    ----------
    new_Data : DataFrame
        One column for each subject and group.
    Blocks : ndarray
        Each subject's number of groups.
    NameBlocks : list

    Examples
    --------
    >>> from pymbcw import preprocess_FreeSort
    >>> preprocess_FreeSort([[1, 1], [1, 2], [2, 3]]).Blocks.tolist()
    [2, 3]
    """

    new_Data: pd.DataFrame
    Blocks: IntArray
    NameBlocks: list[Any]

    def _title(self) -> str:
        return f"Sortings of {len(self.new_Data)} products by {len(self.Blocks)} subjects"

    def _headline(self) -> list[Section]:
        return [("Groups", self.Blocks)]


@result_class
class SubjectTables(Result):
    """The subjects' tables side by side.

    Attributes
    ----------
    Datafinal : DataFrame
        One row a product; the attributes repeat for each subject.
    NameSub : list
        The subjects, in that order.

    Examples
    --------
    >>> from pymbcw import datasets, preprocess_JAR
    >>> preprocess_JAR(datasets.make_jar_panel(random_state=0).data, 8, 60, 5).keys()
    ['Datafinal', 'NameSub']
    """

    Datafinal: pd.DataFrame
    NameSub: list[Any]

    def _title(self) -> str:
        return f"Tables of {len(self.NameSub)} subjects on {len(self.Datafinal)} products"

    def _headline(self) -> list[Section]:
        return [("Subjects", some(self.NameSub))]


def wide_table(tables: FloatArray, products: Any, attributes: pd.Index) -> pd.DataFrame:
    columns = attributes[np.tile(np.arange(len(attributes)), len(tables))]
    return pd.DataFrame(codings.side_by_side(tables), pd.Index(products), columns, copy=False)


@documented(Data=SORTING_DATA)
def preprocess_FreeSort(Data: Any, NameSub: Any = None) -> SortingBlocks:
    """Code a free sorting task as one block a subject.

    Each group gives an indicator column, divided by the root of its share of the products.

    Returns
    -------
    SortingBlocks

    Examples
    --------
    >>> from pymbcw import preprocess_FreeSort
    >>> preprocess_FreeSort([["sour"], ["mild"], ["mild"], ["mild"]]).new_Data.round(2)
        S 1g1  S 1g2
    X1   0.00    2.0
    X2   1.15    0.0
    X3   1.15    0.0
    X4   1.15    0.0
    """
    cells, places, names = as_sortings(Data, NameSub)
    groups = np.column_stack(
        [categories(column, places, j, sort=True)[0] for j, (_, column) in enumerate(cells.items())]
    )
    require_memory(
        16.0 * len(groups) * (groups.max(axis=0) + 1).sum(),
        "Coding this many groups",
        "Check that each cell of Data is a group, not a measurement.",
    )
    indicators, sizes = codings.sorting_indicators(groups)
    columns = [
        f"{name}g{rank + 1}"
        for name, size in zip(names, sizes, strict=True)
        for rank in range(size)
    ]
    rows = places.row_labels("X" if places.index is None else "")
    return SortingBlocks(
        new_Data=pd.DataFrame(indicators, rows, columns, copy=False),
        Blocks=sizes,
        NameBlocks=names.tolist(),
    )


def _refuse_other_counts(panel: Panel, **counts: Any) -> None:
    own = {"nprod": panel.products, "nsub": panel.subjects, "nattr": panel.attributes}
    for name, count in counts.items():
        if count is not None and as_int(count, name) != len(own[name]):
            raise ValueError(
                f"{name}={count}, but the panel has {len(own[name])}. It needs no count."
            )


def _panel_tables(panel: Panel, beta: float = 0.1, **counts: Any) -> SubjectTables:
    _refuse_other_counts(panel, **counts)
    blocks = panel_blocks(panel, same_attributes=True, beta=beta)
    columns = blocks.attributes[np.tile(np.arange(len(blocks.attributes)), len(blocks))]
    table = pd.DataFrame(blocks.values, blocks.rows, columns, copy=True)
    return SubjectTables(Datafinal=table, NameSub=blocks.names.tolist())


def _as_answered(panel: Panel) -> Panel:
    """So that just-about-right scores are not coded."""
    return Panel(replace(panel._rows, kind="profiling")) if panel.kind == "jar" else panel


def jar_panel(panel: Panel, nprod: Any, nsub: Any, levelsJAR: Any) -> Panel:
    """The panel as just-about-right scores, which it may have taken for intensities."""
    _refuse_other_counts(panel, nprod=nprod, nsub=nsub)
    if panel.kind not in ("jar", "profiling", "liking") or panel.jar_levels is None:
        raise ValueError(
            f"Data is a panel of kind {panel.kind!r}. Give just-about-right scores, which are "
            "whole: 1 to 3, 1 to 5, -1 to 1, or -2 to 2."
        )
    rows = panel._rows
    if as_choice(levelsJAR, "levelsJAR", (3, 5)) > panel.jar_levels and np.nanmin(rows.answers) > 0:
        # Nobody went above the middle of the five levels.
        return Panel(replace(rows, kind="jar", answers=rows.answers - 3))
    return Panel(replace(rows, kind="jar"))


def jar_scores(
    Data: Any, nprod: Any, nsub: Any, levelsJAR: Any, liking: int | None = None
) -> tuple[FloatArray, pd.Index, pd.Index, pd.Index]:
    """Subjects x products x attributes, and their names. The attribute ``liking`` is no JAR."""
    n_levels = as_choice(levelsJAR, "levelsJAR", (3, 5))
    counts = {"nsub": as_int(nsub, "nsub", 1), "nprod": as_int(nprod, "nprod", 1)}
    stacked = as_stacked(Data, counts, sort=False)
    is_jar = stacked.is_score
    if liking is not None:
        is_jar[len(counts) + liking] = False
    refuse_cells(
        stacked.table,
        ~np.isin(stacked.table.values, np.arange(1, n_levels + 1)) & is_jar,
        f"With levelsJAR={n_levels}, give whole scores from 1 to {n_levels}.",
    )
    stacked.require_one_row_each()
    subjects, products = map(pd.Index, stacked.labels)
    (who, what), shape = stacked.codes, (len(subjects), len(products))
    scores = codings.session_means(stacked.scores, who, what, shape)
    return scores, subjects, products, stacked.attributes


@documented(Data=JAR_DATA)
def preprocess_JAR(
    Data: Any,
    nprod: int | None = None,
    nsub: int | None = None,
    levelsJAR: int = 3,
    beta: float = 0.1,
) -> SubjectTables:
    """Code just-about-right scores as one table a subject.

    Each attribute gives the columns ``_jar``, ``_too_little`` and ``_too_much``. Just right is
    (1 - β, β/2, β/2), too little (β, 1 - β, 0), and too much (β, 0, 1 - β). Subjects and products
    keep their order of first appearance.

    Returns
    -------
    SubjectTables

    Examples
    --------
    >>> import pandas as pd
    >>> from pymbcw import preprocess_JAR
    >>> scores = pd.DataFrame({"who": "Ann", "what": ["brie", "feta"], "salt": [2, 3]})
    >>> preprocess_JAR(scores, nprod=2, nsub=1).Datafinal
          salt_jar  salt_too_little  salt_too_much
    brie       0.9             0.05           0.05
    feta       0.1             0.00           0.90
    """
    share = as_float(beta, "beta", 0, 1)
    if isinstance(Data, Panel):
        return _panel_tables(jar_panel(Data, nprod, nsub, levelsJAR), share)
    scores, subjects, products, attributes = jar_scores(Data, nprod, nsub, levelsJAR)
    columns = [f"{a}_{level}" for a in attributes for level in ("jar", "too_little", "too_much")]
    codes = codings.jar_codes(scores, int(levelsJAR), share)
    return SubjectTables(
        Datafinal=wide_table(codes, products, pd.Index(columns)), NameSub=subjects.tolist()
    )


def _stacked_products(table: Table, places: IntArray) -> pd.Index | None:
    """The products' names, if the row labels give them. ``places`` is subjects x products.

    Labels that name the products or the subjects must agree with that stacking.
    """
    if table.rows is None:
        return None
    products = None
    for level in range(table.rows.nlevels):
        labels = table.rows.get_level_values(level)
        codes, distinct = pd.factorize(labels)
        if len(distinct) == places.shape[1] and (codes[places] == codes[places[0]]).all():
            products = labels[places[0]].rename(None)
        elif len(distinct) in places.shape and (codes[places] != codes[places[:, :1]]).any():
            raise ValueError(
                "The row labels of Data are not in the order that format gives. Sort the rows, "
                "correct format, or use Panel.from_long, which matches them by name."
            )
    return products


@documented(
    Data="Panel, DataFrame or array\nOne row for each subject and product, and one column an "
    "attribute.",
    format="{1, 2}\nThe rows are stacked subject after subject (1) or product after product (2).",
    NameProds="list, optional\nThe names of the products: P1, P2, ... by default.",
    NameAttr="list, optional\nThe names of the attributes: A1, A2, ... by default.",
)
def change_cata_format(
    Data: Any,
    nprod: int | None = None,
    nattr: int | None = None,
    nsub: int | None = None,
    format: int = 1,
    NameProds: Any = None,
    NameAttr: Any = None,
) -> pd.DataFrame:
    """Set stacked tables side by side, one a subject.

    Returns
    -------
    DataFrame
        One row a product; the attributes repeat for each subject.

    Examples
    --------
    >>> from pymbcw import change_cata_format
    >>> change_cata_format([[1, 0], [0, 1], [1, 1], [0, 0]], nprod=2, nattr=2, nsub=2)
         A1   A2   A1   A2
    P1  1.0  0.0  1.0  1.0
    P2  0.0  1.0  0.0  0.0
    """
    if isinstance(Data, Panel):
        wide = _panel_tables(_as_answered(Data), nprod=nprod, nattr=nattr, nsub=nsub).Datafinal
        products = renamed(Data.products, NameProds, "NameProds", "products")
        attributes = renamed(Data.attributes, NameAttr, "NameAttr", "attributes")
        return wide.set_axis(products).set_axis(attributes.tolist() * len(Data.subjects), axis=1)
    table = complete_table(Data, "Data")
    n, p, m = as_int(nprod, "nprod", 1), as_int(nattr, "nattr", 1), as_int(nsub, "nsub", 1)
    if table.shape != (n * m, p):
        raise ValueError(
            f"Data has {table.shape[0]} rows and {table.shape[1]} columns. With nprod={n}, "
            f"nattr={p} and nsub={m}, give {n * m} rows and {p} columns."
        )
    by_subject = as_choice(format, "format", (1, 2)) == 1
    places = np.arange(n * m).reshape(m, n, order="C" if by_subject else "F")
    products, attributes = _stacked_products(table, places), table.columns
    if NameAttr is None:
        warn_of_dropped_names(attributes, "attributes", "NameAttr", "A1, A2")
    if NameAttr is None or attributes is None:
        attributes = as_names(None, "", p, "", "A")
    if products is None:
        products = as_names(None, "", n, "", "P")
    return wide_table(
        table.values[places],
        renamed(products, NameProds, "NameProds", "products"),
        renamed(attributes, NameAttr, "NameAttr", "attributes"),
    )


@documented(
    Data="Panel or DataFrame\nRows in any order: the session (absent if ``nsess`` is 1), the "
    "subject, the product, and then the attributes.",
    nsess="int\nThe number of sessions.",
)
def change_cata_format2(
    Data: Any,
    nprod: int | None = None,
    nattr: int | None = None,
    nsub: int | None = None,
    nsess: int | None = None,
) -> SubjectTables:
    """Set the subjects' tables side by side, each averaged over the subject's complete sessions.

    Subjects and products are sorted. A session with too few or too many rows is left out for that
    subject, with a warning.

    Returns
    -------
    SubjectTables

    Examples
    --------
    >>> import pandas as pd
    >>> from pymbcw import change_cata_format2
    >>> rows = {"session": [1, 1, 2, 2], "who": "Ann", "what": list("abab"), "hot": [1, 0, 1, 1]}
    >>> change_cata_format2(pd.DataFrame(rows), nprod=2, nattr=1, nsub=1, nsess=2).Datafinal
       hot
    a  1.0
    b  0.5
    """
    if isinstance(Data, Panel):
        return _panel_tables(_as_answered(Data), nprod=nprod, nattr=nattr, nsub=nsub)
    counts = {"nsub": as_int(nsub, "nsub", 1), "nprod": as_int(nprod, "nprod", 1)}
    if (n_sessions := as_int(nsess, "nsess", 1)) > 1:
        counts = {"nsess": n_sessions, **counts}
    stacked = as_stacked(Data, counts, sort=True, n_attributes=as_int(nattr, "nattr", 1))
    kept, left_out = stacked.complete_sessions()
    if left_out:
        warn(f"Left out for not having nprod={nprod} rows: {some(left_out)}.")
    (subjects, products), (subject_names, product_names) = stacked.codes[-2:], stacked.labels[-2:]
    shape = len(subject_names), len(product_names)
    tables = codings.session_means(stacked.scores[kept], subjects[kept], products[kept], shape)
    return SubjectTables(
        Datafinal=wide_table(tables, product_names, stacked.attributes), NameSub=subject_names
    )
