"""The graphs that relate each cluster's checks to its liking."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._core.describe.answers import penalty_lift
from .._core.panels.axes import correspondence
from .._core.panels.consensus import consensus
from .._core.panels.normed import Tables, subject_tables
from .._input.panels import SubjectBlocks
from .._types import FloatArray, IntArray
from ..plots._panels_graphs import Bars, Graph, Limits, Map, Points
from ..plots._style import cluster_colour
from . import _graphs
from ._analysis_results import labelled_ca

_CHANGE = "Change in liking"


def _covering(limits: Limits, values: FloatArray) -> Limits:
    """The limits, widened where they would hide a value."""
    finite = values[np.isfinite(values)]
    if limits is None or not finite.size:
        return limits
    margin = 0.08 * (np.ptp(finite) or 1)
    low = finite.min() - margin if finite.min() < limits[0] else limits[0]
    return low, finite.max() + margin if finite.max() > limits[1] else limits[1]


def separate_graphs(
    checks: SubjectBlocks, liking: FloatArray, clusters: list[IntArray], cex: float
) -> dict[str, Graph]:
    """Each cluster's CATATIS and mean liking."""
    means = np.array([liking[:, members].mean(axis=1) for members in clusters])
    limits = 1.05 * min(means.min(), 0), 1.05 * max(means.max(), 1e-9)
    graphs: dict[str, Graph] = {}
    for k, members in enumerate(clusters):
        tables = Tables(checks.columns_of(members), len(members))
        table = pd.DataFrame(consensus(tables).compromise, checks.rows, checks.attributes)
        ca = labelled_ca(correspondence(table.to_numpy()), checks.rows, checks.attributes)
        graphs[f"eigenvalues {k + 1}"] = Bars(
            ca.eig["eigenvalue"], f"Eigenvalues of cluster {k + 1}", "Eigenvalue"
        )
        graphs[f"cluster {k + 1}"] = _graphs.ca_map(
            ca, table, (1, 2), f"CATATIS of cluster {k + 1}", cex, None, "navy"
        )
        graphs[f"liking {k + 1}"] = Bars(
            pd.Series(means[k], checks.rows),
            f"Mean liking in cluster {k + 1}",
            "Liking",
            colour=cluster_colour(k),
            ylim=limits,
        )
    return graphs


def impact_graphs(
    checks: SubjectBlocks,
    liking: FloatArray,
    clusters: list[IntArray],
    cex: float,
    limits: list[Limits],
) -> dict[str, Graph]:
    """Each cluster's change in liking when an attribute is checked, on common scales."""
    tables = subject_tables(checks.values, len(checks))
    lifts = [penalty_lift(tables[members], liking.T[members]) for members in clusters]
    impacts = np.array([(lift.shares, lift.change) for lift in lifts])
    xlim, ylim = (_covering(limit, impacts[:, axis]) for axis, limit in enumerate(limits))
    graphs: dict[str, Graph] = {}
    for k, impact in enumerate(impacts):
        colour, known = cluster_colour(k), np.isfinite(impact[1])
        changes = pd.Series(impact[1], checks.attributes)
        graphs[f"change {k + 1}"] = Bars(
            changes, f"{_CHANGE} in cluster {k + 1}", _CHANGE, colour=colour, ylim=ylim
        )
        graphs[f"citations {k + 1}"] = Map(
            [Points(impact.T[known], checks.attributes[known], [colour] * known.sum())],
            f"Cluster {k + 1}",
            ("Frequency of citation", _CHANGE),
            _graphs.text_size(cex),
            xlim=xlim,
            ylim=ylim,
            equal_units=False,
        )
    return graphs
