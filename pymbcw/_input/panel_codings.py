"""Answers that are categories, as the numbers that the methods compare. Gaps stay gaps."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._core.panels import codings
from .._types import BoolArray, FloatArray
from .arguments import as_float
from .panel_evaluations import Evaluations
from .panel_kinds import jar_scale

_JAR_SIDES = ("jar", "too_little", "too_much")


def jar_codes(rows: Evaluations, beta: float) -> tuple[FloatArray, pd.Index]:
    """Each evaluation is coded before any mean is taken."""
    answers, scale = rows.answers, jar_scale(rows.answers)
    if scale is None:
        raise ValueError(
            "The panel does not hold just-about-right scores, which are whole: 1 to 3, 1 to 5, "
            "-1 to 1, or -2 to 2. Check its attributes."
        )
    scores = np.nan_to_num(answers + scale[1], nan=1)
    codes = codings.jar_codes(scores, scale[0], as_float(beta, "beta", 0, 1))
    codes[np.repeat(np.isnan(answers), len(_JAR_SIDES), axis=1)] = np.nan
    names = [f"{name}_{side}" for name in rows.attributes for side in _JAR_SIDES]
    return rows.means(codes), pd.Index(names, name="attribute")


def sorting_codes(groups: FloatArray) -> tuple[FloatArray, BoolArray, pd.Index]:
    """One column a group, over the root of its share of the products that were sorted."""
    ranks = pd.DataFrame(groups).rank(axis=1, method="dense").to_numpy()
    numbers = np.arange(1, np.nanmax(ranks) + 1)
    members = ranks[:, :, None] == numbers
    sizes, seen = members.sum(axis=1), ~np.isnan(ranks)
    shares = np.maximum(sizes, 1) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    codes = np.where(seen[:, :, None], members / np.sqrt(shares)[:, None, :], np.nan)
    names = pd.Index([f"g{number:.0f}" for number in numbers], name="attribute")
    return codes, (sizes > 0) | (numbers == 1), names
