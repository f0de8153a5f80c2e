"""The code, the values and the list of functions in docs/r/migration.md."""

import re
from decimal import Decimal

import matplotlib.pyplot as plt
import pytest
import rdata
from pymbcw.r_compat._functions import mirrored_functions

import pymbcw

from ..rscript import needs_r, run_r
from .pages import read_page

PAGE = "r/migration.md"


def section(title):
    return re.search(rf"^#+ {title}\n(.*?)(?=^#+ |\Z)", read_page(PAGE), re.S | re.M)[1]


def code(title, language):
    (block,) = re.findall(rf"```{language}\n(.*?)```", section(title), re.S)
    return block


def printed_values(title):
    """The table under an analysis. Each value is good to half of its last digit."""
    names, _, values = (re.findall(r"[^|` ]+", row) for row in re.findall(r"\|.*", section(title)))
    return {
        name: pytest.approx(float(text), rel=0, abs=10.0 ** Decimal(text).as_tuple().exponent / 2)
        for name, text in zip(names, values, strict=True)
    }


@pytest.fixture
def data_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code("One analysis from each package", "python"), {})
    return tmp_path


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
def test_the_python_of_the_rules_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = pymbcw.datasets.make_clusterwise(20, 4, random_state=0)
    rdata.write_rda("smoo.RData", {"smoo": rows.X.to_numpy()})
    variables = {
        "X": pymbcw.datasets.make_three_way((6, 5, 3), random_state=0).X,
        "model": pymbcw.cw_multiblock(rows.Y, rows.X, [2, 2], G=1, H=1),
        "tree": pymbcw.CLV(rows.X, method="local", graph=False),
        "fit": pymbcw.statis(rows.X, [2, 2], Graph_obj=False, Graph_weights=False),
        "plt": plt,
    }
    for cell in re.findall(r"^\|.*\|(.*)\|$", section("Rules of translation"), re.M):
        for snippet in re.findall("`(.+?)`", cell):
            exec(snippet, variables)
    assert variables["smoo"].shape == (20, 4)


@pytest.mark.parametrize("package", ["mbclusterwise", "ClustBlock", "ClustVarLV"])
def test_the_python_gives_rs_values(data_folder, package):
    variables, expected = {}, printed_values(package)
    exec(code(package, "python"), variables)
    assert {name: variables[name] for name in expected} == expected


# mbclusterwise is left out: it seeds itself from the clock, and takes minutes.
@needs_r("ClustBlock", "ClustVarLV")
@pytest.mark.parametrize("package", ["ClustBlock", "ClustVarLV"])
def test_the_r_gives_the_printed_values(data_folder, package):
    files = {path.name: list(path.read_bytes()) for path in data_folder.glob("*.rds")}
    copies = "".join(f"writeBin(as.raw({name}), '{name}')\n" for name in files)
    expected = printed_values(package)
    found = run_r(f"{copies}{code(package, 'r')}mget(c{tuple(expected)})", **files)
    assert {name: value.item() for name, value in found.items()} == expected


def test_the_tables_list_every_function_under_its_package():
    listed = []
    for table in re.findall(r"(?:^\|.*\n)+", section("All 50 functions"), re.M):
        rows = re.findall(r"^\| `(.+?)` \| `(.+?)` \|", table, re.M)
        listed += [(table.split()[1], *row) for row in rows]
    known = [(one.package, one.r_name, one.name) for one in mirrored_functions().values()]
    assert sorted(listed) == sorted(known)
    assert len(listed) == 50
    assert all(callable(getattr(pymbcw, name)) for _, _, name in listed)
