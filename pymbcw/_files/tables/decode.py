"""From the bytes of a text file to its lines."""

from __future__ import annotations

import codecs
import re

from ..._input.messages import warn

# UTF-32's marks come first: the little-endian one begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROLS = [*map(chr, range(0x09)), *map(chr, range(0x0E, 0x20))]
_WORD_END = re.compile('[\t\r\n,;|"]')
# What other code pages turn into under Windows-1252: long runs of accented letters,
# symbols inside words, or the two halves of a UTF-8 character.
_NOT_WESTERN = re.compile(
    "[À-ÿ]{4}|[ƒ†‡ˆ‹›˜¤¦¨¬¯¸]|[a-z][‚„£¥¹³¼½¾¿¡Ž]+[a-z]|[ÂÃ][\x80-\xbf€–—œŸ™]"
)


def decode_lines(data: bytes, encoding: str | None) -> list[str]:
    """Return the lines of a text file, without their ends."""
    text = _decode(data, encoding).rstrip("\x1a\x00")  # DOS's end-of-file mark, and padding
    # A search for each character is many times faster than one pattern for all.
    if places := [place for place in map(text.find, _CONTROLS) if place >= 0]:
        line = text.count("\n", 0, min(places)) + 1
        raise ValueError(
            f"line {line} holds the control character {text[min(places)]!r}, so this is not a "
            "text table, or not in this encoding. Pass encoding=, or save it as CSV or xlsx."
        )
    # str.splitlines would also break at characters that may stand inside a cell.
    text = text.replace("\ufeff", "").replace("\u200b", "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.split("\n")


def _decode(data: bytes, encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is not None:
        try:
            "".encode(encoding)  # Unlike lookup, this refuses codecs that are not for text.
            given = codecs.lookup(encoding).name
        except LookupError:
            raise ValueError(
                f"encoding={encoding!r} is unknown. Use a name such as 'utf-8' or 'cp1252'."
            ) from None
        if marked and not given.startswith(marked):
            raise ValueError(
                f"the file's byte-order mark says {marked}, not encoding={encoding!r}. "
                "Leave encoding out."
            )
    known = encoding or marked or _wide_encoding(data)
    try:
        return data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        if known:
            raise _undecodable(data, error, known) from None
    return _decode_western(data)


def _wide_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 without a mark, by the zero bytes of digits and separators."""
    head = data[:4096]
    zeros = [head[start::4].count(0) > len(head) / 8 for start in range(4)]
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def _decode_western(data: bytes) -> str:
    """Read Latin-1 and Windows-1252. No file proves its code page, so say what was assumed."""
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError as error:
        raise _undecodable(data, error, "UTF-8 or Windows-1252") from None
    odd = _NOT_WESTERN.search(text)
    start = odd.start() if odd else next(i for i, byte in enumerate(data) if byte > 127)
    line = text.count("\n", 0, start) + 1
    before, after = text[max(start - 20, 0) : start], text[start : start + 20]
    word = _WORD_END.split(before)[-1] + _WORD_END.split(after)[0]
    if odd:
        raise ValueError(
            f"the file is not UTF-8, and as Windows-1252 line {line} would hold {word!r}. Name "
            "its code page with encoding=, such as 'cp1252', 'cp1250', 'cp1251' or 'mac_roman'."
        )
    warn(
        f"The file is not UTF-8 and was read as Latin-1 (Windows-1252), so that line {line} "
        f"holds {word!r}. Pass encoding='cp1252' to confirm this, or name another code page.",
        UnicodeWarning,
    )
    return text


def _undecodable(data: bytes, error: UnicodeDecodeError, encoding: str) -> ValueError:
    line = data.count(b"\n", 0, error.start) + 1
    return ValueError(
        f"line {line} is not valid {encoding} (byte 0x{data[error.start]:02x}). Name the file's "
        "code page with encoding=, such as 'cp1252', 'cp1250' or 'mac_roman', or save it as UTF-8."
    )
