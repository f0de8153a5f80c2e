"""Published data, from the installed R packages or from a folder of their files."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from pymbcw import read_r
from tests.rscript import has_r


def _perfume(table: pd.DataFrame) -> pd.DataFrame:
    """Each consumer's perceived intensities side by side, without the ideal ones between them."""
    consumers = table.set_index("product").groupby("user", observed=True, sort=False)
    return pd.concat([rows.iloc[:, 1:-1:2] for _, rows in consumers], axis=1)


_CLUSTBLOCK = "smoo", "straw", "choc", "cheese", "fish", "cata_ryebread", "liking_ryebread"
#: Each name's R package, its data set there, and the part of it that is meant.
SOURCES: dict[str, tuple[str, str, Callable[[Any], Any]]] = {
    **{name: ("ClustBlock", name, lambda table: table) for name in _CLUSTBLOCK},
    **{name: ("ClustVarLV", name, lambda array: array) for name in ("coffee", "ciders")},
    "nmr_z1": ("ClustVarLV", "authen_NMR", lambda zones: zones["Xz1"]),
    "nmr_z2": ("ClustVarLV", "authen_NMR", lambda zones: zones["Xz2"]),
    "perfume": ("SensoMineR", "perfume_ideal", _perfume),
    "simdata_X": ("plspm", "simdata", lambda table: table.iloc[:, :10]),
    "simdata_Y": ("plspm", "simdata", lambda table: table.iloc[:, 10:13]),
    "simdata_group": ("plspm", "simdata", lambda table: table["group"]),
}


@cache
def published_file(folder: Path | None, *names: str, advice: str = "") -> Path | None:
    """The first of these files in the folder or below it. If none, generated data stands in."""
    found = next((file for name in names if folder for file in folder.rglob(name)), None)
    if found is None:
        advice += f"pass --data a folder that holds {names[0]}"
        print(f"(GENERATED data stands in for {Path(names[0]).stem}: {advice}.)", file=sys.stderr)
    return found


@cache
def _data_set(folder: Path | None, package: str, name: str) -> Any:
    if has_r(package):
        with tempfile.TemporaryDirectory() as scratch:
            code = f"data({name}, package = '{package}'); save({name}, file = 'data.rda')"
            subprocess.run(["Rscript", "-e", code], cwd=scratch, check=True)
            return read_r(Path(scratch) / "data.rda")[name]
    advice = f"install R's {package}, or "
    file = published_file(folder, f"{name}.rda", f"{name}.RData", advice=advice)
    return None if file is None else read_r(file)[name]


def published(folder: Path | None, name: str) -> Any:
    """A copy of one of ``SOURCES``, or None if neither its package nor its file is there."""
    package, data_set, part = SOURCES[name]
    whole = _data_set(folder, package, data_set)
    return None if whole is None else part(whole).copy()
