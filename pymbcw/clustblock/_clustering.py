"""The arguments and the course of a hierarchy and of a k-means call, for any family of blocks."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from .._analyses.panels import segment_test
from .._core.gram import Tree, agglomeration_bytes
from .._core.panels.hierarchy import children, grow_tree, hartigan_choice
from .._core.panels.partition import Partition, Search, automatic_thresholds, fit_partition
from .._core.panels.permutation import one_cluster_pvalue
from .._core.panels.segments import Recipe
from .._input import as_float, as_int, require_memory, required
from .._input.categories import starting_labels
from .._input.messages import warn
from .._input.panels import as_thresholds
from .._random import RandomState, stream_for
from .._results import Dendrogram, NamedList
from .._results.render import some
from .._types import FloatArray, IntArray
from ..plots._panels import BlocksDisplay
from . import _graphs
from ._common import (
    as_permutations,
    by_partition,
    check_flags,
    check_running,
    index_of,
    print_countdown,
)
from ._families import Family

_STAGES = ("before consolidation", "after consolidation")


def _warn_of_emptied_cluster(fit: Partition) -> None:
    where = f"In the partition into {len(fit.criteria)} clusters,"
    if fit.repaired and fit.thresholds.any():
        warn(
            f"{where} the threshold rho={some(np.unique(fit.thresholds))} emptied a cluster, which "
            "kept its most central block instead. Lower the threshold, or use fewer clusters."
        )
    elif fit.repaired:
        warn(f"{where} a pass emptied a cluster, which kept its most central block instead.")


def _given_thresholds(rhoparam: Any, Noise_cluster: bool, common: bool) -> FloatArray | None:
    if rhoparam is None:
        return None
    if not Noise_cluster:
        warn("rhoparam has no effect without Noise_cluster=True.")
        return None
    given = as_thresholds(rhoparam, "rhoparam")
    if common != (len(given) == 1):
        raise ValueError(
            f"rhoparam has {len(given)} value(s), and Unique_threshold={common}. Give one "
            "threshold with Unique_threshold=True, or one for each cluster with False."
        )
    return given


def _merge_labels(most: int) -> pd.Index:
    return index_of(*(f"{k} -> {k - 1}" for k in range(most, 1, -1)))


def _loss_tables(losses: FloatArray, n_blocks: int) -> tuple[Any, Any]:
    """The homogeneity and the rises, from one row of losses a stage; a lone row gives Series."""
    most = losses.shape[1]
    counts = index_of(*(f"{k} cluster(s)" for k in range(most, 0, -1)))
    falling = losses[:, ::-1]
    homogeneity, rises = 100 * (1 - falling / n_blocks), np.diff(falling)
    if len(losses) == 1:
        return pd.Series(homogeneity[0], counts), pd.Series(rises[0], _merge_labels(most))
    stages = index_of(*_STAGES)
    return pd.DataFrame(homogeneity, stages, counts), pd.DataFrame(
        rises, stages, _merge_labels(most)
    )


def labelled_tree(tree: Tree, cuts: Sequence[IntArray], names: pd.Index) -> dict[str, Any]:
    return {
        "dend": Dendrogram.from_merges(children(tree), tree.costs, names.tolist()),
        "cutree_k": by_partition(pd.Series(cut + 1, names) for cut in cuts),
    }


def _one_cluster_test(pvalue: float | None, level: float) -> NamedList[Any]:
    if pvalue is None:
        return NamedList({"decision": "Untested", "pvalue": "Untested"})
    decision = "Only one cluster can be considered" if pvalue > level else "Clustering is necessary"
    return NamedList({"decision": decision, "pvalue": pvalue})


def _labelled(family: Family, fit: Partition, max_passes: int, n_starts: int | None = None) -> Any:
    result = family.labelled(fit)
    result._recipe = Recipe(family.answers, fit.thresholds, max_passes, n_starts, family.criterion)
    return result


def hierarchy(
    family: Family,
    *,
    Itermax: Any,
    Graph_dend: bool,
    Graph_bar: bool,
    printlevel: bool,
    gpmax: Any,
    progress: bool | None,
    Noise_cluster: bool = False,
    Unique_threshold: bool = True,
    rhoparam: Any = None,
    Testonlyoneclust: bool = False,
    alpha: Any = 0.05,
    nperm: Any = 50,
    random_state: RandomState = None,
    n_jobs: int | None = 1,
) -> Any:
    """Build the tree, and consolidate its cuts into 1 to ``gpmax`` clusters."""
    check_flags(Noise_cluster=Noise_cluster, Unique_threshold=Unique_threshold)
    check_flags(Graph_dend=Graph_dend, Graph_bar=Graph_bar, printlevel=printlevel)
    check_flags(Testonlyoneclust=Testonlyoneclust)
    count, weighted = len(family.panel), family.criterion == "eigenvalue"
    max_passes, level = as_int(Itermax, "Itermax", 0) + 1, as_float(alpha, "alpha", 0, 1)
    permutations = as_permutations(nperm, random_state, n_jobs, progress, int(Testonlyoneclust))
    why = "one less than the number of blocks"
    most = as_int(min(6, count - 2) if gpmax is None else gpmax, "gpmax", 1, count - 1, why)
    given = _given_thresholds(rhoparam, Noise_cluster, bool(Unique_threshold))
    if given is not None and len(given) > 1:
        most = as_int(len(given), "len(rhoparam)", 1, count - 1, why)
    require_memory(
        agglomeration_bytes(count),
        f"A hierarchy of {count:,} blocks",
        "Use the k-means form, or a sample of the blocks.",
    )
    family.require_memory(most * (most + 1) // 2, Testonlyoneclust)

    pvalue, segments = None, None
    if Testonlyoneclust:  # Ours draws from a copy, so that later draws are still R's.
        segments = segment_test(family.answers, 199, deepcopy(permutations.stream), n_jobs)
        pvalue = one_cluster_pvalue(family.blocks, permutations)
    gram = family.blocks.gram
    tree = grow_tree(gram, family.criterion, progress)
    if printlevel:
        print_countdown(count - 1)
    cuts, fits = [tree.cut(k) for k in range(1, most + 1)], []
    for k, cut in enumerate(cuts, 1):
        thresholds = np.zeros(k) if given is None else np.resize(given, k)
        if Noise_cluster and given is None:
            thresholds = automatic_thresholds(fit_partition(gram, cut, k), Unique_threshold)
        fits.append(Search(gram, thresholds, max_passes, family.criterion).from_labels(cut))
        _warn_of_emptied_cluster(fits[-1])

    losses = [tree.losses()[:most]] + ([] if Noise_cluster else [[fit.loss for fit in fits]])
    homogeneity, rises = _loss_tables(np.array(losses), count)
    reach = min(most, count - 2) if weighted else max(most - 1, min(most, 2))
    settings = {"Noise_cluster": bool(Noise_cluster)} if weighted else {}
    result = family.hierarchy(
        _partitions=by_partition(_labelled(family, fit, max_passes) for fit in fits),
        _recipe=Recipe(family.answers, np.zeros(1), max_passes),
        test_segments=segments,
        **labelled_tree(tree, cuts, family.panel.names),
        overall_homogeneity_ng=homogeneity if weighted else None,
        diff_crit_ng=rises,
        test_one_cluster=_one_cluster_test(pvalue, level) if weighted else None,
        param=NamedList(
            {"nblo": count, "ng": hartigan_choice(tree, reach), **settings, "gpmax": most}
            | family.dimensions()
        ),
    )
    graphs = result._tree_graphs(None, Graph_dend, False)
    if Graph_bar:  # One merge more than the result's tables hold.
        before = homogeneity if Noise_cluster else homogeneity.iloc[0]
        last = pd.Series(tree.costs[-most:], _merge_labels(most + 1))
        graphs |= _graphs.criterion_bars(last, before if weighted else None)
    BlocksDisplay(graphs).plot()
    return result


def _start(clust: Any, names: pd.Index) -> tuple[int, IntArray | None]:
    """The number of clusters, and the starting labels from 0 if there are any."""
    required(clust, "clust", "the number of clusters, or a starting label for each block")
    if np.size(np.array(clust, dtype=object)) == 1 and not isinstance(clust, dict):
        return as_int(np.ravel(clust)[0], "clust", 1, len(names), "the number of blocks"), None
    labels = starting_labels(clust, "clust", names, first=1)
    return int(labels.max()) + 1, labels


def kmeans(
    family: Family,
    *,
    clust: Any,
    nstart: Any,
    rho: Any,
    Itermax: Any,
    Graph_groups: bool,
    print_attempt: bool,
    random_state: RandomState,
    n_jobs: int | None,
    progress: bool | None,
    Graph_weights: bool = False,
) -> Any:
    """Consolidate a given partition, or keep the best of random starts."""
    check_flags(Graph_groups=Graph_groups, Graph_weights=Graph_weights, print_attempt=print_attempt)
    check_running(n_jobs, progress)
    count = len(family.panel)
    n_clusters, labels = _start(clust, family.panel.names)
    n_starts = as_int(nstart, "nstart", 1) if labels is None else 1
    thresholds = as_thresholds(rho, "rho", n_clusters)
    max_passes, stream = as_int(Itermax, "Itermax", 0) + 1, stream_for(random_state)
    require_memory(
        24 * count**2 + n_starts * (9 * count + 500),
        f"Clustering {count:,} blocks from {n_starts:,} start(s)",
        "Use fewer starts, or a sample of the blocks.",
    )
    family.require_memory(n_clusters, False)

    search = Search(family.blocks.gram, thresholds, max_passes)
    if labels is None:
        fit = search.from_random_starts(n_starts, stream, n_jobs, progress)
        if print_attempt:
            print_countdown(n_starts)
    else:
        fit = search.from_labels(labels, stream if family.redraws_given_start else None)
        if fit.redrawn:
            warn("A pass from clust emptied a cluster, so the search went on from a random start.")
    _warn_of_emptied_cluster(fit)
    result = _labelled(family, fit, max_passes, n_starts if labels is None else None)
    result.plot(Graph_groups=Graph_groups, Graph_weights=Graph_weights)
    return result
