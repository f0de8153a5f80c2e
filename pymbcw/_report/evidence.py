"""Whether the clusters are real and how stable they are: the findings, and their chapter."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from .._input.messages import counted
from .._results.one_cluster import OneClusterTest
from .charts import NullHistogram
from .parts import Chapter, Chart, Finding, Grid, Table, Tone
from .study import Request, Study
from .words import listed

# The least mean Jaccard index, over the clusters, that earns each word.
_GRADES: tuple[tuple[float, str, Tone], ...] = (
    (0.85, "Stable", "good"),
    (0.7, "Fairly stable", "doubt"),
    (-np.inf, "Unstable", "bad"),
)

Outcome = Literal["untested", "none", "same slopes", "gradual", "clusters"]
_OF_ONE: dict[Outcome, str] = {
    "untested": "The {members} were analysed as a whole, without a test for clusters.",
    "none": "There is no evidence of clusters among the {members}.",
    "same slopes": "There is no evidence of clusters with different slopes.",
    "gradual": "The {members} differ, but there is no evidence of clusters with gaps between them.",
    "clusters": "The {members} were analysed as a whole, but there is evidence of clusters.",
}
_OF_SEVERAL: dict[Outcome, str] = {
    "untested": "The {members} were divided into {several}, which are untested.",
    "none": "There is no evidence of clusters: these {several} may be an arbitrary cut.",
    "same slopes": "The {members} form groups, but nothing shows that the slopes of these "
    "{several} differ.",
    "gradual": "The {members} differ, but no clear gap parts these {several}.",
    "clusters": "There are clusters, but the stability of these {several} is unknown.",
}

_COLUMNS = {
    "gain": "Gain is the homogeneity that one more cluster adds.",
    "bic": "BIC weighs a model's fit against its size: lower is better.",
    "smallest": "Smallest is the size of the smallest cluster.",
    "separation": "Separation is the distance between the two closest regressions, in standard "
    "deviations of the noise.",
    "eligible": "Beyond two clusters, a model is eligible if none is small and no two are alike.",
}


def _attempt(run: Any, **options: Any) -> Any:
    """The outcome, or the reason why the method cannot give one for this data."""
    if not callable(run):
        return run
    try:
        return run(**options)
    except ValueError as error:
        return str(error)


def as_grid(table: pd.DataFrame) -> Grid:
    """A method's own table, with its first column at the head of the rows."""
    words = {name: str(name).replace("_", " ") for name in table}
    words |= {"n_clusters": "clusters", "n_components": "components", "p_value": "p", "bic": "BIC"}
    shown = table.rename(columns=words).rename(columns=lambda x: x[:1].upper() + x[1:] * (x != "p"))
    shown = shown.set_index(shown.columns[0])
    # One number of decimals down a column, so that its digits line up.
    sizes = shown.select_dtypes("floating").abs().max()
    formats = {
        name: ",.0f" if size >= 100 else ".3f" for name, size in sizes.items() if size > 0.01
    }
    return Grid(shown, formats | {"P": "p"})


def _meanings(table: pd.DataFrame) -> list[str]:
    return [meaning for name, meaning in _COLUMNS.items() if name in table]


