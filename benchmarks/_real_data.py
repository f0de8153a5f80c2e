"""The regression data of the papers, as published, or generated in the same shapes."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from pymbcw import read_table
from pymbcw.datasets import make_clusterwise

from ._published import published, published_file

#: Each table's file, rows and numeric predictors. The response is the last column.
TABLES = {
    "yacht": ("yacht_hydrodynamics.data", 308, 6),
    "red wine": ("winequality-red.csv", 1599, 11),
    "white wine": ("winequality-white.csv", 4898, 11),
    "forest fires": ("forestfires.csv", 517, 10),
}


def _generated(n_rows: int, width: int, n_responses: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    data = make_clusterwise(
        n_rows, width, blocks=1, n_targets=n_responses, separation=0.5, noise=3, random_state=0
    )
    return data.X, data.Y


def simdata(folder: Path | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """X, in two blocks of 5, and Y."""
    X = published(folder, "simdata_X")
    return _generated(400, 10, 3) if X is None else (X, published(folder, "simdata_Y"))


def public_table(folder: Path | None, name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """X and Y of one of ``TABLES``."""
    file, n_rows, width = TABLES[name]
    if (path := published_file(folder, file)) is None:
        return _generated(n_rows, width, 1)
    table = read_table(path).select_dtypes("number")
    return table.iloc[:, :-1], table.iloc[:, -1:]
