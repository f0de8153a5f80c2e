"""The kinds of blocks that are clustered, each with its way to label a partition."""

from __future__ import annotations

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._core.gram import Criterion
from .._core.panels.answers import Answers, Comparison
from .._core.panels.axes import Correspondence, correspondence, principal_axes
from .._core.panels.normed import Configurations, Tables
from .._core.panels.partition import Partition, homogeneity_of
from .._input import as_flag, require_memory
from .._input.panels import SubjectBlocks
from .._results import NamedList
from .._types import FloatArray
from ._analysis_results import labelled_ca, warn_of_unchecked
from ._cluster_results import (
    CluscataPartition,
    CluscataResult,
    ClustatisPartition,
    ClustatisResult,
    Hierarchy,
)
from ._common import RowList, by_cluster, index_of, numbered
from ._evidence import NOISE_LABEL


class Family:
    """A checked panel. Its blocks are normed on first use, after all other checks."""

    hierarchy: ClassVar[type[Hierarchy]]
    criterion: ClassVar[Criterion] = "eigenvalue"
    comparison: ClassVar[Comparison] = "cata"
    scale = False
    #: Whether R answers an emptied cluster with a random start, also after a given start.
    redraws_given_start: ClassVar[bool] = False

    def __init__(self, panel: SubjectBlocks) -> None:
        self.panel = panel

    @cached_property
    def blocks(self) -> Any:
        return Tables(self.panel.values, len(self.panel))

    @cached_property
    def answers(self) -> Answers:
        """For results to keep: a copy, since the values may be the user's own memory."""
        return Answers(self.panel.values.copy(), self.panel.sizes, self.comparison, self.scale)

    def labelled(self, fit: Partition) -> Any:
        raise NotImplementedError

    def require_memory(self, n_compromises: int, tested: bool) -> None:
        """Refuse a job whose results, with so many compromises, would not fit."""
        require_memory(
            8 * (n_compromises * self.panel.values.size / len(self.panel) + 4 * len(self.panel)),
            f"Keeping {n_compromises:,} compromises",
            "Ask for fewer clusters.",
        )

    def dimensions(self) -> dict[str, int]:
        width = {"nvar": len(self.panel.attributes)} if len(self.panel.attributes) else {}
        return {"n": len(self.panel.rows), **width}

    @cached_property
    def _homogeneity_as_one_group(self) -> float:
        return homogeneity_of(self.blocks.gram, np.ones(len(self.panel), dtype=bool))

    def _homogeneity_table(self, fit: Partition) -> pd.DataFrame:
        names = [f"Cluster {k + 1}" for k in range(len(fit.sizes))]
        rows = list(zip(names, fit.homogeneities, fit.sizes, strict=True))
        if (noise := fit.labels < 0).any():
            rows.append(("Noise cluster", homogeneity_of(self.blocks.gram, noise), noise.sum()))
        rows.append(("Overall", fit.homogeneity, fit.sizes.sum()))
        rows.append(("One group", self._homogeneity_as_one_group, len(self.panel)))
        labels, shares, sizes = zip(*rows, strict=True)
        columns = {"homogeneity (%)": 100 * np.array(shares), "nb_blocks": np.array(sizes)}
        return pd.DataFrame(columns, index_of(*labels))

    def _base_fields(self, fit: Partition) -> dict[str, Any]:
        labels, noise = fit.labels + 1, fit.labels < 0
        group = labels.astype(object) if noise.any() else labels
        for block in np.flatnonzero(noise):  # One by one, or NumPy would make it plain text.
            group[block] = NOISE_LABEL
        counts = {"nblo": len(self.panel), "ng": len(fit.criteria)}
        return {
            "group": pd.DataFrame(group[:, None], self.panel.names, index_of("Cluster")),
            "criterion": None if noise.any() else fit.loss,
            "param": NamedList(counts | self.dimensions()),
        }

    def _all_clusters(self, fit: Partition) -> RowList:
        return RowList(
            fit.similarities.T, self.panel.names, numbered("Cluster ", len(fit.criteria))
        )

    def _weighted_fields(self, fit: Partition, prefix: str) -> dict[str, Any]:
        members = [np.flatnonzero(fit.labels == k) for k in range(len(fit.criteria))]
        names = [self.panel.names.take(chosen) for chosen in members]

        def of_members(table: FloatArray) -> NamedList[pd.Series]:
            return by_cluster(pd.Series(table[k, members[k]], names[k]) for k in range(len(table)))

        return self._base_fields(fit) | {
            "rho": pd.Series(fit.thresholds, numbered("Cluster ", len(members))),
            "homogeneity": self._homogeneity_table(fit),
            "weights": of_members(fit.weights),
            f"{prefix}_with_compromise": of_members(fit.similarities),
            f"{prefix}_all_cluster": self._all_clusters(fit),
        }


