"""A panel from a long table: the role of each column, as given or worked out."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._types import BoolArray, FloatArray, IntArray
from .labels import aligned, as_text, to_pandas
from .messages import counted, listed, warn
from .panel_columns import (
    answers_of,
    as_frame,
    blanks_are_unticked,
    find_label,
    find_labels,
    groups_of,
    is_words,
    naming_levels,
    ticks_in_words,
)
from .panel_evaluations import Evaluations
from .panel_kinds import tick_columns, warn_of_strays

_SESSION = re.compile(r"(?<![a-z])(rep|sess|s[eé]ance|day|visit|round|trial)", re.IGNORECASE)
_ORDER = re.compile(r"order|ordre|position|serving|sequence", re.IGNORECASE)
_SPREAD = ("attribute", "value")
_FEWEST_TO_AGREE = 5  # Fewer subjects may give a product the same score by chance.
_FREE_CHOICE = 0.25  # The share of the attributes that the subjects must leave unused.


def _constant_within(cells: pd.Series, codes: IntArray) -> bool:
    """Whether the rows of each code hold one value, empty cells aside."""
    values = pd.factorize(cells.map(str, na_action="ignore") if cells.dtype == object else cells)[0]
    seen = values >= 0
    last = np.zeros(codes.max() + 1, dtype=values.dtype)
    last[codes[seen]] = values[seen]
    return bool((last[codes] == values)[seen].all())


def _one_row_each(columns: pd.DataFrame, codes: IntArray, labels: pd.Index) -> pd.DataFrame:
    if not columns.shape[1]:
        return pd.DataFrame(index=labels)
    return columns.groupby(codes).first().set_axis(labels)


@dataclass
class _Export:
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


def _with_index_as_columns(table: pd.DataFrame, wanted: list[Any]) -> pd.DataFrame:
    """Named levels of the index count as columns: `read_table` may have made one the index."""
    levels = [name for name in table.index.names if name is not None and name not in table.columns]
    if table.index.nlevels == 1 and table.index.is_unique:
        names = [n for item in wanted for n in (item if isinstance(item, list | tuple) else [item])]
        levels = [name for name in levels if str(name) in map(str, names)]
    table = table.reset_index(levels) if levels else table
    filled = table.notna().any(axis=1)
    return table if filled.all() or not filled.any() else table[filled]


def _spread(export: _Export, keys: list[IntArray], attribute: Any, value: Any) -> pd.DataFrame:
    """One row an evaluation, from one row an answer."""
    if attribute is None or value is None:
        raise ValueError(
            "attribute and value go together: the column that names each row's attribute, and the "
            "one with its answer. For attributes in columns of their own, use attributes=."
        )
    codes, labels = naming_levels(export.claim(attribute, "attribute"), "attribute")
    answers = answers_of(export.claim(value, "value").to_frame())[:, 0]
    order = np.lexsort([answers, codes, *keys])
    cells = pd.DataFrame(np.column_stack([*keys, codes])[order])
    cells[len(keys)] = cells.groupby(list(cells)).cumcount()  # Repeats get rows of their own.
    rows = cells.groupby(list(cells)).ngroup().to_numpy()
    spread = np.full((rows.max() + 1, len(labels)), np.nan)
    spread[rows, codes[order]] = answers[order]
    others = [p for p in range(export.table.shape[1]) if export.roles.get(p) not in _SPREAD]
    evaluation = rows[np.argsort(order)]
    kept = [p for p in others if _constant_within(export[p], evaluation)]
    described = export.table.iloc[:, kept].groupby(evaluation).first()
    return pd.concat([described, pd.DataFrame(spread, columns=labels)], axis=1)


def _find_session(export: _Export, pairs: IntArray) -> pd.Series | None:
    """The column that tells the repeats of a subject and product apart, if there is one."""
    most = np.unique(pairs, return_counts=True)[1].max()
    if most == 1:
        return None
    for position in export.free():
        cells = export[position]
        named = bool(_SESSION.search(str(cells.name)))
        if cells.dtype == object:
            cells = cells.map(str, na_action="ignore")
        codes, levels = pd.factorize(cells)
        if codes.min() < 0 or not (named or len(levels) == most):
            continue
        repeats = pd.Index(pairs * len(levels) + codes).duplicated().mean()
        # With only a few repeats, any attribute may tell them apart by chance.
        common = pd.Index(pairs).duplicated().sum() >= 20
        if (named and repeats < 0.1 and len(levels) > 1) or (common and repeats == 0):
            export.assign([position], "session")
            export.notes.append(f"The column {str(cells.name)!r} was taken for the session.")
            return export[position]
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
    if cells.dtype.kind not in "iuf" or not _ORDER.search(str(cells.name)):
        return False
    return not pd.MultiIndex.from_arrays([turn, cells]).has_duplicates


def _find_covariates(export: _Export, who: IntArray) -> list[int]:
    if np.bincount(who).max() == 1:
        return []
    return [
        position
        for position in export.free()
        if export[position].notna().any()
        and _constant_within(export[position], who)
        and not _marks_ticks(export[position], who)
    ]


def _find_attributes(export: _Export, who: IntArray, what: IntArray, kind: str | None) -> list[int]:
    """The free columns, less those that cannot be a subject's answers."""
    export.set_aside([p for p in export.free() if export[p].isna().all()], "as empty")
    words = [p for p in export.free() if is_words(export[p]) and ticks_in_words(export[p]) is None]
    fixed = [p for p in export.free() if _constant_within(export[p], what)]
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
    words = [position for position in words if position in export.free()]
    is_sorting = kind == "sorting" or (kind is None and not export.having("liking"))
    if not (is_sorting and len(export.free()) == 1):
        export.set_aside(words, "as text or dates")
    return export.free()


