"""The summaries of multiblock regressions, which both faces share."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.regression import ClusterwiseFit, Method, Model
from .._core.regression.importance import block_importance, explained_inertia, variable_importance
from .._core.regression.one_model import OneModel
from .._core.regression.stability import count_best_starts
from .._input.regression_names import Names as Names  # Version 0.1.0's pickles look for it here.
from .._types import FloatArray
from .base import NamedList, Summary, result_class
from .render import Section

_MOSTLY = 0.8  # The share of rows from which clusters are said to follow the residual's sign.


def describe_method(method: Method) -> str:
    ends = {1.0: "MBPLS", 0.0: "MBRA"}
    name = ends.get(method.gamma, f"regularised MBRA (gamma {method.gamma:g})")
    return f"{name} with uniform block weights" if method.uniform else name


def _r_squared(error: FloatArray | float, total: float) -> FloatArray | float:
    return 1 - error / total if total > 0 else 1 + 0 * error


def _components(method: Method) -> pd.Index:
    return pd.RangeIndex(1, method.n_components + 1, name="component")


def _inertia_table(models: list[Model], method: Method, names: Names, index: Any) -> pd.DataFrame:
    shares = np.hstack([explained_inertia(model, method) for model in models])
    return pd.DataFrame(shares.T, index, pd.Index([*names.blocks, "X", "Y"], tupleize_cols=False))


@result_class
class MultiblockSummary(Summary):
    """The summary of one multiblock regression.

    Attributes
    ----------
    method : str
    components : DataFrame
        For each number of components, the share of the responses' variance that is explained.
    coefficients : DataFrame
        With all components, in the units of the input.
    block_importance, variable_importance : Series
        Fractions that add up to 1.
    inertia : DataFrame
        The share that each component explains of each block's inertia, of X's and of Y's.

    Examples
    --------
    >>> from pymbcw import datasets, mbpls_fast, summary
    >>> data = datasets.load_diabetes_blocks()
    >>> summary(mbpls_fast(data.Y, data.X, scale=True, H=2)).components.round(2)
                  R2
    components
    1           0.41
    2           0.51
    """

    method: str
    components: pd.DataFrame
    coefficients: pd.DataFrame
    block_importance: pd.Series
    variable_importance: pd.Series
    inertia: pd.DataFrame

    def _title(self) -> str:
        return "Multiblock regression"


def summarise_model(
    model: Model, method: Method, names: Names, slopes: FloatArray, intercept: FloatArray
) -> MultiblockSummary:
    total = float(model.y_squares.sum())
    errors = total - np.cumsum(model.score_squares * (model.y_loadings**2).sum(axis=0))
    counts = pd.RangeIndex(1, model.n_components + 1, name="components")
    return MultiblockSummary(
        method=describe_method(method),
        components=pd.DataFrame({"R2": _r_squared(errors, total)}, counts),
        coefficients=names.coefficient_tables(slopes[None], intercept[None])[0],
        block_importance=pd.Series(block_importance(model), names.blocks),
        variable_importance=pd.Series(variable_importance(model, method), names.predictors),
        inertia=_inertia_table([model], method, names, _components(method)),
    )


@result_class
class ClusterwiseSummary(Summary):
    """The summary of a clusterwise multiblock regression.

    Attributes
    ----------
    method : str
    criterion : float
        The squared error on the standardised responses, divided by their number.
    n_starts, n_best_starts : int
        The starts, and how many of them reached the best criterion.
    clusters : DataFrame
        Each cluster's rows, components, part of the criterion, and R² about its own means; with
        ``sample_weight``, its total ``weight`` too.
    coefficients : NamedList of DataFrame
        For each response, one column a cluster, in the units of the input.
    block_importance, variable_importance : DataFrame
        One column a cluster, of fractions that add up to 1.
    inertia : DataFrame
        By cluster and component, the explained share of each block's inertia, of X's and of Y's.
    cv_results : DataFrame or None
        The table of a `ClusterwiseRegressorCV`.
    fit : Series
        R² on the standardised responses: of ``one model`` for all rows, and of the ``clusters``.
        The second is the higher even where there are no clusters.
    sign_share : float
        The share of rows whose cluster just tells whether they lie above or below that one model.
    caution : str
        What these figures do not show, in plain words.

    See Also
    --------
    OneClusterTest : Whether the clusters are real.

    Examples
    --------
    >>> from pymbcw import cw_multiblock, datasets, summary
    >>> data = datasets.load_diabetes_blocks()
    >>> fit = cw_multiblock(data.Y, data.X, [4, 6], G=2, H=1, random_state=1)
    >>> list(summary(fit).clusters)
    ['rows', 'components', 'criterion', 'R2']
    """

    method: str
    criterion: float
    n_starts: int
    n_best_starts: int
    clusters: pd.DataFrame
    coefficients: NamedList[pd.DataFrame]
    block_importance: pd.DataFrame
    variable_importance: pd.DataFrame
    inertia: pd.DataFrame
    cv_results: pd.DataFrame | None = None
    fit: pd.Series | None = None
    sign_share: float | None = None
    caution: str | None = None

    def _title(self) -> str:
        return "Clusterwise multiblock regression"

    def _sections(self) -> list[Section]:
        fields = self._fields()
        fields.pop("sign_share", None)
        first = [
            (name, fields.pop(name)) for name in ("method", "fit", "caution") if name in fields
        ]
        return [*first, *fields.items()]


def cluster_table(fit: ClusterwiseFit, names: Names) -> pd.DataFrame:
    rows = [
        {
            "rows": int(model.count),
            "components": model.n_components,
            "criterion": model.squared_error / len(names.responses),
            "R2": _r_squared(model.squared_error, float(model.y_squares.sum())),
        }
        for model in fit.models
    ]
    table = pd.DataFrame(rows, names.clusters(len(rows)))
    if fit.weights is not None:
        table["rows"] = np.bincount(fit.labels, minlength=len(rows))
        table.insert(1, "weight", [model.count for model in fit.models])
    return table


def compared_fit(fit: ClusterwiseFit, one_model: OneModel | None) -> dict[str, Any]:
    """The summary's fields that set the clusters beside one model."""
    if len(fit.models) == 1:
        return {}
    caution = (
        "Clusters raise R² even in data that has none. one_cluster_test tells whether these are "
        "real."
    )
    if one_model is None:
        return {"caution": caution}
    if one_model.sign_share >= _MOSTLY:
        caution = (
            f"For {one_model.sign_share:.0%} of the rows, the cluster only follows the sign of one "
            "model's residual: the rows above that model are parted from those below, as happens "
            f"where there are no clusters. {caution}"
        )
    counts = np.array([model.count for model in fit.models])
    means = np.array([model.y_mean for model in fit.models])
    between = counts @ ((means - counts @ means / counts.sum()) ** 2).sum(axis=1)
    total = float(between + sum(model.y_squares.sum() for model in fit.models))
    clustered = _r_squared(sum(model.squared_error for model in fit.models), total)
    return {
        "fit": pd.Series({"one model": one_model.r_squared, "clusters": clustered}, name="R2"),
        "sign_share": one_model.sign_share,
        "caution": caution,
    }


def model_tables(fit: ClusterwiseFit, names: Names) -> dict[str, Any]:
    """The summary's fields that describe each cluster's regression."""
    tables = names.coefficient_tables(*fit.raw_coefficients())
    by_response = np.stack([table.to_numpy() for table in tables], axis=2).swapaxes(0, 1)
    clusters = names.clusters(len(tables))
    blocks, variables = names.importance_tables(fit)
    by_component = pd.MultiIndex.from_product([clusters, _components(fit.method)])
    return {
        "method": describe_method(fit.method),
        "coefficients": NamedList(
            (response, pd.DataFrame(values, tables[0].index, clusters))
            for response, values in zip(names.responses, by_response, strict=True)
        ),
        "block_importance": blocks,
        "variable_importance": variables,
        "inertia": _inertia_table(fit.models, fit.method, names, by_component),
    }


def summarise_clusters(
    fit: ClusterwiseFit, names: Names, one_model: OneModel | None = None
) -> ClusterwiseSummary:
    return ClusterwiseSummary(
        criterion=fit.criterion,
        n_starts=len(fit.start_criteria),
        n_best_starts=count_best_starts(fit),
        clusters=cluster_table(fit, names),
        **model_tables(fit, names),
        **compared_fit(fit, one_model),
    )
