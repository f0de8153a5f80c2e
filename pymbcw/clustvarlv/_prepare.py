"""imput_clv and stand_quali."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._core.variables.moments import impute, restore_units, standardise
from .._input import Table, as_choice, as_table, require_memory, required
from .._input.labels import to_pandas
from .._input.variables import panel_table
from .._input.variables_mixed import level_codes
from .._results import Result, result_class
from .._results.render import Section
from ._data import Data
from ._results import TwoWayResult


@result_class
class CLVImputation(Result):
    """A table with its missing values filled in.

    Attributes
    ----------
    X0imput : DataFrame
        In the original units, with the observed values unchanged.
    Ximput : DataFrame
        Centred and scaled as in the clustering.

    Examples
    --------
    >>> from pymbcw import CLV, datasets, imput_clv
    >>> X = datasets.make_variable_clusters(missing=0.05, random_state=0).X
    >>> imput_clv(CLV(X, method="local", graph=False), X, K=3).keys()
    ['X0imput', 'Ximput']
    """

    X0imput: pd.DataFrame
    Ximput: pd.DataFrame

    def _title(self) -> str:
        return "Missing values filled in from the clusters' components"

    def _headline(self) -> list[Section]:
        return [("X0imput, first rows", self.X0imput.head())]


def _check_same_table(table: Table, data: Data) -> None:
    fitted = data.problem.values.T
    remedy = "Pass the table that was clustered."
    if table.shape != fitted.shape:
        raise ValueError(
            f"X0 has shape {table.shape}, and x was fitted on {fitted.shape}. {remedy}"
        )
    # Other units are fine, but other rows, columns or holes would be filled from the wrong cells.
    given, wanted = standardise(table.values.T).T, standardise(fitted.T).T
    differing = ~np.isclose(given, wanted, rtol=0, atol=1e-4, equal_nan=True)
    if differing.any():
        place = table.describe_column(int(differing.any(axis=0).argmax()))
        raise ValueError(f"X0, {place} is not that column of the data of x. {remedy}")


def imput_clv(x: TwoWayResult, X0: Any, K: int | None = None) -> CLVImputation:
    """Fill each missing value from the latent component of its variable's cluster.

    Parameters
    ----------
    x : result of CLV or CLV_kmeans
        The clustering.
    X0 : table
        The table that was clustered, with its missing values.
    K : int, default=None
        The number of clusters. A hierarchy needs it, and a single partition ignores it.

    Returns
    -------
    CLVImputation
        Variables of a noise cluster come back wholly missing, with a warning.

    See Also
    --------
    VariableClustering.inverse_transform : Least-squares estimates of missing values.

    References
    ----------
    Vigneau, E., Chen, M. and Qannari, E. M. (2015). ClustVarLV: an R package for the clustering of
    variables around latent variables. The R Journal, 7(2), 134-148.

    Examples
    --------
    >>> from pymbcw import CLV, datasets, imput_clv
    >>> X = datasets.make_variable_clusters(missing=0.05, random_state=0).X
    >>> filled = imput_clv(CLV(X, method="local", graph=False), X, K=3).X0imput
    >>> bool(X.isna().any(axis=None)), bool(filled.isna().any(axis=None))
    (True, False)
    """
    if not isinstance(x, TwoWayResult):
        raise TypeError(f"x is a {type(x).__name__}. Pass the result of CLV or CLV_kmeans.")
    data, table = x._data, as_table(panel_table(X0), "X0", allow_missing=True)
    raw, holes = table.values.T, np.isnan(table.values.T)
    if not holes.any():
        raise ValueError(
            "X0 has no missing value, so there is nothing to fill in. Use it as it is."
        )
    _check_same_table(table, data)
    labels, components = x._labels(K), x._components(K).to_numpy().T
    unfilled = np.argwhere(holes & np.isnan(components[labels]) & (labels >= 0)[:, None])
    if len(unfilled):
        column, row = map(int, unfilled[0])
        raise ValueError(
            f"X0, {table.describe_cell(row, column)} cannot be filled in, since its whole cluster "
            "is missing in that row. Use fewer clusters, or drop the row."
        )
    if (labels < 0).any():
        message = f"{(labels < 0).sum()} variable(s) of the noise cluster come back wholly missing."
        warnings.warn(message, stacklevel=2)
    elif holes[x._active_labels(K) < 0].any():
        message = (
            "Variables with a zero loading are filled in from a component that fits them badly."
        )
        warnings.warn(message, stacklevel=2)
    elif data.problem.directional:
        warnings.warn(
            "As in R, each gap gets its component's value, which overshoots for directional "
            "clusters. VariableClustering's inverse_transform gives least-squares estimates.",
            stacklevel=2,
        )
    filled = impute(data.problem.values, components, labels, data.problem.directional)
    rows = data.rows if table.index is None else table.index
    columns = data.variables if table.header is None else table.header
    return CLVImputation(
        X0imput=pd.DataFrame(restore_units(filled, raw).T, rows, columns),
        Ximput=pd.DataFrame(filled.T, rows, columns),
    )


def _level_name(level: Any) -> str:
    """A level as R writes it."""
    if isinstance(level, bool | np.bool_):
        return str(level).upper()
    return f"{level:.15g}" if isinstance(level, float) else str(level)


def stand_quali(X_quali: Any, metric: str = "chisq") -> pd.DataFrame:
    """Code qualitative variables as indicators, each divided by the root of its level's share.

    The result can serve as Xu or Xr. It is not centred.

    Parameters
    ----------
    X_quali : DataFrame, or one sequence of labels
        Levels are sorted, or are in the order of a categorical; unused ones are left out. A
        missing label gives zeros in all the columns of its variable.
    metric : {"chisq"}, default="chisq"
        The only coding, as in R.

    Returns
    -------
    DataFrame
        One column a level, named ``variable.level``.

    See Also
    --------
    LCLV : Takes the result as external data.
    VariableClustering : Clusters categorical variables themselves.

    References
    ----------
    Vigneau, E., Endrizzi, I. and Qannari, E. M. (2011). Finding and explaining clusters of
    consumers using the CLV approach. Food Quality and Preference, 22, 705-713.

    Examples
    --------
    >>> import pandas as pd
    >>> from pymbcw import stand_quali
    >>> stand_quali(pd.DataFrame({"age": ["old", "young", "old", "old"]})).round(2)
       age.old  age.young
    0     1.15        0.0
    1     0.00        2.0
    2     1.15        0.0
    3     1.15        0.0
    """
    as_choice(metric, "metric", ("chisq",))
    required(X_quali, "X_quali", "a table of qualitative variables")
    if np.isscalar(X_quali):
        raise TypeError(f"X_quali must be a table or a sequence of labels, not {X_quali!r}.")
    X_quali = to_pandas(X_quali)
    frame = pd.DataFrame(X_quali)
    if frame.empty:
        raise ValueError(f"X_quali has shape {frame.shape}. Give at least one row and one column.")
    is_table = isinstance(X_quali, pd.DataFrame | Mapping)
    if not is_table and all(dtype.kind in "iuf" for dtype in frame.dtypes):
        raise ValueError("X_quali holds numbers. Give labels, or convert it to a categorical.")
    unnamed = frame.columns.equals(pd.RangeIndex(frame.shape[1]))
    blocks, names, places = [], [], Table("X_quali", np.empty((0, 0)), header=frame.columns)
    for number, (name, column) in enumerate(frame.items(), 1):
        codes, levels = level_codes(column, places, number - 1)
        job = f"Coding X_quali's column {name!r}, with {len(levels):,} levels,"
        require_memory(24 * len(codes) * len(levels), job, "Drop it if it only names the rows.")
        indicators = codes[:, None] == np.arange(len(levels))
        blocks.append(indicators / np.sqrt(indicators.mean(axis=0)))
        names += [f"{f'V{number}' if unnamed else name}.{_level_name(level)}" for level in levels]
    return pd.DataFrame(np.hstack(blocks), frame.index, names)
