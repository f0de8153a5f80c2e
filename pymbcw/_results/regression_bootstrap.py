"""Standard errors and intervals of a clusterwise regression, which both faces share."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._input import as_choice
from .._input.regression_names import Names
from .._types import FloatArray
from ..plots._regression_source import DrawableIntervals
from .base import Result, result_class
from .render import Section

_CAVEAT = (
    "These are conditional on the partition. The search chose it to fit these same rows, so they "
    "understate the uncertainty, and are no evidence that the clusters differ. The bootstrap of "
    "ClusterwiseMixture includes the doubt about the partition."
)
_REFITTED = (
    "Each resample was fitted anew, so these include the doubt about who is in which cluster. They "
    "take it for granted that there are this many clusters: see one_cluster_test."
)


@result_class
class BootstrapResult(DrawableIntervals, Result):
    """Standard errors and intervals of each cluster's coefficients and importances.

    Each table has the columns ``estimate``, ``std_error``, and the ``lower`` and ``upper`` ends of
    a percentile interval. No interval can show that the clusters are real.

    Attributes
    ----------
    coefficients : DataFrame
        By cluster, response and variable, the intercept first. ``significant`` tells whether the
        interval excludes zero.
    variable_importance, block_importance : DataFrame
        By cluster, and variable or block.
    n_resamples : int
        How many resamples were fitted.
    confidence : float
        The level of the intervals.
    standardised : bool
        Whether the coefficients are those of standardised data.
    conditional : bool
        Whether the partition was held fixed, which makes the intervals too narrow. Only
        `ClusterwiseMixture` refits it.

    See Also
    --------
    OneClusterTest : Whether the clusters are real.

    Examples
    --------
    >>> from pymbcw import cw_multiblock, datasets
    >>> data = datasets.make_clusterwise(random_state=0)
    >>> fit = cw_multiblock(data.Y, data.X, data.blo, G=2, H=1, random_state=0)
    >>> result = fit.bootstrap(100, random_state=0)
    >>> bool(result.coefficients.loc[(1, "y0", "x3"), "significant"]), result.summary().shape
    (True, (11, 6))
    """

    coefficients: pd.DataFrame
    variable_importance: pd.DataFrame
    block_importance: pd.DataFrame
    n_resamples: int
    confidence: float
    standardised: bool
    _names: Names
    _n_clusters: int
    conditional: bool = True

    def summary(self) -> pd.DataFrame:
        """One table of text: each cluster's coefficients by response, then its importances.

        A cell reads "estimate (standard error)", with a star if the interval excludes zero.

        Returns
        -------
        DataFrame
            One row a variable. Its heading says so if the stars take the partition as given.
        """
        names, count = self._names, self._n_clusters
        slopes = [
            f"{row.estimate:z.3g} ({row.std_error:.2g}){'*' if row.significant else ' '}"
            for row in self.coefficients.itertuples()
        ]
        shares = [
            f"{row.estimate:.1%} ({row.std_error:.1%})"
            for row in self.variable_importance.itertuples()
        ]
        cells = np.full((count, len(names.responses) + 1, len(names.terms)), "", dtype=object)
        cells[:, :-1] = np.reshape(slopes, cells[:, :-1].shape)
        cells[:, -1, 1:] = np.reshape(shares, (count, -1))
        headings = pd.Index([*names.responses, "importance"], tupleize_cols=False)
        columns = _product(cluster=names.clusters(count), response=headings)
        note = "* given the partition" if self.conditional and count > 1 else None
        return pd.DataFrame(cells.reshape(len(columns), -1).T, names.terms.rename(note), columns)

    def plot(self, kind: str = "coefficients", *, response: Any = None, ax: Any = None) -> Any:
        """Draw the estimates with their intervals.

        Parameters
        ----------
        kind : {"coefficients", "variable_importance", "block_importance"}, default="coefficients"
            What to draw.
        response : str or int, default=None
            The response whose coefficients are drawn, by name or position. None is the first.
        ax : Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        CoefficientDisplay or ImportanceDisplay
            The plot, with its numbers.
        """
        from ..plots._regression_estimates import CoefficientDisplay, ImportanceDisplay

        as_choice(kind, "kind", ("coefficients", "variable_importance", "block_importance"))
        if kind == "coefficients":
            return CoefficientDisplay.from_bootstrap(self, response=response, ax=ax)
        return ImportanceDisplay.from_bootstrap(self, kind.removesuffix("_importance"), ax=ax)

    def _title(self) -> str:
        kind = "within clusters" if self.conditional else "of the mixture"
        return f"Bootstrap {kind}, {self.n_resamples} resamples"

    def _headline(self) -> list[Section]:
        key = f"Estimate (standard error); * if the {100 * self.confidence:g}% interval excludes 0"
        caveat = [("", _CAVEAT if self.conditional else _REFITTED)] * (self._n_clusters > 1)
        return [*caveat, (key, self.summary()), ("Block importance", self.block_importance)]


def _product(**levels: pd.Index) -> pd.MultiIndex:
    """Its levels stay in their own order, so that ``loc`` finds them sorted."""
    codes, distinct = zip(
        *(level.to_flat_index().factorize(use_na_sentinel=False) for level in levels.values()),
        strict=True,
    )
    crossed = [grid.ravel() for grid in np.meshgrid(*codes, indexing="ij")]
    return pd.MultiIndex(distinct, crossed, names=list(levels))


def tabulate_intervals(
    parts: list[FloatArray], names: Names, n_resamples: int, confidence: float, standardised: bool
) -> BootstrapResult:
    """Coefficients, variable and block importances: each 4 columns × clusters × statistics."""
    clusters = names.clusters(parts[0].shape[1])
    indexes = (
        _product(cluster=clusters, response=names.responses, variable=names.terms),
        _product(cluster=clusters, variable=names.predictors),
        _product(cluster=clusters, block=names.blocks),
    )
    coefficients, variables, blocks = (
        pd.DataFrame(part.reshape(4, -1).T, index, ["estimate", "std_error", "lower", "upper"])
        for part, index in zip(parts, indexes, strict=True)
    )
    coefficients["significant"] = (coefficients["lower"] > 0) | (coefficients["upper"] < 0)
    return BootstrapResult(
        coefficients=coefficients,
        variable_importance=variables,
        block_importance=blocks,
        n_resamples=n_resamples,
        confidence=confidence,
        standardised=standardised,
        _names=names,
        _n_clusters=len(clusters),
    )
