"""read_r, on a file that R wrote from objects.R."""

import gzip
import lzma
import subprocess

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from pymbcw.r_compat import save_rds

from pymbcw import read_r
from pymbcw._files.r_data import RCode, parse_r
from tests.rscript import needs_r

from .record import OBJECTS, save_objects

R_ARRAY = np.arange(1, 25).reshape((2, 3, 4), order="F")


@pytest.fixture(scope="module")
def objects():
    with pytest.warns(UserWarning, match="objects.RData"):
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


def test_what_needs_r_is_skipped_by_name_and_the_data_is_returned():
    with pytest.warns(UserWarning, match="objects.RData") as caught:
        workspace = read_r(OBJECTS)
    skipped = str(caught[0].message)
    for named in [
        "compiled (function)",
        "from_base (function)",
        "code$f (function)",
        "scope (environment)",
        "picture (plot ggplot)",
        "formal (S4 object Taster)",
        "malformed (malformed: ",
    ]:
        assert named in skipped
    assert "model" not in skipped
    assert (workspace.model.size, workspace.model.link) == (2, RCode("function"))
    assert workspace.picture == RCode("plot", "ggplot")
    assert workspace.bytes.tobytes() == b"\x00\x7f\xff"
    assert workspace.frame.shape == (3, 6)


def test_latin1_is_windows_1252_as_in_r():
    assert read_r(OBJECTS, "euro") == "€ 5 œuf"


def test_compact_forms_are_expanded(objects):
    compact = objects.compact
    assert compact.down.tolist() == [5, 4, 3, 2, 1]
    assert compact.beyond_integers.tolist() == [3e9, 3e9 + 1, 3e9 + 2]
    assert compact.sorted.to_dict() == {"a": 1, "b": 2}
    shown = ["1e+05", "123456.7", "1e-04", "0.333333333333333", "NaN", None, "-Inf"]
    assert (compact.text.tolist(), compact.whole.tolist()) == (shown, ["100000", None])


def test_columns_have_the_values_that_r_shows():
    table = read_r(OBJECTS, "columns")
    assert_array_equal(table["answer"], [1, np.nan, np.nan])
    assert table.attrs == {
        "column_labels": {"answer": "Do you like it?"},
        "value_labels": {"answer": {1: "yes", 9: "refused"}},
    }
    assert table.loc[1].isna().all()
    assert [day.date().isoformat() for day in table["day"][::2]] == ["1970-01-01", "9999-12-31"]
    for name in ("served", "clock"):
        shown = [time.isoformat() for time in table[name][::2]]
        assert shown == ["2024-07-01T12:00:00.250000+02:00", "2024-01-01T12:00:00+01:00"]
    assert table["wait"][::2].tolist() == [pd.Timedelta(minutes=90), pd.Timedelta(hours=-2)]
    assert (table["notes"][0].tolist(), table["notes"][2]) == ([1, 2], "a")


def test_a_value_that_cannot_be_kept_is_named():
    lost = r"doubtful\$end has 1 infinite .* doubtful\$month has the class yearmon"
    with pytest.warns(UserWarning, match=lost):
        table = read_r(OBJECTS, "doubtful")
    assert table["end"].tolist() == [pd.Timestamp("1970-01-01"), pd.NaT]
    assert table["month"].tolist() == [2020, 2020.5]


def saved_by_r(code, path):
    subprocess.run(["Rscript", "-e", f"path <- commandArgs(TRUE)[1]; {code}", path], check=True)
    return path


@needs_r()
@pytest.mark.parametrize("scipen", [0, 4, -2])
def test_numbers_as_text_are_rs_own(scipen, tmp_path):
    code = f"""set.seed(1); options(scipen = {scipen})
    x <- signif(rnorm(2000), sample(15, 2000, TRUE)) * 10^sample(-9:14, 2000, TRUE)
    x <- signif(x, 14)
    saveRDS(list(compact = as.character(x), shown = paste0(x)), path)"""
    both = read_r(saved_by_r(code, tmp_path / "x.rds"))
    assert both.compact.tolist() == both.shown.tolist()


