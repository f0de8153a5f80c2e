"""A fitted VariableClustering as labelled tables."""

from __future__ import annotations

import pandas as pd

from .._results import Summary, render, result_class


@result_class
class VariableClusteringSummary(Summary):
    """The summary of a `VariableClustering`.

    Attributes
    ----------
    criterion : float
        What the clusters maximise.
    sizes : Series
        The number of variables in each cluster.
    variables : DataFrame
        Each variable's ``cluster``, its ``weight`` in that cluster's component, and their
        ``correlation``; with gaps, also the share of it that was ``missing``.
    missing : float
        The share of all cells that was missing.

    Examples
    --------
    >>> from pymbcw import VariableClustering, datasets
    >>> X = datasets.make_variable_clusters((4, 3), random_state=0).X
    >>> VariableClustering().fit(X).summary().sizes.tolist()
    [4, 3]
    """

    criterion: float
    sizes: pd.Series
    variables: pd.DataFrame
    missing: float = 0.0

    def _title(self) -> str:
        return f"{len(self.variables)} variables in {len(self.sizes)} cluster(s)"

    def _sections(self) -> list[render.Section]:
        share = f"{self.missing:.1%}" if self.missing >= 0.001 else "under 0.1%"
        gaps = [("Missing", f"{share} of the cells; the fit uses the observed ones")]
        return [
            ("Criterion", self.criterion),
            *(gaps if self.missing else []),
            ("Sizes", self.sizes),
            ("Variables", self.variables),
        ]
