from .._types import FloatArray

def centre_into(
    values: FloatArray,
    out: FloatArray,
    first: int,
    mean: FloatArray,
    squares: FloatArray,
    weights: FloatArray | None = None,
) -> None: ...
