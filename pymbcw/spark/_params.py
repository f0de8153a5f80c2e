"""The parameters that the estimator and its model share, declared as MLlib's are."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from pyspark.ml.param import Param, Params, TypeConverters

from .._input import as_choice, as_int_array


def _text(value: Any) -> str:
    """Spark 3.5's own converter fails under NumPy 2."""
    if not isinstance(value, str):
        raise TypeError(f"Give text, not {value!r}.")
    return str(value)


def _to_names(value: Any) -> list[str]:
    names = [value] if isinstance(value, str) else value
    try:
        return [_text(name) for name in names]
    except TypeError:
        raise TypeError(f"Give a list of column names, not {value!r}.") from None


def _to_blocks(value: Any) -> list[int] | dict[str, list[str]]:
    """Only what JSON gives back unchanged."""
    if isinstance(value, Mapping):
        return {_text(block): _to_names(own) for block, own in value.items()}
    return as_int_array(value, "blocks", low=1).tolist()


def _param(name: str, doc: str, convert: Callable[[Any], Any]) -> Any:
    return Param(
        Params._dummy(), name, doc, lambda value: None if value is None else convert(value)
    )


def getter(name: str) -> Callable[[Any], Any]:
    def get(self: Any) -> Any:
        return self.getOrDefault(name)

    get.__doc__ = f"The value of ``{name}``, or its default."
    return get


def setter(name: str) -> Callable[[Any, Any], Any]:
    def set_(self: Any, value: Any) -> Any:
        return self._set(**{name: value})

    set_.__doc__ = f"Set ``{name}``, and return this object."
    return set_


_whole = TypeConverters.toInt


class ClusterwiseParams(Params):
    featuresCols = _param("featuresCols", "the predictors: numbers, vectors or arrays", _to_names)
    labelCols = _param("labelCols", "the responses", _to_names)
    weightCol = _param("weightCol", "the rows' weights; None gives each 1", _text)
    nClusters = _param("nClusters", "the number of clusters", _whole)
    nComponents = _param("nComponents", "each cluster's components; None is at most 2", _whole)
    blocks = _param("blocks", "block sizes, or block names with their columns", _to_blocks)
    method = _param("method", "mbpls, mbra or regularized", _text)
    gamma = _param("gamma", "for regularized: from 0 (MBRA) to 1 (MBPLS)", TypeConverters.toFloat)
    blockWeighting = _param("blockWeighting", "none or uniform", _text)
    nInit = _param("nInit", "the number of starts", _whole)
    maxSweeps = _param("maxSweeps", "the most sweeps on the driver; None is no limit", _whole)
    maxPasses = _param("maxPasses", "the most passes that reassign every row", _whole)
    tol = _param("tol", "the relative gain below which the passes end", TypeConverters.toFloat)
    minClusterSize = _param("minClusterSize", "the fewest rows of a cluster", _whole)
    nMicroClusters = _param("nMicroClusters", "the most micro-clusters", _whole)
    sampleSize = _param("sampleSize", "the most rows that the driver holds", _whole)
    assignment = _param("assignment", "soft mixes the clusters' predictions; hard takes one", _text)
    clusterCol = _param("clusterCol", "the output column for the cluster", _text)
    predictionCols = _param("predictionCols", "the output column for each response", _to_names)
    seed = _param("seed", "the random seed", _whole)

    getFeaturesCols = getter("featuresCols")
    getLabelCols = getter("labelCols")
    getWeightCol = getter("weightCol")
    getNClusters = getter("nClusters")
    getNComponents = getter("nComponents")
    getBlocks = getter("blocks")
    getMethod = getter("method")
    getGamma = getter("gamma")
    getBlockWeighting = getter("blockWeighting")
    getNInit = getter("nInit")
    getMaxSweeps = getter("maxSweeps")
    getMaxPasses = getter("maxPasses")
    getTol = getter("tol")
    getMinClusterSize = getter("minClusterSize")
    getNMicroClusters = getter("nMicroClusters")
    getSampleSize = getter("sampleSize")
    getAssignment = getter("assignment")
    getClusterCol = getter("clusterCol")
    getPredictionCols = getter("predictionCols")
    getSeed = getter("seed")

    # These still have an effect after the fit.
    setFeaturesCols = setter("featuresCols")
    setAssignment = setter("assignment")
    setClusterCol = setter("clusterCol")
    setPredictionCols = setter("predictionCols")

    def _is_soft(self) -> bool:
        return as_choice(self.getAssignment(), "assignment", ("soft", "hard")) == "soft"
