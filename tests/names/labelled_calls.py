"""A call of every public function that takes labelled input, with the axes that carry labels."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import xarray

import pymbcw as m
from pymbcw import datasets

from .exports import KEYS, PRODUCTS, SUBJECTS, long_table, wide_table


@dataclass
class Labelled:
    value: object
    axes: tuple[int, ...]


def rows(value):
    return Labelled(value, (0,))


def columns(value):
    return Labelled(value, (1,))


def every(value):
    return Labelled(value, tuple(range(value.ndim)))


#: By name: a function of keyword arguments, and those arguments. The name opens with a public one.
CALLS = {}


def call(name, function, **arguments):
    CALLS[name] = function, arguments


def partition(labels):
    """The members of each cluster, whatever its number."""
    labels = labels.iloc[:, -1] if labels.ndim == 2 else labels
    return sorted(sorted(map(str, members)) for members in labels.groupby(labels).groups.values())


def series(values, index):
    return pd.Series(np.resize(values, len(index)), index)


def _regressions():
    data = datasets.make_clusterwise(36, 5, blocks=[2, 3], random_state=0)
    names = pd.Index([f"r{row}" for row in range(36)])
    X, Y = data.X.set_axis(names), data.Y.set_axis(names)
    y, blocks = Y["y0"], data.blocks
    weights, farms = series([1, 2, 5, 1, 3], names), series(np.repeat(range(12), 3), names)
    spectra = X.set_axis([400, 402, 404, 406, 408], axis=1)
    tables = {name: X[members] for name, members in blocks.items()}
    levels, sizes = pd.concat(tables, axis=1), pd.Series([2, 3], list(blocks))
    quick = {"n_init": 2, "random_state": 0}
    makers = {
        "MultiblockRegressor": lambda **k: m.MultiblockRegressor(1, **k),
        "ClusterwiseRegressor": lambda **k: m.ClusterwiseRegressor(
            2, gate="centroid", **quick, **k
        ),
        "ClusterwiseRegressorCV": lambda **k: m.ClusterwiseRegressorCV(
            [2], [1], cv=2, gate="centroid", **quick, **k
        ),
        "ClusterwiseMixture": lambda **k: m.ClusterwiseMixture(2, **quick, **k),
    }
    grouping = {
        "ClusterwiseRegressor": ["buckets"],
        "ClusterwiseRegressorCV": ["buckets"],
        "ClusterwiseMixture": ["groups"],
    }

    def add(name, make):
        fitted = cache(lambda: make(blocks=blocks).fit(X, Y))
        extra = {key: rows(farms) for key in grouping.get(name, [])}
        call(
            f"{name}.fit",
            lambda **k: make(blocks=blocks).fit(**k).coef_,
            X=rows(X),
            y=rows(y),
            sample_weight=rows(weights),
            **extra,
        )
        call(
            f"{name}.fit, default index",
            lambda **k: make().fit(**k).coef_,
            X=rows(data.X),
            y=rows(data.Y),
        )
        call(
            f"{name}.fit, a mapping",
            lambda second: make().fit(tables | {"block1": second}, y).coef_,
            second=rows(tables["block1"]),
        )
        call(f"{name}.predict", lambda X: fitted().predict(X), X=columns(X))
        call(
            f"{name}.predict, numbers as names",
            lambda X: make().fit(spectra, y).predict(X),
            X=columns(spectra),
        )
        call(
            f"{name}.predict, a mapping",
            lambda second: (
                make().fit(tables, y).predict({"block1": second, "block0": tables["block0"]})
            ),
            second=columns(tables["block1"]),
        )
        call(
            f"{name}.score",
            lambda **k: fitted().score(**k),
            X=every(X),
            y=every(Y),
            sample_weight=rows(weights),
        )
        if name == "MultiblockRegressor":
            call(f"{name}.transform", lambda X: fitted().transform(X), X=columns(X))
            for kind, table, given in ("names", X, blocks), ("levels", levels, [2, 3]):
                call(
                    f"{name}, blocks by {kind}",
                    lambda X, given=given: make(blocks=given).fit(X, y).summary().block_importance,
                    X=columns(table),
                )
            call(
                f"{name}, sizes by name",
                lambda blocks: make(blocks=blocks).fit(levels, y).summary().block_importance,
                blocks=rows(sizes),
            )
            return
        again = {"X": every(X), "y": every(Y)}
        call(
            f"{name}.predict_cluster_proba",
            lambda X: fitted().predict_cluster_proba(X),
            X=columns(X),
        )
        if name == "ClusterwiseRegressorCV":
            return
        call(
            f"{name}.bootstrap",
            lambda **k: fitted().bootstrap(**k, n_resamples=5, random_state=0),
            **again,
        )
        call(
            f"{name}.stability",
            lambda **k: fitted().stability(**k, n_resamples=2, random_state=0),
            **again,
        )
        call(
            f"{name}.one_cluster_test",
            lambda **k: fitted().one_cluster_test(**k, n_resamples=19, random_state=0).statistic,
            **again,
        )
        if name == "ClusterwiseMixture":
            call(
                f"{name}.predict_cluster",
                lambda **k: fitted().predict_cluster_proba(**k),
                X=columns(X),
                y=every(Y),
                groups=rows(farms),
            )

    for name, make in makers.items():
        add(name, make)

    call(
        "select_mixture",
        lambda **k: m.select_mixture(**k, **quick, max_clusters=2, n_resamples=19).table,
        X=rows(X),
        y=rows(y),
    )
    r = {"G": 2, "H": 1, "random_state": 0}
    starts = pd.DataFrame([np.resize([1, 2, 2, 1, 1], 36)], columns=names)
    call(
        "cw_multiblock",
        lambda **k: m.cw_multiblock(blo=[2, 3], INIT=2, **r, **k).error,
        Y=rows(Y),
        X=rows(X),
        buckets=rows(farms),
    )
    call(
        "cw_multiblock, starts",
        lambda starts: m.cw_multiblock(Y, X, [2, 3], starts=starts, **r),
        starts=columns(starts),
    )
    call(
        "cw_multiblock, levels",
        lambda **k: m.cw_multiblock(Y, option="uniform", INIT=2, **r, **k).error,
        X=columns(levels),
        blo=rows(sizes),
    )
    call(
        "cw_tenfold",
        lambda **k: m.cw_tenfold(blo=[2, 3], FOLD=2, INIT=1, **r, **k),
        Y=rows(Y),
        X=rows(X),
        buckets=rows(farms),
    )
    fit = cache(lambda: m.cw_multiblock(Y, X, [2, 3], INIT=2, **r))
    call("cw_predict", lambda Xnew: m.cw_predict(Xnew, fit()), Xnew=columns(X))
    call("predict", lambda Xnew: m.predict(fit(), Xnew), Xnew=columns(X))
    call(
        "dudi_pca",
        lambda **k: m.dudi_pca(**k).tab,
        df=every(X),
        row_w=rows(weights),
        col_w=rows(series(range(1, 6), X.columns)),
    )
    call(
        "ktab_data_frame",
        lambda **k: m.ktab_data_frame(X, [2, 3], **k),
        w_row=rows(weights),
        w_col=rows(series(range(1, 6), X.columns)),
        rownames=rows(series(names + "!", names)),
    )
    for name, more in ("mbpls_fast", {}), ("mbpcaiv_fast", {}), ("mbregular", {"gamma": 0.5}):
        call(
            name,
            lambda Y, X, name=name, more=more: getattr(m, name)(
                m.dudi_pca(Y), m.ktab_data_frame(X, [2, 3]), option="uniform", H=1, **more
            )["crit.reg"],
            Y=every(Y),
            X=every(levels),
        )
    call(
        "describe_clusters",
        lambda **k: m.describe_clusters(**k).table.set_index(["cluster", "variable"])[
            "effect_size"
        ],
        labels=rows(series(data.labels, names)),
        table=every(X),
    )


def _pccr():
    data = datasets.make_pccr(2, n_groups=6, group_size=12, n_features=4, random_state=0)
    X, y, groups = data.X, data.y, data.groups.map("g{}".format)
    weights = series([1, 2, 5, 1, 3], X.index)
    start = series([0, 0, 0, 1, 0, 1], pd.Index(groups.unique()))
    quick = {"n_init": 2, "random_state": 0}
    both = {"X": every(X), "y": rows(y), "groups": rows(groups)}
    fitted = cache(lambda: m.PCCR(2, 2, **quick).fit(X, y, groups))
    call(
        "PCCR.fit",
        lambda **k: m.PCCR(2, 2, **quick).fit(**k).loss_,
        **both,
        sample_weight=rows(weights),
    )
    call(
        "PCCRCV.fit",
        lambda **k: m.PCCRCV([2], [2], alpha=[0.5], cv=2, **quick).fit(**k).loss_,
        **both,
    )
    call(
        "PCCR, init",
        lambda init: m.PCCR(2, 2, init=init, max_iter=1, n_refine=0).fit(X, y, groups).labels_,
        init=rows(start),
    )
    for method in "predict", "transform":
        call(
            f"PCCR.{method}",
            lambda method=method, **k: getattr(fitted(), method)(**k),
            X=columns(X),
            groups=rows(groups),
        )
    for method in "score", "assign_groups":
        call(
            f"PCCR.{method}",
            lambda method=method, **k: getattr(fitted(), method)(**k),
            **both,
            sample_weight=rows(weights),
        )
    call(
        "PCCR.with_groups",
        lambda **k: fitted().with_groups(**k | {"groups": k["groups"] + "!"}).labels_,
        **both,
    )
    call(
        "PCCR.stability", lambda **k: fitted().stability(**k, n_resamples=2, random_state=0), **both
    )
    call(
        "PCCR.one_cluster_test",
        lambda **k: fitted().one_cluster_test(**k, n_resamples=19, random_state=0).statistic,
        **both,
    )


def _variables():
    data = datasets.make_variable_clusters((3, 4), n_samples=20, random_state=0)
    X, Xr, y = (table.rename(index="r{}".format) for table in (data.X, data.Xr, data.y))
    Xu = data.Xu
    start = series([1, 1, 2, 2, 2, 1, 2], X.columns)
    numbered = X.set_axis(range(400, 407), axis=1)
    local = {"method": "local"}
    for external in {}, {"Xr": every(Xr)}, {"Xu": every(Xu)}:
        call(
            f"CLV, {list(external)}",
            lambda **k: m.CLV(**k, **local, graph=False).partition2.comp.sum(axis=1),
            X=every(X),
            **external,
        )
        call(
            f"CLV_kmeans, {list(external)}",
            lambda **k: m.CLV_kmeans(**k, **local).comp,
            X=every(X),
            clust=rows(start),
            **external,
        )
    call(
        "CLV_kmeans, numbers as names",
        lambda clust: m.CLV_kmeans(numbered, **local, clust=clust).comp,
        clust=rows(start.set_axis(numbered.columns)),
    )
    call(
        "LCLV",
        lambda **k: partition(m.get_partition(m.LCLV(**k), 2)),
        X=every(X),
        Xr=every(Xr),
        Xu=every(Xu),
    )
    boost = {"method": "directional", "maxiter": 3}
    call("lm_CLV", lambda **k: m.lm_CLV(**k, **boost).predict(X), X=rows(X), y=rows(y))
    call(
        "lm_CLV, predict",
        lambda newdata: m.lm_CLV(X, y, **boost).predict(newdata),
        newdata=columns(X),
    )
    holes = X.mask(np.eye(20, 7) == 1)
    call(
        "imput_clv",
        lambda X0: m.imput_clv(m.CLV_kmeans(holes, **local, clust=start), X0, 2),
        X0=every(holes),
    )
    call("stand_quali", m.stand_quali, X_quali=every((X > 0).astype(str)))
    fitted = cache(lambda: m.VariableClustering(2).fit(numbered))
    call(
        "VariableClustering.fit",
        lambda X, init: series(m.VariableClustering(2, init=init).fit(X).labels_, X.columns),
        X=every(X),
        init=rows(start - 1),
    )
    call("VariableClustering.transform", lambda X: fitted().transform(X), X=columns(numbered))
    call(
        "VariableClustering.stability",
        lambda X: fitted().stability(X, n_resamples=3, random_state=0),
        X=columns(numbered),
    )
    call(
        "VariableClustering.inverse_transform",
        lambda X: fitted().inverse_transform(X),
        X=columns(pd.DataFrame(np.eye(2), columns=["variableclustering0", "variableclustering1"])),
    )
    models = pd.DataFrame({"complexity": [1, 2, 3, 4], "fit": [9, 4, 3, 2.8]}, list("abcd"))
    call("chull", lambda data: m.chull(data).complexity, data=every(models))


def _three_way():
    values = datasets.make_three_way((8, 6, 3), noise=0.1, random_state=0).X
    X = xarray.DataArray(
        values, {"wine": list("abcdefgh"), "term": list("uvwxyz"), "day": [1, 5, 9]}
    )
    start = series([1, 1, 2, 2, 2, 1], X.indexes["term"])
    seed = {"random_state": 0}
    fitted = cache(lambda: m.ThreeWayClustering(2, n_init=2, **seed).fit(X))
    call(
        "CLV3W",
        lambda X: partition(m.get_partition(m.CLV3W(X, graph=False, **seed), 2)),
        X=every(X),
    )
    call(
        "CLV3W_kmeans",
        lambda **k: m.get_partition(m.CLV3W_kmeans(K=2, **k, **seed)),
        X=every(X),
        init=rows(start),
    )
    call(
        "ThreeWayClustering.fit",
        lambda X, init: series(
            m.ThreeWayClustering(2, init=init, **seed).fit(X).labels_, X.indexes["term"]
        ),
        X=every(X),
        init=rows(start - 1),
    )
    call("ThreeWayClustering.transform", lambda X: fitted().transform(X), X=Labelled(X, (1, 2)))
    call(
        "ThreeWayClustering.predict",
        lambda X: series(fitted().predict(X), X.indexes["term"]),
        X=every(X),
    )
    call(
        "ThreeWayClustering.stability",
        lambda X: fitted().stability(X, n_resamples=3, **seed),
        X=every(X),
    )
    call(
        "select_three_way",
        lambda X: m.select_three_way(X, [1, 2, 3], n_init=10, **seed).table["vaf"].round(3),
        X=every(X),
    )
    long = X.to_dataframe("value").reset_index()
    call(
        "three_way_array",
        lambda table: m.three_way_array(table, "wine", "term", "day", "value").to_series(),
        table=every(long),
    )


def _panels():
    def pivot(kind):
        return long_table(kind).pivot(index="Sample", columns="Panelist")

    cata, rata, scores, sorting = (
        pivot("cata"),
        pivot("rata"),
        pivot("profiling"),
        wide_table("sorting"),
    )
    start, sizes = series([1, 1, 2, 2, 1], SUBJECTS), [5] * 12
    plain = {"Graph": False, "Graph_weights": False}
    tree = {"Graph_dend": False, "Graph_bar": False, "gpmax": 2}
    maps = {"Graph_obj": False, "Graph_weights": False}
    draws = {"nperm": 5, "random_state": 0}

    def own(Data):
        """R numbers a sorting's subjects afresh, unless it is given their names."""
        return {"NameSub": list(Data.columns)} if Data.shape == sorting.shape else {}

    call("catatis", lambda Data: m.catatis(Data, 12, **plain).weights, Data=every(cata))
    call(
        "catatis, names",
        lambda **k: m.catatis(cata, 12, **plain, **k).weights,
        NameBlocks=rows(series(SUBJECTS + "!", SUBJECTS)),
    )
    call(
        "catatis_rata", lambda Data: m.catatis_rata(Data, 12, **plain).compromise, Data=every(rata)
    )
    call("statis", lambda Data: m.statis(Data, sizes, **maps).weights, Data=every(scores))
    uneven = scores.swaplevel(axis=1)[SUBJECTS[:3]].iloc[:, 2:-1]
    call(
        "statis, sizes by name",
        lambda **k: m.statis(**k, **maps).weights,
        Data=columns(uneven),
        Blocks=rows(pd.Series([3, 5, 4], SUBJECTS[:3])),
    )
    call(
        "statis_FreeSort",
        lambda Data: m.statis_FreeSort(Data, **own(Data), **maps).weights,
        Data=every(sorting),
    )
    for name, data, counts in [
        ("cluscata", cata, [12]),
        ("cluscata_rata", rata, [12]),
        ("cluscata_liking", scores - 50, [12]),
        ("clustatis", scores, [sizes]),
        ("clustatis_FreeSort", sorting, []),
    ]:
        call(
            name,
            lambda Data, name=name, counts=counts: partition(
                getattr(m, name)(Data, *counts, **own(Data), **tree).partition2.group
            ),
            Data=every(data),
        )
    for name, data, counts in [
        ("cluscata_kmeans", cata, [12]),
        ("clustatis_kmeans", scores, [sizes]),
        ("clustatis_FreeSort_kmeans", sorting, []),
    ]:
        call(
            name,
            lambda Data, clust, name=name, counts=counts: (
                getattr(m, name)(Data, *counts, **own(Data), clust=clust, Graph_groups=False).group
            ),
            Data=every(data),
            clust=rows(start),
        )
    jar = rows(long_table("jar"))
    call(
        "preprocess_JAR",
        lambda Data: m.preprocess_JAR(Data, 6, 12, 5).Datafinal.sum(axis=1),
        Data=jar,
    )
    call("catatis_jar", lambda Data: m.catatis_jar(Data, 6, 12, 5, **plain).weights, Data=jar)
    call(
        "cluscata_jar",
        lambda Data: partition(m.cluscata_jar(Data, 6, 12, 5, **tree).partition2.group),
        Data=jar,
    )
    call(
        "cluscata_kmeans_jar",
        lambda Data, clust: (
            m.cluscata_kmeans_jar(Data, 6, 12, 5, clust=clust, Graph_groups=False).group
        ),
        Data=jar,
        clust=rows(start),
    )
    liked = long_table("jar").assign(Liking=np.resize([3, 8, 5, 9, 1], 72))
    call(
        "preprocess_JAR_liking",
        lambda Data: m.preprocess_JAR_liking(Data, 6, 12, "Liking", 5).Datafinal.sum(axis=1),
        Data=rows(liked),
    )
    mixed = datasets.make_variable_clusters((3, 4), n_samples=20, random_state=0).X
    numeric, signs = list(mixed.columns[::2]), list(mixed.columns[1::2])
    mixed[signs] = np.where(mixed[signs] > 0, "high", "low")
    call(
        "mixclustatis",
        lambda Data: partition(m.mixclustatis(Data, numeric, signs, **tree).partition2.group),
        Data=every(mixed),
    )
    call(
        "preprocess_FreeSort",
        lambda Data: m.preprocess_FreeSort(Data, **own(Data)).new_Data.sum(axis=1),
        Data=every(sorting),
    )
    stacked = long_table("cata")
    call(
        "change_cata_format",
        lambda Data: (
            m.change_cata_format(Data, 6, 5, 12, NameAttr=list(Data.columns))
            .T.groupby(level=-1)
            .sum()
        ),
        Data=every(stacked.set_index(list(KEYS.values()))),
    )
    call(
        "change_cata_format2",
        lambda Data: m.change_cata_format2(Data, 6, 5, 12, 1).Datafinal.sum(axis=1),
        Data=rows(stacked),
    )
    call(
        "combinCATALiking",
        lambda **k: m.combinCATALiking(**k).sum(axis=1),
        cata=every(cata),
        liking=every(wide_table("liking")),
    )
    call(
        "consistency_cata",
        lambda Data: (
            m.consistency_cata(
                Data, 12, nperm=200, alpha=0.5, printAttrTest=False, random_state=0
            ).pval
            < 0.2
        ),
        Data=columns(cata),
    )
    call(
        "consistency_cata_panel",
        lambda Data: m.consistency_cata_panel(Data, 12, **draws).pval,
        Data=every(cata),
    )
    call(
        "simil_groups_cata",
        lambda groups: m.simil_groups_cata(
            cata, groups, nperm=40, Graph=False, printl=False, random_state=0
        ),
        groups=rows(start),
    )
    for name in "ClusMB", "clustRowsOnStatisAxes":
        call(
            name,
            lambda Data, name=name: partition(
                getattr(m, name)(Data, sizes, nclust=2, gpmax=3, Graph=False).group
            ),
            Data=every(scores),
        )
    call(
        "indicesClusters",
        lambda **k: m.indicesClusters(Blocks=sizes, Graph=False, **k),
        Data=every(scores),
        cut=rows(series([1, 1, 2, 2, 2, 1], PRODUCTS)),
    )
    panel = m.Panel.from_long(stacked, **KEYS)
    call(
        "BlockClustering.fit",
        lambda X: m.BlockClustering(2, blocks=sizes).fit(X).homogeneity_,
        X=every(scores),
    )
    call(
        "BlockClustering, init",
        lambda init: m.BlockClustering(2, method="cata", init=init).fit(panel).labels_,
        init=rows(start - 1),
    )
    segments = cache(lambda: m.BlockClustering(2, method="cata").fit(panel))

    def as_panel(X):
        return m.Panel.from_wide(X, kind="cata")

    call(
        "BlockClustering.predict",
        lambda X: series(segments().predict(as_panel(X)), as_panel(X).subjects),
        X=every(cata),
    )
    call(
        "BlockClustering.stability",
        lambda X: segments().stability(as_panel(X), n_resamples=3, random_state=0),
        X=every(cata),
    )
    call("describe_segments", lambda labels: m.describe_segments(labels, panel), labels=rows(start))
    call(
        "Panel.from_long",
        lambda **k: m.Panel.from_long(**KEYS, **k).to_long(),
        table=every(stacked),
        covariates=rows(start.to_frame("age")),
    )
    call(
        "Panel.from_wide",
        lambda **k: m.Panel.from_wide(**k).to_long().set_index(["subject", "product"]),
        table=every(cata),
        liking=every(wide_table("liking")),
        covariates=rows(start.to_frame("age")),
    )


for family in _regressions, _pccr, _variables, _three_way, _panels:
    family()

#: These take a result, a file or a number, and no table.
WITHOUT_TABLES = {
    *["boot_clv", "get_comp", "get_loading", "get_partition", "get_weight", "plot", "plot_var"],
    *["plot_var_clv3w", "read_r", "read_table", "set_seed", "summary"],
    "data_biplot",  # one table, which it draws with its labels
}
