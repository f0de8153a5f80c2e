"""The tuned nearest-neighbour rule."""

import numpy as np
import pytest
from scipy.stats import norm, rankdata

from pymbcw._core.regression import NeighbourRule, neighbours

from ..rscript import needs_r, run_r
from .oracle import standardise


def sample(seed, n_rows=40):
    rng = np.random.default_rng(seed)
    labels = np.arange(n_rows) % 3
    points = standardise(rng.normal(size=(n_rows, 3)) + 0.8 * labels[:, None])
    return points, labels, rng.normal(size=(25, 3))


def plain_votes(points, labels, point, k, kernel):
    distances = np.linalg.norm(points - point, axis=1)
    order, d, i = np.argsort(distances), points.shape[1], np.arange(1, k + 1)
    u = np.clip(distances[order[:k]] / distances[order[k]], 1e-6, 1 - 1e-6)
    weights = {
        "rectangular": np.ones(k),
        "triangular": 1 - u,
        "epanechnikov": 1 - u**2,
        "gaussian": norm.pdf(u * norm.ppf(1 / (2 * (k + 1)))),
        "rank": k + 1 - rankdata(u),
        "optimal": 1 + d / 2 - d * (i ** (1 + 2 / d) - (i - 1) ** (1 + 2 / d)) / (2 * k ** (2 / d)),
    }[kernel]
    return np.bincount(labels[order[:k]], weights, 3) / weights.sum()


@pytest.mark.parametrize("kernel", neighbours.KERNELS)
def test_votes_follow_the_kernels(kernel):
    points, labels, new = sample(0)
    shares = NeighbourRule(points, labels, 3, 7, kernel).classify(new)[1]
    np.testing.assert_allclose(shares, [plain_votes(points, labels, p, 7, kernel) for p in new])


def test_tuning_takes_the_first_least_leave_one_out_error():
    points, labels, _ = sample(1, 12)
    mistakes = {
        (kernel, k): sum(
            plain_votes(
                np.delete(points, i, 0), np.delete(labels, i), points[i], k, kernel
            ).argmax()
            != labels[i]
            for i in range(12)
        )
        for kernel in neighbours.KERNELS
        for k in range(1, 7)
    }
    rule = NeighbourRule.tune(points, labels, 3)
    assert (rule.kernel, rule.k) == min(mistakes, key=mistakes.get)


def test_a_tied_rectangular_vote_goes_to_the_class_whose_last_voter_is_nearest():
    rule = NeighbourRule(np.arange(1.0, 6)[:, None], np.array([0, 1, 1, 0, 0]), 2, 4, "rectangular")
    assert rule.classify(np.zeros((1, 1)))[0].tolist() == [1]


def test_many_rows_are_sampled(monkeypatch):
    monkeypatch.setattr(neighbours, "MOST_REFERENCE_ROWS", 30)
    assert len(NeighbourRule.tune(*sample(0)[:2], 3).reference) == 30


@needs_r("kknn")
@pytest.mark.parametrize("seed", range(3))
def test_the_rule_is_kknns(seed):
    points, labels, new = sample(seed, 45)
    theirs = run_r(
        "library(kknn); d <- data.frame(z = factor(z), x); kernels <- c('"
        + "', '".join(neighbours.KERNELS)
        + "'); best <- train.kknn(z ~ ., d, kmax = 22, kernel = kernels)$best.parameters;"
        "list(k = best$k, kernel = match(best$kernel, kernels), labels = as.integer("
        "kknn(z ~ ., d, data.frame(new), k = best$k, kernel = best$kernel)$fitted.values))",
        x=points,
        z=labels,
        new=new,
    )
    rule = NeighbourRule.tune(points, labels, 3)
    assert (rule.k, neighbours.KERNELS.index(rule.kernel) + 1) == (theirs["k"], theirs["kernel"])
    np.testing.assert_array_equal(rule.classify(new)[0] + 1, theirs["labels"])
