"""The package as a whole: its names, its docstrings, and what it loads."""

import inspect
import re
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec

import pytest

import pymbcw
from tests.manual.pages import read_page

R_PACKAGES = ("mbclusterwise", "clustblock", "clustvarlv")
MODULES = [
    "pymbcw",
    *(f"pymbcw.{name}" for name in (*R_PACKAGES, "estimators", "plots", "datasets")),
]
MODULES += ["pymbcw.r_compat", *(["pymbcw.spark"] if find_spec("pyspark") else [])]


def public(module_name):
    module = import_module(module_name)
    items = {name: getattr(module, name) for name in module.__all__}
    return {name: item for name, item in items.items() if callable(item)}


def test_every_r_function_is_at_the_top_level():
    functions = {
        name: item
        for package in R_PACKAGES
        for name, item in public(f"pymbcw.{package}").items()
        if inspect.isfunction(item)
    }
    assert len(functions) == 50 + 2  # with ade4's two containers
    assert all(getattr(pymbcw, name) is item for name, item in functions.items())


@pytest.mark.parametrize("module_name", MODULES)
def test_every_public_name_has_a_docstring_with_an_example(module_name):
    lacking = [
        name for name, item in public(module_name).items() if ">>>" not in (item.__doc__ or "")
    ]
    assert lacking == []


def test_r_functions_load_no_heavy_library():
    code = (
        "import sys, pymbcw\n"
        "for package in sys.argv[1:]:\n"
        "    module = getattr(pymbcw, package)\n"
        "    [getattr(module, name) for name in module.__all__]\n"
        "heavy = {'matplotlib', 'sklearn', 'scipy.stats', 'rpy2', 'pyspark'}\n"
        "print(sorted(heavy & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, *R_PACKAGES], text=True) == "[]\n"


def test_every_public_name_is_in_the_reference():
    page = read_page("api/common.rst")
    modules = pymbcw.mbclusterwise, pymbcw.clustblock, pymbcw.clustvarlv, pymbcw.estimators
    elsewhere = {name for module in modules for name in module.__all__}
    names = {name for name in pymbcw.__all__ if not inspect.ismodule(getattr(pymbcw, name))}
    assert names - elsewhere - {"__version__"} == set(
        re.findall(r"\w+", page.split(":members:")[1])
    )
