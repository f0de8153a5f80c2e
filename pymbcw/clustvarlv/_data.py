"""The checked data of a two-way analysis, with its labels."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core.variables.problem import Problem
from .._input import (
    Table,
    as_choice,
    as_flag,
    as_table,
    check_same_rows,
    refuse_constant_columns,
    required,
)
from .._input.variables import (
    check_one_per_column,
    check_variables,
    in_panel_order,
    panel_table,
    warn_of_empty_rows,
)


@dataclass(frozen=True)
class Data:
    """A scaled problem, and the names of its rows, variables and external variables."""

    problem: Problem
    rows: pd.Index
    variables: pd.Index
    external: pd.Index | None = None
    attributes: pd.Index | None = None

    def frame(self) -> pd.DataFrame:
        """The scaled X."""
        return pd.DataFrame(self.problem.values.T, self.rows, self.variables, copy=True)


def is_directional(method: Any) -> bool:
    required(method, "method", '"directional" (or 1) or "local" (or 2)')
    return as_choice(method, "method", ("directional", "local", 1, 2)) in ("directional", 1)


def variables_table(X: Any) -> Table:
    return as_table(panel_table(X), "X", allow_missing=True, min_rows=2, min_columns=2)


def _external_table(Xr: Any, table: Table, scale: bool) -> Table:
    external = as_table(Xr, "Xr")
    check_same_rows(table, external)
    if scale:
        refuse_constant_columns(external, "Drop it, or pass sXr=False.")
    return external


def _attribute_table(Xu: Any, table: Table, scale: bool) -> Table:
    attributes = as_table(Xu, "Xu")
    check_one_per_column(table, "Xu", attributes.shape[0], attributes.index)
    zero = np.flatnonzero(~attributes.values.any(axis=0))
    if len(zero) and (scale or len(zero) == attributes.shape[1]):
        raise ValueError(f"Xu, {attributes.describe_column(int(zero[0]))} is all zeros. Drop it.")
    return attributes


def checked_data(
    X: Any,
    directional: bool,
    sX: Any,
    *,
    Xr: Any = None,
    sXr: Any = False,
    Xu: Any = None,
    sXu: Any = False,
    ccX: bool = False,
) -> Data:
    """Check the tables against each other, and scale them."""
    sX, sXr, sXu = as_flag(sX, "sX"), as_flag(sXr, "sXr"), as_flag(sXu, "sXu")
    table = variables_table(X)
    holes = np.isnan(table.values)
    if holes.any() and (Xr is not None or Xu is not None):
        raise ValueError(
            f"X has a missing value in {table.describe_cell(*map(int, np.argwhere(holes)[0]))}, "
            "and external data needs a complete X. Fill it in first, as imput_clv does."
        )
    if sX and (~holes).sum(axis=0).min() > 1:
        refuse_constant_columns(table)
    check_variables(table, scale=sX)
    warn_of_empty_rows(table)
    Xr, Xu = in_panel_order(Xr, "Xr", X, "products"), in_panel_order(Xu, "Xu", X, "subjects")
    external = None if Xr is None else _external_table(Xr, table, sXr)
    attributes = None if Xu is None else _attribute_table(Xu, table, sXu)
    problem = Problem(
        table.values.T,
        directional,
        sX,
        None if external is None else external.values.T,
        sXr,
        None if attributes is None else attributes.values,
        sXu,
    ).scaled(centre_rows=ccX)
    if not problem.values.any():
        raise ValueError("The columns of X differ only by constants, so ccX=True leaves nothing.")
    if problem.external is not None and not problem.external.any():
        raise ValueError("Every column of Xr is constant. Give external variables that vary.")
    return Data(
        problem,
        table.row_labels() if external is None or table.rows is not None else external.row_labels(),
        table.column_labels("V."),
        None if external is None else external.column_labels(),
        None if attributes is None else attributes.column_labels(),
    )
