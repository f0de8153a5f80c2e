"""The checks of a mixture of regressions, before and after it is fitted."""

from __future__ import annotations

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._core.regression.mixture import MixtureFit, MixtureRecipe, mixture_bytes
from .._memory import require_memory
from .messages import warn

_ROWS_A_CLUSTER = 3
_GROUPS_TO_RESAMPLE = 5  # in each cluster


def require_units(n_clusters: int, n_rows: int, n_units: int, what: str = "X") -> None:
    """Count only the rows, and the groups or rows that are units, that have weight."""
    if n_clusters > 1 and n_rows < _ROWS_A_CLUSTER * n_clusters:
        raise ValueError(
            f"{what} has {n_rows} row(s) to fit, too few for n_clusters={n_clusters}: a cluster "
            f"needs at least {_ROWS_A_CLUSTER}. Ask for fewer clusters."
        )
    if n_units < n_clusters:
        raise ValueError(
            f"{what} has {n_units} distinct label(s) in groups, too few for "
            f"n_clusters={n_clusters}. Give more groups, or ask for fewer clusters."
        )


def require_mixture_memory(
    recipe: MixtureRecipe, y_shape: tuple[int, ...], threads: int, copies: int = 1
) -> None:
    n_rows, n_responses = y_shape
    require_memory(
        copies * mixture_bytes(recipe, n_rows, n_responses, threads),
        f"A mixture of {n_rows:,} rows and {recipe.method.n_predictors:,} predictors",
        "Use fewer rows, clusters or threads (n_jobs), or a few components of MBPLS.",
    )


def warn_of_doubts(fit: MixtureFit, recipe: MixtureRecipe) -> None:
    count = recipe.search.n_clusters
    if recipe.full and not fit.full:
        warn(
            f"n_components=None asks for {count} full regression(s), for which there are too few "
            f"rows, so each has {recipe.method.n_components} component(s). Set n_components to "
            "choose their number."
        )
    sizes = np.bincount(fit.clusters.labels, minlength=count)
    if fit.collapsed or not sizes.all():
        problem = (
            "in every start a cluster ran out of rows, and the fit is the last sound step"
            if fit.collapsed
            else f"cluster {sizes.argmin()} is the likeliest for no row"
        )
        warn(
            f"The data does not support n_clusters={count}: {problem}. Ask for fewer clusters.",
            ConvergenceWarning,
        )
    elif not fit.clusters.converged:
        warn(
            f"The likelihood was still rising after max_iter={recipe.search.max_steps} iterations, "
            "as it does where clusters are hard to tell apart. Raise max_iter, or ask for fewer "
            "clusters.",
            ConvergenceWarning,
        )


def warn_of_few_groups(fit: MixtureFit) -> None:
    if (groups := fit.clusters.buckets) is None:
        return
    labels = fit.clusters.labels[np.unique(groups, return_index=True)[1]]
    sizes = np.bincount(labels, minlength=len(fit.clusters.models))
    if sizes.min() < _GROUPS_TO_RESAMPLE:
        warn(
            f"Cluster {sizes.argmin()} holds {sizes.min()} of the groups, which the bootstrap "
            "draws whole, so its intervals cannot be trusted. Use more groups, or fewer clusters."
        )
