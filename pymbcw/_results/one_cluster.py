"""The answer to "are the clusters real?", in one form for every method."""

from __future__ import annotations

import pandas as pd

from .._types import FloatArray
from . import render
from .base import Result, result_class

#: A test says that there are clusters when its p-value is at most this.
LEVEL = 0.05


@result_class
class OneClusterTest(Result):
    """Whether the data hold more than one cluster, with a verdict in plain words.

    A search always returns clusters. The test runs the same search on data simulated to have
    none, and asks how often those look as clustered as the real data do.

    Attributes
    ----------
    p_value : float
        The share of the simulated data sets, the real one included, whose statistic is at least
        the real one.
    statistic : float
        How much better several clusters fit than one. Its scale depends on the method.
    significant : bool
        Whether there is evidence of clusters at the 5% level.
    verdict : str
        The conclusion, for a reader who is not a statistician.
    limits : str
        What this test cannot see, and what can mislead it.
    null_statistics : ndarray of shape (n_resamples,)
        The statistic of each simulated data set.
    details : DataFrame or None
        Where the test asks more than one question, a row for each.

    Examples
    --------
    >>> from pymbcw import BlockClustering, datasets
    >>> panel = datasets.make_profiling_panel(30, noise=0.3, random_state=0)
    >>> model = BlockClustering(3, blocks=panel.blocks).fit(panel.data)
    >>> model.one_cluster_test(panel.data, random_state=0).significant
    True
    """

    p_value: float
    statistic: float
    significant: bool
    verdict: str
    limits: str
    null_statistics: FloatArray
    details: pd.DataFrame | None = None

    def _title(self) -> str:
        return "Are the clusters real?"

    def _sections(self) -> list[render.Section]:
        evidence = (
            f"p = {self.p_value:.3g}; statistic {self.statistic:.4g}, against "
            f"{len(self.null_statistics)} data sets simulated with one cluster."
        )
        details = [] if self.details is None else [("", self.details)]
        return [("", self.verdict), ("Evidence", evidence), *details, ("Limits", self.limits)]
