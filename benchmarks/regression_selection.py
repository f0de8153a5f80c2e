"""How often `select_mixture`, and so `pymbcw regress`, finds the true number of clusters.

python -m benchmarks.regression_selection [--sets 100] [--only none several]
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from pymbcw import select_mixture

from ._harness import argument_parser, print_table
from .regression_mixture_cases import MIXTURES, NULLS, mixture, null, predictors

_NOISES: dict[str, Callable] = {
    "normal noise": lambda mean, rng: 0.5 * rng.normal(size=len(mean)),
    "skewed noise": lambda mean, rng: 0.6 * rng.exponential(size=len(mean)),
    "growing spread": lambda mean, rng: 0.5 * np.exp(0.35 * mean) * rng.normal(size=len(mean)),
    "curved": lambda mean, rng: 0.5 * rng.normal(size=len(mean)) + 0.15 * mean**2,
}


def random_slopes(count: int, noise: str, seed: int) -> tuple:
    """Equal shares, and standard normal slopes: some clusters lie close by chance."""
    rng = np.random.default_rng([seed, count, 7])
    X = predictors(rng)
    mean = (X * rng.normal(size=(count, 4))[rng.integers(count, size=len(X))]).sum(axis=1)
    return X, mean + _NOISES[noise](mean, rng)


def fixed_slopes(case: str, seed: int) -> tuple:
    data = mixture(case, seed)
    return data.X, data.y


CASES: dict[str, list[tuple[int, str, Callable]]] = {
    "none": [(1, case, partial(null, case)) for case in list(NULLS)[:5]],
    "several": [
        *((2, case, partial(fixed_slopes, case)) for case in MIXTURES),
        *(
            (count, f"random slopes, {noise}", partial(random_slopes, count, noise))
            for count, noise in [
                *((2, noise) for noise in list(_NOISES)[1:]),
                (3, "normal noise"),
                (4, "normal noise"),
            ]
        ),
    ],
}


def choices(cases: list[tuple[int, str, Callable]], n_sets: int) -> Iterator[dict[str, Any]]:
    for truth, name, draw in cases:
        found = [select_mixture(*draw(seed), random_state=seed) for seed in range(n_sets)]
        chosen = np.array([one.n_clusters for one in found])
        alone = np.array([one.table["bic"].idxmin() for one in found])
        yield {
            "true number": truth,
            "case": name,
            "too few": f"{np.mean(chosen < truth):.0%}",
            "right": f"{np.mean(chosen == truth):.0%}",
            "too many": f"{np.mean(chosen > truth):.0%}",
            "right by the test, then BIC alone": f"{np.mean(alone == truth):.0%}",
        }


def main() -> None:
    parser = argument_parser(__doc__, CASES)
    parser.add_argument("--sets", type=int, default=100, help="data sets for each case")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for section in options.only:
        title = f"Clusters: {section}; {options.sets} data sets of 300 rows"
        print_table(title, choices(CASES[section], options.sets))


if __name__ == "__main__":
    main()
