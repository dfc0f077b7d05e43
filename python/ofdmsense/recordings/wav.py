# SPDX-License-Identifier: GPL-3.0-or-later
"""IQ in WAV files: RIFF, RIFX and RF64, with the size fields trusted only as far as they hold."""

from __future__ import annotations

import re
import struct
from typing import IO

from ..base.errors import SenseError
from ..base.text import decode_text
from . import times
from .recording import Capture, Layout
from .sample_types import SampleType
from .storage import Extent, append_extent

PCM, FLOAT, EXTENSIBLE = 1, 3, 0xFFFE
UNKNOWN_SIZE = 0xFFFFFFFF
LARGEST_CHUNK_READ = 2**16
# More than this after the samples, in no chunk, is taken for samples that the size left out.
MOST_STRAY_BYTES = 1024
# The start as a Windows SYSTEMTIME, the stop as another, and the frequency.
AUXI = struct.Struct("<8H16xI")
_CHUNK_ID = re.compile(rb"[A-Za-z_][\w ]{3}")


class Coded(SenseError):
    """The samples are not plain numbers, and so need a decoder."""


def read_wav(file: IO[bytes], size: int, path: str = "", *, piped: bool = False) -> Layout:
    """The layout of a file of `size` bytes. Of a pipe, `file` need hold only the header.

    libsndfile gives no `auxi`, and stops at a false size or at KiwiSDR's second chunk.
    """
    order = ">" if file.read(4) == b"RIFX" else "<"
    chunks = _Chunks(file, size, order, piped)
    header = chunks.payloads.get(b"fmt ", b"")
    if len(header) < 16 or chunks.last_data is None:
        missing = "format" if len(header) < 16 else "data"
        raise SenseError(f"the WAV header has no {missing} chunk: the file is cut short or damaged")
    tag, channels, rate, _, block, bits = struct.unpack_from(order + "HHIIHH", header)
    if tag == EXTENSIBLE and len(header) >= 28:
        tag = struct.unpack_from(order + "I", header, 24)[0]
    width = 4 if bits == 24 and block == 4 * channels else (bits + 7) // 8
    if not channels or width not in {PCM: (1, 2, 3, 4), FLOAT: (4, 8)}.get(tag, ()):
        raise (SenseError if tag in (PCM, FLOAT) else Coded)(
            f"the WAV header gives encoding {tag}, {bits} bits and {channels} channels: "
            "save it as PCM or floating point, with I and Q as two channels"
        )
    kind = "f" if tag == FLOAT else "u" if width == 1 else "i"
    paired = channels % 2 == 0
    frequency, time = _read_auxi(chunks.payloads.get(b"auxi", b""))
    return Layout(
        "WAV",
        "the WAV header",
        [Capture(chunks.extents, frequency, times.plausible(times.in_utc(time, path)))],
        SampleType(kind, width, paired, order == ">" and width > 1),
        channels // 2 if paired else channels,
        rate or None,
        chunks.warnings,
        is_sound=True,
    )


class _Chunks:
    """Walks the chunks, keeping the small ones that matter and the places of the samples."""

    def __init__(self, file: IO[bytes], size: int, order: str, piped: bool) -> None:
        self._file, self._size, self._order = file, size, order
        self.payloads: dict[bytes, bytes] = {}
        self.extents: list[Extent] = []
        self.warnings: list[str] = []
        self.last_data: Extent | None = None
        position = 12
        while header := self._header(position):
            name, length = header
            position += 8
            if name == b"data":
                length = self._add_data(position, size if piped else length, piped)
            elif name in (b"fmt ", b"ds64", b"auxi"):
                self.payloads.setdefault(name, file.read(min(length, LARGEST_CHUNK_READ)))
            elif name == b"kiwi" and piped:
                raise SenseError(
                    "a KiwiSDR WAV cannot come from a pipe: save it, and name the file"
                )
            position += length
            if position >= size:
                break
            # Odd chunks should be padded, and not every writer does it.
            if length % 2 and not self._header(position):
                position += 1
        if self.last_data is not None and size - position > MOST_STRAY_BYTES:
            self._take_rest(self.last_data, position)

    def _header(self, position: int) -> tuple[bytes, int] | None:
        self._file.seek(position)
        raw = self._file.read(8)
        if len(raw) < 8 or not _CHUNK_ID.fullmatch(raw[:4]):
            return None
        length = struct.unpack(self._order + "I", raw[4:])[0]
        # Samples can spell a name, but seldom with a length that fits too.
        fits = raw[:4] == b"data" or position + 8 + length <= self._size
        return (raw[:4], length) if fits else None

    def _add_data(self, offset: int, length: int, piped: bool) -> int:
        sizes = self.payloads.get(b"ds64", b"")
        if length == UNKNOWN_SIZE and len(sizes) >= 16:
            length = struct.unpack_from("<Q", sizes, 8)[0]
        present = self._size - offset
        if length > present and not piped:
            self.warnings.append(
                "the WAV header gives no length: reading to the end of the file"
                if length == UNKNOWN_SIZE
                else f"it is truncated, {length - present:,} bytes short of what the WAV header "
                "says: reading as far as it goes"
            )
        if length == 0 and not self.extents and not self._header(offset):
            self.warnings.append(
                "the WAV header gives a length of 0: reading to the end of the file"
            )
            length = present
        self.last_data = Extent(offset, min(length, present))
        append_extent(self.extents, offset, self.last_data.length)
        return self.last_data.length

    def _take_rest(self, data: Extent, position: int) -> None:
        self._file.seek(position)
        if self._file.read(3) == b"ID3":
            return
        if self.extents in ([data], []):
            self.extents = [Extent(data.offset, self._size - data.offset)]
            self.warnings.append(
                f"the WAV header gives {data.length:,} bytes of samples and the file holds "
                f"{self._size - data.offset:,}: reading to the end of the file"
            )
        else:
            self.warnings.append(f"it is damaged at byte {position:,}: reading as far as that")


def _read_auxi(auxi: bytes) -> tuple[float | None, float | None]:
    """The centre frequency and the start, from SDR Console's XML or the others' binary form."""
    text = decode_text(auxi[: len(auxi) // 2 * 2])
    if text.lstrip().startswith("<"):
        return _attribute(text, "RadioCenterFreq"), _attribute(text, "UTCSeconds")
    year, month, _, day, hour, minute, second, milliseconds, frequency = AUXI.unpack_from(
        auxi.ljust(AUXI.size, b"\0")
    )
    start = times.from_fields(year, month, day, hour, minute, second + milliseconds / 1000)
    return float(frequency) or None, start


def _attribute(text: str, name: str) -> float | None:
    match = re.search(rf"""\b{name}\s*=\s*["'](\d{{1,15}}(?:\.\d+)?)["']""", text)
    return float(match[1]) if match else None
