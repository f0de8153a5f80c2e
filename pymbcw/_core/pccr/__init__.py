"""Principal covariates clusterwise regression (Wilderjans et al., 2017)."""

from .model import Model, assign_units, fit_model
from .search import Settings
from .units import NestedRows, Reduction, reduce_units, reduction_bytes, rows_by_unit
from .validation import Fold, draw_folds, fold_errors, prepare_folds

__all__ = [
    "Fold",
    "Model",
    "NestedRows",
    "Reduction",
    "Settings",
    "assign_units",
    "draw_folds",
    "fit_model",
    "fold_errors",
    "prepare_folds",
    "reduce_units",
    "reduction_bytes",
    "rows_by_unit",
]
