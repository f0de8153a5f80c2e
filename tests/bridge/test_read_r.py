"""read_r, on a file that R wrote from objects.R."""

import gzip

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pymbcw.r_compat import save_rds

from pymbcw import read_r
from pymbcw._files.r_data import RCode
from tests.rscript import needs_r

from .record import OBJECTS, save_objects

R_ARRAY = np.arange(1, 25).reshape((2, 3, 4), order="F")


@pytest.fixture(scope="module")
def objects():
    return read_r(OBJECTS)


def test_a_data_frame_keeps_its_types_and_its_missing_values(objects):
    frame = objects.frame
    assert frame.index.tolist() == ["a", "b", "c"]
    assert frame.isna().to_numpy().tolist() == [[False] * 6, [True] * 6, [False] * 6]
    assert frame.loc["a"].tolist() == [1.5, 1, True, "café", "low", pd.Timestamp("2020-02-29")]
    assert frame.loc["c"].tolist() == [-np.inf, 3, False, "NA", "high", pd.Timestamp("1969-12-31")]
    assert frame["grade"].dtype == pd.CategoricalDtype(["low", "mid", "high"], ordered=True)
    assert (frame["count"].dtype, frame["flag"].dtype) == ("Int64", "boolean")


def test_no_column_is_lost(objects):
    assert objects.repeated.columns.tolist() == ["sweet", "sour", "sweet"]
    assert_array_equal(objects.repeated, [[1, 3, 5], [2, 4, 6]])
    assert objects.nested.to_dict("list") == {"y": [1, 2], "X.u": [1, 2], "X.v": [3, 4]}
    assert objects.no_rows.shape == (0, 2)


def test_a_frame_of_tables_gives_each_by_its_name(objects):
    assert objects.tables.senso.loc["q"].tolist() == [2, 4, 6]
    assert objects.tables.pref.loc["p"].tolist() == [1, 3]
    assert objects.scaled.to_dict("list") == {"a": [-1, 0, 1], "b": [1, 0, -1]}


def test_matrices_and_arrays_keep_rs_order(objects):
    assert objects.named_matrix.loc["r1"].to_dict() == {"x": 1, "y": 3, "z": 5}
    assert_array_equal(objects.bare_matrix, [[1, 3, 5], [np.nan, 4, 6]])
    assert_array_equal(objects.bare_cube, R_ARRAY)
    assert_array_equal(objects.cube.sel(product="q", judge="k"), R_ARRAY[1, 2])


def test_vectors(objects):
    pd.testing.assert_series_equal(objects.named_vector, pd.Series({"a": 1, "b": np.nan}))
    assert_array_equal(objects.sequence, np.arange(1, 1001))
    assert objects.numbers_as_text.tolist() == ["1", "0.3", None]
    assert objects.latin1 == "café"


def test_lists_and_trees(objects):
    items = objects["items"]
    assert (items.keys(), items.r_class) == (["one", "none", "inner"], ("mine",))
    assert (items.one, items.none, items.inner[0].tolist(), items.inner[1]) == (
        1,
        None,
        [1, 2],
        "b",
    )
    assert list(objects.tree.labels) == list("abcd")
    assert_array_equal(objects.tree.linkage, [[0, 1, 1, 2], [2, 3, 2, 2], [4, 5, 4, 4]])


def test_code_is_described_and_not_run(objects):
    assert objects.code.call.function == RCode("symbol", "stop")
    assert objects.code.call.arguments.items() == [("1", "never run"), ("call.", False)]
    assert objects.code.f == RCode("function")


@needs_r()
@pytest.mark.parametrize(
    "options", ["version = 2", "compress = FALSE", "compress = 'bzip2'", "ascii = TRUE"]
)
def test_every_format_of_save(options, objects, tmp_path):
    save_objects(tmp_path / "any.name", options)
    again = read_r(tmp_path / "any.name")
    assert again.keys() == objects.keys()
    pd.testing.assert_frame_equal(again.frame, objects.frame)
    assert again.cube.identical(objects.cube)


@pytest.mark.parametrize("name", ["repeated", "named_matrix", "no_rows", "frame"])
def test_save_rds_is_read_back(name, objects, tmp_path):
    table = objects[name].drop(columns="day", errors="ignore")
    save_rds(table, tmp_path / "x.rds")
    again = read_r(tmp_path / "x.rds")
    pd.testing.assert_frame_equal(again, table, check_index_type=len(table) > 0)


def test_one_object_by_name(tmp_path):
    assert read_r(OBJECTS, "latin1") == "café"
    with pytest.raises(ValueError, match=r"name='fram' is not in .* Use one of .*frame"):
        read_r(OBJECTS, "fram")
    save_rds([1, 2], tmp_path / "x.rds")
    with pytest.raises(ValueError, match="Leave name out"):
        read_r(tmp_path / "x.rds", "x")


def test_unmarked_text_asks_for_its_encoding(tmp_path):
    path = tmp_path / "old.rds"
    save_rds("cafe", path)
    path.write_bytes(gzip.decompress(path.read_bytes()).replace(b"cafe", b"caf\xe9"))
    with pytest.raises(ValueError, match="encoding='latin-1'"):
        read_r(path)
    assert read_r(path, encoding="latin-1") == "café"


@pytest.mark.parametrize("content", [b"", b"a,b\n1,2\n", OBJECTS.read_bytes()[:200]], ids=len)
def test_other_and_damaged_files_are_refused(content, tmp_path):
    (tmp_path / "x.rds").write_bytes(content)
    with pytest.raises(ValueError, match=r"x\.rds cannot be read as an R file"):
        read_r(tmp_path / "x.rds")


def test_a_path_is_required(tmp_path):
    with pytest.raises(TypeError, match="path must name"):
        read_r(b"RDX3")
    with pytest.raises(FileNotFoundError):
        read_r(tmp_path / "absent.rds")
