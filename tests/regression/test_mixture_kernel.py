"""The mixture's kernel takes the steps of its NumPy oracle."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pymbcw._core.regression import Method
from pymbcw._core.regression.mixture_sample import Law, Sample
from pymbcw._core.regression.mixture_search import climb, expect
from pymbcw._core.regression.units import Layout
from pymbcw._kernels.mixture import Steps

from . import mixture_oracle
from .oracle import standardise, two_regressions


def problem(n_rows, width, n_responses, n_clusters, seed, weighted=False, grouped=False):
    X, Y, _ = two_regressions(n_rows, width, n_responses, seed, noise=1)
    rng = np.random.default_rng(seed)
    weights = rng.uniform(0.3, 3, n_rows) if weighted else np.ones(n_rows)
    groups = rng.permutation(n_rows) // 3 if grouped else None
    start = np.ones((2, n_clusters, n_rows))
    start[0] = rng.dirichlet(np.ones(n_clusters), n_rows).T
    X = standardise(X)
    return (X, standardise(Y), X[:, :2], weights, groups), start


def assert_same_steps(sample, rows, law, start, regress=mixture_oracle.least_squares):
    memberships, values = start, []
    for _ in range(3):
        value, memberships = mixture_oracle.step(*rows, law, memberships, regress)
        values.append(value)
    assert_allclose(climb(sample, law, start, 3, 0).path, values, rtol=1e-8)
    value, memberships = mixture_oracle.step(*rows, law, start, regress)
    found = expect(sample, law, climb(sample, law, start, 1, 0).parameters)
    assert_allclose(found[0], value, rtol=1e-8)
    assert_allclose(found[1], memberships, atol=1e-8)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    shape=st.tuples(st.sampled_from([61, 512, 1100]), st.integers(1, 7), st.integers(1, 3)),
    law=st.tuples(
        st.integers(1, 4), st.sampled_from([0, 2, 4]), st.booleans(), st.sampled_from([0, 2])
    ).map(lambda fields: Law(*fields)),
    weighted=st.booleans(),
    grouped=st.booleans(),
    seed=st.integers(0, 1000),
)
def test_full_regressions(shape, law, weighted, grouped, seed):
    rows, start = problem(*shape, law.n_clusters, seed, weighted, grouped)
    assert_same_steps(Sample.of(*rows), rows, law, start)


@pytest.mark.parametrize("gamma", [1.0, 0.0, 0.4])
@pytest.mark.parametrize(("sizes", "layout_is_full"), [([3, 4], True), ([20, 20, 20, 20], False)])
@pytest.mark.parametrize("freedom", [0, 4])
def test_regressions_on_components(gamma, sizes, layout_is_full, freedom):
    rows, start = problem(70, sum(sizes), 2, 2, seed=1, weighted=True)
    method = Method(np.array(sizes), 2, gamma, False)
    sample = Sample.of(*rows).on_components(method, np.full(sum(sizes), 1e-20))
    assert (sample.layout == Layout.FULL) == layout_is_full
    regress = partial(mixture_oracle.on_components, sizes=sizes, n_components=2, gamma=gamma)
    assert_same_steps(sample, rows, Law(2, freedom, True, 3), start, regress)


@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize("freedom", [0, 2])
def test_the_likelihood_of_full_regressions_never_falls(parallel, freedom):
    rows, start = problem(200, 3, 1, 2, seed=2)
    run = climb(Sample.of(*rows), Law(2, freedom, parallel=parallel), start, 40, 0)
    assert np.diff(run.path).min() > -1e-9
    assert run.path[-1] > run.path[0] + 0.01
    assert np.array_equal(*run.parameters[:, 2:5]) == parallel


def test_a_cluster_that_runs_out_of_rows_ends_the_climb():
    rows, start = problem(60, 2, 1, 2, seed=3)
    start[0] = [[0.99], [0.01]]
    run = climb(Sample.of(*rows), Law(2, fewest_rows=5), start, 10, 0)
    assert run.collapsed and run.value == -np.inf and not len(run.path)


def test_arrays_of_the_wrong_shape_are_refused():
    rows, start = problem(60, 2, 1, 2, seed=3)
    steps = Steps(Sample.of(*rows), Law(2), None)
    with pytest.raises(ValueError, match="do not fit the sample"):
        steps.expect(np.zeros((2, steps.size + 1)), start)
    with pytest.raises(ValueError, match="cannot fit"):
        steps.climb(np.zeros((2, steps.size)), start, np.empty(3), 0)
