"""A finished report, and its saving."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from .._results import render
from . import page, sheets
from .destinations import as_paths, write_all
from .parts import Chapter, Finding, Portrait, Table


@dataclass(kw_only=True, eq=False, repr=False)
class Report:
    """The report of a clustering. Printing it shows the findings.

    The ``report`` method of every clustering estimator and result returns one.

    Attributes
    ----------
    title : str
        The heading of the page.
    conclusion : str
        The finding, in one sentence.
    members : DataFrame
        One row for each subject, observation or variable: its name, then its ``cluster``.
    tables : dict of DataFrame
        The tidy tables, by the names of their sheets in the workbook.
    settings : dict of str
        The model's parameters, the seed and the version.
    warnings : list of str
        What the reader should know before relying on the report.
    paths : list of Path
        Where it has been saved.

    See Also
    --------
    describe_clusters : Who is in each cluster.
    describe_segments : What each segment of a panel answered.

    Examples
    --------
    >>> from pymbcw import BlockClustering, datasets
    >>> panel = datasets.make_profiling_panel(30, noise=0.3, random_state=0)
    >>> model = BlockClustering(3, blocks=panel.blocks, random_state=0).fit(panel.data)
    >>> model.report(panel.data).conclusion
    'The subjects fall into 3 segments, which are stable.'
    """

    title: str
    conclusion: str
    members: pd.DataFrame
    settings: dict[str, str]
    warnings: list[str]
    paths: list[Path] = field(default_factory=list)
    _subtitle: str
    _findings: list[Finding]
    _caveat: str
    _portraits: list[Portrait]
    _chapters: list[Chapter]
    _method: str
    _citations: list[str]

    def _all_tables(self) -> list[Table]:
        items = (item for chapter in self._chapters for item in chapter.items)
        return [item for item in items if isinstance(item, Table)]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tidy tables, by the names of their sheets in the workbook."""
        return {table.name: table.tidy for table in self._all_tables()}

    def save(self, path: Any) -> None:
        """Write the report. If anything fails, no file is left half written.

        Parameters
        ----------
        path : str, Path, or list of them
            The ending chooses the form: ``.html`` for a page that works offline, ``.xlsx`` for a
            workbook with a sheet for each table, and ``.csv`` for the members alone.
        """
        writers = {".html": page.as_page, ".xlsx": sheets.as_workbook, ".csv": sheets.as_csv}
        paths = as_paths(path, "path")
        write_all({target: writers[target.suffix.lower()](self) for target in paths})
        self.paths += [target for target in paths if target not in self.paths]

    def _sections(self) -> list[render.Section]:
        return [
            *(("", f"{f.question} {f.answer}. {f.detail}") for f in self._findings),
            *((portrait.title, portrait.size) for portrait in self._portraits),
            *(("Warning", warning) for warning in self.warnings),
            *(("Report", str(path)) for path in self.paths),
        ]

    def __repr__(self) -> str:
        return render.as_text(self.conclusion, self._sections())

    def _repr_html_(self) -> str:
        return render.as_html(self.conclusion, self._sections())
