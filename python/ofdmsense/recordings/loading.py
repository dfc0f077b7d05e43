# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording as one array in memory."""

from __future__ import annotations

import contextlib
import math
import os
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_finite, require_memory, require_positive
from ..base.quantities import RATE, TIME
from .channel import AUDIO_SHARE, Channel
from .opening import open_recording
from .parts import part_of
from .recording import Recording

# The pieces as they are read, and the array that joins them.
BYTES_PER_SAMPLE = 16
# Rates closer than this are one nominal rate, on two crystals.
RATE_TOLERANCE = 1e-3


class Samples(NamedTuple):
    #: Complex64, with integers scaled to [-1, 1).
    samples: np.ndarray
    #: In S/s and in Hz, or None if unknown. A recording that was retuned has no one frequency.
    rate: float | None
    frequency: float | None
    #: Where each unbroken run of samples begins.
    starts: tuple[int, ...]


def read_capture(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    rate: float | str | None = None,
    channel: int | None = None,
    member: str | None = None,
    start: float | str | None = None,
    duration: float | str | None = None,
) -> Samples:
    """Any recording that the app reads. The arguments are the app's options of the same names."""
    start = None if start is None else require_finite("the start", start, TIME)
    duration = None if duration is None else require_positive("the duration", duration, TIME)
    rate = None if rate is None else require_positive("the sample rate", rate, RATE)
    if (start or 0) < 0:
        raise SenseError(f"the start is {start:g} s: give 0 or more")
    with naming(path):
        recording = open_recording(path, format=format, rate=rate, channel=channel, member=member)
        if start is not None or duration is not None:
            recording = part_of(recording, start, duration)
        for caution in cautions(recording):
            warnings.warn(f"{path}: {caution}", stacklevel=2)
        band = None
        if recording.is_audio and (fast := recording.rate):
            band = Channel.plan(fast, fast / 4, AUDIO_SHARE * fast / 2, lambda _: False)
        return load(recording, band)


def read_noise(
    path: str,
    rate: float | None,
    band: Channel | None = None,
    format: str | None = None,
    channel: int | None = None,
) -> tuple[np.ndarray, list[str]]:
    """A noise capture for an input of `rate` S/s, through that input's filter, and its cautions."""
    with naming(path):
        recording = open_recording(path, format=format, channel=channel, allow_real=bool(band))
        if rate and recording.rate and abs(recording.rate / rate - 1) > RATE_TOLERANCE:
            raise SenseError(
                f"the noise is at {recording.rate:,.0f} S/s and the input at {rate:,.0f}: "
                "record it with the same settings"
            )
        return load(recording, band).samples, [f"{path}: {each}" for each in cautions(recording)]


def load(recording: Recording, band: Channel | None = None, most: float = math.inf) -> Samples:
    """Up to `most` of its samples, which then pass the filter of `band`."""
    runs: dict[int, list[np.ndarray]] = {}
    count = 0
    with contextlib.closing(recording.chunks()) as chunks:
        for capture, samples in chunks:
            samples = samples[: int(min(len(samples), most - count))]
            count += len(samples)
            require_memory(BYTES_PER_SAMPLE * count, "holding it", "use a part of it")
            if len(samples):
                runs.setdefault(capture.start, []).append(samples)
            if count >= most:
                break
    if not count:
        raise SenseError("it is empty of samples: record it again")
    tuned = {capture.frequency for capture in recording.captures}
    rate, frequency = recording.rate, tuned.pop() if len(tuned) == 1 else None
    if band:
        runs = {start: [_filtered(np.concatenate(run), band)] for start, run in runs.items()}
        rate, frequency = band.rate / band.decimation, frequency and frequency + band.offset
    starts = np.cumsum([0, *(sum(map(len, run)) for run in runs.values())])[:-1]
    joined = np.concatenate([piece for run in runs.values() for piece in run])
    return Samples(joined, rate, frequency, tuple(map(int, starts)))


def cautions(recording: Recording) -> list[str]:
    return recording.warnings + [doubt.reason for doubt in recording.doubts]


@contextlib.contextmanager
def naming(path: object) -> Iterator[None]:
    """A recording's errors leave it to the caller to name the file."""
    try:
        yield
    except SenseError as error:
        raise SenseError(f"{path}: {error}") from None


def _filtered(samples: np.ndarray, band: Channel) -> np.ndarray:
    from scipy import signal

    # Moving the taps up and the few outputs down spares a pass over every input sample.
    taps, turn = band.taps(), 2j * np.pi * band.offset / band.rate
    taps = (taps * np.exp(turn * np.arange(len(taps)))).astype(np.complex64)
    kept = signal.upfirdn(taps, samples, down=band.decimation)
    kept *= np.exp(-turn * band.decimation * np.arange(len(kept)))
    return np.asarray(kept[band.delay :][: band.output_count(len(samples))], np.complex64)
