"""PCCR: the simulation of Wilderjans et al. (2017), speed, and growth with the data."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import orthogonal_procrustes
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score

from pymbcw import PCCR, PCCRCV
from pymbcw._core import pccr
from pymbcw._parallel import single_threaded_blas
from pymbcw.datasets import NestedData, make_pccr
from tests.pccr import oracle

from ._harness import argument_parser, in_fresh_process, print_table, timed, timed_in_turns

Rows = Iterator[dict[str, Any]]

ALPHAS = (0.001, 0.01, 0.05, 0.15, 0.25, 0.35)
# The paper's Table 3: adjusted Rand index, share of perfect partitions, congruence and MAD.
TABLE_3 = {
    "PCCR, alpha = 0.001": ((0.001,), (0.97, 0.73, 0.99, 0.20)),
    "PCCR, alpha = 0.35": ((0.35,), (0.97, 0.70, 0.97, 0.20)),
    "PCCR, all six alphas": (ALPHAS, (0.97, 0.73, 0.98, 0.20)),
    "Sequential": ((1,), (0.62, 0.04, 0.59, 0.64)),
}


def fit_as_in_paper(data: NestedData, alpha: float, **options: Any) -> PCCR:
    """The true numbers of clusters and components, no scaling, and 100 random starts."""
    options = {"scaling": None, "init": "random", "random_state": 0, **options}
    model = PCCR(len(data.regression_weights), 2, alpha=alpha, **options)
    return model.fit(data.X, data.y, data.groups)


def recovery(model: PCCR, data: NestedData) -> dict[str, float]:
    """The measures of section 4.3.2, after rotating towards the true loadings."""
    turn = orthogonal_procrustes(model.loadings_, data.loadings)[0]
    cosines = 1 - np.diag(cdist((model.loadings_ @ turn).T, data.loadings.T, "cosine"))
    distances = cdist(model.regression_weights_ @ turn, data.regression_weights, "cityblock")
    rand = adjusted_rand_score(data.labels, model.labels_)
    return {
        "Adjusted Rand index": rand,
        "Perfect partitions": float(rand == 1),
        "Congruence": np.abs(cosines).mean(),
        "MAD": distances[linear_sum_assignment(distances)].sum()
        / np.abs(data.regression_weights).sum(),
    }


def simulation() -> Rows:
    """The paper's 180 data sets; its own figures are in brackets."""
    records = []
    design = product((4, 6), (0.1, 0.2, 0.4), (2, 3, 4), range(10))
    for seed, (n_irrelevant, x_noise, n_clusters, _) in enumerate(design):
        data = make_pccr(n_clusters, n_irrelevant=n_irrelevant, x_noise=x_noise, random_state=seed)
        for alpha in (*ALPHAS, 1):
            model = fit_as_in_paper(data, alpha, random_state=seed)
            from_truth = fit_as_in_paper(data, alpha, init=data.labels)
            missed = model.start_losses_.min() > from_truth.start_losses_[0] + 1e-8
            search = {"alpha": alpha, "best": model.n_best_starts_, "missed": missed}
            records.append(recovery(model, data) | search)
    table = pd.DataFrame(records)
    for name, (alphas, published) in TABLE_3.items():
        own = table[table["alpha"].isin(alphas)]
        measures = zip(own.columns, published, strict=False)
        yield {
            "Method": name,
            **{key: f"{own[key].mean():.2f} ({paper:.2f})" for key, paper in measures},
            "Starts at the best loss": own["best"].mean(),
            "Fits worse than from the true partition": f"{own['missed'].sum()} of {len(own)}",
        }


def speed() -> Rows:
    """100 starts on 50 groups of 25 rows and 20 predictors, beside section 3.2 in plain NumPy."""
    for n_clusters in (2, 3, 4):
        data = make_pccr(n_clusters, random_state=n_clusters)
        seconds, model = timed(lambda data=data: fit_as_in_paper(data, 0.05))
        X, y = oracle.preprocess(data.X, data.y, data.groups)
        rng, n_runs = np.random.default_rng(0), 3
        starts = [oracle.random_partition(50, n_clusters, rng) for _ in range(n_runs)]
        began = time.perf_counter()
        with single_threaded_blas():
            runs = [oracle.one_run(X, y, data.groups.to_numpy(), own, 2, 0.05) for own in starts]
        plain = (time.perf_counter() - began) * 100 / n_runs
        yield {
            "Clusters": n_clusters,
            "Seconds, one thread (target: under 1)": seconds,
            f"Plain NumPy, seconds (from {n_runs} starts)": plain,
            "Times faster": plain / seconds,
            "Our loss": f"{model.loss_:.7f}",
            "Its best loss": f"{min(loss for loss, _ in runs):.7f}",
        }


def rows() -> Rows:
    """The one pass over the rows, and the search that follows it."""
    settings = pccr.Settings(3, 2, 0.05, "random", 100, 10, 1000, 1e-10, seed=0)
    for group_size in (25, 250, 2_500, 25_000):
        data = make_pccr(group_size=group_size, random_state=0)
        X, y = np.ascontiguousarray(data.X), data.y.to_numpy()
        nested = pccr.NestedRows(X, y, pccr.rows_by_unit(data.groups.to_numpy(), 50)), None
        with single_threaded_blas():
            one_pass, reduced = timed(lambda nested=nested: pccr.reduce_units(*nested), budget=1)
            search = timed(lambda reduced=reduced: pccr.fit_model(reduced, settings), budget=1)[0]
        yield {"Rows": f"{len(y):,}", "Pass, seconds": one_pass, "100 starts, seconds": search}


def _time_shape(shape: dict[str, int]) -> float:
    data = make_pccr(random_state=0, **shape)
    return timed(lambda: fit_as_in_paper(data, 0.05, init="mixed"))[0]


def growth() -> Rows:
    """Whole calls with 100 starts at ten times the usual size, on one thread."""
    usual = {"n_groups": 50, "group_size": 25, "n_features": 20}
    for change in (
        {},
        {"group_size": 250},
        {"n_features": 200},
        {"n_groups": 500},
        {"n_groups": 5000},
    ):
        shape = usual | change
        seconds, peak = in_fresh_process(_time_shape, shape)
        sizes = " × ".join(map(str, shape.values()))
        yield {"Groups × rows × predictors": sizes, "Seconds": seconds, "Peak MB": peak}


def threads() -> Rows:
    """Data of the size of the paper's application: 48 groups of 189 rows, 34 predictors."""
    data = make_pccr(n_groups=48, group_size=189, n_features=34, y_noise=0.85, random_state=0)
    models = {
        "3 clusters, 3 components, 1,000 starts": PCCR(3, 3, n_init=1000),
        "27 models × 5 folds, 20 starts each": PCCRCV([2, 3, 4], [2, 3, 4], cv=5),
    }
    for name, model in models.items():
        model.set_params(scaling="within", random_state=0, progress=False)
        fits = {
            n: partial(clone(model).set_params(n_jobs=n).fit, data.X, data.y, data.groups)
            for n in (1, 2)
        }
        one, two = timed_in_turns(fits).values()
        yield {
            "Call": name,
            "One thread, seconds": one,
            "Two threads, seconds": two,
            "Gain": one / two,
        }


SECTIONS: dict[str, Callable[[], Rows]] = {
    section.__name__: section for section in (speed, rows, growth, threads, simulation)
}


def main() -> None:
    for name in argument_parser(__doc__, SECTIONS).parse_args().only:
        print_table(SECTIONS[name].__doc__ or name, SECTIONS[name]())


if __name__ == "__main__":
    main()
