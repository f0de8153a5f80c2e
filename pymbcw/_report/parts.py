"""What a report is made of. The families fill these in, and the writers lay them out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from ..plots._panels_graphs import Graph

Tone = Literal["plain", "good", "doubt", "bad"]


@dataclass(frozen=True)
class Finding:
    """One of the questions with which a report opens."""

    question: str
    answer: str
    detail: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Portrait:
    """One cluster in a few lines."""

    title: str
    size: str
    traits: list[str]


@dataclass(frozen=True)
class Grid:
    """A table as the page shows it. Its index heads the rows."""

    cells: pd.DataFrame
    #: A format for all numbers, or one for each column; "p" is that of p-values.
    formats: str | Mapping[str, str] = ""
    heading: str = ""
    cluster: int | None = None  # whose colour the heading and the shading take
    shading: pd.DataFrame | None = None  # from -1 to 1, in the shape of the cells
    signed: bool = False  # The shading's colour then shows the sign, and not the cluster.
    bold: pd.DataFrame | None = None
    numeric: bool = False  # The cells are numbers that have been written out already.


@dataclass(frozen=True)
class Table:
    """The workbook gets ``tidy`` as a sheet, and the page gets the grids, if there are any."""

    name: str
    caption: str
    tidy: pd.DataFrame
    grids: list[Grid] = field(default_factory=list)
    folded: bool = False  # until the reader opens it
    legend: str = ""  # what the page's bold type and colours mean


@dataclass(frozen=True)
class Chart:
    """One figure, of one graph or of several side by side."""

    name: str
    caption: str
    graphs: Sequence[Graph]


@dataclass(frozen=True)
class Chapter:
    title: str
    items: list[Table | Chart]
    introduction: str = ""
    closing: str = ""
