import doctest
import pickle
import re
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pymbcw import ClusterwiseRegressor

from .samples import BLOCKS, FEATURES, LABELS, collected, to_spark

pytestmark = [pytest.mark.spark, pytest.mark.xdist_group("spark")]

PREDICTIONS = ["y0_prediction", "y.1_prediction"]


def test_micro_clusters_give_the_models_of_their_rows(estimator, frame, table):
    model = estimator.setMaxPasses(0).fit(frame)
    local = ClusterwiseRegressor(blocks=BLOCKS, block_weighting="uniform", gate=None, n_init=1)
    local.fit(table[FEATURES], table[LABELS], buckets=table["truth"])
    ours, theirs = (np.argsort(each[:, 0, 0]) for each in (model.coefficients, local.coef_))
    assert model.clusterSizes == [600, 600]
    # The column near 1e9 holds its spread to 7 digits.
    assert_allclose(model.coefficients[ours], local.coef_[theirs], rtol=1e-6)
    assert_allclose(model.intercepts[ours], local.intercept_[theirs], rtol=1e-6)
    assert model.criterion == pytest.approx(local.criterion_, rel=1e-4)
    assert model.summary.clusters["rows"].tolist() == [600, 600]


@pytest.mark.parametrize("assignment", ["soft", "hard"])
def test_transform_predicts_as_the_local_model_does(spark, model, table, assignment):
    # Rows between the clusters, where the two assignments differ; and no responses.
    between = (table[FEATURES] + table[FEATURES].sample(frac=1, random_state=0).to_numpy()) / 2
    new = between.assign(id=table["id"], note="kept")[["note", *FEATURES[::-1], "id"]]
    model = model.copy({model.assignment: assignment})
    result, local = collected(model.transform(to_spark(spark, new))), model.toLocal()
    assert list(result) == [*new, "cluster", *PREDICTIONS]
    assert_array_equal(result[list(new)], new)
    assert_array_equal(result["cluster"], local.predict_cluster(between))
    assert_allclose(result[PREDICTIONS], local.predict(between), rtol=0, atol=1e-12)
    own = np.einsum("nj,nqj->nq", between, model.coefficients[result["cluster"]])
    gap = np.abs(own + model.intercepts[result["cluster"]] - result[PREDICTIONS].to_numpy()).max()
    assert (gap < 1e-5) == (assignment == "hard")


def test_the_gate_sends_rows_to_their_clusters(model, frame):
    result = collected(model.transform(frame))
    agreement = np.mean(result["cluster"] == result["truth"])
    assert max(agreement, 1 - agreement) > 0.99
    assert np.median(np.abs(result[PREDICTIONS].to_numpy() - result[LABELS].to_numpy())) < 0.15


def test_the_local_model_needs_no_spark(model, table, tmp_path):
    local, X = model.toLocal(), table[FEATURES]
    assert not hasattr(local, "labels_")
    assert_array_equal(local.coef_, model.coefficients)
    (tmp_path / "local").write_bytes(pickle.dumps((local, X, local.predict(X))))
    script = (
        "import pickle, sys; sys.modules['pyspark'] = None\n"
        "model, X, expected = pickle.load(open(sys.argv[1], 'rb'))\n"
        "assert (model.predict(X) == expected).all()"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "local"], check=True)


def test_a_filter_on_the_output_sees_no_row_that_a_join_removed(spark, model, table):
    holed = table.head(40).astype({"x0": object})
    holed.loc[7, "x0"] = None
    ids = spark.range(40).where("id % 10 < 3 OR id = 39").hint("merge")
    joined = to_spark(spark, holed).join(spark.createDataFrame(ids.collect()), "id")
    chosen = model.transform(joined).filter("cluster = 0")
    kept = table.loc[[row.id for row in ids.collect()]]
    expected = kept["id"][model.toLocal().predict_cluster(kept[FEATURES]) == 0]
    plan = chosen._jdf.queryExecution().optimizedPlan().toString()
    assert plan.count("ArrowEvalPython") == plan.count("clusterwise") == 1
    assert collected(chosen)["id"].tolist() == expected.tolist() != []


def test_two_models_score_one_frame(model, frame):
    other = model.copy().setAssignment("hard").setClusterCol("k").setPredictionCols(["a.0", "b"])
    result = collected(other.transform(model.transform(frame)))
    assert list(result) == [*frame.columns, "cluster", *PREDICTIONS, "k", "a.0", "b"]
    assert_array_equal(result["k"], result["cluster"])
    assert_allclose(result[["a.0", "b"]], other.toLocal().predict(result[FEATURES]), atol=1e-12)


