"""Importances and explained inertia, against their formulas and against ade4."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pymbcw import ClusterwiseRegressor, MultiblockRegressor, cw_multiblock
from tests.rscript import needs_r, run_r

from .samples import BLOCKS, segments, standardised

X, Y, TRUTH = segments(noise=2)
SIZES = [2, 4]

settings = pytest.mark.parametrize(
    ("method", "weighting"), [(m, w) for m in ("mbpls", "mbra") for w in ("none", "uniform")]
)


def first_cluster(method, weighting):
    model = ClusterwiseRegressor(
        2, 3, blocks=SIZES, method=method, block_weighting=weighting, gate=None, random_state=0
    ).fit(X, Y)
    own = model.labels_ == 0
    x, y = standardised(X)[own], standardised(Y)[own]
    return model, x - x.mean(axis=0), y - y.mean(axis=0)


def oracle(x, y, method, weighting):
    """Variable and block importance, and the blocks' and y's inertia, by deflating the rows."""
    blocks = np.split(x, [2], axis=1)
    if weighting == "uniform":
        blocks = [block / np.linalg.norm(block) for block in blocks]
    whole, left, parts = np.hstack(blocks), blocks, []
    for _ in range(3):
        if method == "mbpls":
            kernels = [block @ block.T for block in left]
        else:
            kernels = [block @ np.linalg.pinv(block, rcond=1e-9) for block in left]
        values, vectors = np.linalg.eigh(y.T @ sum(kernels) @ y)
        u = y @ vectors[:, -1]
        t, shares = sum(kernels) @ u, np.array([u @ k @ u for k in kernels]) / values[-1]
        variables = (np.linalg.pinv(whole) @ t) ** 2 * np.repeat(shares, SIZES)
        inertia = [((t @ table) ** 2).sum() / (t @ t) / (table**2).sum() for table in [*blocks, y]]
        parts.append((values[-1], variables / variables.sum(), shares, inertia))
        left = [block - np.outer(t, t @ block) / (t @ t) for block in left]
    values, variables, shares, inertia = map(np.array, zip(*parts, strict=True))
    return values @ variables / values.sum(), values @ shares / values.sum(), inertia.T


@settings
def test_a_cluster_follows_the_formulas(method, weighting):
    model, x, y = first_cluster(method, weighting)
    variables, blocks, inertia = oracle(x, y, method, weighting)
    assert_allclose(model.variable_importance_[0], variables, atol=1e-9)
    assert_allclose(model.block_importance_[0], blocks, atol=1e-9)
    assert_allclose(model.block_inertia_[0], inertia[:2], atol=1e-9)
    assert_allclose(model.response_inertia_[0], inertia[2], atol=1e-9)


@needs_r("ade4")
@settings
def test_a_cluster_agrees_with_ade4(method, weighting):
    model, x, y = first_cluster(method, weighting)
    theirs = run_r(
        f"""
        library(ade4)
        dudi <- dudi.pca(as.data.frame(y), scale = FALSE, scannf = FALSE)
        blocks <- ktab.data.frame(as.data.frame(x), c(2, 4))
        fit <- {"mbpls" if method == "mbpls" else "mbpcaiv"}(
          dudi, blocks, scale = FALSE, option = "{weighting}", scannf = FALSE, nf = 3)
        capture.output(shares <- summary(fit))
        list(vip = fit$vipc[, 3], bip = fit$bipc[, 3], y = shares[[1]][, 1], x = shares[[1]][, 3],
             blocks = rbind(shares[[2]][, 1], shares[[3]][, 1]))
        """,
        x=x,
        y=y,
    )
    assert_allclose(model.variable_importance_[0], theirs["vip"], atol=1e-8)
    assert_allclose(model.block_importance_[0], theirs["bip"], atol=1e-8)
    assert_allclose(100 * model.block_inertia_[0], theirs["blocks"], atol=1e-6)
    assert_allclose(100 * model.summary().inertia.loc[0, "X"], theirs["x"], atol=1e-6)
    # ade4 divides by the inertia that all components explain, not by all of Y's.
    explicable = ((x @ np.linalg.lstsq(x, y)[0]) ** 2).sum() / (y**2).sum()
    assert_allclose(100 * model.response_inertia_[0] / explicable, theirs["y"], atol=1e-6)


def test_each_segment_has_its_own_block_on_both_faces():
    x, y, _ = segments()
    model = ClusterwiseRegressor(2, 1, blocks=BLOCKS, method="mbra", gate=None, random_state=0)
    report = model.set_params(search="sequential").fit(x, y).summary()
    assert sorted(report.block_importance.idxmax()) == ["price", "quality"]
    assert report.block_importance.max().min() > 0.85
    assert_allclose(report.inertia["Y"], report.clusters["R2"])
    fit = cw_multiblock(y, x, [3, 3], G=2, H=1, method="mbpcaiv", sweeps=None, random_state=0)
    assert_allclose(fit.block_importance, model.block_importance_.T)
    assert_allclose(fit.variable_importance, model.variable_importance_.T)
    assert fit.variable_importance.columns.tolist() == [1, 2]


def test_one_model_is_explained_as_one_cluster_is():
    single = MultiblockRegressor(3, blocks=BLOCKS, method="mbra").fit(X, Y)
    cluster = ClusterwiseRegressor(1, 3, blocks=BLOCKS, method="mbra").fit(X, Y)
    for name in ("variable_importance_", "block_importance_", "block_inertia_"):
        assert_allclose(getattr(single, name), getattr(cluster, name)[0])
    assert_allclose(single.summary().inertia["Y"].cumsum(), single.summary().components["R2"])
