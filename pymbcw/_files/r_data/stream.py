"""R's serialization format, from bytes to a tree of nodes. Nothing is evaluated.

The format is that of the manual "R Internals", section 1.8. It has no index, so code must be
walked through to find the data behind it.

No library reads what R users save, and none can be taught to from outside:

- rdata 1.1 refuses a whole file for one raw vector or one function with its source, in a method
  that has no hook. It builds two objects for each string, and so is 15 times slower on tibbles.
- rds2py 0.10 refuses a workspace that holds a function, or that is compressed with xz.
- pyreadr 0.5 reads no lists, drops what it cannot read in silence, and is under the AGPL.
"""

from __future__ import annotations

import bz2
import codecs
import gzip
import lzma
import re
import struct
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

NA_INTEGER = -(2**31)
NA_REAL: Any = np.array(0x7FF00000000007A2, dtype=np.uint64).view(np.float64)[()]

_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
_SYMBOL, _ENVIRONMENT, _STRINGS, _BYTE_CODE, _POINTER, _WEAK_REFERENCE = 1, 4, 16, 21, 22, 23
_OBJECT, _COMPACT, _SHARED_CELL, _NEW_SHARED_CELL, _NULL, _REFERENCE = 25, 238, 243, 244, 254, 255
_CELLS = {2: "pairlist", 3: "function", 5: "code", 6: "call", 17: "code"}
_CODE_CELLS, _CODE_CELLS_WITH_ATTRIBUTES = (2, 6), (239, 240)
_PRIMITIVES = (7, 8)
_LISTS = {19: "list", 20: "code"}
_NUMBERS = {10: ("logical", "i4"), 13: ("integer", "i4"), 14: ("double", "f8"), 24: ("raw", "u1")}
_COMPLEX, _STRING = 15, 9
_NAMED_ELSEWHERE = (247, 248, 249)  # by a hook, as a package, or as a namespace
_CONSTANTS = {_NULL: "NULL", 251: "code", 252: "code"}
_CONSTANTS |= dict.fromkeys((241, 242, 250, 253), "environment")


class Text(NamedTuple):
    """A string before it is decoded. Its flags may mark its encoding."""

    flags: int
    content: bytes | None  # None is NA.


class Texts(NamedTuple):
    """A character vector. Columns repeat few strings, so each is kept, and decoded, once."""

    distinct: list[Text]
    codes: list[int]


@dataclass(slots=True)
class Node:
    """An R object. ``value`` is an array, Texts, a list of nodes, or pairs of tag and node."""

    kind: str
    value: Any = None
    attributes: dict[str, Node] = field(default_factory=dict)


class _Binary:
    def __init__(self, data: bytes, at: int, order: str) -> None:
        self.data, self.at, self.order = data, at, order
        self._one = struct.Struct(order + "i").unpack_from

    def integer(self) -> int:
        self.at += 4
        return self._one(self.data, self.at - 4)[0]

    def numbers(self, dtype: str, count: int) -> np.ndarray:
        if self.at + count * int(dtype[1]) > len(self.data):
            raise EOFError
        stored = np.frombuffer(self.data, self.order + dtype, count, self.at)
        self.at += stored.nbytes
        return stored.astype(dtype)

    def string(self) -> bytes | None:
        length = self.integer()
        return None if length < 0 else self.numbers("u1", length).tobytes()

    def texts(self, count: int) -> Texts:
        data, at, one = self.data, self.at, self._one
        seen: dict[bytes, int] = {}
        codes = []
        for _ in range(count):  # Most of the time that a table takes is spent here.
            (length,) = one(data, at + 4)
            end = at + 8 + length if length > 0 else at + 8
            codes.append(seen.setdefault(data[at:end], len(seen)))
            at = end
        if at > len(data):
            raise EOFError
        self.at = at
        return Texts([Text(one(s)[0], None if one(s, 4)[0] < 0 else s[8:]) for s in seen], codes)


class _Ascii:
    """One value a line, as from ``save(ascii = TRUE)``."""

    def __init__(self, data: bytes, at: int) -> None:
        self._lines = iter(data[at:].splitlines())

    def integer(self) -> int:
        line = next(self._lines)
        return NA_INTEGER if line == b"NA" else int(line)

    def _real(self) -> float:
        line = next(self._lines).decode()
        return NA_REAL if line == "NA" else float.fromhex(line) if "x" in line else float(line)

    def numbers(self, dtype: str, count: int) -> np.ndarray:
        read = {"i4": self.integer, "f8": self._real, "u1": lambda: int(next(self._lines), 16)}
        return np.array([read[dtype]() for _ in range(count)], dtype=dtype)

    def string(self) -> bytes | None:
        if self.integer() < 0:
            return None
        # R also escapes the question mark, which Python does not know as an escape.
        line = re.sub(rb"(\\\\)|\\(\?)", rb"\1\2", next(self._lines))
        return codecs.decode(line, "unicode_escape").encode("latin-1")

    def texts(self, count: int) -> Texts:
        return Texts([Text(self.integer(), self.string()) for _ in range(count)], [*range(count)])


def _by_name(pairs: Node) -> dict[str, Node]:
    return {tag.content.decode("latin-1"): item for tag, item in pairs.value or () if tag}


