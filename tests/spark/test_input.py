import subprocess
import sys

import pytest

from .samples import FEATURES, to_spark

pytestmark = [pytest.mark.spark, pytest.mark.xdist_group("spark")]


def test_importing_without_pyspark_says_what_to_install():
    script = "import sys; sys.modules['pyspark'] = None; import pymbcw; import pymbcw.spark"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "needs pyspark. Run: pip install pyspark pyarrow" in run.stderr


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"featuresCols": None}, "featuresCols is missing"),
        ({"labelCols": []}, "labelCols is missing"),
        ({"featuresCols": ["x0", "x9"]}, "featuresCols names 'x9', which the DataFrame lacks"),
        ({"labelCols": ["X0"]}, "'x0' is named more than once"),
        ({"labelCols": ["text"]}, "'text' of labelCols holds string, not numbers"),
        ({"featuresCols": ["day"]}, "'day' of featuresCols holds date"),
        ({"featuresCols": ["twice"]}, "'twice', which the DataFrame has 2 times"),
        ({"labelCols": ["pair"]}, "'pair' of labelCols holds vectors"),
        ({"clusterCol": "ID"}, "already has the output column 'ID'.*set clusterCol"),
        ({"clusterCol": "y0_prediction"}, "'y0_prediction' is named more than once"),
        ({"predictionCols": "one"}, r"predictionCols is \['one'\], but needs one name for each"),
        ({"predictionCols": ["a", "truth"]}, "output column 'truth'.*set predictionCols"),
        ({"weightCol": "w"}, "weightCol names 'w', which the DataFrame lacks"),
        ({"weightCol": "pair"}, "'pair' of weightCol holds vectors"),
        ({"maxPasses": -1}, "maxPasses=-1"),
        ({"tol": -0.1}, "tol=-0.1"),
        ({"blocks": [2, 2]}, "blocks adds up to 4 columns.*featuresCols has 5"),
        ({"blocks": {"a": ["x0", "y0"]}}, "names 'y0', which featuresCols lacks"),
        ({"blocks": {"a": FEATURES[1:]}}, "'x0'.* is in no block"),
        ({"nClusters": 0}, "nClusters=0"),
        ({"nComponents": 6}, "nComponents=6 .* 1 to 5"),
        ({"method": "pls"}, "method='pls' is unknown"),
        ({"method": "regularized"}, "gamma is missing"),
        ({"gamma": 0.5}, "gamma has no use"),
        ({"blockWeighting": "equal"}, "blockWeighting='equal'"),
        ({"nInit": None}, "nInit is missing"),
        ({"maxSweeps": -1}, "maxSweeps=-1"),
        ({"minClusterSize": 1}, "minClusterSize=1"),
        ({"nClusters": 31}, r"nMicroClusters=30 .* at least 31 \(nClusters\)"),
        ({"sampleSize": 29}, "sampleSize=29"),
        ({"sampleSize": 10**8}, "MB for 7 columns.*Lower sampleSize"),
        ({"sampleSize": 10**6, "nMicroClusters": 10**6}, "Lower nMicroClusters"),
        ({"assignment": "firm"}, "assignment='firm'"),
        ({"seed": 2**40}, "seed=1099511627776"),
    ],
)
def test_a_bad_setting_is_refused_before_any_job(spark, estimator, frame, settings, message):
    extra = "'0,4' text", "current_date() day", "1 twice", "2 twice", "array(1, 2) pair"
    frame, tracker = frame.selectExpr("*", *extra), spark.sparkContext.statusTracker()
    jobs = set(tracker.getJobIdsForGroup())
    with pytest.raises(ValueError, match=message):
        estimator.setParams(**settings).fit(frame)
    assert set(tracker.getJobIdsForGroup()) <= jobs


def test_the_wrong_kind_of_argument(estimator, model, table):
    with pytest.raises(TypeError, match="nClusters"):
        estimator.setNClusters(2.5)
    with pytest.raises(TypeError, match=r"featuresCols.*list of column names"):
        estimator.setFeaturesCols([0, 1])
    with pytest.raises(ValueError, match=r"'n_clusters' is unknown.*nClusters"):
        estimator.setParams(n_clusters=2)
    for call in (estimator.fit, model.transform):
        with pytest.raises(TypeError, match="must be a Spark DataFrame, not pandas"):
            call(table)


