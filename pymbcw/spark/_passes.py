"""One pass over a DataFrame: summarise each partition, and merge the summaries in a fixed order.

A task returns its summary and changes nothing else, so a retried task counts once. The order of
the merges follows from the partitions' numbers, so no sum depends on which task ends first.
"""

from __future__ import annotations

import logging
import pickle
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Protocol, Self, TypeVar

import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql import DataFrame

from .. import __version__
from .._parallel import single_threaded_blas
from ._versions import require_version

_LOG = logging.getLogger("pymbcw.spark")
_SCHEMA = "part int, summary binary"
_CELLS_AT_ONCE = 2**21  # Arrow's batches leave each group too few rows for a fast product.
_MOST_MERGERS = 4
_DRIVER_BYTES = 64e6  # The driver receives this much, or else one summary.


class Summary(Protocol):
    def add(self, arrays: list[pa.Array]) -> None:
        """Take in rows, given by column."""

    def merge(self, other: Self) -> None:
        """Take in the rows of another summary."""


Kind = TypeVar("Kind", bound=Summary)


def _joined(batches: Iterable[pa.RecordBatch]) -> Iterator[list[pa.Array]]:
    def columns(held: list[pa.RecordBatch]) -> list[pa.Array]:
        return [chunks.combine_chunks() for chunks in pa.Table.from_batches(held).columns]

    held, size = [], 0
    for batch in batches:
        if batch.num_rows:
            held.append(batch)
            size += batch.nbytes
        if size >= 8 * _CELLS_AT_ONCE:
            yield columns(held)
            held, size = [], 0
    if held:
        yield columns(held)


def _packed(summary: Summary | None) -> Iterator[pa.RecordBatch]:
    if summary is not None:
        part = pa.array([TaskContext.get().partitionId()], pa.int32())
        yield pa.record_batch([part, pa.array([pickle.dumps(summary)])], ["part", "summary"])


def _merged(packed: Iterable[bytes]) -> Summary | None:
    total = None
    for summary in map(pickle.loads, packed):
        if total is None:
            total = summary
        else:
            total.merge(summary)
    return total


def _summarise_partition(
    version: str, begin: Callable[[], Summary], batches: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    require_version(version)
    summary = None
    with single_threaded_blas():
        for arrays in _joined(batches):
            summary = summary or begin()
            summary.add(arrays)
    yield from _packed(summary)


def _merge_partition(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    yield from _packed(_merged(cell.as_py() for batch in batches for cell in batch["summary"]))


def summarise(frame: DataFrame, begin: Callable[[], Kind], n_bytes: float, name: str) -> Kind:
    """The summary of all rows. ``begin`` makes an empty one; a full one has about ``n_bytes``."""
    began = time.perf_counter()
    n_mergers = int(min(max(_DRIVER_BYTES // n_bytes, 1), _MOST_MERGERS))
    merged = (
        frame.mapInArrow(partial(_summarise_partition, __version__, begin), _SCHEMA)
        .repartition(n_mergers, "part")
        .sortWithinPartitions("part")
        .mapInArrow(_merge_partition, _SCHEMA)
        .collect()
    )
    total = _merged(row.summary for row in sorted(merged, key=lambda row: row.part))
    _LOG.info("%s took %.1f s.", name, time.perf_counter() - began)
    return total or begin()  # type: ignore[return-value]
