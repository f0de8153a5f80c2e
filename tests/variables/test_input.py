"""Awkward and wrong input."""

import re
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import pymbcw
from pymbcw import CLV, LCLV, CLV_kmeans, VariableClustering, boot_clv, lm_CLV, stand_quali

pytestmark = pytest.mark.filterwarnings("ignore:As in R")

ANALYSES = {
    "CLV": lambda X, d: CLV(X, method=1, graph=False).tabres,
    "CLV_kmeans": lambda X, d: CLV_kmeans(X, method=2, clust=3, nstart=3, random_state=0).comp,
    "LCLV": lambda X, d: LCLV(X, d.Xr, d.Xu).tabres,
    "lm_CLV": lambda X, d: lm_CLV(X, d.y, maxiter=3)[0].RMSE_cal,
    "estimator": lambda X, d: VariableClustering(3).fit_transform(X),
}


@pytest.mark.parametrize("name", ANALYSES)
def test_types_layouts_and_units_change_nothing(data, name):
    X = (8 * data.X + 50).round().to_numpy().copy()
    before, expected = X.copy(), ANALYSES[name](X, data)
    assert_array_equal(X, before)
    X.flags.writeable = False
    strided, nullable = np.repeat(X, 2, axis=1)[:, ::2], pd.DataFrame(X).astype("Int64")
    for same in (X, X.astype(np.uint8), np.asfortranarray(X), strided, nullable, X.tolist()):
        assert_array_equal(ANALYSES[name](same, data), expected)
    for moved in (1e9 + X / 1024, X * np.logspace(-200, 50, 12)):
        assert_allclose(
            ANALYSES[name](moved, data), expected, atol=1e-4 if name == "estimator" else 1e-9
        )


@pytest.mark.parametrize("name", ANALYSES)
def test_bad_cells_are_located(data, name):
    with pytest.raises(ValueError, match=r"'x2'.*decimal comma"):
        ANALYSES[name](data.X.assign(x2="0,435"), data)
    with pytest.raises(ValueError, match=r"infinite value in row 1.*'x3'"):
        ANALYSES[name](data.X.assign(x3=np.inf), data)
    with pytest.raises(ValueError, match="'x4'"):
        ANALYSES[name](data.X.assign(x4=np.nan), data)


def test_constant_columns(data):
    X = data.X.assign(x2=0.1)
    with pytest.raises(ValueError, match=r"'x2'.* is constant"):
        CLV(X, method=1)
    with pytest.warns(UserWarning, match=r"'x2'.* is constant"):
        fit = CLV(X, method=1, sX=False, graph=False)
    assert fit.mydendC.height[0] == 0
    with pytest.raises(ValueError, match="Every column of X is constant"):
        CLV(0 * X, method=1, sX=False)


def _kmeans(d, **options):
    return CLV_kmeans(d.X, **{"method": 1, "clust": 2} | options)


