"""The test of one cluster, the stability, and what the summary says of one regression."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pymbcw import PCCR, PCCRCV


def grouped(seed=0, gap=0.0, x_shift=0.0, level=0.0, spread=0.0):
    """Two kinds of group, which differ as told; `spread` lets the slopes vary by degrees."""
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(24), 20)
    kind = groups % 2 - 0.5
    X = rng.normal(size=(len(groups), 3)) + x_shift * kind[:, None]
    own = gap * kind + spread * np.linspace(-1, 1, 24)[groups] ** 3
    y = X @ [0.6, 0.3, 0.5] + own * X[:, 0] + level * kind + rng.normal(size=len(groups))
    return X, y, groups


def outcome(data, n_resamples=39, **options):
    model = PCCR(n_init=4, random_state=0, **options).fit(*data)
    return model.one_cluster_test(*data, n_resamples=n_resamples)


@pytest.mark.parametrize(
    ("design", "findings", "words"),
    [
        ({}, [0, 0, 0, 0], "no evidence of clusters"),
        ({"gap": 2}, [1, 1, 0, 0], "distinct clusters"),
        ({"spread": 2}, [1, 0, 0, 0], "by degrees"),
        ({"x_shift": 2}, [0, 0, 1, 0], "differ only in X"),
        ({"level": 2}, [0, 0, 0, 1], "differ only in the level"),
    ],
)
def test_it_tells_how_the_groups_differ(design, findings, words):
    test = outcome(grouped(**design))
    assert test.details["significant"].tolist() == findings
    assert test.significant == findings[0]
    assert words in test.verdict


def test_false_alarms_are_rare():
    p_values = [outcome(grouped(seed, x_shift=1, level=1), 19).p_value for seed in range(20)]
    assert 0.3 < np.mean(p_values) < 0.75


def test_a_model_of_one_cluster_is_tested_against_two():
    data = grouped(gap=2)
    assert outcome(data, n_clusters=1).p_value == 1 / 40
    model = PCCRCV([1, 2], 1, alpha=0.05, cv=2, n_init=2, random_state=0).fit(*data)
    assert model.one_cluster_test(*data, n_resamples=19).significant


def test_standardising_each_group_does_not_turn_its_noise_into_a_slope():
    X, y, groups = grouped()
    y += 3 * (groups % 2) * np.random.default_rng(1).normal(size=len(y))
    assert not outcome((X, y, groups), scaling="within").significant


def test_threads_and_units_change_nothing():
    X, y, groups = grouped()
    first = outcome((X, y, groups), 19)
    second = outcome((1e6 * X + 5, y / 1e4, groups), 19, n_jobs=2)
    assert_allclose(first.null_statistics, second.null_statistics, rtol=1e-4)
    assert_allclose(first.details["p_value"], second.details["p_value"], rtol=1e-6)


def test_an_exact_fit_has_no_clusters_and_too_few_rows_are_refused():
    X, _, groups = grouped()
    assert outcome((X, X @ [1, 2, 3], groups)).p_value == 1
    with (
        pytest.warns(UserWarning, match="free slopes"),
        pytest.raises(ValueError, match="too many"),
    ):
        outcome((X[:6], X[:6, 0] ** 2, [0, 0, 0, 1, 1, 1]))


def test_the_summary_sets_one_regression_beside_the_clusters():
    X, y, groups = grouped(gap=2)
    summary = PCCR(2, 3, n_init=4, random_state=0).fit(X, y, groups).summary()
    table = pd.DataFrame(np.column_stack([X, y]))
    centred = (table - table.groupby(groups).transform("mean")).to_numpy()
    one = 1 - np.linalg.lstsq(centred[:, :3], centred[:, 3])[1][0] / np.sum(centred[:, 3] ** 2)
    assert_allclose(summary.fit["one_cluster_y_explained"], one)
    assert f"One regression for all groups explains {one:.1%}" in repr(summary)


def test_real_clusters_are_stable_and_others_are_not():
    for gap, low, high in ((3, 0.99, 1), (0, -1, 0.8)):
        data = grouped(gap=gap)
        model = PCCR(n_init=4, random_state=0).fit(*data)
        found = model.stability(*data, 10)
        assert low <= found.adjusted_rand.mean() <= high
        assert_array_equal(found.agreement.index, model.labels_.index)
    with pytest.raises(ValueError, match="data of fit"):
        model.stability(*(part[20:] for part in data))
