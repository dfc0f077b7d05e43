# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a recording: finds its format, then settles options against header against name."""

from __future__ import annotations

import contextlib
import io
import os
import stat
from dataclasses import replace

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_positive
from ..base.quantities import RATE
from ..base.words import with_unit
from . import archives, gr_meta, headers, sigmf_meta, wav
from .names import NameHints, read_name, split_name
from .recording import Capture, Layout, Recording, read_failure
from .sample_types import SampleType, overridden, require_format
from .sigmf_meta import DATA, META
from .storage import READ_ERRORS, Extent, Pipe, Stored

HEAD_BYTES = 512
PIPED_WAV_HEADER_BYTES = 2**14
TRUNCATED_ARCHIVE = "the archive is truncated: reading as far as it goes"
# Sound cards go no faster. Beyond it, one channel is as likely to be I and Q in turn.
FASTEST_AUDIO = 192e3


def open_recording(
    path: str,
    *,
    format: str | None = None,
    rate: float | None = None,
    frequency: float | None = None,
    channel: int | None = None,
    member: str | None = None,
    allow_real: bool = False,
    all_channels: bool = False,
) -> Recording:
    """The recording at `path`, or on standard input for `-`.

    `format`, `rate` (S/s) and `frequency` (Hz) override what the file says. `channel` picks one
    of several interleaved ones, and `member` one recording of an archive. Real-valued samples
    are refused without `allow_real`, unless a header makes them audio. With `all_channels`, the
    caller has a use for each. A SenseError's message leaves the caller to name the file.
    """
    chosen = None if format is None else require_format(format)
    try:
        storage, layout = _find_layout(path, chosen, member)
    except FileNotFoundError:
        raise SenseError("there is no such file: check the path") from None
    except READ_ERRORS as error:
        raise read_failure(error) from None
    # People name SigMF files freely: `wifi_6M` need not be at 6 MHz, nor `drm_15110k` that fast.
    hints = read_name("" if layout.metadata else path)
    declared, type_origin = _declared_type(layout, hints)
    sample_type, channels = overridden(declared, layout.channels, chosen)
    origins = {"format": "--format" if chosen else type_origin}
    warnings = list(dict.fromkeys(layout.warnings))

    rates = {"--rate": rate, layout.origin: layout.rate, hints.origin: hints.rate}
    origins["rate"] = next((origin for origin in rates if rates[origin] is not None), "")
    if rate is None and layout.rate and hints.rate and abs(layout.rate / hints.rate - 1) > 0.01:
        warnings.append(
            f"its name says {with_unit(hints.rate, 'S/s')} and {layout.origin} says "
            f"{with_unit(layout.rate, 'S/s')}: using the latter, or give --rate"
        )
    if (rate := rates.get(origins["rate"])) is not None:
        rate = require_positive("the sample rate", rate, RATE)

    captures = _place(layout.captures, sample_type.size * channels, storage, warnings)
    origins["frequency"] = layout.origin if frequency is None else "--freq"
    if frequency is None and all(capture.frequency is None for capture in captures):
        frequency, origins["frequency"] = hints.frequency, hints.origin
    if frequency is not None:
        captures = [replace(capture, frequency=frequency) for capture in captures]

    if not 0 <= (channel or 0) < channels:
        choice = f"give --channel from 0 to {channels - 1}" if channels > 1 else "leave it out"
        raise SenseError(f"it has no channel {channel}: {choice}")
    if channel is None and channels > 1 and not all_channels:
        warnings.append(f"it has {channels} channels: sensing channel 0; --channel picks another")
    name = "standard input" if path == "-" else f"{path}:{member}" if member else path
    recording = Recording(
        name,
        storage,
        layout,
        sample_type,
        channels,
        channel or 0,
        rate,
        captures,
        origins,
        warnings,
    )
    finding = _why_not_iq(recording, hints, chosen)
    recording.is_audio = bool(finding and layout.rate and rate and rate <= FASTEST_AUDIO)
    if finding and not (allow_real or recording.is_audio):
        raise SenseError(
            f"{finding}: give --format {sample_type.as_complex()} if the values are I and "
            "Q in turn, or --offset and --bandwidth to take a channel out of a real signal"
        )
    return recording


