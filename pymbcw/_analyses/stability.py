"""The stability of a partition of subjects, blocks or variables."""

from __future__ import annotations

from typing import Any

import pandas as pd

from .._core.subsamples import Refit, agreement, fewest_kept
from .._input import as_int
from .._random import RandomState, stream_for
from .._results.stability import PartitionStability
from .._types import IntArray


def item_stability(
    refit: Refit,
    shared: Any,
    labels: IntArray,
    items: pd.Index,
    clusters: pd.Index,
    n_resamples: Any,
    *,
    what: str = "subjects",
    random_state: RandomState = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> PartitionStability:
    """``labels`` count from 0, with -1 for noise; ``items`` and ``clusters`` name the result."""
    n_resamples, count = as_int(n_resamples, "n_resamples", 2), len(clusters)
    if count == 1:
        raise ValueError("One cluster has no partition to test. Fit two clusters or more.")
    if (n_kept := fewest_kept(len(labels))) < count:
        raise ValueError(
            f"A resample has {n_kept} {what}, too few for {count} clusters. Fit fewer clusters."
        )
    stream = stream_for(random_state)
    found = agreement(refit, shared, labels, count, n_resamples, stream, n_jobs, progress)
    resamples = pd.RangeIndex(n_resamples, name="resample")
    return PartitionStability(
        adjusted_rand=pd.Series(found.adjusted_rand, resamples),
        jaccard=pd.DataFrame(found.jaccard, resamples, clusters),
        agreement=pd.Series(found.by_item, items),
    )
