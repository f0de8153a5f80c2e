"""MixCluStatis: CLUSTATIS with one block a variable, be it a number or a category."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.panels.codings import sorting_indicators
from .._input import as_table, require_memory
from .._input.categories import as_cells, categories
from .._input.panels import as_blocks
from .._input.panels_sorting import mixed_columns
from ._cluster_results import ClustatisResult
from ._clustering import hierarchy
from ._docs import documented
from ._families import StatisFamily


@documented(
    Data="DataFrame or array\nOne row an observation, and one column a variable.",
    quanti="list of int or str, optional\nThe numeric columns, by number from 1 or by name. With "
    "neither this nor ``quali``, all columns are used, and text counts as categories.",
    quali="list of int or str, optional\nThe columns of categories, likewise.",
    rhoparam="float or list, optional\nThe noise threshold, from 0 to 1; by default it is "
    "computed. A list has one for each cluster, and its length replaces ``gpmax``.",
)
def mixclustatis(
    Data: Any,
    quanti: Any = None,
    quali: Any = None,
    Noise_cluster: bool = False,
    Itermax: int = 20,
    printlevel: bool = False,
    Graph_dend: bool = True,
    Graph_bar: bool = True,
    gpmax: int | None = None,
    rhoparam: Any = None,
    *,
    progress: bool | None = None,
) -> ClustatisResult:
    """Cluster numeric and categorical variables together.

    Each variable is a block for `clustatis`: a number is one column, and a category one indicator
    a level. Two numbers are then as similar as their squared correlation.

    Returns
    -------
    ClustatisResult
        Its blocks are the variables, in the order of the table.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from pymbcw import mixclustatis
    >>> iris = load_iris(as_frame=True).frame
    >>> fit = mixclustatis(iris, quanti=[1, 2, 3, 4], quali=[5], Graph_dend=False, Graph_bar=False)
    >>> fit.partition2.group["Cluster"].tolist()
    [1, 2, 1, 1, 1]
    """
    cells, places = as_cells(Data, "Data")
    columns, is_category = mixed_columns(cells, places, quanti, quali)
    numbers = cells.infer_objects()  # A copy, in which the other columns must not be judged.
    for other in np.setdiff1d(np.arange(cells.shape[1]), columns[~is_category]):
        numbers.isetitem(other, np.zeros(len(cells)))
    table = as_table(numbers, "Data")
    groups = {
        j: categories(cells.iloc[:, j], places, j, sort=True)[0] for j in columns[is_category]
    }
    require_memory(
        24.0 * len(cells) * sum(codes.max() + 1 for codes in groups.values()),
        "Coding this many categories",
        "Check that quali lists no measurement and no name.",
    )
    blocks = [
        sorting_indicators(groups[j][:, None])[0] if j in groups else table.values[:, [j]]
        for j in columns
    ]
    if len(blocks) < 4:
        raise ValueError(f"There are {len(blocks)} variable(s) to cluster. Give at least 4.")
    coded = replace(table, values=np.hstack(blocks), index=places.index, header=None)
    names = places.column_labels("Y")[columns]
    panel = as_blocks(coded, [block.shape[1] for block in blocks], names)
    return hierarchy(
        StatisFamily(replace(panel, in_given_order=False), False),
        Noise_cluster=Noise_cluster,
        Unique_threshold=np.size(rhoparam) == 1,
        Itermax=Itermax,
        Graph_dend=Graph_dend,
        Graph_bar=Graph_bar,
        printlevel=printlevel,
        gpmax=min(6, len(blocks) - 1) if gpmax is None else gpmax,
        rhoparam=rhoparam,
        progress=progress,
    )
