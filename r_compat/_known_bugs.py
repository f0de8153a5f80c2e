"""R's known bugs, and how a comparison recognises each.

A bug excuses a field only as far as it can be shown to explain it. Most are reproduced from our
own numbers, and R's field must then agree with that. Where a bug derails the whole analysis, it is
named as the likely cause, and the comparison still fails. A fault that we keep, in order to give
R's numbers, is pointed out.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pymbcw import clustblock, clustvarlv
from pymbcw._input import as_table
from pymbcw._input.panels import pivot_sizes
from pymbcw._random import RStream
from pymbcw._results import NamedList

from ._fields import Leaf, Pair, Path, pairs_of, tree_from
from ._plan import Plan
from ._rules import ITERATED_CRITERION, Rules, field_of


@dataclass(frozen=True)
class Evidence:
    """``plan`` is None for a saved result, whose input is not known."""

    pairs: dict[Path, Pair]
    rules: Rules
    plan: Plan | None

    def is_call_of(self, *functions: str) -> bool:
        return self.plan is not None and self.plan.mirrored.name in functions

    def argument(self, name: str) -> Any:
        if self.plan is None or name not in self.plan.mirrored.signature.parameters:
            return None
        return self.plan.arguments.get(name, self.plan.mirrored.signature.parameters[name].default)

    def fields(self, *ending: str) -> Iterator[tuple[Path, np.ndarray, np.ndarray]]:
        """The paths with this ending, with our values and R's where both have one shape."""
        for path, pair in self.pairs.items():
            ours, theirs = pair.ours, pair.theirs
            if path[-len(ending) :] == ending and ours and ours.values.shape == theirs.values.shape:
                yield path, ours.values, theirs.values


#: The values that R's field has if the bug explains it.
Reproduced = Iterator[tuple[Path, np.ndarray]]


def _sorted_gains(evidence: Evidence) -> Reproduced:
    for path, ours, _ in evidence.fields("diff_crit_ng"):
        if ours.ndim == 2 and len(ours) == 2:
            yield path, np.array([ours[0], np.sort(ours[1])])


def _calinski_harabasz(evidence: Evidence) -> Reproduced:
    result = evidence.rules.result
    if isinstance(result, clustblock.ClusRowsResult):
        size = result.param
        counts = np.arange(2, min(size.gpmax, size.n - 1) + 1)
        within = np.cumsum(result.dend.height)[::-1][counts - 1]
        if counts.size and within.all():
            index = (size.nblo - within) / (counts - 1) / (within / (size.n - counts))
            yield ("nbgCH",), np.array(np.argmax([0, *index]) + 1.0)


def _ignored_nperm(evidence: Evidence) -> Reproduced:
    if evidence.plan and evidence.argument("Test_weights") and evidence.argument("nperm") != 100:
        ours = tree_from(evidence.plan.run_here(nperm=100))
        for path, pair in pairs_of(ours, ours):
            if path[0] == "weights_tests":
                yield path, pair.theirs.values


def _agreement(columns: np.ndarray) -> float:
    norms = np.linalg.norm(columns, axis=1, keepdims=True)
    units = columns / np.where(norms > 0, norms, 1)
    return max(1.0, np.linalg.norm(units, 2) ** 2)


def _uncounted_ties(evidence: Evidence) -> Reproduced:
    """R's rounding decides each tie, so its p-value lies between the two ways to count them."""
    plan = evidence.plan
    if plan is None or plan.mirrored.name != "consistency_cata":
        return
    count, nperm = int(evidence.argument("nblo")), int(evidence.argument("nperm"))
    values, stream = as_table(evidence.argument("Data"), "Data").values, RStream(plan.seed)
    for path, ours, theirs in evidence.fields("pval"):
        reproduced = ours.copy()
        for attribute, columns in enumerate(values.reshape(len(values), count, -1).T):
            shuffles = stream.samples(len(values), len(values), nperm * count)
            if ours[attribute] == theirs[attribute]:
                continue
            permuted = np.take_along_axis(columns[None], shuffles.reshape(nperm, count, -1), 2)
            excess = np.array([_agreement(table) for table in permuted]) - _agreement(columns)
            if np.isclose(ours[attribute], np.mean(excess > -1e-10)):
                reproduced[attribute] = np.clip(
                    theirs[attribute], np.mean(excess > 1e-10), ours[attribute]
                )
        yield path, reproduced
        names = np.array(evidence.pairs[path].theirs.axes[0], dtype=object)
        yield ("consist",), names[reproduced <= evidence.argument("alpha")]
        yield ("no_consist",), names[reproduced > evidence.argument("alpha")]


