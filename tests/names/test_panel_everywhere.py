"""From a shuffled export, every method gives the numbers that it gives from R's layout."""

import numpy as np
import pandas as pd
import pytest

import pymbcw as m

from .comparing import assert_same
from .exports import KEYS, SUBJECTS, answers, long_table, shuffled, wide_table

PLAIN = {"Graph": False, "Graph_weights": False}
MAPS = {"Graph_obj": False, "Graph_weights": False}
TREE = {"Graph_dend": False, "Graph_bar": False, "gpmax": 3}
STARTS = {"clust": 2, "nstart": 3, "Graph_groups": False, "random_state": 0}
DRAWS = {"nperm": 10, "random_state": 0}
TESTED = {"Testonlyoneclust": True, **DRAWS}
ROWS = {"nclust": 2, "gpmax": 3, "Graph": False}
LIKING = np.round(wide_table("liking", seed=1) / 10)


def panel(kind, **options):
    table = long_table(kind)
    if "liking" in options:
        table["Overall"] = LIKING.T.to_numpy().ravel()
    return m.Panel.from_long(shuffled(table), **KEYS, kind=kind, **options)


def layout(kind):
    """The data and the counts, as R takes them."""
    if kind == "jar":
        return long_table(kind), 6, 12, 5
    counts = {"cata": [12], "rata": [12], "profiling": [[5] * 12], "napping": [[2] * 12]}
    return wide_table(kind), *counts.get(kind, [])


FUNCTIONS = [
    ("statis", "profiling", MAPS),
    ("statis", "napping", MAPS),
    ("clustatis", "profiling", TREE | TESTED | {"scale": True}),
    ("clustatis", "napping", TREE | {"Noise_cluster": True}),
    ("clustatis_kmeans", "profiling", STARTS),
    ("preprocess_FreeSort", "sorting", {}),
    ("statis_FreeSort", "sorting", MAPS),
    ("clustatis_FreeSort", "sorting", TREE),
    ("clustatis_FreeSort_kmeans", "sorting", STARTS),
    ("catatis", "cata", PLAIN | DRAWS | {"Test_weights": True}),
    ("cluscata", "cata", TREE | TESTED),
    ("cluscata_kmeans", "cata", STARTS),
    ("consistency_cata", "cata", DRAWS | {"printAttrTest": False}),
    ("consistency_cata_panel", "cata", DRAWS),
    ("simil_groups_cata", "cata", DRAWS | {"groups": [1, 2] * 6, "Graph": False, "printl": False}),
    ("catatis_rata", "rata", PLAIN),
    ("cluscata_rata", "rata", TREE),
    ("preprocess_JAR", "jar", {"beta": 0.2}),
    ("catatis_jar", "jar", PLAIN | {"beta": 0.2}),
    ("cluscata_jar", "jar", TREE),
    ("cluscata_kmeans_jar", "jar", STARTS),
    ("ClusMB", "profiling", ROWS),
    ("clustRowsOnStatisAxes", "profiling", ROWS),
    ("indicesClusters", "profiling", {"cut": [1, 1, 2, 2, 2, 1], "Graph": False}),
    ("CLV", "liking", {"method": "local", "graph": False}),
    ("CLV_kmeans", "liking", {"method": "local", "clust": 2, "nstart": 3, "random_state": 0}),
]
#: Where a result lists the subjects.
NAMED = {"CLV": lambda fit: fit.partition2.clusters.T, "CLV_kmeans": lambda fit: fit.clusters.T}
for name, *_ in FUNCTIONS:
    if name.startswith(("statis", "catatis")):
        NAMED[name] = lambda fit: fit.weights
    elif name.startswith(("clustatis", "cluscata")):
        NAMED[name] = lambda fit: getattr(fit, "partition2", fit).group


NOT_NUMBERS = "param", "call", "labels"


def numbers(result):
    """Every number of a result, whatever names it has."""
    if isinstance(result, m.Result | m.NamedList | dict):
        return [numbers(result[key]) for key in result.keys() if key not in NOT_NUMBERS]  # noqa: SIM118
    if isinstance(result, list | tuple):
        return list(map(numbers, result))
    if isinstance(result, pd.DataFrame | pd.Series):
        return pd.DataFrame(result).select_dtypes("number").to_numpy()
    return result if np.asarray(result).dtype.kind in "fiub" else None


