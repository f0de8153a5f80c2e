"""Time CLV3W beside R and TensorLy, its kernel against the processor's peak, and at scale."""

from __future__ import annotations

import importlib.util
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pymbcw import CLV3W, CLV3W_kmeans, select_three_way
from pymbcw._core import threeway as core
from pymbcw._core.threeway.partition import run_start
from pymbcw._random import RStream
from pymbcw.datasets import make_three_way

from ._harness import (
    Workload,
    argument_parser,
    in_fresh_process,
    peak_gflops,
    print_table,
    timed,
    timed_in_r,
    timed_in_turns,
)
from ._published import published

Rows = Iterator[dict[str, Any]]
SHAPES = {"coffee": (12, 84, 15), "ciders": (10, 10, 7)}
SIMULATED = (100, 250, 7)


def array(folder: Path | None, name: str) -> np.ndarray:
    found = published(folder, name)
    if found is not None:
        return np.asarray(found, dtype=float)
    return make_three_way(SHAPES[name], non_negative=True, noise=0.6, random_state=0).X


def simulated(shape: tuple[int, ...] = SIMULATED) -> np.ndarray:
    return make_three_way(shape, random_state=0).X


def total_loss(fit: Any) -> float:
    return float(fit.criterion.sum())


def coffee_here(folder: Path | None) -> tuple[Callable[[], Any], Callable[[Any], float]]:
    X = array(folder, "coffee")
    return partial(CLV3W_kmeans, X, 2, mode_scale=2, NN=True, init=50, random_state=1), total_loss


def coffee_in_r(folder: Path | None) -> tuple[float, float] | None:
    return timed_in_r(
        "ClustVarLV",
        "CLV3W_kmeans(X, 2, mode.scale = 2, NN = TRUE, init = 50)",
        setup="set.seed(1)",
        value="sum(fit$criterion)",
        X=array(folder, "coffee"),
    )


HEADLINE = [
    Workload(
        "`CLV3W_kmeans`, coffee, K = 2, NN, mode_scale 2, 50 starts", 500, coffee_here, coffee_in_r
    )
]


def compared(
    name: str, call: Callable[[], Any], loss: Callable[[Any], float], in_r: Any
) -> dict[str, Any]:
    seconds, fit = timed(call)
    r_seconds, r_loss = in_r or (None, None)
    return {
        "call": name,
        "seconds": seconds,
        "R seconds": r_seconds,
        "times faster": r_seconds and r_seconds / seconds,
        "loss": f"{loss(fit):.4f}",
        "R loss": r_loss and f"{r_loss:.4f}",
    }


def headline(folder: Path | None, with_r: bool) -> Rows:
    yield compared(HEADLINE[0].name, *coffee_here(folder), with_r and coffee_in_r(folder))


def corners(folder: Path | None, with_r: bool) -> Rows:
    """The hierarchy, and shapes that favour R."""
    ciders, coffee = array(folder, "ciders"), array(folder, "coffee")
    hierarchies = {"ciders": (ciders, False), "20 consumers of coffee, NN": (coffee[:, :20], True)}
    for name, (X, NN) in hierarchies.items():
        call = f"CLV3W(X, mode.scale = 2, NN = {str(NN).upper()}, gmax = 5, graph = FALSE)"
        yield compared(
            f"`CLV3W`, {name}",
            partial(CLV3W, X, 2, NN, gmax=5, graph=False, random_state=1),
            lambda fit: total_loss(fit.partition2),
            with_r and timed_in_r("ClustVarLV", call, value="sum(fit[[2]]$criterion)", X=X),
        )
    partitions = {
        "coffee, one cluster": (coffee, 1),
        "ciders, 6 clusters of 10 variables": (ciders, 6),
        "100 × 250 × 7": (simulated(), 2),
    }
    for name, (X, K) in partitions.items():
        call = f"{{set.seed(1); CLV3W_kmeans(X, {K}, init = 1)}}"
        yield compared(
            f"`CLV3W_kmeans`, {name}, one start",
            partial(CLV3W_kmeans, X, K, init=1, random_state=1),
            total_loss,
            with_r and timed_in_r("ClustVarLV", call, value="sum(fit$criterion)", X=X),
        )


