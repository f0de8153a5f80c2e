"""Read R's .rds and .RData files."""

from __future__ import annotations

import codecs
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..._results import NamedList
from ..._results.render import some
from .convert import Converter
from .stream import Node, parse
from .values import RCode, RNamedList

_MOST_NAMED = 50  # objects in one warning


@contextmanager
def deep_recursion() -> Iterator[None]:
    """R nests a dendrogram once a merge, and the reader recurses. Python's calls use no C stack."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, 100_000))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


def parse_r(data: bytes, encoding: str | None = None) -> Any:
    """The value in the bytes of an R file, or of R's ``serialize``."""
    with deep_recursion():
        root, native, _ = parse(data)
        return Converter(native, encoding).value(root)


@contextmanager
def _explained(file: Path) -> Iterator[None]:
    try:
        with deep_recursion():
            yield
    except UnicodeDecodeError as error:
        raise ValueError(
            f"{file} holds the text {error.object[:40]!r}, which is not {error.encoding}. "
            "Give its encoding, such as encoding='latin-1'."
        ) from None
    except MemoryError:
        raise
    except Exception as error:  # A damaged file raises errors of many kinds.
        reason = "it ends too early" if isinstance(error, EOFError) else str(error)[:200]
        raise ValueError(
            f"{file} cannot be read as an R file ({reason or type(error).__name__}). If it is "
            "damaged or incomplete, copy or save it again. Read text and spreadsheets with "
            "read_table."
        ) from error


def _saved_object(converter: Converter, name: str, node: Node) -> Any:
    """One malformed object does not cost the user the rest of the workspace."""
    with converter.at(name):
        try:
            return converter.value(node)
        except UnicodeDecodeError:
            raise
        except (ValueError, TypeError, LookupError) as error:
            converter.skipped.append(f"{name} (malformed: {str(error)[:80]})")
            return RCode("malformed object")


def _warn(file: Path, converter: Converter) -> None:
    if skipped := list(dict.fromkeys(converter.skipped)):
        warnings.warn(
            f"{file.name}: skipped what cannot be read without R: {some(skipped, _MOST_NAMED)}. "
            "The rest was read.",
            stacklevel=3,
        )
    if changed := list(dict.fromkeys(converter.changed)):
        warnings.warn(
            f"{file.name}: {some(changed, _MOST_NAMED)}. To keep what R shows, convert it in R "
            "with format().",
            stacklevel=3,
        )


def read_r(
    path: str | os.PathLike[str], name: str | None = None, *, encoding: str | None = None
) -> Any:
    """Read a file of R's ``saveRDS`` or ``save``. R is not needed, and no code in it is run.

    Parameters
    ----------
    path : str or Path
        An .rds, .rda or .RData file. The format is found from the content.
    name : str, default=None
        The one object to take from an .RData file, or the one item from a named list.
    encoding : str, default=None
        The encoding of text that R did not mark, or marked wrongly as UTF-8. None takes the one
        that the file names, and UTF-8 for files from before R 3.5.

    Returns
    -------
    object
        An .RData file gives a NamedList of its objects. A data frame, or a matrix with names, is a
        DataFrame; a named vector a Series; a factor a Categorical; an array with names an xarray
        DataArray; any other vector or array a NumPy array, or a scalar if it has one value. A
        list is a list or a NamedList, and a dendrogram a Dendrogram. NA is NaN among numbers. A
        data frame that holds only tables is a NamedList of them. Dates, times and durations take
        pandas' types, and a time without a zone is given in UTC. Of columns from SPSS or Stata,
        the codes that stand for a missing answer are missing, and the labels are in the
        DataFrame's ``attrs``.

    Warns
    -----
    UserWarning
        Names each function, environment, plot or S4 object, which is skipped and leaves a
        placeholder, and each vector whose values could not be kept as R shows them. With ``name``,
        only that object is looked at.

    See Also
    --------
    read_table : Read a table from a text file or a spreadsheet.
    pymbcw.r_compat.from_r : Make a saved result one that can be summarised and plotted.
    pymbcw.r_compat.load_dataset : Load a data set of an installed R package.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from pymbcw import datasets, r_compat, read_r
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "X.rds")
    ...     r_compat.save_rds(datasets.load_diabetes_blocks().X, path)
    ...     read_r(path).shape
    (442, 10)
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must name an .rds or .RData file, not be a {type(path).__name__}.")
    try:
        codecs.lookup(encoding or "utf-8")
    except (LookupError, TypeError):
        raise ValueError(f"encoding={encoding!r} is unknown. Give one such as 'latin-1'.") from None
    file = Path(path).expanduser()
    data = file.read_bytes()
    with _explained(file):
        root, native, is_workspace = parse(data)
        converter = Converter(native, encoding)
        value = converter.members(root)
        if value is None or not (is_workspace or name is not None):
            value = converter.value(root)
        elif name is None:
            value = RNamedList((k, _saved_object(converter, k, node)) for k, node in value.items())
    if name is not None:
        if not isinstance(value, NamedList):
            raise ValueError(f"{file} holds one object without a name. Leave name out.")
        if name not in value:
            raise ValueError(f"name={name!r} is not in {file}. Use one of {some(value.keys())}.")
        value = value[name]
        if isinstance(value, Node):
            with _explained(file), converter.at(name):
                value = converter.value(value)
    _warn(file, converter)
    return value
