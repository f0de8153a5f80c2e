"""The models of lm_CLV, their predictions and their summary."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.variables.classes import class_probabilities
from .._core.variables.moments import Scaling
from .._input import as_float, as_table, match_columns
from .._input.variables import panel_table
from .._results import Result, Summary, r_field, render, result_class
from .._types import FloatArray

if TYPE_CHECKING:
    from ..plots._variables_curves import CriterionCurveDisplay

_ERRORS = [f"{name}.{rows}" for rows in ("cal", "val") for name in ("RMSE", "ERRrate", "rocAUC")]


@result_class
class LMCLVPrediction(Result):
    """Predictions by the constant (``A0``), then with one more group in each column.

    Attributes
    ----------
    predictions : DataFrame
        Its last column is the whole model's.
    probabilities, responses : DataFrame
        With two classes: the probability of the second, and the predicted class as 0 or 1.

    Examples
    --------
    >>> from pymbcw import datasets, lm_CLV
    >>> data = datasets.make_variable_clusters(random_state=0)
    >>> list(lm_CLV(data.X, data.y, maxiter=1).predict(data.X).predictions)
    ['A0', 'A1']
    """

    predictions: pd.DataFrame
    probabilities: pd.DataFrame | None = None
    responses: pd.DataFrame | None = None

    def _title(self) -> str:
        return f"Predictions for {len(self.predictions)} row(s)"

    def _headline(self) -> list[render.Section]:
        return [("The whole model", pd.DataFrame({k: v.iloc[:, -1] for k, v in self.items()}))]


@result_class
class LMCLVSummary(Summary):
    """One model of lm_CLV.

    Attributes
    ----------
    shrinkp : float
    groups : DataFrame
        Each group's size, coefficient, importance and variables.
    errors : Series
        The errors after the last step.

    Examples
    --------
    >>> from pymbcw import datasets, lm_CLV, summary
    >>> data = datasets.make_variable_clusters(random_state=0)
    >>> summary(lm_CLV(data.X, data.y, maxiter=1)).groups["size"].tolist()
    [8]
    """

    shrinkp: float
    groups: pd.DataFrame
    errors: pd.Series

    def _title(self) -> str:
        return "Boosted regression on clusters of variables"


@result_class
class LMCLVModel(Result):
    """The model of one shrinkage. Its lists have one item a group, the most important first.

    Attributes
    ----------
    shrinkp : float
    Group : list of list
        The names of each group's variables.
    Load, Comp : list of DataFrame
        Its loadings, and its component on the training rows.
    Alpha : list of float
        The coefficient of its component.
    Cst : float
        The mean of the response.
    Beta : list of Series
        Its coefficients for the centred and, with ``sX``, standardised variables.
    GroupImp : ndarray
        The variance of the response that it explains.
    RMSE_cal, RMSE_val : ndarray
        The error on the training and the test rows: of the constant, then after each step.
    ERRrate_cal, ERRrate_val, rocAUC_cal, rocAUC_val : ndarray
        With two classes, the share of wrong classes and the area under the ROC curve, likewise.
    resdetail : DataFrame of shape (steps, groups)
        The variance that each step explains. Columns are in order of first selection.
    sX : bool
    X : DataFrame
        The training rows.
    yfact : Series
        With two classes, those of the training rows.

    Examples
    --------
    >>> from pymbcw import datasets, lm_CLV
    >>> data = datasets.make_variable_clusters(random_state=0)
    >>> len(lm_CLV(data.X, data.y, maxiter=3)[0]["RMSE.cal"])
    4
    """

    shrinkp: float
    Group: list[list[Any]]
    Load: list[pd.DataFrame]
    Comp: list[pd.DataFrame]
    Alpha: list[float]
    Cst: float
    Beta: list[pd.Series]
    GroupImp: FloatArray
    RMSE_cal: FloatArray = r_field("RMSE.cal")
    ERRrate_cal: FloatArray | None = r_field("ERRrate.cal", default=None)
    rocAUC_cal: FloatArray | None = r_field("rocAUC.cal", default=None)
    RMSE_val: FloatArray | None = r_field("RMSE.val", default=None)
    ERRrate_val: FloatArray | None = r_field("ERRrate.val", default=None)
    rocAUC_val: FloatArray | None = r_field("rocAUC.val", default=None)
    resdetail: pd.DataFrame
    sX: bool
    X: pd.DataFrame
    yfact: pd.Series | None = None
    _scaling: Scaling
    _named: bool  # whether the user named the columns

    def _cumulative(self, rows: FloatArray) -> FloatArray:
        """Predictions with 0, 1, ... groups, one row a model."""
        betas = np.cumsum([np.zeros(rows.shape[1]), *self.Beta], axis=0)
        return self.Cst + betas @ self._scaling.apply(rows).T

    def predict(self, newdata: Any) -> LMCLVPrediction:
        """Predict new rows.

        Parameters
        ----------
        newdata : table of shape (new rows, variables)
            With the columns of X, which are matched by name.

        Returns
        -------
        LMCLVPrediction
            The predictions after each group.
        """
        table = as_table(panel_table(newdata), "newdata")
        names = self.X.columns if self._named else None
        predictions = self._cumulative(match_columns(table, names, self.X.shape[1]))
        tables: dict[str, Any] = {"predictions": predictions}
        if self.yfact is not None:
            training = self._cumulative(self.X.to_numpy()), self.yfact.cat.codes.to_numpy(float)
            probabilities = class_probabilities(predictions, *training)
            tables |= {"probabilities": probabilities, "responses": 1 * (probabilities > 0.5)}
        rows = table.row_labels() if table.index is None else table.index
        columns = [f"A{count}" for count in range(len(predictions))]
        return LMCLVPrediction(**{k: pd.DataFrame(v.T, rows, columns) for k, v in tables.items()})

    def _errors(self) -> pd.DataFrame:
        return pd.DataFrame({name: self[name] for name in _ERRORS if name in self})

    def summary(self) -> LMCLVSummary:
        """Describe the model.

        Returns
        -------
        LMCLVSummary
            The groups, and the errors after the last step.
        """
        groups = {
            "size": [len(group) for group in self.Group],
            "Alpha": self.Alpha,
            "GroupImp": self.GroupImp,
            "variables": [render.some(group, 6) for group in self.Group],
        }
        return LMCLVSummary(
            shrinkp=self.shrinkp,
            groups=pd.DataFrame(groups, range(1, len(self.Group) + 1)),
            errors=self._errors().iloc[-1].rename(None),
        )

    def plot(self, *, ax: Any = None) -> CriterionCurveDisplay:
        """Draw the error after each step.

        Parameters
        ----------
        ax : Matplotlib axes, default=None
            Where to draw; by default on a new figure.

        Returns
        -------
        pymbcw.plots.CriterionCurveDisplay
            With the ``ax_`` and the ``figure_``.
        """
        return LMCLVResult([self]).plot(ax=ax)

    def _title(self) -> str:
        return f"Model of {len(self.Group)} group(s) in {len(self.resdetail)} step(s)"

    def _headline(self) -> list[render.Section]:
        return self.summary()._sections()


class LMCLVResult(list[LMCLVModel]):
    """The list of the models of lm_CLV, one for each shrinkage.

    Parameters
    ----------
    iterable : iterable of LMCLVModel
        The models.

    Examples
    --------
    >>> from pymbcw import datasets, lm_CLV
    >>> data = datasets.make_variable_clusters(random_state=0)
    >>> [model.shrinkp for model in lm_CLV(data.X, data.y, shrinkp=[0.5, 1], maxiter=2)]
    [0.5, 1.0]
    """

    def _model(self, shrinkp: float | None) -> LMCLVModel:
        if shrinkp is None and len(self) == 1:
            return self[0]
        wanted = math.nan if shrinkp is None else as_float(shrinkp, "shrinkp")
        for model in self:
            if math.isclose(model.shrinkp, wanted):
                return model
        raise ValueError(
            f"shrinkp={shrinkp} names no model. Use one of "
            f"{render.some(model.shrinkp for model in self)}, or run lm_CLV with that shrinkage."
        )

    def predict(self, newdata: Any, shrinkp: float | None = None) -> LMCLVPrediction:
        """Predict new rows by one of the models.

        Parameters
        ----------
        newdata : table of shape (new rows, variables)
            With the columns of X, which are matched by name.
        shrinkp : float, default=None
            The shrinkage of the model, if there are several.

        Returns
        -------
        LMCLVPrediction
            The predictions after each group.
        """
        return self._model(shrinkp).predict(newdata)

    def summary(self, shrinkp: float | None = None) -> LMCLVSummary:
        """Describe one of the models.

        Parameters
        ----------
        shrinkp : float, default=None
            The shrinkage of the model, if there are several.

        Returns
        -------
        LMCLVSummary
            The groups, and the errors after the last step.
        """
        return self._model(shrinkp).summary()

    def plot(self, *, ax: Any = None) -> CriterionCurveDisplay:
        """Draw each model's error after each step, on the training and on any test rows.

        Parameters
        ----------
        ax : Matplotlib axes, default=None
            Where to draw; by default on a new figure.

        Returns
        -------
        pymbcw.plots.CriterionCurveDisplay
            With the ``ax_`` and the ``figure_``.
        """
        from ..plots._variables_curves import CriterionCurveDisplay

        curves = {
            f"{rows}, shrinkage {model.shrinkp:g}": pd.Series(errors)
            for model in self
            for rows, errors in (("Training", model.RMSE_cal), ("Test", model.RMSE_val))
            if errors is not None
        }
        table = pd.DataFrame(curves).rename_axis("Steps")
        return CriterionCurveDisplay(table, "Root mean squared error").plot(ax=ax)

    def _content(self) -> tuple[str, list[render.Section]]:
        rows = [
            {"shrinkp": model.shrinkp, "steps": len(model.resdetail), "groups": len(model.Group)}
            | model._errors().iloc[-1].to_dict()
            for model in self
        ]
        return f"List of {len(self)} lm_CLV model(s)", [("", pd.DataFrame(rows))]

    def __repr__(self) -> str:
        return render.as_text(*self._content())

    def _repr_html_(self) -> str:
        return render.as_html(*self._content())
