"""The stability of a partition, in one form for every method."""

from __future__ import annotations

import pandas as pd

from .base import Result, result_class
from .render import Section


@result_class
class PartitionStability(Result):
    """How well new searches, each on four fifths of the items, agree with the fitted clusters.

    The items are whatever was clustered: subjects, variables or rows. Stable clusters need not be
    real, since a search can cut one population in the same place every time. ``one_cluster_test``
    tells whether they are.

    Attributes
    ----------
    adjusted_rand : Series
        By resample: 1 for the same partition, and about 0 for an unrelated one.
    jaccard : DataFrame
        By resample and cluster: the items that the cluster shares with its match, over the items
        in either. NaN where the resample holds none of its members.
    agreement : Series
        By item: of the resamples that hold it, the share that leave it in its cluster.

    See Also
    --------
    OneClusterTest : Whether there is more than one cluster at all.

    Examples
    --------
    >>> from pymbcw import BlockClustering, datasets
    >>> panel = datasets.make_profiling_panel(30, noise=0.3, random_state=0)
    >>> model = BlockClustering(3, blocks=panel.blocks).fit(panel.data)
    >>> float(model.stability(panel.data, 10, random_state=0).adjusted_rand.mean())
    1.0
    """

    adjusted_rand: pd.Series
    jaccard: pd.DataFrame
    agreement: pd.Series

    def summary(self) -> pd.DataFrame:
        """Sum up each cluster's Jaccard index over the resamples.

        Returns
        -------
        DataFrame
            One row a cluster, with the columns ``mean_jaccard`` and ``least_jaccard``.
        """
        return pd.DataFrame(
            {"mean_jaccard": self.jaccard.mean(), "least_jaccard": self.jaccard.min()}
        )

    def _title(self) -> str:
        return f"Stability of the partition, {len(self.jaccard)} resamples"

    def _headline(self) -> list[Section]:
        return [("Mean adjusted Rand index", self.adjusted_rand.mean()), ("", self.summary())]
