"""Every R function, given awkward data: the same result, a finite one, or a clear error."""

import copy
import inspect
import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.collections import Collection
from matplotlib.colors import to_hex

import pymbcw
from tests.bridge.grid import CASES

from . import awkward

FIRST_CASES = {case.function: case for case in reversed(CASES)}
each_function = pytest.mark.parametrize("case", FIRST_CASES.values(), ids=FIRST_CASES)
# These fields hold NA in R too: a copy of the input, and a distance that is given only if positive.
MAY_BE_MISSING = re.compile(r"/param/X|/weights_tests")


def assert_same(found, wanted):
    found, wanted = dict(awkward.leaves(found)), dict(awkward.leaves(wanted))
    assert found.keys() == wanted.keys()
    for path, values in wanted.items():
        if values.dtype.kind in "fiub":
            np.testing.assert_array_equal(found[path].astype(float), values.astype(float), path)


@each_function
@pytest.mark.filterwarnings("ignore:As in R, each gap")
def test_storage_changes_nothing_and_input_is_left_alone(case):
    arguments = case.arguments(1)
    before = copy.deepcopy(arguments)
    wanted = awkward.call(case, arguments)
    assert_same(arguments, before)
    for store in awkward.STORED:
        stored = {name: store(v) for name, v in arguments.items() if awkward.is_table(v)}
        if stored:
            assert_same(awkward.call(case, arguments | stored), wanted)


@each_function
@settings(max_examples=12)
@given(st.data())
@pytest.mark.filterwarnings("ignore:As in R, each gap")
def test_a_spoilt_argument_gives_a_finite_result_or_a_clear_error(case, data):
    arguments = case.arguments(1)
    tables = [name for name, value in arguments.items() if awkward.is_table(value)]
    if tables and data.draw(st.booleans()):
        name = data.draw(st.sampled_from(tables))
        value = awkward.SPOILT[data.draw(st.sampled_from(list(awkward.SPOILT)))](arguments[name])
    else:
        names = inspect.signature(getattr(pymbcw, case.function)).parameters
        name = data.draw(st.sampled_from([n for n in names if not n.lower().startswith("graph")]))
        value = data.draw(st.sampled_from(awkward.ODD_VALUES))
    try:
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            result = awkward.call(case, arguments | {name: value})
    except (TypeError, ValueError) as error:
        assert awkward.is_our_refusal(error), repr(error)
        return
    assert RuntimeWarning not in {warning.category for warning in told}
    if not any("will be NaN" in str(warning.message) for warning in told):
        usual = {
            re.sub(r"\d+", "", path) for path in awkward.not_finite(awkward.call(case, arguments))
        }
        gaps = {re.sub(r"\d+", "", path) for path in awkward.not_finite(result)} - usual
        assert [path for path in gaps if not MAY_BE_MISSING.match(path)] == []


def test_a_generic_lists_the_arguments_that_its_result_takes():
    case = FIRST_CASES["clustatis_kmeans"]
    with pytest.raises(TypeError, match=r"ClustatisPartition.*'type'.*It takes ngroups, Graph"):
        pymbcw.plot(awkward.call(case, case.arguments(1)), type="delta")


def test_a_row_without_any_value_is_named():
    X = awkward.SPOILT["a missing row"](FIRST_CASES["CLV"].arguments(1)["X"])
    with pytest.warns(UserWarning, match="X, row 'r2' .* no observed value"):
        fit = pymbcw.CLV_kmeans(X, method="directional", clust=2, nstart=2, random_state=1)
    assert fit.comp.isna().any(axis=1).tolist() == [row == "r2" for row in X.index]


@pytest.mark.parametrize("function", ["plot_var", "plot_var_clv3w"])
def test_maps_take_the_colours_of_r_and_name_a_wrong_argument(function):
    case = FIRST_CASES[function]
    drawn = awkward.call(case, case.arguments(1) | {"v_colors": ["red3", 2, "blue4"]})
    points = [found.get_facecolor() for found in drawn.figure_.findobj(Collection)]
    points += [found.get_edgecolor() for found in drawn.figure_.findobj(Collection)]
    assert {"#ff0000", "#d55e00"} <= {to_hex(colours[0]) for colours in points if len(colours)}
    for name, value in {"ax": "left", "v_colors": "redd"}.items():
        with pytest.raises((TypeError, ValueError), match=f"^{name} "):
            awkward.call(case, case.arguments(1) | {name: value})
