"""Multiblock regression (MBPLS, MBRA and the continuum between them), and its clusterwise form."""

from .clusterwise import ClusterwiseFit, fit_clusterwise, fit_from_moments, working_bytes
from .method import Method
from .model import Model, fit_moments, fit_rows, model_bytes
from .moments import Moments
from .neighbours import NeighbourRule
from .scaling import Scaling
from .search import Search

__all__ = [
    "ClusterwiseFit",
    "Method",
    "Model",
    "Moments",
    "NeighbourRule",
    "Scaling",
    "Search",
    "fit_clusterwise",
    "fit_from_moments",
    "fit_moments",
    "fit_rows",
    "model_bytes",
    "working_bytes",
]
