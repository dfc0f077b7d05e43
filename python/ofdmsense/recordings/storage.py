# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a recording's bytes are: in a file, in an archive, or still to come down a pipe."""

from __future__ import annotations

import contextlib
import fcntl
import lzma
import os
import select
import stat
import sys
import time
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import IO, NamedTuple

from ..base.errors import SenseError

#: What reading can raise, from a disk or a decompressor.
READ_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
POLL_SECONDS = 0.1
PIPE_BYTES = 2**20


class Extent(NamedTuple):
    """`length` bytes at `offset`, `repeats` times, `stride` bytes apart."""

    offset: int
    length: int
    repeats: int = 1
    stride: int = 0


def append_extent(extents: list[Extent], offset: int, length: int) -> None:
    """Add a run of bytes. Evenly spaced runs fold into one entry, so that memory stays flat."""
    last = extents[-1] if extents else None
    if last and last.repeats == 1 and offset == last.offset + last.length:
        extents[-1] = Extent(last.offset, last.length + length)
    elif last and last.length == length and last.repeats == 1:
        extents[-1] = Extent(last.offset, length, 2, offset - last.offset)
    elif last and last.length == length and offset == last.offset + last.repeats * last.stride:
        extents[-1] = last._replace(repeats=last.repeats + 1)
    elif length:
        extents.append(Extent(offset, length))


def reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error) or type(error).__name__


@dataclass(frozen=True)
class Stored:
    """`size` bytes from `offset` in a file, or in what `unpack` makes of it."""

    path: str
    size: int
    offset: int = 0
    unpack: Callable[[], IO[bytes]] | None = None

    @classmethod
    def file(cls, path: str) -> Stored:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise SenseError(f"{os.path.basename(path)} is not an ordinary file: name one that is")
        return cls(path, status.st_size)

    def open(self) -> IO[bytes]:
        return self.unpack() if self.unpack else open(self.path, "rb")

    def head(self, count: int) -> bytes:
        with self.open() as file:
            file.seek(self.offset)
            return file.read(min(count, self.size))

    @contextlib.contextmanager
    def reader(self) -> Iterator[Callable[[Iterable[Extent], int], Iterator[bytes]]]:
        """A function that reads extents in pieces of at most a given size."""

        def pieces(extents: Iterable[Extent], most: int) -> Iterator[bytes]:
            for offset, length, repeats, stride in extents:
                for repeat in range(repeats):
                    file.seek(self.offset + offset + repeat * stride)
                    for done in range(0, length, most):
                        wanted = min(most, length - done)
                        piece = file.read(wanted)
                        if len(piece) < wanted:
                            raise EOFError("it has shrunk since it was opened")
                        yield piece

        with self.open() as file:
            yield pieces


class Pipe:
    """Standard input or a named pipe, which can be read only once."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._file = open(0 if path == "-" else path, "rb", 0, closefd=path != "-")  # noqa: SIM115
        # The usual 64 kB would cost a wake-up each, and holds little of a radio's stream.
        with contextlib.suppress(OSError, AttributeError):  # Linux pipes only.
            fcntl.fcntl(self._file, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        self._ahead = bytearray()
        #: Bytes that have arrived, and whether they are all.
        self.received, self.ended = 0, False

    @property
    def size(self) -> int:
        return self.received if self.ended else sys.maxsize

    def head(self, count: int) -> bytes:
        while len(self._ahead) < count and not self.ended:
            self._ahead += self._receive(count)
        return bytes(self._ahead[:count])

    def read_ahead(self, count: int, seconds: float) -> None:
        """Hold up to `count` bytes, waiting `seconds` at most, to learn if the end is near."""
        deadline = time.monotonic() + seconds
        while len(self._ahead) < count and not self.ended and time.monotonic() < deadline:
            self._ahead += self._receive(PIPE_BYTES)

    @contextlib.contextmanager
    def reader(self) -> Iterator[Callable[[Iterable[Extent], int], Iterator[bytes]]]:
        """As Stored.reader. A piece is empty while the pipe is idle, so that a run can stop."""

        def pieces(extents: Iterable[Extent], most: int) -> Iterator[bytes]:
            [extent] = extents
            del self._ahead[: extent.offset]
            while self._ahead:
                yield bytes(self._ahead[:most])
                del self._ahead[:most]
            while not self.ended:
                yield self._receive(most)

        with self._file:
            yield pieces

    def _receive(self, most: int) -> bytes:
        ready, _, _ = select.select([self._file], [], [], POLL_SECONDS)
        piece = self._file.read(most) if ready else None
        self.ended = piece == b""
        self.received += len(piece or b"")
        return piece or b""
