"""`describe_segments`: what each segment of a panel answered."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.describe import answers as core
from .._core.describe.contrasts import adjusted
from .._input.memberships import as_memberships
from .._input.panel import Panel
from .._input.panel_kinds import jar_scale
from .._results.description import SegmentTables
from .._types import FloatArray, IntArray

_CONFIDENCE = 0.95
_JAR_SHARES = {"too_little": -1, "just_right": 0, "too_much": 1}


def _crossed(**levels: Any) -> pd.DataFrame:
    return pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(False)


def _with_means(keys: pd.DataFrame, values: FloatArray) -> pd.DataFrame:
    counts, means, errors = (part.ravel() for part in core.subject_means(values))
    return keys.assign(n=counts, mean=means, std_error=errors)


def _with_changes(keys: pd.DataFrame, found: core.LikingChange) -> pd.DataFrame:
    margin = found.margin(_CONFIDENCE)
    return keys.assign(
        n=found.counts,
        share=found.shares,
        liking=found.first,
        reference=found.second,
        change=found.change,
        lower=found.change - margin,
        upper=found.change + margin,
        p_value=found.p_values,
    )


class _Answers:
    """A panel's arrays, from which the tables of any of its subjects are made."""

    def __init__(self, panel: Panel) -> None:
        self.panel, rows = panel, panel._rows
        self.products, self.attributes = panel.products, panel.attributes
        self.liking = None if panel.liking is None else panel.liking.to_numpy().T
        answers = rows.answers
        if panel.kind == "jar":
            scale = jar_scale(answers)
            assert scale is not None
            answers = np.sign(answers + scale[1] - (scale[0] + 1) / 2)
            self.jar_shares = {
                name: rows.means(np.where(np.isnan(answers), np.nan, answers == side))
                for name, side in _JAR_SHARES.items()
            }
        self.has_changes = rows.liking is not None and panel.kind in ("cata", "rata", "jar")
        if self.has_changes:
            assert rows.liking is not None
            # A liking goes with the answers of its own evaluation, so repeats are not averaged.
            repeat = pd.Series(rows.pairs).groupby(rows.pairs).cumcount().to_numpy()
            self.each = np.full((*rows.shape, repeat.max() + 1, answers.shape[1] + 1), np.nan)
            self.each[rows.who, rows.what, repeat] = np.column_stack([rows.liking, answers])

    def tables(self, members: IntArray) -> dict[str, pd.DataFrame]:
        kind, values, tables = self.panel.kind, self.panel.values[members], {}
        if kind in ("sorting", "napping") or self.panel.free_choice:
            tables["pairs"] = self._pairs(values)
        else:
            if kind != "liking":
                tables["means"] = self._means(values, members)
            tables["attributes"] = self._tests(values)
        if self.liking is not None:
            tables["liking"] = _with_means(_crossed(product=self.products), self.liking[members])
        if self.has_changes:
            tables |= self._changes(self.each[members])
        return tables

    def _means(self, values: FloatArray, members: IntArray) -> pd.DataFrame:
        table = _with_means(_crossed(product=self.products, attribute=self.attributes), values)
        for name, shares in self.jar_shares.items() if self.panel.kind == "jar" else ():
            table[name] = core.subject_means(shares[members])[1].ravel()
        return table

    def _tests(self, values: FloatArray) -> pd.DataFrame:
        ranked = self.panel.kind != "cata"
        tests = [core.product_test(table, ranked=ranked) for table in np.moveaxis(values, 2, 0)]
        return _crossed(attribute=self.attributes).assign(
            test="Friedman" if ranked else "Cochran's Q",
            statistic=[test.statistic for test in tests],
            df=[test.freedom for test in tests],
            concordance=[test.concordance for test in tests],
            p_value=[test.p_value for test in tests],
        )

    def _pairs(self, values: FloatArray) -> pd.DataFrame:
        first, second = np.triu_indices(len(self.products), 1)
        keys = pd.DataFrame({"product": self.products[first], "other": self.products[second]})
        if self.panel.kind == "sorting":
            return _with_means(keys, core.sorted_together(values[:, :, 0]))
        return _with_means(keys, core.relative_distances(values))

    def _changes(self, each: FloatArray) -> dict[str, pd.DataFrame]:
        pooled = each.reshape(len(each), -1, each.shape[-1])
        if self.panel.kind != "jar":
            lift = core.penalty_lift(pooled[..., 1:], pooled[..., 0])
            return {"penalty_lift": _with_changes(_crossed(attribute=self.attributes), lift)}
        by_product = pd.concat([self._penalties(part) for part in each.swapaxes(0, 1)])
        by_product.insert(0, "product", self.products.repeat(2 * len(self.attributes)))
        return {"jar_penalties": self._penalties(pooled), "jar_penalties_by_product": by_product}

    def _penalties(self, each: FloatArray) -> pd.DataFrame:
        found = core.jar_penalties(each[..., 1:], each[..., 0])
        sides = [
            _with_changes(_crossed(attribute=self.attributes, side=[side]), change)
            for side, change in zip(("too little", "too much"), found, strict=True)
        ]
        return pd.concat(sides).sort_index(kind="stable")


