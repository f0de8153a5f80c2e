"""What a report is asked for, and what each family of methods tells it about a fitted model."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd

from .._input import as_int
from .._input.memberships import Memberships
from .._parallel import thread_count
from .._random import stream_for
from .._results.one_cluster import LEVEL, OneClusterTest
from .._types import IntArray
from .parts import Chapter, Chart, Grid
from .words import listed


@dataclass(frozen=True)
class Request:
    """The checked arguments of ``report``."""

    X: Any
    y: Any
    groups: Any
    covariates: Any
    title: str | None
    names: list[Any] | None
    cut: int | None
    n_resamples: int
    seed: int
    n_jobs: int | None

    @classmethod
    def checked(
        cls,
        model: Any,
        data: tuple[Any, Any, Any],
        covariates: Any,
        title: Any,
        names: Any,
        cuts: dict[str, Any],
        n_resamples: Any,
        random_state: Any,
        n_jobs: Any,
    ) -> Self:
        for given in data:
            if isinstance(given, str | os.PathLike):
                raise TypeError(f"report takes data, then the file by name: path={str(given)!r}.")
        if not isinstance(title, str | None):
            raise TypeError(f"title must be text, not {title!r}.")
        if names is not None and isinstance(names, str | dict | set) | (not np.iterable(names)):
            raise TypeError(f"names must be a list with one name a cluster, not {names!r}.")
        counts = {as_int(count, name, 1) for name, count in cuts.items() if count is not None}
        if len(counts) > 1:
            raise ValueError("ngroups and K are two spellings of one number. Give only one.")
        thread_count(n_jobs)
        why = "with fewer, the test can never find clusters"
        if random_state is None:
            random_state = getattr(model, "random_state", None)
        stream = stream_for(random_state)
        seed = random_state if isinstance(random_state, Integral) else stream.seeds(1)[0]
        return cls(
            *data,
            covariates,
            title,
            None if names is None else list(names),
            next(iter(counts), None),
            as_int(n_resamples, "n_resamples", round(1 / LEVEL) - 1, why=why),
            int(seed),
            n_jobs,
        )

    def data(self, *needed: str) -> tuple[Any, ...]:
        """The named arguments, which must be there; the others must not."""
        for name in ("X", "y", "groups"):
            optional, given = f"{name}?" in needed, getattr(self, name) is not None
            if not optional and given != (name in needed):
                call = ", ".join([*(part.rstrip("?") for part in needed), "path=..."])
                problem = "has no use in this report" if given else "is missing"
                source = ", with the data that was fitted" * bool(needed)
                raise ValueError(f"{name} {problem}. Call report({call}){source}.")
        return tuple(getattr(self, name.rstrip("?")) for name in needed)

    def clusters(
        self,
        codes: Any,
        members: Any,
        count: int,
        first: int,
        member: str,
        word: str = "cluster",
        noise: Any = None,
    ) -> Clusters:
        """``codes`` count from 0, and the model's own labels from ``first``."""
        if self.cut not in (None, count):
            raise ValueError(
                f"This model has {count} cluster(s), and is no hierarchy to cut at {self.cut}. "
                "Leave ngroups and K out, or fit that number."
            )
        names = list(range(first, first + count)) if self.names is None else self.names
        if len(names) != count or len(set(map(str, names))) != count:
            raise ValueError(f"names is {names!r}. Give {count} different names, one a cluster.")
        noise = first - 1 if noise is None else noise
        if noise in names and np.min(codes) < 0:
            raise ValueError(f"names holds {noise!r}, the label of noise. Choose another name.")
        index = pd.Index(members, tupleize_cols=False)
        labels = pd.Index(names, name="cluster", tupleize_cols=False)
        return Clusters(np.asarray(codes, dtype=np.intp), index, labels, noise, member, word)


