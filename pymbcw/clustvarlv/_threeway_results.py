"""The results of CLV3W and CLV3W_kmeans, with their summary and plots."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._analyses.threeway import map_display, slice_stability, slice_test
from .._core import threeway as core
from .._core.hull import lower_hull
from .._input import as_choice, as_float
from .._input.threeway import Cube, as_cube, mode_names, plural
from .._random import RandomState
from .._reportable import Reportable
from .._results import Dendrogram, NamedList, Result, Summary, render, result_class
from .._results.one_cluster import OneClusterTest
from .._results.stability import PartitionStability
from .._types import FloatArray, IntArray
from ._tabres import chosen_count, clusters_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_STARTS = 10


def partition_fields(
    partition: core.Partition, cube: Cube, rows: Sequence[str] = ("initgroupes", "lastgroupes")
) -> dict[str, Any]:
    """R's fields of one partition. Its loadings have norm 1, so they lose the cluster's scale."""
    columns = pd.Index([f"Comp{k + 1}" for k in range(len(partition.losses))])
    loadings, variables = partition.loading_matrix(), cube.labels(1)
    norms = np.linalg.norm(loadings, axis=0)
    return {
        "clusters": clusters_table(partition.start, partition.labels, variables, rows),
        "comp": pd.DataFrame(partition.scores, cube.labels(0), columns),
        "loading": pd.DataFrame(loadings / np.where(norms > 0, norms, 1.0), variables, columns),
        "weight": pd.DataFrame(partition.weights, cube.labels(2), columns),
        "criterion": partition.losses,
        "vaf": partition.vaf,
        "set_aside": variables[partition.set_aside].tolist(),
    }


@result_class
class ThreeWayDendrogram(Dendrogram):
    """A `Dendrogram` with the total losses (``inertie``), and their rises (``delta``)."""

    inertie: FloatArray
    delta: FloatArray | None = None


@result_class
class CLV3WSummary(Summary):
    """The summary of one three-way partition.

    Attributes
    ----------
    size : Series
        The number of variables in each cluster, those set aside included.
    prop_explained_per_cluster : Series
        The percentage of each cluster's sum of squares that its model explains.
    prop_explained_total : float
        The same for the whole array.
    comp, weight : DataFrame
        The scores of the samples and the weights of the occasions, one column a cluster.
    groups : NamedList of DataFrame
        For each member of a cluster: its loading, the correlation of its weighted slice with the
        cluster's component, and the highest such correlation in another cluster. The correlations
        are absolute unless ``NN``.
    cormatrix : DataFrame
        The correlations between the components.
    set_aside : list or None
        The variables with a zero loading, if there are any.

    See Also
    --------
    CLV3WResult : Its ``summary`` method makes this.

    Examples
    --------
    >>> from pymbcw import CLV3W_kmeans, datasets, summary
    >>> fit = CLV3W_kmeans(datasets.make_three_way((20, 8, 4), random_state=0).X, 2)
    >>> summary(fit).groups.keys()
    ['Cluster 1', 'Cluster 2']
    """

    size: pd.Series
    prop_explained_per_cluster: pd.Series
    prop_explained_total: float
    comp: pd.DataFrame
    weight: pd.DataFrame
    groups: NamedList[pd.DataFrame]
    cormatrix: pd.DataFrame
    set_aside: list[Any] | None = None

    def _title(self) -> str:
        return f"Three-way partition into {len(self.size)} cluster(s)"


@result_class
class CLV3WResult(Reportable, Result):
    """The result of `CLV3W_kmeans`, which is one partition, or of `CLV3W`, which holds several.

    Attributes
    ----------
    clusters : DataFrame of shape (2, variables)
        The labels, from 1, at the start and at the end.
    comp, loading, weight : DataFrame
        The scores of the samples, the loadings of the variables (0 outside their cluster) and the
        weights of the occasions: one column a cluster, of norm 1.
    criterion : ndarray of shape (K,)
        Each cluster's residual sum of squares.
    niter : int
        The passes of the best start.
    vaf : float
        The fraction of the sum of squares that the partition accounts for.
    set_aside : list
        The variables with a zero loading. No cluster fits them, so their label means nothing.
    trials : ndarray
        The total loss of every start.
    partition1, partition2, ... : NamedList
        `CLV3W` has these instead, also as ``fit[K - 1]``. Each holds ``clusters``, ``comp``,
        ``loading``, ``weight``, ``criterion``, ``vaf`` and ``set_aside``.
    tabres : DataFrame
        `CLV3W`, one row a merge: the two clusters, the rise in loss, the loss and the percentage
        explained before (``hac``) and after (``cc``) consolidation, and the passes.
    hclust : Dendrogram
        `CLV3W`: the tree, with ``inertie``, the total losses from the single variables on.
    param : NamedList
        ``X``, the centred and scaled array, and the settings.

    See Also
    --------
    CLV3W : Makes a hierarchy.
    CLV3W_kmeans : Makes one partition.

    Examples
    --------
    >>> from pymbcw import CLV3W, datasets
    >>> fit = CLV3W(datasets.make_three_way((20, 8, 4), random_state=0).X, gmax=3, graph=False)
    >>> fit.partition2.weight.shape, fit.tabres.shape
    ((4, 2), (7, 9))
    """

    clusters: pd.DataFrame | None = None
    comp: pd.DataFrame | None = None
    loading: pd.DataFrame | None = None
    weight: pd.DataFrame | None = None
    criterion: FloatArray | None = None
    niter: int | None = None
    vaf: float | None = None
    set_aside: list[Any] | None = None
    trials: FloatArray | None = None
    tabres: pd.DataFrame | None = None
    hclust: ThreeWayDendrogram | None = None
    param: NamedList[Any]
    _partitions: Sequence[NamedList[Any]] = ()

    def _extra_fields(self) -> dict[str, Any]:
        return {f"partition{K}": part for K, part in enumerate(self._partitions, start=1)}

    def _partition(self, K: int | None) -> Any:
        """The fields of the partition into K; as in R, a single partition ignores K."""
        if not self._partitions:
            return self
        return self._partitions[chosen_count(K, len(self._partitions), "gmax") - 1]

    def _get_partition(self, K: int | None) -> pd.Series:
        return self._partition(K).clusters.iloc[1].rename(None).copy()

    def _get_comp(self, K: int | None) -> pd.DataFrame:
        return self._partition(K).comp.copy()

    def _get_loading(self, K: int | None, type: str = "list") -> pd.DataFrame:
        return self._partition(K).loading.copy()

    def _get_weight(self, K: int | None) -> pd.DataFrame:
        return self._partition(K).weight.copy()

    def _colour_labels(self, K: int | None) -> IntArray:
        """Labels from 0, and -1 for the variables set aside."""
        fitted = self._partition(K).loading.to_numpy().any(axis=1)
        return np.where(fitted, self._get_partition(K).to_numpy() - 1, -1)

    def _title(self) -> str:
        n, p, q = self.param["X"].shape
        constraints = [", non-negative loadings"] * self.param["NN"]
        constraints += [", common weights"] * (self.hclust is None and self.param["common_weights"])
        name = "CLV3W_kmeans" if self.hclust is None else "CLV3W"
        samples, variables, occasions = (plural(str(dim)) for dim in self.param["X"].dims)
        return f"{name}: {p} {variables} on {n} {samples} and {q} {occasions}{''.join(constraints)}"

    def _headline(self) -> list[render.Section]:
        parts: list[Any] = [*self._partitions[:10]] if self._partitions else [self]
        table = pd.DataFrame(
            {
                "clusters": len(part.criterion),
                "loss": part.criterion.sum(),
                "% explained": 100 * part.vaf,
                "set aside": len(part.set_aside),
                "sizes": render.some(np.bincount(part.clusters.iloc[1])[1:]),
            }
            for part in parts
        )
        return [("", table.set_index("clusters"))]

    def summary(self, K: int | None = None) -> CLV3WSummary:
        """Describe one partition.

        Parameters
        ----------
        K : int, default=None
            The number of clusters, which a hierarchy needs.

        Returns
        -------
        CLV3WSummary
            The clusters' sizes, scores and weights, and how well each variable fits.
        """
        part, values = self._partition(K), self.param["X"].to_numpy()
        labels, count = self._get_partition(K).to_numpy() - 1, len(part.criterion)
        scores, members = part.comp.to_numpy(), (np.arange(len(labels)), labels)
        correlations = core.cluster_correlations(values, scores, part.weight.to_numpy())
        name = "cor"
        if not self.param["NN"]:
            name, correlations = "|cor|", np.abs(correlations)
        own = correlations[members]
        correlations[members] = -1.0 if count > 1 else 0.0
        table = pd.DataFrame(
            {
                "loading": part.loading.to_numpy()[members],
                f"{name} in.group": own,
                f"{name} next.group": correlations.max(axis=1),
            },
            index=part.loading.index,
        )
        inertia = np.bincount(labels, np.einsum("ijl,ijl->j", values, values), count)
        unexplained = np.divide(part.criterion, inertia, out=np.ones(count), where=inertia > 0)
        clusters = pd.RangeIndex(1, count + 1)
        components = [f"Comp.{k}" for k in clusters]
        return CLV3WSummary(
            size=pd.Series(np.bincount(labels), clusters),
            prop_explained_per_cluster=pd.Series(100 * (1 - unexplained), clusters),
            prop_explained_total=100 * part.vaf,
            comp=part.comp.copy(),
            weight=part.weight.copy(),
            groups=NamedList((f"Cluster {k}", table[labels == k - 1]) for k in clusters),
            # The scores are centred and of norm 1.
            cormatrix=pd.DataFrame(scores.T @ scores, components, components),
            set_aside=list(part.set_aside) or None,
        )

    def _suggested_count(self) -> int:
        """The number of clusters; for a hierarchy, the elbow of its losses."""
        losses = np.array([part.criterion.sum() for part in self._partitions])
        if not len(losses):
            return self._get_weight(None).shape[1]
        return lower_hull(np.arange(len(losses), dtype=float), losses, 0.0).selected + 1

    def _scaled_array(self) -> Cube:
        return as_cube(self.param["X"], "X")

    def one_cluster_test(
        self,
        K: int | None = None,
        *,
        n_resamples: int = 199,
        random_state: RandomState = None,
        n_jobs: int | None = -1,
    ) -> OneClusterTest:
        """Test whether the variables form clusters at all, as `ThreeWayClustering` does.

        Parameters
        ----------
        K : int, default=None
            For a hierarchy, the number of groups between which gaps are sought; by default, the
            elbow of its losses. The p-value does not depend on it.
        n_resamples : int, default=199
            The number of simulated arrays with one cluster.
        random_state : int, default=None
            A seed for this call alone; see `set_seed`.
        n_jobs : int, default=-1
            The number of threads; -1 is every core.

        Returns
        -------
        OneClusterTest
            Print it for the verdict.
        """
        count = self._suggested_count() if K is None else self._get_weight(K).shape[1]
        positive = bool(self.param["NN"])
        return slice_test(self._scaled_array(), count, positive, n_resamples, random_state, n_jobs)

    def stability(
        self,
        K: int | None = None,
        n_resamples: int = 50,
        *,
        random_state: RandomState = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> PartitionStability:
        """Search again on four fifths of the variables, many times, and compare with this result.

        Parameters
        ----------
        K : int, default=None
            The number of clusters, which a hierarchy needs.
        n_resamples : int, default=50
            The number of searches. Each cuts its own tree, or has at least ten random starts.
        random_state : int, default=None
            A seed for this call alone; see `set_seed`.
        n_jobs : int, default=-1
            The number of threads; -1 is every core.
        progress : bool, default=None
            Whether to show a progress bar; by default, for long work in a terminal or a notebook.

        Returns
        -------
        PartitionStability
            The agreement by search, by cluster and by variable. Stable clusters need not be real.
        """
        count, positive = self._get_weight(K).shape[1], bool(self.param["NN"])
        if self.hclust is None:
            model = core.Model(positive, bool(self.param["common_weights"]))
            n_starts = max(_FEWEST_STARTS, 0 if self.trials is None else len(self.trials))
            search = core.SliceSearch(model, count, n_starts)
        else:
            search = core.SliceSearch(
                core.Model(positive, parafac_starts=10), count, 0, from_tree=True
            )
        labels = self._colour_labels(K)
        options = {"random_state": random_state, "n_jobs": n_jobs, "progress": progress}
        return slice_stability(self._scaled_array(), search, labels, 1, n_resamples, **options)

    def plot(
        self,
        type: str | None = None,
        cex: float = 0.8,
        *,
        K: int | None = None,
        ax: Axes | None = None,
    ) -> Any:
        """Draw one graph.

        Parameters
        ----------
        type : {"dendrogram", "delta", "weights", "parafac", "aggregated"}, default=None
            The tree (the default for `CLV3W`), the rise in loss at each of the last merges, the
            weights by cluster (the default for `CLV3W_kmeans`), the greedy-Parafac map, or the
            biplot of the array aggregated over the occasions. With ``moddendoinertie=False``, the
            first two show cumulative losses.
        cex : float, default=0.8
            The relative size of the labels.
        K : int, default=None
            Which partition of a hierarchy to show. It also colours the dendrogram by its cut, and
            marks the variables that the consolidation then moved.
        ax : Matplotlib axes, default=None
            Where to draw; by default on a new figure.

        Returns
        -------
        display
            One of `pymbcw.plots`, with the ``ax_`` and the ``figure_``.
        """
        from ..plots._style import plain
        from ..plots._threeway import ThreeWayWeightsDisplay
        from ..plots._variables_curves import VariableTreeDisplay

        if type is None:
            type = "weights" if self.hclust is None else "dendrogram"
        as_choice(type, "type", ("dendrogram", "delta", "weights", "parafac", "aggregated"))
        scale = as_float(cex, "cex", 0.1, 10) / 0.8
        modes = mode_names(self.param["X"].dims)
        if type == "weights":
            return ThreeWayWeightsDisplay(self._get_weight(K), 1, modes).plot(
                ax=ax, label_scale=scale
            )
        if type in ("parafac", "aggregated"):
            return self._map(K, type).plot(ax=ax, label_scale=scale)
        if self.hclust is None:
            raise ValueError(
                f"type={type!r} needs the hierarchy of CLV3W. For this result, use 'weights', "
                "'parafac' or 'aggregated'."
            )
        losses = np.array([part.criterion.sum() for part in self._partitions])
        rises = -np.diff(losses)
        if not self.param["moddendoinertie"]:
            rises = losses[:-1] - self.hclust.inertie[0]
        final = None if K is None else self._get_partition(K).to_numpy() - 1
        totals = np.cumsum(np.r_[0.0, rises])  # The display draws their differences.
        display = VariableTreeDisplay(self.hclust.linkage, self.hclust.labels, final, totals)
        drawn = display.plot(type, ax=ax, label_scale=scale).ax_
        if type == "dendrogram":
            drawn.set_title(plain(f"Hierarchy of the {plural(modes[1])}"))
        if not self.param["moddendoinertie"]:
            drawn.set_ylabel(f"Cumulative {drawn.get_ylabel().lower()}")
        return display

    def _map(self, K: int | None, kind: str, axes: Sequence[int] = (1, 2)) -> Any:
        labels, weights = self._colour_labels(K), self._get_weight(K).to_numpy()
        return map_display(self._scaled_array(), labels, weights, kind, axes)
