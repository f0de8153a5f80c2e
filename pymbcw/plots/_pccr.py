"""Plots of a PCCR model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from .._input import as_choice
from ._style import NEUTRAL, cluster_colour, cluster_marker, label_ticks, new_axes, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_WRITTEN_ROWS = 40


class DrawablePCCR:
    """An estimator that `PCCRDisplay.from_estimator` takes."""

    def summary(self) -> Any:
        """Return the ``loadings``, ``regression_weights`` and ``cv_results``."""
        raise NotImplementedError


class PCCRDisplay:
    """The loadings, the regression weights by cluster, and the cross-validation of a PCCR model.

    Parameters
    ----------
    loadings : DataFrame
        Predictors by components.
    regression_weights : DataFrame
        Clusters by components.
    cv_results : DataFrame, default=None
        ``cv_results_`` of a `PCCRCV`.

    Attributes
    ----------
    figure_ : Matplotlib figure
    axes_ : dict
        The axes of each kind that was drawn.
    ax_ : Matplotlib axes
        The first of them.

    Examples
    --------
    >>> from pymbcw import PCCR, datasets
    >>> from pymbcw.plots import PCCRDisplay
    >>> data = datasets.make_pccr(random_state=0)
    >>> model = PCCR(3, random_state=0).fit(data.X, data.y, data.groups)
    >>> list(PCCRDisplay.from_estimator(model).axes_)
    ['loadings', 'regression_weights']
    """

    def __init__(
        self,
        loadings: pd.DataFrame,
        regression_weights: pd.DataFrame,
        cv_results: pd.DataFrame | None = None,
    ) -> None:
        self.loadings = loadings
        self.regression_weights = regression_weights
        self.cv_results = cv_results

    @classmethod
    def from_estimator(cls, model: Any, kind: str | None = None, *, ax: Axes | None = None) -> Self:
        """Draw a fitted model.

        Parameters
        ----------
        model : PCCR or PCCRCV
            The fitted estimator.
        kind : {"loadings", "regression_weights", "cv"}, default=None
            One plot; by default all are drawn side by side.
        ax : Matplotlib axes, default=None
            Where to draw; by default on a new figure.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        if not isinstance(model, DrawablePCCR):
            raise TypeError(f"model must be a fitted PCCR or PCCRCV, not {type(model).__name__}.")
        tables = model.summary()
        return cls(tables.loadings, tables.regression_weights, tables.cv_results).plot(kind, ax=ax)

    def plot(self, kind: str | None = None, *, ax: Axes | None = None) -> Self:
        """Draw one plot, or all.

        Parameters
        ----------
        kind : {"loadings", "regression_weights", "cv"}, default=None
            One plot; by default all are drawn side by side.
        ax : Matplotlib axes, default=None
            Where to draw; by default on a new figure.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        painters = {
            "loadings": self._draw_loadings,
            "regression_weights": self._draw_regression_weights,
            "cv": self._draw_cv,
        }
        as_choice(kind, "kind", (None, *painters))
        if self.cv_results is None:
            if kind == "cv":
                raise ValueError("kind='cv' needs a cross-validation table. Fit a PCCRCV.")
            del painters["cv"]
        height = float(np.clip(0.2 * len(self.loadings) + 1.2, 4.2, 9))
        if kind is not None:
            self.axes_ = {kind: new_axes(ax, (6.4, height if kind == "loadings" else 4.8))}
        elif ax is not None:
            raise ValueError(f"ax holds one plot. Choose it with kind, from {list(painters)}.")
        else:
            import matplotlib.pyplot as plt

            figure = plt.figure(figsize=(4.6 * len(painters), height), layout="constrained")
            self.axes_ = dict(zip(painters, figure.subplots(1, len(painters)), strict=True))
            for axes in self.axes_.values():
                axes.spines[["top", "right"]].set_visible(False)
        for name, axes in self.axes_.items():
            painters[name](axes)
        self.ax_ = next(iter(self.axes_.values()))
        self.figure_ = self.ax_.figure
        return self

    def _draw_loadings(self, ax: Axes) -> None:
        values = self.loadings.to_numpy()
        limit = np.abs(values).max()
        image = ax.imshow(
            values, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto", interpolation="nearest"
        )
        ax.figure.colorbar(image, ax=ax)
        if len(values) <= _MOST_WRITTEN_ROWS and values.shape[1] <= 8:
            for (row, column), value in np.ndenumerate(values):
                text = f"{value:z.2f}" if 0.1 <= limit < 100 else f"{value:.2g}"
                colour = "white" if abs(value) > 0.6 * limit else "black"
                ax.text(column, row, text, ha="center", va="center", fontsize=8, color=colour)
        label_ticks(ax, np.arange(values.shape[1]), self.loadings.columns)
        label_ticks(ax, np.arange(len(values)), self.loadings.index, "y")
        ax.set_title("Loadings")

    def _draw_regression_weights(self, ax: Axes) -> None:
        weights = self.regression_weights
        positions, width = np.arange(weights.shape[1]), 0.8 / len(weights)
        for number, (cluster, row) in enumerate(weights.iterrows()):
            offset = (number + 0.5) * width - 0.4
            label = f"Cluster {plain(cluster)}"
            ax.bar(positions + offset, row, width, color=cluster_colour(number), label=label)
        ax.axhline(0, color=NEUTRAL, linewidth=0.8)
        label_ticks(ax, positions, weights.columns)
        ax.set(title="Regression weights", xlim=(-0.7, positions[-1] + 0.7))
        _legend_below(ax, -0.07, 3)

    def _draw_cv(self, ax: Axes) -> None:
        assert self.cv_results is not None
        table = self.cv_results
        for number, (n_components, own) in enumerate(table.groupby("n_components")):
            best = own.sort_values("cv_error").groupby("n_clusters").first()
            colour, label = cluster_colour(number), f"{n_components} component(s)"
            ax.scatter(own["n_clusters"], own["cv_error"], s=8, color=colour, alpha=0.5)
            ax.plot(best["cv_error"], color=colour, marker=cluster_marker(number), label=label)
            ax.plot(best["cv_error_sequential"], color=colour, linestyle="--", marker="_", lw=1)
        ax.plot([], [], color=NEUTRAL, linestyle="--", lw=1, label="Sequential")
        chosen = table.iloc[0]
        ring: dict[str, Any] = {"s": 190, "facecolors": "none", "edgecolors": "black", "zorder": 3}
        label = f"Chosen, alpha = {chosen['alpha']:g}"
        ax.scatter(chosen["n_clusters"], chosen["cv_error"], label=label, **ring)
        ax.set_xticks(np.unique(table["n_clusters"]))
        ax.set(title="Cross-validation", xlabel="Clusters", ylabel="Sum of squared errors")
        _legend_below(ax, -0.13, 2)


def _legend_below(ax: Axes, offset: float, columns: int) -> None:
    ax.legend(
        loc="upper center", bbox_to_anchor=(0.5, offset), ncols=columns, frameon=False, fontsize=8
    )