@dataclass(frozen=True)
class Clusters:
    """A partition, and the words for it."""

    codes: IntArray  # from 0, and -1 for noise
    members: pd.Index
    labels: pd.Index
    noise_label: Any
    member: str  # such as "subject"
    word: str  # "segment" or "cluster"

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def sizes(self) -> IntArray:
        return np.bincount(self.codes + 1, minlength=len(self) + 1)[1:]

    @property
    def titles(self) -> list[str]:
        if len(self) == 1 and not isinstance(self.labels[0], str):
            return [f"All {self.member}s" if self.codes.min() == 0 else f"The {self.word}"]
        word = self.word.capitalize()
        return [name if isinstance(name, str) else f"{word} {name}" for name in self.labels]

    @property
    def memberships(self) -> Memberships:
        return Memberships(self.codes, self.labels, self.members, False)

    def rows_in(self, names: pd.Index, what: str) -> IntArray:
        return self.memberships.rows_in(names, what)

    def labelled(self, codes: Iterable[int]) -> list[Any]:
        names = [*self.labels.tolist(), self.noise_label]
        return [names[code] for code in codes]

    def relabelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """A tidy table whose column ``cluster`` holds codes, with the labels in their place."""
        return table.assign(cluster=self.labelled(table["cluster"])).reset_index(drop=True)

    def wide(self, table: pd.DataFrame, rows: str, values: str) -> pd.DataFrame:
        """One column a cluster, from a tidy table of codes in which each has the same rows."""
        present = table["cluster"].unique()
        cells = table[values].to_numpy().reshape(len(present), -1).T
        index = pd.Index(table[rows].iloc[: len(cells)], name=rows.capitalize())
        frame = pd.DataFrame(cells, index, present).reindex(columns=range(len(self)))
        return frame.set_axis(self.titles, axis=1)

    def tidy(self, wide: pd.DataFrame, rows: str, values: str) -> pd.DataFrame:
        """The reverse of `wide`, with labels."""
        return pd.DataFrame(
            {
                "cluster": self.labels.repeat(len(wide)),
                rows: wide.index.tolist() * len(self),
                values: wide.to_numpy().T.ravel(),
            }
        )

    def stacked(self, tables: list[pd.DataFrame], rows: str) -> pd.DataFrame:
        """A tidy table, from one table a cluster."""
        return pd.concat(tables, keys=self.labels, names=["cluster", rows]).reset_index()

    def titled(self, wide: Any, rows: pd.Index | None, name: str) -> pd.DataFrame:
        """An array or a table with one column a cluster, under the clusters' titles."""
        index = (wide.index if rows is None else rows).to_flat_index().rename(name)
        return pd.DataFrame(np.asarray(wide), index, self.titles)

    def grid(self, code: int, cells: pd.DataFrame, formats: Any = "", **style: Any) -> Grid:
        """One cluster's table, under its title."""
        return Grid(cells, formats, self.titles[code] if len(self) > 1 else "", code, **style)


@dataclass(kw_only=True)
class Study:
    """A fitted model, as the report sees it."""

    title: str
    data: str  # what was analysed, in a line
    method: str  # in a few plain sentences
    citations: list[str]
    clusters: Clusters
    #: The model's ``one_cluster_test`` with its data bound; its outcome, if the model holds one;
    #: or the reason why there is none.
    test: Callable[..., OneClusterTest] | OneClusterTest | str
    stability: Callable[..., Any] | str
    settings: dict[str, Any]
    reason: str = "This number was set by the analyst, and not chosen from the data."
    selection: pd.DataFrame | None = None  # by number of clusters, where it was chosen
    chapters: list[Chapter] = field(default_factory=list)
    traits: list[list[str]] = field(default_factory=list)  # some sentences for each cluster
    by_member: dict[str, Any] = field(default_factory=dict)  # more columns for the members' table
    by_cluster: dict[str, Any] = field(default_factory=dict)
    columns: str = ""  # what those columns mean
    covariates: pd.DataFrame | None = None
    active: list[Any] = field(default_factory=list)  # the variables that made the clusters
    warnings: list[str] = field(default_factory=list)
    tree: Chart | None = None

    def name_members(self, strength: Any = None) -> None:
        """Portray each cluster by its members, the strongest first. Below 0 is in reverse."""
        codes = self.clusters.codes
        strength = np.ones(len(codes)) if strength is None else strength
        order = np.argsort(-np.abs(strength), kind="stable")
        pairs = zip(self.clusters.members, strength, strict=True)
        names = pd.Index([f"{name}{' (reversed)' if value < 0 else ''}" for name, value in pairs])
        groups = (names[order[codes[order] == code]] for code in range(len(self.clusters)))
        self.traits = [[f"{listed(own, 8)}."] if len(own) else [] for own in groups]


def refuse_other_data(found: Any, fitted: Any, name: str, tolerance: float = 1e-6) -> None:
    """``found`` is what the given data makes of something that the model holds as ``fitted``."""
    found, fitted = np.asarray(found, dtype=float), np.asarray(fitted, dtype=float)
    margin = tolerance * np.nanmax(np.abs(fitted)) + 1e-9
    if found.shape != fitted.shape or (np.abs(found - fitted) > margin).any():
        raise ValueError(
            f"{name} is not the data that the model was fitted on, or is in another order. Give "
            "report the data of fit."
        )
