"""The report on clusters of groups that share a regression on common components."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._input.messages import counted
from . import citations
from .charts import Dots
from .parts import Chapter, Chart, Grid, Table
from .study import Request, Study
from .words import listed, number

_METHOD = (
    "PCCR sums up the predictors in a few components that all groups share, and gathers the groups "
    "in which the response depends on these components in the same way. Each group is centred "
    "first, so differences in level play no part."
)


def _loadings(loadings: pd.DataFrame) -> Table:
    cells = loadings.rename_axis("Predictor")
    tidy = pd.MultiIndex.from_product(loadings.axes, names=["variable", "component"]).to_frame(
        False
    )
    tidy["loading"] = loadings.to_numpy().ravel()
    caption = "What each component stands for: the predictors with the largest loadings."
    shading = cells / (cells.abs().max(axis=None) or 1)
    return Table("Loadings", caption, tidy, [Grid(cells, ".2f", shading=shading, signed=True)])


def _sentences(weights: pd.Series, loadings: pd.DataFrame) -> list[str]:
    sentences = []
    for component, weight in weights.sort_values(key=abs, ascending=False).head(3).items():
        leading = loadings[component].sort_values(key=abs, ascending=False).head(2)
        stands_for = listed(f"{'high' if x > 0 else 'low'} {name}" for name, x in leading.items())
        sentences.append(f"A weight of {number(weight, '+.2f')} on {component} ({stands_for}).")
    return sentences


def of_estimator(model: Any, request: Request) -> Study:
    X, y, groups = request.data("X", "y", "groups?")
    found = model.summary()
    data, labels = model._new_data(X, y, groups, None)
    if not labels.equals(found.labels.index) or len(data.y) != found.clusters["rows"].sum():
        raise ValueError(
            "These are not the groups and rows that were fitted. Give the data of fit."
        )
    clusters = request.clusters(found.labels, labels, len(found.clusters), 0, "group")
    weights = clusters.titled(found.regression_weights.T, None, "Component")
    slopes = clusters.titled(model.coef_.T, found.loadings.index, "Predictor")
    on_weights = "How strongly the response follows each component, and in which direction."
    on_slopes = "The same regressions, in the units of the data."
    items: list[Table | Chart] = [
        Chart("Regression weights", on_weights, [Dots.of(weights, "Regression weight")]),
        Table(
            "Regression weights",
            on_weights,
            clusters.tidy(weights, "component", "weight"),
            [Grid(weights, ".2f")],
            folded=True,
        ),
        _loadings(found.loadings),
        Table(
            "Slopes", on_slopes, clusters.tidy(slopes, "variable", "slope"), [Grid(slopes)], True
        ),
    ]
    explained = (
        f"Within the groups, the components account for {found.fit['x_explained']:.0%} of the "
        f"predictors' variation, and the regressions for {found.fit['y_explained']:.0%} of the "
        "response's."
    )
    study = Study(
        title="Clusters of groups",
        data=(
            f"{counted(len(data.y), 'row')} in {counted(len(labels), 'group')}, with "
            f"{counted(len(slopes), 'predictor')}."
        ),
        method=_METHOD,
        citations=[citations.PCCR],
        clusters=clusters,
        test=partial(model.one_cluster_test, X, y, groups),
        stability=partial(model.stability, X, y, groups),
        settings={"Estimator": type(model).__name__, **model.get_params(deep=False)},
        chapters=[Chapter("What drives the response", items, explained)],
        traits=[_sentences(own, found.loadings) for _, own in weights.items()],
        by_cluster={"R²": np.asarray(found.clusters["y_explained"])},
        columns="R² is the share of the response's variation within its groups that is explained.",
    )
    if found.cv_results is not None:
        study.selection = found.cv_results
        study.reason = "Cross-validation chose this number, as the one that predicts new rows well."
    return study
