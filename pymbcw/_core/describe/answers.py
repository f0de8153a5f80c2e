"""Statistics of some subjects' answers. The first axis is the subjects, and NaN is a gap."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from ..._types import BoolArray, FloatArray, IntArray


def subject_means(values: FloatArray) -> tuple[IntArray, FloatArray, FloatArray]:
    """Over the subjects: the number who answered, the mean, and its standard error."""
    counts = (~np.isnan(values)).sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        means = np.nansum(values, axis=0) / counts
        squares = np.nansum(np.square(values - means), axis=0)
        errors = np.sqrt(squares / counts / (counts - 1))
    return counts, means, np.where(counts > 1, errors, np.nan)


@dataclass(frozen=True)
class ProductTest:
    statistic: float
    freedom: int
    p_value: float
    concordance: float  # Kendall's W: the statistic over its largest possible value


def product_test(values: FloatArray, *, ranked: bool) -> ProductTest:
    """Whether the products differ within subjects, from a table of subjects x products.

    This is the Cochran-Mantel-Haenszel test of mean scores. On a complete table it is Cochran's Q
    for checks, and Friedman's test for ranks; unlike them, it allows gaps.
    """
    values = values[(~np.isnan(values)).sum(axis=1) > 1]
    seen = ~np.isnan(values)
    counts = seen.sum(axis=1)
    if ranked and len(values):
        values = scipy.stats.rankdata(np.where(seen, values, np.inf), axis=1) / (
            counts[:, None] + 1
        )
        values[~seen] = np.nan
    deviations = np.where(seen, values - (np.nansum(values, axis=1) / counts)[:, None], 0)
    deviations[np.abs(deviations) < 1e-12] = 0
    variances = np.square(deviations).sum(axis=1) / (counts - 1)
    covariance = np.diag(variances @ seen) - (seen.T * (variances / counts)) @ seen
    scales, axes = np.linalg.eigh(covariance)
    kept = scales > 1e-10 * scales[-1]
    if not kept.any():
        return ProductTest(np.nan, 0, np.nan, np.nan)
    statistic = float((np.square(deviations.sum(axis=0) @ axes[:, kept]) / scales[kept]).sum())
    freedom = int(kept.sum())
    p_value = float(scipy.stats.chi2.sf(statistic, freedom))
    return ProductTest(statistic, freedom, p_value, statistic / float((counts - 1).sum()))


@dataclass(frozen=True)
class LikingChange:
    """One value an attribute. NaN where either side has no evaluation."""

    counts: IntArray  # of the evaluations on the first side
    shares: FloatArray  # their share of all that were answered
    first: FloatArray  # the mean liking on each side
    second: FloatArray
    errors: FloatArray  # of the difference
    freedom: IntArray

    @property
    def change(self) -> FloatArray:
        return self.first - self.second

    def margin(self, confidence: float) -> FloatArray:
        return scipy.stats.t.ppf((1 + confidence) / 2, self.freedom) * self.errors

    @property
    def p_values(self) -> FloatArray:
        return 2 * scipy.stats.t.sf(np.abs(self.change) / self.errors, self.freedom)


def liking_change(
    liking: FloatArray, first: BoolArray, second: BoolArray, answered: BoolArray
) -> LikingChange:
    """The mean liking of the ``first`` evaluations, less that of the ``second``.

    ``liking`` is subjects x evaluations, and the masks add an axis of attributes. One subject's
    evaluations are not independent, so the standard error is a jackknife over the subjects.
    """
    rated = ~np.isnan(liking)[:, :, None]
    scores = np.nan_to_num(liking)
    means, moves, sizes = [], [], []
    with np.errstate(invalid="ignore", divide="ignore"):
        for side in (first & rated, second & rated):
            size, total = side.sum(axis=1), np.einsum("se,sea->sa", scores, side)
            mean, others = total.sum(axis=0) / size.sum(axis=0), size.sum(axis=0) - size
            means.append(mean)
            moves.append((size * mean - total) / np.where(others > 0, others, np.nan))
            sizes.append(size)
        used = (sizes[0] + sizes[1] > 0).sum(axis=0)
        errors = np.sqrt((used - 1) / used * np.square(moves[0] - moves[1]).sum(axis=0))
        shares = sizes[0].sum(axis=0) / (answered & rated).sum(axis=(0, 1))
    # A side that few subjects use bounds what is known of the difference.
    freedom = np.minimum(*((size > 0).sum(axis=0) for size in sizes)) - 1
    errors[~(errors > 1e-12 * np.abs(scores).max(initial=0))] = np.nan
    return LikingChange(sizes[0].sum(axis=0), shares, means[0], means[1], errors, freedom)


def penalty_lift(checks: FloatArray, liking: FloatArray) -> LikingChange:
    """The liking of the evaluations that cite each attribute, against those that do not."""
    return liking_change(liking, checks > 0, checks == 0, ~np.isnan(checks))


def jar_penalties(sides: FloatArray, liking: FloatArray) -> tuple[LikingChange, LikingChange]:
    """The liking at too little (negative ``sides``) and at too much, against just right (0)."""
    right, answered = sides == 0, ~np.isnan(sides)
    return (
        liking_change(liking, sides < 0, right, answered),
        liking_change(liking, sides > 0, right, answered),
    )


def sorted_together(groups: FloatArray) -> FloatArray:
    """From subjects x products, 1 for each pair of products in one group, and otherwise 0."""
    first, second = np.triu_indices(groups.shape[1], 1)
    gaps = groups[:, first] - groups[:, second]
    return np.where(np.isnan(gaps), np.nan, gaps == 0)


def relative_distances(places: FloatArray) -> FloatArray:
    """From subjects x products x axes, each pair's distance over the subject's mean distance."""
    first, second = np.triu_indices(places.shape[1], 1)
    squares = np.square(places[:, first] - places[:, second])
    distances = np.where(np.isnan(squares).all(axis=2), np.nan, np.nansum(squares, axis=2)) ** 0.5
    with np.errstate(invalid="ignore"):
        return distances / subject_means(distances.T)[1][:, None]
