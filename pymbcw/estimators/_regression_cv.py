"""Clusterwise multiblock regression with its size chosen by cross-validation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd
from sklearn import get_config
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing

from .._core.regression import Method, Search
from .._core.regression.folds import Fold, Validation
from .._core.regression.recipe import Recipe
from .._core.regression.starts import can_fill
from .._input import Table, as_choice, as_int
from .._input.regression import micro_clustering, warn_if_overfitted
from .._input.regression_resampling import require_refit_memory
from .._parallel import thread_count
from .._random import RandomState, stream_for
from .._results.regression import ClusterwiseSummary
from .._types import FloatArray
from ._regression_clusterwise import AGAINST_OVERFITTING, ClusterwiseRegressor
from ._regression_folds import draw_folds, fold_errors, is_splitter

_MOST_CLUSTERS, _MOST_COMPONENTS = 4, 3  # of the default grid
_TIE = 1e-12

Checked = TypeVar("Checked")


class ClusterwiseRegressorCV(ClusterwiseRegressor):
    """`ClusterwiseRegressor` with the clusters and components chosen by cross-validation.

    The scaling, the micro-clusters, the clusters and the gate are all learnt from a fold's
    training rows. The chosen model is then fitted to all rows.

    It judges predictions from X alone, so it chooses one cluster wherever the clusters share one
    distribution of X. ``one_cluster_test`` asks whether there are clusters.

    Parameters
    ----------
    n_clusters : int or list of int, default=None
        The numbers of clusters to try. None is 1 to 4, as far as the data allows.
    n_components : int or list of int, default=None
        The numbers of components to try with each. None is 1 to 3, likewise.
    cv : int, scikit-learn splitter, or list of (train, test) positions, default=10
        A number means that many shuffled folds, of whole groups if ``fit`` is given ``groups``.
    selection : {"one_se", "best"}, default="one_se"
        "one_se" takes the fewest clusters, then components, whose error is within one standard
        error of the least. "best" takes the least error.
    blocks : list of int or dict, default=None
        The blocks' sizes in order, or a mapping from block names to column names or positions.
    method : {"mbpls", "mbra", "regularized"}, default="mbpls"
        Multiblock PLS, multiblock redundancy analysis, or a compromise between them.
    gamma : float, default=None
        The compromise of "regularized", from 0 (MBRA) to 1 (MBPLS).
    block_weighting : {None, "uniform"}, default=None
        "uniform" gives each block the same total variance, within each cluster.
    search : {"auto", "sequential"}, default="auto"
        The fast search, or the paper's alone; see `ClusterwiseRegressor`.
    n_init : int, default=20
        The number of starts of each fit.
    max_sweeps : int, default=None
        The most sweeps over all rows from one start. None sweeps until no row moves.
    min_cluster_size : int, default=2
        The fewest rows of a cluster.
    micro_cluster_size : int, default=None
        Move k-means micro-clusters of about this many rows, not single rows.
    row_sweeps : int or None, default=0
        The most sweeps over single rows with which to finish after micro-clusters or buckets.
    gate : {"forest", "knn", "centroid"} or classifier, default="forest"
        What sends the held-out rows, and new ones, to clusters.
    assignment : {"soft", "hard"}, default="soft"
        Mix the clusters' predictions by the gate's probabilities, or take the likeliest cluster's.
    random_state : int or Generator, default=None
        The seed of the folds, the starts and the gate.
    n_jobs : int, default=None
        Threads for the folds and the grid; -1 is every core. The result does not depend on it.
    progress : bool, default=None
        Show a bar. By default it appears after two seconds, in a terminal or a notebook.

    Attributes
    ----------
    n_clusters_ : int
        The chosen number of clusters. ``labels_``, ``coef_`` and the other attributes of
        `ClusterwiseRegressor` describe the chosen model.
    n_components_ : int
        The chosen number of components.
    cv_results_ : DataFrame
        One row a model, the simplest first: ``n_clusters``, ``n_components``; ``mean_error``, the
        folds' average of the mean squared error on standardised responses; its ``std_error`` over
        the folds (over the rows, if there is one split); its root ``rmse``; and ``chosen``.
        Splits that hold the same rows out again do not shrink the standard error.
    fold_errors_ : ndarray of shape (n_models, n_splits)
        The mean squared error of each model in each fold.

    See Also
    --------
    ClusterwiseRegressor : One fit, with given numbers of clusters and components.
    ClusterwiseMixture : Compares numbers of clusters by likelihood, also where they overlap in X.
    cw_tenfold : R's cross-validation of one model.

    References
    ----------
    Bougeard, S., Abdi, H., Saporta, G. and Niang, N. (2018). Clusterwise analysis for multiblock
    component methods. Advances in Data Analysis and Classification, 12, 285-313.

    Examples
    --------
    >>> from pymbcw import ClusterwiseRegressorCV, datasets
    >>> data = datasets.make_clusterwise(100, separation=8, random_state=0)
    >>> model = ClusterwiseRegressorCV([1, 2], [1], cv=5, blocks=data.blocks, random_state=0)
    >>> model.fit(data.X, data.Y).n_clusters_
    2
    """

    # Under metadata routing it is the splitter that asks for groups.
    __metadata_request__fit = {"groups": False}  # noqa: RUF012

    def __init__(
        self,
        n_clusters: int | Sequence[int] | None = None,
        n_components: int | Sequence[int] | None = None,
        *,
        cv: Any = 10,
        selection: str = "one_se",
        blocks: Any = None,
        method: str = "mbpls",
        gamma: float | None = None,
        block_weighting: str | None = None,
        search: str = "auto",
        n_init: int = 20,
        max_sweeps: int | None = None,
        min_cluster_size: int = 2,
        micro_cluster_size: int | None = None,
        row_sweeps: int | None = 0,
        gate: Any = "forest",
        assignment: str = "soft",
        random_state: RandomState = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        super().__init__(
            n_clusters,  # type: ignore[arg-type]
            n_components,  # type: ignore[arg-type]
            blocks=blocks,
            method=method,
            gamma=gamma,
            block_weighting=block_weighting,
            search=search,
            n_init=n_init,
            max_sweeps=max_sweeps,
            min_cluster_size=min_cluster_size,
            micro_cluster_size=micro_cluster_size,
            row_sweeps=row_sweeps,
            gate=gate,
            assignment=assignment,
            random_state=random_state,
            n_jobs=n_jobs,
            progress=progress,
        )
        self.cv = cv
        self.selection = selection

    def fit(  # type: ignore[override]
        self,
        X: Any,
        y: Any,
        buckets: Any = None,
        groups: Any = None,
        sample_weight: Any = None,
        **params: Any,
    ) -> Self:
        """Cross-validate the grid, and fit the chosen model to all rows.

        Parameters
        ----------
        X : table of shape (n_samples, n_features), or dict of tables
            The predictors. A dict holds one table a block.
        y : table of shape (n_samples,) or (n_samples, n_targets)
            The responses.
        buckets : array-like of shape (n_samples,), default=None
            Rows with one label here, such as one farm's, stay in one cluster.
        groups : array-like of shape (n_samples,), default=None
            Labels for the splitter. Pass the farms here to judge predictions for new farms, not
            for new rows of known farms.
        sample_weight : array-like of shape (n_samples,), default=None
            A row counts as so many copies of itself, in the fits and in a fold's error. A split
            that holds out only rows of weight 0 is skipped.
        **params : dict
            With scikit-learn's metadata routing, whatever else the splitter asks for.

        Returns
        -------
        self
            The fitted estimator.
        """
        predictors, responses = self._read_training_data(X, y)
        one_se = as_choice(self.selection, "selection", ("one_se", "best")) == "one_se"
        weights = self._read_weights(sample_weight, predictors)
        self._check_prediction(weights)
        if self.gate is None:
            raise ValueError(
                "gate=None cannot predict the held-out rows. Use 'forest', 'knn', 'centroid' or a "
                "classifier."
            )
        size, codes = micro_clustering(self.micro_cluster_size, buckets, predictors, 1)
        stream = stream_for(self.random_state)
        metadata = self._for_splitter(groups, sample_weight, params)
        folds = draw_folds(self.cv, predictors, responses, metadata, codes, weights, stream)
        grid = self._checked_grid(predictors, folds, size)
        threads = min(thread_count(self.n_jobs), len(grid) * len(folds))
        require_refit_memory(grid[-1], responses.shape, codes, threads)

        values = self._blocks.gather(predictors.values)
        learner = self._gate_learner()
        trial = Validation(values, responses.values, folds, learner, self._is_soft(), weights)
        self.fold_errors_, spread = fold_errors(trial, grid, self.n_jobs, self.progress)
        self.cv_results_ = _table(grid, self.fold_errors_.mean(axis=1), spread, one_se)
        chosen = grid[int(self.cv_results_["chosen"].argmax())]
        self.n_clusters_, self.n_components_ = chosen.search.n_clusters, chosen.method.n_components
        self._fit_recipe(chosen, values, responses.values, codes, weights)
        warn_if_overfitted(self._fit, AGAINST_OVERFITTING, chosen.search.batch)
        return self

    def _for_splitter(
        self, groups: Any, sample_weight: Any, params: dict[str, Any]
    ) -> dict[str, Any]:
        if get_config()["enable_metadata_routing"] and is_splitter(self.cv):
            given = params if groups is None else params | {"groups": groups}
            routed = process_routing(self, "fit", sample_weight=sample_weight, **given)
            return dict(routed["splitter"]["split"])
        if params:
            raise TypeError(
                f"fit got the unexpected argument {next(iter(params))!r}. Further arguments go to "
                "a splitter in cv, under sklearn.set_config(enable_metadata_routing=True)."
            )
        return {"groups": groups}

    def get_metadata_routing(self) -> MetadataRouter:
        """Say which of the arguments of ``fit`` go on to the splitter.

        Returns
        -------
        sklearn.utils.metadata_routing.MetadataRouter
            For scikit-learn's pipelines and searches.
        """
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        if is_splitter(self.cv):
            mapping = MethodMapping().add(caller="fit", callee="split")
            router.add(splitter=self.cv, method_mapping=mapping)
        return router

    def summary(self) -> ClusterwiseSummary:
        """Summarise the chosen model.

        Returns
        -------
        ClusterwiseSummary
            That of `ClusterwiseRegressor`, with the cross-validation's table.
        """
        return replace(super().summary(), cv_results=self.cv_results_.copy())

    def _checked_grid(self, predictors: Table, folds: list[Fold], size: int) -> list[Recipe]:
        """Every model, the simplest first. Each must be possible in every fold."""
        n_rows = min(len(fold.train) for fold in folds)

        def search_for(n_clusters: int) -> Search:
            search = self._checked_search(n_clusters, n_rows)
            micro_clustering(size, None, predictors, search.n_clusters, n_rows)
            for number, fold in enumerate(folds):
                _check_buckets(fold, number, search.n_clusters, search.start_size)
            return search

        def method_for(n_components: int) -> Method:
            return self._checked_method(n_components, n_rows)

        searches = _candidates(self.n_clusters, "n_clusters", _MOST_CLUSTERS, search_for)
        methods = _candidates(self.n_components, "n_components", _MOST_COMPONENTS, method_for)
        return [Recipe(method, search, size) for search in searches for method in methods]


def _check_buckets(fold: Fold, number: int, n_clusters: int, least: int) -> None:
    if fold.buckets is None or n_clusters == 1:
        return
    counts = np.bincount(fold.buckets).astype(float)
    if not can_fill(counts, n_clusters, least):
        raise ValueError(
            f"The training rows of split {number} are in {len(counts)} of the buckets, too few for "
            f"{n_clusters} clusters of at least {least} rows. Give more buckets, or lower "
            "n_clusters."
        )


def _candidates(
    values: Any, name: str, most: int, check: Callable[[int], Checked]
) -> list[Checked]:
    """What ``check`` makes of each value. The defaults stop where the data allows no more."""
    if values is None:
        checked = [check(1)]
        with suppress(ValueError):
            for value in range(2, most + 1):
                checked.append(check(value))
        return checked
    listed = [values] if isinstance(values, str) or not np.iterable(values) else list(values)
    if not listed:
        raise ValueError(f"{name} is empty. Give at least one value to try.")
    return [check(value) for value in sorted({as_int(value, name) for value in listed})]


def _table(grid: list[Recipe], mean: FloatArray, spread: FloatArray, one_se: bool) -> pd.DataFrame:
    best = mean.argmin()
    good_enough = mean <= mean[best] + one_se * spread[best] + _TIE
    return pd.DataFrame(
        {
            "n_clusters": [recipe.search.n_clusters for recipe in grid],
            "n_components": [recipe.method.n_components for recipe in grid],
            "mean_error": mean,
            "std_error": spread,
            "rmse": np.sqrt(mean),
            "chosen": np.arange(len(grid)) == good_enough.argmax(),
        }
    )
