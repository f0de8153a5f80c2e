"""The rows and variables of a clusterwise regression as points."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from .._core.regression import ClusterwiseFit
from .._core.regression.importance import correlations
from .._input import as_choice, as_int, as_int_array
from .._input.regression_names import Names
from .._types import FloatArray, IntArray
from ._regression_estimates import legend_above
from ._regression_source import PlacedRows, drawing_of, placed_rows, response_position
from ._style import (
    NEUTRAL,
    cluster_colour,
    cluster_marker,
    label_points,
    label_ticks,
    new_axes,
    panels,
    plain,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 60


def _scatter(ax: Axes, x: Any, y: Any, cluster: int, n_points: int) -> Any:
    size, opacity = (16, 0.75) if n_points <= 1000 else (5, 0.4)
    colour, marker = cluster_colour(cluster), cluster_marker(cluster)
    return ax.scatter(x, y, size, color=colour, marker=marker, alpha=opacity, linewidths=0)


class ObservedPredictedDisplay:
    """One response against its predictions, coloured by cluster.

    Parameters
    ----------
    observed, predicted : ndarray
        One value a row, in the units of the input.
    labels : ndarray
        Each row's cluster, from 0.
    clusters : sequence
        The clusters' names.
    response : str
        Its name.
    are_new : bool
        False for the training rows, whose clusters were found with the help of their responses.

    Attributes
    ----------
    scatters_ : list of PathCollection
        One a cluster.
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> from pymbcw import ClusterwiseRegressor, datasets
    >>> from pymbcw.plots import ObservedPredictedDisplay
    >>> data = datasets.make_clusterwise(random_state=0)
    >>> model = ClusterwiseRegressor(2, 1, random_state=0).fit(data.X[:150], data.Y[:150])
    >>> ObservedPredictedDisplay.from_estimator(model, data.X[150:], data.Y[150:]).ax_.get_xlabel()
    'Predicted y0'
    """

    def __init__(
        self,
        observed: FloatArray,
        predicted: FloatArray,
        labels: IntArray,
        clusters: Any,
        *,
        response: Any = "response",
        are_new: bool = True,
    ) -> None:
        self.observed, self.predicted, self.labels = observed, predicted, labels
        self.clusters, self.response, self.are_new = clusters, response, are_new

    @classmethod
    def from_estimator(
        cls, model: Any, X: Any = None, y: Any = None, *, response: Any = None, ax: Any = None
    ) -> Self:
        """Draw a model's fitted values, or its predictions of new rows.

        Parameters
        ----------
        model : estimator or CWMultiblockResult
            A fitted clusterwise regression or mixture.
        X, y : table, default=None
            The predictors and responses of the rows to draw: the fitted ones, or new ones. Only a
            result of `cw_multiblock` keeps its own.
        response : str or int, default=None
            The response to draw, by name or position from 0. None is the first.
        ax : Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        ObservedPredictedDisplay
            The plot, with its numbers.
        """
        drawing = drawing_of(model)
        fit, names = drawing.fit, drawing.names
        column, rows = response_position(names, response), placed_rows(drawing, X, y)
        return cls(
            rows.observed[:, column],
            rows.predicted[:, column],
            rows.labels,
            names.clusters(len(fit.models)),
            response=names.responses[column],
            are_new=rows.are_new,
        ).plot(ax=ax)

    def plot(self, *, ax: Axes | None = None) -> Self:
        """Draw the stored points.

        Parameters
        ----------
        ax : Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        self
            The plot, with its numbers.
        """
        ax, self.scatters_ = new_axes(ax, (5.2, 5.2)), []
        for cluster in range(len(self.clusters)):
            own = self.labels == cluster
            points = self.predicted[own], self.observed[own]
            self.scatters_.append(_scatter(ax, *points, cluster, len(own)))
        ends = np.quantile([self.observed, self.predicted], [0, 1])
        ax.plot(ends, ends, color=NEUTRAL, linestyle="--", linewidth=0.8, zorder=0)
        word, name = "Predicted" if self.are_new else "Fitted", plain(self.response)
        ax.set(xlabel=f"{word} {name}", ylabel=f"Observed {name}")
        legend_above(ax, f"Observed against {word.lower()}", self.scatters_, self.clusters)
        self.ax_, self.figure_ = ax, ax.figure
        return self


class ComponentMapDisplay:
    """The rows or the variables on each cluster's own components, one panel a cluster.

    Parameters
    ----------
    tables : mapping
        From a cluster, counted from 0, to a DataFrame of points with the axes as its columns.
    kind : {"rows", "variables"}
        Variables are correlations, and may have a single column.
    n_responses : int
        How many of the last variables are responses.
    first_cluster : int
        What the first cluster is called: 0, or 1 as in R.

    Attributes
    ----------
    axes_ : list of Axes
    ax_ : Axes
        The first of them.
    figure_ : Figure

    Examples
    --------
    >>> from pymbcw import cw_multiblock, datasets
    >>> from pymbcw.plots import ComponentMapDisplay
    >>> data = datasets.make_clusterwise(random_state=0)
    >>> fit = cw_multiblock(data.Y, data.X, data.blo, G=2, H=2, random_state=0)
    >>> [ax.get_title() for ax in ComponentMapDisplay.from_estimator(fit, "variables").axes_]
    ['Cluster 1', 'Cluster 2']
    """

    def __init__(
        self,
        tables: Mapping[int, pd.DataFrame],
        kind: str = "rows",
        *,
        n_responses: int = 0,
        first_cluster: int = 0,
    ) -> None:
        self.tables, self.kind = tables, kind
        self.n_responses, self.first_cluster = n_responses, first_cluster

    @classmethod
    def from_estimator(
        cls,
        model: Any,
        kind: str = "rows",
        X: Any = None,
        y: Any = None,
        *,
        components: Any = None,
        cluster: int | None = None,
        ax: Any = None,
    ) -> Self:
        """Draw the rows or the variables of a model's clusters.

        Parameters
        ----------
        model : estimator or CWMultiblockResult
            A fitted clusterwise regression or mixture.
        kind : {"rows", "variables"}, default="rows"
            What to draw. The variables need no X and y.
        X, y : table, default=None
            The predictors and responses of the rows to draw: the fitted ones, or new ones. Only a
            result of `cw_multiblock` keeps its own.
        components : list of int, default=None
            One or two numbers from 1. None is the first two. With one, the rows are set against the
            responses' own component.
        cluster : int, default=None
            One cluster to draw, by the model's label. None draws all.
        ax : Axes or list of Axes, default=None
            Where to draw, one a panel. None makes a new figure.

        Returns
        -------
        ComponentMapDisplay
            The plot, with its numbers.
        """
        drawing = drawing_of(model)
        fit, names = drawing.fit, drawing.names
        as_choice(kind, "kind", ("rows", "variables"))
        first, most = names.first_cluster, fit.method.n_components
        wanted = [1, 2][:most] if components is None else components
        chosen = as_int_array(wanted, "components", 1, most) - 1
        if len(chosen) not in (1, 2):
            raise ValueError(f"components holds {len(chosen)} numbers. Give one or two.")
        labels = list(range(len(fit.models)))
        if cluster is not None:
            labels = [as_int(cluster, "cluster", first, first + labels[-1]) - first]
        if kind == "rows":
            rows = placed_rows(drawing, X, y)
            tables = {label: _row_table(fit, label, rows, chosen) for label in labels}
        else:
            tables = {label: _variable_table(fit, label, names, chosen) for label in labels}
        return cls(tables, kind, n_responses=len(names.responses), first_cluster=first).plot(ax=ax)

    def plot(self, *, ax: Any = None) -> Self:
        """Draw the stored points.

        Parameters
        ----------
        ax : Axes or list of Axes, default=None
            Where to draw, one a panel. None makes a new figure.

        Returns
        -------
        self
            The plot, with its numbers.
        """
        self.axes_ = panels(ax, len(self.tables), 3, (4.4, 4.2))
        pairs = list(zip(self.axes_, self.tables.items(), strict=True))
        for axes, (cluster, table) in pairs:
            axes.set_title(f"Cluster {cluster + self.first_cluster}")
            if table.shape[1] == 1:
                self._draw_bars(axes, cluster, table)
            else:
                self._draw_map(axes, cluster, table)
        for axes, (cluster, table) in pairs:
            if self.kind == "variables" and table.shape[1] == 2:
                named = table if len(table) <= _MOST_LABELS else table.tail(self.n_responses)
                colours = self._colours(cluster, len(named))
                x, y = named.to_numpy().T
                label_points(axes, x, y, named.index, colours=colours)
        self.ax_, self.figure_ = self.axes_[0], self.axes_[0].figure
        return self

    def _colours(self, cluster: int, count: int) -> list[str]:
        """Predictors have their cluster's colour, and responses are black."""
        return [cluster_colour(cluster)] * (count - self.n_responses) + ["black"] * self.n_responses

    def _draw_bars(self, ax: Axes, cluster: int, table: pd.DataFrame) -> None:
        places, colours = np.arange(len(table)), self._colours(cluster, len(table))
        ax.hlines(places, 0, table.to_numpy()[:, 0], colours, lw=np.clip(120 / len(table), 0.5, 8))
        ax.axvline(0, color=NEUTRAL, linewidth=0.8)
        ax.set(xlim=(-1, 1), xticks=np.linspace(-1, 1, 5), xlabel=table.columns[0])
        ax.set_ylim(len(table) - 0.5, -0.5)
        label_ticks(ax, places, table.index, "y")

    def _draw_map(self, ax: Axes, cluster: int, table: pd.DataFrame) -> None:
        from matplotlib.patches import Circle

        x, y = table.to_numpy().T
        ax.axhline(0, color=NEUTRAL, linewidth=0.5, zorder=0)
        ax.axvline(0, color=NEUTRAL, linewidth=0.5, zorder=0)
        ax.set(xlabel=table.columns[0], ylabel=table.columns[1])
        if self.kind == "rows":
            _scatter(ax, x, y, cluster, len(table))
            return
        ax.add_patch(Circle((0, 0), 1, fill=False, color=NEUTRAL, linewidth=0.8))
        ax.scatter(x, y, 16, color=self._colours(cluster, len(table)), linewidths=0)
        ax.set(xlim=(-1.25, 1.25), ylim=(-1.25, 1.25), aspect="equal")


def _padded(values: FloatArray, fit: ClusterwiseFit) -> FloatArray:
    """Components that a small cluster lacks are zero."""
    return np.pad(values, ((0, 0), (0, fit.method.n_components - values.shape[1])))


def _row_table(fit: ClusterwiseFit, label: int, rows: PlacedRows, chosen: IntArray) -> pd.DataFrame:
    model, own = fit.models[label], rows.labels == label
    scores = _padded(model.scores(rows.points[own]), fit)[:, chosen]
    table = pd.DataFrame(scores, columns=[f"Component {number + 1}" for number in chosen])
    if len(chosen) == 1:
        direction = _padded(model.y_loadings, fit)[:, chosen[0]]
        centred = fit.scaling.responses(rows.observed[own]) - model.y_mean
        table["Component of the responses"] = centred @ direction / (np.linalg.norm(direction) or 1)
    return table


def _variable_table(fit: ClusterwiseFit, label: int, names: Names, chosen: Any) -> pd.DataFrame:
    return pd.DataFrame(
        _padded(correlations(fit.models[label]), fit)[:, chosen],
        pd.Index([*names.predictors, *names.responses], tupleize_cols=False),
        [f"Correlation with component {number + 1}" for number in chosen],
    )
