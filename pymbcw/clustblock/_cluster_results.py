"""The results of CLUSTATIS and CLUSCATA: a partition, or a hierarchy with one for each count."""

from __future__ import annotations

from typing import Any, ClassVar

import pandas as pd

from .._input import as_int
from .._results import Dendrogram, NamedList, Summary, result_class
from .._results.one_cluster import OneClusterTest
from .._results.render import Section
from ..plots._panels import BlocksDisplay
from ..plots._panels_graphs import Graph
from . import _graphs
from ._analysis_results import CAResult
from ._common import RowList, by_cluster, check_flags
from ._docs import documented
from ._evidence import NOISE_LABEL, Checkable

_UNTESTED = "Any panel can be cut into clusters: one_cluster_test() says if they are real."


@result_class
class ClusterSummary(Summary):
    """The summary of a partition of blocks.

    Attributes
    ----------
    groups : NamedList
        The names of the blocks of each cluster, and last of the noise cluster if there is a
        threshold.
    homogeneity : DataFrame or None
    weights : NamedList or None
    rho : Series or None
        Those of the partition; None for `cluscata_liking`.
    groupsvector : DataFrame or None
        For `cluscata_liking`, each subject's cluster.

    Examples
    --------
    >>> from pymbcw import clustatis, datasets, summary
    >>> panel = datasets.make_profiling_panel(random_state=0)
    >>> fit = clustatis(panel.data, panel.blocks, Graph_dend=False, Graph_bar=False)
    >>> summary(fit, ngroups=2).groups.keys()
    ['Cluster 1', 'Cluster 2']
    """

    groups: NamedList[list[Any]]
    homogeneity: pd.DataFrame | None = None
    weights: NamedList[pd.Series] | None = None
    rho: pd.Series | None = None
    groupsvector: pd.DataFrame | None = None
    _advice: tuple[Section, ...] = ()

    def _title(self) -> str:
        count = sum(name.startswith("Cluster") for name in self.groups)
        return f"Partition of {sum(map(len, self.groups.values()))} blocks into {count} cluster(s)"

    def _sections(self) -> list[Section]:
        sections: list[Section] = [*self._advice, *self.groups.items()]
        if self.homogeneity is not None and self.weights is not None:
            weights = [
                (f"Weights in {name.lower()}", values.rename(None))
                for name, values in self.weights.items()
            ]
            sections += [("homogeneity", self.homogeneity), *weights]
        if self.rho is not None and self.rho.any():
            sections.append(("Noise thresholds (rho)", self.rho))
        return sections


class Clustering(Checkable):
    """What a hierarchy and a single partition share."""

    _method: ClassVar[str]

    def _tree_graphs(
        self, ngroups: Any, Graph_dend: bool, Graph_bar: bool, cex: Any = 1
    ) -> dict[str, Graph]:
        return {}

    def _advice(self) -> list[Section]:
        """What is known of the number of clusters."""
        return [("", _UNTESTED)] if self.param.ng > 1 and self._recipe is not None else []

    def _title(self) -> str:
        size = self.param
        return f"{self._method}: {size.ng} cluster(s) of {size.nblo} blocks on {size.n} objects"

    def _headline(self) -> list[Section]:
        thresholds = [("Noise thresholds", self.rho)] if self.rho.any() else []
        return [("", self.homogeneity), *thresholds]

    def _groups(self) -> NamedList[list[Any]]:
        labels = self.group["Cluster"]
        return by_cluster(labels.index[labels == k + 1].tolist() for k in range(self.param.ng))

    @documented()
    def summary(self, ngroups: int | None = None) -> ClusterSummary:
        """List the members of each cluster, with their weights and the homogeneity.

        Returns
        -------
        ClusterSummary
            It opens with the recommended number of clusters.
        """
        chosen = self._partition(ngroups)
        groups, advice = chosen._groups(), tuple(self._advice())
        if "rho" not in chosen:
            return ClusterSummary(groups=groups, groupsvector=chosen.group, _advice=advice)
        if chosen.rho.any():
            aside = chosen.group.index[chosen.group["Cluster"] == NOISE_LABEL].tolist()
            groups = NamedList([*groups.items(), (f"Noise cluster ({NOISE_LABEL})", aside)])
        return ClusterSummary(
            groups=groups,
            homogeneity=chosen.homogeneity,
            weights=chosen.weights,
            rho=chosen.rho,
            _advice=advice,
        )


