"""Clusters of the rows of multiblock data."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.gram import Gram, agglomeration_bytes
from .._core.panels import rows
from .._core.panels.axes import principal_axes
from .._core.panels.hierarchy import calinski_harabasz_choice, grow_tree, hartigan_choice
from .._core.panels.normed import Configurations
from .._core.panels.partition import Search, fit_partition
from .._input import as_int, require_memory
from .._input.categories import one_label_each
from .._input.panels import SubjectBlocks, as_blocks, refuse_zero_columns
from .._reportable import Reportable
from .._results import Dendrogram, NamedList, Result, Summary, result_class
from .._results.render import Section
from .._types import FloatArray
from ..plots._panels import BlocksDisplay
from ..plots._panels_graphs import Bars
from . import _graphs
from ._clustering import labelled_tree
from ._common import check_flags, check_running
from ._docs import documented

_LLOYD_PASSES = 100
_GPMAX = "int\nThe largest number of clusters that is considered, at most the number of rows."


def _recommended(result: ClusRowsSummary | ClusRowsResult) -> list[Section]:
    return [
        ("Recommended number of clusters (Hartigan)", result.nbgH),
        ("Recommended number of clusters (Calinski-Harabasz)", result.nbgCH),
    ]


@result_class
class ClusRowsSummary(Summary):
    """The summary of a clustering of rows.

    Attributes
    ----------
    groups : Series
    nbClustRetained, nbgH, nbgCH : int
        The number of clusters of ``groups``, and the two recommended numbers.

    Examples
    --------
    >>> from pymbcw import ClusMB, datasets, summary
    >>> panel = datasets.make_profiling_panel(random_state=0)
    >>> summary(ClusMB(panel.data, panel.blocks, nclust=2, Graph=False)).nbClustRetained
    2
    """

    groups: pd.Series
    nbClustRetained: int
    nbgH: int
    nbgCH: int

    def _title(self) -> str:
        return f"Partition of {len(self.groups)} rows into {self.nbClustRetained} cluster(s)"

    def _sections(self) -> list[Section]:
        return [*_recommended(self), ("groups", self.groups)]


@result_class
class ClusRowsResult(Reportable, Result):
    """Ward's hierarchy of the rows, and one partition.

    Attributes
    ----------
    group : Series
        Each row's cluster, from 1.
    nbgH, nbgCH : int
        The numbers of clusters by Hartigan's index and by Calinski and Harabasz's.
    cutree_k : NamedList of Series
        The cuts into 1 to ``gpmax`` clusters.
    dend : Dendrogram
        Each height is the rise in the within-cluster sum of squares.
    param : NamedList
        ``nblo``, ``gpmax`` and ``n``.
    type : str
        ``"ClusMB"`` or ``"clusonstatisaxes"``.

    Examples
    --------
    >>> from pymbcw import ClusMB, datasets
    >>> panel = datasets.make_profiling_panel(random_state=0)
    >>> ClusMB(panel.data, panel.blocks, Graph=False).dend.height.shape
    (11,)
    """

    group: pd.Series
    nbgH: int
    nbgCH: int
    cutree_k: NamedList[pd.Series]
    dend: Dendrogram
    param: NamedList[int]
    type: str

    def _title(self) -> str:
        basis = "ClusMB" if self.type == "ClusMB" else "STATIS axes"
        return f"Clusters of {self.param.n} rows of {self.param.nblo} blocks ({basis})"

    def _headline(self) -> list[Section]:
        return [
            *_recommended(self),
            ("Sizes", np.bincount(self.group)[1:]),
        ]

    def summary(self) -> ClusRowsSummary:
        """List the partition, and the recommended numbers of clusters.

        Returns
        -------
        ClusRowsSummary
            Every row's cluster, and the numbers.
        """
        return ClusRowsSummary(
            groups=self.group,
            nbClustRetained=int(self.group.max()),
            nbgH=self.nbgH,
            nbgCH=self.nbgCH,
        )

    @documented()
    def plot(self, *, cex: float = 1, ax: Any = None) -> BlocksDisplay:
        """Draw the dendrogram, coloured by ``group``.

        Returns
        -------
        pymbcw.plots.BlocksDisplay
            The graphs by name, with their axes.
        """
        graph = _graphs.tree_graph(self.dend, None, "Dendrogram of the rows", self.group, cex)
        return BlocksDisplay({"dendrogram": graph}).plot(ax=ax)


@result_class
class ClusterIndices(Result):
    """How far each block bears out a partition of the rows.

    Attributes
    ----------
    indicesJl : Series
        Each block's between-cluster share of its sum of squares, under its own Ward tree.
    indicesIl : Series
        The same share under the given partition.

    Examples
    --------
    >>> from pymbcw import datasets, indicesClusters
    >>> panel = datasets.make_profiling_panel(random_state=0)
    >>> list(indicesClusters(panel.data, panel.blocks, [1, 2] * 6, Graph=False).plot().axes_)
    ['Jl', 'Il', 'indices']
    """

    indicesJl: pd.Series
    indicesIl: pd.Series

    def _table(self) -> pd.DataFrame:
        columns = {"Jl": self.indicesJl.to_numpy(), "Il": self.indicesIl.to_numpy()}
        return pd.DataFrame(columns, self.indicesJl.index)

    def _title(self) -> str:
        return "Between-cluster shares: under each block's own tree (Jl), and as given (Il)"

    def _headline(self) -> list[Section]:
        return [("", self._table())]

    @documented()
    def plot(self, *, ax: Any = None) -> BlocksDisplay:
        """Draw each index by block, and both together.

        Returns
        -------
        pymbcw.plots.BlocksDisplay
            The graphs by name, with their axes.
        """
        table, share = self._table(), "Between-cluster share"
        graphs = {name: Bars(table[name], f"{name} indices", share, "Blocks") for name in table}
        return BlocksDisplay(graphs | {"indices": Bars(table, "Indices", share, "Blocks")}).plot(
            ax=ax
        )


def _row_panel(Data: Any, Blocks: Any, NameBlocks: Any, center: bool, scale: bool) -> SubjectBlocks:
    check_flags(center=center, scale=scale)
    panel = as_blocks(Data, Blocks, NameBlocks, min_blocks=2)
    count = len(panel.rows)
    require_memory(
        agglomeration_bytes(count), f"A hierarchy of {count:,} rows", "Use a sample of the rows."
    )
    return panel


def _counts(panel: SubjectBlocks, nclust: Any, gpmax: Any) -> tuple[int | None, int]:
    count, why = len(panel.rows), "the number of rows"
    wanted = None if nclust is None else as_int(nclust, "nclust", 1, count, why)
    return wanted, as_int(gpmax, "gpmax", 1, count, why)


def _clustered_rows(
    panel: SubjectBlocks,
    points: FloatArray,
    counts: tuple[int | None, int],
    kind: str,
    progress: Any,
) -> ClusRowsResult:
    (n_clusters, most), count, gram = counts, len(points), Gram(factor=points)
    tree = grow_tree(gram, "ward", progress)
    recommended = hartigan_choice(tree, max(min(most, count - 2), min(most, 2)))
    labels = tree.cut(n_clusters or recommended)
    if kind == "ClusMB":
        search = Search(gram, np.zeros(labels.max() + 1), _LLOYD_PASSES, "ward")
        labels = search.from_labels(labels).labels
    return ClusRowsResult(
        group=pd.Series(labels + 1, panel.rows),
        nbgH=recommended,
        nbgCH=calinski_harabasz_choice(tree, min(most, count - 1)),
        **labelled_tree(tree, [tree.cut(k + 1) for k in range(most)], panel.rows),
        param=NamedList({"nblo": len(panel), "gpmax": most, "n": count}),
        type=kind,
    )


@documented(gpmax=_GPMAX, Graph="bool\nWhether to draw the dendrogram, as R always does.")
def ClusMB(
    Data: Any,
    Blocks: Any = None,
    NameBlocks: Any = None,
    scale: bool = False,
    center: bool = True,
    nclust: int | None = None,
    gpmax: int = 6,
    *,
    Graph: bool = True,
    progress: bool | None = None,
) -> ClusRowsResult:
    """Cluster the rows of blocks that all weigh the same.

    Each block is brought to unit norm. Ward's hierarchy is cut, and k-means consolidates the cut.
    For CATA data, use ``center=False``.

    Returns
    -------
    ClusRowsResult

    Examples
    --------
    >>> from pymbcw import ClusMB
    >>> data = [[0, 1, 0], [1, 0, 0], [0, 0, 1], [9, 8, 7], [8, 9, 8], [9, 9, 7]]
    >>> ClusMB(data, Blocks=[2, 1]).group.tolist()
    [1, 1, 1, 2, 2, 2]
    """
    check_flags(Graph=Graph)
    check_running(1, progress)
    panel = _row_panel(Data, Blocks, NameBlocks, center, scale)
    if center:
        panel.refuse_constant_blocks(scale)
    else:
        panel.refuse_empty_subjects()
        if scale:
            refuse_zero_columns(panel.table)
    counts = _counts(panel, nclust, gpmax)
    points = rows.balanced(panel.values, panel.sizes, center, scale)
    result = _clustered_rows(panel, points, counts, "ClusMB", progress)
    if Graph:
        result.plot()
    return result


@documented(
    gpmax=_GPMAX,
    ncomp="int\nThe number of STATIS axes, less than the number of rows.",
    Graph="bool\nWhether to draw the dendrogram, as R always does.",
)
def clustRowsOnStatisAxes(
    Data: Any,
    Blocks: Any = None,
    NameBlocks: Any = None,
    scale: bool = False,
    nclust: int | None = None,
    gpmax: int = 6,
    ncomp: int = 5,
    *,
    Graph: bool = True,
    progress: bool | None = None,
) -> ClusRowsResult:
    """Cluster the rows by Ward's hierarchy on the first axes of the STATIS compromise.

    Returns
    -------
    ClusRowsResult

    Examples
    --------
    >>> from pymbcw import clustRowsOnStatisAxes
    >>> data = [[0, 1, 0], [1, 0, 0], [0, 0, 1], [9, 8, 7], [8, 9, 8], [9, 9, 7]]
    >>> clustRowsOnStatisAxes(data, Blocks=[2, 1], nclust=2, ncomp=2).group.tolist()
    [1, 1, 1, 2, 2, 2]
    """
    check_flags(Graph=Graph)
    check_running(1, progress)
    panel = _row_panel(Data, Blocks, NameBlocks, True, scale)
    panel.refuse_constant_blocks(scale)
    counts = _counts(panel, nclust, gpmax)
    n_axes = as_int(ncomp, "ncomp", 1, len(panel.rows) - 1, "one less than the number of rows")
    require_memory(
        24 * len(panel) ** 2, f"STATIS of {len(panel):,} blocks", "Use a sample of the blocks."
    )
    blocks = Configurations(panel.values, panel.sizes, scale)
    weights = fit_partition(blocks.gram, np.zeros(len(panel), dtype=np.intp), 1).weights[0]
    points = principal_axes(blocks.root(weights), n_axes).coordinates
    result = _clustered_rows(panel, points, counts, "clusonstatisaxes", progress)
    if Graph:
        result.plot()
    return result


@documented(
    cut="list or Series\nEach row's cluster.",
    Graph="bool\nWhether to draw the indices, as R always does.",
)
def indicesClusters(
    Data: Any,
    Blocks: Any = None,
    cut: Any = None,
    NameBlocks: Any = None,
    center: bool = True,
    scale: bool = False,
    *,
    Graph: bool = True,
    progress: bool | None = None,
) -> ClusterIndices:
    """Measure how far each block bears out a partition of the rows.

    Returns
    -------
    ClusterIndices

    Examples
    --------
    >>> from pymbcw import indicesClusters
    >>> data = [[0, 0], [0, 1], [5, 0], [5, 1]]
    >>> indicesClusters(data, Blocks=[1, 1], cut=[1, 1, 2, 2]).indicesIl.tolist()
    [1.0, 0.0]
    """
    check_flags(Graph=Graph)
    check_running(1, progress)
    panel = _row_panel(Data, Blocks, NameBlocks, center, scale)
    panel.refuse_constant_blocks(scale, center)
    labels, clusters = pd.factorize(one_label_each(cut, "cut", panel.rows, "rows"))
    points = rows.balanced(panel.values, panel.sizes, center, scale)
    own = rows.own_between_shares(points, panel.sizes, len(clusters), progress)
    result = ClusterIndices(
        indicesJl=pd.Series(own, panel.names),
        indicesIl=pd.Series(rows.between_shares(points, panel.sizes, labels), panel.names),
    )
    if Graph:
        result.plot()
    return result
