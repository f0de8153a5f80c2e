"""CATATIS, for CATA, RATA and JAR data."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.panels.axes import correspondence
from .._core.panels.consensus import Consensus, consensus
from .._core.panels.normed import Tables, subject_tables
from .._core.panels.permutation import WeightTest, weight_test
from .._input import require_memory
from .._input.panels import as_subjects
from .._random import RandomState
from .._results import NamedList
from ._analysis_results import CatatisResult, labelled_ca, warn_of_unchecked
from ._common import as_permutations, check_flags
from ._docs import JAR_DATA, documented
from ._formats import preprocess_JAR


def _weights_table(fit: Consensus, test: WeightTest, names: pd.Index) -> pd.DataFrame:
    excess = fit.weights - test.critical_value
    columns = {
        "Weights": fit.weights,
        "Random mean": test.random_mean,
        "Critical value": test.critical_value,
        "Dist with CV": np.where(excess > 0, excess, np.nan),
        "Signif": np.where(excess > 0, "Yes", "No"),
        "p-value": test.pvalues,
    }
    return pd.DataFrame(columns, names)


@documented()
def catatis(
    Data: Any,
    nblo: int | None = None,
    NameBlocks: Any = None,
    NameVar: Any = None,
    Graph: bool = True,
    Graph_weights: bool = True,
    Test_weights: bool = False,
    nperm: int = 100,
    *,
    random_state: RandomState = None,
    progress: bool | None = None,
) -> CatatisResult:
    """Find the compromise of check-all-that-apply tables, and map it.

    A subject weighs more the better they agree with the others. The map is the correspondence
    analysis of the compromise.

    Returns
    -------
    CatatisResult

    Examples
    --------
    >>> from pymbcw import catatis, datasets
    >>> panel = datasets.make_cata_panel(n_clusters=1, random_state=0)
    >>> fit = catatis(panel.data, nblo=60, Test_weights=True, random_state=1)
    >>> bool((fit.weights_tests["p-value"] < 0.05).all())
    True
    """
    check_flags(Graph=Graph, Graph_weights=Graph_weights, Test_weights=Test_weights)
    panel = as_subjects(Data, nblo, NameBlocks, NameVar)
    panel.refuse_empty_subjects()
    permutations = as_permutations(nperm, random_state, 1, progress, 2 if Test_weights else 0)
    names, products, attributes = panel.names, panel.rows, panel.attributes
    require_memory(
        16 * len(panel) ** 2, f"CATATIS of {len(panel):,} subjects", "Use a sample of them."
    )
    tables = Tables(panel.values, len(panel))
    fit = consensus(tables)
    analysis = correspondence(fit.compromise)
    warn_of_unchecked(analysis, products, attributes)
    ca = labelled_ca(analysis, products, attributes)
    tests = None
    if Test_weights:
        tests = _weights_table(fit, weight_test(tables, fit.compromise, permutations), names)
    result = CatatisResult(
        S=pd.DataFrame(tables.gram.full(), names, names, copy=False),
        compromise=pd.DataFrame(fit.compromise, products, attributes),
        weights=pd.Series(fit.weights, names),
        weights_tests=tests,
        lambda_=fit.eigenvalue,
        overall_error=fit.loss,
        error_by_sub=pd.Series(fit.block_errors, names),
        error_by_prod=pd.Series(fit.row_errors, products),
        s_with_compromise=pd.Series(fit.similarities, names),
        homogeneity=100 * fit.homogeneity,
        CA=ca,
        eigenvalues=pd.Series(analysis.eigenvalues, ca.eig.index),
        inertia=pd.Series(100 * analysis.inertia, ca.eig.index),
        scalefactors=pd.Series(fit.scale_factors, names),
        nb_1=pd.Series(subject_tables(panel.values, len(panel)).sum(axis=(1, 2)), names),
        param=NamedList({"n": len(products), "nblo": len(panel), "nvar": len(attributes)}),
    )
    result.plot(Graph=Graph, Graph_weights=Graph_weights)
    return result


@documented()
def catatis_rata(
    Data: Any,
    nblo: int | None = None,
    NameBlocks: Any = None,
    NameVar: Any = None,
    Graph: bool = True,
    Graph_weights: bool = True,
    Test_weights: bool = False,
    nperm: int = 100,
    *,
    random_state: RandomState = None,
    progress: bool | None = None,
) -> CatatisResult:
    """Run `catatis` on rate-all-that-apply tables: intensities, with 0 for "does not apply".

    Returns
    -------
    CatatisResult
        Without ``nb_1``.

    Examples
    --------
    >>> from pymbcw import catatis_rata, datasets
    >>> panel = datasets.make_rata_panel(random_state=0)
    >>> catatis_rata(panel.data, nblo=60, Graph=False, Graph_weights=False).S.shape
    (60, 60)
    """
    return replace(catatis(**locals()), nb_1=None)


@documented(Data=JAR_DATA)
def catatis_jar(
    Data: Any,
    nprod: int | None = None,
    nsub: int | None = None,
    levelsJAR: int = 3,
    beta: float = 0.1,
    Graph: bool = True,
    Graph_weights: bool = True,
    Test_weights: bool = False,
    nperm: int = 100,
    *,
    random_state: RandomState = None,
    progress: bool | None = None,
) -> CatatisResult:
    """Run `catatis` on just-about-right scores, coded by `preprocess_JAR`.

    Returns
    -------
    CatatisResult

    Examples
    --------
    >>> from pymbcw import catatis_jar, datasets
    >>> panel = datasets.make_jar_panel(random_state=0)
    >>> fit = catatis_jar(panel.data, 8, 60, levelsJAR=5, Graph=False, Graph_weights=False)
    >>> fit.compromise.columns[:3].tolist()
    ['A1_jar', 'A1_too_little', 'A1_too_much']
    """
    coded = preprocess_JAR(Data, nprod, nsub, levelsJAR, beta)
    return catatis(
        coded.Datafinal,
        len(coded.NameSub),
        coded.NameSub,
        Graph=Graph,
        Graph_weights=Graph_weights,
        Test_weights=Test_weights,
        nperm=nperm,
        random_state=random_state,
        progress=progress,
    )
