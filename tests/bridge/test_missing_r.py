"""A missing R, rpy2 or package gets a message that says what to install."""

import subprocess
import sys
from importlib import metadata
from types import SimpleNamespace

import numpy as np
import pytest
from pymbcw.r_compat import RUnavailableError, _session, compare, load_dataset, to_r

NEED_R = [
    lambda: compare("CLV", np.eye(3), method=1),
    lambda: load_dataset("smoo"),
    lambda: to_r([1, 2]),
]


@pytest.fixture(autouse=True)
def not_started(monkeypatch):
    monkeypatch.setattr(_session, "_bridge", _session._bridge.__wrapped__)


@pytest.mark.skipif(sys.platform == "win32", reason="there rpy2 finds R in the registry")
@pytest.mark.parametrize("call", NEED_R)
def test_without_r(call, monkeypatch, tmp_path):
    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RUnavailableError, match=r"R was not found.*apt install r-base.*R_HOME"):
        call()


@pytest.mark.parametrize("call", NEED_R)
def test_without_rpy2(call, monkeypatch, tmp_path):
    def version(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setenv("R_HOME", str(tmp_path))
    monkeypatch.setattr(metadata, "version", version)
    with pytest.raises(RUnavailableError, match=r"rpy2 is not.*install rpy2.*older R.*==3\.5\.17"):
        call()


def test_with_an_rpy2_that_is_too_new_for_r(monkeypatch, tmp_path):
    def initr():
        raise AttributeError("undefined symbol: R_getVar")

    monkeypatch.setenv("R_HOME", str(tmp_path))
    monkeypatch.setattr(metadata, "version", lambda name: "3.6.4")
    monkeypatch.setitem(
        sys.modules, "rpy2", SimpleNamespace(rinterface=SimpleNamespace(initr=initr))
    )
    with pytest.raises(RUnavailableError, match=r"rpy2 3\.6\.4 could not.*R_getVar.*==3\.5\.17"):
        to_r([1, 2])


def test_without_the_package(monkeypatch):
    monkeypatch.setattr(_session, "package_version", lambda package: None)
    remedy = r'install\.packages\("ClustVarLV"\).*install_version\("ClustVarLV", "2\.1\.1"\)'
    with pytest.raises(RUnavailableError, match=remedy):
        compare("CLV", np.eye(3), method=1)


def test_files_need_no_rpy2(tmp_path):
    code = (
        "import sys; sys.modules['rpy2'] = None\n"
        "import numpy, pymbcw; from pymbcw.r_compat import *\n"
        "fit = pymbcw.CLV(numpy.vander([1, 2, 3, 5], 4)[:, :3], method=2, graph=False)\n"
        "save_rds(fit, sys.argv[1])\n"
        "print(compare_saved(from_r(sys.argv[1]), pymbcw.read_r(sys.argv[1])).ok)"
    )
    command = [sys.executable, "-c", code, tmp_path / "fit.rds"]
    assert subprocess.check_output(command, text=True) == "True\n"
