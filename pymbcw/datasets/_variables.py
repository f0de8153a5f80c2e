"""Variables in clusters around latent components."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._input import as_flag, as_float, as_int, as_int_array, require_memory
from .._random import RandomState, stream_for
from .._results import Result, result_class


@result_class
class ClusteredVariables(Result):
    """A table of clustered variables, with external data and the model that made it.

    Attributes
    ----------
    X : DataFrame of shape (n_samples, n_variables)
        The variables.
    labels : Series
        The true cluster (from 0) of each variable, or -1 for pure noise.
    components : DataFrame of shape (n_samples, n_clusters)
        The latent component of each cluster.
    Xr : DataFrame of shape (n_samples, n_clusters + 2)
        Descriptors of the rows: a noisy copy of each component, and two unrelated ones.
    Xu : DataFrame of shape (n_variables, n_clusters)
        Attributes of the variables: noisy indicators of their clusters.
    y : Series
        Twice the first component, less the last if there are several, plus noise.

    Examples
    --------
    >>> from pymbcw.datasets import make_variable_clusters
    >>> make_variable_clusters((2, 2), n_noise=1, random_state=0).labels.tolist()
    [0, 0, 1, 1, -1]
    """

    X: pd.DataFrame
    labels: pd.Series
    components: pd.DataFrame
    Xr: pd.DataFrame
    Xu: pd.DataFrame
    y: pd.Series


def make_variable_clusters(
    sizes: Sequence[int] = (8, 6, 4),
    *,
    n_samples: int = 60,
    noise: float = 0.25,
    n_noise: int = 0,
    mixed_signs: bool = False,
    missing: float = 0.0,
    random_state: RandomState = None,
) -> ClusteredVariables:
    """Draw variables that are each a noisy copy of one of several independent components.

    Parameters
    ----------
    sizes : sequence of int, default=(8, 6, 4)
        The number of variables in each cluster.
    n_samples : int, default=60
        The number of rows.
    noise : float, default=0.25
        The share of each variable's variance that is noise.
    n_noise : int, default=0
        The number of further variables that are pure noise.
    mixed_signs : bool, default=False
        Whether each variable is turned over with probability one half, which only directional
        clustering sees through.
    missing : float, default=0.0
        The probability that a cell of X is missing.
    random_state : int or Generator, default=None
        A seed. The same one gives the same data.

    Returns
    -------
    ClusteredVariables
        The table ``X``, with the true ``labels`` and ``components``, and external data.

    See Also
    --------
    pymbcw.VariableClustering : The method that this data is for.

    Examples
    --------
    >>> from pymbcw.datasets import make_variable_clusters
    >>> make_variable_clusters((8, 6, 4), n_samples=40, random_state=0).X.shape
    (40, 18)
    """
    counts = as_int_array(sizes, "sizes", low=1)
    n_clusters = as_int(len(counts), "len(sizes)", 1)
    n_samples, n_noise = as_int(n_samples, "n_samples", 2), as_int(n_noise, "n_noise", 0)
    noise, missing = as_float(noise, "noise", 0, 1), as_float(missing, "missing", 0, 1)
    count = int(counts.sum()) + n_noise
    require_memory(32 * n_samples * count, f"A table of {n_samples:,} x {count:,}", "Ask for less.")
    rng = stream_for(random_state).generator()

    labels = np.repeat([*range(n_clusters), -1], [*counts, n_noise])
    components = rng.standard_normal((n_samples, n_clusters))
    shares = np.where(labels < 0, 1.0, noise)
    X = np.sqrt(1 - shares) * components[:, labels]
    X += np.sqrt(shares) * rng.standard_normal(X.shape)
    Xr = np.pad(components, ((0, 0), (0, 2))) + rng.normal(0, 0.5, (n_samples, n_clusters + 2))
    Xu = (labels[:, None] == np.arange(n_clusters)) + rng.normal(0, 0.2, (count, n_clusters))
    y = 2 * components[:, 0] - (n_clusters > 1) * components[:, -1] + rng.normal(0, 0.5, n_samples)
    if as_flag(mixed_signs, "mixed_signs"):
        X *= rng.choice([-1, 1], count)
    X[rng.random(X.shape) < missing] = np.nan

    def names(prefix: str, length: int) -> list[str]:
        return [f"{prefix}{number}" for number in range(1, length + 1)]

    return ClusteredVariables(
        X=pd.DataFrame(X, columns=names("x", count)),
        labels=pd.Series(labels, names("x", count)),
        components=pd.DataFrame(components, columns=names("Comp", n_clusters)),
        Xr=pd.DataFrame(Xr, columns=names("descriptor", n_clusters + 2)),
        Xu=pd.DataFrame(Xu, names("x", count), names("attribute", n_clusters)),
        y=pd.Series(y, name="y"),
    )
