"""What a panel stores: one row an evaluation, in an order that no export can change."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._memory import require_memory
from .._types import BoolArray, FloatArray, IntArray
from .arguments import as_choice
from .panel_kinds import KINDS, guess_kind, wrong_answers


@dataclass(frozen=True)
class Evaluations:
    """``who``, ``what`` and ``when`` are positions among the subjects, products and sessions."""

    subjects: pd.Index
    products: pd.Index
    attributes: pd.Index
    who: IntArray
    what: IntArray
    answers: FloatArray  # evaluations x attributes, NaN where there is none
    covariates: pd.DataFrame
    product_covariates: pd.DataFrame
    kind: str = "profiling"
    sessions: pd.Index | None = None
    when: IntArray | None = None
    liking: FloatArray | None = None
    liking_name: object = "liking"
    vocabulary: BoolArray | None = None  # subjects x attributes, if each has their own
    groups: pd.Index | None = None  # In a sorting by words, the answers are positions among these.
    notes: tuple[str, ...] = ()  # What was worked out, for the printed account.

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.subjects), len(self.products)

    @property
    def pairs(self) -> IntArray:
        return self.who * len(self.products) + self.what

    def counts(self) -> IntArray:
        """The number of evaluations, subjects x products."""
        return np.bincount(self.pairs, minlength=np.prod(self.shape)).reshape(self.shape)

    def means(self, values: FloatArray) -> FloatArray:
        """Subjects x products x columns: the mean over the evaluations that have a value."""
        means = np.full((np.prod(self.shape), values.shape[1]), np.nan)
        pairs, starts = np.unique(self.pairs, return_index=True)
        if len(pairs) == len(values):
            means[pairs] = values
        else:
            seen = ~np.isnan(values)
            sums = np.add.reduceat(np.where(seen, values, 0), starts)
            with np.errstate(invalid="ignore"):
                means[pairs] = sums / np.add.reduceat(seen, starts, dtype=np.intp)
        return means.reshape(*self.shape, -1)

    def rows(self, rows: IntArray) -> Evaluations:
        return replace(
            self,
            who=self.who[rows],
            what=self.what[rows],
            answers=self.answers[rows],
            when=None if self.when is None else self.when[rows],
            liking=None if self.liking is None else self.liking[rows],
        )

    def in_order(self) -> Evaluations:
        """Sorted, and without the rows that hold no answer.

        Repeats are sorted by their answers, so that even the rounding of their mean is fixed.
        """
        answered: np.ndarray = ~np.all(np.isnan(self.answers), axis=1)
        keys: list[Any] = [self.pairs] if self.when is None else [self.when, self.pairs]
        if self.liking is not None:
            answered |= ~np.isnan(self.liking)
        if pd.MultiIndex.from_arrays(keys).has_duplicates:
            keys = [*([] if self.liking is None else [self.liking]), *self.answers.T, *keys]
        order = np.lexsort(keys)
        return self.rows(order[answered[order]])

    def describe(self, row: int) -> str:
        subject, product = self.subjects[self.who[row]], self.products[self.what[row]]
        return f"subject {str(subject)!r} and product {str(product)!r}"

    def subset(self, subjects: IntArray, products: IntArray, attributes: IntArray) -> Evaluations:
        """Each argument lists distinct positions, in the order wanted."""
        who = pd.Index(subjects).get_indexer(self.who)
        what = pd.Index(products).get_indexer(self.what)
        vocabulary = self.vocabulary
        if vocabulary is not None:
            vocabulary = vocabulary[np.ix_(subjects, attributes)]
        chosen = replace(
            self,
            subjects=self.subjects[subjects],
            products=self.products[products],
            attributes=self.attributes[attributes],
            who=who,
            what=what,
            answers=self.answers[:, attributes],
            covariates=self.covariates.iloc[subjects],
            product_covariates=self.product_covariates.iloc[products],
            vocabulary=vocabulary,
        )
        return chosen.rows(np.flatnonzero((who >= 0) & (what >= 0))).in_order()

    def of_kind(self, kind: str | None) -> Evaluations:
        """Checked as that kind of data, which None leaves to be worked out."""
        if np.isnan(self.answers).all():
            raise ValueError("table holds no answer: all its attributes are empty.")
        require_memory(
            32.0 * np.prod(self.shape) * len(self.attributes),
            f"A panel of {self.shape[0]:,} subjects and {self.shape[1]:,} products",
            "Check that subject and product name the right columns.",
        )
        notes = self.notes
        if kind is None:
            shared = self.vocabulary is None
            kind = guess_kind(self.answers, self.attributes) if shared else "profiling"
            notes = (*notes, "The kind of data was worked out from the answers; kind= sets it.")
        width = {"sorting": 1, "liking": 1, "napping": 2}.get(kind, len(self.attributes))
        if width != len(self.attributes):
            raise ValueError(
                f"kind={kind!r} takes {width} column(s) of answers a subject, but there are "
                f"{len(self.attributes)}, from {str(self.attributes[0])!r} on. Name the right "
                "ones, or choose another kind."
            )
        if self.vocabulary is not None and kind != "profiling":
            raise ValueError(f"With kind={kind!r}, give all subjects the same attributes.")
        wrong, rule = wrong_answers(kind, self.answers)
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            raise ValueError(
                f"table has {self.answers[row, column]:g} in {str(self.attributes[column])!r} for "
                f"{self.describe(row)}. {rule}"
            )
        if kind == "sorting" and (repeats := np.diff(self.pairs) == 0).any():
            raise ValueError(
                f"table has two groups for {self.describe(int(repeats.argmax()))}, and groups have "
                "no mean. Keep one session, or give each sorting a subject name of its own."
            )
        return replace(self, kind=kind, notes=notes)


def as_kind(kind: object) -> str | None:
    return as_choice(kind.lower() if isinstance(kind, str) else kind, "kind", (None, *KINDS))
