"""The stability of a clusterwise regression's partition, which both faces share."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from .._core.regression import ClusterwiseFit, Search
from .._core.regression.recipe import Recipe
from .._core.regression.stability import N_PARTS, Refits, agreement, count_best_starts
from .._input import as_int
from .._input.regression_resampling import require_refit_memory, training_rows
from .._parallel import thread_count
from .._random import RandomState, stream_for
from .._types import FloatArray
from .base import Result, result_class
from .regression import Names
from .render import Section


@result_class
class StabilityResult(Result):
    """How well searches on four fifths of the rows agree with the fitted partition.

    A stable partition need not be real: high and low values of one response part the same way in
    every resample. Cross-validation tells whether the clusters help to predict.

    Attributes
    ----------
    adjusted_rand : Series
        By resample: 1 for the same partition, and about 0 for an unrelated one.
    jaccard : DataFrame
        By resample and cluster: the rows that it shares with its match, over the rows in either.
    agreement : Series
        By row: of the resamples that hold it, the share that leave it in its cluster.
    n_starts, n_best_starts : int
        The starts of the original fit, and how many of them reached its best criterion.

    Examples
    --------
    >>> from pymbcw import cw_multiblock, datasets
    >>> data = datasets.make_clusterwise(separation=8, random_state=0)
    >>> fit = cw_multiblock(data.Y, data.X, data.blo, G=2, H=1, sweeps=None, random_state=0)
    >>> bool(fit.stability(10, random_state=0).adjusted_rand.mean() > 0.9)
    True
    """

    adjusted_rand: pd.Series
    jaccard: pd.DataFrame
    agreement: pd.Series
    n_starts: int
    n_best_starts: int

    def summary(self) -> pd.DataFrame:
        """Each cluster's mean and least Jaccard index over the resamples."""
        return pd.DataFrame(
            {"mean_jaccard": self.jaccard.mean(), "least_jaccard": self.jaccard.min()}
        )

    def _title(self) -> str:
        return f"Stability of the partition, {len(self.jaccard)} resamples"

    def _headline(self) -> list[Section]:
        return [
            ("Mean adjusted Rand index", self.adjusted_rand.mean()),
            ("Starts that reached the best criterion", f"{self.n_best_starts} of {self.n_starts}"),
            ("", self.summary()),
        ]


def _repeatable(recipe: Recipe | None, fit: ClusterwiseFit) -> Recipe:
    """A search for other rows. The usual starts replace given ones, or a missing recipe."""
    if recipe is None:
        sweeps = None if fit.converged else max(fit.n_sweeps, 1)
        return Recipe(fit.method, Search(len(fit.models), max_sweeps=sweeps))
    search = replace(recipe.search, starts=None, orders=None, trace_visits=False)
    if recipe.search.starts is not None:
        search = replace(search, n_starts=max(search.n_starts, Search.n_starts))
    return replace(recipe, search=search)


def partition_stability(
    fit: ClusterwiseFit,
    recipe: Recipe | None,
    names: Names,
    X: FloatArray,
    Y: FloatArray,
    index: pd.Index,
    n_resamples: int,
    *,
    random_state: RandomState,
    n_jobs: int | None,
    progress: bool | None,
) -> StabilityResult:
    """X and Y are the raw training rows, with the columns block after block."""
    n_resamples, count = as_int(n_resamples, "n_resamples", 2), len(fit.models)
    if count == 1:
        raise ValueError("One cluster has no partition to test. Fit two clusters or more.")
    training_rows(fit, X, Y)
    recipe, n_kept = _repeatable(recipe, fit), len(X) * (N_PARTS - 1) // N_PARTS
    if n_kept < count * recipe.search.start_size:
        raise ValueError(
            f"A resample has {n_kept} rows, too few for {count} clusters of at least "
            f"{recipe.search.start_size}. Fit fewer clusters."
        )
    # Micro-clusters are formed anew in each resample, but the user's buckets stay.
    buckets = fit.buckets if recipe.micro_cluster_size == 1 else None
    require_refit_memory(recipe, Y.shape, buckets, min(thread_count(n_jobs), n_resamples))
    job = Refits(X, Y, fit.labels, buckets, recipe)
    found = agreement(job, n_resamples, stream_for(random_state), n_jobs, progress)
    resamples = pd.Index(np.arange(n_resamples), name="resample")
    return StabilityResult(
        adjusted_rand=pd.Series(found.adjusted_rand, resamples),
        jaccard=pd.DataFrame(found.jaccard, resamples, names.clusters(count)),
        agreement=pd.Series(found.by_row, index),
        n_starts=len(fit.start_criteria),
        n_best_starts=count_best_starts(fit),
    )
