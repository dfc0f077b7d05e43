# SPDX-License-Identifier: GPL-3.0-or-later
"""Single-carrier modulations, and a waveform at its own sample rate."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import signal

from .signals import carrier_offset, noise, phasors

Generator = np.random.Generator

QPSK = (1, 1j, -1, -1j)
RRC_SPAN = 12  # symbols
# Of a ratio of sample rates. Every pair of usual rates is then within 1 ppm.
LARGEST_DENOMINATOR = 20_000
# Keeps a resampler's images 80 dB down.
RESAMPLING_WINDOW = ("kaiser", 8.0)


class Wave(NamedTuple):
    """Complex baseband at `rate`, in S/s. It is exactly zero while its transmitter is off."""

    samples: np.ndarray
    rate: float

    def received(self, rate: float, offset: float = 0) -> np.ndarray:
        """Through a receiver's filter at `rate`, `offset` Hz from its centre.

        It is scaled so that the transmitter's whole power is 1 while it is on.
        """
        on = self.samples[self.samples != 0]
        samples = (self.samples / math.sqrt(np.mean(np.abs(on) ** 2))).astype(np.complex64)
        ratio = Fraction(rate / self.rate).limit_denominator(LARGEST_DENOMINATOR)
        # The shift is made at the higher rate, where it has room.
        if ratio < 1:
            samples = carrier_offset(samples, offset / self.rate)
        samples = signal.resample_poly(
            samples, ratio.numerator, ratio.denominator, window=RESAMPLING_WINDOW
        ).astype(np.complex64)
        return samples if ratio < 1 else carrier_offset(samples, offset / rate)


def lowpass_noise(rng: Generator, count: int, bandwidth: float, order: int) -> np.ndarray:
    """Noise of power 1 in a share of the band, with a Butterworth filter's skirts."""
    shaped = signal.sosfilt(signal.butter(order, bandwidth, output="sos"), noise(rng, count))
    return np.asarray(shaped / shaped.std())


def held(rng: Generator, count: int, period: int, levels: Sequence[complex]) -> np.ndarray:
    """Random symbols with square pulses."""
    return np.repeat(rng.choice(levels, count // period + 1), period)[:count]


def frequency_modulated(cycles_per_sample: np.ndarray) -> np.ndarray:
    return phasors(np.cumsum(cycles_per_sample))


def gfsk(levels: np.ndarray, period: int, index: float, bt: float) -> np.ndarray:
    """`levels` are held for `period` samples a symbol. `bt` is the bandwidth-time product."""
    spread = period * math.sqrt(math.log(2)) / (2 * np.pi * bt)
    pulse = signal.windows.gaussian(4 * period + 1, spread)
    smooth = signal.oaconvolve(levels, pulse / pulse.sum(), "same")
    return frequency_modulated(smooth * index / (2 * period))


def root_raised_cosine(symbols: np.ndarray, period: int, roll_off: float) -> np.ndarray:
    """The symbols in band-limited pulses, `period` samples apart."""
    length = RRC_SPAN * period + 1
    beyond_half = np.abs(np.fft.fftfreq(length, 1 / period)) - 0.5
    response = np.cos(np.pi / 2 * np.clip(beyond_half / roll_off + 0.5, 0, 1))
    pulse = np.fft.fftshift(np.fft.ifft(response).real).astype(np.float32)
    shaped = signal.upfirdn(pulse, symbols.astype(np.complex64), period)
    return np.asarray(shaped[length // 2 :][: len(symbols) * period])


def in_bursts(count: int, burst: Callable[[], np.ndarray], gap: Callable[[], float]) -> np.ndarray:
    """`count` samples of bursts, each followed by a gap of so many zeros."""
    samples, start = np.zeros(count, np.complex64), 0
    while start < count:
        sent = burst()[: count - start]
        samples[start : start + len(sent)] = sent
        start += len(sent) + round(gap())
    return samples


def signs(bits: str) -> np.ndarray:
    """1 for each '0', and -1 for each '1'."""
    return np.array([1 - 2 * int(bit) for bit in bits], np.int8)
