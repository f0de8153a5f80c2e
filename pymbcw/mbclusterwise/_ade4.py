"""The two containers of ade4 in which R's multiblock functions take their data."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._input import Table, as_flag, as_int, as_table, block_sizes
from .._input.blocks import column_blocks
from .._input.labels import aligned
from .._input.tables import numbered
from .._results import NamedList, Result, result_class
from .._types import FloatArray


@result_class
class Dudi(Result):
    """A table of responses, as ``dudi_pca`` leaves it.

    Attributes
    ----------
    tab : DataFrame
        The table after centring and scaling.
    lw, cw : ndarray
        The weights of its rows and of its columns.
    cent, norm : Series
        What was subtracted from each column, and what it was then divided by.

    Examples
    --------
    >>> from pymbcw import dudi_pca
    >>> dudi_pca([[1.0], [3.0]]).cent.tolist()
    [2.0]
    """

    tab: pd.DataFrame
    lw: FloatArray
    cw: FloatArray
    cent: pd.Series
    norm: pd.Series
    _table: Table


@result_class
class Ktab(Result):
    """A table of predictors cut into blocks, which are reached by name or by position.

    Attributes
    ----------
    blo : Series
        Each block's number of columns.
    lw, cw : ndarray
        The weights of the rows and of the columns.

    Examples
    --------
    >>> from pymbcw import ktab_data_frame
    >>> ktab_data_frame([[1, 2, 3], [4, 5, 6]], [1, 2])["Ana2"].shape
    (2, 2)
    """

    lw: FloatArray
    cw: FloatArray
    blo: pd.Series
    _table: Table

    def _extra_fields(self) -> dict[str, Any]:
        table = self._table
        frame = pd.DataFrame(table.values, table.row_labels(), table.column_labels("X"))
        parts = (frame.iloc[:, a:b] for a, b in pairwise([0, *self.blo.cumsum()]))
        return dict(NamedList(zip(self.blo.index, parts, strict=True)).items())


def _along(table: Table, kind: str) -> tuple[pd.Index | None, int]:
    return (table.index, table.shape[0]) if kind == "rows" else (table.header, table.shape[1])


def _vector(values: Any, name: str, table: Table, kind: str) -> FloatArray:
    labels, length = _along(table, kind)
    numbers = as_table(aligned(values, name, labels, kind), name).values.ravel()
    if len(numbers) != length:
        raise ValueError(f"{name} has {len(numbers)} values. Give one for each of {length} {kind}.")
    return numbers.copy()


def _weights(values: Any, name: str, table: Table, kind: str, default: float) -> FloatArray:
    if values is None:
        return np.full(_along(table, kind)[1], default)
    weights = _vector(values, name, table, kind)
    if weights.min() < 0 or not weights.any():
        raise ValueError(f"{name} must not be negative, nor all zero. Correct the weights.")
    return weights


def _labels(given: Any, name: str, default: pd.Index | None, length: int) -> pd.Index | None:
    if given is None:
        return default
    given = aligned(given, name, default, "names", strict=False)
    labels = pd.Index([given] if pd.api.types.is_scalar(given) else list(given))
    if len(labels) != length:
        raise ValueError(f"{name} has {len(labels)} names. Give {length}.")
    return labels


def named_sizes(blocks: Any, name: str, table: Table, prefix: str) -> pd.Series:
    """Block sizes, named as in a Series, a dict or the columns' levels, or else prefix1, ..."""
    if isinstance(blocks, Mapping):
        blocks = pd.Series(blocks)
    sizes = block_sizes(blocks, name, table.shape[1], table.name)
    named = isinstance(blocks, pd.Series) and not isinstance(blocks.index, pd.RangeIndex)
    found = column_blocks(pd.Series(sizes, blocks.index) if named else sizes, table)
    if not found.in_order:
        raise ValueError(
            f"The column names of {table.name} make blocks whose columns are not side by side. Put "
            "them block after block, as with sort_index(axis=1), or pass an array."
        )
    names = numbered(prefix, len(sizes)) if found.given_names is None else found.names.rename(None)
    return pd.Series(found.sizes, names)


