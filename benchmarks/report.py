"""The command: its reports on published data, and its time on a large panel.

Run as ``python -m benchmarks.report``. ``--keep FOLDER`` keeps the exports and their reports.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pymbcw import Panel, datasets

from ._harness import Workload, argument_parser, print_table
from ._published import published

HEADLINE: list[Workload] = []  # R has no counterpart.

#: A file's name, its table, and the command's words but for the file.
Export = tuple[str, pd.DataFrame, str]

LARGE_PANEL = 500


def published_exports(folder: Path | None) -> Iterator[Export]:
    """Those that are at hand, as long tables."""
    if (fish := published(folder, "fish")) is not None:
        yield "fish", fish, "segment --subject Panelist --product Sample"
    if (cheese := published(folder, "cheese")) is not None:
        yield "cheese", cheese, "segment --subject Assessor --product Product"
    ticks, liking = published(folder, "cata_ryebread"), published(folder, "liking_ryebread")
    if ticks is not None and liking is not None:
        terms = list(ticks.columns[: ticks.shape[1] // liking.shape[1]])
        panel = Panel.from_wide(ticks.to_numpy(), list(liking), attributes=terms, kind="cata")
        table = panel.to_long().rename(columns={"subject": "Consumer", "product": "Bread"})
        table["Bread"] = np.tile(liking.index, liking.shape[1])
        table["Liking"] = liking.to_numpy().T.ravel()
        yield "ryebread", table, "segment --subject Consumer --product Bread"
        yield "ryebread_liking", table, "segment --subject Consumer --product Bread --by liking"
    if (X := published(folder, "simdata_X")) is not None:
        table = X.join([published(folder, "simdata_Y"), published(folder, "simdata_group")])
        blocks = "--block price=mv1:mv5 --block quality=mv6:mv10"
        yield "simdata", table, f"regress --response mv11:mv13 {blocks}"


def large_exports() -> Iterator[Export]:
    """Three segments, 12 products, 20 attributes and two covariates."""
    size, rng = (LARGE_PANEL, 12, 20), np.random.default_rng(0)
    traits = {"age": rng.integers(18, 80, size[0]), "city": rng.choice(list("ABC"), size[0])}
    liked = datasets.make_liking_panel(*size, random_state=0)
    ticks = datasets.make_cata_panel(*size, random_state=0).data
    scores = datasets.make_profiling_panel(*size, random_state=0).data
    jar = datasets.make_jar_panel(*size, random_state=0).data
    covariates = pd.DataFrame(traits, liked.labels.index)
    tables = {
        "cata": Panel.from_wide(ticks, size[0], liking=liked.liking).to_long(),
        "profiling": Panel.from_wide(scores, size[0]).to_long(),
        "jar": jar,
    }
    tables["cata_with_gaps"] = tables["cata"].sample(frac=0.7, random_state=0)
    for name, table in tables.items():
        words = "segment --subject subject --product product" + " --kind jar" * (name == "jar")
        yield f"{name}_{size[0]}", table.join(covariates, on="subject"), words


def reports(exports: Iterator[Export], folder: Path) -> Iterator[dict[str, Any]]:
    """The whole command in a new process, from the CSV file to the page and the workbook."""
    for name, table, words in exports:
        table.to_csv(folder / f"{name}.csv", index=False)
        verb, *options = words.split()
        outputs = ["--out", f"{name}.html", "--out", f"{name}.xlsx", "--quiet"]
        command = [sys.executable, "-m", "pymbcw", verb, f"{name}.csv", *options, *outputs]
        began = time.perf_counter()
        run = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=True)
        yield {
            "export": name,
            "rows": len(table),
            "seconds": time.perf_counter() - began,
            "page, MB": (folder / f"{name}.html").stat().st_size / 1e6,
            "finding": run.stdout.strip(),
        }


def main() -> None:
    parser = argument_parser(__doc__, ["published", "large"])
    parser.add_argument("--keep", type=Path, help="a folder for the exports and their reports")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        if "published" in arguments.only:
            print_table("Published data", reports(published_exports(arguments.data), folder))
        if "large" in arguments.only:
            print_table(f"{LARGE_PANEL} subjects", reports(large_exports(), folder))


if __name__ == "__main__":
    main()
