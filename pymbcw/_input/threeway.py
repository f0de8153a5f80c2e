"""Three-way arrays of samples x variables x occasions, as given or from a long table."""

from __future__ import annotations

import math
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from .._types import BoolArray, FloatArray, IntArray
from .arguments import as_choice, as_int_array
from .tables import _describe, as_table, constant_columns

MODES = ("sample", "variable", "occasion")
# Below this spread the squares of the data, and so the losses, would lose their digits.
_SMALLEST_SPREAD = 1e-140
_CELLS_NAMED = 5


@dataclass(frozen=True)
class Cube:
    """A checked array. ``values`` is C-ordered and read-only: it may be the user's own memory."""

    name: str
    values: FloatArray
    given: tuple[pd.Index | None, ...]  # The labels of each mode, where it has any.
    dims: tuple[Hashable, ...] | None = None  # The names of the modes, if the user chose them.

    def labels(self, mode: int) -> pd.Index:
        """The labels of a mode, or else R's 1, 2, ..."""
        labels = self.given[mode]
        return pd.RangeIndex(1, self.values.shape[mode] + 1) if labels is None else labels

    def describe(self, mode: int, position: int) -> str:
        return _describe(MODES[mode], self.given[mode], position)

    def constant_columns(self) -> BoolArray:
        """Variables x occasions. An array without any variation is refused."""
        constant = constant_columns(self.values)
        if constant.all():
            raise ValueError(
                f"{self.name} is the same for every sample, so there is nothing to cluster. "
                "Check that the samples are its first mode."
            )
        # Two samples nearly always settle this, without a pass over the array.
        if all(np.ptp(self.values[:end], axis=0).max() < _SMALLEST_SPREAD for end in (2, None)):
            raise ValueError(
                f"{self.name} varies by less than {_SMALLEST_SPREAD:g}. Use smaller units."
            )
        return constant

    def warn_unscalable(self, unscalable: BoolArray, stacklevel: int) -> None:
        """Say which columns (variable, occasion) a scaling had to leave at zero."""
        if unscalable.any():
            variable, occasion = np.argwhere(unscalable)[0].tolist()
            warnings.warn(
                f"{self.name} has {unscalable.sum()} constant column(s) that cannot be scaled and "
                f"stay at 0; the first is {self.describe(1, variable)}, "
                f"{self.describe(2, occasion)}.",
                stacklevel=stacklevel + 1,
            )

    def labelled(self, values: FloatArray) -> Any:
        """An xarray DataArray of other values with these labels."""
        return _data_array(values, [self.labels(mode) for mode in range(3)], self.dims or MODES)


def _data_array(values: FloatArray, labels: Sequence[pd.Index], dims: Sequence[Hashable]) -> Any:
    import xarray

    coords = {dim: index.rename(dim) for dim, index in zip(dims, labels, strict=True)}
    return xarray.DataArray(values, dims=list(dims), coords=coords)


def _common_labels(tables: Sequence[pd.DataFrame], name: str) -> tuple[pd.Index | None, ...]:
    """The labels of a list of tables, one a sample, which must all have the same."""
    first = tables[0]
    for number, table in enumerate(tables):
        if not (table.index.equals(first.index) and table.columns.equals(first.columns)):
            raise ValueError(
                f"{name}[{number}] has other row or column labels than {name}[0]. Align the "
                "tables, or build the array with pymbcw.three_way_array."
            )
    checked = as_table(pd.DataFrame(0, first.index, first.columns), name)
    return None, checked.rows, checked.columns


def _unpack(data: Any, name: str) -> Cube:
    """The array with its labels; the cells are not checked yet."""
    wanted = "a NumPy array or an xarray DataArray of samples x variables x occasions"
    if data is None:
        raise ValueError(f"{name} is missing. Give {wanted}.")
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(float), np.nan)
    if hasattr(data, "data_vars"):
        raise TypeError(f"{name} is an xarray Dataset. Pass one of its arrays, as in {name}[key].")
    try:
        cells = np.asarray(data)
    except ValueError:
        raise ValueError(f"{name} has slices of different shapes. Give {wanted}.") from None
    if cells.ndim == 0:
        raise TypeError(f"{name} must be {wanted}, not {type(data).__name__}.")
    if cells.ndim != 3:
        raise ValueError(
            f"{name} has shape {cells.shape}, and must have three modes. Give {wanted}; "
            "pymbcw.three_way_array builds one from a long table."
        )
    if hasattr(data, "dims"):
        indexes = [data.indexes.get(dim) for dim in data.dims]
        labels = [None if i is None else i.to_flat_index().rename(None) for i in indexes]
        named = data.dims != ("dim_0", "dim_1", "dim_2") and len(set(data.dims)) == 3
        return Cube(name, cells, tuple(labels), data.dims if named else None)
    if isinstance(data, list | tuple) and all(isinstance(item, pd.DataFrame) for item in data):
        return Cube(name, cells, _common_labels(data, name))
    if cells.dtype.kind in "US" and not isinstance(data, np.ndarray):
        cells = np.array(data, dtype=object)  # One text cell must not turn every number into text.
    return Cube(name, cells, (None, None, None))


