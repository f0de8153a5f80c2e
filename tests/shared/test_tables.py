"""The input layer: tables and scalar arguments."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import sparse

from pymbcw._input import (
    as_choice,
    as_flag,
    as_float,
    as_int,
    as_int_array,
    as_table,
    check_same_rows,
    match_columns,
)
from pymbcw._input.tables import constant_columns

CLEAN = np.array([[1.0, 0], [0, 1], [1, 1]])


@pytest.mark.parametrize(
    "given",
    [
        CLEAN.astype(bool),
        CLEAN.astype(np.uint8),
        CLEAN.astype(">f4"),
        np.asfortranarray(CLEAN),
        np.repeat(CLEAN, 2, axis=1)[:, ::2],
        np.ma.masked_array(CLEAN),
        CLEAN.tolist(),
        [[Decimal(int(cell)) for cell in row] for row in CLEAN],
        pd.DataFrame(CLEAN).astype({0: "Int64", 1: "boolean"}),
        pd.DataFrame(CLEAN).astype(object),
        xr.DataArray(CLEAN),
        {"a": CLEAN[:, 0], "b": CLEAN[:, 1]},
    ],
)
def test_every_kind_of_table_gives_the_same_numbers(given):
    values = as_table(given, "X").values
    np.testing.assert_array_equal(values, CLEAN, strict=True)
    assert values.flags.c_contiguous
    assert not values.flags.writeable


def test_the_users_array_is_neither_copied_nor_locked():
    given = CLEAN.copy()
    assert np.shares_memory(as_table(given, "X").values, given)
    assert given.flags.writeable


def frame(*cells):
    return pd.DataFrame({"a": [1, 2, 3], "b": list(cells)}, index=["p", "q", "r"])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (frame(1, np.nan, 3), r"missing value \(NaN\) in row 'q' \(number 2\), column 'b'"),
        (frame(1, pd.NA, 3), "missing value .* row 'q'"),
        (frame(1, None, 3).astype("Int64"), "missing value .* row 'q'"),
        (np.ma.masked_equal(CLEAN, 0), "missing value .* row 1 .*column 2 .*1 more"),
        (frame(1, 2, -np.inf), "infinite value in row 'r'"),
        (frame(1, 2, 1e200), "beyond 1e.60 in row 'r'"),
        (frame("1", "x", "3"), "column 'b' .* holds 'x' in row 'q'"),
        (frame("0,435", "1", "2"), "decimal comma"),
        (frame("1", "2", "3"), "numbers stored as text"),
        (frame(*pd.date_range("2020", periods=3)), "column 'b' .* is not numeric"),
        ([[1, 2], [3]], "rows of different lengths"),
        (np.ones((2, 2, 2)), r"shape \(2, 2, 2\)"),
        (np.ones((0, 2)), "0 row"),
        (None, "X is missing"),
    ],
)
def test_a_bad_cell_is_located(given, message):
    with pytest.raises(ValueError, match=message):
        as_table(given, "X")


@pytest.mark.parametrize(
    ("given", "message"), [("data.csv", "read_table"), (sparse.eye(2).tocsr(), "toarray")]
)
def test_the_wrong_kind_of_object_is_a_type_error(given, message):
    with pytest.raises(TypeError, match=message):
        as_table(given, "X")


def test_a_small_spread_about_a_large_mean_is_not_constant():
    values = np.array([[0.1 + 0.2, 1e9], [0.3, 1e9 + 1e-3]])
    assert constant_columns(values).tolist() == [True, False]


def test_rows_are_never_matched_wrongly_in_silence():
    named, numbered = frame(1, 2, 3), pd.DataFrame(CLEAN)
    tables = {
        key: as_table(value, key)
        for key, value in {
            "named": named,
            "reversed": named[::-1],
            "renamed": named.rename(str.upper),
            "numbered": numbered,
            "shuffled": numbered[::-1],
            "array": CLEAN,
        }.items()
    }
    for first, second in [("named", "array"), ("named", "numbered"), ("shuffled", "array")]:
        check_same_rows(tables[first], tables[second])
    for first, second, message in [
        ("named", "reversed", "different orders"),
        ("numbered", "shuffled", "different orders"),
        ("named", "renamed", "different row labels"),
    ]:
        with pytest.raises(ValueError, match=message):
            check_same_rows(tables[first], tables[second])


def test_new_columns_are_matched_by_name():
    new = as_table(frame(4, 5, 6), "new")
    assert match_columns(new, ["b", "a"], 2)[0].tolist() == [4, 1]
    with pytest.raises(ValueError, match="repeated column names"):
        match_columns(as_table(frame(4, 5, 6)[["a", "b", "a"]], "new"), ["a", "a", "b"], 3)
    with pytest.raises(ValueError, match=r"2 column\(s\), but 3 were fitted"):
        match_columns(new, None, 3)


def test_good_scalars_are_cleaned():
    assert (as_int(np.float32(2), "n"), as_float(np.array(1), "x")) == (2, 1.0)
    assert as_flag(np.True_, "flag") is True
    assert as_int_array(3, "sizes").tolist() == [3]


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: as_int(2.5, "n"), ValueError, "n=2.5 must be a whole number"),
        (lambda: as_int(True, "n"), TypeError, "n must be a number"),
        (lambda: as_int(0, "n", 1), ValueError, "use at least 1"),
        (lambda: as_float(np.nan, "x"), ValueError, "not finite"),
        (lambda: as_flag("TRUE", "flag"), TypeError, "True or False"),
        (lambda: as_choice(["a"], "how", ("a", "b")), ValueError, "one of 'a', 'b'"),
        (lambda: as_int_array([1, 0], "sizes", 1), ValueError, r"sizes\[1\]=0"),
    ],
)
def test_bad_scalars_are_named(call, kind, message):
    with pytest.raises(kind, match=message):
        call()


def test_a_table_in_the_place_of_an_option_is_named_by_its_type():
    with pytest.raises(ValueError, match=r"^kind=<DataFrame> is unknown\. Use one of 'rows'\.$"):
        as_choice(pd.DataFrame(np.eye(30)), "kind", ["rows"])
