"""Add a model's clusters and predictions to a DataFrame, on the executors."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any
from uuid import uuid4

import pandas as pd
import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from .. import __version__
from ._columns import Columns
from ._fitted import Fitted
from ._versions import require_version


def _as_udf(apply: Callable[[pa.StructArray], pa.StructArray], features: Columns, kind: str) -> Any:
    if hasattr(F, "arrow_udf"):  # from Spark 4.1

        def clusterwise(batch: pa.Array) -> pa.Array:
            return apply(batch)

        return F.arrow_udf(clusterwise, kind)

    types = [pa.float64() if n is None else pa.list_(pa.float64()) for n in features.lengths]

    def clusterwise_by_pandas(batch: pd.DataFrame) -> pd.DataFrame:
        arrays = [pa.array(batch[name], own) for name, own in zip(batch, types, strict=True)]
        result = apply(pa.StructArray.from_arrays(arrays, list(batch)))
        return pa.RecordBatch.from_struct_array(result).to_pandas()

    return F.pandas_udf(clusterwise_by_pandas, kind)


def scored(
    frame: DataFrame,
    predictors: list[Column],
    fitted: Fitted,
    features: Columns,
    soft: bool,
    outputs: Sequence[str],
) -> DataFrame:
    """Only the predictors go to Python. ``outputs`` names the cluster, then the predictions."""
    version = __version__

    def apply(batch: pa.StructArray) -> pa.StructArray:
        require_version(version)
        return fitted.apply(features, soft, batch)

    kind = ", ".join(["_0 int", *(f"_{place} double" for place in range(1, len(outputs)))])
    # Spark would copy a deterministic function into a later filter, and push that below a join,
    # where it meets rows that the user has removed. This one stays in place, and runs once.
    predict = _as_udf(apply, features, kind).asNondeterministic()
    both = f"pymbcw_{uuid4().hex}"
    fields = (F.col(both)[f"_{place}"].alias(name) for place, name in enumerate(outputs))
    return frame.withColumn(both, predict(F.struct(predictors))).select("*", *fields).drop(both)
