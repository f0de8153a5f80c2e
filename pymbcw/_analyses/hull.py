"""Model selection on the convex hull of fit against complexity."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import pandas as pd

from .._core.hull import lower_hull
from .._input import as_choice, as_float, as_table
from .._input.labels import to_pandas
from .._results.hull import CHullResult


def hull_result(models: pd.DataFrame, bound: str, min_improvement: float) -> CHullResult:
    """CHull for a checked table with the columns complexity and fit."""
    models = models.sort_values("complexity", kind="stable")
    complexity, fit = models["complexity"].to_numpy(), models["fit"].to_numpy()
    hull = lower_hull(complexity, fit if bound == "lower" else -fit, min_improvement)
    on_hull = models.iloc[hull.models].assign(st=hull.scree_ratios)
    has_elbow = len(hull.models) > 2
    chosen = [hull.selected] if has_elbow else hull.models
    same_point = (complexity[:, None] == complexity[chosen]) & (fit[:, None] == fit[chosen])
    return CHullResult(
        Solution=models[same_point.any(axis=1)].assign(st=on_hull["st"].max()),
        Hull=on_hull,
        OrigData=models,
        Bound=bound,
        PercentageFit=100 * min_improvement,
        selected=models.index.tolist()[hull.selected],
        complexity=float(complexity[hull.selected]),
    )


def chull(data: Any, bound: str = "lower", PercentageFit: float = 0.01) -> CHullResult:
    """Select the model at the elbow of the convex hull of fit against complexity (CHull).

    The scree ratio of a model on the hull is the gain in fit per unit of complexity that led to
    it, divided by the gain that follows. The largest ratio wins, so neither end can. The arguments
    and fields are those of ``CHull`` in the R package multichull.

    Parameters
    ----------
    data : table of shape (models, 2), or Series
        Each model's complexity, then its fit or misfit; columns named "complexity" or "fit" are
        taken by name. A Series holds fits by complexity.
    bound : {"lower", "upper"}, default="lower"
        "lower" for a misfit, such as a loss; "upper" for a fit, such as the variance explained.
    PercentageFit : float from 0 to 1, default=0.01
        A model leaves the hull if it improves on the one before by less than this fraction. Use 0
        where the elbow may be followed by very small gains, or it becomes an end of the hull.

    Returns
    -------
    CHullResult
        The selected model, and those on the hull with their scree ratios.

    Warns
    -----
    UserWarning
        If the hull has no elbow, or if fit worsens with complexity.

    See Also
    --------
    select_three_way : Fits three-way models, and applies this to their losses.

    References
    ----------
    Ceulemans, E. and Kiers, H. A. L. (2006). Selecting among three-mode principal component models
    of different types and complexities: a numerical convex hull based method. British Journal of
    Mathematical and Statistical Psychology, 59, 133-150.

    Examples
    --------
    >>> import pandas as pd
    >>> from pymbcw import chull
    >>> chull(pd.Series({1: 0.31, 2: 0.52, 3: 0.70, 4: 0.72, 5: 0.73}), bound="upper").selected
    3
    """
    if not isinstance(bound, str) and np.ndim(bound):
        raise TypeError(
            "bound must be 'lower' or 'upper'. Pass complexity and fit as one table of two "
            "columns, such as numpy.column_stack([complexity, fit])."
        )
    as_choice(bound, "bound", ("lower", "upper"))
    min_improvement = as_float(PercentageFit, "PercentageFit", 0, 1, "it is a fraction")
    data = to_pandas(data)
    if isinstance(data, pd.DataFrame) and data.shape[1] == 2:
        first, second = (str(column).casefold() for column in data.columns)
        data = data.iloc[:, ::-1] if first == "fit" or second == "complexity" else data
    if isinstance(data, pd.Series):
        data = pd.DataFrame({"complexity": data.index, "fit": data.to_numpy()}, data.index)
        table = as_table(data, "data", min_rows=3)
        names = data.index.rename(None)
    else:
        table = as_table(data, "data", min_rows=3)
        names = table.row_labels("model")
    if table.shape[1] != 2:
        raise ValueError(f"data has {table.shape[1]} column(s). Give two: complexity, then fit.")
    models = pd.DataFrame(table.values.copy(), names, ["complexity", "fit"])
    complexity, fit = (table.values - table.values.mean(axis=0)).T
    if complexity @ fit * (1 if bound == "lower" else -1) > 0:
        warnings.warn(
            f"With bound={bound!r}, the models get worse as they grow more complex. Use 'lower' "
            "for a misfit and 'upper' for a fit.",
            stacklevel=2,
        )
    result = hull_result(models, bound, min_improvement)
    if len(result.Hull) < 3:
        warnings.warn(
            f"The hull has {len(result.Hull)} model(s) and so no elbow; the best-fitting one is "
            "selected. Compare more models, or lower PercentageFit.",
            stacklevel=2,
        )
    return result
