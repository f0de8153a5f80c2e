"""What a comparison allows for, and that it fails on all else. R's side is recorded."""

import copy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pymbcw.r_compat import compare, compare_saved, save_rds
from pymbcw.r_compat._compare import compare_with_reply
from pymbcw.r_compat._fields import Leaf, tree_from
from pymbcw.r_compat._functions import mirrored_functions
from pymbcw.r_compat._known_bugs import HIGHER_LOSS, TIED_MERGES
from pymbcw.r_compat._serialize import serialize

import pymbcw
from pymbcw import Dendrogram, NamedList
from pymbcw._files.r_data import parse_r

from . import samples
from .grid import RECORDED
from .record import SEED, recorded, replies

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def first_case(start):
    return next(case for case in RECORDED if case.name.startswith(start))


def with_status(report, status):
    return report.table.index[report.table["status"] == status].tolist()


def spoil(tree):
    """Move the largest value of every field by a fifth, and by 0.2 more."""
    if isinstance(tree, dict):
        for item in tree.values():
            spoil(item)
    elif isinstance(tree, Leaf) and tree.values.size:
        cells = tree.values = tree.values.copy()
        if not tree.is_numeric:
            cells.flat[0] = "wrong"
        elif np.isfinite(cells).any():
            largest = np.abs(cells) == np.abs(cells[np.isfinite(cells)]).max()
            cells[largest] += 0.2 * (cells[largest] + np.copysign(1, cells[largest]))
        else:
            cells.flat[0] = 1.0
    return tree


@pytest.mark.parametrize("function", mirrored_functions())
def test_a_wrong_cell_in_any_field_is_found(function, monkeypatch):
    case = next(case for case in RECORDED if case.function == function)
    plan = case.plan(SEED)
    calls = iter([spoil, lambda tree: tree])  # Ours is turned into a tree first.
    monkeypatch.setattr("pymbcw.r_compat._report.tree_from", lambda x: next(calls)(tree_from(x)))
    report = compare_with_reply(plan, plan.run_here(), replies()[case.name])
    assert not report.ok
    # A field has a note if arbitrary axes were left out of it.
    passed = report.table.query("status == 'agrees' and note == ''")
    assert passed.index.tolist() == []


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("mbpls_fast", {"option": "uniform"}),
        ("mbregular", {"gamma": 0.2001}),
        ("cw_tenfold", {"H": 1}),
        ("statis-", {"scale": True}),
        ("catatis_jar", {"beta": 0.11}),
        ("cluscata-gpmax=2-Noise_cluster=True-rhoparam", {"rhoparam": 0.66}),
        ("CLV-", {"sX": True}),
        ("CLV3W-", {"mode_scale": 2}),
        ("lm_CLV-method", {"shrinkp": 0.51}),
    ],
)
def test_a_result_of_other_settings_fails(name, change):
    case = first_case(name)
    plan = case.plan(SEED)
    report = compare_with_reply(plan, plan.run_here(**change), replies()[case.name])
    assert not report
    assert "DIFFERS from R" in repr(report)


def test_rs_rounding_is_allowed_and_no_more():
    _, ours, theirs = recorded("statis-")
    assert 0 < compare_saved(ours, theirs).table.loc["RV", "difference"] <= 0.005
    ours.RV.iloc[0, 1] = theirs["RV"].iloc[0, 1] + 0.0051
    assert with_status(compare_saved(ours, theirs), "DIFFERS") == ["RV"]


def test_an_axis_may_turn_only_in_all_of_its_fields():
    _, ours, theirs = recorded("statis-")
    ours.coord.iloc[:, 0] *= -1
    assert with_status(compare_saved(ours, theirs), "DIFFERS") == ["proj_config", "proj_objects"]
    ours.proj_objects = ours.proj_objects.copy()  # It is a view of proj_config.
    ours.proj_config[:, 0] *= -1
    ours.proj_objects[:, 0] *= -1
    assert compare_saved(ours, theirs).ok


def test_a_local_component_may_not_turn():
    _, ours, theirs = recorded("CLV_kmeans-method=local")
    ours.comp.iloc[:, 0] *= -1
    assert with_status(compare_saved(ours, theirs), "DIFFERS") == ["comp"]


def test_clusters_may_have_other_numbers_but_not_other_members():
    plan, ours, theirs = recorded("clustatis_kmeans-clust=[")
    swapped = plan.run_here(clust=[3 - label for label in plan.arguments["clust"]])
    report = compare_saved(swapped, theirs)
    assert report.ok
    assert report.notes == ["R has the same clusters under other numbers."]
    ours.group.iloc[0, 0] = 3 - ours.group.iloc[0, 0]
    assert with_status(compare_saved(ours, theirs), "DIFFERS") == ["group"]


