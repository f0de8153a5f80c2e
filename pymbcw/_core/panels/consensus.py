"""One compromise for a whole panel, as in STATIS and CATATIS."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._types import FloatArray
from .normed import Configurations, Tables
from .partition import fit_partition


@dataclass(frozen=True)
class Consensus:
    weights: FloatArray
    eigenvalue: float
    compromise: FloatArray
    similarities: FloatArray
    block_errors: FloatArray
    row_errors: FloatArray
    scale_factors: FloatArray
    loss: float
    homogeneity: float  # a fraction


def consensus(blocks: Configurations | Tables) -> Consensus:
    count = len(blocks.gram)
    fit = fit_partition(blocks.gram, np.zeros(count, dtype=np.intp), 1)
    weights, eigenvalue = fit.weights[0], float(fit.criteria[0])
    compromise = blocks.compromise(weights)
    # The residuals Z_i - u_i C are orthogonal to C, row by row, so none need be formed.
    return Consensus(
        weights=weights,
        eigenvalue=eigenvalue,
        compromise=compromise,
        similarities=fit.similarities[0],
        block_errors=np.maximum(1 - eigenvalue * weights**2, 0),
        row_errors=np.maximum(blocks.row_squares() - np.square(compromise).sum(axis=1), 0),
        scale_factors=blocks.norms.mean() / blocks.norms,
        loss=fit.loss,
        homogeneity=fit.homogeneity,
    )
