"""The centring kernel against plain NumPy, and against exact sums."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pymbcw._core.regression.scaling import Scaling, centre
from pymbcw._kernels.standardise import centre_into


@given(st.integers(1, 30), st.sampled_from([1, 3, 8, 511, 512, 513, 1100]), st.integers(0, 3))
def test_centres_into_its_columns_alone(n_rows, width, first):
    values = np.random.default_rng(n_rows).normal(3, 2, (n_rows, width))
    out, (mean, squares) = np.full((n_rows, first + width + 2), 7.0), np.full((2, width + 5), 7.0)
    centre_into(values, out, first, mean, squares)
    own = np.arange(first, first + width)
    centred = values - values.mean(axis=0)
    for found, wanted in ((out, centred), (mean, values.mean(0)), (squares, (centred**2).sum(0))):
        assert_allclose(found[..., own], wanted, rtol=1e-12, atol=1e-13)
        assert (np.delete(found, own, axis=-1) == 7).all()


def test_a_large_mean_costs_no_digits():
    values = 1e9 + np.random.default_rng(0).normal(0, 1e-3, (5000, 2))
    small = values - 1e9  # Exact.
    centre(values)
    assert_allclose(values, small - [math.fsum(column) / 5000 for column in small.T], atol=1e-16)


def test_a_constant_column_becomes_zero_in_any_memory_order():
    X = np.asfortranarray(np.column_stack([np.full(7, 0.1), np.arange(7.0)]))
    scaling, rows = Scaling.learn(X, X[:, 1:])
    assert_array_equal(rows[:, 0], 0)
    assert_allclose(scaling.deviation, [0, np.std(X[:, 1], ddof=1), np.std(X[:, 1], ddof=1)])


def test_outputs_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match="do not fit"):
        centre_into(np.ones((3, 2)), np.ones((3, 2)), 1, np.ones(3), np.ones(3))
