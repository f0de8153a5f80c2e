"""Codings and converters."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pymbcw as mb

JAR = mb.datasets.make_jar_panel(3, 4, 2, random_state=0).data


def test_groups_are_sorted_as_factors_are():
    sortings = pd.DataFrame(
        {
            "numbers": [10, 2, 2, 2],
            "words": ["b", "B", "b", "b"],
            "levels": pd.Categorical(list("zaaa"), categories=list("zqa")),
            "mixed": ["x", 3, "x", "x"],
        }
    )
    coded = mb.preprocess_FreeSort(sortings, sortings.columns).new_Data
    assert_array_equal(coded.iloc[0] > 0, [0, 1, 1, 0, 1, 0, 0, 1])
    assert_allclose((coded**2).sum(), 4)
    assert coded.index.tolist() == [1, 2, 3, 4]


def test_five_levels_collapse_to_three():
    scores = pd.DataFrame({"s": 1, "p": list("abcde"), "x": [1, 2, 3, 4, 5]})
    coded = mb.preprocess_JAR(scores, 5, 1, 5, beta=0).Datafinal
    assert coded.idxmax(axis=1).tolist() == ["x_too_little"] * 2 + ["x_jar"] + ["x_too_much"] * 2


def test_both_stackings_give_one_table():
    cube = np.arange(24).reshape(2, 3, 4)
    by_subject = mb.change_cata_format(cube.reshape(6, 4), 3, 4, 2)
    by_product = mb.change_cata_format(cube.transpose(1, 0, 2).reshape(6, 4), 3, 4, 2, format=2)
    assert_array_equal(by_subject, np.hstack(cube))
    assert by_subject.equals(by_product)


def test_an_incomplete_session_is_left_out_aloud():
    rows = [[1, 7, 1, 1], [1, 7, 2, 0], [2, 7, 2, 1], [2, 7, 1, 0], [3, 7, 1, 1]]
    with pytest.warns(UserWarning, match="session '3' subject '7'"):
        wide = mb.change_cata_format2(np.array(rows, dtype=float), 2, 1, 1, 3)
    assert wide.Datafinal.to_dict() == {"V4": {1: 0.5, 2: 0.5}} and wide.NameSub == [7]


def test_uncentred_liking_is_scaled_by_its_root_mean_square():
    joint = mb.combinCATALiking(np.ones((2, 1)), [3, 4], center=False, scale=True)
    assert_allclose(joint, [[0.6], [0.8]])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (JAR.drop(5), "no row for subject 'S-2' and product 'P2'"),
        (pd.concat([JAR, JAR.iloc[[5]]]), "repeats subject 'S-2' product 'P2'"),
        (JAR.assign(A2=6), r"6 in row 1 .* column 'A2' \(number 4\)"),
        (JAR.assign(A2=2.5), "whole scores"),
        (JAR.assign(A1="2,5"), "'A1' .* decimal comma"),
        (JAR.assign(A1=JAR.A1.mask(JAR.index == 2)), "missing value .* row 3 .* 'A1'"),
        (JAR.assign(subject=JAR.subject.mask(JAR.index == 2)), "missing value in row 3"),
        (JAR[["product", "subject", "A1"]], "names 4 subjects, but nsub=3"),
        (JAR[["subject", "product"]], "then the attributes"),
        (None, "Data is missing"),
        ([[1, 1, 1], [1, 2]], "different lengths"),
    ],
)
def test_bad_long_tables_are_located(data, message):
    with pytest.raises(ValueError, match=message):
        mb.preprocess_JAR(data, 4, 3, 5)


def test_a_subject_without_a_complete_session_is_refused():
    with pytest.raises(ValueError, match="subject 'S-2' has exactly 4 rows"):
        mb.change_cata_format2(JAR.drop(5), 4, 2, 3, 1)


def test_long_tables_are_not_modified():
    before = JAR.copy(deep=True)
    mb.preprocess_JAR(JAR, 4, 3, 5)
    mb.change_cata_format2(JAR, 4, 2, 3, 1)
    pd.testing.assert_frame_equal(JAR, before)
