"""The diabetes data that comes with scikit-learn, as two blocks."""

from __future__ import annotations

import pandas as pd

from .._results import Result, result_class


@result_class
class BlockData(Result):
    """Responses, and predictors in blocks.

    Attributes
    ----------
    X, Y : DataFrame
        The predictors and the responses.
    blocks : dict
        The columns of X in each block, as an estimator's ``blocks`` takes them.
    blo : list of int
        The blocks' sizes, as the R functions take them.

    Examples
    --------
    >>> from pymbcw.datasets import load_diabetes_blocks
    >>> load_diabetes_blocks().blocks["clinical"]
    ['age', 'sex', 'bmi', 'bp']
    """

    X: pd.DataFrame
    Y: pd.DataFrame
    blocks: dict[str, list[str]]
    blo: list[int]


def load_diabetes_blocks() -> BlockData:
    """Load 442 diabetes patients: a clinical block, a serum block, and progression after a year.

    The data is that of ``sklearn.datasets.load_diabetes``, in its original units.

    Returns
    -------
    BlockData
        ``X`` and ``Y``, with the blocks by name in ``blocks`` and by size in ``blo``.

    See Also
    --------
    load_wine_blocks : Real data in blocks, with known groups.
    make_clusterwise : Generated data with known clusters and coefficients.

    Examples
    --------
    >>> from pymbcw.datasets import load_diabetes_blocks
    >>> data = load_diabetes_blocks()
    >>> data.X.shape, data.blo
    ((442, 10), [4, 6])
    """
    from sklearn.datasets import load_diabetes

    X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    blocks = {"clinical": list(X.columns[:4]), "serum": list(X.columns[4:])}
    return BlockData(X=X, Y=y.to_frame("progression"), blocks=blocks, blo=[4, 6])
