"""The results of CLV, CLV_kmeans and LCLV."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._analyses.stability import item_stability
from .._analyses.variables import one_cluster_verdict
from .._core.variables.description import member_loadings
from .._core.variables.model import Columns
from .._core.variables.partition import Rules, members_of
from .._core.variables.stability import Analysis
from .._input import as_choice, as_float
from .._input.variables import warn_of_empty_clusters
from .._random import RandomState
from .._reportable import Reportable
from .._results import Dendrogram, NamedList, Result, result_class
from .._results.one_cluster import OneClusterTest
from .._results.render import Section
from .._results.stability import PartitionStability
from .._types import FloatArray, IntArray
from ._data import Data
from ._summary import CLVSummary, summarise
from ._tabres import chosen_count

if TYPE_CHECKING:
    from ..plots._variables_curves import CriterionCurveDisplay, VariableTreeDisplay


@result_class
class CLVPartition(Result):
    """One partition of a hierarchy. Each table but ``clusters`` has one column a cluster.

    Attributes
    ----------
    clusters : DataFrame of shape (2, variables)
        The labels before (``initgroupes``) and after (``lastgroupes``) consolidation.
    comp : DataFrame
        CLV: the latent components.
    loading : DataFrame
        CLV with external data: the weights of the columns of Xr or of Xu.
    compt, compc : DataFrame
        LCLV: the components that are made of Xr, and of X and Xu.
    loading_u, loading_v : DataFrame
        LCLV: the weights of the columns of Xu, and of Xr.

    Examples
    --------
    >>> from pymbcw import CLV, datasets
    >>> X = datasets.make_variable_clusters(random_state=0).X
    >>> CLV(X, method="local", graph=False).partition3.keys()
    ['clusters', 'comp']
    """

    clusters: pd.DataFrame
    comp: pd.DataFrame | None = None
    loading: pd.DataFrame | None = None
    compt: pd.DataFrame | None = None
    compc: pd.DataFrame | None = None
    loading_u: pd.DataFrame | None = None
    loading_v: pd.DataFrame | None = None

    def _title(self) -> str:
        return f"Partition of {self.clusters.shape[1]} variables"

    def _headline(self) -> list[Section]:
        return [("Sizes", self.clusters.iloc[1].value_counts().sort_index().rename_axis(None))]


@result_class
class TwoWayResult(Reportable, Result):
    """What the accessors, the summary and the graphs ask of every two-way result."""

    _data: Data

    def _chosen(self, K: Any) -> Any:
        """The partition that K asks for, with the fields of a `CLVPartition`."""
        raise NotImplementedError

    def _labels(self, K: Any) -> IntArray:
        """Labels from 0, with -1 for noise."""
        return self._chosen(K).clusters.to_numpy()[1] - 1

    def _active_labels(self, K: Any) -> IntArray:
        """As `_labels`, with -1 for a zero loading too."""
        return self._labels(K)

    def _components(self, K: Any) -> pd.DataFrame:
        return self._chosen(K).comp

    def _get_partition(self, K: Any) -> pd.Series:
        return pd.Series(self._labels(K) + 1, self._data.variables)

    def _get_comp(self, K: Any) -> Any:
        return self._components(K).copy()

    def _get_loading(self, K: Any, type: str) -> Any:
        problem, components = self._data.problem, self._components(K).to_numpy().T
        if type == "vector":
            warnings.warn(
                'type="vector" applies only under strategy="sparselv"; this is a list by cluster.',
                stacklevel=4,
            )
        groups = members_of(self._labels(K), len(components))
        return [
            pd.DataFrame(
                {
                    "loading": member_loadings(
                        problem.values[members], component, problem.directional
                    )
                },
                self._data.variables[members],
            )
            for members, component in zip(groups, components, strict=True)
        ]

    def _get_weight(self, K: Any) -> Any:
        loading = self._chosen(K).loading
        if loading is None:
            raise ValueError(
                "resclv has no weights, since it was fitted without Xr or Xu. get_loading gives "
                "the loadings of the variables."
            )
        return loading.copy()

    def summary(self, K: int | None = None) -> CLVSummary:
        """Describe one partition.

        Parameters
        ----------
        K : int, default=None
            The number of clusters, which a hierarchy needs.

        Returns
        -------
        CLVSummary
            The clusters' sizes and shares of variance, and how well each variable fits.
        """
        labels, components = self._active_labels(K), self._components(K)
        return summarise(self._data, labels, components, self["param"]["strategy"])

    def one_cluster_test(
        self,
        K: int | None = None,
        *,
        n_resamples: int = 199,
        random_state: RandomState = None,
        n_jobs: int | None = -1,
    ) -> OneClusterTest:
        """Test whether the variables need more than one component, as `VariableClustering` does.

        The test is of X alone. It does not say whether Xr or Xu explain the clusters.

        Parameters
        ----------
        K : int, default=None
            For a hierarchy, the number of groups between which gaps are sought; by default two.
            The p-value does not depend on it.
        n_resamples : int, default=199
            The number of data sets that are simulated with one cluster.
        random_state : int, default=None
            A seed for this call alone; see `set_seed`.
        n_jobs : int, default=-1
            The number of threads; -1 is every core.

        Returns
        -------
        OneClusterTest
            Print it for the verdict.
        """
        problem = self._data.problem
        count = 2 if K is None and "mydendC" in self else self._components(K).shape[1]
        columns = Columns(problem.values, np.arange(len(problem.values)))
        return one_cluster_verdict(
            columns, problem.directional, count, "variables", n_resamples, random_state, n_jobs
        )

    def _analysis(self, n_clusters: int) -> Analysis:
        raise NotImplementedError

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
        count = self._components(K).shape[1]
        return item_stability(
            Analysis.refit,
            self._analysis(count),
            self._labels(K),
            self._data.variables,
            pd.RangeIndex(1, count + 1, name="cluster"),
            n_resamples,
            what="variables",
            random_state=random_state,
            n_jobs=n_jobs,
            progress=progress,
        )

    def _title(self) -> str:
        problem = self._data.problem
        size = f"{len(self._data.variables)} variables on {len(self._data.rows)} rows"
        notes = ["directional" if problem.directional else "local"]
        notes += ["with Xr"] * (problem.external is not None)
        notes += ["with Xu"] * (problem.attributes is not None)
        return f"Clustering of {size} ({', '.join(notes)})"


@result_class
class CLVResult(TwoWayResult):
    """A hierarchy of variables, and its consolidated partitions.

    Attributes
    ----------
    partition1, partition2, ... : CLVPartition
        Up to ``nmax`` clusters. R's ``fit[[K]]`` is ``fit[K - 1]``.
    tabres : DataFrame
        One row a merge: the two clusters (-j is variable j, and a positive number an earlier
        step), the step, the drop in the criterion, the criterion and its percentage of
        ``param.sbegin``, those two after consolidation, and the number of passes.
    param : NamedList
        The scaled ``X``, and the settings.
    mydendC : Dendrogram

    Examples
    --------
    >>> from pymbcw import CLV, datasets
    >>> X = datasets.make_variable_clusters(random_state=0).X
    >>> CLV(X, method="local", nmax=2, graph=False).keys()
    ['partition1', 'partition2', 'tabres', 'param', 'mydendC']
    """

    tabres: pd.DataFrame
    param: NamedList[Any]
    mydendC: Dendrogram
    _partitions: list[CLVPartition]
    _totals: FloatArray  # the criterion of each partition
    _rules: Rules

    def _extra_fields(self) -> dict[str, Any]:
        return {f"partition{k}": partition for k, partition in enumerate(self._partitions, 1)}

    def _chosen(self, K: Any) -> CLVPartition:
        return self._partitions[chosen_count(K, len(self._partitions), "nmax") - 1]

    def _analysis(self, n_clusters: int) -> Analysis:
        return Analysis(self._data.problem, n_clusters, max_passes=self._rules.max_passes)

    def _get_partition(self, K: Any) -> pd.Series:
        warn_of_empty_clusters(self._labels(K), K)
        return super()._get_partition(K)

    def _headline(self) -> list[Section]:
        totals = self._totals[:10]
        table = pd.DataFrame([totals], ["criterion"], range(1, len(totals) + 1))
        return [("By number of clusters, after consolidation", table)]

    def plot(
        self, type: str = "dendrogram", cex: float = 0.8, *, K: int | None = None, ax: Any = None
    ) -> VariableTreeDisplay:
        """Draw the hierarchy.

        Parameters
        ----------
        type : {"dendrogram", "delta"}, default="dendrogram"
            The tree, or what each merge loses after consolidation.
        cex : float, default=0.8
            The relative size of the labels.
        K : int, default=None
            Colour the tree by this cut, and mark the variables that the consolidation then moved.
        ax : Matplotlib axes, default=None
            Where to draw; by default on a new figure.

        Returns
        -------
        pymbcw.plots.VariableTreeDisplay
            With the ``ax_`` and the ``figure_``.
        """
        from ..plots._variables_curves import VariableTreeDisplay

        type = as_choice(type, "type", ("dendrogram", "delta"))
        scale = as_float(cex, "cex", 0.1, 10) / 0.8
        labels = None if K is None else self._labels(K)
        display = VariableTreeDisplay(
            self.mydendC.linkage, self.mydendC.labels, labels, self._totals
        )
        return display.plot(type, ax=ax, label_scale=scale)


@result_class
class LCLVResult(CLVResult):
    """A hierarchy of variables that links external data on the rows and on the variables.

    Its fields are those of :class:`CLVResult`. Its summary describes the components ``compt``.

    Examples
    --------
    >>> from pymbcw import LCLV, datasets
    >>> data = datasets.make_variable_clusters(random_state=0)
    >>> LCLV(data.X, data.Xr, data.Xu).partition2.keys()
    ['clusters', 'compt', 'compc', 'loading_u', 'loading_v']
    """

    def _title(self) -> str:
        size = f"{len(self._data.variables)} variables on {len(self._data.rows)} rows"
        return f"Clustering of {size} (L-shaped, with Xr and Xu)"

    def _components(self, K: Any) -> pd.DataFrame:
        return self._chosen(K)["compt"]

    def _get_comp(self, K: Any) -> NamedList[pd.DataFrame]:
        return NamedList({name: self._chosen(K)[name].copy() for name in ("compt", "compc")})

    def _get_weight(self, K: Any) -> NamedList[pd.DataFrame]:
        chosen = self._chosen(K)
        return NamedList({f"weight_{side}": chosen[f"loading_{side}"].copy() for side in "uv"})

    def _get_loading(self, K: Any, type: str) -> Any:
        raise ValueError("resclv comes from LCLV, which has no loadings. Use get_weight.")


@result_class
class CLVKmeansResult(TwoWayResult):
    """The best partition of the variables from several starts.

    Attributes
    ----------
    tabres : DataFrame of one row
        The criterion, its percentage of the single variables' sum, and the number of passes.
    clusters : DataFrame of shape (2, variables)
        The first and the last labels of the best start; 0 is the noise cluster.
    comp : DataFrame of shape (rows, clusters)
        The latent components.
    trials : ndarray
        The criterion that each start reached.
    sloading : list of DataFrame
        Under ``"sparselv"``, the loadings of each cluster's members.
    loading : DataFrame
        With external data, the weights of the columns of Xr or of Xu.
    param : NamedList
        The scaled ``X``, and the settings.

    Examples
    --------
    >>> from pymbcw import CLV_kmeans, datasets
    >>> X = datasets.make_variable_clusters(random_state=0).X
    >>> CLV_kmeans(X, method="local", clust=3, random_state=0).keys()
    ['tabres', 'clusters', 'comp', 'trials', 'param']
    """

    tabres: pd.DataFrame
    clusters: pd.DataFrame
    comp: pd.DataFrame
    trials: FloatArray
    sloading: list[pd.DataFrame] | None = None
    loading: pd.DataFrame | None = None
    param: NamedList[Any]
    _sparse_loadings: FloatArray | None = None  # in the order of X

    def _chosen(self, K: Any) -> CLVKmeansResult:
        return self

    def _analysis(self, n_clusters: int) -> Analysis:
        settings = (self.param[name] for name in ("nstart", "strategy", "rho"))
        return Analysis(self._data.problem, n_clusters, *settings)

    def _active_labels(self, K: Any) -> IntArray:
        if self._sparse_loadings is None:
            return self._labels(K)
        return np.where(self._sparse_loadings == 0, -1, self._labels(K))

    def _get_loading(self, K: Any, type: str) -> Any:
        if self.sloading is None:
            return super()._get_loading(K, type)
        if type == "vector":
            return pd.Series(self._sparse_loadings, self._data.variables, name="loading", copy=True)
        return [loadings.copy() for loadings in self.sloading]

    def _headline(self) -> list[Section]:
        aside, *sizes = np.bincount(self._active_labels(None) + 1, minlength=self.comp.shape[1] + 1)
        strategy = self.param["strategy"]
        return [
            ("Sizes of the clusters", sizes),
            *([(f"Set aside by {strategy}", aside)] if strategy != "none" else []),
            (f"Best of {len(self.trials)} start(s)", self.tabres),
        ]

    def plot(self, *, ax: Any = None) -> CriterionCurveDisplay:
        """Draw the criterion that each start reached, best first. `plot_var` draws the clusters.

        Parameters
        ----------
        ax : Matplotlib axes, default=None
            Where to draw; by default on a new figure.

        Returns
        -------
        pymbcw.plots.CriterionCurveDisplay
            With the ``ax_`` and the ``figure_``.
        """
        from ..plots._variables_curves import CriterionCurveDisplay

        ranks = pd.RangeIndex(1, len(self.trials) + 1, name="Starts, from the best")
        curves = pd.DataFrame({"Criterion": np.sort(self.trials)[::-1]}, ranks)
        return CriterionCurveDisplay(curves, "Criterion").plot(ax=ax)
