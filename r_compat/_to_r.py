"""Our results in the layout, and with the classes, that R's own methods expect."""

from __future__ import annotations

import gzip
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pymbcw import clustblock, clustvarlv
from pymbcw._files.r_data import RCall, RCode
from pymbcw._results import Dendrogram, NamedList, Result
from pymbcw.mbclusterwise import CWMultiblockResult, CWPredictResult, Dudi, Ktab

from . import _session
from ._serialize import Attributed, Items, as_matrix, serialize, with_class

#: R's class for each of ours. A subclass comes before its base.
R_CLASSES: dict[type, str] = {
    CWMultiblockResult: "cwmultiblock",
    clustblock.StatisResult: "statis",
    clustblock.CatatisResult: "catatis",
    clustblock.ClustatisResult: "clustatis",
    clustblock.ClustatisPartition: "clustatis",
    clustblock.CluscataResult: "cluscata",
    clustblock.CluscataPartition: "cluscata",
    clustblock.CluscataLikingResult: "cluscata_liking",
    clustblock.CluscataLikingPartition: "cluscata_liking",
    clustblock.ClusRowsResult: "clusRows",
    clustblock.CAResult: "CA",
    clustvarlv.LCLVResult: "lclv",
    clustvarlv.CLVResult: "clv",
    clustvarlv.CLVKmeansResult: "clv",
    clustvarlv.CLV3WResult: "clv3w",
    clustvarlv.LMCLVResult: "lmclv",
}
_DATA_FRAMES = {"group", "groupsvector", "homogeneity", "weights_tests", "details"}
_LISTS_OF_NUMBERS = {"hopt", "Alpha"}


def r_class_of(value: Any) -> str | None:
    return next((name for kind, name in R_CLASSES.items() if isinstance(value, kind)), None)


def _dendrogram(tree: Dendrogram) -> Attributed:
    """R's nested form. A midpoint is a node's distance from its leftmost leaf."""
    nodes = [
        Attributed(item, {"label": str(label), "members": 1, "height": 0.0, "leaf": True})
        for item, label in enumerate(tree.labels, 1)
    ]
    for pair, height in zip(tree.linkage[:, :2].astype(int), tree.height, strict=True):
        left, right = (nodes[child].attributes for child in pair)
        span = left["members"] + left.get("midpoint", 0) + right.get("midpoint", 0)
        shape = {"members": left["members"] + right["members"], "midpoint": span / 2}
        nodes.append(Attributed([nodes[child] for child in pair], shape | {"height": height}))
    return with_class(nodes[-1], "dendrogram")


def _hclust(tree: Dendrogram) -> Attributed:
    fields = {name: value for name, value in tree.items() if name != "linkage"}
    return with_class(fields | {"labels": [str(label) for label in tree.labels]}, "hclust")


def _call(function: str, arguments: dict[str, Any]) -> RCall:
    return RCall(RCode("symbol", function), NamedList(arguments))


def _clusterwise_call(fit: CWMultiblockResult) -> RCall:
    """cw.predict evaluates X, Y and G in the call, so it holds their values."""
    method, names = fit._fit.method, fit._names
    rows = (fit._Y.row_labels() if fit._X.rows is None else fit._X.rows).astype(str)
    arguments = {
        "Y": as_matrix(pd.DataFrame(fit._Y.values, rows, names.responses)),
        "X": as_matrix(pd.DataFrame(fit._X.values, rows, names.predictors)),
        "blo": method.block_sizes,
        "option": "uniform" if method.uniform else "none",
        "G": len(fit._fit.models),
        "H": method.n_components,
        "method": {1.0: "mbpls", 0.0: "mbpcaiv"}.get(method.gamma, "mbregular"),
    }
    gamma = {"Gamma": method.gamma} if 0 < method.gamma < 1 else {}
    return _call("cw.multiblock", arguments | gamma)


def _three_way_call(fit: clustvarlv.CLV3WResult) -> RCall:
    """R's methods read the settings from the call."""
    kept = ("K", "mode.scale", "NN", "moddendoinertie", "gmax")
    settings = {name: fit.param[name] for name in kept if name in fit.param}
    function = "CLV3W_kmeans" if fit.hclust is None else "CLV3W"
    return _call(function, {"X": RCode("symbol", "X"), **settings})


