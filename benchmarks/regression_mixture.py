"""`ClusterwiseMixture` and the regressions' test of one cluster: recovery, level, power and speed.

python -m benchmarks.regression_mixture [--sets 100] [--only SECTION ...] [--cases CASE ...]
"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from sklearn.metrics import adjusted_rand_score

from pymbcw import ClusterwiseMixture, ClusterwiseRegressor, datasets
from tests.rscript import has_r, run_r

from ._harness import argument_parser, print_table, timed
from .regression_mixture_cases import (
    MIXTURES,
    NULLS,
    OTHER_MIXTURES,
    SLOPES,
    Mixed,
    mixture,
    null,
    other_mixture,
)

Rows = Iterator[dict[str, Any]]

_FLEXMIX = """
suppressMessages(library(flexmix)); set.seed(1)
fit <- function(i) stepFlexmix(y[i, ] ~ X[i, , ], k = 2, nrep = 20, verbose = FALSE)
invisible(fit(1))
values <- seconds <- numeric(nrow(y))
for (i in seq_along(values))
  seconds[i] <- system.time(values[i] <- logLik(fit(i)), gcFirst = FALSE)[["elapsed"]]
list(seconds = seconds, values = values)
"""


def _chosen(cases: Iterable[str], options: argparse.Namespace) -> list[str]:
    return [case for case in cases if not options.cases or case in options.cases]


def _draw(case: str, seed: int) -> Mixed:
    return mixture(case, seed) if case in MIXTURES else other_mixture(case, seed)


def _coverage(model: Any, data: Mixed) -> float:
    """The share of the eight slopes' 95% intervals that hold the true slope."""
    table = model.bootstrap(data.X, data.y).coefficients
    lower, upper = (table[end].to_numpy().reshape(2, -1)[:, 1:] for end in ("lower", "upper"))
    truth = min(SLOPES, SLOPES[::-1], key=lambda own: ((model.coef_[:, 0] - own) ** 2).sum())
    return float(((lower <= truth) & (truth <= upper)).mean())


def recovery(options: argparse.Namespace) -> Rows:
    """Mean adjusted Rand index, and coverage of the slopes' 95% intervals; default settings"""
    for case in _chosen([*MIXTURES, *OTHER_MIXTURES], options):
        found = []
        for seed in range(options.sets):
            data = _draw(case, seed)
            soft = ClusterwiseMixture(random_state=seed).fit(data.X, data.y)
            hard = ClusterwiseRegressor(2, data.X.shape[1], gate=None, random_state=seed)
            labels = data.best_labels, soft.labels_, hard.fit(data.X, data.y).labels_
            found.append([adjusted_rand_score(data.labels, own) for own in labels])
            if case in MIXTURES:
                found[-1] += [_coverage(soft, data), _coverage(hard, data)]
        means = np.mean(found, axis=0)
        cells = [f"{mean:.3f}" for mean in means[:3]] + [f"{mean:.0%}" for mean in means[3:]]
        names = "best possible", "mixture", "hard", "coverage: mixture", "coverage: hard"
        yield {"case": case} | dict(zip(names, [*cells, None, None], strict=False))


def _verdicts(data: tuple, seed: int, screen: bool) -> np.ndarray:
    """Whether the default test finds differences in slopes, in level and in X."""
    model = ClusterwiseRegressor(1, 1, random_state=seed).fit(*data[:2])
    test = partial(model.one_cluster_test, *data)
    # Once 10 simulated data sets have beaten the real one, p is over 0.05 with all 199 too.
    for n_resamples in (24, 59) * screen:
        if ((first := test(n_resamples=n_resamples)).null_statistics > first.statistic).sum() >= 10:
            return first.details["significant"].to_numpy()
    return test().details["significant"].to_numpy()


def _rates(case: str, verdicts: list[np.ndarray]) -> dict[str, Any]:
    shares = (f"{share:.0%}" for share in np.mean(verdicts, axis=0))
    return {"case": case} | dict(zip(("slopes", "level", "X"), shares, strict=True))


def level(options: argparse.Namespace) -> Rows:
    """One set of slopes: how often the test finds a difference at the 5% level"""
    for case in _chosen(NULLS, options):
        yield _rates(case, [_verdicts(null(case, s), s, True) for s in range(options.sets)])


