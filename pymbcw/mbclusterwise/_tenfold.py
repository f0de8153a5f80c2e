"""cw.tenfold."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.regression.folds import Fold, Validation, equal_width_folds, score_fold
from .._core.regression.gates import learn_neighbours
from .._core.regression.recipe import Recipe
from .._core.regression.units import buckets_of
from .._input import as_int
from .._input.regression import micro_clustering, require_search_memory
from .._parallel import run_tasks
from .._random import RandomState, stream_for
from .._results import Result, r_field, result_class
from .._results.render import Section
from .._types import FloatArray, IntArray
from ._arguments import (
    FEWEST_ROWS,
    checked_data,
    checked_jobs,
    checked_method,
    checked_search,
    checked_shuffles,
)


@result_class
class CWTenfoldResult(Result):
    """The errors of a cross-validation, one a fold.

    Each is a sum of squared errors on the responses as the training rows standardise them, divided
    by the number of responses.

    Attributes
    ----------
    sqrmse_cal, sqrmse_val : ndarray
        On the training rows, and on the held-out rows.

    Examples
    --------
    >>> from pymbcw import cw_tenfold, datasets
    >>> data = datasets.load_diabetes_blocks()
    >>> errors = cw_tenfold(data.Y, data.X, [4, 6], G=1, H=2, random_state=1)
    >>> errors.summary()["RMSE"].round(1).to_dict()
    {'calibration': 0.7, 'validation': 0.7}
    """

    sqrmse_cal: FloatArray = r_field("sqrmse.cal")
    sqrmse_val: FloatArray = r_field("sqrmse.val")
    _held_out: IntArray

    def summary(self) -> pd.DataFrame:
        """Pool the folds.

        Returns
        -------
        DataFrame
            The root mean square error of a training row, and of a held-out one.
        """
        n_rows = self._held_out.sum()
        errors = {
            "calibration": self.sqrmse_cal.sum() / (n_rows - self._held_out).sum(),
            "validation": self.sqrmse_val.sum() / n_rows,
        }
        return np.sqrt(pd.Series(errors)).to_frame("RMSE")

    def _title(self) -> str:
        return f"Cross-validation of a clusterwise regression, in {len(self._held_out)} folds"

    def _headline(self) -> list[Section]:
        return [("", self.summary())]


def cw_tenfold(
    Y: Any,
    X: Any,
    blo: Any,
    option: str = "none",
    G: int | None = None,
    H: int | None = None,
    FOLD: int = 10,
    INIT: int = 20,
    method: str = "mbpls",
    Gamma: float | None = None,
    parallel_level: str = "high",
    *,
    row_order: Any = None,
    sweeps: int | None = 1,
    micro_cluster_size: int | None = None,
    buckets: Any = None,
    row_sweeps: int | None = 0,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> CWTenfoldResult:
    """Cross-validate ``cw_multiblock`` with ``cw_predict``.

    Scaling, micro-clusters, clusters and neighbours are all learnt from a fold's training rows.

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
    FOLD : int, default=10
        The number of folds, from 2 to the number of rows.
    INIT : int, default=20
        The number of starts. The first four come from k-means, and the others are random.
    method : {"mbpls", "mbpcaiv", "mbregular"}, default="mbpls"
        Multiblock PLS, multiblock redundancy analysis (MBRA), or the continuum between them.
    Gamma : float, default=None
        With "mbregular", from 0 (MBRA) to 1 (multiblock PLS).
    parallel_level : {"high", "low"}, default="high"
        "low" uses at most two threads, unless ``n_jobs`` is given.
    row_order : array-like of shape (rows,), default=None
        The shuffle of the rows, counted from 0, that is cut into folds. None draws one.
    sweeps : int or None, default=1
        The most sweeps over the rows. R makes one, which seldom converges. None sweeps until no row
        moves, and 0 fits the starts as they are.
    micro_cluster_size : int, default=None
        Move k-means micro-clusters of about this many rows, not single rows.
    buckets : array-like of shape (rows,), default=None
        Labels, such as farms or sites, whose rows stay in one cluster. The folds ignore them.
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
    CWTenfoldResult
        Each fold's errors. They judge predictions, and not whether there are clusters.

    See Also
    --------
    ClusterwiseRegressorCV : Compares a grid of models, and refits the chosen one.

    References
    ----------
    Bougeard, S., Abdi, H., Saporta, G. and Niang, N. (2018). Clusterwise analysis for multiblock
    component methods. Advances in Data Analysis and Classification, 12, 285-313.

    Examples
    --------
    >>> from pymbcw import cw_tenfold, datasets
    >>> data = datasets.load_diabetes_blocks()
    >>> cw_tenfold(data.Y, data.X, [4, 6], G=2, H=1, FOLD=3, random_state=1).sqrmse_val.shape
    (3,)
    """
    responses, predictors, sizes = checked_data(Y, X, blo)
    n_rows = predictors.shape[0]
    folds = equal_width_folds(n_rows, as_int(FOLD, "FOLD", 2, n_rows, "the number of rows"))
    held_out = np.bincount(folds)
    n_fitted = n_rows - int(held_out.max())
    if n_fitted < FEWEST_ROWS:
        raise ValueError(
            f"FOLD={FOLD} leaves {n_fitted} of {n_rows} rows to fit, and {FEWEST_ROWS} are needed. "
            "Use more folds or more rows."
        )
    regression = checked_method(sizes, option, H, method, Gamma, n_fitted)
    search = checked_search(G, INIT, sweeps, row_sweeps, n_fitted)
    size, codes = micro_clustering(
        micro_cluster_size, buckets, predictors, search.n_clusters, n_fitted
    )
    threads, stream = checked_jobs(parallel_level, n_jobs), stream_for(random_state)
    require_search_memory(regression, search, responses, size, codes, threads)
    if row_order is None:
        shuffle = stream.sample(n_rows)
    else:
        shuffle = checked_shuffles(row_order, "row_order", n_rows, 1)
    splits = []
    for number, seed in enumerate(stream.seeds(len(held_out))):
        train = shuffle[folds != number]
        splits.append(Fold(train, shuffle[folds == number], seed, buckets_of(codes, train)))
    job = Validation(predictors.values, responses.values, splits, learn_neighbours, soft=False)
    tasks = [(Recipe(regression, search, size), number) for number in range(len(splits))]
    scores = run_tasks(score_fold, job, tasks, n_jobs=threads, progress=progress, label="folds")
    calibration, means, _ = np.array(scores).T
    validation = means * held_out
    return CWTenfoldResult(sqrmse_cal=calibration, sqrmse_val=validation, _held_out=held_out)
