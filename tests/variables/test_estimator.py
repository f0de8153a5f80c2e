"""VariableClustering."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from pymbcw import CLV, CLV_kmeans, VariableClustering, get_partition
from pymbcw.datasets import make_variable_clusters


@parametrize_with_checks(
    [VariableClustering(), VariableClustering(method="local", init="random", n_init=2)]
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("scale", [True, False])
@pytest.mark.parametrize("method", ["directional", "local"])
def test_it_agrees_with_clv(method, scale):
    X = make_variable_clusters(noise=0.8, mixed_signs=True, random_state=0).X + 4
    model = VariableClustering(4, method=method, scale=scale).fit(X)
    fit = CLV(X, method=method, sX=scale, graph=False)
    assert_array_equal(model.labels_ + 1, get_partition(fit, 4))
    assert_allclose(model.transform(X), fit.partition4.comp, atol=1e-10)
    assert_allclose(model.linkage_, fit.mydendC.linkage)


@pytest.mark.parametrize("strategy", ["kplusone", "sparselv"])
def test_strategies_agree_with_clv_kmeans(strategy):
    data = make_variable_clusters(n_noise=3, random_state=0)
    options = {"strategy": strategy, "rho": 0.6, "random_state": 1}
    model = VariableClustering(3, init="random", n_init=9, **options).fit(data.X)
    fit = CLV_kmeans(data.X, method=1, clust=3, nstart=9, **options)
    assert_array_equal(model.labels_ < 0, data.labels < 0)
    assert_allclose(model.transform(data.X), fit.comp, atol=1e-10)
    assert model.summary().sizes.sum() == 18
    assert len(model.plot().axes_) == 3


def test_a_row_with_holes_is_scored_from_the_members_it_has(data):
    model = VariableClustering(3).fit(data.X.to_numpy())
    rows = model.inverse_transform([[1.0, -2.0, 0.5]])
    rows[0, [0, 3, 9, 10, 11]] = np.nan
    assert_allclose(model.transform(rows), [[1, -2, 0]])


def test_a_constant_feature_has_no_weight(data):
    with pytest.warns(UserWarning, match="constant"):
        model = VariableClustering(3).fit(data.X.assign(x2=0.1))
    assert not model.components_[:, 1].any()


def test_a_given_start_and_too_few_passes(data):
    start = np.arange(12) % 3
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        assert_array_equal(VariableClustering(3, init=start, max_iter=1).fit(data.X).labels_, start)
    with pytest.raises(ValueError, match="init has 3 clusters"):
        VariableClustering(2, init=start).fit(data.X)


def test_a_pipeline_finds_the_components_that_predict(holes, data):
    pipeline = make_pipeline(VariableClustering(), LinearRegression())
    search = GridSearchCV(pipeline, {"variableclustering__n_clusters": [1, 3]}, cv=3)
    step = search.fit(holes, data.y).best_estimator_[0]
    assert step.n_clusters == 3
    assert search.best_score_ > 0.7
    assert list(step.set_output(transform="pandas").transform(holes))[2] == "variableclustering2"


def test_rebuilt_cells_beat_the_mean(data, holes):
    signs, missing = np.resize([1, -1], 12), holes.isna().to_numpy()
    model, truth = VariableClustering(3), (data.X * signs).to_numpy()
    errors = model.inverse_transform(model.fit_transform(holes * signs)) - truth
    assert errors[missing].std() < 0.75 * truth[missing].std()


def test_the_bars_count_the_clusters_as_the_labels_do(data):
    display = VariableClustering(3, init="random", n_init=5, random_state=0).fit(data.X).plot()
    assert [ax.get_title() for ax in display.axes_] == ["Cluster 0", "Cluster 1", "Cluster 2"]
