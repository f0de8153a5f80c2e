"""The model that was selected on the convex hull of fit against complexity."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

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

    See Also
    --------
    chull : Makes this result.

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
        """List every model, with its place on the hull.

        Returns
        -------
        DataFrame
            ``OrigData``, with whether each model is ``on_hull``, and its scree ratio ``st``.
        """
        hull = self.Hull.set_index("complexity").reindex(self.OrigData["complexity"])
        on_hull = hull["fit"].to_numpy() == self.OrigData["fit"].to_numpy()
        return self.OrigData.assign(on_hull=on_hull, st=np.where(on_hull, hull["st"], np.nan))

    def plot(self, *, ax: Axes | None = None) -> Any:
        """Draw the models, the hull and the choice.

        Parameters
        ----------
        ax : Matplotlib axes, default=None
            Where to draw; by default on a new figure.

        Returns
        -------
        pymbcw.plots.CHullDisplay
            With the ``ax_`` and the ``figure_``.
        """
        from ..plots._threeway_selection import CHullDisplay

        return CHullDisplay.from_result(self, ax=ax)
