"""Three-way arrays of samples x variables x occasions, as given or from a Panel."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._types import BoolArray, FloatArray, IntArray
from .arguments import as_int_array
from .labels import aligned, as_text, label_order
from .messages import listed, warn
from .panel import Panel
from .tables import _describe, as_table, constant_columns

MODES = ("sample", "variable", "occasion")
# Below this spread the squares of the data, and so the losses, would lose their digits.
_SMALLEST_SPREAD = 1e-140


@dataclass(frozen=True)
class Cube:
    """A checked array. ``values`` is C-ordered and read-only: it may be the user's own memory."""

    name: str
    values: FloatArray
    given: tuple[pd.Index | None, ...]  # The labels of each mode, where it has any.
    dims: tuple[Hashable, ...] | None = None  # The names of the modes, if the user chose them.

    def labels(self, mode: int) -> pd.Index:
        """The labels of a mode, or else R's 1, 2, ..."""
        labels = self.given[mode]
        return pd.RangeIndex(1, self.values.shape[mode] + 1) if labels is None else labels

    @cached_property
    def has_gaps(self) -> bool:
        return bool(np.isnan(self.values.min()))

    @property
    def mode_names(self) -> tuple[str, ...]:
        return mode_names(self.dims)

    def plural(self, mode: int) -> str:
        return plural(self.mode_names[mode])

    def describe(self, mode: int, position: int) -> str:
        return _describe(self.mode_names[mode], self.given[mode], position)

    def listed(self, mode: int, chosen: BoolArray) -> str:
        """Some members of a mode by name, or by their number from 1."""
        noun = self.mode_names[mode] if chosen.sum() == 1 else self.plural(mode)
        named = self.given[mode] is not None
        names = listed(self.labels(mode)[chosen], quoted=named)
        return f"{noun} {names}" if named else f"{noun} {names} (counting from 1)"

    def constant_columns(self) -> BoolArray:
        """Variables x occasions. An array without any variation is refused."""
        constant = constant_columns(self.values)
        if constant.all():
            raise ValueError(
                f"{self.name} is the same for every sample, so there is nothing to cluster. "
                "Check that the samples are its first mode."
            )
        # Two samples nearly always settle this, without a pass over the array.
        if not any(_spread(self.values[:end]) >= _SMALLEST_SPREAD for end in (2, None)):
            raise ValueError(
                f"{self.name} varies by less than {_SMALLEST_SPREAD:g}. Use smaller units."
            )
        return constant

    def warn_unscalable(self, unscalable: BoolArray) -> None:
        """Say which columns (variable, occasion) a scaling had to leave at zero."""
        if unscalable.any():
            variable, occasion = np.argwhere(unscalable)[0].tolist()
            warn(
                f"{self.name} has {unscalable.sum()} constant column(s) that cannot be scaled and "
                f"stay at 0; the first is {self.describe(1, variable)}, "
                f"{self.describe(2, occasion)}."
            )

    def labelled(self, values: FloatArray) -> Any:
        """An xarray DataArray of other values with these labels."""
        return data_array(values, [self.labels(mode) for mode in range(3)], self.dims or MODES)


def mode_names(dims: Sequence[Hashable] | None) -> tuple[str, ...]:
    return tuple(map(str, dims or MODES))


def plural(name: str) -> str:
    """The name of a mode, for several of its members."""
    if name.endswith("y") and name[-2:-1] not in "aeiou":
        return f"{name[:-1]}ies"
    return name if name.endswith("s") else f"{name}s"


def _spread(values: FloatArray) -> float:
    return np.fmax.reduce(np.fmax.reduce(values) - np.fmin.reduce(values), axis=None)


def data_array(values: FloatArray, labels: Sequence[pd.Index], dims: Sequence[Hashable]) -> Any:
    import xarray

    coords = {dim: index.rename(dim) for dim, index in zip(dims, labels, strict=True)}
    return xarray.DataArray(values, dims=list(dims), coords=coords)


