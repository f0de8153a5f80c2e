"""Whether clusters of variables are real, in words."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.variables import one_cluster
from .._core.variables.model import Columns
from .._input import as_int
from .._parallel import single_threaded_blas, thread_count
from .._random import RandomState, stream_for
from .._results.one_cluster import LEVEL, OneClusterTest

_LIMITS = (
    "The test takes the rows as independent. {items} that follow nothing count as part of one "
    "cluster, and a few that share some noise, such as two wordings of one question, as a second. "
    "With a dozen rows or so, one row on which the {plural} disagree widely can pass for a second "
    "too; with half as many, real clusters are often missed. The test does not say how many "
    "clusters there are. Telling clusters from a gradual spread takes clear gaps, and some 6 "
    "{plural} in each."
)


def _verdict(several: bool, distinct: bool, what: str) -> str:
    if several and distinct:
        return f"The {what} fall into distinct clusters: one component does not describe them all."
    if several:
        return (
            f"One component does not describe all the {what}. But the data do not show gaps "
            f"between the clusters, so the {what} may differ by degrees."
        )
    return (
        f"There is no evidence of clusters: one component, and noise, can explain all the {what}. "
        "Do not interpret the clusters that a search returns."
    )


def one_cluster_verdict(
    columns: Columns,
    directional: bool,
    n_clusters: int,
    what: str,
    n_resamples: Any,
    random_state: RandomState,
    n_jobs: int | None,
) -> OneClusterTest:
    """``what`` is "variables" or "subjects"."""
    n_questions, why = 1 if directional else 2, "with fewer, the test can never find clusters"
    n_resamples = as_int(n_resamples, "n_resamples", round(n_questions / LEVEL) - 1, why=why)
    seeds, n_jobs = stream_for(random_state).seeds(n_resamples), thread_count(n_jobs)
    limits = _LIMITS.format(items=what.capitalize(), plural=what)
    variables = one_cluster.numeric_variables(columns)
    if variables.count < one_cluster.FEWEST_VARIABLES or variables.n_rows < one_cluster.FEWEST_ROWS:
        return OneClusterTest(
            p_value=1.0,
            statistic=0.0,
            significant=False,
            verdict=(
                f"There is no evidence of clusters, and there could be none: the test needs "
                f"{one_cluster.FEWEST_VARIABLES} {what} that vary, and {one_cluster.FEWEST_ROWS} "
                "values of each."
            ),
            limits=limits,
            null_statistics=np.zeros(0),
        )
    with single_threaded_blas():
        found = one_cluster.factor_evidence(variables, directional, seeds, n_jobs)
        count = max(n_clusters, 2)
        gaps = one_cluster.gap_p_value(variables, directional, count, len(seeds), seeds[0])
    p_values = [min(len(found) * evidence.p_value, 1.0) for evidence in found]
    p_value, strongest = min(p_values), found[int(np.argmin(p_values))]
    findings = ["There is a second component", f"Some {what} oppose the others"]
    questions = dict(zip(findings, p_values, strict=False))
    distinct = questions[f"The {what} form distinct clusters"] = max(p_value, gaps)
    details = pd.Series(questions).to_frame("p_value").rename_axis("finding")
    details["significant"] = details["p_value"] <= LEVEL
    return OneClusterTest(
        p_value=p_value,
        statistic=strongest.statistic,
        significant=p_value <= LEVEL,
        verdict=_verdict(p_value <= LEVEL, distinct <= LEVEL, what),
        limits=limits,
        null_statistics=strongest.null_statistics,
        details=details,
    )
