"""How a clusterwise regression was found: the cross-validation, and the criterion's descent."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from .._types import FloatArray
from ._regression_source import drawing_of
from ._style import NEUTRAL, cluster_marker, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ClusterwiseCVDisplay:
    """The held-out error and its standard error, by clusters and components.

    Parameters
    ----------
    cv_results : DataFrame
        ``cv_results_`` of a `ClusterwiseRegressorCV`.

    Attributes
    ----------
    curves_ : list of ErrorbarContainer
        One for each number of components.
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> from pymbcw import ClusterwiseRegressorCV, datasets
    >>> from pymbcw.plots import ClusterwiseCVDisplay
    >>> data = datasets.make_clusterwise(60, random_state=0)
    >>> model = ClusterwiseRegressorCV([1, 2], [1, 2], cv=3, gate="centroid").fit(data.X, data.Y)
    >>> len(ClusterwiseCVDisplay.from_estimator(model).curves_)
    2
    """

    def __init__(self, cv_results: pd.DataFrame) -> None:
        self.cv_results = cv_results

    @classmethod
    def from_estimator(cls, model: Any, *, ax: Axes | None = None) -> Self:
        """Draw the cross-validation of a fitted model.

        Parameters
        ----------
        model : ClusterwiseRegressorCV
            The fitted model.
        ax : Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        ClusterwiseCVDisplay
            The plot, with its numbers.
        """
        if (table := drawing_of(model).cv_results) is None:
            raise ValueError("This model was not cross-validated. Fit a ClusterwiseRegressorCV.")
        return cls(table).plot(ax=ax)

    def plot(self, *, ax: Axes | None = None) -> Self:
        """Draw the stored errors.

        Parameters
        ----------
        ax : Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        ClusterwiseCVDisplay
            The plot, with its numbers.
        """
        ax, table, self.curves_ = new_axes(ax), self.cv_results, []
        lines = table.groupby("n_components")
        # Colours stand for clusters in the other plots, so these curves are grey.
        greys = np.linspace(0, 0.65, len(lines))
        shifts = (np.arange(len(lines)) - (len(lines) - 1) / 2) * min(0.07, 0.4 / len(lines))
        for number, (count, own) in enumerate(lines):
            places, style = own["n_clusters"] + shifts[number], f"-{cluster_marker(number)}"
            label = f"{count} component{'s' * (count > 1)}"
            look: dict[str, Any] = {"color": f"{greys[number]:.2f}", "ms": 4.5, "linewidth": 1}
            self.curves_.append(
                ax.errorbar(
                    places, own["mean_error"], own["std_error"], fmt=style, label=label, **look
                )
            )
            if own["chosen"].any():
                chosen = places[own["chosen"]], own["mean_error"][own["chosen"]]
        ring = ax.scatter(*chosen, 220, facecolors="none", edgecolors="black", label="Chosen")
        best = table.iloc[int(table["mean_error"].argmin())]
        limit = best["mean_error"] + best["std_error"]
        line = ax.axhline(limit, color=NEUTRAL, linestyle=":", lw=1, label="Least + 1 SE")
        ax.set_xticks(np.unique(table["n_clusters"]))
        ax.margins(0.08)
        ax.set(title="Cross-validation", xlabel="Clusters", ylabel="Held-out mean squared error")
        ax.legend(handles=[*self.curves_, ring, line], frameon=False, fontsize=8, labelspacing=0.8)
        self.ax_, self.figure_ = ax, ax.figure
        return self


class DescentDisplay:
    """The criterion of the best start as it falls, and where every start ended.

    Parameters
    ----------
    path : ndarray
        The criterion before the first step, and after each.
    start_criteria : ndarray
        Where each start ended.
    step : str
        What a step is: "Sweeps", "Visits" or "Iterations".
    criterion : str
        What the values are.

    Attributes
    ----------
    line_ : Line2D
    ends_ : Line2D
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> from pymbcw import cw_multiblock, datasets
    >>> from pymbcw.plots import DescentDisplay
    >>> data = datasets.make_clusterwise(random_state=0)
    >>> fit = cw_multiblock(data.Y, data.X, data.blo, G=2, H=1, random_state=0)
    >>> len(DescentDisplay.from_estimator(fit).path)
    201
    """

    criterion = "Criterion"

    def __init__(
        self,
        path: FloatArray,
        start_criteria: FloatArray,
        step: str = "Sweeps",
        *,
        criterion: str = "Criterion",
    ) -> None:
        self.criterion = criterion
        self.path, self.start_criteria, self.step = path, start_criteria, step

    @classmethod
    def from_estimator(cls, model: Any, *, ax: Axes | None = None) -> Self:
        """Draw a model's search.

        Parameters
        ----------
        model : estimator or CWMultiblockResult
            A fitted clusterwise regression or mixture.
        ax : Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        DescentDisplay
            The plot, with its numbers.
        """
        drawing = drawing_of(model)
        fit, path = drawing.fit, np.append(drawing.fit.initial, drawing.fit.trace)
        step = drawing.step or ("Visits" if len(fit.trace) > fit.n_sweeps else "Sweeps")
        return cls(path, fit.start_criteria, step, criterion=drawing.criterion).plot(ax=ax)

    def plot(self, *, ax: Axes | None = None) -> Self:
        """Draw the stored criteria.

        Parameters
        ----------
        ax : Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        self
            The plot, with its numbers.
        """
        from matplotlib.ticker import MaxNLocator

        ax, count = new_axes(ax), len(self.start_criteria)
        marker = "o" if len(self.path) <= 40 else ""
        (self.line_,) = ax.plot(self.path, color="black", marker=marker, ms=3, label="Best start")
        last = np.full(count, len(self.path) - 1)
        label = f"Ends of {count} start{'s' * (count > 1)}"
        (self.ends_,) = ax.plot(last, self.start_criteria, "_", color=NEUTRAL, ms=14, label=label)
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
        ax.set(title="Descent of the criterion", xlabel=self.step, ylabel=self.criterion)
        ax.legend(frameon=False, fontsize=8)
        self.ax_, self.figure_ = ax, ax.figure
        return self
