"""Hold BLAS to one thread, and leave it as it was for the rest of the program."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, ClassVar

from threadpoolctl import ThreadpoolController


@cache
def _libraries(per_thread: bool) -> Any:
    """The BLAS libraries whose limit is the calling thread's, or else the whole process's."""
    import scipy.linalg  # noqa: F401  # The controller sees only the libraries already loaded.

    blas = ThreadpoolController().select(user_api="blas")
    paths = [
        library["filepath"]
        for library in blas.info()
        if per_thread
        == _limits_each_thread(library["internal_api"], library.get("threading_layer"))
    ]
    return blas.select(filepath=paths)


def _limits_each_thread(api: str, threading_layer: str | None) -> bool:
    return api == "mkl" or (api, threading_layer) == ("openblas", "openmp")


class _ProcessLimit:
    """Overlapping callers share one limit, and the last of them lifts it, on whichever thread."""

    lock = threading.Lock()
    holders = 0
    lowered: ClassVar[list[tuple[Any, int]]] = []

    @classmethod
    def acquire(cls) -> None:
        with cls.lock:
            if cls.holders == 0:
                # One that is already at one thread is under the user's limit: theirs to lift.
                libraries = _libraries(per_thread=False).lib_controllers
                cls.lowered = [(lib, lib.num_threads) for lib in libraries if lib.num_threads != 1]
                cls._set([(library, 1) for library, _ in cls.lowered])
            cls.holders += 1

    @classmethod
    def release(cls) -> None:
        with cls.lock:
            cls.holders -= 1
            if cls.holders == 0:
                # A count that is no longer 1 was set by someone else in the meantime, and stays.
                cls._set([(lib, count) for lib, count in cls.lowered if lib.num_threads == 1])

    @staticmethod
    def _set(counts: list[tuple[Any, int]]) -> None:
        for library, count in counts:
            library.set_num_threads(count)
        if counts:
            # threadpoolctl 3.8 ignores all other threads once one has set OpenBLAS's count, until
            # that thread leaves its outermost `with` block. This empty block hands control back.
            with _libraries(per_thread=False).limit(limits=None):
                pass


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Hold BLAS to one thread: our matrices are small, and sums then do not depend on the cores."""
    _ProcessLimit.acquire()
    try:
        if len(own := _libraries(per_thread=True)):
            with own.limit(limits=1):
                yield
        else:
            yield
    finally:
        _ProcessLimit.release()
