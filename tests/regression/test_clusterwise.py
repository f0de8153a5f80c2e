"""cw_multiblock, cw_predict and cw_tenfold."""

import _thread
import pickle
import signal
import threading
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

from pymbcw import (
    ClusterwiseMixture,
    ClusterwiseRegressor,
    cw_multiblock,
    cw_predict,
    cw_tenfold,
    set_seed,
    summary,
)
from pymbcw._core.regression import mixture_search
from pymbcw._core.regression.folds import equal_width_folds
from pymbcw._core.regression.moves import Mover

from ..rscript import needs_r, run_r
from . import oracle

X, Y, TRUTH = oracle.two_regressions()
BLO = [2, 4]
METHODS = [("mbpls", None, 1.0), ("mbpcaiv", None, 0.0), ("mbregular", 0.5, 0.5)]
TALL = oracle.two_regressions(200)[:2]


def fit_of(**changes):
    arguments = {"Y": Y, "X": X, "blo": BLO, "G": 2, "H": 2, "INIT": 6, "random_state": 0}
    return cw_multiblock(**arguments | changes)


@pytest.mark.parametrize("option", ["none", "uniform"])
@pytest.mark.parametrize(("method", "Gamma", "gamma"), METHODS)
def test_one_sweep_is_the_plain_algorithm(method, Gamma, gamma, option):
    rng = np.random.default_rng(3)
    start, order = rng.permutation(30) % 3, rng.permutation(30)
    x, y = X[:30], Y[:30]
    fit = cw_multiblock(y, x, BLO, option, 3, 2, 1, method, Gamma, starts=start + 1, orders=order)
    model = (BLO, 2, gamma, option == "uniform")
    scaled_x, scaled_y = oracle.standardise(x), oracle.standardise(y)
    labels, totals = oracle.sweep(scaled_x, scaled_y, start, order[:, None], *model)
    np.testing.assert_array_equal(fit.cluster, labels + 1)
    np.testing.assert_allclose(fit.error, totals / 2, rtol=1e-8)
    for g in range(3):
        rows = labels == g
        slopes = oracle.coefficients(scaled_x[rows], scaled_y[rows], *model)
        np.testing.assert_allclose(fit.beta_cr[g][1:], slopes, atol=1e-8)
        raw = fit.beta_raw[g].to_numpy()
        np.testing.assert_allclose(fit.Ypred_raw[g], raw[0] + x[rows] @ raw[1:], atol=1e-9)


def test_sweeping_on_finds_the_clusters_and_the_criterion_never_rises():
    fit = fit_of(H=6, sweeps=None)
    assert adjusted_rand_score(TRUTH, fit.cluster) > 0.9
    assert np.diff(fit.error).max() < 1e-11
    assert fit.error[-1] == pytest.approx(summary(fit).criterion)
    again = fit_of(H=6, INIT=1, starts=fit.cluster)
    pd.testing.assert_series_equal(again.cluster, fit.cluster)


def test_a_seed_repeats_the_run_whatever_the_threads():
    fits = [fit_of(G=3, random_state=7, n_jobs=n_jobs) for n_jobs in (1, 2, 5)]
    set_seed(7)
    for fit in [*fits[1:], fit_of(G=3, random_state=None)]:
        np.testing.assert_array_equal(fit.error, fits[0].error)
    assert not np.array_equal(fit_of(G=3, random_state=None).error, fits[0].error)


def test_a_cluster_of_two_keeps_its_rows_and_the_true_criterion_is_recorded():
    start = np.r_[2, 2, np.ones(58)]
    fit = fit_of(H=1, INIT=1, starts=start, orders=np.arange(60))
    untouched = fit_of(H=1, INIT=1, starts=start, sweeps=0)
    np.testing.assert_array_equal(untouched.cluster, start)
    np.testing.assert_allclose(fit.error[:2], untouched.error[0])
    assert untouched.error[0] > 1
    assert fit_of(H=3, INIT=1, starts=start, sweeps=0).hopt == [3, 1]


def test_a_tie_goes_to_the_lowest_label():
    exact = X @ np.arange(1.0, 7)
    fit = fit_of(Y=exact, H=6, INIT=1, starts=TRUTH + 1, orders=np.arange(60))
    assert fit.cluster.value_counts().to_dict() == {1: 58, 2: 2}


def test_the_default_method_and_level_are_the_first_choices():
    explicit = fit_of(method="mbpls", option="none", parallel_level="high")
    np.testing.assert_array_equal(fit_of().error, explicit.error)


def test_one_cluster_gives_single_tables_and_hopt():
    fit = fit_of(G=1)
    assert fit.keys() == ["error", "beta.cr", "beta.raw", "hopt", "Ypred.cr", "Ypred.raw"]
    assert (fit.hopt, fit.beta_raw.shape, list(fit.beta_raw)) == (2, (7, 2), ["Y.1", "Y.2"])
    expected = oracle.squared_error(oracle.standardise(X), oracle.standardise(Y), BLO, 2, 1, False)
    assert fit.error == pytest.approx(expected / 2)


