"""What sets clusters apart, as tidy tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from .._input import as_int
from ..plots._profiles import ClusterProfileDisplay
from .base import Result, result_class
from .render import Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def trait_names(table: pd.DataFrame) -> list[str]:
    """Each row's variable, followed by its level if it has one."""
    return [
        f"{variable}: {level}" if level else str(variable)
        for variable, level in zip(table["variable"], table["level"], strict=True)
    ]


@result_class
class ClusterDescription(Result):
    """What sets each cluster apart from the members as a whole.

    Attributes
    ----------
    table : DataFrame
        One row for each ``cluster``, ``variable`` and, for a category, ``level``. ``n`` members of
        the cluster have a value. ``mean`` is their mean, or the share of them at that level, and
        ``overall`` is the same for all clusters. ``effect_size`` is the difference between the
        two, in overall standard deviations. ``v_test`` is the test's z-score, and ``p_adjusted``
        is ``p_value`` corrected for the number of tests in the table. A row is ``significant`` if
        both its own and its variable's ``p_adjusted`` are at most 0.05.
    variables : DataFrame
        One row a variable: its ``kind``, ``n``, whether it is ``active``, and the test of whether
        it differs between the clusters at all. ``effect_size`` runs from 0 (not at all) to 1: it
        is the correlation ratio η of a number, and Cramér's V of a category.
    sizes : Series
        The number of members in each cluster.
    notes : list of str
        The members and the columns that were left out, and why.

    See Also
    --------
    describe_clusters : Makes this result.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from pymbcw import describe_clusters
    >>> iris = load_iris(as_frame=True)
    >>> describe_clusters(iris.target, iris.data).variables["effect_size"].round(2).tolist()
    [0.79, 0.63, 0.97, 0.96]
    """

    table: pd.DataFrame
    variables: pd.DataFrame
    sizes: pd.Series
    notes: list[str]

    def summary(self) -> pd.DataFrame:
        """List the significant differences, the largest first within each cluster.

        Returns
        -------
        DataFrame
            Those rows of ``table``.
        """
        found = self.table[self.table["significant"]]
        found = found.sort_values("effect_size", key=abs, ascending=False, kind="stable")
        order = self.sizes.index.get_indexer(found["cluster"]).argsort(kind="stable")
        return found.iloc[order].reset_index(drop=True)

    def _display(self, max_rows: int = 20) -> ClusterProfileDisplay:
        count = len(self.sizes)
        names = trait_names(self.table.iloc[: len(self.table) // count])
        legend = [x if isinstance(x, str) else f"Cluster {x}" for x in self.sizes.index]
        effects, filled = (
            pd.DataFrame(self.table[column].to_numpy().reshape(count, -1).T, names, legend)
            for column in ("effect_size", "significant")
        )
        largest = effects.abs().max(axis=1).fillna(0).to_numpy()
        ranks = pd.DataFrame({"found": filled.any(axis=1).to_numpy(), "size": largest})
        shown = ranks.sort_values(["found", "size"], ascending=False).index[:max_rows]
        label = "Difference from all, in standard deviations"
        return ClusterProfileDisplay(effects.iloc[shown], label, filled=filled.iloc[shown])

    def plot(self, max_rows: int = 20, *, ax: Axes | None = None) -> ClusterProfileDisplay:
        """Draw the largest effect sizes. A dot is filled if the difference is significant.

        Parameters
        ----------
        max_rows : int, default 20
            The most variables and levels to show.
        ax : Matplotlib axes, optional
            Where to draw. By default a figure is made.

        Returns
        -------
        pymbcw.plots.ClusterProfileDisplay
            The drawn plot, with ``ax_`` and ``figure_``.
        """
        return self._display(as_int(max_rows, "max_rows", 1)).plot(ax=ax)

    def _title(self) -> str:
        return f"What sets {len(self.sizes)} cluster(s) of {self.sizes.sum()} members apart"

    def _sections(self) -> list[Section]:
        shown = ["cluster", "variable", "level", "mean", "overall", "effect_size", "p_adjusted"]
        found: Any = self.summary()[shown].set_index(shown[:3])
        caveat = (
            "A variable that made the clusters differs by construction, and its test means "
            "nothing. Name any such variable in active=."
        )
        return [
            ("Variables", self.variables.set_index("variable")),
            ("Significant differences", found if len(found) else "none"),
            *(("", note) for note in self.notes),
            *([] if self.variables["active"].any() else [("", caveat)]),
        ]


@result_class
class SegmentTables(Result):
    """A panel's answers by segment, as tidy tables whose first column is ``cluster``.

    A table that does not apply to the panel's kind of data is None.

    Attributes
    ----------
    sizes : Series
        The number of subjects in each segment.
    means : DataFrame or None
        For each ``product`` and ``attribute``: the ``n`` subjects who answered, their ``mean`` and
        its ``std_error``. For CATA the mean is the citation rate. For JAR there are also the
        shares ``too_little``, ``just_right`` and ``too_much``.
    attributes : DataFrame or None
        For each ``attribute``, whether it tells the products apart: the ``test`` (Cochran's Q for
        CATA, and otherwise Friedman's), its ``statistic``, ``df`` and ``p_value``; ``p_adjusted``,
        corrected for the number of rows; and Kendall's ``concordance``, from 0 to 1.
    pairs : DataFrame or None
        For each ``product`` and ``other`` product, the ``mean`` of the subjects. For sorting it is
        the share who put the two together. For napping and free-choice profiling it is their
        distance, over the subject's mean distance.
    liking : DataFrame or None
        For each ``product``: ``n``, ``mean`` and ``std_error``.
    penalty_lift : DataFrame or None
        For CATA and RATA with liking. For each ``attribute``: the ``n`` evaluations that cite it,
        their ``share``, their mean ``liking``, that of the others (``reference``), and the
        difference (``change``), with its 95% interval (``lower``, ``upper``) and p-values.
    jar_penalties : DataFrame or None
        For JAR with liking. The same for each ``attribute`` and ``side``, too little or too much,
        against just right. A negative ``change`` is a penalty.
    jar_penalties_by_product : DataFrame or None
        The same within each ``product``.

    See Also
    --------
    describe_segments : Makes this result.

    Examples
    --------
    >>> from pymbcw import Panel, datasets, describe_segments
    >>> data = datasets.make_cata_panel(random_state=0)
    >>> describe_segments(data.labels, Panel.from_wide(data.data, 60)).keys()
    ['sizes', 'means', 'attributes']
    """

    sizes: pd.Series
    means: pd.DataFrame | None = None
    attributes: pd.DataFrame | None = None
    pairs: pd.DataFrame | None = None
    liking: pd.DataFrame | None = None
    penalty_lift: pd.DataFrame | None = None
    jar_penalties: pd.DataFrame | None = None
    jar_penalties_by_product: pd.DataFrame | None = None

    def _title(self) -> str:
        return f"The answers of {self.sizes.sum()} subjects in {len(self.sizes)} segment(s)"

    def _headline(self) -> list[Section]:
        tables = [(name, table.head(6)) for name, table in self.items()[1:]]
        return [("Sizes", self.sizes), *((f"{name}, first rows", rows) for name, rows in tables)]
