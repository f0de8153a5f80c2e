"""BlockClustering by simulation: its test of one segment, its number of segments, and gaps.

python -m benchmarks.panels_evidence [--sets 100] [--only level power gaps]
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.metrics import adjusted_rand_score

from pymbcw import BlockClustering
from pymbcw._core.panels.answers import Answers
from pymbcw._core.panels.codings import side_by_side
from pymbcw._core.panels.normed import subject_tables
from pymbcw._core.panels.permutation import Permutations, one_cluster_pvalue
from pymbcw._random import RStream
from pymbcw._types import FloatArray, IntArray

from ._harness import argument_parser, print_table
from ._panel_designs import HABITS, Design

Rows = Iterator[dict[str, Any]]

_DIVISIVE = (*HABITS, "divisive")
ONE_SEGMENT = {
    "CATA": Design("cata"),
    "CATA, each ignores 30% of the attributes": Design("cata", habits=("ignore",)),
    "CATA, all habits": Design("cata", habits=HABITS),
    "CATA, all habits, 8 subjects": Design("cata", habits=HABITS, n_subjects=8),
    "CATA, all habits, 200 subjects": Design("cata", habits=HABITS, n_subjects=200),
    "CATA, all habits, half missing": Design("cata", habits=HABITS, hidden=0.5),
    "RATA, all habits": Design("rata", habits=HABITS),
    "JAR, all habits": Design("jar", habits=HABITS),
    "Liking, all habits": Design("liking", habits=HABITS),
    "CATA and liking, all habits": Design("cata and liking", habits=HABITS),
    "Profiles": Design("profiling"),
    "Profiles, all habits": Design("profiling", habits=HABITS),
    "Profiles, all habits, 8 subjects": Design("profiling", habits=HABITS, n_subjects=8),
    "Profiles, all habits, half missing": Design("profiling", habits=HABITS, hidden=0.5),
    "Napping, all habits": Design("napping", habits=HABITS),
    "Sorting, all habits": Design("sorting", habits=HABITS, n_products=14),
    "CATA, divisive products": Design("cata", habits=_DIVISIVE),
    "Profiles, divisive products": Design("profiling", habits=_DIVISIVE),
    "Napping, divisive products": Design("napping", habits=_DIVISIVE),
    "Liking, divisive products": Design("liking", habits=_DIVISIVE),
    "Liking, divisive products, 300 subjects": Design("liking", habits=_DIVISIVE, n_subjects=300),
    "Liking, divisive products, half missing": Design(
        "liking", habits=_DIVISIVE, n_subjects=150, n_products=12, hidden=0.5
    ),
}
SEGMENTS = {
    "CATA": Design("cata", 3),
    "CATA, noise 2": Design("cata", 3, noise=2),
    "CATA, all habits": Design("cata", 3, habits=HABITS),
    "CATA, 2 segments, one of 10%": Design("cata", 2, minority=0.1),
    "CATA, 2 segments that differ on 3 attributes": Design("cata", 2, differing=0.2),
    "JAR, all habits": Design("jar", 3, habits=HABITS),
    "Liking": Design("liking", 3),
    "Profiles": Design("profiling", 3),
    "Profiles, noise 2": Design("profiling", 3, noise=2),
    "Napping": Design("napping", 3),
    "Sorting": Design("sorting", 3, n_products=14),
}
_INCOMPLETE = {"n_segments": 3, "n_subjects": 150, "n_products": 12}
WITH_GAPS = {
    "CATA": Design("cata", noise=2, **_INCOMPLETE),
    "Profiles": Design("profiling", noise=2, **_INCOMPLETE),
    "Napping": Design("napping", **_INCOMPLETE),
    "Liking": Design("liking", **_INCOMPLETE),
}
HIDDEN = (0.0, 0.1, 0.5, 2 / 3, 0.75)


def _r_rejects(design: Design, values: FloatArray, sizes: IntArray, seed: int) -> float:
    """``Testonlyoneclust`` with R's defaults and R's draws; NaN where R has no test."""
    if design.hidden or design.method == "liking":
        return np.nan
    blocks = Answers(values, sizes, design.method).normed()
    return one_cluster_pvalue(blocks, Permutations(50, RStream(seed), 1, False)) <= 0.05


def decisions(designs: dict[str, Design], n_sets: int) -> Rows:
    for name, design in designs.items():
        found = []
        for seed in range(n_sets):
            values, sizes, truth = design.draw(seed)
            model = BlockClustering("auto", blocks=sizes, method=design.method, random_state=seed)
            agreement = adjusted_rand_score(truth, model.fit_predict(values))
            ours, count = model.one_cluster_test_.significant, model.n_clusters_
            theirs = _r_rejects(design, values, sizes, seed)
            found.append([ours, theirs, count == design.n_segments, agreement])
        ours, theirs, right, agreement = np.mean(found, axis=0).tolist()
        row = {"Panel": name, "Segments found (%)": 100 * ours}
        row["By R's test (%)"] = None if np.isnan(theirs) else 100 * theirs
        if design.n_segments > 1:
            row |= {"Right number (%)": 100 * right, "ARI": round(agreement, 2)}
        yield row


def filled_with_means(values: FloatArray, n_subjects: int) -> FloatArray:
    """Each gap gets the mean answer on that product and attribute."""
    tables = subject_tables(values, n_subjects)
    return side_by_side(np.where(np.isnan(tables), np.nanmean(tables, axis=0), tables))


def gaps(n_sets: int) -> Rows:
    for name, complete in WITH_GAPS.items():
        for hidden in HIDDEN if complete.task in ("cata", "profiling") else (0.1, 0.5):
            design, found = replace(complete, hidden=hidden), []
            for seed in range(n_sets):
                values, sizes, truth = design.draw(seed)
                model = BlockClustering(design.n_segments, blocks=sizes, method=design.method)
                tables = values, filled_with_means(values, len(sizes))
                found.append([adjusted_rand_score(truth, model.fit_predict(t)) for t in tables])
            ours, filled = np.transpose(found)
            yield {
                "Panel": name,
                "Hidden": f"{hidden:.0%}",
                "ARI": round(ours.mean(), 3),
                "After filling with means": round(filled.mean(), 3),
                "Standard error of the difference": round((ours - filled).std() / n_sets**0.5, 3),
            }


def main() -> None:
    parser = argument_parser(__doc__, ["level", "power", "gaps"])
    parser.add_argument("--sets", type=int, default=100, help="the data sets of each case")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)  # Of subjects with too few answers.
    sections = {
        "level": ("Panels with one segment", decisions(ONE_SEGMENT, arguments.sets)),
        "power": ("Panels with segments", decisions(SEGMENTS, arguments.sets)),
        "gaps": ("Panels with gaps", gaps(arguments.sets)),
    }
    for name in arguments.only:
        print_table(*sections[name])


if __name__ == "__main__":
    main()