def _find_layout(
    path: str, chosen: SampleType | None, member: str | None
) -> tuple[Stored | Pipe, Layout]:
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
    stored = Stored.file(path)
    head = stored.head(HEAD_BYTES)
    if archives.is_archive(path, head) and head:
        return _archived(path, chosen, member)
    if member is not None:
        raise SenseError("it is not an archive: leave --member out")
    if path.lower().endswith(META):
        return _paired(path, sigmf_meta.read_metadata(path), chosen)
    if not head:
        raise SenseError("it is empty: record it again")
    if path.lower().endswith(DATA):
        meta = sigmf_meta.sibling(path, DATA, META)
        if os.path.exists(meta):
            return _paired(meta, sigmf_meta.read_metadata(meta), chosen, path)
        if chosen is None:
            raise SenseError(f"{os.path.basename(meta)} is missing: give --format and --rate")
    if layout := _self_described(stored, head):
        return stored, layout
    if sidecar := sigmf_meta.find_sidecar(path):
        return _paired(*sidecar, chosen, path)
    return stored, _raw(stored.size)


def _self_described(stored: Stored, head: bytes) -> Layout | None:
    extension = split_name(stored.path)[1]
    with stored.open() as file:
        if wav.is_wav(head):
            return wav.read_wav(file, stored.size)
        if gr_meta.is_gr_meta(head):
            return gr_meta.read_gr_meta(file, stored.size, inline=True)
        if headers.is_npy(head):
            return headers.read_npy(file, stored.size)
        if extension == "sdriq":
            return headers.read_sdriq(file, stored.size)
    if os.path.isfile(stored.path + ".hdr"):
        with open(stored.path + ".hdr", "rb") as file:
            if gr_meta.is_gr_meta(file.read(HEAD_BYTES)):
                return gr_meta.read_gr_meta(file, stored.size, inline=False)
    return None


def _raw(size: int) -> Layout:
    return Layout("raw samples", "the file", [Capture([Extent(0, size)])])


def _paired(
    meta: str, document: sigmf_meta.Metadata, chosen: SampleType | None, data: str | None = None
) -> tuple[Stored, Layout]:
    stored = Stored.file(data or sigmf_meta.find_data(meta, document))
    layout = sigmf_meta.read_layout(document, stored.size, chosen)
    layout.metadata_path = meta
    return stored, layout


def _archived(path: str, chosen: SampleType | None, member: str | None) -> tuple[Stored, Layout]:
    archive = archives.Archive(path)
    if split_name(path)[1] == "coco" and len(archive.members) == 1:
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
    if data in archive.truncated:
        layout.warnings.append(TRUNCATED_ARCHIVE)
    return stored, layout


def _piped(pipe: Pipe) -> tuple[Pipe, Layout]:
    head = pipe.head(HEAD_BYTES)
    if not head:
        raise SenseError("it is empty: check the command that feeds it")
    if wav.is_wav(head):
        header = io.BytesIO(pipe.head(PIPED_WAV_HEADER_BYTES))
        return pipe, wav.read_wav(header, pipe.size, piped=True)
    if gr_meta.is_gr_meta(head) or headers.is_npy(head) or archives.is_archive("", head):
        raise SenseError("only raw samples and WAV can come from a pipe: name the file instead")
    return pipe, _raw(pipe.size)


def _declared_type(layout: Layout, hints: NameHints) -> tuple[SampleType | None, str]:
    # File Meta Sink is told that interleaved shorts are real; the extension knows better.
    interleaved = layout.sample_type and layout.sample_type.as_complex() == hints.sample_type
    if layout.sample_type is None or (
        interleaved and layout.channels == 1 and layout.kind == gr_meta.KIND
    ):
        return hints.sample_type, hints.origin
    return layout.sample_type, layout.origin


def _place(
    captures: list[Capture], frame_bytes: int, storage: Stored | Pipe, warnings: list[str]
) -> list[Capture]:
    """The captures that hold samples, each with its start and length."""
    placed, start = [], 0
    for capture in captures:
        if count := capture.size // frame_bytes:
            placed.append(replace(capture, start=start, count=count))
            start += count
    if not placed:
        raise SenseError("it is empty of samples: record it again")
    said = any("truncated" in warning for warning in warnings)
    if isinstance(storage, Stored) and captures[-1].size % frame_bytes and not said:
        warnings.append(
            "it ends part-way through a sample, so it is truncated or the format is wrong: "
            "reading as far as it goes"
        )
    return placed


def _why_not_iq(recording: Recording, hints: NameHints, chosen: SampleType | None) -> str | None:
    if not recording.sample_type.is_complex:
        return "its samples are real-valued, like audio, and not IQ"
    if chosen or recording.layout.kind != wav.KIND:
        return None
    if hints.is_audio:
        return "its name marks it as demodulated audio, and not IQ"
    if isinstance(recording.storage, Stored) and _is_doubled_mono(recording):
        return "its two channels are the same, so it is real-valued audio and not IQ"
    return None


def _is_doubled_mono(recording: Recording) -> bool:
    with contextlib.closing(recording.chunks()) as chunks:
        _, samples = next(chunks)
    return np.array_equal(samples.real, samples.imag) and len(np.unique(samples.real)) > 2
