"""CLUSTATIS and CLUSCATA as a scikit-learn estimator."""

from __future__ import annotations

import warnings
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from .._analyses.panels import MOST_SEGMENTS, choose_count, segment_test
from .._analyses.stability import item_stability
from .._core.gram import agglomeration_bytes
from .._core.panels.answers import Answers, Comparison
from .._core.panels.gaps import nearest
from .._core.panels.hierarchy import hartigan_choice
from .._core.panels.normed import block_starts
from .._core.panels.partition import Partition
from .._core.panels.segments import Compromises, Recipe, Segmenter, refit
from .._input import as_choice, as_flag, as_int, as_table, refuse_constant_columns, require_memory
from .._input import panels_answers as given
from .._input.blocks import is_mapping_of_tables, joined_table
from .._input.categories import starting_labels
from .._input.labels import label_order
from .._input.panel import Panel
from .._input.panels import SubjectBlocks, as_thresholds
from .._parallel import thread_count
from .._random import RandomState, stream_for
from .._reportable import Reportable
from .._results.one_cluster import OneClusterTest
from .._results.stability import PartitionStability
from .._types import FloatArray, IntArray
from ..plots._panels import BlocksDisplay, DrawableBlocks, segment_graphs
from ..plots._panels_graphs import Graph
from ._panels_summary import BlockClusteringSummary
from ._validation import training_table

_N_RESAMPLES = 199


def _has_subjects(model: BlockClustering) -> bool:
    """Where each column is a block, scikit-learn would take ``predict`` to be about new rows."""
    by_column = model.blocks is None and model.method != "liking"
    if by_column and getattr(model, "_by_column", False):
        raise AttributeError(
            "predict places new blocks, and this model was told of none. Fit it with blocks=, or "
            "on a Panel."
        )
    return True


