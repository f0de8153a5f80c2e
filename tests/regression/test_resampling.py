"""The bootstrap within clusters, and the partition's stability."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pymbcw import ClusterwiseRegressor, cw_multiblock
from pymbcw._core.regression import Method, Scaling
from pymbcw._core.regression.bootstrap import Statistics, _of_stack, statistics_of
from pymbcw._core.regression.model import fit_rows

from .samples import BLOCKS, segments

X, Y, TRUTH = segments()


def fitted(x=X, y=Y, n_clusters=2, n_components=3, buckets=None, **options):
    options = {"n_init": 5, "gate": None, "random_state": 0, **options}
    return ClusterwiseRegressor(n_clusters, n_components, **options).fit(x, y, buckets)


@pytest.mark.filterwarnings("error")
def test_estimates_are_the_models_own_under_their_labels():
    mixed = X.iloc[:, [4, 0, 5, 2, 3, 1]]
    model = fitted(mixed, blocks=BLOCKS)
    result = model.bootstrap(mixed, Y, 20)
    for cluster in range(2):
        own = result.coefficients.loc[(cluster, "complain"), "estimate"]
        assert_allclose(own[mixed.columns], model.coef_[cluster, 1])
        assert_allclose(own["intercept"], model.intercept_[cluster, 1])
        shares = result.variable_importance.loc[cluster, "estimate"]
        assert_allclose(shares[mixed.columns], model.variable_importance_[cluster])
    assert_allclose(result.block_importance["estimate"], model.block_importance_.ravel())


def test_with_all_components_the_errors_are_those_of_least_squares():
    x, y, truth = segments(1000)
    model = fitted(x, y["like"], n_components=6, buckets=truth)
    result = model.bootstrap(x, y["like"], 1000, confidence=0.9).coefficients.loc[0]
    design = np.column_stack([np.ones(1000), x])[model.labels_ == 0]
    residuals = y["like"].to_numpy()[model.labels_ == 0] - design @ result["estimate"].to_numpy()
    sandwich = np.linalg.norm(np.linalg.pinv(design) * residuals, axis=1)
    assert_allclose(result["std_error"], sandwich, rtol=0.08)
    assert_allclose(result["upper"] - result["lower"], 2 * 1.645 * sandwich, rtol=0.1)
    assert_array_equal(result["significant"], result["lower"] * result["upper"] > 0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("gamma", [0.0, 0.3, 1.0])
@pytest.mark.parametrize(("uniform", "raw"), [(False, True), (True, False)])
def test_a_stack_of_samples_gives_what_each_does_alone(gamma, uniform, raw):
    scaling, rows = Scaling.learn(X.to_numpy(), Y.to_numpy())
    statistics = Statistics(Method(np.array([2, 4]), 3, gamma, uniform), scaling if raw else None)
    samples = rows[np.random.default_rng(0).integers(len(rows), size=(8, 30))]
    samples[0, :, 1] = 0.3  # a constant column
    samples[1, :, 6:] = 0.7  # nothing to explain
    samples[2] = samples[2, np.arange(30) % 3]  # room for two components
    samples[3, :, 5] = samples[3, :, 0]  # twins in different blocks
    assert _of_stack(samples, statistics)[1].tolist() == [False] * 3 + [gamma == 1] + [True] * 4
    expected = [statistics.of(fit_rows(sample.copy(), statistics.method)) for sample in samples]
    assert_allclose(statistics_of(samples[:3].copy(), statistics), expected[:3])
    assert_allclose(statistics_of(samples, statistics), expected, rtol=1e-9, atol=1e-12)
    weights = np.random.default_rng(1).poisson(2, (8, 30)) / 3
    expected = [
        statistics.of(fit_rows(sample.copy(), statistics.method, weights=own))
        for sample, own in zip(samples, weights, strict=True)
    ]
    assert_allclose(statistics_of(samples, statistics, weights), expected, rtol=1e-9, atol=1e-12)


def test_both_faces_agree_on_any_threads():
    fit = cw_multiblock(Y, X, [6], G=2, H=3, INIT=5, sweeps=None, random_state=0)
    ours = fitted(search="sequential").bootstrap(X, Y, 120)
    assert_allclose(
        fit.bootstrap(120, random_state=0, n_jobs=2).block_importance, ours.block_importance
    )
    assert_array_equal(fit.bootstrap(120, random_state=0, n_jobs=2).coefficients, ours.coefficients)
    scaled = fit.bootstrap(5, standardised=True).coefficients.loc[(2, "like"), "estimate"]
    assert_allclose(scaled, fit.beta_cr[1]["like"])


def test_the_table_has_stars_and_says_what_it_assumes():
    y = Y.rename(columns={"like": "<b>"})
    result = pickle.loads(pickle.dumps(fitted(y=y).bootstrap(X, y, 50)))
    table = result.summary()
    for (cluster, response, variable), row in result.coefficients.iterrows():
        cell = table.loc[variable, (cluster, response)]
        assert cell.endswith("*") == row["significant"]
        assert float(cell.split()[0]) == pytest.approx(row["estimate"], rel=0.01)
    share = result.variable_importance.loc[(1, "p2"), "estimate"]
    assert table.loc["p2", (1, "importance")].startswith(f"{share:.1%}")
    assert "conditional on the partition" in repr(result)
    assert "&lt;b&gt;" in result._repr_html_()


@pytest.mark.parametrize("name", ["bootstrap", "stability"])
def test_only_the_training_rows_will_do(name):
    resample = getattr(fitted(), name)
    for x, y in ((X[:100], Y[:100]), (X[::-1], Y[::-1]), (X, Y + 0.01), segments(seed=1)[:2]):
        with pytest.raises(ValueError, match="not the rows that were fitted"):
            resample(x, y)
    with pytest.raises(ValueError, match="n_resamples"):
        resample(X, Y, 1)
    assert repr(resample(X, Y.iloc[:, ::-1], 3)) == repr(resample(X, Y, 3))


def test_rows_near_a_billion_are_recognised():
    far = X * 1e-3 + 1e9
    assert np.isfinite(fitted(far).bootstrap(far, Y, 5).variable_importance).all(axis=None)


def test_bad_bootstrap_options_are_named():
    with pytest.raises(ValueError, match="fraction"):
        fitted().bootstrap(X, Y, confidence=95)
    with pytest.raises(ValueError, match="Lower n_resamples"):
        fitted().bootstrap(X, Y, 10**13)


def test_real_segments_are_stable_and_arbitrary_ones_are_not():
    index = pd.Index([f"row {number}" for number in range(len(X))])
    x, y = X.set_axis(index), Y.set_axis(index)
    real = fitted(x, y).stability(x, y, 10)
    assert real.adjusted_rand.mean() > 0.9 and real.summary()["mean_jaccard"].min() > 0.95
    assert real.agreement.index.equals(index) and real.agreement.mean() > 0.97
    noise = np.random.default_rng(0).normal(size=Y.shape)
    arbitrary = fitted(y=noise, n_clusters=4).stability(X, noise, 10)
    assert arbitrary.adjusted_rand.mean() < 0.5 and arbitrary.agreement.mean() < 0.8
    assert arbitrary.n_best_starts == 1 < real.n_best_starts


def test_stability_keeps_buckets_and_ignores_the_threads():
    result = fitted(buckets=np.arange(len(X)) % 12).stability(X, Y, 2)
    assert (result.agreement == 1).all() and (result.jaccard == 1).all(axis=None)
    one, two = (fitted(micro_cluster_size=6, n_jobs=n).stability(X, Y, 6) for n in (1, 2))
    assert_array_equal(one.jaccard, two.jaccard)
    assert (one.jaccard < 1).any(axis=None)


def test_a_result_from_given_starts_has_a_stability_too():
    fit = cw_multiblock(Y, X, [3, 3], G=2, H=3, starts=TRUTH + 1, sweeps=None, random_state=0)
    result = fit.stability(5, random_state=0)
    assert result.adjusted_rand.mean() > 0.8 and result.agreement.index.equals(fit.cluster.index)
    assert "1 of 1" in repr(result)


def test_stability_needs_a_partition_and_rows_to_spare():
    with pytest.raises(ValueError, match="One cluster"):
        fitted(n_clusters=1).stability(X, Y)
    with pytest.raises(ValueError, match="too few for 2 clusters"):
        fitted(X[:6], Y[:6]).stability(X[:6], Y[:6])
