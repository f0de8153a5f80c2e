"""What ClustVarLV gets wrong or cannot do, and pymbcw's answer."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pymbcw import CLV, LCLV, CLV_kmeans, boot_clv, get_partition, lm_CLV, predict, stand_quali
from pymbcw._core.variables.boosting import is_unidimensional
from pymbcw._core.variables.stability import agreement
from pymbcw._random import RStream
from pymbcw.datasets import make_variable_clusters

from . import oracle

pytestmark = pytest.mark.filterwarnings("ignore:As in R")


def test_directional_with_xu_is_refused(data):
    with pytest.raises(ValueError, match='Use method="local"'):
        CLV(data.X, Xu=data.Xu, method=1)
    with pytest.raises(ValueError, match='Use method="local"'):
        CLV_kmeans(data.X, Xu=data.Xu, method=1, clust=2)


def test_opposed_pair_among_missing_values(data):
    X = data.X[["x1", "x2", "x6", "x10"]] * [1, -1, 1, 1]
    X.iloc[0, 3] = np.nan
    first = CLV(X, method=1, graph=False).tabres.iloc[0]
    assert (first["merg1"], first["merg2"]) == (-1, -2)
    assert 2 - first["agg.crit.hac"] == pytest.approx(1 + abs(X["x1"].corr(X["x2"])))


def test_columns_that_sum_to_zero(data):
    X = data.X[["x1", "x1", "x6", "x6"]] * [1, -1, 1, -1]
    fit = CLV(X, method=1, graph=False)
    correlation = abs(data.X["x1"].corr(data.X["x6"]))
    assert_allclose(fit.mydendC.height, [0, 0, 2 - 2 * correlation])


@pytest.mark.parametrize("factor", [1e-40, 1e9, 1e40])
@pytest.mark.parametrize("method", [1, 2])
def test_unscaled_hierarchy_at_any_scale(data, method, factor):
    plain, far = (CLV(data.X * f, method=method, sX=False, graph=False) for f in (1, factor))
    assert_array_equal(far.mydendC.merge, plain.mydendC.merge)
    assert_allclose(far.mydendC.height, plain.mydendC.height * factor ** (3 - method))


@pytest.mark.parametrize("sign", [1, -1])
def test_loadings_turn_with_the_component(data, sign):
    X = sign * data.X * np.resize([1, -1, -1], 12)
    constrained = CLV(X, Xr=data.Xr, method=1, graph=False).partition3
    Xr = oracle.scaled(data.Xr, False)
    assert_allclose(Xr @ constrained.loading.to_numpy(), constrained.comp, atol=1e-10)
    sparse = CLV_kmeans(X, method=1, clust=3, nstart=3, strategy="sparselv", random_state=0)
    for loadings, (_, component) in zip(sparse.sloading, sparse.comp.items(), strict=True):
        assert_allclose(sparse.param.X[loadings.index] @ loadings["loading"], component, atol=1e-10)


def test_lclv_centres_twice_and_caps_nmax(data):
    X = data.X.to_numpy()
    centred = X - X.mean(axis=0) - X.mean(axis=1, keepdims=True) + X.mean()
    fit = LCLV(X, data.Xr, data.Xu, ccX=True)
    assert fit.param.nmax == 12
    assert_allclose(fit.tabres, LCLV(centred, data.Xr, data.Xu).tabres, atol=1e-10)


def test_a_lone_variable_is_never_unidimensional():
    rows = np.random.default_rng(0).normal(size=(50, 17))
    assert not any(is_unidimensional(row[None]) for row in rows)
    assert is_unidimensional(rows[0] + 0.1 * rows[1:4])


def test_resdetail_keeps_the_order_of_selection_and_warns():
    data = make_variable_clusters((4, 4, 4), n_noise=4, noise=0.5, random_state=2)
    with pytest.warns(UserWarning, match="resdetail"):
        model = lm_CLV(data.X, data.y, maxiter=30)[0]
    assert (np.diff((model.resdetail.to_numpy() != 0).argmax(axis=0)) > 0).all()
    in_order = [f"Group{k + 1}" for k in range(len(model.Group))]
    assert list(model.resdetail) != in_order
    assert_allclose(model.resdetail[in_order].sum(), model.GroupImp)


def test_test_labels_do_not_reach_the_training(data):
    y, test = np.where(data.y > 0, "high", "low"), np.arange(1, 16)
    other = np.where(np.arange(40) < 15, "low", y)
    fits = [lm_CLV(data.X, v, validation=True, id_test=test, maxiter=4) for v in (y, other)]
    alone = lm_CLV(data.X[15:], y[15:], maxiter=4)
    for fit in fits:
        assert_array_equal(fit[0].ERRrate_cal, alone[0].ERRrate_cal)
        assert_allclose(predict(fit, data.X).probabilities, predict(alone, data.X).probabilities)


def test_bootstrap_of_101_samples(data):
    fit = CLV(data.X.iloc[:, 3:8], method=2, nmax=2, graph=False)
    boot = boot_clv(fit, B=101, graph=False, random_state=0)
    assert boot.shape == (2, 4, 101)
    assert np.isfinite(boot[1]).all()


@pytest.mark.parametrize("external", ["Xr", "Xu"])
def test_bootstrap_refits_the_same_model(external):
    data = make_variable_clusters((6, 6, 6), n_samples=20, noise=0.85, random_state=0)
    options = {"method": 2, "sXr": True, "nmax": 3, "maxiter": 1, "graph": False}
    table = data[external].to_numpy()
    fit = CLV(data.X.to_numpy(), **{external: table}, **options)
    boot, stream = boot_clv(fit, B=4, graph=False, random_state=7), RStream(7)
    for sample in range(4):
        rows = stream.integers(20, 20)
        drawn = {external: table[rows] if external == "Xr" else table}
        refit = CLV(data.X.to_numpy()[rows], **drawn, **options)
        labels = (get_partition(one, 3).to_numpy() for one in (fit, refit))
        assert_allclose(boot[2, :, sample], agreement(*labels))


def test_cohesion_and_isolation_with_an_unsampled_cluster():
    _, _, cohesion, isolation = agreement(np.array([0, 0, 2, 2, 2]), np.array([0, 0, 0, 1, 1]))
    assert (cohesion, isolation) == (2 / 4, 4 / 6)


def test_bootstrap_of_many_variables_uses_the_hierarchy():
    X = make_variable_clusters((800, 710), n_samples=12, noise=0.02, random_state=0).X
    fit = CLV(X, method=2, nmax=2, graph=False)
    refit = CLV(X.iloc[RStream(1).integers(12, 12)], method=2, nmax=2, graph=False)
    labels = (get_partition(one, 2).to_numpy() for one in (fit, refit))
    assert_allclose(boot_clv(fit, B=1, graph=False, random_state=1)[1, :, 0], agreement(*labels))


def test_bootstrap_survives_a_column_that_a_sample_makes_constant(data):
    X = data.X.assign(rare=np.arange(40) == 0)
    boot = boot_clv(CLV(X, method=1, nmax=3, graph=False), B=10, graph=False, random_state=0)
    assert np.isfinite(boot[1:]).all()


def test_a_hierarchy_asks_for_k_by_an_error(data):
    with pytest.raises(ValueError, match="K is missing"):
        get_partition(CLV(data.X, method=1, graph=False))


def test_unused_levels_are_left_out():
    coded = stand_quali(pd.Series(pd.Categorical(["b", "c", "b"], ["c", "a", "b"]), name="f"))
    assert list(coded) == ["f.c", "f.b"]
    assert_allclose((coded**2).mean(), 1)
