"""The stored format, without a JVM."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pymbcw import ClusterwiseRegressor

from .stored import FORMAT_1, expected_of_format_1

pytest.importorskip("pyspark")
parquet = pytest.importorskip("pyarrow.parquet")

from pymbcw.spark._columns import Columns  # noqa: E402
from pymbcw.spark._fitted import Fitted  # noqa: E402
from pymbcw.spark._format import decode, encode  # noqa: E402


@pytest.fixture
def stored():
    (file,) = (FORMAT_1 / "metadata").iterdir()
    rows = parquet.read_table(FORMAT_1 / "data").to_pylist()
    arrays = {row["name"]: np.reshape(row["values"], row["shape"]) for row in rows}
    return json.loads(file.read_text())["model"], arrays


def predict_as_documented(description, arrays, row):
    """The steps of docs/stored_models.md, with none of our code."""
    order = [place for block in description["blocks"] for place in block["predictors"]]
    mean, deviation, split = arrays["scaling/mean"], arrays["scaling/deviation"], len(order)
    z = (row[order] - mean[:split]) / np.where(deviation > 0, deviation, np.inf)[:split]
    scores, predictions = [], []
    for cluster in range(len(description["clusterSizes"])):
        own = f"clusters/{cluster}/"
        scores.append((z - arrays[own + "xMean"]) @ arrays[own + "weights"])
        predictions.append(arrays[own + "yMean"] + arrays[own + "yLoadings"] @ scores[-1])
    features, votes, root = np.concatenate([z, *scores]).astype(np.float32), [], 0
    for size in arrays["gate/treeSizes"].astype(int):
        node = root
        while arrays["gate/children"][node, 0] >= 0:
            right = features[int(arrays["gate/feature"][node])] > arrays["gate/threshold"][node]
            node = root + int(arrays["gate/children"][node, int(right)])
        votes.append(arrays["gate/votes"][node])
        root += size
    shares = arrays["gate/shares"]
    odds = shares * ((np.mean(votes, axis=0) + 0.001) / shares) ** arrays["gate/sharpness"]
    return odds / odds.sum() @ predictions * deviation[split:] + mean[split:]


def test_the_documented_steps_give_the_recorded_predictions(stored):
    expected = expected_of_format_1()
    predicted = [predict_as_documented(*stored, np.array(row)) for row in expected["X"]]
    assert_allclose(predicted, expected["soft"], rtol=1e-10)


def test_format_1_means_what_it_meant(stored):
    import pyarrow as pa

    fitted, expected = decode(*stored), expected_of_format_1()
    X = np.array(expected["X"])
    batch = pa.StructArray.from_arrays([X[:, 0].copy(), pa.array(X[:, 1:].tolist())], ["a", "b"])
    for assignment in ("soft", "hard"):
        cluster, *predicted = fitted.apply(fitted.features, assignment == "soft", batch).flatten()
        assert_array_equal(cluster, expected["cluster"])
        assert_allclose(np.transpose(predicted), expected[assignment], rtol=1e-10)
    assert fitted.fit.criterion == pytest.approx(expected["criterion"], rel=1e-10)


def test_we_still_write_format_1(stored):
    description, arrays = encode(decode(*stored))
    assert json.loads(json.dumps(description)) == stored[0]
    np.testing.assert_equal(arrays, stored[1])


@pytest.mark.parametrize(
    ("name", "place", "value", "message"),
    [
        ("gate/children", (0, 1), 0, "points outside"),
        ("gate/children", (0, 0), 10**6, "points outside"),
        ("gate/feature", 0, 99, "points outside"),
        ("gate/treeSizes", 0, 10**6, "do not match"),
        ("scaling/mean", 0, np.nan, "scaling/mean"),
    ],
)
def test_damaged_arrays_are_refused(stored, name, place, value, message):
    stored[1][name][place] = value
    with pytest.raises(ValueError, match=message):
        decode(*stored)


def test_arrays_of_the_wrong_shape_are_refused(stored):
    description, arrays = stored
    for name, array in arrays.items():
        with pytest.raises(ValueError, match=name):
            decode(description, arrays | {name: array[None]})


@settings(max_examples=15)
@given(
    n_clusters=st.integers(1, 3),
    width=st.integers(1, 5),
    n_responses=st.integers(1, 2),
    method=st.sampled_from(["mbpls", "mbra"]),
    spread=st.sampled_from([0, 1, 1]),  # Constant responses leave no components.
)
@pytest.mark.filterwarnings("ignore:A cluster has")
def test_any_model_survives_the_format(n_clusters, width, n_responses, method, spread):
    rng = np.random.default_rng(width)
    X, new = rng.normal(size=(2, 60, width))
    local = ClusterwiseRegressor(n_clusters, method=method, n_init=1, max_sweeps=1, random_state=0)
    local.fit(X, spread * rng.normal(size=(60, n_responses)))
    expected = local.predict(new), local.predict_cluster_proba(new)
    features, responses = Columns(("v",), (width,)), ("a", "b")[:n_responses]
    description, arrays = encode(
        Fitted(features, responses, local._blocks, local._fit, local._gate)
    )
    loaded = decode(json.loads(json.dumps(description)), arrays)
    local._adopt(loaded.fit, loaded.gate)
    assert_allclose(local.predict(new), expected[0], atol=1e-12)
    assert_allclose(local.predict_cluster_proba(new), expected[1], atol=1e-12)
