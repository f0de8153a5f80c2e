"""Clusterwise multiblock regression: the paper's Table 8, other libraries, slow corners, scale.

python -m benchmarks.regression [--data FOLDER] [--only SECTION ...] [--no-r]
"""

from __future__ import annotations

import _thread
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from pymbcw import cw_multiblock, cw_predict, cw_tenfold, ktab_data_frame, mbpcaiv_fast, mbpls_fast
from pymbcw._core.regression import Method, Scaling
from pymbcw._core.regression.units import Layout, Units, floor_of
from pymbcw._kernels.reassign import Partition
from pymbcw._parallel import run_tasks
from pymbcw.datasets import make_clusterwise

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
from ._real_data import simdata

Rows = Iterator[dict[str, Any]]
_R_FRAMES = "X <- as.data.frame(X); Y <- as.data.frame(Y)"
# Bougeard et al. (2018), Table 8, on four cores.
_PAPER = (
    *("44.8 s", "1.72 min", "2.24 min", "4.57 min", "2.04 min", "4.22 min", "42.6 min", "1.79 h"),
    *("5.33 min", "9.57 min", "26.1 min", "32.3 min", "16.6 min", "29.6 min", "1.76 h", "2.92 h"),
)


def generated(n_rows: int, width: int, **options: Any) -> dict[str, Any]:
    """Y, X and blo in the design of Table 8."""
    data = make_clusterwise(n_rows, width, separation=2, within=0.7, random_state=0, **options)
    return {"Y": data.Y, "X": data.X, "blo": data.blo}


def in_r(data: dict[str, Any], **options: Any) -> tuple[float, float] | None:
    arguments = {"option": "none", "method": "mbpls", "parallel.level": "high"} | options
    text = ", ".join(f"{name} = {value!r}" for name, value in arguments.items())
    call = f"cw.multiblock(Y, X, blo, {text})"
    return timed_in_r("mbclusterwise", call, setup=_R_FRAMES, value="min(fit$error)", **data)


def _simdata(folder: Path | None) -> dict[str, Any]:
    X, Y = simdata(folder)
    return {"Y": Y, "X": X, "blo": [5, 5]}


def _square(_: Path | None) -> dict[str, Any]:
    return generated(100, 100)


def _ours(
    source: Callable[[Path | None], dict[str, Any]], options: dict[str, Any], folder: Path | None
) -> tuple[Callable[[], Any], Callable[[Any], list[float]]]:
    call = partial(cw_multiblock, **source(folder), **options, random_state=1)
    # R seeds itself from the clock, and where one sweep ends varies by a tenth from run to run.
    return call, lambda _: [call(random_state=seed).error[-1] for seed in range(500)]


def _theirs(
    source: Callable[[Path | None], dict[str, Any]], options: dict[str, Any], folder: Path | None
) -> tuple[float, float] | None:
    return in_r(source(folder), **options)


def _workload(name: str, target: float, source: Any, **options: Any) -> Workload:
    options |= {"method": "mbpcaiv", "G": 2}
    return Workload(
        name, target, partial(_ours, source, options), partial(_theirs, source, options)
    )


HEADLINE = [
    _workload("`cw_multiblock`, simdata, MBRA, G = 2, H = 1, 20 starts", 5000, _simdata, H=1),
    _workload(
        "`cw_multiblock`, 100 × 100, MBRA, G = 2, H = 10, 2 starts", 1000, _square, H=10, INIT=2
    ),
]


def table_8(*_: Any) -> Rows:
    designs = product((100, 500), (20, 100), (1, 10), (2, 5))
    for (n_rows, width, H, G), paper in zip(designs, _PAPER, strict=True):
        data = generated(n_rows, width, n_clusters=G)
        call = partial(cw_multiblock, **data, G=G, H=H, method="mbpcaiv", random_state=1)
        yield {"N": n_rows, "J": width, "H": H, "G": G, "paper": paper, "seconds": timed(call)[0]}