def as_cube(data: Any, name: str, *, min_samples: int = 2, min_variables: int = 1) -> Cube:
    """Check an array, a DataArray or a nested list."""
    if isinstance(data, Cube):
        return data
    raw = _unpack(data, name)
    n, p, q = raw.values.shape
    if n < min_samples or p < min_variables or q < 1:
        raise ValueError(
            f"{name} has {n} sample(s), {p} variable(s) and {q} occasion(s). Give at least "
            f"{min_samples}, {min_variables} and 1."
        )
    try:
        values = as_table(raw.values.reshape(n, p * q), name).values.reshape(n, p, q)
    except (TypeError, ValueError):
        # Find the slice at fault, so that the message names all three modes.
        try:
            for j in range(p):
                cells = pd.DataFrame(raw.values[:, j], raw.given[0], raw.given[2])
                as_table(cells, f"The samples x occasions slice of {name} for {raw.describe(1, j)}")
        except (TypeError, ValueError) as located:
            error = located
        raise error from None
    return Cube(name, values, raw.given, raw.dims)


def _positions(given: pd.Index, wanted: pd.Index, demand: str) -> IntArray:
    """Where each wanted label stands among the given ones, which are as many."""
    given, wanted = given.map(str), wanted.map(str)
    if given.equals(wanted):
        return np.arange(len(given))
    absent = wanted.difference(given)
    if len(absent) or not (given.is_unique and wanted.is_unique):
        problem = f"lacks {list(absent[:5])}" if len(absent) else "repeats names in another order"
        raise ValueError(f"{demand}, but {problem}. Give the same names, in the same order.")
    return given.get_indexer(wanted)


def matched_values(
    cube: Cube, labels: Sequence[pd.Index | None], shape: Sequence[int], dims: Any
) -> FloatArray:
    """New samples with their variables and occasions in the fitted order: by name, if named."""
    if cube.dims and dims and cube.dims != dims and set(cube.dims) == set(dims):
        raise ValueError(
            f"{cube.name} has its modes in the order {cube.dims}, but {dims} was fitted. "
            f"Pass {cube.name}.transpose{dims}."
        )
    values = cube.values
    for mode in (1, 2):
        given, fitted = cube.given[mode], labels[mode]
        if values.shape[mode] != shape[mode]:
            raise ValueError(
                f"{cube.name} has {values.shape[mode]} {MODES[mode]}(s), but {shape[mode]} were "
                "fitted. Give the same ones."
            )
        if given is not None and fitted is not None:
            demand = f"{cube.name} must have the {MODES[mode]}s that were fitted"
            values = values.take(_positions(given, fitted, demand), axis=mode)
    return values


def starting_labels(labels: Any, name: str, cube: Cube, n_clusters: int, first: int) -> IntArray:
    """A partition of the variables, from 0; the user counts from ``first``, and may name them."""
    count, last = cube.values.shape[1], first + n_clusters - 1
    checked = as_int_array(labels, name, first, last) - first
    if len(checked) != count:
        raise ValueError(
            f"{name} has {len(checked)} labels, and {cube.name} has {count} variables. Give one "
            f"label from {first} to {last} for each."
        )
    named = as_table(labels, name).rows if isinstance(labels, pd.Series) else None
    if named is not None and cube.given[1] is not None:
        checked = checked[_positions(named, cube.given[1], f"{name} must name the variables")]
    unused = np.flatnonzero(np.bincount(checked, minlength=n_clusters) == 0)
    if unused.size:
        raise ValueError(
            f"{name} leaves cluster {unused[0] + first} empty. Use every label from {first} to "
            f"{last}, or ask for fewer clusters."
        )
    return checked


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
) -> Any:
    """Build an array of samples x variables x occasions from a long table.

    Parameters
    ----------
    table : DataFrame
        One row a cell. Named levels of its index count as columns.
    sample, variable, occasion : column name or None
        The columns that label the three modes; the variables are what gets clustered. One of them
        may be None when that mode lies across the value columns, as a panel's attributes do.
    value : column name or list of them, optional
        The column of numbers, or the columns that make up a mode. By default, all that are left.
    replicates : {None, "mean"}
        A cell that occurs twice is an error, unless this asks for the mean.

    Returns
    -------
    xarray.DataArray
        Numbers, dates and categories are in their own order, and text in order of appearance.

    Raises
    ------
    ValueError
        If a cell has no row or no value. The message names it.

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
    if len(filled) < size:
        present = set(filled.tolist())
        absent = islice((cell for cell in range(size) if cell not in present), _CELLS_NAMED)
        raise ValueError(
            f"table lacks {size - len(filled)} of its {size} cells: "
            f"{', '.join(_name_cell(cell, dims, labels) for cell in absent)}"
            f"{', ...' if size - len(filled) > _CELLS_NAMED else ''}. Fill them in, or drop a "
            "sample, variable or occasion."
        )
    means = np.bincount(places, numbers[observed], size) / counts
    return _data_array(means.reshape(shape), labels, dims)