@result_class
class Hierarchy(Clustering):
    _partitions: NamedList[Any]
    dend: Dendrogram
    cutree_k: NamedList[pd.Series]
    overall_homogeneity_ng: pd.DataFrame | pd.Series | None
    diff_crit_ng: pd.DataFrame | pd.Series
    test_one_cluster: NamedList[Any] | None
    param: NamedList[Any]
    type: str = "H+C"
    test_segments: OneClusterTest | None = None

    def _extra_fields(self) -> dict[str, Any]:
        return dict(self._partitions.items())

    def _partition(self, ngroups: Any) -> Any:
        count = self.param.ng if ngroups is None else ngroups
        return self._partitions[as_int(count, "ngroups", 1, self.param.gpmax, "gpmax") - 1]

    def _tree_graphs(
        self, ngroups: Any, Graph_dend: bool, Graph_bar: bool, cex: Any = 1
    ) -> dict[str, Graph]:
        graphs: dict[str, Graph] = {}
        if Graph_dend:
            chosen, title = self._partition(ngroups), f"{self._method} dendrogram"
            cut, final = self.cutree_k[chosen.param.ng - 1], chosen.group["Cluster"]
            graphs["dendrogram"] = _graphs.tree_graph(self.dend, cut, title, final=final, cex=cex)
        gains, shares = self.diff_crit_ng, self.overall_homogeneity_ng
        if Graph_bar and isinstance(gains, pd.Series):
            graphs |= _graphs.criterion_bars(gains, shares, " before consolidation")
        elif Graph_bar:
            for stage in gains.index:
                row = None if shares is None else shares.loc[stage]
                graphs |= _graphs.criterion_bars(gains.loc[stage], row, f" {stage}")
        return graphs

    def _title(self) -> str:
        return f"{self._method}: hierarchy of {self.param.nblo} blocks on {self.param.n} objects"

    def _advice(self) -> list[Section]:
        """Hartigan's index cannot choose one cluster, so a test that does overrules it."""
        ours, theirs, count = self.test_segments, self.test_one_cluster, self.param.ng
        lines: list[Section] = []
        is_one = False
        if ours is not None:
            lines.append(("Test of one cluster", f"{ours.verdict} (p = {ours.p_value:.3g})"))
            is_one = not ours.significant
        if theirs is not None and theirs.decision != "Untested":
            text = f"{theirs.decision} (p = {theirs.pvalue:.3g})"
            if ours is None:
                is_one = theirs.decision.startswith("Only")
            elif is_one != theirs.decision.startswith("Only"):
                flaw = "takes subjects' habits for segments" if is_one else "misses many segments"
                text = f"p = {theirs.pvalue:.3g}, which disagrees; that test {flaw}."
            lines.append(("R's test", text))
        if is_one and count > 1:
            count = f"1 (if the panel is cut all the same, Hartigan's index gives {count})"
        return [("Recommended number of clusters", count), *(lines or Clustering._advice(self))]

    def _headline(self) -> list[Section]:
        sections = self._advice()
        if self.overall_homogeneity_ng is not None:
            sections.append(("Overall homogeneity (%)", self.overall_homogeneity_ng))
        return [*sections, ("Rise in the loss", self.diff_crit_ng)]


