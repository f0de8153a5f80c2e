"""ClustBlock's results as ours. They hold all that is needed, as R rounded it."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from pymbcw import clustblock
from pymbcw._results import NamedList
from pymbcw.clustblock._common import RowList, numbered
from pymbcw.clustblock._evidence import NOISE_LABEL

from ._rebuild import filled, partitions_in, table, tree_of, vector

_CLUSTERINGS = {
    "clustatis": (clustblock.ClustatisResult, clustblock.ClustatisPartition),
    "cluscata": (clustblock.CluscataResult, clustblock.CluscataPartition),
    "cluscata_liking": (clustblock.CluscataLikingResult, clustblock.CluscataLikingPartition),
}


def _counts(param: NamedList[Any]) -> NamedList[Any]:
    return NamedList((k, int(v) if isinstance(v, float) else v) for k, v in param.items())


def _by_axis(values: Any) -> pd.Series:
    """R drops the name of a lone axis."""
    is_named = isinstance(values, pd.Series)
    return values if is_named else pd.Series(vector(values), numbered("dim ", np.size(values)))


def _correspondence(analysis: Any) -> clustblock.CAResult:
    def cloud(side: NamedList[Any]) -> NamedList[Any]:
        names, axes = (
            side["coord"].index,
            numbered("Dim ", np.size(side["coord"]) // len(side["coord"])),
        )
        tables = {key: table(side[key], names, axes) for key in ("coord", "contrib", "cos2")}
        return NamedList({**tables, "inertia": pd.Series(vector(side["inertia"]), names)})

    return clustblock.CAResult(
        eig=analysis["eig"], row=cloud(analysis["row"]), col=cloud(analysis["col"])
    )


def _partition(result: Any) -> Any:
    if not isinstance(result, NamedList):
        raise ValueError(
            "R's result lacks a partition: its noise threshold emptied a cluster. Run it again "
            "with a lower threshold or a smaller gpmax, in R or here."
        )
    group = result["group"]
    labels = [
        NOISE_LABEL if label == NOISE_LABEL else int(float(label)) for label in group.iloc[:, 0]
    ]
    clusters = numbered("Cluster ", int(result["param"]["ng"]))
    fields: dict[str, Any] = {
        "group": pd.DataFrame({"Cluster": labels}, group.index),
        "param": _counts(result["param"]),
    }
    for name, value in result.items():
        if name.endswith("_all_cluster"):
            rows = np.array([vector(row) for row in value.values()])
            fields[name] = RowList(rows, group.index, clusters)
        elif name == "CA":
            fields[name] = NamedList((key, _correspondence(ca)) for key, ca in value.items())
        elif name == "inertia":
            fields[name] = NamedList((key, _by_axis(shares)) for key, shares in value.items())
    return filled(_CLUSTERINGS[result.r_class[0]][1], result, **fields)


def _clustering(result: Any, given: Any) -> Any:
    if result["type"] == "K":
        return _partition(result)
    parts = NamedList((name, _partition(part)) for name, part in partitions_in(result).items())
    kind = _CLUSTERINGS[result.r_class[0]][0]
    return filled(kind, result, _partitions=parts, param=_counts(result["param"]))


def _statis(result: Any, given: Any) -> Any:
    return filled(clustblock.StatisResult, result, param=_counts(result["param"]))


def _catatis(result: Any, given: Any) -> Any:
    tests = getattr(result, "weights_tests", None)
    if isinstance(tests, pd.DataFrame) and "p-value" not in tests:
        tests = tests.assign(**{"p-value": np.nan})  # R does not compute it.
    return filled(
        clustblock.CatatisResult,
        result,
        CA=_correspondence(result["CA"]),
        weights_tests=tests if isinstance(tests, pd.DataFrame) else None,
        eigenvalues=_by_axis(result["eigenvalues"]),
        inertia=_by_axis(result["inertia"]),
        param=_counts(result["param"]),
    )


def _rows(result: Any, given: Any) -> Any:
    tree = result["dend"]
    return filled(
        clustblock.ClusRowsResult,
        result,
        dend=tree_of(tree["merge"], tree["height"], tree["labels"]),
        nbgH=int(result["nbgH"]),
        nbgCH=int(result["nbgCH"]),
        param=_counts(result["param"]),
    )


#: By R's class: the builder, and the arguments that it may be given.
BLOCK_BUILDERS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "statis": (_statis, ()),
    "catatis": (_catatis, ()),
    "clusRows": (_rows, ()),
    **dict.fromkeys(_CLUSTERINGS, (_clustering, ())),
}
