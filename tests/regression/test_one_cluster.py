"""The test of one cluster, and what a hard fit says of itself."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pymbcw import (
    ClusterwiseMixture,
    ClusterwiseRegressor,
    ClusterwiseRegressorCV,
    MultiblockRegressor,
    cw_multiblock,
    datasets,
)
from pymbcw._core.regression.valleys import deepest_valley

from .samples import overlapping, segments

X, y, TRUTH = overlapping()
NOISE = np.random.default_rng(5).normal(size=300)
MEAN = X @ [0.6, 0.3, 0.5, 0]


def hard(n_clusters=2, **options):
    return ClusterwiseRegressor(n_clusters, 1, n_init=4, gate=None, random_state=0, **options)


def examined(x, responses, groups=None, n_resamples=39, n_clusters=2):
    model = hard(n_clusters).fit(x, responses)
    return model.one_cluster_test(x, responses, groups, n_resamples=n_resamples)


def test_every_face_gives_one_answer_on_any_threads():
    options = {"n_resamples": 39, "random_state": 3}
    searched = ClusterwiseRegressorCV([1], [1], cv=2)
    models = hard(), hard(3, n_jobs=2), ClusterwiseMixture(n_init=2), searched
    results = [model.fit(X, y).one_cluster_test(X, y, **options) for model in models]
    results.append(cw_multiblock(y, X, [2, 2], G=2, H=1).one_cluster_test(**options))
    for result in results:
        assert result.p_value == 1 / 40 and result.significant
        assert result.verdict.startswith("The slopes differ")
        assert_array_equal(result.null_statistics, results[0].null_statistics)


def test_the_order_and_the_units_of_the_rows_do_not_matter():
    first = examined(X, MEAN + NOISE)
    second = examined(X[::-1], (MEAN + NOISE)[::-1])
    assert_allclose(first.null_statistics, second.null_statistics)
    assert_allclose(first.statistic, examined(1000 * X, 1000 * (MEAN + NOISE)).statistic, atol=0.1)


@pytest.mark.parametrize(
    "respond",
    [
        lambda mean, rng: mean + rng.standard_t(3, 300),
        lambda mean, rng: mean + rng.exponential(size=300),
        lambda mean, rng: mean + 0.5 * mean**2 + rng.normal(size=300),
        lambda mean, rng: mean + np.exp(0.5 * mean) * rng.normal(size=300),
        lambda mean, rng: np.clip(np.round(3 + mean + rng.normal(size=300)), 1, 5),
    ],
    ids=["heavy tails", "skewed", "curved", "growing spread", "ratings"],
)
def test_one_odd_regression_is_seldom_split(respond):
    responses = (respond(MEAN, np.random.default_rng(seed)) for seed in range(8))
    assert sum(examined(X, own, n_resamples=19).significant for own in responses) <= 2


@pytest.mark.parametrize(
    ("shift", "lift", "found", "words"),
    [(0, 6, "level", "differ only in level"), (4, 0, "predictors", "differ only in X")],
)
def test_groups_without_different_slopes_are_told_apart(shift, lift, found, words):
    x = X + shift * TRUTH[:, None]
    result = examined(x, x[:, 0] + lift * TRUTH + NOISE)
    assert result.details.index[result.details["significant"]].tolist() == [found]
    assert words in result.verdict and not result.significant


def test_a_persons_own_level_is_no_cluster_but_their_own_slopes_are():
    persons = np.arange(300) // 5
    assert not examined(X, MEAN + NOISE[persons] + NOISE[::-1], persons).significant
    x, responses, _ = overlapping(noises=(1.5, 1.5), labels=persons % 2)
    assert examined(x, responses, persons).significant


@pytest.mark.parametrize("count", [20, 60])
def test_copied_rows_are_no_evidence(count):
    copies = np.arange(300) % count
    x, responses = X[copies], (MEAN + NOISE)[copies]
    result = examined(x, responses)
    assert result.p_value == examined(x[:count], responses[:count]).p_value
    assert f"the distinct {count} of the 300 rows" in result.limits


def test_many_rows_are_sampled_and_the_limits_say_so():
    result = examined(*overlapping(4000)[:2], n_resamples=19)
    assert result.significant and "a random 1,500 of the 4,000 rows" in result.limits


def test_valleys_lie_between_groups_and_not_in_skewed_or_flat_clouds():
    rng = np.random.default_rng(0)
    for points in (rng.exponential(size=(500, 2)), rng.random((500, 3))):
        assert deepest_valley(points, rng).p_value > 0.05
    valley = deepest_valley(X + 4 * TRUTH[:, None], rng)
    assert valley.p_value < 1e-6 and valley.depth > 0.9


def test_too_few_rows_or_resamples_are_refused():
    with pytest.raises(ValueError, match="at least 12 rows"):
        examined(X[:10], y[:10])
    with pytest.raises(ValueError, match="n_resamples"):
        examined(X, y, n_resamples=10)


def test_the_diabetes_clusters_are_not_there_and_the_summary_says_why():
    data = datasets.load_diabetes_blocks()
    model = hard().fit(data.X, data.Y)
    summary, single = model.summary(), MultiblockRegressor(1).fit(data.X, data.Y)
    assert_allclose(summary.fit["one model"], single.score(data.X, data.Y))
    assert_allclose(summary.fit["clusters"], 1 - model.criterion_ / (len(data.X) - 1))
    agreement = np.mean((data.Y - single.predict(data.X) > 0).to_numpy()[:, 0] == model.labels_)
    assert_allclose(summary.sign_share, max(agreement, 1 - agreement))
    assert "sign of one model's residual" in summary.caution
    assert "sign of one" in repr(cw_multiblock(data.Y, data.X, [4, 6], G=2, H=1, sweeps=None))
    verdict = model.one_cluster_test(data.X, data.Y, n_resamples=39).verdict
    assert "no evidence" in verdict


def test_real_slopes_get_no_warning_about_the_sign():
    summary = hard().fit(X, y).summary()
    assert summary.sign_share < 0.7 and "sign of" not in summary.caution


def test_the_stars_of_a_hard_fit_say_what_they_assume():
    x, Y, _ = segments()
    assert "given the partition" in repr(hard().fit(x, Y).bootstrap(x, Y, 20).summary())
