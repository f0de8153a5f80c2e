"""A panel from the subjects' tables side by side."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from pymbcw import Panel

from .exports import ATTRIBUTES, PRODUCTS, SUBJECTS, answers, long_table, wide_table

pytestmark = pytest.mark.filterwarnings("error")
WIDE = wide_table("rata")
PIVOT = long_table("rata").pivot(index="Sample", columns="Panelist")
BY_NAME = {"subjects": SUBJECTS, "products": PRODUCTS, "attributes": ATTRIBUTES}


def flat(pattern):
    return PIVOT.set_axis([pattern.format(*pair) for pair in PIVOT], axis=1)


NAMED = {
    "a pivot": (PIVOT, {}),
    "a pivot in any order": (PIVOT.sample(frac=1, axis=1, random_state=0)[::-1], {}),
    "a pivot, subjects on top": (PIVOT.swaplevel(axis=1), {}),
    "a pivot with its products as a column": (PIVOT.reset_index(), {}),
    "sweet_C3": (flat("{}_{}"), {"subjects": 12}),
    "C3.sweet": (flat("{1}.{0}"), {"subjects": SUBJECTS[::-1]}),
    "a mapping": ({s: PIVOT.xs(s, axis=1, level=1).sample(frac=1) for s in SUBJECTS}, {}),
    "repeated names": (WIDE, {"subjects": SUBJECTS}),
    "as pandas renames them": (pd.read_csv(io.StringIO(WIDE.to_csv())), {"subjects": SUBJECTS}),
    "products by name": (
        WIDE.reset_index().iloc[:, ::-1],
        {"subjects": SUBJECTS[::-1], "product": "index"},
    ),
    "no attribute names": (
        pd.DataFrame(WIDE.to_numpy(), PRODUCTS),
        {"subjects": SUBJECTS, "attributes": ATTRIBUTES},
    ),
}


@pytest.mark.parametrize("layout", NAMED)
def test_every_layout_gives_the_same_answers_by_name(layout):
    table, options = NAMED[layout]
    panel = Panel.from_wide(table, **options)
    assert panel.kind == "rata"
    assert_array_equal(panel.select(**BY_NAME).values, answers("rata"))


@pytest.mark.parametrize("options", [{"subjects": 12}, {"blocks": [5] * 12}])
def test_an_array_is_cut_by_position(options):
    assert_array_equal(Panel.from_wide(WIDE.to_numpy(), **options).values, answers("rata"))


def test_napping_sorting_and_liking():
    sheet = wide_table("napping").set_axis([f"{a}{n}" for n in range(12) for a in "XY"], axis=1)
    assert Panel.from_wide(sheet).kind == "napping"
    assert_array_equal(Panel.from_wide(sheet).values, answers("napping"))
    for kind in "sorting", "liking":
        panel = Panel.from_wide(wide_table(kind).reset_index(), kind=kind)
        assert panel.subjects.tolist() == list(SUBJECTS)
        assert panel.products.tolist() == list(PRODUCTS)
        assert_array_equal(panel.to_table(), wide_table(kind))


def test_subjects_with_their_own_attributes():
    table = wide_table("profiling").iloc[:, :9].set_axis(list("abcdefghi"), axis=1)
    panel = Panel.from_wide(table, ["Ann", "Bo", "Cy"], blocks=[2, 4, 3])
    assert panel.free_choice and panel.missing.empty
    assert_array_equal(panel.to_wide(), table)
    assert panel.to_wide()["Cy"].columns.tolist() == list("ghi")


def test_liking_and_covariates_are_matched_by_name():
    liking, people = wide_table("liking"), pd.DataFrame({"Age": range(12)}, SUBJECTS)
    panel = Panel.from_wide(WIDE, SUBJECTS, liking=liking.iloc[::-1, ::-1], covariates=people[::-1])
    assert_array_equal(panel.liking, liking)
    assert panel.covariates["Age"].tolist() == list(range(12))


def test_the_liking_table_may_be_what_names_the_subjects():
    assert Panel.from_wide(WIDE, liking=wide_table("liking")).subjects.tolist() == list(SUBJECTS)


def test_a_subject_who_lacks_a_product_has_a_gap():
    tables = {"Ann": WIDE.iloc[:, :5], "Bo": WIDE.iloc[1:, 5:10]}
    assert Panel.from_wide(tables).missing.to_numpy().tolist() == [["Bo", "brie", 5]]


def test_polars():
    table = flat("{}_{}").reset_index()
    panel = Panel.from_wide(pytest.importorskip("polars").DataFrame(table.to_dict("list")), 12)
    assert_array_equal(panel.select(**BY_NAME).values, answers("rata"))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (wide_table("liking"), {}, "do not show where one subject ends"),
        (WIDE, {"subjects": 7}, "7 subjects cannot share"),
        (WIDE, {"subjects": 6}, "attribute 'sweet' twice"),
        (WIDE, {"subjects": ["a"] * 12}, "subject 'a' twice"),
        (WIDE, {"attributes": ["a", "b"]}, "2 name.* for 5 attributes"),
        (WIDE, {"liking": np.ones((12, 6))}, r"liking has shape \(12, 6\)"),
        (WIDE, {"liking": wide_table("liking")[1:]}, "liking lacks the products 'brie'"),
        (WIDE.iloc[[0, 0, 1]], {}, "product 'brie' twice"),
        (PIVOT.droplevel(1, axis=1), {"subjects": 12}, "grouped by attribute"),
        (PIVOT, {"subjects": 4}, "none gives 4 blocks"),
    ],
)
def test_bad_input_is_named(table, options, message):
    with pytest.raises(ValueError, match=message):
        Panel.from_wide(table, **options)
