"""Describe the public interface. Run under a release, this writes that release's record."""

import dataclasses
import inspect
import json
import lzma
from importlib import import_module
from pathlib import Path

MODULES = "", "mbclusterwise", "clustblock", "clustvarlv", "estimators", "plots", "datasets"
MODULES += "r_compat", "spark"


def arguments(function):
    """Each argument's name, kind, and default where that is a plain value."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, str | int | float | tuple | None) else "optional"

    listed = inspect.signature(function).parameters.values()
    return [[item.name, item.kind.name, default(item.default)] for item in listed]


def interface(module_name):
    """From each public name, method and field to its arguments; None if it is not called."""
    module, found = import_module(f"pymbcw.{module_name}".rstrip(".")), {}
    for name in module.__all__:
        item = getattr(module, name)
        found[name] = None
        if dataclasses.is_dataclass(item):  # Users read these, and do not build them.
            fields = (field.name for field in dataclasses.fields(item))
            found |= {f"{name}.{field}": None for field in fields if field[0] != "_"}
        elif callable(item) and not (inspect.isclass(item) and issubclass(item, Exception)):
            found[name] = arguments(item)
        for member, value in inspect.getmembers(item) if inspect.isclass(item) else ():
            if member[0] != "_" and isinstance(value, property):
                found[f"{name}.{member}"] = None
            elif member[0] != "_" and getattr(value, "__module__", "").startswith("pymbcw"):
                found[f"{name}.{member}"] = arguments(value) if callable(value) else None
    return found


if __name__ == "__main__":
    record = json.dumps({name: interface(name) for name in MODULES}).encode()
    name = f"{import_module('pymbcw').__version__}.json.xz"
    Path(__file__).with_name(name).write_bytes(lzma.compress(record))
