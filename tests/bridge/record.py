"""Record R's results on the grid, so that the tests can use them without R.

    python -m tests.bridge.record [--new]

It needs R with the three packages, and rpy2. Run it after a change to grid.py, samples.py or
objects.R. With --new, the cases that are recorded already keep their results. Each result names
the version of the package that gave it.
"""

import argparse
import io
import subprocess
import tarfile
from functools import cache
from pathlib import Path

from pymbcw.r_compat import _session

from pymbcw._files.r_data import parse_r

from .grid import RECORDED, SEEDS

ARCHIVE = Path(__file__).with_name("recorded.tar.xz")
VERSIONS = Path(__file__).with_name("recorded_versions.txt")
OBJECTS = Path(__file__).with_name("objects.RData")
SEED = SEEDS[0]
_PACKAGES = ("base", *_session.MIRRORED, "ade4", "kknn", "FactoMineR")


@cache
def replies():
    """R's answer to each recorded case: the bytes of an .rds file."""
    with tarfile.open(ARCHIVE) as archive:
        return {
            item.name.removesuffix(".rds"): archive.extractfile(item).read() for item in archive
        }


def recorded(name):
    """One recorded case, by the start of its name: the plan, our result, and R's."""
    case = next(case for case in RECORDED if case.name.startswith(name))
    plan = case.plan(SEED)
    return plan, plan.run_here(), parse_r(replies()[case.name])["value"]["result"]


def save_objects(path, options='compress = "xz"'):
    """Have R save what objects.R makes."""
    code = (
        f"source(commandArgs(TRUE)[1]); save(list = ls(), file = commandArgs(TRUE)[2], {options})"
    )
    subprocess.run(["Rscript", "-e", code, OBJECTS.with_suffix(".R"), path], check=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--new", action="store_true", help="record only the cases that are not yet")
    kept = replies() if parser.parse_args().new else {}
    if not kept:
        save_objects(OBJECTS)
    versions = "".join(f"{name} {_session.require_package(name)}\n" for name in _PACKAGES)
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:xz", preset=9) as archive:
        for case in RECORDED:
            reply = kept.get(case.name) or _session.request("run", **case.plan(SEED).r_request())
            _session.answer_in(reply, case.name)  # An error is no result to record.
            item = tarfile.TarInfo(f"{case.name}.rds")
            item.size = len(reply)
            archive.addfile(item, io.BytesIO(reply))
    ARCHIVE.write_bytes(packed.getvalue())
    VERSIONS.write_text(versions.replace("base", "R"))
    print(f"{len(RECORDED)} cases in {ARCHIVE.name}, {ARCHIVE.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
