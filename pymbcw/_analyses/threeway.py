"""What both faces ask of a three-way partition: whether it is real, how stable, and its map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core import threeway as core
from .._input import as_int
from .._input.threeway import Cube
from .._parallel import thread_count
from .._random import RandomState, stream_for
from .._results.one_cluster import LEVEL, OneClusterTest
from .._results.stability import PartitionStability
from .._types import FloatArray, IntArray
from .stability import item_stability

if TYPE_CHECKING:
    from ..plots._threeway import ThreeWayMapDisplay

# One pattern can reproduce any correlations among three slices.
FEWEST_VARIABLES = 4
FEWEST_SAMPLES = 3
_FEW_VARIABLES = 20


def _verdict(items: str, count: int, differ: bool, distinct: bool) -> str:
    if distinct:
        return (
            f"There are clusters. The {items} follow more than one pattern, by more than noise "
            "explains, and they fall into distinct groups."
        )
    if differ:
        few = f" So few {items} seldom show a gap." * (count < _FEW_VARIABLES)
        return (
            f"The {items} follow more than one pattern, by more than noise explains. But no clear "
            "gap parts them: they may differ by degrees, and clusters are then a convenient way to "
            f"cut a continuum.{few}"
        )
    return (
        f"There is no evidence of more than one cluster. The {items} differ no more than noise and "
        "their own scale explain, so treat them as one group."
    )


def slice_test(
    scaled: Cube,
    n_clusters: int,
    non_negative: bool,
    n_resamples: Any,
    random_state: RandomState,
    n_jobs: int | None,
) -> OneClusterTest:
    """The array is centred and scaled as it was for the fit."""
    why = "with fewer, the test can never find clusters"
    n_resamples = as_int(n_resamples, "n_resamples", round(1 / LEVEL) - 1, why=why)
    thread_count(n_jobs)
    stream, slices, items = (
        stream_for(random_state),
        core.Slices.of(scaled.values),
        scaled.plural(1),
    )
    slices = slices.subset(np.flatnonzero(slices.inertia))
    if len(slices) < FEWEST_VARIABLES or slices.n_samples < FEWEST_SAMPLES:
        raise ValueError(
            f"The test needs at least {FEWEST_VARIABLES} {items} that vary and {FEWEST_SAMPLES} "
            f"{scaled.plural(0)}, and there are {len(slices)} and {slices.n_samples}. So few "
            "cannot show that clusters are real."
        )
    found = core.slice_evidence(slices, n_clusters, non_negative, n_resamples, stream, n_jobs)
    findings = {
        f"The {items} follow several patterns": found.p_value,
        "They form distinct clusters": max(found.p_value, found.gap_p_value),
    }
    details = pd.Series(findings).to_frame("p_value").rename_axis("finding")
    details["significant"] = details["p_value"] <= LEVEL
    sample, _, occasion = scaled.mode_names
    opposites = "count" if non_negative else "do not count"
    return OneClusterTest(
        p_value=found.p_value,
        statistic=found.statistic,
        significant=found.p_value <= LEVEL,
        verdict=_verdict(items, len(slices), *details["significant"].tolist()),
        limits=(
            "The test does not say how many clusters there are. It can miss a small one, or any "
            f"among a dozen {items}. It does not see groups that differ only in level or scale, "
            f"on one {sample}, or on one {occasion} among several. In this model, {items} with "
            f"opposite patterns {opposites} as differing. Noise that is tied across both "
            f"{scaled.plural(0)} and {scaled.plural(2)} can pass for a second pattern."
        ),
        null_statistics=found.null_statistics,
        details=details,
    )


def slice_stability(
    scaled: Cube,
    search: core.SliceSearch,
    labels: IntArray,
    first_label: int,
    n_resamples: Any,
    **options: Any,
) -> PartitionStability:
    """Variables that are constant, or have too few values, take no part."""
    slices = core.Slices.of(scaled.values)
    kept = np.flatnonzero(slices.inertia)
    return item_stability(
        core.refit,
        (slices.subset(kept), search),
        labels[kept],
        scaled.labels(1)[kept],
        pd.RangeIndex(first_label, first_label + search.n_clusters, name="cluster"),
        n_resamples,
        what=scaled.plural(1),
        **options,
    )


def map_display(
    scaled: Cube, labels: IntArray, weights: FloatArray, kind: str, axes: Sequence[int] = (1, 2)
) -> ThreeWayMapDisplay:
    """The display, not yet drawn, of a complete centred array on two axes counted from 1."""
    from ..plots._threeway import ThreeWayMapDisplay

    if kind == "parafac":
        found, title = core.greedy_map(scaled.values, max(axes)), "Greedy-Parafac map"
    else:
        # A variable that was set aside has no weights of its own, and takes the clusters' mean.
        by_label = np.vstack([weights.T, weights.mean(axis=1)])
        found = core.aggregated_map(scaled.values, by_label[labels], max(axes))
        title = f"Biplot, aggregated over the {scaled.plural(2)}"
    shown = [axis - 1 for axis in axes]
    columns = [f"Dim {axis + 1} ({100 * found.explained[axis]:.1f}%)" for axis in shown]
    samples, variables, occasions = (
        None if points is None else pd.DataFrame(points[:, shown], scaled.labels(mode), columns)
        for mode, points in enumerate(found[:3])
    )
    return ThreeWayMapDisplay(samples, variables, labels, occasions, title, 1, scaled.mode_names)
