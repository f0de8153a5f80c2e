"""compare and compare_saved."""

from __future__ import annotations

from typing import Any

from pymbcw._input import as_float, as_int
from pymbcw._input.panel import Panel
from pymbcw._results import NamedList, Result
from pymbcw.mbclusterwise import CWMultiblockResult

from . import _session
from ._from_r import as_r_value
from ._from_regression import refitted_like
from ._functions import find_function
from ._plan import HARMLESS, REFITTED, Plan
from ._report import Comparison, judge
from ._rules import EXACT, Rules
from ._to_r import r_class_of


def plan_for(function: Any, args: Any, kwargs: dict[str, Any], random_state: Any) -> Plan:
    mirrored = find_function(function)
    spelt = {name.replace(".", "_"): value for name, value in kwargs.items()}
    try:
        arguments = mirrored.signature.bind(*args, **spelt).arguments
    except TypeError as error:
        raise TypeError(f"{mirrored.name}(): {error}.") from None
    for name, value in arguments.items():
        if isinstance(value, Panel):
            raise TypeError(
                f"{name} is a Panel, which R cannot take. Give R's layout and its counts, as from "
                "panel.to_wide(), to_long(), to_table() or to_array()."
            )
        parameter = mirrored.signature.parameters[name]
        if parameter.kind is parameter.KEYWORD_ONLY and name not in HARMLESS:
            raise ValueError(f"R's {mirrored.r_name} has no argument {name}. Leave it out.")
    limit = 2**31 - 1
    seed = as_int(random_state, "random_state", -limit, limit, "R's seeds are integers")
    return Plan(mirrored, dict(arguments), seed)


def compare_with_reply(plan: Plan, ours: Any, reply: bytes, tolerance: float = EXACT) -> Comparison:
    """``reply`` is R's answer to ``plan.r_request()``, fresh or recorded."""
    mirrored = plan.mirrored
    outcome = _session.answer_in(reply, mirrored.r_name)["value"]
    ours, terms = plan.follow_r(ours, outcome)
    notes = [f"Against {outcome['version']}.", terms]
    installed, version = outcome["version"].split()[1], _session.MIRRORED[mirrored.package]
    if installed != version and (mirrored.package, installed) not in _session.SAME_CODE:
        notes.append(f"pymbcw mirrors version {version}, whose results may be other ones.")
    fitted = (value for value in plan.arguments.values() if r_class_of(value))
    rules = Rules(ours, next(fitted, ours), tolerance)
    return judge(ours, outcome["result"], rules, plan, mirrored.r_name, notes)


def compare(
    function: Any, /, *args: Any, random_state: int = 1, tolerance: float = EXACT, **kwargs: Any
) -> Comparison:
    """Run a function here and in R on the same input, and compare every field of R's result.

    The comparison allows for the signs of axes, the numbers of clusters, R's rounding and R's early
    stopping, and it marks R's known bugs. Nothing is drawn, and the random numbers of both
    languages are left as they were. It takes as long as R does.

    Parameters
    ----------
    function : str or function
        Any of the 50 functions of mbclusterwise, ClustBlock and ClustVarLV, in either spelling.
    *args
        Its arguments, as you give them to pymbcw. A result among them goes to R by `to_r`.
    random_state : int, default=1
        The seed of both languages. R's ``cw.multiblock`` is made to follow it, and ours then runs
        from R's starts. The report's ``notes`` say how each function was compared.
    tolerance : float, default=1e-8
        The least difference that is allowed, relative to a field's largest value.
    **kwargs
        The function's arguments by name.

    Returns
    -------
    Comparison
        Print it for the verdict on each field.

    Raises
    ------
    RUnavailableError
        If R, rpy2 or the R package is missing.
    RError
        If R stops on this input.

    Examples
    --------
    >>> from pymbcw import datasets
    >>> from pymbcw.r_compat import compare
    >>> panel = datasets.make_profiling_panel(n_subjects=12, random_state=0)
    >>> compare("clustatis", panel.data, Blocks=panel.blocks).ok  # doctest: +SKIP
    True
    """
    plan = plan_for(function, args, kwargs, random_state)
    tolerance = as_float(tolerance, "tolerance", 0, 1)
    _session.require_function(plan.mirrored.package, plan.mirrored.r_name)
    ours = plan.run_here()  # First, since it checks the input and is quick.
    return compare_with_reply(plan, ours, _session.request("run", **plan.r_request()), tolerance)


def compare_saved(
    result: Any, saved: Any, name: str | None = None, *, tolerance: float = EXACT
) -> Comparison:
    """Compare our result with one that was saved from R. R is not needed.

    It allows for what `compare` does. For a permutation test, or a search with few starts, use the
    same seed in both languages. R's ``cw.multiblock`` ignores seeds, so its partition is refitted
    on the data of ``result``.

    Parameters
    ----------
    result : result, summary, table or list
        Ours.
    saved : path, rpy2 object, or what `pymbcw.read_r` returned
        R's, from ``saveRDS(fit, "fit.rds")`` or ``save``.
    name : str, optional
        The object to take from an .RData file that holds several.
    tolerance : float, default=1e-8
        The least difference that is allowed, relative to a field's largest value.

    Returns
    -------
    Comparison
        Print it for the verdict on each field.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from pymbcw import CLV, datasets
    >>> from pymbcw.r_compat import compare_saved, save_rds
    >>> X = datasets.make_variable_clusters(random_state=0).X
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "fit.rds")
    ...     save_rds(CLV(X, method="local", graph=False), path)
    ...     compare_saved(CLV(X, method="local", sX=False, graph=False), path).ok
    False
    """
    if isinstance(result, str) or hasattr(result, "__fspath__") or _session.is_r_object(result):
        raise TypeError("result must be pymbcw's. R's comes second: compare_saved(fit, 'fit.rds').")
    tolerance, theirs = as_float(tolerance, "tolerance", 0, 1), as_r_value(saved, name)
    expected, classes = r_class_of(result), getattr(theirs, "r_class", ())
    if expected is not None and expected not in classes:
        listed = (
            f" It holds {', '.join(theirs.keys()[:8])}." if isinstance(theirs, NamedList) else ""
        )
        raise ValueError(
            f"saved is not of R's class {expected!r}, as result is.{listed} Give the result of the "
            "same function; name= chooses one from a file with several."
        )
    notes = []
    if isinstance(result, CWMultiblockResult) and result.cluster is not None:
        own, result = result._fit.criterion, refitted_like(result, theirs)
        criteria = f"Its criterion is {result._fit.criterion:.6g}, and that of ours {own:.6g}."
        notes.append(f"{REFITTED} {criteria}")
    subject = type(result).__name__ if isinstance(result, Result) else "The result"
    return judge(result, theirs, Rules(result, result, tolerance), None, subject, notes)
