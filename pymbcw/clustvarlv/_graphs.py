"""plot_var and data_biplot."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.variables.moments import principal_axes
from .._input import as_flag, as_float, as_int, as_table
from .._input.variables import panel_table
from ._data import Data, checked_data
from ._results import TwoWayResult

if TYPE_CHECKING:
    from ..plots._variables_maps import PCABiplotDisplay, VariableMapDisplay


def _plane(data: Data, axeh: Any, axev: Any) -> tuple[Any, Any, list[str]]:
    """The coordinates of the variables and of the rows on two principal axes, and their titles."""
    most, why = max(2, min(data.problem.values.shape)), "the number of principal axes"
    axes = [as_int(axeh, "axeh", 1, most, why) - 1, as_int(axev, "axev", 1, most, why) - 1]
    variables, rows, percentages = principal_axes(data.problem.values, max(axes) + 1)
    titles = [f"Dim {axis + 1} ({percentages[axis]:.2f}%)" for axis in axes]
    return variables[:, axes], rows[:, axes], titles


def plot_var(
    resclv: TwoWayResult,
    K: int | None = None,
    axeh: int = 1,
    axev: int = 2,
    label: bool = False,
    cex_lab: float = 1,
    v_colors: Any = None,
    v_symbol: bool = False,
    beside: bool = False,
    *,
    ax: Any = None,
) -> VariableMapDisplay:
    """Draw the variables on two principal axes of X, coloured by cluster.

    Variables in a noise cluster or with a zero loading are grey.

    Parameters
    ----------
    resclv : result of CLV, CLV_kmeans or LCLV
        Fitted without missing values.
    K : int, default=None
        The number of clusters. A hierarchy needs it, and a single partition ignores it.
    axeh, axev : int, default=1, 2
        The horizontal and the vertical axis, from 1.
    label : bool, default=False
        Whether to name the variables.
    cex_lab : float, default=1
        The relative size of their names.
    v_colors : sequence of Matplotlib colours, default=None
        One for each cluster.
    v_symbol : bool, default=False
        Whether to tell the clusters apart by black symbols instead.
    beside : bool, default=False
        Whether to give each cluster a panel of its own.
    ax : Axes, default=None
        Where to draw; with ``beside``, one for each panel.

    Returns
    -------
    pymbcw.plots.VariableMapDisplay
        The figure, and the coordinates to draw it again.

    See Also
    --------
    data_biplot : The rows and the variables of a table, before any clustering.
    plot_var_clv3w : The map of a three-way result.

    References
    ----------
    Vigneau, E., Chen, M. and Qannari, E. M. (2015). ClustVarLV: an R package for the clustering of
    variables around latent variables. *The R Journal*, 7(2), 134-148.

    Examples
    --------
    >>> from pymbcw import CLV, datasets, plot_var
    >>> X = datasets.make_variable_clusters(random_state=0).X
    >>> display = plot_var(CLV(X, method="local", graph=False), K=3, label=True)
    """
    from ..plots._variables_maps import VariableMapDisplay

    if not isinstance(resclv, TwoWayResult):
        raise TypeError(
            f"resclv is a {type(resclv).__name__}. Pass the result of CLV, CLV_kmeans or LCLV; "
            "plot_var_clv3w draws a three-way result."
        )
    data, labels = resclv._data, resclv._active_labels(K)
    if np.isnan(data.problem.values).any():
        raise ValueError(
            "resclv was fitted with missing values, which have no principal axes. Fill them in "
            "with imput_clv, and cluster that table."
        )
    coordinates, _, titles = _plane(data, axeh, axev)
    display = VariableMapDisplay(coordinates, labels, data.variables, titles, data.problem.scale)
    return display.plot(
        ax=ax,
        annotate=as_flag(label, "label"),
        label_scale=as_float(cex_lab, "cex_lab", 0.1, 10),
        colours=v_colors,
        symbols=as_flag(v_symbol, "v_symbol"),
        beside=as_flag(beside, "beside"),
    )


def data_biplot(
    X: Any, sX: bool = True, axeh: int = 1, axev: int = 2, cex_lab: float = 1, *, ax: Any = None
) -> PCABiplotDisplay:
    """Draw the principal component biplot of a table: its rows as points, its columns as arrows.

    Parameters
    ----------
    X : table of shape (rows, variables)
        The data, without missing values.
    sX : bool, default=True
        Whether to standardise the columns.
    axeh, axev : int, default=1, 2
        The horizontal and the vertical axis, from 1.
    cex_lab : float, default=1
        The relative size of the rows' names.
    ax : Axes, default=None
        Where to draw; by default on a new figure.

    Returns
    -------
    pymbcw.plots.PCABiplotDisplay
        The figure, and the coordinates to draw it again.

    See Also
    --------
    plot_var : The variables alone, coloured by cluster.

    References
    ----------
    Gabriel, K. R. (1971). The biplot graphic display of matrices with application to principal
    component analysis. *Biometrika*, 58(3), 453-467.

    Examples
    --------
    >>> from pymbcw import data_biplot, datasets
    >>> display = data_biplot(datasets.make_variable_clusters(n_samples=12, random_state=0).X)
    """
    from ..plots._variables_maps import PCABiplotDisplay

    data = checked_data(as_table(panel_table(X), "X", min_rows=2, min_columns=2), True, sX)
    variables, rows, titles = _plane(data, axeh, axev)
    scale = as_float(cex_lab, "cex_lab", 0.1, 10)
    return PCABiplotDisplay(rows, variables, data.rows, titles).plot(ax=ax, label_scale=scale)
