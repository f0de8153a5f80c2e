"""The simulation has the moments that the paper describes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pymbcw.datasets import clusterwise_cases, make_clusterwise, make_clusterwise_case


def test_means_correlations_and_residuals():
    data = make_clusterwise(
        60_000, 3, blocks=[2, 1], n_clusters=3, proportions=[2, 1, 1], within=0.7, random_state=0
    )
    assert np.bincount(data.labels).tolist() == [30_000, 15_000, 15_000]
    for cluster, slope in enumerate([1, 0, -1]):
        x, y = data.X[data.labels == cluster], data.Y[data.labels == cluster]
        assert_allclose(x.mean(), 4 * cluster, atol=0.04)
        assert_allclose(x.cov(), [[1, 0.7, 0.5], [0.7, 1, 0.5], [0.5, 0.5, 1]], atol=0.04)
        assert_allclose(data.coef[cluster], slope, atol=0.2)
        assert_allclose((y - x.to_numpy() @ data.coef[cluster].T).std(), 0.1, rtol=0.03)


def test_all_21_cases_have_their_design():
    cases = clusterwise_cases()
    assert len(cases) == 21
    for name, design in cases.iterrows():
        data = make_clusterwise_case(name, random_state=0)
        assert data.X.shape == (design["n_samples"], design["n_features"])
        assert data.Y.shape[1] == design["n_targets"] and tuple(data.blo) == design["blocks"]
        assert_allclose(np.bincount(data.labels) / len(data.X), design["proportions"], atol=0.01)
    assert_array_equal(make_clusterwise_case("7c", random_state=0).X, data.X)


@pytest.mark.parametrize(
    "options",
    [
        {"blocks": [3, 3]},
        {"blocks": 11},
        {"proportions": [1]},
        {"proportions": [1, 1e-9]},
        {"between": 0.95},
        {"n_clusters": 0},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        make_clusterwise(**options)
