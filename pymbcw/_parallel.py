"""Run independent tasks (starts, folds, grid points) on threads, or on a backend such as Spark."""

from __future__ import annotations

import math
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from functools import cache
from typing import Any, Self, TypeAlias, TypeVar

import joblib
import numpy as np

from . import _cgroups
from ._blas import single_threaded_blas as single_threaded_blas

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Backend: TypeAlias = Callable[[Callable[[Any, Any], Any], Any, Sequence[Any]], list[Any]]

#: When set, runs ``function(shared, item)`` for all items somewhere else, in order.
active_backend: ContextVar[Backend | None] = ContextVar("pymbcw_backend", default=None)

_PROGRESS_DELAY_SECONDS = 2.0
# `cancelled` is set on a thread for as long as it works on tasks.
_task = threading.local()


class _CancelledError(Exception):
    """Ends a task after Ctrl-C, or after another task has failed."""


@cache
def _cpu_quota() -> float:
    """joblib reads only the root group's quota, and a batch scheduler sets its own further down."""
    return _cgroups.cpu_quota()


def thread_count(n_jobs: int | None) -> int:
    """scikit-learn's convention: None is 1, -1 is every core, -2 all but one.

    Under ``joblib.parallel_config(n_jobs=k)``, None is k. So is "every core", which R's functions
    ask for by default.
    """
    if n_jobs is not None:
        if isinstance(n_jobs, bool) or not isinstance(n_jobs, int | np.integer):
            raise TypeError(f"n_jobs must be a whole number or None, not {n_jobs!r}.")
        if n_jobs == 0:
            raise ValueError("n_jobs=0 leaves no thread to work. Use 1, or -1 for every core.")
        if n_jobs > 0:
            return int(n_jobs)
    backend, configured = joblib.parallel.get_active_backend()
    if isinstance(backend, joblib.parallel.SequentialBackend) or not (n_jobs or configured):
        return 1
    if configured and configured > 0:
        allowed = int(configured)
    else:
        allowed = math.ceil(min(joblib.cpu_count(), _cpu_quota())) + 1 + (configured or -1)
    return max(1, allowed + 1 + int(n_jobs or -1))


def check_interrupt() -> None:
    """Call between short stretches of work: only the main thread sees Ctrl-C by itself."""
    cancelled = getattr(_task, "cancelled", None)
    if cancelled is not None and cancelled.is_set():
        raise _CancelledError


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Progress:
    """A progress bar. ``progress=None`` shows it after two seconds in a terminal or a notebook.

    Inside a task it stays hidden, since the tasks have their own.
    """

    def __init__(self, total: int, label: str, progress: bool | None = None) -> None:
        if progress is not None and not isinstance(progress, bool | np.bool_):
            raise TypeError(f"progress must be True, False or None, not {progress!r}.")
        wanted = _is_watched() if progress is None else progress
        self._wanted = wanted and getattr(_task, "cancelled", None) is None
        self._due = time.monotonic() + (0.0 if progress else _PROGRESS_DELAY_SECONDS)
        self._total, self._label, self._done = total, label, 0
        self._bar: Any = None
        self._lock = threading.Lock()

    def update(self, steps: int = 1) -> None:
        if not self._wanted:
            return
        with self._lock:
            self._done += steps
            if self._bar is not None:
                self._bar.update(steps)
            elif time.monotonic() >= self._due:
                from tqdm import tqdm

                self._bar = tqdm(
                    total=self._total, initial=self._done, desc=self._label, leave=False
                )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()


def run_tasks(
    function: Callable[[Shared, Item], Outcome],
    shared: Shared,
    items: Sequence[Item],
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
    label: str = "starts",
) -> list[Outcome]:
    """Return ``[function(shared, item) for item in items]``, with BLAS held to one thread.

    A backend pickles all three, and sends ``shared`` once: give it the data, and each item its
    seed. Called from inside a task, this runs in that task's thread.
    """
    threads = min(thread_count(n_jobs), len(items))
    if getattr(_task, "cancelled", None) is not None:
        nested = []
        for item in items:
            check_interrupt()
            nested.append(function(shared, item))
        return nested
    bar = Progress(len(items), label, progress)
    backend = active_backend.get()
    if backend is not None and len(items) > 1:
        return backend(function, shared, items)

    outcomes: list[Any] = [None] * len(items)
    failures: dict[int, BaseException] = {}
    cancelled = threading.Event()
    positions = iter(range(len(items)))
    queue_lock = threading.Lock()

    def work() -> None:
        position: int | None = -1
        try:
            _task.cancelled = cancelled
            while not cancelled.is_set():
                with queue_lock:
                    position = next(positions, None)
                if position is None:
                    break
                outcomes[position] = function(shared, items[position])
                bar.update()
        except _CancelledError:
            pass
        except BaseException as error:
            failures[-1 if isinstance(error, KeyboardInterrupt) else position or 0] = error
            cancelled.set()
        finally:
            _task.cancelled = None

    def work_beside() -> None:
        with single_threaded_blas():  # Some libraries keep a limit for each thread.
            work()

    workers = [threading.Thread(target=work_beside, name="pymbcw") for _ in range(threads - 1)]
    with bar, single_threaded_blas():
        try:
            for worker in workers:
                worker.start()
            work()
            for worker in workers:
                while worker.is_alive():
                    worker.join(0.2)  # Without a time limit, Windows would not deliver Ctrl-C.
        finally:
            cancelled.set()
    if failures:
        raise failures[min(failures)]
    return outcomes