def _covariates(export: _Export, given: Any, who: IntArray, subjects: pd.Index) -> pd.DataFrame:
    if isinstance(given, pd.DataFrame):
        return subject_table(given, subjects, export[export.having("subject")[0]].name)
    positions = export.having("covariates")
    for position in positions:
        if not _constant_within(export[position], who):
            varied = export[position].groupby(who).nunique().idxmax()
            raise ValueError(
                f"covariates names {export[position].name!r}, which varies within subject "
                f"{str(subjects[varied])!r}. A covariate has one value a subject: correct it, or "
                "leave it out."
            )
    return _one_row_each(export.table.iloc[:, positions], who, subjects)


def subject_table(
    table: pd.DataFrame, subjects: pd.Index, key: Any = None, *, strict: bool = True
) -> pd.DataFrame:
    """Covariates from a table of their own, whose index or column ``key`` names the subjects."""
    if key is None:
        texts = as_text(subjects)
        key = next((c for c in table if strict and texts.isin(as_text(table[c])).all()), None)
    if key is not None and key in table.columns:
        table = table.set_index(key)
    table = aligned(table, "covariates", subjects, "subjects", strict=strict)
    if len(table) != len(subjects):
        raise ValueError(
            f"covariates has {len(table)} rows for {len(subjects)} subjects. Give one row each, "
            "with the subjects' names as its index."
        )
    return table.set_axis(subjects)


def _vocabulary(answers: FloatArray, who: IntArray) -> BoolArray | None:
    """Subjects x attributes, if the subjects chose their own attributes."""
    empty = np.isnan(answers)
    if not empty.any():
        return None
    used = pd.DataFrame(~empty).groupby(who).any().to_numpy()
    return used if 1 - used[used.any(axis=1)].mean() >= _FREE_CHOICE else None


def _warn_of_stray_repeats(found: Evaluations) -> None:
    keys = [found.pairs] if found.when is None else [found.pairs, found.when]
    repeats = pd.MultiIndex.from_arrays(keys).duplicated()
    if repeats.any() and (found.when is not None or np.mean(found.counts() > 1) < 0.5):
        warn(
            f"table has {counted(int(repeats.sum()), 'repeated evaluation')}, the first for "
            f"{found.describe(int(repeats.argmax()))}. Repeats are averaged; drop any that is a "
            "mistake."
        )


