"""The fast way through a clean file gives exactly what reading cell by cell gives."""

import io
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from pymbcw import read_table
from pymbcw._files.tables import table as reading

from .saving import TITLES, as_read, random_table, save

N_ROWS = 460
ODD_CELLS = [
    *["", " ", "NA", "NA ", "null", "#N/A", "-nan", "None", "?", "TRUE", "true", "Total", "# x"],
    *["1.5", "1,5", "1.234", "1,234", "1 234", "1.234,5", "007", "+5", "-0", "5.", ".5", " 5 "],
    *[
        "1e3",
        "1E-3",
        "1e",
        "1e 3",
        "1d3",
        "- 5",
        "1_0",
        "0x10",
        "\u22125",
        "\u0665",
        "-99",
        "-99.0",
    ],
    *["inf", "-Infinity", "1e999", "1e-999", "9007199254740993", "9" * 19, "9" * 25, "\u00a0"],
    *["0.1234567890123456789012", "0." + "0" * 20 + "123", "2.2250738585072011e-308"],
    *['"5"', '"5" ', '"5"x', 'x"y', '"a""b"', '"a\\"b"', '"a\nb"', '""', '"', "a\tb", "P1"],
]
OPTIONS = [
    *[{}] * 8,
    *[{"header": True}, {"header": False}, {"row_names": True}, {"row_names": False}],
    *[{"decimal": ","}, {"thousands": "."}, {"na_values": [-99, "?"]}, {"comments": True}],
    *[{"skip_rows": 1}, {"skip_footer": 0}, {"text_columns": "x1"}, {"row_names": "x1"}],
]


def fast(content, **options):
    with mock.patch.object(reading, "table_of_rows", side_effect=AssertionError("read by cell")):
        return read_table(io.BytesIO(content), **options)


def outcome(content, options):
    try:
        return read_table(io.BytesIO(content), **options)
    except ValueError as error:
        return str(error)


def assert_same_both_ways(content, options):
    with mock.patch.object(reading, "clean_table", return_value=None):
        expected = outcome(content, options)
    found = outcome(content, options)
    assert type(found) is type(expected), expected
    if isinstance(expected, str):
        assert found == expected
    else:
        assert_frame_equal(found, expected, check_exact=True, check_index_type=True)


@pytest.mark.parametrize(
    "style",
    [
        {},
        {"sep": ";", "decimal": ",", "newline": "\r\n", "missing": "", "encoding": "utf-8-sig"},
        {"sep": "\t", "title": TITLES[1], "encoding": "utf-16", "missing": "#N/A"},
        {"sep": " ", "quote_text": True, "corner": False},
        {"header": False},
    ],
)
def test_ordinary_files_take_the_fast_way(style):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "mass": rng.normal(size=N_ROWS) * 10.0 ** rng.integers(-30, 9, N_ROWS),
            "roast": rng.choice(["dark", "a, b; c"], N_ROWS),
            "score": rng.integers(9, size=N_ROWS),
            "pH": np.where(rng.random(N_ROWS) < 0.2, np.nan, rng.random(N_ROWS)),
        },
        index=[f"P{row}" for row in range(N_ROWS)],
    )
    content = save(frame, **style).getvalue()
    assert_frame_equal(fast(content), as_read(frame, **style), check_exact=True)


@pytest.mark.parametrize(("sep", "mark"), [(",", "."), (";", ","), ("\t", "")])
def test_one_odd_cell_beyond_the_sample(sep, mark):
    lines = [f"P{row}{sep}{row}{mark}5{sep}{row % 7}" for row in range(N_ROWS)]
    for cell in ODD_CELLS:
        lines[-3] = sep.join(["Q", cell, "1"])
        assert_same_both_ways("\n".join([sep.join("nab"), *lines]).encode(), {})


@settings(max_examples=120)
@given(st.integers(0, 10**9))
def test_damaged_files_are_read_alike(seed):
    rng = np.random.default_rng(seed)

    def pick(choices):
        return choices[rng.integers(len(choices))]

    frame = random_table(rng, N_ROWS, rng.integers(2, 5)).replace('the "best"', "best")
    sep, title = pick(",,;\t |"), pick([[], [], [], *TITLES])
    style = {"missing": pick(["", "NA"]), "quote_text": pick([True, False]), "title": title}
    style |= {"header": rng.random() < 0.8, "corner": rng.random() < 0.7}
    text = save(frame, sep, "." if sep == "," else pick(".,"), **style).getvalue().decode()
    lines = text.split("\n")[:-1]
    for _ in range(rng.integers(3)):
        row = pick([0, 1, 2, 100, 225, 240, -3, -2, -1])
        cells = lines[row].split(sep)
        at = rng.integers(len(cells))
        odd = [*cells[:at], pick(ODD_CELLS), *cells[at + 1 :]]
        others = [cells[:-1], [*cells, ""], [*cells, "1"], [], [""] * len(cells)]
        lines[row] = sep.join(odd if rng.random() < 0.7 else pick(others))
    assert_same_both_ways("\n".join(lines).encode(), pick(OPTIONS))
