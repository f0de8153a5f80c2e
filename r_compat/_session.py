"""The R that rpy2 embeds: start it, or say what to install, and call the functions of bridge.R."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import metadata, resources
from pathlib import Path
from typing import Any

from pymbcw._files.r_data import parse_r
from pymbcw._results import NamedList
from pymbcw._results.render import some

from ._serialize import serialize

#: The versions whose numbers pymbcw gives.
MIRRORED = {"mbclusterwise": "1.0", "ClustBlock": "6.1.0", "ClustVarLV": "2.1.1"}
#: Earlier versions that lack some functions, and have the same code for the others.
SAME_CODE = {("ClustBlock", "5.0.0")}

_WHICH_RPY2 = (
    'With R 4.5 or later, run: pip install rpy2. With an older R, run: pip install "rpy2==3.5.17".'
)
_WITHOUT_R = "read_r, from_r, save_rds and compare_saved work without R."


class RUnavailableError(ImportError):
    """R, rpy2 or an R package is missing. The message says what to install.

    Examples
    --------
    >>> from pymbcw.r_compat import RUnavailableError
    >>> issubclass(RUnavailableError, ImportError)
    True
    """


class RError(RuntimeError):
    """R stopped with an error, whose message this one repeats.

    Examples
    --------
    >>> from pymbcw.r_compat import RError
    >>> issubclass(RError, RuntimeError)
    True
    """


def _start() -> Any:
    if not os.environ.get("R_HOME") and shutil.which("R") is None and os.name != "nt":
        raise RUnavailableError(
            "R was not found. Install it (on Debian or Ubuntu: apt install r-base), or set R_HOME "
            f"to its folder. rpy2 is needed too. {_WHICH_RPY2} {_WITHOUT_R}"
        )
    try:
        version = metadata.version("rpy2")
    except metadata.PackageNotFoundError:
        raise RUnavailableError(f"rpy2 is not installed. {_WHICH_RPY2} {_WITHOUT_R}") from None
    try:
        from rpy2 import rinterface

        rinterface.initr()
    except Exception as error:  # An R that is too old shows as a missing symbol of its library.
        raise RUnavailableError(
            f"rpy2 {version} could not start R ({type(error).__name__}: {error}). Check that R is "
            f"installed, that R_HOME is its folder if set, and that rpy2 suits it. {_WHICH_RPY2}"
        ) from error
    return rinterface


@cache
def _bridge() -> tuple[Any, Any]:
    rinterface = _start()
    source = resources.files(__package__).joinpath("bridge.R").read_text(encoding="utf-8")
    return rinterface, rinterface.evalr(f"local({{\n{source}\n}}, new.env(parent = baseenv()))")


@contextmanager
def _exchange(data: bytes = b"") -> Iterator[Path]:
    """A private file for bytes on their way: rpy2 reads R's raw vectors one byte at a time."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "exchange.rds")
        path.write_bytes(data)
        yield path


def request(task: str, **arguments: Any) -> bytes:
    """Run a task of bridge.R. The answer is a serialized list, which `answer_in` opens."""
    message = serialize({"task": task, "arguments": arguments})
    rinterface, serve = _bridge()
    with _exchange(message) as path:
        serve(rinterface.StrSexpVector([str(path)]))
        return path.read_bytes()


def answer_in(reply: bytes, doing: str) -> NamedList[Any]:
    answer = parse_r(reply)
    if "error" in answer:
        raise RError(f"R stopped in {doing}: {answer['error'].strip()}")
    return answer


def package_version(package: str) -> str | None:
    return answer_in(request("version", package=package), f"loading {package}")["value"]


def require_package(package: str) -> str:
    """Load an R package without attaching it, and return its version."""
    if not isinstance(package, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9.]*", package):
        raise ValueError(f"package={package!r} is no name of an R package. Check its spelling.")
    version = package_version(package)
    if version is None:
        remedy = f'install.packages("{package}")'
        if package in MIRRORED:
            exact = f'remotes::install_version("{package}", "{MIRRORED[package]}")'
            remedy += f", or for the version that pymbcw mirrors: {exact}"
        raise RUnavailableError(f"The R package {package} is not installed. In R, run: {remedy}")
    return version


def require_function(package: str, name: str) -> None:
    version = require_package(package)
    if not answer_in(request("exports", package=package, name=name), f"loading {package}")["value"]:
        raise RUnavailableError(
            f"{package} {version} has no function {name}; version {MIRRORED[package]} does. "
            f'In R, run: install.packages("{package}")'
        )


def r_object(data: bytes) -> Any:
    """The rpy2 object in serialized bytes, whatever converter the user has turned on."""
    rinterface, _ = _bridge()
    from rpy2 import robjects

    with robjects.default_converter.context(), _exchange(data) as path:
        value = rinterface.baseenv["readRDS"](rinterface.StrSexpVector([str(path)]))
        return robjects.default_converter.rpy2py(value)


def is_r_object(value: Any) -> bool:
    return any(kind.__module__.startswith("rpy2.") for kind in type(value).__mro__)


def python_value(value: Any) -> Any:
    """What `read_r` would give for an rpy2 object."""
    rinterface, _ = _bridge()
    with _exchange() as path:
        # Inside a list, a call is not evaluated on its way in.
        held = rinterface.ListSexpVector([value])
        rinterface.baseenv["saveRDS"](held, rinterface.StrSexpVector([str(path)]), compress=False)
        return parse_r(path.read_bytes())[0]


def load_dataset(name: str, package: str | None = None) -> Any:
    """Load a data set of an installed R package, as R's ``data`` does.

    Parameters
    ----------
    name : str
        Its name in R, such as ``"smoo"`` or ``"simdata.red"``.
    package : str, optional
        By default, the one of mbclusterwise, ClustBlock and ClustVarLV that has it.

    Returns
    -------
    object
        In the form that `pymbcw.read_r` gives.

    Examples
    --------
    >>> from pymbcw.r_compat import load_dataset
    >>> load_dataset("iris", "datasets").shape  # doctest: +SKIP
    (150, 5)
    """
    if not isinstance(name, str):
        raise TypeError(f"name must be the name of a data set, not {name!r}.")
    if package is not None:
        require_package(package)
    wanted = list(MIRRORED) if package is None else [package]
    found = answer_in(request("dataset", name=name, packages=wanted), f"loading {name}")["value"]
    if "data" in found:
        return found["data"]
    offered = f" Use one of {some(found['offered'], 40)}." if found["offered"] else ""
    absent = "".join(f' In R, install.packages("{p}") adds those of {p}.' for p in found["absent"])
    other = " Or name another package." if package is None else ""
    raise ValueError(f"name={name!r} is no data set of {some(wanted)}.{offered}{absent}{other}")
