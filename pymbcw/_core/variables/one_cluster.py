"""Do the variables hold more than one cluster?

One cluster is one latent factor, which each variable follows as closely as it likes, or not at all.
The statistics are computed on the data, and on copies made of that factor and of the residuals with
random signs. A cell keeps the size of its residual, so noisy rows and variables are no clusters.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._parallel import run_tasks
from ..._types import BoolArray, FloatArray
from ..balancing import BALANCING_STEPS, balancing_factors
from ..continuum import explained_share
from ..monte_carlo import simulated_p_value
from .criteria import leading_weights
from .model import Columns
from .moments import Variables, ratio, standardise, unit
from .observed import Observed

#: With fewer variables, one factor can give any correlations; with fewer rows, nothing is left.
FEWEST_VARIABLES, FEWEST_ROWS = 4, 5
_EM_STEPS = 15
_LEAST_NOISE = 0.01  # of a variable's variance
_ROWS_FOR_CURVATURE = 20
# A variable is taken to follow the factor when its t statistic exceeds this.
_CLEARLY_POSITIVE = 2.0
# A variable with a smaller share of the longest one's length has no direction in a plane.
_IN_THE_PLANE = 0.4


@dataclass(frozen=True)
class Factor:
    """One common factor of standardised variables, which have 0 in their gaps."""

    values: FloatArray
    seen: FloatArray
    scores: FloatArray
    loadings: FloatArray
    noise: FloatArray  # each variable's own variance

    @classmethod
    def fitted(cls, values: FloatArray, seen: FloatArray) -> Factor:
        """Take a fixed number of EM steps from the first principal component."""
        counts = seen.sum(axis=1)
        values = values - seen * (values.sum(axis=1) / counts)[:, None]
        values = ratio(values, np.sqrt(np.einsum("ij,ij->i", values, values) / counts)[:, None])
        scores = unit(leading_weights(values) @ values) * np.sqrt(values.shape[1])
        squares = scores**2 + 1 / len(values)
        for _ in range(_EM_STEPS):
            products = values @ scores
            loadings = products / (seen @ squares)
            noise = np.maximum(1 - loadings * products / counts, _LEAST_NOISE)
            loadings *= np.sqrt(squares.mean())
            doubts = 1 / (1 + (loadings**2 / noise) @ seen)
            scores = doubts * ((loadings / noise) @ values)
            squares = scores**2 + doubts
        sign = np.sqrt(len(scores)) * (1.0 if loadings @ np.abs(loadings) >= 0 else -1.0)
        return cls(values, seen, sign * unit(scores), np.sign(sign) * loadings, noise)

    def residuals(self, weights: FloatArray | float = 1.0) -> tuple[FloatArray, FloatArray]:
        """Return what each variable's regression on the factor leaves, and the leverages.

        The rows are multiplied by `weights` first.
        """
        # A floor or a ceiling bends a variable's line, and the bends are no second factor.
        curved = self.seen.sum() >= _ROWS_FOR_CURVATURE * len(self.seen)
        values = self.values * weights
        terms = self.scores ** np.arange(2 + curved)[:, None] * weights
        pairs = (terms[:, None] * terms).reshape(-1, len(self.scores))
        crossed = (self.seen @ pairs.T).reshape(-1, len(terms), len(terms))
        inverses = np.linalg.inv(crossed + 1e-9 * np.eye(len(terms)))
        slopes = (inverses @ (values @ terms.T)[:, :, None])[:, :, 0]
        leverages = inverses.reshape(len(inverses), -1) @ pairs
        return (values - slopes @ terms) * self.seen, leverages

    def t_statistics(self) -> FloatArray:
        freedom = np.maximum(self.seen.sum(axis=1) - 2, 0)
        return np.asarray(self.loadings * np.sqrt(freedom / self.noise))

    def second_factor(self) -> float:
        """Return the first axis's share of the residuals, in units of each variable's noise."""
        units = np.sqrt(self.noise * self.seen.sum(axis=1))[:, None]
        weights = np.ones(len(self.scores))
        # A noisy row would be a factor by itself, so the rows are weighted to vary alike.
        for _ in range(BALANCING_STEPS):
            rests, leverages = self.residuals(weights)
            freedom = np.maximum(((1 - leverages) * self.seen).sum(axis=0), 1e-6)
            variances = np.square(rests / units).sum(axis=0) / freedom
            weights /= balancing_factors(ratio(variances, variances.mean()))
        rests = self.residuals(weights)[0] / units
        return float(ratio(np.sum((leading_weights(rests) @ rests) ** 2), np.sum(rests**2)))

    def opposition(self) -> float:
        """Return the sum of the squared correlations of the weaker side of the factor."""
        squares = self.loadings**2
        return float(min(squares @ (self.loadings < 0), squares @ (self.loadings > 0)))


@dataclass(frozen=True)
class _Null:
    """Data without clusters: `signal`, plus `noise` with random signs."""

    signal: FloatArray
    noise: FloatArray
    seen: FloatArray
    opposition: bool  # which statistic is wanted

    @classmethod
    def like(cls, factor: Factor, kept: BoolArray | None = None) -> _Null:
        """With `kept`, only those variables follow the factor."""
        rests, leverages = factor.residuals()
        rests /= np.sqrt(np.maximum(1 - leverages, 1e-6))
        spreads = np.sqrt(np.einsum("ij,ij->i", rests, rests) / factor.seen.sum(axis=1))
        rests *= ratio(np.sqrt(factor.noise), spreads)[:, None]
        loadings = factor.loadings if kept is None else factor.loadings * kept
        signal = np.outer(loadings, factor.scores) * factor.seen
        return cls(signal, rests, factor.seen, kept is not None)

    def statistic(self, seed: int) -> float:
        signs = np.random.default_rng(seed).integers(2, size=self.noise.shape) * 2 - 1
        factor = Factor.fitted(self.signal + signs * self.noise, self.seen)
        return factor.opposition() if self.opposition else factor.second_factor()


@dataclass(frozen=True)
class Evidence:
    statistic: float
    null_statistics: FloatArray

    @property
    def p_value(self) -> float:
        return simulated_p_value(self.statistic, self.null_statistics)


def numeric_variables(columns: Columns) -> Variables:
    """Standardise the variables that vary. Categories get the scores that suit one cluster best."""
    values = columns.values
    if len(values) > columns.owners[-1] + 1:
        criterion = Observed(values, columns.owners, directional=True)
        loadings = criterion.fit(np.arange(criterion.variables.count)).loadings
        assert loadings is not None
        values = np.add.reduceat(values * loadings[:, None], criterion.first_columns)
    values = standardise(values)
    return Variables(values[np.nan_to_num(values).any(axis=1)])


def factor_evidence(
    variables: Variables, directional: bool, seeds: list[int], n_jobs: int | None
) -> list[Evidence]:
    """Test for a second factor; for local clusters, also for variables that oppose the others."""
    factor = Factor.fitted(variables.zeroed, variables.seen)
    nulls = [(factor.second_factor(), _Null.like(factor))]
    if np.abs(factor.residuals()[0]).max() < 1e-6:  # Rounding is no second factor.
        nulls = [(0.0, nulls[0][1])]
    if not directional:
        followers = factor.t_statistics() > _CLEARLY_POSITIVE
        nulls.append((factor.opposition(), _Null.like(factor, followers)))
    return [
        Evidence(
            statistic,
            np.array(run_tasks(_Null.statistic, null, seeds, n_jobs=n_jobs, label="resamples")),
        )
        for statistic, null in nulls
    ]


def gap_p_value(
    variables: Variables, directional: bool, n_clusters: int, n_resamples: int, seed: int
) -> float:
    """Return the p-value of distinct directions in the first principal plane.

    The rival is an even fan: of all spreads with one peak, the likeliest to pass for clusters.
    """
    rows = variables.zeroed / np.linalg.norm(variables.zeroed, axis=1, keepdims=True)
    coordinates = []
    for _ in range(2):
        axis = unit(leading_weights(rows) @ rows)
        coordinates.append(rows @ axis)
        rows = rows - np.outer(coordinates[-1], axis)
    lengths, turn = np.hypot(*coordinates), np.pi * (1 if directional else 2)
    angles = np.sort(np.arctan2(*coordinates)[lengths >= _IN_THE_PLANE * lengths.max()] % turn)
    after_widest_gap = np.diff(angles, prepend=angles[-1] - turn).argmax()
    positions = (angles - angles[after_widest_gap]) % turn
    fans = np.random.default_rng([seed, 2]).random((n_resamples, len(positions)))
    count = max(min(n_clusters, len(positions) // 2), 2)
    return simulated_p_value(float(explained_share(positions, count)), explained_share(fans, count))
