"""Model selection on the convex hull of fit against complexity."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.hull import lower_hull
from .._input import as_choice, as_float, as_table
from . import Result, render, result_class

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result_class
class CHullResult(Result):
    """The result of `chull`. Its tables have the columns ``complexity`` and ``fit``.

    Attributes
    ----------
    Solution : DataFrame
        The selected model with its scree ratio ``st``, and any others at the same point. A hull
        without an elbow gives all its models.
    Hull : DataFrame
        The models on the hull by increasing complexity, with ``st``, which both ends lack.
    OrigData : DataFrame
        Every model, by increasing complexity.
    Bound : {"lower", "upper"}
    PercentageFit : float
        The least improvement that was required, as a percentage.
    selected : label
        The row label of the selected model; without an elbow, the best-fitting one on the hull.
    complexity : float
        Its complexity.

    Examples
    --------
    >>> from pymbcw import chull
    >>> chull([[1, 90], [2, 40], [3, 35], [4, 32]]).Hull["st"].round(2).tolist()
    [nan, 10.0, 1.67, nan]
    """

    Solution: pd.DataFrame
    Hull: pd.DataFrame
    OrigData: pd.DataFrame
    Bound: str
    PercentageFit: float
    selected: Any
    complexity: float

    def _title(self) -> str:
        return f"CHull on the {self.Bound} bound of {len(self.OrigData)} models"

    def _headline(self) -> list[render.Section]:
        return [("Selected", self.Solution), ("On the hull", self.Hull)]

    def summary(self) -> pd.DataFrame:
        """Every model, with whether it is ``on_hull`` and its scree ratio ``st``."""
        hull = self.Hull.set_index("complexity").reindex(self.OrigData["complexity"])
        on_hull = hull["fit"].to_numpy() == self.OrigData["fit"].to_numpy()
        return self.OrigData.assign(on_hull=on_hull, st=np.where(on_hull, hull["st"], np.nan))

    def plot(self, *, ax: Axes | None = None) -> Any:
        """Draw the models, the hull and the choice, and return the `CHullDisplay`."""
        from ..plots._threeway_selection import CHullDisplay

        return CHullDisplay.from_result(self, ax=ax)


def hull_result(models: pd.DataFrame, bound: str, min_improvement: float) -> CHullResult:
    """CHull for a checked table with the columns complexity and fit."""
    models = models.sort_values("complexity", kind="stable")
    complexity, fit = models["complexity"].to_numpy(), models["fit"].to_numpy()
    hull = lower_hull(complexity, fit if bound == "lower" else -fit, min_improvement)
    on_hull = models.iloc[hull.models].assign(st=hull.scree_ratios)
    has_elbow = len(hull.models) > 2
    chosen = [hull.selected] if has_elbow else hull.models
    same_point = (complexity[:, None] == complexity[chosen]) & (fit[:, None] == fit[chosen])
    return CHullResult(
        Solution=models[same_point.any(axis=1)].assign(st=on_hull["st"].max()),
        Hull=on_hull,
        OrigData=models,
        Bound=bound,
        PercentageFit=100 * min_improvement,
        selected=models.index.tolist()[hull.selected],
        complexity=float(complexity[hull.selected]),
    )


def chull(data: Any, bound: str = "lower", PercentageFit: float = 0.01) -> CHullResult:
    """Select the model at the elbow of the convex hull of fit against complexity (CHull).

    The scree ratio of a model on the hull is the gain in fit per unit of complexity that led to
    it, divided by the gain that follows. The largest ratio wins, so neither end can. The arguments
    and fields are those of ``CHull`` in the R package multichull.

    Parameters
    ----------
    data : table of shape (models, 2), or Series
        Each model's complexity, then its fit or misfit. A Series holds fits by complexity.
    bound : {"lower", "upper"}
        "lower" for a misfit, such as a loss; "upper" for a fit, such as the variance explained.
    PercentageFit : float from 0 to 1
        A model leaves the hull if it improves on the one before by less than this fraction. Use 0
        where the elbow may be followed by very small gains, or it becomes an end of the hull.

    Returns
    -------
    CHullResult

    Warns
    -----
    UserWarning
        If the hull has no elbow, or if fit worsens with complexity.

    Examples
    --------
    >>> import pandas as pd
    >>> from pymbcw import chull
    >>> chull(pd.Series({1: 0.31, 2: 0.52, 3: 0.70, 4: 0.72, 5: 0.73}), bound="upper").selected
    3
    """
    if not isinstance(bound, str) and np.ndim(bound):
        raise TypeError(
            "bound must be 'lower' or 'upper'. Pass complexity and fit as one table of two "
            "columns, such as numpy.column_stack([complexity, fit])."
        )
    as_choice(bound, "bound", ("lower", "upper"))
    min_improvement = as_float(PercentageFit, "PercentageFit", 0, 1, "it is a fraction")
    if isinstance(data, pd.Series):
        data = pd.DataFrame({"complexity": data.index, "fit": data.to_numpy()}, data.index)
        table = as_table(data, "data", min_rows=3)
        names = data.index.rename(None)
    else:
        table = as_table(data, "data", min_rows=3)
        names = table.row_labels("model")
    if table.shape[1] != 2:
        raise ValueError(f"data has {table.shape[1]} column(s). Give two: complexity, then fit.")
    models = pd.DataFrame(table.values.copy(), names, ["complexity", "fit"])
    complexity, fit = (table.values - table.values.mean(axis=0)).T
    if complexity @ fit * (1 if bound == "lower" else -1) > 0:
        warnings.warn(
            f"With bound={bound!r}, the models get worse as they grow more complex. Use 'lower' "
            "for a misfit and 'upper' for a fit.",
            stacklevel=2,
        )
    result = hull_result(models, bound, min_improvement)
    if len(result.Hull) < 3:
        warnings.warn(
            f"The hull has {len(result.Hull)} model(s) and so no elbow; the best-fitting one is "
            "selected. Compare more models, or lower PercentageFit.",
            stacklevel=2,
        )
    return result
