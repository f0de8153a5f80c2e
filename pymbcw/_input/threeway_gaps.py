"""What a three-way array with gaps must hold to be clustered, and who holds too little."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._types import BoolArray, IntArray
from .messages import warn
from .threeway import Cube

# Two samples, once centred, fit the scores of every cluster alike.
FEWEST_SAMPLES = 3
FEWEST_WITNESSES = 2


def usable_variables(cube: Cube) -> BoolArray:
    """Those that have enough samples in one of their columns."""
    counts = (~np.isnan(cube.values)).sum(axis=0).max(axis=1)
    return counts >= min(FEWEST_SAMPLES, len(cube.values))


def without_sparse_variables(cube: Cube) -> Cube:
    """Name the variables with too few samples, and blank them, which gives them the label -1."""
    if not cube.has_gaps or (usable := usable_variables(cube)).all():
        return cube
    warn(
        f"{cube.name} has fewer than {min(FEWEST_SAMPLES, len(cube.values))} {cube.plural(0)} for "
        f"{cube.listed(1, ~usable)}. That is too few to find a cluster, so the label is -1."
    )
    return blanked(cube, ~usable)


def blanked(cube: Cube, variables: BoolArray) -> Cube:
    return replace(cube, values=np.where(variables[:, None], np.nan, cube.values))


def check_design(cube: Cube, n_clusters: int) -> None:
    """Refuse an array in which a sample or an occasion has no value, and warn of unlinked parts."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if not cube.has_gaps:
        return
    seen = ~np.isnan(cube.values)
    rows = np.asarray(seen.any(axis=2))
    if (count := np.count_nonzero(rows.any(axis=0))) < n_clusters:
        raise ValueError(
            f"Only {count} {cube.plural(1)} of {cube.name} have enough values, too few for "
            f"{n_clusters} clusters. Ask for fewer."
        )
    for mode, present in ((0, rows.any(axis=1)), (2, seen.any(axis=(0, 1)))):
        if not present.all():
            absent = cube.listed(mode, ~np.asarray(present))
            raise ValueError(
                f"{cube.name} has no usable value for {absent}. Leave that out, for instance with "
                "Panel.drop or DataArray.drop_sel."
            )
    samples, variables = np.nonzero(rows)
    links = coo_array((rows[rows], (samples, variables + len(rows))), (sum(rows.shape),) * 2)
    parts = connected_components(links, directed=False)[1][: len(rows)]
    if (apart := parts != np.bincount(parts).argmax()).any():
        warn(
            f"In {cube.name}, no {cube.mode_names[1]} links {cube.listed(0, apart)} to the other "
            f"{cube.plural(0)}. Clusters cannot be matched across the parts: fit each by itself."
        )


def warn_of_thin_samples(cube: Cube, labels: IntArray) -> None:
    """Name the samples whose score in some cluster rests on one variable, or on none."""
    if not cube.has_gaps:
        return
    members = labels[:, None] == np.unique(labels[labels >= 0])
    witnesses = (~np.isnan(cube.values)).any(axis=2).astype(float) @ members
    thin = (witnesses < np.minimum(FEWEST_WITNESSES, members.sum(axis=0))).any(axis=1)
    if thin.any():
        warn(
            f"In some cluster, fewer than {FEWEST_WITNESSES} {cube.plural(1)} have values for "
            f"{cube.listed(0, thin)}. Do not interpret those scores, or fit fewer clusters."
        )
