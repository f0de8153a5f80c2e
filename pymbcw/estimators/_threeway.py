"""CLV3W as a scikit-learn estimator."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._core import threeway as core
from .._core.gram import Tree
from .._input import as_choice, as_flag, as_int, as_table, require_memory
from .._input.threeway import Cube, as_cube, matched_values, starting_labels
from .._parallel import thread_count
from .._random import RandomState, stream_for
from .._results import Summary, result_class
from .._types import FloatArray, IntArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INITS = ("mixed", "random", "hierarchy")


@result_class
class ThreeWaySummary(Summary):
    """The summary of a `ThreeWayClustering`.

    Attributes
    ----------
    loss, vaf : float
    clusters : DataFrame
        Each cluster's number of ``variables``, and its share of the model's explained sum.
    weights : DataFrame
        Occasions by clusters.
    variables : DataFrame
        Each variable's ``cluster`` (-1 if set aside) and ``loading``.

    Examples
    --------
    >>> from pymbcw import ThreeWayClustering, datasets, summary
    >>> X = datasets.make_three_way((20, 8, 4), random_state=0).X
    >>> summary(ThreeWayClustering(random_state=0).fit(X)).clusters["variables"].tolist()
    [4, 4]
    """

    loss: float
    vaf: float
    clusters: pd.DataFrame
    weights: pd.DataFrame
    variables: pd.DataFrame

    def _title(self) -> str:
        return "Three-way clustering of variables"


class ThreeWayClustering(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Cluster the variables of an array of samples x variables x occasions (CLV3W).

    The centred and scaled slice of variable j in cluster k is modelled by
    ``loadings_[j, k] * outer(scores_[:, k], weights_[:, k])``.

    Parameters
    ----------
    n_clusters : int, default 2
    non_negative : bool, default False
        Whether the loadings must be non-negative, so that a cluster holds no opposites.
    common_weights : bool, default False
        Whether all clusters weight the occasions alike.
    scaling : {None, "columns", "slices", "occasions"}, default None
        After centring: unit variance for every column (variable, occasion), or equal inertia for
        the variables' slices or for the occasions.
    n_init : int, default 50
        The number of starting partitions that are drawn.
    init : {"mixed", "random", "hierarchy"} or sequence of int, default "mixed"
        "random" draws every label at random, as `CLV3W_kmeans` does. "mixed" forms half of the
        starts around slices drawn as in k-means++, which finds weak clusters more often.
        "hierarchy" adds the cut of the `CLV3W` tree to those, at a cost that grows with the square
        of the number of variables. Labels from 0 are the only start.
    parafac_starts : int, default 5
        The least number of random starts of each Parafac fit.
    max_iter : int, default 100
        The most passes over the variables in one start.
    random_state : int or NumPy generator, optional
    n_jobs : int, optional
        Threads for the starts; -1 is every core.
    progress : bool, optional
        Whether to show a progress bar; by default, after two seconds in a terminal or a notebook.

    Attributes
    ----------
    labels_ : ndarray of shape (n_variables,)
        Clusters from 0, in order of their first variable; -1 for a zero loading.
    scores_ : ndarray of shape (n_samples, n_clusters)
    weights_ : ndarray of shape (n_occasions, n_clusters)
        Scores and weights have columns of norm 1.
    loadings_ : ndarray of shape (n_variables, n_clusters)
        In the units of the scaled data, and 0 outside a variable's cluster.
    loss_ : float
        The residual sum of squares of the scaled data.
    vaf_ : float
        The fraction of the sum of squares accounted for.
    start_losses_ : ndarray
        The loss that each start reached.
    loss_curve_ : ndarray of shape (n_iter,)
        The best start's loss at each pass.
    n_iter_ : int
    n_features_in_ : int
        The number of variables.
    feature_names_in_ : ndarray
        Their names, if these are all strings.

    Examples
    --------
    >>> from pymbcw import ThreeWayClustering, datasets
    >>> data = datasets.make_three_way((20, 8, 4), shuffle=False, random_state=0)
    >>> model = ThreeWayClustering(n_clusters=2, random_state=0).fit(data.X)
    >>> model.labels_.tolist(), model.transform(data.X[:3]).shape
    ([0, 0, 0, 0, 1, 1, 1, 1], (3, 2))
    """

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
        return tags

    def _plan(self, cube: Cube) -> tuple[core.Model, int, int, list[IntArray]]:
        """The checked model, number of clusters, number of random starts, and given starts."""
        shape = cube.values.shape
        count = as_int(self.n_clusters, "n_clusters", 1, shape[1], "X has that many variables")
        model = core.Model(
            non_negative=as_flag(self.non_negative, "non_negative"),
            common_weights=as_flag(self.common_weights, "common_weights"),
            parafac_starts=as_int(self.parafac_starts, "parafac_starts", 1, 2**31),
            max_passes=as_int(self.max_iter, "max_iter", 1, 10**6),
        )
        as_choice(self.scaling, "scaling", core.SCALINGS)
        thread_count(self.n_jobs)
        n_init, given, pairs = as_int(self.n_init, "n_init", 1), [], 0
        if not isinstance(self.init, str):
            n_init, given = 0, [starting_labels(self.init, "init", cube, count, first=0)]
        elif as_choice(self.init, "init", INITS) == "hierarchy":
            pairs = core.hierarchy_bytes(shape[1])
        require_memory(
            core.fit_bytes(shape, count, n_init + 1, model) + pairs,
            f"Clustering an array of shape {shape}",
            "Use init='mixed', fewer starts, or a part of the array.",
        )
        return model, count, n_init, given

    def fit(self, X: Any, y: None = None) -> Self:
        """Cluster the second mode of X, an array or a DataArray; y is ignored."""
        cube = as_cube(X, "X")
        scaler = self._fit_scaler(cube)
        return self._fit_slices(cube, scaler, core.Slices.of(scaler.transform(cube.values)))

    def _fit_scaler(self, cube: Cube) -> core.Scaler:
        self._plan(cube)
        scaler = core.Scaler.fit(cube.values, cube.constant_columns(), self.scaling)
        cube.warn_unscalable(scaler.unscalable, stacklevel=3)
        return scaler

    def _fit_slices(
        self, cube: Cube, scaler: core.Scaler, slices: core.Slices, tree: Tree | None = None
    ) -> Self:
        """The part of `fit` that differs between the models of one array."""
        model, count, n_init, starts = self._plan(cube)
        stream = stream_for(self.random_state)
        if not starts:
            n_spread = 0 if self.init == "random" or count == 1 else (n_init + 1) // 2
            starts = core.random_partitions(stream, len(slices), count, n_init - n_spread)
            if n_spread:
                starts += core.spread_partitions(
                    stream, slices, count, n_spread, model.non_negative
                )
            if self.init == "hierarchy" and count > 1:
                tree = tree or core.hierarchy(slices, model, stream, self.progress)[0]
                starts.append(tree.cut(count))
        best, losses = core.best_start(slices, model, starts, stream, self.n_jobs, self.progress)
        if isinstance(self.init, str):
            best = best.renumbered()

        self.labels_ = np.where(best.set_aside, -1, best.labels)
        self.scores_, self.weights_ = best.scores, best.weights
        self.loadings_ = best.loading_matrix()
        self.loss_, self.vaf_, self.start_losses_ = best.loss, best.vaf, losses
        self.loss_curve_, self.n_iter_ = best.history, len(best.history)
        self.n_features_in_, self._n_features_out = len(slices), count
        self._scaler, self._given, self._dims = scaler, cube.given, cube.dims
        self._names = [cube.labels(mode) for mode in range(3)]
        self.__dict__.pop("feature_names_in_", None)
        if all(isinstance(name, str) for name in self._names[1]):
            self.feature_names_in_ = np.asarray(self._names[1], dtype=object)
        return self

    def fit_predict(self, X: Any, y: None = None) -> IntArray:
        """Fit, and return ``labels_``: one for each variable."""
        return self.fit(X).labels_

    def _scaled(self, cube: Cube) -> FloatArray:
        check_is_fitted(self)
        shape = [len(names) for names in self._names]
        return self._scaler.transform(matched_values(cube, self._given, shape, self._dims))

    def transform(self, X: Any) -> FloatArray:
        """The scores of new samples on each cluster; for the fitted samples, ``scores_``."""
        values = self._scaled(as_cube(X, "X", min_samples=1))
        return core.sample_scores(values, self.loadings_, self.weights_)

    def inverse_transform(self, X: Any) -> FloatArray:
        """The model's array, in the units of the data, for scores of shape (samples, clusters)."""
        check_is_fitted(self)
        scores = as_table(X, "X").values
        if scores.shape[1] != self._n_features_out:
            raise ValueError(
                f"X has {scores.shape[1]} column(s). Give the scores on each of the "
                f"{self._n_features_out} clusters."
            )
        return self._scaler.restore(core.modelled(scores, self.loadings_, self.weights_))

    def summary(self) -> ThreeWaySummary:
        """The fit as labelled tables."""
        check_is_fitted(self)
        explained = (self.loadings_**2).sum(axis=0)
        clusters = {
            "variables": np.count_nonzero(self.loadings_, axis=0),
            "share of explained": explained / explained.sum(),
        }
        variables = {"cluster": self.labels_, "loading": self.loadings_.sum(axis=1)}
        return ThreeWaySummary(
            loss=self.loss_,
            vaf=self.vaf_,
            clusters=pd.DataFrame(clusters).rename_axis("cluster"),
            weights=pd.DataFrame(self.weights_.copy(), self._names[2]),
            variables=pd.DataFrame(variables, self._names[1]),
        )

    def plot(self, X: Any = None, kind: str | None = None, *, ax: Axes | None = None) -> Any:
        """Draw the weights; or, given the array X, its "parafac" (default) or "aggregated" map."""
        from ..plots._threeway import ThreeWayMapDisplay, ThreeWayWeightsDisplay

        as_choice(kind, "kind", (None, "weights", "parafac", "aggregated"))
        if kind == "weights" or (kind is None and X is None):
            return ThreeWayWeightsDisplay.from_estimator(self, ax=ax)
        return ThreeWayMapDisplay.from_estimator(self, X, kind or "parafac", ax=ax)
