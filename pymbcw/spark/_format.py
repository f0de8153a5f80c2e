"""Format 1 of a stored model: a JSON description and named arrays, as the manual gives them.

Users keep these files, so every stored name is spelled out here and follows no class of ours. To
change what is stored, raise ``FORMAT_VERSION``, go on reading format 1, and keep its test.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core.regression import ClusterwiseFit, Method, Model, Scaling
from .._core.regression.gates import OneCluster
from .._core.regression.trees import Trees
from ..estimators._regression_forest import ForestGate
from ._columns import Columns
from ._fitted import Fitted, blocks_of

FORMAT_VERSION = 1

# Stored name: the field of Model, and its axes (predictors, responses, components, blocks).
_CLUSTER_ARRAYS = {
    "xMean": ("x_mean", "J"),
    "yMean": ("y_mean", "Q"),
    "weights": ("weights", "JH"),
    "xLoadings": ("x_loadings", "JH"),
    "yLoadings": ("y_loadings", "QH"),
    "scoreSquares": ("score_squares", "H"),
    "eigenvalues": ("eigenvalues", "H"),
    "blockShares": ("block_shares", "KH"),
    "columnFactors": ("column_factors", "J"),
    "xSquares": ("x_squares", "J"),
    "ySquares": ("y_squares", "Q"),
}


def encode(fitted: Fitted) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    fit, gate, features = fitted.fit, fitted.gate, fitted.features
    description = {
        "features": [
            {"name": name, "length": length}
            for name, length in zip(features.names, features.lengths, strict=True)
        ],
        "responses": list(fitted.responses),
        "blocks": [{"name": name, "predictors": own} for name, own in fitted.block_members.items()],
        "nComponents": fit.method.n_components,
        "gamma": fit.method.gamma,
        "uniform": fit.method.uniform,
        "clusterSizes": fitted.cluster_sizes,
        "sweeps": fit.n_sweeps,
        "converged": bool(fit.converged),
    }
    arrays = {
        "scaling/mean": fit.scaling.mean,
        "scaling/deviation": fit.scaling.deviation,
        "search/labels": fit.labels,
        "search/path": np.concatenate([[fit.initial], fit.trace]),
        "search/starts": fit.start_criteria,
    }
    for number, model in enumerate(fit.models):
        for name, (field, _) in _CLUSTER_ARRAYS.items():
            arrays[f"clusters/{number}/{name}"] = getattr(model, field)
    if isinstance(gate, ForestGate):
        arrays |= {
            "gate/treeSizes": gate.trees.sizes,
            "gate/children": gate.trees.children,
            "gate/feature": gate.trees.feature,
            "gate/threshold": gate.trees.threshold,
            "gate/votes": gate.trees.votes,
            "gate/shares": gate.shares,
            "gate/sharpness": np.array(gate.sharpness),
        }
    return description, arrays


class _Arrays:
    """Hands out the stored arrays, and checks that their axes agree."""

    def __init__(self, arrays: Mapping[str, np.ndarray], **lengths: int) -> None:
        self._arrays, self.lengths = arrays, lengths

    def numbers(self, name: str, axes: str) -> np.ndarray:
        """An axis's letter takes its length from its first use."""
        array = np.array(self._arrays[name], dtype=float, order="C")
        pairs = zip(axes, array.shape, strict=False)
        agree = [self.lengths.setdefault(axis, length) == length for axis, length in pairs]
        if array.ndim != len(axes) or not all(agree) or not np.isfinite(array).all():
            raise ValueError(f"{name} has the wrong shape, or is not finite")
        return array

    def integers(self, name: str, axes: str) -> np.ndarray:
        return self.numbers(name, axes).astype(np.intp)


def _gate(stored: _Arrays, models: list[Model]) -> ForestGate | OneCluster:
    if len(models) == 1:
        return OneCluster()
    trees = Trees(
        stored.integers("gate/treeSizes", "T"),
        stored.integers("gate/children", "NP"),
        stored.integers("gate/feature", "N"),
        stored.numbers("gate/threshold", "N"),
        stored.numbers("gate/votes", "NG"),
    )
    n_features = stored.lengths["J"] + sum(model.n_components for model in models)
    return ForestGate(
        trees=trees.check(n_features),
        models=models,
        shares=stored.numbers("gate/shares", "G"),
        sharpness=float(stored.numbers("gate/sharpness", "")),
    )


def decode(description: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Fitted:
    """Damaged input raises a LookupError, a TypeError or a ValueError."""
    features = Columns(
        tuple(feature["name"] for feature in description["features"]),
        tuple(feature["length"] for feature in description["features"]),
    )
    members = {block["name"]: block["predictors"] for block in description["blocks"]}
    blocks, responses = blocks_of(members, features), tuple(description["responses"])
    counts, split = description["clusterSizes"], len(blocks.order)
    stored = _Arrays(
        arrays, J=split, Q=len(responses), W=split + len(responses), K=len(members), G=len(counts)
    )
    stored.lengths["P"] = 2
    models = []
    for number, count in enumerate(counts):
        stored.lengths.pop("H", None)  # Each cluster has its own number of components.
        fields = {
            field: stored.numbers(f"clusters/{number}/{name}", axes)
            for name, (field, axes) in _CLUSTER_ARRAYS.items()
        }
        models.append(Model(count=float(count), **fields))
    path = stored.numbers("search/path", "S")
    fit = ClusterwiseFit(
        method=Method(
            blocks.sizes, description["nComponents"], description["gamma"], description["uniform"]
        ),
        scaling=Scaling(
            stored.numbers("scaling/mean", "W"), stored.numbers("scaling/deviation", "W"), split
        ),
        labels=stored.integers("search/labels", "M"),
        models=models,
        initial=float(path[0]),
        trace=path[1:],
        start_criteria=stored.numbers("search/starts", "I"),
        n_sweeps=description["sweeps"],
        converged=description["converged"],
    )
    return Fitted(features, responses, blocks, fit, _gate(stored, models))
