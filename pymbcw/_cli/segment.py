"""``pymbcw segment``."""

from __future__ import annotations

import re
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from .._input.panel import Panel
from .._report.document import Report
from .tables import column, columns, existing, read
from .terminal import Terminal

_LIKING = re.compile(r"liking|hedonic", re.IGNORECASE)


def _roles(table: pd.DataFrame, options: Namespace) -> dict[str, Any]:
    roles: dict[str, Any] = {}
    for role in ("subject", "product", "session", "attribute", "value", "liking"):
        if (name := getattr(options, role)) is not None:
            in_rows = role == "liking" and options.attribute is not None
            roles[role] = name if in_rows else column(table, name, f"--{role}")
    if options.attributes is not None:
        roles["attributes"] = options.attributes
        if options.attribute is None:
            roles["attributes"] = columns(table, options.attributes, "--attributes")
    if options.covariates_file is not None:
        traits = read(existing(options.covariates_file))
        key = column(traits, options.subject, "--covariates-file")
        traits = traits.set_index(key)
        chosen = options.covariates and columns(traits, options.covariates, "--covariates")
        roles["covariates"] = traits[chosen] if chosen else traits
    elif options.covariates is not None:
        roles["covariates"] = columns(table, options.covariates, "--covariates")
    return roles


def _unclaimed_liking(table: pd.DataFrame, roles: dict[str, Any]) -> str | None:
    """The one column of scores that is named as a liking. Among the answers, it would mislead."""
    claimed = [n for x in roles.values() for n in ([x] if isinstance(x, str) else x)]
    found = [
        name
        for name, cells in table.select_dtypes("number").items()
        if _LIKING.search(name)
        and name not in claimed
        and cells.groupby(table[roles["subject"]]).nunique().max() > 2
    ]
    return found[0] if len(found) == 1 and "liking" not in roles else None


def segment(table: pd.DataFrame, options: Namespace, terminal: Terminal) -> Report:
    roles = _roles(table, options)
    if (liking := _unclaimed_liking(table, roles)) is not None:
        roles["liking"] = liking
    panel = Panel.from_long(table, kind=options.kind, **roles)
    terminal.say(understood := terminal.reworded(repr(panel)))
    for role, names in ("subject", panel.subjects), ("product", panel.products):
        if len(names) < 2:
            raise ValueError(
                f"--{role} {roles[role]!r} holds only {names[0]!r}: nothing can be compared. "
                f"Name the column that tells the {role}s apart."
            )
    if options.by == "liking" and panel.liking is None:
        raise ValueError("--by liking needs liking scores. Name their column with --liking.")

    from ..estimators import BlockClustering

    terminal.step("Finding the segments...")
    method = "liking" if options.by == "liking" else "auto"
    running = {"random_state": options.seed, "n_jobs": options.jobs or -1}
    model = BlockClustering(options.clusters, method=method, **running).fit(panel)
    terminal.step("Checking and describing them...")
    report = model.report(
        panel,
        title=options.title or f"Segments in {Path(options.file).name}",
        names=range(1, model.n_clusters_ + 1),
        **running,
    )
    report.settings = {"What was read": understood, **report.settings}
    return report
