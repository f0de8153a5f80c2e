"""PCCR's test of one cluster: how often each finding is made, with and without clusters.

python -m benchmarks.pccr_evidence [--sets 100] [--only NAME ...]
"""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from pymbcw import PCCR

from ._harness import argument_parser, print_table


def nested(
    rng: np.random.Generator,
    *,
    n_groups: int = 30,
    sizes: tuple[int, int] = (20, 21),
    n_features: int = 4,
    gap: float = 0.0,
    spread: float = 0.0,
    x_shift: float = 0.0,
    level: float = 0.0,
    curve: float = 0.0,
    noise: str = "normal",
) -> tuple[Any, Any, Any]:
    """Predictors that correlate 0.3, and slopes of 0.6, 0.3 and 0.5 on the first three.

    The first slope differs by `gap` between two kinds of group, and by degrees with a standard
    deviation of `spread`. The kinds differ by `x_shift` in X, and by `level` in y.
    """
    groups = np.repeat(np.arange(n_groups), rng.integers(*sizes, n_groups))
    kind, count = groups % 2 - 0.5, len(groups)
    X = 0.7**0.5 * rng.normal(size=(count, n_features)) + 0.3**0.5 * rng.normal(size=(count, 1))
    X = X * (1 + x_shift * kind[:, None] / 4) + x_shift * kind[:, None]
    mean = X[:, :3] @ [0.6, 0.3, 0.5]
    errors = rng.normal(size=count)
    errors = {
        "normal": errors,
        "heavy": rng.standard_t(3, count) / 3**0.5,
        "skewed": rng.exponential(size=count) - 1,
        "growing": np.exp(0.35 * mean) * errors,
        "by group": np.exp(rng.normal(0, 0.6, n_groups))[groups] * errors,
    }[noise]
    own = gap * kind + spread * rng.normal(size=n_groups)[groups]
    return X, mean + curve * mean**2 + own * X[:, 0] + level * kind + errors, groups


CASES: dict[str, dict[str, Any]] = {
    "normal": {},
    "heavy-tails": {"noise": "heavy"},
    "skewed": {"noise": "skewed"},
    "growing-noise": {"noise": "growing"},
    "noise-by-group": {"noise": "by group", "sizes": (4, 40)},
    "x-differs": {"x_shift": 2},
    "level-differs": {"level": 2},
    "x-differs-on-a-curve": {"x_shift": 2, "curve": 0.3},
    "small-groups": {"n_groups": 60, "sizes": (3, 8)},
    "50-predictors": {"n_features": 50},
    "gap-0.5": {"gap": 0.5},
    "gap-1": {"gap": 1},
    "gap-2": {"gap": 2},
    "gap-1-50-predictors": {"gap": 1, "n_features": 50},
    "gradual-slopes": {"spread": 0.5},
}


def shares_found(name: str, n_sets: int) -> dict[str, Any]:
    found = []
    for seed in range(n_sets):
        data = nested(np.random.default_rng([seed, *name.encode()]), **CASES[name])
        model = PCCR(n_init=2, n_refine=0, random_state=seed).fit(*data)
        found.append(model.one_cluster_test(*data, n_resamples=39).details["significant"])
    return {"Case": name, **{key: f"{share:.0%}" for key, share in (sum(found) / n_sets).items()}}


def main() -> None:
    parser = argument_parser(__doc__, CASES)
    parser.add_argument("--sets", type=int, default=100, help="data sets a case")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    rows = (shares_found(name, options.sets) for name in options.only)
    print_table("Findings at the 5% level, with 39 resamples", rows)


if __name__ == "__main__":
    main()
