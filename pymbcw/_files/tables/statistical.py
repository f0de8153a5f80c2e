"""The files of Stata, SPSS and SAS, which store each column with its name and type."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
import pandas as pd

from ..._input.labels import plain_label
from ..._input.messages import warn
from .formats import Format
from .options import Options
from .row_names import as_index, named_position

_READERS = {
    "SPSS": "read_sav",
    "SPSS portable": "read_por",
    "SAS": "read_sas7bdat",
    "SAS transport": "read_xport",
}
ValueLabels = dict[str, dict[Any, str]]


def statistical_table(data: bytes, form: Format, options: Options) -> pd.DataFrame:
    """Return the table, with the labels of its codes in ``attrs["value_labels"]``."""
    stored, labels = _load(data, form, options.encoding)
    if stored.empty:
        raise ValueError("the file is empty.")
    names = list(stored.columns)
    options.check_text_columns(names)
    wanted = list(labels) if options.value_labels is True else options.value_labels or []
    if unknown := [name for name in wanted if name not in labels]:
        raise ValueError(f"value_labels names {unknown}, but only {list(labels)} have labels.")
    columns = {}
    for name, cells in stored.items():
        as_text = name in wanted or name in options.text_columns
        columns[name] = _column(cells, options, labels[name] if name in wanted else {}, as_text)
    table = pd.DataFrame(columns)
    if options.row_names not in ("auto", False):
        at = 0 if options.row_names is True else named_position(names, str(options.row_names))
        table.index = as_index(list(map(str, table.pop(names[at]))), names[at])
    if labels:
        table.attrs["value_labels"] = labels
    return table


def _load(data: bytes, form: Format, encoding: str | None) -> tuple[pd.DataFrame, ValueLabels]:
    if form != "Stata":
        try:
            import pyreadstat
        except ImportError:
            raise ImportError(
                f"This is an {form} file. To read it, run: pip install pyreadstat"
            ) from None
    try:
        if form == "Stata":
            table, labels = _stata(data)
        else:
            coded = {} if encoding is None else {"encoding": encoding}
            table, about = getattr(pyreadstat, _READERS[form])(io.BytesIO(data), **coded)
            labels = about.variable_value_labels
    except Exception as error:  # A damaged file makes these libraries raise errors of any type.
        raise ValueError(
            f"it is a damaged {form} file, or in another encoding ({error}). Export it again."
        ) from error
    return table, {
        name: {plain_label(code): label for code, label in codes.items()}
        for name, codes in labels.items()
    }


def _stata(data: bytes) -> tuple[pd.DataFrame, ValueLabels]:
    """Pandas does not say which set of labels a column has, so we see what it makes of them."""
    with pd.read_stata(io.BytesIO(data), iterator=True) as reader:
        table, sets = reader.read(convert_categoricals=False), reader.value_labels()
    if not sets:
        return table, {}
    try:
        worded = pd.read_stata(io.BytesIO(data)).select_dtypes("category")
    except ValueError:
        warn("Two codes of the Stata file have the same label, so no labels were read.")
        return table, {}
    return table, {
        name: {c: w for c, w in words.groupby(table[name]).first().items() if isinstance(w, str)}
        for name, words in worded.astype(object).items()
    }


def _column(cells: pd.Series, options: Options, labels: dict[Any, str], as_text: bool) -> Any:
    """Integers, floats or text, as from any other file. Dates stay dates."""
    if cells.dtype.kind in "iuf":
        codes = pd.to_numeric(pd.Series(list(options.na_values), dtype=object), errors="coerce")
        cells = cells.astype(float).mask(cells.isin(codes))
        if (cells.abs() < 2**53).all() and (cells % 1 == 0).all():
            cells = cells.astype(np.int64)
    elif cells.dtype.kind == "O":
        cells = cells.mask(cells.isin(options.na_values | {""}))
    if not as_text:
        return cells
    texts = {code: str(labels.get(code, plain_label(code))) for code in cells.dropna().unique()}
    return cells.map(texts)
