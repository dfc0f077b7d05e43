# SPDX-License-Identifier: GPL-3.0-or-later
"""One signal's own samples, cut out of a piece of the input."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..base.native import native
from ..model.extent import Signal
from ..model.standards import Standard

# Of a signal's width: what the filter leaves beside its edges, and the slope beyond that.
GUARD_SHARE, SLOPE_SHARE = 0.02, 0.08
# Of the output's rate: the widest passband, and the narrowest slope.
WIDEST_PASSBAND, LEAST_SLOPE = 0.97, 0.02
# The rate for each hertz of a signal that no preset has.
HEADROOM = 1.15
# LTE's prefixes are whole samples down to this FFT.
SMALLEST_CELLULAR_FFT = 128


class Tuning(NamedTuple):
    """`width` Hz around `offset` Hz from the input's centre, at `rate` S/s."""

    offset: float
    rate: float
    width: float
    #: Hz from the passband's edge to the stopband. None lets in all that cannot alias into it.
    slope: float | None = None

    def resampler(self, input_rate: float) -> native.resampler:
        return _resampler_for(self.rate, self.width, self.slope, input_rate)


@functools.lru_cache(maxsize=32)
def _resampler_for(
    rate: float, width: float, slope: float | None, input_rate: float
) -> native.resampler:
    edge = min(width, WIDEST_PASSBAND * rate) / 2
    slope = min(slope or math.inf, rate - 2 * edge)
    slope = min(max(slope, LEAST_SLOPE * min(rate, input_rate)) / input_rate, 0.5)
    edge = edge / input_rate
    if edge + slope / 2 > 0.5:  # All of the input is wanted, and none of its images.
        slope = min(max(1 - 2 * edge, 0.1), slope)
        edge = 0.5 - slope / 2
    # Widths that were measured differ a little, and can share a filter.
    return _resampler(float(f"{edge:.3g}"), float(f"{slope:.2g}"))


@functools.lru_cache(maxsize=32)
def _resampler(edge: float, slope: float) -> native.resampler:
    return native.resampler(edge, min(edge + slope, 1 - edge - 1e-9))


def own_tuning(signal: Signal, preset: Standard | None, input_rate: float) -> Tuning:
    """At the rate where the signal's FFT is a power of two of its standard's, and holds it."""
    low, high, spacing = signal["offset_low"], signal["offset_high"], signal["subcarrier_spacing"]
    width = min(high - low, input_rate)
    if preset and preset.carriers:
        spacing, fft = preset.rate / preset.fft, preset.fft
        cellular = "all-cellular" in preset.groups
        carriers = min(preset.carriers, key=lambda usual: abs(usual * spacing - (high - low)))
        if cellular or signal["cut"]:
            width = min(max(width, spacing), input_rate)
        else:  # Fading may hide a part of it.
            width = max(width, min(carriers * spacing, input_rate))
        needed = width / spacing if cellular else carriers
        while cellular and fft / 2 >= max(needed, SMALLEST_CELLULAR_FFT):
            fft //= 2
        while fft < needed:
            fft *= 2
        rate = fft * spacing
    else:
        spacing = preset.rate / preset.fft if preset else spacing
        rate = spacing * 2 ** math.ceil(math.log2(HEADROOM * width / spacing))
        rate = max(rate, preset.rate) if preset else rate
    passed = width * (1 + 2 * GUARD_SHARE) + 2 * spacing
    return Tuning((low + high) / 2, rate, passed, SLOPE_SHARE * width)


@dataclass(eq=False)
class Extract:
    """A signal's samples, and the way to any other part of the input at that time."""

    #: The signal's record. Its start, count and time are those of the piece.
    signal: Signal
    #: The input, in consecutive arrays.
    parts: Sequence[np.ndarray] = field(repr=False)
    input_rate: float
    #: The preset that the signal is named after, if any.
    preset: Standard | None = field(default=None, repr=False)
    #: The seconds at the start that come before the signal.
    lead: float = 0
    #: For a piece of the whole band: the edges of the steady signals that are known in it.
    taken: Sequence[tuple[float, float]] = field(default=(), repr=False)

    @functools.cached_property
    def tuning(self) -> Tuning:
        return own_tuning(self.signal, self.preset, self.input_rate)

    @functools.cached_property
    def samples(self) -> np.ndarray:
        """Centred and filtered, at `rate`, on the input's own scale."""
        return self.tuned(self.tuning)

    @property
    def rate(self) -> float:
        return self.tuning.rate

    @property
    def offset(self) -> float:
        """Hz from the input's centre to that of the samples."""
        return float(self.signal["offset_low"] + self.signal["offset_high"]) / 2

    @property
    def width(self) -> float:
        return float(self.signal["offset_high"] - self.signal["offset_low"])

    @property
    def frequency(self) -> float | None:
        """The samples' centre on the air, if the input's is known."""
        frequency: float | None = self.signal["frequency"]
        return frequency

    @property
    def input_frequency(self) -> float | None:
        return None if self.frequency is None else self.frequency - self.offset

    @property
    def time(self) -> float | None:
        """Of the first sample, in Unix seconds, if that is known."""
        time: float | None = self.signal["time"]
        return time

    @property
    def seconds(self) -> float:
        return sum(map(len, self.parts)) / self.input_rate

    def tuned(
        self, tuning: Sequence[Any], start: float = 0, seconds: float | None = None
    ) -> np.ndarray:
        """Any band, given as a Tuning, from `start` seconds on. Beyond the ends there are zeros."""
        tuning = Tuning(*tuning)
        seconds = self.seconds - start if seconds is None else seconds
        count = max(math.floor(seconds * tuning.rate + 1e-6), 0)
        return resample(self.parts, self.input_rate, tuning, start * self.input_rate, count)

    def raw(self, first: int, count: int) -> np.ndarray:
        """Of the input's own samples. There may be fewer."""
        some = [
            part[max(first - start, 0) : max(first + count - start, 0)]
            for start, part in _placed(self.parts)
        ]
        some = [each for each in some if len(each)]
        return some[0] if len(some) == 1 else np.concatenate([*some, np.zeros(0, np.complex64)])


def resample(
    parts: Sequence[np.ndarray],
    rate: float,
    tuning: Tuning,
    position: float,
    count: int,
    turns: float = 0,
) -> np.ndarray:
    """From `position` in the parts on. The oscillator has made `turns` at their first sample."""
    resampler, step = tuning.resampler(rate), rate / tuning.rate
    frequency, reach = tuning.offset / rate, resampler.reach() + 1
    if len(parts) == 1:
        return np.asarray(resampler.run(parts[0], frequency, turns, position, step, count))
    out = np.zeros(count, np.complex64)
    for start, part in _placed(parts):  # The filter is linear, so each adds its own share.
        first = max(math.ceil((start - reach - position) / step), 0)
        end = min(math.ceil((start + len(part) + reach - position) / step), count)
        if first < end:
            place, phase = position + first * step - start, turns + start * frequency
            out[first:end] += resampler.run(part, frequency, phase, place, step, end - first)
    return out


def _placed(parts: Sequence[np.ndarray]) -> Iterator[tuple[int, np.ndarray]]:
    start = 0
    for part in parts:
        yield start, part
        start += len(part)
