"""A fitted PCCR model as labelled tables."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.pccr import Model
from .._results import Summary, render, result_class
from .._types import IntArray


@result_class
class PCCRSummary(Summary):
    """The summary of a `PCCR` or `PCCRCV`.

    Attributes
    ----------
    fit : Series
        ``alpha``, the ``loss``, the shares ``x_explained`` and ``y_explained``, the number of
        ``starts``, the ``best_starts`` that reached the best loss, and ``one_cluster_y_explained``.
    clusters : DataFrame
        Each cluster's numbers of groups and rows in the fit, and its share of y explained.
    labels : Series
        The cluster of each group.
    regression_weights : DataFrame
        Clusters by components.
    loadings : DataFrame
        Predictors by components.
    x_explained : Series
        Each component's share of the variance of the predictors.
    cv_results : DataFrame or None
        The cross-validation table of a `PCCRCV`.

    Examples
    --------
    >>> from pymbcw import PCCR, datasets, summary
    >>> data = datasets.make_pccr(2, random_state=0)
    >>> model = PCCR(random_state=0).fit(data.X, data.y, data.groups)
    >>> summary(model).clusters["groups"].tolist()
    [25, 25]
    """

    fit: pd.Series
    clusters: pd.DataFrame
    labels: pd.Series
    regression_weights: pd.DataFrame
    loadings: pd.DataFrame
    x_explained: pd.Series
    cv_results: pd.DataFrame | None = None

    def _title(self) -> str:
        return "Principal covariates clusterwise regression"

    def _sections(self) -> list[render.Section]:
        fit = self.fit
        strategy = " (PCA, then clusterwise regression)" if fit["alpha"] == 1 else ""
        overview = (
            f"{len(self.clusters)} cluster(s), {len(self.x_explained)} component(s), "
            f"alpha = {fit['alpha']:g}{strategy}\n"
            f"Loss {fit['loss']:.6g}; {fit['best_starts']:.0f} of {fit['starts']:.0f} starts "
            "reached the best solution\n"
            f"Explained within groups: {fit['x_explained']:.1%} of X, {fit['y_explained']:.1%} of y"
        )
        alone = fit.get("one_cluster_y_explained", np.nan)
        if len(self.clusters) > 1 and not np.isnan(alone):
            overview += (
                f"\nOne regression for all groups explains {alone:.1%} of y. Clusters always "
                "explain more: one_cluster_test tells whether they are real."
            )
        members = [
            (f"Groups in cluster {cluster}", render.some(map(str, own.index), 40))
            for cluster, own in self.labels.groupby(self.labels.to_numpy())
        ]
        sections: list[render.Section] = [
            ("", overview),
            ("Clusters", self.clusters),
            *members,
            ("Regression weights", self.regression_weights),
            ("Share of X by component", self.x_explained.to_frame().T),
            ("Loadings", self.loadings),
        ]
        if self.cv_results is not None:
            sections.append(("Cross-validation, the best models", self.cv_results.head(10)))
        return sections


def summarise(
    model: Model,
    alpha: float,
    groups: pd.Index,
    sizes: IntArray,
    feature_names: Any,
    cv_results: pd.DataFrame | None,
    one_cluster_explained: float,
) -> PCCRSummary:
    """`sizes` are those of the groups in the fit, which come first."""
    components = pd.Index([f"Comp {number + 1}" for number in range(len(model.x_explained))])
    clusters = pd.RangeIndex(len(model.regression_weights), name="cluster")
    if feature_names is None:
        feature_names = [f"x{number}" for number in range(len(model.loadings))]
    fitted = model.labels[: len(sizes)]
    fit = {
        "alpha": alpha,
        "loss": model.loss,
        "x_explained": model.x_explained.sum(),
        "y_explained": model.y_explained,
        "starts": len(model.solution.start_losses),
        "best_starts": model.solution.n_best_starts,
        "one_cluster_y_explained": one_cluster_explained,
    }
    by_cluster = {
        "groups": np.bincount(fitted),
        "rows": np.bincount(fitted, sizes).astype(int),
        "y_explained": model.cluster_explained,
    }
    return PCCRSummary(
        fit=pd.Series(fit),
        clusters=pd.DataFrame(by_cluster, clusters),
        labels=pd.Series(model.labels, groups, name="cluster", copy=True),
        regression_weights=pd.DataFrame(model.regression_weights, clusters, components, copy=True),
        loadings=pd.DataFrame(model.loadings, feature_names, components, copy=True),
        x_explained=pd.Series(model.x_explained, components, name="share", copy=True),
        cv_results=None if cv_results is None else cv_results.copy(),
    )