class StatisFamily(Family):
    hierarchy = ClustatisResult
    comparison = "statis"

    def __init__(self, panel: SubjectBlocks, scale: Any) -> None:
        super().__init__(panel)
        self.scale = as_flag(scale, "scale")
        panel.refuse_constant_blocks(self.scale)

    @cached_property
    def blocks(self) -> Configurations:
        return Configurations(self.panel.values, self.panel.sizes, self.scale)

    def require_memory(self, n_compromises: int, tested: bool) -> None:
        n_rows = len(self.panel.rows)
        require_memory(
            8 * n_rows**2 * (2 * n_compromises + 4 + 5 * tested * len(self.panel)),
            f"CLUSTATIS of {n_rows:,} rows",
            "BlockClustering clusters the blocks without rows x rows tables.",
        )

    def labelled(self, fit: Partition) -> ClustatisPartition:
        rows, clusters = self.panel.rows, numbered("Cluster ", len(fit.criteria))
        axis_names = numbered("Dim ", len(rows) - 1)
        compromises, maps, reference = [], [], None
        for weights in fit.weights:
            root = self.blocks.root(weights)
            compromises.append(pd.DataFrame(root @ root.T, rows, rows, copy=False))
            maps.append(principal_axes(root, len(axis_names), reference))
            reference = maps[0].coordinates
        return ClustatisPartition(
            **self._weighted_fields(fit, "rv"),
            compRV=pd.DataFrame(fit.compromise_cosines(), clusters, clusters),
            compromise=by_cluster(compromises),
            coord=by_cluster(
                pd.DataFrame(axes.coordinates, rows, axis_names, copy=False) for axes in maps
            ),
            inertia=by_cluster(pd.Series(100 * axes.inertia, axis_names) for axes in maps),
        )


class CataFamily(Family):
    hierarchy = CluscataResult
    redraws_given_start = True

    def __init__(self, panel: SubjectBlocks, warnings: Any) -> None:
        super().__init__(panel)
        self.warnings = as_flag(warnings, "Warnings")
        panel.refuse_empty_subjects()

    def labelled(self, fit: Partition) -> CluscataPartition:
        names = self.panel.rows, self.panel.attributes
        compromises = [self.blocks.compromise(weights) for weights in fit.weights]
        analyses: list[Correspondence] = []
        for number, compromise in enumerate(compromises, 1):
            analyses.append(correspondence(compromise, analyses[0] if analyses else None))
            if self.warnings:
                where = f" of cluster {number} of {len(compromises)}"
                warn_of_unchecked(analyses[-1], *names, where)
        return CluscataPartition(
            **self._weighted_fields(fit, "s"),
            compromise=by_cluster(pd.DataFrame(table, *names) for table in compromises),
            CA=by_cluster(labelled_ca(analysis, *names) for analysis in analyses),
            inertia=by_cluster(
                pd.Series(100 * analysis.inertia, numbered("dim ", len(analysis.eigenvalues)))
                for analysis in analyses
            ),
        )
