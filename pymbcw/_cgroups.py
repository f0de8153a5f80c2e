"""The limits that a container or a batch scheduler puts on this process, on Linux."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_MEMBERSHIP = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")


def _folders(controller: str) -> Iterator[Path]:
    """This process's control group and all its ancestors, whose limits bind it too."""
    try:
        lines = _MEMBERSHIP.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, group = line.split(":", 2)
        # Version 2 has one tree and names no controller; version 1 has a tree for each.
        if not controllers or controller in controllers.split(","):
            parts = PurePosixPath(group).parts[1:]
            tree = _MOUNT / controller if controllers else _MOUNT
            yield from (tree.joinpath(*parts[:depth]) for depth in range(len(parts) + 1))


def memory_limit() -> float:
    """In bytes; infinite if there is none."""
    limits = [math.inf]
    for folder in _folders("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # No limit is written as "max".
                limits.append(int((folder / name).read_text()))
    return min(limits)


def cpu_quota() -> float:
    """In cores, which may be a fraction; infinite if there is none."""
    quotas = [math.inf]
    for folder in _folders("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # No limit is written as "max", or as -1.
                text = " ".join((folder / name).read_text() for name in names)
                quota, period = map(int, text.split())
                if quota > 0:
                    quotas.append(quota / period)
    return min(quotas)
