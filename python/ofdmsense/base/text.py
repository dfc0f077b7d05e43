# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads text files as editors and spreadsheets save them."""

import codecs
import re
from typing import IO

from .errors import SenseError

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def read_text(path: str, limit_bytes: int) -> str:
    """A file's text, with plain line ends and no byte-order mark."""
    try:
        with open(path, "rb") as file:
            return read_stream_text(file, path, limit_bytes)
    except OSError as error:
        raise SenseError(f"cannot read {path}: {error.strerror}") from None


def read_stream_text(
    stream: IO[bytes], name: str, limit_bytes: int, size: int | None = None
) -> str:
    """As read_text, from the next `size` bytes of a stream that messages call `name`."""
    raw = stream.read(limit_bytes + 1 if size is None else min(size, limit_bytes + 1))
    if len(raw) > limit_bytes:
        limit = f"{limit_bytes / 2**20:g} MB" if limit_bytes >= 2**20 else f"{limit_bytes} bytes"
        raise SenseError(f"{name} is over the limit of {limit}: check that it is the right file")
    return decode_text(raw)


def decode_text(raw: bytes) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, or else Windows-1252."""
    try:
        text = raw.decode(encoding_of(raw))
    except UnicodeDecodeError:
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    # DOS tools end a file with Ctrl-Z, and C programs with the string's terminator.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def has_control_codes(text: str) -> bool:
    """Whether it has any but tabs and line ends, and so came from a binary file."""
    return bool(re.search(r"[\0-\x08\x0e-\x1f\x7f]", text))


def encoding_of(raw: bytes) -> str:
    """The Unicode encoding that text starts in. It neither strips nor adds a byte-order mark."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte in its first, ASCII, character.
    if len(raw) >= 2 and len(raw) % 2 == 0 and (raw[0] == 0) != (raw[1] == 0):
        return "utf-16-le" if raw[0] else "utf-16-be"
    return "utf-8"
