"""Whether a clusterwise regression's clusters are real, in plain words, for both faces."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._core.monte_carlo import simulated_p_value
from .._core.regression.one_cluster import FEWEST_ROWS, MOST_ROWS, Examination, examine
from .._input import as_int
from .._random import RandomState, stream_for
from .._results.one_cluster import LEVEL, OneClusterTest
from .._types import FloatArray, IntArray

_SAME_GROUPS = 0.5  # an adjusted Rand index

_LIMITS = (
    "The p-value is for the slopes. The test allows for a curved relation, an uneven spread, "
    "skewed noise and outliers, but an intricate curve, or slopes that change by degrees, can "
    "still pass for clusters. It can miss clusters that are small or overlap much, and it sees "
    "groups in level or in X only where the rows thin out between them. It does not tell how many "
    "clusters there are."
)


def _follows(labels: IntArray, found: IntArray) -> str:
    """Groups in the data are no defence of clusters that cut across them."""
    from sklearn.metrics import adjusted_rand_score

    if labels.min() == labels.max():
        return ""
    if adjusted_rand_score(labels, found) >= _SAME_GROUPS:
        return " The fitted clusters follow these groups."
    return " The fitted clusters do not match these groups well."


def _verdict(found: Examination, p_values: pd.Series, labels: IntArray) -> str:
    slopes, level, predictors = p_values <= LEVEL
    told = {
        name: f"(p = {max(p, 0.001):.3g})".replace("= 0.001)", "≤ 0.001)")
        for name, p in p_values.items()
    }
    labels = labels[found.rows]
    if slopes:
        verdict = f"The slopes differ {told['slopes']}: the rows do not all follow one regression."
        if predictors:
            verdict += f" They also form groups in X {told['predictors']}."
            verdict += _follows(labels, found.predictors.labels)
        return verdict
    if level or predictors:
        ways = [f"in level {told['level']}"] * level + [f"in X {told['predictors']}"] * predictors
        groups = found.level if level else found.predictors
        return (
            f"The rows form groups that differ only {' and '.join(ways)}. There is no evidence "
            f"that the slopes differ {told['slopes']}, so do not interpret differences between the "
            f"clusters' coefficients.{_follows(labels, groups.labels)}"
        )
    verdict = (
        f"There is no evidence of more than one cluster {told['slopes']}: one regression explains "
        "the data about as well, and the rows form no groups in level or in X."
    )
    if simulated_p_value(found.on_parallel[0], found.on_parallel[1:]) <= LEVEL:
        verdict += (
            " The noise does fan out, as it would if slopes varied by degrees, or between clusters "
            "that overlap too much to tell."
        )
    if labels.min() < labels.max():
        verdict += " Do not report the fitted clusters as a finding."
    return verdict


def _limits(found: Examination, n_rows: int, grouped: bool, weighted: bool) -> str:
    notes, used = [_LIMITS], len(found.rows) + found.n_outliers
    if used < n_rows:
        which = "a random" if used == MOST_ROWS or n_rows > MOST_ROWS else "the distinct"
        notes.append(f"It used {which} {used:,} of the {n_rows:,} rows.")
    if found.n_outliers:
        notes.append(f"It set aside {found.n_outliers} outlying row(s).")
    if found.n_components is not None:
        notes.append(f"It saw only the first {found.n_components} principal component(s) of X.")
    if grouped:
        notes.append("Slopes that vary by degrees from group to group count as differing.")
    if weighted:
        notes.append("Each row counted once, whatever its weight.")
    return " ".join(notes)


def regression_one_cluster_test(
    X: FloatArray,
    Y: FloatArray,
    labels: IntArray,
    *,
    groups: IntArray | None = None,
    weights: FloatArray | None = None,
    n_resamples: int,
    random_state: RandomState,
    n_jobs: int | None,
    progress: bool | None = None,
) -> OneClusterTest:
    """X and Y are the raw rows. The fitted ``labels`` bear on the verdict, and on no p-value."""
    why = "with fewer, the test can never find clusters"
    n_resamples = as_int(n_resamples, "n_resamples", round(1 / LEVEL) - 1, why=why)
    if weights is not None and not (kept := weights > 0).all():
        X, Y, labels, groups = (
            X[kept],
            Y[kept],
            labels[kept],
            None if groups is None else groups[kept],
        )
    if len(X) < FEWEST_ROWS:
        raise ValueError(
            f"The test needs at least {FEWEST_ROWS} rows, and X has {len(X)}. So few cannot show "
            "that clusters are real."
        )
    found = examine(X, Y, groups, n_resamples, stream_for(random_state), n_jobs, progress)
    p_value = simulated_p_value(found.statistic, found.null_statistics)
    details = pd.DataFrame(
        {
            "statistic": [found.statistic, found.level.depth, found.predictors.depth],
            "p_value": [p_value, found.level.p_value, found.predictors.p_value],
        },
        pd.Index(["slopes", "level", "predictors"], name="difference"),
    )
    return OneClusterTest(
        p_value=p_value,
        statistic=found.statistic,
        significant=p_value <= LEVEL,
        verdict=_verdict(found, details["p_value"], labels),
        limits=_limits(
            found, len(X), groups is not None, weights is not None and bool(np.ptp(weights))
        ),
        null_statistics=found.null_statistics,
        details=details.assign(significant=details["p_value"] <= LEVEL),
    )