def _singleton_loading(evidence: Evidence) -> Reproduced:
    if evidence.rules.kind == "clv3w":
        slices = evidence.rules.result.param["X"].to_numpy().swapaxes(0, 1)
        for path, ours, theirs in evidence.fields("loading"):
            reproduced = ours.copy()
            for k in np.flatnonzero(np.count_nonzero(ours, axis=0) == 1):
                if np.abs(theirs[:, k]).max() != 1:
                    reproduced[:, k] *= np.linalg.norm(slices[np.abs(ours[:, k]).argmax()], 2)
            yield path, reproduced


def _unturned_loading(evidence: Evidence) -> Reproduced:
    problem = evidence.rules.problem
    if evidence.rules.kind == "clv" and problem.directional:
        sparse = [(path[-2], path[-1]) for path in evidence.pairs if "sloading" in path]
        for ending in [("loading",), *sparse]:
            for path, ours, theirs in evidence.fields(*ending):
                yield path, ours * np.where((ours * theirs).sum(axis=0) < 0, -1, 1)


def _zero_criterion(evidence: Evidence) -> Reproduced:
    if evidence.rules.kind == "cwmultiblock":
        for path, _, theirs in evidence.fields("error"):
            if not theirs.any():
                yield path, theirs


def _has_occasion_scaling(evidence: Evidence) -> bool:
    model = evidence.rules.model
    return isinstance(model, clustvarlv.CLV3WResult) and model.param["mode.scale"] == 3


def _map_scaled_twice(evidence: Evidence) -> Reproduced:
    """The other scalings change nothing the second time."""
    if evidence.plan and evidence.is_call_of("plot_var_clv3w") and _has_occasion_scaling(evidence):
        fit = evidence.rules.model
        inertias = np.square(fit.param["X"].to_numpy()).sum(axis=(0, 1))
        again = {"X": fit.param["X"] * (inertias.mean() / inertias)}
        twice = replace(fit, param=NamedList(dict(fit.param.items()) | again))
        for name, points in evidence.plan.run_here(resclv3w=twice).items():
            for path, _, theirs in evidence.fields(name):
                yield path, points * np.where((points * theirs).sum(axis=0) < 0, -1, 1)


def _other_permutations(evidence: Evidence) -> Reproduced:
    """R's two figures must be near ours, and its other columns must follow from them."""
    columns = {
        name: (path, ours, theirs)
        for name in ("Weights", "Random mean", "Critical value", "Dist with CV", "Signif")
        for path, ours, theirs in evidence.fields("weights_tests", name)
    }
    if evidence.plan is not None or len(columns) < 5:
        return
    weights, mean, bound, distance, verdict = columns.values()
    # The bound lies 1.7 standard errors above the mean, and R rounds to three decimals.
    chance = 4 * (bound[1] - mean[1]) + 0.001
    if all((np.abs(ours - theirs) <= chance).all() for _, ours, theirs in (mean, bound)):
        yield from ((path, theirs) for path, _, theirs in (mean, bound))
        if np.allclose(np.nan_to_num(distance[2]), (weights[1] - bound[2]).clip(0), 0, 0.00101):
            yield distance[0], distance[2]
            yield verdict[0], np.where(np.isnan(distance[2]), "No", "Yes").astype(object)


