"""How well each variable suits its cluster, and the weights that give each component."""

from __future__ import annotations

import numpy as np

from ..._types import FloatArray, IntArray
from .moments import Variables, centre, ratio, spreads, standardise, unit


def member_loadings(members: FloatArray, component: FloatArray, directional: bool) -> FloatArray:
    """Return the members' normalised covariances with their component, or else equal weights."""
    if not directional:
        return np.full(len(members), 1 / max(len(members), 1))
    return unit(Variables(members).filled_covariances(component[None], True)[:, 0])


def closest_correlations(
    values: FloatArray, components: FloatArray, directional: bool
) -> FloatArray:
    """Return each variable's correlations with the two components that suit it best.

    The second is absolute if `directional`, and NaN if there is only one component.
    """
    variables, latent = Variables(values), Variables(standardise(components))
    scores = variables.covariances(latent)
    scores = np.where(latent.spreads > 0, np.abs(scores) if directional else scores, -np.inf)
    ranked = np.argsort(-scores, axis=1, kind="stable")[:, :2]
    closest = np.full((len(values), 2), np.nan)
    closest[:, : ranked.shape[1]] = np.take_along_axis(variables.correlations(latent), ranked, 1)
    if directional:
        closest[:, 1] = np.abs(closest[:, 1])
    return closest


def component_correlations(components: FloatArray) -> FloatArray:
    latent = Variables(centre(components))
    return latent.correlations(latent)


def explained_shares(
    values: FloatArray, components: FloatArray, labels: IntArray
) -> tuple[FloatArray, float]:
    """Return each component's variance over its members', and all of theirs over the total."""
    variances, explained = spreads(values) ** 2, spreads(components) ** 2
    within = np.bincount(labels + 1, variances, len(components) + 1)[1:].astype(float)
    return ratio(explained, within), float(ratio(explained.sum(), variances.sum()))


def project(rows: FloatArray, weights: FloatArray) -> FloatArray:
    """Return the components (rows x clusters) of scaled rows, from weights (clusters x variables).

    A component is estimated by least squares from the members that a row has, or is 0 with none.
    """
    holes = np.isnan(rows)
    if not holes.any():
        return rows @ weights.T
    squares = weights.T**2
    return np.where(holes, 0.0, rows) @ weights.T * ratio(squares.sum(axis=0), ~holes @ squares)


def reconstruct(components: FloatArray, weights: FloatArray) -> FloatArray:
    """Return the shortest scaled rows that `project` turns into these components."""
    return components @ ratio(weights, np.sum(weights**2, axis=1, keepdims=True))
