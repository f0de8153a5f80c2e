"""The README's example runs, and its links lead somewhere."""

import re
from pathlib import Path

import pytest
from sklearn.metrics import adjusted_rand_score

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.skipif(not (ROOT / "docs").is_dir(), reason="not in a checkout")


def readme():
    return (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_example_finds_the_cultivars():
    (code,) = re.findall(r"```python\n(.*?)```", readme(), flags=re.DOTALL)
    names = {}
    exec(code, names)
    assert adjusted_rand_score(names["wine"].labels, names["model"].labels_) >= 0.8
    assert names["test"].significant


def test_links_exist():
    links = re.findall(r"\]\(([^)#]+)", readme())
    assert links
    assert [link for link in links if not (ROOT / link).exists()] == []
