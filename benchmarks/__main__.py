"""Run each headline workload in R and in pymbcw, on the same cores, and compare them.

python -m benchmarks [--data FOLDER] [--chart FILE.svg] [--match TEXT] [--no-r]

Exits with an error if our criterion is worse than R's.
"""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path
from statistics import median
from typing import Any

from . import panels, regression, threeway, variables
from ._harness import Workload, argument_parser, in_fresh_process, print_table

WORKLOADS = [*regression.HEADLINE, *panels.HEADLINE, *variables.HEADLINE, *threeway.HEADLINE]


def compare(workload: Workload, folder: Path | None, with_r: bool) -> dict[str, Any]:
    (seconds, ours), megabytes = in_fresh_process(Workload.run, workload, folder)
    r_seconds, theirs = (workload.in_r(folder) if with_r else None) or (None, None)
    return {
        "whole call, graphs off": workload.name,
        "R, s": r_seconds,
        "pymbcw, s": seconds,
        "times faster": r_seconds and r_seconds / seconds,
        "target": f"{workload.target:,.0f}",
        "peak MB": megabytes,
        "criterion": median(ours),
        "R's": theirs,
        "no worse": None if theirs is None else workload.verdict(ours, theirs),
    }


def import_seconds(statement: str) -> float:
    code = (
        f"import time; began = time.perf_counter(); {statement}; print(time.perf_counter() - began)"
    )
    return median(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(5))


def draw_chart(rows: list[dict[str, Any]], path: Path) -> None:
    import matplotlib.pyplot as plt

    from pymbcw.plots._style import NEUTRAL, cluster_colour, new_axes

    rows = [row for row in reversed(rows) if row["R, s"]]
    ax = new_axes(size=(8, 0.55 * len(rows) + 1))
    for place, row in enumerate(rows):
        ours, theirs = row["pymbcw, s"], row["R, s"]
        ax.plot([ours, theirs], [place, place], color="#cccccc", zorder=0)
        ax.text((ours * theirs) ** 0.5, place + 0.12, f"{theirs / ours:,.0f} ×", ha="center")
    for name, colour in (("pymbcw", cluster_colour(0)), ("R", NEUTRAL)):
        ax.scatter([row[f"{name}, s"] for row in rows], range(len(rows)), c=colour, label=name)
    names = [", ".join(row["whole call, graphs off"].split(", ")[:2]) for row in rows]
    ax.set_yticks(range(len(rows)), [name.replace("`", "") for name in names])
    ax.set(xscale="log", xlabel="Seconds for the whole call", ylim=(-0.5, len(rows) - 0.3))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.figure.legend(loc="outside upper right", ncols=2, frameon=False)
    plt.savefig(path, dpi=130)


def main() -> int:
    parser = argument_parser(__doc__)
    parser.add_argument("--chart", type=Path, help="draw the times into this file")
    parser.add_argument("--match", default="", help="only the workloads whose name holds this")
    options = parser.parse_args()
    rows: list[dict[str, Any]] = []

    def measured() -> Any:
        for workload in WORKLOADS:
            if options.match in workload.name:
                rows.append(compare(workload, options.data, not options.no_r))
                yield rows[-1]

    print_table("Beside R", measured())
    statements = ("import pandas", "import pymbcw", "from pymbcw import cw_multiblock")
    print_table("Imports", ({"statement": s, "seconds": import_seconds(s)} for s in statements))
    if options.chart:
        draw_chart(rows, options.chart)
    return any(row["no worse"] == "NO" for row in rows)


if __name__ == "__main__":
    sys.exit(main())
