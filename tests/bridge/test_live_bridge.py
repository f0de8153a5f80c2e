"""The bridge against live R. Only R itself, ade4 and pls are needed."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pymbcw.r_compat import (
    RError,
    RUnavailableError,
    _functions,
    _session,
    compare,
    compare_saved,
    from_r,
    load_dataset,
    save_rds,
    to_r,
)

import pymbcw
from pymbcw._random import stream_for

from . import samples
from .live import live_marks, needs_rpy2, r
from .record import OBJECTS, recorded

pytestmark = live_marks()

CODE_LIKE = ['"); stop("ran', "`a`; b <- 1", "x\\n'", "line\nbreak", "名前", "NA", "%s {0}"]


@pytest.fixture
def mirror(monkeypatch):
    """Let compare take a Python function for one of R's package base."""

    def register(function, r_name):
        known = {function.__name__: _functions.Mirrored(r_name, r_name, "base", function)}
        monkeypatch.setattr(_functions, "mirrored_functions", lambda: known)
        monkeypatch.setitem(_session.MIRRORED, "base", _session.package_version("base"))
        return function

    return register


def shuffle(x, *, random_state=None):
    return np.asarray(x)[stream_for(random_state).sample(len(x))]


def test_compare_runs_both_languages_from_one_seed(mirror):
    mirror(shuffle, "sample")
    first, second = (compare(shuffle, np.arange(9.0), random_state=seed) for seed in (1, 2))
    assert first.ok
    assert second.ok
    assert first.theirs.tolist() != second.theirs.tolist()


def test_a_function_that_the_installed_version_lacks_is_named(mirror):
    with pytest.raises(RUnavailableError, match="has no function shuffle; version"):
        compare(mirror(shuffle, "shuffle"), np.arange(9.0))


def test_compare_fails_on_a_wrong_function(mirror):
    def scale(x):
        return (x - x.mean()) / x.std(ddof=0)

    report = compare(mirror(scale, "scale"), samples.variables(1))
    assert report.table["status"].tolist() == ["DIFFERS"]


def test_compare_leaves_the_users_r_as_it_was(mirror):
    state = r("function() list(.Random.seed, RNGkind(), dev.list(), search(), ls(globalenv()))")
    r("set.seed(5, kind = 'Wichmann-Hill')")
    try:
        before = state()
        assert compare(mirror(shuffle, "sample"), np.arange(9.0)).ok
        assert r("identical")(before, state())[0]
    finally:
        r("RNGkind('default')")


def test_an_error_in_r_is_repeated(mirror):
    def invert(a):
        return np.linalg.pinv(a)

    with pytest.raises(RError, match=r"R stopped in solve: .*dgesv"):
        compare(mirror(invert, "solve"), np.zeros((2, 2)))


def test_data_and_names_are_values_and_never_code(mirror):
    def identity(x):
        return x

    table = pd.DataFrame([CODE_LIKE] * len(CODE_LIKE), CODE_LIKE, CODE_LIKE)
    for value in (table, table.astype("category")):
        theirs = compare(mirror(identity, "identity"), value).theirs
        assert theirs.index.tolist() == theirs.columns.tolist() == CODE_LIKE
        assert theirs.iloc[0].tolist() == CODE_LIKE
    assert list(r("names")(to_r(dict.fromkeys(CODE_LIKE, 1)))) == CODE_LIKE
    for text in CODE_LIKE:
        assert compare(identity, text).theirs == text
        with pytest.raises(ValueError, match="is no data set of datasets"):
            load_dataset(text, "datasets")
    with pytest.raises(ValueError, match="no name of an R package"):
        load_dataset("iris", CODE_LIKE[0])


@pytest.mark.parametrize(
    "name", ["repeated", "frame", "named_vector", "bare_matrix", "sequence", "items"]
)
def test_r_gets_back_what_it_saved(name):
    same = r(
        """function(ours, path, name) {
          load(path, saved <- new.env())
          saved$frame$day <- NULL
          isTRUE(all.equal(ours, saved[[name]], tolerance = 0))
        }"""
    )
    value = pymbcw.read_r(OBJECTS, name)
    assert same(to_r(value.drop(columns="day") if name == "frame" else value), str(OBJECTS), name)[
        0
    ]


def test_a_cube_reaches_r_with_its_cells_in_place():
    X = samples.cube(1)
    assert r("function(x) x['s2', 'v5', 'o3']")(to_r(X))[0] == X.loc["s2", "v5", "o3"]


