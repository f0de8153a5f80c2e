"""Codings of sorting, just-about-right and liking data as blocks."""

from __future__ import annotations

import numpy as np

from ..._types import FloatArray, IntArray
from .normed import block_starts, standardised, subject_tables


def side_by_side(tables: FloatArray) -> FloatArray:
    """A new products x (subjects x attributes) table, from subjects x products x attributes."""
    return tables.transpose(1, 0, 2).copy().reshape(tables.shape[1], -1)


def sorting_indicators(groups: IntArray) -> tuple[FloatArray, IntArray]:
    """One column a group, over the root of its share of the rows; and each subject's count."""
    sizes = groups.max(axis=0) + 1
    indicators = np.zeros((len(groups), sizes.sum()))
    np.put_along_axis(indicators, groups + block_starts(sizes), 1.0, axis=1)
    return indicators / np.sqrt(indicators.mean(axis=0)), sizes


def jar_codes(scores: FloatArray, n_levels: int, beta: float) -> FloatArray:
    """Three values a score, on the last axis: just right, too little, too much."""
    codes = np.array([[beta, 1 - beta, 0], [1 - beta, beta / 2, beta / 2], [beta, 0, 1 - beta]])
    sides = np.sign(scores - (n_levels + 1) // 2).astype(np.intp) + 1
    return codes[sides].reshape(*scores.shape[:-1], -1)


def session_means(
    values: FloatArray, subjects: IntArray, products: IntArray, shape: tuple[int, int]
) -> FloatArray:
    """The mean of the rows of each subject and product: subjects x products x attributes."""
    cells = np.ravel_multi_index((subjects, products), shape)
    counts = np.bincount(cells)
    sums = np.add.reduceat(values[np.argsort(cells, kind="stable")], block_starts(counts))
    return (sums / counts[:, None]).reshape(*shape, -1)


def weighted_by_liking(
    checks: FloatArray, liking: FloatArray, center: bool, scale: bool
) -> FloatArray:
    weights = standardised(liking, center, scale)
    # Adding zero turns the -0.0 of an unchecked, disliked product into 0.0.
    return checks * np.repeat(weights, checks.shape[1] // liking.shape[1], axis=1) + 0.0


def liking_impact(
    checks: FloatArray, liking: FloatArray, members: IntArray
) -> tuple[FloatArray, FloatArray]:
    """Among some subjects, each attribute's rate of citation, and the mean liking with it less
    that without it; NaN for an attribute that is always or never checked."""
    cited = subject_tables(checks, liking.shape[1])[members].reshape(len(members) * len(liking), -1)
    scores = liking[:, members].T.ravel()
    with np.errstate(invalid="ignore"):
        means = [scores @ mask / mask.sum(axis=0) for mask in (cited > 0, cited == 0)]
    return (cited > 0).mean(axis=0), means[0] - means[1]
