"""How many clusters of variables to keep: the tree, the criterion, and their stability."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from .._input import as_choice
from .._types import FloatArray, IntArray
from ._dendrogram import draw_dendrogram
from ._style import (
    cluster_colour,
    label_ticks,
    new_axes,
    panels,
    plain,
    scale_tick_labels,
)

_INDEX_TITLES = ("Rand index", "Adjusted Rand index", "Cohesion", "Isolation")
_TRIMMED = 0.2


class DrawableTree:
    """An estimator that `VariableTreeDisplay.from_estimator` takes."""

    linkage_: FloatArray | None
    labels_: IntArray

    def _variable_names(self) -> list[Any]:
        raise NotImplementedError


class VariableTreeDisplay:
    """The hierarchy of the variables, or what its last merges lose.

    Parameters
    ----------
    linkage : ndarray
        SciPy's linkage matrix.
    names : sequence
        The names of the variables.
    labels : ndarray, default=None
        The final clusters, from 0. The branches get the colours of the tree's cut into as many
        clusters, and the variables that the consolidation then moved get a mark.
    totals : ndarray, default=None
        The criterion with 1, 2, ... clusters, for ``plot("delta")``.
    first : int, default=1
        The number of the first cluster in the legend.

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> from pymbcw import VariableClustering, datasets
    >>> from pymbcw.plots import VariableTreeDisplay
    >>> model = VariableClustering(3).fit(datasets.make_variable_clusters(random_state=0).X)
    >>> display = VariableTreeDisplay.from_estimator(model)
    """

    first = 1

    def __init__(
        self,
        linkage: FloatArray,
        names: Sequence[Any],
        labels: IntArray | None = None,
        totals: FloatArray | None = None,
        first: int = 1,
    ) -> None:
        self.first = first
        self.linkage, self.names, self.labels, self.totals = linkage, names, labels, totals

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> Self:
        """Draw the tree of a fitted estimator.

        Parameters
        ----------
        estimator : VariableClustering
            Fitted with ``init="hierarchy"``.
        ax : Matplotlib axes, default=None
            Where to draw; by default on a new figure.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        if not isinstance(estimator, DrawableTree):
            raise TypeError(
                f"estimator must be a fitted VariableClustering, not {type(estimator).__name__}."
            )
        names = estimator._variable_names()
        if estimator.linkage_ is None:
            raise ValueError('The estimator has no tree. Fit it with init="hierarchy".')
        return cls(estimator.linkage_, names, estimator.labels_, first=0).plot(ax=ax)

    def plot(self, kind: str = "dendrogram", *, ax: Any = None, label_scale: float = 1) -> Self:
        """Draw the tree, or what its last merges lose.

        Parameters
        ----------
        kind : {"dendrogram", "delta"}, default="dendrogram"
            The tree, or the fall of the criterion at each merge.
        ax : Matplotlib axes, default=None
            Where to draw; by default on a new figure.
        label_scale : float, default=1
            The size of the labels, relative to the usual size.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        if as_choice(kind, "kind", ("dendrogram", "delta")) == "dendrogram":
            ax = draw_dendrogram(
                self.linkage, self.names, final=self.labels, first=self.first, ax=ax
            )
            ax.set(title="Hierarchy of the variables", ylabel="Loss of criterion")
        elif self.totals is None or len(self.totals) < 2:
            raise ValueError('The "delta" graph needs two partitions. Fit with nmax of 2 or more.')
        else:
            ax, places = new_axes(ax), np.arange(len(self.totals) - 1)
            ax.bar(places, np.maximum(np.diff(self.totals), 0)[::-1], color=cluster_colour(0))
            label_ticks(ax, places, [f"{k + 1} → {k}" for k in places[::-1] + 1])
            ax.set(xlabel="Number of clusters", ylabel="Loss of criterion, after consolidation")
        scale_tick_labels(ax, label_scale)
        self.ax_, self.figure_ = ax, ax.figure
        return self


class CriterionCurveDisplay:
    """A criterion or an error against a count, such as of starts or of steps.

    Parameters
    ----------
    curves : DataFrame
        One column a curve. The name of its index is the title of the horizontal axis.
    quantity : str, default=""
        The title of the vertical axis.

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure
    lines_ : list of Line2D

    Examples
    --------
    >>> from pymbcw import datasets, lm_CLV, plot
    >>> data = datasets.make_variable_clusters(random_state=0)
    >>> len(plot(lm_CLV(data.X, data.y, shrinkp=[0.3, 0.8], maxiter=3)).lines_)
    2
    """

    def __init__(self, curves: pd.DataFrame, quantity: str = "") -> None:
        self.curves, self.quantity = curves, quantity

    def plot(self, *, ax: Any = None) -> Self:
        """Draw the curves.

        Parameters
        ----------
        ax : Matplotlib axes, default=None
            Where to draw; by default on a new figure.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        from matplotlib.ticker import MaxNLocator

        ax = new_axes(ax)
        self.lines_ = [
            ax.plot(
                curve.index, curve.to_numpy(), ".-", color=cluster_colour(k), label=plain(name)
            )[0]
            for k, (name, curve) in enumerate(self.curves.items())
        ]
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        ax.set(xlabel=plain(self.curves.index.name or ""), ylabel=plain(self.quantity))
        if len(self.lines_) > 1:
            ax.legend(frameon=False)
        self.ax_, self.figure_ = ax, ax.figure
        return self


