"""STATIS, CATATIS and their maps against the formulas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pymbcw as mb
from pymbcw._core.panels import normed

from . import oracles


def quiet_statis(data, sizes, **options):
    return mb.statis(data, sizes, Graph_obj=False, Graph_weights=False, **options)


def quiet_catatis(data, count, **options):
    return mb.catatis(data, count, Graph=False, Graph_weights=False, **options)


@pytest.mark.parametrize("chunk", [40, 2**22])
@pytest.mark.parametrize(
    ("n_rows", "sizes"), [(60, [1, 3, 2, 2, 1]), (5, [30, 12, 1, 20]), (3, [4] * 12), (4, [2])]
)
def test_every_route_gives_the_rv_coefficients(monkeypatch, chunk, n_rows, sizes):
    monkeypatch.setattr(normed, "_CHUNK_CELLS", chunk)
    data = np.random.default_rng(0).normal(size=(n_rows, sum(sizes)))
    gram = normed.Configurations(data, np.array(sizes), False).gram
    expected = oracles.inner_products(oracles.configurations(data, sizes))
    assert_allclose(gram.matrix, expected, atol=1e-13)
    if gram.factor is not None:
        assert_allclose(gram.factor @ gram.factor.T, expected, atol=1e-13)


@given(
    n_rows=st.integers(3, 14),
    sizes=st.lists(st.integers(1, 6), min_size=1, max_size=7),
    scale=st.booleans(),
    seed=st.integers(0, 10**6),
)
def test_statis(n_rows, sizes, scale, seed):
    data = np.random.default_rng(seed).normal(size=(n_rows, sum(sizes)))
    fit = quiet_statis(data, sizes, scale=scale)
    matrices = oracles.configurations(data, sizes, scale)
    value, weights, compromise = oracles.compromise(matrices)
    errors = (matrices - weights[:, None, None] * compromise) ** 2
    assert fit["lambda"] == pytest.approx(value)
    assert_allclose(fit.weights, weights, atol=1e-9)
    assert_allclose(fit.compromise, compromise, atol=1e-9)
    assert_allclose(fit.error_by_conf, errors.sum(axis=(1, 2)), atol=1e-9)
    assert_allclose(fit.error_by_obj, errors.sum(axis=(0, 2)), atol=1e-9)
    assert_allclose(fit.coord @ fit.coord.T, compromise, atol=1e-9)
    mean_view = np.tensordot(fit.proj_config.values, weights, 1) / np.sqrt(value)
    assert_allclose(mean_view, fit.coord, atol=1e-7)
    assert fit.inertia.sum() == pytest.approx(100)


def test_scale_factors_even_out_the_blocks():
    block = np.random.default_rng(0).normal(size=(6, 2))
    fit = quiet_statis(np.c_[block, 3 * block], [2, 2])
    assert_allclose(fit.scalefactors, [5, 5 / 9])
    assert fit.homogeneity == pytest.approx(100)


@given(
    shape=st.tuples(st.integers(2, 8), st.integers(3, 9), st.integers(3, 9)),
    seed=st.integers(0, 999),
)
def test_catatis_and_its_correspondence_analysis(shape, seed):
    count, n, p = shape
    data = np.random.default_rng(seed).gamma(1, size=(n, count * p))
    fit = quiet_catatis(data, count)
    _, weights, compromise = oracles.compromise(oracles.tables(data, count))
    assert_allclose(fit.compromise, compromise, atol=1e-10)
    assert_allclose(fit.weights, weights, atol=1e-10)
    shares = compromise / compromise.sum()
    independent = np.outer(shares.sum(axis=1), shares.sum(axis=0))
    assert fit.eigenvalues.sum() == pytest.approx(((shares - independent) ** 2 / independent).sum())
    profiles = compromise / compromise.sum(axis=1, keepdims=True)
    roots = np.sqrt(fit.eigenvalues.to_numpy()[:5])
    assert_allclose(profiles @ fit.CA.col.coord.to_numpy() / roots, fit.CA.row.coord, atol=1e-8)
    assert_allclose(fit.CA.row.contrib.sum(), 100)


def test_unchecked_attributes_and_products_are_named_and_left_out():
    data = mb.datasets.make_cata_panel(6, random_state=0).data.copy()
    data.loc[:, data.columns == "A2"] = 0
    data.loc["P3"] = 0
    with pytest.warns(UserWarning) as caught:
        fit = quiet_catatis(data, 6)
    assert "A2" in str(caught[0].message) and "P3" in str(caught[1].message)
    assert caught[0].filename == __file__
    assert "A2" not in fit.CA.col.coord.index and "P3" not in fit.CA.row.coord.index


def test_a_subject_who_shares_nothing_has_no_weight():
    table = np.array([[1, 1, 0], [0, 1, 0], [1, 0, 0]])
    with pytest.warns(UserWarning, match="Y3"):
        fit = quiet_catatis(np.c_[table, table, np.diag([0, 0, 1])], 3)
    assert fit.weights.iloc[2] == 0


def test_a_table_without_structure_has_null_axes():
    fit = quiet_catatis(np.ones((4, 9)), 3)
    assert not fit.inertia.any() and not fit.CA.row.coord.any(axis=None)
