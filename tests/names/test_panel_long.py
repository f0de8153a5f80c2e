"""A panel from a table with one row an evaluation."""

import io
import pickle
import unicodedata

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from pymbcw import Panel, read_table

from .exports import ATTRIBUTES, KEYS, PRODUCTS, SUBJECTS, answers, long_table, shuffled

pytestmark = pytest.mark.filterwarnings("error")
KINDS = ["profiling", "napping", "sorting", "cata", "rata", "jar", "liking"]


def from_long(table, **options):
    return Panel.from_long(table, **KEYS, **options)


def jar_table():
    """Most answers are "just about right", as in real panels."""
    table = long_table("jar")
    table[ATTRIBUTES] = np.random.default_rng(0).choice([1, 2, 3, 3, 3, 4, 5], (len(table), 5))
    return table


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_recognised_and_keeps_its_answers(kind):
    table = jar_table() if kind == "jar" else long_table(kind)
    panel = from_long(shuffled(table))
    assert panel.kind == kind
    assert panel.subjects.tolist() == list(SUBJECTS) and panel.products.tolist() == list(PRODUCTS)
    assert_array_equal(panel.values.reshape(len(table), -1), table.iloc[:, 2:])
    assert panel.missing.empty and panel.repeated.empty and panel.sessions is None


@given(st.integers(0, 10**6), st.floats(0.6, 1))
def test_the_order_of_the_rows_changes_no_bit(seed, kept):
    sessions = [long_table("profiling", day).assign(Rep=day) for day in range(3)]
    table = pd.concat(sessions).sample(frac=kept, random_state=seed)
    table["Age"] = table["Panelist"].str[1:].astype(int)
    first, second = from_long(table), from_long(shuffled(table, seed))
    assert_frame_equal(first.to_long(), second.to_long(), check_exact=True)
    assert_array_equal(first.values, second.values)
    assert repr(first) == repr(second)
    means = table.groupby(["Panelist", "Sample"])["dry"].mean().unstack(0)
    np.testing.assert_allclose(first.to_table("dry"), means[SUBJECTS])


def test_a_full_export_gives_each_column_its_role():
    table = pd.concat([long_table("profiling", day).assign(Session=day + 1) for day in range(2)])
    number = table["Panelist"].str[1:].astype(int)
    table = table.assign(
        Record=np.arange(len(table)) + 500,
        Age=20 + number,
        Sex=np.where(number % 2, "f", "m"),
        Code=table["Sample"].map(dict(zip(PRODUCTS, [512, 147, 836, 290, 603, 975], strict=True))),
        Rank=(np.arange(len(table)) + number) % 6 + 1,
        Comment=[f"note {row}" for row in range(len(table))],
        Unused=np.nan,
        Overall=np.arange(len(table)) % 7,
    )
    panel = from_long(shuffled(table).drop(index=0), liking="Overall")
    assert panel.attributes.tolist() == list(ATTRIBUTES)
    assert panel.covariates.loc["C10"].to_dict() == {"Age": 30, "Sex": "m"}
    assert panel.product_covariates.loc["edam"].to_dict() == {"Code": 836}
    assert panel.sessions.tolist() == [1, 2] and len(panel.repeated) == 71
    for text in "'Session'", "empty: 'Unused'", "order: 'Rank'", "row: 'Record'", "'Comment'":
        assert text in repr(panel)
    assert_frame_equal(pickle.loads(pickle.dumps(panel)).liking, panel.liking)


def test_the_printout():
    table = long_table("cata").assign(Age=40, Overall=np.arange(72) % 7).drop(index=[1, 7])
    table.loc[20, "dry"] = np.nan
    assert repr(from_long(table, liking="Overall", kind="cata")).splitlines() == [
        "Panel of check-all-that-apply (ticks)",
        "  12 subjects:  C3, C4, C5, C6, C7, C8 and 6 more",
        "  6 products:   brie, comté, edam, feta, gouda, oka",
        "  5 attributes: sweet, Round, Orange, salty, dry",
        "  Liking:       Overall (2 missing)",
        "  Covariates:   Age",
        "  Missing:      3.1% of the answers: 2 of 72 evaluations and 1 single answer "
        "(C3: comté; C4: comté; C6: edam)",
    ]


