"""A fitted model apart from Spark's classes: what is stored, and what the executors apply."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from .._core.regression import ClusterwiseFit
from .._core.regression.gates import OneCluster, predict_through
from .._input import Table
from .._input.blocks import ColumnBlocks, column_blocks
from .._parallel import single_threaded_blas
from ..estimators._regression_forest import ForestGate
from ._columns import Columns


def blocks_of(blocks: Any, features: Columns) -> ColumnBlocks:
    """``blocks`` is None, sizes, or a mapping to the labels or positions of predictors."""
    labels = pd.Index(features.labels)
    return column_blocks(blocks, Table("featuresCols", np.empty((0, len(labels))), header=labels))


@dataclass(frozen=True)
class Fitted:
    features: Columns
    responses: tuple[str, ...]
    blocks: ColumnBlocks
    fit: ClusterwiseFit  # Its labels are those of the groups whose moments the driver held.
    gate: ForestGate | OneCluster

    @property
    def cluster_sizes(self) -> list[float]:
        """Whole numbers, unless the rows' weights were not."""
        counts = [model.count for model in self.fit.models]
        return [int(count) if count == int(count) else count for count in counts]

    @property
    def block_members(self) -> dict[str, list[int]]:
        """The positions of each block's predictors."""
        members = np.split(self.blocks.order, np.cumsum(self.blocks.sizes)[:-1])
        return {name: own.tolist() for name, own in zip(self.blocks.names, members, strict=True)}

    def apply(self, features: Columns, soft: bool, batch: pa.StructArray) -> pa.StructArray:
        """Each row's cluster and responses, in fields that are named by their positions."""
        rows, faults = features.read(batch.flatten())
        features.refuse(faults)
        scaled = self.fit.scaling.predictors(self.blocks.gather(rows))
        with single_threaded_blas():
            labels, predicted = predict_through(self.gate, self.fit, scaled, soft)
        fields = [labels.astype(np.int32), *self.fit.scaling.raw_responses(predicted).T]
        return pa.StructArray.from_arrays(fields, [f"_{place}" for place in range(len(fields))])
