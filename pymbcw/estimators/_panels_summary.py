"""The summary of a `BlockClustering`."""

from __future__ import annotations

import pandas as pd

from .._results import Summary, result_class
from .._results.render import Section


@result_class
class BlockClusteringSummary(Summary):
    """The overall homogeneity, each cluster's size and homogeneity, and each block's place."""

    homogeneity: float
    clusters: pd.DataFrame
    blocks: pd.DataFrame
    missing_share: float | None = None
    _choice: str | None = None

    def _title(self) -> str:
        return f"{len(self.blocks)} blocks in {len(self.clusters)} cluster(s)"

    def _sections(self) -> list[Section]:
        unchecked = "Any panel can be cut into clusters: one_cluster_test says if they are real."
        notes: list[Section] = []
        if self._choice or len(self.clusters) > 1:
            notes.append(("", self._choice or unchecked))
        if self.missing_share:
            share = f"{self.missing_share:.1%}" if self.missing_share >= 0.001 else "Under 0.1%"
            count = int((self.blocks["observed"] < 1).sum())
            text = f"{share} of the answers, in {count} of the blocks. The fit uses the others."
            notes.append(("Missing", text))
        return [*notes, *((name, self[name]) for name in ("homogeneity", "clusters", "blocks"))]