def long_evaluations(
    table: Any,
    *,
    subject: Any,
    product: Any,
    attributes: Any,
    liking: Any,
    session: Any,
    covariates: Any,
    kind: str | None,
    attribute: Any = None,
    value: Any = None,
) -> Evaluations:
    """See `Panel.from_long`."""
    covariates = to_pandas(covariates)
    own_table = isinstance(covariates, pd.DataFrame)
    named = [subject, product, session, liking, attribute, value, attributes]
    export = _Export(_with_index_as_columns(as_frame(table), named))
    who, subjects = naming_levels(export.claim(subject, "subject"), "subject")
    what, products = naming_levels(export.claim(product, "product"), "product")
    sitting = None if session is None else export.claim(session, "session")
    if attribute is not None or value is not None:
        keys = [who, what] + ([] if sitting is None else [naming_levels(sitting, "session")[0]])
        spread = _spread(export, keys, attribute, value)
        roles = {"attributes": attributes, "liking": liking, "covariates": covariates}
        return long_evaluations(
            spread, subject=subject, product=product, session=session, kind=kind, **roles
        )
    scores = None if liking is None else export.claim(liking, "liking")
    columns = None if attributes is None else export.claim_all(attributes, "attributes")
    if covariates is not None and not own_table:
        export.claim_all(covariates, "covariates")
    if sitting is None:
        sitting = _find_session(export, who * len(products) + what)
    per_subject = _find_covariates(export, who)
    if covariates is None:
        export.assign(per_subject, "covariates")
    else:
        export.set_aside(per_subject, "as constant within each subject")
    if columns is None and not (kind == "liking" and scores is not None):
        columns = _find_attributes(export, who, what, kind)
    liked = None if scores is None else answers_of(scores.to_frame())[:, 0]
    if not columns:
        if scores is None:
            raise ValueError(
                "table has no column of answers that vary within a subject. Name them with "
                f"attributes=. {' '.join(export.notes)}".strip()
            )
        columns, liked, kind = export.having("liking"), None, kind or "liking"
    names, groups = export.names(columns), None
    if (twice := as_text(names).duplicated()).any():
        raise ValueError(f"table has two columns named {names[twice][0]!r}. Rename or drop one.")
    first = export[columns[0]]
    in_words = is_words(first) and ticks_in_words(first) is None
    if len(columns) == 1 and (kind == "sorting" or (kind is None and in_words)):
        (answers, groups), kind = groups_of(first), "sorting"
    else:
        answers = answers_of(export.table.iloc[:, columns])
    if kind in (None, "cata"):
        remedy = "Name it as liking=, or list the ticks as attributes=."
        dropped = "It is left out. " if attributes is None else ""
        strays = warn_of_strays(answers, names, "table", dropped + remedy)
        if dropped:
            export.set_aside([columns[j] for j in np.flatnonzero(strays)], "as not ticks")
            answers, names = answers[:, ~strays], names[~strays]
        if blanks_are_unticked(answers):
            answers = np.nan_to_num(answers)
            export.notes.append("Only ticks are marked, so an empty cell counts as not ticked.")
    when, sessions = (None, None) if sitting is None else naming_levels(sitting, "session")
    described = export.table.iloc[:, export.having("product covariate")]
    found = Evaluations(
        subjects,
        products,
        names.rename("attribute"),
        who,
        what,
        answers,
        _covariates(export, covariates, who, subjects),
        _one_row_each(described, what, products),
        sessions=sessions,
        when=when,
        liking=liked,
        liking_name="liking" if scores is None else scores.name,
        vocabulary=_vocabulary(answers, who) if kind in (None, "profiling") else None,
        groups=groups,
        notes=tuple(export.notes),
    ).in_order()
    _warn_of_stray_repeats(found)
    return found.of_kind(kind)
