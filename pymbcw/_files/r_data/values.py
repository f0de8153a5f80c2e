"""The Python values that stand for R's lists and code."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..._results import NamedList


class RNamedList(NamedList[Any]):
    """A named list that remembers its class in R."""

    r_class: tuple[str, ...] = ()


class RList(list[Any]):
    """A list without names that remembers its class in R."""

    r_class: tuple[str, ...] = ()


@dataclass(frozen=True)
class RCode:
    """What has no value without R: a symbol, a function, an environment, a plot."""

    kind: str
    name: str = ""


@dataclass(frozen=True)
class RCall:
    """A call, which is never evaluated. An unnamed argument is keyed by its position from 1."""

    function: Any
    arguments: NamedList[Any]
