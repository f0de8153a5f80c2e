"""Whether the clusters of a PCCR are real, in words, and the refits that show their stability."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from .._core import pccr
from .._core.monte_carlo import simulated_p_value
from .._core.pccr.one_cluster import TooFewRowsError, level_p_values, slope_test
from .._results.one_cluster import LEVEL, OneClusterTest
from .._types import IntArray

_LIMITS = (
    "The test takes the rows of a group as independent: serial correlation, as in a diary, can "
    "pass for different slopes. It allows for gentle curvature only, so groups that lie far apart "
    "on one sharply bent curve can do so too. It does not say how many clusters there are. Telling "
    "clusters from a gradual spread takes some 20 groups and clear gaps."
)


def _verdict(slopes: bool, distinct: bool, in_x: bool, in_level: bool) -> str:
    if slopes and distinct:
        return (
            "The slopes differ between the groups, and they fall into distinct clusters: one "
            "regression does not describe all groups."
        )
    if slopes:
        return (
            "The slopes differ between the groups: one regression does not describe them all. But "
            "the data do not show gaps between the clusters, so the slopes may vary by degrees."
        )
    ways = ["in X (the means of the predictors)"] * in_x + ["in the level of y"] * in_level
    other = f" The groups differ only {' and '.join(ways)}, which PCCR removes." if ways else ""
    return (
        f"There is no evidence of clusters: one set of slopes describes all groups.{other} Do not "
        "interpret the clusters that a search returns."
    )


def one_cluster_verdict(
    data: pccr.NestedRows,
    scaling: str | None,
    size: tuple[int, int, float],
    seeds: list[int],
    n_jobs: int | None,
    progress: bool | None,
) -> OneClusterTest:
    """Test the slopes, the means of X and the levels. The arguments are those of `slope_test`."""
    # Standardised slopes differ as soon as the spreads of X or of the noise do. So with scaling
    # within groups, the slopes must differ both before and after it.
    scalings = ["overall", scaling] if scaling == "within" else [scaling]
    try:
        tests = [slope_test(data, one, size, seeds, n_jobs, progress) for one in scalings]
    except TooFewRowsError:
        raise ValueError(
            "X has too many predictors for its rows: one regression fits y exactly, and leaves no "
            "noise to test against. Use fewer predictors, or their first principal components."
        ) from None
    p_values = [simulated_p_value(test.statistic, test.null_statistics) for test in tests]
    p_value, test = max(p_values), tests[int(np.argmax(p_values))]
    # Clusters of slopes need slopes that differ.
    distinct = max(p_value, tests[-1].continuum_p_value)
    in_x, in_level = level_p_values(data)
    questions = {
        "The slopes differ": p_value,
        "The slopes form distinct clusters": distinct,
        "The means of X differ": in_x,
        "The levels of y differ": in_level,
    }
    details = pd.Series(questions).to_frame("p_value").rename_axis("finding")
    details["significant"] = details["p_value"] <= LEVEL
    return OneClusterTest(
        p_value=p_value,
        statistic=test.statistic,
        significant=p_value <= LEVEL,
        verdict=_verdict(*details["significant"].tolist()),
        limits=_LIMITS,
        null_statistics=test.null_statistics,
        details=details,
    )


def refit_groups(
    shared: tuple[pccr.NestedRows, str | None, pccr.Settings], kept: IntArray, seed: int
) -> IntArray:
    """Cluster some of the groups anew, with a smaller model if they cannot carry the whole."""
    data, scaling, settings = shared
    reduction = pccr.reduce_units(replace(data, rows=[data.rows[unit] for unit in kept]), scaling)
    n_clusters = min(settings.n_clusters, reduction.products.n_units)
    n_components = min(settings.n_components, reduction.products.rank)
    if not (n_components and reduction.y_norm):
        return np.zeros(len(kept), dtype=np.intp)
    settings = replace(settings, n_clusters=n_clusters, n_components=n_components, seed=seed)
    return pccr.fit_model(reduction, settings).labels
