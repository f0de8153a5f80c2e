"""Every Python example of the manual runs as a reader would run it: in order, in a new folder."""

import re
from importlib.util import find_spec

import pytest

from .pages import ROOT, read_page

#: Their examples need files from R: see test_migration.py and bridge/test_examples.py.
RUN_ELSEWHERE = {"r/migration.md", "r/checking.md"}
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
    if "spark" in "".join(blocks) and not find_spec("pyspark"):
        pytest.skip("needs pyspark")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for number, block in enumerate(blocks, 1):
        exec(compile(block, f"{page}, example {number}", "exec"), names)
