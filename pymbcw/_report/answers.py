"""The chapters on what each segment of a panel answered."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._describe.segments import describe_segments
from .._input.messages import counted
from .._input.panel import Panel
from .._input.panel_kinds import KINDS
from .._results.one_cluster import LEVEL
from .liking import liking_chapter
from .parts import Chapter, Chart, Grid, Table
from .study import Clusters, Study
from .words import SIGNIFICANT, listed, number, quoted

_MOST_PAIRED = 40  # products in a table of pairs on the page
_JAR_SIDES = {"too_little": "too weak", "just_right": "just right", "too_much": "too strong"}


def in_a_line(panel: Panel) -> str:
    counts = [counted(len(panel.subjects), "subject"), counted(len(panel.products), "product")]
    if panel.kind not in ("sorting", "napping", "liking") and not panel.free_choice:
        counts.append(counted(len(panel.attributes), "attribute"))
    if panel.sessions is not None and len(panel.sessions) > 1:
        counts.append(counted(len(panel.sessions), "session"))
    kind = KINDS[panel.kind].split(" (")[0].capitalize()
    liking = " with liking" * (panel.liking is not None and panel.kind != "liking")
    return f"{kind}{liking}: {listed(counts, 4)}."


def _heat(clusters: Clusters, tables: dict[int, pd.DataFrame], form: str) -> list[Grid]:
    """One table a segment, shaded on one scale."""
    values = np.array([table.to_numpy(float) for table in tables.values()])
    known = values[np.isfinite(values)]
    low, high = (known.min(), known.max()) if known.size else (0, 1)
    signed = form.startswith("+")
    origin, span = (0, max(-low, high)) if signed else (low, high - low)
    return [
        clusters.grid(code, table, form, shading=(table - origin) / (span or 1), signed=signed)
        for code, table in tables.items()
    ]


def _means(panel: Panel, means: pd.DataFrame, clusters: Clusters) -> Table:
    name, form, values, legend = "Means", "", means["mean"], ""
    caption = "The mean score of each product."
    if 0.5 < values.abs().max() < 1000:
        form = ".1f"
    if panel.kind == "cata":
        name, form = "Citation rates", ".0%"
        caption = "The share of the subjects who ticked each attribute for each product."
    elif panel.kind == "jar":
        name, form, values = "Just about right", "+.0%", means["too_much"] - means["too_little"]
        caption = "The shares of the subjects who found an attribute too strong or too weak."
        legend = "Shown is the first less the second: red is too strong, and blue too weak."
    rows = panel.attributes.rename("Attribute")
    tables = {
        code: pd.DataFrame(own.to_numpy().reshape(-1, len(rows)).T, rows, panel.products)
        for code, own in values.groupby(means["cluster"])
    }
    grids = _heat(clusters, tables, form)
    return Table(name, caption, clusters.relabelled(means), grids, legend=legend)


def _pairs(panel: Panel, pairs: pd.DataFrame, clusters: Clusters) -> Table:
    name, form = "Sorted together", ".0%"
    caption = "The share of the subjects who put two products in one group."
    if panel.kind != "sorting":
        name, form = "Distances", ".2f"
        caption = "How far apart the subjects put two products. A subject's mean distance is 1."
    products, tables = panel.products.rename("Product"), {}
    for code, own in pairs.groupby("cluster") if len(products) <= _MOST_PAIRED else ():
        square = np.full((len(products),) * 2, np.nan)
        square[np.triu_indices(len(products), 1)] = own["mean"]
        tables[code] = pd.DataFrame(np.fmin(square, square.T), products, products)
    grids = _heat(clusters, tables, form) if tables else []
    return Table(name, caption, clusters.relabelled(pairs), grids)


def _tests(tests: pd.DataFrame, clusters: Clusters) -> Table:
    name = "Cochran's Q" if tests["test"].iloc[0] == "Cochran's Q" else "Friedman's test"
    caption = (
        "How well each attribute tells the products apart, from 0 to 1 (Kendall's concordance). "
        f"The test is {name}."
    )
    if len(clusters) > 1:
        caption += (
            " A segment gathers subjects who agree, which favours significance: read this table "
            "as a ranking."
        )
    cells = clusters.wide(tests, "attribute", "concordance")
    bold = clusters.wide(tests, "attribute", "p_adjusted") <= LEVEL
    order = np.argsort(-cells.mean(axis=1).fillna(0).to_numpy(), kind="stable")
    grid = Grid(cells.iloc[order], ".2f", bold=bold.iloc[order])
    tidy = clusters.relabelled(tests)
    return Table("Discriminating attributes", caption, tidy, [grid], legend=SIGNIFICANT)


def _largest_gaps(table: pd.DataFrame, value: str) -> Iterator[tuple[int, pd.DataFrame]]:
    """Each segment's rows, with the ``others``' mean, from the one that differs most from it."""
    count = table["cluster"].nunique()
    values = table[value].fillna(0).to_numpy().reshape(count, -1)
    sizes = table["n"].to_numpy().reshape(count, -1)
    with np.errstate(invalid="ignore", divide="ignore"):
        others = ((sizes * values).sum(axis=0) - sizes * values) / (sizes.sum(axis=0) - sizes)
    table = table.assign(own=table[value], others=others.ravel())
    table["gap"] = table["own"] - table["others"]
    for code, own in table.dropna(subset="gap").query("gap != 0").groupby("cluster"):
        yield code, own.sort_values("gap", key=abs, ascending=False, kind="stable")


def _contrasts(panel: Panel, table: pd.DataFrame) -> Iterator[tuple[int, str]]:
    """Sentences on where each segment departs most from the others."""
    value, form = "mean", ".0%" if panel.kind in ("cata", "jar", "sorting") else ""
    if panel.kind == "jar":
        sides = [table.assign(side=words, share=table[x]) for x, words in _JAR_SIDES.items()]
        table, value = pd.concat(sides).sort_index(kind="stable"), "share"
    for code, rows in _largest_gaps(table, value):
        # Of two segments, one's lack is the other's excess, which would be said twice.
        if (panel.kind == "jar" or table["cluster"].nunique() == 2) and (rows["gap"] > 0).any():
            rows = rows[rows["gap"] > 0]
        distinct = rows.drop_duplicates("attribute" if "attribute" in rows else "product")
        for row in distinct.head(2).itertuples():
            more = "more" if row.gap > 0 else "less"
            if panel.kind == "cata":
                trait = f"Ticks {quoted(row.attribute)} {more} often for {row.product}"
            elif panel.kind == "jar":
                trait = f"Finds {quoted(row.attribute)} {row.side} in {row.product} {more} often"
            elif panel.kind == "sorting":
                trait = f"Sorts {row.product} with {row.other} {more} often"
            elif "other" in rows:
                trait = f"Finds {row.product} and {row.other} {more} different"
            else:
                trait = f"Finds {more} {quoted(row.attribute)} in {row.product}"
            own, others = number(row.own, form), number(row.others, form)
            yield code, f"{trait}: {own}, against {others} in the rest."


def _telling(tests: pd.DataFrame) -> str:
    found = tests[tests["p_adjusted"] <= LEVEL].sort_values("concordance", ascending=False)
    if found.empty:
        return "No attribute is shown to tell the products apart."
    return (
        f"{len(found)} of the {len(tests)} attributes tell the products apart, above all "
        f"{listed(found['attribute'].head(3))}."
    )


def add_answers(study: Study, panel: Panel, maps: Chart | None = None) -> None:
    """Put the panel's chapters first, and take its covariates."""
    clusters = study.clusters
    labels = pd.Series(clusters.codes, clusters.members)
    found = describe_segments(labels, panel)
    study.data = in_a_line(panel)
    study.covariates = panel.covariates.iloc[clusters.rows_in(panel.subjects, "The panel")]
    study.traits = [[] for _ in range(len(clusters))]
    chapters = [] if found.liking is None else [liking_chapter(found, study)]
    items: list[Table | Chart] = [] if maps is None else [maps]
    if found.means is not None and found.attributes is not None:
        items += [_means(panel, found.means, clusters), _tests(found.attributes, clusters)]
        if len(clusters) == 1:
            study.traits[0].append(_telling(found.attributes))
    if found.pairs is not None:
        items.append(_pairs(panel, found.pairs, clusters))
    if (table := found.pairs if found.means is None else found.means) is not None:
        for code, sentence in _contrasts(panel, table):
            study.traits[code].append(sentence)
    chapters.append(Chapter("How the products are perceived", items))
    study.chapters = chapters + study.chapters
    if panel.missing_share:
        study.warnings.append(
            f"The panel lacks {panel._account_of_gaps()}. The analysis uses the answers that "
            "were given."
        )
