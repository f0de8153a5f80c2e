"""SparkClusterwiseRegressor beside one machine: on clusters that overlap, and on many rows.

Run as ``python -m benchmarks.spark``. Spark runs in local mode on two cores. The rows are
generated, and kept as Parquet in the temporary folder (160 bytes for each of the many rows).
"""

from __future__ import annotations

import logging
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from pymbcw import ClusterwiseRegressor, datasets
from tests.spark.cluster import local_cluster, why_unavailable

from ._harness import Workload, argument_parser, in_fresh_process, own_peak_megabytes, print_table

HEADLINE: list[Workload] = []  # R has no counterpart.

FEATURES, LABELS = [f"x{number}" for number in range(18)], ["y0", "y1"]
N_CLUSTERS, BLOCKS = 3, [9, 9]
OVERLAPPING_ROWS, HELD_OUT_ROWS, ROWS_A_FILE = 100_000, 200_000, 250_000


def session() -> AbstractContextManager[Any]:
    """One JVM with a heap of 1 GB, for the driver and both executor threads."""
    return local_cluster(2, {"spark.master": "local[2]"})


def seconds_of(call: Any, *arguments: Any) -> tuple[float, Any]:
    began = time.perf_counter()
    result = call(*arguments)
    return time.perf_counter() - began, result


def fit_on_spark(frame: Any, **settings: Any) -> tuple[dict[str, Any], Any]:
    """The seconds of the fit and of each pass, and the model."""
    from pymbcw.spark import SparkClusterwiseRegressor

    features = [name for name in frame.columns if name.startswith("x")]
    estimator = SparkClusterwiseRegressor(
        featuresCols=features, labelCols=LABELS, nClusters=N_CLUSTERS, **settings
    )
    log, passes = logging.getLogger("pymbcw.spark"), BufferingHandler(1000)
    log.setLevel(logging.INFO)
    log.addHandler(passes)
    seconds, model = seconds_of(estimator.fit, frame)
    log.removeHandler(passes)
    each = ", ".join(f"{record.args[1]:.1f}" for record in passes.buffer)
    return {"fit, s": seconds, "each pass, s": each}, model


def warm_up(frame: Any) -> None:
    fit_on_spark(frame.limit(2000).repartition(2), sampleSize=500, maxPasses=1)


def recovery(local: ClusterwiseRegressor, data: Any) -> dict[str, Any]:
    """Each row goes to the model of least residual. The true slopes are -1, 0 and 1."""
    predicted = np.einsum("nj,gqj->ngq", data.X, local.coef_) + local.intercept_
    residuals = (data.Y.to_numpy()[:, None] - predicted) / data.Y.std().to_numpy()
    labels = (residuals**2).sum(axis=2).argmin(axis=1)
    slopes, sizes = np.sort(local.coef_.mean(axis=(1, 2))), local.summary().clusters["rows"]
    return {
        "adjusted Rand": adjusted_rand_score(data.labels, labels),
        "mean slopes": ", ".join(f"{slope:.2f}" for slope in slopes),
        "sizes, %": ", ".join(f"{100 * size / len(labels):.1f}" for size in sizes),
        "criterion": local.criterion_,
    }


def overlapping(folder: Path) -> Iterator[dict[str, Any]]:
    design = {"n_clusters": N_CLUSTERS, "within": 0.3, "between": 0, "noise": 0.5}
    with session() as spark:
        for separation in (1, 0):
            data = datasets.make_clusterwise(
                OVERLAPPING_ROWS, 10, separation=separation, random_state=0, **design
            )
            data.X.join(data.Y).to_parquet(file := folder / f"{separation}.parquet")
            frame = spark.read.parquet(str(file))
            warm_up(frame)
            for name, settings in {"Spark": {}, "Spark, maxPasses=0": {"maxPasses": 0}}.items():
                times, model = fit_on_spark(frame, **settings)
                found = recovery(model.toLocal(), data)
                yield {"separation": separation, "fit": name, **times, **found}
            local = ClusterwiseRegressor(N_CLUSTERS, random_state=0, n_jobs=2)
            times = {"fit, s": seconds_of(local.fit, data.X, data.Y)[0], "each pass, s": None}
            yield {"separation": separation, "fit": "one machine", **times, **recovery(local, data)}


