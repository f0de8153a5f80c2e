"""Codings and format converters, which bring a lab's table to blocks side by side."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.panels import codings
from .._input import (
    Table,
    as_choice,
    as_float,
    as_int,
    as_table,
    check_same_rows,
    refuse_constant_columns,
    require_memory,
)
from .._input.categories import as_cells, categories
from .._input.panels import as_names, refuse_cells, refuse_zero_columns
from .._input.panels_stacked import as_stacked
from .._results import Result, result_class
from .._results.render import Section, some
from .._types import FloatArray, IntArray
from ._common import check_flags, warn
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


def _wide_table(tables: FloatArray, products: Any, attributes: pd.Index) -> pd.DataFrame:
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
    cells, places = as_cells(Data, "Data")
    names = as_names(NameSub, "NameSub", cells.shape[1], "subjects", "S ").tolist()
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
        new_Data=pd.DataFrame(indicators, rows, columns, copy=False), Blocks=sizes, NameBlocks=names
    )


@documented(Data=JAR_DATA)
def preprocess_JAR(
    Data: Any, nprod: int, nsub: int, levelsJAR: int = 3, beta: float = 0.1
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
    n_levels = as_choice(levelsJAR, "levelsJAR", (3, 5))
    share = as_float(beta, "beta", 0, 1)
    counts = {"nsub": as_int(nsub, "nsub", 1), "nprod": as_int(nprod, "nprod", 1)}
    stacked = as_stacked(Data, counts, sort=False)
    refuse_cells(
        stacked.table,
        ~np.isin(stacked.table.values, np.arange(1, n_levels + 1)) & stacked.is_score,
        f"With levelsJAR={n_levels}, give whole scores from 1 to {n_levels}.",
    )
    stacked.require_one_row_each()
    (subjects, products), (subject_names, product_names) = stacked.codes, stacked.labels
    shape = len(subject_names), len(product_names)
    scores = codings.session_means(stacked.scores, subjects, products, shape)
    columns = pd.Index(
        [f"{a}_{level}" for a in stacked.attributes for level in ("jar", "too_little", "too_much")]
    )
    return SubjectTables(
        Datafinal=_wide_table(codings.jar_codes(scores, n_levels, share), product_names, columns),
        NameSub=subject_names,
    )


@documented(
    Data="DataFrame or array\nOne row for each subject and product, and one column an attribute.",
    format="{1, 2}\nThe rows are stacked subject after subject (1) or product after product (2).",
    NameProds="list, optional\nThe names of the products: P1, P2, ... by default.",
    NameAttr="list, optional\nThe names of the attributes: A1, A2, ... by default.",
)
def change_cata_format(
    Data: Any,
    nprod: int,
    nattr: int,
    nsub: int,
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
    table = as_table(Data, "Data")
    n, p, m = as_int(nprod, "nprod", 1), as_int(nattr, "nattr", 1), as_int(nsub, "nsub", 1)
    if table.shape != (n * m, p):
        raise ValueError(
            f"Data has {table.shape[0]} rows and {table.shape[1]} columns. With nprod={n}, "
            f"nattr={p} and nsub={m}, give {n * m} rows and {p} columns."
        )
    if as_choice(format, "format", (1, 2)) == 1:
        tables = table.values.reshape(m, n, p)
    else:
        tables = table.values.reshape(n, m, p).transpose(1, 0, 2)
    return _wide_table(
        tables,
        as_names(NameProds, "NameProds", n, "products", "P"),
        as_names(NameAttr, "NameAttr", p, "attributes", "A"),
    )


@documented(
    Data="DataFrame\nRows in any order: the session (absent if ``nsess`` is 1), the subject, the "
    "product, and then the attributes.",
    nsess="int\nThe number of sessions.",
)
def change_cata_format2(Data: Any, nprod: int, nattr: int, nsub: int, nsess: int) -> SubjectTables:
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
        Datafinal=_wide_table(tables, product_names, stacked.attributes), NameSub=subject_names
    )


def as_liking(cata: Table, liking: Any, name: str, center: bool, scale: bool) -> Table:
    """The liking scores that go with a table of checks."""
    check_flags(center=center, scale=scale)
    scores = as_table(liking, name, min_rows=2)
    check_same_rows(cata, scores)
    if cata.shape[1] % scores.shape[1]:
        raise ValueError(
            f"{cata.name} has {cata.shape[1]} columns, which the {scores.shape[1]} subjects of "
            f"{name} cannot share. Give {name} one column a subject."
        )
    if scale and center:
        refuse_constant_columns(scores, "Leave that subject out.")
    elif scale:
        refuse_zero_columns(scores)
    return scores


@documented(
    cata="DataFrame or array\nOne row a product, and the subjects' checks side by side.",
    liking="DataFrame or array\nProducts by subjects: the liking scores.",
    center="bool\nWhether to centre each subject's liking.",
    scale="bool\nWhether to scale each subject's liking.",
)
def combinCATALiking(cata: Any, liking: Any, center: bool = True, scale: bool = False) -> Any:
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
    checks = as_table(cata, "cata")
    scores = as_liking(checks, liking, "liking", center, scale)
    joint = codings.weighted_by_liking(checks.values, scores.values, center, scale)
    if checks.index is None and checks.header is None:
        return joint
    return pd.DataFrame(joint, checks.index, checks.header, copy=False)
