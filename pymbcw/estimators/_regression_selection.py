"""The number of clusters of a mixture of regressions, which may be one."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import pandas as pd

from .._core.regression.separation import least_separation
from .._input import as_int
from .._random import RandomState, stream_for
from .._reportable import Reportable
from .._results import Result, result_class
from .._results.one_cluster import LEVEL, OneClusterTest
from .._results.render import Section
from ._regression_mixture import ClusterwiseMixture

# BIC alone spends clusters on skewed or uneven noise. Those come out small, or nearly parallel.
_LEAST_SHARE = 0.1
_LEAST_SEPARATION = 2.0
_ROWS_A_COEFFICIENT = 4  # With fewer, a cluster can be a handful of rows that fit by chance.
_FEWEST_UNITS = 3  # rows or groups, for each cluster that is tried


@result_class
class MixtureSelection(Reportable, Result):
    """The chosen mixture of regressions, and why it was chosen.

    Attributes
    ----------
    n_clusters : int
        The choice. It is 1 where there is no evidence that the slopes differ.
    model : ClusterwiseMixture
        The fit with that many clusters.
    test : OneClusterTest
        The test of one cluster.
    table : DataFrame
        One row for each number of clusters that was fitted: its ``bic``, the ``smallest`` cluster's
        share, the ``separation`` of the two closest regressions in standard deviations of the
        noise, and whether it is ``eligible`` and ``chosen``.
    reason : str
        The choice, in plain words.

    See Also
    --------
    select_mixture : Makes this result.

    Examples
    --------
    >>> from pymbcw import datasets, select_mixture
    >>> data = datasets.load_diabetes_blocks()
    >>> select_mixture(data.X, data.Y, n_resamples=39, random_state=0).n_clusters
    1
    """

    n_clusters: int
    model: ClusterwiseMixture
    test: OneClusterTest
    table: pd.DataFrame
    reason: str

    def _title(self) -> str:
        return f"Mixture of regressions: {self.n_clusters} cluster(s) chosen"

    def _sections(self) -> list[Section]:
        return [("", self.reason), ("Test of one cluster", self.test.verdict), ("", self.table)]


def _fit(count: int, data: tuple[Any, ...], params: dict[str, Any]) -> tuple[Any, list[Any]]:
    """The model, and its warnings, which matter only if it is chosen."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return ClusterwiseMixture(count, **params).fit(*data), caught


def _compare(models: list[ClusterwiseMixture], X: Any, y: Any, rows_a_unit: float) -> pd.DataFrame:
    values = models[0]._blocks.restore(models[0]._read_rows(X, y)[0])
    table = pd.DataFrame(
        {
            "bic": model.bic_,
            "smallest": model.shares_.min(),
            # The rows of a group pool their evidence, which brings closer clusters within reach.
            "separation": np.sqrt(rows_a_unit)
            * least_separation(values, model.probabilities_, model.coef_, model.noise_covariance_),
        }
        for model in models
    ).set_axis(pd.RangeIndex(1, len(models) + 1, name="n_clusters"))
    n_coefficients = np.array([model.n_components_ + 1 for model in models])
    least = np.maximum(_LEAST_SHARE, _ROWS_A_COEFFICIENT * n_coefficients / len(values))
    distinct = (table["smallest"] >= least) & (table["separation"] >= _LEAST_SEPARATION)
    table["eligible"] = distinct | (table.index == min(len(models), 2))
    table["chosen"] = table.index == table["bic"].where(table["eligible"]).idxmin()
    return table


def _reason(table: pd.DataFrame, count: int) -> str:
    if count == 1:
        return "The test found no evidence of different slopes, so one regression is fitted."
    reason = (
        f"The test found different slopes. Of 2 to {len(table)} clusters, this number fits best "
        "for its size (by BIC) without adding clusters that are small or much alike."
    )
    if (best := table["bic"].iloc[1:].idxmin()) != count:
        reason += f" BIC alone would take {best}."
    return reason


def select_mixture(
    X: Any,
    y: Any,
    groups: Any = None,
    *,
    max_clusters: int = 5,
    n_resamples: int = 199,
    random_state: RandomState = None,
    **params: Any,
) -> MixtureSelection:
    """Choose the number of clusters of a `ClusterwiseMixture`, which may be one.

    The test of one cluster comes first. If it finds no evidence that the slopes differ, one
    regression is the answer. Otherwise the lowest BIC wins, among two clusters and the larger
    numbers at which each cluster has a tenth of the rows and four for each coefficient, and any
    two regressions lie two standard deviations of the noise apart.

    Parameters
    ----------
    X : table of shape (n_samples, n_features), or mapping of tables
        The predictors.
    y : table of shape (n_samples,) or (n_samples, n_targets)
        The responses.
    groups : array-like of shape (n_samples,), default=None
        Rows with one label, such as a person's repeated rows, are in one cluster.
    max_clusters : int, default=5
        The most clusters to try.
    n_resamples : int, default=199
        The data sets that the test simulates.
    random_state : int or Generator, default=None
        The seed of the test and of the fits.
    **params : dict
        Other parameters of `ClusterwiseMixture`, such as ``blocks``, ``n_components``, ``n_jobs``.

    Returns
    -------
    MixtureSelection
        The chosen ``model``, the test and the comparison. Its ``report`` includes them.

    See Also
    --------
    ClusterwiseRegressorCV : Chooses the number that predicts new rows best.

    Notes
    -----
    The rule errs towards few clusters where they overlap, and towards too many where the clusters'
    own relationships are curved.

    References
    ----------
    Schwarz, G. (1978). Estimating the dimension of a model. The Annals of Statistics 6(2), 461-464.

    Examples
    --------
    >>> import numpy as np
    >>> from pymbcw import select_mixture
    >>> rng = np.random.default_rng(0)
    >>> x, slopes = rng.normal(size=300), rng.choice([-2, 0, 2], 300)
    >>> y = slopes * x + 0.3 * rng.normal(size=300)
    >>> select_mixture(x[:, None], y, random_state=0).n_clusters
    3
    """
    if "n_clusters" in params:
        raise TypeError("n_clusters is what select_mixture chooses. Give max_clusters instead.")
    most = as_int(max_clusters, "max_clusters", 2)
    why = "with fewer, the test can never find clusters"
    n_resamples = as_int(n_resamples, "n_resamples", round(1 / LEVEL) - 1, why=why)
    is_seed = isinstance(random_state, int | np.integer)
    params["random_state"] = random_state if is_seed else stream_for(random_state).seeds(1)[0]
    fits = [_fit(1, (X, y, groups), params)]
    single = fits[0][0]
    test, n_rows = (
        single.one_cluster_test(X, y, groups, n_resamples=n_resamples),
        len(single.labels_),
    )
    codes = single._fitted_groups()
    n_units = n_rows if codes is None else len(np.unique(codes))
    if test.significant:
        counts = range(2, max(min(most, n_units // _FEWEST_UNITS), 2) + 1)
        fits += [_fit(count, (X, y, groups), params) for count in counts]
    table = _compare([model for model, _ in fits], X, y, n_rows / n_units)
    count = int(table["chosen"].idxmax())
    model, caught = fits[count - 1]
    for warning in caught:
        warnings.warn(warning.message, stacklevel=2)
    return MixtureSelection(
        n_clusters=count, model=model, test=test, table=table, reason=_reason(table, count)
    )
