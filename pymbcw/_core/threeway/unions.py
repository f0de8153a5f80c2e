"""The fits of unions of two clusters, which spare threads make ahead of need.

A fit depends on its pair alone, so the hierarchy is the same on any number of threads.
"""

from __future__ import annotations

import threading
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Self, TypeAlias

import numpy as np

from ..._kernels.parafac import Workspace
from ..._kernels.parafac_tree import MergeCosts
from ..._parallel import single_threaded_blas
from ..._types import FloatArray, IntArray
from .partition import Model
from .slices import Slices

Pair: TypeAlias = tuple[int, int]

_PAIRS_A_TASK = 16
_PAIRS_WHILE_WAITING = 4
_TASKS_A_HELPER = 2  # One runs while the next waits, so that no helper idles.
_MOST_AHEAD = 200  # Fits made long before their turn are often outdated by a merge.


class UnionFits:
    """``fits[a, b]`` is the union's factors, followed by the sum of squares that it explains.

    The caller keeps ``factors`` and ``successor`` current, and calls `forget` when it merges.
    """

    def __init__(
        self,
        slices: Slices,
        model: Model,
        seed: int,
        costs: MergeCosts,
        factors: FloatArray,
        successor: IntArray,
        n_helpers: int,
    ) -> None:
        self._seed, self._costs, self._factors, self._successor = seed, costs, factors, successor
        self._own, self._n_helpers = model.workspace(slices, 1), n_helpers
        self._ready: dict[Pair, FloatArray] = {}
        self._promised: dict[Pair, Future[dict[Pair, FloatArray]]] = {}
        self._tasks: list[Future[dict[Pair, FloatArray]]] = []
        self._closed = threading.Event()
        self._helpers = ThreadPoolExecutor(max(n_helpers, 1), "pymbcw")
        self._spare: SimpleQueue[Workspace] = SimpleQueue()
        for _ in range(n_helpers):
            self._spare.put(model.workspace(slices, 1, self._stop_if_closed))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed.set()
        self._helpers.shutdown(cancel_futures=True)

    def _stop_if_closed(self) -> None:
        if self._closed.is_set():
            raise CancelledError

    def _fit(
        self, workspace: Workspace, successor: IntArray, pairs: list[Pair]
    ) -> dict[Pair, FloatArray]:
        fits = np.empty((len(pairs), self._factors.shape[1] + 1))
        workspace.fit_unions(successor, self._factors, np.array(pairs, np.intp), self._seed, fits)
        return dict(zip(pairs, fits, strict=True))

    def _help(self, successor: IntArray, pairs: list[Pair]) -> dict[Pair, FloatArray]:
        """A merge may meanwhile overwrite a cluster's factors; its fits are then forgotten."""
        workspace = self._spare.get()
        try:
            with single_threaded_blas():
                return self._fit(workspace, successor, pairs)
        finally:
            self._spare.put(workspace)

    def _keep_helpers_busy(self) -> None:
        for task in [task for task in self._tasks if task.done()]:
            self._tasks.remove(task)
            for pair, fit in task.result().items():
                if self._promised.get(pair) is task:
                    del self._promised[pair]
                    self._ready[pair] = fit
        while len(self._tasks) < _TASKS_A_HELPER * self._n_helpers and (
            pairs := self._likeliest(_PAIRS_A_TASK)
        ):
            self._tasks.append(self._helpers.submit(self._help, self._successor.copy(), pairs))
            self._promised.update(dict.fromkeys(pairs, self._tasks[-1]))

    def _likeliest(self, count: int) -> list[Pair]:
        has_room = len(self._ready) < _MOST_AHEAD * self._n_helpers
        return self._costs.take_lowest(count) if has_room else []

    def __getitem__(self, pair: Pair) -> FloatArray:
        self._costs.take(*pair)
        while pair not in self._ready:
            self._keep_helpers_busy()
            if pair in self._ready:
                break
            # Waiting for a helper would leave Ctrl-C unseen, so this thread always fits something.
            others = self._likeliest(_PAIRS_WHILE_WAITING) if pair in self._promised else []
            if not others:
                self._promised.pop(pair, None)
            self._ready.update(self._fit(self._own, self._successor, others or [pair]))
        return self._ready.pop(pair)

    def forget(self, *clusters: int) -> None:
        """Drop the fits, made or promised, of clusters that have changed."""
        for fits in (self._ready, self._promised):
            for pair in [pair for pair in fits if pair[0] in clusters or pair[1] in clusters]:
                del fits[pair]