def test_the_result_keeps_what_prediction_needs():
    x = X.copy()
    fit, expected = fit_of(X=x), cw_predict(X[:9], fit_of())
    x[:] = 0
    predicted = cw_predict(X[:9], pickle.loads(pickle.dumps(fit)))
    pd.testing.assert_frame_equal(summary(predicted), summary(expected))


def test_new_rows_get_their_clusters_model_and_are_matched_by_name():
    frame = pd.DataFrame(X, columns=list("abcdef"))
    fit = fit_of(X=frame)
    new = cw_predict(frame[list("fedcba")], fit)
    for g, beta in enumerate(fit.beta_raw):
        rows = X[new.clusternew == g + 1]
        np.testing.assert_allclose(new.Ypred_raw[g], rows @ beta[1:] + beta.iloc[0], atol=1e-10)
    assert sorted(len(table) for table in cw_predict(frame[:1], fit).Ypred_cr) == [0, 1]
    with pytest.raises(ValueError, match=r"lacks \['f'\]"):
        cw_predict(frame.iloc[:, :5], fit)
    with pytest.raises(TypeError, match="new rows come first"):
        cw_predict(fit, frame)


def test_limits_of_rs_code_are_lifted():
    assert len(fit_of(INIT=1, blo=[1, 1, 4]).error) == 60
    assert len(cw_tenfold(Y, X, BLO, G=1, H=1, FOLD=60).sqrmse_val) == 60


@pytest.mark.parametrize(("method", "Gamma", "gamma"), METHODS)
def test_thousands_of_columns_are_fitted_exactly(method, Gamma, gamma):
    x, y, _ = oracle.two_regressions(20, 3000, 4)
    blo = [2000, 995, 5]
    fit = cw_multiblock(y, x, blo, "uniform", 2, 2, 2, method, Gamma, random_state=0)
    data, model = (oracle.standardise(x), oracle.standardise(y)), (blo, 2, gamma, True)
    assert fit.error[-1] == pytest.approx(oracle.total_error(*data, fit.cluster, *model) / 4)
    rows = (fit.cluster == 1).to_numpy()
    slopes = oracle.coefficients(data[0][rows], data[1][rows], *model)
    np.testing.assert_allclose(fit.beta_cr[0][1:], slopes, atol=1e-10)


def test_converged_mbra_warns_of_clusters_with_fewer_rows_than_columns():
    x, y, _ = oracle.two_regressions(30, 24)
    with pytest.warns(UserWarning, match="MBRA overfits"):
        cw_multiblock(y, x, [6] * 4, G=2, H=1, method="mbpcaiv", sweeps=None, random_state=0)


