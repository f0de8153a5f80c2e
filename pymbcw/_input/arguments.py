"""Checks of scalar and short arguments. Each returns the clean value, or names the remedy."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from .._types import IntArray

Value = TypeVar("Value")


def _shown(value: Any) -> str:
    """A table that was passed in the wrong place must not fill the screen."""
    text = repr(value)
    return text if len(text) <= 60 and "\n" not in text else f"<{type(value).__name__}>"


def required(value: Value | None, name: str, meaning: str) -> Value:
    """For R's arguments without a default, which are None in a Python signature."""
    if value is None:
        raise ValueError(f"{name} is missing. Give {meaning}.")
    return value


def _check_range(value: float, name: str, low: float | None, high: float | None, why: str) -> None:
    if (low is not None and value < low) or (high is not None and value > high):
        if low is None or high is None:
            allowed = f"at most {high}" if low is None else f"at least {low}"
        else:
            allowed = f"from {low} to {high}"
        raise ValueError(f"{name}={value} is out of range: use {allowed}{why and f' ({why})'}.")


def as_float(
    value: Any, name: str, low: float | None = None, high: float | None = None, why: str = ""
) -> float:
    """A finite number in [low, high]; ``why`` explains the bounds."""
    if value is None:
        raise ValueError(f"{name} is missing. Give a number.")
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {_shown(value)}.")
    if not math.isfinite(value):
        raise ValueError(f"{name}={value} is not finite. Give a number.")
    _check_range(value, name, low, high, why)  # type: ignore[arg-type]
    return float(value)


def as_int(
    value: Any, name: str, low: int | None = None, high: int | None = None, why: str = ""
) -> int:
    """A whole number in [low, high]. 2.0 counts as one, since R's numbers are doubles."""
    if not as_float(value, name).is_integer():
        raise ValueError(f"{name}={value} must be a whole number.")
    _check_range(int(value), name, low, high, why)
    return int(value)


def as_flag(value: Any, name: str) -> bool:
    if isinstance(value, bool | np.bool_) or (isinstance(value, int) and value in (0, 1)):
        return bool(value)
    raise TypeError(f"{name} must be True or False, not {_shown(value)}.")


def as_choice(value: Any, name: str, choices: Sequence[Value]) -> Value:
    for choice in choices:
        if (value is None or np.isscalar(value)) and value == choice:
            return choice
    known = ", ".join(map(repr, choices))
    raise ValueError(f"{name}={_shown(value)} is unknown. Use one of {known}.")


def as_int_array(
    values: Any, name: str, low: int | None = None, high: int | None = None, *, ndim: int = 1
) -> IntArray:
    """Whole numbers in [low, high], as a new array; missing leading axes are added."""
    if values is None:
        raise ValueError(f"{name} is missing. Give whole numbers.")
    try:
        numbers = np.array(values, dtype=float, ndmin=ndim)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must hold whole numbers only, in a list or an array.") from None
    if numbers.ndim != ndim:
        raise ValueError(f"{name} has shape {numbers.shape}; give it {ndim} dimension(s).")
    lowest, highest = -(2**53) if low is None else low, 2**53 if high is None else high
    wrong = ~((numbers == np.round(numbers)) & (numbers >= lowest) & (numbers <= highest))
    if wrong.any():
        place = np.argwhere(wrong)[0].tolist()
        number = float(numbers[tuple(place)])
        as_int(int(number) if number.is_integer() else number, f"{name}{place}", lowest, high)
        raise ValueError(f"{name}{place}={number} is too large.")
    return np.ascontiguousarray(numbers, dtype=np.intp)


def block_sizes(sizes: Any, name: str, n_columns: int, table_name: str) -> IntArray:
    """Positive numbers of columns that add up to those of the table."""
    required(sizes, name, "the number of columns of each block")
    checked = as_int_array(sizes, name, low=1)
    if checked.sum() != n_columns:
        raise ValueError(
            f"{name} adds up to {checked.sum()} columns in {len(checked)} blocks, but {table_name} "
            f"has {n_columns}. Give the number of columns of each block, in order."
        )
    return checked
