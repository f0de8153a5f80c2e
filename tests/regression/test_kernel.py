"""The reassignment kernel against a refit from the rows."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymbcw._core.regression import Method, Moments, fit_moments, fit_rows
from pymbcw._core.regression.units import Layout, Units, floor_of, narrow
from pymbcw._kernels.reassign import Partition

from . import oracle

FLAWS = ("none", "collinear", "shared", "dummy", "duplicate rows", "low rank")


@st.composite
def problems(draw):
    """Standardised X and Y, the model's arguments, and a generator for further draws."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    sizes = rng.integers(1, rng.choice([4, 9, 30]), size=rng.integers(1, 5))
    n_rows, width = rng.integers(9, 40), sizes.sum()
    X = rng.normal(size=(n_rows, width)) + rng.normal(size=(n_rows, 1))
    flaw = draw(st.sampled_from(FLAWS))
    if flaw == "collinear" and width > 2:
        X[:, 0] = X[:, 1] - 2 * X[:, 2]
    elif flaw == "shared":
        X[:, 0] = X[:, -1]
    elif flaw == "dummy":  # constant in most clusters
        X[:, 0] = np.arange(n_rows) < 2
    elif flaw == "duplicate rows":
        X[: n_rows // 3] = X[-1]
    elif flaw == "low rank":
        X = rng.normal(size=(n_rows, 3)) @ rng.normal(size=(3, width))
    n_responses = rng.choice([1, 2, 3, 5, 11])
    Y = X @ rng.normal(size=(width, n_responses)) / 3 + rng.normal(size=(n_rows, n_responses))
    gamma, uniform = draw(st.sampled_from([0.0, 0.3, 1.0])), draw(st.booleans())
    model = (sizes, int(rng.integers(1, min(width, 5) + 1)), gamma, uniform)
    return oracle.standardise(X), oracle.standardise(Y), model, rng


def gathered(X, Y, model, labels, buckets=None):
    data = narrow(np.hstack([X, Y]), Method(*model), floor_of((X**2).sum(axis=0)))
    n_clusters = labels.max() + 1
    units = Units.of_rows(data, n_clusters, buckets)
    partition = Partition(units, labels, n_clusters, model[1], 2)
    while not partition.rebuild(7, 1):
        pass
    return partition, partition.error


@settings(max_examples=150)
@given(problems(), st.sampled_from([1, 1, 2]))
def test_each_trial_and_each_move_matches_a_refit(problem, bucket_size):
    X, Y, model, rng = problem
    buckets = np.arange(len(X)) // bucket_size
    n_units, tolerance = buckets.max() + 1, 1e-8 * (Y**2).sum()
    n_clusters = 2 if n_units < 9 else rng.integers(2, 4)
    labels = (rng.permutation(n_units) % n_clusters).astype(np.intc)
    partition, total = gathered(X, Y, model, labels, buckets if bucket_size > 1 else None)
    clusters = [labels[buckets] == label for label in range(n_clusters)]
    errors = np.array([oracle.squared_error(X[rows], Y[rows], *model) for rows in clusters])
    assert total == pytest.approx(errors.sum(), abs=tolerance)
    for unit in rng.permutation(n_units)[:8]:
        home, changes = labels[unit], [0.0]
        can_leave = ((labels[buckets] == home) & (buckets != unit)).sum() >= 2
        if can_leave:
            tried = np.empty(n_clusters)
            for label in range(n_clusters):
                rows = (labels[buckets] == label) != (buckets == unit)
                tried[label] = oracle.squared_error(X[rows], Y[rows], *model)
                assert partition.trial_error(unit, label) == pytest.approx(
                    tried[label], abs=tolerance
                )
            changes += list(np.delete(tried - errors + (tried - errors)[home], home))
        after = np.empty(1)
        partition.visit(np.array([unit]), 0.0, False, after)
        assert after[0] == pytest.approx(total + min(changes), abs=tolerance)
        assert after[0] <= total + 1e-12
        total = after[0]
        if labels[unit] != home:
            errors[[home, labels[unit]]] = tried[[home, labels[unit]]]


@settings(max_examples=150)
@given(problems())
def test_one_model_matches_the_formulas(problem):
    X, Y, model, _ = problem
    fit = fit_rows(np.hstack([X, Y]), Method(*model))
    scores, expected = fit.scores(X), oracle.components(X, Y, *model)
    shared = min(scores.shape[1], expected.shape[1])
    scores, expected = scores[:, :shared], expected[:, :shared]
    np.testing.assert_allclose(scores * np.sign((scores * expected).sum(0)), expected, atol=1e-6)
    np.testing.assert_allclose(fit.coefficients(), oracle.coefficients(X, Y, *model), atol=1e-6)
    assert fit.squared_error == pytest.approx(oracle.squared_error(X, Y, *model), abs=1e-7)
    np.testing.assert_allclose(fit.block_shares.sum(axis=0), 1)


@given(problems())
def test_moments_of_parts_give_the_model_of_the_whole(problem):
    X, Y, model, rng = problem
    rows = np.hstack([X, Y]) + 5
    whole = Moments.of_rows(rows, rng.integers(4, size=len(X)), 4).pooled(np.zeros(4, int), 1)
    fit = fit_moments(whole.counts[0], whole.means[0], whole.scatter[0], Method(*model))
    np.testing.assert_allclose(fit.coefficients(), oracle.coefficients(X, Y, *model), atol=1e-6)
    np.testing.assert_allclose(fit.x_mean, 5)


@pytest.mark.parametrize(
    ("gamma", "width", "layout"),
    [(1.0, 6, Layout.FULL), (1.0, 90, Layout.DIAGONAL), (0.5, 90, Layout.BLOCKS)],
)
def test_a_whole_sweep_matches_in_each_layout(gamma, width, layout):
    X, Y, _ = oracle.two_regressions(24, width)
    X, Y = oracle.standardise(X), oracle.standardise(Y)
    model = (np.full(3, width // 3), 2, gamma, True)
    data = narrow(np.hstack([X, Y]), Method(*model), floor_of((X**2).sum(axis=0)))
    assert Units.of_rows(data, 2).layout == layout
    labels = (np.arange(24) // 12).astype(np.intc)
    expected, expected_totals = oracle.sweep(X, Y, labels, np.arange(24)[:, None], *model)
    partition, _ = gathered(X, Y, model, labels)
    totals = np.empty(24)
    assert partition.visit(np.arange(24), 0.0, True, totals) > 0
    np.testing.assert_array_equal(labels, expected)
    np.testing.assert_allclose(totals, expected_totals, rtol=1e-9)


def test_hundreds_of_rank_one_updates_do_not_drift():
    X, Y, _ = oracle.two_regressions(1500, 8)
    model = (np.array([3, 5]), 3, 0.0, False)
    labels = np.random.default_rng(1).integers(2, size=1500).astype(np.intc)
    partition, _ = gathered(X, Y, model, labels)
    totals = np.empty(1500)
    assert partition.visit(np.arange(1500), 0.0, False, totals) > 300
    assert totals[-1] == pytest.approx(oracle.total_error(X, Y, labels, *model), rel=1e-10)


def test_trials_that_cannot_win_are_skipped_and_lose_nothing():
    X, Y, _ = oracle.two_regressions(80)
    model, order = (np.array([3, 3]), 1, 1.0, False), np.arange(80)
    labels = np.random.default_rng(1).integers(3, size=80).astype(np.intc)
    partition, _ = gathered(X, Y, model, labels)
    while partition.visit(order, 1e-12, False, np.empty(80)):
        pass
    trials = partition.trials
    assert partition.visit(order, 1e-12, False, np.empty(80)) == 0
    assert partition.trials == trials
    np.testing.assert_array_equal(oracle.sweep(X, Y, labels, order[:, None], *model)[0], labels)


@pytest.mark.parametrize("n_responses", [2, 3, 6, 12])
def test_equal_eigenvalues_give_one_of_the_best_components(n_responses):
    X = np.vstack([np.eye(n_responses), -np.eye(n_responses)])
    fit = fit_rows(np.hstack([X, X]), Method(np.array([n_responses]), 2, 1.0, False))
    assert fit.squared_error == pytest.approx(2 * (n_responses - 2), abs=1e-12)
