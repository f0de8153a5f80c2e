"""The arguments that cw_multiblock and cw_tenfold share."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.regression import Method, Search
from .._input import (
    Table,
    as_choice,
    as_float,
    as_int,
    as_int_array,
    as_table,
    check_same_rows,
    refuse_constant_columns,
    required,
)
from .._input.regression import cluster_count, component_count, sweep_count
from .._input.regression_names import Names
from .._parallel import thread_count
from .._types import IntArray
from ._ade4 import named_sizes

FEWEST_ROWS = 3


def checked_data(Y: Any, X: Any, blo: Any) -> tuple[Table, Table, pd.Series]:
    responses = as_table(Y, "Y", min_rows=FEWEST_ROWS)
    predictors = as_table(X, "X", min_rows=FEWEST_ROWS)
    check_same_rows(predictors, responses)
    sizes = named_sizes(blo, "blo", predictors, "Tab.")
    refuse_constant_columns(predictors)
    refuse_constant_columns(responses)
    return responses, predictors, sizes


def names_of(Y: Table, X: Table, blo: pd.Series) -> Names:
    return Names(X.column_labels("X."), Y.column_labels("Y."), blo.index, first_cluster=1)


def checked_method(
    blo: pd.Series, option: Any, H: Any, method: Any, Gamma: Any, n_rows: int
) -> Method:
    method = as_choice(method, "method", ("mbpls", "mbpcaiv", "mbregular"))
    if method == "mbregular":
        meaning = "a number from 0 (MBRA) to 1 (MBPLS) with method='mbregular'"
        gamma = as_float(required(Gamma, "Gamma", meaning), "Gamma", 0, 1)
    elif Gamma is not None:
        raise ValueError(
            f"Gamma has no use with method={method!r}. Leave it out, or use method='mbregular'."
        )
    else:
        gamma = float(method == "mbpls")
    sizes = blo.to_numpy()
    H = component_count(required(H, "H", "the number of components"), "H", n_rows, int(sizes.sum()))
    return Method(sizes, H, gamma, as_choice(option, "option", ("none", "uniform")) == "uniform")


def checked_search(G: Any, INIT: Any, sweeps: Any, row_sweeps: Any, n_rows: int) -> Search:
    return Search(
        cluster_count(required(G, "G", "the number of clusters"), "G", n_rows),
        as_int(INIT, "INIT", 1),
        sweep_count(sweeps, "sweeps"),
        row_sweeps=sweep_count(row_sweeps, "row_sweeps"),
    )


def checked_jobs(parallel_level: Any, n_jobs: int | None) -> int:
    """R's "low" level is two workers."""
    low = as_choice(parallel_level, "parallel_level", ("high", "low")) == "low"
    return min(thread_count(n_jobs), 2) if low and n_jobs == -1 else thread_count(n_jobs)


def checked_shuffles(values: Any, name: str, n_rows: int, ndim: int) -> IntArray:
    """Each row holds 0 to n_rows - 1, once each."""
    shuffles = by_row(values, name, 0, n_rows - 1, n_rows, ndim)
    for number, shuffle in enumerate(np.atleast_2d(shuffles)):
        counts = np.bincount(shuffle, minlength=n_rows)
        if counts.min() == 0:
            raise ValueError(
                f"{name}{f'[{number}]' if ndim == 2 else ''} lacks row {counts.argmin()}. Give "
                f"each of 0 to {n_rows - 1} once."
            )
    return shuffles


def by_row(values: Any, name: str, low: int, high: int, n_rows: int, ndim: int) -> IntArray:
    numbers = as_int_array(values, name, low, high, ndim=ndim)
    if numbers.shape[-1] != n_rows or not numbers.size:
        raise ValueError(
            f"{name} has shape {numbers.shape}. Give {'starts × ' * (ndim == 2)}{n_rows} values, "
            "one for each row of X."
        )
    return numbers
