"""R's results as ours, with the private fields that their summaries and plots need."""

from __future__ import annotations

import os
from typing import Any

from pymbcw import clustblock, clustvarlv
from pymbcw._files.r_data import read_r
from pymbcw._results import NamedList
from pymbcw._results.render import some

from . import _session
from ._from_panels import BLOCK_BUILDERS
from ._from_regression import REGRESSION_BUILDERS, single_model_of
from ._from_variables import VARIABLE_BUILDERS
from ._rebuild import filled

_BUILDERS = BLOCK_BUILDERS | REGRESSION_BUILDERS | VARIABLE_BUILDERS
# R gives these no class, so they are known by their fields.
_BY_FIELDS = {
    ("indicesJl", "indicesIl"): clustblock.ClusterIndices,
    ("answer", "pval", "dis"): clustblock.PanelConsistency,
    ("decision", "pval"): clustblock.GroupDifference,
    ("X0imput", "Ximput"): clustvarlv.CLVImputation,
}


def as_r_value(source: Any, name: str | None = None) -> Any:
    """What `read_r` gives, from a path, an rpy2 object, or a value that is already read."""
    if _session.is_r_object(source):
        source = _session.python_value(source)
    elif isinstance(source, str | os.PathLike):
        source = read_r(source, name)
        # An .RData file with one result in it.
        if isinstance(source, NamedList) and len(source) == 1 and _kind_of(source[0]):
            return source[0]
        return source
    if name is not None:
        raise ValueError("name chooses an object of a file. Leave it out, or pass a path.")
    return source


def _kind_of(value: Any) -> str | None:
    classes = (*getattr(value, "r_class", ()), single_model_of(value))
    return next((name for name in classes if name in _BUILDERS), None)


def rebuilt(value: Any, given: dict[str, Any] | None = None) -> Any:
    """Our result for a value that was read from R; any other value as it is."""
    given, kind = given or {}, _kind_of(value)
    build, accepted = _BUILDERS[kind] if kind else (None, ())
    if unused := [name for name in given if name not in accepted]:
        remedy = f"It takes {some(accepted)}." if accepted else "It needs no arguments."
        raise TypeError(f"{some(unused)} has no use for this object from R. {remedy}")
    if build is None:
        plain = _BY_FIELDS.get(tuple(value.keys())) if isinstance(value, NamedList) else None
        return value if plain is None else filled(plain, value)
    try:
        return build(value, given)
    except KeyError as error:
        versions = some(f"{name} {version}" for name, version in _session.MIRRORED.items())
        raise ValueError(
            f"This {kind} object lacks a field ({error.args[0]}). Give a whole result of one of "
            f"{versions}; read_r reads any other as a list."
        ) from error


def from_r(result: Any, name: str | None = None, **arguments: Any) -> Any:
    """Turn a result from R into ours, so that ``summary``, ``plot`` and ``predict`` work on it.

    The fields hold R's numbers, as R rounded them. A regression of mbclusterwise is refitted, on
    R's partition if it has one, and refused unless that gives R's coefficients.

    Parameters
    ----------
    result : path, rpy2 object, or what `pymbcw.read_r` returned
        A path needs no R.
    name : str, optional
        The object to take from an .RData file that holds several.
    **arguments
        What R was given and its result does not keep; an error names those that are needed.
        ``cw.multiblock`` needs ``Y`` and ``X``; ``mbpls.fast`` and its siblings ``dudiY`` and
        ``ktabX``; ``CLV`` and ``CLV_kmeans`` their ``Xr`` or ``Xu``, if any. A setting such as
        ``blo`` or ``NN`` is needed where R's call holds a variable's name and not its value.

    Returns
    -------
    object
        Our result. Data, and a list that has no methods in R, come as `pymbcw.read_r` gives them.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from pymbcw import CLV, datasets, summary
    >>> from pymbcw.r_compat import from_r, save_rds
    >>> X = datasets.make_variable_clusters(random_state=0).X
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_rds(CLV(X, method="local", graph=False), pathlib.Path(folder, "fit.rds"))
    ...     fit = from_r(pathlib.Path(folder, "fit.rds"))
    >>> summary(fit, K=3).number.tolist()
    [8, 6, 4]
    """
    given = {
        key: rebuilt(_session.python_value(value) if _session.is_r_object(value) else value)
        for key, value in arguments.items()
    }
    return rebuilt(as_r_value(result, name), given)
