"""mbpls_fast, mbpcaiv_fast, mbregular and their containers."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.cross_decomposition import PLSRegression

from pymbcw import dudi_pca, ktab_data_frame, mbpcaiv_fast, mbpls_fast, mbregular, predict, summary

from ..rscript import needs_r, run_r
from . import oracle

X, Y, _ = oracle.two_regressions(30, 7)
X, Y = X * np.arange(1, 8) + 10, Y * [1, 5] - 3
BLOCKS = [3, 4]


def last(tables):
    return np.column_stack([table.iloc[:, -1] for table in tables.values()])


def test_one_block_of_mbpls_is_pls():
    fit = mbpls_fast(Y, X, scale=True, H=3)
    pls = PLSRegression(3, tol=1e-28, max_iter=5000).fit(X, Y)
    np.testing.assert_allclose(last(fit.XYcoef), pls.coef_.T, atol=1e-9)
    np.testing.assert_allclose(last(fit.fitted), pls.predict(X), atol=1e-9)
    np.testing.assert_allclose(predict(fit, X[:4]), pls.predict(X[:4]), atol=1e-9)


@pytest.mark.parametrize("option", ["none", "uniform"])
@pytest.mark.parametrize("gamma", [0, 0.4, 1])
def test_fields_follow_the_formulas_in_raw_units(gamma, option):
    fit = mbregular(Y, ktab_data_frame(X, BLOCKS), option=option, H=3, gamma=gamma)
    for h in range(3):
        model = (BLOCKS, h + 1, gamma, option == "uniform")
        slopes = oracle.coefficients(X, Y, *model)
        for q in range(2):
            np.testing.assert_allclose(fit.XYcoef[q].iloc[:, h], slopes[:, q], atol=1e-10)
            fitted = X @ slopes[:, q] + fit.intercept[q].iloc[0, h]
            np.testing.assert_allclose(fit.fitted[q].iloc[:, h], fitted, atol=1e-9)
        assert fit.crit_reg[h] == pytest.approx(oracle.squared_error(X, Y, *model) / 2)


def test_mbpcaiv_multiplies_the_components_by_the_root_of_n():
    ktab = ktab_data_frame(X, BLOCKS)
    expected = mbregular(Y, ktab, H=2, gamma=0).lX * np.sqrt(30)
    pd.testing.assert_frame_equal(mbpcaiv_fast(Y, ktab, H=2).lX, expected)


@pytest.mark.parametrize("function", [mbpls_fast, mbpcaiv_fast])
def test_components_beyond_the_rank_are_zero_with_a_warning(function):
    repeated = np.hstack([X[:, :2], X[:, :2]])
    with pytest.warns(UserWarning, match="after 2 component") as caught:
        fit = function(Y, ktab_data_frame(repeated, [1, 3]), H=4)
    assert caught[0].filename == __file__
    assert not fit.lX.iloc[:, 2:].any(axis=None)
    least = np.linalg.lstsq(repeated - repeated.mean(0), Y - Y.mean(0), rcond=1e-9)[0]
    np.testing.assert_allclose(last(fit.XYcoef), least, atol=1e-10)


def test_large_offsets_and_unequal_scales_cost_no_digits():
    scales = 10.0 ** np.arange(-9, 12, 3)
    plain = mbpcaiv_fast(Y, ktab_data_frame(X, BLOCKS), H=2)
    scaled = mbpcaiv_fast(Y, ktab_data_frame(X * scales, BLOCKS), H=2)
    np.testing.assert_allclose(last(scaled.XYcoef) * scales[:, None], last(plain.XYcoef), 1e-9)
    rounded = np.round(X * 1024) / 1024
    near, far = (mbpls_fast(Y, rounded + shift, H=3) for shift in (0, 1e9))
    np.testing.assert_allclose(last(far.XYcoef), last(near.XYcoef), atol=1e-12)


def test_a_constant_column_is_harmless_unscaled_and_refused_scaled():
    wider = np.column_stack([X, np.full(30, 0.1)])
    fit = mbpcaiv_fast(Y, ktab_data_frame(wider, [3, 4, 1]), H=2)
    expected = last(mbpcaiv_fast(Y, ktab_data_frame(X, BLOCKS), H=2).XYcoef)
    np.testing.assert_allclose(last(fit.XYcoef), np.vstack([expected, [0, 0]]), atol=1e-10)
    with pytest.raises(ValueError, match=r"column 8 .* is constant.*scale=False"):
        mbpls_fast(Y, wider, scale=True, H=1)


def test_labels_reach_the_result_and_it_pickles_and_prints():
    frame = pd.DataFrame(X, [f"r{i}" for i in range(30)], list("abcdefg"))
    dudi = dudi_pca(pd.DataFrame(Y, frame.index, ["taste", "price"]), center=False, scale=False)
    fit = pickle.loads(pickle.dumps(mbpls_fast(dudi, ktab_data_frame(frame, BLOCKS), H=2)))
    assert fit.keys() == ["lX", "XYcoef", "intercept", "fitted", "crit.reg"]
    assert list(fit.XYcoef["price"].index) == list("abcdefg")
    assert fit.fitted["taste"].index.equals(frame.index)
    assert "Ax2" in repr(fit)
    assert "price" in summary(fit)._repr_html_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mbpls_fast(Y, X), "H is missing"),
        (lambda: mbpls_fast(Y, X, H=8), "H=8 is out of range: use from 1 to 7"),
        (lambda: mbpls_fast(Y[1:], X, H=1), "30 rows and dudiY has 29"),
        (lambda: mbpls_fast(Y, X, option="equal", H=1), "option='equal' is unknown"),
        (lambda: mbregular(Y, X, H=1), "gamma is missing"),
        (lambda: mbregular(Y, X, H=1, gamma=2), "gamma=2 is out of range"),
        (lambda: ktab_data_frame(X, [3, 3]), "blocks adds up to 6"),
        (lambda: ktab_data_frame(X, BLOCKS, tabnames=["a"]), "tabnames has 1 names"),
        (lambda: dudi_pca(Y, row_w=[1, 2]), "row_w has 2 values"),
        (
            lambda: mbpls_fast(Y, ktab_data_frame(X, BLOCKS, w_row=np.arange(1, 31)), H=1),
            "unequal row weights",
        ),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@needs_r("ade4")
def test_dudi_pca_scales_as_ade4_does():
    weights = np.arange(1.0, 31)
    theirs = run_r(
        "list(a = ade4::dudi.pca(Y, w, scannf = FALSE)$tab,"
        "b = ade4::dudi.pca(Y, center = c(1, 2), scannf = FALSE)$tab)",
        Y=Y,
        w=weights,
    )
    np.testing.assert_allclose(dudi_pca(Y, weights).tab, theirs["a"], atol=1e-12)
    np.testing.assert_allclose(dudi_pca(Y, center=[1, 2]).tab, theirs["b"], atol=1e-12)
