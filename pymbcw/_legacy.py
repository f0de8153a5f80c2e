"""The old names of modules and classes, under which earlier releases' pickles ask for them."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

#: Version 0.1.0's modules, and where their classes are now. A package stands for all below it.
MOVED = {
    "_core.blocks": "_core.panels",
    "_core.multiblock": "_core.regression",
    "_input.cubes": "_input.threeway",
    "_input.groups": "_input.pccr",
    "_input.r_files": "_files.r_data",
    "_selection": "_results.hull",
    "datasets._clusterwise": "datasets._regression",
    "estimators._blocks": "estimators._panels",
    "estimators._clusterwise": "estimators._regression_clusterwise",
    "estimators._clusterwise_cv": "estimators._regression_cv",
    "estimators._clusterwise_forest": "estimators._regression_forest",
    "estimators._gates": "estimators._regression_gates",
    "estimators._multiblock": "estimators._regression_single",
    "plots._blocks": "plots._panels",
    "plots._blocks_graphs": "plots._panels_graphs",
    "plots._clusterwise_estimates": "plots._regression_estimates",
    "plots._clusterwise_maps": "plots._regression_maps",
    "plots._clusterwise_search": "plots._regression_search",
}


def _new_name(name: str) -> str | None:
    for old, new in MOVED.items():
        if f"{name}.".startswith(f"pymbcw.{old}."):
            return name.replace(old, new, 1)
    return None


class _OldModules:
    """An importer that makes, for an old name, an empty module that looks in the new one."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        new = _new_name(name) if name.startswith("pymbcw.") else None
        if new is None or find_spec(new) is None:
            return None
        return ModuleSpec(name, self, loader_state=new, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        new = import_module(module.__spec__.loader_state)
        vars(module)["__getattr__"] = lambda name: getattr(new, name)


def install() -> None:
    """Asked last, the importer sees only names that nothing else can import."""
    sys.meta_path.append(_OldModules())
