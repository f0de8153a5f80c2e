"""Every call that a released version accepted is still accepted, and means the same."""

import json
import lzma
from importlib import import_module
from pathlib import Path

import pytest

from .released.interface import MODULES, interface

RECORD = Path(__file__).parent / "released" / "0.1.0.json.xz"
RELEASED = json.loads(lzma.decompress(RECORD.read_bytes()))


def broken(old, new):
    """The old arguments that have gone, moved or changed their default, and new required ones."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR"):
            continue
        new_place, new_kind, new_default = now.pop(name, (None, None, None))
        moved = kind != "KEYWORD_ONLY" and (new_place != place or new_kind == "KEYWORD_ONLY")
        if new_kind is None or moved or default not in ("required", new_default):
            yield name
    for name, (_, kind, default) in now.items():
        if default == "required" and not kind.startswith("VAR"):
            yield name


def is_still_there(module, path):
    """A field may have become a property, and a property a field or a constant."""
    owner, _, member = path.partition(".")
    return bool(member) and hasattr(
        getattr(import_module(f"pymbcw.{module}".rstrip(".")), owner), member
    )


@pytest.mark.parametrize("module", MODULES)
def test_released_names_and_arguments_remain(module):
    if module == "spark":
        pytest.importorskip("pyspark")
    now, faults = interface(module), {}
    for path, old in RELEASED[module].items():
        if path not in now and not (old is None and is_still_there(module, path)):
            faults[path] = "gone"
        elif old and (names := list(broken(old, now[path] or []))):
            faults[path] = names
    assert faults == {}


def test_a_moved_argument_is_noticed():
    a, b = (["a", "POSITIONAL_OR_KEYWORD", "1"], ["b", "POSITIONAL_OR_KEYWORD", "2"])
    assert list(broken([a], [b, a])) == ["a"] and list(broken([a], [a, b])) == []
