"""The summary of a three-way estimator."""

from __future__ import annotations

import pandas as pd

from .base import Summary, result_class
from .render import Section


@result_class
class ThreeWaySummary(Summary):
    """The summary of a `ThreeWayClustering`.

    Attributes
    ----------
    loss, vaf : float
        The residual sum of squares, and the fraction of the sum of squares accounted for.
    missing_share : float
        The fraction of the cells that were missing.
    clusters : DataFrame
        Each cluster's number of ``variables``, and its share of the model's explained sum.
    weights, scores : DataFrame
        Occasions by clusters, and samples by clusters.
    variables : DataFrame
        Each variable's ``cluster`` (-1 if set aside) and ``loading``; with gaps, also the fraction
        of its cells that are ``missing``.

    See Also
    --------
    ThreeWayClustering : Its ``summary`` method makes this.

    Examples
    --------
    >>> from pymbcw import ThreeWayClustering, datasets, summary
    >>> X = datasets.make_three_way((20, 8, 4), random_state=0).X
    >>> summary(ThreeWayClustering(random_state=0).fit(X)).clusters["variables"].tolist()
    [4, 4]
    """

    loss: float
    vaf: float
    clusters: pd.DataFrame
    weights: pd.DataFrame
    variables: pd.DataFrame
    scores: pd.DataFrame | None = None
    missing_share: float = 0.0
    _items: str = "variables"

    def _title(self) -> str:
        return f"Three-way clustering of {len(self.variables):,} {self._items}"

    def _sections(self) -> list[Section]:
        fit = f"The model accounts for {self.vaf:.1%} of the variance; its loss is {self.loss:.6g}."
        if self.missing_share:
            share = f"{self.missing_share:.1%}" if self.missing_share >= 0.001 else "Under 0.1%"
            fit += f" {share} of the cells were missing, and the fit is on the others."
        tables = {
            name: self[name]
            for name in ("clusters", "weights", "variables", "scores")
            if name in self
        }
        return [("", fit), *tables.items()]
