"""The recipe of docs/r/reticulate.md, run as it stands there, and the entry point behind it."""

import os
import re
import subprocess
import sys
import sysconfig

import pytest
from pymbcw.r_compat import call_from_r, compare_saved
from pymbcw.r_compat._plan import ONLY_DRAW
from pymbcw.r_compat._serialize import serialize, with_class

import pymbcw
from pymbcw._files.r_data import parse_r
from tests.manual.pages import read_page
from tests.rscript import needs_r

from . import samples
from .grid import RECORDED
from .record import SEED, recorded

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def run_recipe(blocks, ending, folder):
    """Run those R blocks of the page, and return the value of `ending`."""
    if sys.platform == "linux" and not sysconfig.get_config_var("Py_ENABLE_SHARED"):
        pytest.skip("reticulate needs a Python with a shared library")
    code = re.findall(r"```r\n(.*?)```", read_page("r/reticulate.md"), re.DOTALL)
    assert len(code) == 4
    script = [*(code[number] for number in blocks), f"saveRDS({ending}, 'out.rds')"]
    (folder / "recipe.R").write_text("\n".join(script))
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
    run = subprocess.run(
        ["Rscript", "recipe.R"], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return pymbcw.read_r(folder / "out.rds")


@needs_r("reticulate")
def test_the_recipe_gives_pymbcws_results(tmp_path):
    ending = """list(
      cars = mtcars, fit = fit, groups = groups, model = model, predicted = predicted,
      error = tryCatch(pymbcw("CLV", mtcars, method = "other"), error = conditionMessage)
    )"""
    out = run_recipe([0, 1, 2], ending, tmp_path)
    fit = pymbcw.CLV(out.cars, method="directional", nmax=4, graph=False)
    assert compare_saved(fit, out.fit).ok
    assert out.groups.to_dict() == pymbcw.get_partition(fit, 2).to_dict()
    X = out.cars[["disp", "hp", "wt", "qsec"]]
    model = pymbcw.cw_multiblock(out.cars[["mpg"]], X, [2, 2], G=2, H=1, random_state=1)
    assert out.model.cluster.tolist() == model.cluster.tolist()
    assert compare_saved(model.predict(X[:5]), out.predicted).ok
    assert "method='other'" in out.error


@needs_r("reticulate", "ClustBlock")
def test_the_r_package_takes_the_result(tmp_path):
    ending = "list(smoo = smoo, summary = summary(panel, ngroups = 3))"
    out = run_recipe([0, 3], ending, tmp_path)
    fit = pymbcw.clustatis(out.smoo, [2] * 24, Graph_dend=False, Graph_bar=False)
    assert compare_saved(fit.summary(3), out["summary"]).ok


@pytest.mark.parametrize("function", sorted({case.function for case in RECORDED} - set(ONLY_DRAW)))
def test_every_function_takes_rs_values_and_answers_with_them(function):
    plan, ours, _ = recorded(next(case.name for case in RECORDED if case.function == function))
    arguments = plan.r_request()["arguments"]
    if plan.runner == "ade4":
        arguments["ktabX"] = as_ade4_ktab(arguments["ktabX"])
    if "random_state" in plan.mirrored.signature.parameters:
        arguments["random_state"] = float(SEED)
    if function == "get_weight":
        with pytest.raises(ValueError, match="does not keep Xr"):
            call_from_r(function, serialize(arguments))
        return
    answer = parse_r(bytes(call_from_r(plan.mirrored.r_name, serialize(arguments))))
    assert (report := compare_saved(ours, answer)).ok, report


def as_ade4_ktab(table):
    X, sizes = table["df"], table["blocks"]
    fields = {"a": X.iloc[:, : sizes[0]], "b": X.iloc[:, sizes[0] :], "blo": sizes}
    return with_class(fields | {"lw": [1 / len(X)] * len(X), "cw": [1.0] * X.shape[1]}, "ktab")


def test_arguments_may_go_by_position():
    X = samples.variables(1)
    answer = parse_r(bytes(call_from_r("stand_quali", serialize([X.gt(0).astype(str)]))))
    assert answer.shape == (18, 18)


@pytest.mark.parametrize("function", ONLY_DRAW)
def test_a_function_that_only_draws_is_refused(function):
    with pytest.raises(ValueError, match="only draws"):
        call_from_r(function, serialize([samples.variables(1)]))