def libraries(*_: Any) -> Rows:
    """One standardised PLS fit. ikpls is left out unless it is installed."""
    from sklearn.cross_decomposition import PLSRegression

    from pymbcw import MultiblockRegressor

    shapes = [(400, 10, 3, 2), (500, 100, 2, 10), (60, 20_000, 1, 5), (100_000, 50, 3, 5)]
    for n_rows, width, n_responses, H in shapes:
        data = generated(n_rows, width, n_targets=n_responses, blocks=1)
        X, Y = (np.ascontiguousarray(data[name]) for name in "XY")
        row = {"rows × columns, Q, H": f"{n_rows:,} × {width:,}, {n_responses}, {H}"}
        fits = {
            "pymbcw": partial(MultiblockRegressor(H).fit, X, Y),
            "scikit-learn": partial(PLSRegression(H).fit, X, Y),
        }
        if find_spec("ikpls"):
            from ikpls.numpy import PLS

            for number in (1, 2) if width < 1000 else (1,):
                fits[f"ikpls {number}"] = partial(PLS(number).fit, X, Y, H)
        seconds = timed_in_turns(fits)
        if of_ikpls := [seconds.pop(name) for name in fits if name.startswith("ikpls")]:
            seconds["ikpls (its faster algorithm)"] = min(of_ikpls)
        yield row | {f"{name}, ms": 1e3 * value for name, value in seconds.items()}


def _trial_flops(method: Method, Q: int) -> float:
    """A multiplication and an addition count as two; the eigenvector and the moves as nothing."""
    J, H = method.n_predictors, method.n_components
    each = 2 * J**2 + J * (Q**2 + 7 * Q + 9 + 2 * (H - 1))
    if method.gamma < 1:
        each += 2 * (method.block_sizes**2).sum() + J * (4 * Q + 2 + 2 * (H - 1))
    return float(H * each)


