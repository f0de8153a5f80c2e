"""Whether points form groups: whether they thin out between two dense places.

If a density is log-concave, a window halfway between two others holds at least as many points as
the emptier of them. So skewed, flat and long-tailed clouds pass, though a mixture splits them.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import bdtr

from ..._types import FloatArray, IntArray

_FOLDS, _STARTS, _STEPS = 5, 5, 8
_HALF_WIDTH = 0.19  # of a window, as a share of the distance between two centres
_MOST_GROUPS, _MOST_AXES = 4, 5


@dataclass(frozen=True)
class Valley:
    depth: float  # the share by which the middle window is emptier than the emptier end
    p_value: float
    labels: IntArray


def _nearest(points: FloatArray, centres: FloatArray) -> IntArray:
    return (points @ centres.T - (centres**2).sum(axis=1) / 2).argmax(axis=1)


def _settled(points: FloatArray, centres: FloatArray) -> FloatArray:
    for _ in range(_STEPS):
        members = _nearest(points, centres) == np.arange(len(centres))[:, None]
        counts = members.sum(axis=1, keepdims=True)
        centres = np.where(counts > 0, members @ points / np.maximum(counts, 1), centres)
    return centres


def _centres(points: FloatArray, count: int, generator: np.random.Generator) -> FloatArray:
    starts = [points[generator.choice(len(points), count, replace=False)] for _ in range(_STARTS)]
    ends = [_settled(points, start) for start in starts]
    return min(ends, key=lambda own: ((points - own[_nearest(points, own)]) ** 2).sum())


def _window_counts(points: FloatArray, centres: FloatArray, first: int, second: int) -> IntArray:
    """The points around the first centre, halfway, and around the second."""
    step = centres[second] - centres[first]
    square = step @ step + 1e-300
    offsets, spokes = points - centres[first], centres - centres[first]
    along = offsets @ step / square
    # The windows are cut off alike towards the other centres, whose points would fill the middle.
    inside = np.ones(len(points), dtype=bool)
    for spoke in np.delete(spokes, [first, second], axis=0):
        aside = spoke - (spoke @ step / square) * step
        inside &= offsets @ aside <= aside @ aside / 2 + 1e-9
    return (np.abs(along[inside, None] - [0, 0.5, 1]) < _HALF_WIDTH).sum(axis=0)


def _valley(points: FloatArray, count: int, generator: np.random.Generator) -> Valley:
    """Each point is counted in windows that were placed without it, or chance gaps would count."""
    centres, folds = _centres(points, count, generator), generator.permutation(len(points)) % _FOLDS
    pairs = list(combinations(range(count), 2))
    counts = np.zeros((len(pairs), 3), dtype=np.intp)
    for fold in range(_FOLDS):
        own = _settled(points[folds != fold], centres)
        counts += [_window_counts(points[folds == fold], own, *pair) for pair in pairs]
    middles, ends = counts[:, 1], counts[:, ::2].min(axis=1)
    chances = np.where(ends > middles, bdtr(middles, np.maximum(middles + ends, 1), 0.5), 1)
    best = chances.argmin()
    depth = max(1 - middles[best] / ends[best], 0) if ends[best] else 0
    return Valley(float(depth), float(chances[best]) * len(pairs), _nearest(points, centres))


def _best_split(columns: FloatArray) -> int:
    """The column of which a cut in two explains the largest share."""
    ordered, sizes = np.sort(columns - columns.mean(axis=0), axis=0), np.arange(1, len(columns))
    between = ordered.cumsum(axis=0)[:-1] ** 2 / (sizes * sizes[::-1])[:, None]
    return int((between.max(axis=0) / ((ordered**2).sum(axis=0) + 1e-300)).argmax())


def is_stepped(n_distinct: int, n_rows: int) -> bool:
    """Whether a column holds ratings or counts, rather than measurements."""
    return 1 < n_distinct <= min(n_rows // 2, 30)


def spread_out(columns: FloatArray, generator: np.random.Generator) -> FloatArray:
    """Ratings come in steps, and the gaps between steps are no valleys: fill them evenly."""
    filled = columns.copy()
    for column in filled.T:
        values, places = np.unique(column, return_inverse=True)
        if is_stepped(len(values), len(column)):
            gaps = np.diff(values)
            below, above = np.append(gaps[0], gaps)[places], np.append(gaps, gaps[-1])[places]
            column += (generator.random(len(column)) * (below + above) - below) / 2
    return filled


def deepest_valley(points: FloatArray, generator: np.random.Generator) -> Valley:
    """Look along the leading principal components, and along the likeliest single column.

    The p-value allows for every place that was looked at.
    """
    n_points, width = points.shape
    if not width or n_points < 2 * _FOLDS:
        return Valley(0.0, 1.0, np.zeros(n_points, dtype=np.intp))
    # A few far points would take a centre for themselves. They are pulled in, and not piled up.
    low, high = np.quantile(points, [0.02, 0.98], axis=0)
    points = np.clip(points, low - (high - low) / 2, high + (high - low) / 2)
    left, lengths, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    scores = left[:, :_MOST_AXES] * lengths[:_MOST_AXES]
    counts = range(2, int(np.clip(n_points // 15, 2, _MOST_GROUPS)) + 1)
    found = [_valley(scores, count, generator) for count in counts]
    if width > 1:
        single = _valley(points[:, [_best_split(points)]], 2, generator)
        found.append(Valley(single.depth, single.p_value * width, single.labels))
    best = min(found, key=lambda valley: valley.p_value)
    return Valley(best.depth, min(best.p_value * len(found), 1.0), best.labels)