def _result(result: Result) -> Any:
    if isinstance(result, Dudi | Ktab):
        raise TypeError(f"A {type(result).__name__} has no form in R. Pass the table itself.")
    fields = {name: _field(value, name) for name, value in result.items()}
    classes = [r_class_of(result)]
    if isinstance(result, CWMultiblockResult):
        fields["call"] = _clusterwise_call(result)
    elif isinstance(result, CWPredictResult) and result.clusternew is not None:
        fields["clusternew"] = result.clusternew.astype("category")
    elif isinstance(result, clustblock.ClusRowsResult):
        fields["dend"] = _hclust(result.dend)
    elif isinstance(result, clustblock.CAResult):
        classes.append("list")
    elif isinstance(result, clustvarlv.CLV3WResult):
        fields["call"] = _three_way_call(result)
        if result.hclust is not None:
            fields["hclust"] = _hclust(result.hclust)
            classes.append("clv3wHCA")
    return fields if classes[0] is None else with_class(fields, *filter(None, classes))


def _field(value: Any, name: str = "") -> Any:
    """A part of a result, where nearly every table is a matrix in R."""
    if isinstance(value, pd.DataFrame):
        if name in ("group", "groupsvector"):
            return value.astype(str)
        return value if name in _DATA_FRAMES else as_matrix(value)
    if isinstance(value, NamedList):
        return {key: _field(item, key) for key, item in value.items()}
    if isinstance(value, list):
        items = [_field(item) for item in value]
        if isinstance(value, clustvarlv.LMCLVResult):
            return with_class(items, "lmclv")
        return Items(items) if name in _LISTS_OF_NUMBERS else items
    if isinstance(value, Dendrogram):
        return _dendrogram(value)
    return _result(value) if isinstance(value, Result) else value


def r_layout(value: Any) -> Any:
    """What `serialize` turns into R's form of a result, or of data."""
    if isinstance(value, Result | clustvarlv.LMCLVResult):
        return _field(value)
    if isinstance(value, dict):
        return {name: r_layout(item) for name, item in value.items()}
    if type(value) in (list, tuple) and not all(map(np.isscalar, value)):
        return [r_layout(item) for item in value]
    return value


def returned_layout(value: Any) -> Any:
    """As `r_layout`, for what a function returns: there a bare table is a matrix too."""
    return _field(value)


def to_r(value: Any) -> Any:
    """Give a result to R, with R's class, so that R's ``summary`` and ``plot`` accept it.

    Parameters
    ----------
    value : result, DataFrame, Series, array, DataArray, list or dict
        A DataFrame becomes a data frame, and a two-dimensional array a matrix.

    Returns
    -------
    rpy2.robjects object
        Its numbers keep full precision. If the package that has its methods is installed, that is
        loaded.

    See Also
    --------
    save_rds : The same object in a file, without R.

    Examples
    --------
    >>> from pymbcw import CLV, datasets
    >>> from pymbcw.r_compat import to_r
    >>> fit = CLV(datasets.make_variable_clusters(random_state=0).X, method="local", graph=False)
    >>> list(to_r(fit).rclass)  # doctest: +SKIP
    ['clv']
    """
    data = serialize(r_layout(value))
    for package in _session.MIRRORED:
        if type(value).__module__.startswith(f"pymbcw.{package.lower()}."):
            _session.package_version(package)
    return _session.r_object(data)


def save_rds(value: Any, path: str | os.PathLike[str]) -> None:
    """Write what `to_r` gives to a file for R's ``readRDS``. R is not needed.

    Parameters
    ----------
    value : result, DataFrame, Series, array, DataArray, list or dict
        As in `to_r`.
    path : str or Path
        An existing file is replaced.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from pymbcw import r_compat, read_r
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     r_compat.save_rds({"sizes": [4, 6]}, pathlib.Path(folder, "blocks.rds"))
    ...     read_r(pathlib.Path(folder, "blocks.rds")).sizes.tolist()
    [4, 6]
    """
    Path(path).expanduser().write_bytes(gzip.compress(serialize(r_layout(value)), mtime=0))