def _has_emptied_cluster(evidence: Evidence) -> bool:
    return evidence.rules.kind in ("clustatis", "cluscata") and any(
        pair.ours is None and field_of(path) == "" for path, pair in evidence.pairs.items()
    )


def _has_stale_weights(evidence: Evidence) -> bool:
    """R's own groups and weights contradict each other."""
    for path, pair in evidence.pairs.items():
        group = evidence.pairs.get((*path[:-2], "group"))
        if path[-2:-1] == ("weights",) and group is not None:
            labels = pd.to_numeric(group.theirs.values.ravel(), errors="coerce")
            members = np.array(group.theirs.axes[0])[labels == int(path[-1].split()[-1])]
            if pair.theirs.axes[0] not in (None, members.tolist()):
                return True
    return False


def _jar_table(evidence: Evidence) -> pd.DataFrame | None:
    is_coded = evidence.argument("levelsJAR") and not evidence.is_call_of("preprocess_JAR_liking")
    return pd.DataFrame(evidence.argument("Data")) if is_coded else None


def _has_unused_jar_level(evidence: Evidence) -> bool:
    if (table := _jar_table(evidence)) is None:
        return False
    middle = (evidence.argument("levelsJAR") + 1) / 2
    return bool(np.sign(table.iloc[:, 2:].astype(float) - middle).nunique().min() < 3)


def _has_shuffled_jar_rows(evidence: Evidence) -> bool:
    if (table := _jar_table(evidence)) is None:
        return False
    subjects, products = table.iloc[:, 0], table.iloc[:, 1]
    orders = (
        {tuple(a[b == label]) for label in b.unique()}
        for a, b in ((subjects, products), (products, subjects))
    )
    return any(len(found) > 1 for found in orders)


def _lists_columns_out_of_order(evidence: Evidence) -> bool:
    if not evidence.is_call_of("mixclustatis"):
        return False
    given = (evidence.argument(name) for name in ("quanti", "quali"))
    columns = [column for part in given if part is not None for column in np.ravel(part)]
    return columns != sorted(columns)


def _has_pivoted_columns(evidence: Evidence) -> bool:
    columns = getattr(evidence.argument("Data"), "columns", None)
    if not isinstance(columns, pd.MultiIndex):
        return False
    sizes = pivot_sizes(columns)
    runs = [1 + int(np.count_nonzero(np.diff(codes))) for codes in columns.codes]
    return len(sizes) not in runs


def _sorts_names_otherwise(evidence: Evidence) -> bool:
    lists = [(ours.tolist(), theirs.tolist()) for _, ours, theirs in evidence.fields("NameSub")]
    if (table := evidence.pairs.get(("Datafinal",))) and table.ours:
        lists.append((table.ours.axes[0] or [], table.theirs.axes[0] or []))
    return any(ours != theirs == sorted(ours) for ours, theirs in lists)


def _imputes_directional(evidence: Evidence) -> bool:
    return evidence.is_call_of("imput_clv") and bool(evidence.rules.problem.directional)


def _has_opposed_pair(evidence: Evidence) -> bool:
    problem = evidence.rules.problem
    if problem is None or not problem.directional or "mydendC" not in evidence.rules.model:
        return False
    complete = problem.values[~np.isnan(problem.values).any(axis=1)]
    return len(complete) < len(problem.values) and bool((complete @ complete.T < 0).any())


def _boots_external_model(evidence: Evidence) -> bool:
    problem = evidence.rules.problem
    return evidence.is_call_of("boot_clv") and (
        problem.external is not None or problem.attributes is not None
    )


def _validates_classes(evidence: Evidence) -> bool:
    return evidence.rules.kind == "lmclv" and evidence.rules.result[0].ERRrate_val is not None


def _selects_lone_variable(evidence: Evidence) -> bool:
    sides: list[tuple[Leaf | None, Leaf]] = [
        (pair.ours, pair.theirs) for path, pair in evidence.pairs.items() if "Group" in path
    ]
    return any(ours is None or ours.values.size != theirs.values.size for ours, theirs in sides)


