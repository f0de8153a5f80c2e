"""Labels, warnings and argument checks that the functions of this package share."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import Any

import pandas as pd

from .._core.panels.permutation import Permutations
from .._input import as_flag, as_int, require_memory
from .._parallel import Progress, thread_count
from .._random import RandomState, stream_for
from .._results import NamedList
from .._results.render import Section
from .._types import FloatArray


@lru_cache(maxsize=256)
def _index(labels: tuple[str, ...]) -> pd.Index:
    return pd.Index(labels, dtype=str)


def index_of(*labels: str) -> pd.Index:
    """An index of fixed labels. Making one costs more than a small analysis, so they are kept."""
    return _index(labels).copy()


def numbered(prefix: str, count: int) -> pd.Index:
    return index_of(*(f"{prefix}{number}" for number in range(1, count + 1)))


def by_cluster(items: Iterable[Any]) -> NamedList[Any]:
    return NamedList((f"Cluster {number}", item) for number, item in enumerate(items, 1))


def by_partition(items: Iterable[Any]) -> NamedList[Any]:
    return NamedList((f"partition{number}", item) for number, item in enumerate(items, 1))


class RowList(NamedList[pd.Series]):
    """A table as R's list of its rows. Panels are long, so the rows are made on first use."""

    def __init__(self, values: FloatArray, index: pd.Index, columns: pd.Index) -> None:
        self._table = pd.DataFrame(values, index, columns)

    @cached_property
    def _items(self) -> dict[str, pd.Series]:  # type: ignore[override]
        return dict(NamedList(self._table.iterrows()).items())

    def to_frame(self) -> pd.DataFrame:
        """The whole table, with one row a block."""
        return self._table.copy()

    def _sections(self) -> list[Section]:
        return [("", self._table)]


def check_flags(**flags: Any) -> None:
    for name, value in flags.items():
        as_flag(value, name)


def check_running(n_jobs: int | None, progress: bool | None) -> None:
    thread_count(n_jobs)
    Progress(0, "", progress)


def as_permutations(
    nperm: Any, random_state: RandomState, n_jobs: int | None, progress: bool | None, least: int = 1
) -> Permutations:
    check_running(n_jobs, progress)
    count = as_int(nperm, "nperm", least)
    require_memory(16 * count, f"Making {count:,} permutations", "Lower nperm.")
    return Permutations(count, stream_for(random_state), n_jobs, progress)


def print_countdown(count: int) -> None:
    print(*range(count - 1, -1, -1), sep="\n")
