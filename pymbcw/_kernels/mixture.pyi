from collections.abc import Callable
from typing import Any

from .._types import FloatArray

class Steps:
    def __init__(self, sample: Any, law: Any, checkpoint: Callable[[], None] | None) -> None: ...
    @property
    def size(self) -> int: ...
    def expect(
        self, parameters: FloatArray, memberships: FloatArray, responses: bool = True
    ) -> float: ...
    def climb(
        self, parameters: FloatArray, memberships: FloatArray, path: FloatArray, tolerance: float
    ) -> tuple[float, int, bool, bool]: ...
