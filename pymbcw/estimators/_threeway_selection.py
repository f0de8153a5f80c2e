"""Choose the number of three-way clusters, under each combination of constraints."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._analyses.hull import hull_result
from .._core import threeway as core
from .._core.gram import Tree
from .._input import as_choice, as_flag, as_int_array
from .._input.threeway import Cube, as_cube
from .._parallel import run_tasks, thread_count
from .._random import RandomState, stream_for
from .._results import NamedList, Result, render, result_class
from .._results.hull import CHullResult
from ._threeway import INITS, ThreeWayClustering

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# By (non_negative, common_weights).
_NAMES = {
    (False, False): "unconstrained",
    (True, False): "non_negative",
    (False, True): "common_weights",
    (True, True): "both",
}
# Beyond this VAF, differences in loss are rounding.
_PERFECT_FIT = 1 - 1e-12


@result_class
class ThreeWaySelection(Result):
    """The result of `select_three_way`.

    The constraints are named "unconstrained", "non_negative", "common_weights" and "both".

    Attributes
    ----------
    table : DataFrame
        By constraints and number of clusters: ``loss``, ``vaf``, the number of variables
        ``set_aside``, the ``best_starts`` that reached this loss, CHull's ``scree_ratio``, and
        whether the model is ``selected``.
    n_clusters : Series
        The choice under each of the constraints.
    best : NamedList of ThreeWayClustering
        The selected models, by constraints.
    models : dict
        Every fitted model, by (constraints, number of clusters).
    hulls : NamedList of CHullResult
        The hull of the losses under each of the constraints.

    See Also
    --------
    select_three_way : Makes this result.

    Examples
    --------
    >>> from pymbcw import datasets, select_three_way
    >>> X = datasets.make_three_way((20, 40, 4), random_state=0).X
    >>> selection = select_three_way(X, 4, n_init=5, random_state=0)
    >>> selection.best.unconstrained is selection.models["unconstrained", 2]
    True
    """

    table: pd.DataFrame
    n_clusters: pd.Series
    best: NamedList[ThreeWayClustering]
    models: dict[tuple[str, int], ThreeWayClustering]
    hulls: NamedList[CHullResult]

    def _title(self) -> str:
        return "Number of three-way clusters, chosen by CHull"

    def _headline(self) -> list[render.Section]:
        vaf = self.table["vaf"].unstack("constraints")[self.best.keys()]
        return [("Selected", self.summary()), ("VAF", vaf)]

    def summary(self) -> pd.DataFrame:
        """List the models that were selected.

        Returns
        -------
        DataFrame
            Their rows of ``table``, by constraints.
        """
        return self.table[self.table["selected"]].drop(columns="selected").reset_index("n_clusters")

    def plot(
        self, kind: str = "loss", constraints: str | None = None, *, ax: Axes | None = None
    ) -> Any:
        """Draw the fits against the number of clusters.

        Parameters
        ----------
        kind : {"loss", "vaf", "starts", "chull"}, default="loss"
            Curves of the loss or of the VAF, box plots of the starts' losses, or the hulls.
        constraints : str, default=None
            The name of one combination of constraints; by default, all.
        ax : Matplotlib axes, default=None
            Where to draw. "starts" and "chull" need one axes for each combination.

        Returns
        -------
        pymbcw.plots.ThreeWaySelectionDisplay
            With the ``axes_`` and the ``figure_``.
        """
        from ..plots._threeway_selection import ThreeWaySelectionDisplay

        return ThreeWaySelectionDisplay.from_result(self, kind, constraints, ax=ax)


def _fit(
    shared: tuple[Cube, core.Scaler, core.Slices], task: tuple[ThreeWayClustering, Tree | None]
) -> ThreeWayClustering:
    model, tree = task
    return model._fit_slices(*shared, tree)


def _flags(value: Any, name: str) -> tuple[bool, ...]:
    return (False, True) if value is None else (as_flag(value, name),)


def _hull(models: list[ThreeWayClustering]) -> CHullResult:
    """CHull on the loss. The first perfect fit ends the hull, and is the choice."""
    counts = [model.n_clusters for model in models]
    losses = [0.0 if model.vaf_ > _PERFECT_FIT else model.loss_ for model in models]
    hull = hull_result(pd.DataFrame({"complexity": counts, "fit": losses}, counts), "lower", 0.0)
    last = hull.Hull.iloc[-1:]
    if last["fit"].item() == 0 and last.index[0] < len(models[0].labels_):
        hull.Solution, hull.selected = last, int(last.index[0])
        hull.complexity = float(hull.selected)
    return hull


def _rows(models: list[ThreeWayClustering], hull: CHullResult) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "n_clusters": model.n_clusters,
            "loss": model.loss_,
            "vaf": model.vaf_,
            "set_aside": np.count_nonzero(model.labels_ < 0),
            "best_starts": np.count_nonzero(
                model.start_losses_ - model.loss_ <= 1e-9 * np.sum(model.loadings_**2)
            ),
        }
        for model in models
    ).set_index("n_clusters")
    return table.assign(scree_ratio=hull.Hull["st"], selected=table.index == hull.selected)


def select_three_way(
    X: Any,
    n_clusters: Any = None,
    *,
    non_negative: bool | None = None,
    common_weights: bool | None = None,
    scaling: str | None = None,
    n_init: int = 50,
    init: str = "mixed",
    parafac_starts: int = 5,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> ThreeWaySelection:
    """Fit `ThreeWayClustering` for a range of cluster numbers, and choose by CHull.

    There is one choice for each combination of the two constraints. To choose between those,
    compare their VAF: a constraint that costs little gives a model that is easier to read.

    Parameters
    ----------
    X : Panel, DataArray or array of shape (n_samples, n_variables, n_occasions)
        The data, with NaN in its gaps.
    n_clusters : int or sequence of int, default=None
        At least three numbers to compare; an int means 1 to that number. By default 1 to 8, or to
        the number of variables. CHull looks for an elbow, so go beyond what you expect.
    non_negative, common_weights : bool, default=None
        True or False fixes a constraint; by default both are tried.
    scaling : {None, "columns", "slices", "occasions"}, default=None
        What gets equal inertia after centring, as in `ThreeWayClustering`.
    n_init : int, default=50
        The number of starts of each model.
    init : {"mixed", "random", "hierarchy"}, default="mixed"
        How the starts are drawn. "hierarchy" helps most with many clusters.
    parafac_starts : int, default=5
        The least number of random starts of each Parafac fit.
    random_state : int or Generator, default=None
        The seed of the starts.
    n_jobs : int, default=-1
        Threads for the fits; -1 is every core.
    progress : bool, default=None
        Whether to show a progress bar; by default, after two seconds in a terminal or a notebook.

    Returns
    -------
    ThreeWaySelection
        The table of fits, and the selected models. CHull finds an elbow even in noise, so run
        ``one_cluster_test`` on the model that you keep.

    See Also
    --------
    ThreeWayClustering : One of these models.
    chull : The choice, for any table of complexity and fit.

    References
    ----------
    Cariou, V., Alexandre-Gouabau, M.-C. and Wilderjans, T. F. (2020). Three-way clustering around
    latent variables approach with constraints on the configurations to facilitate interpretation.
    Journal of Chemometrics, 35. https://doi.org/10.1002/cem.3269

    Examples
    --------
    >>> from pymbcw import datasets, select_three_way
    >>> X = datasets.make_three_way((30, 24, 5), 3, non_negative=True, random_state=0).X
    >>> select_three_way(X, 6, common_weights=False, n_init=10, random_state=0).n_clusters.to_dict()
    {'unconstrained': 3, 'non_negative': 3}
    """
    cube = as_cube(X, "X", min_variables=3, allow_gaps=True)
    p = cube.values.shape[1]
    n_clusters = min(8, p) if n_clusters is None else n_clusters
    counts = np.unique(as_int_array(n_clusters, "n_clusters", 1, p)).tolist()
    if np.ndim(n_clusters) == 0:
        counts = list(range(1, counts[0] + 1))
    if len(counts) < 3:
        raise ValueError(f"n_clusters gives only {counts}. CHull needs at least three numbers.")
    combinations = list(
        product(_flags(common_weights, "common_weights"), _flags(non_negative, "non_negative"))
    )
    as_choice(init, "init", INITS)
    thread_count(n_jobs)
    stream = stream_for(random_state)
    # One seed for each number of clusters: the combinations share their random draws.
    seeds = dict(zip(counts, stream.seeds(len(counts)), strict=True))
    grid = {
        (_NAMES[positive, common], count): ThreeWayClustering(
            count,
            non_negative=positive,
            common_weights=common,
            scaling=scaling,
            n_init=n_init,
            init=init,
            parafac_starts=parafac_starts,
            random_state=seeds[count],
        )
        for common, positive in combinations
        for count in counts
    }
    scaler, scaled = list(grid.values())[-1]._fit_scaler(cube)
    slices = core.Slices.of(scaled.values)
    trees = {
        positive: core.hierarchy(slices, core.Model(positive), stream, progress, n_jobs)[0]
        for positive in _flags(non_negative, "non_negative")
        if init == "hierarchy"
    }
    tasks = [(model, trees.get(model.non_negative)) for model in grid.values()]
    fitted = run_tasks(
        _fit, (cube, scaler, slices), tasks, n_jobs=n_jobs, progress=progress, label="models"
    )

    models = dict(zip(grid, fitted, strict=True))
    series = {name: [models[name, count] for count in counts] for name, _ in models}
    hulls = {name: _hull(members) for name, members in series.items()}
    return ThreeWaySelection(
        table=pd.concat(
            {name: _rows(series[name], hulls[name]) for name in series}, names=["constraints"]
        ),
        n_clusters=pd.Series({name: hull.selected for name, hull in hulls.items()}),
        best=NamedList((name, models[name, hull.selected]) for name, hull in hulls.items()),
        models=models,
        hulls=NamedList(hulls),
    )
