"""The chapter on what each segment likes, and why."""

from __future__ import annotations

import pandas as pd
from scipy import stats

from .._results.description import SegmentTables
from .._results.one_cluster import LEVEL
from .charts import Dots
from .parts import Chapter, Chart, Grid, Table
from .study import Clusters, Study
from .words import listed, number

#: By convention, a JAR penalty counts once this share of the answers is on its side.
_LEAST_SHARE = 0.2
_INTERVALS = "The lines are 95% intervals, which take the segments as given."


def _liking(liking: pd.DataFrame, clusters: Clusters) -> list[Table | Chart]:
    margin = stats.t.ppf(0.975, liking["n"] - 1) * liking["std_error"]
    ends = liking.assign(lower=liking["mean"] - margin, upper=liking["mean"] + margin)
    means, lower, upper = (clusters.wide(ends, "product", x) for x in ("mean", "lower", "upper"))
    dots = Dots.of(means, "Mean liking", lower=lower, upper=upper, reference=None)
    caption = f"The mean score of each product. {_INTERVALS}"
    grid = Grid(means, ".1f", bold=means == means.max())
    what, best = "The mean score of each product.", "The best liked is in bold."
    return [
        Chart("Liking", caption, [dots]),
        Table("Liking", what, clusters.relabelled(liking), [grid], folded=True, legend=best),
    ]


def _named(changes: pd.DataFrame) -> pd.DataFrame:
    """With the ``answer`` that each row is about, and whether it is a ``finding``."""
    answer, found = changes["attribute"].map(str), changes["p_adjusted"] <= LEVEL
    if "side" in changes:
        answer, found = changes["side"] + " " + answer, found & (changes["share"] >= _LEAST_SHARE)
    return changes.assign(answer=answer, finding=found)


def _changes(changes: pd.DataFrame, clusters: Clusters) -> list[Table | Chart]:
    name, meaning, rule = "Penalty-lift", "is cited, compared with when it is not", ""
    if "side" in changes:
        name, meaning = "JAR penalties", "is too weak or too strong, compared with just right"
        rule = f", and applies to at least {_LEAST_SHARE:.0%} of the answers"
    named = _named(changes)
    values, lower, upper, filled = (
        clusters.wide(named, "answer", column) for column in ("change", "lower", "upper", "finding")
    )
    order = values.mean(axis=1).reset_index(drop=True).sort_values(ascending=False).index
    values, lower, upper, filled = (x.iloc[order] for x in (values, lower, upper, filled.eq(True)))
    dots = Dots.of(values, "Change in liking", lower=lower, upper=upper, filled=filled)
    what = f"The change in mean liking when an attribute {meaning}."
    caption = (
        f"{what} A filled dot is significant after correction for the number of tests{rule}. "
        f"{_INTERVALS} An attribute that goes with liking need not cause it."
    )
    grid = Grid(values, "+.2f", bold=filled)
    return [
        Chart(name, caption, [dots]),
        Table(
            name, what, clusters.relabelled(changes), [grid], True, "Filled dots are in bold here."
        ),
    ]


def _favourites(liking: pd.DataFrame) -> list[str]:
    ranked = liking.dropna(subset="mean").sort_values("mean", ascending=False, kind="stable")
    if ranked["mean"].nunique() < 2:
        return []
    best, worst = (
        f"{r.product} ({number(r.mean, '.1f')})" for r in ranked.iloc[[0, -1]].itertuples()
    )
    return [f"Likes {best} most, and {worst} least."]


def _drivers(changes: pd.DataFrame) -> list[str]:
    found = changes[changes["finding"]].sort_values("change", key=abs, ascending=False)
    clauses = [
        f"{verb} with "
        + listed(f"{r.answer} ({number(r.change, '+.1f')})" for r in rows.head(2).itertuples())
        for verb, rows in (
            ("rises", found.query("change > 0")),
            ("falls", found.query("change < 0")),
        )
        if len(rows)
    ]
    return [f"Liking {', and '.join(clauses)}."] if clauses else []


def liking_chapter(found: SegmentTables, study: Study) -> Chapter:
    """It also adds each segment's likes to the study's traits."""
    assert found.liking is not None
    clusters = study.clusters
    items = _liking(found.liking, clusters)
    for code, own in found.liking.groupby("cluster"):
        study.traits[code] += _favourites(own)
    changes = found.jar_penalties if found.penalty_lift is None else found.penalty_lift
    if changes is not None:
        items += _changes(changes, clusters)
        for code, own in _named(changes).groupby("cluster"):
            study.traits[code] += _drivers(own)
    if (by_product := found.jar_penalties_by_product) is not None:
        caption = "The same penalties, within each product."
        items.append(Table("JAR penalties by product", caption, clusters.relabelled(by_product)))
    return Chapter("What is liked", items)
