"""Reweighting rows step by step until they vary alike, so that a noisy one is no axis by itself."""

import numpy as np

from .._types import FloatArray

BALANCING_STEPS = 4
_LONGEST_STEP = 4.0  # A row that hardly varies, or that few have seen, must not take all weight.


def balancing_factors(variance_ratios: FloatArray) -> FloatArray:
    """One step's factors on the weights, which change the variances by about these ratios."""
    return np.sqrt(np.clip(variance_ratios, 1 / _LONGEST_STEP, _LONGEST_STEP))
