"""What a released version pickled opens whole, and gives the same answers."""

import lzma
import pickle
import pickletools
from importlib import import_module
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from sklearn.base import clone

from .released.record import library_versions, state

STORED = pickle.loads(
    lzma.decompress((Path(__file__).parent / "released" / "0.1.0.pickle.xz").read_bytes())
)
ENTRIES = STORED["entries"]
same_libraries = pytest.mark.skipif(
    library_versions() != STORED["libraries"],
    reason=f"pickles need the libraries that wrote them: {STORED['libraries']}",
)


def classes_in(stored):
    """The (module, name) pairs that a pickle imports, found without running it."""
    memo, texts = [], [None, None]
    for code, argument, _ in pickletools.genops(stored):
        if code.name == "MEMOIZE":
            memo.append(texts[-1])
        elif code.name != "FRAME":
            if code.name == "STACK_GLOBAL":
                yield tuple(texts)
            texts = [texts[-1], memo[argument] if code.name.endswith("GET") else argument]


def test_every_class_is_found_under_its_old_name():
    pairs = {pair for entry in ENTRIES.values() for pair in classes_in(entry["pickle"])}
    ours = {(module, name) for module, name in pairs if module.startswith("pymbcw")}
    assert ("pymbcw.estimators._clusterwise", "ClusterwiseRegressor") in ours
    assert [pair for pair in ours if not hasattr(import_module(pair[0]), pair[1])] == []


def test_an_old_package_does_not_invent_modules():
    with pytest.raises(ModuleNotFoundError):
        import_module("pymbcw._core.multiblock.nothing")


def assert_holds(found, wanted):
    assert wanted.keys() <= found.keys()
    for path, values in wanted.items():
        np.testing.assert_allclose(found[path], values, rtol=1e-9, atol=1e-12, err_msg=path)


@same_libraries
@pytest.mark.parametrize("name", ENTRIES)
def test_a_pickle_keeps_its_fields_and_its_answers(name):
    entry = ENTRIES[name]
    value, calls, summary = pickle.loads(entry["pickle"])
    assert_holds(state(value), entry["state"])
    assert_holds(state(pickle.loads(pickle.dumps(value))), entry["state"])
    for method, arguments in calls.items():
        assert_holds(state(getattr(value, method)(*arguments)), entry["answers"][method])
    assert repr(value) and repr(summary)
    if "summary" in entry["methods"]:
        assert repr(value.summary())
    if hasattr(value, "get_params"):
        assert clone(value).get_params().keys() == value.get_params().keys()


@same_libraries
def test_a_pickle_of_each_class_can_be_drawn():
    drawn = {}
    for entry in ENTRIES.values():
        value = pickle.loads(entry["pickle"])[0]
        if "plot" in entry["methods"] and type(value) not in drawn:
            drawn[type(value)] = value.plot()
            plt.close("all")
    assert len(drawn) > 10
    assert None not in drawn.values()
