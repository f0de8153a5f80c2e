"""CLUSCATA-liking: clusters of subjects by the attributes that drive their liking."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.panels.normed import standardised
from .._core.panels.partition import Partition
from .._input.categories import refuse_reordered
from .._input.panel import Panel
from .._input.panels import as_subjects
from .._input.panels_liking import liking_blocks
from .._results import NamedList, result_class
from .._results.render import Section
from ..plots._panels import BlocksDisplay
from ..plots._panels_graphs import as_limits
from ._cluster_results import Clustering, Hierarchy
from ._clustering import hierarchy
from ._common import RowList, by_cluster, check_flags
from ._docs import documented
from ._families import Family
from ._liking_formats import ticks_and_liking
from ._liking_graphs import impact_graphs, separate_graphs


class _LikingGraphs(Clustering):
    _method = "CLUSCATA-liking"

    @documented(
        DataCata="Panel, DataFrame or array\nThe checks that were given to `combinCATALiking`.",
        Dataliking="DataFrame or array\nThe liking scores that were given to it. A `Panel` has "
        "its own.",
        center="bool\nWhether to centre each subject's liking.",
        scale="bool\nWhether to scale each subject's liking.",
        sep_graphs="bool\nWhether to draw each cluster's CATATIS and mean liking too.",
        xlimfreq="pair of float\nThe limits of the frequencies, widened to show every point.",
        ylimchangelik="pair of float\nThe limits of the changes in liking, widened likewise.",
    )
    def plot(
        self,
        DataCata: Any = None,
        Dataliking: Any = None,
        ngroups: int | None = None,
        center: bool = True,
        scale: bool = False,
        sep_graphs: bool = True,
        Graph_dend: bool = True,
        Graph_bar: bool = False,
        cex: float = 1,
        xlimfreq: Any = (0, 0.6),
        ylimchangelik: Any = (-2, 2),
        *,
        ax: Any = None,
    ) -> BlocksDisplay:
        """Draw the dendrogram, and for each cluster how liking changes with each attribute.

        Returns
        -------
        pymbcw.plots.BlocksDisplay
            The graphs by name, with their axes.
        """
        check_flags(sep_graphs=sep_graphs, Graph_dend=Graph_dend, Graph_bar=Graph_bar)
        chosen = self._partition(ngroups)
        size, names = chosen.param, ("DataCata", "Dataliking")
        table, scores = ticks_and_liking(DataCata, Dataliking, names, center, scale)
        shapes = (size.n, size.nblo * size.nvar), (size.n, size.nblo)
        if (table.shape, scores.shape) != shapes:
            raise ValueError(
                f"DataCata and Dataliking have shapes {table.shape} and {scores.shape}. Give the "
                f"tables that were clustered, of shapes {shapes[0]} and {shapes[1]}."
            )
        if scores.columns is not None:
            refuse_reordered(scores.columns, chosen.group.index, "Dataliking", "subjects")
        checks = as_subjects(table, size.nblo, chosen.group.index, min_attributes=1)
        checks.refuse_empty_subjects()
        liking = standardised(scores.values, center, scale)
        clusters = [np.flatnonzero(chosen.group["Cluster"] == k + 1) for k in range(size.ng)]
        limits = [as_limits(xlimfreq, "xlimfreq"), as_limits(ylimchangelik, "ylimchangelik")]
        graphs = self._tree_graphs(ngroups, Graph_dend, Graph_bar, cex)
        if sep_graphs:
            graphs |= separate_graphs(checks, liking, clusters, cex)
        graphs |= impact_graphs(checks, liking, clusters, cex, limits)
        return BlocksDisplay(graphs).plot(ax=ax)


@result_class
class CluscataLikingPartition(_LikingGraphs):
    """A partition of subjects by their checks weighted by liking.

    Attributes
    ----------
    group : DataFrame
        The column ``Cluster``: each subject's number from 1.
    compromise : NamedList of DataFrame
        By cluster, the mean of the normed tables.
    dist_all_cluster : NamedList of Series
        By subject, the squared distance to every compromise; ``to_frame()`` gives one table.
    criterion : float
        The sum of the squared distances to the subjects' own compromises.
    param : NamedList
        ``nblo``, ``ng``, ``n`` and ``nvar``.
    type : str
        ``"K"``.

    Examples
    --------
    >>> from pymbcw import cluscata_liking, combinCATALiking, datasets
    >>> panel = datasets.make_liking_panel(random_state=0)
    >>> joint = combinCATALiking(panel.data, panel.liking)
    >>> cluscata_liking(joint, 60, Graph_dend=False, Graph_bar=False).partition2.compromise.keys()
    ['Cluster 1', 'Cluster 2']
    """

    group: pd.DataFrame
    compromise: NamedList[pd.DataFrame]
    dist_all_cluster: RowList
    criterion: float
    param: NamedList[int]
    type: str = "K"

    def _headline(self) -> list[Section]:
        sizes = pd.Series({name: len(members) for name, members in self._groups().items()})
        return [("Sizes", sizes), ("Criterion", self.criterion)]


@result_class
class CluscataLikingResult(Hierarchy, _LikingGraphs):
    """Ward's hierarchy of subjects, with a consolidated partition for each number of clusters.

    Attributes
    ----------
    partition1, partition2, ... : CluscataLikingPartition
    dend, cutree_k, diff_crit_ng, type
        As in `ClustatisResult`.
    param : NamedList
        ``nblo``, the recommended number of clusters ``ng``, ``gpmax``, ``n`` and ``nvar``.

    Examples
    --------
    >>> from pymbcw import cluscata_liking, combinCATALiking, datasets
    >>> panel = datasets.make_liking_panel(random_state=0)
    >>> joint = combinCATALiking(panel.data, panel.liking)
    >>> fit = cluscata_liking(joint, 60, Graph_dend=False, Graph_bar=False)
    >>> list(fit.plot(panel.data, panel.liking, ngroups=1, sep_graphs=False).axes_)
    ['dendrogram', 'change 1', 'citations 1']
    """


class _LikingFamily(Family):
    hierarchy = CluscataLikingResult
    criterion = "ward"
    comparison = "liking"

    def labelled(self, fit: Partition) -> CluscataLikingPartition:
        return CluscataLikingPartition(
            **self._base_fields(fit),
            compromise=by_cluster(
                pd.DataFrame(
                    self.blocks.compromise(weights), self.panel.rows, self.panel.attributes
                )
                for weights in fit.weights
            ),
            dist_all_cluster=self._all_clusters(fit),
        )


@documented(
    Data="Panel, DataFrame or array\nThe result of `combinCATALiking`, or a panel with liking."
)
def cluscata_liking(
    Data: Any,
    nblo: int | None = None,
    NameBlocks: Any = None,
    NameVar: Any = None,
    Itermax: int = 30,
    Graph_dend: bool = True,
    Graph_bar: bool = True,
    printlevel: bool = False,
    gpmax: int | None = None,
    *,
    progress: bool | None = None,
) -> CluscataLikingResult:
    """Cluster subjects by their checks weighted by their liking.

    The tables are brought to unit norm and clustered around their means: by Ward's hierarchy, and
    then by k-means from each cut.

    Returns
    -------
    CluscataLikingResult

    Examples
    --------
    >>> from pymbcw import cluscata_liking, combinCATALiking, datasets
    >>> panel = datasets.make_liking_panel(random_state=0)
    >>> cluscata_liking(combinCATALiking(panel.data, panel.liking), nblo=60).param.ng
    3
    """
    if isinstance(Data, Panel):
        Data = liking_blocks(Data, "Data")
    panel = as_subjects(
        Data, nblo, NameBlocks, NameVar, min_subjects=4, min_attributes=1, signed=True
    )
    panel.refuse_empty_subjects()
    return hierarchy(
        _LikingFamily(panel),
        Itermax=Itermax,
        Graph_dend=Graph_dend,
        Graph_bar=Graph_bar,
        printlevel=printlevel,
        gpmax=min(6, len(panel) - 1) if gpmax is None else gpmax,
        progress=progress,
    )
