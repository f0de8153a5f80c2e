"""The 21 simulation cases of Bougeard, Abdi, Saporta and Niang (2018), beside their Table 3.

The paper's protocol is R's: 20 starts of one sweep, and hard assignment by nearest neighbours. Its
RMSE (equation 23) is the root of a fold's *sum* of squared errors. docs/validation.md
explains the gaps.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from pymbcw import cw_multiblock, cw_tenfold
from pymbcw.datasets import clusterwise_cases, make_clusterwise

from ._harness import argument_parser, print_table

METHODS = {"MBRA": "mbpcaiv", "MBPLS": "mbpls"}
MEASURES = ("RMSE, one cluster", "RMSE", "adjusted Rand", "components")
#: The paper's four measures in cases a, b and c.
TABLE_3 = {
    (1, "MBRA"): ((0.83, 0.19, 0.82, 1.1), (1.17, 0.3, 0.75, 1.3), (1.32, 0.81, 0.74, 1.4)),
    (1, "MBPLS"): ((0.81, 0.11, 0.84, 1.1), (1.12, 0.15, 0.83, 1.2), (1.28, 0.67, 0.82, 1.4)),
    (2, "MBRA"): ((0.9, 0.66, 0.54, 1.0), (1.35, 0.56, 0.58, 1.6), (1.56, 1.28, 0.43, 2.35)),
    (2, "MBPLS"): ((0.73, 0.14, 0.85, 1.0), (1.11, 0.1, 0.89, 1.3), (1.29, 0.6, 0.91, 1.6)),
    (3, "MBRA"): ((1.87, 0.34, 0.77, 2.3), (2.15, 0.65, 0.68, 2.9), (2.25, 1.54, 0.48, 3.6)),
    (3, "MBPLS"): ((1.77, 0.17, 0.92, 2.2), (2.04, 0.19, 0.91, 2.7), (2.13, 1.19, 0.86, 3.3)),
    (4, "MBRA"): ((0.84, 0.24, 0.8, 1.3), (1.21, 0.35, 0.69, 1.65), (1.44, 0.86, 0.59, 1.75)),
    (4, "MBPLS"): ((0.8, 0.09, 0.84, 1.0), (1.11, 0.15, 0.79, 1.2), (1.3, 0.54, 0.83, 1.65)),
    (5, "MBRA"): ((0.91, 0.23, 0.78, 1.75), (1.12, 0.31, 0.69, 1.6), (1.43, 0.85, 0.57, 2.05)),
    (5, "MBPLS"): ((0.81, 0.11, 0.87, 1.15), (1.02, 0.13, 0.87, 1.6), (1.32, 0.61, 0.9, 1.4)),
    (6, "MBRA"): ((0.27, 0.13, 0.97, 1.15), (0.38, 0.16, 0.91, 1.3), (0.56, 0.26, 0.93, 1.0)),
    (6, "MBPLS"): ((0.21, 0.12, 0.6, 1.0), (0.32, 0.15, 0.57, 1.0), (0.48, 0.24, 0.55, 1.0)),
    (7, "MBRA"): ((0.28, 0.14, 0.99, 1.0), (0.37, 0.17, 0.87, 1.15), (0.56, 0.3, 0.9, 1.0)),
    (7, "MBPLS"): ((0.25, 0.14, 0.73, 1.0), (0.34, 0.17, 0.68, 1.0), (0.51, 0.29, 0.73, 1.0)),
}


def measure(design: pd.Series, method: str, noise: float, seed: int) -> dict[str, float]:
    shape = design.drop(["n_components", "block_weighting"])
    data = make_clusterwise(**shape, noise=noise, random_state=seed)
    given = data.Y, data.X, data.blo, design["block_weighting"]
    # Fits of 30 rows are too short to gain from threads.
    options: dict[str, Any] = {"method": METHODS[method], "random_state": seed, "n_jobs": 1}
    options["progress"] = False

    def rmse(n_clusters: int, n_components: int) -> float:
        folds = cw_tenfold(*given, G=n_clusters, H=n_components, **options)
        return float(np.sqrt(folds.sqrmse_val).mean())

    errors = {count: rmse(design["n_clusters"], count) for count in design["n_components"]}
    best = min(errors, key=errors.__getitem__)
    fit = partial(cw_multiblock, *given, G=design["n_clusters"], H=best, **options)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "A cluster has")  # The last columns show that overfit.
        converged = fit(sweeps=None).cluster
        from_truth = fit(sweeps=None, starts=data.labels + 1).cluster
    return {
        "RMSE, one cluster": rmse(1, best),
        "RMSE": errors[best],
        "adjusted Rand": adjusted_rand_score(data.labels, fit().cluster),
        "components": best,
        "adjusted Rand, converged": adjusted_rand_score(data.labels, converged),
        "adjusted Rand, from the truth": adjusted_rand_score(data.labels, from_truth),
    }


def rerun(cases: list[str], n_data_sets: int, noise: float) -> Iterator[dict[str, Any]]:
    for case, design in clusterwise_cases().loc[cases].iterrows():
        for method in METHODS:
            runs = pd.DataFrame(measure(design, method, noise, seed) for seed in range(n_data_sets))
            published = TABLE_3[int(case[0]), method]["abc".index(case[1])]
            paper = dict(zip(MEASURES, published, strict=True))
            cells = {
                name: f"{mean:.2f} ({paper[name]:.2f})" if name in paper else f"{mean:.2f}"
                for name, mean in runs.mean().items()
            }
            yield {"case": case, "method": method, **cells}


def main() -> None:
    parser = argument_parser(__doc__, clusterwise_cases().index)
    parser.add_argument("--data-sets", type=int, default=20, help="how many to draw for each case")
    parser.add_argument("--noise", type=float, default=0.1, help="the residuals' deviation")
    options = parser.parse_args()
    title = f"Means over {options.data_sets} data sets; the paper's in brackets"
    print_table(title, rerun(options.only, options.data_sets, options.noise))


if __name__ == "__main__":
    main()
