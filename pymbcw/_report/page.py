"""A report as one HTML page, with its style and its figures inside it."""

from __future__ import annotations

import base64
import io
import re
import warnings
from collections.abc import Mapping
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..plots._panels_graphs import Graph
from ..plots._style import cluster_colour
from .parts import Chart, Grid
from .words import number, p_value

if TYPE_CHECKING:
    from .document import Report

# What the page shows of a table; the workbook has it all.
_MOST_CELLS, _MOST_ROWS, _MOST_COLUMNS = 8_000, 1_000, 40
_BELOW, _ABOVE = "#4a6fb5", "#d1495b"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
_FIGURE_STYLE = {
    "svg.fonttype": "none",  # The browser sets the text, in whatever script it is.
    "svg.hashsalt": "pymbcw",
    "font.sans-serif": ["Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"],
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.edgecolor": "#8793a0",
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def _image(graph: Graph) -> dict[str, Any]:
    """Drawn outside pyplot and the user's style, so that neither changes the other."""
    from matplotlib import style
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    text = io.StringIO()
    with style.context(["default", _FIGURE_STYLE]), warnings.catch_warnings():  # type: ignore[list-item]
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = Figure(graph.size, layout="constrained")
        FigureCanvasAgg(figure)
        graph.draw(figure.add_subplot())
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(text, format="svg", metadata=metadata, dpi=150)
    content = base64.b64encode(_NOT_XML.sub("", text.getvalue()).encode()).decode()
    width, height = (round(96 * inches) for inches in graph.size)
    return {"source": f"data:image/svg+xml;base64,{content}", "width": width, "height": height}


def _cell_text(cell: Any, form: str) -> str:
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    if not isinstance(cell, tuple) and pd.isna(cell):
        return "–"
    if not isinstance(cell, Real) or (isinstance(cell, Integral) and not form):
        return str(cell)
    return p_value(float(cell)) if form == "p" else number(float(cell), form)


def _laid_out(grid: Grid) -> dict[str, Any]:
    """The text and the style of each cell that there is room for."""
    n_columns = min(grid.cells.shape[1], _MOST_COLUMNS)
    cells = grid.cells.iloc[: min(_MOST_ROWS, _MOST_CELLS // max(n_columns, 1)), :n_columns]
    formats, colour = grid.formats, cluster_colour(grid.cluster or 0)
    forms = [formats.get(name, "") if isinstance(formats, Mapping) else formats for name in cells]
    numeric = [grid.numeric or dtype.kind in "iuf" for dtype in cells.dtypes]
    blank = np.zeros(grid.cells.shape)
    shading = blank if grid.shading is None else np.nan_to_num(grid.shading.to_numpy(float))
    opacity = (130 * np.clip(np.abs(shading), 0, 1)).astype(int)
    colours = np.where(shading < 0, _BELOW, _ABOVE if grid.signed else colour)
    bold = blank if grid.bold is None else grid.bold.to_numpy()
    rows = [
        (
            str(name),
            [
                {
                    "text": _cell_text(cell, forms[j]),
                    "numeric": numeric[j],
                    "fill": f"{colours[i, j]}{opacity[i, j]:02x}" if opacity[i, j] else "",
                    "bold": bold[i, j],
                }
                for j, cell in enumerate(row)
            ],
        )
        for i, (name, *row) in enumerate(cells.itertuples(name=None))
    ]
    return {
        "corner": cells.index.name or "",
        "columns": list(zip(map(str, cells.columns), numeric, strict=True)),
        "rows": rows,
        "cut": None if cells.shape == grid.cells.shape else (cells.shape, grid.cells.shape),
    }


def _unbroken(text: str) -> str:
    """Keep "p = 0.01" on one line."""
    return text.replace("p = ", "p\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")


def as_page(report: Report) -> bytes:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pymbcw._report", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(image=_image, laid_out=_laid_out, colour=cluster_colour)
    environment.filters["unbroken"] = _unbroken
    environment.tests["chart"] = lambda item: isinstance(item, Chart)
    return environment.get_template("report.html").render(report=report).encode()
