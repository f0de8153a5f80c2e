"""three_way_array, and lists of tables."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from pymbcw import CLV3W_kmeans, three_way_array


def long_table(shape=(3, 4, 2)):
    levels = [[f"s{i}" for i in range(shape[0])], list("zyxwvu"[: shape[1]]), range(shape[2])]
    index = pd.MultiIndex.from_product(levels, names=["sample", "variable", "occasion"])
    values = np.random.default_rng(0).normal(size=shape)
    return pd.DataFrame({"score": values.ravel()}, index).reset_index(), values


@given(st.tuples(*[st.integers(1, 6)] * 3), st.integers(0, 1000))
def test_any_order_of_rows_gives_the_same_cells(shape, seed):
    table, values = long_table(shape)
    X = three_way_array(table.sample(frac=1, random_state=seed))
    assert X["occasion"].values.tolist() == list(range(shape[2]))
    assert_array_equal(X.loc[table["sample"].unique().tolist(), list("zyxwvu"[: shape[1]])], values)


@pytest.mark.parametrize("mode", ["sample", "variable", "occasion"])
def test_one_mode_may_lie_across_the_columns(mode):
    table, _ = long_table()
    wide = table.set_index(["sample", "variable", "occasion"])["score"].unstack(mode)
    expected = three_way_array(table).sortby("variable")
    assert three_way_array(wide, **{mode: None}).equals(expected)


def test_labels_reach_the_result():
    table, _ = long_table()
    table["variable"] = pd.Categorical(table["variable"], ["w", "z", "unused", "x", "y"])
    X = three_way_array(table.assign(note="text"), value="score")
    assert CLV3W_kmeans(X, 2).loading.index.tolist() == list("wzxy")


def test_missing_cells_are_named():
    table, _ = long_table()
    table.loc[23, "score"] = np.nan
    message = r"lacks 2 of its 24 cells: \(sample 's0', variable 'y', occasion '1'\), \(sample 's2'"
    with pytest.raises(ValueError, match=message):
        three_way_array(table.drop(3))


def test_replicates_are_refused_or_averaged():
    table, values = long_table()
    twice = pd.concat([table, table.iloc[[2]].assign(score=10.0)])
    with pytest.raises(ValueError, match=r"more than once.*'s0', variable 'y', occasion '0'"):
        three_way_array(twice)
    assert three_way_array(twice, replicates="mean")[0, 1, 0] == (values[0, 1, 0] + 10) / 2


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        ({}, {"sample": "product"}, "sample='product' names 0 columns"),
        ({}, {"sample": "variable"}, "different columns"),
        ({"other": 1.0}, {}, "one column of values"),
        ({"score": "0,5"}, {}, "decimal comma"),
        ({"occasion": np.nan}, {}, "'occasion' is empty in row number 1"),
    ],
)
def test_bad_tables_are_refused(change, arguments, message):
    with pytest.raises(ValueError, match=message):
        three_way_array(long_table()[0].assign(**change), **arguments)


def test_a_list_of_tables_is_never_stacked_out_of_line():
    tables = [pd.DataFrame(slab, list("abcd"), ["u", "v"]) for slab in long_table()[1]]
    assert CLV3W_kmeans(tables, 2).weight.index.tolist() == ["u", "v"]
    with pytest.raises(ValueError, match=r"X\[2\] has other row or column labels"):
        CLV3W_kmeans([*tables[:2], tables[2][::-1]], 2)


def test_the_missing_integer_of_r_is_no_label():
    table = pd.DataFrame({"sample": [1, -(2**31)], "variable": "a", "occasion": "b", "value": 1.0})
    with pytest.raises(ValueError, match="how R stores a missing integer"):
        three_way_array(table)
