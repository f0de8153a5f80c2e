"""BlockClustering."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster.hierarchy import is_valid_linkage
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.estimator_checks import parametrize_with_checks

import pymbcw as mb
from pymbcw import BlockClustering

from .oracles import NO_TREE, labels_of

PANEL = mb.datasets.make_cata_panel(20, noise=1.2, n_atypical=2, random_state=0)


@parametrize_with_checks(
    [BlockClustering(), BlockClustering(method="cata", init="random", n_init=2)]
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("threshold", [None, "auto", 0.6])
@pytest.mark.parametrize("method", ["statis", "cata"])
def test_both_faces_agree(method, threshold):
    function, blocks = (mb.clustatis, PANEL.blocks) if method == "statis" else (mb.cluscata, 20)
    noise = {"Noise_cluster": bool(threshold), "rhoparam": 0.6 if threshold == 0.6 else None}
    tree = function(PANEL.data, blocks, **noise, **NO_TREE)
    model = BlockClustering(None, blocks=blocks, method=method, noise_threshold=threshold)
    fit = tree[tree.param.ng - 1]
    assert_array_equal(model.fit_predict(PANEL.data), labels_of(fit))
    assert 100 * model.homogeneity_ == pytest.approx(fit.homogeneity.loc["Overall"].iloc[0])
    assert_allclose(model.linkage_, tree.dend.linkage)
    assert is_valid_linkage(model.linkage_)
    maps = fit.coord if method == "statis" else fit.compromise
    assert_allclose(model.compromises_, np.array(maps.values()), atol=1e-10)
    assert model.summary().clusters["blocks"].sum() == (model.labels_ >= 0).sum()


def test_random_starts_are_those_of_the_r_function():
    model = BlockClustering(4, blocks=20, init="random", n_init=5, random_state=7).fit(PANEL.data)
    fit = mb.clustatis_kmeans(PANEL.data, PANEL.blocks, 4, 5, Graph_groups=False, random_state=7)
    assert_array_equal(model.labels_, labels_of(fit))
    assert model.linkage_ is None


def test_named_blocks_may_be_scattered():
    order = np.random.default_rng(0).permutation(280)
    places = {f"S{i}": np.argsort(order)[14 * i : 14 * i + 14] for i in range(20)}
    values = PANEL.data.to_numpy().copy()
    scattered = BlockClustering(3, blocks=places, method="cata").fit(values[:, order])
    plain = BlockClustering(3, blocks=20, method="cata").fit(values)
    assert_allclose(scattered.similarities_, plain.similarities_)
    values[:, 28:42] = 0
    with pytest.raises(ValueError, match=r"block 'S2' \(number 3\) holds only zeros"):
        scattered.fit(values[:, order])


def test_tall_blocks_need_no_rows_by_rows_matrix():
    panel = mb.datasets.make_profiling_panel(9, 20_000, 4, random_state=0)
    model, values = BlockClustering(3, blocks=9), panel.data.to_numpy()
    tracemalloc.start()
    try:
        model.fit(values)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * values.nbytes
    assert_array_equal(model.labels_, panel.labels)


def test_an_unfinished_consolidation_warns():
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        BlockClustering(2, blocks=20, init=[0] * 10 + [1] * 10, max_iter=1).fit(PANEL.data)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blocks": 9}, "blocks=9"),
        ({"blocks": [140, 139, 1], "method": "cata"}, "'block1' has 139"),
        ({"n_clusters": 21}, "n_clusters=21"),
        ({"noise_threshold": "yes"}, "noise_threshold"),
        ({"noise_threshold": [0.1] * 3}, "3 values for 2 clusters"),
        ({"noise_threshold": "auto", "init": "random"}, "init='hierarchy'"),
        ({"init": np.arange(20) % 3}, "Make them agree"),
        ({"method": "cata", "scale": True}, "scale"),
    ],
)
def test_bad_parameters_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        BlockClustering(**{"blocks": 20, **options}).fit(PANEL.data)
