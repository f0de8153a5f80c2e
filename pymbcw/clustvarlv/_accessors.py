"""Take the partition, components, loadings or weights out of a two-way or three-way result."""

from __future__ import annotations

from typing import Any

import pandas as pd

from .._input import as_choice, as_flag, as_float
from .._results import NamedList
from ._tabres import membership


def _part(resclv: object, name: str, *arguments: Any) -> Any:
    method = getattr(type(resclv), f"_get_{name}", None)
    if method is None:
        raise TypeError(
            f"resclv is a {type(resclv).__name__}, for which get_{name} has no answer. Pass the "
            "result of CLV, CLV_kmeans, LCLV, CLV3W or CLV3W_kmeans."
        )
    return method(resclv, *arguments)


def _shown(part: Any, quantity: str, graph: Any, cex_lab: Any) -> Any:
    """Return `part`, after drawing a figure for each of its tables if asked."""
    size = as_float(cex_lab, "cex_lab", 0.1, 10)
    if as_flag(graph, "graph"):
        from ..plots._variables_bars import ClusterBarsDisplay

        tables = part.items() if isinstance(part, NamedList) else [("", part)]
        for name, table in tables:
            label = f"{quantity} ({name})" if name else quantity
            ClusterBarsDisplay(table, label).plot(label_scale=size)
    return part


def get_partition(
    resclv: Any, K: int | None = None, type: str = "vector"
) -> pd.Series | pd.DataFrame:
    """Return the cluster of each variable, after consolidation.

    Parameters
    ----------
    resclv : result of CLV, CLV_kmeans, LCLV, CLV3W or CLV3W_kmeans
        The clustering.
    K : int, default=None
        The number of clusters. A hierarchy needs it, and a single partition ignores it.
    type : {"vector", "matrix"}, default="vector"
        One label a variable, or one column of indicators a cluster.

    Returns
    -------
    Series or DataFrame
        Labels from 1, with 0 for the noise cluster; or their indicators ``G.1``, ``G.2``, ...

    See Also
    --------
    get_comp : The component of each cluster.

    References
    ----------
    Vigneau, E., Chen, M. and Qannari, E. M. (2015). ClustVarLV: an R package for the clustering of
    variables around latent variables. The R Journal, 7(2), 134-148.

    Examples
    --------
    >>> from pymbcw import CLV, datasets, get_partition
    >>> X = datasets.make_variable_clusters((3, 2), random_state=0).X
    >>> get_partition(CLV(X, method="directional", graph=False), K=2).tolist()
    [1, 1, 1, 2, 2]
    """
    type = as_choice(type, "type", ("vector", "matrix"))
    return membership(_part(resclv, "partition", K), type)


def get_comp(resclv: Any, K: int | None = None, graph: bool = False, cex_lab: float = 1) -> Any:
    """Return the latent component of each cluster.

    Parameters
    ----------
    resclv : result of CLV, CLV_kmeans, LCLV, CLV3W or CLV3W_kmeans
        The clustering.
    K : int, default=None
        The number of clusters. A hierarchy needs it, and a single partition ignores it.
    graph : bool, default=False
        Whether to draw the components as bars.
    cex_lab : float, default=1
        The relative size of the bars' labels.

    Returns
    -------
    DataFrame of shape (rows, K)
        For LCLV, a named list of two: ``compt`` and ``compc``.

    See Also
    --------
    get_loading : How the variables make up the components.

    References
    ----------
    Vigneau, E., Chen, M. and Qannari, E. M. (2015). ClustVarLV: an R package for the clustering of
    variables around latent variables. The R Journal, 7(2), 134-148.

    Examples
    --------
    >>> from pymbcw import CLV, datasets, get_comp
    >>> X = datasets.make_variable_clusters((3, 2), n_samples=30, random_state=0).X
    >>> get_comp(CLV(X, method="directional", graph=False), K=2).shape
    (30, 2)
    """
    return _shown(_part(resclv, "comp", K), "Score", graph, cex_lab)


def get_loading(
    resclv: Any, K: int | None = None, type: str = "list", graph: bool = False, cex_lab: float = 1
) -> Any:
    """Return the loadings of the variables on the component of their cluster.

    Parameters
    ----------
    resclv : result of CLV, CLV_kmeans, CLV3W or CLV3W_kmeans
        The clustering.
    K : int, default=None
        The number of clusters. A hierarchy needs it, and a single partition ignores it.
    type : {"list", "vector"}, default="list"
        ``"vector"`` gives one Series in the order of X. As in R, it applies only under
        ``strategy="sparselv"``.
    graph : bool, default=False
        Whether to draw the loadings as bars.
    cex_lab : float, default=1
        The relative size of the bars' labels.

    Returns
    -------
    list of DataFrame
        One column of loadings a cluster: of norm 1 if directional, and equal if local. A three-way
        result gives one DataFrame of shape (variables, K).

    See Also
    --------
    get_weight : The weights of external variables, or of the occasions.

    References
    ----------
    Vigneau, E., Chen, M. and Qannari, E. M. (2015). ClustVarLV: an R package for the clustering of
    variables around latent variables. The R Journal, 7(2), 134-148.

    Examples
    --------
    >>> from pymbcw import CLV, datasets, get_loading
    >>> X = datasets.make_variable_clusters((4, 2), random_state=0).X
    >>> get_loading(CLV(X, method="local", graph=False), K=2)[1]
        loading
    x5      0.5
    x6      0.5
    """
    type = as_choice(type, "type", ("list", "vector"))
    return _shown(_part(resclv, "loading", K, type), "Loading", graph, cex_lab)


def get_weight(resclv: Any, K: int | None = None, graph: bool = False, cex_lab: float = 1) -> Any:
    """Return the weights of the external variables, or of the third mode of an array.

    Parameters
    ----------
    resclv : result of CLV or CLV_kmeans with Xr or Xu, or of LCLV, CLV3W or CLV3W_kmeans
        The clustering.
    K : int, default=None
        The number of clusters. A hierarchy needs it, and a single partition ignores it.
    graph : bool, default=False
        Whether to draw the weights as bars.
    cex_lab : float, default=1
        The relative size of the bars' labels.

    Returns
    -------
    DataFrame
        One column a cluster. For LCLV, a named list of two: ``weight_u`` and ``weight_v``.

    See Also
    --------
    get_loading : The loadings of the clustered variables.

    References
    ----------
    Vigneau, E., Chen, M. and Qannari, E. M. (2015). ClustVarLV: an R package for the clustering of
    variables around latent variables. The R Journal, 7(2), 134-148.

    Examples
    --------
    >>> from pymbcw import CLV, datasets, get_weight
    >>> data = datasets.make_variable_clusters((4, 4), random_state=0)
    >>> get_weight(CLV(data.X, Xr=data.Xr, method="local", graph=False), K=2).shape
    (4, 2)
    """
    return _shown(_part(resclv, "weight", K), "Weight", graph, cex_lab)
