"""CLUSTATIS and CLUSCATA as a scikit-learn estimator."""

from __future__ import annotations

import warnings
from dataclasses import replace
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from .._core.gram import agglomeration_bytes
from .._core.panels.axes import principal_axes
from .._core.panels.hierarchy import grow_tree, hartigan_choice
from .._core.panels.normed import Configurations, Tables
from .._core.panels.partition import Partition, Search, automatic_thresholds
from .._input import Table, as_choice, as_flag, as_int, refuse_constant_columns, require_memory
from .._input.blocks import column_blocks
from .._input.categories import starting_labels
from .._input.panels import (
    SubjectBlocks,
    as_thresholds,
    refuse_negative_cells,
    refuse_reordered_attributes,
)
from .._parallel import thread_count
from .._random import stream_for
from .._results import Summary, result_class
from .._types import FloatArray, IntArray
from ._validation import training_table

_MOST_RECOMMENDED = 6


@result_class
class BlockClusteringSummary(Summary):
    """The overall homogeneity, each cluster's size and homogeneity, and each block's place."""

    homogeneity: float
    clusters: pd.DataFrame
    blocks: pd.DataFrame

    def _title(self) -> str:
        return f"{len(self.blocks)} blocks in {len(self.clusters)} cluster(s)"


class BlockClustering(BaseEstimator):
    """Cluster blocks of columns, such as the subjects of a panel, around their compromises.

    It is the blocks that get labels, not the rows. No rows x rows matrix is formed for tall data.

    Parameters
    ----------
    n_clusters : int or None
        None takes Hartigan's choice from the hierarchy, among at most six.
    blocks : list of int, mapping or int, optional
        The blocks' sizes; a mapping from their names to their columns' names or positions; or the
        number of blocks of equal size. By default every column is a block.
    method : {"statis", "cata"}
        ``"statis"`` compares the blocks' configurations of the rows by RV coefficients, whatever
        their columns. ``"cata"`` compares non-negative tables with the same columns, by cosines.
    noise_threshold : float, list of float or "auto", optional
        A block less similar than this to its nearest compromise is noise. A list has one value a
        cluster. ``"auto"`` is the blocks' mean similarity to their two nearest compromises at the
        start, which must not be random.
    scale : bool
        Whether ``"statis"`` standardises the columns. It always centres them.
    init : {"hierarchy", "random"} or a label (from 0) for each block
        The start of the consolidation.
    n_init : int
        The number of random starts.
    max_iter : int
        The most passes of a consolidation.
    random_state : int or Generator, optional
    n_jobs : int, optional
        The number of threads for random starts.

    Attributes
    ----------
    labels_ : ndarray of shape (n_blocks,)
        From 0, and -1 for noise.
    homogeneity_ : float
        The share of the blocks, noise aside, that their compromises account for: a fraction.
    cluster_homogeneity_ : ndarray of shape (n_clusters,)
    linkage_ : ndarray of shape (n_blocks - 1, 4), or None
        With ``init="hierarchy"``, SciPy's linkage matrix, before consolidation.
    weights_ : ndarray of shape (n_blocks,)
        Each block's weight in its cluster's compromise; 0 for noise.
    similarities_ : ndarray of shape (n_blocks, n_clusters)
        Of the blocks to the compromises.
    affinity_matrix_ : ndarray of shape (n_blocks, n_blocks)
        The RV coefficients or the cosines between the blocks.
    compromises_ : ndarray of shape (n_clusters, n_rows, width)
        For ``"cata"``, the compromise tables. For ``"statis"``, the rows on the first axes of each
        compromise, as many as the widest block has columns.
    noise_threshold_ : ndarray of shape (n_clusters,)
    block_names_ : Index
    n_clusters_, n_iter_, n_features_in_ : int
    feature_names_in_ : ndarray

    Examples
    --------
    >>> from pymbcw import BlockClustering, datasets
    >>> panel = datasets.make_profiling_panel(10, n_atypical=1, noise=0.3, random_state=0)
    >>> BlockClustering(3, blocks=panel.blocks, noise_threshold=0.9).fit_predict(panel.data)
    array([ 0,  1,  2,  0,  1,  2,  0,  1,  2, -1])
    """

    def __init__(
        self,
        n_clusters: int | None = 2,
        *,
        blocks: Any = None,
        method: str = "statis",
        noise_threshold: Any = None,
        scale: bool = False,
        init: Any = "hierarchy",
        n_init: int = 100,
        max_iter: int = 100,
        random_state: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.blocks = blocks
        self.method = method
        self.noise_threshold = noise_threshold
        self.scale = scale
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.random_state = random_state
        self.n_jobs = n_jobs

    def _panel(self, table: Table) -> SubjectBlocks:
        blocks, width = self.blocks, table.shape[1]
        if blocks is None or isinstance(blocks, Integral):
            count = width if blocks is None else as_int(blocks, "blocks", 1)
            if width % count:
                raise ValueError(
                    f"X has {width} columns, which blocks={count} equal blocks cannot share. "
                    "Give the size of each."
                )
            blocks = [width // count] * count
        parts = column_blocks(blocks, table)
        in_order = bool((np.diff(parts.order) == 1).all())
        header = None if table.columns is None else table.columns[parts.order]
        names = (
            header.rename("block") if self.blocks is None and header is not None else parts.names
        )
        gathered = replace(table, values=parts.gather(table.values), header=header)
        panel = SubjectBlocks(gathered, parts.sizes, names, table.row_labels(), names[:0], in_order)
        if self.method == "statis":
            if self.scale:  # Checked on X itself, so that the error names the right column.
                refuse_constant_columns(table, "Drop it, or use scale=False.")
            panel.refuse_constant_blocks(scale=False)
            return panel
        if self.scale:
            raise ValueError("scale=True does not apply to method='cata'. Use scale=False.")
        if (unequal := np.flatnonzero(parts.sizes != parts.sizes[0])).size:
            raise ValueError(
                f"Block {str(names[unequal[0]])!r} has {parts.sizes[unequal[0]]} column(s), and "
                f"the first {parts.sizes[0]}. With method='cata', give all the same attributes."
            )
        refuse_negative_cells(table)
        refuse_reordered_attributes(header, names, "X")
        panel.refuse_empty_subjects()
        return panel

    def _start(self, panel: SubjectBlocks) -> tuple[int | None, str, IntArray | None]:
        """The number of clusters if it is known, the kind of start, and its labels if given."""
        count = self.n_clusters
        if count is not None:
            count = as_int(count, "n_clusters", 1, len(panel), "the number of blocks")
        if not isinstance(self.init, str):
            labels = starting_labels(self.init, "init", panel.names, first=0)
            if count not in (None, labels.max() + 1):
                raise ValueError(
                    f"init has {labels.max() + 1} clusters, and n_clusters={count}. "
                    "Make them agree."
                )
            return int(labels.max()) + 1, "given", labels
        kind = as_choice(self.init, "init", ("hierarchy", "random"))
        if kind == "random" and (count is None or isinstance(self.noise_threshold, str)):
            raise ValueError(
                "n_clusters=None and noise_threshold='auto' come from a starting partition. Give "
                "numbers, or use init='hierarchy'."
            )
        return count, kind, None

    def _given_thresholds(self, n_clusters: int | None) -> FloatArray | None:
        """None stands for "auto"."""
        threshold = 0 if self.noise_threshold is None else self.noise_threshold
        if isinstance(threshold, str):
            as_choice(threshold, "noise_threshold", ("auto",))
            return None
        return as_thresholds(threshold, "noise_threshold", n_clusters or 1)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Cluster the blocks of X; y is ignored."""
        statis = as_choice(self.method, "method", ("statis", "cata")) == "statis"
        scale, threads = as_flag(self.scale, "scale"), thread_count(self.n_jobs)
        n_init, max_iter = as_int(self.n_init, "n_init", 1), as_int(self.max_iter, "max_iter", 1)
        stream = stream_for(self.random_state)
        several = self.blocks is None and self.n_clusters != 1
        panel = self._panel(training_table(self, X, min_columns=1 + several))
        n_clusters, kind, labels = self._start(panel)
        given = self._given_thresholds(n_clusters)
        require_memory(
            agglomeration_bytes(len(panel)) + 3 * panel.values.nbytes + 9 * n_init * len(panel),
            f"Clustering {len(panel):,} blocks",
            "Use a sample of the blocks.",
        )
        blocks: Configurations | Tables = (
            Configurations(panel.values, panel.sizes, scale)
            if statis
            else Tables(panel.values, len(panel))
        )
        linkage = None
        if kind == "hierarchy":
            tree = grow_tree(blocks.gram, "eigenvalue", None)
            n_clusters = n_clusters or hartigan_choice(tree, min(_MOST_RECOMMENDED, len(panel) - 2))
            labels, linkage = tree.cut(n_clusters), tree.linkage
        assert n_clusters is not None
        if given is None:
            assert labels is not None
            given = automatic_thresholds(blocks.gram, labels, n_clusters, common=True)
        search = Search(blocks.gram, np.resize(given, n_clusters), max_iter)
        if labels is None:
            fit = search.from_random_starts(n_init, stream, threads, None)
        else:
            fit = search.from_labels(labels)
        self._keep(fit, blocks)
        self.linkage_, self.block_names_ = linkage, panel.names
        return self

    def _keep(self, fit: Partition, blocks: Configurations | Tables) -> None:
        if not fit.settled:
            message = f"Blocks still moved after {fit.n_passes} passes. Raise max_iter."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        if fit.repaired:
            remedy = "Lower noise_threshold, or use" if fit.thresholds.any() else "Try"
            message = f"An emptied cluster kept its most central block. {remedy} fewer clusters."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        self.labels_, self.weights_ = fit.labels, fit.weights.sum(axis=0)
        self.homogeneity_, self.cluster_homogeneity_ = fit.homogeneity, fit.homogeneities
        self.similarities_, self.affinity_matrix_ = fit.similarities.T, blocks.gram.full()
        self.noise_threshold_, self.n_clusters_ = fit.thresholds, len(fit.criteria)
        self.n_iter_ = fit.n_passes
        if isinstance(blocks, Tables):
            self.compromises_ = np.array([blocks.compromise(row) for row in fit.weights])
        else:
            width = min(int(blocks.sizes.max()), blocks.n_rows - 1)
            maps: list[FloatArray] = []
            for row in fit.weights:
                reference = maps[0] if maps else None
                maps.append(principal_axes(blocks.root(row), width, reference).coordinates)
            self.compromises_ = np.array(maps)

    def fit_predict(self, X: Any, y: Any = None) -> IntArray:
        """Cluster the blocks of X, and return one label a block."""
        return self.fit(X).labels_

    def summary(self) -> BlockClusteringSummary:
        """List the clusters' sizes and homogeneities, and each block's weight and similarity."""
        check_is_fitted(self)
        clusters = {
            "blocks": np.bincount(self.labels_ + 1)[1:],
            "homogeneity": self.cluster_homogeneity_,
            "noise threshold": self.noise_threshold_,
        }
        blocks = {
            "cluster": self.labels_,
            "weight": self.weights_,
            "similarity": self.similarities_.max(axis=1),
        }
        return BlockClusteringSummary(
            homogeneity=self.homogeneity_,
            clusters=pd.DataFrame(clusters),
            blocks=pd.DataFrame(blocks, self.block_names_),
        )

    def plot(self, kind: str | None = None, *, ax: Any = None) -> Any:
        """Draw the tree and each cluster's similarities; see `pymbcw.plots.BlocksDisplay`."""
        from ..plots._panels import BlocksDisplay

        check_is_fitted(self)
        return BlocksDisplay.from_estimator(self, kind, ax=ax)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = self.method == "cata"
        return tags
