"""The test of one segment against several.

Segments make many subjects depart from the panel's mean in one direction. So we take from each
block what a subject's style explains (level, range, noise), bring the rests to unit norm, and
measure how much of their variance they share along one axis. The same is done on panels that are
simulated from the real one with no segments. No partition is searched for.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ...._parallel import check_interrupt, run_tasks, single_threaded_blas
from ...._random import RStream
from ...._types import FloatArray
from ...continuum import explained_share
from ...monte_carlo import simulated_p_value
from ..answers import Answers
from ..gaps import ProfileFits, gap_fits
from ..normed import subject_tables
from .configurations import ConfigurationNulls
from .tables import ScoreNulls, TableNulls, liking_behind

_DRAWS_A_TASK = 20
_CELLS_A_STACK = 70_000

_Nulls: TypeAlias = ConfigurationNulls | TableNulls | ScoreNulls


@dataclass(frozen=True)
class Evidence:
    """One comparison of the real panel with simulated ones."""

    p_value: float
    statistic: float
    null_statistics: FloatArray


def _nulls_for(answers: Answers) -> _Nulls:
    if answers.comparison == "statis":
        if answers.has_many_gaps and isinstance(fits := gap_fits(answers), ProfileFits):
            # As in the search, the scores stand in for the many pairs that are missing.
            tables = fits.tables.blocks
            scores = np.where(tables.seen > 0, fits.tables.completed(), np.nan)
            return TableNulls(scores.reshape(len(answers), *tables.shape))
        return ConfigurationNulls(answers.values, answers.sizes, answers.scale)
    cube = subject_tables(answers.values, len(answers))
    if answers.comparison == "liking" or cube.shape[2] == 1:
        return ScoreNulls(liking_behind(cube))
    return TableNulls(cube)


def _simulated(nulls: _Nulls, task: tuple[int, int]) -> FloatArray:
    """One row a simulated panel. Small panels are drawn in stacks, which fit in the cache."""
    seed, count = task
    rng, found, step = np.random.default_rng(seed), [], max(1, _CELLS_A_STACK // nulls.n_cells)
    for done in range(0, count, step):
        check_interrupt()
        found.append(nulls.draw(rng, min(step, count - done)))
    return np.concatenate(found)


def _clumps_p_value(positions: FloatArray, n_resamples: int, seed: int) -> float:
    """Two or three clumps against an even spread: rests of unit norm are flatter than a bell."""
    nulls = np.random.default_rng([seed, 2]).random((n_resamples, len(positions)))
    points = np.vstack([positions, nulls])
    # An even spread leaves 1 / k^2 of its variance within k clusters.
    gains = -np.min([k**2 * (1 - explained_share(points, k)) for k in (2, 3)], axis=0)
    return simulated_p_value(gains[0], gains[1:])


def segment_evidence(
    answers: Answers, n_resamples: int, stream: RStream, n_jobs: int | None = None
) -> tuple[Evidence, float]:
    """The comparison that decides, and the p-value of distinct segments against a continuum."""
    counts = [min(_DRAWS_A_TASK, n_resamples - k) for k in range(0, n_resamples, _DRAWS_A_TASK)]
    tasks = list(zip(stream.seeds(len(counts)), counts, strict=True))
    with single_threaded_blas():
        nulls = _nulls_for(answers.of_blocks(np.flatnonzero(answers.usable)))
    drawn = np.concatenate(run_tasks(_simulated, nulls, tasks, n_jobs=n_jobs, label="simulations"))
    found = [
        Evidence(simulated_p_value(statistic, column), statistic, column)
        for statistic, column in zip(nulls.observed.tolist(), drawn.T, strict=True)
    ]
    # A table must beat the nulls of both kinds of habit. For configurations either sign will do,
    # since each is rarer than its level.
    choose = min if isinstance(nulls, ConfigurationNulls) else max
    distinct = _clumps_p_value(nulls.positions, n_resamples, tasks[0][0])
    return choose(found, key=lambda evidence: evidence.p_value), distinct
