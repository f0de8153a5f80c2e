"""What a clustering result adds to R's: whether its clusters are real, and how stable they are."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._analyses.panels import segment_test
from .._analyses.stability import item_stability
from .._core.panels.segments import Recipe, refit
from .._random import RandomState, stream_for
from .._reportable import Reportable
from .._results import Result, result_class
from .._results.one_cluster import OneClusterTest
from .._results.stability import PartitionStability
from ._docs import documented


class NoiseLabel(str):
    """R's ``"K+1"``, which sorts after every cluster's number."""

    __slots__ = ()

    def __lt__(self, other: Any) -> bool:
        return isinstance(other, str) and str(self) < other

    def __le__(self, other: Any) -> bool:
        return isinstance(other, str) and str(self) <= other

    def __gt__(self, other: Any) -> bool:
        return not self <= other

    def __ge__(self, other: Any) -> bool:
        return not self < other


NOISE_LABEL = NoiseLabel("K+1")


@result_class
class Checkable(Reportable, Result):
    """``_recipe`` holds the data and the search; R's own results and old pickles have none."""

    _recipe: Recipe | None = None

    def _partition(self, ngroups: Any) -> Any:
        """A single partition ignores ``ngroups``, as in R."""
        return self

    def _held_recipe(self) -> Recipe:
        if self._recipe is None:
            raise ValueError(
                "This result comes from R or from an older version, and does not hold its data. "
                "Run the function again here."
            )
        return self._recipe

    @documented(n_jobs="int, optional\nThe number of threads; -1 is every core.")
    def one_cluster_test(
        self, *, n_resamples: int = 199, random_state: RandomState = None, n_jobs: int | None = None
    ) -> OneClusterTest:
        """Test whether the panel has segments at all.

        Unlike R's ``Testonlyoneclust``, it allows for subjects' habits, such as ignoring some
        attributes. It is the test of `BlockClustering`.

        Returns
        -------
        OneClusterTest
            Print it for the verdict.
        """
        answers = self._held_recipe().answers
        return segment_test(answers, n_resamples, stream_for(random_state), n_jobs)

    @documented(
        n_resamples="int\nThe number of searches.",
        n_jobs="int, optional\nThe number of threads; -1 is every core.",
    )
    def stability(
        self,
        ngroups: int | None = None,
        n_resamples: int = 50,
        *,
        random_state: RandomState = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> PartitionStability:
        """Search again on four fifths of the blocks, many times, and compare with this result.

        Returns
        -------
        PartitionStability
            The agreement by search, by cluster and by block. Stable clusters need not be real.
        """
        chosen = self._partition(ngroups)
        labels = chosen.group["Cluster"]
        return item_stability(
            refit,
            chosen._held_recipe(),
            np.array([-1 if label == NOISE_LABEL else label - 1 for label in labels]),
            labels.index,
            pd.RangeIndex(1, chosen.param.ng + 1, name="cluster"),
            n_resamples,
            random_state=random_state,
            n_jobs=n_jobs,
            progress=progress,
        )
