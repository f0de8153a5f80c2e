"""Refuse a job that cannot fit in memory before it starts."""

import math
import sys
from functools import cache

import psutil

from . import _cgroups


@cache
def machine_memory() -> float:
    """Bytes of memory of the machine, or of the container or batch job if that has less."""
    return min(psutil.virtual_memory().total, _cgroups.memory_limit())


def _room_under_ulimit() -> float:
    """Bytes that ``ulimit -v`` and ``ulimit -d`` leave, which count what is already mapped."""
    if sys.platform != "linux":  # Windows has no such limits, and macOS does not enforce them.
        return math.inf
    import resource

    room = math.inf
    for kind, mapped in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            room = min(room, max(0, limit - getattr(psutil.Process().memory_info(), mapped)))
    return room


def require_memory(n_bytes: float, job: str, remedy: str) -> None:
    """``job`` is a noun phrase, such as "Clustering 90,000 variables"; ``remedy`` a sentence."""
    limit, holder = min(
        (machine_memory(), "this machine has"),
        (_room_under_ulimit(), "this process's limit (ulimit) leaves"),
    )
    if n_bytes > limit:
        raise ValueError(
            f"{job} needs about {n_bytes / 1e9:,.1f} GB of memory, and {holder} "
            f"{limit / 1e9:,.1f} GB. {remedy}"
        )
