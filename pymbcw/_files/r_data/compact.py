"""R's compact forms of vectors (ALTREP), which are saved as a recipe in place of their cells."""

from __future__ import annotations

import numpy as np

from .stream import NA_INTEGER, Node, Text, Texts

_LOW_WORD_OF_NA = 1954  # It tells R's NA from any other NaN.
_LONGEST_SEQUENCE = 2**28  # R keeps 1:1e10 in three numbers; written out, it would fill the memory.


def _number_as_text(number: float, penalty: int) -> str:
    """As ``as.character``: 15 digits, in the shorter notation after ``options(scipen)``."""
    if not np.isfinite(number):
        return "NaN" if np.isnan(number) else "Inf" if number > 0 else "-Inf"
    mantissa, exponent = f"{number + 0.0:.14e}".split("e")
    mantissa = mantissa.rstrip("0").rstrip(".")
    decimals = max(len(mantissa.partition(".")[2]) - int(exponent), 0)
    fixed, scientific = f"{number + 0.0:.{decimals}f}", f"{mantissa}e{exponent}"
    return fixed if len(fixed) <= len(scientific) + penalty else scientific


def _numbers_as_text(numbers: Node, penalty: Node) -> Texts:
    if numbers.kind == "integer":
        distinct, codes = np.unique(numbers.value, return_inverse=True)
        shown = [None if number == NA_INTEGER else str(number) for number in distinct.tolist()]
    else:
        bits, codes = np.unique(numbers.value.view(np.uint64), return_inverse=True)
        distinct = bits.view(float)
        missing = np.isnan(distinct) & (bits % 2**32 == _LOW_WORD_OF_NA)
        mark = penalty.attributes.get("OutDec")
        point = "." if mark is None else mark.value.distinct[0].content.decode()
        shown = [
            None if absent else _number_as_text(number, int(penalty.value[0])).replace(".", point)
            for number, absent in zip(distinct.tolist(), missing, strict=True)
        ]
    return Texts([Text(0, text.encode() if text else None) for text in shown], codes.tolist())


def expanded(node: Node) -> Node:
    """An ordinary node. A form that cannot be expanded here stays of the kind "compact"."""
    if node.kind != "compact":
        return node
    form, state = node.value
    if form in ("compact_intseq", "compact_realseq"):
        count, first, step = state.value
        if count > _LONGEST_SEQUENCE:
            return node
        cells = first + step * np.arange(int(count), dtype=float)
        if form == "compact_intseq":
            return Node("integer", cells.astype(np.int32), node.attributes)
        return Node("double", cells, node.attributes)
    if form == "deferred_string":
        (_, numbers), (_, penalty) = state.value
        return Node("character", _numbers_as_text(expanded(numbers), penalty), node.attributes)
    if form.startswith("wrap_"):
        inner = expanded(state.value[0][1] if state.kind == "pairlist" else state.value[0])
        return Node(inner.kind, inner.value, node.attributes)
    return node