def describe_segments(labels: Any, panel: Panel) -> SegmentTables:
    """Sum up a panel's answers within each segment, as tidy tables.

    The tables hold the products' means or citation rates, the attributes that tell the products
    apart, and, where there is liking, what each attribute does to it.

    Parameters
    ----------
    labels : array-like, Series or None
        The segment of each subject. A Series is matched to the panel by its index; an array
        follows ``panel.subjects``. Noise (-1 or ``"K+1"``) is left out. None describes the whole
        panel, as one segment named ``"all"``.
    panel : Panel
        The answers. Gaps are allowed.

    Returns
    -------
    SegmentTables
        The tables that apply to the panel's kind of data.

    See Also
    --------
    describe_clusters : Who is in each segment, by the covariates.

    Notes
    -----
    Segments that were made from these same answers gather subjects who agree, so the p-values
    within them are too small. Read those as a ranking of the attributes.

    With gaps or repeats, Cochran's Q and Friedman's test become the Cochran-Mantel-Haenszel test
    of mean scores, of which they are special cases. The intervals of a change in liking come from
    a jackknife over the subjects, since one subject's evaluations are not independent.

    References
    ----------
    Cochran, W. G. (1950). The comparison of percentages in matched samples. Biometrika 37, 256-266.

    Examples
    --------
    >>> from pymbcw import Panel, datasets, describe_segments
    >>> data = datasets.make_liking_panel(random_state=0)
    >>> tables = describe_segments(data.labels, Panel.from_wide(data.data, liking=data.liking))
    >>> tables.keys()
    ['sizes', 'means', 'attributes', 'liking', 'penalty_lift']
    >>> list(tables.means)
    ['cluster', 'product', 'attribute', 'n', 'mean', 'std_error']
    """
    if not isinstance(panel, Panel):
        raise TypeError(
            f"panel must be a Panel, not {type(panel).__name__}. Make one with Panel.from_long or "
            "Panel.from_wide."
        )
    memberships = as_memberships(["all"] * len(panel.subjects) if labels is None else labels)
    rows, answers = memberships.rows_in(panel.subjects, "panel"), _Answers(panel)
    clusters = memberships.clusters
    parts = [answers.tables(rows[memberships.codes == code]) for code in range(len(clusters))]
    tables = {}
    for name, first in parts[0].items():
        table = pd.concat([part[name] for part in parts], ignore_index=True)
        table.insert(0, "cluster", clusters.repeat(len(first)))
        if "p_value" in table:
            table["p_adjusted"] = adjusted(table["p_value"].to_numpy())
        tables[name] = table
    return SegmentTables(sizes=memberships.sizes, **tables)
