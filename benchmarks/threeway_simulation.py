"""Rerun the simulation of Cariou et al. (2020), beside its Tables 1 and 2, and its coffee study."""

from __future__ import annotations

import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from pymbcw import CLV3W_kmeans, ThreeWayClustering
from pymbcw.datasets import ThreeWayData, make_three_way

from ._harness import argument_parser, print_table
from ._published import published

DATA_TYPES = ("Common", "Common_NN", "Specific", "Specific_NN")
# The paper's names, with (common weights, non-negative loadings).
ANALYSES = {
    "Equal_NoNN": (True, False),
    "Equal_NN": (True, True),
    "NoEqual_NoNN": (False, False),
    "NoEqual_NN": (False, True),
}
# Analyses by data types.
PUBLISHED = {
    "Adjusted Rand index": [
        (0.8964, 0.9021, 0.6731, 0.5861),
        (-0.0029, 0.9081, -0.0025, 0.5763),
        (0.8897, 0.9022, 0.9095, 0.9221),
        (-0.0029, 0.9073, -0.0025, 0.8643),
    ],
    "Congruence of the components": [
        (1, 1, 0.8298, 0.8074),
        (1, 1, 0.8199, 0.8078),
        (1, 1, 0.9875, 1),
        (1, 1, 0.8154, 0.9757),
    ],
    "Congruence of the weights": [
        (0.9994, 0.9995, 0.9710, 0.9596),
        (0.9293, 0.9995, 0.9021, 0.9600),
        (0.9994, 0.9995, 0.9963, 0.9995),
        (0.9293, 0.9995, 0.9006, 0.9899),
    ],
}


def recovery(data: ThreeWayData, fit: ThreeWayClustering) -> list[float]:
    """The measures of PUBLISHED, with the clusters matched as suits the factors best."""
    scores = data.scores - data.scores.mean(axis=0)  # A fit sees only the centred array.
    scores /= np.linalg.norm(scores, axis=0)
    congruences = np.abs([scores.T @ fit.scores_, data.weights.T @ fit.weights_])
    matched = max(
        (congruences[:, [0, 1], order].mean(axis=1) for order in ([0, 1], [1, 0])), key=sum
    )
    # In the paper every variable has a cluster; one that was set aside gets an arbitrary one.
    labels = np.where(fit.labels_ < 0, np.arange(len(fit.labels_)) % 2, fit.labels_)
    return [adjusted_rand_score(data.labels, labels), *matched]


def run_design(replications: int, noises: list[float], init: str) -> pd.DataFrame:
    rows = []
    design = product(range(replications), ("low", "moderate", "perfect"), (False, True), noises)
    for seed, (_, congruence, non_negative, noise) in enumerate(design):
        data = make_three_way(
            weight_congruence=congruence, non_negative=non_negative, noise=noise, random_state=seed
        )
        data_type = DATA_TYPES[2 * (congruence != "perfect") + non_negative]
        for analysis, (common, NN) in ANALYSES.items():
            fit = ThreeWayClustering(
                non_negative=NN, common_weights=common, init=init, random_state=seed, n_jobs=-1
            ).fit(data.X)
            rows.append([analysis, data_type, *recovery(data, fit)])
    return pd.DataFrame(rows, columns=["analysis", "data", *PUBLISHED])


def beside_the_paper(results: pd.DataFrame, measure: str) -> Iterator[dict[str, str]]:
    means = results.groupby(["analysis", "data"])[measure].mean()
    for analysis, printed in zip(ANALYSES, PUBLISHED[measure], strict=True):
        yield {"analysis": analysis} | {
            data: f"{means[analysis, data]:.3f} ({theirs:.3f})"
            for data, theirs in zip(DATA_TYPES, printed, strict=True)
        }


def coffee_study(folder: Path | None) -> Iterator[dict[str, Any]]:
    X = published(folder, "coffee")
    if X is None:
        print("This needs the coffee data: give --data.")
        return
    for common, theirs in ((False, "22.7%"), (True, "22.5%")):
        fit = CLV3W_kmeans(X, 2, 2, NN=True, init=50, common_weights=common, random_state=1)
        yield {
            "weights": "common" if common else "by cluster",
            "VAF": f"{fit.vaf:.2%}",
            "in the paper": theirs,
            "sizes": np.count_nonzero(fit.loading, axis=0).tolist(),
            "set aside": len(fit.set_aside),
        }


def main() -> None:
    parser = argument_parser(__doc__, ("tables", "coffee"))
    parser.add_argument("--replications", type=int, default=10, help="arrays in each of 12 cells")
    parser.add_argument(
        "--noise", type=float, nargs="+", default=[0.3, 0.6], help="shares of the sum of squares"
    )
    parser.add_argument(
        "--init", choices=("random", "mixed"), default="random", help="random is the paper's"
    )
    options = parser.parse_args()
    if "tables" in options.only:
        began = time.perf_counter()
        results = run_design(options.replications, options.noise, options.init)
        for measure in PUBLISHED:
            print_table(f"{measure}: here (in the paper)", beside_the_paper(results, measure))
        print(f"\n{len(results)} analyses in {time.perf_counter() - began:.0f} s")
    if "coffee" in options.only:
        print_table("Coffee, two clusters with non-negative loadings", coffee_study(options.data))


if __name__ == "__main__":
    main()