class BlockClustering(Reportable, DrawableBlocks, BaseEstimator):
    """Find segments of subjects in a panel, or clusters of any blocks of columns.

    Each subject gives a block: a table with one row a product. It is the blocks that get labels,
    not the rows. Each cluster has a *compromise*, the weighted mean of its blocks, and every block
    belongs to the compromise that it resembles most. Missing answers are left out of the fit.

    Parameters
    ----------
    n_clusters : int, "auto" or None, default=2
        ``"auto"`` is 1 if `one_cluster_test` finds no evidence of segments. Otherwise it is the
        number, up to six, after which the gain in homogeneity falls most steeply. None is R's
        choice, by Hartigan's index, which never gives 1.
    blocks : list of int, mapping or int, default=None
        The blocks' sizes; a mapping from their names to their columns' names or positions; or the
        number of blocks of equal size. A `Panel`, a mapping of tables and a pivoted table need
        none. In any other table, every column is then a block.
    method : {"statis", "cata", "liking", "auto"}, default="statis"
        ``"statis"`` compares the blocks' maps of the products by RV coefficients, whatever their
        columns. ``"cata"`` compares non-negative tables with the same columns, by cosines.
        ``"liking"`` compares each subject's centred liking scores, times their ticks if there are
        any. ``"auto"`` follows the kind of a `Panel`, and is otherwise ``"statis"``.
    noise_threshold : float, list of float or "auto", default=None
        A block less similar than this to its nearest compromise is noise. A list has one value a
        cluster. ``"auto"`` is the blocks' mean similarity to their two nearest compromises at the
        start, which must not be random.
    scale : bool, default=False
        Whether ``"statis"`` standardises the columns. It always centres them.
    init : {"hierarchy", "random"} or array-like of shape (n_blocks,), default="hierarchy"
        The start: a cut of the tree, random labels, or a label from 0 for each block.
    n_init : int, default=100
        The number of random starts.
    max_iter : int, default=100
        The most passes in which blocks move to their nearest compromise.
    random_state : int or Generator, default=None
        The seed of the random starts, and of the test that ``n_clusters="auto"`` makes.
    n_jobs : int, default=None
        The number of threads for those; -1 is every core.

    Attributes
    ----------
    labels_ : ndarray of shape (n_blocks,)
        From 0, in the order of ``block_names_``. -1 is noise, or too few answers.
    homogeneity_ : float
        The share of the blocks, noise aside, that their compromises account for: a fraction. For
        ``"liking"``, the blocks' mean similarity to their compromises.
    cluster_homogeneity_ : ndarray of shape (n_clusters,)
        The same in each cluster.
    linkage_ : ndarray of shape (n_blocks - 1, 4), or None
        With ``init="hierarchy"``, SciPy's linkage matrix, before any block moved.
    weights_ : ndarray of shape (n_blocks,)
        Each block's weight in its cluster's compromise; 0 for noise.
    similarities_ : ndarray of shape (n_blocks, n_clusters)
        Of the blocks to the compromises; at most 1.
    affinity_matrix_ : ndarray of shape (n_blocks, n_blocks)
        The similarities between the blocks. Gaps are filled here, and only here and for the tree.
    compromises_ : ndarray of shape (n_clusters, n_rows, width)
        The compromise tables. For ``"statis"``, the rows on the first axes of each compromise, as
        many as the widest block has columns.
    noise_threshold_ : ndarray of shape (n_clusters,)
        The thresholds that were used.
    method_ : str
        The method that was used.
    missing_share_ : float
        The fraction of the cells that are missing.
    observed_share_ : ndarray of shape (n_blocks,)
        The fraction of each block that is there.
    one_cluster_test_ : OneClusterTest or None
        With ``n_clusters="auto"``, the test behind the choice.
    selection_ : DataFrame or None
        Likewise, by number of clusters: the ``homogeneity``, its ``gain``, and the size of the
        ``smallest`` cluster.
    selection_reason_ : str or None
        Likewise, the reason for the number, in a sentence.
    block_names_, row_names_ : Index
        The subjects and the products.
    attribute_names_ : Index or None
        The attributes, if all blocks name the same.
    n_clusters_, n_iter_, n_features_in_ : int
        The numbers of clusters, of passes, and of columns.
    feature_names_in_ : ndarray
        The columns' names, if they are text.

    See Also
    --------
    clustatis, cluscata : The same methods as R's functions, with a partition for each number.
    ThreeWayClustering : Segments that each share one pattern of products and attributes.

    References
    ----------
    Llobell, F. and Qannari, E. M. (2020). CLUSTATIS: Cluster analysis of blocks of variables.
    Electronic Journal of Applied Statistical Analysis, 13(2).

    Llobell, F., Cariou, V., Vigneau, E., Labenne, A. and Qannari, E. M. (2019). A new approach for
    the analysis of data and the clustering of subjects in a CATA experiment. Food Quality and
    Preference, 72, 31-39.

    Examples
    --------
    >>> from pymbcw import BlockClustering, Panel, datasets
    >>> panel = Panel.from_wide(datasets.make_cata_panel(random_state=0).data)
    >>> model = BlockClustering("auto", method="auto", random_state=0).fit(panel)
    >>> model.method_, model.n_clusters_, model.labels_[:6].tolist()
    ('cata', 3, [0, 1, 2, 0, 1, 2])
    """

    def __init__(
        self,
        n_clusters: int | str | None = 2,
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

    def _blocks(self, X: Any, method: Comparison, blocks: Any, fitting: bool) -> SubjectBlocks:
        if is_mapping_of_tables(X) and method == "cata":  # Its attributes are matched by name.
            X = Panel.from_wide(X)
        if isinstance(X, Panel):
            found = given.blocks_of_panel(X, method, blocks)
            if fitting:
                training_table(self, found.values, allow_missing=True)
            return found
        if fitting:
            several = blocks is None and self.n_clusters != 1
            table = training_table(self, X, min_columns=1 + several, allow_missing=True)
            if self.scale and method == "statis" and not np.isnan(table.values).any():
                # Checked on X itself, so that the error names the right column.
                refuse_constant_columns(table, "Drop it, or use scale=False.")
        elif is_mapping_of_tables(X):
            table = joined_table(X, "X", allow_missing=True)
        else:
            table = as_table(X, "X", allow_missing=True)
        return given.blocks_of_table(table, method, blocks)

    def _start(
        self, panel: SubjectBlocks, n_usable: int
    ) -> tuple[int | None, str, IntArray | None]:
        """The number of clusters if it is known, the kind of start, and its labels if given."""
        count, automatic = None, isinstance(self.n_clusters, str)
        if automatic:
            as_choice(self.n_clusters, "n_clusters", ("auto",))
        elif self.n_clusters is not None:
            count = as_int(self.n_clusters, "n_clusters", 1, n_usable, "the number of blocks")
        if not isinstance(self.init, str):
            labels = starting_labels(self.init, "init", panel.names, first=0)
            if automatic or count not in (None, labels.max() + 1):
                raise ValueError(
                    f"init has {labels.max() + 1} clusters, and n_clusters={self.n_clusters!r}. "
                    "Make them agree."
                )
            return int(labels.max()) + 1, "given", labels
        kind = as_choice(self.init, "init", ("hierarchy", "random"))
        if kind == "random" and (self.n_clusters is None or isinstance(self.noise_threshold, str)):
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
        if n_clusters is None and np.size(threshold) > 1:
            raise ValueError(
                f"noise_threshold has a value for each cluster, and n_clusters={self.n_clusters!r} "
                "leaves their number open. Give one threshold, or the number."
            )
        return as_thresholds(threshold, "noise_threshold", n_clusters or 1)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Cluster the blocks of X.

        Parameters
        ----------
        X : Panel, table of shape (n_rows, n_columns), or mapping of tables
            A panel; the blocks side by side; or each block by its name. NaN is a missing answer.
        y : None
            Ignored.

        Returns
        -------
        BlockClustering
            The fitted estimator.
        """
        chosen: Any = as_choice(self.method, "method", ("auto", "statis", "cata", "liking"))
        method = given.comparison_for(X) if chosen == "auto" else chosen
        scale, threads = as_flag(self.scale, "scale"), thread_count(self.n_jobs)
        n_init, max_iter = as_int(self.n_init, "n_init", 1), as_int(self.max_iter, "max_iter", 1)
        stream = stream_for(self.random_state)
        panel = self._blocks(X, method, self.blocks, fitting=True)
        answers = given.training_answers(panel, method, scale, isinstance(X, Panel))
        n_usable = int(answers.usable.sum())
        n_clusters, kind, labels = self._start(panel, n_usable)
        thresholds = self._given_thresholds(n_clusters)
        pairs = 48 * len(panel.rows) ** 2 * (method == "statis" and answers.is_partial)
        require_memory(
            agglomeration_bytes(len(panel))
            + 3 * panel.values.nbytes
            + len(panel) * (9 * n_init + pairs),
            f"Clustering {len(panel):,} blocks",
            "Use a sample of the blocks." + " Or keep only the rows that all have." * bool(pairs),
        )
        segmenter, test, table, reason = Segmenter(answers, max_iter), None, None, None
        if isinstance(self.n_clusters, str):
            test = segment_test(answers, _N_RESAMPLES, stream, threads)
            n_clusters, table, reason = choose_count(segmenter, test)
        elif n_clusters is None:
            n_clusters = hartigan_choice(segmenter.tree, min(MOST_SEGMENTS, n_usable - 2))
        if thresholds is None:
            start = segmenter.tree.cut(n_clusters) if labels is None else labels
            thresholds = segmenter.automatic_thresholds(start)
        thresholds = np.resize(thresholds, n_clusters)
        if kind == "hierarchy":
            fit = segmenter.from_tree(thresholds)
        elif labels is None:
            fit = segmenter.search(thresholds).from_random_starts(n_init, stream, threads, None)
        else:
            fit = segmenter.search(thresholds).from_labels(labels)
        self._keep(fit, segmenter, panel)
        self.linkage_ = segmenter.tree.linkage if kind == "hierarchy" else None
        self.one_cluster_test_, self.selection_, self.selection_reason_ = test, table, reason
        self._by_column = not isinstance(X, Panel) and bool((panel.sizes == 1).all())
        return self

    def _keep(self, fit: Partition, segmenter: Segmenter, panel: SubjectBlocks) -> None:
        if not fit.settled:
            message = f"Blocks still moved after {fit.n_passes} passes. Raise max_iter."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        if fit.repaired:
            remedy = "Lower noise_threshold, or use" if fit.thresholds.any() else "Try"
            message = f"An emptied cluster kept its most central block. {remedy} fewer clusters."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        self.labels_, self.weights_ = fit.labels, fit.weights.sum(axis=0)
        self.homogeneity_, self.cluster_homogeneity_ = fit.homogeneity, fit.homogeneities
        self.similarities_, self.affinity_matrix_ = fit.similarities.T, segmenter.gram.full()
        self.noise_threshold_, self.n_clusters_ = fit.thresholds, len(fit.criteria)
        self.n_iter_, self.method_ = fit.n_passes, segmenter.answers.comparison
        self._compromises, self._sizes = segmenter.compromises(fit), panel.sizes
        self.compromises_ = self._compromises.shown(min(panel.sizes.max(), len(panel.rows) - 1))
        self.block_names_, self.row_names_ = panel.names, panel.rows
        self.attribute_names_ = panel.attributes if len(panel.attributes) else None
        gaps = np.isnan(panel.values).mean(axis=0)
        self.missing_share_ = float(gaps.mean())
        self.observed_share_ = 1 - np.add.reduceat(gaps, block_starts(panel.sizes)) / panel.sizes

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Version 0.1.0 kept fewer attributes, and of a STATIS compromise only its first axes."""
        if "labels_" in state and "method_" not in state:
            tables, count = state["compromises_"], len(state["labels_"])
            state = state | {
                **dict.fromkeys(("one_cluster_test_", "selection_", "selection_reason_")),
                "method_": state["method"],
                "missing_share_": 0.0,
                "observed_share_": np.ones(count),
                "row_names_": pd.RangeIndex(tables.shape[1]),
                "attribute_names_": None,
                "_compromises": Compromises(tables) if state["method"] == "cata" else None,
                "_sizes": np.full(count, tables.shape[2]),
            }
        super().__setstate__(state)

    def fit_predict(self, X: Any, y: Any = None) -> IntArray:
        """Cluster the blocks of X, and return their labels.

        Parameters
        ----------
        X : Panel, table or mapping of tables
            As in `fit`.
        y : None
            Ignored.

        Returns
        -------
        ndarray of shape (n_blocks,)
            ``labels_``.
        """
        return self.fit(X).labels_

    def _new_answers(self, X: Any, blocks: Any = None) -> tuple[Answers, pd.Index]:
        check_is_fitted(self)
        named = isinstance(X, Panel) or is_mapping_of_tables(X)
        if blocks is None and not named and getattr(getattr(X, "columns", 0), "nlevels", 1) == 1:
            blocks = given.default_blocks(X, self.blocks, self._sizes, self.n_features_in_)
        found = self._blocks(X, self.method_, blocks, fitting=False)
        width = None if self.method_ == "statis" else int(self._sizes[0])
        found = given.in_fitted_order(found, self.row_names_, self.attribute_names_, width)
        return given.checked_answers(found, self.method_, bool(self.scale)), found.names

    def _similarities(self, answers: Answers) -> FloatArray:
        if self._compromises is None:
            raise ValueError(
                "This model was fitted by version 0.1.0, which kept too little of its compromises "
                "to place blocks. Fit it again."
            )
        return self._compromises.similarities(answers) * answers.usable

    def predict_similarity(self, X: Any, *, blocks: Any = None) -> FloatArray:
        """Measure how much each new subject resembles each cluster's compromise.

        Parameters
        ----------
        X : Panel, table or mapping of tables
            The new subjects, as in `predict`.
        blocks : list of int, mapping or int, default=None
            As in `predict`.

        Returns
        -------
        ndarray of shape (n_new_blocks, n_clusters)
            As ``similarities_``, on the answers that each subject gave.
        """
        return self._similarities(self._new_answers(X, blocks)[0]).T

    @available_if(_has_subjects)
    def predict(self, X: Any, *, blocks: Any = None) -> IntArray:
        """Place new subjects, who judged the same products, in the fitted clusters.

        Parameters
        ----------
        X : Panel, table or mapping of tables
            The new subjects. Products and attributes are matched by name, and some may be missing.
        blocks : list of int, mapping or int, default=None
            How to cut a plain table; by default, as in `fit`, or into blocks of the fitted width.

        Returns
        -------
        ndarray of shape (n_new_blocks,)
            The nearest cluster; -1 below its noise threshold, or with too few answers.
        """
        answers = self._new_answers(X, blocks)[0]
        labels = nearest(self._similarities(answers), self.noise_threshold_)
        return np.where(answers.usable, labels, -1)

    def one_cluster_test(
        self,
        X: Any,
        *,
        n_resamples: int = 199,
        random_state: RandomState = None,
        n_jobs: int | None = None,
    ) -> OneClusterTest:
        """Test whether the panel has segments at all.

        Subjects who are noisy, tick a lot or ignore some attributes are no segment, and the
        simulated panels keep such habits. The test does not depend on the number of clusters.

        Parameters
        ----------
        X : Panel, table or mapping of tables
            The data of `fit`.
        n_resamples : int, default=199
            The number of simulated panels with one segment.
        random_state : int or Generator, default=None
            Their seed.
        n_jobs : int, default=None
            The number of threads; -1 is every core.

        Returns
        -------
        OneClusterTest
            Print it for the verdict.
        """
        answers = self._fitted_answers(X)[0]
        return segment_test(answers, n_resamples, stream_for(random_state), n_jobs)

    def _fitted_answers(self, X: Any) -> tuple[Answers, IntArray]:
        """The data of ``fit`` again, and where each of its blocks stands among the fitted ones."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "X has too little from")  # fit has said so.
            answers, names = self._new_answers(X)
        if len(names) != len(self.labels_):
            raise ValueError(
                f"X has {len(names)} blocks, and {len(self.labels_)} were fitted. Give the data "
                "that was fitted."
            )
        order = label_order(self.block_names_, names, "The model", "subjects", strict=False)
        return answers, np.arange(len(names)) if order is None else order

    def stability(
        self,
        X: Any,
        n_resamples: int = 50,
        *,
        random_state: RandomState = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> PartitionStability:
        """Search again on four fifths of the subjects, many times, and compare with the fit.

        Parameters
        ----------
        X : Panel, table or mapping of tables
            The data of `fit`.
        n_resamples : int, default=50
            The number of searches. Each starts from its own tree, or at random if the fit did.
        random_state : int or Generator, default=None
            The seed of the samples.
        n_jobs : int, default=None
            The number of threads; -1 is every core.
        progress : bool, default=None
            Whether to show a progress bar; by default, for long work in a terminal or a notebook.

        Returns
        -------
        PartitionStability
            The agreement by search, by cluster and by subject. Stable clusters need not be real.
        """
        answers, order = self._fitted_answers(X)
        if self._compromises is not None and not np.allclose(
            self._similarities(answers).T, self.similarities_[order], atol=1e-3
        ):
            raise ValueError("X has other answers than those that were fitted. Give that data.")
        kept = np.flatnonzero(answers.usable)
        n_starts = self.n_init if isinstance(self.init, str) and self.init == "random" else None
        return item_stability(
            refit,
            Recipe(answers.of_blocks(kept), self.noise_threshold_, self.max_iter, n_starts),
            self.labels_[order[kept]],
            self.block_names_[order[kept]],
            pd.RangeIndex(self.n_clusters_, name="cluster"),
            n_resamples,
            random_state=random_state,
            n_jobs=n_jobs,
            progress=progress,
        )

    def summary(self) -> BlockClusteringSummary:
        """List the clusters' sizes and homogeneities, and each block's weight and similarity.

        Returns
        -------
        BlockClusteringSummary
            It also says how much was missing, and why ``"auto"`` chose its number.
        """
        check_is_fitted(self)
        clusters = {
            "blocks": np.bincount(self.labels_ + 1, minlength=self.n_clusters_ + 1)[1:],
            "homogeneity": self.cluster_homogeneity_,
            "noise threshold": self.noise_threshold_,
        }
        blocks = {
            "cluster": self.labels_,
            "weight": self.weights_,
            "similarity": self.similarities_.max(axis=1),
            **({"observed": self.observed_share_} if self.missing_share_ else {}),
        }
        test = self.one_cluster_test_
        return BlockClusteringSummary(
            homogeneity=self.homogeneity_,
            clusters=pd.DataFrame(clusters),
            blocks=pd.DataFrame(blocks, self.block_names_),
            missing_share=self.missing_share_ or None,
            _choice=None if test is None else f"{self.selection_reason_}\n{test.verdict}",
        )

    def plot(self, kind: str | None = None, *, ax: Any = None) -> BlocksDisplay:
        """Draw the tree, and each cluster's similarities.

        Parameters
        ----------
        kind : str, default=None
            One graph: "dendrogram", or "similarities 0", "similarities 1", ... By default, all.
        ax : Axes or list of Axes, default=None
            One for each graph; by default, new figures.

        Returns
        -------
        pymbcw.plots.BlocksDisplay
            The graphs, with their axes.
        """
        return BlocksDisplay.from_estimator(self, kind, ax=ax)

    def _graphs(self) -> dict[str, Graph]:
        check_is_fitted(self)
        similarities = pd.DataFrame(self.similarities_, self.block_names_)
        return segment_graphs(self.labels_, similarities, self.linkage_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = self.method == "cata"
        tags.input_tags.allow_nan = True
        return tags
