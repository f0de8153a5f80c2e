"""Summaries show every row, compactly and with aligned decimals."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pymbcw as mb
from pymbcw._results.render import as_text

from .oracles import NO_TREE

TICKS = mb.datasets.make_cata_panel(114, 6, 16, n_clusters=1, random_state=0).data.copy()
TICKS.iloc[:, 56 * 16 : 57 * 16] = 1 - TICKS.iloc[:, 56 * 16 : 57 * 16]
EVERYONE = {f"S-{number}" for number in range(1, 115)}


def test_a_summary_shows_every_weight_and_names_the_outlier():
    fit = mb.catatis(TICKS, 114, Graph=False, Graph_weights=False)
    text = repr(mb.summary(fit))
    shown = {name: float(value) for name, value in re.findall(r"(S-\d+) +(0\.\d+)", text)}
    assert shown == pytest.approx(fit.weights.to_dict(), abs=5e-5)
    assert "Lowest weights: S-57 " in text
    assert len(text.splitlines()) < 40 and max(map(len, text.splitlines())) <= 100


@pytest.mark.parametrize(
    "fit",
    [
        lambda: mb.statis(TICKS, [16] * 114, sorted(EVERYONE), False, False),
        lambda: mb.cluscata(TICKS, 114, Noise_cluster=True, **NO_TREE),
        lambda: mb.BlockClustering(blocks=114).fit(mb.Panel.from_wide(TICKS)),
    ],
    ids=["statis", "cluscata", "estimator"],
)
def test_no_summary_hides_a_subject(fit):
    summary = fit().summary()
    for text in repr(summary), summary._repr_html_():
        assert set(re.findall(r"S-\d+", text)) == EVERYONE
        assert "..." not in text


def test_a_summary_gives_the_recommended_number_beside_the_chosen_one():
    fit = mb.cluscata(mb.datasets.make_cata_panel(random_state=0).data, 60, **NO_TREE)
    assert repr(fit.summary(2)).splitlines()[:2] == [
        "Partition of 60 blocks into 2 cluster(s)",
        "Recommended number of clusters: 3",
    ]


@settings(max_examples=30)
@given(seed=st.integers(0, 10**6), power=st.integers(-2, 2))
def test_decimal_points_line_up_and_values_survive(seed, power):
    values = (
        np.random.default_rng(seed).uniform(0.05, 2, 12) * [1, -1, 1, 1][seed % 4] * 10.0**power
    )
    lines = as_text("", [("", pd.DataFrame({"x": values}))]).splitlines()[-12:]
    assert len({line.index(".") for line in lines}) == 1
    assert [float(line.split()[1]) for line in lines] == pytest.approx(values, rel=0.01)