def _trimmed_mean(values: FloatArray) -> float:
    """The mean of the central 60%, with a value at either edge counting in part."""
    ordered = np.sort(values[~np.isnan(values)])
    if not len(ordered):
        return np.nan
    edges = np.clip(np.linspace(0, 1, len(ordered) + 1), _TRIMMED, 1 - _TRIMMED)
    return float(np.average(ordered, weights=np.diff(edges)))


class PartitionStabilityDisplay:
    """The bootstrap's indices of agreement against the number of clusters.

    Parameters
    ----------
    indices : array of shape (numbers of clusters, 4, samples)
        The result of ``boot_clv``.

    Attributes
    ----------
    axes_ : list of Axes
    figure_ : Figure

    Examples
    --------
    >>> from pymbcw import CLV, boot_clv, datasets
    >>> from pymbcw.plots import PartitionStabilityDisplay
    >>> X = datasets.make_variable_clusters(random_state=0).X
    >>> boot = boot_clv(CLV(X, method=2, nmax=5, graph=False), B=10, graph=False, random_state=0)
    >>> len(PartitionStabilityDisplay(boot).plot("boxes").axes_)
    4
    """

    def __init__(self, indices: Any) -> None:
        self.indices = np.asarray(indices, dtype=float)
        if self.indices.ndim != 3 or self.indices.shape[1] != len(_INDEX_TITLES):
            raise ValueError(
                f"indices has shape {self.indices.shape}. Pass the result of boot_clv."
            )

    def plot(self, kind: str = "means", *, ax: Any = None) -> Self:
        """Draw the indices.

        Parameters
        ----------
        kind : {"means", "boxes"}, default="means"
            Their 20% trimmed means in one plot, or box plots in one panel for each index.
        ax : array of Matplotlib axes, default=None
            Where to draw, one for each panel; by default on a new figure.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        counts = pd.RangeIndex(1, len(self.indices) + 1, name="Number of clusters")
        if as_choice(kind, "kind", ("means", "boxes")) == "means":
            means = np.apply_along_axis(_trimmed_mean, 2, self.indices)
            curves = pd.DataFrame(means, counts, _INDEX_TITLES)
            self.axes_ = [CriterionCurveDisplay(curves, "20% trimmed mean").plot(ax=ax).ax_]
            self.axes_[0].set_ylim(min(0, np.nanmin(means, initial=0)), 1.03)
        else:
            self.axes_ = panels(ax, len(_INDEX_TITLES), 2, (4.4, 2.9))
            for k, axes in enumerate(self.axes_):
                samples = [row[~np.isnan(row)] for row in self.indices[:, k]]
                median = {"color": cluster_colour(k), "linewidth": 2}
                axes.boxplot(samples, medianprops=median, flierprops={"markersize": 3})
                label_ticks(axes, counts, counts)
                axes.set(xlabel=counts.name, ylabel=_INDEX_TITLES[k])
        self.figure_ = self.axes_[0].figure
        return self