def test_tasks_that_fail_once_or_end_late_change_no_digit(estimator, model, frame, tmp_path):
    def unreliable(batches):
        import time

        from pyspark import TaskContext

        task = TaskContext.get()
        for number, batch in enumerate(batches):
            if number == 2 and task.partitionId() == 0 and task.attemptNumber() == 0:
                time.sleep(0.5)  # The other partitions end first.
                (tmp_path / f"stage {task.stageId()}").touch()
                raise OSError("This task fails once, on purpose.")
            yield batch

    plain = frame.toDF(*(f"c{place}" for place in range(len(frame.columns))))
    again = estimator.fit(plain.mapInArrow(unreliable, plain.schema).toDF(*frame.columns))
    assert len(list(tmp_path.iterdir())) >= 3  # once in the survey, and in each later pass
    assert_array_equal(again.coefficients, model.coefficients)
    assert_array_equal(again.toLocal().start_criteria_, model.toLocal().start_criteria_)


@pytest.mark.parametrize("passes", [0, 5])
def test_other_partitions_give_the_same_clusters_and_numbers(estimator, frame, table, passes):
    estimator.setParams(nClusters=3, maxPasses=passes)
    model = estimator.fit(frame.coalesce(1))
    assert model.clusterSizes == sorted(model.clusterSizes, reverse=True)
    scattered = frame.repartition(6, "truth")  # At least four are empty.
    again = estimator.fit(scattered)
    assert_allclose(again.coefficients, model.coefficients, rtol=1e-5)
    X = table[FEATURES]
    assert_array_equal(
        collected(again.transform(scattered))["cluster"], model.toLocal().predict_cluster(X)
    )


def test_what_the_driver_receives_does_not_grow_with_the_rows(spark, estimator):
    def received(n_rows):
        rows = spark.range(n_rows, numPartitions=2).selectExpr("rand(0) x", "rand(5) y")
        sizes, collect = [], type(rows).collect

        def watched(self):
            found = collect(self)
            sizes.append(len(pickle.dumps(found)))
            return found

        with mock.patch.object(type(rows), "collect", watched):
            assert sum(estimator.fit(rows).clusterSizes) == n_rows
        return sum(sizes)

    estimator.setParams(featuresCols=["x"], labelCols=["y"], blocks=None, maxPasses=1)
    assert received(20_000) == pytest.approx(few := received(1000), rel=0.01)
    assert few > 400 * 2 * 8


@pytest.mark.parametrize("method", [{"method": "mbra"}, {"method": "regularized", "gamma": 0.3}])
def test_few_distinct_rows_of_any_numeric_type(spark, estimator, method):
    rows = spark.range(360, numPartitions=2).selectExpr(
        "id", "id % 2 = 0 AS flag", "CAST(id % 3 AS byte) AS small", "7 AS constant",
        "CAST(id % 4 / 4 AS decimal(4, 2)) AS price", "CAST(id % 3 * (id % 4) AS float) AS y",
    )  # fmt: skip
    names = ["flag", "small", "constant", "price"]
    estimator.setParams(featuresCols=names, labelCols="y", blocks=[2, 2], nInit=50, **method)
    estimator.setMaxPasses(0)
    model, table = estimator.fit(rows), collected(rows).astype(float)
    # Each distinct row is a micro-cluster, so the clusters are those of these buckets.
    local = ClusterwiseRegressor(blocks=[2, 2], block_weighting="uniform", n_init=50, **method)
    local.set_params(gate=None, random_state=0)
    local.fit(table[names], table["y"], buckets=table["id"] % 12)
    assert model.criterion == pytest.approx(local.criterion_, rel=1e-9, abs=1e-9)
    assert sum(model.clusterSizes) == 360
    assert model.toLocal().predict(table[names]).shape == (360,)


def test_the_examples_in_the_docstrings(spark):
    import pymbcw.spark

    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for name in pymbcw.spark.__all__:
        text = getattr(pymbcw.spark, name).__doc__
        example = doctest.DocTestParser().get_doctest(text, {"spark": spark}, name, None, 0)
        failed, attempted = runner.run(example)
        assert attempted and not failed


def test_the_examples_in_the_manual(spark, tmp_path):
    page = Path(__file__).parents[2] / "docs" / "spark.md"
    if not page.exists():
        pytest.skip("the manual is not here")
    session, *examples = re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
    assert "getOrCreate" in session  # Ours stands in for it.
    names = {"spark": spark}
    exec("".join(examples).replace('"clusterwise"', repr(str(tmp_path / "model"))), names)
    assert names["search"].n_clusters_ > 1
    assert list(names["local"].feature_names_in_[:3]) == ["x0", "x1", "scan[0]"]
