"""Turn whatever a user passes as a table into checked float64 numbers with their labels."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._types import BoolArray, FloatArray
from .labels import as_text, is_default, to_pandas
from .messages import warn

_DECIMAL_COMMA = re.compile(r"\s*[-+]?[\d. ]*,\d+([eE][-+]?\d+)?\s*")
# Fourth powers of the data (RV coefficients, squared covariances) must stay finite.
_LARGEST_VALUE = 1e60
_R_MISSING_INTEGER = -(2**31)


@dataclass(frozen=True)
class Table:
    """A checked table. ``values`` is C-ordered and read-only: it may be the user's own memory."""

    name: str
    values: FloatArray
    index: pd.Index | None = None  # As given; None for an array.
    header: pd.Index | None = None
    was_vector: bool = False
    blocks: dict[Any, int] | None = None  # Names and sizes, if it was given as a mapping of tables.

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape[0], self.values.shape[1]

    @property
    def rows(self) -> pd.Index | None:
        """The user's row labels, if there are any."""
        return None if is_default(self.index) else self.index

    @property
    def columns(self) -> pd.Index | None:
        return None if is_default(self.header) else self.header

    def row_labels(self, prefix: str = "") -> pd.Index:
        """The row labels, or else R's: prefix1, prefix2, ... (plain 1, 2, ... with no prefix)."""
        return numbered(prefix, self.shape[0]) if self.rows is None else self.rows

    def column_labels(self, prefix: str = "V") -> pd.Index:
        return numbered(prefix, self.shape[1]) if self.columns is None else self.columns

    def labels_from_zero(self, prefix: str) -> pd.Index:
        """The column labels, or else scikit-learn's: prefix0, prefix1, ..."""
        return numbered(prefix, self.shape[1], 0) if self.columns is None else self.columns

    def describe_row(self, row: int) -> str:
        return _describe("row", self.rows, row)

    def describe_column(self, column: int) -> str:
        return _describe("column", self.columns, column)

    def describe_cell(self, row: int, column: int) -> str:
        return f"{self.describe_row(row)}, {self.describe_column(column)}"


def numbered(prefix: str, count: int, first: int = 1) -> pd.Index:
    """prefix1, prefix2, ... Building an index of text takes as long as a small fit: it is kept."""
    if not prefix:
        return pd.RangeIndex(first, first + count)
    return _prefixed(prefix, count, first).view()  # A view, since an index can be renamed.


@lru_cache(16)
def _prefixed(prefix: str, count: int, first: int) -> pd.Index:
    return pd.Index([f"{prefix}{number}" for number in range(first, first + count)])


def _describe(kind: str, labels: pd.Index | None, position: int) -> str:
    if labels is None:
        return f"{kind} {position + 1} (counting from 1)"
    return f"{kind} {str(labels[position])!r} (number {position + 1})"


def _unpack(data: Any, name: str) -> tuple[Any, pd.Index | None, pd.Index | None, bool]:
    """The two-dimensional cells, their row and column labels, and whether they were a vector."""
    if data is None:
        raise ValueError(f"{name} is missing. Give a DataFrame, an array or a nested list.")
    if hasattr(data, "toarray"):
        raise TypeError(f"{name} is sparse, and dense data is required. Pass {name}.toarray().")
    data = to_pandas(data)
    if isinstance(data, Mapping):
        data = pd.DataFrame(data)
    if isinstance(data, pd.Series):
        return (
            data.to_frame(),
            data.index,
            None if data.name is None else pd.Index([data.name]),
            True,
        )
    if isinstance(data, pd.DataFrame):
        return data, data.index, data.columns, False
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(float), np.nan)
    try:
        array = np.asarray(data)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths. Give a rectangle.") from None
    if array.ndim == 0:
        hint = " Read a file with pymbcw.read_table." if isinstance(data, str) else ""
        kind = type(data).__name__
        raise TypeError(f"{name} must be a DataFrame, an array or a nested list, not {kind}.{hint}")
    if array.ndim > 2:
        raise ValueError(f"{name} has shape {array.shape}. Give a table of rows and columns.")
    if array.dtype.kind in "US" and not isinstance(data, np.ndarray):
        array = np.array(data, dtype=object)  # One text cell must not turn every number into text.
    return array[:, None] if array.ndim == 1 else array, None, None, array.ndim == 1


