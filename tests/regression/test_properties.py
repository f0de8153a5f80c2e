"""Random shapes, options and flaws: a finite result or a clear error."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymbcw import ClusterwiseRegressor, ClusterwiseRegressorCV, MultiblockRegressor
from pymbcw._core.regression.importance import correlations

from .samples import METHODS

FLAWS = ["binary", "twins", "flat_x", "flat_y", "exact", "far", "repeats"]

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:n_components=", "ignore:A cluster has", "ignore:constrained_layout"
)


@st.composite
def problems(draw):
    sizes = draw(st.lists(st.integers(1, 8), min_size=1, max_size=3))
    n_rows, width = draw(st.integers(2, 45)), sum(sizes)
    generator = np.random.default_rng(draw(st.integers(0, 99)))
    X = generator.normal(size=(n_rows, width))
    Y = generator.normal(size=(n_rows, draw(st.integers(1, 3))))
    flaws = draw(st.sets(st.sampled_from(FLAWS)))
    if "binary" in flaws:
        X, Y = 1.0 * (X > 1), 1.0 * (Y > 0)
    if "twins" in flaws:
        X[:, -1] = X[:, 0]
    if "flat_x" in flaws:
        X[:, 0] = 0.1
    if "exact" in flaws:
        Y[:, 0] = X.sum(axis=1)
    if "flat_y" in flaws:
        Y[:, -1] = 0.3
    if "far" in flaws:
        X = X * 10.0 ** generator.integers(-3, 6, width) + 1e9
    if "repeats" in flaws:
        X, Y = X[np.arange(n_rows) % 3 % n_rows], Y[np.arange(n_rows) % 3 % n_rows]
    options = {
        "n_components": draw(st.integers(1, min(3, width))),
        "blocks": sizes,
        "block_weighting": draw(st.sampled_from([None, "uniform"])),
        **draw(st.sampled_from(METHODS)),
    }
    return X, Y, options


searches = st.fixed_dictionaries(
    {
        "n_clusters": st.integers(1, 3),
        "n_init": st.integers(1, 5),
        "micro_cluster_size": st.sampled_from([None, 3]),
        "gate": st.sampled_from(["forest", "knn", "centroid"]),
        "assignment": st.sampled_from(["soft", "hard"]),
        "random_state": st.just(0),
    }
)


def attempt(call, *arguments):
    """The result, or None after a refusal for want of rows."""
    try:
        return call(*arguments)
    except ValueError as error:
        assert any(part in str(error) for part in ("out of range", "too few", "two rows to train"))
        return None


def check_model(model, X):
    assert np.isfinite(model.predict(X + 1)).all() and np.isfinite(model.coef_).all()
    for shares in (model.variable_importance_, model.block_importance_):
        totals = shares.sum(axis=-1)
        assert shares.min() >= 0 and (np.isclose(totals, 1) | (totals == 0)).all()
    for inertia in (model.block_inertia_, model.response_inertia_):
        assert inertia.min() >= 0 and inertia.sum(axis=-1).max() <= 1 + 1e-6
    assert "nan" not in repr(model.summary()).lower()


@given(problems())
def test_one_model(problem):
    X, Y, options = problem
    if model := attempt(MultiblockRegressor(**options).fit, X, Y):
        check_model(model, X)


@given(problems(), searches)
def test_clusters_and_their_resamples(problem, search):
    X, Y, options = problem
    if not (model := attempt(ClusterwiseRegressor(**options, **search).fit, X, Y)):
        return
    check_model(model, X)
    assert all(np.abs(correlations(own)).max(initial=0) < 1 + 1e-6 for own in model._fit.models)
    result = model.bootstrap(X, Y, 8)
    tables = [result.coefficients, result.variable_importance, result.block_importance]
    assert np.isfinite(
        pd.concat([table.iloc[:, :4].reset_index(drop=True) for table in tables])
    ).all(axis=None)
    if search["n_clusters"] > 1 and (stability := attempt(model.stability, X, Y, 2)):
        assert stability.agreement.between(0, 1).all()
        # One resample can leave a small cluster out, but two cover every row.
        assert stability.jaccard.mean().between(0, 1).all()


@settings(max_examples=20)
@given(problems(), searches)
def test_cross_validation(problem, search):
    X, Y, options = problem
    if model := attempt(ClusterwiseRegressorCV(cv=2, **options, **search).fit, X, Y):
        check_model(model, X)
        assert np.isfinite(model.cv_results_.astype(float)).all(axis=None)
