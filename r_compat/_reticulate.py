"""The entry point for R, which calls pymbcw through reticulate."""

from __future__ import annotations

from pymbcw._files.r_data import parse_r
from pymbcw._results import NamedList

from ._from_r import rebuilt
from ._functions import find_function
from ._plan import ONLY_DRAW, without_graphs
from ._serialize import serialize
from ._to_r import returned_layout


def call_from_r(function: str, arguments: bytes | bytearray) -> bytearray:
    """Run one of the R functions here, on arguments from R and with a result for R.

    Both travel in R's own format, so names, factors and classes arrive whatever reticulate and
    NumPy are installed. Nothing is drawn: plot the result in R.

    Parameters
    ----------
    function : str
        Its name, in either spelling.
    arguments : bytes
        R's ``serialize(list(...), NULL)``.

    Returns
    -------
    bytearray
        For R's ``unserialize``.

    Examples
    --------
    In R: ``unserialize(bridge$call_from_r("CLV", serialize(list(X, method = 1), NULL)))``.

    >>> from pymbcw.r_compat import call_from_r
    >>> call_from_r("CLV", b"X\\n")
    Traceback (most recent call last):
    ValueError: arguments must be R's serialize(list(...), NULL).
    """
    mirrored = find_function(function)
    if mirrored.name in ONLY_DRAW:
        raise ValueError(f"{mirrored.r_name} only draws. Call R's own {mirrored.r_name} instead.")
    try:
        given = parse_r(bytes(arguments))
    except Exception:  # The parser raises errors of many kinds.
        given = None
    if not isinstance(given, list | NamedList):
        raise ValueError("arguments must be R's serialize(list(...), NULL).")
    pairs = given.items() if isinstance(given, NamedList) else [("0", item) for item in given]
    bound = mirrored.signature.bind(
        *(rebuilt(value) for name, value in pairs if name.isdigit()),
        **{name.replace(".", "_"): rebuilt(value) for name, value in pairs if not name.isdigit()},
    )
    result = mirrored.function(**without_graphs(mirrored, bound.arguments))
    return bytearray(serialize(returned_layout(result)))
