"""cw.multiblock and cw.predict."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.regression import Search
from .._core.regression.recipe import Recipe
from .._input.labels import aligned
from .._input.regression import micro_clustering, require_search_memory, warn_if_overfitted
from .._random import RandomState, stream_for
from ._arguments import (
    by_row,
    checked_data,
    checked_jobs,
    checked_method,
    checked_search,
    checked_shuffles,
    names_of,
)
from ._clusterwise_result import CWMultiblockResult, CWPredictResult

_DEFAULT_STARTS = 20


def _in_row_order(starts: Any, index: pd.Index | None) -> Any:
    """Starts may be labelled by row: as a Series, a list of them, or a table's columns."""
    if isinstance(starts, list | tuple) and any(isinstance(own, pd.Series) for own in starts):
        return [aligned(own, "starts", index, "rows") for own in starts]
    return aligned(starts, "starts", index, "rows", axis=1)


def _with_given_starts(search: Search, starts: Any, orders: Any, n_rows: int) -> Search:
    if starts is not None:
        search = replace(
            search, starts=by_row(starts, "starts", 1, search.n_clusters, n_rows, 2) - 1
        )
    if orders is not None:
        search = replace(search, orders=checked_shuffles(orders, "orders", n_rows, 2))
    counts = {
        name: len(given)
        for name, given in (("starts", search.starts), ("orders", search.orders))
        if given is not None
    }
    if search.n_starts != _DEFAULT_STARTS or not counts:
        counts["INIT"] = search.n_starts
    if len(set(counts.values())) > 1:
        told = ", ".join(f"{name} gives {count}" for name, count in counts.items())
        raise ValueError(f"The number of starts differs: {told}. Make them agree.")
    for number, labels in enumerate([] if search.starts is None else search.starts):
        sizes = np.bincount(labels, minlength=search.n_clusters)
        if sizes.min() < search.min_size:
            raise ValueError(
                f"starts[{number}] gives cluster {sizes.argmin() + 1} only {sizes.min()} row(s). "
                f"Give each cluster at least {search.min_size}."
            )
    return replace(search, n_starts=max(counts.values()), trace_visits=True)


