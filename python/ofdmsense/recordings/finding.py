# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the files and folders of a command line into a list of recordings, each once."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..base import containers
from ..base.errors import SenseError
from . import archives, sigmf_meta, tables
from .compression import first_bytes, unpacked, without_suffix
from .layouts import find_layout
from .names import VAGUE_EXTENSIONS, read_name, split_name
from .recording import NotSamples
from .sample_types import SampleType
from .sigmf_meta import DATA, META
from .storage import READ_ERRORS, reason

_EXTENSIONS = {META[1:], DATA[1:], "sigmf", "wav", "rf64", "sdriq", "coco", *VAGUE_EXTENSIONS}
_EXTENSIONS |= {"flac", "uff", "ziq"}
# Not the lossy sounds, which are mostly music, nor the XML of a pair, whose samples stand for it.
_RECORDED = {
    *(containers.WAV, containers.FLAC, containers.PLAIN_SOUND, containers.GR_META),
    *(containers.BLUE, containers.MATLAB_BB, containers.UFF, containers.WV, containers.ZIQ),
}
# These are as often something else, such as a matrix or a log.
_ARRAYS, _TABLES = {"npy", "npz", "mat"}, tables.EXTENSIONS
FEWEST_ROWS = 256


class Found(NamedTuple):
    """A file, with the member if it is an archive of several, or the `problem` of a folder."""

    path: str
    member: str | None = None
    problem: str | None = None

    @property
    def name(self) -> str:
        if self.path == "-":
            return "standard input"
        return f"{self.path}:{self.member}" if self.member else self.path


def find_recordings(paths: Iterable[str], member: str | None = None) -> list[Found]:
    """The recordings in `paths`, in order. Folders are searched to any depth, by name.

    A bad file is listed all the same, so that it is reported when it is opened.
    """
    listed: list[Found] = []
    for path in paths:
        listed += _walk(path) if path != "-" and os.path.isdir(path) else [Found(path)]
    by_samples: dict[str, Found] = {}
    for found in listed:
        samples, preferred = _samples_of(found.path)
        if preferred or samples not in by_samples:
            by_samples[samples] = found
    return [each for found in by_samples.values() for each in _members(found, member)]


def _walk(folder: str) -> list[Found]:
    found: list[Found] = []

    def note(error: OSError) -> None:
        found.append(Found(error.filename, problem=f"cannot list it ({reason(error)}): allow it"))

    for parent, folders, names in os.walk(folder, onerror=note):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        paths = (os.path.join(parent, name) for name in sorted(names) if not name.startswith("."))
        found += [Found(path) for path in paths if looks_recorded(path)]
    return found or [Found(folder, problem="it holds no recordings: name the files themselves")]


def looks_recorded(path: str) -> bool:
    """Whether a file in a folder is taken for a recording."""
    # A named pipe would wait for ever; a broken link is a recording that has gone.
    if os.path.exists(path) and not os.path.isfile(path):
        return False
    stem, extension = split_name(without_suffix(path))
    if path.lower().endswith(META):
        with contextlib.suppress(SenseError):
            return sigmf_meta.read_metadata(path)["global"].get("core:metadata_only") is not True
    if extension in ("tar", "zip", "") and stem.endswith(".sigmf"):
        return True
    if extension == "tar" and stem.endswith(".iq"):
        return True
    if extension in _EXTENSIONS or SampleType.named(extension):
        return True
    hints = read_name(path)
    if extension in ("npy", "npz", "mat", "") and (hints.rate or hints.sample_type):
        return True
    if not extension and os.path.exists(path + ".hdr"):
        return True
    try:
        return _holds_iq(path, extension)
    except NotSamples:
        return False
    except (SenseError, *READ_ERRORS):  # It is reported when it is opened.
        return extension in _ARRAYS | _TABLES


def _holds_iq(path: str, extension: str) -> bool:
    """For a file whose name does not tell."""
    head = first_bytes(path, tables.HEAD_BYTES)
    container = containers.identify(head[: containers.HEAD_BYTES])
    if container == containers.TEXT and extension in _TABLES:
        table = tables.Table(head)
        return table.is_iq and table.head_rows >= FEWEST_ROWS
    if container in (containers.NPY, containers.MAT) or (container and extension in _ARRAYS):
        storage, layout = find_layout(path, None, None)
        stored = layout.sample_type
        return bool(stored and stored.is_complex and storage.size >= FEWEST_ROWS * stored.size)
    if container is None:  # As in `capture.zst`.
        return not extension and without_suffix(path) != path
    return container in _RECORDED


def _samples_of(path: str) -> tuple[str, bool]:
    """The file with a path's samples, and whether this path is the better name for them."""
    if path.lower().endswith(META) and os.path.isfile(path):
        try:
            document = sigmf_meta.read_metadata(path)
            data = sigmf_meta.find_data(path, document)
        except SenseError:
            return os.path.realpath(sigmf_meta.sibling(path, META, DATA)), True
        # What --annotate wrote beside a file should not rename it in the next run.
        return os.path.realpath(data), not sigmf_meta.is_ours(document)
    if path.endswith(".hdr"):
        return os.path.realpath(path.removesuffix(".hdr")), False
    if path.lower().endswith(".xml") and os.path.isfile(path):
        with contextlib.suppress(SenseError, *READ_ERRORS):
            return os.path.realpath(find_layout(path, None, None)[0].path), True
    sidecar = sigmf_meta.find_sidecar(path)
    return os.path.realpath(path), bool(sidecar and sigmf_meta.is_ours(sidecar[1]))


def _recordings_in(path: str) -> list[str]:
    # Only an archive is worth unpacking before its turn.
    container = containers.identify(first_bytes(path))
    if not archives.is_archive(container, split_name(without_suffix(path))[1]):
        return []
    return archives.Archive(unpacked(path)[0]).recordings


def _members(found: Found, member: str | None) -> Iterator[Found]:
    names: list[str] = []
    if member is None and found.path != "-":
        with contextlib.suppress(SenseError, *READ_ERRORS):
            names = _recordings_in(found.path)
    if len(names) > 1:
        yield from (Found(found.path, name) for name in names)
    else:
        yield found._replace(member=member)
