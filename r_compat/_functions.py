"""The mirrored functions: their names in each language, and their packages."""

from __future__ import annotations

import difflib
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from ._session import MIRRORED

_DOTTED = (
    "cw.multiblock",
    "cw.predict",
    "cw.tenfold",
    "mbpls.fast",
    "mbpcaiv.fast",
    "plot_var.clv3w",
)
_FROM_ADE4 = ("dudi_pca", "ktab_data_frame")


@dataclass(frozen=True)
class Mirrored:
    name: str
    r_name: str
    package: str
    function: Callable[..., Any]

    @property
    def signature(self) -> inspect.Signature:
        return inspect.signature(self.function)


@cache
def mirrored_functions() -> dict[str, Mirrored]:
    r_names, found = {name.replace(".", "_"): name for name in _DOTTED}, {}
    for package in MIRRORED:
        module = import_module(f"pymbcw.{package.lower()}")
        for name in module.__all__:
            if inspect.isfunction(function := getattr(module, name)) and name not in _FROM_ADE4:
                found[name] = Mirrored(name, r_names.get(name, name), package, function)
    return found


def find_function(function: Any) -> Mirrored:
    """By its name in either language, or as the function itself."""
    name, known = getattr(function, "__name__", function), mirrored_functions()
    if not isinstance(name, str):
        raise TypeError(
            f"function must be a name such as 'clustatis', not a {type(function).__name__}. "
            "It comes before the data."
        )
    if (key := name.replace(".", "_")) not in known:
        close = difflib.get_close_matches(key, known, 1)
        hint = f"Did you mean {close[0]!r}?" if close else "Give a name such as 'clustatis'."
        raise ValueError(f"function={name!r} is not in {', '.join(MIRRORED)}. {hint}")
    return known[key]
