"""Whether a panel has segments, and how many."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.panels.answers import Answers
from .._core.panels.hierarchy import steepest_fall
from .._core.panels.one_cluster import segment_evidence
from .._core.panels.segments import Segmenter
from .._input import as_int
from .._parallel import thread_count
from .._random import RStream
from .._results.one_cluster import LEVEL, OneClusterTest

FEWEST_SUBJECTS = 4
MOST_SEGMENTS = 6
_SUBJECTS_A_SEGMENT = 4
_SMALL_PANEL = 30

_DIFFERENCE = {
    "statis": "place the products",
    "cata": "describe the products",
    "liking": "like the products",
}
_UNSEEN = {
    "statis": "Subjects who stress different attributes of one perception count as one segment, "
    "and so do sortings that differ in a product or two.",
    "cata": "It does not count groups that differ only in how much they tick, in one attribute, or "
    "on one product.",
    "liking": "It looks at the liking scores alone, does not count groups that differ only in "
    "their use of the scale or on one product, and needs five products or more.",
}


def _verdict(answers: Answers, differ: bool, distinct: bool) -> str:
    who, how = "subjects", _DIFFERENCE[answers.comparison]
    if answers.comparison == "statis" and answers.sizes.min() == 1:
        who, how = "variables", "arrange the rows"
    if distinct:
        return (
            f"There are segments. Groups of {who} {how} differently, by more than noise and "
            "personal habits explain."
        )
    if differ:
        return (
            f"The {who} {how} differently, by more than noise and personal habits explain. But "
            "no clear gap parts them: they may differ by degrees, and segments are then a "
            "convenient way to cut a continuum."
        )
    small = f" So few {who} can show only large differences." * (len(answers) < _SMALL_PANEL)
    return (
        f"There is no evidence of segments. The {who} differ no more than noise and personal "
        f"habits explain, so treat the panel as one group.{small}"
    )


def segment_test(
    answers: Answers, n_resamples: Any, stream: RStream, n_jobs: int | None = None
) -> OneClusterTest:
    why = "with fewer, the test can never find clusters"
    count = as_int(n_resamples, "n_resamples", round(1 / LEVEL) - 1, why=why)
    thread_count(n_jobs)
    if (n_subjects := np.count_nonzero(answers.usable)) < FEWEST_SUBJECTS or len(
        answers.values
    ) < 3:
        raise ValueError(
            f"There are {n_subjects} subject(s) and {len(answers.values)} product(s), too few to "
            f"test for segments. Give at least {FEWEST_SUBJECTS} and 3."
        )
    evidence, clumps = segment_evidence(answers, count, stream, n_jobs)
    findings = {
        "The subjects differ systematically": evidence.p_value,
        "They form distinct segments": max(evidence.p_value, clumps),
    }
    details = pd.Series(findings).to_frame("p_value").rename_axis("finding")
    details["significant"] = details["p_value"] <= LEVEL
    return OneClusterTest(
        p_value=evidence.p_value,
        statistic=evidence.statistic,
        significant=evidence.p_value <= LEVEL,
        verdict=_verdict(answers, *details["significant"].tolist()),
        limits="The test does not say how many segments there are, and can miss a small one. "
        + _UNSEEN[answers.comparison],
        null_statistics=evidence.null_statistics,
        details=details,
    )


def choose_count(segmenter: Segmenter, test: OneClusterTest) -> tuple[int, pd.DataFrame, str]:
    """The number of segments, the table behind it, and the reason in a sentence."""
    n_subjects = np.count_nonzero(segmenter.answers.usable)
    most = int(np.clip(n_subjects // _SUBJECTS_A_SEGMENT, 2, MOST_SEGMENTS))
    fits = [segmenter.from_tree(np.zeros(k)) for k in range(1, most + 2)]
    homogeneities = np.array([fit.homogeneity for fit in fits])
    columns = {
        "homogeneity": homogeneities,
        "gain": np.diff(homogeneities, prepend=np.nan),
        "smallest": [int(fit.sizes.min()) for fit in fits],
    }
    table = pd.DataFrame(columns, pd.RangeIndex(1, most + 2, name="n_clusters"))
    if not test.significant:
        return 1, table, f"The test found no evidence of segments (p = {test.p_value:.2g})."
    count = steepest_fall(homogeneities)
    reason = (
        f"The test found that the subjects differ (p = {test.p_value:.2g}). Among 2 to {most} "
        f"segments, the gain in homogeneity falls most steeply after {count}."
    )
    return count, table, reason
