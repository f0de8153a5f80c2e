"""From a fitted model to its report."""

from __future__ import annotations

import datetime
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from .. import __version__
from .._input.messages import counted
from .destinations import as_paths
from .document import Report
from .evidence import Evidence
from .parts import Chapter, Grid, Portrait, Table
from .study import Request, Study
from .traits import describe_traits

#: For each class that can report, or a base of it: the module and the function that study it.
#: Names stand in for the classes, so that a report loads only its own family.
_STUDIES = {
    "BlockClustering": ("panels", "of_estimator"),
    "Clustering": ("panels", "of_result"),
    "ClusRowsResult": ("panels", "of_rows"),
    "ClusterwiseMixture": ("regression", "of_mixture"),
    "MixtureSelection": ("regression", "of_selection"),
    "ClusterwiseRegressor": ("regression", "of_regressor"),
    "CWMultiblockResult": ("regression", "of_result"),
    "BasePCCR": ("pccr", "of_estimator"),
    "VariableClustering": ("components", "of_variables"),
    "TwoWayResult": ("components", "of_clv"),
    "ThreeWayClustering": ("components", "of_three_way"),
    "CLV3WResult": ("components", "of_clv3w"),
}


@contextmanager
def noted_warnings() -> Iterator[list[str]]:
    """Collect what is said to the user, for the report; what is said to programmers goes on."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield notes
    for warning in caught:
        if issubclass(warning.category, DeprecationWarning | FutureWarning | ResourceWarning):
            warnings.warn(warning.message, stacklevel=3)
        else:
            notes.append(str(warning.message))


def _study(model: Any, request: Request) -> Study:
    if hasattr(model, "get_params"):
        from sklearn.utils.validation import check_is_fitted

        check_is_fitted(model)
    module, function = next(
        _STUDIES[kind.__name__] for kind in type(model).__mro__ if kind.__name__ in _STUDIES
    )
    return getattr(import_module(f"{__package__}.{module}"), function)(model, request)


def _members(study: Study, evidence: Evidence) -> Table:
    clusters = study.clusters
    columns = {
        clusters.member: clusters.members.tolist(),
        "cluster": clusters.labelled(clusters.codes),
        **{name: np.asarray(values) for name, values in study.by_member.items()},
    }
    caption = f"The {clusters.word} of each {clusters.member}."
    if (clusters.codes < 0).any():
        caption += f" {clusters.noise_label} marks those that were set aside."
    if evidence.jaccard is not None:
        agreement = evidence.stability.agreement
        if len(agreement) < len(clusters.members):  # Those who said too little take no part.
            agreement = agreement.reindex(clusters.members)
        columns["stability"] = np.asarray(agreement)
        caption += " Stability is the share of the repeated analyses that left it there."
    table = pd.DataFrame(columns)
    shown = table.rename(columns={"cluster": clusters.word}).rename(columns=str.capitalize)
    shown = shown.set_index(shown.columns[0])
    grid = Grid(shown, dict.fromkeys(shown.columns[1:], ".2f") | {"Stability": ".0%"})
    return Table("Members", caption, table, [grid], folded=len(table) > 15)


def _setting(value: Any) -> str:
    text = " ".join(str(value.tolist() if hasattr(value, "tolist") else value).split())
    return text if len(text) <= 300 else f"{text[:300]}…"


def _assemble(study: Study, request: Request) -> Report:
    clusters = study.clusters
    who, sentences = describe_traits(study, request.covariates)
    evidence = Evidence.gathered(study, request)
    portraits = [
        Portrait(
            title,
            f"{counted(size, clusters.member)} ({size / len(clusters.codes):.0%})",
            [line for lines in (study.traits, sentences) if lines for line in lines[code]],
        )
        for code, (title, size) in enumerate(zip(clusters.titles, clusters.sizes, strict=True))
    ]
    members = _members(study, evidence)
    listing = Chapter(f"The {clusters.member}s", [members])
    chapters = [*study.chapters, *([who] if who else []), evidence.chapter(), listing]
    settings = study.settings | {
        "Seed of the resampling": request.seed,
        "Software": f"pymbcw {__version__}",
        "Date": datetime.date.today().isoformat(),
    }
    return Report(
        title=request.title or study.title,
        conclusion=evidence.conclusion(),
        members=members.tidy,
        settings={name: _setting(value) for name, value in settings.items()},
        warnings=study.warnings,
        _subtitle=study.data,
        _findings=evidence.findings(),
        _caveat=evidence.caveat(),
        _portraits=portraits,
        _chapters=[chapter for chapter in chapters if chapter.items],
        _method=study.method,
        _citations=[*study.citations, f"pymbcw, version {__version__}: the software used here."],
    )


def report_on(model: Any, request: Request, path: Any) -> Report:
    paths = [] if path is None else as_paths(path, "path")
    with noted_warnings() as notes:
        report = _assemble(_study(model, request), request)
    report.warnings = list(dict.fromkeys([*report.warnings, *notes]))
    report.save(paths)
    return report
