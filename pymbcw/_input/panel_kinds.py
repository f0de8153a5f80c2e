"""The kinds of panel data: how each is recognised, and what its answers may be."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from .._types import BoolArray, FloatArray
from .messages import listed, warn

KINDS = {
    "profiling": "profiling (intensities)",
    "napping": "napping (positions on a sheet)",
    "sorting": "free sorting (groups)",
    "cata": "check-all-that-apply (ticks)",
    "rata": "rate-all-that-apply (0 for none, else an intensity)",
    "jar": "just-about-right",
    "liking": "liking",
}

_GROUP = re.compile(r"group|gruppe|grupo|sort|pile|cluster|class|categor", re.IGNORECASE)
_AXIS = re.compile(r"(?<![a-z])[xy](?![a-z])|coord|^dim", re.IGNORECASE)
_LIKING = re.compile(r"liking|h[eé]doni|accept|pr[eé]f[eé]rence|^like$", re.IGNORECASE)
_TOP_OF_RATA = 7
_LEAST_ZEROS_OF_RATA = 0.2


def _answers(values: FloatArray) -> FloatArray:
    return values[~np.isnan(values)]


def tick_columns(values: FloatArray) -> BoolArray:
    return np.asarray(((values == 0) | (values == 1) | np.isnan(values)).all(axis=0))


def strays_among_ticks(values: FloatArray) -> BoolArray:
    """The few columns of other numbers in a table of ticks, one column an attribute."""
    ticks = tick_columns(values)
    ticked = np.count_nonzero(ticks & (values == 1).any(axis=0))
    others = ~ticks
    if ticked < 2 * others.sum():
        return np.zeros_like(ticks)
    # Ratings of rare attributes may stop at 1, but ratings are mostly zero, and a score is not.
    scores = (values[:, others] == 0).mean(axis=0) < _LEAST_ZEROS_OF_RATA
    return others if scores.all() or ticked >= 5 * others.sum() else np.zeros_like(ticks)


def warn_of_strays(values: FloatArray, attributes: pd.Index, name: str, remedy: str) -> BoolArray:
    strays = strays_among_ticks(values)
    if strays.any():
        warn(
            f"{name} holds ticks (0 or 1), but {listed(attributes[strays])} holds other numbers, "
            f"up to {np.nanmax(values[:, strays]):g}, as a liking score would. {remedy}"
        )
    return strays


def warn_of_liking(attributes: pd.Index, remedy: str) -> None:
    """For kinds of data in which only its name gives a liking score away."""
    liked = [name for name in attributes if _LIKING.search(str(name))]
    if liked and 2 * len(liked) < len(attributes):
        warn(f"{listed(liked)} is taken for an attribute, though it sounds like liking. {remedy}")


def warn_of_mixed_questions(values: FloatArray, attributes: pd.Index) -> None:
    """A whole questionnaire, whose ticks and scores would be taken for one kind of answer."""
    ticks = tick_columns(values) & (values == 1).any(axis=0)
    if ticks.sum() >= 2 and guess_kind(values, attributes) == "profiling":
        warn(
            f"table mixes ticks ({listed(attributes[ticks], 3)}) with scores "
            f"({listed(attributes[~ticks], 3)}), and all are taken for intensities. Name the "
            "columns of one kind of question with attributes=."
        )


def jar_scale(values: FloatArray) -> tuple[int, int] | None:
    """The number of levels, and what to add so that they count from 1; None if no scale fits."""
    levels = set(np.unique(_answers(values)).tolist())
    for count, shift in (3, 0), (5, 0), (3, 2), (5, 3):
        if levels <= {level - shift for level in range(1, count + 1)}:
            return count, shift
    return None


def guess_kind(values: FloatArray, attributes: pd.Index) -> str:
    """From the answers, one row an evaluation, and the names of their columns."""
    answers = _answers(values)
    whole = bool((answers == np.round(answers)).all())
    if len(attributes) == 1:
        return "sorting" if whole and _GROUP.search(str(attributes[0])) else "liking"
    if tick_columns(values).all():
        return "cata"
    if len(attributes) == 2 and all(_AXIS.search(str(name)) for name in attributes):
        return "napping"
    if not whole:
        return "profiling"
    if answers.min() == 0 and answers.max() <= _TOP_OF_RATA:
        return "rata" if np.mean(answers == 0) >= _LEAST_ZEROS_OF_RATA else "profiling"
    if scale := jar_scale(values):
        counts = np.bincount((answers + scale[1] - 1).astype(np.intp), minlength=scale[0])
        middle = scale[0] // 2
        both_sides = counts[:middle].any() and counts[middle + 1 :].any()
        if both_sides and counts[middle] >= 1.25 * np.delete(counts, middle).max():
            return "jar"
    return "profiling"


def wrong_answers(kind: str, values: FloatArray) -> tuple[BoolArray, str]:
    """The cells that this kind of data cannot hold, and the rule that they break."""
    if kind == "cata":
        return (values < 0) | (values > 1), "Ticks are 0 or 1; for ratings, use kind='rata'."
    if kind == "rata":
        return values < 0, "Ratings are 0 or more; for other scores, use kind='profiling'."
    if kind == "jar" and jar_scale(values) is None:
        rule = "Just-about-right scores are whole: 1 to 3, 1 to 5, -1 to 1, or -2 to 2."
        lowest = -2 if np.nanmin(values) < 0 else 1
        return ~np.isin(values, np.arange(lowest, lowest + 5)) & ~np.isnan(values), rule
    return np.zeros(values.shape, dtype=bool), ""
