"""Reports on clusters of variables around components: CLV, and its three-way form."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._input import as_table
from .._input.messages import counted
from .._input.panel import Panel
from . import citations
from .answers import add_answers
from .charts import MOST_LINES, Dots, tree_chart
from .parts import Chapter, Chart, Grid, Table
from .study import Clusters, Request, Study, refuse_other_data

_VARIABLES_A_CLUSTER = 3
_CLV = {
    True: "CLV gathers variables that move together or in opposition, around their first "
    "principal component.",
    False: "CLV gathers variables that rise and fall together, around their mean.",
}


def _by_cluster(
    clusters: Clusters, name: str, caption: str, values: Any, rows: pd.Index, noun: str
) -> list[Table | Chart]:
    """A figure and a table of one value for each cluster and each of ``rows``."""
    wide, value = clusters.titled(values, rows, noun.capitalize()), name.lower().removesuffix("s")
    table = Table(name, caption, clusters.tidy(wide, noun, value), [Grid(wide, ".2f")], True)
    if len(wide) > 4 * MOST_LINES:
        return [table]
    return [Chart(name, caption, [Dots.of(wide, value.capitalize())]), table]


def _clusters(
    request: Request, codes: Any, names: Any, count: int, first: int, noun: str
) -> Clusters:
    word = "segment" if noun == "subject" else "cluster"
    return request.clusters(codes, names, count, first, noun, word)


def _finished(study: Study, X: Any, strength: Any) -> Study:
    """With the panel's answers if its subjects were clustered, or else with the leading members."""
    if isinstance(X, Panel) and study.clusters.member == "subject":
        add_answers(study, X)
    else:
        study.name_members(np.asarray(strength, dtype=float))
    return study


def _two_way(
    clusters: Clusters,
    scores: pd.DataFrame,
    correlations: Any,
    directional: bool,
    X: Any,
    **fields: Any,
) -> Study:
    word, member = clusters.word, clusters.member
    row = "product" if member == "subject" else "row"
    caption = f"Each {row}'s score on the component that sums up a {word}."
    items = _by_cluster(clusters, "Scores", caption, scores, scores.index, row)
    if len(clusters) > 1:
        links = clusters.titled(scores.corr(), pd.Index(clusters.titles), word.capitalize())
        caption = (
            f"The correlations between the components. Near 1 or −1, two {word}s say the same."
        )
        tidy = clusters.tidy(links.set_axis(clusters.labels), "other", "correlation")
        items.append(Table("Correlations", caption, tidy, [Grid(links, ".2f")]))
    study = Study(
        title=f"{word.capitalize()}s of {member}s",
        data=f"{counted(len(clusters.codes), member)} on {counted(len(scores), row)}.",
        method=_CLV[directional].replace("variables", f"{member}s"),
        citations=[citations.CLV],
        clusters=clusters,
        chapters=[Chapter("The components", items)],
        by_member={"correlation": correlations},
        **fields,
    )
    return _finished(study, X, correlations)


def of_variables(model: Any, request: Request) -> Study:
    (X,) = request.data("X")
    scores = np.asarray(model.transform(X))
    table = as_table(X.to_table() if isinstance(X, Panel) else X, "X", allow_missing=True)
    codes, noun = model.labels_, "subject" if isinstance(X, Panel) else "variable"
    names = table.labels_from_zero("x")
    refuse_other_data(np.nanmean(table.values, axis=0), model.mean_, "X")
    own = np.where(codes < 0, np.nan, model.correlations_[np.arange(len(codes)), codes])
    clusters = _clusters(request, codes, names, scores.shape[1], 0, noun)
    return _two_way(
        clusters,
        pd.DataFrame(scores, table.index),
        own,
        model.method == "directional",
        X,
        test=partial(model.one_cluster_test, X),
        stability=partial(model.stability, X),
        settings={"Estimator": type(model).__name__, **model.get_params(deep=False)},
        tree=tree_chart(model.linkage_, clusters),
    )


def _panel_of(request: Request) -> Panel | None:
    (X,) = request.data("X?")
    if not isinstance(X, Panel | None):
        raise TypeError(
            "This result holds its data. Leave it out, or give it as a Panel to add each "
            "segment's answers."
        )
    return X


def _r_settings(result: Any) -> dict[str, Any]:
    simple = {name: value for name, value in result.param.items() if np.isscalar(value)}
    return {"Result": type(result).__name__, **simple}


