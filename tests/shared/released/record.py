"""Pickle one of every result and estimator, with what each answers, for later releases to open.

Run it from a built checkout of the release, with this file's path:

    python -c "import runpy; runpy.run_path('PATH/record.py', run_name='__main__')"
"""

import lzma
import pickle
from importlib.metadata import version
from pathlib import Path

import numpy as np

import pymbcw
from tests.bridge import samples
from tests.bridge.grid import CASES
from tests.shared import awkward

LIBRARIES = ("numpy", "pandas", "scikit-learn", "xarray")


def library_versions():
    return {name: version(name).split(".")[:2] for name in LIBRARIES}


def regressions():
    Y, X = samples.regression(1, 60)
    shared = {"blocks": {"a": ["x1", "x4"], "b": ["x2", "x3", "x5"]}}
    yield "single", pymbcw.MultiblockRegressor(2, **shared).fit(X, Y), {"predict": (X,)}
    shared |= {"n_init": 4, "random_state": 0}
    calls = {"predict": (X,), "predict_cluster_proba": (X,), "stability": (X, Y, 3)}
    calls |= {"bootstrap": (X, Y, 20)}
    for gate in ("forest", "knn", "centroid"):
        model = pymbcw.ClusterwiseRegressor(2, 1, gate=gate, **shared).fit(X, Y)
        yield f"clusterwise {gate}", model, calls
    yield "bootstrap", model.bootstrap(X, Y, 20), {}
    yield "stability", model.stability(X, Y, 3), {}
    model = pymbcw.ClusterwiseRegressorCV([1, 2], [1], cv=3, gate="centroid", **shared).fit(X, Y)
    yield "clusterwise cv", model, {"predict": (X,)}
    y, groups = Y["y1"], np.arange(60) % 6
    calls = {"predict": (X, groups), "transform": (X, groups), "assign_groups": (X, y, groups)}
    yield "pccr", pymbcw.PCCR(2, 1, n_init=3, random_state=0).fit(X, y, groups), calls
    model = pymbcw.PCCRCV([1, 2], [1], alpha=[0.5], cv=2, n_init=2, random_state=0).fit(
        X, y, groups
    )
    yield "pccr cv", model, calls


def clusterings():
    yield "statis", pymbcw.BlockClustering(blocks=8).fit(samples.profiles(1)), {}
    yield "cata", pymbcw.BlockClustering(blocks=8, method="cata").fit(samples.cata(1)), {}
    X, cube = samples.variables(1), samples.cube(1)
    yield "variables", pymbcw.VariableClustering(3).fit(X), {"transform": (X,)}
    model = pymbcw.ThreeWayClustering(n_init=4, random_state=0).fit(cube)
    yield "threeway", model, {"transform": (cube,)}
    yield "selection", pymbcw.select_three_way(cube, [1, 2, 3], n_init=3, random_state=0), {}
    yield "hull", pymbcw.chull([[1, 10], [2, 4], [3, 3], [4, 2.5]]), {}
    yield "dataset", pymbcw.datasets.make_clusterwise(12, 2, random_state=0), {}


def r_results():
    # The first and the last case of a function differ in every option.
    for cases in (CASES, CASES[::-1]):
        for case in {case.function: case for case in cases}.values():
            if not case.function.startswith(("plot", "data_biplot")):
                arguments = case.arguments(1)
                result, calls = awkward.call(case, arguments), {}
                if case.function == "cw_multiblock":
                    calls = {"predict": (arguments["X"],)}
                yield case.name, result, calls


def state(value):
    """Every number of a result, or of an estimator's fitted attributes."""
    if hasattr(value, "get_params"):
        names = [name for name in dir(value) if name.endswith("_") and not name.startswith("_")]
        value = {name: getattr(value, name) for name in names if hasattr(value, name)}
    leaves = awkward.leaves(value)
    return {path: values.tolist() for path, values in leaves if values.dtype.kind in "fiub"}


def works(value, method):
    try:
        getattr(value, method)()
    except (AttributeError, TypeError, ValueError):  # It has no such method, or needs arguments.
        return False
    return True


if __name__ == "__main__":
    import matplotlib.pyplot as plt

    entries = {}
    for name, value, calls in (*regressions(), *clusterings(), *r_results()):
        methods = [method for method in ("summary", "plot") if works(value, method)]
        plt.close("all")
        entries[name] = {
            "pickle": pickle.dumps((value, calls, value.summary() if "summary" in methods else 0)),
            "state": state(value),
            "methods": methods,
            "answers": {key: state(getattr(value, key)(*given)) for key, given in calls.items()},
        }
    stored = pickle.dumps({"libraries": library_versions(), "entries": entries})
    Path(__file__).with_name(f"{pymbcw.__version__}.pickle.xz").write_bytes(lzma.compress(stored))
