"""The default search: batch steps, and a result that the paper's sweep cannot improve."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import adjusted_rand_score

from pymbcw import ClusterwiseRegressor, cw_multiblock, datasets
from pymbcw._core.regression import Method, moves, race
from pymbcw._core.regression.units import Narrowed, Units, floor_of

from . import oracle
from .samples import METHODS, SLOPES, overlapping, segments

GAMMAS = {"mbpls": 1.0, "mbra": 0.0, "regularized": 0.3}


def fitted(X, Y, *sizes, buckets=None, **options):
    options = {"gate": None, "random_state": 0} | options
    return ClusterwiseRegressor(*sizes, **options).fit(X, Y, buckets)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    gamma=st.sampled_from([1.0, 0.0, 0.3]),
    uniform=st.booleans(),
    n_responses=st.integers(1, 3),
    size=st.sampled_from([1, 3]),
    seed=st.integers(0, 1000),
)
def test_a_batch_step_gives_each_unit_to_its_best_model(gamma, uniform, n_responses, size, seed):
    X, Y = map(oracle.standardise, oracle.two_regressions(120, 6, n_responses, seed, 1)[:2])
    buckets, model = np.arange(120) // size, ([2, 4], 2, gamma, uniform)
    method = Method(np.array([2, 4]), 2, gamma, uniform)
    data = Narrowed(np.hstack([X, Y]), method, floor_of(np.full(6, 119.0)), [])
    units = Units.of_rows(data, 3, buckets if size > 1 else None)
    start = np.arange(120 // size) % 3
    costs = []
    for own in (start[buckets] == label for label in range(3)):
        predicted = (X - X[own].mean(axis=0)) @ oracle.coefficients(X[own], Y[own], *model)
        costs.append(np.bincount(buckets, ((Y - Y[own].mean(axis=0) - predicted) ** 2).sum(axis=1)))
    mover = moves.Mover(moves.Problem.of(units, 3, 2), start)
    moved = mover.assign(np.arange(len(start)))
    assert_array_equal(mover.labels, np.argmin(costs, axis=0))
    assert moved == (mover.labels != start).sum()
    assert_allclose(mover.error, oracle.total_error(X, Y, mover.labels[buckets], *model))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("weighting", "size"), [(None, 1), ("uniform", 1), ("uniform", 4)])
def test_no_single_move_improves_the_result(method, weighting, size):
    X, Y, _ = oracle.two_regressions(112, noise=2)
    buckets = np.arange(112) // size
    options = {"blocks": [2, 4], "block_weighting": weighting, **method}
    model = fitted(X, Y, 3, 2, buckets=buckets if size > 1 else None, **options)
    rows = oracle.standardise(X), oracle.standardise(Y)
    units = np.arange(112).reshape(-1, size)
    regression = [2, 4], 2, GAMMAS[method["method"]], weighting == "uniform"
    labels, totals = oracle.sweep(*rows, model.labels_, units, *regression)
    assert_array_equal(labels, model.labels_)
    assert_allclose(totals[-1] / 2, model.criterion_)


def test_a_race_on_samples_ends_at_a_fixed_point_of_all_rows(monkeypatch):
    monkeypatch.setattr(race, "_SAMPLE", 400)
    X, y, _ = overlapping(5000, noises=(0.2, 0.2), share=0.7)
    model, threaded = (fitted(X, y, 2, 3, n_jobs=n_jobs) for n_jobs in (1, 2))
    assert_array_equal(model.labels_, threaded.labels_)
    assert_allclose(sorted(model.coef_[:, 0].tolist(), reverse=True), SLOPES, atol=0.03)
    swept = cw_multiblock(y, X, [4], G=2, H=3, starts=model.labels_ + 1)
    assert_array_equal(swept.cluster - 1, model.labels_)
    assert_allclose(model.start_criteria_.min(), model.criterion_)


def test_it_escapes_the_optimum_at_which_the_papers_search_stops():
    sets = [datasets.make_clusterwise_case("3c", random_state=seed) for seed in range(40, 46)]
    found = {}
    for search in ("auto", "sequential"):
        models = [fitted(data.X, data.Y, 3, 2, blocks=data.blocks, search=search) for data in sets]
        pairs = zip(sets, models, strict=True)
        found[search] = np.mean([adjusted_rand_score(data.labels, m.labels_) for data, m in pairs])
    assert found["auto"] > 0.95 > 0.8 > found["sequential"]


@pytest.mark.parametrize("seed", range(4))
def test_on_few_rows_it_is_never_behind_the_papers_search(seed):
    X, Y, _ = segments(60, seed, noise=2)
    ours, papers = (fitted(X, Y, 3, 2, search=search) for search in ("auto", "sequential"))
    assert ours.criterion_ <= papers.criterion_ + 1e-9


def test_no_cluster_falls_under_the_least_size():
    X, y, _ = overlapping(share=0.97)
    assert np.bincount(fitted(X, y, 3, 2, min_cluster_size=80).labels_).min() >= 80


def test_an_unknown_search_is_named():
    with pytest.raises(ValueError, match="search"):
        fitted(*segments()[:2], search="fast")