class _Parser:
    def __init__(self, source: _Binary | _Ascii) -> None:
        self.source, self.integer = source, source.integer
        self.referable: list[Node] = []

    def length(self) -> int:
        length = self.integer()
        if length == -1:
            length = (self.integer() << 32) + self.integer() % 2**32
        if length < 0:
            raise ValueError("a vector has a negative length")
        return length

    def remembered(self, node: Node) -> Node:
        self.referable.append(node)
        return node

    def skip(self, count: int) -> None:
        for _ in range(count):
            self.item()

    def item(self, flags: int | None = None) -> Node:
        flags = self.integer() if flags is None else flags
        code = flags & 0xFF
        if code == _REFERENCE:
            return self.referable[(flags >> 8 or self.integer()) - 1]
        if code in _CONSTANTS:
            return Node(_CONSTANTS[code])
        if code in _CELLS:
            return self.cells(flags)
        if code == _SYMBOL:
            return self.remembered(Node("symbol", Text(self.integer(), self.source.string())))
        if code == _ENVIRONMENT:
            node = self.remembered(Node("environment"))
            self.integer()  # Whether it is locked. Its parent, variables and attributes follow.
            self.skip(4)
            return node
        if code in _NAMED_ELSEWHERE:
            self.integer()
            self.source.texts(self.length())
            return self.remembered(Node("environment"))
        if code == _COMPACT:
            about, state = self.item(), self.item()
            form = about.value[0][1].value.content.decode("latin-1")
            return Node("compact", (form, state), _by_name(self.item()))
        node = self.body(code)
        if flags & _HAS_ATTRIBUTES:
            node.attributes = _by_name(self.item())
        return node

    def body(self, code: int) -> Node:
        """An object whose attributes come after it."""
        if code in _NUMBERS:
            kind, dtype = _NUMBERS[code]
            return Node(kind, self.source.numbers(dtype, self.length()))
        if code == _COMPLEX:
            return Node("complex", self.source.numbers("f8", 2 * self.length()).view(complex))
        if code == _STRINGS:
            return Node("character", self.source.texts(self.length()))
        if code in _LISTS:
            return Node(_LISTS[code], [self.item() for _ in range(self.length())])
        if code in _PRIMITIVES or code == _STRING:
            self.source.string()
            return Node("code" if code == _STRING else "function")
        if code in (_POINTER, _WEAK_REFERENCE):
            node = self.remembered(Node("pointer"))
            self.skip(2 if code == _POINTER else 0)
            return node
        if code == _BYTE_CODE:
            self.integer()  # The number of cells that it shares.
            self.skip_byte_code()
            return Node("code")
        if code == _OBJECT:
            return Node("S4 object")
        raise ValueError(f"it holds an object of the unknown type {code}")

    def cells(self, flags: int) -> Node:
        """A chain of cells, each with a tag and an item. The last may end in one more item."""
        node = Node(_CELLS[flags & 0xFF], [])
        while flags & 0xFF in _CELLS:
            attributes = _by_name(self.item()) if flags & _HAS_ATTRIBUTES else {}
            node.attributes = node.attributes if node.value else attributes
            tag = self.item().value if flags & _HAS_TAG else None
            node.value.append((tag if isinstance(tag, Text) else None, self.item()))
            flags = self.integer()
        if flags & 0xFF != _NULL:
            node.value.append((None, self.item(flags)))
        return node

    def skip_byte_code(self) -> None:
        self.item()
        for _ in range(self.integer()):
            code = self.integer()
            if code == _BYTE_CODE:
                self.skip_byte_code()
            else:
                self.skip_constant(code)

    def skip_constant(self, code: int) -> None:
        """Byte code writes its calls in a form of its own, in which cells can be shared."""
        if code == _NEW_SHARED_CELL:
            _, code = self.integer(), self.integer()
        if code == _SHARED_CELL:
            self.integer()
        elif code in _CODE_CELLS or code in _CODE_CELLS_WITH_ATTRIBUTES:
            self.skip(1 if code in _CODE_CELLS else 2)
            self.skip_constant(self.integer())
            self.skip_constant(self.integer())
        else:
            self.item()


def _decompressed(data: bytes) -> bytes:
    for magic, module in [(b"\x1f\x8b", gzip), (b"BZh", bz2), (b"\xfd7zXZ", lzma)]:
        if data.startswith(magic):
            return module.decompress(data)
    if data.startswith(b"\x28\xb5\x2f\xfd"):
        raise ValueError("it is compressed with zstd, and R must save it with compress='gzip'")
    return data


def parse(data: bytes) -> tuple[Node, str | None, bool]:
    """A file's object, the encoding of R's session if given, and whether it is a workspace."""
    data = _decompressed(data)
    header = re.match(rb"(?:RD[ABX][23]\r?\n)?([ABX])\r?\n", data)
    if header is None:
        raise ValueError("it does not begin as the files of save() and saveRDS() do")
    form, at = header[1], header.end()
    source = _Ascii(data, at) if form == b"A" else _Binary(data, at, ">" if form == b"X" else "<")
    try:
        version, _, _ = source.numbers("i4", 3)
        if version not in (2, 3):
            raise ValueError(f"its format is version {version}, and only 2 and 3 are known")
        native = source.string() if version == 3 else None
        root = _Parser(source).item()
    except (struct.error, StopIteration, EOFError):
        raise ValueError("it ends too early") from None
    return root, native.decode("ascii") if native else None, data.startswith(b"RD")
