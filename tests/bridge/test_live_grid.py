"""Every function against the installed R packages, over the whole grid and every seed."""

import pytest
from pymbcw.r_compat import RUnavailableError, compare
from pymbcw.r_compat._functions import find_function
from pymbcw.r_compat._known_bugs import HIGHER_LOSS, TIED_MERGES

from .grid import CASES, SEEDS
from .live import live_marks

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CALLS = [
    pytest.param(case, id=case.name, marks=live_marks(find_function(case.function).package))
    for case in CASES
]


def may_part_by_chance(case):
    """The one cause for which R's own result is an accident of its rounding or its dice."""
    # Sortings and three-level scores of a few products have equal similarities.
    if "FreeSort" in case.function or case.function == "cluscata_jar":
        return TIED_MERGES
    return HIGHER_LOSS if case.options.get("NN") else None


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("case", CALLS)
def test_agrees_with_r(case, seed, record_property):
    try:
        report = compare(case.function, **case.arguments(seed), random_state=seed)
    except RUnavailableError as error:
        if "has no function" not in str(error):
            raise
        pytest.skip("needs ClustBlock 6.1.0")
    record_property("r_bugs", sorted(set(report.table.query("status == 'R bug'")["note"])))
    if (cause := may_part_by_chance(case)) and any(cause in note for note in report.notes):
        pytest.xfail(cause)
    assert report.ok == (case.cause is None), report
    assert (f"A likely cause: {case.cause}." in report.notes) == (case.cause is not None)