@pytest.fixture
def ctrl_c():
    """Python's own handler. A shell starts its background jobs with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before or signal.default_int_handler)


@pytest.mark.parametrize(
    ("owner", "name", "fit"),
    [
        (Mover, "rebuild", lambda: fit_of(INIT=100_000, n_jobs=2)),
        (Mover, "assign", lambda: ClusterwiseRegressor(n_init=100_000, n_jobs=2).fit(*TALL)),
        (mixture_search, "climb", lambda: ClusterwiseMixture(n_init=2000, n_jobs=2).fit(*TALL)),
    ],
    ids=["sweeps", "batch steps", "mixture"],
)
def test_ctrl_c_ends_a_fit_and_its_threads(monkeypatch, ctrl_c, owner, name, fit):
    step, once = getattr(owner, name), threading.Lock()

    def interrupting(*arguments):
        if once.acquire(blocking=False):
            _thread.interrupt_main()
        return step(*arguments)

    monkeypatch.setattr(owner, name, interrupting)
    with pytest.raises(KeyboardInterrupt):
        fit()
    for thread in threading.enumerate():
        if thread.name == "pymbcw":
            thread.join(30)
            assert not thread.is_alive()


def test_cross_validation_is_fit_and_predict_on_each_fold():
    order = np.random.default_rng(0).permutation(60)
    x = np.column_stack([X, np.arange(60) == order[0]])  # constant in the first fold's training
    errors = cw_tenfold(Y, x, [2, 5], G=1, H=2, FOLD=3, row_order=order)
    for fold, test in enumerate(np.split(order, 3)):
        train, width = np.setdiff1d(order, test), 6 if fold == 0 else 7
        fit = cw_multiblock(Y[train], x[train, :width], [2, width - 2], G=1, H=2)
        residuals = Y[test] - cw_predict(x[test, :width], fit).Ypred_raw.to_numpy()
        expected = ((residuals / Y[train].std(axis=0, ddof=1)) ** 2).sum() / 2
        assert (errors.sqrmse_cal[fold], errors.sqrmse_val[fold]) == pytest.approx(
            (fit.error, expected)
        )


def test_cross_validation_repeats_with_a_seed_and_sees_clusters():
    x = X + 3 * TRUTH[:, None]
    runs = [
        cw_tenfold(Y, x, BLO, G=G, H=4, FOLD=5, INIT=4, random_state=1, n_jobs=n_jobs)
        for G, n_jobs in ((2, 1), (2, 2), (1, 1))
    ]
    np.testing.assert_array_equal(runs[0].sqrmse_val, runs[1].sqrmse_val)
    assert runs[0].sqrmse_val.sum() < 0.6 * runs[2].sqrmse_val.sum()


@needs_r()
def test_folds_are_cut_as_in_r():
    pairs = [(n, k) for n in range(5, 130) for k in range(2, min(n, 12) + 1)]
    theirs = run_r(
        "list(f = unlist(Map(function(n, k) cut(1:n, k, labels = FALSE), p[, 1], p[, 2])))", p=pairs
    )
    ours = np.concatenate([equal_width_folds(n, k) + 1 for n, k in pairs])
    np.testing.assert_array_equal(ours, theirs["f"])


def with_cell(value):
    frame = pd.DataFrame(X, columns=list("abcdef")).astype({"c": object})
    frame.loc[4, "c"] = value
    return frame


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"X": with_cell(np.nan)}, r"X has a missing value \(NaN\) in row 5 .*column 'c'"),
        ({"X": with_cell("0,4")}, r"column 'c' .* is not numeric.*decimal comma"),
        ({"X": np.column_stack([X[:, :5], np.ones(60)])}, "X, column 6 .* is constant"),
        ({"Y": np.ones(60)}, "Y, column 1 .* is constant"),
        ({"blo": [2, 3]}, "blo adds up to 5 columns"),
        ({"X": pd.DataFrame(X), "Y": pd.DataFrame(Y)[::-1]}, "same rows in different orders"),
        ({"G": None}, "G is missing"),
        ({"G": 21}, "G=21 is out of range: use from 1 to 20"),
        ({"H": 7}, "H=7 is out of range: use from 1 to 6"),
        ({"Gamma": 0.5}, "Gamma has no use"),
        ({"method": "mbregular"}, "Gamma is missing"),
        ({"sweeps": -1}, "sweeps=-1 is out of range"),
        ({"INIT": 1, "starts": TRUTH}, r"starts\[0, 0\]=0 is out of range"),
        ({"INIT": 1, "starts": np.ones(60)}, r"starts\[0\] gives cluster 2 only 0 row"),
        ({"INIT": 3, "starts": TRUTH + 1}, "starts gives 1, INIT gives 3"),
        ({"INIT": 1, "orders": np.zeros(60)}, r"orders\[0\] lacks row 1"),
        ({"INIT": 1, "orders": np.arange(59)}, r"orders has shape \(1, 59\)"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        fit_of(**changes)


def test_a_job_beyond_the_machines_memory_is_refused(monkeypatch):
    monkeypatch.setattr("pymbcw._memory.machine_memory", lambda: 1000)
    with pytest.raises(ValueError, match=r"needs about .* GB of memory"):
        fit_of()


@given(st.integers(0, 2**32 - 1))
def test_any_shape_gives_a_finite_result_or_a_clear_error(seed):
    rng = np.random.default_rng(seed)
    n_rows, blo = rng.integers(3, 25), rng.integers(1, 12, size=rng.integers(1, 4))
    x = rng.integers(0, rng.choice([2, 3, 1000]), size=(n_rows, blo.sum()))
    x[0], x[1] = 0, 1
    y = x[:, : rng.integers(1, 4)] + rng.choice([0, 1]) * rng.normal(size=(n_rows, 1))
    method, Gamma, _ = METHODS[rng.integers(3)]
    arguments = (y, x, blo, rng.choice(["none", "uniform"]), rng.integers(1, 4), rng.integers(1, 4))
    options = {"INIT": 5, "method": method, "Gamma": Gamma, "sweeps": None, "random_state": 0}
    options["micro_cluster_size"] = rng.integers(1, 4)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", "A cluster has")
        try:
            fit = cw_multiblock(*arguments, **options)
            errors = cw_tenfold(*arguments, FOLD=3, **options)
        except ValueError as error:
            assert any(words in str(error) for words in ("out of range", "too few", "FOLD=3"))
            return
        assert np.isfinite(summary(cw_predict(x, fit)).to_numpy()).all()
    assert np.isfinite(errors.sqrmse_val).all()
    assert np.ravel(fit.error)[-1] == pytest.approx(summary(fit).criterion, abs=1e-6)
