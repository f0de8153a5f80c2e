"""Plots for choosing a model: the CHull plot, and loss against the number of clusters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from .._input import as_choice
from .._types import FloatArray
from ._style import NEUTRAL, cluster_colour, cluster_marker, new_axes, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RING: dict[str, Any] = {"s": 190, "facecolors": "none", "linewidths": 1.8, "zorder": 4}
_TITLES = {
    "unconstrained": "Unconstrained",
    "non_negative": "Non-negative loadings",
    "common_weights": "Common weights",
    "both": "Non-negative, common weights",
}


def _whole_ticks(ax: Axes) -> None:
    from matplotlib.ticker import MaxNLocator

    ax.xaxis.set_major_locator(MaxNLocator(integer=True))


class CHullDisplay:
    """Fit against complexity, with the hull, its scree ratios and the selected model.

    Parameters
    ----------
    models, hull, solution : DataFrame
        ``OrigData``, ``Hull`` and ``Solution`` of a `CHullResult`.

    Attributes
    ----------
    ax_, figure_ : Matplotlib axes and figure
        Where it was drawn.
    line_ : Line2D
        The hull.

    See Also
    --------
    pymbcw.chull : Selects the model.

    Examples
    --------
    >>> from pymbcw import chull
    >>> from pymbcw.plots import CHullDisplay
    >>> display = CHullDisplay.from_result(chull([[1, 90], [2, 40], [3, 39], [4, 30]]))
    >>> display.line_.get_xdata().tolist()
    [1.0, 2.0, 4.0]
    """

    def __init__(self, models: pd.DataFrame, hull: pd.DataFrame, solution: pd.DataFrame) -> None:
        self.models = models
        self.hull = hull
        self.solution = solution

    @classmethod
    def from_result(cls, result: Any, *, ax: Axes | None = None) -> Self:
        """Draw the result of `chull`.

        Parameters
        ----------
        result : CHullResult
            The models and their hull.
        ax : Matplotlib axes, default=None
            Where to draw; by default on a new figure.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        return cls(result.OrigData, result.Hull, result.Solution).plot(ax=ax)

    def plot(
        self, *, ax: Axes | None = None, xlabel: str = "Complexity", ylabel: str = "Fit"
    ) -> Self:
        """Draw the models, the hull and the choice.

        Parameters
        ----------
        ax : Matplotlib axes, default=None
            Where to draw; by default on a new figure.
        xlabel, ylabel : str, default="Complexity", "Fit"
            The titles of the axes.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        ax = new_axes(ax)
        models, hull, solution = (
            table[["complexity", "fit"]].to_numpy().T
            for table in (self.models, self.hull, self.solution)
        )
        (self.line_,) = ax.plot(
            *hull, "o-", color=cluster_colour(0), label="Hull, with scree ratios"
        )
        off_hull = ~(models[:, :, None] == hull[:, None]).all(axis=0).any(axis=1)
        if off_hull.any():
            ax.scatter(*models[:, off_hull], marker="x", color=NEUTRAL, label="Other models")
        ax.scatter(*solution, edgecolors=cluster_colour(1), label="Selected", **_RING)
        if (models[0] % 1 == 0).all():
            _whole_ticks(ax)
        ax.margins(0.08)
        ax.set(xlabel=xlabel, ylabel=ylabel)
        ax.legend(frameon=False)
        # A falling hull leaves room above itself, and a rising one below.
        offset = (9, 6) if hull[1, 0] > hull[1, -1] else (9, -12)
        for complexity, fit, ratio in self.hull.dropna().to_numpy():
            ax.annotate(
                f"{ratio:.3g}", (complexity, fit), offset, textcoords="offset points", size=8
            )
        self.ax_, self.figure_ = ax, ax.figure
        return self


class ThreeWaySelectionDisplay:
    """Three-way fits against the number of clusters.

    Parameters
    ----------
    table : DataFrame
        That of a `ThreeWaySelection`.
    start_losses : mapping
        The loss of every start, by (constraints, number of clusters).
    hulls : mapping
        A `CHullResult` for each of the constraints.

    Attributes
    ----------
    figure_, axes_ : Matplotlib figure, and list of axes
        Where it was drawn.
    ax_ : Matplotlib axes
        The first of them.

    See Also
    --------
    pymbcw.select_three_way : Fits the models.

    Examples
    --------
    >>> from pymbcw import datasets, select_three_way
    >>> from pymbcw.plots import ThreeWaySelectionDisplay
    >>> selection = select_three_way(datasets.make_three_way((20, 12, 4)).X, 4, n_init=5)
    >>> len(ThreeWaySelectionDisplay.from_result(selection, "starts").axes_)
    4
    """

    def __init__(
        self,
        table: pd.DataFrame,
        start_losses: Mapping[tuple[str, int], FloatArray],
        hulls: Mapping[str, Any],
    ) -> None:
        self.table = table
        self.start_losses = start_losses
        self.hulls = hulls

    @classmethod
    def from_result(
        cls, selection: Any, kind: str = "loss", constraints: str | None = None, *, ax: Any = None
    ) -> Self:
        """Draw the result of `select_three_way`.

        Parameters
        ----------
        selection : ThreeWaySelection
            The fitted models.
        kind : {"loss", "vaf", "starts", "chull"}, default="loss"
            "loss" and "vaf" are curves in one panel, with a ring around each choice. "starts" (box
            plots of the starts' losses) and "chull" have a panel for each of the constraints.
        constraints : str, default=None
            The name of one combination of constraints; by default, all.
        ax : Matplotlib axes or list of them, default=None
            One for each panel; by default on a new figure.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        losses = {key: model.start_losses_ for key, model in selection.models.items()}
        return cls(selection.table, losses, dict(selection.hulls)).plot(kind, constraints, ax=ax)

    def plot(self, kind: str = "loss", constraints: str | None = None, *, ax: Any = None) -> Self:
        """Draw the fits under all the constraints, or under those named.

        Parameters
        ----------
        kind : {"loss", "vaf", "starts", "chull"}, default="loss"
            "loss" and "vaf" are curves in one panel, with a ring around each choice. "starts" (box
            plots of the starts' losses) and "chull" have a panel for each of the constraints.
        constraints : str, default=None
            The name of one combination of constraints; by default, all.
        ax : Matplotlib axes or list of them, default=None
            One for each panel; by default on a new figure.

        Returns
        -------
        self
            The display, which holds the figure and its axes.
        """
        as_choice(kind, "kind", ("loss", "vaf", "starts", "chull"))
        as_choice(constraints, "constraints", (None, *self.hulls))
        names = list(self.hulls) if constraints is None else [constraints]
        if kind in ("loss", "vaf"):
            self.axes_ = [new_axes(ax)]
            self._draw_curves(self.axes_[0], kind, names)
        else:
            self.axes_ = panels(ax, len(names), 2, (5.2, 3.8), sharey=True)
            for axes, name in zip(self.axes_, names, strict=True):
                axes.set_title(_TITLES[name])
                (self._draw_starts if kind == "starts" else self._draw_hull)(axes, name)
        self.ax_, self.figure_ = self.axes_[0], self.axes_[0].figure
        return self

    def _draw_curves(self, ax: Axes, column: str, names: list[str]) -> None:
        for name in names:
            rows, k = self.table.loc[name], list(_TITLES).index(name)
            values = rows[column] * (100 if column == "vaf" else 1)
            colour, chosen = cluster_colour(k), values[rows["selected"]]
            ax.plot(values, color=colour, marker=cluster_marker(k), ms=4, label=_TITLES[name])
            ax.scatter(chosen.index, chosen, edgecolors=colour, **_RING)
        ax.set(xlabel="Number of clusters", ylabel="VAF (%)" if column == "vaf" else "Loss")
        _whole_ticks(ax)
        ax.legend(frameon=False)

    def _draw_starts(self, ax: Axes, name: str) -> None:
        best = self.table.loc[name, "loss"]
        counts = np.asarray(best.index)
        ax.boxplot(
            [self.start_losses[name, count] for count in counts],
            positions=counts,
            widths=0.5,
            medianprops={"color": "black"},
            flierprops={"markersize": 3, "markeredgecolor": NEUTRAL},
        )
        ax.plot(best, ".-", color=cluster_colour(0), linewidth=1, label="Best start")
        ax.set(xlabel="Number of clusters", ylabel="Loss")
        ax.legend(frameon=False)

    def _draw_hull(self, ax: Axes, name: str) -> None:
        hull = self.hulls[name]
        display = CHullDisplay(hull.OrigData, hull.Hull, hull.Solution)
        display.plot(ax=ax, xlabel="Number of clusters", ylabel="Loss")