def _tree(d):
    return CLV(d.X, method=1, nmax=3, graph=False)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: CLV(d.X), "method is missing"),
        (lambda d: CLV(d.X, method="ward"), "method='ward' is unknown"),
        (lambda d: CLV(d.X[["x1"]], method=1), "at least 2 row.* and 2 column"),
        (lambda d: CLV(d.X, method=1, nmax=0), "nmax=0"),
        (lambda d: CLV(d.X * 1e-99, method=1, sX=False), "smaller units"),
        (lambda d: CLV(d.X, d.Xu, d.Xr, 2), "Use LCLV"),
        (lambda d: CLV(d.X, d.Xu[1:], method=2), "Xu describes 11 variables"),
        (lambda d: CLV(d.X, d.Xu[::-1], method=2), "Row number 1 of Xu is 'x12'"),
        (lambda d: CLV(d.X, 0 * d.Xu, method=2), "all zeros"),
        (lambda d: CLV(d.X, Xr=d.Xr[::-1], method=2), "different orders"),
        (lambda d: CLV(d.X, Xr=0 * d.Xr, method=2), "Every column of Xr is constant"),
        (lambda d: CLV(d.X.mask(d.X > 2), Xr=d.Xr, method=2), "needs a complete X"),
        (lambda d: LCLV(d.X, None, d.Xu), "Xr is missing"),
        (lambda d: LCLV(d.X[["x1"] * 12].to_numpy(), d.Xr, d.Xu, True), "leaves nothing"),
        (lambda d: _kmeans(d, clust=None), "clust is missing"),
        (lambda d: _kmeans(d, clust=13), "clust=13 .*the number of variables"),
        (lambda d: _kmeans(d, clust=[1, 2]), "clust describes 2 variables"),
        (lambda d: _kmeans(d, clust=[1, 3] * 6), "no variable in cluster 2"),
        (lambda d: _kmeans(d, clust=d.labels), r"clust\[0\]=0"),
        (lambda d: _kmeans(d, clust=d.labels[::-1] + 1), "Row number 1 of clust"),
        (lambda d: _kmeans(d, rho=1.5), "rho=1.5"),
        (lambda d: _kmeans(d, Xr=d.Xr, strategy="kplusone"), "allows no Xr"),
        (lambda d: _kmeans(d, nstart=10**13), "GB of memory"),
        (lambda d: CLV(np.arange(2e6).reshape(2, -1), method=1), "GB of memory.*CLV_kmeans"),
        (lambda d: pymbcw.get_comp(_tree(d), 4), "K=4 .* nmax"),
        (lambda d: pymbcw.get_weight(_tree(d), 2), "without Xr or Xu"),
        (lambda d: pymbcw.imput_clv(_tree(d), d.X, 2), "no missing value"),
        (lambda d: pymbcw.plot_var(_tree(d), 2, axev=13), "axev=13"),
        (lambda d: pymbcw.plot_var(_tree(d), 2, v_colors=[]), "Give one, or all 2"),
        (lambda d: boot_clv(_tree(d), nmax=4), "nmax=4"),
        (lambda d: boot_clv(_tree(d), B=10**13), "GB of memory"),
        (lambda d: boot_clv(_kmeans(d, nstart=1)), "Pass the result of CLV"),
        (lambda d: lm_CLV(d.X, d.y[::-1]), "different orders"),
        (lambda d: lm_CLV(d.X, 0 * d.y), "y is constant"),
        (lambda d: lm_CLV(d.X, d.Xr), "y has 5 columns"),
        (lambda d: lm_CLV(d.X, list("abcd") * 10), "y has 4 class"),
        (lambda d: lm_CLV(d.X, ["a"] + ["b"] * 39), "1 training row.* of class 'a'"),
        (lambda d: lm_CLV(d.X, ["a", "b", None, "b"] * 10), "y has a missing value"),
        (lambda d: lm_CLV(d.X, [f"0,{i}" for i in range(40)]), "decimal comma"),
        (lambda d: lm_CLV(d.X, d.y, shrinkp=0), "shrinkp=0"),
        (lambda d: lm_CLV(d.X, d.y, validation=True), "id_test is missing"),
        (lambda d: lm_CLV(d.X, d.y, validation=True, id_test=[0]), r"id_test\[0\]=0"),
        (lambda d: lm_CLV(d.X, d.y, validation=True, id_test=range(1, 40)), "leaves 1 training"),
        (lambda d: stand_quali(np.eye(3)), "holds numbers"),
    ],
)
def test_wrong_arguments_are_explained(data, call, message):
    with pytest.raises(ValueError, match=message):
        call(data)


@pytest.mark.filterwarnings("ignore:X, row 1")
def test_too_many_missing_values(data):
    data.X.iloc[:15] = np.nan
    with pytest.raises(ValueError, match="too many missing values"):
        CLV(data.X, method=2, graph=False)


@st.composite
def tables(draw, missing=True):
    """Small tables with ties, duplicates, opposites, constants and holes."""
    n_rows, count = draw(st.integers(2, 9)), draw(st.integers(2, 7))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    X = rng.normal(size=(n_rows, count)).round(draw(st.sampled_from([0, 6])))
    X[:, -1] = X[:, 0] * draw(st.sampled_from([-1, 0, 1])) + X[:, -1] * draw(st.booleans())
    if missing and draw(st.booleans()):
        X[rng.random(X.shape) < 0.15] = np.nan
    return X * draw(st.sampled_from([1, 1, 1e-30, 1e30]))