@dataclass(frozen=True)
class Evidence:
    study: Study
    test: OneClusterTest | str
    stability: Any  # a PartitionStability, or the reason why there is none

    @classmethod
    def gathered(cls, study: Study, request: Request) -> Self:
        count, seed = request.n_resamples, request.seed
        test = _attempt(study.test, n_resamples=count, random_state=seed, n_jobs=request.n_jobs)
        if len(study.clusters) == 1:
            return cls(study, test, "With one group, there is no division to repeat.")
        refits = max(round(count / 4), 10)
        return cls(study, test, _attempt(study.stability, n_resamples=refits, random_state=seed))

    @property
    def jaccard(self) -> np.ndarray | None:
        """Each cluster's mean."""
        return None if isinstance(self.stability, str) else self.stability.jaccard.mean().to_numpy()

    def _grade(self) -> tuple[str, Tone] | None:
        if self.jaccard is None:
            return None
        return next(grade[1:] for grade in _GRADES if np.nanmin(self.jaccard) >= grade[0])

    def _side_findings(self, pattern: str) -> list[bool]:
        """The outcomes of the test's further questions whose labels match."""
        details = getattr(self.test, "details", None)
        if details is None or "significant" not in details:
            return []
        return details["significant"][details.index.astype(str).str.contains(pattern)].tolist()

    @property
    def outcome(self) -> Outcome:
        if isinstance(self.test, str):
            return "untested"
        if self.test.significant:
            return "clusters" if all(self._side_findings("distinct")) else "gradual"
        return "same slopes" if any(self._side_findings("^(?:level|predictors)$")) else "none"

    def conclusion(self) -> str:
        clusters, grade, outcome = self.study.clusters, self._grade(), self.outcome
        wording = (_OF_ONE if len(clusters) == 1 else _OF_SEVERAL)[outcome]
        if outcome == "clusters" and grade is not None:
            wording = f"The {{members}} fall into {{several}}, which are {grade[0].lower()}."
            if grade[1] == "bad":
                wording = "The {members} differ, but these {several} are unstable."
        elif outcome == "gradual" and grade is not None and grade[1] == "bad":
            wording = "The {members} differ, but these {several} are unstable, with no clear gap."
        several = counted(len(clusters), clusters.word)
        return wording.format(members=f"{clusters.member}s", several=several)

    def caveat(self) -> str:
        """What must be read before the portraits of clusters that may not exist."""
        if len(self.study.clusters) == 1 or self.outcome != "none":
            return ""
        return (
            f"The differences below are no finding: a search divides any data into "
            f"{self.study.clusters.word}s that differ."
        )

    def _reality(self) -> Finding:
        clusters = self.study.clusters
        several = len(clusters) > 1
        question = "Are they real?" if several else f"Are there {clusters.word}s?"
        if isinstance(self.test, str):
            return Finding(question, "Not tested", self.test, "doubt")
        detail = self.test.verdict
        if "p =" not in detail:
            detail += f" (p = {self.test.p_value:.3g})"
        answers: dict[Outcome, tuple[str, Tone]] = {
            "none": ("No evidence", "bad" if several else "plain"),
            "same slopes": ("Not in the slopes", "doubt"),
            "gradual": ("Perhaps by degrees", "doubt"),
            "clusters": ("Yes", "good" if several else "doubt"),
        }
        answer, tone = answers[self.outcome]
        return Finding(question, answer, detail, tone)

    def _steadiness(self) -> Finding:
        question, clusters, grade = "How stable are they?", self.study.clusters, self._grade()
        if grade is None:
            return Finding(question, "Not assessed", self.stability, "doubt")
        assert self.jaccard is not None
        answer, tone = grade
        detail = (
            f"The analysis was repeated {len(self.stability.jaccard)} times, each without a fifth "
            f"of the data. On average, {self.stability.agreement.mean():.0%} of the "
            f"{clusters.member}s stayed in their {clusters.word}."
        )
        weak = np.compress(self.jaccard < _GRADES[0][0], clusters.titles).tolist()
        if 0 < len(weak) < len(clusters):
            detail += f" {listed(weak)} changed most."
        if tone == "good" and self.outcome != "clusters":
            detail += " That does not make them real: one group can be cut in the same place twice."
            tone = "plain"
        return Finding(question, answer, detail, tone)

    def findings(self) -> list[Finding]:
        clusters, reason = self.study.clusters, self.study.reason
        if aside := int((clusters.codes < 0).sum()):
            reason += f" Set aside as fitting none: {counted(aside, clusters.member)}."
        answer = counted(len(clusters), clusters.word)
        count = Finding(f"How many {clusters.word}s?", answer, reason)
        return [count, self._reality(), *([self._steadiness()] if len(clusters) > 1 else [])]

    def _test_items(self) -> list[Table | Chart]:
        if isinstance(self.test, str):
            return []
        test, word = self.test, self.study.clusters.word
        count = len(test.null_statistics)
        caption = (
            f"A search always finds {word}s, so it was also run on {count} data sets that were "
            f"simulated to have none. If the line lies beyond 95% of those, chance does not "
            f"explain it. Here p = {test.p_value:.3g}; the least possible is {1 / (count + 1):.3g}."
        )
        row = {
            "statistic": test.statistic,
            "p_value": test.p_value,
            "significant": test.significant,
            "simulations": count,
        }
        items: list[Table | Chart] = [
            Table("Test", "The test of one cluster.", pd.DataFrame([row]))
        ]
        if np.isfinite(test.statistic):
            graph = NullHistogram(test.statistic, test.null_statistics)
            items.append(Chart("The test of one cluster", caption, [graph]))
        if test.details is not None:
            details = test.details.reset_index()
            caption = "Each question that the test asked."
            items.append(Table("The test in detail", caption, details, [as_grid(details)]))
        return items

    def _size_table(self) -> Table:
        study, clusters = self.study, self.study.clusters
        columns = {"size": clusters.sizes, "share": clusters.sizes / len(clusters.codes)}
        caption = f"The number of {clusters.member}s in each, and their share. {study.columns}"
        columns |= study.by_cluster
        if self.jaccard is not None:
            columns["stability"] = self.jaccard
            caption += (
                f" Stability is the mean overlap of a {clusters.word} with its match when the "
                f"analysis is repeated (Jaccard's index): from {_GRADES[0][0]} it is called stable "
                f"here, and below {_GRADES[1][0]} unstable."
            )
        table = pd.DataFrame(columns, clusters.labels)
        shown = table.set_axis(clusters.titles).rename(columns=lambda x: x[0].upper() + x[1:])
        grid = Grid(shown, dict.fromkeys(shown.columns[2:], ".2f") | {"Share": ".0%"})
        return Table(f"{clusters.word.capitalize()}s", caption, table.reset_index(), [grid])

    def chapter(self) -> Chapter:
        items = [*self._test_items(), self._size_table()]
        if (selection := self.study.selection) is not None:
            name = f"Number of {self.study.clusters.word}s"
            caption = " ".join(["The models that were compared.", *_meanings(selection)])
            items.append(Table(name, caption, selection, [as_grid(selection)]))
        if self.study.tree is not None:
            items.append(self.study.tree)
        limits = "" if isinstance(self.test, str) else f"Limits of the test. {self.test.limits}"
        return Chapter("The evidence", items, closing=limits)