def test_a_session_is_no_attribute_even_if_nothing_is_repeated():
    panel = from_long(long_table("profiling").assign(Day=np.arange(72) % 6 // 3))
    assert panel.attributes.tolist() == list(ATTRIBUTES) and panel.sessions.tolist() == [0, 1]


def test_a_session_under_any_name_is_found_by_its_repeats():
    table = pd.concat([long_table("rata", day).assign(Durchgang=day) for day in range(2)])
    panel = from_long(table)
    assert panel.attributes.tolist() == list(ATTRIBUTES)
    assert_array_equal(panel.values, (answers("rata", 0) + answers("rata", 1)) / 2)


def test_one_row_entered_twice_is_named_and_takes_no_attribute_for_a_session():
    table = long_table("profiling")
    with pytest.warns(UserWarning, match="1 repeated evaluation.*'C4' and product 'edam'"):
        panel = from_long(pd.concat([table, table.iloc[[8]]]))
    assert_array_equal(panel.values, answers("profiling"))


def test_a_liking_column_among_ticks_is_named_and_left_out():
    with pytest.warns(UserWarning, match="'Overall' holds other numbers") as caught:
        panel = from_long(long_table("cata").assign(Overall=np.arange(72) % 7 + 1))
    assert caught[0].filename == __file__
    assert panel.kind == "cata" and panel.attributes.tolist() == list(ATTRIBUTES)


def test_a_liking_column_among_scores_is_named():
    table = jar_table().assign(OverallLiking=np.arange(72) % 7 + 1)
    with pytest.warns(UserWarning, match="'OverallLiking' is taken for an attribute"):
        from_long(table)
    assert from_long(table, liking="OverallLiking").kind == "jar"


@pytest.mark.parametrize(
    "spelling", [{1: "Yes", 0: "No"}, {1: "x", 0: None}, {1: 1, 0: np.nan}, {1: True, 0: False}]
)
def test_the_ways_to_write_a_tick(spelling):
    table = long_table("cata").assign(never=0)
    for name in [*ATTRIBUTES, "never"][: 6 if spelling[0] in ("No", False) else 5]:
        table[name] = table[name].map(spelling)
    panel = from_long(table if spelling[0] in ("No", False) else table.drop(columns="never"))
    assert panel.kind == "cata" and not panel.covariates.shape[1]
    assert_array_equal(panel.values[:, :, :5], answers("cata"))


def test_a_term_that_nobody_ticked_stays_an_attribute():
    table = long_table("cata").assign(never=np.nan)
    table[ATTRIBUTES] = table[ATTRIBUTES].replace(0, np.nan)
    assert from_long(table, attributes=slice("sweet", "never")).values[:, :, 5].sum() == 0
    assert from_long(long_table("cata").assign(never=0)).attributes[-1] == "never"


@pytest.mark.parametrize("mark", [",", "; "])
def test_ticks_listed_in_one_column(mark):
    table = long_table("cata")
    terms = [mark.join(ATTRIBUTES[row == 1]) or None for row in table[ATTRIBUTES].to_numpy()]
    panel = from_long(table[["Panelist", "Sample"]].assign(Terms=terms), kind="cata")
    assert_array_equal(panel.select(attributes=ATTRIBUTES).values, answers("cata"))


def test_ratings_left_empty_where_they_do_not_apply():
    table = long_table("rata").replace(0, np.nan)
    assert "pass kind='rata'" in repr(from_long(table))
    assert_array_equal(from_long(table, kind="rata").values, answers("rata"))


def test_ticks_coded_one_and_two_are_not_taken_for_a_jar_scale():
    table = long_table("cata")
    table[ATTRIBUTES] = 2 - table[ATTRIBUTES]
    assert from_long(table).kind == "profiling"
    with pytest.raises(ValueError, match=r"has 2 in .* Ticks are 0 or 1"):
        from_long(table, kind="cata")


def test_one_row_an_answer():
    table = long_table("profiling").assign(Age=lambda t: t["Panelist"].str.len())
    molten = shuffled(table.melt(["Panelist", "Sample", "Age"]))
    panel = from_long(molten, attribute="variable", value="value")
    assert_array_equal(panel.select(attributes=ATTRIBUTES).values, answers("profiling"))
    assert panel.covariates["Age"].tolist() == [2] * 7 + [3] * 5


def test_a_sorting_in_words_keeps_its_words():
    table = long_table("sorting")
    table["Group"] = table["Group"].map({1: "mild", 2: "sharp", 3: "soft", 4: "odd"})
    panel = from_long(shuffled(table.rename(columns={"Group": "Answer"})))
    assert panel.kind == "sorting"
    assert panel.to_table().T.to_numpy().ravel().tolist() == table["Group"].tolist()


def test_subjects_with_their_own_attributes():
    table = long_table("profiling")
    table.loc[:35, ["sweet", "Round"]] = table.loc[36:, ["salty", "dry"]] = np.nan
    panel = from_long(table)
    assert panel.free_choice and panel.missing.empty
    assert panel.to_wide()["C14"].columns.tolist() == ["sweet", "Round", "Orange"]


def test_covariates_from_a_table_of_their_own_are_matched_by_name():
    people = pd.DataFrame({"Panelist": [*SUBJECTS, "absent"], "Age": range(13)})
    for given_as in shuffled(people), shuffled(people).set_index("Panelist"):
        panel = from_long(long_table("cata"), covariates=given_as)
        assert panel.covariates["Age"].tolist() == list(range(12))
    with pytest.raises(ValueError, match="covariates lacks the subjects 'C3'"):
        from_long(long_table("cata"), covariates=people[1:])


def test_names_are_the_same_however_the_file_spells_them():
    table = long_table("cata")
    table["Panelist"] = table["Panelist"].str[1:].astype(int).astype(object)
    table.loc[:2, "Panelist"] = ["3", 3.0, " 3"]
    table.loc[1, "Sample"] = unicodedata.normalize("NFD", "comté")
    assert_array_equal(from_long(table).values, answers("cata"))
    table.loc[0, "Sample"] = "Brie"
    with pytest.warns(UserWarning, match="differ only in capitals: 'Brie', 'brie'"):
        from_long(table)


def test_an_index_polars_and_a_file_give_the_same_panel():
    table = shuffled(long_table("rata").assign(Sex="f"))
    expected = from_long(table).to_long()
    file = io.StringIO(table.to_csv(sep=";"))
    for other in table.set_index(["Sample", "Panelist"]), read_table(file):
        assert_frame_equal(from_long(other).to_long(), expected)
    polars = pytest.importorskip("polars").DataFrame(table.to_dict("list"))
    for other in polars, polars.lazy():
        assert_frame_equal(from_long(other).to_long(), expected)


def test_an_ordered_category_keeps_its_order():
    table = long_table("cata")
    table["Sample"] = pd.Categorical(table["Sample"], [*PRODUCTS[::-1], "unused"], ordered=True)
    assert_array_equal(from_long(table).values, answers("cata")[:, ::-1])


def test_selecting_and_dropping():
    table = long_table("cata").assign(Age=np.repeat(range(12), 6)).drop(index=8)
    panel = from_long(table)
    assert panel.missing.to_numpy().tolist() == [["C4", "edam", 5]]
    with pytest.raises(ValueError, match=r"C4: edam.*BlockClustering"):
        panel.require_complete()
    assert_array_equal(
        panel.drop(panel.missing["subject"]).values, np.delete(answers("cata"), 1, 0)
    )
    old = panel.select((panel.covariates["Age"] > 9)[::-1], products=["oka", "brie"])
    assert old.covariates["Age"].to_dict() == {"C13": 10, "C14": 11}
    assert_array_equal(old.values, answers("cata")[10:, [5, 0]])
    with pytest.raises(ValueError, match="Did you mean 'edam'"):
        panel.drop(products="edan")
    with pytest.raises(ValueError, match="leaves no subjects"):
        panel.select([])


def test_the_table_is_neither_changed_nor_shared():
    table = long_table("profiling")
    panel = from_long(table)
    assert_frame_equal(table, long_table("profiling"))
    table.iloc[:, 2:] = 0.0
    wide = panel.to_wide()
    wide.iloc[:] = 0.0
    assert_array_equal(panel.values, answers("profiling"))
    with pytest.raises(ValueError, match="read-only"):
        panel.values[0] = 0


def test_ticks_stay_ticks_beside_terms_that_were_not_asked():
    table = long_table("cata").assign(minty=np.nan, piney=np.nan, grape=np.nan)
    with pytest.warns(UserWarning, match="Nobody answered 'minty', 'piney', 'grape'"):
        panel = from_long(table, attributes=slice("sweet", "grape"))
    assert (panel.kind, panel.missing_share) == ("cata", 0)
    assert_array_equal(panel.values, answers("cata"))


def test_ticks_of_which_half_were_asked_of_each_subject_are_gaps():
    table = long_table("cata")
    table[ATTRIBUTES] = table[ATTRIBUTES].astype(float)
    table.loc[:35, ATTRIBUTES[:2]] = table.loc[36:, ATTRIBUTES[3:]] = np.nan
    panel = from_long(table)
    assert (panel.kind, panel.missing_share) == ("cata", 0.4)


def test_a_blinding_code_is_no_attribute():
    table = long_table("profiling")
    table["Sample Identifier"] = np.random.default_rng(0).integers(100, 120, len(table))
    panel = from_long(table)
    assert_array_equal(panel.values, answers("profiling"))
    assert "as a code: 'Sample Identifier'" in repr(panel)


def test_a_questionnaire_of_ticks_and_scores_is_named():
    table = long_table("cata").join(long_table("profiling")[ATTRIBUTES].add_prefix("how "))
    with pytest.warns(UserWarning, match=r"mixes ticks \('sweet'.* with scores \('how sweet'"):
        from_long(table)


@pytest.mark.parametrize("one_row_an_answer", [False, True])
def test_two_columns_may_make_a_product_or_a_subject(one_row_an_answer):
    table, options = long_table("cata").drop(columns=list(KEYS.values())), {}
    keys = {"Site": ["Lyon", "Oslo"], "Seat": range(6), "Recipe": list("abc"), "Heat": [5, 20]}
    table.index = pd.MultiIndex.from_product(keys.values(), names=keys)
    table = table.reset_index()
    if one_row_an_answer:
        table, options = table.melt(list(keys)), {"attribute": "variable", "value": "value"}
    panel = Panel.from_long(
        shuffled(table), subject=["Site", "Seat"], product=["Recipe", "Heat"], **options
    )
    assert panel.products.tolist() == ["a, 5", "a, 20", "b, 5", "b, 20", "c, 5", "c, 20"]
    assert panel.product_covariates["Heat"].tolist() == [5, 20] * 3
    assert panel.covariates.loc["Oslo, 2"].tolist() == ["Oslo", 2]
    assert_array_equal(panel.select(attributes=ATTRIBUTES).values, answers("cata"))


def with_cell(column, value, kind="profiling"):
    table = long_table(kind).astype({column: object})
    table.loc[8, column] = value
    return table.infer_objects()


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (long_table("cata"), {"subject": "panelist"}, "Did you mean 'Panelist'"),
        (long_table("cata"), {"product": "Panelist"}, "subject and product both name"),
        (long_table("cata"), {"attributes": ["dry", "dry"]}, "'dry' twice"),
        (long_table("cata"), {"covariates": ["dry"]}, "'dry', which varies within subject"),
        (long_table("cata"), {"kind": "tds"}, "kind='tds' is unknown"),
        (long_table("cata"), {"kind": "napping"}, "takes 2 column"),
        (long_table("cata"), {"value": "dry"}, "attribute and value go together"),
        (long_table("cata")[:0], {}, "Give it rows and columns"),
        (long_table("cata").iloc[:, :2], {}, "no column of answers"),
        (long_table("cata").iloc[:, [0, 1, 2, 2]], {}, "two columns named 'sweet'"),
        (with_cell("Sample", None), {}, "'Sample' names no product in row number 9"),
        (with_cell("dry", "4o"), {}, "column 'dry' .* holds '4o' in row 9"),
        (with_cell("dry", np.inf), {}, "infinite value in row 9"),
        (with_cell("dry", -(2**31), "cata"), {}, "how R stores a missing"),
        (long_table("cata").assign(Age=-(2**31)), {}, "column 'Age'.*how R stores a missing"),
        (
            with_cell("dry", 9, "jar"),
            {"kind": "jar"},
            "9 in 'dry' for subject 'C4' and product 'ed",
        ),
        (with_cell("dry", -1, "rata"), {"kind": "rata"}, "Ratings are 0 or more"),
        (pd.concat([long_table("sorting")] * 2), {}, "groups have no mean"),
    ],
)
def test_bad_input_is_named(table, options, message):
    with pytest.raises(ValueError, match=message):
        Panel.from_long(table, **KEYS | options)


def test_the_wrong_kind_of_object():
    with pytest.raises(TypeError, match="read_table"):
        from_long("export.csv")
    with pytest.raises(TypeError, match=r"Panel\.from_long"):
        Panel(long_table("cata"))
    with pytest.raises(TypeError, match="to_wide"):
        np.asarray(from_long(long_table("cata")))
