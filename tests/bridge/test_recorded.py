"""Every function against R's recorded results. R is not needed."""

import pytest
from pymbcw.r_compat._compare import compare_with_reply
from pymbcw.r_compat._functions import mirrored_functions
from pymbcw.r_compat._session import MIRRORED

from .grid import RECORDED
from .record import SEED, VERSIONS, replies

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("case", RECORDED, ids=lambda case: case.name)
def test_agrees_with_r(case):
    plan = case.plan(SEED)
    report = compare_with_reply(plan, plan.run_here(), replies()[case.name])
    assert report.ok == (case.cause is None), report
    assert (f"A likely cause: {case.cause}." in report.notes) == (case.cause is not None)
    assert not any("mirrors version" in note for note in report.notes)


def test_all_50_functions_are_recorded():
    assert len(mirrored_functions()) == 50
    assert {case.function for case in RECORDED} == set(mirrored_functions())


def test_the_recording_is_of_this_grid_and_the_mirrored_versions():
    assert list(replies()) == [case.name for case in RECORDED], "run python -m tests.bridge.record"
    versions = dict(line.split() for line in VERSIONS.read_text().splitlines())
    assert {name: versions[name] for name in MIRRORED} == MIRRORED
