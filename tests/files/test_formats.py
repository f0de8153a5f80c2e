"""Workbooks of other programs, the files of Stata, SPSS and SAS, and formats with other readers."""

import gzip
import io
import pickle
import sqlite3
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from pandas.testing import assert_frame_equal

from pymbcw import read_table
from tests.rscript import needs_r, run_r

AWKWARD = Path(__file__).parents[3] / "shared" / "data" / "awkward"
TABLE = pd.DataFrame(
    {"product": ["A", "B", "C", "D"], "sweet": [1.5, 2, np.nan, 0], "sour": [4, 2, 1, 3]}
)


def save_xls(path):
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate([TABLE.columns, *TABLE.to_numpy()]):
        for j, cell in enumerate(row):
            sheet.write(i, j, None if pd.isna(cell) else cell)
    book.save(path)


def save_ods(path):
    pytest.importorskip("odf")
    with path.open("wb") as file:
        TABLE.to_excel(file, engine="odf", index=False)


def save_with_pyreadstat(name, **options):
    return lambda path: getattr(pytest.importorskip("pyreadstat"), name)(TABLE, path, **options)


WRITERS = {
    "xls": save_xls,
    "ods": save_ods,
    "Stata 10": lambda path: TABLE.to_stata(path, write_index=False, version=114),
    "Stata 14": lambda path: TABLE.to_stata(path, write_index=False, version=118),
    "sav": save_with_pyreadstat("write_sav"),
    "zsav": save_with_pyreadstat("write_sav", compress=True),
    "por": save_with_pyreadstat("write_por"),
    "xpt 5": save_with_pyreadstat("write_xport", file_format_version=5),
    "xpt 8": save_with_pyreadstat("write_xport"),
}


@pytest.mark.parametrize("form", WRITERS)
def test_each_format_gives_the_table(form, tmp_path):
    WRITERS[form](path := tmp_path / "no_ending")
    assert_frame_equal(read_table(path).rename(columns=str.lower), TABLE)
    packed = read_table(io.BytesIO(gzip.compress(path.read_bytes())), row_names=True, na_values=4)
    assert packed.index.tolist() == list("ABCD")
    assert packed.iloc[:, 1].fillna(-1).tolist() == [-1, 2, 1, 3]
    with pytest.raises(ValueError, match="Leave sep out"):
        read_table(path, sep=";")
    with pytest.raises(ValueError, match="damaged"):
        read_table(io.BytesIO(path.read_bytes()[:200]))


@needs_r("openxlsx", "haven")
def test_files_of_openxlsx_and_haven(tmp_path):
    pytest.importorskip("pyreadstat")
    run_r(f"""
        d <- data.frame(product = LETTERS[1:4], sweet = c(1.5, 2, NA, 0), sour = c(4, 2, 1, 3))
        to <- function(name) file.path("{tmp_path.as_posix()}", name)
        openxlsx::write.xlsx(d, to("d.xlsx")); haven::write_sas(d, to("d.sas7bdat"))
        haven::write_sav(d, to("d.sav")); haven::write_dta(d, to("d.dta"))
        list()""")
    for ending in "xlsx", "sas7bdat", "sav", "dta":
        assert_frame_equal(read_table(tmp_path / f"d.{ending}"), TABLE)


@pytest.mark.skipif(not AWKWARD.exists(), reason="the sample files are not beside the checkout")
def test_the_sample_files():
    for name in "from_openxlsx.xlsx", "panel.dta":
        table = read_table(AWKWARD / name, row_names="product")
        assert table.to_dict("list") == {"sweet": [1.5, 2, 3, 4], "sour": [4, 2, 1, 3]}
    pytest.importorskip("pyreadstat")
    table = read_table(AWKWARD / "panel.sav")  # Its 99 is declared missing.
    assert table.fillna(-1).to_dict("list") == {"a": [5, 6, 7, -1, 4, 8], "b": [1, 2, 3, 4, 5, 7]}


@pytest.mark.parametrize("program", ["Stata", "SPSS"])
def test_codes_stay_numbers_unless_their_labels_are_asked_for(program, tmp_path):
    table = pd.DataFrame({"sex": [1, 2, np.nan], "salt": [3, 1, 2], "age": [30, 41, 52]})
    labels = {"sex": {1: "female", 2: "male"}, "salt": {1: "too little", 3: "too much"}}
    if program == "Stata":
        table.to_stata(path := tmp_path / "f", write_index=False, value_labels=labels)
    else:
        write = pytest.importorskip("pyreadstat").write_sav
        write(table, path := tmp_path / "f", variable_value_labels=labels)
    assert_frame_equal(read_table(path), table)
    assert read_table(path).attrs["value_labels"] == labels
    some = read_table(path, value_labels="sex", text_columns="age").fillna("?")
    assert some.to_numpy().tolist() == [["female", 3, "30"], ["male", 1, "41"], ["?", 2, "52"]]
    assert read_table(path, value_labels=True)["salt"].tolist() == ["too much", "too little", "2"]
    with pytest.raises(ValueError, match=r"value_labels names \['age'\]"):
        read_table(path, value_labels=["age"])


def test_the_reader_is_named_where_it_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(ImportError, match=r"SPSS file.*pip install pyreadstat"):
        read_table(io.BytesIO(b"$FL2@(#) SPSS DATA FILE"))


def save_sqlite(path):
    with closing(sqlite3.connect(path)) as database:
        TABLE.to_sql("panel", database)


def save_zip(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("panel.csv", TABLE.to_csv())


def save_with_polars(name):
    def save(path):
        getattr(pytest.importorskip("polars").DataFrame({"a": [1, 2]}), name)(path)

    return save


@pytest.mark.parametrize(
    ("ending", "save", "remedy"),
    [
        ("mat", lambda path: scipy.io.savemat(path, {"x": np.eye(2)}), "scipy.io.loadmat"),
        ("npy", lambda path: np.save(path, np.eye(2)), "numpy.load"),
        ("npz", lambda path: np.savez(path, x=np.eye(2)), "numpy.load"),
        ("nc", lambda path: scipy.io.netcdf_file(path, "w").close(), "xarray.open_dataset"),
        ("pkl", lambda path: path.write_bytes(pickle.dumps(TABLE)), "read_pickle"),
        ("json", TABLE.to_json, "read_json"),
        ("json", lambda path: TABLE.to_json(path, orient="records", indent=2), "read_json"),
        ("xls", TABLE.to_html, "read_html"),
        ("xml", lambda path: TABLE.to_xml(path, parser="etree"), "read_xml"),
        ("db", save_sqlite, "read_sql"),
        ("zip", save_zip, "Unpack it"),
        ("bz2", TABLE.to_csv, "bzip2"),
        ("parquet", save_with_polars("write_parquet"), "read_parquet"),
        ("feather", save_with_polars("write_ipc"), "read_feather"),
    ],
)
def test_other_formats_are_named_with_their_reader(ending, save, remedy, tmp_path):
    save(path := tmp_path / f"table.{ending}")
    with pytest.raises(ValueError, match=remedy):
        read_table(path)


@pytest.mark.parametrize("name", ["PAR1", "CDF", "MATLAB", "[mg]", "{a}", "<5 years", "RDX2"])
def test_a_first_name_is_not_taken_for_a_signature(name):
    assert read_table(io.StringIO(f"{name},b\n1,2\n3,5\n")).columns[0] == name
