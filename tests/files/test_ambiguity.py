"""An ambiguous file is refused, and the argument that the error names settles it."""

import io

import pytest

from pymbcw import read_table


def as_csv(text, **options):
    table = read_table(io.StringIO(text), **options)
    counted = table.index.tolist() == list(range(len(table)))
    return table.to_csv(index=not counted, lineterminator="/", float_format="%g").rstrip("/")


# The file, an argument that its error must offer, and the table that this gives.
CASES = [
    ("a\tb\n1,234\t5\n", {"decimal": ","}, "a,b/1.234,5"),
    ("a\tb\n1,234\t5\n", {"thousands": ","}, "a,b/1234,5"),
    ("a;b\n1.234;5\n", {"thousands": "."}, "a,b/1234,5"),
    ("a\tb\n850\t1\n1.234\t2\n", {"decimal": "."}, "a,b/850,1/1.234,2"),
    ("1,5\n7,25\n", {"decimal": ","}, "V1/1.5/7.25"),
    ("5,1\n7,25\n", {"sep": ","}, "V1,V2/5,1/7,25"),
    ("mass, g\n1,5\n7,25\n", {"decimal": ","}, '"mass, g"/1.5/7.25'),
    ('# a, b\n"mass"\n869,7\n918,2\n', {"decimal": ","}, "mass/869.7/918.2"),
    ("400,402,404\n.5,.2,.1\n.3,.9,.4\n", {"header": True}, "400,402,404/0.5,0.2,0.1/0.3,0.9,0.4"),
    (
        "wine,2019,2020\nred,1500,1700\nrosé,12,2100\n",
        {"header": True},
        "wine,2019,2020/red,1500,1700/rosé,12,2100",
    ),
    ("a,b\nx,y\nz,w\n", {"header": False}, "V1,V2/a,b/x,y/z,w"),
    ("a b\n10 1 2\n20 3 4\n", {"header": True}, ",a,b/10,1,2/20,3,4"),
    ("a,b\nP,1,5\nQ,2,5\n", {"header": True}, ",a,b/P,1,5/Q,2,5"),
    ("# a b\n1 2\n4 3\n", {"header": True}, "a,b/1,2/4,3"),
    ("Operator: Ann\n5 2\n4 3\n", {"skip_rows": 1}, "V1,V2/5,2/4,3"),
    ("S1,S1\nx,y\n1,2\n3,4\n", {"skip_rows": 1}, "x,y/1,2/3,4"),
    ("mass,volume\ng,mL\n1,2\n3,4\n", {"units_row": True}, "mass,volume/1,2/3,4"),
    ("mass,volume\n\ng,mL\n1,2\n3,4\n", {"units_row": True}, "mass,volume/1,2/3,4"),
    ("pH,ratio\n-,-\n1,2\n3,4\n", {"units_row": True}, "pH,ratio/1,2/3,4"),
    ("Run A\n,pH,mass\n,-,g\nP,1,2\nQ,3,4\n", {"units_row": True}, ",pH,mass/P,1,2/Q,3,4"),
    ("a,b,\ng,mL,s\n1,2,3\n1,4,5\n", {"units_row": True}, "a,b,V3/1,2,3/1,4,5"),
    (",a\n0.5,1\n9,3\n", {"row_names": False}, "V1,a/0.5,1/9,3"),
    (",a\nP,1\nP,3\n", {"row_names": True}, ",a/P,1/P,3"),
    ("a,b,\nP,1,2\nQ,3,4\n", {"row_names": True}, ",a,b/P,1,2/Q,3,4"),
    ("a,b,\nP,1,2\nQ,3,4\n", {"row_names": False}, "a,b,V3/P,1,2/Q,3,4"),
    ("n,a\nx,1\ny,3\nMean,2\nSD,1\n", {"skip_footer": 2}, "n,a/x,1/y,3"),
    ("n,a\nx,1\nTotal,3\n", {"skip_footer": 0}, "n,a/x,1/Total,3"),
    ("n,a\nx,1\ny,3\n,4\n", {"skip_footer": 1}, "n,a/x,1/y,3"),
    ("n,a\nx,1\ny,3\nSource: lab,\n", {"skip_footer": 1}, "n,a/x,1/y,3"),
    ("n,a\nx,1\ny,3\n\nChecked,\n", {"skip_footer": 1}, "n,a/x,1/y,3"),
    ("n,a\nx,1\n# y,3\nz,4\n", {"comments": True}, "n,a/x,1/z,4"),
    ("n,a\nx,1\n# y,3\nz,4\n", {"comments": False}, "n,a/x,1/# y,3/z,4"),
    ("a,b\n1,2\n?,3\n4,5\n", {"na_values": ["?"]}, "a,b/1,2/,3/4,5"),
    ("a,b\n01,2\n2b,3\n03,5\n", {"text_columns": ["a"]}, "a,b/01,2/2b,3/03,5"),
    (f"a,b\n{'7' * 20},2\n", {"text_columns": ["a"]}, f"a,b/{'7' * 20},2"),
]


