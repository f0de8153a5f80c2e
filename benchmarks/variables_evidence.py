"""VariableClustering by simulation: its test of one cluster, and its fit with gaps.

python -m benchmarks.variables_evidence [--sets 100] [--only test gaps]
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from pymbcw import VariableClustering
from tests.variables.samples import table

from ._harness import argument_parser, print_table

Rows = Iterator[dict[str, Any]]


_LIKING = {"shape": (10, 100), "method": "local"}
CASES: dict[str, dict[str, Any]] = {
    "one component": {},
    "pure noise": {"loadings": (0, 0)},
    "five variables": {"shape": (100, 5)},
    "heavy tails": {"noise": "heavy"},
    "skewed noise": {"noise": "skewed"},
    "noisy rows": {"noise": "by row"},
    "noisy rows, 30 × 20": {"noise": "by row", "shape": (30, 20)},
    "scores from 1 to 5, 300 rows": {"cells": "scores", "shape": (300, 12)},
    "a third categorical": {"cells": "mixed"},
    "30% missing": {"missing": 0.3},
    "liking, one taste": _LIKING,
    "liking, pure noise": _LIKING | {"loadings": (0, 0)},
    "liking, one taste, scores": _LIKING | {"cells": "scores", "loadings": (0, 0.9)},
    "liking, one taste, 30% missing": _LIKING | {"missing": 0.3},
    "liking, one taste, noisy products": _LIKING | {"noise": "by row"},
    "two clusters": {"n_clusters": 2},
    "two clusters that correlate 0.6": {"n_clusters": 2, "between": 0.6},
    "two clusters, a third categorical": {"n_clusters": 2, "cells": "mixed"},
    "three clusters, 30% missing": {"n_clusters": 3, "missing": 0.3},
    "liking, two segments": _LIKING | {"n_clusters": 2},
    "liking, two segments, 6 products": _LIKING | {"n_clusters": 2, "shape": (6, 100)},
    "liking, a quarter opposed": _LIKING | {"layout": "opposed"},
    "a fan of variables": {"layout": "fan"},
    "liking, a fan of tastes": _LIKING | {"layout": "fan"},
}


def _findings(name: str, seed: int) -> pd.Series:
    design = dict(CASES[name])
    method, count = design.pop("method", "directional"), max(design.get("n_clusters", 1), 2)
    X = table(np.random.default_rng([seed, *name.encode()]), **design)[0]
    model = VariableClustering(count, method=method, random_state=seed).fit(X)
    found = model.one_cluster_test(X, n_resamples=39)
    return pd.Series({"Significant": found.significant, "Distinct": found.details.iloc[-1, 1]})


def test(n_sets: int) -> Rows:
    """Findings at the 5% level, with 39 resamples; 100 × 12, or for liking 10 × 100."""
    for name in CASES:
        shares = pd.DataFrame([_findings(name, seed) for seed in range(n_sets)]).mean()
        yield {"Case": name, **{key: f"{share:.0%}" for key, share in shares.items()}}


def _recovery(X: pd.DataFrame, labels: Any, method: str) -> list[float]:
    by_row = X.T.fillna(X.mean(axis=1)).T.fillna(0)
    fits = (
        VariableClustering(3, method=method).fit(own) for own in (X, by_row, X.fillna(X.mean()))
    )
    return [adjusted_rand_score(labels, fit.labels_) for fit in fits]


def gaps(n_sets: int) -> Rows:
    """The adjusted Rand index for three clusters, on the observed cells and after filling."""
    designs = {
        "12 products × 150 subjects, local": ((12, 150), "local", 0.2),
        "100 rows × 18 variables, directional": ((100, 18), "directional", 0.2),
    }
    for name, (shape, method, between) in designs.items():
        for missing in (0, 0.1, 0.5, 0.67):
            options = {"n_clusters": 3, "between": between, "loadings": (0.6, 0.9)}
            sets = (
                table(np.random.default_rng(seed), shape, missing=missing, **options)
                for seed in range(n_sets)
            )
            means = np.mean([_recovery(*data, method) for data in sets], axis=0)
            ways = "Observed cells", "Rows' (products') means", "Columns' means"
            yield {"Data": name, "Missing": f"{missing:.0%}"} | {
                way: f"{mean:.2f}" for way, mean in zip(ways, means, strict=True)
            }


def main() -> None:
    sections = {"test": test, "gaps": gaps}
    parser = argument_parser(__doc__, sections)
    parser.add_argument("--sets", type=int, default=100, help="data sets a case")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in options.only:
        print_table(sections[name].__doc__ or name, sections[name](options.sets))


if __name__ == "__main__":
    main()
