"""Standard errors and intervals of a clusterwise regression, which both faces share."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.regression import ClusterwiseFit, model_bytes
from .._core.regression.bootstrap import Statistics, bootstrap
from .._input import as_choice, as_flag, as_float, as_int, require_memory
from .._input.regression_resampling import training_rows
from .._parallel import thread_count
from .._random import RandomState, stream_for
from .._types import FloatArray
from .base import Result, result_class
from .regression import Names
from .render import Section

_CAVEAT = (
    "These are conditional on the partition. The search chose it to fit these same rows, so they "
    "understate the uncertainty, and are no evidence that the clusters differ."
)


@result_class
class BootstrapResult(Result):
    """A bootstrap within the clusters of a clusterwise regression.

    The partition is held fixed, so the figures leave out its uncertainty, and cannot show that
    the clusters are real. Each table has the columns ``estimate``, ``std_error``, and the ``lower``
    and ``upper`` ends of a percentile interval.

    Attributes
    ----------
    coefficients : DataFrame
        By cluster, response and variable, the intercept first. ``significant`` tells whether the
        interval excludes zero.
    variable_importance, block_importance : DataFrame
        By cluster, and variable or block.
    n_resamples : int
    confidence : float
    standardised : bool
        Whether the coefficients are those of standardised data.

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

    def summary(self) -> pd.DataFrame:
        """One table of text: each cluster's coefficients by response, then its importances.

        A cell reads "estimate (standard error)", with a star if the interval excludes zero.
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
        return pd.DataFrame(cells.reshape(len(columns), -1).T, names.terms, columns)

    def plot(self, kind: str = "coefficients", *, response: Any = None, ax: Any = None) -> Any:
        """Draw one response's "coefficients", "variable_importance" or "block_importance"."""
        from ..plots._regression_estimates import CoefficientDisplay, ImportanceDisplay

        as_choice(kind, "kind", ("coefficients", "variable_importance", "block_importance"))
        if kind == "coefficients":
            return CoefficientDisplay.from_bootstrap(self, response=response, ax=ax)
        return ImportanceDisplay.from_bootstrap(self, kind.removesuffix("_importance"), ax=ax)

    def _title(self) -> str:
        return f"Bootstrap within clusters, {self.n_resamples} resamples"

    def _headline(self) -> list[Section]:
        key = f"Estimate (standard error); * if the {100 * self.confidence:g}% interval excludes 0"
        return [
            (key, self.summary()),
            ("Block importance", self.block_importance),
            ("", _CAVEAT),
        ]


def _product(**levels: pd.Index) -> pd.MultiIndex:
    """Its levels stay in their own order, so that ``loc`` finds them sorted."""
    codes, distinct = zip(
        *(level.to_flat_index().factorize(use_na_sentinel=False) for level in levels.values()),
        strict=True,
    )
    crossed = [grid.ravel() for grid in np.meshgrid(*codes, indexing="ij")]
    return pd.MultiIndex(distinct, crossed, names=list(levels))


def bootstrap_clusters(
    fit: ClusterwiseFit,
    names: Names,
    X: FloatArray,
    Y: FloatArray,
    n_resamples: int,
    *,
    confidence: float,
    standardised: bool,
    random_state: RandomState,
    n_jobs: int | None,
    progress: bool | None,
) -> BootstrapResult:
    """X and Y are the raw training rows, with the columns block after block."""
    n_resamples = as_int(n_resamples, "n_resamples", 2)
    confidence = as_float(confidence, "confidence", 0, 1, "it is a fraction, such as 0.95")
    standardised = as_flag(standardised, "standardised")
    statistics = Statistics(fit.method, None if standardised else fit.scaling)
    estimates = np.array([statistics.of(model) for model in fit.models])
    require_memory(
        24.0 * n_resamples * estimates.size
        + thread_count(n_jobs) * model_bytes(fit.method, *Y.shape),
        f"A bootstrap of {estimates.size:,} statistics with {n_resamples:,} resamples",
        "Lower n_resamples or n_jobs.",
    )
    rows, stream = training_rows(fit, X, Y), stream_for(random_state)
    drawn = bootstrap(fit, rows, statistics, n_resamples, stream, n_jobs, progress)
    ends = np.quantile(drawn, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0)
    parts = statistics.split(np.array([estimates, drawn.std(axis=0, ddof=1), *ends]))
    clusters = names.clusters(len(fit.models))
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