def _common_labels(tables: Sequence[pd.DataFrame], name: str) -> tuple[pd.Index | None, ...]:
    """The labels of a list of tables, one a sample, which must all have the same."""
    first = tables[0]
    for number, table in enumerate(tables):
        if not (table.index.equals(first.index) and table.columns.equals(first.columns)):
            raise ValueError(
                f"{name}[{number}] has other row or column labels than {name}[0]. Align the "
                "tables, or build the array with pymbcw.three_way_array."
            )
    checked = as_table(pd.DataFrame(0, first.index, first.columns), name)
    return None, checked.rows, checked.columns


def _coordinate(data: Any, dim: Hashable) -> pd.Index | None:
    """The labels along a dimension of a DataArray: its index, or else its only coordinate."""
    index = data.indexes.get(dim)
    along = [coordinate for coordinate in data.coords.values() if coordinate.dims == (dim,)]
    if index is None and len(along) == 1:
        index = pd.Index(along[0].to_numpy())
    return None if index is None else index.to_flat_index().rename(None)


def _chosen_dims(dims: Sequence[Hashable]) -> tuple[Hashable, ...] | None:
    """The names of the modes, with the usual one for each that xarray or R made up."""
    made_up = [bool(re.fullmatch(r"(dim_|X|Var)\d", str(dim))) for dim in dims]
    names = tuple(
        usual if blank else dim for dim, usual, blank in zip(dims, MODES, made_up, strict=True)
    )
    if all(made_up) or len(set(dims)) < 3:
        return None
    return names if len(set(names)) == 3 else tuple(dims)


def _panel_array(panel: Panel, name: str, dims: Any, allow_gaps: bool) -> Any:
    """The subjects are clustered, unless a model was fitted on the attributes."""
    if panel.kind == "napping" or panel.free_choice:
        raise ValueError(
            f"The subjects of {name} each have their own "
            f"{'axes' if panel.kind == 'napping' else 'attributes'}, and a three-way model needs "
            "the same ones for all. Use BlockClustering or clustatis."
        )
    if not allow_gaps:
        panel.require_complete(name)
    return panel.to_array("attributes" if dims and dims[1] == "attribute" else "subjects")


def _unpack(data: Any, name: str) -> Cube:
    """The array with its labels; the cells are not checked yet."""
    wanted = "a Panel, a NumPy array or an xarray DataArray of samples x variables x occasions"
    if data is None:
        raise ValueError(f"{name} is missing. Give {wanted}.")
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(float), np.nan)
    if hasattr(data, "data_vars"):
        raise TypeError(f"{name} is an xarray Dataset. Pass one of its arrays, as in {name}[key].")
    try:
        cells = np.asarray(data)
    except ValueError:
        raise ValueError(f"{name} has slices of different shapes. Give {wanted}.") from None
    if cells.ndim == 0:
        raise TypeError(f"{name} must be {wanted}, not {type(data).__name__}.")
    if cells.ndim != 3:
        raise ValueError(
            f"{name} has shape {cells.shape}, and must have three modes. Give {wanted}; "
            "pymbcw.three_way_array builds one from a long table."
        )
    if hasattr(data, "dims"):
        labels = [_coordinate(data, dim) for dim in data.dims]
        return Cube(name, cells, tuple(labels), _chosen_dims(data.dims))
    if isinstance(data, list | tuple) and all(isinstance(item, pd.DataFrame) for item in data):
        return Cube(name, cells, _common_labels(data, name))
    if cells.dtype.kind in "US" and not isinstance(data, np.ndarray):
        cells = np.array(data, dtype=object)  # One text cell must not turn every number into text.
    return Cube(name, cells, (None, None, None))