def outcome(function, *arguments, **options):
    """The result, or None after one of our own errors, which end in a remedy."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        try:
            return function(*arguments, **options)
        except ValueError as error:
            assert type(error) is not np.linalg.LinAlgError
            assert str(error).endswith(".") and re.search(r"\b(X[0ru]?|y)\b", str(error))
            return None


def check_partition(fit, X, K):
    assert np.isfinite(fit.tabres).all(axis=None)
    summary = outcome(fit.summary, K)
    assert summary.number.sum() == X.shape[1]
    assert "variables" in repr(fit) and "Sizes" in repr(summary)
    assert np.isnan(X).any() or np.isfinite(fit._components(K)).all(axis=None)
    if not isinstance(fit, pymbcw.clustvarlv.LCLVResult):
        loadings = outcome(pymbcw.get_loading, fit, K)
        assert len(loadings) == K and np.isfinite(np.vstack(loadings)).all()
    if np.isnan(X).any() and (filled := outcome(pymbcw.imput_clv, fit, X, K)):
        assert np.isfinite(filled.X0imput.to_numpy()[:, pymbcw.get_partition(fit, K) > 0]).all()


METHODS, STRATEGIES = st.sampled_from([1, 2]), st.sampled_from(["none", "kplusone", "sparselv"])


@given(tables(), METHODS, st.booleans(), st.sampled_from(["", "r", "u", "ru"]), st.data())
def test_any_hierarchy_is_sound_or_refused(X, method, scale, external, more):
    rng = np.random.default_rng(0)
    Xr = rng.normal(size=(len(X), 2)).round() if "r" in external else None
    Xu = rng.normal(size=(X.shape[1], 2)).round() if "u" in external else None
    if external == "ru":
        fit = outcome(LCLV, X, Xr, Xu, method == 1, scale)
    else:
        fit = outcome(CLV, X, Xu, Xr, method, scale, graph=False)
    if fit is not None:
        check_partition(fit, X, more.draw(st.integers(1, X.shape[1])))
    if fit is not None and external != "ru":
        case = more.draw(st.sampled_from(["row", "column"]))
        boot = outcome(boot_clv, fit, case, 3, graph=False, random_state=0)
        assert not (np.abs(boot) > 1).any()


@given(tables(), METHODS, st.booleans(), STRATEGIES, st.sampled_from([0, 0.5, 1]), st.data())
def test_any_partition_is_sound_or_refused(X, method, scale, strategy, rho, more):
    K, passes = more.draw(st.integers(1, X.shape[1])), more.draw(st.sampled_from([1, 20]))
    options = {"strategy": strategy, "rho": rho, "random_state": 0}
    fit = outcome(CLV_kmeans, X, None, None, method, scale, 0, 0, K, passes, 3, **options)
    if fit is not None:
        check_partition(fit, X, K)
    name = "directional" if method == 1 else "local"
    model = VariableClustering(K, method=name, scale=scale, max_iter=passes, **options)
    if (scores := outcome(model.fit_transform, X)) is not None:
        assert np.isfinite(scores).all() and np.isfinite(model.inverse_transform(scores)).all()


@given(tables(missing=False), METHODS, st.booleans(), STRATEGIES, st.booleans(), st.floats(0, 1))
def test_any_regression_is_sound_or_refused(X, method, scale, strategy, classes, rho):
    y = np.resize(["a", "b"], len(X)) if classes else X[:, 0] + X[::-1, 1]
    fit = outcome(lm_CLV, X, y, method, scale, strategy=strategy, rho=rho, maxiter=4)
    if fit is not None:
        assert all(np.isfinite(part).all(axis=None) for part in outcome(fit.predict, X).values())
        assert "RMSE.cal" in repr(fit) and "RMSE.cal" in repr(fit[0])


@settings(max_examples=8)
@given(tables(missing=False), st.booleans())
def test_any_biplot_is_sound_or_refused(X, scale):
    if (display := outcome(pymbcw.data_biplot, X, scale)) is not None:
        assert np.isfinite(display.rows).all()


@given(st.lists(st.sampled_from(["a", "b", "c", None]), min_size=1, max_size=8))
def test_any_labels_are_coded(labels):
    coded = stand_quali(labels)
    assert_allclose((coded**2).mean(), np.ones(len(set(labels) - {None})))


def test_the_r_functions_load_no_heavy_library():
    code = (
        "import sys, numpy, pymbcw; X = numpy.random.rand(9, 5)\n"
        "pymbcw.CLV(X, method=1, graph=False).summary(2); pymbcw.lm_CLV(X, X[:, 0], maxiter=1)\n"
        "assert not {'matplotlib', 'sklearn'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
