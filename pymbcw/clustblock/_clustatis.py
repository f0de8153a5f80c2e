"""CLUSTATIS: clusters of blocks, each around its own STATIS compromise."""

from __future__ import annotations

from typing import Any

from .._input.panels import as_blocks
from .._random import RandomState
from ._cluster_results import ClustatisPartition, ClustatisResult
from ._clustering import hierarchy, kmeans
from ._docs import SORTING_DATA, documented
from ._families import StatisFamily
from ._formats import preprocess_FreeSort


def _sortings(Data: Any, NameSub: Any, min_blocks: int) -> StatisFamily:
    coded = preprocess_FreeSort(Data, NameSub)
    panel = as_blocks(coded.new_Data, coded.Blocks, coded.NameBlocks, min_blocks=min_blocks)
    return StatisFamily(panel, False)


@documented()
def clustatis(
    Data: Any,
    Blocks: Any = None,
    NameBlocks: Any = None,
    Noise_cluster: bool = False,
    Unique_threshold: bool = True,
    scale: bool = False,
    Itermax: int = 30,
    Graph_dend: bool = True,
    Graph_bar: bool = True,
    printlevel: bool = False,
    gpmax: int | None = None,
    rhoparam: Any = None,
    Testonlyoneclust: bool = False,
    alpha: float = 0.05,
    nperm: int = 50,
    *,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> ClustatisResult:
    """Cluster blocks that describe the same objects, by a hierarchy and its consolidation.

    Each merge loses as little agreement with the clusters' compromises as it can. Every cut into
    1 to ``gpmax`` clusters is then consolidated as by `clustatis_kmeans`.

    Returns
    -------
    ClustatisResult

    Examples
    --------
    >>> from pymbcw import clustatis, datasets
    >>> panel = datasets.make_profiling_panel(random_state=0)
    >>> fit = clustatis(panel.data, panel.blocks)
    >>> fit.param.ng, fit.partition3.homogeneity["nb_blocks"].tolist()
    (3, [20, 20, 20, 60, 60])
    """
    return hierarchy(
        StatisFamily(as_blocks(Data, Blocks, NameBlocks, min_blocks=4), scale),
        Noise_cluster=Noise_cluster,
        Unique_threshold=Unique_threshold,
        Itermax=Itermax,
        Graph_dend=Graph_dend,
        Graph_bar=Graph_bar,
        printlevel=printlevel,
        gpmax=gpmax,
        rhoparam=rhoparam,
        Testonlyoneclust=Testonlyoneclust,
        alpha=alpha,
        nperm=nperm,
        random_state=random_state,
        n_jobs=n_jobs,
        progress=progress,
    )


@documented()
def clustatis_kmeans(
    Data: Any,
    Blocks: Any = None,
    clust: Any = None,
    nstart: int = 100,
    rho: Any = 0,
    NameBlocks: Any = None,
    Itermax: int = 30,
    Graph_groups: bool = True,
    Graph_weights: bool = False,
    scale: bool = False,
    print_attempt: bool = False,
    *,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> ClustatisPartition:
    """Partition blocks that describe the same objects, from given or from random starts.

    A pass finds each cluster's STATIS compromise, and moves every block to the compromise with
    which it has the largest RV coefficient.

    Returns
    -------
    ClustatisPartition

    Examples
    --------
    >>> from pymbcw import clustatis_kmeans, datasets
    >>> panel = datasets.make_profiling_panel(random_state=0)
    >>> fit = clustatis_kmeans(panel.data, panel.blocks, clust=3, random_state=1)
    >>> fit.homogeneity["nb_blocks"].tolist()
    [20, 20, 20, 60, 60]
    """
    return kmeans(
        StatisFamily(as_blocks(Data, Blocks, NameBlocks), scale),
        Graph_weights=Graph_weights,
        clust=clust,
        nstart=nstart,
        rho=rho,
        Itermax=Itermax,
        Graph_groups=Graph_groups,
        print_attempt=print_attempt,
        random_state=random_state,
        n_jobs=n_jobs,
        progress=progress,
    )


@documented(Data=SORTING_DATA)
def clustatis_FreeSort(
    Data: Any,
    NameSub: Any = None,
    Noise_cluster: bool = False,
    Unique_threshold: bool = True,
    Itermax: int = 30,
    Graph_dend: bool = True,
    Graph_bar: bool = True,
    printlevel: bool = False,
    gpmax: int | None = None,
    rhoparam: Any = None,
    Testonlyoneclust: bool = False,
    alpha: float = 0.05,
    nperm: int = 50,
    *,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> ClustatisResult:
    """Run `clustatis` on a free sorting task, coded by `preprocess_FreeSort`.

    Returns
    -------
    ClustatisResult

    Examples
    --------
    >>> from pymbcw import clustatis_FreeSort, datasets
    >>> panel = datasets.make_sorting_panel(random_state=0)
    >>> clustatis_FreeSort(panel.data, Graph_dend=False, Graph_bar=False).param.ng
    3
    """
    family = _sortings(Data, NameSub, 4)
    gpmax = min(6, len(family.panel) - 1) if gpmax is None else gpmax
    return hierarchy(
        family,
        Noise_cluster=Noise_cluster,
        Unique_threshold=Unique_threshold,
        Itermax=Itermax,
        Graph_dend=Graph_dend,
        Graph_bar=Graph_bar,
        printlevel=printlevel,
        gpmax=gpmax,
        rhoparam=rhoparam,
        Testonlyoneclust=Testonlyoneclust,
        alpha=alpha,
        nperm=nperm,
        random_state=random_state,
        n_jobs=n_jobs,
        progress=progress,
    )


@documented(Data=SORTING_DATA)
def clustatis_FreeSort_kmeans(
    Data: Any,
    NameSub: Any = None,
    clust: Any = None,
    nstart: int = 100,
    rho: Any = 0,
    Itermax: int = 30,
    Graph_groups: bool = True,
    Graph_weights: bool = False,
    print_attempt: bool = False,
    *,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> ClustatisPartition:
    """Run `clustatis_kmeans` on a free sorting task, coded by `preprocess_FreeSort`.

    Returns
    -------
    ClustatisPartition

    Examples
    --------
    >>> from pymbcw import clustatis_FreeSort_kmeans, datasets
    >>> panel = datasets.make_sorting_panel(random_state=0)
    >>> fit = clustatis_FreeSort_kmeans(panel.data, clust=3, Graph_groups=False, random_state=1)
    >>> fit.homogeneity["nb_blocks"].tolist()
    [20, 20, 20, 60, 60]
    """
    return kmeans(
        _sortings(Data, NameSub, 1),
        Graph_weights=Graph_weights,
        clust=clust,
        nstart=nstart,
        rho=rho,
        Itermax=Itermax,
        Graph_groups=Graph_groups,
        print_attempt=print_attempt,
        random_state=random_state,
        n_jobs=n_jobs,
        progress=progress,
    )
