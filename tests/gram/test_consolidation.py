import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymbcw._core.gram import Consolidator, Gram

from . import oracles


def grams(factor):
    matrix = factor @ factor.T
    return [Gram(matrix), Gram(factor=factor), Gram(matrix, factor)]


@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    criterion=st.sampled_from(["eigenvalue", "sum", "ward"]),
    n_items=st.integers(6, 60),
    width=st.integers(2, 30),
    n_clusters=st.integers(1, 5),
    max_passes=st.sampled_from([1, 2, 50]),
    noise=st.booleans(),
    seed=st.integers(0, 10**6),
)
def test_matches_the_oracle(criterion, n_items, width, n_clusters, max_passes, noise, seed):
    rng = np.random.default_rng(seed)
    factor = rng.normal(size=(n_items, width))
    start = rng.permutation(n_items) % n_clusters
    limits = rng.uniform(0, 0.5, n_clusters) if noise and criterion != "ward" else None
    labels, n_passes = oracles.consolidate(factor, start, n_clusters, criterion, max_passes, limits)
    for gram in grams(factor):
        thresholds = None if limits is None else limits[:, None]
        fit = Consolidator(gram, n_clusters, criterion, thresholds).run(start, max_passes)
        assert (fit.labels.tolist(), fit.n_passes) == (labels.tolist(), n_passes)
        for k in set(fit.fitted_labels) - {-1}:
            members = np.flatnonzero(fit.fitted_labels == k)
            found = abs(fit.similarities[k]) if criterion == "eigenvalue" else fit.similarities[k]
            np.testing.assert_allclose(found, oracles.scores(factor, members, criterion), atol=1e-9)
            expected = oracles.criterion_of(factor @ factor.T, members, criterion)
            assert fit.criteria[k] == pytest.approx(expected, rel=1e-12)


def test_a_flat_spectrum_converges():
    factor = np.random.default_rng(0).normal(size=(400, 500))
    values, vectors = np.linalg.eigh(factor @ factor.T)
    for gram in grams(factor):
        fit = Consolidator(gram, 1).fit(np.zeros(400, int))
        assert fit.criteria[0] == pytest.approx(values[-1], rel=1e-13)
        expected = vectors[:, -1] * np.sign(vectors[:, -1].sum())
        np.testing.assert_allclose(fit.weights[0], expected, atol=1e-10)


def test_an_eigenvector_orthogonal_to_the_start_is_found():
    factor = np.array([[1.0, 0.1], [-1, 0.1], [1, 0.1], [-1, 0.1]])
    fit = Consolidator(Gram(factor=factor), 1).fit(np.zeros(4, int))
    assert fit.criteria[0] == pytest.approx(4)


LINE = Gram(factor=np.array([[0.0], [1], [9], [10]]))


@pytest.mark.parametrize(
    ("empty", "n_passes", "weights"),
    [("drop", 2, [0, 0, 0, 0]), ("keep", 2, [0, 0.5, 0.5, 0]), ("stop", 1, [0, 0.5, 0.5, 0])],
)
def test_an_emptied_cluster(empty, n_passes, weights):
    fit = Consolidator(LINE, 3, "ward", empty=empty).run(np.array([0, 1, 1, 2]), 10)
    assert (fit.labels.tolist(), fit.n_passes) == ([0, 0, 2, 2], n_passes)
    assert fit.weights[1].tolist() == weights
    assert fit.settled == fit.was_empty == (empty != "stop")


def test_a_small_gain_discards_the_moves():
    fit = Consolidator(LINE, 2, "ward").run(np.array([0, 1, 1, 1]), 10, min_gain=1e3)
    assert (fit.labels.tolist(), fit.n_passes) == ([0, 1, 1, 1], 1)


def test_noise_items_add_their_threshold_to_the_total():
    gram = Gram(factor=np.array([[1.0, 0], [1, 0], [0, 1]]))
    fit = Consolidator(gram, 1, thresholds=np.full(3, 0.5)).run(np.zeros(3, int), 10)
    assert fit.labels.tolist() == [0, 0, -1]
    assert fit.total == pytest.approx(2.25)


def test_labels_out_of_range_are_refused():
    with pytest.raises(ValueError, match="label"):
        Consolidator(LINE, 2).run(np.array([0, 1, 2, 1]), 5)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    criterion=st.sampled_from(["eigenvalue", "sum"]),
    n_items=st.integers(6, 40),
    width=st.integers(3, 30),
    n_clusters=st.integers(1, 5),
    noise=st.booleans(),
    seed=st.integers(0, 10**6),
)
def test_runs_from_items_match_the_oracle(criterion, n_items, width, n_clusters, noise, seed):
    rng = np.random.default_rng(seed)
    factor = rng.normal(size=(n_items, width)) + 2 * rng.normal(size=(n_items, 2)) @ np.eye(
        2, width
    )
    items = np.array([rng.choice(n_items, n_clusters, replace=False) for _ in range(3)])
    limits = rng.uniform(0, 0.5, n_clusters) if noise else None
    thresholds = None if limits is None else limits[:, None]
    for gram in grams(factor)[1:]:
        runs = Consolidator(gram, n_clusters, criterion, thresholds).run_from_items(items, 20, -1e9)
        for number, own in enumerate(items):
            start = np.argmax([oracles.scores(factor, [item], criterion) for item in own], axis=0)
            labels, n_passes = oracles.consolidate(factor, start, n_clusters, criterion, 20, limits)
            assert runs.first_labels[number].tolist() == start.tolist()
            assert runs.labels[number].tolist() == labels.tolist()
            assert runs.n_passes[number] == n_passes
            exact = Consolidator(gram, n_clusters, criterion, thresholds).fit(labels)
            assert runs.totals[number] == pytest.approx(exact.total, rel=1e-12)
