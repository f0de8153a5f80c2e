"""Judge each pair of fields, and lay out the report."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pymbcw._results import Result, result_class
from pymbcw._results.render import Section, some

from ._align import (
    drop_arbitrary_axes,
    drop_central_points,
    place_opposed_variables,
    relabel,
    turn_axes,
)
from ._fields import Leaf, Pair, Path, pairs_of, tree_from
from ._known_bugs import BY_CHANCE, KEPT, REPRODUCED, SUSPECTED, Evidence
from ._plan import Plan
from ._rules import Rules

AGREES, R_BUG, SKIPPED, DIFFERS = "agrees", "R bug", "not compared", "DIFFERS"
_WORST_FIRST = (DIFFERS, R_BUG, SKIPPED, AGREES)
_ZERO = 1e-12  # What is left of an exact 0 after rounding errors.


@result_class
class Comparison(Result):
    """How a result agrees with R's. It is true if ``ok`` is.

    Attributes
    ----------
    ok : bool
        Whether every field agrees, or differs by just what a known bug of R does to it.
    table : DataFrame
        One row for each of R's fields: the largest ``difference``, the difference that is
        ``allowed``, the ``status`` ("agrees", "R bug", "not compared" or "DIFFERS") and a ``note``.
    notes : list of str
        The terms of the comparison, and the likely cause of a failure.
    ours : object
        Our result.
    theirs : object
        R's, as `pymbcw.read_r` gives it.

    Examples
    --------
    >>> from pymbcw.r_compat import compare_saved
    >>> report = compare_saved({"size": [1.0, 2.0]}, {"size": [1.0, 2.5]})
    >>> report.ok, float(report.table.loc["size", "difference"])
    (False, 0.5)
    """

    ok: bool
    table: pd.DataFrame
    notes: list[str]
    ours: Any
    theirs: Any
    _subject: str

    def __bool__(self) -> bool:
        return self.ok

    def _title(self) -> str:
        return f"{self._subject}: {'agrees with R' if self.ok else 'DIFFERS from R'}"

    def _sections(self) -> list[Section]:
        """The worst instance of each field, since a hierarchy repeats it in every cluster."""
        table = self.table.reset_index()
        table["field"] = table["field"].str.replace(
            r"(?<=^partition)\d+|(?<=Cluster )\d+|(?<=\[)\d+", "*", regex=True
        )
        table["rank"] = table["status"].map(_WORST_FIRST.index)
        worst = table.sort_values(["rank", "difference"], ascending=[True, False])
        worst = worst.drop_duplicates("field").sort_index().sort_values("rank", kind="stable")
        is_setting = worst["field"].str.contains(r"(?:^|/)(?:param/(?!X)|type$)")
        shown = worst[~is_setting | (worst["status"] != AGREES)].set_index("field")
        counts = self.table["status"].value_counts()
        remarks = shown[shown["note"] != ""].groupby("note", sort=False)
        return [
            ("Fields", some(f"{counts[s]} {s}" for s in _WORST_FIRST if s in counts)),
            *(("", note) for note in self.notes),
            ("", shown[["difference", "allowed", "status"]].rename_axis(None)),
            *((some(fields.index, 3), note) for note, fields in remarks),
        ]


def _name_key(label: str) -> str:
    """What R's data.frame() leaves alone when it makes names valid."""
    return re.sub(r"[\W_]|^X", "", label)


def _same_names(ours: list[str], theirs: list[str]) -> bool:
    return ours == theirs or all(
        _name_key(a) in (_name_key(b), _name_key(re.sub(r"\.(Ax)?\d+$", "", b)))
        for a, b in zip(ours, theirs, strict=True)
    )


def _mismatch(ours: Leaf | None, theirs: Leaf) -> str:
    """What is wrong other than the size of a difference, if anything."""
    if ours is None:
        return "we have no such field"
    if ours.values.shape != theirs.values.shape:
        return f"shape {ours.values.shape}, and R has {theirs.values.shape}"
    for a, b in zip(ours.axes, theirs.axes, strict=True):
        if a and b and len(a) > 1 and not _same_names(a, b):
            return f"labels {some(a, 3)}, and R has {some(b, 3)}"
    if not (ours.is_numeric and theirs.is_numeric):
        unequal = np.ravel(ours.values != theirs.values)
        here, there = (some(leaf.values.ravel()[unequal], 3) for leaf in (ours, theirs))
        return f"{here}, where R has {there}" if unequal.any() else ""
    odd = [np.where(np.isfinite(leaf.values), 0, leaf.values) for leaf in (ours, theirs)]
    is_alike = np.array_equal(odd[0], odd[1], equal_nan=True)
    return "" if is_alike else "missing values in other places than R's"