PACKAGES_COLUMNS = """
x <- tibble::tibble(
  spss = haven::labelled_spss(c(1L, 9L, 3L), c(refused = 9L), na_values = 9L),
  text = haven::labelled_spss(c("a", "x", NA), c(none = "x"), na_range = c("w", "y")),
  stata = haven::labelled(c(1, haven::tagged_na("a"), 2), c(absent = haven::tagged_na("a"))),
  big = bit64::as.integer64(c("9007199254740993", NA, "-1")),
  day = data.table::as.IDate(c("1500-03-01", NA, "2024-02-29")),
  time = data.table::as.ITime(c("01:02:03", NA, "23:59:59")),
  hms = hms::hms(c(3723, NA, 86399)),
  period = lubridate::hms(c("01:02:03", NA, "23:59:59"), quiet = TRUE),
  level = addNA(factor(c("u", "v", "u"))),
  packed = tibble::tibble(a = c(TRUE, NA, FALSE), b = c("p", NA, "q"))
)
flat <- c(as.list(x[-10]), as.list(x$packed))
missing <- unname(sapply(flat, is.na))
grouped <- dplyr::group_by(x, level)
keyed <- data.table::data.table(id = 3:1, v = c(1.5, NA, 2), key = "id")
plot <- ggplot2::ggplot(keyed, ggplot2::aes(id, v)) + ggplot2::geom_point()
save(x, missing, grouped, keyed, plot, file = path)
"""


@needs_r("haven", "tibble", "dplyr", "data.table", "bit64", "hms", "lubridate", "ggplot2")
def test_the_columns_of_common_packages(tmp_path):
    with pytest.warns(UserWarning, match=r"without R: plot \((plot|S4).*\)\. The rest") as caught:
        saved = read_r(saved_by_r(PACKAGES_COLUMNS, tmp_path / "x.RData"))
    assert len(caught) == 1
    table = saved.x
    assert_array_equal(table.isna(), saved.missing)
    assert table["big"][0] == 2**53 + 1
    assert table["day"][0].isoformat() == "1500-03-01T00:00:00"
    for name in ("time", "hms", "period"):
        assert table[name][::2].tolist() == [pd.Timedelta("01:02:03"), pd.Timedelta("23:59:59")]
    pd.testing.assert_frame_equal(saved.grouped, table)
    assert_array_equal(saved.keyed, [[1, 2], [2, np.nan], [3, 1.5]])


@needs_r("bit")
def test_what_would_change_its_value_is_named(tmp_path):
    code = """x <- data.frame(level = addNA(factor(c("u", NA))))
    x$version <- numeric_version(c("1.2", "3"))
    x$flags <- bit::as.bit(c(TRUE, FALSE))
    endless <- 1:1e10
    grid <- matrix(list(1, "a", 2, "b"), 2)
    save(x, endless, grid, file = path)"""
    with pytest.warns(UserWarning, match="x.RData") as caught:
        saved = read_r(saved_by_r(code, tmp_path / "x.RData"))
    skipped, changed = (str(warning.message) for warning in caught)
    assert "x$flags (vector of the class bit), endless (vector in the form" in skipped
    assert "x$level has 1 value(s) of the level NA, which became missing" in changed
    assert "x$version has the class numeric_version" in changed
    assert saved.x["level"].isna().tolist() == [False, True]
    assert list(saved.x) == ["level", "version"]
    assert "grid is a matrix of lists" in changed
    assert saved.grid == [1, "a", 2, "b"]


@needs_r()
@pytest.mark.filterwarnings("ignore:any.name")
@pytest.mark.parametrize(
    "options",
    ["version = 2", "compress = FALSE", "compress = 'bzip2'", "ascii = TRUE", "ascii = NA"],
)
def test_every_format_of_save(options, objects, tmp_path):
    save_objects(tmp_path / "any.name", options)
    again = read_r(tmp_path / "any.name")
    assert again.keys() == objects.keys()
    pd.testing.assert_frame_equal(again.frame, objects.frame)
    assert again.cube.identical(objects.cube)
    assert (again.euro, again.bytes.tolist()) == (objects.euro, objects.bytes.tolist())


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


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "does not begin"),
        (b"a,b\n1,2\n", "does not begin"),
        (OBJECTS.read_bytes()[:200], "end"),
        (gzip.compress(lzma.decompress(OBJECTS.read_bytes()))[:200], "ends too early"),
        (gzip.compress(lzma.decompress(OBJECTS.read_bytes()))[:-8] + bytes(8), "CRC"),
    ],
    ids=range(5),
)
def test_other_and_damaged_files_are_refused(content, reason, tmp_path):
    (tmp_path / "x.rds").write_bytes(content)
    with pytest.raises(
        ValueError, match=rf"x\.rds cannot be read as an R .*{reason}.*save it again"
    ):
        read_r(tmp_path / "x.rds")


@given(st.data())
@settings(max_examples=60, derandomize=True, deadline=None)
def test_a_file_that_is_cut_short_is_refused(data):
    whole = lzma.decompress(OBJECTS.read_bytes())
    with pytest.raises(ValueError, match=r"too early|does not begin"):
        parse_r(whole[: data.draw(st.integers(0, len(whole) - 1))])


def test_a_path_is_required(tmp_path):
    with pytest.raises(TypeError, match="path must name"):
        read_r(b"RDX3")
    with pytest.raises(FileNotFoundError):
        read_r(tmp_path / "absent.rds")
