"""Cluster labels from any method, and the rows of a table that they belong to."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._types import IntArray
from .categories import as_cells, categories, one_label_each
from .labels import as_text, is_default

#: The estimators' and ClustBlock's labels for a member that is in no cluster.
_NOISE = (-1, "K+1")


@dataclass(frozen=True)
class Memberships:
    codes: IntArray  # from 0, and -1 for noise
    clusters: pd.Index
    members: pd.Index  # as given; 0, 1, 2, ... for an array
    by_position: bool  # whether the labels came without an index

    @property
    def sizes(self) -> pd.Series:
        counts = np.bincount(self.codes + 1, minlength=len(self.clusters) + 1)[1:]
        return pd.Series(counts, self.clusters, name="size")

    def rows_in(self, rows: pd.Index, name: str) -> IntArray:
        """Each member's position in ``rows``: by name if both have names, or else in order."""
        ours, theirs = as_text(self.members), as_text(rows)
        if not self.by_position and not ours.equals(theirs):
            unnamed = is_default(self.members) or is_default(rows)
            if not unnamed or set(ours) == set(theirs):
                return _positions(ours, theirs, name)
        if len(rows) != len(ours):
            raise ValueError(
                f"There are {len(ours)} labels for the {len(rows)} members of {name}. Give one "
                "label each, or give both the members' names as their index."
            )
        return np.arange(len(rows))


def _positions(ours: pd.Index, theirs: pd.Index, name: str) -> IntArray:
    for names, owner in ((theirs, name), (ours, "the labels")):
        if not names.is_unique:
            raise ValueError(
                f"{names[names.duplicated()][0]!r} is repeated in {owner}, so the members cannot "
                "be matched by name. Keep one row for each."
            )
    positions = theirs.get_indexer(ours)
    if (absent := ours[positions < 0]).size:
        raise ValueError(
            f"{name} lacks {len(absent)} of the members, such as {absent[0]!r}. Index it by their "
            "names, with a row of missing values for any that is unknown."
        )
    return positions


def as_memberships(labels: Any, name: str = "labels") -> Memberships:
    named = isinstance(labels, pd.Series | pd.DataFrame | dict)
    cells = one_label_each(labels, name, None, "members")
    codes, found = categories(cells, as_cells(cells, name)[1], 0, sort=True)
    real = np.array([label not in _NOISE for label in found])
    if not real.any():
        raise ValueError(f"{name} puts every member in the noise cluster. Give a partition.")
    clusters = [label for label, kept in zip(found, real, strict=True) if kept]
    return Memberships(
        np.where(real, np.cumsum(real) - 1, -1)[codes],
        pd.Index(clusters, name="cluster", tupleize_cols=False),
        cells.index,
        not named,
    )


def traits_of(memberships: Memberships, table: Any, name: str) -> pd.DataFrame:
    """A table of numbers and categories, with one row a member and in their order."""
    cells, places = as_cells(table, name)
    members = memberships.members
    if places.rows is None and not memberships.by_position and not is_default(members):
        ours = as_text(members)
        for column, values in cells.items():
            theirs = as_text(pd.Index(values))
            if set(ours) == set(theirs) and not ours.equals(theirs):
                raise ValueError(
                    f"{name} names the members in its column {column!r}, in another order than "
                    f"the labels. Pass {name}.set_index({column!r})."
                )
    return cells.iloc[memberships.rows_in(cells.index, name)]