def _verdict(path: Path, pair: Pair, rules: Rules) -> tuple[float, float, str, str]:
    """The largest difference, the one that is allowed, the status and a note."""
    if problem := _mismatch(pair.ours, pair.theirs):
        return np.nan, np.nan, DIFFERS, problem
    if pair.ours is None or not pair.ours.is_numeric:
        return 0.0, 0.0, AGREES, ""
    finite = np.isfinite(pair.theirs.values)
    ours, theirs, decimals = (
        pair.ours.values[finite],
        pair.theirs.values[finite],
        rules.decimals(path),
    )
    allowed = _ZERO + rules.tolerance(path) * np.abs(theirs).max(initial=0)
    allowed += 0 if decimals is None else 10.0**-decimals / 2
    difference = np.abs(ours - theirs).max(initial=0)
    return difference, allowed, AGREES if difference <= allowed else DIFFERS, pair.note


def _depends_on_start(path: Path, result: Any) -> bool:
    from pymbcw import clustvarlv

    is_search = isinstance(result, clustvarlv.CLVKmeansResult | clustvarlv.CLV3WResult)
    return is_search and path in (
        ("clusters", "first"),
        ("trials",),
        ("niter",),
        ("tabres", "nbiter"),
    )


def _split_start(pairs: dict[Path, Pair]) -> None:
    """A search's first labels are its start, and the last its result."""
    if (whole := pairs.get(("clusters",))) and whole.ours and whole.ours.values.ndim == 2:
        del pairs["clusters",]
        for row, name in enumerate(("first", "last")):
            sides = [Leaf(leaf.values[row], leaf.axes[1:]) for leaf in (whole.ours, whole.theirs)]
            pairs["clusters", name] = Pair(sides[0], sides[1])


def judge(
    ours: Any, theirs: Any, rules: Rules, plan: Plan | None, subject: str, notes: list[str]
) -> Comparison:
    """``plan`` is None for a saved result, whose starts and input are not known."""
    trees = tree_from(ours), tree_from(theirs)
    if rules.kind == "cwmultiblock" and np.size(ours.error) == 1:
        # A refit has no visits, so it is held to the criterion with which R's search ended.
        for tree in trees:
            if isinstance(tree, dict) and isinstance(error := tree.get("error"), Leaf):
                tree["error"] = Leaf(error.values.min(keepdims=True).ravel(), [None])
    if rules.kind == "clv3w" and ours.param["NN"]:
        inertia = (ours.param["X"].to_numpy() ** 2).sum(axis=(0, 2))
        if place_opposed_variables(*trees, inertia):
            notes = [*notes, "R places a variable with no loading at random, and is followed."]
    if relabel(*trees):
        notes = [*notes, "R has the same clusters under other numbers."]
    pairs = dict(pairs_of(*trees))
    _split_start(pairs)
    drop_arbitrary_axes(pairs)
    drop_central_points(pairs)
    turn_axes(pairs, rules)
    rows = {path: _verdict(path, pair, rules) for path, pair in pairs.items()}

    def differing() -> list[Path]:
        return [path for path, row in rows.items() if row[2] == DIFFERS]

    if plan is None or rules.is_three_way:
        for path in differing():
            if _depends_on_start(path, ours):
                rows[path] = *rows[path][:2], SKIPPED, "depends on the start that won"
    if rules.kind == "clv3w" and ours.param["NN"] and ("tabres", "iter") in differing():
        why = "R moves the variables with no loading at random, which takes other passes"
        rows["tabres", "iter"] = *rows["tabres", "iter"][:2], SKIPPED, why
    evidence = Evidence(pairs, rules, plan)
    for bug, reproduce in (REPRODUCED | BY_CHANCE).items():
        for path, values in reproduce(evidence) if differing() else ():
            if path not in rows or rows[path][2] != DIFFERS:
                continue
            r_field = pairs[path].theirs
            if values.size == r_field.values.size:
                as_in_r = replace(r_field, values=values.reshape(r_field.values.shape))
                if _verdict(path, Pair(as_in_r, r_field), rules)[2] == AGREES:
                    rows[path] = *rows[path][:2], R_BUG if bug in REPRODUCED else SKIPPED, bug
    kept = (fault for fault, applies in KEPT.items() if applies(evidence))
    notes = [*notes, *(f"A fault of R's that we keep: {fault}." for fault in kept)]
    if differing():
        suspects = (bug for bug, applies in SUSPECTED.items() if applies(evidence))
        notes = [*notes, *(f"A likely cause: {bug}." for bug in suspects)]
    if not rows:
        notes = [*notes, "R's result has no field to compare."]
    table = pd.DataFrame(
        list(rows.values()),
        pd.Index(["/".join(path) or "value" for path in rows], name="field", dtype=str),
        ["difference", "allowed", "status", "note"],
    )
    return Comparison(
        ok=bool(rows) and not differing(),
        table=table,
        notes=[note for note in notes if note],
        ours=ours,
        theirs=theirs,
        _subject=subject,
    )
