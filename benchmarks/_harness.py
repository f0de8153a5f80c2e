"""What the benchmarks share: arguments, data, clocks, memory, R, and Markdown tables."""

from __future__ import annotations

import argparse
import multiprocessing
import os
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pymbcw._parallel import single_threaded_blas
from tests.rscript import has_r, run_r

os.environ.setdefault("MPLBACKEND", "Agg")


@dataclass(frozen=True)
class Workload:
    """One whole call, made in both languages. The functions are module-level, so they pickle."""

    name: str
    target: float  # Times faster than R.
    #: From the data folder (or None) to the call and a reader of its result's criterion. Where R
    #: cannot be seeded, the reader gives the criteria of many seeds.
    ours: Callable[[Path | None], tuple[Callable[[], Any], Callable[[Any], float | list[float]]]]
    #: From the data folder to R's seconds and criterion, as ``timed_in_r`` gives them.
    in_r: Callable[[Path | None], tuple[float, float] | None]
    lower_is_better: bool = True

    def run(self, folder: Path | None) -> tuple[float, list[float]]:
        """Our median seconds, and our criteria."""
        call, criterion = self.ours(folder)
        seconds, fit = timed(call, repeats=100)
        return seconds, np.atleast_1d(criterion(fit)).tolist()

    def verdict(self, ours: list[float], theirs: float) -> str:
        """Whether we are no worse than R. "NO" if R beats us with every seed."""
        gaps = np.subtract(ours, theirs) * (1 if self.lower_is_better else -1)
        share = np.mean(gaps <= 1e-6 * abs(theirs) + 1e-9)
        return "yes" if share == 1 else f"in {share:.1%} of {len(ours)} seeds" if share else "NO"


def argument_parser(
    description: str | None, sections: Iterable[str] = ()
) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    if names := list(sections):
        parser.add_argument(
            "--only", nargs="+", choices=names, default=names, help="the sections to run"
        )
    parser.add_argument(
        "--data",
        type=Path,
        help="a folder of published data files, for those that no installed R package holds",
    )
    parser.add_argument("--no-r", action="store_true", help="leave R out")
    return parser


def timed(call: Callable[[], Any], budget: float = 2.0, repeats: int = 15) -> tuple[float, Any]:
    """The median seconds of a call, and its result.

    The first run also loads modules, so it counts only if it uses up the budget by itself.
    """
    seconds: list[float] = []
    while len(seconds) <= repeats and sum(seconds) < budget:
        began = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - began)
    return float(np.median(seconds[1:] or seconds)), result


def timed_in_turns(calls: Mapping[Any, Callable[[], Any]]) -> dict[Any, float]:
    """The median seconds of rivals that take nine turns each, so that drift hits them alike."""
    turns = [[timed(call, 0.3, 50)[0] for call in calls.values()] for _ in range(9)]
    return dict(zip(calls, np.median(turns, axis=0).tolist(), strict=True))


def own_peak_megabytes() -> float:
    """The peak resident memory of this process (Linux); unlike rusage, not its parent's too."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) * 1024 / 1e6


def _measured(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, float]:
    return function(*arguments), own_peak_megabytes()


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """A module-level function's result, and the peak MB of the whole process that ran it."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, function, arguments).result()


def timed_in_r(
    package: str, call: str, *, setup: str = "", value: str = "NA", **inputs: Any
) -> tuple[float, float] | None:
    """Seconds of ``fit <- call`` in R, and the number ``value`` after it; None without R."""
    if not has_r(package):
        return None
    outputs = run_r(
        f"suppressMessages(library({package})); pdf(NULL)\n{setup}\n"
        f"seconds <- system.time(fit <- {call})[['elapsed']]\n"
        f"list(seconds = seconds, value = {value})",
        **inputs,
    )
    return outputs["seconds"].item(), outputs["value"].item()


def peak_gflops() -> float:
    """One core's measured peak: the best rate of a large double-precision matrix product."""
    size = 1500
    matrix = np.random.default_rng(0).random((size, size))
    other = matrix.copy()
    with single_threaded_blas():
        seconds = min(timed(lambda: matrix @ other, budget=0.5)[0] for _ in range(3))
    return 2 * size**3 / seconds / 1e9


def print_table(title: str, rows: Iterable[Mapping[str, Any]]) -> None:
    """Print rows as a Markdown table, each as soon as it is ready."""

    def text(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        return "-" if value is None else str(value)

    print(f"\n### {title}\n")
    for number, row in enumerate(rows):
        if number == 0:
            print(f"| {' | '.join(row)} |\n|{'---|' * len(row)}")
        print(f"| {' | '.join(map(text, row.values()))} |", flush=True)
