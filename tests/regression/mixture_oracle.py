"""One step of EM for a mixture of regressions, from the formulas and SciPy's densities."""

import numpy as np
from scipy.special import logsumexp
from scipy.stats import multivariate_normal, multivariate_t

from . import oracle


def least_squares(X, Y, weights):
    """The fitted values."""
    design, root = np.column_stack([np.ones(len(X)), X]), np.sqrt(weights)[:, None]
    return design @ np.linalg.lstsq(root * design, root * Y)[0]


def on_components(X, Y, weights, *, sizes, n_components, gamma):
    """The fitted values of a multiblock regression. Mirrored rows keep the weighted means at 0."""
    x_mean, y_mean = weights @ X / weights.sum(), weights @ Y / weights.sum()
    root = np.sqrt(weights / 2)[:, None]
    mirrored = (np.vstack([root * own, -root * own]) for own in (X - x_mean, Y - y_mean))
    return y_mean + (X - x_mean) @ oracle.coefficients(*mirrored, sizes, n_components, gamma, False)


def _covariances(residuals, weights, pseudo_rows):
    scatters = [
        own.T * row_weights @ own for own, row_weights in zip(residuals, weights, strict=True)
    ]
    pooled = np.diag(sum(scatters).diagonal()) / weights.sum()
    return [
        (scatter + pseudo_rows * pooled) / (count + pseudo_rows)
        for scatter, count in zip(scatters, weights.sum(axis=1), strict=True)
    ]


def step(X, Y, scores, weights, groups, law, memberships, regress=least_squares):
    """From memberships to the log-likelihood of their parameters, and the next memberships.

    A group counts once in the shares and in the likelihood, and its scores count as one row's.
    """
    (probabilities, factors), Q, freedom = memberships, Y.shape[1], law.freedom
    units = np.arange(len(X)) if groups is None else groups
    portions = weights / np.bincount(units, weights)[units]
    repeats, unit_weights = (1, weights) if groups is None else (weights, portions)

    by_row = probabilities * weights * (factors if freedom else 1)
    residuals = [Y - regress(X, Y, own) for own in by_row]
    logs, distances = [], []
    for own, noise in zip(residuals, _covariances(residuals, by_row, law.pseudo_rows), strict=True):
        errors = (
            multivariate_t(shape=noise, df=freedom) if freedom else multivariate_normal(cov=noise)
        )
        logs.append(repeats * errors.logpdf(own))
        distances.append((own @ np.linalg.inv(noise) * own).sum(axis=1))
    logs, by_unit = np.array(logs), probabilities * unit_weights
    if law.by_predictors:
        offsets = [scores - own @ scores / own.sum() for own in by_unit]
        spreads = _covariances(offsets, by_unit, scores.shape[1] + 1)
        for own, offset, spread in zip(logs, offsets, spreads, strict=True):
            own += portions * multivariate_normal(cov=spread).logpdf(offset)
    logs = np.array([np.bincount(units, own)[units] for own in logs])
    logs += np.log(by_unit.sum(axis=1) / by_unit.sum())[:, None]
    totals = logsumexp(logs, axis=0)
    factors = (freedom + Q) / (freedom + np.array(distances)) if freedom else np.ones_like(logs)
    return unit_weights @ totals, np.array([np.exp(logs - totals), factors])
