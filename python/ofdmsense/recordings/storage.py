# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a recording's bytes are: in a file, packed in one, or still to come down a pipe."""

from __future__ import annotations

import contextlib
import fcntl
import functools
import io
import itertools
import lzma
import os
import select
import stat
import sys
import time
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import IO, Any, NamedTuple

from ..base.errors import SenseError

#: What reading can raise, from a disk or a decompressor.
READ_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
POLL_SECONDS = 0.1
PIECE_BYTES = 2**20

#: Makes other bytes of some, piece by piece. It raises EOFError if they are cut short.
Converter = Callable[[Iterator[bytes]], Iterator[bytes]]
Reader = Callable[[Iterable["Extent"], int], Generator[bytes, None, None]]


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


class Replay(io.RawIOBase):
    """A file of the pieces that `make` gives. To go back, it starts them again."""

    def __init__(self, make: Callable[[], Iterator[bytes]]) -> None:
        self._make, self._pieces = make, make()
        self._piece, self._start, self._position = b"", 0, 0

    @classmethod
    def open(cls, make: Callable[[], Iterator[bytes]]) -> IO[bytes]:
        return io.BufferedReader(cls(make))

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END or offset + (self._position if whence else 0) < 0:
            raise io.UnsupportedOperation("that is no place in a stream")
        self._position = offset + (self._position if whence else 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        if self._position < self._start:
            self._pieces, self._piece, self._start = self._make(), b"", 0
        while (into := self._position - self._start) >= len(self._piece):
            try:
                self._piece, self._start = next(self._pieces), self._start + len(self._piece)
            except (StopIteration, EOFError):
                return 0
        count = min(len(buffer), len(self._piece) - into)
        buffer[:count] = memoryview(self._piece)[into : into + count]
        self._position += count
        return count

    def close(self) -> None:
        self._pieces = iter(())  # Lets go of the file beneath.
        super().close()


@dataclass(frozen=True)
class Stored:
    """`size` bytes from `offset` in a file, or in what `unpack` makes of it."""

    path: str
    size: int
    offset: int = 0
    unpack: Callable[[], IO[bytes]] | None = None
    #: Whether it is known to be cut short.
    truncated: bool = False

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

    def pieces(self) -> Iterator[bytes]:
        with self.reader() as read:
            yield from read([Extent(0, self.size)], PIECE_BYTES)

    def part(self, offset: int, size: int) -> Stored:
        """As much of those bytes as it has."""
        return replace(
            self, offset=self.offset + offset, size=max(0, min(size, self.size - offset))
        )

    def converted(self, convert: Converter) -> Stored:
        """What `convert` makes of it."""
        return self.remade(lambda: convert(self.pieces()))

    def remade(self, make: Callable[[], Iterator[bytes]]) -> Stored:
        """What `make` gives. One pass finds the size and any damage, and keeps nothing."""
        size, truncated = 0, self.truncated
        try:
            for piece in make():
                size += len(piece)
        except EOFError:
            truncated = True
        return Stored(self.path, size, 0, functools.partial(Replay.open, make), truncated)

    @contextlib.contextmanager
    def reader(self) -> Iterator[Reader]:
        """A function that reads extents in pieces of at most a given size."""

        def pieces(extents: Iterable[Extent], most: int) -> Generator[bytes, None, None]:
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
            fcntl.fcntl(self._file, fcntl.F_SETPIPE_SZ, PIECE_BYTES)
        self._ahead = bytearray()
        self._pieces = self._arrivals()
        #: Bytes that have arrived, whether they are all, and whether they were cut short.
        self.received, self.ended, self.truncated = 0, False, False

    @property
    def size(self) -> int:
        return self.received if self.ended else sys.maxsize

    @property
    def held(self) -> bytes:
        """Its first bytes, as far as they have been read ahead."""
        return bytes(self._ahead)

    def head(self, count: int) -> bytes:
        while len(self._ahead) < count and not self.ended:
            self._ahead += self._receive()
        return bytes(self._ahead[:count])

    def read_ahead(self, count: int, seconds: float) -> None:
        """Hold up to `count` bytes, waiting `seconds` at most, to learn if the end is near."""
        deadline = time.monotonic() + seconds
        while len(self._ahead) < count and not self.ended and time.monotonic() < deadline:
            self._ahead += self._receive()

    def converted(self, convert: Converter) -> Pipe:
        """From now on, it gives what `convert` makes of its bytes."""
        self._pieces = convert(itertools.chain([self.held], self._remaining(self._pieces)))
        self._ahead, self.received, self.ended = bytearray(), 0, False
        return self

    @contextlib.contextmanager
    def reader(self) -> Iterator[Reader]:
        """As Stored.reader. A piece is empty while the pipe is idle, so that a run can stop."""

        def pieces(extents: Iterable[Extent], most: int) -> Generator[bytes, None, None]:
            [extent] = extents
            del self._ahead[: extent.offset]
            while self._ahead:
                yield bytes(self._ahead[:most])
                del self._ahead[:most]
            while not self.ended:
                yield self._receive()

        with self._file:
            yield pieces

    def _arrivals(self) -> Iterator[bytes]:
        while True:
            ready, _, _ = select.select([self._file], [], [], POLL_SECONDS)
            piece = self._file.read(PIECE_BYTES) if ready else None
            if piece == b"":
                return
            yield piece or b""

    def _remaining(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        try:
            # `yield from` would close the pieces along with this.
            while (piece := next(pieces, None)) is not None:
                yield piece
        except EOFError:
            self.truncated = True

    def _receive(self) -> bytes:
        piece = next(self._remaining(self._pieces), None)
        self.ended = piece is None
        self.received += len(piece or b"")
        return piece or b""
