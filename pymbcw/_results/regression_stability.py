"""The stability of a clusterwise regression's partition."""

from __future__ import annotations

from .base import result_class
from .render import Section
from .stability import PartitionStability


@result_class
class StabilityResult(PartitionStability):
    """How well searches on four fifths of the rows agree with the fitted clusters.

    Stable clusters need not be real: high and low values of one response part the same way in
    every resample. ``one_cluster_test`` tells whether they are.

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

    See Also
    --------
    OneClusterTest : Whether there is more than one cluster at all.

    Examples
    --------
    >>> from pymbcw import cw_multiblock, datasets
    >>> data = datasets.make_clusterwise(separation=8, random_state=0)
    >>> fit = cw_multiblock(data.Y, data.X, data.blo, G=2, H=1, sweeps=None, random_state=0)
    >>> bool(fit.stability(10, random_state=0).adjusted_rand.mean() > 0.9)
    True
    """

    n_starts: int
    n_best_starts: int

    def _headline(self) -> list[Section]:
        rand, *rest = super()._headline()
        starts = f"{self.n_best_starts} of {self.n_starts}"
        caveat = "Stable clusters need not be real: see one_cluster_test."
        return [rand, ("Starts that reached the best criterion", starts), *rest, ("", caveat)]
