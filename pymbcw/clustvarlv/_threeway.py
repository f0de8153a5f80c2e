"""R's CLV3W and CLV3W_kmeans."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core import threeway as core
from .._input import as_choice, as_flag, as_int, require_memory, required
from .._input.threeway import Cube, as_cube, starting_labels
from .._parallel import thread_count
from .._random import RandomState, stream_for
from .._results import Dendrogram, NamedList
from .._types import FloatArray
from ._tabres import hierarchy_table
from ._threeway_results import CLV3WResult, ThreeWayDendrogram, partition_fields

_TABRES = (
    *("merg1", "merg2", "new.clust", "delta.crit.hac", "loss.crit.hac", "%S0expl.hac"),
    *("loss.crit.cc", "%S0expl.cc", "iter"),
)
# R's consolidation of a cut stops at this change in loss, whatever the units.
_CUT_MIN_GAIN = 1e-6
_LARGEST_FACTOR = 1e150


def _scaled(cube: Cube, mode_scale: int) -> FloatArray:
    scaling = core.SCALINGS[mode_scale]
    scaler = core.Scaler.fit(cube.values, cube.constant_columns(), scaling, root=mode_scale != 3)
    if mode_scale == 3 and scaler.factor.max() > _LARGEST_FACTOR:
        raise ValueError(
            "mode_scale=3 would overflow, since the occasions of X differ vastly in spread. "
            "Give them like units, or use mode_scale=1."
        )
    cube.warn_unscalable(scaler.unscalable)
    if mode_scale == 3 and not np.allclose(scaler.factor[scaler.factor > 0], 1.0):
        warnings.warn(
            "mode_scale=3 multiplies by a ratio of inertias without its square root, as R does, "
            "so the occasions do not end with equal inertias. "
            "ThreeWayClustering(scaling='occasions') makes them equal.",
            stacklevel=3,
        )
    return scaler.transform(cube.values)


def CLV3W(
    X: Any,
    mode_scale: int = 0,
    NN: bool = False,
    moddendoinertie: bool = True,
    gmax: int = 20,
    graph: bool = True,
    cp_rand: int = 10,
    *,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> CLV3WResult:
    """Cluster the second mode of a three-way array by a hierarchy, and consolidate its cuts.

    Each cluster is a rank-one Parafac model, and each step merges the two clusters whose union
    raises the residual sum of squares least.

    Parameters
    ----------
    X : Panel, DataArray or array of shape (n_samples, n_variables, n_occasions)
        Complete data; every column (variable, occasion) is centred. Of a `Panel`, the subjects are
        clustered; give ``panel.to_array("attributes")`` to cluster its attributes.
    mode_scale : {0, 1, 2, 3}, default=0
        1 standardises every column, and 2 gives the variables' slices equal inertia. 3 weights
        the occasions by R's formula, with a warning, since that does not make them equal.
    NN : bool, default=False
        Whether the loadings must be non-negative, so that a cluster holds no opposites.
    moddendoinertie : bool, default=True
        Whether the dendrogram's heights are the rises in loss; if not, their running sum.
    gmax : int, default=20
        The cuts into 1 to ``gmax`` clusters are consolidated and kept. It is brought into 2 to the
        number of variables.
    graph : bool, default=True
        Whether to draw the rises in loss and the dendrogram.
    cp_rand : int, default=10
        The least number of random starts of each Parafac fit.
    random_state : int, default=None
        A seed for this call alone; see `set_seed`.
    n_jobs : int, default=-1
        The number of threads; -1 is every core. The result does not depend on it.
    progress : bool, default=None
        Whether to show a progress bar; by default, after two seconds in a terminal or a notebook.

    Returns
    -------
    CLV3WResult
        The tree, and the partitions into 1 to ``gmax`` clusters.

    See Also
    --------
    CLV3W_kmeans : One partition from random starts, for many variables.
    ThreeWayClustering : The estimator, which also takes missing values.

    References
    ----------
    Cariou, V., Alexandre-Gouabau, M.-C. and Wilderjans, T. F. (2020). Three-way clustering around
    latent variables approach with constraints on the configurations to facilitate interpretation.
    Journal of Chemometrics, 35. https://doi.org/10.1002/cem.3269

    Examples
    --------
    >>> from pymbcw import CLV3W, datasets, get_partition
    >>> data = datasets.make_three_way((20, 8, 4), shuffle=False, random_state=0)
    >>> fit = CLV3W(data.X, gmax=4, graph=False)
    >>> get_partition(fit, K=2).tolist()
    [1, 1, 1, 1, 2, 2, 2, 2]
    """
    cube = as_cube(X, "X", min_variables=2)
    count = cube.values.shape[1]
    mode_scale = as_choice(mode_scale, "mode_scale", range(4))
    moddendoinertie, graph = as_flag(moddendoinertie, "moddendoinertie"), as_flag(graph, "graph")
    gmax = max(2, min(as_int(gmax, "gmax"), count))
    model = core.Model(
        non_negative=as_flag(NN, "NN"),
        parafac_starts=as_int(cp_rand, "cp_rand", 1, 2**31),
        min_gain=_CUT_MIN_GAIN,
    )
    thread_count(n_jobs)
    stream = stream_for(random_state)
    require_memory(
        core.hierarchy_bytes(count)
        + core.fit_bytes(cube.values.shape, gmax, gmax, model)
        + 4 * gmax**2 * sum(cube.values.shape),
        f"A hierarchy of {count:,} variables with gmax={gmax}",
        "Lower gmax, or use CLV3W_kmeans, which keeps no table of pairs.",
    )

    values = _scaled(cube, mode_scale)
    slices = core.Slices.of(values)
    tree, losses = core.hierarchy(slices, model, stream, progress, n_jobs)
    cuts = [tree.cut(K) for K in range(1, gmax + 1)]
    partitions = core.consolidate(slices, model, cuts, stream, n_jobs, progress)

    heights = tree.costs if moddendoinertie else np.cumsum(tree.costs)
    dendrogram = Dendrogram.from_merges(tree.linkage[:, :2], heights, cube.labels(1))
    hclust = {**dendrogram, "inertie": losses}
    if moddendoinertie:
        hclust["delta"] = tree.costs
    result = CLV3WResult(
        _partitions=[NamedList(partition_fields(partition, cube)) for partition in partitions],
        tabres=hierarchy_table(
            tree.merge,
            tree.costs,
            losses[1:],
            {K: (fit.loss, len(fit.history)) for K, fit in enumerate(partitions, start=1)},
            _TABRES,
            lambda loss: 100 * (1 - loss / slices.total),
        ),
        hclust=ThreeWayDendrogram(**hclust),
        param=NamedList(
            {
                "gmax": gmax,
                "X": cube.labelled(values),
                "mode.scale": mode_scale,
                "NN": model.non_negative,
                "moddendoinertie": moddendoinertie,
            }
        ),
    )
    if graph:
        result.plot("delta")
        result.plot("dendrogram")
    return result


def CLV3W_kmeans(
    X: Any,
    K: int | None = None,
    mode_scale: int = 0,
    NN: bool = False,
    init: Any = 10,
    cp_rand: int = 5,
    *,
    common_weights: bool = False,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> CLV3WResult:
    """Partition the second mode of a three-way array into K clusters.

    Each cluster is a rank-one Parafac model. Fits alternate with moves of every variable to the
    cluster that fits it best, and the start with the smallest loss is kept.

    Parameters
    ----------
    X : Panel, DataArray or array of shape (n_samples, n_variables, n_occasions)
        Complete data; every column (variable, occasion) is centred. Of a `Panel`, the subjects are
        clustered; give ``panel.to_array("attributes")`` to cluster its attributes.
    K : int, default=None
        The number of clusters.
    mode_scale : {0, 1, 2, 3}, default=0
        The scaling, as in `CLV3W`.
    NN : bool, default=False
        Whether the loadings must be non-negative. A variable that opposes every cluster then has
        loading 0, and is listed in ``set_aside``.
    init : int or sequence of int, default=10
        The number of random starts, or one starting label from 1 to K for each variable. A Series
        is matched by name.
    cp_rand : int, default=5
        The least number of random starts of each Parafac fit.
    common_weights : bool, default=False
        Whether all clusters share one vector of weights for the occasions.
    random_state : int, default=None
        A seed for this call alone; see `set_seed`.
    n_jobs : int, default=-1
        Threads for the starts; -1 is every core.
    progress : bool, default=None
        Whether to show a progress bar; by default, after two seconds in a terminal or a notebook.

    Returns
    -------
    CLV3WResult
        The best partition, with its scores, loadings and weights.

    See Also
    --------
    CLV3W : A hierarchy, which helps to choose K.
    ThreeWayClustering : The estimator, which also takes missing values.

    References
    ----------
    Cariou, V., Alexandre-Gouabau, M.-C. and Wilderjans, T. F. (2020). Three-way clustering around
    latent variables approach with constraints on the configurations to facilitate interpretation.
    Journal of Chemometrics, 35. https://doi.org/10.1002/cem.3269

    Examples
    --------
    >>> from pymbcw import CLV3W_kmeans, datasets, summary
    >>> data = datasets.make_three_way((20, 8, 4), non_negative=True, random_state=0)
    >>> fit = CLV3W_kmeans(data.X, K=2, NN=True, random_state=1)
    >>> summary(fit).size.tolist()
    [4, 4]
    """
    cube = as_cube(X, "X")
    count = cube.values.shape[1]
    required(K, "K", "the number of clusters")
    K = as_int(K, "K", 1, count, "X has that many variables in its second mode")
    mode_scale = as_choice(mode_scale, "mode_scale", range(4))
    model = core.Model(
        non_negative=as_flag(NN, "NN"),
        common_weights=as_flag(common_weights, "common_weights"),
        parafac_starts=as_int(cp_rand, "cp_rand", 1, 2**31),
    )
    required(init, "init", "a number of random starts, or a label for each variable")
    given = isinstance(init, Mapping) or np.size(init) != 1
    starts = [starting_labels(init, "init", cube, K, first=1)] if given else []
    n_starts = 1 if given else as_int(np.asarray(init).item(), "init", 1)
    thread_count(n_jobs)
    stream = stream_for(random_state)
    require_memory(
        core.fit_bytes(cube.values.shape, K, n_starts, model),
        f"Clustering an array of shape {cube.values.shape} from {n_starts:,} start(s)",
        "Use fewer starts, or a part of the array.",
    )

    values = _scaled(cube, mode_scale)
    starts = starts or core.random_partitions(stream, count, K, n_starts)
    best, losses = core.best_start(core.Slices.of(values), model, starts, stream, n_jobs, progress)
    return CLV3WResult(
        **partition_fields(best, cube, rows=("init", "last")),
        niter=len(best.history),
        trials=losses,
        param=NamedList(
            {
                "X": cube.labelled(values),
                "K": K,
                "mode.scale": mode_scale,
                "NN": model.non_negative,
                "common_weights": model.common_weights,
            }
        ),
    )
