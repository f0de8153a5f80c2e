"""docs/r/differences.md, and those of its entries that no other test holds."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pymbcw as mb
from pymbcw._random import RStream

from .pages import ROOT, read_page

PAGE = "r/differences.md"
ROWS = mb.datasets.make_clusterwise(30, 6, random_state=0)
X, Y = ROWS.X.to_numpy(), ROWS.Y.to_numpy()
PANEL = mb.datasets.make_profiling_panel(9, random_state=0)


def test_every_test_named_on_the_page_exists():
    named = set(re.findall(r"\btest_\w+", read_page(PAGE)))
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert named
    assert named - set(re.findall(r"^def (test_\w+)", sources, re.M)) == set()


def test_every_entry_names_a_test():
    rows = re.findall(r"^\| (?!R \| pymbcw).*", read_page(PAGE), re.M)
    assert rows
    assert [row for row in rows if not re.search(r"`test_\w+` \|$", row)] == []


def test_fields_keep_the_digits_that_r_rounds():
    fit = mb.statis(PANEL.data, PANEL.blocks, Graph_obj=False, Graph_weights=False)
    values, vectors = np.linalg.eigh(fit.RV)
    assert_allclose(fit.weights, abs(vectors[:, -1]), rtol=1e-10)
    assert fit.homogeneity == pytest.approx(100 * values[-1] / 9, rel=1e-10)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_sign_of_a_component_follows_the_responses(sign):
    loadings = sign * Y.T @ mb.mbpls_fast(sign * Y, X, H=3).lX.to_numpy()
    assert (loadings[abs(loadings).argmax(axis=0), range(3)] > 0).all()


def test_hopt_counts_the_components_of_a_small_cluster():
    start = np.repeat([1, 2], [27, 3])
    assert mb.cw_multiblock(Y, X, [3, 3], G=2, H=4, starts=start, sweeps=0).hopt == [4, 2]


def test_mbpls_fits_data_in_small_units():
    plain, small = (mb.mbpls_fast(Y * unit, X * unit, H=2) for unit in (1, 1e-6))
    assert_allclose(small.XYcoef[0], plain.XYcoef[0], rtol=1e-9)


@pytest.mark.parametrize(("variance", "kept"), [(1e-10, True), (1e-12, False)])
@pytest.mark.parametrize(
    ("function", "options"), [(mb.mbpcaiv_fast, {}), (mb.mbregular, {"gamma": 0})]
)
def test_mbra_drops_only_a_negligible_direction(function, options, variance, kept):
    base, faint = np.tile([1.0, -1], 10), np.tile([1.0, 1, -1, -1], 5)
    block = np.column_stack([base, base + np.sqrt(variance) * faint])
    error = function(base + faint, block, H=1, **options).crit_reg[0]
    assert error == pytest.approx(0 if kept else faint @ faint, abs=1e-3)


def test_dudi_pca_has_no_axes():
    dudi = mb.dudi_pca(Y, scannf=False, nf=1)
    assert dudi.keys() == ["tab", "lw", "cw", "cent", "norm"]
    assert_array_equal(dudi.tab, mb.dudi_pca(Y).tab)


def test_three_rows_are_enough():
    fit = mb.cw_multiblock(Y[:3], X[:3], [3, 3], G=1, H=2)
    assert_allclose(fit.Ypred_raw, Y[:3])


def test_one_cluster_predicts_one_row():
    fit = mb.cw_multiblock(Y, X, [3, 3], G=1, H=2)
    assert_allclose(mb.cw_predict(X[:1], fit).Ypred_raw, fit.Ypred_raw.iloc[:1])


def test_more_components_than_columns_are_refused():
    with pytest.raises(ValueError, match="H=7 is out of range: use from 1 to 6"):
        mb.mbpls_fast(Y, X, H=7)


def test_unequal_row_weights_are_refused():
    unequal, equal = (mb.ktab_data_frame(X, [3, 3], w_row=w) for w in (range(1, 31), [2] * 30))
    with pytest.raises(ValueError, match="unequal row weights"):
        mb.mbpls_fast(Y, unequal, H=1)
    assert_allclose(mb.mbpls_fast(Y, equal, H=1).crit_reg, mb.mbpls_fast(Y, X, H=1).crit_reg)


def test_a_threshold_without_a_noise_cluster_warns():
    with pytest.warns(UserWarning, match="rhoparam has no effect"):
        fit = mb.clustatis(
            PANEL.data, PANEL.blocks, rhoparam=0.9, Graph_dend=False, Graph_bar=False
        )
    assert not fit.partition2.rho.any()


@pytest.mark.parametrize("home", [1, 2])
def test_an_opposed_variable_stays_in_its_cluster(home):
    first, second = np.outer([1, -1, 0, 0], [1, 2]), np.outer([0, 0, 1, -1], [2, 1])
    cube = np.stack([first, 2 * first, second, 2 * second, -0.1 * (first + second)], axis=1)
    start = [1, 1, 2, 2, home]
    for seed in range(5):
        fit = mb.CLV3W_kmeans(cube, 2, NN=True, init=start, random_state=seed)
        assert (mb.get_partition(fit).tolist(), fit.set_aside) == (start, [5])


def test_a_three_way_fit_converges():
    fit = mb.CLV3W_kmeans(np.random.default_rng(0).normal(size=(8, 7, 6)), 1, random_state=0)
    cube, loading = fit.param.X.to_numpy(), fit.loading.to_numpy()[:, 0]
    best = np.linalg.norm(np.einsum("ijl,j->il", cube, loading), 2) ** 2
    assert fit.criterion[0] == pytest.approx((cube**2).sum() - best, rel=1e-12)


def test_three_way_fits_take_no_more_draws_for_more_starts():
    cube, few, many = np.random.default_rng(0).normal(size=(6, 5, 4)), RStream(1), RStream(1)
    mb.CLV3W(cube, graph=False, cp_rand=1, random_state=few)
    mb.CLV3W(cube, graph=False, cp_rand=30, random_state=many)
    assert_array_equal(few.state, many.state)


def test_directional_imputations_overshoot_and_warn():
    whole = mb.datasets.make_variable_clusters((9, 9), random_state=0).X
    gaps = np.random.default_rng(0).random(whole.shape) < 0.05
    fit = mb.CLV(whole.mask(gaps), method="directional", graph=False)
    with pytest.warns(UserWarning, match="overshoots"):
        filled = mb.imput_clv(fit, whole.mask(gaps), 2).X0imput
    imputed, true = (((t - whole.mean()) / whole.std()).to_numpy()[gaps] for t in (filled, whole))
    assert imputed.std() > 2 * true.std()
