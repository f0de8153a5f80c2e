"""A DataFrame's columns: checked on the driver, and read as float64 from Arrow on the executors."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, BooleanType, NumericType

from .._input.tables import _LARGEST_VALUE
from .._types import FloatArray, IntArray

_MOST_NAMED = 5  # columns in one error


def column(name: str) -> Column:
    """The column of this very name: unquoted, Spark would read ``a.b`` as a field of ``a``."""
    return F.col("`" + name.replace("`", "``") + "`")


def name_key(frame: DataFrame) -> Callable[[str], str]:
    """What two names share if Spark takes them for the same."""
    exact = frame.sparkSession.conf.get("spark.sql.caseSensitive").lower() == "true"
    return str if exact else str.lower


def refuse_repeats(frame: DataFrame, names: Sequence[str], where: str) -> None:
    key = name_key(frame)
    uses = Counter(map(key, names))
    for name in names:
        if uses[key(name)] > 1:
            raise ValueError(f"Column {name!r} is named more than once in {where}. Name it once.")


def as_doubles(frame: DataFrame, names: Sequence[str], param: str) -> list[tuple[Column, bool]]:
    """Each column as a double or an array of doubles, and whether it is an array."""
    from pyspark.ml.functions import vector_to_array
    from pyspark.ml.linalg import VectorUDT

    key, numbers = name_key(frame), (NumericType, BooleanType)
    kinds: dict[str, list[Any]] = {}
    for field in frame.schema:
        kinds.setdefault(key(field.name), []).append(field.dataType)
    doubles = []
    for name in names:
        found, values = kinds.get(key(name), []), column(name)
        if not found:
            raise ValueError(
                f"{param} names {name!r}, which the DataFrame lacks. Correct the name."
            )
        if len(found) > 1:
            raise ValueError(
                f"{param} names {name!r}, which the DataFrame has {len(found)} times. Rename or "
                "drop the others."
            )
        if isinstance(found[0], numbers):
            doubles.append((values.cast("double"), False))
        elif isinstance(found[0], VectorUDT):
            doubles.append((F.when(values.isNotNull(), vector_to_array(values)), True))
        elif isinstance(found[0], ArrayType) and isinstance(found[0].elementType, numbers):
            doubles.append((values.cast("array<double>"), True))
        else:
            raise ValueError(
                f"Column {name!r} of {param} holds {found[0].simpleString()}, not numbers. Cast it "
                "to double (with a point for any decimal comma), encode it, or leave it out."
            )
    return doubles


def by_position(doubles: list[tuple[Column, bool]]) -> list[Column]:
    """The columns under names that need no quotes."""
    return [values.alias(f"_{place}") for place, (values, _) in enumerate(doubles)]


@dataclass(frozen=True)
class Columns:
    """Named columns. A vector or an array has a length, and stands for that many numbers."""

    names: tuple[str, ...]
    lengths: tuple[int | None, ...]
    weighted: bool = False  # The last column holds the rows' weights.

    def __add__(self, other: Columns) -> Columns:
        return Columns(self.names + other.names, self.lengths + other.lengths, other.weighted)

    @property
    def labels_by_name(self) -> dict[str, list[str]]:
        return {
            name: [name] if length is None else [f"{name}[{place}]" for place in range(length)]
            for name, length in zip(self.names, self.lengths, strict=True)
        }

    @property
    def labels(self) -> list[str]:
        """One for each number of a row."""
        return [label for labels in self.labels_by_name.values() for label in labels]

    def read(self, arrays: Sequence[pa.Array]) -> tuple[FloatArray, IntArray]:
        """The rows, and each column's count of rows that cannot be used."""
        parts = [_numbers(*pair) for pair in zip(arrays, self.lengths, strict=True)]
        if self.weighted:
            parts[-1] = np.where(parts[-1] < 0, np.nan, parts[-1])
        faults = [(~(np.abs(part) <= _LARGEST_VALUE)).any(axis=1).sum() for part in parts]
        return np.hstack(parts), np.array(faults, dtype=np.intp)

    def refuse(self, faults: IntArray, *, of_all_rows: bool = False) -> None:
        """Name the columns that have faults, if any has."""
        places = np.flatnonzero(faults)
        if not len(places):
            return
        named = []
        for place in places[:_MOST_NAMED]:
            rows = f" in {faults[place]:,} row(s)" if of_all_rows else ""
            length = self.lengths[place]
            other = "" if length is None else f" (or its length is not {length})"
            if self.weighted and place == len(self.names) - 1:
                other = " (or it is a negative weight)"
            named.append(f"column {self.names[place]!r}{rows}{other}")
        more = f" and {len(places) - _MOST_NAMED} more" if len(places) > _MOST_NAMED else ""
        raise ValueError(
            f"A value is null, NaN, infinite or beyond {_LARGEST_VALUE:g} in {', '.join(named)}"
            f"{more}. Drop those rows (DataFrame.dropna or filter), or fill them in "
            "(pyspark.ml.feature.Imputer)."
        )


def _numbers(array: pa.Array, length: int | None) -> FloatArray:
    """Rows × numbers. A null, or an array of another length, becomes NaN."""
    if length is None:
        return array.to_numpy(zero_copy_only=False)[:, None]
    whole = array.value_lengths().to_numpy(zero_copy_only=False) == length
    numbers = np.full((len(array), length), np.nan)
    numbers[whole] = (
        array.filter(whole).flatten().to_numpy(zero_copy_only=False).reshape(-1, length)
    )
    return numbers


def measure(frame: DataFrame, names: Sequence[str], doubles: list[tuple[Column, bool]]) -> Columns:
    """Take each vector's length from its first row."""
    lengths = []
    for name, (values, is_array) in zip(names, doubles, strict=True):
        length = None
        if is_array:
            first = frame.select(F.size(values).alias("length")).where("length > 0").first()
            if first is None:
                raise ValueError(
                    f"Column {name!r} holds no numbers. Give it rows, or leave it out."
                )
            length = first.length
        lengths.append(length)
    return Columns(tuple(names), tuple(lengths))