def _suggested(totals: Any, n_variables: int) -> int:
    """The number of clusters before the merge that loses most, compared with the one before."""
    # The first merges, of near twins, lose almost nothing and would win.
    totals = totals[: max(n_variables // _VARIABLES_A_CLUSTER, 2) + 1]
    losses = np.maximum(np.diff(totals), 1e-12 * np.abs(totals).max())
    return len(totals) if len(losses) < 2 else int(np.argmax(losses[:-1] / losses[1:])) + 2


def of_clv(result: Any, request: Request) -> Study:
    panel, is_tree, count = _panel_of(request), "mydendC" in result, request.cut
    fields: dict[str, Any] = {}
    if is_tree and count is None:
        count = _suggested(result._totals, result.param["X"].shape[1])
        fields["reason"] = (
            "Beyond this number, the gain from one more cluster drops most sharply. This rule "
            "never chooses one group."
        )
    codes, scores, X = result._active_labels(count), result._components(count), result.param["X"]
    noun = "variable" if panel is None else "subject"
    clusters = _clusters(request, codes, X.columns, scores.shape[1], 1, noun)
    own = [
        np.nan if code < 0 else X.iloc[:, j].corr(scores.iloc[:, code].set_axis(X.index))
        for j, code in enumerate(codes)
    ]
    study = _two_way(
        clusters,
        scores,
        own,
        result._data.problem.directional,
        panel,
        test=partial(result.one_cluster_test, len(clusters)),
        stability=partial(result.stability, len(clusters)),
        settings=_r_settings(result),
        tree=tree_chart(result.mydendC.linkage, clusters) if is_tree else None,
        **fields,
    )
    study.citations.append(citations.CLUSTVARLV)
    return study


def _three_way(
    clusters: Clusters,
    modes: tuple[str, ...],
    tables: tuple[pd.DataFrame, pd.DataFrame],
    loadings: Any,
    vaf: float,
    X: Any,
    **fields: Any,
) -> Study:
    (sample, member, occasion), (scores, weights), word = modes, tables, clusters.word
    on_scores = f"Each {sample}'s place on the dimension that sums up a {word}."
    on_weights = f"How much each {occasion} counts in that dimension, and in which direction."
    items = [
        *_by_cluster(clusters, "Scores", on_scores, scores, scores.index, sample),
        *_by_cluster(clusters, "Weights", on_weights, weights, weights.index, occasion),
    ]
    explained = f"The dimensions account for {vaf:.0%} of the variation in the data."
    study = Study(
        title=f"{word.capitalize()}s of {member}s",
        data=(
            f"{counted(len(clusters.codes), member)}, on {counted(len(scores), sample)} and "
            f"{counted(len(weights), occasion)}."
        ),
        method=(
            f"CLV3W gives each {word} one dimension: a score for every {sample}, and a weight for "
            f"every {occasion}. Each {member} joins the {word} whose dimension fits it best, and "
            "its loading says how strongly it follows that dimension."
        ),
        citations=[citations.CLV3W],
        clusters=clusters,
        chapters=[Chapter("The dimensions", items, explained)],
        by_member={"loading": loadings},
        **fields,
    )
    opposed = int((np.asarray(loadings) < 0).sum())
    if opposed and member == "subject":
        study.warnings.append(
            f"{counted(opposed, member)} have a negative loading: they follow their {word}'s "
            "dimension in reverse, which blurs its means. A fit with non-negative loadings keeps "
            "opposites apart."
        )
    return _finished(study, X, loadings)


def of_three_way(model: Any, request: Request) -> Study:
    (X,) = request.data("X")
    refuse_other_data(model.transform(X), model.scores_, "X", tolerance=0.02)
    found, modes = model.summary(), model.mode_names_
    count = model.scores_.shape[1]
    return _three_way(
        _clusters(request, model.labels_, found.variables.index, count, 0, modes[1]),
        modes,
        (found.scores, found.weights),
        found.variables["loading"],
        model.vaf_,
        X,
        test=partial(model.one_cluster_test, X),
        stability=partial(model.stability, X),
        settings={"Estimator": type(model).__name__, **model.get_params(deep=False)},
    )


def of_clv3w(result: Any, request: Request) -> Study:
    panel, is_tree, count = _panel_of(request), result.hclust is not None, request.cut
    fields: dict[str, Any] = {}
    if is_tree and count is None:
        count = result._suggested_count()
        fields["reason"] = (
            "Beyond this number, one more cluster gains little (the CHull rule). This rule never "
            "chooses one group."
        )
    part, modes = result._partition(count), tuple(map(str, result.param["X"].dims))
    if set(modes) != {"product", "subject", "attribute"}:
        modes = "sample", "variable", "occasion"
    codes, names = result._colour_labels(count), part.loading.index
    clusters = _clusters(request, codes, names, part.comp.shape[1], 1, modes[1])
    study = _three_way(
        clusters,
        modes,
        (part.comp, part.weight),
        part.loading.sum(axis=1),
        part.vaf,
        panel,
        test=partial(result.one_cluster_test, len(clusters)),
        stability=partial(result.stability, len(clusters)),
        settings=_r_settings(result),
        tree=tree_chart(result.hclust.linkage, clusters) if is_tree else None,
        **fields,
    )
    study.citations.append(citations.CLUSTVARLV)
    return study
