"""Check the docstrings of all public names with numpydoc. An argument keeps the names that hold it.

numpydoc's own command reads source files, and so misses docstrings that are assembled on import.
"""

from __future__ import annotations

import dataclasses
import inspect
import sys
from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from numpydoc.validate import validate

#: Every function and estimator in these is a method with a paper, and with neighbours.
METHODS = ("estimators", "mbclusterwise", "clustblock", "clustvarlv")
OTHERS = ("", "plots", "datasets", "r_compat", *(["spark"] if find_spec("pyspark") else []))
#: As in scikit-learn: the summary starts on the first line, may be a noun phrase and may stand
#: alone, and a returned value may have a name.
NEVER_ASKED = {"GL01", "GL02", "SS05", "ES01", "RT02"}


def _is_ours(item: Any) -> bool:
    return callable(item) and getattr(item, "__module__", "").startswith("pymbcw")


def public_names() -> Iterator[tuple[str, Any, set[str]]]:
    """Each public function, class and method once, with the checks that do not apply to it."""
    seen = set()
    for package in (*METHODS, *OTHERS):
        module = import_module(f"pymbcw.{package}".rstrip("."))
        for name in module.__all__:
            item = getattr(module, name)
            if not _is_ours(item) or item in seen:
                continue
            seen.add(item)
            is_method = package in METHODS and (inspect.isfunction(item) or hasattr(item, "fit"))
            waived = set() if is_method else {"SA01", "References"}
            if dataclasses.is_dataclass(item):  # Users read its Attributes, and never build one.
                waived |= {"PR01"}
            yield f"{module.__name__}.{name}", item, waived
            for member, value in inspect.getmembers(item) if inspect.isclass(item) else ():
                function = inspect.unwrap(getattr(value, "__func__", value))
                if member[0] != "_" and inspect.isfunction(function) and _is_ours(function):
                    if function not in seen and function.__name__ == member:
                        waived = {"SA01", "EX01", "References"}
                        yield f"{module.__name__}.{name}.{member}", function, waived
                    seen.add(function)


def complaints(path: str, item: Any, waived: set[str]) -> list[str]:
    errors = validate(path)["errors"]
    if "References\n" not in (item.__doc__ or ""):
        errors.append(("References", "section not found"))
    return [f"{path}: {code} {text}" for code, text in errors if code not in NEVER_ASKED | waived]


if __name__ == "__main__":
    wanted = sys.argv[1:] or [""]
    found = [
        complaint
        for path, item, waived in public_names()
        if any(text in f"{path} {item.__module__}" for text in wanted)
        for complaint in complaints(path, item, waived)
    ]
    print("\n".join([*found, f"Docstrings: {len(found)} complaint(s)"]))
    sys.exit(bool(found))