def as_cube(
    data: Any,
    name: str,
    *,
    min_samples: int = 2,
    min_variables: int = 1,
    allow_gaps: bool = False,
    fitted_dims: Sequence[Hashable] | None = None,
) -> Cube:
    """Check a Panel, an array, a DataArray or a nested list. Gaps become NaN."""
    if isinstance(data, Cube):
        return data
    if isinstance(data, Panel):
        data = _panel_array(data, name, fitted_dims, allow_gaps)
    raw = _unpack(data, name)
    dims = raw.dims
    if dims and fitted_dims and dims != fitted_dims and set(dims) == set(fitted_dims):
        raise ValueError(
            f"{name} has its modes in the order {dims}, but {fitted_dims} was fitted. "
            f"Pass {name}.transpose{fitted_dims}."
        )
    n, p, q = raw.values.shape
    if n < min_samples or p < min_variables or q < 1:
        raise ValueError(
            f"{name} has {n} sample(s), {p} variable(s) and {q} occasion(s). Give at least "
            f"{min_samples}, {min_variables} and 1."
        )
    try:
        values = as_table(raw.values.reshape(n, p * q), name, allow_missing=True).values
    except (TypeError, ValueError):
        # Find the slice at fault, so that the message names all three modes.
        try:
            for j in range(p):
                cells = pd.DataFrame(raw.values[:, j], raw.given[0], raw.given[2])
                place = f"The samples x occasions slice of {name} for {raw.describe(1, j)}"
                as_table(cells, place, allow_missing=True)
        except (TypeError, ValueError) as located:
            error = located
        raise error from None
    cube = replace(raw, values=values.reshape(n, p, q))
    if not allow_gaps and cube.has_gaps:
        gaps = np.argwhere(np.isnan(cube.values)).tolist()
        raise ValueError(
            f"{name} has {len(gaps):,} missing value(s); the first is at "
            f"{', '.join(cube.describe(*place) for place in enumerate(gaps[0]))}. R's functions "
            "need every cell. ThreeWayClustering fits on the observed ones."
        )
    return cube


def _in_fitted_order(
    cube: Cube, mode: int, fitted: pd.Index | None, size: int, allow_absent: bool
) -> FloatArray:
    """By name if both sides have names. Absent members become gaps, where that is allowed."""
    given, values, what = cube.given[mode], cube.values, cube.plural(mode)
    if allow_absent and given is not None and fitted is not None and len(given) < size:
        ours, theirs = as_text(given), as_text(fitted)
        if ours.is_unique and theirs.is_unique and ours.isin(theirs).all():
            order = ours.get_indexer(theirs)
            absent = np.expand_dims(order < 0, [axis for axis in range(3) if axis != mode])
            return np.where(absent, np.nan, values.take(order, axis=mode))
    if values.shape[mode] != size:
        raise ValueError(
            f"{cube.name} has {values.shape[mode]} {cube.mode_names[mode]}(s), but {size} "
            "were fitted. Give the same ones."
        )
    order = label_order(given, fitted, cube.name, f"fitted {what}")
    return values if order is None else values.take(order, axis=mode)


def matched(
    cube: Cube,
    fitted: Sequence[pd.Index | None],
    shape: Sequence[int],
    modes: Sequence[int],
    allow_absent: bool = False,
) -> Cube:
    """New data, with some modes in the order that was fitted and under the fitted labels."""
    for mode in modes:
        values = _in_fitted_order(cube, mode, fitted[mode], shape[mode], allow_absent)
        given = tuple(fitted[k] if k == mode else own for k, own in enumerate(cube.given))
        cube = replace(cube, values=values, given=given)
    return cube


def starting_labels(labels: Any, name: str, cube: Cube, n_clusters: int, first: int) -> IntArray:
    """A partition of the variables, from 0; the user counts from ``first``, and may name them."""
    count, last = cube.values.shape[1], first + n_clusters - 1
    labels = aligned(labels, name, cube.labels(1), cube.plural(1), strict=cube.given[1] is not None)
    checked = as_int_array(labels, name, first, last) - first
    if len(checked) != count:
        raise ValueError(
            f"{name} has {len(checked)} labels, and {cube.name} has {count} variables. Give one "
            f"label from {first} to {last} for each."
        )
    unused = np.flatnonzero(np.bincount(checked, minlength=n_clusters) == 0)
    if unused.size:
        raise ValueError(
            f"{name} leaves cluster {unused[0] + first} empty. Use every label from {first} to "
            f"{last}, or ask for fewer clusters."
        )
    return checked
