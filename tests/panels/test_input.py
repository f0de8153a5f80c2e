"""Awkward data, bad arguments, and random calls of every function."""

import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pymbcw as mb
from pymbcw import _memory

from .oracles import NO_TREE

DATA = mb.datasets.make_cata_panel(6, 7, 4, random_state=3).data
SIZES = [4] * 6
CALLS = {
    "statis": lambda d: mb.statis(d, SIZES, None, False, False).weights,
    "clustatis": lambda d: mb.clustatis(d, SIZES, gpmax=2, **NO_TREE).dend.height,
    "catatis": lambda d: mb.catatis(d, 6, Graph=False, Graph_weights=False).weights,
    "cluscata": lambda d: mb.cluscata(d, 6, gpmax=2, **NO_TREE).dend.height,
    "liking": lambda d: mb.cluscata_liking(d, 6, gpmax=2, **NO_TREE).dend.height,
    "rows": lambda d: mb.ClusMB(d, SIZES, Graph=False).dend.height,
    "attributes": lambda d: mb.consistency_cata(d, 6, 9, random_state=0).pval,
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_types_layouts_and_units_change_nothing(call):
    clean = DATA.to_numpy(dtype=float)
    frozen = np.asfortranarray(clean)
    frozen.flags.writeable = False
    variants = [DATA.astype(kind) for kind in (bool, "uint8", "Int64", "boolean")]
    variants += [frozen, np.repeat(clean, 2, axis=1)[:, ::2], clean.tolist()]
    variants.append(clean * np.repeat([1e-200, 1e55, 1, 1e-9, 3, 1e9], 4))
    for variant in variants:
        assert_allclose(call(variant), call(clean), atol=1e-12)
    assert np.array_equal(clean, DATA)


@pytest.mark.parametrize("name", ["statis", "clustatis", "rows"])
def test_a_large_offset_changes_nothing(name):
    assert_allclose(CALLS[name](DATA + 1e9), CALLS[name](DATA), atol=1e-12)


def with_block(value):
    data = DATA.astype(float)
    data.iloc[:, 8:12] = value
    return data


def with_cell(value):
    data = DATA.astype(object)
    data.iloc[1, 6] = value
    return data


ORDER = [0, 1, 2, 3, 5, 4, *range(6, 24)]
BACKWARDS = pd.Series([1, 1, 1, 2, 2, 2], [f"B-{i}" for i in range(6, 0, -1)])
REFUSED = [
    (
        lambda: mb.statis(with_block(0.1), SIZES),
        r"block 'B-3' \(number 3, columns 9 to 12\) is const",
    ),
    (lambda: mb.ClusMB(with_block(0), SIZES, center=False), "block 'B-3'"),
    (lambda: mb.indicesClusters(with_block(1), SIZES, [1] * 7, center=False), "block 'B-3'"),
    (lambda: mb.statis_FreeSort([[1, 1], [2, 1], [2, 1]], ["Ann", "Bo"]), "block 'Bo'"),
    (lambda: mb.cluscata(with_block(0), 6, list("abcdef")), "block 'c' .* checks nothing"),
    (lambda: mb.catatis(with_cell(pd.NA), 6), r"missing .* row 'P2' .* 'A3' \(number 7\)"),
    (lambda: mb.catatis(with_cell(-1), 6), r"-1 in row 'P2' .* 'A3' \(number 7\)"),
    (lambda: mb.clustatis(with_cell("0,4"), SIZES), "decimal comma"),
    (lambda: mb.clustatis(DATA, [4] * 5), "Blocks adds up to 20 columns"),
    (lambda: mb.clustatis(DATA, [4, 4, 0, 16]), r"Blocks\[2\]=0"),
    (lambda: mb.catatis(DATA, 5), "24 columns, which nblo=5"),
    (lambda: mb.catatis(DATA.iloc[:, ORDER], 6), "block 'S-2' .* another order"),
    (lambda: mb.catatis(DATA, 6, NameVar=["a"]), "NameVar has 1 name"),
    (lambda: mb.clustatis_kmeans(DATA, SIZES, BACKWARDS.rename({"B-1": "x"})), "lacks the blocks"),
    (lambda: mb.clustatis_kmeans(DATA, SIZES, [1, 2]), "each of the 6 blocks"),
    (lambda: mb.clustatis_kmeans(DATA, SIZES, [0, 1] * 3), r"clust\[0\]=0"),
    (lambda: mb.clustatis_kmeans(DATA, SIZES, 7), "clust=7"),
    (lambda: mb.clustatis_kmeans(DATA, SIZES, 3, rho=[0.1, 0.2]), "2 values for 3 clusters"),
    (lambda: mb.clustatis_FreeSort_kmeans(DATA.iloc[:, :4]), "clust is missing"),
    (lambda: mb.cluscata(DATA, 6, Noise_cluster=True, rhoparam=[0.1, 0.2]), "Unique_threshold"),
    (lambda: mb.cluscata(DATA, 6, Testonlyoneclust=True, nperm=0), "nperm=0"),
    (lambda: mb.clustatis(DATA, SIZES, None, True, False, rhoparam=[]), "rhoparam is empty"),
    (lambda: mb.ClusMB(DATA, SIZES, gpmax=8), "gpmax=8"),
    (lambda: mb.clustRowsOnStatisAxes(DATA, SIZES, ncomp=7), "ncomp=7"),
    (lambda: mb.simil_groups_cata(DATA, [1, 1, 1, 1, 1, 2]), "two=2 is the group of 1"),
    (lambda: mb.simil_groups_cata(DATA, [1, 2] * 3, 1, 1), "two different groups"),
    (lambda: mb.combinCATALiking(DATA, DATA.iloc[:, :6].rename({"P1": "x"})), "lacks the prod"),
    (
        lambda: mb.combinCATALiking(DATA, np.ones((7, 6)), scale=True),
        "liking, column 1 .* constant",
    ),
    (lambda: mb.change_cata_format(DATA, 2, 24, 3), "give 6 rows"),
]


@pytest.mark.parametrize(("call", "message"), REFUSED, ids=[text for _, text in REFUSED])
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_job_beyond_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr(_memory, "machine_memory", lambda: 1e9)
    tall = np.random.default_rng(0).random((20_000, 4))
    for function, remedy in [(mb.statis, "Block"), (mb.clustatis, "Block"), (mb.ClusMB, "sample")]:
        with pytest.raises(ValueError, match=f"GB. .*{remedy}"):
            function(tall, [1] * 4)
    with pytest.raises(ValueError, match="hierarchy of 20,000 blocks"):
        mb.clustatis(tall.T, [1] * 20_000)


def test_repeated_names_stay_apart():
    data = DATA.set_axis(["same"] * 7)
    fit = mb.clustatis(data, SIZES, ["twin"] * 6, **NO_TREE).partition2
    assert len(fit.rv_all_cluster) == sum(map(len, fit.summary().groups.values())) == 6
    assert mb.statis(data, SIZES, ["twin"] * 6, False, False).proj_config.shape == (7, 6, 6)


def test_neither_matplotlib_nor_scikit_learn_is_loaded():
    code = (
        "import sys, pymbcw as mb; d = mb.datasets.make_cata_panel(8, random_state=0).data;"
        "mb.cluscata(d, 8, Graph_dend=False, Graph_bar=False); mb.ClusMB(d, [14] * 8, Graph=False);"
        "assert not {'matplotlib', 'sklearn'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def assert_finite(value):
    if isinstance(value, mb.Result | mb.NamedList):
        for item in value.values():
            assert_finite(item)
    elif isinstance(value, pd.DataFrame):
        assert_finite(
            value.drop(columns="Dist with CV", errors="ignore").select_dtypes("number").values
        )
    elif np.asarray(value).dtype.kind == "f":
        assert np.isfinite(np.asarray(value)).all()


def random_calls(rng, count, n, p, k):
    def flag():
        return bool(rng.integers(2))

    data = rng.integers(0, rng.choice([2, 2, 4, 99]), size=(n, count * p))
    if flag():
        data[:, -p:] = data[:, :p]
    sizes, groups = [p] * count, rng.integers(3, size=(n, count))
    keys = np.indices((count, n)).reshape(2, -1).T
    long = np.c_[keys, rng.integers(1, 4, size=(count * n, p))]
    tree = {"Noise_cluster": flag(), "Unique_threshold": flag(), "gpmax": k, **NO_TREE}
    tree |= {
        "Testonlyoneclust": flag(),
        "nperm": 3,
        "Itermax": rng.choice([0, 30]),
        "random_state": 0,
    }
    means = {"clust": k, "nstart": 3, "rho": rng.choice([0, 0.6, 1]), "Graph_groups": False}
    means |= {"Itermax": rng.choice([0, 30]), "random_state": 0}
    one = {"Graph": False, "Graph_weights": False, "Test_weights": flag(), "random_state": 0}
    rows = {"scale": flag(), "Graph": False}
    return {
        "statis": (data, sizes, None, False, False, flag()),
        "statis_FreeSort": (groups, None, False, False),
        "clustatis": (data, sizes, tree),
        "clustatis_FreeSort": (groups, tree),
        "clustatis_kmeans": (data, sizes, means),
        "clustatis_FreeSort_kmeans": (groups, means),
        "catatis": (data, count, one),
        "catatis_rata": (data, count, one),
        "catatis_jar": (long, n, count, one),
        "cluscata": (data, count, tree),
        "cluscata_rata": (data, count, tree),
        "cluscata_jar": (long, n, count, tree),
        "cluscata_kmeans": (data, count, means),
        "cluscata_kmeans_jar": (long, n, count, means),
        "cluscata_liking": (data - 1, count, {"gpmax": k, **NO_TREE}),
        "combinCATALiking": (data, groups, flag(), flag()),
        "ClusMB": (data, sizes, rows | {"center": flag(), "gpmax": k}),
        "clustRowsOnStatisAxes": (data, sizes, rows | {"gpmax": k, "ncomp": 2, "nclust": k}),
        "indicesClusters": (data, sizes, groups[:, 0], rows | {"center": flag()}),
        "consistency_cata": (data, count, 3, {"random_state": 0}),
        "consistency_cata_panel": (data, count, 3, {"random_state": 0}),
        "simil_groups_cata": (data > 0, np.arange(count) % 2 + 1, 1, 2, 3, False),
        "preprocess_FreeSort": (groups,),
        "preprocess_JAR": (long, n, count),
        "change_cata_format": (long[:, 2:], n, p, count, 1 + flag()),
        "change_cata_format2": (long, n, p, count, 1),
    }


def names_that_ran(seed, sizes=None):
    """Every call gives a finite result, or is refused with a whole sentence."""
    rng, ran = np.random.default_rng(seed), set()
    sizes = sizes or map(int, rng.integers([3, 2, 1, 1], [10, 8, 6, 5]))
    calls = random_calls(rng, *sizes)
    for name, arguments in calls.items():
        options = arguments[-1] if isinstance(arguments[-1], dict) else {}
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)
                warnings.simplefilter("error", RuntimeWarning)
                result = getattr(mb, name)(*arguments[: len(arguments) - bool(options)], **options)
        except ValueError as error:
            assert type(error) is ValueError and str(error).endswith("."), (name, error)
        else:
            assert_finite(result)
            ran.add(name)
    return ran, set(calls)


@settings(max_examples=12)
@given(seed=st.integers(0, 10**6))
def test_random_calls_give_a_finite_result_or_a_clear_error(seed):
    ran, _ = names_that_ran(seed)
    assert ran >= {"preprocess_FreeSort", "preprocess_JAR", "change_cata_format2"}


@pytest.mark.parametrize("seed", range(3))
def test_no_random_call_on_enough_data_is_refused(seed):
    ran, called = names_that_ran(seed, (9, 12, 5, 2))
    assert ran == called


def test_results_pickle_and_print_labels_as_text():
    names = [f"<i>{i}" for i in range(6)]
    fits = [
        mb.statis(DATA, SIZES, names, False, False),
        mb.catatis(DATA, 6, names, None, False, False, True),
        mb.clustatis(DATA, SIZES, names, True, Testonlyoneclust=True, **NO_TREE),
        mb.cluscata(DATA, 6, names, **NO_TREE).partition4,
        mb.cluscata_liking(DATA, 6, names, **NO_TREE),
    ]
    for fit in fits:
        copy = pickle.loads(pickle.dumps(fit))
        assert repr(copy) == repr(fit) and "Fields:" in repr(fit)
        assert "<i>0" in repr(mb.summary(copy))
        assert "&lt;i&gt;0" in mb.summary(copy)._repr_html_()
