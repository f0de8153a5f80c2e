"""R's .rds and .RData files: ``stream`` parses the bytes, and ``convert`` makes the values."""

from .reader import deep_recursion, parse_r, read_r
from .values import RCall, RCode, RList, RNamedList

__all__ = ["RCall", "RCode", "RList", "RNamedList", "deep_recursion", "parse_r", "read_r"]
