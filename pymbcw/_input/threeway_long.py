"""A three-way array from a long table."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from .._memory import require_memory
from .._types import IntArray
from .arguments import as_choice, as_flag
from .labels import to_pandas
from .tables import as_table, refuse_r_missing
from .threeway import MODES, data_array

_CELLS_NAMED = 5


def _column(table: pd.DataFrame, name: Hashable, argument: str) -> pd.Series:
    count = list(table.columns).count(name)
    if count != 1:
        raise ValueError(
            f"{argument}={name!r} names {count} columns of the table, whose columns are "
            f"{list(table.columns[:12])}. Give the name of one."
        )
    return table[name]


def _levels(column: pd.Series) -> tuple[IntArray, pd.Index]:
    """Codes and labels: text in order of appearance, and what has an order of its own sorted."""
    refuse_r_missing(column.to_frame(), "table")
    if column.isna().any():
        raise ValueError(
            f"table, column {column.name!r} is empty in row number {column.isna().argmax() + 1}. "
            "Fill the cell in, or drop the row."
        )
    ordered = isinstance(column.dtype, pd.CategoricalDtype) or column.dtype.kind in "biufmM"
    codes, labels = pd.factorize(column, sort=ordered)
    return codes, pd.Index(np.asarray(labels))


def _name_cell(cell: int, dims: Sequence[Hashable], labels: Sequence[pd.Index]) -> str:
    parts = []
    for dim, index in zip(dims[::-1], labels[::-1], strict=True):
        cell, position = divmod(cell, len(index))
        parts.append(f"{dim} {str(index[position])!r}")
    return f"({', '.join(parts[::-1])})"


def three_way_array(
    table: pd.DataFrame,
    sample: Hashable | None = "sample",
    variable: Hashable | None = "variable",
    occasion: Hashable | None = "occasion",
    value: Hashable | list[Hashable] | None = None,
    *,
    replicates: str | None = None,
    gaps: bool = False,
) -> Any:
    """Build an array of samples x variables x occasions from a long table.

    Parameters
    ----------
    table : pandas or polars DataFrame
        One row a cell. Named levels of its index count as columns.
    sample, variable, occasion : column name or None, default="sample", "variable", "occasion"
        The columns that label the three modes; the variables are what gets clustered. One of them
        may be None when that mode lies across the value columns, as a panel's attributes do.
    value : column name or list of them, default=None
        The column of numbers, or the columns that make up a mode. By default, all that are left.
    replicates : {None, "mean"}, default=None
        A cell that occurs twice is an error, unless this asks for the mean.
    gaps : bool, default=False
        Whether a cell may lack a row or a value. It is then NaN, which `ThreeWayClustering` takes.

    Returns
    -------
    xarray.DataArray
        Numbers, dates and categories are in their own order, and text in order of appearance.

    Raises
    ------
    ValueError
        If a cell has no row or no value, unless ``gaps`` allows it. The message names it.

    See Also
    --------
    Panel : A sensory panel by name, which the three-way methods take as it is.

    Examples
    --------
    >>> import pandas as pd
    >>> from pymbcw import three_way_array
    >>> table = pd.DataFrame({"cider": list("aabb"), "judge": [1, 2, 1, 2],
    ...                       "sweet": [3, 4, 1, 2], "acid": [5, 5, 6, 8]})
    >>> X = three_way_array(table, sample="cider", variable=None, occasion="judge")
    >>> X.shape, float(X.loc["b", "acid", 2])
    ((2, 2, 2), 8.0)
    """
    table, gaps = to_pandas(table), as_flag(gaps, "gaps")
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"table must be a pandas DataFrame, not {type(table).__name__}.")
    as_choice(replicates, "replicates", (None, "mean"))
    keys = [sample, variable, occasion]
    names = [key for key in keys if key is not None]
    if len(names) < 2 or len(set(names)) < len(names):
        raise ValueError(
            "sample, variable and occasion must name different columns; at most one may be None."
        )
    in_index = [name for name in names if name in table.index.names and name not in table.columns]
    table = table.reset_index(in_index) if in_index else table
    modes = [
        None if key is None else _levels(_column(table, key, mode))
        for key, mode in zip(keys, MODES, strict=True)
    ]
    if value is None:
        cells = table.drop(columns=names)
    else:
        wanted = value if isinstance(value, list) else [value]
        cells = pd.concat([_column(table, name, "value") for name in wanted], axis=1)
    if len(names) == 3 and cells.shape[1] != 1:
        raise ValueError(
            f"table must have one column of values, not {list(cells.columns[:12])}. Name it with "
            "value=, or pass None for the mode that lies across the columns."
        )
    numbers = as_table(cells, "table", allow_missing=True).values

    dims = [mode if key is None else key for key, mode in zip(keys, MODES, strict=True)]
    if len(set(dims)) < 3:
        dims[keys.index(None)] = "column"
    labels = [cells.columns if mode is None else mode[1] for mode in modes]
    shape = [len(index) for index in labels]
    codes = [np.arange(cells.shape[1]) if mode is None else mode[0][:, None] for mode in modes]
    observed = ~np.isnan(numbers)
    places = np.ravel_multi_index(tuple(np.broadcast_arrays(*codes)), shape)[observed]
    filled, counts = np.unique(places, return_counts=True)
    if replicates is None and (counts > 1).any():
        raise ValueError(
            f"table has {(counts > 1).sum()} cell(s) more than once; the first is "
            f"{_name_cell(int(filled[np.argmax(counts > 1)]), dims, labels)}. Drop the repeats, "
            "or pass replicates='mean'."
        )
    size = math.prod(shape)
    if len(filled) < size and not gaps:
        present = set(filled.tolist())
        absent = islice((cell for cell in range(size) if cell not in present), _CELLS_NAMED)
        raise ValueError(
            f"table lacks {size - len(filled)} of its {size} cells: "
            f"{', '.join(_name_cell(cell, dims, labels) for cell in absent)}"
            f"{', ...' if size - len(filled) > _CELLS_NAMED else ''}. Fill them in, drop a "
            "sample, variable or occasion, or pass gaps=True and use ThreeWayClustering."
        )
    require_memory(16.0 * size, f"An array of shape {tuple(shape)}", "Check the three columns.")
    means = np.full(size, np.nan)
    means[filled] = np.bincount(places, numbers[observed], size)[filled] / counts
    return data_array(means.reshape(shape), labels, dims)