def _numbers_of_column(cells: pd.Series, table: Table, column: int) -> FloatArray:
    if cells.dtype.kind in "biuf":
        return cells.to_numpy(dtype=float, na_value=np.nan)
    missing = cells.isna().to_numpy()
    objects = cells.to_numpy(dtype=object)
    strays = [
        row
        for row in np.flatnonzero(~missing)
        if not isinstance(objects[row], Real | Decimal | np.bool_)
    ]
    if not strays:
        return np.where(missing, np.nan, objects).astype(float)
    # Point at the cell that kept the column from being read as numbers, if there is one.
    unreadable = pd.to_numeric(pd.Series(objects[strays]).astype(str), errors="coerce").isna()
    row = int(strays[int(unreadable.argmax())])
    cell = objects[row]
    place = f"{table.name}, {table.describe_column(column)}"
    found = f"{cell!r} in {table.describe_row(row)}"
    if isinstance(cell, complex):
        raise ValueError(f"Complex data not supported: {place} holds {found}. Give real numbers.")
    if isinstance(cell, Mapping | list | set | tuple | np.ndarray):
        raise TypeError(
            f"{place} holds {found}. Each cell of this argument must be a number, not a string "
            "or a collection of numbers."
        )
    if isinstance(cell, str) and _DECIMAL_COMMA.fullmatch(cell):
        remedy = "That looks like a decimal comma: read the file with decimal=','."
    elif not unreadable.any():
        remedy = "These are numbers stored as text: convert them with pandas.to_numeric."
    else:
        remedy = "Drop the column, make it the index, or code it as numbers."
    raise ValueError(f"{place} is not numeric: it holds {found}. {remedy}")


def _refuse_r_missing(table: Table) -> None:
    marked = table.values == _R_MISSING_INTEGER
    if marked.any():
        place = table.describe_cell(*map(int, np.argwhere(marked)[0]))
        raise ValueError(
            f"{table.name} has {_R_MISSING_INTEGER} in {place}, which is how R stores a missing "
            f"integer (NA). Make it NaN, as in {table.name}.replace({_R_MISSING_INTEGER}, np.nan), "
            "or convert the column with as.numeric in R."
        )


def refuse_r_missing(cells: pd.DataFrame, name: str) -> None:
    """For a table that may also hold text, such as labels or covariates."""
    numbers = cells.select_dtypes(["integer", "floating"])
    values = numbers.to_numpy(dtype=float, na_value=np.nan)
    _refuse_r_missing(Table(name, values, numbers.index, numbers.columns))


def _check_finite(table: Table, allow_missing: bool) -> None:
    values = table.values
    if values.min() > _R_MISSING_INTEGER and values.max() <= _LARGEST_VALUE:
        return
    _refuse_r_missing(table)
    missing = np.isnan(values)
    huge = np.abs(values) > _LARGEST_VALUE
    wrong = huge if allow_missing else huge | missing
    if not wrong.any():
        return
    row, column = np.unravel_index(wrong.argmax(), wrong.shape)
    place = table.describe_cell(int(row), int(column))
    others = f", and {wrong.sum() - 1} more such cells" if wrong.sum() > 1 else ""
    if missing[row, column]:
        problem, remedy = "a missing value (NaN)", "Drop those rows or fill the cells in."
    elif np.isinf(values[row, column]):
        problem, remedy = "an infinite value", "Drop those rows or correct the cells."
    else:
        problem, remedy = f"a value beyond {_LARGEST_VALUE:g}", "Use larger units."
    raise ValueError(f"{table.name} has {problem} in {place}{others}. {remedy}")