def cw_multiblock(
    Y: Any,
    X: Any,
    blo: Any,
    option: str = "none",
    G: int | None = None,
    H: int | None = None,
    INIT: int = _DEFAULT_STARTS,
    method: str = "mbpls",
    Gamma: float | None = None,
    parallel_level: str = "high",
    *,
    starts: Any = None,
    orders: Any = None,
    sweeps: int | None = 1,
    micro_cluster_size: int | None = None,
    buckets: Any = None,
    row_sweeps: int | None = 0,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> CWMultiblockResult:
    """Find clusters of rows that each follow their own multiblock regression.

    Parameters
    ----------
    Y, X : DataFrame, array or nested list
        The responses and the predictors. Both are standardised on the rows that are fitted.
    blo : list of int
        Each block's number of columns, in order. A Series or a dict names the blocks too.
    option : {"none", "uniform"}, default="none"
        "uniform" gives each block the same total variance within each cluster.
    G, H : int
        The numbers of clusters and of components. They must be given.
    INIT : int, default=20
        The number of starts. The first four come from k-means, and the others are random.
    method : {"mbpls", "mbpcaiv", "mbregular"}, default="mbpls"
        Multiblock PLS, multiblock redundancy analysis (MBRA), or the continuum between them.
    Gamma : float, default=None
        With "mbregular", from 0 (MBRA) to 1 (multiblock PLS).
    parallel_level : {"high", "low"}, default="high"
        "low" uses at most two threads, unless ``n_jobs`` is given.
    starts : array-like of shape (starts, rows), default=None
        Starting labels, from 1 to G.
    orders : array-like of shape (starts, rows), default=None
        The order in which each start visits the rows, counted from 0.
    sweeps : int or None, default=1
        The most sweeps over the rows. R makes one, which seldom converges. None sweeps until no row
        moves, and 0 fits the starts as they are.
    micro_cluster_size : int, default=None
        Move k-means micro-clusters of about this many rows, not single rows.
    buckets : array-like of shape (rows,), default=None
        Labels, such as farms or sites, whose rows stay in one cluster.
    row_sweeps : int or None, default=0
        The most sweeps over single rows with which to finish after micro-clusters or buckets.
    random_state : int or Generator, default=None
        Replaces the stream of ``set_seed`` for this call.
    n_jobs : int, default=-1
        Threads; -1 is every core. The result does not depend on it.
    progress : bool, default=None
        By default a bar appears after two seconds, in a terminal or a notebook.

    Returns
    -------
    CWMultiblockResult
        The clusters and their models. Its ``one_cluster_test`` tells whether they are real.

    See Also
    --------
    ClusterwiseRegressor : The same criterion, with a search that usually ends lower.
    ClusterwiseMixture : Better for clusters that overlap, or that differ in size or noise.
    cw_predict, cw_tenfold : Predict new rows, and cross-validate.

    References
    ----------
    Bougeard, S., Abdi, H., Saporta, G. and Niang, N. (2018). Clusterwise analysis for multiblock
    component methods. Advances in Data Analysis and Classification, 12, 285-313.

    Examples
    --------
    >>> from pymbcw import cw_multiblock, datasets
    >>> data = datasets.load_diabetes_blocks()
    >>> fit = cw_multiblock(data.Y, data.X, [4, 6], G=2, H=1, method="mbpcaiv", random_state=1)
    >>> sorted(fit.cluster.unique().tolist()), len(fit.error)
    ([1, 2], 442)
    """
    responses, predictors, sizes = checked_data(Y, X, blo)
    n_rows = predictors.shape[0]
    regression = checked_method(sizes, option, H, method, Gamma, n_rows)
    search = checked_search(G, INIT, sweeps, row_sweeps, n_rows)
    starts = _in_row_order(
        starts, responses.index if predictors.index is None else predictors.index
    )
    search = _with_given_starts(search, starts, orders, n_rows)
    size, codes = micro_clustering(micro_cluster_size, buckets, predictors, search.n_clusters)
    if (size > 1 or codes is not None) and (starts is not None or orders is not None):
        raise ValueError(
            "starts and orders are for single rows. Leave them out with micro_cluster_size or "
            "buckets."
        )
    threads = checked_jobs(parallel_level, n_jobs)
    require_search_memory(regression, search, responses, size, codes, threads)
    recipe, stream = Recipe(regression, search, size), stream_for(random_state)
    fit = recipe.fit(predictors.values, responses.values, codes, stream, threads, progress)
    warn_if_overfitted(fit, "Use method='mbpls', or 'mbregular' with Gamma.")
    names = names_of(responses, predictors, sizes)
    return CWMultiblockResult._of(fit, responses, predictors, names, recipe)


def cw_predict(Xnew: Any, res_cw: CWMultiblockResult) -> CWPredictResult:
    """Send new rows to their clusters by weighted nearest neighbours, and predict them.

    The number of neighbours and their weights are chosen by leave-one-out error. Beyond 20,000
    training rows, a sample of that many stands for them.

    Parameters
    ----------
    Xnew : DataFrame, array or nested list
        The predictors of the new rows. Named columns are matched by name.
    res_cw : CWMultiblockResult
        The result of ``cw_multiblock``.

    Returns
    -------
    CWPredictResult
        The clusters and the predicted responses.

    See Also
    --------
    ClusterwiseRegressor : Mixes the clusters' predictions, which usually lowers the error.

    References
    ----------
    Bougeard, S., Abdi, H., Saporta, G. and Niang, N. (2018). Clusterwise analysis for multiblock
    component methods. Advances in Data Analysis and Classification, 12, 285-313.

    Examples
    --------
    >>> from pymbcw import cw_multiblock, cw_predict, datasets
    >>> data = datasets.load_diabetes_blocks()
    >>> fit = cw_multiblock(data.Y[:400], data.X[:400], [4, 6], G=2, H=1, random_state=1)
    >>> len(cw_predict(data.X[400:], fit).clusternew)
    42
    """
    if not isinstance(res_cw, CWMultiblockResult):
        raise TypeError(
            f"res_cw must be a result of cw_multiblock, not {type(res_cw).__name__}. "
            "The new rows come first: cw_predict(Xnew, fit)."
        )
    return res_cw.predict(Xnew)
