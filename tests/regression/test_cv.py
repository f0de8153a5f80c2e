"""ClusterwiseRegressorCV."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import GroupKFold, KFold, LeaveOneOut, ShuffleSplit, TimeSeriesSplit

from pymbcw import ClusterwiseRegressor, ClusterwiseRegressorCV, MultiblockRegressor, _memory
from pymbcw._core.regression import folds
from pymbcw.estimators import _regression_folds

from .samples import BLOCKS, segments

X, Y, TRUTH = segments()
FARMS = np.array([f"farm {row % 12}" for row in range(len(X))])


def searcher(n_clusters=(1, 2), n_components=(1, 2), **options):
    defaults = {"cv": 4, "n_init": 3, "gate": "centroid", "random_state": 0}
    return ClusterwiseRegressorCV(n_clusters, n_components, **defaults | options)


def test_it_finds_the_two_segments_and_refits_them():
    options = {"blocks": BLOCKS, "n_init": 3, "gate": "forest", "random_state": 0}
    x, y, _ = segments(noise=0.7)
    model = searcher([3, 1, 2, 2], [3], **options).fit(x, y)
    assert model.summary().cv_results["n_clusters"].tolist() == [1, 2, 3]
    assert (model.n_clusters_, model.n_components_) == (2, 3)
    assert_array_equal(model.predict(x), ClusterwiseRegressor(2, 3, **options).fit(x, y).predict(x))


@pytest.mark.parametrize("cv", [KFold(3), TimeSeriesSplit(3), list(KFold(4).split(X))])
def test_errors_are_those_of_a_plain_loop(cv):
    expected = []
    for train, test in cv.split(X) if hasattr(cv, "split") else cv:
        predicted = MultiblockRegressor(2).fit(X.iloc[train], Y.iloc[train]).predict(X.iloc[test])
        expected.append((((Y.iloc[test] - predicted) / Y.iloc[train].std()) ** 2).mean(axis=None))
    model = searcher(1, 2, cv=cv).fit(X, Y)
    assert_allclose(model.fold_errors_, [expected])
    mean, spread = np.mean(expected), pd.Series(expected).sem()
    assert_allclose(
        model.cv_results_[["mean_error", "std_error", "rmse"]], [[mean, spread, mean**0.5]]
    )


@pytest.mark.parametrize("options", [{"gate": "forest"}, {"gate": "knn", "micro_cluster_size": 4}])
def test_pure_noise_cannot_be_predicted(options):
    generator = np.random.default_rng(0)
    noise, y = generator.normal(size=(200, 2)), generator.normal(size=200)
    model = searcher([1, 4], 1, **options).fit(noise, y)
    assert model.n_clusters_ == 1
    assert model.cv_results_["mean_error"].min() > 0.97
    # The clusters do fit noise closely, so any leak of y would show.
    assert (
        ClusterwiseRegressor(4, 1, gate=None, random_state=0).fit(noise, y).criterion_ < 0.15 * 200
    )


@pytest.mark.parametrize("options", [{}, {"micro_cluster_size": 5}])
def test_held_out_rows_change_nothing_that_is_learnt(monkeypatch, options):
    learnt, original = [], folds.predict_through

    def spy(gate, fit, points, soft):
        learnt.append([fit.scaling.mean, fit.labels, fit.buckets, gate.centres])
        return original(gate, fit, points, soft)

    monkeypatch.setattr(folds, "predict_through", spy)
    factor = np.where(X.index < 90, 1, -50)[:, None]
    for x, y in ((X, Y), (X * factor, Y * factor)):
        searcher(2, 1, cv=[(range(90), range(90, 120))], **options).fit(x, y)
    np.testing.assert_equal(*learnt)
    assert (learnt[0][2] is not None) == bool(options)


def test_the_simplest_model_within_one_standard_error_is_the_default():
    x, y = X[TRUTH == 0], Y[TRUTH == 0]
    simple, best = (searcher(1, range(1, 7), selection=s).fit(x, y) for s in ("one_se", "best"))
    table = simple.cv_results_
    least = table.loc[table["mean_error"].idxmin()]
    within = table[table["mean_error"] <= least["mean_error"] + least["std_error"]]
    assert simple.n_components_ == within["n_components"].min() < best.n_components_
    assert best.n_components_ == least["n_components"]
    assert table.loc[table["chosen"], "n_components"].tolist() == [simple.n_components_]


def test_the_default_grid_has_one_cluster_and_shrinks_to_the_data():
    table = searcher(None, None).fit(X, Y).cv_results_
    assert set(table["n_clusters"]) == {1, 2, 3, 4} and set(table["n_components"]) == {1, 2, 3}
    table = searcher(None, None, cv=LeaveOneOut()).fit(X.iloc[:8, :1], Y[:8]).cv_results_
    assert table[["n_clusters", "n_components"]].to_numpy().tolist() == [[1, 1], [2, 1]]


def test_errors_depend_on_neither_the_threads_nor_the_rest_of_the_grid():
    whole = searcher(gate="forest", n_jobs=2).fit(X, Y).fold_errors_
    assert_array_equal(searcher(2, 2, gate="forest").fit(X, Y).fold_errors_, whole[-1:])


def test_one_split_takes_its_standard_error_from_the_rows():
    split = ShuffleSplit(1, test_size=40, random_state=0)
    train, test = next(split.split(X))
    predicted = MultiblockRegressor(1).fit(X.iloc[train], Y.iloc[train]).predict(X.iloc[test])
    errors = (((Y.iloc[test] - predicted) / Y.iloc[train].std()) ** 2).mean(axis=1)
    assert_allclose(searcher(1, 1, cv=split).fit(X, Y).cv_results_["std_error"], errors.sem())


def test_repeated_splits_do_not_shrink_the_standard_error():
    model = searcher(1, 1, cv=3 * list(KFold(4).split(X))).fit(X, Y)
    assert_allclose(model.cv_results_["std_error"], model.fold_errors_.std(ddof=1) / np.sqrt(4))


def test_buckets_stay_together_and_groups_are_held_out_whole(monkeypatch):
    trials, original = [], _regression_folds.score_fold
    monkeypatch.setattr(
        _regression_folds, "score_fold", lambda t, task: trials.append(t) or original(t, task)
    )
    for cv in (3, GroupKFold(3)):
        model = searcher(cv=cv).fit(X, Y, buckets=FARMS, groups=FARMS)
        assert_array_equal(model.labels_ == model.labels_[0], TRUTH == 0)
        for fold in trials[-1].folds:
            assert not set(FARMS[fold.train]) & set(FARMS[fold.test])
            assert len(set(zip(fold.buckets, FARMS[fold.train], strict=True))) == 8


@pytest.mark.parametrize("model", [searcher(2, 1), ClusterwiseRegressor(2, 1, random_state=0)])
def test_overfitted_mbra_is_reported_once_at_the_users_line(model):
    noise = np.random.default_rng(0).normal(size=(24, 21))
    with pytest.warns(UserWarning, match="MBRA overfits") as caught:
        model.set_params(method="mbra", blocks=[5] * 4).fit(noise[:, 1:], noise[:, 0])
    assert [warning.filename for warning in caught] == [__file__]


def test_progress_shows_only_on_request(capsys):
    searcher().fit(X, Y)
    assert capsys.readouterr() == ("", "")
    searcher(progress=True).fit(X, Y)
    assert "folds" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "given", "message"),
    [
        ({"n_clusters": []}, {}, "n_clusters is empty"),
        ({"n_clusters": [2, 31]}, {}, "from 1 to 30"),
        ({"n_components": [0, 1]}, {}, "n_components=0"),
        ({"n_components": [1.5]}, {}, "whole number"),
        ({"selection": "min"}, {}, "selection"),
        ({"gate": None}, {}, "gate=None"),
        ({"cv": 1}, {}, "cv=1"),
        ({"cv": 13}, {"groups": FARMS}, "12 groups"),
        ({"cv": "ten"}, {}, "cv must be"),
        ({"cv": KFold}, {}, "cv must be"),
        ({"cv": iter([])}, {}, "no split"),
        ({"cv": [(range(60), range(50, 120))]}, {}, "trains on a row"),
        ({"cv": [(range(60), [500])]}, {}, "Split 0"),
        ({"cv": [(range(60), [])]}, {}, "Split 0"),
        ({"micro_cluster_size": 100}, {}, "too few for 2 clusters"),
        ({"micro_cluster_size": 5}, {"buckets": FARMS}, "only one"),
        ({"cv": 2}, {"buckets": TRUTH, "groups": TRUTH}, "split 0 are in 1 of the buckets"),
    ],
)
def test_bad_options_are_refused_before_any_fit(monkeypatch, options, given, message):
    monkeypatch.delattr(_regression_folds, "run_tasks")
    with pytest.raises((ValueError, TypeError), match=message):
        searcher(**options).fit(X, Y, **given)


def test_a_job_beyond_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr(_memory, "machine_memory", lambda: 1e4)
    with pytest.raises(ValueError, match="Refitting 120 rows"):
        searcher().fit(X, Y)
