# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds where a path's samples lie, by handing it to the reader that its first bytes call for."""

from __future__ import annotations

import functools
import io
import os
import stat
from collections.abc import Callable

from ..base import containers
from ..base.containers import HEAD_BYTES, Container, identify
from ..base.errors import SenseError
from . import (
    archives,
    arrays,
    blue,
    gr_meta,
    matlab_bb,
    rohde_schwarz,
    sdriq,
    sigmf_meta,
    signal_hound,
    sound,
    tables,
    uff,
    variables,
    wav,
    ziq,
)
from .compression import STREAMS, unpack, unpacked, without_suffix
from .names import read_name, split_name
from .recording import Capture, Layout
from .sample_types import SampleType
from .sigmf_meta import DATA, META
from .storage import Extent, Pipe, Stored

PIPED_WAV_HEADER_BYTES = 2**14

Found = tuple[Stored | Pipe, Layout]

# The containers whose readers need nothing but the content.
_READERS: dict[Container | None, Callable[[Stored], Found]] = {
    containers.BLUE: blue.read_blue,
    containers.IQ_TAR_XML: rohde_schwarz.read_iq_tar,
    containers.MATLAB_BB: matlab_bb.read_bb,
    containers.SPIKE: signal_hound.read_spike,
    containers.TEXT: tables.read_table,
    containers.UFF: uff.read_uff,
    containers.WV: rohde_schwarz.read_wv,
    containers.ZIQ: ziq.read_ziq,
}


def find_layout(path: str, chosen: SampleType | None, member: str | None) -> Found:
    """`chosen` is the type that --format gives, and `member` what --member does."""
    if path == "-" and os.isatty(0):
        raise SenseError("it is a terminal: pipe samples in, as in `rtl_sdr - | ofdmsense - ...`")
    if path != "-" and not os.path.exists(path) and os.path.exists(path + META):
        path += META
    status = os.stat(0 if path == "-" else path)
    if stat.S_ISDIR(status.st_mode):
        raise SenseError("it is a folder: name a recording in it")
    if path == "-" or not stat.S_ISREG(status.st_mode):
        return _piped(Pipe(path))
    if path.lower().endswith(".hdr"):
        path = path[: -len(".hdr")]
    if path.lower().endswith(META):
        _refuse_member(member)
        return _paired(path, sigmf_meta.read_metadata(path), chosen)
    stored, stream = unpacked(path)
    if not stored.size:
        state = "cut short before its first sample" if stored.truncated else "empty"
        raise SenseError(f"it is {state}: record it again")
    storage, layout = _stored(stored, stream, chosen, member)
    layout.compression = layout.compression or stream
    return storage, layout


def _stored(
    stored: Stored, stream: Container | None, chosen: SampleType | None, member: str | None
) -> Found:
    container, name = identify(stored.head(HEAD_BYTES)), without_suffix(stored.path)
    extension = split_name(name if stream else stored.path)[1]
    if container == containers.MAT:
        return variables.read_mat(stored, member)
    if archives.is_archive(container, extension) and not (stream and container == containers.ZIP):
        return _archived(stored, chosen, member)
    _refuse_member(member)
    if container == containers.NPY:
        return arrays.layout_of("NumPy array", arrays.read_npy(stored))
    if container is None and extension in tables.EXTENSIONS and tables.is_scrap(stored):
        container = containers.TEXT
    if container in _READERS:
        return _READERS[container](stored)
    if container in containers.SOUNDS:
        return sound.read_sound(stored, container)
    with stored.open() as file:
        if container == containers.WAV:
            try:
                return stored, wav.read_wav(file, stored.size, name)
            except wav.Coded:
                return sound.read_sound(stored, container)
        if container == containers.GR_META:
            return stored, gr_meta.read_gr_meta(file, stored.size, inline=True)
    if container:
        raise container.refusal()
    if extension == "sdriq" or sdriq.is_sdriq(stored.head(HEAD_BYTES)):
        return sdriq.read_sdriq(stored)
    if promised := containers.promised_by(extension):
        raise SenseError(
            f"it is named as {promised.title} and does not begin like one: fetch it again, or "
            f"take .{extension} off its name if that is wrong"
        )
    return _headerless(stored, name, chosen)


