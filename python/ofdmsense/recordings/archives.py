# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads tar and zip archives in place. A member's name is only ever a label, never a path."""

from __future__ import annotations

import bz2
import contextlib
import functools
import gzip
import lzma
import os
import posixpath
import tarfile
import zipfile
from collections.abc import Callable
from typing import IO, Any

from ..base.errors import SenseError
from ..base.text import read_stream_text
from .names import split_name
from .sigmf_meta import DATA, LARGEST_METADATA_BYTES, META, Metadata, dataset_name, parse_metadata
from .storage import READ_ERRORS, Stored, reason

EXTENSIONS = {"sigmf", "tar", "tgz", "gz", "xz", "bz2", "zip", "coco"}
MOST_MEMBERS = 10_000
LARGEST_TAR_HEADER_BYTES = 2**20
_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def is_archive(path: str, head: bytes) -> bool:
    return split_name(path)[1] in EXTENSIONS or head[257:262] == b"ustar"


class Archive:
    """The ordinary files in an archive, as far as it can be read."""

    def __init__(self, path: str) -> None:
        self.members: dict[str, Stored] = {}
        #: The members that the archive ends inside.
        self.truncated: set[str] = set()
        whole = Stored.file(path)
        head = whole.head(8)
        try:
            if head.startswith(b"PK"):
                self._list_zip(path)
            else:
                opener = next((d for m, d in _DECOMPRESSORS.items() if head.startswith(m)), None)
                self._list_tar(whole, functools.partial(opener, path) if opener else None)
        except SenseError:
            raise
        except (*READ_ERRORS, tarfile.TarError, ValueError, NotImplementedError) as error:
            raise SenseError(
                f"it is not a whole tar or zip archive ({reason(error)}): fetch it again, "
                "or decompress it if it is a single file"
            ) from None

    @property
    def recordings(self) -> list[str]:
        """The SigMF recordings, each named by its path without the extension."""
        return sorted(
            name[: -len(META)]
            for name in self.members
            # macOS adds a `._` file of its own beside each one.
            if name.lower().endswith(META) and not posixpath.basename(name).startswith("._")
        )

    def choose(self, member: str | None) -> str:
        """The recording that --member means, or the only one."""
        names = self.recordings
        if not names:
            raise SenseError("it holds no .sigmf-meta file: it is cut short, or not SigMF")
        wanted = (member or "").removesuffix(META).removesuffix(DATA)
        matches = [n for n in names if n == wanted] or [
            n for n in names if not wanted or posixpath.basename(n) == wanted
        ]
        if len(matches) != 1:
            listed = ", ".join(names[:10]) + (", ..." if len(names) > 10 else "")
            raise SenseError(f"give --member with one of the recordings that it holds: {listed}")
        return matches[0]

    def read_recording(self, name: str) -> tuple[Metadata, str]:
        """A recording's metadata, and the name of the member with its samples."""
        stored = self.members[self._find(name + META) or ""]
        with stored.open() as file:
            file.seek(stored.offset)
            text = read_stream_text(file, name + META, LARGEST_METADATA_BYTES, stored.size)
        document = parse_metadata(text)
        named = posixpath.join(posixpath.dirname(name), dataset_name(document) or "")
        data = self._find(named) or self._find(name + DATA)
        if data is None:
            raise SenseError(f"it has no {name + DATA}: it is cut short, or metadata only")
        return document, data

    def _find(self, name: str) -> str | None:
        if name in self.members:
            return name
        return next((other for other in self.members if other.lower() == name.lower()), None)

    def _list_zip(self, path: str) -> None:
        with zipfile.ZipFile(path) as archive:
            for count, entry in enumerate(archive.infolist()):
                _require_few(count)
                if not entry.is_dir():
                    unpack = functools.partial(_open_zipped, path, entry)
                    self.members[entry.filename] = Stored(path, entry.file_size, 0, unpack)

    def _list_tar(self, whole: Stored, unpack: Callable[[], IO[bytes]] | None) -> None:
        last = None
        with (
            Stored(whole.path, 0, 0, unpack).open() as file,
            tarfile.TarFile(fileobj=_HeaderReader(file)) as archive,  # type: ignore[arg-type]
        ):
            try:
                for count, entry in enumerate(archive):
                    _require_few(count)
                    if entry.isreg() and not entry.issparse() and entry.size >= 0:
                        last = posixpath.normpath(entry.name)
                        self.members[last] = Stored(
                            whole.path, entry.size, entry.offset_data, unpack
                        )
                return
            except (*READ_ERRORS, tarfile.TarError) as error:
                # Anything but an early end is damage, and what was unpacked may be wrong.
                if last is None or not isinstance(error, EOFError | tarfile.ReadError):
                    raise
        member = self.members[last]
        present = (_unpacked_size(unpack) if unpack else whole.size) - member.offset
        if present < member.size:
            self.members[last] = Stored(whole.path, max(0, present), member.offset, unpack)
            self.truncated.add(last)


class _HeaderReader:
    """Keeps tarfile from loading a header of whatever size the archive claims."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.tell = file, file.tell

    def read(self, size: int) -> bytes:
        if not 0 <= size <= LARGEST_TAR_HEADER_BYTES:
            raise SenseError("a tar header in it is over the limit of 1 MB: it may be damaged")
        return self._file.read(size)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)


def _open_zipped(path: str, entry: zipfile.ZipInfo) -> IO[bytes]:
    # The member keeps the file open after the archive is closed.
    with zipfile.ZipFile(path) as archive:
        try:
            return archive.open(entry)
        except (RuntimeError, ValueError) as error:
            raise SenseError(
                f"{entry.filename} is encrypted, or compressed in an unknown way: unzip it first"
            ) from error


def _unpacked_size(unpack: Callable[[], Any]) -> int:
    size = 0
    with unpack() as file, contextlib.suppress(EOFError):
        while piece := file.read1(2**16):
            size += len(piece)
    return size


def _require_few(count: int) -> None:
    if count >= MOST_MEMBERS:
        raise SenseError(f"it has over {MOST_MEMBERS:,} members, which is the limit: split it")
