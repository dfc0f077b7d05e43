# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a recording: settles its options against header against name."""

from __future__ import annotations

import contextlib
import math
import os
from dataclasses import replace

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_positive
from ..base.quantities import RATE
from . import doubts, gr_meta, likeness, sigmf_meta
from .compression import without_suffix
from .layouts import find_layout
from .names import NameHints, read_name
from .recording import TRUNCATED, Capture, Layout, Recording, read_failure
from .sample_types import SampleType, overridden, require_format
from .storage import READ_ERRORS, Extent, Pipe, Stored

# Sound cards go no faster. Beyond it, one channel is as likely to be I and Q in turn.
FASTEST_AUDIO = 192e3


def open_recording(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    rate: float | None = None,
    frequency: float | None = None,
    channel: int | None = None,
    member: str | None = None,
    allow_real: bool = False,
    all_channels: bool = False,
    may_be_off_centre: bool = False,
) -> Recording:
    """The recording at `path`, or on standard input for `-`.

    `format`, `rate` (S/s) and `frequency` (Hz) override what the file says. `channel` picks one
    of several interleaved ones, and `member` one recording or array of a file. Real-valued samples
    are refused without `allow_real`, unless a header or `format` makes them audio. With
    `all_channels`, the caller has a use for each. With `may_be_off_centre`, a `frequency` inside a
    band whose centre is known is a channel's, and the centre stays.
    A SenseError's message leaves the caller to name the file.
    """
    path, chosen = os.fspath(path), None if format is None else require_format(format)
    try:
        storage, layout = find_layout(path, chosen, member)
        rows = doubts.probe(storage, [] if layout.is_typed else _first_extents(layout))
    except FileNotFoundError:
        raise SenseError("there is no such file: check the path") from None
    except READ_ERRORS as error:
        raise read_failure(error) from None
    warnings = list(dict.fromkeys(layout.warnings))
    if isinstance(storage, Stored) and storage.truncated and "truncated" not in str(warnings):
        warnings.append(TRUNCATED)
    # A sidecar from --annotate only repeats the options of that run.
    derived = layout.origin if _is_sidecar(layout, storage) else None
    if rate is not None:
        rate = require_positive("the sample rate", rate, RATE)
    # People name SigMF files freely: `wifi_6M` need not be at 6 MHz, nor `drm_15110k` that fast.
    hints = read_name("" if layout.metadata and not derived else storage.path, layout.rate or rate)
    # A name's `.s16` is as often I and Q in turn, so only these are believed.
    said_real = bool(layout.rate or (chosen and not chosen.is_complex))

    if layout.is_typed and chosen:
        chosen = _as_typed(layout, chosen, warnings)
    declared, type_origin = _declared_type(layout, hints)
    if not (declared or chosen) and (seen := likeness.likeliest(rows)):
        raise SenseError(
            f"nothing says how its samples are stored, and they look like {seen}: give "
            f"--format {seen}, unless you know better"
        )
    sample_type, channels = overridden(declared, layout.channels, chosen)
    origins = {"format": "--format" if chosen else type_origin}
    types = {"--format": chosen, type_origin: declared, hints.origin: hints.sample_type}
    if derived and chosen:
        types.pop(derived, None)
    doubted = [] if layout.is_typed else doubts.of_format(rows, types, warnings)

    rates = {"--rate": rate, layout.origin: layout.rate, hints.origin: hints.rate}
    origins["rate"] = next((origin for origin in rates if rates[origin] is not None), "")
    if (rate := rates.get(origins["rate"])) is not None:
        rate = require_positive("the sample rate", rate)
    doubted += doubts.of_number("rate", rates, derived, warnings)

    captures = _place(layout.captures, sample_type.size * channels, storage, warnings)
    tunings = {capture.frequency or hints.frequency for capture in captures}
    if may_be_off_centre and frequency is not None and len(tunings) == 1:
        distance = abs(frequency - (tunings.pop() or math.inf))
        frequency = None if distance < (rate or 0) / 2 else frequency
    known = (capture.frequency for capture in captures if capture.frequency is not None)
    tuned = max(known, key=lambda own: abs(own - (frequency or own)), default=None)
    centres = {"--freq": frequency, layout.origin: tuned, hints.origin: hints.frequency}
    origins["frequency"] = next((origin for origin in centres if centres[origin] is not None), "")
    doubted += doubts.of_number("frequency", centres, derived, warnings)
    if frequency is not None or tuned is None:
        centre = centres.get(origins["frequency"])
        captures = [replace(capture, frequency=centre) for capture in captures]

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
        doubts=doubted,
        named=(hints.rate, hints.frequency),
    )
    finding = _why_not_iq(recording, hints, chosen)
    recording.is_audio = bool(finding and said_real and rate and rate <= FASTEST_AUDIO)
    if finding and not (allow_real or recording.is_audio):
        audio = f"--format {sample_type} if it is audio, " * bool(rate and rate <= FASTEST_AUDIO)
        raise SenseError(
            f"{finding}: give --format {sample_type.as_complex()} if the values are I and "
            f"Q in turn, {audio}or --offset and --bandwidth to take a channel out of a real signal"
        )
    return recording


def _first_extents(layout: Layout) -> list[Extent]:
    return next((capture.extents for capture in layout.captures if capture.size), [])


def _is_sidecar(layout: Layout, storage: Stored | Pipe) -> bool:
    paired = without_suffix(storage.path).lower().endswith(sigmf_meta.DATA)
    ours = layout.metadata and layout.metadata_path and sigmf_meta.is_ours(layout.metadata)
    return bool(ours and not paired)


def _as_typed(layout: Layout, chosen: SampleType, warnings: list[str]) -> SampleType | None:
    """Of an array or a table, --format can say only that real values are I and Q in turn."""
    own = layout.sample_type or chosen
    if chosen.is_complex and not own.is_complex:
        return own.as_complex()
    if chosen != own:
        warnings.append(f"--format says {chosen}, but it holds numbers, not bytes: using those")
    return None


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
    if chosen or not recording.layout.is_sound:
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