@pytest.mark.parametrize(
    ("ours", "note"),
    [
        ({}, "no such field"),
        ({"x": [1.0, 2.0, 3.0]}, "shape"),
        ({"x": [1.0, np.nan]}, "missing values"),
        ({"x": pd.Series({"b": 1.0, "a": 2.0})}, "labels b, a"),
        ({"x": ["one", "two"]}, "one, two, where R has 1, 2"),
    ],
)
def test_a_difference_that_has_no_size_is_named(ours, note):
    report = compare_saved(ours, {"x": pd.Series({"a": 1.0, "b": 2.0})})
    assert not report.ok
    assert note in report.table.loc["x", "note"]


def test_nothing_to_compare_is_no_agreement():
    assert not compare_saved({}, {}).ok


def test_tolerance_is_relative():
    ours, theirs = {"x": [1000.5, 1.0]}, {"x": [1000.0, 1.0]}
    assert [compare_saved(ours, theirs, tolerance=t).ok for t in (1e-4, 1e-3)] == [False, True]


@pytest.mark.parametrize(
    ("name", "field", "note"),
    [
        ("clustRowsOnStatisAxes-nclust", "nbgCH", "total sum of squares"),
        ("catatis-Test_weights=True-nperm=30", "weights_tests/Random mean", "ignores nperm"),
        ("CLV3W-", "partition3/loading", "singular value"),
        ("plot_var_clv3w-mode_scale=3", "rows", "a second time"),
    ],
)
def test_a_known_bug_is_marked(name, field, note):
    case = first_case(name)
    plan = case.plan(SEED)
    report = compare_with_reply(plan, plan.run_here(), replies()[case.name])
    assert report.ok
    assert field in with_status(report, "R bug")
    assert note in report.table.loc[field, "note"]
    assert note in report._repr_html_()


def test_a_known_bug_excuses_only_the_value_that_it_gives():
    _, ours, theirs = recorded("clustRowsOnStatisAxes-nclust")
    other = copy.copy(theirs)
    other._items = dict(theirs.items()) | {"nbgCH": 99.0}
    assert with_status(compare_saved(ours, other), "DIFFERS") == ["nbgCH"]


@pytest.mark.parametrize(("height", "is_tie"), [(1.0, True), (1.1, False)])
def test_a_tie_between_merges_is_named_and_still_fails(height, is_tie):
    ours = Dendrogram.from_merges([(0, 1), (3, 2)], [1.0, 2.0], list("abc"))
    theirs = Dendrogram.from_merges([(1, 2), (3, 0)], [height, 2.0], list("abc"))
    report = compare_saved({"dend": ours}, {"dend": theirs})
    assert not report.ok
    assert any(TIED_MERGES in note for note in report.notes) == is_tie


def saved(result, folder):
    save_rds(result, folder / "fit.rds")
    return folder / "fit.rds"


def test_other_permutations_of_the_weights_must_be_near_ours():
    plan, _, theirs = recorded("catatis-Test_weights=True")
    ours = replace(plan, seed=SEED + 1).run_here()
    report = compare_saved(ours, theirs)
    assert report.ok
    assert "weights_tests/Dist with CV" in with_status(report, "not compared")
    assert "R's graphs use up random numbers" in repr(report)
    assert not compare_with_reply(plan, ours, replies()["catatis-Test_weights=True"]).ok
    ours.weights_tests[["Random mean", "Critical value"]] += 0.1
    assert "weights_tests/Random mean" in with_status(compare_saved(ours, theirs), "DIFFERS")


@pytest.mark.parametrize("by_subject", [False, True])
def test_r_cuts_a_pivot_by_position(by_subject):
    case = first_case("catatis-")
    plan = case.plan(SEED)
    levels = pd.MultiIndex.from_product(
        [samples.names("S", 8), samples.names("a", 6)], names=["subject", None]
    )
    table = 1 - plan.arguments["Data"].set_axis(levels, axis=1)
    table = table if by_subject else table.swaplevel(axis=1).sort_index(axis=1)
    plan = replace(plan, arguments=plan.arguments | {"Data": table})
    report = compare_with_reply(plan, plan.run_here(), replies()[case.name])
    assert not report.ok
    assert any("by position" in note for note in report.notes) != by_subject


def test_names_are_sorted_as_in_the_usual_locales():
    _, ours, theirs = recorded("change_cata_format2-capitals")
    wanted = ["a_9", "a1", "ann", "Ann", "Bob", "Émile", "eve", "zoe"]
    assert ours.NameSub == list(theirs["NameSub"]) == wanted
    report = compare_saved(ours, {"NameSub": sorted(wanted)})
    assert not report.ok
    assert "C locale" in report.notes[0]


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("imput_clv-directional", "overshoot"),
        ("imput_clv-local", None),
        ("CLV3W_kmeans-K=2-mode_scale=3", "equal inertias"),
        ("CLV3W_kmeans-K=2-mode_scale=2", None),
    ],
)
def test_a_fault_that_we_keep_is_pointed_out(name, fault):
    plan, ours, _ = recorded(name)
    report = compare_with_reply(plan, ours, replies()[first_case(name).name])
    assert report.ok
    kept = [note for note in report.notes if "that we keep" in note]
    assert [fault in note for note in kept] == ([True] if fault else [])