def _summarises_other_count(evidence: Evidence) -> bool:
    is_summary = isinstance(evidence.rules.result, clustblock.ClusRowsSummary)
    return is_summary and any(ours != theirs for _, ours, theirs in evidence.fields("nbgCH"))


def _parts_at_tied_merge(evidence: Evidence) -> bool:
    """The lowest merges in which the two trees differ have the same height."""
    for _, ours, theirs in evidence.fields("joins"):
        apart = ~np.isclose(ours, theirs, rtol=1e-10, atol=0)
        if apart.any() and np.isclose(ours[apart].min(), theirs[apart].min(), rtol=1e-10, atol=0):
            return True
    return False


def _has_higher_loss(evidence: Evidence) -> bool:
    """Where the losses of a three-way search first part, R's is the higher."""
    if evidence.rules.kind != "clv3w":
        return False
    for name in ("loss.crit.hac", "loss.crit.cc", "criterion"):
        for _, ours, theirs in evidence.fields(name):
            if name == "criterion":
                ours, theirs = ours.sum(keepdims=True), theirs.sum(keepdims=True)
            if (apart := ~np.isclose(ours, theirs, rtol=ITERATED_CRITERION, atol=0)).any():
                return bool(ours[apart][0] < theirs[apart][0])
    return False


TIED_MERGES = "rounding decides R's choice between two merges that cost the same"
MISCUT_BLOCKS = "R cuts the wrong blocks unless quanti, then quali, follow the table's order"
HIGHER_LOSS = "R's random search ends at a higher loss than ours"

REPRODUCED: dict[str, Callable[[Evidence], Reproduced]] = {
    "R sorts the gains after consolidation": _sorted_gains,
    "R takes the number of blocks for the total sum of squares": _calinski_harabasz,
    "R ignores nperm, and makes 100 permutations": _ignored_nperm,
    "R does not count the permutations that tie": _uncounted_ties,
    "R gives the one variable of a cluster its singular value as a loading": _singleton_loading,
    "R turns a component without its loadings": _unturned_loading,
    "R records a criterion of 0 for a visit to a cluster of two rows": _zero_criterion,
    "R scales the array a second time for its map": _map_scaled_twice,
}
#: As those, where R drew other random numbers.
BY_CHANCE: dict[str, Callable[[Evidence], Reproduced]] = {
    "other permutations: R's graphs use up random numbers, or the seeds differ": (
        _other_permutations
    ),
}
KEPT: dict[str, Callable[[Evidence], bool]] = {
    "mode.scale = 3 does not give the occasions equal inertias": _has_occasion_scaling,
    "directional imputations overshoot": _imputes_directional,
}
SUSPECTED: dict[str, Callable[[Evidence], bool]] = {
    "R returns bare labels when a threshold empties a cluster": _has_emptied_cluster,
    "R pairs the last groups with earlier weights when Itermax stops it": _has_stale_weights,
    "R miscodes JAR data in which an attribute has an unused level": _has_unused_jar_level,
    "R gives JAR answers to the wrong subjects when the rows are shuffled": _has_shuffled_jar_rows,
    "among missing values, R merges a pair with a negative correlation late": _has_opposed_pair,
    "R's bootstrap refits without Xr and Xu": _boots_external_model,
    "R's priors of the two classes count the test rows": _validates_classes,
    "rounding decides how R tests a candidate of one variable": _selects_lone_variable,
    "R's nbgCH takes the number of blocks for the total sum of squares": _summarises_other_count,
    "R ran in the C locale, which sorts capitals before small letters": _sorts_names_otherwise,
    "R cuts the columns by position, and a subject's are not together": _has_pivoted_columns,
    MISCUT_BLOCKS: _lists_columns_out_of_order,
    TIED_MERGES: _parts_at_tied_merge,
    HIGHER_LOSS: _has_higher_loss,
}
