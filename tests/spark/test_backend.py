import os
import warnings
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin, clone

import pymbcw
from pymbcw import datasets
from pymbcw._parallel import active_backend, run_tasks

from .cluster import IN_ONE_JVM

pytestmark = [pytest.mark.spark, pytest.mark.xdist_group("spark")]


@pytest.fixture
def backend(spark):
    """Enters spark_backend, and counts its jobs and broadcasts."""
    from pymbcw.spark import spark_backend

    context = spark.sparkContext
    with (
        mock.patch.object(context, "parallelize", wraps=context.parallelize) as jobs,
        mock.patch.object(context, "broadcast", wraps=context.broadcast) as broadcasts,
    ):
        yield mock.Mock(side_effect=lambda: spark_backend(spark), jobs=jobs, broadcasts=broadcasts)


def assert_same_attributes(remote, local):
    names = [name for name in vars(local) if name.endswith("_") and not name.startswith("_")]
    assert len(names) > 4
    for name in names:
        ours, theirs = getattr(remote, name), getattr(local, name)
        if isinstance(theirs, pd.DataFrame):
            pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
        else:
            np.testing.assert_equal(np.asarray(ours), np.asarray(theirs), err_msg=name)


def clusterwise_data():
    data = datasets.make_clusterwise(90, 6, separation=1, random_state=0)
    return data.X, data.Y


def pccr_data():
    data = datasets.make_pccr(3, random_state=0)
    return data.X, data.y, data.groups


def three_way_data():
    return (datasets.make_three_way((12, 16, 4), random_state=0).X,)


@pytest.mark.parametrize(
    ("name", "settings", "data"),
    [
        ("ClusterwiseRegressor", {"n_clusters": 3, "n_init": 11}, clusterwise_data),
        ("ClusterwiseRegressor", {"method": "mbra", "micro_cluster_size": 3}, clusterwise_data),
        (
            "ClusterwiseRegressorCV",
            {"n_clusters": [2, 3], "n_components": [1, 2], "cv": 3, "n_init": 3},
            clusterwise_data,
        ),
        ("ThreeWayClustering", {"n_clusters": 3, "n_init": 5}, three_way_data),
        ("PCCR", {"n_clusters": 4, "n_components": 2, "n_init": 40}, pccr_data),
        (
            "PCCRCV",
            {"n_clusters": [2, 3], "n_components": [1, 2], "alpha": 0.05, "cv": 3, "n_init": 4},
            pccr_data,
        ),
    ],
)
def test_an_estimator_gives_the_local_result_to_the_last_digit(backend, name, settings, data):
    estimator = getattr(pymbcw, name)(**settings, random_state=1)
    with backend():
        remote = clone(estimator).fit(*data())
    assert backend.jobs.called
    assert_same_attributes(remote, estimator.fit(*data()))


def test_select_three_way_gives_the_local_result(backend):
    def select():
        return pymbcw.select_three_way(*three_way_data(), 4, n_init=3, random_state=0)

    with backend():
        remote = select()
    local = select()
    assert backend.jobs.call_count == 1
    pd.testing.assert_frame_equal(remote.table, local.table, check_exact=True)
    for key, model in local.models.items():
        assert_same_attributes(remote.models[key], model)


def test_a_gate_defined_in_a_notebook_reaches_the_executors(backend):
    class Threshold(ClassifierMixin, BaseEstimator):
        def fit(self, X, y):
            self.classes_ = np.unique(y)
            return self

        def predict(self, X):
            return (X[:, 0] > 0).astype(int)

    estimator = pymbcw.ClusterwiseRegressorCV(2, 1, cv=2, gate=Threshold(), random_state=0)
    with backend():
        remote = clone(estimator).fit(*clusterwise_data())
    assert_same_attributes(remote, estimator.fit(*clusterwise_data()))


def test_tasks_run_on_every_executor_and_return_in_order(backend):
    def where(shared, item):
        return shared + item, os.getppid()  # Each executor has its own parent of Python workers.

    with backend():
        outcomes = run_tasks(where, 100, range(21))
    assert [value for value, _ in outcomes] == list(range(100, 121))
    assert len({parent for _, parent in outcomes} - {os.getppid()}) == (1 if IN_ONE_JVM else 2)
    assert active_backend.get() is None


def test_the_driver_and_both_executors_are_on_loopback(spark):
    members = spark.sparkContext._jsc.sc().statusTracker().getExecutorInfos()
    assert [member.host() for member in members] == ["127.0.0.1"] * (1 if IN_ONE_JVM else 3)


def test_data_is_broadcast_once_until_it_changes_and_is_then_freed(spark, backend):
    def take(shared, item):
        return shared[0][item]

    data, files = np.arange(4.0), set(os.listdir(spark.sparkContext._temp_dir))
    with backend():
        assert run_tasks(take, (data,), [0, 1]) == [0, 1]
        assert run_tasks(take, (data,), [2, 3]) == [2, 3]
        assert backend.broadcasts.call_count == 1
        data[0] = 9
        assert run_tasks(take, (data,), [0, 1]) == [9, 1]
        assert len(set(os.listdir(spark.sparkContext._temp_dir)) - files) == 2
    assert set(os.listdir(spark.sparkContext._temp_dir)) == files


def test_the_sweeps_of_a_search_share_a_broadcast(backend):
    with backend():
        pymbcw.ClusterwiseRegressor(3, n_init=6, random_state=1).fit(*clusterwise_data())
    assert backend.jobs.call_count > backend.broadcasts.call_count > 0


def test_a_task_that_fails_once_changes_nothing(backend, tmp_path):
    def spoil_then_fail(shared, item):
        from pyspark import TaskContext

        if item == 1 and TaskContext.get().attemptNumber() == 0:
            shared[:] = -1
            (tmp_path / "failed").touch()
            raise OSError("This task fails once, on purpose.")
        return shared[item]

    with backend():
        assert run_tasks(spoil_then_fail, np.arange(6), range(6)) == list(range(6))
    assert (tmp_path / "failed").exists()


def test_errors_and_warnings_arrive_as_they_do_locally(backend):
    def complain(shared, item):
        if item == 0:
            warnings.warn("from a task", RuntimeWarning, stacklevel=1)
        if item >= 2:
            raise ValueError(f"item {item} is wrong")

    with (
        pytest.warns(RuntimeWarning, match="from a task"),
        pytest.raises(ValueError, match=r"^item 2 is wrong$"),
        backend(),
    ):
        run_tasks(complain, None, range(4))
    assert active_backend.get() is None


def test_only_a_session_is_accepted(spark):
    from pymbcw.spark import spark_backend

    refused = pytest.raises(TypeError, match=r"must be a SparkSession.*SparkContext")
    with refused, spark_backend(spark.sparkContext):
        pass
