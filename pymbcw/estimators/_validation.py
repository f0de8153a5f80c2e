"""The input layer, with the extra duties that scikit-learn gives an estimator."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted, validate_data

from .._input import Table, as_table, check_same_rows, match_columns
from .._input.blocks import is_mapping_of_tables, joined_table
from .._input.labels import as_text, is_default


def _feature_table(X: Any, min_rows: int, min_columns: int, allow_missing: bool) -> Table:
    if is_mapping_of_tables(X):
        X = joined_table(X, "X", allow_missing=allow_missing)
    # scikit-learn's checks look for its own wording in these errors.
    table = as_table(X, "X", allow_missing=allow_missing, min_rows=0, min_columns=0)
    if table.was_vector:
        raise ValueError(
            "X is one-dimensional. Reshape your data: X.reshape(-1, 1) for one feature, or "
            "X.reshape(1, -1) for one row."
        )
    for count, least, kind in zip(
        table.shape, (min_rows, min_columns), ("sample", "feature"), strict=True
    ):
        if count < least:
            raise ValueError(
                f"X has {count} {kind}(s) (shape={table.shape}) while a minimum of {least} is "
                "required."
            )
    return table


def _all_text(labels: pd.Index | None) -> bool:
    return labels is not None and all(isinstance(name, str) for name in labels)


def _refuse_other_columns(table: Table, fitted: pd.Index) -> None:
    if table.header is None or table.header.equals(fitted):
        return
    given, wanted = as_text(table.header), as_text(fitted)
    reordered = sorted(given) == sorted(wanted)
    if given.equals(wanted) or (not reordered and (table.columns is None or is_default(fitted))):
        return
    match_columns(table, fitted, len(fitted))  # It names any column that is absent or new.
    column = int(np.argmax(given != wanted))
    raise ValueError(
        f"X has its columns in another order than was fitted: number {column + 1} is "
        f"{given[column]}, and was {wanted[column]}. Put them in the fitted order, as in "
        "X[X_train.columns]."
    )


def _record_or_check_names(estimator: Any, table: Table, *, reset: bool) -> None:
    """``feature_names_in_`` and ``n_features_in_``, allowing the repeated names of panel data."""
    named = _all_text(table.header)
    if reset and table.header is None:  # The same as below, without scikit-learn's slow lookups.
        vars(estimator).pop("feature_names_in_", None)
        estimator.n_features_in_ = table.shape[1]
        return
    if not named or table.header is None:
        validate_data(estimator, table.values, reset=reset, skip_check_array=True)
        return
    names = np.asarray(table.header, dtype=object)
    fitted = getattr(estimator, "feature_names_in_", None)
    if reset:
        estimator.feature_names_in_, estimator.n_features_in_ = names, len(names)
    elif fitted is None or not np.array_equal(names, fitted):
        empty = pd.DataFrame(np.empty((1, len(names))), columns=table.header)
        validate_data(estimator, empty, reset=False, skip_check_array=True)


def training_table(
    estimator: Any, X: Any, *, min_rows: int = 2, min_columns: int = 1, allow_missing: bool = False
) -> Table:
    """Check X in ``fit``, and record ``n_features_in_`` and ``feature_names_in_``."""
    table = _feature_table(X, min_rows, min_columns, allow_missing)
    _record_or_check_names(estimator, table, reset=True)
    # scikit-learn records names only if all are text, and wavelengths are numbers.
    estimator._fitted_columns = table.header
    return table


def response_table(estimator: Any, y: Any, X: Table) -> Table:
    """Check y against X. ``was_vector`` tells whether predictions should be one-dimensional."""
    if y is None:
        raise ValueError(
            f"{type(estimator).__name__} requires y to be passed, but the target y is None."
        )
    table = as_table(y, "y")
    check_same_rows(X, table, warn_only=True)
    return table


def new_table(estimator: Any, X: Any, *, allow_missing: bool = False) -> Table:
    """Check X after ``fit``: the estimator is fitted, and these are its columns, in its order."""
    check_is_fitted(estimator)
    table = _feature_table(X, 1, 1, allow_missing)
    fitted = getattr(estimator, "_fitted_columns", None)
    if table.blocks is not None and fitted is not None:  # A mapping has no order to respect.
        values = match_columns(table, fitted, len(fitted))
        table = replace(table, values=values, header=fitted, blocks=None)
    elif fitted is not None and not (_all_text(fitted) and _all_text(table.header)):
        _refuse_other_columns(table, fitted)
    _record_or_check_names(estimator, table, reset=False)
    return table
