"""ThreeWayClustering by simulation: its test of one cluster, and its fit with gaps.

python -m benchmarks.threeway_evidence [--sets 100] [--only test gaps]
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from pymbcw import ThreeWayClustering
from tests.threeway.samples import panel

from ._harness import argument_parser, print_table

Rows = Iterator[dict[str, Any]]


CASES: dict[str, dict[str, Any]] = {
    "one pattern": {},
    "pure noise": {"signal": 0},
    "one table of rank 2": {"layout": "rank 2"},
    "heavy tails": {"noise": "heavy"},
    "noisy subjects": {"noise": "by subject"},
    "one error shared by a product's attributes": {"noise": "halo"},
    "each ignores 30% of the attributes": {"layout": "ignore"},
    "both of the last two": {"layout": "ignore", "noise": "halo"},
    "scores from 1 to 5": {"cells": "scores"},
    "30% missing": {"missing": 0.3},
    "40 × 8 × 5": {"shape": (40, 8, 5)},
    "two clusters": {"n_clusters": 2},
    "two clusters that correlate 0.6": {"n_clusters": 2, "between": 0.6},
    "two clusters, a weak signal": {"n_clusters": 2, "signal": 0.3},
    "two clusters, 10 × 10 × 7": {"n_clusters": 2, "shape": (10, 10, 7)},
    "three clusters, 30% missing": {"n_clusters": 3, "missing": 0.3},
    "a quarter opposed": {"layout": "opposed"},
    "a fan of tastes": {"layout": "fan"},
}


def _findings(name: str, seed: int) -> pd.Series:
    X = panel(np.random.default_rng([seed, *name.encode()]), **CASES[name])[0]
    count = max(CASES[name].get("n_clusters", 1), 2)
    model = ThreeWayClustering(count, non_negative=True, n_init=1, random_state=seed).fit(X)
    found = model.one_cluster_test(X, n_resamples=39, random_state=seed)
    return pd.Series({"Significant": found.significant, "Distinct": found.details.iloc[-1, 1]})


def test(n_sets: int) -> Rows:
    """Findings at the 5% level, with 39 resamples; 10 products × 60 subjects × 8 attributes."""
    for name in CASES:
        shares = pd.DataFrame([_findings(name, seed) for seed in range(n_sets)]).mean()
        yield {"Case": name, **{key: f"{share:.0%}" for key, share in shares.items()}}


def _recovery(X: Any, labels: Any) -> list[float]:
    filled = (np.where(np.isnan(X), np.nanmean(X, axis, keepdims=True), X) for axis in (1, 0))
    model = ThreeWayClustering(3, non_negative=True, n_init=10, random_state=0)
    return [adjusted_rand_score(labels, model.fit_predict(own)) for own in (X, *filled)]


def gaps(n_sets: int) -> Rows:
    """The adjusted Rand index for three clusters in 12 × 150 × 8, by the share that is hidden."""
    for signal in (0.7, 0.35):
        for missing in (0, 0.1, 0.5, 0.67, 0.75):
            options = {"n_clusters": 3, "between": 0.2, "signal": signal, "missing": missing}
            sets = (
                panel(np.random.default_rng(seed), (12, 150, 8), **options)
                for seed in range(n_sets)
            )
            means = np.mean([_recovery(*data) for data in sets], axis=0)
            ways = "Observed cells", "Products' means", "Subjects' means"
            yield {"Signal": signal, "Hidden": f"{missing:.0%}"} | {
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
