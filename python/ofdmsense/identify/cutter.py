# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins a signal's consecutive pieces into one stream at its own rate."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..model.extent import Signal
from ..model.standards import Standard
from .extract import Extract, own_tuning, resample


@dataclass(frozen=True, eq=False)
class Cut:
    """The next samples of one signal: centred, filtered, and on the input's own scale."""

    #: The signal's record as it then was, but with the start and time of the first cut's samples.
    signal: Signal
    samples: np.ndarray
    rate: float
    #: The samples of this signal that came before.
    position: int
    #: Whether no more will follow on.
    last: bool

    @property
    def frequency(self) -> float | None:
        frequency: float | None = self.signal["frequency"]
        return frequency

    @property
    def time(self) -> float | None:
        """Of the first of these samples, in Unix seconds, if that is known."""
        time: float | None = self.signal["time"]
        return None if time is None else time + self.position / self.rate


class _Stream:
    """It keeps the centre and the rate that its signal had at first."""

    def __init__(self, signal: Signal, preset: Standard | None, start: int, rate: float) -> None:
        self.signal, self.end, self._start, self._rate = signal, start, start, rate
        self._tuning, self._made = own_tuning(signal, preset, rate), 0
        self._reach = self._tuning.resampler(rate).reach() + 1
        self._held = np.zeros(0, np.complex64)

    def cut(self, samples: np.ndarray, last: bool) -> Cut:
        parts, first = [self._held, samples], self.end - len(self._held) - self._start
        self.end += len(samples)
        step, ready = self._rate / self._tuning.rate, self.end - self._start
        count = max(math.ceil((ready - self._reach * (not last)) / step) - self._made, 0)
        turns = first * self._tuning.offset / self._rate
        made = resample(parts, self._rate, self._tuning, self._made * step - first, count, turns)
        kept = 2 * self._reach + math.ceil(step)
        self._held = np.concatenate([self._held, samples[-kept:]])[-kept:]
        self._made += count
        return Cut(self.signal, made, self._tuning.rate, self._made - count, last)


class Cutter:
    def __init__(self, presets: Mapping[str, Standard]) -> None:
        self._presets = presets
        self._streams: dict[int, _Stream] = {}

    def add(self, signal: Signal, extract: Extract, start: int) -> Iterator[Cut]:
        """`signal` is the one to cut out of the piece, which starts at the sensor's `start`."""
        rate, id_ = extract.input_rate, signal["id"]
        stream = self._streams.get(id_)
        if stream and start > stream.end:  # A piece was lost.
            yield from self.close([id_])
            stream = None
        if not stream:
            preset = self._presets.get(signal["standard"])
            stream = self._streams[id_] = _Stream(_placed(signal, extract), preset, start, rate)
        stream.signal = stream.signal | {"identities": signal["identities"]}
        samples = extract.raw(stream.end - start, round(extract.seconds * rate))
        if len(samples):
            yield stream.cut(samples, False)

    def close(self, ids: Collection[int]) -> Iterator[Cut]:
        for id_ in ids:
            yield self._streams.pop(id_).cut(np.zeros(0, np.complex64), True)

    def close_all_but(self, ids: Collection[int]) -> Iterator[Cut]:
        return self.close([id_ for id_ in self._streams if id_ not in ids])


def _placed(signal: Signal, extract: Extract) -> Signal:
    centre, own = extract.input_frequency, (signal["offset_low"] + signal["offset_high"]) / 2
    where = {key: extract.signal[key] for key in ("sample_start", "time")}
    kept = {key: value for key, value in signal.items() if key not in ("sample_count", "timing")}
    return kept | where | {"frequency": None if centre is None else centre + own}
