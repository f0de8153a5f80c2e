"""CLV3W as a scikit-learn estimator."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._analyses.threeway import map_display, slice_stability, slice_test
from .._core import threeway as core
from .._core.gram import Tree
from .._input import as_choice, as_flag, as_int, as_table, require_memory
from .._input import threeway_gaps as gaps
from .._input.messages import warn
from .._input.tables import constant_columns
from .._input.threeway import Cube, as_cube, matched, mode_names, plural, starting_labels
from .._parallel import thread_count
from .._random import RandomState, stream_for
from .._reportable import Reportable
from .._results.one_cluster import OneClusterTest
from .._results.stability import PartitionStability
from .._results.threeway import ThreeWaySummary as ThreeWaySummary
from .._types import FloatArray, IntArray
from ..plots._threeway import DrawableThreeWay, ThreeWayMapDisplay, ThreeWayWeightsDisplay

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INITS = ("mixed", "random", "hierarchy")


class ThreeWayClustering(
    Reportable, DrawableThreeWay, ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator
):
    """Cluster the variables of an array of samples x variables x occasions (CLV3W).

    The second mode is clustered: in a `Panel`, the subjects, who rate products (the samples) on
    attributes (the occasions). A variable's *slice* is its table of samples by occasions. Centred
    and scaled, the slice of variable j in cluster k is modelled by
    ``loadings_[j, k] * outer(scores_[:, k], weights_[:, k])``. The fit leaves out missing cells.

    Parameters
    ----------
    n_clusters : int, default=2
        The number of clusters. `select_three_way` compares several.
    non_negative : bool, default=False
        Whether the loadings must be non-negative, so that a cluster holds no opposites.
    common_weights : bool, default=False
        Whether all clusters weight the occasions alike.
    scaling : {None, "columns", "slices", "occasions"}, default=None
        After centring: unit variance for every column (variable, occasion), or equal inertia for
        the variables' slices or for the occasions.
    n_init : int, default=50
        The number of starting partitions that are drawn.
    init : {"mixed", "random", "hierarchy"} or sequence of int, default="mixed"
        "random" draws every label at random, as `CLV3W_kmeans` does. "mixed" forms half of the
        starts around slices drawn as in k-means++, which finds weak clusters more often.
        "hierarchy" adds the cut of the `CLV3W` tree to those, at a cost that grows with the square
        of the number of variables. Labels from 0 are the only start.
    parafac_starts : int, default=5
        The least number of random starts of each Parafac fit.
    max_iter : int, default=100
        The most passes over the variables in one start.
    random_state : int or Generator, default=None
        The seed of the starts.
    n_jobs : int, default=None
        Threads for the starts; -1 is every core.
    progress : bool, default=None
        Whether to show a progress bar; by default, after two seconds in a terminal or a notebook.

    Attributes
    ----------
    labels_ : ndarray of shape (n_variables,)
        Clusters from 0, in order of their first variable; -1 for a zero loading.
    scores_ : ndarray of shape (n_samples, n_clusters)
        How each cluster orders the samples. The columns have norm 1.
    weights_ : ndarray of shape (n_occasions, n_clusters)
        How much each occasion counts in each cluster. The columns have norm 1.
    loadings_ : ndarray of shape (n_variables, n_clusters)
        In the units of the scaled data, and 0 outside a variable's cluster.
    loss_ : float
        The residual sum of squares of the scaled data, over the observed cells.
    vaf_ : float
        The fraction of the sum of squares accounted for.
    missing_share_ : float
        The fraction of the cells that were missing.
    mode_names_ : tuple of str
        What the array calls its three modes; by default sample, variable and occasion.
    start_losses_ : ndarray
        The loss that each start reached.
    loss_curve_ : ndarray of shape (n_iter,)
        The best start's loss at each pass.
    n_iter_ : int
        The number of those passes.
    n_features_in_ : int
        The number of variables.
    feature_names_in_ : ndarray
        Their names, if these are all strings.

    See Also
    --------
    select_three_way : Choose the number of clusters and the constraints.
    CLV3W_kmeans : The same model, with R's arguments and results.
    BlockClustering : Cluster subjects by their whole tables, which may have several dimensions.

    Notes
    -----
    The fit on observed cells is this package's own extension. A variable with fewer than three
    samples is named in a warning, and gets the label -1.

    References
    ----------
    Cariou, V., Alexandre-Gouabau, M.-C. and Wilderjans, T. F. (2020). Three-way clustering around
    latent variables approach with constraints on the configurations to facilitate interpretation.
    Journal of Chemometrics, 35. https://doi.org/10.1002/cem.3269

    Examples
    --------
    >>> from pymbcw import ThreeWayClustering, datasets
    >>> data = datasets.make_three_way((20, 8, 4), shuffle=False, random_state=0)
    >>> model = ThreeWayClustering(n_clusters=2, random_state=0).fit(data.X)
    >>> model.labels_.tolist(), model.transform(data.X[:3]).shape
    ([0, 0, 0, 0, 1, 1, 1, 1], (3, 2))
    """

    _missing: FloatArray | None = None  # By variable, if the array had gaps.

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        non_negative: bool = False,
        common_weights: bool = False,
        scaling: str | None = None,
        n_init: int = 50,
        init: Any = "mixed",
        parafac_starts: int = 5,
        max_iter: int = 100,
        random_state: RandomState = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.non_negative = non_negative
        self.common_weights = common_weights
        self.scaling = scaling
        self.n_init = n_init
        self.init = init
        self.parafac_starts = parafac_starts
        self.max_iter = max_iter
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        tags.input_tags.allow_nan = True
        return tags

    @property
    def mode_names_(self) -> tuple[str, ...]:
        """What the fitted array calls its three modes."""
        check_is_fitted(self)
        return mode_names(self._dims)

    @property
    def missing_share_(self) -> float:
        """The fraction of the fitted array's cells that were missing."""
        check_is_fitted(self)
        return 0.0 if self._missing is None else float(self._missing.mean())

    def _plan(self, cube: Cube) -> core.SliceSearch:
        """The checked settings. A given start is not part of them."""
        shape, why = cube.values.shape, f"X has that many {cube.plural(1)}"
        count = as_int(self.n_clusters, "n_clusters", 1, shape[1], why)
        model = core.Model(
            non_negative=as_flag(self.non_negative, "non_negative"),
            common_weights=as_flag(self.common_weights, "common_weights"),
            parafac_starts=as_int(self.parafac_starts, "parafac_starts", 1, 2**31),
            max_passes=as_int(self.max_iter, "max_iter", 1, 10**6),
        )
        as_choice(self.scaling, "scaling", core.SCALINGS)
        thread_count(self.n_jobs)
        n_init = as_int(self.n_init, "n_init", 1)
        init = as_choice(self.init, "init", INITS) if isinstance(self.init, str) else "mixed"
        require_memory(
            core.fit_bytes(shape, count, n_init + 1, model, cube.has_gaps)
            + core.hierarchy_bytes(shape[1]) * (init == "hierarchy"),
            f"Clustering an array of shape {shape}",
            "Use init='mixed', fewer starts, or a part of the array.",
        )
        return core.SliceSearch(model, count, n_init, init != "random", init == "hierarchy")

    def fit(self, X: Any, y: None = None) -> Self:
        """Cluster the second mode of X.

        Parameters
        ----------
        X : Panel, DataArray or array of shape (n_samples, n_variables, n_occasions)
            The data, with NaN in its gaps. To cluster a panel's attributes instead of its
            subjects, give ``panel.to_array("attributes")``.
        y : None
            Ignored.

        Returns
        -------
        self
            The fitted estimator.
        """
        cube = as_cube(X, "X", allow_gaps=True)
        scaler, scaled = self._fit_scaler(cube)
        self._fit_slices(cube, scaler, core.Slices.of(scaled.values))
        gaps.warn_of_thin_samples(scaled, self.labels_)
        return self

    def _fit_scaler(self, cube: Cube) -> tuple[core.Scaler, Cube]:
        """The scaler, and the scaled array, in which too sparse a variable is all gaps."""
        count = self._plan(cube).n_clusters
        cube = gaps.without_sparse_variables(cube)
        gaps.check_design(cube, count)
        scaler = core.Scaler.fit(cube.values, cube.constant_columns(), self.scaling)
        cube.warn_unscalable(scaler.unscalable)
        return scaler, replace(cube, values=scaler.transform(cube.values))

    def _fit_slices(
        self, cube: Cube, scaler: core.Scaler, slices: core.Slices, tree: Tree | None = None
    ) -> Self:
        """The part of `fit` that differs between the models of one array."""
        search, stream = self._plan(cube), stream_for(self.random_state)
        if isinstance(self.init, str):
            best, losses = search.run(slices, stream, tree, self.n_jobs, self.progress)
            best = best.renumbered()
        else:
            start = starting_labels(self.init, "init", cube, search.n_clusters, first=0)
            best, losses = core.best_start(slices, search.model, [start], stream, 1, self.progress)

        self.labels_ = np.where(best.set_aside, -1, best.labels)
        self.scores_, self.weights_ = best.scores, best.weights
        self.loadings_ = best.loading_matrix()
        self.loss_, self.vaf_, self.start_losses_ = best.loss, best.vaf, losses
        self.loss_curve_, self.n_iter_ = best.history, len(best.history)
        self.n_features_in_, self._n_features_out = len(slices), search.n_clusters
        self._missing = np.isnan(cube.values).mean(axis=(0, 2)) if cube.has_gaps else None
        if cube.has_gaps:
            scaler = scaler.about_model(cube.values, self._modelled(self.scores_))
        self._scaler, self._given, self._dims = scaler, cube.given, cube.dims
        self._names = [cube.labels(mode) for mode in range(3)]
        self.__dict__.pop("feature_names_in_", None)
        if all(isinstance(name, str) for name in self._names[1]):
            self.feature_names_in_ = np.asarray(self._names[1], dtype=object)
        return self

    def fit_predict(self, X: Any, y: None = None) -> IntArray:
        """Fit, and return the cluster of each variable.

        Parameters
        ----------
        X : Panel, DataArray or array of shape (n_samples, n_variables, n_occasions)
            As in `fit`.
        y : None
            Ignored.

        Returns
        -------
        ndarray of shape (n_variables,)
            ``labels_``.
        """
        return self.fit(X).labels_

    def _modelled(self, scores: FloatArray) -> FloatArray:
        return core.modelled(scores, self.loadings_, self.weights_)

    def _matched(self, X: Any, modes: tuple[int, ...], allow_absent: bool = False) -> Cube:
        """X with these modes in the fitted order."""
        check_is_fitted(self)
        cube = as_cube(X, "X", min_samples=1, allow_gaps=True, fitted_dims=self._dims)
        return matched(
            cube, self._given, [len(names) for names in self._names], modes, allow_absent
        )

    def predict(self, X: Any) -> IntArray:
        """Place new variables, such as new subjects, in the fitted clusters.

        Parameters
        ----------
        X : Panel, DataArray or array of shape (n_samples, n_new_variables, n_occasions)
            Their values on the fitted samples and occasions. These are matched by name, and some
            may be missing.

        Returns
        -------
        ndarray of shape (n_new_variables,)
            The cluster that explains most of each; -1 if none does, or if it has too few samples.
        """
        cube = gaps.without_sparse_variables(self._matched(X, (0, 2), allow_absent=True))
        scaler = self._scaler.for_new_variables(
            cube.values, constant_columns(cube.values), self.scaling
        )
        slices = core.Slices.of(scaler.transform(cube.values))
        return core.nearest_clusters(
            slices, self.scores_, self.weights_, self.non_negative, self.vaf_
        )

    def transform(self, X: Any) -> FloatArray:
        """Score new samples on each cluster.

        Parameters
        ----------
        X : Panel, DataArray or array of shape (n_new_samples, n_variables, n_occasions)
            Their values on the fitted variables and occasions, which are matched by name. NaN
            marks a gap.

        Returns
        -------
        ndarray of shape (n_new_samples, n_clusters)
            For the fitted samples, ``scores_``.
        """
        cube = self._matched(X, (1, 2))
        values = self._scaler.transform(cube.values)
        if not np.isnan(values.min()):
            return core.sample_scores(values, self.loadings_, self.weights_)
        scores = core.observed_scores(values, self.loadings_, self.weights_, self.vaf_)
        if (unknown := np.asarray(np.isnan(scores).any(axis=1))).any():
            warn(
                f"In some cluster, no {cube.mode_names[1]} has values for "
                f"{cube.listed(0, unknown)}. Those scores are NaN."
            )
        return scores

    def inverse_transform(self, X: Any) -> FloatArray:
        """Build the array that the model expects of some scores.

        Parameters
        ----------
        X : array or DataFrame of shape (n_samples, n_clusters)
            The scores. With ``scores_``, the result also estimates the missing cells.

        Returns
        -------
        ndarray of shape (n_samples, n_variables, n_occasions)
            In the units of the data; NaN for a column of which `fit` had no usable value.
        """
        check_is_fitted(self)
        for names in (pd.Index(self.get_feature_names_out()), pd.RangeIndex(self._n_features_out)):
            if set(getattr(X, "columns", ())) == set(names):
                X = X[list(names)]
        scores = as_table(X, "X").values
        if scores.shape[1] != self._n_features_out:
            raise ValueError(
                f"X has {scores.shape[1]} column(s). Give the scores on each of the "
                f"{self._n_features_out} clusters."
            )
        return self._scaler.restore(self._modelled(scores))

    def _fitted_again(self, X: Any) -> Cube:
        """The data of `fit`, in its order, and scaled as it was."""
        cube = self._matched(X, (0, 1, 2))
        if cube.has_gaps:
            cube = gaps.blanked(cube, ~gaps.usable_variables(cube))
        scaler = core.Scaler.fit(cube.values, cube.constant_columns(), self.scaling)
        return replace(cube, values=scaler.transform(cube.values))

    def _resampling(self, random_state: RandomState, n_jobs: int | None) -> dict[str, Any]:
        return {
            "random_state": self.random_state if random_state is None else random_state,
            "n_jobs": self.n_jobs if n_jobs is None else n_jobs,
        }

    def one_cluster_test(
        self,
        X: Any,
        *,
        n_resamples: int = 199,
        random_state: RandomState = None,
        n_jobs: int | None = None,
    ) -> OneClusterTest:
        """Test whether the variables form clusters at all.

        With one cluster, every slice is a multiple of one table, plus noise. The test asks whether
        a second pattern is left, and then whether gaps part the variables into distinct groups.

        Parameters
        ----------
        X : Panel, DataArray or array of shape (n_samples, n_variables, n_occasions)
            The data of `fit`.
        n_resamples : int, default=199
            The number of simulated arrays with one cluster.
        random_state : int or Generator, default=None
            Their seed; by default the estimator's.
        n_jobs : int, default=None
            The number of threads; by default the estimator's.

        Returns
        -------
        OneClusterTest
            Print it for the verdict.
        """
        cube, count = self._fitted_again(X), self._n_features_out
        options = self._resampling(random_state, n_jobs)
        return slice_test(cube, count, self.non_negative, n_resamples, **options)

    def stability(
        self,
        X: Any,
        n_resamples: int = 50,
        *,
        random_state: RandomState = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> PartitionStability:
        """Search again on four fifths of the variables, many times, and compare with the fit.

        Parameters
        ----------
        X : Panel, DataArray or array of shape (n_samples, n_variables, n_occasions)
            The data of `fit`.
        n_resamples : int, default=50
            The number of searches. Each has ``n_init`` starts of its own.
        random_state : int or Generator, default=None
            The seed of the resamples; by default the estimator's.
        n_jobs : int, default=None
            The number of threads; by default the estimator's.
        progress : bool, default=None
            Whether to show a progress bar; by default, for long work in a terminal or a notebook.

        Returns
        -------
        PartitionStability
            The agreement by search, by cluster and by variable. Stable clusters need not be real.
        """
        cube = self._fitted_again(X)
        search = replace(self._plan(cube), n_clusters=self._n_features_out)
        options = self._resampling(random_state, n_jobs) | {"progress": progress}
        return slice_stability(cube, search, self.labels_, 0, n_resamples, **options)

    def summary(self) -> ThreeWaySummary:
        """Give the fit as labelled tables.

        Returns
        -------
        ThreeWaySummary
            The clusters' sizes, weights and scores, each variable's place, and what was missing.
        """
        check_is_fitted(self)
        explained = (self.loadings_**2).sum(axis=0)
        clusters = {
            "variables": np.count_nonzero(self.loadings_, axis=0),
            "share of explained": explained / explained.sum(),
        }
        variables = {"cluster": self.labels_, "loading": self.loadings_.sum(axis=1)}
        if self._missing is not None:
            variables["missing"] = self._missing
        names = self._names
        if self._dims:
            names = [index.rename(dim) for index, dim in zip(names, self._dims, strict=True)]
        return ThreeWaySummary(
            loss=self.loss_,
            vaf=self.vaf_,
            clusters=pd.DataFrame(clusters).rename_axis("cluster"),
            weights=pd.DataFrame(self.weights_.copy(), names[2]),
            variables=pd.DataFrame(variables, names[1]),
            scores=pd.DataFrame(self.scores_.copy(), names[0]),
            missing_share=self.missing_share_,
            _items=plural(self.mode_names_[1]),
        )

    def _weights_display(self) -> ThreeWayWeightsDisplay:
        return ThreeWayWeightsDisplay(self.summary().weights, 0, self.mode_names_)

    def _map_display(self, X: Any, kind: str) -> ThreeWayMapDisplay:
        """The model fills any gaps."""
        cube = self._matched(X, (1, 2))
        values = self._scaler.transform(cube.values)
        if (unseen := np.isnan(values)).any():
            scores = core.observed_scores(values, self.loadings_, self.weights_, self.vaf_)
            values[unseen] = self._modelled(np.nan_to_num(scores))[unseen]
        cube = replace(cube, values=values - values.mean(axis=0), dims=cube.dims or self._dims)
        display = map_display(cube, self.labels_, self.weights_, kind)
        display.first_label, display.filled_share = 0, float(unseen.mean())
        return display

    def plot(self, X: Any = None, kind: str | None = None, *, ax: Axes | None = None) -> Any:
        """Draw the weights of the occasions, or a map of the samples and the variables.

        Parameters
        ----------
        X : Panel, DataArray or array, default=None
            The data of `fit`, which a map needs.
        kind : {"weights", "parafac", "aggregated"}, default=None
            Without X the weights, and with X "parafac": a map on successive rank-one fits.
            "aggregated" is the biplot of the slices, each summed with its cluster's weights.
        ax : Matplotlib axes, default=None
            Where to draw; by default on a new figure.

        Returns
        -------
        ThreeWayWeightsDisplay or ThreeWayMapDisplay
            With the ``ax_`` and the ``figure_``.
        """
        as_choice(kind, "kind", (None, "weights", "parafac", "aggregated"))
        if kind == "weights" or (kind is None and X is None):
            return self._weights_display().plot(ax=ax)
        return self._map_display(X, kind or "parafac").plot(ax=ax)
