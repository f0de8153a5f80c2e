"""Run the tasks of ``run_tasks`` on Spark's executors."""

from __future__ import annotations

import hashlib
import pickle
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from pyspark import cloudpickle
from pyspark.sql import SparkSession

from .. import __version__
from .._parallel import active_backend, run_tasks
from ._versions import require_version

_TASKS_PER_CORE = 4  # More would even out the load better, but each costs tens of milliseconds.
_BROADCASTS_KEPT = 4


@dataclass(frozen=True)
class _Report:
    """What became of one item."""

    outcome: Any
    refusal: Exception | None
    warned: list[tuple[str, type[Warning]]]


def _run_item(function: Callable[[Any, Any], Any], shared: Any, item: Any) -> _Report:
    outcome, refusal = None, None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            (outcome,) = run_tasks(function, shared, [item], progress=False)
        except (ValueError, TypeError) as error:
            refusal = error  # Bad input would fail again. Any other failure is Spark's to retry.
    return _Report(outcome, refusal, [(str(each.message), each.category) for each in caught])


def _run_batch(
    version: str, function: Callable[[Any, Any], Any], broadcast: Any, batch: bytes
) -> list[_Report]:
    require_version(version)
    # Each attempt unpacks its own copy, so a failed one leaves nothing behind in the worker.
    shared = pickle.loads(broadcast.value)
    return [_run_item(function, shared, item) for item in pickle.loads(batch)]


class _SparkBackend:
    def __init__(self, context: Any) -> None:
        self._context = context
        self._broadcasts: dict[bytes, Any] = {}  # by content, the least recently used first

    def _broadcast(self, shared: Any) -> Any:
        # cloudpickle also carries classes that were defined in a notebook, such as a gate.
        payload = cloudpickle.dumps(shared)
        key = hashlib.sha256(payload).digest()
        self._broadcasts[key] = self._broadcasts.pop(key, None) or self._context.broadcast(payload)
        self.release(keep=_BROADCASTS_KEPT)
        return self._broadcasts[key]

    def release(self, keep: int = 0) -> None:
        while len(self._broadcasts) > keep:
            broadcast = self._broadcasts.pop(next(iter(self._broadcasts)))
            if self._context._jsc is not None:  # A stopped context has dropped them itself.
                broadcast.destroy()

    def __call__(
        self, function: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]
    ) -> list[Any]:
        items = list(items)
        count = min(len(items), _TASKS_PER_CORE * self._context.defaultParallelism)
        # Dealt in turn, since a grid lists its costly points together.
        batches = [cloudpickle.dumps(items[first::count]) for first in range(count)]
        run = partial(_run_batch, __version__, function, self._broadcast(shared))
        dealt = self._context.parallelize(batches, count).map(run).collect()
        reports = [dealt[number % count][number // count] for number in range(len(items))]
        for report in reports:
            for message, category in report.warned:
                warnings.warn(message, category, stacklevel=2)
            if report.refusal is not None:
                raise report.refusal
        return [report.outcome for report in reports]


@contextmanager
def spark_backend(spark: SparkSession) -> Iterator[None]:
    """Run starts, folds and grid points as Spark tasks, within a ``with`` block.

    The data is broadcast once, and must fit in the memory of each executor. For one seed the
    result is the local one. It holds for fits that are called from the thread that entered the
    block, and takes the place of their ``n_jobs``.

    Parameters
    ----------
    spark : SparkSession
        Its executors need the same version of pymbcw as the driver.

    Yields
    ------
    None
        The broadcasts are freed when the block ends.

    See Also
    --------
    SparkClusterwiseRegressor : For rows that no one machine holds.

    Examples
    --------
    >>> from pymbcw import ClusterwiseRegressor, datasets
    >>> from pymbcw.spark import spark_backend
    >>> data = datasets.make_clusterwise(random_state=0)
    >>> model = ClusterwiseRegressor(n_init=4, random_state=0)
    >>> with spark_backend(spark):
    ...     criterion = model.fit(data.X, data.Y).criterion_
    >>> criterion == model.fit(data.X, data.Y).criterion_
    True
    """
    if not isinstance(spark, SparkSession):
        kind = f"{type(spark).__module__}.{type(spark).__name__}"
        raise TypeError(
            f"spark must be a SparkSession with its own driver (not Spark Connect), but is a "
            f"{kind}. Pass SparkSession.builder.getOrCreate()."
        )
    backend = _SparkBackend(spark.sparkContext)
    token = active_backend.set(backend)
    try:
        yield
    finally:
        active_backend.reset(token)
        backend.release()
