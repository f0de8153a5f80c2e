"""Every Python example of the manual runs as a reader would run it: in order, in a new folder."""

import re

import pytest

from .pages import ROOT, read_page

#: Their examples need R's files or Spark: see test_migration.py, bridge/test_examples.py and
#: spark/test_regressor.py.
RUN_ELSEWHERE = {"r/migration.md", "r/checking.md", "spark.md"}
PAGES = sorted(
    page.relative_to(ROOT / "docs").as_posix()
    for page in [
        *ROOT.glob("docs/*.md"),
        *ROOT.glob("docs/methods/*.md"),
        *ROOT.glob("docs/r/*.md"),
    ]
    if "```python\n" in page.read_text(encoding="utf-8")
)


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.parametrize("page", [page for page in PAGES if page not in RUN_ELSEWHERE])
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch):
    blocks = re.findall(r"^```python\n(.*?)^```", read_page(page), re.DOTALL | re.MULTILINE)
    assert blocks
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for number, block in enumerate(blocks, 1):
        exec(compile(block, f"{page}, example {number}", "exec"), names)
