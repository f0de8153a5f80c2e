"""Where a report goes: checked before any work, and written whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

ENDINGS = (".html", ".xlsx", ".csv")


def _as_path(given: Any, name: str) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise TypeError(f"{name} must be a file name, such as 'report.html', not {given!r}.")
    path = Path(given).expanduser()
    place = f"{name} {str(given)!r}"
    if path.is_dir():
        raise ValueError(f"{place} is a folder. Add a file name, such as report.html.")
    if path.suffix.lower() not in ENDINGS:
        raise ValueError(f"{place} has an unknown ending. Use .html, .xlsx or .csv.")
    if not path.parent.is_dir():
        raise ValueError(f"{place} is in a folder that does not exist. Create {path.parent} first.")
    if not os.access(path.parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise ValueError(f"{place} cannot be written: permission is denied. Choose another place.")
    return path


def as_paths(given: Any, name: str) -> list[Path]:
    listed = given if isinstance(given, list | tuple) else [given]
    return list(dict.fromkeys(_as_path(path, name) for path in listed))


def write_all(contents: Mapping[Path, bytes]) -> None:
    """Write each file beside its place, and move them in only when all are complete."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            target = path.resolve()  # A link keeps pointing at the report.
            draft = target.with_name(f".pymbcw-{secrets.token_hex(6)}.part")
            drafts[draft] = target
            draft.write_bytes(content)
            if target.exists():
                shutil.copymode(target, draft)
        for draft, target in drafts.items():
            os.replace(draft, target)
    except OSError as error:
        remedy = "Close it if it is open in another program, or choose another place."
        raise type(error)(f"{target} could not be written ({error.strerror}). {remedy}") from error
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)
