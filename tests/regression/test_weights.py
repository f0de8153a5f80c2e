"""sample_weight: whole weights are repeated rows, and a weight of 0 is no row."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold

from pymbcw import (
    ClusterwiseMixture,
    ClusterwiseRegressor,
    ClusterwiseRegressorCV,
    MultiblockRegressor,
)

from . import oracle
from .samples import BLOCKS, METHODS, segments, standardised

X, Y, TRUTH = segments()
WEIGHTS = np.random.default_rng(0).integers(4, size=len(X))
COPIES = np.repeat(np.arange(len(X)), WEIGHTS)
REPEATED = X.iloc[COPIES], Y.iloc[COPIES]
FIELDS = "coef_", "intercept_", "variable_importance_", "block_importance_", "block_inertia_"

settings = pytest.mark.parametrize(
    "options",
    [
        {"blocks": BLOCKS, "block_weighting": weighting, **method}
        for method in METHODS
        for weighting in (None, "uniform")
    ],
)


@settings
def test_one_model(options):
    weighted = MultiblockRegressor(2, **options).fit(X, Y, sample_weight=WEIGHTS)
    repeated = MultiblockRegressor(2, **options).fit(*REPEATED)
    for name in FIELDS:
        assert_allclose(getattr(weighted, name), getattr(repeated, name))


@settings
@pytest.mark.parametrize("search", ["auto", "sequential"])
def test_a_partition_has_the_criterion_of_the_repeated_rows(options, search):
    model = ClusterwiseRegressor(2, 2, search=search, n_init=3, random_state=0, **options)
    labels = model.fit(X, Y, sample_weight=WEIGHTS).labels_[COPIES]
    gamma = options.get("gamma", float(options["method"] == "mbpls"))
    regression = [3, 3], 2, gamma, options["block_weighting"] == "uniform"
    error = oracle.total_error(*map(standardised, REPEATED), labels, *regression)
    assert_allclose([model.criterion_, model.criterion_path_[-1]], error / 2)
    x, y = (table.to_numpy() for table in REPEATED)
    own = np.einsum("iqj,ij->iq", model.coef_[labels], x) + model.intercept_[labels]
    assert_allclose((((y - own) / y.std(axis=0, ddof=1)) ** 2).sum(), error)


@pytest.mark.parametrize("n_components", [None, 2])
def test_a_mixture(n_components):
    weighted, repeated = (ClusterwiseMixture(2, n_components, random_state=0) for _ in range(2))
    weighted.fit(X, Y, sample_weight=WEIGHTS), repeated.fit(*REPEATED)
    for name in (*FIELDS, "shares_", "noise_", "log_likelihood_", "bic_"):
        assert_allclose(getattr(weighted, name), getattr(repeated, name), rtol=1e-6, atol=1e-9)


def test_rows_without_weight_change_nothing_and_still_get_a_label():
    kept, spoilt = WEIGHTS > 0, Y.mask(np.tile(WEIGHTS[:, None] == 0, 2), 1e6)
    model, fewer = (ClusterwiseRegressor(random_state=0) for _ in range(2))
    model.fit(X, spoilt, sample_weight=WEIGHTS), fewer.fit(X[kept], Y[kept], None, WEIGHTS[kept])
    assert_array_equal(model.labels_[kept], fewer.labels_)
    assert_allclose(model.predict(X), fewer.predict(X))
    assert set(model.labels_[~kept]) <= {0, 1}


def test_a_fold_is_fitted_and_scored_with_its_weights():
    search = ClusterwiseRegressorCV([1], [2], cv=KFold(3)).fit(X, Y, sample_weight=WEIGHTS)
    for (train, test), error in zip(KFold(3).split(X), search.fold_errors_[0], strict=True):
        fitted, held_out = (COPIES[np.isin(COPIES, rows)] for rows in (train, test))
        model = MultiblockRegressor(2).fit(X.iloc[fitted], Y.iloc[fitted])
        residuals = (Y.iloc[held_out] - model.predict(X.iloc[held_out])) / Y.iloc[fitted].std()
        assert_allclose(error, (residuals**2).mean(axis=None))


def test_the_summary_counts_rows_and_not_weights():
    model = ClusterwiseRegressor(random_state=0).fit(X, Y, sample_weight=np.full(len(X), 2.5))
    assert model.summary().clusters["rows"].tolist() == np.bincount(model.labels_).tolist()
    assert_allclose(model.summary().clusters["weight"], 2.5 * np.bincount(model.labels_))


@pytest.mark.parametrize("weights", [-WEIGHTS, WEIGHTS[1:], 0 * WEIGHTS, WEIGHTS * np.nan])
def test_bad_weights_are_named(weights):
    with pytest.raises(ValueError, match="sample_weight"):
        ClusterwiseRegressor().fit(X, Y, sample_weight=weights)


def test_a_gate_that_ignores_weights_says_so():
    with pytest.warns(UserWarning, match="takes no weights"):
        ClusterwiseRegressor(gate="knn", n_init=1).fit(X, Y, sample_weight=WEIGHTS)
