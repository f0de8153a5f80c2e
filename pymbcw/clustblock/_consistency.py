"""Permutation tests on a CATA panel."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.gram import Gram
from .._core.panels import permutation
from .._core.panels.axes import correspondence
from .._core.panels.normed import Tables
from .._core.panels.partition import fit_partition
from .._input import as_float
from .._input.categories import one_label_each
from .._input.panel import Panel
from .._input.panel_columns import find_label
from .._input.panels import SubjectBlocks, as_subjects, refuse_cells
from .._random import RandomState
from .._results import Summary, result_class
from .._results.render import some
from .._types import BoolArray, IntArray
from ..plots._panels import BlocksDisplay
from . import _graphs
from ._analysis_results import labelled_ca
from ._common import as_permutations, check_flags, print_countdown
from ._docs import documented


@result_class
class AttributeConsistency(Summary):
    """The attributes on which a panel agrees more than by chance.

    Attributes
    ----------
    consist, no_consist : list
        The attributes with a p-value of at most ``alpha``, and the others.
    pval : Series

    Examples
    --------
    >>> from pymbcw import consistency_cata, datasets
    >>> consistency_cata(datasets.make_cata_panel(random_state=0).data, 60).pval.shape
    (14,)
    """

    consist: list[Any]
    no_consist: list[Any]
    pval: pd.Series

    def _title(self) -> str:
        return "Consistency of each attribute"


@result_class
class PanelConsistency(Summary):
    """Whether a panel agrees more than by chance.

    Attributes
    ----------
    answer : str
    pval : float
    dis : float
        The homogeneity, as a fraction, less its median over the permutations.

    Examples
    --------
    >>> from pymbcw import consistency_cata_panel, datasets
    >>> consistency_cata_panel(datasets.make_cata_panel(random_state=0).data, 60).dis > 0
    True
    """

    answer: str
    pval: float
    dis: float

    def _title(self) -> str:
        return "Consistency of the panel"


@result_class
class GroupDifference(Summary):
    """Whether two groups of subjects perceive the products differently.

    Attributes
    ----------
    decision : str
    pval : float

    Examples
    --------
    >>> from pymbcw import datasets, simil_groups_cata
    >>> panel = datasets.make_cata_panel(random_state=0)
    >>> simil_groups_cata(panel.data, panel.labels, 0, 1, Graph=False, random_state=1).pval
    0.0
    """

    decision: str
    pval: float

    def _title(self) -> str:
        return "Difference between two groups of subjects"


@documented(printAttrTest="bool\nWhether to print the countdown of the attributes.")
def consistency_cata(
    Data: Any,
    nblo: int | None = None,
    nperm: int = 100,
    alpha: float = 0.05,
    printAttrTest: bool = False,
    *,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> AttributeConsistency:
    """Test, for each attribute, whether the subjects check the same products.

    The p-value is the share of permutations of each subject's answers that agree at least as well.

    Returns
    -------
    AttributeConsistency

    Examples
    --------
    >>> from pymbcw import consistency_cata, datasets
    >>> panel = datasets.make_cata_panel(n_clusters=1, random_state=0)
    >>> consistency_cata(panel.data, nblo=60, random_state=1).no_consist
    []
    """
    check_flags(printAttrTest=printAttrTest)
    panel = as_subjects(Data, nblo, min_products=2, min_attributes=1, prefix="A")
    level = as_float(alpha, "alpha", 0, 1)
    permutations = as_permutations(nperm, random_state, n_jobs, progress)
    pvalues = permutation.attribute_pvalues(panel.values, len(panel), permutations)
    if printAttrTest:
        print_countdown(len(pvalues))
    return AttributeConsistency(
        consist=panel.attributes[pvalues <= level].tolist(),
        no_consist=panel.attributes[pvalues > level].tolist(),
        pval=pd.Series(pvalues, panel.attributes),
    )


@documented()
def consistency_cata_panel(
    Data: Any,
    nblo: int | None = None,
    nperm: int = 100,
    alpha: float = 0.05,
    *,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> PanelConsistency:
    """Test whether the panel's homogeneity exceeds that of subjects with shuffled products.

    Returns
    -------
    PanelConsistency

    Examples
    --------
    >>> from pymbcw import consistency_cata_panel, datasets
    >>> panel = datasets.make_cata_panel(random_state=0)
    >>> consistency_cata_panel(panel.data, nblo=60, random_state=1).answer
    'the panel is consistent'
    """
    panel = as_subjects(Data, nblo, min_products=2, min_attributes=1)
    panel.refuse_empty_subjects()
    level = as_float(alpha, "alpha", 0, 1)
    permutations = as_permutations(nperm, random_state, n_jobs, progress)
    pvalue, excess = permutation.panel_consistency(Tables(panel.values, len(panel)), permutations)
    answer = f"the panel is {'' if pvalue < level else 'not '}consistent"
    return PanelConsistency(answer=answer, pval=pvalue, dis=excess)


def _grouped_subjects(Data: Any, groups: Any) -> tuple[SubjectBlocks, pd.Series]:
    """Labelled groups follow the data's subjects, if it names them."""
    if isinstance(Data, Panel):
        if isinstance(groups, str):
            known = Data.covariates
            groups = known.iloc[:, find_label(known.columns, groups, "groups", "a covariate")]
        groups = one_label_each(groups, "groups", Data.subjects, "subjects")
    memberships = one_label_each(groups, "groups", None, "subjects")
    panel = as_subjects(Data, len(memberships), min_subjects=4, count_name="len(groups)")
    if isinstance(panel.table.columns, pd.MultiIndex):
        memberships = one_label_each(groups, "groups", panel.names, "subjects")
    return panel, memberships


