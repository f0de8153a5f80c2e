"""How a clusterwise model is fitted, so that folds and resamples can repeat it on other rows."""

from __future__ import annotations

from dataclasses import dataclass

from ..._random import RStream
from ..._types import FloatArray, IntArray
from .clusterwise import ClusterwiseFit, fit_clusterwise
from .method import Method
from .search import Search


@dataclass(frozen=True)
class Recipe:
    method: Method
    search: Search
    micro_cluster_size: int = 1

    def fit(
        self,
        X: FloatArray,
        Y: FloatArray,
        buckets: IntArray | None,
        stream: RStream,
        n_jobs: int | None = None,
        progress: bool | None = None,
        weights: FloatArray | None = None,
    ) -> ClusterwiseFit:
        return fit_clusterwise(
            X,
            Y,
            self.method,
            self.search,
            stream,
            micro_cluster_size=self.micro_cluster_size,
            buckets=buckets,
            weights=weights,
            n_jobs=n_jobs,
            progress=progress,
        )
