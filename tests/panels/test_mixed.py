"""ClustBlock 6.1's two functions. tests/bridge compares them with R's recorded results."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_iris

import pymbcw as mb
from pymbcw import Panel

from .oracles import NO_TREE

IRIS = load_iris(as_frame=True).frame.iloc[::5].set_axis([*"abcd", "kind"], axis=1)
IRIS = IRIS.assign(kind=np.take(["x", "y", "z"], IRIS["kind"]))
JAR = mb.datasets.make_jar_panel(9, 6, 3, random_state=0).data
LIKED = JAR.assign(liking=np.random.default_rng(0).integers(1, 10, len(JAR)))


def weights(*arguments, **options):
    return mb.mixclustatis(*arguments, **options, **NO_TREE).partition1.weights[0]


def test_numbers_meet_by_correlation_and_a_category_by_its_correlation_ratio():
    numbers = IRIS[[*"abcd"]]
    ratios = numbers.groupby(IRIS["kind"]).transform("mean").var() / numbers.var()
    rv = numbers.corr() ** 2
    rv["kind"] = ratios / np.sqrt(2)  # Three levels span two dimensions.
    rv.loc["kind"] = [*rv["kind"], 1]
    assert_allclose(weights(IRIS, [1, 2, 3, 4], [5]), np.abs(np.linalg.eigh(rv)[1][:, -1]))


@pytest.mark.parametrize(
    ("quanti", "quali"), [([2, 3, 4, 5], [1]), ([5, 2, 4, 3], 1), ([*"dcba"], "kind"), (None, None)]
)
def test_each_variable_keeps_its_own_columns_in_any_order(quanti, quali):
    wanted = weights(IRIS, [1, 2, 3, 4], [5])
    found = weights(IRIS[["kind", *"abcd"]], quanti, quali)
    assert found.index.tolist() == ["kind", *"abcd"]
    assert_allclose(found[wanted.index], wanted)


def test_columns_that_are_not_listed_are_not_judged():
    table = IRIS.assign(note=None)
    assert weights(table, [1, 2, 3, 4]).index.tolist() == [*"abcd"]


def test_mixclustatis_takes_a_threshold_for_each_cluster():
    fit = mb.mixclustatis(IRIS, Noise_cluster=True, rhoparam=[0.3, 0.2], **NO_TREE)
    assert fit.partition2.rho.tolist() == [0.3, 0.2]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (IRIS, {"quanti": [1, 2, 3, 4], "quali": [4]}, "column 'd' .* twice"),
        (IRIS, {"quanti": [0, 1, 2, 3]}, r"quanti\[0\]=0"),
        (IRIS, {"quanti": [*"abc", "kinds"]}, "'kinds', which names 0 columns.*kind"),
        (IRIS, {"quanti": [1, 2, 3, 5]}, "column 'kind'"),
        (IRIS, {"quanti": [1, 2, 3]}, "3 variable.* at least 4"),
        (IRIS.assign(kind="x"), {}, "block 'kind' .* constant"),
        (IRIS.assign(kind=[None, *IRIS["kind"][1:]]), {}, "missing value in row .* column 'kind'"),
    ],
)
def test_mixclustatis_refuses(table, options, message):
    with pytest.raises(ValueError, match=message):
        mb.mixclustatis(table, **options)


def test_just_right_is_a_tick_that_is_weighted_by_centred_liking():
    coded = mb.preprocess_JAR_liking(LIKED, 6, 9, "liking", levelsJAR=5)
    ticks = (JAR.iloc[:, 2:] == 3).to_numpy(float)
    centred = LIKED["liking"] - LIKED.groupby("subject")["liking"].transform("mean")
    assert_array_equal(coded.JAR_binary, ticks)
    assert_allclose(coded.Datafinal, np.hstack((ticks.T * centred.to_numpy()).T.reshape(9, 6, 3)))
    fit = mb.cluscata_liking(coded.Datafinal, 9, coded.NameSub, **NO_TREE)
    assert "dendrogram" in fit.plot(coded.CATA, coded.liking, ngroups=2).axes_


def test_a_panel_of_jar_and_liking_needs_no_counts():
    panel = Panel.from_long(
        LIKED.sample(frac=1, random_state=0), subject="subject", product="product", liking="liking"
    )
    found = mb.preprocess_JAR_liking(panel)
    wanted = mb.preprocess_JAR_liking(LIKED, 6, 9, "liking", levelsJAR=5)
    assert_allclose(found.Datafinal, wanted.Datafinal)
    pd.testing.assert_frame_equal(found.liking, wanted.liking, check_names=False)


@pytest.mark.parametrize(
    ("table", "column", "message"),
    [
        (LIKED, None, "liking_col is missing"),
        (LIKED, "Likin", "liking_col.*'liking'"),
        (LIKED, "A1", "column 'liking' .* whole scores from 1 to 5"),
        (LIKED[["subject", "product", "liking"]], "liking", "no attribute"),
        (LIKED.iloc[1:], "liking", "no row for subject .*BlockClustering"),
        (LIKED.assign(liking=[np.nan, *LIKED["liking"][1:]]), "liking", "missing .*'liking'"),
    ],
)
def test_jar_with_liking_refuses(table, column, message):
    with pytest.raises(ValueError, match=message):
        mb.preprocess_JAR_liking(table, 6, 9, column, levelsJAR=5)
