"""R's plot_var.clv3w."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from .._input import as_flag, as_float, as_int
from .._input.labels import aligned
from ._threeway_results import CLV3WResult


def plot_var_clv3w(
    resclv3w: CLV3WResult,
    K: int | None = None,
    axeh: int = 1,
    axev: int = 2,
    labels: bool = False,
    cex_lab: float = 1,
    v_colors: Sequence[Any] | None = None,
    v_symbol: bool = False,
    beside: bool = False,
    mode3: bool = False,
    *,
    ax: Any = None,
) -> Any:
    """Draw the samples and the clustered variables on a greedy-Parafac map.

    Each axis is a rank-one Parafac fit of what is orthogonal to the scores of the earlier axes.
    Variables that were set aside are grey.

    Parameters
    ----------
    resclv3w : CLV3WResult
        The result of `CLV3W` or `CLV3W_kmeans`.
    K : int, default=None
        The number of clusters. A hierarchy needs it, and a single partition ignores it.
    axeh, axev : int, default=1, 2
        The horizontal and the vertical axis, from 1.
    labels : bool, default=False
        Whether to name the variables.
    cex_lab : float, default=1
        The relative size of the labels.
    v_colors : list of colours, default=None
        One for each cluster.
    v_symbol : bool, default=False
        Whether to tell the clusters apart by symbols, in black.
    beside : bool, default=False
        Whether each cluster gets a panel of its own.
    mode3 : bool, default=False
        Whether to add a panel with the occasions.
    ax : Matplotlib axes, default=None
        One for each panel.

    Returns
    -------
    pymbcw.plots.ThreeWayMapDisplay
        With the coordinates, the ``figure_`` and its ``axes_``.

    See Also
    --------
    plot_var : The map of a two-way clustering.

    References
    ----------
    Cariou, V., Alexandre-Gouabau, M.-C. and Wilderjans, T. F. (2020). Three-way clustering around
    latent variables approach with constraints on the configurations to facilitate interpretation.
    Journal of Chemometrics, 35. https://doi.org/10.1002/cem.3269

    Examples
    --------
    >>> from pymbcw import CLV3W_kmeans, datasets, plot_var_clv3w
    >>> fit = CLV3W_kmeans(datasets.make_three_way((10, 8, 4), random_state=0).X, 2)
    >>> len(plot_var_clv3w(fit, beside=True, mode3=True).axes_)
    3
    """
    if not isinstance(resclv3w, CLV3WResult):
        raise TypeError(
            f"resclv3w must be the result of CLV3W or CLV3W_kmeans, not {type(resclv3w).__name__}. "
            "Two-way results have plot_var."
        )
    most = max(2, len(resclv3w.param["X"]) - 1)
    why = "the centred samples span no more axes"
    axes = [as_int(axeh, "axeh", 1, most, why), as_int(axev, "axev", 1, most, why)]
    if axes[0] == axes[1]:
        raise ValueError(f"axeh and axev are both {axes[0]}. Choose two different axes.")
    options = {
        "name_variables": as_flag(labels, "labels"),
        "label_scale": as_float(cex_lab, "cex_lab", 0.1, 10),
        "symbols": as_flag(v_symbol, "v_symbol"),
        "by_cluster": as_flag(beside, "beside"),
        "with_occasions": as_flag(mode3, "mode3"),
    }
    clusters = resclv3w._get_weight(K).shape[1]
    v_colors = aligned(
        v_colors, "v_colors", pd.RangeIndex(1, clusters + 1), "clusters", strict=False
    )
    return resclv3w._map(K, "parafac", axes).plot(ax=ax, colours=v_colors, **options)