def paper(folder: Path | None, with_r: bool) -> Rows:
    """The paper's own workloads, at its sizes."""

    def four_analyses(X: np.ndarray) -> None:
        for NN in (False, True):
            for common in (False, True):
                CLV3W_kmeans(X, 2, NN=NN, init=50, common_weights=common, random_state=0)

    lipids = make_three_way((8, 903, 5), 3, non_negative=True, random_state=0).X
    calls = {
        "Four analyses of 100 × 250 × 7, 50 starts": (partial(four_analyses, simulated()), 1500),
        "Generated 8 × 903 × 5, K = 3, 50 starts": (partial(CLV3W_kmeans, lipids, 3, init=50), 816),
        "`select_three_way`, coffee, 1 to 9 clusters": (
            partial(select_three_way, array(folder, "coffee"), 9, scaling="slices", random_state=0),
            None,
        ),
    }
    for name, (call, reported) in calls.items():
        yield {"call": name, "seconds": timed(call)[0], "seconds in the paper": reported}


def tensorly(folder: Path | None, with_r: bool) -> Rows:
    """One rank-one fit. Ours is the whole labelled call, with its eight starts."""
    if importlib.util.find_spec("tensorly") is None:
        print("TensorLy is not installed.")
        return
    from tensorly.decomposition import parafac

    for X in (array(folder, "coffee"), simulated(), simulated((200, 1000, 20))):
        X = X - X.mean(axis=0)
        seconds, fit = timed(partial(CLV3W_kmeans, X, 1, random_state=0))
        row = {"array": " × ".join(map(str, X.shape)), "ms": 1e3 * seconds}
        for start in ("svd", "random"):
            seconds, theirs = timed(partial(parafac, X, 1, init=start, random_state=0))
            row[f"TensorLy ms, {start} start"] = 1e3 * seconds
            row[f"our loss / theirs, {start}"] = (
                f"{total_loss(fit) / ((X - theirs.to_tensor()) ** 2).sum():.8f}"
            )
        yield row


def kernel(folder: Path | None, with_r: bool) -> Rows:
    """The counted additions and multiplications on cells, on one thread."""
    peak = peak_gflops()
    for X in (array(folder, "coffee"), simulated(), simulated((8, 903, 5))):
        problem = core.Slices.of(X - X.mean(axis=0)), core.Model(non_negative=True)
        starts = core.random_partitions(RStream(0), X.shape[1], 2, 50)
        seconds, runs = timed(
            lambda problem=problem, starts=starts: [
                run_start(problem, (labels, 2, seed)) for seed, labels in enumerate(starts)
            ]
        )
        rate = sum(run.flops for run in runs) / seconds / 1e9
        yield {
            "array": " × ".join(map(str, X.shape)),
            "GFLOP/s": rate,
            "peak GFLOP/s": peak,
            "share of peak": f"{rate / peak:.0%}",
        }


def threads(folder: Path | None, with_r: bool) -> Rows:
    for X in (array(folder, "coffee"), simulated()):
        call = partial(CLV3W_kmeans, X, 2, 2, True, 50, random_state=1)
        one, two = timed_in_turns({n: partial(call, n_jobs=n) for n in (1, 2)}).values()
        name = " × ".join(map(str, X.shape))
        yield {"array": name, "one thread": one, "two threads": two, "speed-up": one / two}


def _seconds_at(method: str, shape: tuple[int, ...]) -> float:
    call = {
        "CLV3W_kmeans": partial(CLV3W_kmeans, K=2, init=50),
        "CLV3W": partial(CLV3W, graph=False),
    }[method]
    X = simulated(shape)
    call(X[:5, :4])
    began = time.perf_counter()
    call(X, random_state=0)
    return time.perf_counter() - began


def scale(folder: Path | None, with_r: bool) -> Rows:
    for method, (n, p, q) in (("CLV3W_kmeans", SIMULATED), ("CLV3W", (100, 100, 7))):
        for shape in ((n, p, q), (10 * n, p, q), (n, 10 * p, q), (n, p, 10 * q)):
            seconds, megabytes = in_fresh_process(_seconds_at, method, shape)
            name = " × ".join(map(str, shape))
            yield {"call": f"`{method}`", "array": name, "seconds": seconds, "peak MB": megabytes}


SECTIONS = {
    "headline": ("CLV3W_kmeans beside R", headline),
    "corners": ("The three-way hierarchy and other corners, beside R", corners),
    "paper": ("The workloads of Cariou et al. (2020)", paper),
    "tensorly": ("One rank-one Parafac fit beside TensorLy", tensorly),
    "kernel": ("The Parafac kernel and the processor's peak", kernel),
    "threads": ("CLV3W_kmeans with 50 starts on two threads, in seconds", threads),
    "scale": ("CLV3W at ten times the samples, variables and occasions", scale),
}


def main() -> None:
    options = argument_parser(__doc__, SECTIONS).parse_args()
    for name in options.only:
        title, section = SECTIONS[name]
        print_table(title, section(options.data, not options.no_r))


if __name__ == "__main__":
    main()