def _headerless(stored: Stored, name: str, chosen: SampleType | None) -> Found:
    """Raw samples, which a file beside them may describe."""
    if name.lower().endswith(DATA):
        meta = sigmf_meta.sibling(name, DATA, META)
        if os.path.exists(meta):
            return _paired(meta, sigmf_meta.read_metadata(meta), chosen, stored.path)
        if chosen is None:
            raise SenseError(f"{os.path.basename(meta)} is missing: give --format and --rate")
    if os.path.isfile(name + ".hdr"):
        with open(name + ".hdr", "rb") as file:
            if containers.GR_META.begins(file.read(HEAD_BYTES)):
                return stored, gr_meta.read_gr_meta(file, stored.size, inline=False)
    if split_name(name)[1] == "iq" and (xml := signal_hound.find_description(name)):
        return signal_hound.read_spike(unpacked(xml)[0], stored)
    if sidecar := sigmf_meta.find_sidecar(stored.path):
        return _paired(*sidecar, chosen, stored.path)
    return stored, _raw(stored.size)


def _refuse_member(member: str | None) -> None:
    if member is not None:
        raise SenseError("it is not an archive: leave --member out")


def _raw(size: int) -> Layout:
    return Layout("raw samples", "the file", [Capture([Extent(0, size)])])


def _paired(
    meta: str, document: sigmf_meta.Metadata, chosen: SampleType | None, data: str | None = None
) -> Found:
    stored, stream = unpacked(data or sigmf_meta.find_data(meta, document))
    layout = sigmf_meta.read_layout(document, stored.size, chosen)
    layout.metadata_path, layout.compression = meta, stream
    _require_samples(stored, layout, os.path.basename(stored.path))
    return stored, layout


def _require_samples(stored: Stored, layout: Layout, name: str) -> None:
    """Metadata may point into a container, past its header, but cannot make the header samples."""
    container = identify(stored.head(HEAD_BYTES))
    if container and not any(capture.extents[0].offset for capture in layout.captures[:1]):
        raise SenseError(
            f"its data file, {name}, is {container.title} and not bare samples: name that file "
            "itself, or restore it"
        )


def _archived(whole: Stored, chosen: SampleType | None, member: str | None) -> Found:
    archive = archives.Archive(whole)
    if archive.members and all(name.endswith(".npy") for name in archive.members):
        return variables.read_npz(archive.members, member)
    if not archive.recordings and (xml := rohde_schwarz.find_description(archive.members)):
        return rohde_schwarz.read_iq_tar(archive.members[xml], archive.members)
    if split_name(whole.path)[1] == "coco" and len(archive.members) == 1:
        [(data, stored)] = archive.members.items()
        layout = _raw(stored.size)
        layout.kind, layout.origin = "URH archive", "URH's convention"
        layout.sample_type = read_name(data).sample_type or SampleType.named("cf32")
    else:
        name = archive.choose(member)
        document, data = archive.read_recording(name)
        stored = archive.members[data]
        layout = sigmf_meta.read_layout(document, stored.size, chosen)
        layout.kind = "SigMF archive"
        if len(archive.recordings) > 1:
            layout.member_number = archive.recordings.index(name) + 1
    _require_samples(stored, layout, data)
    return stored, layout


def _piped(pipe: Pipe) -> Found:
    stream = identify(pipe.head(HEAD_BYTES))
    if stream in STREAMS:
        pipe.converted(functools.partial(unpack, stream))
    if not (head := pipe.head(HEAD_BYTES)):
        raise SenseError("it is empty: check the command that feeds it")
    container, layout = identify(head), _raw(pipe.size)
    if container == containers.WAV:
        layout = wav.read_wav(io.BytesIO(pipe.head(PIPED_WAV_HEADER_BYTES)), pipe.size, piped=True)
    elif container == containers.TEXT:
        _, layout = tables.read_table(pipe)
    elif container:
        raise container.refusal()
    layout.compression = stream if stream in STREAMS else None
    return pipe, layout