def kernel(*_: Any) -> Rows:
    peak = peak_gflops()
    for (width, H), gamma in product([(10, 1), (20, 10), (100, 10)], (1.0, 0.0)):
        data = generated(1000, width, noise=3)
        rows = Scaling.learn(data["X"].to_numpy(), data["Y"].to_numpy())[1]
        method = Method(np.array(data["blo"]), H, gamma, False)
        floor, order = floor_of(np.full(width, 999.0)), np.arange(1000)
        units = Units(method, Layout.FULL, floor, method.block_at, np.ones(1000), rows)
        seconds = []
        for _ in range(9):
            partition = Partition(units, (order // 500).astype(np.intc), 2, H, 2)
            partition.rebuild(1000, 2)
            began = time.perf_counter()
            partition.visit(order, 0.0, False, np.empty(1000))
            seconds.append((time.perf_counter() - began) / partition.trials)
        rate = _trial_flops(method, 2) / min(seconds) / 1e9
        yield {
            "trial": f"{'MBPLS' if gamma else 'MBRA'}, J = {width}, H = {H}",
            "µs": 1e6 * min(seconds),
            "GFLOP/s": rate,
            "share of peak": f"{rate / peak:.0%} of {peak:.0f}",
        }


def threads(*_: Any) -> Rows:
    """The first row is the processor's own limit: its two cores may share one vector unit."""
    matrix = np.ones((300, 300))
    products = partial(run_tasks, lambda shared, _: (shared @ shared)[0, 0], matrix, range(100))
    calls = {"BLAS matrix products": products}
    for n_rows, width, H in [(400, 10, 1), (5000, 20, 3), (500, 100, 10)]:
        options = {"G": 2, "H": H, "method": "mbpcaiv", "random_state": 1}
        name = f"MBRA, {n_rows:,} × {width}, H = {H}, 20 starts"
        calls[name] = partial(cw_multiblock, **generated(n_rows, width), **options)
    for name, call in calls.items():
        one, two = timed_in_turns({n: partial(call, n_jobs=n) for n in (1, 2)}).values()
        yield {"work": name, "one thread, s": one, "two threads, s": two, "gain": one / two}


def corners(_: Path | None, with_r: bool) -> Rows:
    plain, regular = generated(60, 20), {"method": "mbregular", "Gamma": 0.5}
    cases: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
        "uniform weights": (plain, {"option": "uniform"}),
        "`mbregular`": (plain, regular),
        "`mbregular`, uniform weights": (plain, regular | {"option": "uniform"}),
        "one block, MBRA": (generated(60, 20, blocks=1, n_targets=3), {"method": "mbpcaiv"}),
        "rank-deficient clusters, MBRA": (generated(60, 70, n_targets=3), {"method": "mbpcaiv"}),
        "50 responses": (generated(60, 20, n_targets=50), {}),
    }
    for name, (data, options) in cases.items():
        options = options | {"G": 2, "H": 2, "INIT": 2}
        theirs = in_r(data, **options) if with_r else None
        yield _compared(f"60 rows, {name}", partial(cw_multiblock, **data, **options), theirs)
    dudi = "library(ade4); y <- dudi.pca(Y, center = FALSE, scale = FALSE, scannf = FALSE)"
    setup = f"{_R_FRAMES}; {dudi}; x <- ktab.data.frame(X, blo)"
    setup += "; model <- cw.multiblock(Y, X, blo, 'none', 2, 1, 2, 'mbpls', NULL, 'high')"
    ktab, Y = ktab_data_frame(plain["X"], plain["blo"]), plain["Y"]
    calls = {
        "mbpls.fast(y, x, H = 3)": lambda: mbpls_fast(Y, ktab, H=3),
        "mbpcaiv.fast(y, x, H = 3)": lambda: mbpcaiv_fast(Y, ktab, H=3),
        "cw.predict(X, model)": lambda: cw_predict(plain["X"], cw_multiblock(**plain, G=2, H=1)),
        "cw.tenfold(Y, X, blo, 'none', 1, 2, 10, 2, 'mbpls', NULL, 'high')": lambda: cw_tenfold(
            **plain, G=1, H=2
        ),
    }
    for code, call in calls.items():
        theirs = timed_in_r("mbclusterwise", code, setup=setup, **plain) if with_r else None
        yield _compared(f"60 rows, `{code.split('(')[0].replace('.', '_')}`", call, theirs)


def _compared(name: str, call: Callable[[], Any], theirs: Any) -> dict[str, Any]:
    seconds = timed(call, 0.5)[0]
    ratio = theirs and theirs[0] / seconds
    return {"call": name, "seconds": seconds, "R": theirs and theirs[0], "times faster": ratio}


def _one_fit(n_rows: int, width: int, n_blocks: int, method: str, option: str) -> float:
    rng = np.random.default_rng(0)
    X, blo = rng.normal(size=(n_rows, width)), [width // n_blocks] * n_blocks
    Y = X[:, :3] * rng.choice([-1, 1], size=(n_rows, 1)) + rng.normal(size=(n_rows, 3))
    return timed(partial(cw_multiblock, Y, X, blo, option, 2, 2, method=method), 1)[0]


def growth(*_: Any) -> Rows:
    shapes = [(400, 20, 2), (4000, 20, 2), (400, 200, 2), (400, 200, 20)]
    shapes += [(60, 20_000, 2), (60, 20_000, 200)]
    for shape, (method, option) in product(shapes, [("mbpls", "uniform"), ("mbpcaiv", "none")]):
        seconds, megabytes = in_fresh_process(_one_fit, *shape, method, option)
        yield dict(zip(("rows", "columns", "blocks"), shape, strict=True)) | {
            "method": method,
            "seconds": seconds,
            "peak MB": megabytes,
        }


def interrupt(*_: Any) -> Rows:
    """Seconds from Ctrl-C until the call has ended and its threads have stopped."""
    # A shell starts its background jobs with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for n_rows, width, method in [(200_000, 20, "mbpls"), (2000, 400, "mbpcaiv")]:
        data = generated(n_rows, width, noise=3)
        timer = threading.Timer(2.0, _thread.interrupt_main)
        timer.start()
        due = time.perf_counter() + 2.0
        try:
            cw_multiblock(**data, G=4, H=10, INIT=200, method=method, sweeps=None)
        except KeyboardInterrupt:
            for thread in threading.enumerate():
                if thread.name == "pymbcw":
                    thread.join()
            yield {"fit": f"{n_rows:,} × {width}, {method}", "seconds": time.perf_counter() - due}


SECTIONS = {
    "table8": ("MBRA, 20 starts, beside Table 8 of Bougeard et al. (2018)", table_8),
    "libraries": ("One PLS fit", libraries),
    "kernel": ("The reassignment kernel on one core", kernel),
    "threads": ("Threads", threads),
    "corners": ("Slow corners beside R", corners),
    "growth": ("Larger data: G = 2, H = 2, 20 starts", growth),
    "interrupt": ("Ctrl-C", interrupt),
}


def main() -> None:
    options = argument_parser(__doc__, SECTIONS).parse_args()
    warnings.filterwarnings("ignore", "A cluster has")
    for name in options.only:
        title, section = SECTIONS[name]
        print_table(title, section(options.data, not options.no_r))


if __name__ == "__main__":
    main()