def test_a_stream_and_spark_connect_are_refused(spark, estimator, model):
    with pytest.raises(ValueError, match="dataset is a stream"):
        estimator.fit(spark.readStream.format("rate").load())
    remote = type("DataFrame", (), {"__module__": "pyspark.sql.connect.dataframe"})()
    for call in (estimator.fit, model.transform):
        with pytest.raises(TypeError, match="Spark Connect"):
            call(remote)


def test_each_parameter_has_its_getter_and_setter(estimator):
    assert len(estimator.params) == 20
    for param in estimator.params:
        name = param.name[0].upper() + param.name[1:]
        value = estimator.getOrDefault(param)
        estimator.clear(param)
        assert getattr(estimator, f"set{name}")(value) is estimator
        assert estimator.isSet(param) and getattr(estimator, f"get{name}")() == value


def test_each_column_with_unusable_values_is_named(spark, estimator):
    rows = spark.range(50, numPartitions=2).selectExpr(
        "id",
        "nullif(id % 25, 0) AS gaps",
        "if(id = 7, double('NaN'), id) AS nan",
        "if(id = 3, array(1), if(id = 4, NULL, array(id, nullif(id, 5)))) AS pair",
        "if(id = 49, double('-Infinity'), id) AS y",
    )
    estimator.setParams(featuresCols=["id", "gaps", "nan", "pair"], labelCols=["y"], blocks=None)
    with pytest.raises(ValueError, match="null, NaN, infinite") as error:
        estimator.fit(rows)
    assert (
        "in column 'gaps' in 2 row(s), column 'nan' in 1 row(s), column 'pair' in 3 row(s) (or its "
        "length is not 2), column 'y' in 1 row(s). Drop"
    ) in str(error.value)


@pytest.mark.parametrize(
    ("n_rows", "distinct", "message"),
    [
        (0, 1, "has 0 row"),
        (5, 5, "nClusters=2 is out of range"),
        (40, 1, "form 1 micro-cluster.*too few for nClusters=2"),
    ],
)
def test_too_few_rows(spark, estimator, n_rows, distinct, message):
    rows = spark.range(n_rows, numPartitions=1).selectExpr(f"id % {distinct} AS x", "1 AS y")
    with pytest.raises(ValueError, match=message):
        estimator.setParams(featuresCols=["x"], labelCols=["y"], blocks=None).fit(rows)


@pytest.mark.parametrize(
    ("weight", "message"),
    [
        ("id - 3", r"column 'w' in 3 row\(s\) \(or it is a negative weight\)"),
        ("0", r"0 row\(s\) of a weight above 0"),
    ],
)
def test_unusable_weights(spark, estimator, weight, message):
    rows = spark.range(50, numPartitions=1).selectExpr("id", "id % 7 AS y", f"{weight} AS w")
    with pytest.raises(ValueError, match=message):
        estimator.setParams(featuresCols="id", labelCols="y", blocks=None, weightCol="w").fit(rows)


def test_transform_names_the_column(spark, model, frame, table):
    from pyspark.errors import PythonException
    from pyspark.sql.functions import array

    with pytest.raises(ValueError, match="names 'x4', which the DataFrame lacks"):
        model.transform(frame.drop("x4"))
    with pytest.raises(ValueError, match="'x4' must hold single numbers"):
        model.transform(frame.withColumn("x4", array("x4")))
    with pytest.raises(ValueError, match="already has the output column 'cluster'"):
        model.transform(model.transform(frame))
    with pytest.raises(ValueError, match=r"has 1 column\(s\), but the model was fitted to 5"):
        model.copy().setFeaturesCols(["x0"]).transform(frame)
    holed = table.head(3).copy()
    holed.loc[1, "x 3"] = None
    with pytest.raises(PythonException, match=r"A value is null.* in column 'x 3'\. Drop"):
        model.transform(to_spark(spark, holed)).collect()
    assert model.transform(frame.where("id < 0")).collect() == []
