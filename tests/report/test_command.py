"""The command, as its user meets it."""

import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from pymbcw import BlockClustering, Panel, __version__, _parallel, datasets
from pymbcw._cli import main
from pymbcw._report import page

from .samples import Page, export, regressions, sheets

SEGMENT = "segment panel.csv --subject subject --product product"
REGRESS = "regress farms.csv --response yield"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs the command in a folder that holds panel.csv and farms.csv."""
    monkeypatch.chdir(tmp_path)
    export()[0].to_csv("panel.csv", index=False)
    regressions()[0].to_csv("farms.csv", index=False)

    def run(line, *more):
        try:
            status = main([*line.split(), "--jobs", "1", *more])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_segment_says_what_it_understood_and_found(run):
    done = run(f"{SEGMENT} --out r.html --out r.xlsx --out r.csv")
    assert done.status == 0
    for words in (
        "Panel of check-all-that-apply",
        "Covariates:   age, city",
        "--kind sets it",
        "The subjects fall into 2 segments, which are stable.",
        "Wrote r.html",
    ):
        assert words in done.out
    assert "Finding the segments" in done.err
    found, truth = pd.read_csv("r.csv", index_col=0)["cluster"], export()[1]
    assert sorted(set(found)) == [1, 2]
    assert adjusted_rand_score(truth, found[truth.index]) == 1
    text = Page(Path("r.html")).text
    assert "The segments differ in age. There is no evidence that they differ in city." in text
    assert f"pymbcw {SEGMENT}" in text
    assert "The kind of data was worked out from the answers" in text
    assert sheets("r.xlsx")["Members"]["cluster"].tolist() == found.tolist()


def test_the_command_gives_what_python_gives_whatever_the_order_of_the_rows(run):
    table = export()[0]
    run(f"{SEGMENT} --clusters 3 --seed 5 --out first.csv")
    table[::-1].to_csv("panel.csv", index=False, sep=";")
    run(f"{SEGMENT} --clusters 3 --seed 5 --out second.csv")
    assert files()["first.csv"] == files()["second.csv"]
    panel = Panel.from_long(table, subject="subject", product="product")
    model = BlockClustering(3, method="cata").fit(panel)
    assert pd.read_csv("first.csv")["cluster"].tolist() == (model.labels_ + 1).tolist()


def test_no_evidence_of_segments_is_a_proper_outcome(run):
    export(n_clusters=1)[0].to_csv("panel.csv", index=False)
    done = run(f"{SEGMENT} --quiet --out r.html --out r.csv")
    assert (done.status, done.err) == (0, "")
    assert done.out == "There is no evidence of clusters among the subjects.\n"
    assert done.out.strip() in Page(Path("r.html")).texts
    assert set(pd.read_csv("r.csv")["cluster"]) == {1}
    forced = run(f"{SEGMENT} --clusters 3")
    assert "There is no evidence of clusters: these 3 segments may be an arbitrary" in forced.out


def long_table(kind):
    data = getattr(datasets, f"make_{kind}_panel")(24, 10, n_clusters=2, noise=0.2, random_state=0)
    if kind == "jar":
        return data.data, data.labels
    if kind == "sorting":
        panel = Panel.from_wide(data.data, kind="sorting")
    else:
        panel = Panel.from_wide(data.data, 24, liking=data.liking)
    return panel.to_long(), data.labels


@pytest.mark.parametrize(
    ("kind", "options", "understood", "sheet"),
    [
        ("profiling", "", "profiling", "Means"),
        ("rata", "", "rate-all-that-apply", "Means"),
        ("rata", "--kind profiling", "profiling", "Means"),
        ("jar", "", "just-about-right", "Just about right"),
        ("sorting", "--kind sorting", "free sorting", "Sorted together"),
        ("profiling", "--attributes A1,A2 --kind napping", "napping", "Distances"),
        ("liking", "--by liking", "check-all-that-apply", "Penalty-lift"),
        ("liking", "--attributes liking", "liking", "Liking"),
    ],
)
def test_each_kind_of_panel(run, kind, options, understood, sheet):
    table, truth = long_table(kind)
    table.to_csv("panel.csv", index=False)
    done = run(f"{SEGMENT} {options} --clusters 2 --out r.xlsx")
    assert done.status == 0, done.err
    assert done.out.startswith(f"Panel of {understood}")
    book = sheets("r.xlsx")
    assert set(book[sheet]["cluster"]) == {1, 2}
    assert adjusted_rand_score(truth, book["Members"]["cluster"]) > 0.8


def test_gaps_a_workbook_and_covariates_from_their_own_file(run):
    table = export()[0]
    table[["subject", "age"]].drop_duplicates().to_csv("people.csv", index=False)
    table.drop(columns=["age", "city"])[10:].to_excel("panel.xlsx", index=False)
    done = run(f"{SEGMENT.replace('csv', 'xlsx')} --covariates-file people.csv --out r.xlsx")
    assert "10 of 180 evaluations" in done.err
    assert set(sheets("r.xlsx")["Traits"].query("significant")["variable"]) == {"age"}


@pytest.mark.parametrize(("option", "shown"), [("", True), ("--quiet", False)])
def test_long_work_shows_its_progress_in_a_terminal(run, monkeypatch, option, shown):
    monkeypatch.setattr(_parallel, "_PROGRESS_DELAY_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert ("%|" in run(f"{SEGMENT} {option}").err) == shown


def test_a_subject_who_ticks_nothing_is_set_aside(run):
    table = export()[0]
    table.loc[table["subject"] == "S-7", "A1":"A8"] = 0
    table.to_csv("panel.csv", index=False)
    done = run(f"{SEGMENT} --out r.csv")
    assert "Set aside as fitting none: 1 subject." in done.out
    assert "Warning: The table " in done.err
    assert pd.read_csv("r.csv").query("cluster == -1")["subject"].tolist() == ["S-7"]


def test_regress_finds_the_regressions(run):
    done = run(f"{REGRESS} --block soil=pH,clay --block weather=rain:wind --out r.csv --out r.xlsx")
    assert done.status == 0
    for words in ("Block weather: rain, wind", "Row names:     farm", "fall into 2 clusters"):
        assert words in done.out
    table, truth = regressions()
    found = pd.read_csv("r.csv")
    assert found.iloc[:, 0].tolist() == table["farm"].tolist()
    assert adjusted_rand_score(truth, found["cluster"]) > 0.7
    slopes = sheets("r.xlsx")["Coefficients"].query("abs(estimate) > 0.2")
    by_name = dict(zip(slopes["variable"], slopes["estimate"], strict=True))
    assert by_name == pytest.approx({"pH": 2, "rain": -2}, abs=0.1)


def test_no_evidence_of_regressions_is_a_proper_outcome(run):
    table = regressions(n_clusters=1)[0]
    table.loc[3, "pH"] = None
    table.to_csv("farms.csv", index=False)
    refused = run(REGRESS)
    assert "missing in 1 row (F3)" in refused.err
    assert "--drop-incomplete" in refused.err
    done = run(f"{REGRESS} --drop-incomplete --out r.html")
    assert done.status == 0
    assert "There is no evidence of clusters among the observations." in done.out
    text = Page(Path("r.html")).text
    assert "yield rises with pH" in text
    assert "Those rows are left out." in text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (SEGMENT.replace("t subject", "t Subjet"), "no column 'Subjet'. Did you mean 'subject'"),
        (SEGMENT.replace("panel", "pannel"), "no file pannel.csv. Did you mean 'panel.csv'"),
        (f"{SEGMENT} --attributes A1:A99", "--attributes: there is no column 'A99'"),
        (f"{SEGMENT} --covariates agee", "Did you mean 'age'"),
        (f"{SEGMENT} --clusters 0", "'0' is not a whole number from 1 or auto"),
        (f"{SEGMENT} --clusters 99", "--clusters"),
        (f"{SEGMENT} --by liking", "Name their column with --liking"),
        (f"{SEGMENT} --kind wine", "invalid choice"),
        (f"{SEGMENT} --out r.pdf", "Use .html, .xlsx or .csv"),
        (f"{SEGMENT} --out panel.csv", "would overwrite the input"),
        (f"{SEGMENT} --covariates-file farms.csv --out ./farms.csv", "would overwrite the input"),
        (f"{SEGMENT} --encoding klingon", "klingon"),
        ("segment panel.csv --subject subject", "required: --product"),
        ("segment panel.csv --subject subject --product subject", "subject"),
        ("regress farms.csv --response yeild", "Did you mean 'yield'"),
        ("regress farms.csv --response region", "region"),
        (f"{REGRESS} --block pH,clay", "Write it as --block NAME=pH,clay"),
        (f"{REGRESS} --block a=pH --block b=pH", "both name the column 'pH'"),
        (f"{REGRESS} --block a=pH,yield", "both name the column 'yield'"),
        ("regress one.csv --response y", "--response 'y' never varies"),
        ("segment one.csv --subject who --product y", "--product 'y' holds only"),
        (f"{REGRESS} --id region", "repeated values"),
        (f"{REGRESS} --clusters 500", "--clusters"),
        (f"{REGRESS} --components 9", "--components"),
    ],
)
def test_bad_input_gives_one_message_and_writes_nothing(run, line, message):
    Path("one.csv").write_text("who,y,x\nAnn,1,2.5\nBo,1,3.5\nAnn,1,4.5\n")
    before = files()
    done = run(line, "--quiet", "--out", "r.html")
    assert done.status == 2
    (said,) = done.err.splitlines()
    assert said.startswith("pymbcw: error: ")
    assert message in said
    assert files() == before


@pytest.mark.parametrize("content", [b"", b"subject,product\n", bytes(range(256)), b"PK\x03\x04"])
@pytest.mark.parametrize("name", ["bad.csv", "bad.xlsx", "bad.rda"])
def test_a_file_that_is_no_table(run, name, content):
    Path(name).write_bytes(content)
    done = run(SEGMENT.replace("panel.csv", name))
    assert done.status == 2
    assert name in done.err
    assert len(done.err.splitlines()) == 1


def test_a_link_to_the_input_is_not_overwritten(run):
    Path("other.csv").hardlink_to("panel.csv")
    assert "would overwrite the input" in run(f"{SEGMENT} --out other.csv").err


@pytest.mark.parametrize(("fault", "status"), [(MemoryError, 2), (KeyboardInterrupt, 130)])
def test_a_run_that_fails_at_its_end_leaves_no_file(run, monkeypatch, fault, status):
    def fail(report):
        raise fault

    monkeypatch.setattr(page, "as_page", fail)
    before = files()
    assert run(f"{SEGMENT} --clusters 1 --out r.csv --out r.html").status == status
    assert files() == before


def test_the_commands_in_the_manual(run):
    manual = Path(__file__).parents[2] / "docs" / "command.md"
    if not manual.exists():
        pytest.skip("the manual is not here")
    blocks = re.findall(r"```(\w+)\n(.*?)```", manual.read_text(encoding="utf-8"), re.DOTALL)
    assert [language for language, _ in blocks] == ["python", "bash", "bash"]
    exec(blocks[0][1], {})
    for _, line in blocks[1:]:
        done = run(line.replace("\\\n", "").removeprefix("pymbcw"))
        assert done.status == 0, done.err
        assert ".html" in done.out


def test_python_m_pymbcw_has_help_a_version_and_no_traceback(tmp_path):
    def said(*words):
        return subprocess.run(
            [sys.executable, "-m", "pymbcw", *words], capture_output=True, text=True, cwd=tmp_path
        )

    assert said("--version").stdout == f"pymbcw {__version__}\n"
    assert "pymbcw segment export.csv --subject" in said("segment", "--help").stdout
    failed = said(*REGRESS.split())
    assert (failed.returncode, failed.stderr) == (2, "pymbcw: error: There is no file farms.csv.\n")
