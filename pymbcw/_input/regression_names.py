"""The labels of a regression's predictors, responses, blocks and clusters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.regression import ClusterwiseFit
from .._core.regression.importance import block_importance, variable_importance
from .._types import FloatArray


@dataclass(frozen=True)
class Names:
    """The labels of a regression's tables. R numbers clusters from 1, and scikit-learn from 0."""

    predictors: pd.Index
    responses: pd.Index
    blocks: pd.Index
    first_cluster: int = 0

    def clusters(self, count: int) -> pd.Index:
        return pd.RangeIndex(self.first_cluster, self.first_cluster + count, name="cluster")

    @property
    def terms(self) -> pd.Index:
        return pd.Index(["intercept", *self.predictors.tolist()], tupleize_cols=False)

    def coefficient_tables(self, slopes: FloatArray, intercepts: FloatArray) -> list[pd.DataFrame]:
        """One (1 + predictors) × responses table a cluster, with the intercept first."""
        values, index = np.concatenate([intercepts[:, None], slopes], axis=1), self.terms
        return [pd.DataFrame(table, index, self.responses) for table in values]

    def importance_tables(self, fit: ClusterwiseFit) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Blocks by clusters, and variables by clusters."""
        clusters = self.clusters(len(fit.models))
        blocks = [block_importance(model) for model in fit.models]
        variables = [variable_importance(model, fit.method) for model in fit.models]
        return (
            pd.DataFrame(np.column_stack(blocks), self.blocks, clusters),
            pd.DataFrame(np.column_stack(variables), self.predictors, clusters),
        )
