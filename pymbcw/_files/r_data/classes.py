"""Vectors that R shows as something other than the numbers it stores: factors, times, codes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

#: An attribute's cells by its name. They are none if the vector lacks it.
Attribute = Callable[[str], np.ndarray]
#: Tells the user of something that could not be kept.
Note = Callable[[str], None]

_DAY = 86_400
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": _DAY, "weeks": 7 * _DAY}
_PERIOD = {"minute": 60, "hour": 3600, "day": _DAY, "month": 30.4375 * _DAY, "year": 365.25 * _DAY}
_FARTHEST_SECONDS = 9e12  # what 64 bits of microseconds hold
#: Classes whose cells are the values that R shows.
_PLAIN = {
    *("AsIs", "noquote", "glue", "table", "matrix", "array", "dist", "loadings", "omit", "exclude"),
    *("labelled", "haven_labelled", "pillar_num", "pillar_char", "fs_path", "vctrs_unspecified"),
    *("ts", "mts"),
}


def _counted(numbers: np.ndarray, seconds: float, dtype: str, note: Note) -> np.ndarray:
    """Times or durations, from numbers of a unit that has this many ``seconds``."""
    total = numbers * float(seconds)
    held = np.abs(total) <= _FARTHEST_SECONDS
    if lost := int((~held & ~np.isnan(total)).sum()):
        note(f"has {lost} infinite or too distant time(s), which became missing")
    fraction, whole = np.modf(np.where(held, total, 0))
    micro = whole.astype(np.int64) * 10**6 + np.rint(fraction * 1e6).astype(np.int64)
    return np.where(held, micro, np.iinfo(np.int64).min).view(f"{dtype}[us]")


def _duration(numbers: np.ndarray, seconds: float, note: Note) -> Any:
    return pd.array(_counted(numbers, seconds, "m8", note))


def _zone(attribute: Attribute, note: Note) -> Any:
    """None stands for the zone of whichever computer shows the times."""
    name = next(iter(attribute("tzone")), None)
    if name in (None, "", "UTC"):
        return name or None
    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        note(f"has the unknown time zone {name!r}, which was dropped")
        return None


def _factor(codes: np.ndarray, levels: np.ndarray, ordered: bool, note: Note) -> pd.Categorical:
    # A level can be NA, and old files can repeat one.
    places, distinct = pd.Index(levels.tolist()).factorize()
    ours = np.concatenate([[-1], places])[np.nan_to_num(codes).astype(int)]
    if lost := int(((ours < 0) & (codes > 0)).sum()):
        note(f"has {lost} value(s) of the level NA, which became missing")
    return pd.Categorical.from_codes(ours, distinct, ordered)


def _without_declared_missing(cells: np.ndarray, attribute: Attribute) -> np.ndarray:
    """SPSS's codes for a missing answer, for which ``is.na`` is true."""
    missing = np.isin(cells, attribute("na_values"))
    if len(span := attribute("na_range")):
        known = ~pd.isna(cells)
        missing[known] |= (cells[known] >= span[0]) & (cells[known] <= span[1])
    if not missing.any():
        return cells
    return np.where(missing, None if cells.dtype == object else np.nan, cells)  # type: ignore[arg-type]


def as_shown(cells: np.ndarray, attribute: Attribute, note: Note) -> Any:
    """The values of a vector with a class, or None if the class is unknown."""
    classes = set(attribute("class"))
    if "factor" in classes:
        return _factor(cells, attribute("levels"), "ordered" in classes, note)
    if "integer64" in classes:
        integers = cells.view(np.int64)
        return pd.arrays.IntegerArray(integers, integers == np.iinfo(np.int64).min)
    if "Date" in classes:
        return pd.array(_counted(np.floor(cells), _DAY, "M8", note))
    if "POSIXct" in classes:
        times = pd.array(_counted(cells, 1, "M8", note)).tz_localize("UTC")
        return times.tz_convert(_zone(attribute, note) or "UTC")
    if "difftime" in classes:
        return _duration(cells, _SECONDS[attribute("units")[0]], note)
    if classes & {"ITime", "Duration"}:
        return _duration(cells, 1, note)
    if "Period" in classes:
        if np.nansum(np.abs(attribute("month")) + np.abs(attribute("year"))):
            note("has months or years, which were counted at 365.25 days a year")
        parts = (attribute(unit) * float(seconds) for unit, seconds in _PERIOD.items())
        return _duration(cells + sum(parts), 1, note)
    if "haven_labelled_spss" in classes or "labelled_spss" in classes:
        return _without_declared_missing(cells, attribute)
    return cells if classes & _PLAIN else None


def clock_times(fields: Mapping[str, np.ndarray], attribute: Attribute, note: Note) -> Any:
    """A POSIXlt, which is a list of the fields of a calendar and a clock."""
    months = (fields["year"] - 70) * 12 + fields["mon"]
    first = np.nan_to_num(months).astype(np.int64).view("M8[M]").astype("M8[D]").view(np.int64)
    days = np.where(np.isnan(months), np.nan, first) + fields["mday"] - 1
    seconds = days * _DAY + fields["hour"] * 3600 + fields["min"] * 60 + fields["sec"]
    times = pd.array(_counted(seconds, 1, "M8", note))
    is_summer = np.broadcast_to(fields["isdst"] > 0, len(times))
    return times.tz_localize(_zone(attribute, note), is_summer, "shift_forward")
