"""lm_CLV, boot_clv and imput_clv."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm
from sklearn.metrics import adjusted_rand_score, rand_score, roc_auc_score

from pymbcw import CLV, CLV_kmeans, boot_clv, imput_clv, lm_CLV, predict
from pymbcw._core.variables.stability import agreement
from pymbcw.datasets import make_variable_clusters

pytestmark = pytest.mark.filterwarnings("ignore:As in R")


@pytest.mark.parametrize("strategy", ["none", "kplusone", "sparselv"])
@pytest.mark.parametrize("method", [1, 2])
def test_boosting_adds_up(data, method, strategy):
    model = lm_CLV(data.X + 5, data.y, method, strategy=strategy, maxiter=15)[0]
    assert model.Group[0] == ["x1", "x2", "x3", "x4", "x5"]
    terms = [alpha * comp.iloc[:, 0] for alpha, comp in zip(model.Alpha, model.Comp, strict=True)]
    fitted = model.predict(data.X + 5).predictions.to_numpy()
    assert_allclose(fitted[:, 1:], model.Cst + np.cumsum(terms, axis=0).T)
    residual = data.y - fitted[:, -1]
    assert model.RMSE_cal[-1] == pytest.approx(np.sqrt(np.mean(residual**2)))
    assert model.GroupImp.sum() == pytest.approx(data.y.var() - residual.var())
    assert (np.diff(model.RMSE_cal) <= 1e-12).all()


def test_validation_is_a_prediction_from_the_other_rows(data):
    model = lm_CLV(data.X, data.y, validation=True, id_test=range(1, 11), maxiter=5)[0]
    alone = predict(lm_CLV(data.X[10:], data.y[10:], maxiter=5), data.X[:10]).predictions
    assert model.RMSE_val[-1] == pytest.approx(np.sqrt(np.mean((alone.iloc[:, -1] - data.y) ** 2)))


def test_two_classes(data):
    low = (data.y < 0.5).to_numpy()
    y = pd.Categorical(np.where(low, "low", "high"), ["unused", "high", "low"])
    model = lm_CLV(data.X, y, maxiter=3)[0]
    new = model.predict(data.X)
    fitted = new.predictions.iloc[:, -1]
    one, zero = (
        c.mean() * norm.pdf(fitted, fitted[c].mean(), fitted[c].std()) for c in (low, ~low)
    )
    assert_allclose(new.probabilities.iloc[:, -1], one / (one + zero))
    assert_allclose(new.probabilities["A0"], low.mean())
    assert model.rocAUC_cal[-1] == pytest.approx(roc_auc_score(low, one / (one + zero)))
    assert model.ERRrate_cal[-1] == np.mean(new.responses.iloc[:, -1] != low)


def test_a_perfect_fit_stops(data):
    X = data.X[["x1", "x1", "x6", "x10"]]
    model = lm_CLV(X, 3 * data.X["x1"], shrinkp=1)[0]
    assert len(model.resdetail) == 2
    assert model.RMSE_cal[1] < 1e-12


def test_new_columns_are_matched_by_name(data):
    fit = lm_CLV(data.X, data.y, shrinkp=[0.2, 0.1 + 0.2], maxiter=3)
    expected = fit[1].predict(data.X).predictions
    assert_array_equal(predict(fit, data.X.iloc[:, ::-1], shrinkp=0.3).predictions, expected)
    with pytest.raises(ValueError, match="lacks"):
        predict(fit, data.X.iloc[:, 1:], 0.2)
    with pytest.raises(ValueError, match=r"Use one of 0\.2, 0\.3"):
        predict(fit, data.X)


@given(st.integers(0, 10**6))
def test_agreement_counts_pairs(seed):
    first, second = np.random.default_rng(seed).integers(4, size=(2, 20))
    pairs = np.array(list(combinations(range(20), 2))).T
    before, after = (labels[pairs[0]] == labels[pairs[1]] for labels in (first, second))
    expected = rand_score(first, second), adjusted_rand_score(first, second)
    assert_allclose(
        agreement(first, second), [*expected, after[before].mean(), (~after)[~before].mean()]
    )


@pytest.mark.parametrize("case", ["row", "column"])
def test_the_true_number_of_clusters_is_stable(case):
    X = make_variable_clusters((40, 40, 40), n_samples=90, random_state=0).X
    fit = CLV(X, method=1, nmax=5, graph=False)
    boot = boot_clv(fit, case, 6, graph=False, random_state=0, n_jobs=2)
    assert np.isnan(boot[0]).all()
    assert (boot[2] == 1).all()
    assert boot[4].mean() < 1
    assert boot.equals(boot_clv(fit, case, 6, graph=False, random_state=0, n_jobs=1))


def test_imputation_beats_the_mean_and_keeps_what_is_observed(data, holes):
    missing, units = holes.isna().to_numpy(), np.resize([10, 1], 12)
    given, truth = holes * units + 7, (data.X * units + 7).to_numpy()
    filled = imput_clv(CLV(given, method=2, graph=False), given, 3).X0imput.to_numpy()
    assert_array_equal(filled[~missing], truth[~missing])
    errors = ((filled - truth) / units)[missing]
    assert errors.std() < 0.75 * data.X.to_numpy()[missing].std()


def test_imputation_warns_of_the_noise_cluster(holes):
    X = holes.assign(stray=np.random.default_rng(0).normal(size=40))
    fit = CLV_kmeans(X, method=2, clust=3, strategy="kplusone", rho=0.6, nstart=9, random_state=0)
    with pytest.warns(UserWarning, match="1 variable.* wholly missing"):
        filled = imput_clv(fit, X).X0imput
    assert filled.isna().sum().tolist() == [0] * 12 + [40]


def test_imputation_refuses_another_table_and_an_empty_row(holes):
    fit = CLV(holes, method=2, graph=False)
    for other in (holes.iloc[::-1], holes.iloc[:, ::-1], holes[1:]):
        with pytest.raises(ValueError, match="Pass the table that was clustered"):
            imput_clv(fit, other, 3)
    holes.iloc[4, 9:] = np.nan
    with pytest.raises(ValueError, match=r"number 10.* whole cluster is missing"):
        imput_clv(CLV(holes, method=2, graph=False), holes, 3)
