"""Across the package, reordering labelled input never changes a result in silence."""

import inspect
import re
import warnings
from functools import cache

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import pymbcw

from .comparing import assert_same
from .labelled_calls import CALLS, WITHOUT_TABLES

ABOUT_LABELS = re.compile(
    r"\border|label|\bnames?\b|fitted|align|that was clustered", re.IGNORECASE
)
AXES = [
    (name, argument, axis)
    for name, (_, arguments) in CALLS.items()
    for argument, labelled in arguments.items()
    for axis in labelled.axes
]


def run(name, **changed):
    function, arguments = CALLS[name]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(**{key: given.value for key, given in arguments.items()} | changed)
    return result, {str(warning.message) for warning in caught}


in_order = cache(run)


@pytest.mark.parametrize(("name", "argument", "axis"), AXES)
@settings(max_examples=2, phases=[Phase.generate])
@given(seed=st.integers(0, 10**6))
def test_the_result_is_the_same_by_name_or_the_user_is_told(name, argument, axis, seed):
    expected, usual_warnings = in_order(name)
    assert not any("by position" in text for text in usual_warnings)
    value = CALLS[name][1][argument].value
    order = np.random.default_rng(seed).permutation(value.shape[axis])
    order = order[::-1] if (np.diff(order) == 1).all() else order
    is_array = hasattr(value, "dims")
    moved = value.isel({value.dims[axis]: order}) if is_array else value.take(order, axis=axis)
    try:
        found, warned = run(name, **{argument: moved})
    except ValueError as refusal:
        assert ABOUT_LABELS.search(str(refusal)), refusal
    else:
        if not any(map(ABOUT_LABELS.search, warned - usual_warnings)):
            assert_same(found, expected)


def test_every_public_function_and_estimator_is_tried():
    public = {
        name
        for name in pymbcw.__all__
        if inspect.isfunction(item := getattr(pymbcw, name)) or hasattr(item, "get_params")
    }
    assert public - {re.match(r"\w+", name)[0] for name in CALLS} == WITHOUT_TABLES
