"""The page, the workbook and the CSV file."""

import copy
import csv
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pymbcw
from pymbcw._report.sheets import as_csv
from pymbcw._report.words import number

from .samples import FORMULA, MARKUP, MATHS, Page, cells, sheets


def test_the_page_opens_with_the_finding_and_ends_with_the_settings(written):
    text = Page(written.paths[0]).text
    parts = [
        "The subjects fall into 2 segments",
        "How many segments?",
        "Are they real?",
        "How stable are they?",
        "Figure 1.",
        "Table 1.",
        "Seed of the resampling 7",
        f"pymbcw {pymbcw.__version__}",
        "Warnings",
        "What to cite Llobell",
    ]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)


def test_every_figure_and_table_has_a_caption_and_nothing_is_linked(written):
    tags = Page(written.paths[0]).tags
    names = [tag for tag, _ in tags]
    assert names.count("figure") == names.count("figcaption") > 10
    links = [attrs[key] for _, attrs in tags for key in ("src", "href") if key in attrs]
    anchors = {f"#{attrs['id']}" for _, attrs in tags if "id" in attrs}
    assert all(link.startswith("data:") or link in anchors for link in links)
    assert "script" not in names


def test_names_stay_text_on_the_page_and_in_its_figures(written):
    page = Page(written.paths[0])
    assert {FORMULA, MARKUP, MATHS, "</title><u>Rye & wheat</u>"} <= set(page.texts)
    assert "city: <i>Oslo</i>" in page.texts
    assert "u" not in dict(page.tags)
    assert {FORMULA, MARKUP, MATHS} <= set(page.figure_texts)


def test_names_stay_text_in_the_workbook(written):
    found = cells(written.paths[1])
    assert not [cell for cell in found if cell.data_type == "f" or cell.hyperlink]
    assert {FORMULA, MARKUP, "@SUM(A1)"} <= {cell.value for cell in found}


def test_the_workbook_has_each_tidy_table_to_full_precision(written):
    book = sheets(written.paths[1])
    assert list(book) == ["Findings", *written.tables, "Settings"]
    assert {"Citation rates", "Penalty-lift", "Traits", "Members"} <= set(book)
    for name, table in written.tables.items():
        table = table.replace("", float("nan")).reset_index(drop=True)
        pd.testing.assert_frame_equal(book[name], table, check_dtype=False, rtol=1e-14, obj=name)
    assert book["Findings"].iloc[0, 1] == written.conclusion


def test_long_findings_get_rows_tall_enough_to_read(written):
    sheet = openpyxl.load_workbook(written.paths[1])["Findings"]
    lengths = {cell.row: len(cell.value or "") for cell in sheet["B"]}
    assert max(lengths.values()) > 200
    for row, length in lengths.items():
        assert (sheet.row_dimensions[row].height or 15) >= 15 * length / 100


def test_the_csv_has_a_row_a_subject_and_no_formula(written):
    with open(written.paths[2], encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header[:2] == ["subject", "cluster"]
    assert len(rows) == 30
    assert {f"'{FORMULA}", "'@SUM(A1)", MARKUP, 'Åsa, "Å"', "S-5"} <= {row[0] for row in rows}


@given(st.text(st.characters(codec="utf-8", exclude_characters="\0\ufeff"), min_size=1))
def test_any_name_survives_the_csv_and_cannot_run(written, name):
    report = copy.copy(written)
    report.members = pd.DataFrame({"subject": [name], "loading": [-0.5]})
    text = as_csv(report).decode("utf-8-sig")
    _, (cell, loading) = csv.reader(text.replace("\r\n", "\r\n\0").split("\0")[:-1])
    assert cell in (name, f"'{name}")
    assert not cell.lstrip().startswith(tuple("=+-@"))
    assert loading == "-0.5"


def test_saving_leaves_the_users_figures_and_style_alone(written, tmp_path):
    with mpl.rc_context({"font.size": 31, "axes.facecolor": "black"}):
        copy.deepcopy(written).save(tmp_path / "again.html")
        assert mpl.rcParams["font.size"] == 31
    assert (tmp_path / "again.html").read_bytes() == written.paths[0].read_bytes()
    assert not plt.get_fignums()


def test_a_full_disk_leaves_the_old_file_and_no_new_one(written, tmp_path, monkeypatch):
    old, write = tmp_path / "old.csv", Path.write_bytes
    old.write_text("as it was")

    def until_full(path, content):
        write(path, content[:3000])
        if len(content) > 3000:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", until_full)
    with pytest.raises(OSError, match=r"new\.xlsx could not be written \(No space left"):
        written.save([old, tmp_path / "new.xlsx"])
    assert list(tmp_path.iterdir()) == [old]
    assert old.read_text() == "as it was"


@pytest.mark.parametrize(
    ("name", "message"),
    [("report.pdf", "Use .html, .xlsx or .csv"), ("no/r.html", "does not exist"), ("", "a folder")],
)
def test_a_bad_destination_is_named(written, tmp_path, name, message):
    with pytest.raises(ValueError, match=message):
        written.save(tmp_path / name)


@pytest.mark.parametrize(
    ("value", "form", "text"),
    [
        (1234.5, "", "1,234"),
        (0.01234, "", "0.0123"),
        (-0.001, ".1f", "0.0"),
        (0.001, "+.0%", "0%"),
        (0.25, "+.0%", "+25%"),
        (-1.25, "+.1f", "\N{MINUS SIGN}1.2"),
    ],
)
def test_numbers_are_written_for_a_reader(value, form, text):
    assert number(value, form) == text
