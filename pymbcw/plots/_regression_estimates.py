"""The coefficients and importances of a clusterwise regression, with or without intervals."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from .._input import as_choice, as_flag
from ._regression_source import DrawableIntervals, drawing_of, response_position
from ._style import NEUTRAL, cluster_colour, cluster_marker, label_ticks, new_axes, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LISTED = 50  # More variables than this are drawn as curves, as spectra are.
_ENDS = ("estimate", "lower", "upper")


class _EstimatesDisplay:
    def __init__(
        self,
        estimates: pd.DataFrame,
        lower: pd.DataFrame | None = None,
        upper: pd.DataFrame | None = None,
        *,
        title: str = "",
        label: str = "",
    ) -> None:
        self.estimates, self.lower, self.upper = estimates, lower, upper
        self.title, self.label = title, label

    def _mark(self, ax: Axes, values: Any, places: Any, cluster: int, gap: float) -> Any:
        raise NotImplementedError

    def _draw_list(self, ax: Axes) -> list[Any]:
        count, n_clusters = self.estimates.shape
        marks, gap = [], 0.8 / n_clusters
        for cluster in range(n_clusters):
            places = np.arange(count) + (cluster + 0.5) * gap - 0.4
            marks.append(self._mark(ax, self.estimates.iloc[:, cluster], places, cluster, gap))
        ax.set(ylim=(count - 0.5, -0.5), xlabel=self.label)
        ax.axvline(0, color=NEUTRAL, linewidth=0.8, zorder=0)
        label_ticks(ax, np.arange(count), self.estimates.index, "y")
        ax.tick_params(axis="y", length=0)
        return marks

    def _interval(self, cluster: int) -> tuple[Any, Any] | None:
        if self.lower is None or self.upper is None:
            return None
        return self.lower.iloc[:, cluster].to_numpy(), self.upper.iloc[:, cluster].to_numpy()

    def _draw_curves(self, ax: Axes) -> list[Any]:
        places, marks = np.arange(len(self.estimates)), []
        for cluster, values in enumerate(self.estimates.to_numpy().T):
            marks += ax.plot(places, values, color=cluster_colour(cluster), linewidth=1)
            if (ends := self._interval(cluster)) is not None:
                ax.fill_between(places, *ends, color=cluster_colour(cluster), alpha=0.2, lw=0)
        ax.axhline(0, color=NEUTRAL, linewidth=0.8, zorder=0)
        ticks = np.linspace(0, places[-1], 8).astype(int)
        label_ticks(ax, ticks, self.estimates.index[ticks])
        ax.set_ylabel(self.label)
        return marks

    def plot(self, *, ax: Axes | None = None) -> Self:
        """Draw the stored estimates.

        Parameters
        ----------
        ax : Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        self
            The plot, with its numbers.
        """
        count, n_clusters = self.estimates.shape
        listed = count <= _MOST_LISTED
        height = float(np.clip(1.6 + 0.13 * count * max(n_clusters, 2), 2.8, 10))
        ax = new_axes(ax, (6.4, height) if listed else (9, 4.2))
        self.artists_ = self._draw_list(ax) if listed else self._draw_curves(ax)
        legend_above(ax, self.title, self.artists_, self.estimates.columns)
        self.ax_, self.figure_ = ax, ax.figure
        return self


def legend_above(ax: Axes, title: str, artists: list[Any], clusters: Any) -> None:
    """Name the clusters between the title and the axes, where they hide nothing."""
    if len(artists) == 1:
        ax.set_title(title)
        return
    n_lines = -(-len(artists) // 4)
    ax.legend(
        artists,
        [f"Cluster {plain(cluster)}" for cluster in clusters],
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=-(-len(artists) // n_lines),
        frameon=False,
        fontsize=8,
        borderaxespad=0,
        handlelength=1.2,
        columnspacing=1,
    )
    ax.set_title(title, pad=8 + 12 * n_lines)


def _checked_bootstrap(result: Any) -> DrawableIntervals:
    if not isinstance(result, DrawableIntervals):
        raise TypeError(f"result must come from bootstrap(), not be a {type(result).__name__}.")
    return result


def _interval_note(result: DrawableIntervals) -> str:
    given = "\ngiven the partition" * (result.conditional and result._n_clusters > 1)
    return f", with {100 * result.confidence:g}% interval{given}"


class CoefficientDisplay(_EstimatesDisplay):
    """The coefficients of one response by cluster, with their intervals after a bootstrap.

    Parameters
    ----------
    estimates : DataFrame
        Variables by clusters. More than 50 variables are drawn as curves.
    lower, upper : DataFrame, optional
        The ends of the intervals, in the same shape.
    title, label : str
        Of the plot, and of the axis of values.

    Attributes
    ----------
    artists_ : list
        One a cluster.
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> from pymbcw import cw_multiblock, datasets
    >>> from pymbcw.plots import CoefficientDisplay
    >>> data = datasets.make_clusterwise(random_state=0)
    >>> fit = cw_multiblock(data.Y, data.X, data.blo, G=2, H=1, random_state=0)
    >>> CoefficientDisplay.from_bootstrap(fit.bootstrap(50), response="y1").lower.shape
    (10, 2)
    """

    @classmethod
    def from_estimator(
        cls, model: Any, *, response: Any = None, standardised: bool = True, ax: Axes | None = None
    ) -> Self:
        """Draw a model's coefficients.

        Parameters
        ----------
        model : estimator or CWMultiblockResult
            A fitted clusterwise regression or mixture.
        response : str or int, default=None
            The response to draw, by name or position from 0. None is the first.
        standardised : bool, default=True
            Draw those of standardised data, which can be compared between columns.
        ax : Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        CoefficientDisplay
            The plot, with its numbers.
        """
        drawing = drawing_of(model)
        fit, names = drawing.fit, drawing.names
        column = response_position(names, response)
        if as_flag(standardised, "standardised"):
            slopes = np.array([model.coefficients() for model in fit.models])
        else:
            slopes, _ = fit.raw_coefficients()
        table = pd.DataFrame(slopes[:, :, column].T, names.predictors, names.clusters(len(slopes)))
        title = _title_for(names.responses[column])
        return cls(table, title=title, label=_units(standardised)).plot(ax=ax)

    @classmethod
    def from_bootstrap(cls, result: Any, *, response: Any = None, ax: Axes | None = None) -> Self:
        """Draw the coefficients with their intervals.

        Parameters
        ----------
        result : BootstrapResult
            What a model's ``bootstrap`` returned.
        response : str or int, default=None
            The response to draw, by name or position from 0. None is the first.
        ax : Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        CoefficientDisplay
            The plot, with its numbers.
        """
        names, count = _checked_bootstrap(result)._names, result._n_clusters
        column = response_position(names, response)
        values = result.coefficients[list(_ENDS)].to_numpy()
        values = values.reshape(count, len(names.responses), -1, 3)[:, column, 1:]
        tables = (pd.DataFrame(end, names.predictors, names.clusters(count)) for end in values.T)
        title = _title_for(names.responses[column])
        label = _units(result.standardised) + _interval_note(result)
        return cls(*tables, title=title, label=label).plot(ax=ax)

    def _mark(self, ax: Axes, values: Any, places: Any, cluster: int, gap: float) -> Any:
        colour = cluster_colour(cluster)
        if (ends := self._interval(cluster)) is not None:
            ax.hlines(places, *ends, color=colour, linewidth=1.2)
        if cluster == 0:
            for row in range(0, len(places), 2):
                ax.axhspan(row - 0.5, row + 0.5, color="#f3f3f3", linewidth=0, zorder=-1)
        return ax.plot(values.to_numpy(), places, cluster_marker(cluster), color=colour, ms=4.5)[0]


def _title_for(response: Any) -> str:
    name = plain(response)
    return f"Coefficients of {name}" if len(name) <= 14 else f"Coefficients of\n{name}"


def _units(standardised: bool) -> str:
    return "Standardised coefficient" if standardised else "Coefficient"


class ImportanceDisplay(_EstimatesDisplay):
    """The importance of each block or variable by cluster, with intervals after a bootstrap.

    Parameters
    ----------
    estimates : DataFrame
        Blocks or variables by clusters, as fractions. More than 50 are drawn as curves.
    lower, upper : DataFrame, optional
        The ends of the intervals, in the same shape.
    title, label : str
        Of the plot, and of the axis of values.

    Attributes
    ----------
    artists_ : list
        One a cluster.
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> from pymbcw import cw_multiblock, datasets
    >>> from pymbcw.plots import ImportanceDisplay
    >>> data = datasets.make_clusterwise(random_state=0)
    >>> fit = cw_multiblock(data.Y, data.X, data.blo, G=2, H=1, random_state=0)
    >>> ImportanceDisplay.from_estimator(fit, "block").ax_.get_title()
    'Block importance'
    """

    @classmethod
    def from_estimator(cls, model: Any, kind: str = "variable", *, ax: Axes | None = None) -> Self:
        """Draw a model's importances.

        Parameters
        ----------
        model : estimator or CWMultiblockResult
            A fitted clusterwise regression or mixture.
        kind : {"variable", "block"}, default="variable"
            Whose importance to draw.
        ax : Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        ImportanceDisplay
            The plot, with its numbers.
        """
        drawing = drawing_of(model)
        blocks, variables = drawing.names.importance_tables(drawing.fit)
        table = blocks if _is_block(kind) else variables
        return cls(table, title=f"{kind.title()} importance", label="Share").plot(ax=ax)

    @classmethod
    def from_bootstrap(cls, result: Any, kind: str = "variable", *, ax: Axes | None = None) -> Self:
        """Draw the importances with their intervals.

        Parameters
        ----------
        result : BootstrapResult
            What a model's ``bootstrap`` returned.
        kind : {"variable", "block"}, default="variable"
            Whose importance to draw.
        ax : Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        ImportanceDisplay
            The plot, with its numbers.
        """
        names, count = _checked_bootstrap(result)._names, result._n_clusters
        index = names.blocks if _is_block(kind) else names.predictors
        table = result.block_importance if _is_block(kind) else result.variable_importance
        values = table[list(_ENDS)].to_numpy().reshape(count, -1, 3)
        tables = (pd.DataFrame(end, index, names.clusters(count)) for end in values.T)
        label = "Share" + _interval_note(result)
        return cls(*tables, title=f"{kind.title()} importance", label=label).plot(ax=ax)

    def _draw_curves(self, ax: Axes) -> list[Any]:
        ax.yaxis.set_major_formatter(_percentage)
        return super()._draw_curves(ax)

    def _mark(self, ax: Axes, values: Any, places: Any, cluster: int, gap: float) -> Any:
        ax.xaxis.set_major_formatter(_percentage)
        if (ends := self._interval(cluster)) is not None:
            ax.hlines(places, *ends, color="black", linewidth=0.8, zorder=3)
        return ax.barh(places, values.to_numpy(), gap, color=cluster_colour(cluster))


def _percentage(share: float, _: Any) -> str:
    return f"{100 * share:z.4g}%"


def _is_block(kind: Any) -> bool:
    return as_choice(kind, "kind", ("variable", "block")) == "block"