def simulate(n_rows: int, seed: int) -> Any:
    """Without noise in the coefficients, every seed draws from the same three models."""
    return datasets.make_clusterwise(
        n_rows, len(FEATURES), blocks=BLOCKS, n_clusters=N_CLUSTERS, coef_noise=0, random_state=seed
    )


def write_tables(folder: Path, n_rows: int) -> None:
    seed = 0
    for name, count in {"all": n_rows, "tenth": n_rows // 10, "new": HELD_OUT_ROWS}.items():
        (folder / name).mkdir()
        for begin in range(0, count, ROWS_A_FILE):
            data = simulate(min(ROWS_A_FILE, count - begin), seed := seed + 1)
            table = data.X.join(data.Y).assign(truth=data.labels.astype(np.int8))
            table.to_parquet(folder / name / f"{seed}.parquet", use_dictionary=False)


def quality(local: ClusterwiseRegressor, folder: Path) -> dict[str, float]:
    """On held-out rows. The true coefficients are 1, 0 and -1."""
    new = pd.read_parquet(folder / "new")
    slopes = local.coef_[np.argsort(-local.coef_.mean(axis=(1, 2)))]
    return {
        "adjusted Rand": adjusted_rand_score(new["truth"], local.predict_cluster(new[FEATURES])),
        "worst coefficient error": float(np.abs(slopes - simulate(9, 0).coef).max()),
    }


def jvm_peak_megabytes(spark: Any) -> float:
    """The peak resident memory of the JVM (Linux)."""
    pid = spark.sparkContext._jvm.java.lang.ProcessHandle.current().pid()
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) * 1024 / 1e6


def on_spark(folder: Path) -> list[dict[str, Any]]:
    """A tenth of the rows come first, so that the peaks show what the rest adds."""
    runs, models = [], []
    with session() as spark:
        new = spark.read.parquet(str(folder / "new"))
        warm_up(new)
        for name in ("tenth", "all"):
            times, model = fit_on_spark(spark.read.parquet(str(folder / name)), blocks=BLOCKS)
            peaks = {"driver Python, MB": own_peak_megabytes()}
            peaks["JVM, MB"] = jvm_peak_megabytes(spark)
            runs.append({"rows": sum(model.clusterSizes), **times, **peaks})
            models.append(model)
        for run, model in zip(runs, models, strict=True):
            discard = model.transform(new).write.format("noop").mode("append").save
            run[f"transform of {HELD_OUT_ROWS:,} rows, s"], _ = seconds_of(discard)
            run |= quality(model.toLocal(), folder)
    return runs


def on_one_machine(folder: Path) -> dict[str, float]:
    began = time.perf_counter()
    X, Y = (pd.read_parquet(folder / "all", columns=names) for names in (FEATURES, LABELS))
    model = ClusterwiseRegressor(N_CLUSTERS, blocks=BLOCKS, random_state=0, n_jobs=2).fit(X, Y)
    return {"read and fit, s": time.perf_counter() - began, **quality(model, folder)}


def main() -> None:
    parser = argument_parser(__doc__, ["overlap", "rows", "local"])
    parser.add_argument("--rows", type=int, default=10_000_000, help="the number of many rows")
    arguments = parser.parse_args()
    if arguments.rows < 500_000:
        parser.error("--rows must be at least 500000, so that a tenth of them exceeds the sample.")
    if reason := why_unavailable():
        print(f"Skipped the Spark benchmark: {reason}.")
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if "overlap" in arguments.only:
            print_table(f"Overlapping clusters, {OVERLAPPING_ROWS:,} rows", overlapping(folder))
        if {"rows", "local"}.intersection(arguments.only):
            write_tables(folder, arguments.rows)
        if "rows" in arguments.only:
            print_table("Spark, 20 columns", in_fresh_process(on_spark, folder)[0])
        if "local" in arguments.only:
            figures, peak = in_fresh_process(on_one_machine, folder)
            print_table(f"One machine, {arguments.rows:,} rows", [figures | {"peak, MB": peak}])


if __name__ == "__main__":
    main()
