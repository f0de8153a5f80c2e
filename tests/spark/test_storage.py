import json
import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from .samples import FEATURES, collected
from .stored import FORMAT_1, expected_of_format_1

pytestmark = [pytest.mark.spark, pytest.mark.xdist_group("spark")]


def test_a_loaded_model_is_the_saved_one(model, table, tmp_path):
    model.save(tmp_path / "model")
    # The error's class depends on Spark's version.
    with pytest.raises(Exception, match="already exists"):
        model.save(tmp_path / "model")
    model.copy().setClusterCol("group").setPredictionCols(["a", "b"]).write().overwrite().save(
        str(tmp_path / "model")
    )
    loaded = type(model).load(tmp_path / "model")
    assert (loaded.uid, loaded.getClusterCol()) == (model.uid, "group")
    assert loaded.getPredictionCols() == ["a", "b"]
    assert list(loaded.getBlocks().items()) == list(model.getBlocks().items())
    assert str(loaded.summary) == str(model.summary)
    X = table[FEATURES] + np.random.default_rng(0).normal(0, 3, (len(table), 5))
    assert_array_equal(loaded.toLocal().predict(X), model.toLocal().predict(X))


def test_a_pipeline_with_a_vector_fits_saves_and_loads(estimator, frame, table, tmp_path):
    from pyspark.ml import Pipeline, PipelineModel
    from pyspark.ml.feature import VectorAssembler

    frame = frame.toDF("a", "b", "c", "d", "e", "y", "z", "id", "truth")
    estimator.setParams(featuresCols=["e", "v"], labelCols=["y"], blocks={"V": "v", "E": "e"})
    assembler = VectorAssembler(inputCols=["a", "b", "c", "d"], outputCol="v")
    Pipeline(stages=[assembler, estimator]).save(str(tmp_path / "unfitted"))
    pipeline = Pipeline.load(str(tmp_path / "unfitted"))
    stage = pipeline.getStages()[1]
    fitted = pipeline.fit(frame, {stage.nComponents: 3, stage.clusterCol: "group"})
    fitted.save(str(tmp_path / "fitted"))
    result = PipelineModel.load(str(tmp_path / "fitted")).transform(frame)
    assert result.schema["v"] == assembler.transform(frame).schema["v"]
    result, local = collected(result.drop("v")), fitted.stages[1].toLocal()
    X = result[["e", "a", "b", "c", "d"]].set_axis(["e", "v[0]", "v[1]", "v[2]", "v[3]"], axis=1)
    assert local.summary().clusters["components"].tolist() == [3, 3]
    assert_array_equal(result["group"], local.predict_cluster(X))
    assert_allclose(result["y_prediction"], local.predict(X), rtol=0, atol=1e-12)
    assert np.median(np.abs(result["y_prediction"] - table["y0"])) < 0.15


def test_format_1_still_loads_and_predicts(spark):
    from pymbcw.spark import SparkClusterwiseRegressorModel

    model, expected = SparkClusterwiseRegressorModel.load(FORMAT_1), expected_of_format_1()
    rows = [(number, row[0], row[1:]) for number, row in enumerate(expected["X"])]
    frame = spark.createDataFrame(rows, "id long, dose double, scan array<double>")
    result = collected(model.transform(frame))
    assert_array_equal(result["cluster"], expected["cluster"])
    assert_allclose(result[["y0_prediction", "y1_prediction"]], expected["soft"], rtol=1e-10)
    X = pd.DataFrame(expected["X"], columns=["dose", "scan[0]", "scan[1]", "scan[2]"])
    assert_allclose(model.setAssignment("hard").toLocal().predict(X), expected["hard"], rtol=1e-10)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"formatVersion": 2, "pymbcwVersion": "9.0", "paramMap": {"unheardOf": 1}},
            r"format 2 by pymbcw 9\.0.* up to 1\. Upgrade pymbcw",
        ),
        ({"formatVersion": None}, "damaged: its formatVersion is None"),
        ({"class": "pyspark.ml.Other"}, r"holds a pyspark\.ml\.Other, not a pymbcw"),
        ({"model": {}}, "damaged: it lacks 'features'"),
    ],
)
def test_what_cannot_be_read_says_why(spark, tmp_path, change, message):
    from pymbcw.spark import SparkClusterwiseRegressorModel

    shutil.copytree(FORMAT_1, tmp_path / "model")
    (file,) = (tmp_path / "model" / "metadata").iterdir()
    file.write_text(json.dumps(json.loads(file.read_text()) | change))
    with pytest.raises(ValueError, match=message):
        SparkClusterwiseRegressorModel.load(tmp_path / "model")
