"""CLV, CLV_kmeans and LCLV."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._core.variables.criteria import Group, stack
from .._core.variables.hierarchy import consolidated_cuts, grow_tree, require_tree_memory
from .._core.variables.moments import ratio
from .._core.variables.partition import Known, Partition, Rules, final_groups, members_of
from .._core.variables.starts import STRATEGIES, Search, Start
from .._input import as_choice, as_flag, as_float, as_int, required
from .._input.variables import given_partition, in_panel_order, warn_of_empty_clusters
from .._parallel import single_threaded_blas, thread_count
from .._random import RandomState, stream_for
from .._results import Dendrogram, NamedList
from ._data import Data, checked_data, is_directional, variables_table
from ._results import CLVKmeansResult, CLVPartition, CLVResult, LCLVResult
from ._tabres import clusters_table, hierarchy_table

_CONSOLIDATED = ("clust.crit.cc", "%S0expl.cc")
_TABRES = ("merg1", "merg2", "new.clust", "agg.crit.hac", "clust.crit.hac", "%S0expl.hac")


def _partition_tables(data: Data, found: Partition, groups: Sequence[Group]) -> dict[str, Any]:
    """The fields of a `CLVPartition`."""
    layout: dict[str, tuple[str, pd.Index | None]] = {"comp": ("component", data.rows)}
    if data.external is not None and data.attributes is not None:
        layout = {
            "compt": ("component", data.rows),
            "compc": ("column_component", data.rows),
            "loading_u": ("column_weights", data.attributes),
            "loading_v": ("row_weights", data.external),
        }
    elif data.external is not None:
        layout["loading"] = "row_weights", data.external
    elif data.attributes is not None:
        layout["loading"] = "column_weights", data.attributes
    names = pd.Index([f"Comp{k}" for k in range(1, len(groups) + 1)])
    return {"clusters": clusters_table(found.start, found.labels, data.variables)} | {
        name: pd.DataFrame(stack(groups, field).T, index, names, copy=False)
        for name, (field, index) in layout.items()
    }


def _hierarchy_fields(
    data: Data, nmax: int, rules: Rules, n_jobs: int | None, progress: bool | None
) -> tuple[dict[str, Any], float]:
    """The fields of a `CLVResult` but ``param``, and the criterion of the single variables."""
    thread_count(n_jobs)
    with single_threaded_blas():
        criterion = data.problem.criterion()
        require_tree_memory(criterion, nmax, "Use CLV_kmeans, or a smaller nmax.", components=True)
        tree = grow_tree(criterion, progress)
        cuts = consolidated_cuts(criterion, tree, nmax, rules, n_jobs, progress)
        known: Known = {}
        tables = [_partition_tables(data, cut, final_groups(criterion, cut, known)) for cut in cuts]
    begin = float(criterion.singles().sum())
    dendrogram = Dendrogram.from_merges(tree.linkage[:, :2], tree.costs, data.variables)
    tabres = hierarchy_table(
        dendrogram.merge,
        tree.costs,
        begin - np.cumsum(tree.costs),
        {cut.n_clusters: (cut.total, cut.n_passes) for cut in cuts},
        (*_TABRES, *_CONSOLIDATED, "iter"),
        lambda totals: 100 * ratio(totals, begin),
    )
    fields = {
        "tabres": tabres,
        "mydendC": dendrogram,
        "_data": data,
        "_partitions": [CLVPartition(**table) for table in tables],
        "_totals": np.array([cut.total for cut in cuts]),
        "_rules": rules,
    }
    return fields, begin


def _one_external_table(Xu: Any, Xr: Any, directional: bool) -> None:
    if Xu is not None and Xr is not None:
        raise ValueError("Xr and Xu are both given. Use LCLV for both, or leave one out.")
    if Xu is not None and directional:
        raise ValueError('Xu has no directional criterion. Use method="local", or leave Xu out.')


def _scalings(data: Data) -> dict[str, bool]:
    problem = data.problem
    return {
        "sX": problem.scale,
        "sXr": problem.scale_external,
        "cXu": False,
        "sXu": problem.scale_attributes,
    }


def _param(data: Data, counts: dict[str, int], **last: Any) -> NamedList[Any]:
    return NamedList(
        {
            "X": data.frame(),
            "method": 1 if data.problem.directional else 2,
            "n": len(data.rows),
            "p": len(data.variables),
            **counts,
            "EXTu": int(data.attributes is not None),
            "EXTr": int(data.external is not None),
            **_scalings(data),
            **last,
        }
    )


def CLV(
    X: Any,
    Xu: Any = None,
    Xr: Any = None,
    method: str | int | None = None,
    sX: bool = True,
    sXr: bool = False,
    sXu: bool = False,
    nmax: int = 20,
    maxiter: int = 20,
    graph: bool = True,
    *,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> CLVResult:
    """Cluster variables around latent components by a hierarchy, and consolidate its cuts.

    Parameters
    ----------
    X : table of shape (rows, variables), or Panel
        It may have missing values, unless there is external data. Of a `Panel` of liking, the
        subjects are clustered.
    Xu : table with one row for each variable, default=None
        External data on the variables, for the local method. It is not centred.
    Xr : table with the rows of X, default=None
        External variables, of which each component is then a combination.
    method : {"directional", "local", 1, 2}
        Required. Directional clusters join variables whatever the sign of their correlation,
        around a principal component. Local ones join those that agree, around their mean.
    sX, sXr, sXu : bool, default=True, False, False
        Whether to scale the columns of X, of Xr and of Xu.
    nmax : int, default=20
        The most clusters for which a partition is kept; at most the number of variables is used.
    maxiter : int, default=20
        The most passes of each consolidation.
    graph : bool, default=True
        Whether to draw the tree and the loss of each merge.
    n_jobs : int, default=-1
        The number of threads; -1 is every core.
    progress : bool, default=None
        By default, a bar appears during long work in a terminal or a notebook.

    Returns
    -------
    CLVResult
        The tree, and the partitions into 1 to ``nmax`` clusters.

    See Also
    --------
    CLV_kmeans : One partition from random starts, for many variables.
    VariableClustering : The estimator, with categories and a test of one cluster.

    References
    ----------
    Vigneau, E. and Qannari, E. M. (2003). Clustering of variables around latent components.
    Communications in Statistics - Simulation and Computation, 32, 1131-1150.

    Examples
    --------
    >>> from pymbcw import CLV, datasets, get_partition
    >>> X = datasets.make_variable_clusters((4, 3, 2), random_state=0).X
    >>> fit = CLV(X, method="directional", graph=False)
    >>> get_partition(fit, K=3).tolist()
    [1, 1, 1, 1, 2, 2, 2, 3, 3]
    """
    directional, graph = is_directional(method), as_flag(graph, "graph")
    _one_external_table(Xu, Xr, directional)
    data = checked_data(X, directional, sX, Xr=Xr, sXr=sXr, Xu=Xu, sXu=sXu)
    nmax = min(as_int(nmax, "nmax", 1), len(data.variables))
    rules = Rules(as_int(maxiter, "maxiter", 1))
    fields, begin = _hierarchy_fields(data, nmax, rules, n_jobs, progress)
    fit = CLVResult(param=_param(data, {"nmax": nmax}, sbegin=begin, strategy="none"), **fields)
    if graph:
        fit.plot()
        if nmax > 1:
            fit.plot("delta")
    return fit


def LCLV(
    X: Any,
    Xr: Any,
    Xu: Any,
    ccX: bool = False,
    sX: bool = True,
    sXr: bool = False,
    sXu: bool = False,
    nmax: int = 20,
    *,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> LCLVResult:
    """Cluster variables so as to link external data on the rows with that on the variables.

    With likings of products (rows) by consumers (variables), each segment links a direction among
    the products' descriptors Xr to one among the consumers' attributes Xu.

    Parameters
    ----------
    X : table of shape (rows, variables), or Panel
        Without missing values.
    Xr : table with the rows of X
        External data on the rows.
    Xu : table with one row for each variable
        External data on the variables. It is not centred.
    ccX : bool, default=False
        Whether to centre the rows of X as well as its columns.
    sX, sXr, sXu : bool, default=True, False, False
        Whether to scale the columns of X, of Xr and of Xu.
    nmax : int, default=20
        The most clusters for which a partition is kept; at most the number of variables is used.
    n_jobs : int, default=-1
        The number of threads; -1 is every core.
    progress : bool, default=None
        Whether to show a progress bar; by default, during long work in a terminal or a notebook.

    Returns
    -------
    LCLVResult
        The tree, and the partitions into 1 to ``nmax`` clusters.

    See Also
    --------
    CLV : With external data on one side, or none.
    get_weight : The weights of the external variables.

    References
    ----------
    Vigneau, E., Endrizzi, I. and Qannari, E. M. (2011). Finding and explaining clusters of
    consumers using the CLV approach. Food Quality and Preference, 22, 705-713.

    Examples
    --------
    >>> from pymbcw import LCLV, datasets, get_partition
    >>> data = datasets.make_variable_clusters((4, 3), random_state=0)
    >>> get_partition(LCLV(data.X, data.Xr, data.Xu), K=2).tolist()
    [1, 1, 1, 1, 2, 2, 2]
    """
    required(Xr, "Xr", "a table that describes the rows of X, or use CLV")
    required(Xu, "Xu", "a table that describes the variables of X, or use CLV")
    ccX = as_flag(ccX, "ccX")
    data = checked_data(X, False, sX, Xr=Xr, sXr=sXr, Xu=Xu, sXu=sXu, ccX=ccX)
    nmax = min(as_int(nmax, "nmax", 1), len(data.variables))
    fields, _ = _hierarchy_fields(data, nmax, Rules(min_relative_gain=None), n_jobs, progress)
    sizes = {"X": data.frame(), "n": len(data.rows), "p": len(data.variables), "nmax": nmax}
    param = NamedList({**sizes, "ccX": ccX, **_scalings(data), "strategy": "none"})
    return LCLVResult(param=param, **fields)


def _sparse_fields(data: Data, found: Partition, groups: Sequence[Group]) -> dict[str, Any]:
    in_order, tables = np.zeros(len(data.variables)), []
    for members, group in zip(members_of(found.fitted, len(groups)), groups, strict=True):
        in_order[members] = group.loadings
        tables.append(pd.DataFrame({"loading": group.loadings}, data.variables[members]))
    return {"sloading": tables, "_sparse_loadings": in_order}


def CLV_kmeans(
    X: Any,
    Xu: Any = None,
    Xr: Any = None,
    method: str | int | None = None,
    sX: bool = True,
    sXr: bool = False,
    sXu: bool = False,
    clust: Any = None,
    iter_max: int = 20,
    nstart: int = 100,
    strategy: str = "none",
    rho: float = 0.3,
    *,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> CLVKmeansResult:
    """Partition variables around latent components, from random starts or a given partition.

    Parameters
    ----------
    X : table of shape (rows, variables), or Panel
        It may have missing values, unless there is external data.
    Xu : table with one row for each variable, default=None
        External data on the variables, for the local method. It is not centred.
    Xr : table with the rows of X, default=None
        External variables, of which each component is then a combination.
    method : {"directional", "local", 1, 2}
        Required. Whether a cluster may join opposed variables, or only those that agree.
    sX, sXr, sXu : bool, default=True, False, False
        Whether to scale the columns of X, of Xr and of Xu.
    clust : int or sequence of int
        Required: the number of clusters, or a starting label (from 1) for each variable.
    iter_max : int, default=20
        The most passes of each start.
    nstart : int, default=100
        The number of random starts.
    strategy : {"none", "kplusone", "sparselv"}, default="none"
        What becomes of variables that correlate less than ``rho`` with every component: nothing, a
        noise cluster labelled 0, or a zero loading. The last two allow no external data.
    rho : float, default=0.3
        That correlation, from 0 to 1.
    random_state : int or Generator, default=None
        A seed gives the starts that R draws after ``set.seed``.
    n_jobs : int, default=-1
        The number of threads; -1 is every core.
    progress : bool, default=None
        Whether to show a progress bar; by default, during long work in a terminal or a notebook.

    Returns
    -------
    CLVKmeansResult
        The partition of the best start. A warning tells if a cluster ended empty.

    See Also
    --------
    CLV : A hierarchy, which helps to choose the number of clusters.
    VariableClustering : The estimator, with categories and a test of one cluster.

    References
    ----------
    Vigneau, E. and Qannari, E. M. (2003). Clustering of variables around latent components.
    Communications in Statistics - Simulation and Computation, 32, 1131-1150.

    Vigneau, E. and Chen, M. (2016). Dimensionality reduction by clustering of variables while
    setting aside atypical variables. Electronic Journal of Applied Statistical Analysis, 9,
    134-153.

    Examples
    --------
    >>> from pymbcw import CLV_kmeans, datasets, get_partition
    >>> X = datasets.make_variable_clusters((4, 4), n_noise=2, random_state=0).X
    >>> fit = CLV_kmeans(X, method="local", clust=2, strategy="kplusone", rho=0.6, random_state=1)
    >>> get_partition(fit).tolist()
    [1, 1, 1, 1, 2, 2, 2, 2, 0, 0]
    """
    directional = is_directional(method)
    required(clust, "clust", "the number of clusters, or a starting cluster for each variable")
    _one_external_table(Xu, Xr, directional)
    strategy, rho = as_choice(strategy, "strategy", STRATEGIES), as_float(rho, "rho", 0, 1)
    if strategy != "none" and (Xu is not None or Xr is not None):
        raise ValueError(f'strategy="{strategy}" allows no Xr or Xu. Use strategy="none".')
    iter_max, nstart = as_int(iter_max, "iter_max", 1), as_int(nstart, "nstart", 1)
    stream, table = stream_for(random_state), variables_table(X)
    Xr, Xu = in_panel_order(Xr, "Xr", X, "products"), in_panel_order(Xu, "Xu", X, "subjects")
    data = checked_data(table, directional, sX, Xr=Xr, sXr=sXr, Xu=Xu, sXu=sXu)
    if not isinstance(clust, Mapping) and np.size(clust) == 1:
        given, why = None, "the number of variables"
        n_clusters = as_int(np.asarray(clust).item(), "clust", 1, len(data.variables), why)
    else:
        clust = in_panel_order(clust, "clust", X, "subjects")
        given, nstart = given_partition(clust, "clust", table, first=1), 1
        n_clusters = int(given.max()) + 1

    with single_threaded_blas():
        search = Search(data.problem, n_clusters, strategy, rho, iter_max)
        starts = search.draw(stream, nstart) if given is None else [Start(given)]
        best, trials = search.best_of(starts, n_jobs, progress)
        groups = final_groups(search.criterion, best, {})
    warn_of_empty_clusters(best.labels, n_clusters)
    percent = 100 * float(ratio(np.array(best.total), search.criterion.singles().sum()))
    return CLVKmeansResult(
        tabres=pd.DataFrame(
            [(best.total, percent, best.n_passes)], [1], [*_CONSOLIDATED, "nbiter"]
        ),
        trials=trials,
        param=_param(data, {"K": n_clusters, "nstart": nstart}, strategy=strategy, rho=rho),
        _data=data,
        **_partition_tables(data, best, groups),
        **(_sparse_fields(data, best, groups) if strategy == "sparselv" else {}),
    )
