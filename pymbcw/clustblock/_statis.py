"""STATIS."""

from __future__ import annotations

from typing import Any

import pandas as pd

from .._core.panels.axes import principal_axes
from .._core.panels.consensus import consensus
from .._core.panels.normed import Configurations
from .._input import require_memory
from .._input.panels import as_blocks
from .._results import NamedList
from ._analysis_results import StatisResult
from ._common import check_flags, numbered
from ._docs import SORTING_DATA, documented
from ._formats import preprocess_FreeSort


@documented()
def statis(
    Data: Any,
    Blocks: Any = None,
    NameBlocks: Any = None,
    Graph_obj: bool = True,
    Graph_weights: bool = True,
    scale: bool = False,
) -> StatisResult:
    """Find the compromise of blocks that describe the same objects.

    The blocks may have different columns, as in projective mapping or free-choice profiling. A
    block weighs more the better it agrees with the others.

    Returns
    -------
    StatisResult

    Examples
    --------
    >>> from pymbcw import datasets, statis
    >>> panel = datasets.make_profiling_panel(n_clusters=1, random_state=0)
    >>> fit = statis(panel.data, panel.blocks)
    >>> fit.homogeneity > 70, fit.coord.shape
    (True, (12, 11))
    """
    check_flags(Graph_obj=Graph_obj, Graph_weights=Graph_weights, scale=scale)
    panel = as_blocks(Data, Blocks, NameBlocks)
    panel.refuse_constant_blocks(scale)
    names, rows, n = panel.names, panel.rows, len(panel.rows)
    require_memory(
        8 * (len(panel) + 6) * n**2 + 24 * len(panel) ** 2,
        f"STATIS of {len(panel):,} blocks of {n:,} rows",
        "BlockClustering(n_clusters=1) gives the weights without rows x rows tables.",
    )
    import xarray

    blocks = Configurations(panel.values, panel.sizes, scale)
    fit = consensus(blocks)
    axes = principal_axes(blocks.root(fit.weights), n - 1)
    axis_names = numbered("Dim ", n - 1)
    views = xarray.DataArray(
        blocks.projections(axes.coordinates, fit.eigenvalue),
        coords=[
            (dimension, labels.to_numpy(dtype=object))
            for dimension, labels in (("block", names), ("object", rows), ("axis", axis_names))
        ],
    )
    result = StatisResult(
        RV=pd.DataFrame(blocks.gram.full(), names, names, copy=False),
        compromise=pd.DataFrame(fit.compromise, rows, rows, copy=False),
        weights=pd.Series(fit.weights, names),
        lambda_=fit.eigenvalue,
        overall_error=fit.loss,
        error_by_conf=pd.Series(fit.block_errors, names),
        rv_with_compromise=pd.Series(fit.similarities, names),
        homogeneity=100 * fit.homogeneity,
        coord=pd.DataFrame(axes.coordinates, rows, axis_names, copy=False),
        eigenvalues=pd.Series(axes.eigenvalues, axis_names),
        inertia=pd.Series(100 * axes.inertia, axis_names),
        error_by_obj=pd.Series(fit.row_errors, rows),
        scalefactors=pd.Series(fit.scale_factors, names),
        proj_config=views.transpose("object", "axis", "block"),
        proj_objects=views.transpose("block", "axis", "object"),
        param=NamedList({"nblo": len(panel), "n": n}),
    )
    result.plot(Graph_obj=Graph_obj, Graph_weights=Graph_weights)
    return result


@documented(Data=SORTING_DATA)
def statis_FreeSort(
    Data: Any, NameSub: Any = None, Graph_obj: bool = True, Graph_weights: bool = True
) -> StatisResult:
    """Run `statis` on a free sorting task, coded by `preprocess_FreeSort`.

    Returns
    -------
    StatisResult

    Examples
    --------
    >>> from pymbcw import datasets, statis_FreeSort
    >>> panel = datasets.make_sorting_panel(random_state=0)
    >>> statis_FreeSort(panel.data, Graph_obj=False, Graph_weights=False).weights.index[0]
    'S 1'
    """
    coded = preprocess_FreeSort(Data, NameSub)
    return statis(coded.new_Data, coded.Blocks, coded.NameBlocks, Graph_obj, Graph_weights)