def as_table(
    data: Any, name: str, *, allow_missing: bool = False, min_rows: int = 1, min_columns: int = 1
) -> Table:
    """Check a DataFrame, Series, array or nested list. A vector becomes one column."""
    if isinstance(data, Table):
        return data
    cells, index, header, was_vector = _unpack(data, name)
    n_rows, n_columns = cells.shape
    if n_rows < min_rows or n_columns < min_columns:
        raise ValueError(
            f"{name} has {n_rows} row(s) and {n_columns} column(s). Give at least {min_rows} "
            f"row(s) and {min_columns} column(s)."
        )
    table = Table(name, np.empty((n_rows, 0)), index, header, was_vector)
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf":
        values = cells
    elif isinstance(cells, pd.DataFrame) and all(
        isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in set(cells.dtypes)
    ):
        values = cells.to_numpy(dtype=float)
    else:
        frame = pd.DataFrame(cells)
        values = np.empty((n_rows, n_columns))
        for column in range(n_columns):
            values[:, column] = _numbers_of_column(frame.iloc[:, column], table, column)
    values = np.ascontiguousarray(values, dtype=float).view(np.ndarray)
    values.flags.writeable = False
    table = Table(name, values, index, header, was_vector)
    if values.size:
        _check_finite(table, allow_missing)
    return table


def constant_columns(values: FloatArray) -> BoolArray:
    """The columns whose observed values differ by no more than rounding does."""
    low, high = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    return ~(high - low > 4 * np.finfo(float).eps * np.maximum(np.abs(low), np.abs(high)))


def refuse_constant_columns(table: Table, remedy: str = "Drop it.") -> None:
    """For methods that divide by a column's standard deviation."""
    constant = np.flatnonzero(constant_columns(table.values))
    if constant.size:
        others = f" (so are {constant.size - 1} more)" if constant.size > 1 else ""
        raise ValueError(
            f"{table.name}, {table.describe_column(int(constant[0]))} is constant{others}, so it "
            f"cannot be standardised. {remedy}"
        )


def check_same_rows(first: Table, second: Table, *, warn_only: bool = False) -> None:
    """Refuse tables with different numbers of rows, or with row labels that disagree.

    ``warn_only`` is for estimators: scikit-learn's permutation tests shuffle y with its labels.
    """
    if first.shape[0] != second.shape[0]:
        raise ValueError(
            f"{first.name} has {first.shape[0]} rows and {second.name} has {second.shape[0]}. "
            "Give both the same rows."
        )
    if first.index is None or second.index is None or first.index.equals(second.index):
        return
    ours, theirs = as_text(first.index), as_text(second.index)
    differing = np.flatnonzero(ours != theirs)
    reordered = np.array_equal(np.sort(ours), np.sort(theirs))
    # pandas' 0, 1, 2, ... says nothing about other labels, but a shuffle of it does.
    if not differing.size or (not reordered and (first.rows is None or second.rows is None)):
        return
    row = differing[0]
    problem = "the same rows in different orders" if reordered else "different row labels"
    message = (
        f"{first.name} and {second.name} have {problem}: row number {row + 1} is "
        f"{str(ours[row])!r} in one and {str(theirs[row])!r} in the other. Align them, as in "
        f"{second.name}.loc[{first.name}.index], or pass arrays to match rows by position."
    )
    if not warn_only:
        raise ValueError(message)
    warn(f"Rows were matched by position, though {message}")


def match_columns(
    table: Table, expected: pd.Index | Sequence[Any] | None, count: int
) -> FloatArray:
    """New rows with their columns in the fitted order: by name if both have names, else as given.

    ``expected`` is the training table's ``columns``, and ``count`` its number of columns.
    """
    if table.columns is not None and expected is not None:
        given, wanted = as_text(table.columns), as_text(expected)
        if given.equals(wanted):
            return table.values
        absent, extra = wanted.difference(given), given.difference(wanted)
        if len(absent) or len(extra):
            problem = f"lacks {list(absent[:5])}" if len(absent) else f"adds {list(extra[:5])}"
            raise ValueError(
                f"{table.name} must have the columns that were fitted, but {problem}. "
                "Select or rename its columns."
            )
        if not (given.is_unique and wanted.is_unique):
            raise ValueError(
                f"{table.name} has repeated column names in another order than was fitted, so they "
                "cannot be matched. Put the columns in the fitted order."
            )
        return np.ascontiguousarray(table.values[:, given.get_indexer(wanted)])
    if table.shape[1] != count:
        hint = " For a single row, pass a table of one row." if table.was_vector else ""
        raise ValueError(
            f"{table.name} has {table.shape[1]} column(s), but {count} were fitted. "
            f"Give the same columns.{hint}"
        )
    return table.values
