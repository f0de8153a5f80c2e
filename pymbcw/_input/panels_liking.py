"""A panel's liking scores, alone or times the ticks that go with them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from .._core.panels.codings import weighted_by_liking
from .._core.panels.partial import centred_where_seen
from .panel import Panel
from .panels import SubjectBlocks, panel_blocks
from .tables import Table, as_table


def liking_of(panel: Panel, name: str, allow_missing: bool = False) -> Table:
    """Products x subjects."""
    if (scores := panel.liking) is None:
        raise ValueError(f"{name} is a panel without liking. Name that column with liking=.")
    if not allow_missing and scores.isna().any(axis=None):
        product, subject = np.argwhere(scores.isna().to_numpy())[0]
        raise ValueError(
            f"{name} has no liking from subject {str(scores.columns[subject])!r} for product "
            f"{str(scores.index[product])!r}. R's functions need every answer; "
            "BlockClustering(method='liking') fits on the observed ones."
        )
    return as_table(scores.rename_axis(index=None, columns=None), name, allow_missing=True)


def tick_blocks(panel: Panel, name: str, allow_missing: bool = False) -> SubjectBlocks:
    """What the liking multiplies. A just-about-right score counts as a tick if it is just right."""
    if panel.kind not in ("cata", "rata", "jar"):
        raise ValueError(
            f"{name} is a panel of kind {panel.kind!r}, and liking goes with ticks, ratings or "
            "just-about-right scores. Give its kind with kind=."
        )
    if panel.kind != "jar":
        return panel_blocks(panel, name, same_attributes=True, allow_missing=allow_missing)
    coded = panel_blocks(panel, name, same_attributes=True, allow_missing=allow_missing, beta=0)
    attributes = panel.attributes.rename(None)
    header = pd.MultiIndex.from_product([coded.names, attributes])
    table = replace(coded.table, values=coded.values[:, ::3].copy(), header=header)
    return replace(coded, table=table, sizes=coded.sizes // 3, attributes=attributes)


def liking_blocks(panel: Panel, name: str, allow_missing: bool = False) -> SubjectBlocks:
    """Ticks times centred liking; or the centred liking alone, where there are no ticks."""
    scores = liking_of(panel, name, allow_missing)
    centred = np.where(np.isnan(scores.values), np.nan, centred_where_seen(scores.values, False))
    if panel.kind in ("cata", "rata", "jar"):
        ticks = tick_blocks(panel, name, allow_missing)
        joint = weighted_by_liking(ticks.values, centred, False, False)
        return replace(ticks, table=replace(ticks.table, values=joint))
    sizes = np.ones(scores.shape[1], dtype=np.intp)
    table = replace(scores, values=centred)
    rows, names = panel.products.rename(None), panel.subjects.rename(None)
    return SubjectBlocks(table, sizes, names, rows, pd.Index(["liking"]), in_given_order=False)
