"""ClustVarLV's results as ours. They keep their scaled data, but not Xr or Xu."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from pymbcw import clustvarlv
from pymbcw._core.variables.moments import Scaling
from pymbcw._core.variables.partition import Rules
from pymbcw._input.threeway import as_cube
from pymbcw._results import NamedList
from pymbcw.clustvarlv._data import Data, checked_data
from pymbcw.clustvarlv._threeway_results import ThreeWayDendrogram

from ._rebuild import filled, partitions_in, settings, table, tree_of, vector

_COUNTS = ("method", "n", "p", "K", "nmax", "nstart", "EXTu", "EXTr", "gmax", "mode.scale")
_WHOLE_COLUMNS = ("merg1", "merg2", "new.clust", "iter", "nbiter")


def _param(items: dict[str, Any]) -> NamedList[Any]:
    return NamedList((k, int(v) if k in _COUNTS else v) for k, v in items.items())


def _tabres(values: pd.DataFrame) -> pd.DataFrame:
    whole = {name: int for name in values if name in _WHOLE_COLUMNS}
    return table(values, range(1, len(values) + 1)).astype(whole)


def _components(values: Any, index: Any = None) -> pd.DataFrame:
    frame = table(values, index)
    return frame.set_axis([f"Comp{k + 1}" for k in range(frame.shape[1])], axis=1)


def _two_way_data(result: Any, given: Any) -> Data:
    param = result["param"]
    if result.r_class[0] == "lclv":
        return checked_data(param["X"], False, param["sX"])
    # boot_clv refits the model, and must not do so without its external data.
    needed = {name: ... for name in ("Xr", "Xu") if param[f"EXT{name[1]}"]}
    return checked_data(
        param["X"],
        param["method"] in (1, "directional"),
        param["sX"],
        sXr=param["sXr"],
        sXu=param["sXu"],
        **settings(result, given, **needed),
    )


def _two_way_tables(part: NamedList[Any], data: Data) -> dict[str, Any]:
    tables = {"clusters": table(part["clusters"], columns=data.variables).astype(int)}
    for name, value in part.items():
        if name.startswith("comp"):
            tables[name] = _components(value, data.rows)
        elif name == "loading":
            names = data.attributes if data.external is None else data.external
            tables[name] = _components(value, names)
        elif name.startswith("loading_"):
            tables[name] = _components(value)
    return tables


def _two_way(result: Any, given: Any) -> Any:
    data, tabres = _two_way_data(result, given), _tabres(result["tabres"])
    param = dict(result["param"].items()) | {"X": data.frame()}
    if "method" in param:
        param["method"] = 1 if data.problem.directional else 2
    common = {"tabres": tabres, "param": _param(param), "_data": data}
    if "K" in param:
        fields = _two_way_tables(result, data) | common | {"trials": vector(result["trials"])}
        if "sloading" in result:
            labels, in_order = fields["clusters"].to_numpy()[1], np.zeros(len(data.variables))
            fields["sloading"] = []
            for label, loadings in enumerate(result["sloading"], 1):
                members = np.flatnonzero(labels == label)
                in_order[members] = vector(loadings)
                fields["sloading"].append(table(loadings, data.variables[members], ["loading"]))
            fields["_sparse_loadings"] = in_order
        return filled(clustvarlv.CLVKmeansResult, {}, **fields)
    parts = [
        clustvarlv.CLVPartition(**_two_way_tables(part, data))
        for part in partitions_in(result).values()
    ]
    singles = tabres["clust.crit.hac"].iloc[0] + tabres["agg.crit.hac"].iloc[0]
    is_l_shaped = result.r_class[0] == "lclv"
    return (clustvarlv.LCLVResult if is_l_shaped else clustvarlv.CLVResult)(
        mydendC=tree_of(tabres.iloc[:, :2], tabres["agg.crit.hac"], data.variables),
        _partitions=parts,
        _totals=np.append(tabres["clust.crit.cc"].to_numpy()[::-1], singles)[: len(parts)],
        _rules=Rules(int(given.get("maxiter", 20))),
        **common,
    )


def _three_way_fields(part: NamedList[Any], X: Any) -> dict[str, Any]:
    samples, variables, occasions = (X.indexes[dim] for dim in X.dims)
    loading, criterion = _components(part["loading"], variables), vector(part["criterion"])
    # R's CLV3W gives the one variable of a cluster its singular value, not 1.
    norms = np.linalg.norm(loading, axis=0)
    return {
        "clusters": table(part["clusters"], columns=variables).astype(int),
        "comp": _components(part["comp"], samples),
        "loading": loading / np.where(norms > 0, norms, 1.0),
        "weight": _components(part["weight"], occasions),
        "criterion": criterion,
        "vaf": 1 - float(criterion.sum() / (X.to_numpy() ** 2).sum()),
        "set_aside": variables[~loading.to_numpy().any(axis=1)].tolist(),
    }


def _three_way(result: Any, given: Any) -> Any:
    cube = as_cube(result["param"]["X"], "param$X")
    X = cube.labelled(cube.values)
    chosen = settings(result, given, mode_scale=0, NN=False)
    param = {"X": X, "mode.scale": chosen["mode_scale"], "NN": bool(chosen["NN"])}
    if "hclust" not in result:
        fields = _three_way_fields(result, X)
        kept = result["param"]
        common = "common_weights" in kept and kept["common_weights"]
        param |= {"K": len(fields["criterion"]), "common_weights": common}
        return clustvarlv.CLV3WResult(**fields, niter=int(result["niter"]), param=_param(param))
    tree = result["hclust"]
    rises = {"delta": vector(tree["delta"])} if "delta" in tree else {}
    param |= {"gmax": result["param"]["gmax"], "moddendoinertie": bool(rises)}
    return clustvarlv.CLV3WResult(
        _partitions=[NamedList(_three_way_fields(p, X)) for p in partitions_in(result).values()],
        tabres=_tabres(result["tabres"]),
        hclust=tree_of(
            tree["merge"],
            tree["height"],
            cube.labels(1),
            ThreeWayDendrogram,
            inertie=vector(tree["inertie"]),
            **rises,
        ),
        param=_param(param),
    )


def _boosted_model(model: NamedList[Any]) -> Any:
    X = pd.DataFrame(model["X"]).astype(float)
    groups, gains = [vector(group).tolist() for group in model["Group"]], table(model["resdetail"])
    places = np.argsort(np.argsort(-gains.sum().to_numpy(), kind="stable")) + 1
    errors = {
        name.replace(".", "_"): vector(value)
        for name, value in model.items()
        if name.endswith((".cal", ".val")) and value is not None
    }
    # With test rows, R's yfact holds their classes too.
    classes = getattr(model, "yfact", None)
    if classes is not None and len(classes) != len(X):
        raise ValueError(
            "R's result does not say which classes are those of the training rows. Pass what R was "
            "given, as in from_r(result, id_test=...)."
        )
    return filled(
        clustvarlv.LMCLVModel,
        model,
        Group=groups,
        Load=[table(v, names, ["loading"]) for v, names in zip(model["Load"], groups, strict=True)],
        Comp=[table(component, X.index, ["component"]) for component in model["Comp"]],
        Alpha=[float(vector(alpha)[0]) for alpha in model["Alpha"]],
        Beta=[pd.Series(vector(beta), X.columns) for beta in model["Beta"]],
        GroupImp=vector(model["GroupImp"]),
        resdetail=table(gains, range(1, len(gains) + 1), [f"Group{k}" for k in places]),
        X=X,
        yfact=None if classes is None else pd.Series(pd.Categorical(classes), X.index),
        _scaling=Scaling.of(X.to_numpy().T, bool(model["sX"])),
        _named=True,
        **errors,
    )


def _boosted(result: Any, given: Any) -> Any:
    models = clustvarlv.LMCLVResult()
    for model in result:
        fields = dict(model.items())
        if "id_test" in given and fields.get("yfact") is not None:
            classes = pd.Categorical(fields["yfact"])
            fields["yfact"] = classes[~np.isin(np.arange(len(classes)) + 1, given["id_test"])]
        models.append(_boosted_model(NamedList(fields)))
    return models


#: By R's class: the builder, and the arguments that it may be given.
VARIABLE_BUILDERS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "clv": (_two_way, ("Xr", "Xu", "maxiter")),
    "lclv": (_two_way, ()),
    "clv3w": (_three_way, ("mode_scale", "NN")),
    "lmclv": (_boosted, ("id_test",)),
}