def test_the_users_converter_changes_nothing():
    from rpy2.robjects import default_converter, pandas2ri

    with (default_converter + pandas2ri.converter).context():
        frame = to_r(samples.variables(1))
        assert from_r(frame).equals(samples.variables(1))
    assert list(frame.rclass) == ["data.frame"]


@pytest.mark.parametrize(
    ("name", "classes"),
    [
        ("cw_multiblock-G=2", ["cwmultiblock"]),
        ("clustatis-", ["clustatis"]),
        ("CLV-", ["clv"]),
        ("CLV3W-", ["clv3w", "clv3wHCA"]),
    ],
)
def test_a_result_has_rs_class_and_is_the_same_in_a_file(name, classes, tmp_path):
    _, ours, theirs = recorded(name)
    save_rds(ours, tmp_path / "fit.rds")
    in_r = to_r(ours)
    assert list(in_r.rclass) == classes == list(theirs.r_class)
    assert r("identical")(in_r, r("readRDS")(str(tmp_path / "fit.rds")))[0]
    assert compare_saved(ours, in_r).ok


def test_r_reads_our_tree_as_a_dendrogram():
    from scipy.cluster.hierarchy import cophenet

    fit = recorded("clustatis-")[1]
    joins = r("function(x, names) as.dist(as.matrix(cophenetic(x$dend))[names, names])")
    theirs = joins(to_r(fit), to_r(list(fit.dend.labels)))
    assert_allclose(theirs, cophenet(fit.dend.linkage), rtol=1e-12)


def test_data_sets_by_name():
    iris = load_dataset("iris", "datasets")
    assert iris["Species"].value_counts().tolist() == [50, 50, 50]
    assert load_dataset("iris3", "datasets").shape == (50, 4, 3)
    assert len(load_dataset("beaver2", "datasets")) == 100  # Its file has another name.
    with pytest.raises(ValueError, match=r"name='irs' is no data set.*Use one of AirPassengers"):
        load_dataset("irs", "datasets")
    with pytest.raises(RUnavailableError, match=r'install\.packages\("notInstalled"\)'):
        load_dataset("iris", "notInstalled")


@needs_rpy2("ade4")
@pytest.mark.parametrize("option", ["none", "uniform"])
@pytest.mark.parametrize("method", ["mbpls", "mbpcaiv"])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_one_cluster_is_ade4s_model(method, option, seed):
    Y, X = samples.regression(seed)
    components = r(
        """function(Y, X, method, option) {
          library(ade4)  # Its regressions look dudi.pca up by name.
          dudi <- dudi.pca(Y, scale = FALSE, scannf = FALSE)
          blocks <- ktab.data.frame(X, c(2, 3))
          fit <- get(method)(dudi, blocks, scale = FALSE, option = option, scannf = FALSE, nf = 3)
          fit$lX[, 1:3]
        }"""
    )(to_r(Y), to_r(X), method, option)
    design = np.column_stack([np.ones(len(X)), from_r(components)])
    fitted = design @ np.linalg.lstsq(design, Y)[0]
    function = getattr(pymbcw, f"{method}_fast")
    fit = function(Y, pymbcw.ktab_data_frame(X, [2, 3]), option=option, H=3)
    assert_allclose(fit.predict(X), fitted, rtol=1e-8)


@needs_rpy2("pls")
@pytest.mark.parametrize("responses", [1, 3])
@pytest.mark.parametrize("H", [1, 2, 5])
def test_each_cluster_of_mbpls_is_a_pls_regression(H, responses):
    Y, X = samples.regression(1, 40, responses)
    fit = pymbcw.cw_multiblock(Y, X, [2, 3], G=2, H=H, method="mbpls", random_state=1)
    coefficients = r(
        """function(Y, X, rows, H) {
          y <- scale(Y)[rows, , drop = FALSE]
          x <- scale(X)[rows, ]
          coef(pls::plsr(y ~ x, H, method = "kernelpls"), intercept = TRUE)
        }"""
    )
    for label, ours in enumerate(fit.beta_cr, 1):
        theirs = coefficients(to_r(Y), to_r(X), to_r(fit.cluster == label), H)
        assert_allclose(ours, np.asarray(from_r(theirs))[:, :, 0], atol=1e-9)