def power(options: argparse.Namespace) -> Rows:
    """Two sets of slopes: how often the test finds a difference at the 5% level"""
    for case in _chosen([*MIXTURES, *OTHER_MIXTURES], options):
        sets = [_draw(case, seed) for seed in range(options.sets)]
        yield _rates(case, [_verdicts((d.X, d.y), s, False) for s, d in enumerate(sets)])


def flexmix(options: argparse.Namespace) -> Rows:
    """Full regressions, normal errors, constant shares and 20 starts, beside R's flexmix"""
    if options.no_r or not has_r("flexmix"):
        return
    model = ClusterwiseMixture(errors="normal", membership="constant", random_state=0)
    for case in _chosen(MIXTURES, options):
        sets = [mixture(case, seed) for seed in range(options.sets)]
        theirs = run_r(_FLEXMIX, X=[data.X for data in sets], y=[data.y for data in sets])
        seconds, values = [], []
        for data in sets:
            seconds.append(timed(partial(model.fit, data.X, data.y), repeats=1)[0])
            values.append(model.log_likelihood_)
        gaps = values - theirs["values"]
        yield {
            "case": case,
            "flexmix, s": theirs["seconds"].mean(),
            "pymbcw, s": np.mean(seconds),
            "times faster": theirs["seconds"].sum() / sum(seconds),
            "flexmix's likelihood is higher": f"{(gaps < -1e-6).sum()} of {len(sets)}",
            "our least lead": gaps.min(),
            "our mean lead": gaps.mean(),
        }


def _tall(n_rows: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    X, slopes = rng.normal(size=(n_rows, 20)), rng.normal(size=(3, 20))
    return X, (X * slopes[rng.integers(3, size=n_rows)]).sum(axis=1) + rng.normal(size=n_rows)


def speed(_: argparse.Namespace) -> Rows:
    """Default settings on one thread"""
    data, wide = mixture("overlap", 0), null("50 predictors", 0)
    model, single = ClusterwiseMixture(random_state=0), ClusterwiseRegressor(1, random_state=0)
    calls = {
        "`fit`, 300 × 4": partial(model.fit, data.X, data.y),
        "`bootstrap`, 500 resamples": partial(model.bootstrap, data.X, data.y),
        "`one_cluster_test`, 199 resamples": partial(model.one_cluster_test, data.X, data.y),
        "`one_cluster_test`, 300 × 50": partial(single.fit(*wide).one_cluster_test, *wide),
        "`fit`, 100,000 × 20, 3 clusters": partial(
            ClusterwiseMixture(3, random_state=0).fit, *_tall(100_000)
        ),
    }
    for name, call in calls.items():
        yield {"call": name, "seconds": timed(call)[0]}


def wine(options: argparse.Namespace) -> Rows:
    """The three cultivars of scikit-learn's wine: adjusted Rand index over the seeds"""
    data = datasets.load_wine_blocks()
    models = {
        "mixture, 2 components": ClusterwiseMixture(3, 2, blocks=data.blocks),
        "mixture, full regressions": ClusterwiseMixture(3, blocks=data.blocks),
        "hard, 2 components": ClusterwiseRegressor(3, 2, blocks=data.blocks, gate=None),
    }
    for name, model in models.items():
        fits = (model.set_params(random_state=s).fit(data.X, data.Y) for s in range(options.sets))
        found = [adjusted_rand_score(data.labels, fit.labels_) for fit in fits]
        yield {"model": name, "least": min(found), "mean": np.mean(found), "most": max(found)}


def main() -> None:
    sections = {own.__name__: own for own in (recovery, level, power, flexmix, speed, wine)}
    parser = argument_parser(__doc__, sections)
    parser.add_argument("--sets", type=int, default=100, help="data sets for each case")
    parser.add_argument("--cases", nargs="+", choices=[*MIXTURES, *OTHER_MIXTURES, *NULLS])
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in options.only:
        print_table(f"{sections[name].__doc__} ({options.sets} sets)", sections[name](options))


if __name__ == "__main__":
    main()
