"""Clusterwise methods on Apache Spark. Needs the extra ``spark``, and Java.

`spark_backend` spreads the starts, folds and grid points of the other estimators over a cluster.
`SparkClusterwiseRegressor` fits DataFrames that no one machine holds.
"""

from importlib.util import find_spec as _find_spec

import lazy_loader as _lazy_loader

for _package in ("pyspark", "pyarrow"):
    if _find_spec(_package) is None:
        raise ModuleNotFoundError(
            f"pymbcw.spark needs {_package}. Run: pip install pyspark pyarrow",
            name=_package,
        )

# Lazily, so that an executor loads only the modules that its tasks use.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
