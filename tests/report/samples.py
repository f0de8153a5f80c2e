"""Small exports, and readers of what the command writes."""

import base64
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd

from pymbcw import Panel, datasets

FORMULA, MARKUP, MATHS = "=1+1", "<b>bold</b>", "$5 & $6_{"


def export(n_clusters=2, n_subjects=30):
    """Ticks in a long table, in no order, and each subject's segment. Age goes with the segment."""
    data = datasets.make_cata_panel(n_subjects, 6, 8, n_clusters=n_clusters, random_state=0)
    table = Panel.from_wide(data.data).to_long()
    rng = np.random.default_rng(0)
    traits = {
        "age": 30 + 20 * data.labels + rng.integers(-5, 6, n_subjects),
        "city": rng.choice(["Oslo", "Zürich"], n_subjects),
    }
    table = table.join(pd.DataFrame(traits), on="subject")
    return table.sample(frac=1, random_state=0).reset_index(drop=True), data.labels


def awkward_export():
    """Subjects, products, attributes and covariates whose names read as formulas or markup."""
    table, _ = export()
    table["liking"] = np.random.default_rng(0).integers(1, 10, len(table))
    names = {"S-1": FORMULA, "S-2": MARKUP, "S-3": "@SUM(A1)", "S-4": 'Åsa, "Å"', "P1": MARKUP}
    names |= {"P2": FORMULA, "P3": MATHS, "Oslo": "<i>Oslo</i>"}
    return table.replace(names).rename(columns={"A1": FORMULA, "A2": MARKUP, "age": MATHS})


def regressions(n_clusters=2, n_rows=120):
    """Two blocks of two predictors, and each row's cluster."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(n_rows, 4)), columns=["pH", "clay", "rain", "wind"])
    labels = np.arange(n_rows) % n_clusters
    slopes = np.array([[2, 0, 0, 0], [0, 0, -2, 0]])[labels]
    table["yield"] = (table * slopes).sum(axis=1) + 0.2 * rng.normal(size=n_rows)
    table.insert(0, "farm", [f"F{row}" for row in range(n_rows)])
    return table.assign(region=np.array(["north", "south"])[labels]), labels


class Page(HTMLParser):
    """A page's text, its tags with their attributes, and the text inside its figures."""

    def __init__(self, source):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(source if isinstance(source, str) else source.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if data.strip() and self.lasttag != "style":
            self.texts.append(" ".join(data.split()))

    @property
    def text(self):
        return " ".join(self.texts)

    @property
    def figure_texts(self):
        sources = [attrs["src"].split(",")[1] for tag, attrs in self.tags if tag == "img"]
        figures = [ElementTree.fromstring(base64.b64decode(source)) for source in sources]
        return [node.text for figure in figures for node in figure.findall(".//{*}text")]


def sheets(workbook):
    return pd.read_excel(workbook, sheet_name=None, engine="openpyxl")


def cells(workbook):
    return [cell for sheet in openpyxl.load_workbook(workbook) for row in sheet for cell in row]
