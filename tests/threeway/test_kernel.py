"""The Parafac kernel and the hierarchy, against NumPy and TensorLy."""

import threading
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pymbcw._core import threeway as core
from pymbcw._core.threeway.hierarchy import squared_links
from pymbcw._kernels.parafac import Workspace, shortened_columns
from pymbcw._kernels.parafac_tree import MergeCosts
from pymbcw._random import RStream

from . import oracles
from .oracles import centred, fit_partition, planted

shapes = st.tuples(st.integers(2, 11), st.integers(2, 19), st.integers(1, 9))
seeds = st.integers(0, 10**6)


def noise(shape, seed):
    return centred(np.random.default_rng(seed).normal(size=shape))


def model_of(fit):
    return core.modelled(fit.scores, fit.loading_matrix(), fit.weights)


@pytest.mark.parametrize("non_negative", [False, True])
@pytest.mark.parametrize("shape", [(9, 13, 4), (3, 21, 17), (40, 2, 3), (5, 8, 2), (9, 6, 7)])
def test_rank_one_fit_matches_numpy(shape, non_negative):
    X = planted(shape, 1)
    explained, t, b, w = oracles.rank_one(X, non_negative)
    fit = fit_partition(X, [0] * shape[1], non_negative=non_negative)
    assert_allclose(fit.loss, (X**2).sum() - explained, rtol=1e-10)
    assert_allclose(model_of(fit), np.einsum("i,j,l->ijl", t, b, w), atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_rank_one_fit_matches_tensorly(seed):
    tensorly = pytest.importorskip("tensorly")
    X = planted((15, 12, 6), 1, seed)
    theirs = tensorly.decomposition.parafac(X, 1, tol=1e-15, n_iter_max=500, random_state=0)
    assert_allclose(model_of(fit_partition(X, [0] * 12)), theirs.to_tensor(), atol=1e-6)


@pytest.mark.parametrize("non_negative", [False, True])
def test_pure_noise_with_its_local_optima_is_fitted_no_worse_than_by_numpy(non_negative):
    for seed in range(4):
        X = noise((7, 9, 5), seed)
        fit = fit_partition(X, [0] * 9, non_negative=non_negative, parafac_starts=30)
        assert fit.loadings @ fit.loadings >= oracles.rank_one(X, non_negative, 6)[0] * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_common_weights_match_the_alternating_svds(seed):
    X, labels = planted(n_clusters=3, seed=seed), np.arange(14) % 3
    fit = fit_partition(X, labels, common_weights=True, parafac_starts=20)
    assert_allclose(fit.loadings @ fit.loadings, oracles.common_weights(X, labels, 4), rtol=1e-8)
    assert_array_equal(fit.weights, fit.weights[:, [0, 0, 0]])


@pytest.mark.parametrize("non_negative", [False, True])
def test_passes_match_numpy(non_negative):
    X, start = planted(seed=3, non_negative=non_negative), np.arange(14) % 2
    labels, loss, passes = oracles.consolidate(X, start, non_negative)
    (fit,) = core.consolidate(core.Slices.of(X), core.Model(non_negative), [start], RStream(0))
    assert_array_equal(fit.labels, labels)
    assert_allclose(fit.loss, loss, rtol=1e-9)
    assert len(fit.history) == passes > 1


@given(shapes, seeds, st.integers(1, 12), st.booleans(), st.booleans())
def test_loss_never_rises_and_ends_at_a_fixed_point(shape, seed, count, non_negative, common):
    X, stream, count = noise(shape, seed), RStream(seed), min(count, shape[1])
    starts, total = core.random_partitions(stream, shape[1], count, 1), (X**2).sum()
    (fit,) = core.consolidate(core.Slices.of(X), core.Model(non_negative, common), starts, stream)
    assert (np.diff([*fit.history, fit.loss]) <= 1e-12 * total).all()
    assert_allclose(fit.loss, ((X - model_of(fit)) ** 2).sum(), atol=1e-10 * total)
    assert len(set(fit.labels)) == count
    assert not non_negative or (fit.loadings >= 0).all()
    b = np.einsum("ijl,ik,lk->jk", X, fit.scores, fit.weights)
    best = ((np.maximum(b, 0) if non_negative else b) ** 2).max(axis=1)
    assert_allclose(fit.loadings**2, best, atol=1e-5 * total)


def run_workspace(X, labels, poll=lambda: None, **options):
    slices, (n, p, q), count = core.Slices.of(X), X.shape, max(labels) + 1
    workspace = Workspace(
        slices.cells, slices.inertia, n, q, count, True, False, 5, poll, **options
    )
    labels, loadings = np.array(labels, dtype=np.intp), np.empty(p)
    workspace.consolidate(labels, 1, 50, 0.0, np.empty((count, n + q)), loadings, np.empty(50))
    return labels, loadings


def test_loss_never_rises_within_a_fit():
    X = noise((9, 11, 5), 1)
    fits = [run_workspace(X, [0] * 11, max_sweeps=sweeps)[1] for sweeps in range(12)]
    gains = np.diff([loadings @ loadings for loadings in fits])
    assert gains[0] > 0
    assert (gains > -1e-12).all()


@pytest.mark.parametrize("count", [9, 37])  # Clusters of few slices take steps of their own.
@pytest.mark.parametrize("width", [2, 4])
def test_every_instruction_set_agrees(width, count):
    X, start = planted((11, count, 5), 3), np.arange(count) % 3
    labels, loadings = run_workspace(X, start)
    other_labels, other_loadings = run_workspace(X, start, vector_width=width)
    assert_array_equal(labels, other_labels)
    assert_allclose(loadings, other_loadings, atol=1e-6)


def test_a_long_fit_can_be_interrupted():
    def poll():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_workspace(noise((60, 400, 10), 0), [0] * 400, poll)


def test_an_emptied_cluster_takes_the_worst_fitted_variable():
    rng = np.random.default_rng(0)
    first, second = (np.outer(centred(rng.normal(size=8)), rng.normal(size=4)) for _ in range(2))
    X = np.stack([3 * first, first + 0.1 * second, 3 * second, second + 0.2 * first], axis=1)
    start = np.array([0, 2, 1, 2])
    (fit,) = core.consolidate(core.Slices.of(X), core.Model(), [start], RStream(0))
    assert fit.labels.tolist() == [0, 0, 1, 2]


@pytest.mark.parametrize("non_negative", [False, True])
@pytest.mark.parametrize("shape", [(12, 16, 4), (4, 12, 9)])
def test_hierarchy_matches_trying_every_pair(shape, non_negative):
    X = planted(shape, 3, noise=0.5)
    options = {"non_negative": non_negative, "parafac_starts": 30}

    @cache
    def explained(members):
        part = X[:, list(members)]
        return (part**2).sum() - fit_partition(part, [0] * len(members), **options).loss

    pairs, costs = oracles.hierarchy(shape[1], explained)
    tree, losses = core.hierarchy(core.Slices.of(X), core.Model(**options), RStream(0))
    assert tree.pairs.tolist() == pairs
    assert_allclose(tree.costs, costs, rtol=1e-7)
    assert_allclose(losses[-1], (X**2).sum() - oracles.rank_one(X, non_negative)[0], rtol=1e-8)


@given(shapes, seeds, st.booleans())
def test_cost_bounds_hold(shape, seed, non_negative):
    X = noise(shape, seed) * np.random.default_rng(seed).lognormal(size=(shape[1], 1))
    matrices, split = X.transpose(1, 0, 2), 1 + seed % (shape[1] - 1)
    links = squared_links(matrices, np.linalg.norm(matrices, 2, axis=(1, 2)) ** 2)
    first, second, union = (
        (part**2).sum()
        - fit_partition(
            part, [0] * part.shape[1], non_negative=non_negative, parafac_starts=40
        ).loss
        for part in (X[:, :split], X[:, split:], X)
    )
    between = np.full((2, 2), links[:split, split:].sum())
    costs = MergeCosts(np.array([first, second]), between, np.full(2, -1, dtype=np.intp))
    assert costs.row(0, np.array([1], dtype=np.intp))[0] <= first + second - union + 1e-9 * union


@given(shapes, seeds)
def test_links_match_numpy(shape, seed):
    matrices = noise(shape, seed).transpose(1, 0, 2)
    links = squared_links(matrices, np.linalg.norm(matrices, 2, axis=(1, 2)) ** 2, threads=2)
    cross = np.einsum("ail,bim->ablm" if shape[0] > shape[2] else "ali,bmi->ablm", *[matrices] * 2)
    powers = np.linalg.matrix_power((cross + cross.swapaxes(2, 3)) / 2, 8)
    expected = np.trace(powers, axis1=2, axis2=3) ** 0.25 * (1 - np.eye(shape[1]))
    assert_allclose(links, expected, rtol=1e-9, atol=1e-12 * expected.max())


def test_pairs_are_offered_once_each_by_rising_bound():
    rng = np.random.default_rng(0)
    links = rng.random((6, 6))
    costs = MergeCosts(np.full(6, 2.0), links + links.T, np.full(6, -1, dtype=np.intp))
    bounds = {
        (a, b): costs.row(a, np.array([b], dtype=np.intp))[0] for a, b in combinations(range(6), 2)
    }
    costs.take(0, 1)
    del bounds[0, 1]
    assert costs.take_lowest(4) + costs.take_lowest(99) == sorted(bounds, key=bounds.get)


@pytest.mark.parametrize("non_negative", [False, True])
@pytest.mark.parametrize("repeated", [False, True])
def test_a_tall_cluster_is_fitted_in_its_own_span(non_negative, repeated):
    X = planted((300, 4, 3), 2, noise=0.8)
    if repeated:
        X[:, 3], X[:, :, 2] = -0.5 * X[:, 0], 0
    assert shortened_columns(*X.shape) == 12
    explained, t, b, w = oracles.rank_one(X, non_negative)
    fit = fit_partition(X, [0] * 4, non_negative=non_negative, parafac_starts=20)
    assert_allclose(fit.loadings @ fit.loadings, explained, rtol=1e-10)
    assert_allclose(model_of(fit), np.einsum("i,j,l->ijl", t, b, w), atol=1e-5)


def test_tall_clusters_with_common_weights_match_the_alternating_svds():
    X, labels = noise((60, 5, 3), 0), np.arange(5) % 2
    fit = fit_partition(X, labels, common_weights=True, parafac_starts=20)
    assert_allclose(fit.loadings @ fit.loadings, oracles.common_weights(X, labels, 4), rtol=1e-8)


def test_a_given_start_at_a_lesser_optimum_is_not_taken_for_proven():
    X = np.zeros((4, 3, 2))
    X[0, 0, 0], X[1, 1, 1], X[1, 2, 1] = 1.0, 0.8, 0.7
    slices, successor = core.Slices.of(X), np.array([-1, 2, -1], dtype=np.intp)
    both_at_the_first = np.tile([1.0, 0, 0, 0, 1, 0], (3, 1))
    out = np.empty((1, 7))
    workspace = core.Model(parafac_starts=20).workspace(slices, 1)
    workspace.fit_unions(successor, both_at_the_first, np.array([[0, 1]], np.intp), 0, out)
    assert out[0, -1] * slices.unit**2 == pytest.approx(0.8**2 + 0.7**2)


@pytest.mark.parametrize("non_negative", [False, True])
def test_the_tree_is_the_same_on_any_number_of_threads(non_negative):
    slices, model = core.Slices.of(planted((100, 120, 6), noise=0.6)), core.Model(non_negative)
    one, three = (core.hierarchy(slices, model, RStream(0), n_jobs=n)[0] for n in (1, 3))
    assert_array_equal(one.pairs, three.pairs)
    assert_array_equal(one.costs, three.costs)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("pymbcw")]
