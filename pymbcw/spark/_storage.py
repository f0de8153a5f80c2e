"""Save and load in MLlib's layout, through Spark, so that any of its file systems will do."""

from __future__ import annotations

import posixpath
from os import PathLike, fspath
from typing import Any

import numpy as np
from pyspark.ml.util import DefaultParamsReader, DefaultParamsWriter, MLReader, MLWriter

from .. import __version__
from ._fitted import Fitted
from ._format import FORMAT_VERSION, decode, encode

_SCHEMA = "name string, shape array<bigint>, values array<double>"
# Format 1's first readers refuse parameters that they do not know, so these are stored only if set.
_LATER_PARAMS = ("maxPasses", "tol", "predictionCols", "weightCol")


def _connection(io: Any) -> Any:
    """What MLlib's readers and writers of metadata take: before Spark 4, only the context."""
    return io.sc if io.sparkSession.version.startswith("3.") else io.sparkSession


class Writer(MLWriter):
    def __init__(self, instance: Any, fitted: Fitted | None = None) -> None:
        super().__init__()
        self._instance, self._fitted = instance, fitted

    def save(self, path: str | PathLike[str]) -> None:
        super().save(fspath(path))

    def saveImpl(self, path: str) -> None:
        # A Pipeline imports the class by the stored name, which therefore is the public one.
        extra = {
            "class": self._instance._stored_class,
            "formatVersion": FORMAT_VERSION,
            "pymbcwVersion": __version__,
        }
        arrays: dict[str, np.ndarray] = {}
        if self._fitted is not None:
            extra["model"], arrays = encode(self._fitted)
        extra["defaultParamMap"] = {
            param.name: value
            for param, value in self._instance._defaultParamMap.items()
            if param.name not in _LATER_PARAMS
        }
        DefaultParamsWriter.saveMetadata(self._instance, path, _connection(self), extra)
        if arrays:
            rows = [
                (name, list(array.shape), array.astype(float).ravel().tolist())
                for name, array in arrays.items()
            ]
            frame = self.sparkSession.createDataFrame(rows, _SCHEMA, verifySchema=False)
            frame.coalesce(1).write.parquet(posixpath.join(path, "data"))


class Reader(MLReader):
    def __init__(self, kind: Any, *, is_model: bool) -> None:
        super().__init__()
        self._kind, self._is_model = kind, is_model

    def load(self, path: str | PathLike[str]) -> Any:
        path = fspath(path)
        metadata = DefaultParamsReader.loadMetadata(path, _connection(self))
        self._check(metadata, path)
        instance = self._kind(self._fitted(metadata, path)) if self._is_model else self._kind()
        instance._resetUid(metadata["uid"])
        DefaultParamsReader.getAndSetParams(instance, metadata)
        return instance

    def _check(self, metadata: dict[str, Any], path: str) -> None:
        if metadata["class"] != self._kind._stored_class:
            raise ValueError(
                f"{path} holds a {metadata['class']}, not a {self._kind._stored_class}. Load it "
                "with that class."
            )
        version = metadata.get("formatVersion")
        if not isinstance(version, int) or version < 1:
            raise ValueError(f"{path} is damaged: its formatVersion is {version!r}. Save it again.")
        if version > FORMAT_VERSION:
            raise ValueError(
                f"{path} was saved in format {version} by pymbcw {metadata.get('pymbcwVersion')}, "
                f"and pymbcw {__version__} reads formats up to {FORMAT_VERSION}. Upgrade pymbcw."
            )

    def _fitted(self, metadata: dict[str, Any], path: str) -> Fitted:
        rows = self.sparkSession.read.parquet(posixpath.join(path, "data")).collect()
        try:
            arrays = {
                row["name"]: np.array(row["values"], dtype=float).reshape(row["shape"])
                for row in rows
            }
            return decode(metadata["model"], arrays)
        except (LookupError, TypeError, ValueError) as error:
            reason = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
            raise ValueError(f"{path} is damaged: {reason}. Copy or save it again.") from error
