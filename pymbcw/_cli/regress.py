"""``pymbcw regress``."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from .._input import as_table
from .._input.labels import is_default
from .._input.messages import counted, listed, warn
from .._input.panel_columns import is_words
from .._report.document import Report
from .tables import column, columns
from .terminal import Terminal

_ID_WORDS = r"(?i)(?:.*[ _.])?(?:id|no|nr|row|obs|observation|index|name|number|sample|subject)"


@dataclass
class _Roles:
    """Each column has one role at most."""

    table: pd.DataFrame
    taken: dict[str, str] = field(default_factory=dict)

    def give(self, names: list[str], option: str) -> list[str]:
        for name in names:
            if self.taken.setdefault(column(self.table, name, option), option) != option:
                raise ValueError(
                    f"{self.taken[name]} and {option} both name the column {name!r}. Give each "
                    "column one role."
                )
        return names

    def claim(self, words: list[str] | None, option: str) -> list[str]:
        return self.give(columns(self.table, words, option), option) if words else []

    def free(self) -> list[str]:
        return [name for name in self.table if name not in self.taken]


def _blocks(roles: _Roles, words: list[str]) -> dict[str, list[str]]:
    """A word without NAME= goes on with the block before it."""
    lists: dict[str, list[str]] = {}
    for word in words:
        name, mark, rest = word.partition("=")
        if lists and (not mark or word in roles.table):
            lists[next(reversed(lists))].append(word)
        elif not (mark and name):
            raise ValueError(f"--block {word} has no name. Write it as --block NAME={word}.")
        elif name in lists:
            raise ValueError(f"--block names {name!r} twice. Give each block its own name.")
        else:
            lists[name] = [rest]
    return {name: roles.claim(own, f"--block {name}") for name, own in lists.items()}


def _id_column(roles: _Roles) -> str | None:
    """A first column with no role, if it reads as names: all different, and text or so headed."""
    cells = roles.table.iloc[:, 0]
    if cells.name in roles.taken or not cells.is_unique or cells.isna().any():
        return None
    headed = cells.dtype.kind in "iu" and roles.table.columns[:1].str.fullmatch(_ID_WORDS)[0]
    return cells.name if headed or is_words(cells) else None


def _named_rows(table: pd.DataFrame, name: str | None) -> pd.DataFrame:
    if name is None:
        return (
            table.set_axis(pd.RangeIndex(1, len(table) + 1)) if is_default(table.index) else table
        )
    if table[name].isna().any() or not table[name].is_unique:
        raise ValueError(
            f"--id {name!r} has empty or repeated values. Name a column that tells the rows apart; "
            "--groups keeps the rows of one person together."
        )
    return table.set_index(name)


def _complete(table: pd.DataFrame, used: list[str], drop: bool) -> pd.DataFrame:
    gaps = table[used].isna()
    lacking = gaps.any(axis=1)
    if not lacking.any():
        return table
    account = (
        f"A value of {listed(gaps.columns[gaps.any()])} is missing in "
        f"{counted(int(lacking.sum()), 'row')} ({listed(table.index[lacking], quoted=False)})."
    )
    if lacking.all():
        raise ValueError(f"{account} That is every row: leave out the columns that are empty.")
    if not drop:
        raise ValueError(f"{account} Fill them in, or leave those rows out with --drop-incomplete.")
    warn(f"{account} Those rows are left out.")
    return table[~lacking]


def _account(lines: dict[str, list[Any]], n_rows: int) -> str:
    width = max(map(len, lines)) + 2
    body = [f"  {key + ':':<{width}}{listed(v, 8, quoted=False)}" for key, v in lines.items() if v]
    return "\n".join([f"Table of {counted(n_rows, 'row')}", *body])


def regress(table: pd.DataFrame, options: Namespace, terminal: Terminal) -> Report:
    roles = _Roles(table)
    responses = roles.claim(options.response, "--response")
    blocks = _blocks(roles, options.block or [])
    groups = roles.give([options.groups] if options.groups else [], "--groups")
    covariates = roles.claim(options.covariates, "--covariates")
    name = options.id or _id_column(roles)
    roles.give([name] if name else [], "--id")
    if not blocks:
        numbers = [x for x in roles.free() if not is_words(table[column(table, x, "--block")])]
        if not numbers:
            raise ValueError("No column of numbers is left to explain the responses by.")
        blocks = {"predictors": roles.give(numbers, "--block")}
    covariates = covariates or list(dict.fromkeys(roles.free()))
    predictors = [x for block in blocks.values() for x in block]
    used = [*responses, *predictors, *groups]
    table = _complete(_named_rows(table, name), used, options.drop_incomplete)
    lines = {"Responses": responses, **{f"Block {key}": x for key, x in blocks.items()}}
    lines |= {"Row names": [name] if name else [], "Groups": groups, "Covariates": covariates}
    terminal.say(understood := _account(lines, len(table)))
    as_table(table[[*responses, *predictors]], "The table")
    if constant := [name for name in responses if table[name].nunique() < 2]:
        raise ValueError(
            f"--response {listed(constant)} never varies, so there is nothing to explain. Name "
            "another column, or give more rows."
        )

    from ..estimators import ClusterwiseMixture, select_mixture

    terminal.step("Finding the clusters...")
    data = table[predictors], table[responses], table[groups[0]] if groups else None
    running = {"random_state": options.seed, "n_jobs": options.jobs or -1}
    settings: dict[str, Any] = {"n_components": options.components, "blocks": blocks, **running}
    found: Any
    if options.clusters == "auto":
        found = select_mixture(*data, **settings)
        count = found.n_clusters
    else:
        found, count = ClusterwiseMixture(options.clusters, **settings).fit(*data), options.clusters
    terminal.step("Checking and describing them...")
    report = found.report(
        *data,
        covariates=table[covariates] if covariates else None,
        title=options.title or f"Clusters in {Path(options.file).name}",
        names=range(1, count + 1),
        **running,
    )
    report.settings = {"What was read": understood, **report.settings}
    return report