@pytest.mark.parametrize(("name", "kind", "options"), FUNCTIONS)
@pytest.mark.filterwarnings("ignore:Data names its subjects")
def test_r_functions(name, kind, options):
    function, arguments = getattr(m, name), layout(kind)[: 1 if "simil" in name else None]
    found = function(panel(kind), **options)
    assert_same(numbers(found), numbers(function(*arguments, **options)))
    if name in NAMED:
        assert NAMED[name](found).index.tolist() == list(SUBJECTS)


@pytest.mark.parametrize(("name", "kind", "options"), FUNCTIONS[:-2])
def test_r_functions_refuse_a_gap_and_point_to_the_estimators(name, kind, options):
    gapped = m.Panel.from_long(long_table(kind).drop(index=8), **KEYS, kind=kind)
    with pytest.raises(ValueError, match=r"C4: edam.*BlockClustering"):
        getattr(m, name)(gapped, **options)


def test_ticks_with_liking():
    both = panel("cata", liking="Overall")
    combined = m.combinCATALiking(wide_table("cata"), LIKING)
    assert_same(numbers(m.combinCATALiking(both)), numbers(combined))
    expected = m.cluscata_liking(combined, 12, **TREE)
    assert_same(numbers(m.cluscata_liking(both, **TREE)), numbers(expected))
    local = {"method": "local", "graph": False}
    assert_same(numbers(m.CLV(both, **local)), numbers(m.CLV(LIKING, **local)))


def test_the_changes_of_format_average_sessions_as_r_does():
    table = pd.concat([long_table("cata", day).assign(Rep=day) for day in (1, 2)])
    table = table[["Rep", *table.columns[:-1]]]
    sessions = m.Panel.from_long(shuffled(table), **KEYS)
    stacked = m.change_cata_format2(table, 6, 5, 12, 2)  # As in R, C10 comes before C3.
    tables = stacked.Datafinal.to_numpy().reshape(6, 12, 5)
    expected = tables[:, [stacked.NameSub.index(name) for name in SUBJECTS]].reshape(6, -1)
    np.testing.assert_array_equal(m.change_cata_format2(sessions).Datafinal, expected)
    np.testing.assert_array_equal(m.change_cata_format(sessions), expected)


@pytest.mark.parametrize(
    ("name", "options"), [("CLV3W", {"graph": False}), ("CLV3W_kmeans", {"K": 2, "init": 3})]
)
def test_three_way_functions(name, options):
    function, cube = getattr(m, name), answers("profiling").swapaxes(0, 1)
    found = function(panel("profiling"), **options, random_state=0)
    assert_same(numbers(found), numbers(function(cube, **options, random_state=0)))
    assert m.get_partition(found, 2).index.tolist() == list(SUBJECTS)


@pytest.mark.parametrize(
    ("kind", "method", "coded"),
    [
        ("profiling", "statis", lambda: (wide_table("profiling"), [5] * 12)),
        ("cata", "cata", lambda: (wide_table("cata"), [5] * 12)),
        ("rata", "cata", lambda: (wide_table("rata"), [5] * 12)),
        ("jar", "cata", lambda: (m.preprocess_JAR(*layout("jar")).Datafinal, [15] * 12)),
        (
            "sorting",
            "statis",
            lambda: list(m.preprocess_FreeSort(wide_table("sorting")).values())[:2],
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:Data names its subjects")
def test_block_clustering(kind, method, coded):
    table, blocks = coded()
    found = m.BlockClustering(3, method=method).fit(panel(kind))
    expected = m.BlockClustering(3, method=method, blocks=blocks).fit(table.to_numpy())
    for field in "labels_", "homogeneity_", "linkage_":
        assert_same(np.asarray(getattr(found, field)), np.asarray(getattr(expected, field)))


def test_variable_and_three_way_clustering():
    for make, kind, data in [
        (lambda: m.VariableClustering(3, method="local"), "liking", wide_table("liking")),
        (
            lambda: m.ThreeWayClustering(3, n_init=3, random_state=0),
            "rata",
            answers("rata").swapaxes(0, 1),
        ),
    ]:
        found, expected = make().fit(panel(kind)), make().fit(data)
        np.testing.assert_array_equal(found.labels_, expected.labels_)
        assert_same(np.asarray(found.transform(panel(kind))), np.asarray(expected.transform(data)))
