"""A panel from a long table, with one row an evaluation or an answer."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._types import BoolArray, FloatArray, IntArray
from .labels import aligned, as_text, to_pandas
from .messages import counted, listed, warn
from .panel_columns import (
    answers_of,
    as_frame,
    find_labels,
    groups_of,
    is_words,
    listed_ticks,
    naming_levels,
    ticks_in_words,
    with_blanks_read,
)
from .panel_evaluations import Evaluations
from .panel_kinds import tick_columns, warn_of_liking, warn_of_mixed_questions, warn_of_strays
from .panel_roles import Export, constant_within, find_attributes, find_covariates, find_session
from .tables import refuse_r_missing

_SPREAD = ("attribute", "value")
_FREE_CHOICE = 0.25  # The share of the attributes that the subjects must leave unused.


def _one_row_each(columns: pd.DataFrame, codes: IntArray, labels: pd.Index) -> pd.DataFrame:
    refuse_r_missing(columns, "table")
    if not columns.shape[1]:
        return pd.DataFrame(index=labels)
    return columns.groupby(codes).first().set_axis(labels)


def _with_index_as_columns(table: pd.DataFrame, wanted: list[Any]) -> pd.DataFrame:
    """Named levels of the index count as columns: `read_table` may have made one the index."""
    levels = [name for name in table.index.names if name is not None and name not in table.columns]
    if table.index.nlevels == 1 and table.index.is_unique:
        names = [n for item in wanted for n in (item if isinstance(item, list | tuple) else [item])]
        levels = [name for name in levels if str(name) in map(str, names)]
    table = table.reset_index(levels) if levels else table
    filled = table.notna().any(axis=1)
    return table if filled.all() or not filled.any() else table[filled]


def _with_joined_names(table: pd.DataFrame, given: Any, role: str) -> tuple[pd.DataFrame, Any]:
    """One column of names from several, as where a product is a recipe at a temperature."""
    if not isinstance(given, list):
        return table, given
    parts = [table.iloc[:, p] for p in find_labels(table.columns, given, role)]
    if len(parts) < 2:
        return table, parts[0].name if parts else given
    levels = [naming_levels(part, role) for part in parts]
    kinds, codes = np.unique([codes for codes, _ in levels], axis=1, return_inverse=True)
    texts = [as_text(labels)[places] for (_, labels), places in zip(levels, kinds, strict=True)]
    names = pd.Index(map(", ".join, zip(*texts, strict=True)))
    if not names.is_unique:
        raise ValueError(
            f"{role} joins its columns with commas, which makes {names[names.duplicated()][0]!r} "
            "twice. Take the commas out of those names."
        )
    joined, table = ", ".join(str(part.name) for part in parts), table.copy(deep=False)
    table[joined] = pd.Categorical.from_codes(codes.ravel(), names, ordered=True)
    return table, joined


def _spread(export: Export, keys: list[IntArray], attribute: Any, value: Any) -> pd.DataFrame:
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
    kept = [p for p in others if constant_within(export[p], evaluation)]
    described = export.table.iloc[:, kept].groupby(evaluation).first()
    return pd.concat([described, pd.DataFrame(spread, columns=labels)], axis=1)


def _covariates(export: Export, given: Any, who: IntArray, subjects: pd.Index) -> pd.DataFrame:
    if isinstance(given, pd.DataFrame):
        return subject_table(given, subjects, export[export.having("subject")[0]].name)
    positions = export.having("covariates")
    for position in positions:
        if not constant_within(export[position], who):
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
    refuse_r_missing(table, "covariates")
    return table.set_axis(subjects)


def _vocabulary(answers: FloatArray, who: IntArray) -> BoolArray | None:
    """Subjects x attributes, if the subjects chose their own attributes."""
    empty = np.isnan(answers)
    if not empty.any() or tick_columns(answers).all():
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
    table = _with_index_as_columns(as_frame(table), named)
    factors = product if isinstance(product, list) and len(product) > 1 else []
    table, subject = _with_joined_names(table, subject, "subject")
    table, product = _with_joined_names(table, product, "product")
    export = Export(table)
    who, subjects = naming_levels(export.claim(subject, "subject"), "subject")
    what, products = naming_levels(export.claim(product, "product"), "product")
    export.claim_all(factors, "product covariate")
    sitting = None if session is None else export.claim(session, "session")
    if attribute is not None or value is not None:
        keys = [who, what] + ([] if sitting is None else [naming_levels(sitting, "session")[0]])
        spread = _spread(export, keys, attribute, value)
        roles = {"attributes": attributes, "liking": liking, "covariates": covariates}
        if factors:
            spread, product = spread.drop(columns=product), factors
        return long_evaluations(
            spread, subject=subject, product=product, session=session, kind=kind, **roles
        )
    scores = None if liking is None else export.claim(liking, "liking")
    columns = None if attributes is None else export.claim_all(attributes, "attributes")
    if covariates is not None and not own_table:
        export.claim_all(covariates, "covariates")
    if sitting is None:
        sitting = find_session(export, who, who * len(products) + what)
    per_subject = find_covariates(export, who)
    if covariates is None:
        export.assign(per_subject, "covariates")
    else:
        export.set_aside(per_subject, "as constant within each subject")
    if columns is None and not (kind == "liking" and scores is not None):
        columns = find_attributes(export, who, what, kind)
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
    elif len(columns) == 1 and kind == "cata" and in_words:
        answers, names = listed_ticks(first)
    else:
        answers = answers_of(export.table.iloc[:, columns])
    if kind in (None, "cata"):
        remedy = "Name it as liking=, or list the ticks as attributes=."
        dropped = "It is left out. " if attributes is None else ""
        strays = warn_of_strays(answers, names, "table", dropped + remedy)
        if dropped:
            export.set_aside([columns[j] for j in np.flatnonzero(strays)], "as not ticks")
            answers, names = answers[:, ~strays], names[~strays]
    if attributes is None and liking is None and kind != "cata":
        warn_of_liking(names, "Name it as liking=, or list it among attributes= to keep it.")
    answers = with_blanks_read(answers, kind, export.notes)
    unasked = np.isnan(answers).all(axis=0)
    if unasked.any() and not unasked.all():
        warn(f"Nobody answered {listed(names[unasked])}. Such attributes are left out.")
        export.notes.append(f"Not used, as empty: {listed(names[unasked])}.")
        answers, names = answers[:, ~unasked], names[~unasked]
    if attributes is None and kind is None:
        warn_of_mixed_questions(answers, names)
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
