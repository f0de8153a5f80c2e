"""Damaged files, other formats, encodings and bad arguments."""

import gzip
import io

import pytest

from pymbcw import _memory, read_table

CLEAN = b"a,b\n1,2\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \n\n", "is empty"),
        (b"a,b\n", "no data below line 1"),
        (b"a,b,c\n1,2,3\n4,5,6\n7,8\n1,1,1\n", r"line 4 .* has 2 cell"),
        (b"a b c\n1 2 3\n4   6\n7 8 9\n1 1 1\n", r"line 3 .* has 2 cell"),
        (b"id,a,b\n#1,2,3\n#2,5\n#3,5,6\nx,1,1\n", r"line 3 .* has 2 cell"),
        (b'a,b\n1,"x\n2,y\n', "line 2 cannot be split"),
        (b"a;b\n1.5;2,5\n", "'2,5' on line 2, column 'b'"),
        (b"a,b\n1,2\n3,4\n\na,b\n5,6\n", "'a' on line 5"),
        (b"a,b\n1,#DIV/0!\n2,3\n4,5\n", "'#DIV/0!' on line 2"),
        (b"a,b\n1,1e999\n", "too long"),
        (b"a,b\n1,\x002\n", "line 2 holds the control character"),
        (gzip.compress(CLEAN)[:-6], "gzip compression is damaged"),
        (gzip.compress(b"RDX3\nX\n"), "read_r"),
        (b"\xd0\xcf\x11\xe0 old Excel", "damaged xls workbook"),
        (b"PK\x03\x04 and no more", "cut short or damaged"),
    ],
)
def test_damaged_and_foreign_files(content, message):
    with pytest.raises(ValueError, match=message):
        read_table(io.BytesIO(content))


def test_latin_1_is_read_with_a_warning_that_shows_the_guess():
    with pytest.warns(UnicodeWarning, match="line 1 holds 'acidité'") as caught:
        table = read_table(io.BytesIO("acidité,b\n1,2\n".encode("latin-1")))
    assert table.columns[0] == "acidité"
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "encoding"),
    [("сладкий", "cp1251"), ("słodki", "cp1250"), ("crème", "mac_roman"), ("甘味", "shift_jis")],
)
def test_other_code_pages_have_to_be_named(name, encoding):
    content = f"{name},b\n1,2\n".encode(encoding)
    with pytest.raises(ValueError, match="encoding="):
        read_table(io.BytesIO(content))
    assert read_table(io.BytesIO(content), encoding=encoding).columns[0] == name


def test_an_encoding_that_contradicts_the_byte_order_mark():
    with pytest.raises(ValueError, match="mark says utf-8"):
        read_table(io.BytesIO(b"\xef\xbb\xbf" + CLEAN), encoding="latin-1")


@pytest.mark.parametrize(
    "options",
    [
        {"sep": ";;"},
        {"decimal": "x"},
        {"thousands": "_"},
        {"decimal": ",", "thousands": ","},
        {"encoding": "klingon"},
        {"encoding": "hex"},
        {"header": 0},
        {"row_names": 0},
        {"row_names": "c"},
        {"skip_rows": -1},
        {"skip_footer": 5},
        {"units_row": True},
        {"text_columns": "c"},
        {"sheet": 0},
    ],
)
def test_bad_arguments_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        read_table(io.BytesIO(CLEAN), **options)


def test_wrong_sources(tmp_path):
    with pytest.raises(FileNotFoundError):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(TypeError, match="path must be"):
        read_table([[1, 2]])


def test_a_file_too_large_for_the_machine(monkeypatch):
    monkeypatch.setattr(_memory, "machine_memory", lambda: 10)
    with pytest.raises(ValueError, match="in chunks"):
        read_table(io.BytesIO(CLEAN))
