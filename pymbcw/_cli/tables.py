"""The command's input: the file, and the columns that its options name."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from .._files.r_data import read_r
from .._files.tables import read_table
from .._input.labels import is_default
from .._input.messages import listed, suggestion

_READING = ("sheet", "sep", "decimal", "thousands", "encoding", "skip_rows", "skip_footer")
_SWITCHES = ("header", "row_names", "comments", "units_row")


def existing(name: str) -> Path:
    path = Path(name).expanduser()
    if path.is_dir():
        raise ValueError(f"{name} is a folder. Name a file in it.")
    if not path.exists():
        beside = sorted(file.name for file in path.parent.glob("*") if file.is_file())
        hint = suggestion(path.name, beside)
        raise ValueError(f"There is no file {name}. {hint * hint.startswith('Did')}".strip())
    return path


def _r_table(path: Path, wanted: str | None) -> pd.DataFrame:
    content = read_r(path)
    if isinstance(content, pd.DataFrame):
        return content
    objects = content.items() if hasattr(content, "items") else ()
    tables = {name: table for name, table in objects if isinstance(table, pd.DataFrame)}
    if not tables:
        raise ValueError(f"{path} holds no data frame. Save the table as one.")
    if wanted is None and len(tables) == 1:
        return next(iter(tables.values()))
    if wanted not in tables:
        raise ValueError(f"{path} holds the tables {listed(tables)}. Choose one with --sheet.")
    return tables[wanted]


def read(path: Path, options: Namespace | None = None) -> pd.DataFrame:
    """The table, with text for the names of its columns. Named rows make its first column."""
    given: dict[str, Any] = {} if options is None else vars(options)
    settings = {name: given[name] for name in _READING if given.get(name) is not None}
    settings |= {name: given[name] == "yes" for name in _SWITCHES if given.get(name)}
    settings |= {name: given[name] for name in ("na_values", "text_columns") if given.get(name)}
    if settings.get("sep") in ("tab", r"\t"):
        settings["sep"] = "\t"
    if path.suffix.lower() in (".rda", ".rdata", ".rds"):
        table = _r_table(path, settings.get("sheet"))
    else:
        table = read_table(path, **settings)
    if table.empty:
        raise ValueError(f"{path} has no rows below its header.")
    if not is_default(table.index) and table.index.name is not None:
        table = table.reset_index(allow_duplicates=True)
    return table.rename(columns=str)


def column(table: pd.DataFrame, name: str, option: str) -> str:
    count = table.columns.tolist().count(name)
    if count > 1:
        raise ValueError(f"{option}: {count} columns are named {name!r}. Rename all but one.")
    if not count:
        raise ValueError(f"{option}: there is no column {name!r}. {suggestion(name, table)}")
    return name


def _run(names: list[str], text: str) -> list[str]:
    """The columns from one name to another, or none if the text is no FIRST:LAST."""
    for at in (i for i, letter in enumerate(text) if letter == ":"):
        if text[:at] in names and text[at + 1 :] in names:
            first, last = sorted([names.index(text[:at]), names.index(text[at + 1 :])])
            return names[first : last + 1]
    return []


def columns(table: pd.DataFrame, words: Iterable[str], option: str) -> list[str]:
    """Lists and runs of columns. A column's own name comes first, whatever marks it holds."""
    names, found = table.columns.tolist(), []
    for word in words:
        pieces = word.split(",")
        while pieces:
            joined = (",".join(pieces[:count]).strip() for count in range(len(pieces), 0, -1))
            text = next((text for text in joined if text in names or _run(names, text)), None)
            if text is None:
                for name in filter(None, pieces[0].strip().split(":")):
                    column(table, name, option)
                if pieces[0].strip():
                    raise ValueError(f"{option}: write a run as FIRST:LAST, not {pieces[0]!r}.")
            else:
                found += [text] if text in names else _run(names, text)
            pieces = pieces[(text or "").count(",") + 1 :]
    if not found:
        raise ValueError(f"{option} names no column. {suggestion('', names)}")
    if (twice := pd.Index(found).duplicated()).any() and table.columns.is_unique:
        raise ValueError(f"{option} names {found[twice.argmax()]!r} twice. Give it once.")
    return [column(table, name, option) for name in found]