@pytest.mark.parametrize(("text", "options", "expected"), CASES)
def test_the_named_argument_settles_it(text, options, expected):
    ((name, value),) = options.items()
    with pytest.raises(ValueError) as refusal:
        as_csv(text)
    assert f"{name}={value!r}" in str(refusal.value)
    assert as_csv(text, **options) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('a,b\n"1,234.5",2\n"2,000",3\n', "a,b/1234.5,2/2000,3"),
        ("a;b\n1.234,5;2\n2.000;3\n", "a,b/1234.5,2/2000,3"),
        ("a;b\n1\u00a0234,5;\u22122\n", "a,b/1234.5,-2"),
        ("a\tb\n1.850\t1\n1.234\t2\n", "a,b/1.85,1/1.234,2"),
        ("sep=;\na,b;c\n1;2\n", '"a,b",c/1,2'),
        (" a , b \n 1 , 2 \n", "a,b/1,2"),
        (",,,\n,,a,b\n,,1,2\n,,1,4\n", "a,b/1,2/1,4"),
        ("a,b\n1,\n2,\n", "a,b/1,/2,"),
        (",400,402\ns1,.5,.2\ns2,.3,.9\n", ",400,402/s1,0.5,0.2/s2,0.3,0.9"),
        ("NA,NA,NA\n1,0,1\n0,0,1\n", "V1,V2,V3/,,/1,0,1/0,0,1"),
        ("id,a,b\n#1,2,3\n#2,,\n#3,5,6\n", "id,a,b/#1,2,3/#2,,/#3,5,6"),
        ("#,a\n1,2\n# checked\n2,5\n", "#,a/1,2/2,5"),
        ("a b\n1 2\n# 9 9\n3 4\n", "a,b/1,2/3,4"),
        ('a,b\n"two\nlines",1\nx,2\n', "a,b/two\nlines,1/x,2"),
        ("n,a\nmean,1\nx,2\nmean,3\n", "n,a/mean,1/x,2/mean,3"),
    ],
)
def test_files_that_leave_no_doubt(text, expected):
    assert as_csv(text) == expected


@pytest.mark.parametrize("corner", ["Panelist", "Consumer ID", "judge_no"])
@pytest.mark.parametrize("codes", ["512,147,836", "1,2,3"])
def test_the_codes_of_samples_are_a_header(corner, codes):
    text = f"{corner},{codes}/Ann,62,35,80/Bo,5,99,41/Cy,70,100,0"
    assert as_csv(text.replace("/", "\n")) == text


@pytest.mark.parametrize(
    "text",
    [
        "Wer,512,147,836/Ann,62,35,80/Bo,5,99,41",
        "512,147,836/62,,80/5,99,",
        "Panelist,512/Ann,62/Bo,5",
        "Panelist,512,147,836/Ann,620,350,800/Bo,50,990,410",
        "Who,512,147,836/"
        + "/".join(f"{name},{i},150,{2 * i}" for i, name in enumerate("abcdefghij")),
    ],
)
def test_what_may_be_the_codes_of_samples_is_asked_about(text):
    with pytest.raises(ValueError, match="header=True"):
        as_csv(text.replace("/", "\n"))
    assert as_csv(text.replace("/", "\n"), header=True) == text


def test_codes_that_begin_with_a_word():
    text = "code,name\nA1,x\n101,y\n102,z\n"
    with pytest.raises(ValueError, match="skip_rows=0 if it is data"):
        as_csv(text)
    assert as_csv(text, skip_rows=0, text_columns="code") == "code,name/A1,x/101,y/102,z"


def test_missing_codes_and_text_columns():
    text = "country,a\nNA,-99.0\nDE,2.5\n"
    assert as_csv(text) == "country,a/,-99/DE,2.5"
    assert as_csv(text, na_values=-99, text_columns="country") == "country,a/NA,/DE,2.5"
    assert as_csv(text, row_names="country") == "country,a/NA,-99/DE,2.5"