def _members(groups: pd.Series, label: Any, name: str) -> BoolArray:
    """As in R, the number 1 also matches the text "1"."""
    if not np.isscalar(label):
        raise TypeError(f"{name} must be one label of groups, not {label!r}.")
    members = np.array([group == label or str(group) == str(label) for group in groups])
    if members.sum() < 2:
        raise ValueError(
            f"{name}={label!r} is the group of {members.sum()} subject(s). Choose a group of at "
            f"least 2 among {some(groups.unique())}."
        )
    return members


def _draw_groups(
    panel: SubjectBlocks, tables: Tables, labels: IntArray, titles: tuple[Any, Any]
) -> None:
    graphs, names = {}, (panel.rows, panel.attributes)
    fit = fit_partition(Gram(factor=tables.flat), labels, 2)
    for name, weights, title in zip(("one", "two"), fit.weights, titles, strict=True):
        table = tables.compromise(weights)
        ca = labelled_ca(correspondence(table), *names)
        graphs[name] = _graphs.ca_map(
            ca, pd.DataFrame(table), (1, 2), f"Group {title}", 1, "blue", "red"
        )
    BlocksDisplay(graphs).plot()


@documented(
    Data="Panel, DataFrame or array\nOne row a product, and the checks (0 or 1) side by side.",
    groups="list, Series or str\nEach subject's group, or the name of a `Panel`'s covariate.",
    one="label\nThe first group to compare.",
    two="label\nThe second.",
    Graph="bool\nWhether to draw each group's map.",
    printl="bool\nWhether to print the numbers of the permutations.",
)
def simil_groups_cata(
    Data: Any,
    groups: Any = None,
    one: Any = 1,
    two: Any = 2,
    nperm: int = 50,
    Graph: bool = True,
    alpha: float = 0.05,
    printl: bool = False,
    *,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> GroupDifference:
    """Test whether two groups of subjects have different CATATIS compromises.

    The p-value is the share of random splits of the same subjects whose compromises are less
    alike. It is valid for groups defined beforehand, not for clusters found in the same data.

    Returns
    -------
    GroupDifference

    Examples
    --------
    >>> from pymbcw import datasets, simil_groups_cata
    >>> panel = datasets.make_cata_panel(random_state=0)
    >>> simil_groups_cata(panel.data, panel.labels, one=0, two=2, random_state=1).decision
    'The groups have difference in perception'
    """
    check_flags(Graph=Graph, printl=printl)
    panel, memberships = _grouped_subjects(Data, groups)
    refuse_cells(panel.table, (panel.values != 0) & (panel.values != 1), "Give checks: 0 or 1.")
    first, second = _members(memberships, one, "one"), _members(memberships, two, "two")
    if (first & second).any():
        raise ValueError(f"one and two are both {one!r}. Give two different groups.")
    compared = np.flatnonzero(first | second)
    panel.refuse_empty_subjects(among=first | second)
    level = as_float(alpha, "alpha", 0, 1)
    permutations = as_permutations(nperm, random_state, n_jobs, progress)
    tables = Tables(panel.columns_of(compared), len(compared))
    labels = second[compared].astype(np.intp)
    pvalue = permutation.group_difference_pvalue(tables, labels, permutations)
    if printl:
        print(*range(1, permutations.count + 1), sep="\n")
    if Graph:
        _draw_groups(panel, tables, labels, (one, two))
    decision = f"The groups have {'' if pvalue < level else 'no '}difference in perception"
    return GroupDifference(decision=decision, pval=pvalue)
