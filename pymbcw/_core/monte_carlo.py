"""The p-value of a test whose null distribution is simulated."""

import numpy as np

from .._types import FloatArray

_TIE = 1e-9  # Relative. Rounding must not make a tie look like evidence.


def simulated_p_value(statistic: float, null_statistics: FloatArray) -> float:
    """The real data count as one more draw, so that the test is exact and p is never 0."""
    as_large = np.count_nonzero(~(null_statistics < statistic - _TIE * abs(statistic)))
    return (int(as_large) + 1) / (len(null_statistics) + 1)
