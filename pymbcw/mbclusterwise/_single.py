"""One multiblock regression: mbpls.fast, mbpcaiv.fast and mbregular."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.regression import Method, Model, Scaling, fit_rows
from .._input import (
    Table,
    as_choice,
    as_flag,
    as_float,
    as_table,
    check_same_rows,
    match_columns,
    refuse_constant_columns,
    required,
)
from .._input.regression import component_count, require_model_memory, warn_if_exhausted
from .._results import NamedList, Result, r_field, result_class
from .._results.regression import MultiblockSummary, Names, summarise_model
from .._results.render import Section
from .._types import FloatArray
from ._ade4 import Dudi, Ktab


@result_class
class MultiblockResult(Result):
    """One multiblock regression. Column h of a table is the model with h components.

    Attributes
    ----------
    lX : DataFrame
        The components, rows × H.
    XYcoef, intercept, fitted : NamedList of DataFrame
        For each response, its coefficients (predictors × H), intercepts (1 × H) and fitted values
        (rows × H), in the units of the input.
    crit_reg : ndarray
        The squared error in those units, divided by the number of responses.

    Examples
    --------
    >>> from pymbcw import datasets, mbpls_fast
    >>> data = datasets.load_diabetes_blocks()
    >>> fit = mbpls_fast(data.Y, data.X, scale=True, H=2)
    >>> fit.XYcoef["progression"].shape, fit.predict(data.X.head(3)).shape
    ((10, 2), (3, 1))
    """

    lX: pd.DataFrame
    XYcoef: NamedList[pd.DataFrame]
    intercept: NamedList[pd.DataFrame]
    fitted: NamedList[pd.DataFrame]
    crit_reg: FloatArray = r_field("crit.reg")
    _model: Model
    _method: Method
    _scaling: Scaling
    _names: Names
    _columns: pd.Index | None  # X's own column names, if it had any

    def _coefficients(self) -> tuple[FloatArray, FloatArray]:
        return self._scaling.raw_coefficients(self._model.coefficients(), self._model.intercept())

    def summary(self) -> MultiblockSummary:
        """Summarise the model with all its components.

        Returns
        -------
        MultiblockSummary
            The explained variance, the coefficients and the importances.
        """
        return summarise_model(self._model, self._method, self._names, *self._coefficients())

    def predict(self, Xnew: Any) -> pd.DataFrame:
        """Predict the responses of new rows, with all components.

        Parameters
        ----------
        Xnew : DataFrame, array or nested list
            The predictors of the new rows. Named columns are matched by name.

        Returns
        -------
        DataFrame
            One column a response, in the units of the input.
        """
        new = as_table(Xnew, "Xnew")
        scaled = self._scaling.predictors(match_columns(new, self._columns, len(self.XYcoef[0])))
        predicted = self._scaling.raw_responses(self._model.predict(scaled))
        return pd.DataFrame(predicted, new.row_labels(), self._names.responses)

    def _title(self) -> str:
        return "Multiblock regression"

    def _headline(self) -> list[Section]:
        return [("crit.reg", pd.Series(self.crit_reg, self.lX.columns))]


def _tables(dudiY: Any, ktabX: Any) -> tuple[Table, Table, pd.Series]:
    Y = dudiY._table if isinstance(dudiY, Dudi) else as_table(dudiY, "dudiY")
    if not isinstance(ktabX, Ktab):
        X = as_table(ktabX, "ktabX")
        return Y, X, pd.Series({"Ana1": X.shape[1]})
    if not np.allclose(ktabX.lw, ktabX.lw[0], rtol=1e-12, atol=0):
        raise ValueError(
            "ktabX has unequal row weights, which R applies to some steps of this fit and not to "
            "others. Leave w_row out, and repeat rows to give them weight."
        )
    return Y, ktabX._table, ktabX.blo


def _fit(
    dudiY: Any, ktabX: Any, scale: Any, option: Any, H: Any, gamma: float, unit_variance: bool
) -> MultiblockResult:
    Y, X, blo = _tables(dudiY, ktabX)
    check_same_rows(X, Y)
    n_rows = X.shape[0]
    if n_rows < 2:
        raise ValueError("dudiY and ktabX have one row. Give at least 2.")
    H = component_count(required(H, "H", "the number of components"), "H", *X.shape)
    uniform = as_choice(option, "option", ("none", "uniform")) == "uniform"
    if as_flag(scale, "scale"):
        for table in (X, Y):
            refuse_constant_columns(table, "Drop it, or use scale=False.")
    method = Method(blo.to_numpy(), H, gamma, uniform)
    require_model_memory(method, *Y.shape)

    scaling, rows = Scaling.learn(X.values, Y.values, bool(scale))
    model = fit_rows(rows, method, centred=True)
    warn_if_exhausted(model, H, "H", stacklevel=4)
    scores = np.zeros((n_rows, H))
    scores[:, : model.n_components] = model.scores(rows[:, : X.shape[1]])
    pairs = [scaling.raw_coefficients(model.coefficients(h), model.y_mean) for h in range(1, H + 1)]
    slopes, intercepts = (np.stack(arrays, axis=-1) for arrays in zip(*pairs, strict=True))
    steps = np.zeros((n_rows, H, Y.shape[1]))
    steps[:, : model.n_components] = scores[:, : model.n_components, None] * model.y_loadings.T
    fitted = scaling.raw_responses(steps.cumsum(axis=1))

    names = Names(X.column_labels("X"), Y.column_labels("V"), blo.index)
    index = X.row_labels() if Y.rows is None else Y.rows
    axes = pd.Index([f"Ax{h}" for h in range(1, H + 1)])

    def by_response(tables: FloatArray, labels: pd.Index | None) -> NamedList[pd.DataFrame]:
        frames = (pd.DataFrame(table, labels, axes) for table in tables)
        return NamedList(zip(names.responses, frames, strict=True))

    return MultiblockResult(
        lX=pd.DataFrame(scores * (np.sqrt(n_rows) if unit_variance else 1), index, axes),
        XYcoef=by_response(slopes.swapaxes(0, 1), names.predictors),
        intercept=by_response(intercepts[:, None], None),
        fitted=by_response(fitted.transpose(2, 0, 1), index),
        crit_reg=((fitted - Y.values[:, None]) ** 2).sum(axis=(0, 2)) / Y.shape[1],
        _model=model,
        _method=method,
        _scaling=scaling,
        _names=names,
        _columns=X.columns,
    )


def mbpls_fast(
    dudiY: Any, ktabX: Any, scale: bool = False, option: str = "none", H: int | None = None
) -> MultiblockResult:
    """Multiblock PLS: components of the predictors that covary most with the responses.

    Parameters
    ----------
    dudiY : Dudi or table
        The responses, from ``dudi_pca`` or as a plain table.
    ktabX : Ktab or table
        The predictors, from ``ktab_data_frame``. A plain table is one block.
    scale : bool, default=False
        Divide each column by its standard deviation. Columns are always centred.
    option : {"none", "uniform"}, default="none"
        "uniform" gives each block the same total variance.
    H : int
        The number of components. It must be given.

    Returns
    -------
    MultiblockResult
        The components, coefficients and fitted values of the models with 1 to H components.

    See Also
    --------
    mbpcaiv_fast : Fits Y more closely, but is less stable where a block is collinear.
    MultiblockRegressor : The same method as a scikit-learn estimator.

    References
    ----------
    Bougeard, S., Qannari, E. M., Lupo, C. and Hanafi, M. (2011). From multiblock partial least
    squares to multiblock redundancy analysis. A continuum approach. Informatica, 22(1), 11-26.

    Examples
    --------
    >>> from pymbcw import datasets, dudi_pca, ktab_data_frame, mbpls_fast
    >>> data = datasets.load_diabetes_blocks()
    >>> dudiY = dudi_pca(data.Y, center=False, scale=False, scannf=False)
    >>> mbpls_fast(dudiY, ktab_data_frame(data.X, [4, 6]), scale=True, H=2).lX.shape
    (442, 2)
    """
    return _fit(dudiY, ktabX, scale, option, H, gamma=1.0, unit_variance=False)


def mbpcaiv_fast(
    dudiY: Any, ktabX: Any, scale: bool = False, option: str = "none", H: int | None = None
) -> MultiblockResult:
    """Multiblock redundancy analysis (MBRA): components from each block's best fit of Y.

    Parameters
    ----------
    dudiY : Dudi or table
        The responses, from ``dudi_pca`` or as a plain table.
    ktabX : Ktab or table
        The predictors, from ``ktab_data_frame``. A plain table is one block.
    scale : bool, default=False
        Divide each column by its standard deviation. Columns are always centred.
    option : {"none", "uniform"}, default="none"
        "uniform" gives each block the same total variance.
    H : int
        The number of components. It must be given.

    Returns
    -------
    MultiblockResult
        The components, coefficients and fitted values of the models with 1 to H components.

    See Also
    --------
    mbpls_fast : More stable where a block is collinear or wide.
    MultiblockRegressor : The same method as a scikit-learn estimator.

    References
    ----------
    Bougeard, S., Qannari, E. M., Lupo, C. and Hanafi, M. (2011). From multiblock partial least
    squares to multiblock redundancy analysis. A continuum approach. Informatica, 22(1), 11-26.

    Examples
    --------
    >>> from pymbcw import datasets, ktab_data_frame, mbpcaiv_fast
    >>> data = datasets.load_diabetes_blocks()
    >>> fit = mbpcaiv_fast(data.Y, ktab_data_frame(data.X, [4, 6]), H=2)
    >>> bool(fit.crit_reg[1] < fit.crit_reg[0])
    True
    """
    return _fit(dudiY, ktabX, scale, option, H, gamma=0.0, unit_variance=True)


def mbregular(
    dudiY: Any,
    ktabX: Any,
    scale: bool = False,
    option: str = "none",
    H: int | None = None,
    gamma: float | None = None,
) -> MultiblockResult:
    """Regularised multiblock regression, on the continuum from MBRA to multiblock PLS.

    Parameters
    ----------
    dudiY : Dudi or table
        The responses, from ``dudi_pca`` or as a plain table.
    ktabX : Ktab or table
        The predictors, from ``ktab_data_frame``. A plain table is one block.
    scale : bool, default=False
        Divide each column by its standard deviation. Columns are always centred.
    option : {"none", "uniform"}, default="none"
        "uniform" gives each block the same total variance.
    H : int
        The number of components. It must be given.
    gamma : float
        From 0 (MBRA) to 1 (multiblock PLS). It must be given.

    Returns
    -------
    MultiblockResult
        The components, coefficients and fitted values of the models with 1 to H components.

    See Also
    --------
    mbpcaiv_fast, mbpls_fast : The two ends of the continuum.
    MultiblockRegressor : The same method as a scikit-learn estimator.

    References
    ----------
    Bougeard, S., Qannari, E. M., Lupo, C. and Hanafi, M. (2011). From multiblock partial least
    squares to multiblock redundancy analysis. A continuum approach. Informatica, 22(1), 11-26.

    Examples
    --------
    >>> from pymbcw import datasets, ktab_data_frame, mbregular
    >>> data = datasets.load_diabetes_blocks()
    >>> mbregular(data.Y, ktab_data_frame(data.X, [4, 6]), H=2, gamma=0.5).crit_reg.shape
    (2,)
    """
    gamma = as_float(required(gamma, "gamma", "a number from 0 to 1"), "gamma", 0, 1)
    return _fit(dudiY, ktabX, scale, option, H, gamma=gamma, unit_variance=False)