def dudi_pca(
    df: Any,
    row_w: Any = None,
    col_w: Any = None,
    center: Any = True,
    scale: bool = True,
    scannf: bool = True,
    nf: int = 2,
) -> Dudi:
    """Wrap the responses as ade4's ``dudi.pca`` does, for ``mbpls_fast`` and its siblings.

    Those use only the centred and scaled table, so no principal axes are computed.

    Parameters
    ----------
    df : DataFrame, array or nested list
        The responses, one column each.
    row_w, col_w : array-like, default=None
        The weights of the rows and of the columns. None is 1 / n for a row, and 1 for a column.
    center : bool or array-like, default=True
        Subtract the weighted means, or these values.
    scale : bool, default=True
        Then divide each column by its weighted root mean square, unless that is under 1e-8.
    scannf : bool, default=True
        Accepted as in R, where it asks for the number of axes. It has no effect.
    nf : int, default=2
        That number, which has no effect either.

    Returns
    -------
    Dudi
        The centred and scaled table, with its weights.

    See Also
    --------
    ktab_data_frame : Wraps the predictors.

    References
    ----------
    Dray, S. and Dufour, A. (2007). The ade4 package: implementing the duality diagram for
    ecologists. Journal of Statistical Software, 22(4), 1-20.

    Examples
    --------
    >>> from pymbcw import dudi_pca
    >>> dudi_pca([[1.0], [3.0]], scannf=False).tab["V1"].tolist()
    [-1.0, 1.0]
    """
    table = as_table(df, "df")
    n_rows, n_columns = table.shape
    lw = _weights(row_w, "row_w", table, "rows", 1 / n_rows)
    cw = _weights(col_w, "col_w", table, "columns", 1.0)
    as_flag(scannf, "scannf")
    as_int(nf, "nf", 0)
    if np.ndim(center) or isinstance(center, Mapping):
        cent = _vector(center, "center", table, "columns")
    else:
        cent = lw @ table.values / lw.sum() * as_flag(center, "center")
    values, norm = table.values - cent, np.ones(n_columns)
    if as_flag(scale, "scale"):
        norm = np.sqrt(lw @ values**2 / lw.sum())
        norm[norm < 1e-8] = 1
        values /= norm
    columns = table.column_labels()
    return Dudi(
        tab=pd.DataFrame(values, table.row_labels(), columns, copy=True),
        lw=lw,
        cw=cw,
        cent=pd.Series(cent, columns),
        norm=pd.Series(norm, columns),
        _table=Table("dudiY", values, table.index, columns),
    )


def ktab_data_frame(
    df: Any,
    blocks: Any,
    rownames: Any = None,
    colnames: Any = None,
    tabnames: Any = None,
    w_row: Any = None,
    w_col: Any = None,
) -> Ktab:
    """Cut the predictors into blocks as ade4's ``ktab.data.frame`` does.

    Parameters
    ----------
    df : DataFrame, array or nested list
        The predictors, block after block.
    blocks : list of int, Series or dict
        Each block's number of columns, in order. A Series or a dict names the blocks too.
    rownames, colnames, tabnames : list, default=None
        Other names for the rows, the columns and the blocks. Unnamed blocks are Ana1, Ana2, ...
    w_row, w_col : array-like, default=None
        The weights of the rows (1 / n) and of the columns (1). The regressions need equal row
        weights and, as in R, do not use the column weights.

    Returns
    -------
    Ktab
        The blocks, by name.

    See Also
    --------
    dudi_pca : Wraps the responses.

    References
    ----------
    Dray, S. and Dufour, A. (2007). The ade4 package: implementing the duality diagram for
    ecologists. Journal of Statistical Software, 22(4), 1-20.

    Examples
    --------
    >>> from pymbcw import datasets, ktab_data_frame
    >>> X = datasets.load_diabetes_blocks().X
    >>> ktab_data_frame(X, [4, 6], tabnames=["clinical", "serum"]).blo.to_dict()
    {'clinical': 4, 'serum': 6}
    """
    table = as_table(df, "df")
    n_rows, n_columns = table.shape
    blo = named_sizes(blocks, "blocks", table, "Ana")
    blo.index = _labels(tabnames, "tabnames", blo.index, len(blo))
    index = _labels(rownames, "rownames", table.index, n_rows)
    header = _labels(colnames, "colnames", table.header, n_columns)
    return Ktab(
        lw=_weights(w_row, "w_row", table, "rows", 1 / n_rows),
        cw=_weights(w_col, "w_col", table, "columns", 1.0),
        blo=blo,
        _table=Table("ktabX", table.values.copy(), index, header),
    )
