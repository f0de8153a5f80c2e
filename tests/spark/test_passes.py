"""The passes that reassign every row, on clusters that overlap."""

import logging

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import adjusted_rand_score

from pymbcw import ClusterwiseRegressor, datasets

from .samples import to_spark

pytestmark = [pytest.mark.spark, pytest.mark.xdist_group("spark")]


def overlapping(n_rows, separation):
    return datasets.make_clusterwise(
        n_rows, 10, n_clusters=3, separation=separation, within=0.3, between=0, noise=0.5,
        random_state=0,
    )  # fmt: skip


def fit(spark, data, table=None, **settings):
    from pymbcw.spark import SparkClusterwiseRegressor

    estimator = SparkClusterwiseRegressor(
        featuresCols=list(data.X), labelCols=list(data.Y), nClusters=3, nInit=8, **settings
    )
    return estimator.fit(to_spark(spark, data.X.join(data.Y) if table is None else table))


def squared_residuals(model, data):
    """Rows × clusters, on standardised responses."""
    predicted = np.einsum("nj,gqj->ngq", data.X, model.coefficients) + model.intercepts
    return (((data.Y.to_numpy()[:, None] - predicted) / data.Y.std().to_numpy()) ** 2).mean(axis=2)


# With fewer components than predictors, one machine's exact sweeps also move rows that turn a
# cluster's components for the better. That lowers the criterion a little, and finds no more truth.
@pytest.mark.parametrize(
    ("separation", "n_components", "excess"), [(0, 10, 2e-3), (0, 2, 0.02), (1, 2, 0.02)]
)
def test_overlapping_clusters_are_parted_as_on_one_machine(spark, separation, n_components, excess):
    data = overlapping(6000, separation)
    model = fit(spark, data, sampleSize=600, nComponents=n_components)
    local = ClusterwiseRegressor(3, n_components, gate=None, random_state=0).fit(data.X, data.Y)
    residuals = squared_residuals(model, data)
    found = adjusted_rand_score(data.labels, residuals.argmin(axis=1))
    assert found > adjusted_rand_score(data.labels, local.labels_) - 0.01
    assert found > 0.92 or separation == 0
    assert model.criterion == pytest.approx(local.criterion_, rel=excess)
    assert model.criterion == pytest.approx(residuals.min(axis=1).sum(), rel=2e-3)
    assert_allclose(np.sort(model.coefficients.mean(axis=(1, 2))), [-1, 0, 1], atol=0.04)
    assert_allclose(model.clusterSizes, 2000, rtol=0.08)
    assert sum(model.clusterSizes) == 6000


def test_max_passes_ends_the_passes_and_each_is_logged(spark, caplog):
    with caplog.at_level(logging.INFO, "pymbcw.spark"):
        local = fit(spark, overlapping(900, 0), sampleSize=150, maxPasses=2, tol=0).toLocal()
    logged = [record.args[0] for record in caplog.records if record.name == "pymbcw.spark"]
    assert logged == ["The survey", "Reassignment 1", "Reassignment 2"]
    _, first, second = local.criterion_path_
    assert first > second == pytest.approx(local.criterion_)
    assert not local.converged_


def test_rows_that_fit_in_the_sample_are_read_once(spark, caplog):
    data = overlapping(300, 1)
    with caplog.at_level(logging.INFO, "pymbcw.spark"):
        model = fit(spark, data, nComponents=10)
    assert sum(record.name == "pymbcw.spark" for record in caplog.records) == 1
    local = ClusterwiseRegressor(3, 10, gate=None, random_state=0).fit(data.X, data.Y)
    assert model.criterion == pytest.approx(local.criterion_, rel=1e-3)


def test_the_least_size_of_a_cluster_holds_where_the_rows_would_break_it(spark):
    data = datasets.make_clusterwise(900, 4, n_clusters=3, proportions=[8, 8, 1], random_state=0)
    with pytest.warns(UserWarning, match="whole micro-clusters were moved"):
        model = fit(spark, data, sampleSize=300, nMicroClusters=60, minClusterSize=280)
    assert min(model.clusterSizes) >= 280
    assert sum(model.clusterSizes) == 900


def test_whole_weights_equal_repeated_rows(spark):
    data = overlapping(300, 1)
    table = data.X.join(data.Y).assign(w=np.arange(300) % 4)
    weighted = fit(spark, data, table, weightCol="w")
    repeated = fit(spark, data, table.loc[table.index.repeat(table["w"])])
    assert weighted.clusterSizes == repeated.clusterSizes
    assert sum(weighted.clusterSizes) == 450
    assert_allclose(weighted.coefficients, repeated.coefficients, rtol=1e-9)


@pytest.mark.parametrize("passes", [0, 10])
def test_the_passes_weigh_rows_as_one_machine_does(spark, passes):
    data = datasets.make_clusterwise(600, 4, n_clusters=3, separation=30, random_state=0)
    weights = np.random.default_rng(0).random(600) * (np.arange(600) > 9) / 1000
    table = data.X.join(data.Y).assign(w=weights)
    sizes = {"sampleSize": 200, "nMicroClusters": 20, "maxPasses": passes, "nComponents": 4}
    model = fit(spark, data, table, weightCol="w", tol=0, **sizes)  # until no row moves
    labels = squared_residuals(model, data).argmin(axis=1) if passes else data.labels
    local = ClusterwiseRegressor(3, 4, gate=None, random_state=0)
    local.fit(data.X, data.Y, buckets=labels, sample_weight=weights)
    largest_first = np.argsort(-np.bincount(local.labels_, weights))
    assert_allclose(model.coefficients, local.coef_[largest_first], atol=1e-8)
    assert model.criterion == pytest.approx(local.criterion_)
    assert sum(model.clusterSizes) == pytest.approx(590)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_large_mbra_fit_is_summarised_and_raises_no_alarm(spark):
    model = fit(spark, overlapping(900, 1), sampleSize=300, method="mbra")
    assert model.summary.clusters["rows"].tolist() == model.clusterSizes
    assert model.toLocal().plot()
