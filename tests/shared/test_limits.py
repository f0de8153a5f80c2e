"""Limits on memory and cores, as containers and batch schedulers set them."""

import math
import subprocess
import sys

import pytest

from pymbcw import _cgroups

VERSION_2 = {
    "self": "0::/jobs/job_7/step_0",
    "jobs/memory.max": "max",
    "jobs/cpu.max": "max 100000",
    "jobs/job_7/memory.max": "6000000000",
    "jobs/job_7/cpu.max": "250000 100000",
    "jobs/job_7/step_0/memory.max": "8000000000",
    "jobs/job_8/memory.max": "1000",
}
VERSION_1 = {
    "self": "5:memory:/jobs/job_7\n3:cpu,cpuacct:/jobs/job_7\n2:cpuset:/other\n0::/",
    "memory/memory.limit_in_bytes": "9223372036854771712",
    "memory/jobs/job_7/memory.limit_in_bytes": "6000000000",
    "cpu/cpu.cfs_quota_us": "-1",
    "cpu/cpu.cfs_period_us": "100000",
    "cpu/jobs/cpu.cfs_quota_us": "250000",
    "cpu/jobs/cpu.cfs_period_us": "100000",
}
# A container sees its own group at the root, while the path names the host's folders.
CONTAINER = {"self": "0::/docker/abc", "memory.max": "6000000000", "cpu.max": "250000 100000"}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (VERSION_2, (6e9, 2.5)),
        (VERSION_1, (6e9, 2.5)),
        (CONTAINER, (6e9, 2.5)),
        ({"self": "0::/"}, (math.inf, math.inf)),
        ({}, (math.inf, math.inf)),
    ],
)
def test_the_tightest_limit_above_the_process_counts(tmp_path, monkeypatch, files, expected):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(_cgroups, "_MEMBERSHIP", tmp_path / "self")
    monkeypatch.setattr(_cgroups, "_MOUNT", tmp_path)
    assert (_cgroups.memory_limit(), _cgroups.cpu_quota()) == expected


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit on memory")
@pytest.mark.parametrize(("limit", "mapped"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_a_job_too_large_for_ulimit_is_refused_and_a_small_one_runs(limit, mapped):
    code = f"""
import resource, numpy as np, psutil
from pymbcw import CLV

X = np.random.default_rng(0).normal(size=(20, 9000))
CLV(X[:, :50], method=1, graph=False, n_jobs=1)
cap = psutil.Process().memory_info().{mapped} + 400_000_000
resource.setrlimit(resource.{limit}, (cap, cap))
print(len(CLV(X[:, :200], method=1, graph=False, n_jobs=1).tabres))
try:
    CLV(X, method=1, graph=False, n_jobs=1)
except ValueError as error:
    print(error)
"""
    merges, message = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert merges == "199"
    assert "9,000 variables" in message
    assert "(ulimit) leaves 0.4 GB" in message
