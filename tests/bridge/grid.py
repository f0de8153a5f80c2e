"""The calls on which pymbcw is compared with R: every function, over a grid of its options.

All of them run against live R for each of SEEDS. The first seed of most of them is recorded.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from pymbcw.r_compat._compare import plan_for
from pymbcw.r_compat._known_bugs import MISCUT_BLOCKS
from sklearn.datasets import load_wine

import pymbcw

from . import samples as s

SEEDS = (1, 2, 3)


@dataclass(frozen=True)
class Case:
    function: str
    label: str
    inputs: Callable[[int], dict]
    options: dict
    recorded: bool
    cause: str | None  # Of a comparison that must fail.

    @property
    def name(self):
        settings = [re.sub(r"[\s']", "", f"{key}={value}") for key, value in self.options.items()]
        return "-".join([self.function, *filter(None, [self.label]), *settings])

    def arguments(self, seed):
        return self.inputs(seed) | self.options

    def plan(self, seed):
        return plan_for(self.function, (), self.arguments(seed), seed)


CASES = []


def add(functions, inputs, label="", recorded=True, cause=None, **options):
    """One case for each function and each combination of the options that are tuples."""
    choices = [value if isinstance(value, tuple) else (value,) for value in options.values()]
    for function, chosen in product(functions.split(), product(*choices)):
        settings = dict(zip(options, chosen, strict=True))
        CASES.append(Case(function, label, inputs, settings, recorded, cause))


BOTH, METHODS, OPTIONS = (False, True), ("directional", "local"), ("none", "uniform")


def single(seed, responses=2):
    Y, X = s.regression(seed, responses=responses)
    dudiY = pymbcw.dudi_pca(Y, center=False, scale=False, scannf=False)
    return {"dudiY": dudiY, "ktabX": pymbcw.ktab_data_frame(X, [2, 3])}


def clusterwise(seed, n=24, responses=2):
    return dict(zip("YX", s.regression(seed, n, responses), strict=True)) | {"blo": [2, 3]}


def prediction(G):
    def inputs(seed):
        Y, X = s.regression(seed, 48)
        labels = 1 + np.arange(36)[None] % G
        start = {"starts": labels, "sweeps": 0} if G > 1 else {}
        fit = pymbcw.cw_multiblock(Y[:36], X[:36], [2, 3], G=G, H=2, **start)
        return {"Xnew": X[36:], "res_cw": fit}

    return inputs


add("mbpls_fast mbpcaiv_fast", single, scale=BOTH, option=OPTIONS, H=3)
add("mbpls_fast mbpcaiv_fast", lambda seed: single(seed, 1), "one_response", H=2)
add("mbregular", single, scale=BOTH, option=OPTIONS, H=2, gamma=(0.2, 0.9))
add("cw_multiblock", clusterwise, G=1, H=2, option=OPTIONS, method=("mbpls", "mbpcaiv"))
add(
    "cw_multiblock",
    lambda seed: clusterwise(seed, 14),
    G=2,
    H=1,
    INIT=2,
    method=("mbpls", "mbpcaiv"),
)
add(
    "cw_multiblock", lambda seed: clusterwise(seed, 16), G=2, H=2, INIT=2, option="uniform",
    method="mbregular", Gamma=0.5,
)  # fmt: skip
add("cw_tenfold", clusterwise, G=1, H=2, FOLD=(3, 5), method=("mbpls", "mbpcaiv"))
# R is given our partitions, so a recording would hold for only one state of our search.
add("cw_tenfold", lambda seed: clusterwise(seed, 45), "", False, G=2, H=1, FOLD=3, option=OPTIONS)
add("cw_tenfold", clusterwise, G=1, H=1, FOLD=4, method="mbregular", Gamma=0.3)
for G in (1, 2, 3):
    add("cw_predict", prediction(G), f"G={G}")


def profiles(seed):
    return {"Data": s.profiles(seed), "Blocks": [3] * 8}


def tall(seed):
    return {"Data": s.profiles(seed, 12, 4), "Blocks": [2, 4, 3, 3]}


def sortings(seed):
    return {"Data": s.sortings(seed)}


def cata(seed):
    return {"Data": s.cata(seed), "nblo": 8}


def rata(seed):
    return {"Data": s.rata(seed), "nblo": 8}


def jar(levels):
    return lambda seed: {"Data": s.jar(seed, levels), "nprod": 5, "nsub": 8, "levelsJAR": levels}


def liking(seed):
    return {"cata": s.cata(seed), "liking": s.liking(seed)}


START = [1, 1, 2, 2, 1, 2, 1, 2]
THREE = [1, 2, 3, 1, 2, 3, 1, 3]
NAMED = {
    "NameBlocks": list("abcdefgh"),
    "NameVar": list("uvwxyz"),
}
add("statis", profiles, scale=BOTH)
add("statis", lambda seed: tall(seed) | {"Data": tall(seed)["Data"].to_numpy()}, "array")
add("statis", tall, NameBlocks=["a b", "é", "c'", "d"])
add("statis_FreeSort preprocess_FreeSort", sortings)
add("clustatis", profiles, gpmax=3, scale=BOTH)
add("clustatis", profiles, "", False)
add("clustatis_kmeans", profiles, clust=(2, START), nstart=4, rho=(0, 0.6), scale=BOTH)
add("clustatis_FreeSort", sortings, gpmax=2, Noise_cluster=BOTH)
add("clustatis_FreeSort_kmeans", sortings, clust=(2, START), nstart=4)
for function, inputs in (("clustatis", profiles), ("cluscata", cata)):
    add(function, inputs, gpmax=2, Noise_cluster=True, Unique_threshold=BOTH)
    add(function, inputs, gpmax=2, Noise_cluster=True, rhoparam=0.65)
    add(function, inputs, gpmax=2, Testonlyoneclust=True, nperm=10)
add("catatis", cata, Test_weights=BOTH)
add("catatis", cata, Test_weights=True, nperm=30)
add("catatis_rata", rata, Test_weights=BOTH)
add("cluscata", cata, gpmax=4)
add("cluscata_rata", rata, gpmax=3, Noise_cluster=BOTH)
add("cluscata_kmeans", cata, clust=(2, START), nstart=4, rho=(0, 0.7))
for levels in (3, 5):
    add("preprocess_JAR catatis_jar", jar(levels), f"levels={levels}", beta=(0.1, 0.25))
    add("cluscata_jar", jar(levels), f"levels={levels}", gpmax=2)
    add("cluscata_kmeans_jar", jar(levels), f"levels={levels}", clust=2, nstart=4)
add("combinCATALiking", liking, center=BOTH, scale=BOTH)
add(
    "cluscata_liking",
    lambda seed: {"Data": pymbcw.combinCATALiking(**liking(seed))},
    nblo=8,
    gpmax=(3, 5),
)
add("consistency_cata consistency_cata_panel", cata, nperm=(10, 25), alpha=0.1)
add("simil_groups_cata", lambda seed: {"Data": s.cata(seed)}, groups=([1, 2] * 4, START), nperm=8)
add("simil_groups_cata", lambda seed: {"Data": s.cata(seed)}, groups=THREE, one=3, two=1, nperm=8)
add("catatis cluscata", lambda seed: cata(seed) | NAMED, "named")
add("clustatis_FreeSort_kmeans", sortings, clust=2, nstart=2, rho=0.6, NameSub=list("abcdefgh"))
add("catatis_jar", jar(3), Test_weights=True)
add("cluscata_jar", jar(5), gpmax=2, beta=0.2, Noise_cluster=True)
add("cluscata_kmeans_jar", jar(3), clust=START, beta=0.2, rho=0.6)
for function, inputs in (("cluscata_jar", jar(3)), ("clustatis_FreeSort", sortings)):
    add(function, inputs, gpmax=2, Testonlyoneclust=True, nperm=10, alpha=0.2)
add("ClusMB", tall, gpmax=4, NameBlocks=list("abcd"))
add("clustRowsOnStatisAxes", tall, nclust=4)
add("ClusMB", tall, center=BOTH, scale=BOTH, nclust=(None, 3))
add("clustRowsOnStatisAxes", tall, scale=BOTH, ncomp=(2, 5), gpmax=5)
add("indicesClusters", lambda seed: tall(seed) | {"cut": [1, 2, 3] * 4}, center=BOTH, scale=BOTH)
add(
    "change_cata_format", lambda seed: {"Data": s.sessions(seed, 1).iloc[:, 2:]},
    nprod=5, nattr=3, nsub=8, format=(1, 2),
)  # fmt: skip
for count in (1, 2):
    add(
        "change_cata_format2", lambda seed, count=count: {"Data": s.sessions(seed, count)},
        nprod=5, nattr=3, nsub=8, nsess=count,
    )  # fmt: skip
add(
    "change_cata_format2", lambda seed: {"Data": s.with_names(s.sessions(seed, 1))}, "capitals",
    nprod=5, nattr=3, nsub=8, nsess=1,
)  # fmt: skip


def mixed(seed):
    return {"Data": s.mixed(seed)}


def liked_jar(levels):
    return lambda seed: jar(levels)(seed) | {"Data": s.liked_jar(seed, levels)}


IN_ORDER = {"quanti": [2, 3, 4, 5], "quali": [6, 7]}
add("mixclustatis", mixed, **IN_ORDER, gpmax=2, Noise_cluster=BOTH)
add("mixclustatis", mixed, **IN_ORDER, gpmax=2, Noise_cluster=True, rhoparam=0.6)
add("mixclustatis", lambda seed: {"Data": s.variables(seed, n=10).iloc[:, :5]}, "numbers")
add("mixclustatis", mixed, cause=MISCUT_BLOCKS, quanti=[2, 3, 4, 5], quali=[1], gpmax=2)
add("mixclustatis", mixed, cause=MISCUT_BLOCKS, quanti=[3, 2, 4, 5], gpmax=2)
for levels in (3, 5):
    add(
        "preprocess_JAR_liking",
        liked_jar(levels),
        f"levels={levels}",
        liking_col="like",
        scale=BOTH,
    )


def wines(seed):
    """The data of docs/r/checking.md."""
    return {"Data": load_wine(as_frame=True).data.iloc[:15], "Blocks": [3, 3, 4, 3], "scale": True}


add("statis clustatis", wines, "wines")


def variables(**options):
    return lambda seed: {"X": s.variables(seed, **options)}


def external(*tables):
    def inputs(seed):
        both = {"Xr": s.row_descriptors(seed), "Xu": s.column_descriptors(seed)}
        return {"X": s.variables(seed)} | {name: both[name] for name in tables}

    return inputs


def boosting(classes):
    return lambda seed: {"X": s.variables(seed, n=30), "y": s.response(seed, 30, classes)}


def cube(seed):
    return {"X": s.cube(seed)}


def fitted(argument, function, inputs, **options):
    """A result of ours as the input of another function."""

    def made(seed):
        return {argument: plan_for(function, (), inputs(seed) | options, seed).run_here()}

    return made


def qualities(seed):
    table = s.sortings(seed, 3).map(lambda group: "abcd"[group - 1])
    return {"X_quali": table.astype("category")}


add("CLV", variables(mixed=True), method=METHODS, sX=BOTH, nmax=(3, 9))
add("CLV", variables(holes=6), "holes", method=METHODS, nmax=3)
add("CLV", external("Xr"), "Xr", method=METHODS, sXr=BOTH, nmax=3)
add("CLV", external("Xu"), "Xu", method="local", sXu=BOTH, nmax=3)
add("CLV", lambda seed: {"X": s.variables(seed).to_numpy()}, "array", method=1, nmax=2)
add("LCLV", external("Xr", "Xu"), sX=BOTH, sXr=BOTH, sXu=True, nmax=3)
STRATEGIES = ("none", "kplusone", "sparselv")
add(
    "CLV_kmeans",
    variables(mixed=True),
    method=METHODS,
    clust=(2, 3),
    nstart=4,
    strategy=STRATEGIES,
    rho=0.6,
)
add("CLV_kmeans", variables(), method=METHODS, sX=False, clust=[1, 1, 1, 2, 2, 2, 3, 3, 3])
add("CLV_kmeans", variables(holes=6), "holes", method=METHODS, clust=3, nstart=2)
add("CLV_kmeans", external("Xr"), "Xr", method=METHODS, clust=3, nstart=3)
add("CLV_kmeans", external("Xu"), "Xu", method="local", clust=3, nstart=3)
add("CLV_kmeans", external("Xr"), "Xr", method="local", sXr=True, clust=2, nstart=2)
add("CLV_kmeans", external("Xu"), "Xu", method="local", sXu=True, clust=2, nstart=2)
add("CLV_kmeans", variables(mixed=True), method=METHODS, clust=4, nstart=2, iter_max=1)
add("CLV", variables(mixed=True), method=METHODS, nmax=4, maxiter=1)
add("lm_CLV", boosting(False), strategy="sparselv", rho=0.6, threshold=0.05, maxiter=8)
add("lm_CLV", boosting(False), method=METHODS, strategy=STRATEGIES, maxiter=4)
add(
    "lm_CLV",
    boosting(False),
    sX=BOTH,
    shrinkp=[0.5, 1],
    validation=True,
    id_test=[2, 3, 5, 8],
    maxiter=3,
)
add("lm_CLV", boosting(True), "classes", maxiter=3)
add("CLV3W", cube, mode_scale=(0, 2), NN=BOTH, gmax=3, cp_rand=2)
add("CLV3W", cube, mode_scale=(1, 3), moddendoinertie=False, gmax=2, cp_rand=2)
add("CLV3W_kmeans", cube, K=2, mode_scale=(0, 1, 2, 3), NN=BOTH, init=2)
add("CLV3W_kmeans", cube, K=2, init=[1, 1, 2, 2, 1, 2])
add("stand_quali", qualities)
add("data_biplot", variables(), axeh=3, axev=1)
add("data_biplot", variables(), sX=BOTH, axev=(2, 3))
add("data_biplot", variables(n=7), "wide")
for method in METHODS:
    tree = fitted("resclv", "CLV", variables(mixed=True), method=method, nmax=4)
    add("get_comp get_loading plot_var", tree, method, K=(2, 3))
    add("plot_var", tree, method, K=3, axeh=2, axev=3)
    add("get_partition", tree, method, K=3, type=("vector", "matrix"))
    sparse = fitted(
        "resclv", "CLV_kmeans", variables(), method=method, clust=2, strategy="sparselv", rho=0.6
    )
    add("get_loading", sparse, f"sparse_{method}", type=("list", "vector"))
    add("get_weight", fitted("resclv", "CLV", external("Xr"), method=method, nmax=3), method, K=3)
    add(
        "boot_clv",
        fitted("object", "CLV", variables(), method=method, nmax=3),
        method,
        case=("row", "column"),
        B=5,
    )
    holed = fitted("x", "CLV", variables(holes=6), method=method, nmax=3)
    add(
        "imput_clv",
        lambda seed, holed=holed: holed(seed) | {"X0": s.variables(seed, 6)},
        method,
        K=(2, 3),
    )
add(
    "get_comp get_partition get_weight",
    fitted("resclv", "LCLV", external("Xr", "Xu"), nmax=3),
    "LCLV",
    K=2,
)
add(
    "get_comp get_partition get_loading get_weight",
    fitted("resclv", "CLV3W", cube, gmax=3),
    "CLV3W",
    K=2,
)
add("plot_var_clv3w", fitted("resclv3w", "CLV3W", cube, gmax=3), "CLV3W", K=2)
add("plot_var_clv3w", fitted("resclv3w", "CLV3W_kmeans", cube, K=2, mode_scale=2), "CLV3W_kmeans")
add("plot_var_clv3w", fitted("resclv3w", "CLV3W", cube, gmax=3), "CLV3W", K=3, axeh=2, axev=3)
add("plot_var_clv3w", fitted("resclv3w", "CLV3W_kmeans", cube, K=2, mode_scale=3), "mode_scale=3")

RECORDED = [case for case in CASES if case.recorded]
#: The starts of the names of cases, one for each form of result that has a class in R.
WITH_CLASS = [
    *("cw_multiblock-G=1", "cw_multiblock-G=2", "statis-", "statis_FreeSort", "catatis-"),
    *("catatis_jar-Test_weights", "catatis_rata", "ClusMB", "clustRowsOnStatisAxes"),
    *("clustatis-", "clustatis-gpmax=2-Noise_cluster", "clustatis_kmeans", "cluscata_liking"),
    *(
        "cluscata-gpmax=2-Noise_cluster",
        "cluscata_kmeans-",
        "CLV-",
        "CLV-holes",
        "CLV-Xr",
        "CLV-Xu",
    ),
    *(f"CLV_kmeans-method=local-clust=2-nstart=4-strategy={name}" for name in STRATEGIES),
    *("LCLV", "lm_CLV-method", "lm_CLV-classes", "CLV3W-", "CLV3W_kmeans"),
]