def test_only_a_higher_loss_in_r_is_put_down_to_r(tmp_path):
    X = samples.cube(2)
    best = pymbcw.CLV3W_kmeans(X, 2, NN=True, random_state=0)
    worse = copy.deepcopy(best)
    worse.criterion[0] += 1
    for ours, theirs, blamed in ((best, worse, True), (worse, best, False)):
        report = compare_saved(ours, saved(theirs, tmp_path))
        assert not report.ok
        assert any(HIGHER_LOSS in note for note in report.notes) == blamed


@pytest.mark.parametrize("NN", [False, True])
def test_the_passes_are_not_compared_where_r_moves_variables_at_random(NN):
    _, ours, theirs = recorded(f"CLV3W-mode_scale=2-NN={NN}")
    ours.tabres["iter"] += 1
    report = compare_saved(ours, theirs)
    assert report.ok == NN
    assert with_status(report, "not compared" if NN else "DIFFERS") == ["tabres/iter"]


def test_a_variable_without_a_loading_may_be_in_any_cluster(tmp_path):
    first, second = np.outer([1, -1, 0, 0], [1, 2]), np.outer([0, 0, 1, -1], [2, 1])
    X = np.stack([first, 2 * first, second, 3 * second, -0.1 * (first + second)], axis=1)
    ours, theirs = (
        pymbcw.CLV3W_kmeans(X, 2, NN=True, init=start, random_state=0)
        for start in ([1, 1, 2, 2, 1], [2, 2, 1, 1, 1])
    )
    report = compare_saved(ours, saved(theirs, tmp_path))
    assert report.ok, report
    assert "no loading" in report.notes[0]


def test_cw_multiblock_says_that_it_ran_from_rs_starts():
    case = first_case("cw_multiblock-G=2")
    plan = case.plan(SEED)
    report = compare_with_reply(plan, plan.run_here(), replies()[case.name])
    assert "from the same starts" in report.notes[1]
    assert len(report.ours.error) == len(plan.arguments["X"])


@pytest.mark.parametrize("winner", [0, 1])
def test_either_of_two_equally_good_starts_may_win_in_r(winner):
    plan = first_case("cw_multiblock-G=2").plan(SEED)
    labels, order = 1 + np.arange(14) % 2, np.arange(14)
    starts, orders = np.array([labels, 3 - labels]), np.array([order, order])
    theirs = plan.run_here(starts=starts[[winner]], orders=orders[:1], INIT=1)
    outcome = NamedList({"starts": starts, "orders": orders + 1, "result": theirs})
    assert plan.follow_r(None, outcome)[0].cluster.equals(theirs.cluster)


def test_a_saved_cw_multiblock_is_refitted_on_rs_partition():
    plan, ours, theirs = recorded("cw_multiblock-G=2")
    report = compare_saved(ours, theirs)
    assert report.ok
    assert "refitting R's partition" in report.notes[0]
    assert not compare_saved(plan.run_here(H=2), theirs).ok


def test_another_version_of_the_r_package_is_pointed_out():
    case = first_case("statis-")
    plan, reply = case.plan(SEED), replies()[case.name].replace(b"Block 5.0.0", b"Block 4.1.1")
    assert "mirrors version 6.1.0" in compare_with_reply(plan, plan.run_here(), reply).notes[1]


def test_a_file_is_compared_as_its_content_is(tmp_path):
    _, ours, theirs = recorded("clustatis_kmeans")
    path = tmp_path / "fits.rds"
    path.write_bytes(serialize({"fit": theirs, "other": 1}))
    assert parse_r(path.read_bytes())["fit"].r_class == ("clustatis",)
    assert compare_saved(ours, path, "fit").ok
    with pytest.raises(ValueError, match=r"not of R's class 'clustatis'.*It holds fit, other"):
        compare_saved(ours, path)
    with pytest.raises(TypeError, match="R's comes second"):
        compare_saved(path, ours)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: compare("clustatic"), ValueError, "Did you mean 'clustatis'"),
        (lambda: compare(np.eye(3), "statis"), TypeError, "It comes before the data"),
        (lambda: compare("statis", np.eye(3), blocks=[3]), TypeError, r"statis\(\): .*[bB]locks"),
        (lambda: compare("CLV", np.eye(3), random_state=2**31), ValueError, "random_state"),
        (
            lambda: compare("catatis", pymbcw.Panel.from_wide(samples.cata(1))),
            TypeError,
            r"Data is a Panel.*to_wide",
        ),
        (lambda: compare("CLV", np.eye(3), tolerance=-1), ValueError, "tolerance"),
        (lambda: compare("cw.multiblock", 1, 1, 1, sweeps=2), ValueError, "no argument sweeps"),
    ],
)
def test_bad_arguments_are_refused_before_r_starts(call, error, message, monkeypatch):
    monkeypatch.delattr("pymbcw.r_compat._session.request")
    with pytest.raises(error, match=message):
        call()
