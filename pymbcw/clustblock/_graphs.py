"""From R's plot arguments and a result's fields to the graphs that a display draws."""

from __future__ import annotations

from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from .._input import as_choice, as_float, as_int_array
from .._results import Dendrogram
from .._types import FloatArray
from ..plots._panels_graphs import Bars, Graph, Map, Points, TreeGraph, as_limits
from ..plots._style import as_colours, cluster_colour

_FEWEST_AXES = 2  # A map of fewer axes shows the missing ones as zeros.


def text_size(cex: Any) -> float:
    return 8.5 * as_float(cex, "cex", 0.1, 10)


def _chosen_axes(axes: Any, available: int) -> list[int]:
    chosen = as_int_array(axes, "axes", 1, max(available, _FEWEST_AXES))
    if len(chosen) != 2:
        raise ValueError(f"axes has {len(chosen)} number(s). Give two, such as (1, 2).")
    return (chosen - 1).tolist()


def _on_axes(values: Any, chosen: list[int]) -> FloatArray:
    """The chosen positions of the second dimension."""
    array = np.asarray(values)
    padding = [(0, _FEWEST_AXES * (dimension == 1)) for dimension in range(array.ndim)]
    return np.pad(array, padding)[:, chosen]


def _axis_titles(inertia: pd.Series, chosen: list[int]) -> list[str]:
    shares = _on_axes([inertia], chosen)[0]
    return [f"Dim {axis + 1} ({share:.1f}%)" for axis, share in zip(chosen, shares, strict=True)]


def object_map(
    coord: pd.DataFrame,
    inertia: pd.Series,
    axes: Any,
    title: str,
    col: Any,
    cex: Any,
    font: Any,
    limits: tuple[Any, Any] = (None, None),
    views: FloatArray | None = None,
) -> Map:
    chosen = _chosen_axes(axes, coord.shape[1])
    points = Points(
        _on_axes(coord, chosen),
        coord.index,
        as_colours(col, "col", len(coord)),
        views=None if views is None else _on_axes(views, chosen),
    )
    style = as_choice(font, "font", (1, 2, 3, 4))
    return Map(
        [points],
        title,
        _axis_titles(inertia, chosen),
        text_size(cex),
        bold=style in (2, 4),
        italic=style in (3, 4),
        xlim=as_limits(limits[0], "xlim"),
        ylim=as_limits(limits[1], "ylim"),
    )


def ca_map(
    ca: Any, table: pd.DataFrame, axes: Any, title: str, cex: Any, col_obj: Any, col_attr: Any
) -> Map:
    """The analysis of ``table``, whose empty rows and columns have colours but no points."""
    chosen, clouds = _chosen_axes(axes, ca.row.coord.shape[1]), []
    for coord, kept, colours, name, marker in (
        (ca.row.coord, table.any(axis=1), col_obj, "col_obj", "o"),
        (ca.col.coord, table.any(axis=0), col_attr, "col_attr", "^"),
    ):
        shown = list(compress(as_colours(colours, name, len(kept)), kept))
        clouds.append(Points(_on_axes(coord, chosen), coord.index, shown, marker))
    return Map(clouds, title, _axis_titles(ca.eig.iloc[:, 1], chosen), text_size(cex))


def eigenvalue_bars(eigenvalues: pd.Series) -> Bars:
    return Bars(eigenvalues, "Eigenvalues", "Eigenvalue")


def weight_bars(weights: pd.Series) -> Bars:
    return Bars(weights, "Weights", "Weight")


def cluster_weight_bars(weights: Any) -> dict[str, Graph]:
    return {
        f"weights {k + 1}": Bars(
            values, f"Weights in cluster {k + 1}", "Weight", colour=cluster_colour(k)
        )
        for k, values in enumerate(weights.values())
    }


def tree_graph(
    dend: Dendrogram, cut: pd.Series | None, title: str, final: Any = None, cex: Any = 1
) -> TreeGraph:
    """``cut`` and ``final`` hold R's labels before and after consolidation."""

    def from_zero(labels: Any) -> Any:
        if labels is None:
            return None
        return np.array([-1 if isinstance(label, str) else label - 1 for label in labels])

    scale = as_float(cex, "cex", 0.1, 10)
    return TreeGraph(dend.linkage, dend.labels, from_zero(cut), title, from_zero(final), 1, scale)


def criterion_bars(
    gains: pd.Series, homogeneity: pd.Series | None, stage: str = ""
) -> dict[str, Graph]:
    """``stage`` is " before consolidation", " after consolidation" or empty."""
    graphs: dict[str, Graph] = {
        f"criterion{stage}": Bars(
            gains, f"Variation of the criterion{stage}", "Rise in the loss", "Number of clusters"
        )
    }
    if homogeneity is not None:
        graphs[f"homogeneity{stage}"] = Bars(
            homogeneity.set_axis(range(len(homogeneity), 0, -1)),
            f"Overall homogeneity{stage}",
            "Homogeneity (%)",
            "Number of clusters",
        )
    return graphs
