"""How far each cluster lies from all the members together, on a number or on a category."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from ..._types import FloatArray, IntArray

# Pearson's approximation needs about this count to be expected in four cells out of five.
_FEWEST_EXPECTED = 5
_N_TABLES = 9_999


@dataclass(frozen=True)
class Contrast:
    """One variable. The tables are clusters x levels, and a number has one level.

    Whatever the data leaves undefined, such as the mean of an empty cluster, is NaN.
    """

    counts: IntArray  # by cluster: the members with a value
    means: FloatArray  # of the number, or of each level's indicator
    overall: FloatArray
    spread: FloatArray  # the overall standard deviations
    v_tests: FloatArray
    p_values: FloatArray
    association: float  # the correlation ratio (eta), or Cramér's V
    p_value: float

    @property
    def effect_sizes(self) -> FloatArray:
        return (self.means - self.overall) / np.where(self.spread > 0, self.spread, np.nan)


def adjusted(p_values: FloatArray) -> FloatArray:
    """Benjamini and Hochberg's adjustment among the tests that were made; NaN stays NaN."""
    made, result = ~np.isnan(p_values), np.full(p_values.shape, np.nan)
    if made.any():
        result[made] = scipy.stats.false_discovery_control(p_values[made])
    return result


def contrast_numbers(values: FloatArray, labels: IntArray, n_clusters: int) -> Contrast:
    """An analysis of variance, and each cluster's mean against that of a random subset."""
    counts, size = np.bincount(labels, minlength=n_clusters), len(values)
    present = np.count_nonzero(counts)
    varies = size > 0 and np.ptp(values) > 4 * np.finfo(float).eps * np.abs(values).max()
    with np.errstate(invalid="ignore", divide="ignore"):
        overall = values.sum() / np.float64(size)
        centred = values - overall if varies else np.zeros(size)
        shifts = np.bincount(labels, centred, n_clusters) / counts
        variance = centred @ centred / np.float64(size)
        v_tests = shifts / np.sqrt(variance / counts * (size - counts) / np.float64(size - 1))
        explained = np.minimum(np.nansum(counts * shifts**2) / (size * variance), 1)
        ratio = explained / (1 - explained) * (size - present) / np.float64(present - 1)
    v_tests[counts == size] = np.nan
    return Contrast(
        counts,
        (overall + shifts)[:, None],
        np.array([overall]),
        np.sqrt([variance]),
        v_tests[:, None],
        2 * special.ndtr(-np.abs(v_tests))[:, None],
        float(np.sqrt(explained)) if present > 1 else np.nan,
        float(scipy.stats.f.sf(ratio, present - 1, size - present))
        if 1 < present < size
        else np.nan,
    )


def _independence(table: IntArray) -> tuple[float, float]:
    """Cramér's V and the p-value of Pearson's statistic, by simulation for a sparse table."""
    table = table[table.any(axis=1)][:, table.any(axis=0)]
    if min(table.shape) < 2:
        return np.nan, np.nan
    test = scipy.stats.chi2_contingency(table, correction=False)
    strength = float(np.sqrt(test.statistic / table.sum() / (min(table.shape) - 1)))
    expected = test.expected_freq
    if expected.min() >= 1 and np.mean(expected < _FEWEST_EXPECTED) <= 0.2:
        return strength, float(test.pvalue)
    # A fixed seed, and margins in a fixed order: one table always gets one p-value.
    margins = np.sort(table.sum(axis=1)), np.sort(table.sum(axis=0))
    drawn = scipy.stats.random_table(*margins, seed=0).rvs(_N_TABLES)
    expected = np.outer(*margins) / table.sum()
    simulated = (np.square(drawn - expected) / expected).sum(axis=(1, 2))
    return strength, (1 + np.sum(simulated >= test.statistic * (1 - 1e-9))) / (1 + _N_TABLES)


def contrast_categories(
    codes: IntArray, n_levels: int, labels: IntArray, n_clusters: int
) -> Contrast:
    """A test of independence, and each count against its hypergeometric law (mid-p)."""
    table = np.bincount(labels * n_levels + codes, minlength=n_clusters * n_levels)
    table = table.reshape(n_clusters, n_levels)
    counts, totals, size = table.sum(axis=1), table.sum(axis=0), len(codes)
    with np.errstate(invalid="ignore", divide="ignore"):
        shares, overall = table / counts[:, None], totals / size
        law = scipy.stats.hypergeom(size, counts[:, None], totals)
        tails = np.minimum(law.cdf(table - 1), law.sf(table))
        p_values = np.minimum(2 * tails + law.pmf(table), 1)
    p_values[(counts == 0) | (counts == size)] = np.nan
    p_values[:, (totals == 0) | (totals == size)] = np.nan
    scores = -special.ndtri(np.maximum(p_values / 2, np.finfo(float).tiny))
    return Contrast(
        counts,
        shares,
        overall,
        np.sqrt(overall * (1 - overall)),
        np.where(shares > overall, scores, -scores),
        p_values,
        *_independence(table),
    )
