"""CLUSCATA: clusters of subjects, each around its own CATATIS compromise."""

from __future__ import annotations

from typing import Any

from .._input.panels import as_subjects
from .._random import RandomState
from ._cluster_results import CluscataPartition, CluscataResult
from ._clustering import hierarchy, kmeans
from ._docs import JAR_DATA, documented
from ._families import CataFamily
from ._formats import SubjectTables, preprocess_JAR


def _jar_family(coded: SubjectTables, Warnings: bool) -> CataFamily:
    names = coded.NameSub
    panel = as_subjects(coded.Datafinal, len(names), names, min_subjects=4, count_name="nsub")
    return CataFamily(panel, Warnings)


@documented()
def cluscata(
    Data: Any,
    nblo: int | None = None,
    NameBlocks: Any = None,
    NameVar: Any = None,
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
    Warnings: bool = False,
    *,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> CluscataResult:
    """Cluster the subjects of a check-all-that-apply task, by a hierarchy and its consolidation.

    Each merge loses as little agreement with the clusters' compromises as it can. Every cut into
    1 to ``gpmax`` clusters is then consolidated as by `cluscata_kmeans`.

    Returns
    -------
    CluscataResult

    Examples
    --------
    >>> from pymbcw import cluscata, datasets
    >>> panel = datasets.make_cata_panel(random_state=0)
    >>> fit = cluscata(panel.data, nblo=60)
    >>> fit.param.ng, fit.partition3.homogeneity["nb_blocks"].tolist()
    (3, [20, 20, 20, 60, 60])
    """
    return hierarchy(
        CataFamily(as_subjects(Data, nblo, NameBlocks, NameVar, min_subjects=4), Warnings),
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
def cluscata_rata(
    Data: Any,
    nblo: int | None = None,
    NameBlocks: Any = None,
    NameVar: Any = None,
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
    Warnings: bool = False,
    *,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> CluscataResult:
    """Run `cluscata` on rate-all-that-apply tables: intensities, with 0 for "does not apply".

    Returns
    -------
    CluscataResult

    Examples
    --------
    >>> from pymbcw import cluscata_rata, datasets
    >>> panel = datasets.make_rata_panel(random_state=0)
    >>> cluscata_rata(panel.data, 60, Graph_dend=False, Graph_bar=False).param.ng
    3
    """
    return cluscata(**locals())


@documented(Data=JAR_DATA)
def cluscata_jar(
    Data: Any,
    nprod: int | None = None,
    nsub: int | None = None,
    levelsJAR: int = 3,
    beta: float = 0.1,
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
    Warnings: bool = False,
    *,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> CluscataResult:
    """Run `cluscata` on just-about-right scores, coded by `preprocess_JAR`.

    Returns
    -------
    CluscataResult

    Examples
    --------
    >>> from pymbcw import cluscata_jar, datasets
    >>> panel = datasets.make_jar_panel(random_state=0)
    >>> cluscata_jar(panel.data, 8, 60, levelsJAR=5, Graph_dend=False, Graph_bar=False).param.ng
    3
    """
    return hierarchy(
        _jar_family(preprocess_JAR(Data, nprod, nsub, levelsJAR, beta), Warnings),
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
def cluscata_kmeans(
    Data: Any,
    nblo: int | None = None,
    clust: Any = None,
    nstart: int = 100,
    rho: Any = 0,
    NameBlocks: Any = None,
    NameVar: Any = None,
    Itermax: int = 30,
    Graph_groups: bool = True,
    print_attempt: bool = False,
    Warnings: bool = False,
    *,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> CluscataPartition:
    """Partition the subjects of a CATA or RATA task, from given or from random starts.

    A pass finds each cluster's CATATIS compromise, and moves every subject to the compromise with
    which their table has the largest cosine.

    Returns
    -------
    CluscataPartition

    Examples
    --------
    >>> from pymbcw import cluscata_kmeans, datasets
    >>> panel = datasets.make_cata_panel(random_state=0)
    >>> fit = cluscata_kmeans(panel.data, nblo=60, clust=3, random_state=1)
    >>> fit.homogeneity["nb_blocks"].tolist()
    [20, 20, 20, 60, 60]
    """
    panel = as_subjects(Data, nblo, NameBlocks, NameVar, min_subjects=4, min_attributes=1)
    return kmeans(
        CataFamily(panel, Warnings),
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


@documented(Data=JAR_DATA)
def cluscata_kmeans_jar(
    Data: Any,
    nprod: int | None = None,
    nsub: int | None = None,
    levelsJAR: int = 3,
    beta: float = 0.1,
    clust: Any = None,
    nstart: int = 100,
    rho: Any = 0,
    Itermax: int = 30,
    Graph_groups: bool = True,
    print_attempt: bool = False,
    Warnings: bool = False,
    *,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> CluscataPartition:
    """Run `cluscata_kmeans` on just-about-right scores, coded by `preprocess_JAR`.

    Returns
    -------
    CluscataPartition

    Examples
    --------
    >>> from pymbcw import cluscata_kmeans_jar, datasets
    >>> panel = datasets.make_jar_panel(random_state=0)
    >>> fit = cluscata_kmeans_jar(panel.data, 8, 60, 5, clust=3, Graph_groups=False, random_state=1)
    >>> fit.homogeneity["nb_blocks"].tolist()
    [20, 20, 20, 60, 60]
    """
    return kmeans(
        _jar_family(preprocess_JAR(Data, nprod, nsub, levelsJAR, beta), Warnings),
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
