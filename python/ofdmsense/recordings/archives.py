# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads tar and zip archives in place. A member's name is only ever a label, never a path."""

from __future__ import annotations

import functools
import os
import posixpath
import tarfile
import zipfile
from dataclasses import replace
from typing import IO

from ..base import containers
from ..base.errors import SenseError
from ..base.text import read_stream_text
from .recording import choose_member
from .sigmf_meta import DATA, LARGEST_METADATA_BYTES, META, Metadata, dataset_name, parse_metadata
from .storage import READ_ERRORS, Stored, reason

# The oldest kind of tar has no mark.
TAR_EXTENSIONS = {"sigmf", "tar", "coco"}
MOST_MEMBERS = 10_000
LARGEST_TAR_HEADER_BYTES = 2**20


def is_archive(container: containers.Container | None, extension: str) -> bool:
    if container is None:
        return extension in TAR_EXTENSIONS
    return container in (containers.TAR, containers.ZIP)


class Archive:
    """The ordinary files in an archive, as far as it can be read."""

    def __init__(self, whole: Stored) -> None:
        self.members: dict[str, Stored] = {}
        try:
            if containers.ZIP.begins(whole.head(containers.HEAD_BYTES)):
                self._list_zip(whole.path)
            else:
                self._list_tar(whole)
        except SenseError:
            raise
        except (*READ_ERRORS, tarfile.TarError, ValueError, NotImplementedError) as error:
            raise SenseError(
                f"it is not a whole tar or zip archive ({reason(error)}): fetch it again"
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
        if not self.recordings:
            raise SenseError(
                "it is a tar or zip archive that holds no .sigmf-meta file: unpack it, and name "
                "the recording in it"
            )
        wanted = (member or "").removesuffix(META).removesuffix(DATA)
        return choose_member(self.recordings, wanted, "recordings")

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

    def _list_tar(self, whole: Stored) -> None:
        with (
            whole.open() as file,
            tarfile.TarFile(fileobj=_HeaderReader(file)) as archive,  # type: ignore[arg-type]
        ):
            try:
                for count, entry in enumerate(archive):
                    _require_few(count)
                    if entry.isreg() and not entry.issparse() and entry.size >= 0:
                        size = min(entry.size, max(0, whole.size - entry.offset_data))
                        self.members[posixpath.normpath(entry.name)] = replace(
                            whole, offset=entry.offset_data, size=size, truncated=size < entry.size
                        )
            except tarfile.ReadError:  # An early end.
                if not self.members:
                    raise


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


def _require_few(count: int) -> None:
    if count >= MOST_MEMBERS:
        raise SenseError(f"it has over {MOST_MEMBERS:,} members, which is the limit: split it")
