"""boot_clv."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from .._core.variables.stability import INDICES, Bootstrap
from .._input import as_choice, as_flag, as_int
from .._random import RandomState, stream_for
from ._results import CLVKmeansResult, CLVResult, LCLVResult


def boot_clv(
    object: CLVResult,
    case: str = "row",
    B: int = 100,
    nmax: int | None = None,
    *,
    graph: bool = True,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> Any:
    """Measure how stable the partitions of a hierarchy are, by the bootstrap.

    Each sample is analysed as the data was, external data included.

    Parameters
    ----------
    object : result of CLV
        The hierarchy.
    case : {"row", "column"}, default="row"
        What is drawn with replacement: the rows, or the variables.
    B : int, default=100
        The number of samples.
    nmax : int, default=None
        The most clusters; by default, as many as ``object`` has.
    graph : bool, default=True
        Whether to draw the indices against the number of clusters.
    random_state : int or Generator, default=None
        A seed for this call alone; see `set_seed`.
    n_jobs : int, default=-1
        The number of threads; -1 is every core.
    progress : bool, default=None
        Whether to show a progress bar; by default, during long work in a terminal or a notebook.

    Returns
    -------
    xarray.DataArray of shape (nmax, 4, B)
        Along ``clusters``, ``index`` and ``sample``. The indices compare a sample's partition with
        the data's: ``Rand``, ``ARI`` (adjusted Rand), ``CoheP`` (the share of pairs together that
        stay together) and ``IsolP`` (of pairs apart that stay apart). They are NaN for one
        cluster, for one cluster a variable, and for more clusters than a sample has variables.

    See Also
    --------
    VariableClustering.one_cluster_test : Whether there are clusters at all.

    References
    ----------
    Vigneau, E., Chen, M. and Qannari, E. M. (2015). ClustVarLV: an R package for the clustering of
    variables around latent variables. The R Journal, 7(2), 134-148.

    Examples
    --------
    >>> from pymbcw import CLV, boot_clv, datasets
    >>> X = datasets.make_variable_clusters((6, 5, 4), random_state=0).X
    >>> fit = CLV(X, method="local", nmax=5, graph=False)
    >>> boot = boot_clv(fit, B=20, graph=False, random_state=0)
    >>> int(boot.sel(index="ARI").mean("sample").idxmax())
    3
    """
    import xarray

    if not isinstance(object, CLVResult) or isinstance(object, LCLVResult):
        wrong = ValueError if isinstance(object, CLVKmeansResult | LCLVResult) else TypeError
        raise wrong(f"object is a {type(object).__name__}. Pass the result of CLV.")
    by_rows = as_choice(case, "case", ("row", "column")) == "row"
    B, graph, most = as_int(B, "B", 1), as_flag(graph, "graph"), object.param["nmax"]
    nmax = most if nmax is None else as_int(nmax, "nmax", 1, most, "the nmax of the CLV result")
    counts = range(1, nmax + 1)
    bootstrap = Bootstrap(
        object._data.problem,
        object._rules,
        [object._labels(K) for K in counts],
        [object._components(K).to_numpy().T for K in counts],
        by_rows,
    )
    indices, n_failed = bootstrap.run(stream_for(random_state), B, n_jobs, progress)
    if n_failed:
        warnings.warn(
            f"{n_failed} of {B} samples had too many missing values to cluster; their indices are "
            "NaN. Drop the rows or the columns that are mostly missing.",
            stacklevel=2,
        )
    samples = [f"boot.{b}" for b in range(1, B + 1)]
    coords = {"clusters": np.array(counts), "index": list(INDICES), "sample": samples}
    result = xarray.DataArray(indices, coords, list(coords))
    if graph:
        from ..plots._variables_curves import PartitionStabilityDisplay

        PartitionStabilityDisplay(result).plot()
        PartitionStabilityDisplay(result).plot("boxes")
    return result