class _ObjectMaps(Clustering):
    _method = "CLUSTATIS"

    @documented()
    def plot(
        self,
        ngroups: int | None = None,
        Graph_groups: bool = True,
        Graph_dend: bool = True,
        Graph_bar: bool = False,
        Graph_weights: bool = False,
        axes: Any = (1, 2),
        col: Any = None,
        cex: float = 1,
        font: int = 1,
        *,
        ax: Any = None,
    ) -> BlocksDisplay:
        """Draw the dendrogram, the criterion, and each cluster's map of objects and weights.

        Returns
        -------
        pymbcw.plots.BlocksDisplay
            The graphs by name, with their axes.
        """
        check_flags(Graph_groups=Graph_groups, Graph_dend=Graph_dend)
        check_flags(Graph_bar=Graph_bar, Graph_weights=Graph_weights)
        chosen = self._partition(ngroups)
        graphs = self._tree_graphs(ngroups, Graph_dend, Graph_bar, cex)
        for name, coord in chosen.coord.items() if Graph_groups else ():
            graphs[name.lower()] = _graphs.object_map(
                coord, chosen.inertia[name], axes, name, col, cex, font
            )
        if Graph_weights:
            graphs |= _graphs.cluster_weight_bars(chosen.weights)
        return BlocksDisplay(graphs).plot(ax=ax)


class _AttributeMaps(Clustering):
    _method = "CLUSCATA"

    @documented()
    def plot(
        self,
        ngroups: int | None = None,
        Graph_groups: bool = True,
        Graph_dend: bool = True,
        Graph_bar: bool = False,
        Graph_weights: bool = False,
        axes: Any = (1, 2),
        cex: float = 1,
        col_obj: Any = "blue",
        col_attr: Any = "red",
        *,
        ax: Any = None,
    ) -> BlocksDisplay:
        """Draw the dendrogram, the criterion, and each cluster's correspondence map and weights.

        Returns
        -------
        pymbcw.plots.BlocksDisplay
            The graphs by name, with their axes.
        """
        check_flags(Graph_groups=Graph_groups, Graph_dend=Graph_dend)
        check_flags(Graph_bar=Graph_bar, Graph_weights=Graph_weights)
        chosen = self._partition(ngroups)
        graphs = self._tree_graphs(ngroups, Graph_dend, Graph_bar, cex)
        for name, ca in chosen.CA.items() if Graph_groups else ():
            graphs[name.lower()] = _graphs.ca_map(
                ca, chosen.compromise[name], axes, name, cex, col_obj, col_attr
            )
        if Graph_weights:
            graphs |= _graphs.cluster_weight_bars(chosen.weights)
        return BlocksDisplay(graphs).plot(ax=ax)


@result_class
class ClustatisPartition(_ObjectMaps):
    """A partition of blocks, with the STATIS compromise of each cluster.

    Attributes
    ----------
    group : DataFrame
        The column ``Cluster``: each block's number from 1, or ``"K+1"`` for noise.
    rho : Series
        Each cluster's noise threshold.
    homogeneity : DataFrame
        The homogeneity in percent and the size of each cluster, of the noise if there is any, of
        the clusters overall, and of all blocks as one group.
    rv_with_compromise, weights : NamedList of Series
        By cluster, each member's RV coefficient with the compromise, and its weight.
    compRV : DataFrame
        The RV coefficients between the compromises.
    compromise, coord, inertia : NamedList
        By cluster: the compromise, the objects on its axes, and the axes' percentages.
    rv_all_cluster : NamedList of Series
        By block, its RV coefficient with every compromise; ``to_frame()`` gives one table.
    criterion : float or None
        The total loss; None if any block is noise.
    param : NamedList
        The numbers of blocks, ``nblo``, of clusters, ``ng``, and of objects, ``n``.
    type : str
        ``"K"``.

    Examples
    --------
    >>> from pymbcw import clustatis_kmeans, datasets
    >>> panel = datasets.make_profiling_panel(random_state=0)
    >>> fit = clustatis_kmeans(panel.data, panel.blocks, 3, Graph_groups=False, random_state=1)
    >>> fit.rv_all_cluster.to_frame().shape
    (60, 3)
    """

    group: pd.DataFrame
    rho: pd.Series
    homogeneity: pd.DataFrame
    rv_with_compromise: NamedList[pd.Series]
    weights: NamedList[pd.Series]
    compRV: pd.DataFrame
    compromise: NamedList[pd.DataFrame]
    coord: NamedList[pd.DataFrame]
    inertia: NamedList[pd.Series]
    rv_all_cluster: RowList
    criterion: float | None
    param: NamedList[int]
    type: str = "K"


