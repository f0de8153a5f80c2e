"""The wine data that comes with scikit-learn, as two blocks and two responses."""

from __future__ import annotations

from .._results import result_class
from .._types import IntArray
from ._diabetes import BlockData

_RESPONSES = ["alcohol", "color_intensity"]
_BLOCKS = {
    "composition": ["malic_acid", "ash", "alcalinity_of_ash", "magnesium", "proline"],
    "phenolics": [
        "total_phenols",
        "flavanoids",
        "nonflavanoid_phenols",
        "proanthocyanins",
        "hue",
        "od280/od315_of_diluted_wines",
    ],
}


@result_class
class LabelledBlockData(BlockData):
    """Responses, and predictors in blocks, for rows whose groups are known.

    Attributes
    ----------
    X, Y, blocks, blo
        As in `BlockData`.
    labels : ndarray of shape (n_samples,)
        Each row's group, from 0.

    Examples
    --------
    >>> from pymbcw.datasets import load_wine_blocks
    >>> int((load_wine_blocks().labels == 0).sum())
    59
    """

    labels: IntArray


def load_wine_blocks() -> LabelledBlockData:
    """Load 178 wines of three cultivars: their alcohol and colour, and two blocks of analyses.

    The data is that of ``sklearn.datasets.load_wine``. The choice of responses and blocks is ours.

    Returns
    -------
    LabelledBlockData
        Its ``labels`` are the cultivars.

    See Also
    --------
    load_diabetes_blocks : Real data with no evidence of clusters.

    Examples
    --------
    >>> from pymbcw.datasets import load_wine_blocks
    >>> data = load_wine_blocks()
    >>> list(data.Y), list(data.blocks), data.blo
    (['alcohol', 'color_intensity'], ['composition', 'phenolics'], [5, 6])
    """
    from sklearn.datasets import load_wine

    table, cultivars = load_wine(return_X_y=True, as_frame=True)
    blocks = {name: list(columns) for name, columns in _BLOCKS.items()}
    return LabelledBlockData(
        X=table[[column for columns in blocks.values() for column in columns]],
        Y=table[_RESPONSES],
        blocks=blocks,
        blo=[len(columns) for columns in blocks.values()],
        labels=cultivars.to_numpy(),
    )
