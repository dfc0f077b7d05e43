# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of GNU Radio's File Meta Sink, with headers inline or in a .hdr file."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from ..base.containers import GR_META
from ..base.errors import SenseError
from .recording import TRUNCATED, Capture, Layout, finite, require_few_captures
from .sample_types import SampleType
from .storage import append_extent

KIND = "GNU Radio metadata file"
HEADER_BYTES = 149
LARGEST_HEADER_BYTES = 2**20
# A time before 2001 counts from the radio's start, not from 1970.
EARLIEST_UNIX_TIME = 1e9
# Dates end in the year 9999. A later time is damaged, or not in seconds.
LATEST_UNIX_TIME = 2.5e11
_COMPONENTS = [("i", 1), ("i", 2), ("i", 4), ("i", 4), ("i", 8), ("f", 4), ("f", 8)]
# The serialised forms of PMT values.
_TRUE, _SYMBOL, _PAIR_TUPLE = b"\x00", b"\x02", b"\x0c\0\0\0\x02"
_NUMBERS = {b"\x03": ">i", b"\x04": ">d", b"\x0b": ">Q", b"\x0d": ">q"}


@dataclass(frozen=True)
class _Segment:
    header_bytes: int
    data_bytes: int
    sample_type: SampleType
    rate: float | None
    frequency: float | None
    #: Whole seconds and their fraction, apart, since a double cannot tell samples apart.
    time: tuple[float, float]


def read_gr_meta(headers: IO[bytes], data_size: int, *, inline: bool) -> Layout:
    """The layout of `data_size` bytes. Segments join into one capture until a retune or a gap."""
    layout = Layout(KIND, "its header" if inline else "its .hdr file", [])
    previous: _Segment | None = None
    for segment, offset, length in _segments(headers, data_size, inline, layout.warnings):
        if previous is None:
            layout.sample_type, layout.rate = segment.sample_type, segment.rate
        elif segment.rate != previous.rate:
            layout.warnings.append("its rate changes part-way: using the first, or --rate")
        if previous is None or not _continues(previous, segment):
            time = sum(segment.time)
            known = time if EARLIEST_UNIX_TIME < time < LATEST_UNIX_TIME else None
            layout.captures.append(Capture([], segment.frequency, known))
            require_few_captures(len(layout.captures))
        append_extent(layout.captures[-1].extents, offset, length)
        previous = segment
    if previous is None:
        raise SenseError("its GNU Radio header is cut short or damaged: record it again")
    return layout


def _segments(
    headers: IO[bytes], data_size: int, inline: bool, warnings: list[str]
) -> Iterator[tuple[_Segment, int, int]]:
    """Each segment, with the offset and length of its samples."""
    offset, segment = 0, _read_segment(headers, 0)
    while segment:
        offset += segment.header_bytes if inline else 0
        present = max(0, data_size - offset)
        if segment.data_bytes > present:
            warnings.append(TRUNCATED)
            yield segment, offset, present
            return
        end = offset + segment.data_bytes
        following = _read_segment(headers, end if inline else headers.tell())
        length = segment.data_bytes
        if not following and end < data_size:
            # The sink writes a segment's length only when it ends the segment.
            if length == 0 or not inline:
                warnings.append("its last header was never finished: reading to the end")
                length = present
            else:
                warnings.append(f"it is truncated or damaged at byte {end:,}: reading to there")
        yield segment, offset, length
        offset, segment = end, following


def _continues(before: _Segment, after: _Segment) -> bool:
    if (before.frequency, before.rate) != (after.frequency, after.rate):
        return False
    # A header that some other tag caused repeats the time of the one before.
    if after.time == before.time or not before.rate:
        return True
    elapsed = (after.time[0] - before.time[0]) + (after.time[1] - before.time[1])
    return abs(elapsed * before.rate - before.data_bytes / before.sample_type.size) < 1


def _read_segment(file: IO[bytes], position: int) -> _Segment | None:
    file.seek(position)
    main = file.read(HEADER_BYTES)
    if len(main) < HEADER_BYTES or not GR_META.begins(main):
        return None
    size, length, code = (_number(_after(main, key)) for key in (b"strt", b"bytes", b"type"))
    if not (isinstance(size, int) and isinstance(length, int) and isinstance(code, int)):
        return None
    if size < HEADER_BYTES or length < 0 or not 0 <= code < len(_COMPONENTS):
        return None
    if size > LARGEST_HEADER_BYTES:
        raise SenseError("a GNU Radio header in it is over the limit of 1 MB: it may be damaged")
    extra = file.read(size - HEADER_BYTES)
    time = _after(main, b"rx_time").removeprefix(_PAIR_TUPLE)
    rate = _number(_after(main, b"rx_rate"))
    return _Segment(
        size,
        length,
        SampleType(*_COMPONENTS[code], _after(main, b"cplx")[:1] == _TRUE),
        rate if rate and rate > 0 else None,
        _number(_after(extra, b"rx_freq")),
        (_number(time) or 0, _number(time[9:]) or 0),
    )


def _after(dictionary: bytes, key: bytes) -> bytes:
    """What follows a key.

    pmt.deserialize_str would allocate, and recurse, as far as a damaged header told it to.
    """
    return dictionary.partition(_SYMBOL + struct.pack(">H", len(key)) + key)[2]


def _number(value: bytes) -> float | None:
    code = _NUMBERS.get(value[:1])
    if code is None or len(value) <= struct.calcsize(code):
        return None
    return finite(struct.unpack_from(code, value, 1)[0])