@result_class
class CluscataPartition(_AttributeMaps):
    """A partition of subjects, with the CATATIS compromise of each cluster.

    Attributes
    ----------
    group, rho, homogeneity, weights, criterion, type
        As in `ClustatisPartition`.
    s_with_compromise : NamedList of Series
        By cluster, each member's cosine with the compromise.
    compromise, CA, inertia : NamedList
        By cluster: the compromise, its correspondence analysis, and the axes' percentages.
    s_all_cluster : NamedList of Series
        By subject, the cosine with every compromise; ``to_frame()`` gives one table.
    param : NamedList
        ``nblo``, ``ng``, ``n``, and the number of attributes, ``nvar``.

    Examples
    --------
    >>> from pymbcw import cluscata_kmeans, datasets
    >>> panel = datasets.make_cata_panel(random_state=0)
    >>> fit = cluscata_kmeans(panel.data, 60, 3, Graph_groups=False, random_state=1)
    >>> fit.compromise["Cluster 1"].shape
    (8, 14)
    """

    group: pd.DataFrame
    rho: pd.Series
    homogeneity: pd.DataFrame
    s_with_compromise: NamedList[pd.Series]
    weights: NamedList[pd.Series]
    compromise: NamedList[pd.DataFrame]
    CA: NamedList[CAResult]
    inertia: NamedList[pd.Series]
    s_all_cluster: RowList
    criterion: float | None
    param: NamedList[int]
    type: str = "K"


@result_class
class ClustatisResult(Hierarchy, _ObjectMaps):
    """A hierarchy of blocks, with a consolidated partition for each number of clusters.

    Attributes
    ----------
    partition1, partition2, ... : ClustatisPartition
        Also by position: ``fit[2]`` has three clusters.
    dend : Dendrogram
        Each height is the rise in the loss.
    cutree_k : NamedList of Series
        The cuts of the tree, before consolidation.
    overall_homogeneity_ng, diff_crit_ng : DataFrame or Series
        The homogeneity in percent for each number of clusters, and the rise in the loss from each
        to the next, before and after consolidation. With a noise cluster, only before.
    test_one_cluster : NamedList
        R's ``decision`` and ``pvalue``; both ``"Untested"`` without ``Testonlyoneclust``.
    test_segments : OneClusterTest or None
        With ``Testonlyoneclust``, the outcome of `one_cluster_test`. Read this one: R's test takes
        habits for segments in CATA data, and misses segments in noisy profiles.
    param : NamedList
        ``nblo``, Hartigan's number of clusters ``ng``, ``Noise_cluster``, ``gpmax`` and ``n``.
    type : str
        ``"H+C"``.

    Examples
    --------
    >>> from pymbcw import clustatis, datasets
    >>> panel = datasets.make_profiling_panel(random_state=0)
    >>> fit = clustatis(panel.data, panel.blocks, Graph_dend=False, Graph_bar=False)
    >>> fit.partition3 is fit[2]
    True
    """


@result_class
class CluscataResult(Hierarchy, _AttributeMaps):
    """A hierarchy of subjects, with a consolidated partition for each number of clusters.

    Attributes
    ----------
    partition1, partition2, ... : CluscataPartition
    dend, cutree_k, overall_homogeneity_ng, diff_crit_ng, test_one_cluster, test_segments, param
        As in `ClustatisResult`; ``param`` also has ``nvar``.

    Examples
    --------
    >>> from pymbcw import cluscata, datasets
    >>> panel = datasets.make_cata_panel(random_state=0)
    >>> cluscata(panel.data, 60, Graph_dend=False, Graph_bar=False).diff_crit_ng.shape
    (2, 5)
    """
