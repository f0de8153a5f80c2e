"""lm_CLV."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import pandas as pd

from .._core.variables.boosting import Learners, Path, boost
from .._core.variables.classes import areas_under_curve, class_probabilities, error_rates
from .._core.variables.moments import Scaling, centre
from .._core.variables.starts import STRATEGIES
from .._input import (
    Table,
    as_choice,
    as_flag,
    as_float,
    as_int,
    as_int_array,
    as_table,
    check_same_rows,
    required,
)
from .._input.labels import to_pandas
from .._input.tables import constant_columns
from .._input.variables import in_panel_order, panel_table
from .._input.variables_mixed import level_codes
from .._parallel import single_threaded_blas
from .._types import FloatArray, IntArray
from ._data import Data, checked_data, is_directional
from ._lm_results import LMCLVModel, LMCLVResult


def _response(y: Any, table: Table) -> tuple[FloatArray, pd.Index | None]:
    """The response as numbers, and its two classes if it has labels."""
    required(y, "y", "a numeric response, or the labels of two classes")
    column = y.iloc[:, 0] if isinstance(y, pd.DataFrame) and y.shape[1] == 1 else y
    classes = None
    if isinstance(column, np.ndarray) and column.shape[1:] == (1,):
        column = column[:, 0]
    if np.ndim(column) == 1:
        labels = pd.Series(column)
        categorical = isinstance(labels.dtype, pd.CategoricalDtype)
        if categorical or pd.api.types.infer_dtype(labels) == "string":
            codes, levels = level_codes(labels, Table("y", table.values), 0)
            numeric = not categorical and levels.astype(str).str.fullmatch(r"[-+\d.,eE ]+").all()
            if len(levels) == 2:
                classes, y = pd.Index(list(levels)), np.where(codes < 0, np.nan, codes)
                y = pd.Series(y, column.index) if isinstance(column, pd.Series) else y
            elif not numeric:  # Numbers stored as text get the input layer's advice.
                raise ValueError(f"y has {len(levels)} class(es). Give two classes, or numbers.")
    response = as_table(y, "y")
    if response.shape[1] != 1:
        raise ValueError(f"y has {response.shape[1]} columns. Give one response.")
    check_same_rows(table, response)
    return response.values[:, 0], classes


def _split(validation: Any, id_test: Any, n_rows: int) -> tuple[IntArray, IntArray | None]:
    """The positions of the training rows, and of the test rows."""
    if not as_flag(validation, "validation"):
        if id_test is not None:
            warnings.warn("id_test is ignored unless validation=True.", stacklevel=3)
        return np.arange(n_rows), None
    required(id_test, "id_test", "the numbers (from 1) of the test rows")
    if np.asarray(id_test).dtype == bool:
        raise TypeError("id_test is a mask. Give row numbers: numpy.flatnonzero(mask) + 1.")
    test = as_int_array(id_test, "id_test", 1, n_rows) - 1
    train = np.setdiff1d(np.arange(n_rows), test)
    if not len(test) or len(train) < 2:
        raise ValueError(
            f"id_test leaves {len(train)} training and {len(test)} test row(s). Leave at least two "
            "rows for training and one for testing."
        )
    return train, test


def _check_training_response(response: FloatArray, classes: pd.Index | None) -> None:
    if classes is not None:
        for label, size in zip(classes, np.bincount(response > 0, minlength=2), strict=True):
            if size < 2:
                raise ValueError(
                    f"y has {size} training row(s) of class {label!r}. Give each at least two."
                )
    if constant_columns(response[:, None])[0]:
        raise ValueError("y is constant on the training rows. Give a response that varies.")


def _scores(
    suffix: str, fitted: FloatArray, y: FloatArray, training: tuple[FloatArray, FloatArray] | None
) -> dict[str, Any]:
    """Errors by step. With classes, `training` holds the training predictions and response."""
    scores = {f"RMSE_{suffix}": np.sqrt(np.mean((fitted - y) ** 2, axis=1))}
    if training is not None:
        probabilities = class_probabilities(fitted, *training)
        scores[f"ERRrate_{suffix}"] = error_rates(probabilities, y)
        scores[f"rocAUC_{suffix}"] = areas_under_curve(probabilities, y)
    return scores


def _term_fields(data: Data, path: Path) -> dict[str, Any]:
    """The fields with one item a group, the most important first."""
    gains = path.gains_by_term()
    order = np.argsort(-gains.sum(axis=0), kind="stable")
    terms = [path.terms[number] for number in order]
    ranks = np.argsort(order) + 1
    if (order != np.arange(len(order))).any():
        warnings.warn(
            "As in R, the columns of resdetail are in order of first selection, which is not the "
            "order of Group. Their labels give each one's place in Group.",
            stacklevel=3,
        )
    betas = np.zeros((len(terms), len(data.variables)))
    for beta, term in zip(betas, terms, strict=True):
        beta[term.members] = term.coefficient * term.loadings
    return {
        "Group": [data.variables[term.members].tolist() for term in terms],
        "Load": [pd.DataFrame({"loading": t.loadings}, data.variables[t.members]) for t in terms],
        "Comp": [pd.DataFrame({"component": term.component}, data.rows) for term in terms],
        "Alpha": [term.coefficient for term in terms],
        "Beta": [pd.Series(beta, data.variables) for beta in betas],
        "GroupImp": gains.sum(axis=0)[order],
        "resdetail": pd.DataFrame(gains, range(1, len(gains) + 1), [f"Group{k}" for k in ranks]),
    }


def lm_CLV(
    X: Any,
    y: Any,
    method: str | int = "directional",
    sX: bool = True,
    shrinkp: Any = 0.5,
    strategy: str = "none",
    rho: float = 0.3,
    validation: bool = False,
    id_test: Any = None,
    maxiter: int = 100,
    threshold: float = 1e-5,
    *,
    n_jobs: int | None = -1,
    progress: bool | None = None,
) -> LMCLVResult:
    """Predict a response by boosting on the latent components of clusters of variables.

    Each step takes, from the hierarchy of X, the largest group that is still unidimensional
    around the variable closest to the residual, and adds a share of its component's regression.

    Parameters
    ----------
    X : table of shape (rows, variables)
        Without missing values.
    y : sequence
        Numbers; or two classes, as text or a categorical, of which the second is coded 1.
    method : {"directional", "local", 1, 2}, default="directional"
        Whether a group may join opposed variables, or only those that agree.
    sX : bool, default=True
        Whether to scale the columns of X.
    shrinkp : float or sequence of float, default=0.5
        The share, above 0 and at most 1, that each step adds. Each value gives one model.
    strategy : {"none", "kplusone", "sparselv"}, default="none"
        How each candidate group is trimmed of weak members, as in `CLV_kmeans`.
    rho : float, default=0.3
        The correlation with its component, from 0 to 1, below which a member is weak.
    validation : bool, default=False
        Whether to hold out the rows ``id_test``, and report the errors on them too.
    id_test : sequence of int, default=None
        Row numbers, from 1.
    maxiter : int, default=100
        The most steps.
    threshold : float, default=1e-05
        Stop after a step that explains less than this share of the variance of y.
    n_jobs : int, default=-1
        The number of threads; -1 is every core.
    progress : bool, default=None
        Whether to show a progress bar; by default, during long work in a terminal or a notebook.

    Returns
    -------
    LMCLVResult
        A list with one :class:`LMCLVModel` for each shrinkage, and a ``predict`` method.

    See Also
    --------
    VariableClustering : Components for any regression, in a pipeline.

    References
    ----------
    Vigneau, E. (2021). Clustering of variables for enhanced interpretability of predictive models.
    Informatica, 45, 507-516.

    Examples
    --------
    >>> from pymbcw import datasets, lm_CLV, predict
    >>> data = datasets.make_variable_clusters((4, 4, 3), random_state=0)
    >>> fit = lm_CLV(data.X, data.y, maxiter=6)
    >>> fit[0].Group[0]
    ['x1', 'x2', 'x3', 'x4']
    >>> predict(fit, data.X.head(3), shrinkp=0.5).predictions.shape
    (3, 3)
    """
    directional = is_directional(method)
    shrinkages = [as_float(value, "shrinkp", 0, 1) for value in np.ravel(shrinkp).tolist()]
    if not shrinkages or 0 in shrinkages:
        raise ValueError(f"shrinkp={shrinkp!r} adds nothing. Use values above 0 and at most 1.")
    strategy, rho = as_choice(strategy, "strategy", STRATEGIES), as_float(rho, "rho", 0, 1)
    maxiter, threshold = as_int(maxiter, "maxiter", 1), as_float(threshold, "threshold", 0)
    table = as_table(panel_table(X), "X", min_rows=2, min_columns=2)
    response, classes = _response(to_pandas(in_panel_order(y, "y", X, "products")), table)
    train, test = _split(validation, id_test, len(response))
    known = response[train]
    _check_training_response(known, classes)
    name = "X" if test is None else "X without its test rows"
    training = Table(name, table.values[train], table.row_labels()[train], table.header)
    data = checked_data(training, directional, sX)
    scaling = Scaling.of(training.values.T, data.problem.scale)
    constant, models = float(known.mean()), LMCLVResult()
    with single_threaded_blas():
        learners = Learners(data.problem, strategy, rho, n_jobs, progress)
        for shrinkage in shrinkages:
            path = boost(learners, centre(known), shrinkage, maxiter, threshold, progress)
            fitted = constant + path.fitted_by_step(data.problem.values)
            reference = None if classes is None else (fitted, known)
            scores = _scores("cal", fitted, known, reference)
            if test is not None:
                predicted = constant + path.fitted_by_step(scaling.apply(table.values[test]).T)
                scores |= _scores("val", predicted, response[test], reference)
            factor = (
                None if classes is None else pd.Categorical.from_codes(1 * (known > 0), classes)
            )
            model = LMCLVModel(
                shrinkp=shrinkage,
                Cst=constant,
                sX=data.problem.scale,
                X=pd.DataFrame(training.values, data.rows, data.variables, copy=True),
                yfact=None if factor is None else pd.Series(factor, data.rows),
                _scaling=scaling,
                _named=table.columns is not None,
                **_term_fields(data, path),
                **scores,
            )
            models.append(model)
    return models
