"""What each column of a long table is, where the user does not say."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._types import IntArray
from .messages import listed
from .panel_columns import answers_of, find_label, find_labels, is_words, ticks_in_words
from .panel_kinds import tick_columns

# Whole names, since attributes such as "Round" and "Orange" must not match.
_NUMBER = r"([ _.]?(id|no|nr|number|#))?\.?"
_SESSION = re.compile(
    rf"(rep|repl|replicat(e|ion)|r[eé]p[eé]tition|repeat|sess|session|s[eé]ance|day|visit|trial)"
    rf"{_NUMBER}",
    re.IGNORECASE,
)
_ORDER = re.compile(
    rf"(.*[ _.]|serving|sample|presentation)?(order|ordre|position|serving|sequence|ran[kg])"
    rf"{_NUMBER}",
    re.IGNORECASE,
)
_RECORD = re.compile(r"(.*[ _.])?(id|no|nr|obs|row|index|record)|unnamed: 0", re.IGNORECASE)
_CODE = re.compile(r"(.*[ _.]|sample|product|blind(ing)?)?(code|id|identifier)", re.IGNORECASE)
_FEWEST_BY_DESIGN = 20  # In fewer rows, answers may look like a session or a count by chance.
_FEWEST_TO_AGREE = 5  # Fewer subjects may give a product the same score by chance.


def _codes(cells: pd.Series) -> IntArray:
    return pd.factorize(cells.map(str, na_action="ignore") if cells.dtype == object else cells)[0]


def constant_within(cells: pd.Series, codes: IntArray) -> bool:
    """Whether the rows of each code hold one value, empty cells aside."""
    values = _codes(cells)
    seen = values >= 0
    last = np.zeros(codes.max() + 1, dtype=values.dtype)
    last[codes[seen]] = values[seen]
    return bool((last[codes] == values)[seen].all())


@dataclass
class Export:
    """A long table whose columns are given a role one after another."""

    table: pd.DataFrame
    roles: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def __getitem__(self, position: int) -> pd.Series:
        return self.table.iloc[:, position]

    def names(self, positions: list[int]) -> pd.Index:
        return self.table.columns[positions].rename(None)

    def assign(self, positions: list[int], role: str) -> list[int]:
        for position in positions:
            if self.roles.setdefault(position, role) != role:
                raise ValueError(
                    f"{self.roles[position]} and {role} both name the column "
                    f"{self[position].name!r}. Give each column one role."
                )
        return positions

    def claim(self, name: Any, role: str) -> pd.Series:
        return self[self.assign([find_label(self.table.columns, name, role)], role)[0]]

    def claim_all(self, names: Any, role: str) -> list[int]:
        return self.assign(find_labels(self.table.columns, names, role), role)

    def having(self, role: str) -> list[int]:
        return [position for position, its_role in self.roles.items() if its_role == role]

    def free(self) -> list[int]:
        return [position for position in range(self.table.shape[1]) if position not in self.roles]

    def set_aside(self, positions: list[int], reason: str) -> None:
        if self.assign(positions, "unused"):
            self.notes.append(f"Not used, {reason}: {listed(self.names(positions))}.")


def find_session(export: Export, who: IntArray, pairs: IntArray) -> pd.Series | None:
    """The column that is named as a session, or else one that tells all the repeats apart."""
    counts = np.unique(pairs, return_counts=True)[1]
    named = [p for p in export.free() if _SESSION.fullmatch(str(export[p].name).strip())]
    others = export.free() if len(pairs) - len(counts) >= _FEWEST_BY_DESIGN else []
    for position in named + others:
        cells = export[position]
        codes = _codes(cells)
        if codes.min() < 0 or constant_within(cells, who):
            continue
        repeats = pd.Index(pairs * (codes.max() + 1) + codes).duplicated().mean()
        if (position in named and repeats < 0.1) or (codes.max() < counts.max() and not repeats):
            export.assign([position], "session")
            export.notes.append(f"The column {str(cells.name)!r} was taken for the session.")
            return cells
    return None


def _marks_ticks(cells: pd.Series, who: IntArray) -> bool:
    """Whether a column that is constant, empty cells aside, is an attribute all the same."""
    values = ticks_in_words(cells)
    if values is None:
        if cells.dtype.kind not in "biuf":
            return False
        values = cells.to_numpy(dtype=float, na_value=np.nan)
    seen = ~np.isnan(values)
    if not seen.any():
        return False
    never_ticked = (values[seen] == 0).all()
    only_ticks = (values[seen] == 1).all() and np.isin(who[~seen], who[seen]).any()
    return bool(never_ticked or only_ticks)


def _is_serving_order(cells: pd.Series, turn: IntArray) -> bool:
    """``turn`` is the same for the rows of one subject in one session."""
    if cells.dtype.kind not in "iuf" or not _ORDER.fullmatch(str(cells.name).strip()):
        return False
    return not pd.MultiIndex.from_arrays([turn, cells]).has_duplicates


def _numbers_the_rows(cells: pd.Series) -> bool:
    """Whether the column is a record number, of which some may have been dropped."""
    if cells.dtype.kind not in "iu" or len(cells) < _FEWEST_BY_DESIGN or not cells.is_unique:
        return False
    return bool(cells.max() - cells.min() < 1.25 * len(cells) or _RECORD.fullmatch(str(cells.name)))


def _is_blinding_code(cells: pd.Series) -> bool:
    """Samples are served under numbers of three digits or more, which may change by the day."""
    named = _CODE.fullmatch(str(cells.name).strip())
    return bool(named and cells.dtype.kind in "iuf" and cells.min() >= 100)


def find_covariates(export: Export, who: IntArray) -> list[int]:
    if np.bincount(who).max() == 1:
        return []
    return [
        position
        for position in export.free()
        if export[position].notna().any()
        and constant_within(export[position], who)
        and not _marks_ticks(export[position], who)
    ]


def find_attributes(export: Export, who: IntArray, what: IntArray, kind: str | None) -> list[int]:
    """The free columns, less those that cannot be a subject's answers."""
    export.set_aside([p for p in export.free() if export[p].isna().all()], "as empty")
    words = [p for p in export.free() if is_words(export[p]) and ticks_in_words(export[p]) is None]
    fixed = [p for p in export.free() if constant_within(export[p], what)]
    fixed = [
        position
        for position in fixed
        if position in words
        or (
            who.max() + 1 >= _FEWEST_TO_AGREE
            and 2 * len(fixed) <= len(export.free())
            and export[position].dtype.kind in "iuf"
            and export[position].count() >= _FEWEST_TO_AGREE * (what.max() + 1)
            and not tick_columns(answers_of(export[position].to_frame()))[0]
        )
    ]
    if len(fixed) < len(export.free()):
        export.assign(fixed, "product covariate")
    if len(export.free()) > 1:
        turn = who
        for position in export.having("session"):
            turn = who + (who.max() + 1) * pd.factorize(export[position])[0]
        orders = [p for p in export.free() if _is_serving_order(export[p], turn)]
        export.set_aside(orders[: len(export.free()) - 1], "as the serving order")
        counters = [p for p in export.free() if _numbers_the_rows(export[p])]
        export.set_aside(counters[: len(export.free()) - 1], "as the number of the row")
        codes = [p for p in export.free() if _is_blinding_code(export[p])]
        export.set_aside(codes[: len(export.free()) - 1], "as a code")
    # A session that is not the one chosen, as when there are both days and replicates.
    sittings = [p for p in export.free() if _SESSION.fullmatch(str(export[p].name).strip())]
    export.set_aside(sittings[: len(export.free()) - 1], "as a kind of session")
    words = [position for position in words if position in export.free()]
    in_words = kind in ("sorting", "cata") or (kind is None and not export.having("liking"))
    if not (in_words and len(export.free()) == 1):
        export.set_aside(words, "as text or dates")
    return export.free()
