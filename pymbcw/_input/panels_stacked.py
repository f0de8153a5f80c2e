"""Panels in long form: one row for each session, subject and product, named by its first cells."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._types import BoolArray, FloatArray, IntArray
from .categories import as_cells, categories
from .panels import OR_WITH_GAPS, complete_table
from .tables import Table

_KINDS = {"nsess": "session", "nsub": "subject", "nprod": "product"}


@dataclass(frozen=True)
class Stacked:
    """``codes`` and ``labels`` have one entry a naming column; ``table`` has zeros in those."""

    table: Table
    codes: list[IntArray]
    labels: list[list[Any]]

    @property
    def scores(self) -> FloatArray:
        return self.table.values[:, len(self.codes) :]

    @property
    def attributes(self) -> pd.Index:
        return self.table.column_labels("V")[len(self.codes) :]

    @property
    def is_score(self) -> BoolArray:
        return np.arange(self.table.shape[1]) >= len(self.codes)

    def _describe(self, row: int, with_product: bool) -> str:
        kinds = list(_KINDS.values())[-len(self.codes) :]
        parts = [
            f"{kind} {str(labels[codes[row]])!r}"
            for kind, codes, labels in zip(kinds, self.codes, self.labels, strict=True)
        ]
        return " ".join(parts if with_product else parts[:-1])

    def _keys(self, n_columns: int) -> IntArray:
        shape = [len(labels) for labels in self.labels[:n_columns]]
        return np.ravel_multi_index(self.codes[:n_columns], shape)

    def _refuse_repeats(self, rows: IntArray) -> None:
        repeats = pd.Index(self._keys(len(self.codes))[rows]).duplicated()
        if repeats.any():
            row = int(rows[repeats.argmax()])
            raise ValueError(
                f"{self.table.name}, {self.table.describe_row(row)} repeats "
                f"{self._describe(row, True)}. Give one row for each."
            )

    def require_one_row_each(self) -> None:
        """Every subject has every product once."""
        self._refuse_repeats(np.arange(len(self.scores)))
        subjects, products = self.codes
        short = np.flatnonzero(np.bincount(subjects) < len(self.labels[1]))
        if short.size:
            absent = np.setdiff1d(np.arange(len(self.labels[1])), products[subjects == short[0]])
            raise ValueError(
                f"{self.table.name} has no row for subject {str(self.labels[0][short[0]])!r} and "
                f"product {str(self.labels[1][absent[0]])!r}. Add it, {OR_WITH_GAPS}"
            )

    def complete_sessions(self) -> tuple[IntArray, list[str]]:
        """The rows of the sessions with one row a product, and the names of the other sessions."""
        _, firsts, sessions, counts = np.unique(
            self._keys(len(self.codes) - 1),
            return_index=True,
            return_inverse=True,
            return_counts=True,
        )
        complete = counts == len(self.labels[-1])
        rows = np.flatnonzero(complete[sessions])
        self._refuse_repeats(rows)
        absent = np.setdiff1d(np.arange(len(self.labels[-2])), self.codes[-2][rows])
        if absent.size:
            raise ValueError(
                f"{self.table.name} has no session in which subject "
                f"{str(self.labels[-2][absent[0]])!r} has exactly {len(self.labels[-1])} rows, one "
                f"a product. Complete a session, {OR_WITH_GAPS}"
            )
        return rows, [self._describe(row, False) for row in firsts[~complete]]


def as_stacked(
    Data: Any, counts: dict[str, int], sort: bool, n_attributes: int | None = None
) -> Stacked:
    """``counts`` gives the naming columns in order: their arguments' names and values."""
    cells, places = as_cells(Data, "Data")
    found = cells.shape[1] - len(counts)
    if found < 1 or n_attributes not in (None, found):
        wanted = "the attributes" if n_attributes is None else f"nattr={n_attributes} attributes"
        raise ValueError(
            f"Data has {cells.shape[1]} column(s). Give the "
            f"{', the '.join(_KINDS[name] for name in counts)}, and then {wanted}."
        )
    codes, labels, numbers = [], [], cells.copy(deep=False)
    for column, (name, count) in enumerate(counts.items()):
        code, label = categories(cells.iloc[:, column], places, column, sort)
        if len(label) != count:
            raise ValueError(
                f"Data, {places.describe_column(column)} names {len(label)} {_KINDS[name]}s, but "
                f"{name}={count}. Correct {name}, or the order of the columns."
            )
        codes.append(code)
        labels.append(label)
        numbers.isetitem(column, np.zeros(len(cells)))
    return Stacked(replace(complete_table(numbers, "Data"), index=places.index), codes, labels)
