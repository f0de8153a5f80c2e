"""The chapter on who is in each cluster."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._describe.clusters import describe_clusters
from .._input.memberships import traits_of
from .._results.description import ClusterDescription, trait_names
from .._results.one_cluster import LEVEL
from .charts import Dots
from .parts import Chapter, Chart, Grid, Table
from .study import Clusters, Study
from .words import SIGNIFICANT, listed, number

_MOST_SENTENCES = 3
_MEANS = ("mean", "overall")


def _value(row: Any, column: str) -> str:
    value = getattr(row, column)
    return "–" if np.isnan(value) else number(value, ".0%" if row.level else "")


def _sentences(found: ClusterDescription, code: int) -> list[str]:
    rows = found.summary().query("cluster == @code")
    # Of a category, the level that is over-represented says it best.
    rows = rows.iloc[np.argsort(((rows["level"] != "") & (rows["effect_size"] < 0)), kind="stable")]
    sentences = []
    for row in rows.drop_duplicates("variable").head(_MOST_SENTENCES).itertuples():
        more = row.effect_size > 0
        if row.level:
            trait = f"{'More' if more else 'Less'} often {row.variable} = {row.level}"
        else:
            trait = f"{'Higher' if more else 'Lower'} {row.variable}"
        sentences.append(
            f"{trait}: {_value(row, 'mean')}, against {_value(row, 'overall')} in all."
        )
    return sentences


def _means(found: ClusterDescription, clusters: Clusters) -> Table:
    rows = found.table.assign(
        trait=trait_names(found.table),
        **{f"{x}_text": [_value(row, x) for row in found.table.itertuples()] for x in _MEANS},
    )
    cells = clusters.wide(rows, "trait", "mean_text")
    bold = clusters.wide(rows, "trait", "significant").eq(True).assign(_all=False)
    cells.insert(len(clusters), "All", rows["overall_text"].to_numpy()[: len(cells)], True)
    caption = (
        f"The mean of each number, and the share of the {clusters.member}s in each category, "
        "each compared with the whole."
    )
    grid = Grid(cells, bold=bold, numeric=True)
    return Table("Traits", caption, clusters.relabelled(found.table), [grid], legend=SIGNIFICANT)


def _tests(found: ClusterDescription, word: str) -> Table:
    table = found.variables
    shown = pd.DataFrame(
        {"Known for": table["n"], "Link": table["effect_size"], "Corrected p": table["p_adjusted"]}
    ).set_axis(pd.Index(table["variable"], name="Trait"))
    caption = (
        f"How closely each trait goes with the {word}s, from 0 to 1 (the correlation ratio of a "
        "number, or Cramér's V of a category), and its p-value after correction for the number "
        "of tests."
    )
    return Table(
        "Tests of the traits",
        caption,
        table,
        [Grid(shown, {"Link": ".2f", "Corrected p": "p"})],
        True,
    )


def describe_traits(study: Study, covariates: Any) -> tuple[Chapter | None, list[list[str]]]:
    """The chapter, and some sentences for each cluster."""
    clusters, table = study.clusters, study.covariates
    if covariates is not None:
        given = traits_of(clusters.memberships, covariates, "covariates").set_axis(clusters.members)
        own = [] if table is None else [table.drop(columns=given.columns, errors="ignore")]
        table = pd.concat([given, *(part.set_axis(clusters.members) for part in own)], axis=1)
    if table is None or table.empty or np.count_nonzero(clusters.sizes) == 1:
        return None, []
    active = [name for name in table.columns if name in study.active]
    # Two values, such as 1 and 2, are codes: their shares say more than their mean.
    coded = [name for name, cells in table.items() if name not in active and cells.nunique() == 2]
    try:
        found = describe_clusters(clusters.codes, table, active=active, categorical=coded)
    except ValueError as error:
        study.warnings.append(f"The {clusters.word}s are not described by traits. {error}")
        return None, []
    variables = found.variables
    tested = variables.dropna(subset="p_adjusted")
    differing = tested[tested["p_adjusted"] <= LEVEL].sort_values("effect_size", ascending=False)
    lines = []
    if len(differing):
        lines.append(f"The {clusters.word}s differ in {listed(differing['variable'], 6)}.")
    if len(alike := tested.drop(differing.index)):
        lines.append(f"There is no evidence that they differ in {listed(alike['variable'], 6)}.")
    if active:
        verb = "is" if len(active) == 1 else "are"
        lines.append(
            f"What made the {clusters.word}s can differ by construction, so {listed(active)} "
            f"{verb} described but not tested."
        )
    titles = pd.Index([clusters.titles[code] for code in found.sizes.index])
    caption = (
        f"How far each {clusters.word} lies from all the {clusters.member}s together. A filled dot "
        "is a significant difference. A hollow one could be chance, or was not tested."
    )
    display = replace(found, sizes=found.sizes.set_axis(titles))._display()
    for name in ("values", "filled"):  # An empty cluster keeps its place, and so its colour.
        setattr(display, name, getattr(display, name).reindex(columns=clusters.titles))
    items: list[Table | Chart] = [
        Chart(f"What sets each {clusters.word} apart", caption, [Dots(display)]),
        _means(found, clusters),
        _tests(found, clusters.word),
    ]
    chapter = Chapter(f"What sets the {clusters.word}s apart", items, " ".join(lines + found.notes))
    return chapter, [_sentences(found, code) for code in range(len(clusters))]
