# SPDX-License-Identifier: GPL-3.0-or-later
"""Unpacks gzip, xz, bzip2 and zstd streams piece by piece, from a file or a pipe alike."""

from __future__ import annotations

import bz2
import functools
import lzma
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from ..base import containers
from ..base.containers import Container
from ..base.errors import SenseError
from .storage import Replay, Stored, reason

#: No piece is unpacked to more than this at once, but for zstd.
MOST_BYTES = 2**20
# zstd takes no such limit, and a run of zeros grows 32,768 times, so it is fed this much.
ZSTD_FEED_BYTES = 512
# What xz or zstd may ask for as its dictionary: as much as `xz` or `zstd --long=31` can write.
# It takes memory only as it fills.
MOST_WINDOW_BYTES = 2**31


def _gzip() -> Any:
    return zlib.decompressobj(zlib.MAX_WBITS | 16)


def _zstd() -> Any:
    try:
        import zstandard

        window = min(MOST_WINDOW_BYTES, 2**zstandard.WINDOWLOG_MAX)  # Less on 32 bits.
        decoder = zstandard.ZstdDecompressor(max_window_size=window).decompressobj()
        decoder.eof  # noqa: B018 - It came with version 0.18.
    except (ImportError, AttributeError):
        raise SenseError(
            "it is a zstd stream, which needs Python's zstandard 0.18 or later: "
            f"run `{sys.executable} -m pip install -U zstandard`, or apt install "
            "python3-zstandard where the system has it, or unpack the file with unzstd"
        ) from None
    return decoder


def _feed_gzip(decoder: Any, packed: bytes) -> Iterator[bytes]:
    while not decoder.eof and (piece := decoder.decompress(packed, MOST_BYTES)):
        yield piece
        packed = decoder.unconsumed_tail


def _feed_buffered(decoder: Any, packed: bytes) -> Iterator[bytes]:
    yield decoder.decompress(packed, MOST_BYTES)
    while not (decoder.eof or decoder.needs_input):
        yield decoder.decompress(b"", MOST_BYTES)


def _feed_zstd(decoder: Any, packed: bytes) -> Iterator[bytes]:
    if piece := decoder.decompress(packed):
        yield piece


#: How to make a decoder, how to feed it, and how many bytes at a time.
STREAMS: dict[Container, tuple[Callable[[], Any], Callable[[Any, bytes], Iterator[bytes]], int]] = {
    containers.GZIP: (_gzip, _feed_gzip, MOST_BYTES),
    containers.XZ: (
        functools.partial(lzma.LZMADecompressor, memlimit=MOST_WINDOW_BYTES),
        _feed_buffered,
        MOST_BYTES,
    ),
    containers.BZIP2: (bz2.BZ2Decompressor, _feed_buffered, MOST_BYTES),
    containers.ZSTD: (_zstd, _feed_zstd, ZSTD_FEED_BYTES),
}
SUFFIXES = tuple(f".{extension}" for stream in STREAMS for extension in stream.extensions)


def without_suffix(path: str) -> str:
    """`x.cs16` for `x.cs16.zst`."""
    return os.path.splitext(path)[0] if path.lower().endswith(SUFFIXES) else path


def unpack(stream: Container, pieces: Iterator[bytes]) -> Iterator[bytes]:
    """The content of one stream, or of several end to end. EOFError means that it is cut short."""
    make, feed, step = STREAMS[stream]
    decoder = None
    for piece in pieces:
        if not piece:
            yield piece  # An idle pipe.
        for start in range(0, len(piece), step):
            packed = piece[start : start + step]
            # Zeros may pad a stream to a whole block.
            while packed := packed if decoder else packed.lstrip(b"\0"):
                decoder = decoder or make()
                try:
                    yield from feed(decoder, packed)
                except MemoryError:
                    raise
                except Exception as error:  # Each library has its own.
                    raise _failure(stream, reason(error).rpartition(": ")[2]) from None
                packed, decoder = (decoder.unused_data, None) if decoder.eof else (b"", decoder)
    if decoder:
        raise EOFError


def _failure(stream: Container, why: str) -> SenseError:
    if "memory" in why.lower():
        return SenseError(f"it is {stream.title} that needs more memory ({why}): unpack it first")
    if "dictionary" in why.lower():
        return SenseError(f"it is {stream.title} that needs a dictionary: unpack it with that")
    return SenseError(f"it is {stream.title} that is damaged ({why}): fetch it again")


def first_bytes(path: str, count: int = containers.HEAD_BYTES) -> bytes:
    """Of a file's content, without unpacking the rest."""
    stored = Stored.file(path)
    stream = containers.identify(stored.head(containers.HEAD_BYTES))
    if stream not in STREAMS:
        return stored.head(count)
    with Replay.open(lambda: unpack(stream, stored.pieces())) as file:
        return file.read(count)


def unpacked(path: str) -> tuple[Stored, Container | None]:
    """A file's content, and the stream that it came out of, if any."""
    stored = Stored.file(path)
    stream = containers.identify(stored.head(containers.HEAD_BYTES))
    if stream not in STREAMS:
        return stored, None
    status = os.stat(path)
    return _measured(stored, stream, status.st_dev, status.st_ino, status.st_ctime_ns), stream


# Its length takes a pass over all of it, and Companion opens a file again after every edit.
@functools.lru_cache(16)
def _measured(stored: Stored, stream: Container, *version: int) -> Stored:
    return stored.converted(functools.partial(unpack, stream))
