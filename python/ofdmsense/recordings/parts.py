# SPDX-License-Identifier: GPL-3.0-or-later
"""A part of a recording, as --start and --duration choose it."""

from __future__ import annotations

import functools
import math
import sys
from collections.abc import Iterator
from dataclasses import replace

from ..base.errors import SenseError
from .recording import Capture, Recording
from .storage import Extent, Pipe


def part_of(whole: Recording, start: float | None, duration: float | None) -> Recording:
    """`duration` seconds from `start` seconds in. Its `first` is where it lies in the whole."""
    if whole.rate is None:
        raise SenseError("--start and --duration need the sample rate: give --rate")
    first = round(min((start or 0) * whole.rate, sys.maxsize))
    stop = first + round(min((duration or math.inf) * whole.rate, sys.maxsize))
    if stop == first:
        raise SenseError("--duration is shorter than one sample: give more time")
    if isinstance(whole.storage, Pipe):
        return _of_pipe(whole, whole.storage, first, stop)
    captures = [
        _clipped(whole, capture, first, stop)
        for capture in whole.captures
        if capture.start < stop and first < capture.start + capture.count
    ]
    if not captures:
        length = (whole.sample_count or 0) / whole.rate
        raise SenseError(f"it is only {length:.6g} s long: give an earlier --start")
    return replace(whole, captures=captures, first=first)


def _clipped(whole: Recording, capture: Capture, first: int, stop: int) -> Capture:
    skipped = max(0, first - capture.start)
    count = min(capture.count, stop - capture.start) - skipped
    low, high = skipped * whole.frame_bytes, (skipped + count) * whole.frame_bytes
    time = capture.time and capture.time + skipped / (whole.rate or 1)
    extents = list(_between(capture.extents, low, high))
    return Capture(extents, capture.frequency, time, capture.start + skipped - first, count)


def _between(extents: list[Extent], low: int, high: int) -> Iterator[Extent]:
    """The bytes from `low` up to `high` of those that the extents cover."""
    for offset, length, repeats, stride in extents:
        at, end = max(low, 0), min(high, length * repeats)
        while at < end:
            repeat, into = divmod(at, length)
            whole = 0 if into else (end - at) // length
            size = length if whole else min(length - into, end - at)
            yield Extent(offset + repeat * stride + into, size, whole or 1, stride)
            at += size * (whole or 1)
        low, high = low - length * repeats, high - length * repeats


def _of_pipe(whole: Recording, pipe: Pipe, first: int, stop: int) -> Recording:
    [capture] = whole.captures
    header = capture.extents[0].offset
    low, high = (header + index * whole.frame_bytes for index in (first, stop))
    pipe.converted(functools.partial(_sliced, low, high))
    if not pipe.head(1):
        raise SenseError("it ended before --start: give an earlier one")
    return replace(whole, captures=[replace(capture, extents=[Extent(0, pipe.size)])], first=first)


def _sliced(low: int, high: int, pieces: Iterator[bytes]) -> Iterator[bytes]:
    for piece in pieces:
        yield piece[max(low, 0) : high]
        low, high = low - len(piece), high - len(piece)
        if high <= 0:
            return
