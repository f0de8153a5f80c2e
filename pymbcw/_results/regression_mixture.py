"""The summary of a mixture of multiblock regressions."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._core.regression.mixture import MixtureFit
from .._input.regression_names import Names
from .base import NamedList, Summary, result_class
from .regression import model_tables
from .render import Section

_UNSURE = 0.8  # A row whose likeliest cluster has a lower probability is in doubt.


@result_class
class MixtureSummary(Summary):
    """The summary of a mixture of multiblock regressions.

    Attributes
    ----------
    method : str
        The regression that each cluster has.
    errors, membership : str
        What the model assumes of the noise, and of who is in which cluster.
    fit : Series
        The log-likelihood, the number of parameters, and the BIC, of which lower is better.
    caution : str
        What these figures do not show, in plain words.
    n_starts, n_best_starts : int
        The starts, and how many of them reached the best likelihood.
    clusters : DataFrame
        For each cluster, the ``rows`` for which it is the likeliest, its ``share`` of the
        population, and its ``certainty``: the mean probability of those rows.
    noise : DataFrame
        By response and cluster, the standard deviation of the errors, or Student's scale.
    coefficients : NamedList of DataFrame
        For each response, one column a cluster, in the units of the input.
    block_importance, variable_importance : DataFrame
        One column a cluster, of fractions that add up to 1.
    inertia : DataFrame or None
        By cluster and component, the explained share of each block's inertia, of X's and of Y's.
        None for full regressions.

    See Also
    --------
    OneClusterTest : Whether the clusters are real.

    Examples
    --------
    >>> from pymbcw import ClusterwiseMixture, datasets
    >>> data = datasets.load_wine_blocks()
    >>> model = ClusterwiseMixture(3, 2, blocks=data.blocks, random_state=0).fit(data.X, data.Y)
    >>> list(model.summary().clusters)
    ['rows', 'share', 'certainty']
    """

    method: str
    errors: str
    membership: str
    fit: pd.Series
    caution: str | None
    n_starts: int
    n_best_starts: int
    clusters: pd.DataFrame
    noise: pd.DataFrame
    coefficients: NamedList[pd.DataFrame]
    block_importance: pd.DataFrame
    variable_importance: pd.DataFrame
    inertia: pd.DataFrame | None

    def _title(self) -> str:
        return "Mixture of multiblock regressions"

    def _sections(self) -> list[Section]:
        fields = self._fields()
        fields["n_best_starts"] = f"{self.n_best_starts} of {fields.pop('n_starts')}"
        return list(fields.items())


def _caution(fit: MixtureFit) -> str | None:
    if len(fit.clusters.models) == 1:
        return None
    notes = [
        "A mixture finds clusters even in data that has none, and BIC prefers them wherever the "
        "noise is skewed or the relation curved. one_cluster_test tells whether these are real."
    ]
    if (unsure := (fit.probabilities.max(axis=1) < _UNSURE).mean()) >= 0.05:
        notes.append(
            f"For {unsure:.0%} of the rows no cluster has a probability of {_UNSURE}, so use "
            "probabilities_ rather than labels_."
        )
    if fit.collapsed:
        notes.append("In every start a cluster ran out of rows: fit fewer clusters.")
    if not fit.full:
        notes.append(
            "With few components a step can lower the likelihood, so the best step was kept."
        )
    return " ".join(notes)


def summarise_mixture(fit: MixtureFit, names: Names) -> MixtureSummary:
    labels, count = fit.clusters.labels, len(fit.clusters.models)
    sizes, clusters = np.bincount(labels, minlength=count), names.clusters(count)
    sureness = np.bincount(labels, fit.probabilities.max(axis=1), count) / np.maximum(sizes, 1)
    tables, freedom = model_tables(fit.clusters, names), fit.mixture.law.freedom
    if fit.full:
        tables |= {"method": f"least squares; importances by {tables['method']}", "inertia": None}
    measures = {"log-likelihood": fit.log_likelihood, "parameters": fit.n_parameters}
    return MixtureSummary(
        errors=f"Student, with {freedom:g} degrees of freedom" if freedom else "normal",
        membership="depends on the predictors" if fit.mixture.law.by_predictors else "constant",
        fit=pd.Series(measures | {"BIC": fit.bic}),
        caution=_caution(fit),
        n_starts=len(fit.clusters.start_criteria),
        n_best_starts=fit.n_best_starts,
        clusters=pd.DataFrame(
            {"rows": sizes, "share": fit.mixture.shares, "certainty": sureness}, clusters
        ),
        noise=pd.DataFrame(fit.noise.T, names.responses, clusters),
        **tables,
    )
