"""What only workbooks have: sheets, stored numbers, formulas and merged cells."""

import datetime

import openpyxl
import pytest

from pymbcw import read_table

from .saving import saved, workbook

ROWS = [["a", "b"], [1, 2], [3, 4]]


def test_the_sheet_is_chosen_only_if_one_holds_data():
    assert read_table(workbook({"empty": [], "data": ROWS})).to_numpy().tolist() == ROWS[1:]
    sheets = {"notes": [["Read me"]], "data": ROWS}
    for sheet in ("data", 1):
        assert read_table(workbook(sheets), sheet=sheet).to_numpy().tolist() == ROWS[1:]
    for sheet in (None, "other", 2):
        with pytest.raises(ValueError, match=r"\['notes', 'data'\]"):
            read_table(workbook(sheets), sheet=sheet)


def test_stored_numbers_need_no_decimal_mark_but_typed_ones_do():
    table = read_table(workbook({"data": [["a"], [1.234], ["2,5"], ["NA"], [850]]}))
    assert table["a"].fillna(-1).tolist() == [1.234, 2.5, -1, 850]


def test_dates_are_text_and_truth_values_are_booleans():
    rows = [["day", "ok", "a"], [datetime.datetime(2024, 3, 12), True, 1.5]]
    assert read_table(workbook({"data": rows})).iloc[0].tolist() == ["2024-03-12", True, 1.5]


def test_a_formula_without_a_result_is_not_taken_for_missing():
    with pytest.raises(ValueError, match="cell B4 holds a formula"):
        read_table(workbook({"data": [*ROWS, [5, "=B2+B3"]]}))


def test_a_label_merged_down_holds_for_its_rows():
    book = openpyxl.load_workbook(
        workbook({"data": [["class", "a"], ["x", 1], [None, 2], ["y", 3]]})
    )
    book.active.merge_cells("A2:A3")
    assert read_table(saved(book))["class"].tolist() == ["x", "x", "y"]


def test_an_error_is_not_taken_for_missing():
    wide = [[f"c{j}" for j in range(28)], *([list(range(28))] * 3), [1] * 27 + ["#DIV/0!"]]
    sheets = {"other": ROWS, "data": wide}
    with pytest.raises(ValueError, match="'#DIV/0!' on line 5, column 'c27'"):
        read_table(workbook(sheets), sheet="data")
    table = read_table(workbook(sheets), sheet="data", na_values="#DIV/0!")
    assert table["c27"].isna().tolist() == [False, False, False, True]
