"""The data and the settings that the Spark tests share."""

import numpy as np
import pandas as pd

from pymbcw import datasets

# The blocks are out of the columns' order, and the names need quotes in Spark.
FEATURES = ["x0", "x.1", "x`2", "x 3", "x4"]
LABELS = ["y0", "y.1"]
BLOCKS = {"late": ["x4", "x.1"], "early": ["x0", "x 3", "x`2"]}
ESTIMATOR_SETTINGS = {
    "featuresCols": FEATURES,
    "labelCols": LABELS,
    "blocks": BLOCKS,
    "blockWeighting": "uniform",
    "nMicroClusters": 30,
    "sampleSize": 400,
    "nInit": 6,
    "seed": 3,
}


def regression_table(n_rows=1200):
    """Two clusters, an id and the true cluster; one predictor is near 1e9 with a small spread."""
    data = datasets.make_clusterwise(n_rows, 5, separation=6, random_state=0)
    table = data.X.join(data.Y).set_axis(FEATURES + LABELS, axis=1)
    table["x4"] += 1e9
    return table.assign(id=np.arange(n_rows), truth=data.labels)


def to_spark(spark, table):
    """By way of plain rows, which every version of Spark takes."""
    return spark.createDataFrame(list(table.itertuples(index=False, name=None)), list(table))


def collected(frame):
    table = pd.DataFrame(frame.collect(), columns=frame.columns)
    return table.sort_values("id", ignore_index=True)
