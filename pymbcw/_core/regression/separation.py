"""How far apart the slopes of a mixture's clusters are."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ..._types import FloatArray


def least_separation(
    X: FloatArray, probabilities: FloatArray, slopes: FloatArray, noises: FloatArray
) -> float:
    """The distance between the two closest regressions, in standard deviations of their noise.

    It is the root mean square of the gap between their predictions, over their own rows. A gap
    that is the same for every row does not count, since skewed noise makes such parallel lines.
    ``slopes`` is clusters x responses x predictors, and ``noises`` holds each cluster's covariance.
    """
    distances = []
    for a, b in combinations(range(len(slopes)), 2):
        weights = probabilities[:, a] + probabilities[:, b]
        if not weights.any():
            return 0.0
        gaps = np.atleast_2d(np.cov((slopes[a] - slopes[b]) @ X.T, aweights=weights, ddof=0))
        noise = (noises[a] + noises[b]) / 2
        units = np.sqrt(np.diag(noise))
        units = np.outer(*[np.where(units > 0, units, 1)] * 2)
        distances.append(np.trace(np.linalg.pinv(noise / units, hermitian=True) @ (gaps / units)))
    return float(np.sqrt(max(min(distances), 0))) if distances else np.nan
