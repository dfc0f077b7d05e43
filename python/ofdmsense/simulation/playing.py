# SPDX-License-Identifier: GPL-3.0-or-later
"""A crowded band that never ends, mixed from a short loop for each transmitter."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .crowded import Band
from .signals import noise

RATE = 4.096e6
# Whole symbols of each standard and whole turns of its offset, so that the timing holds.
LOOP_SECONDS = {"lte": 0.5, "dab": 400 * 2552 / 2.048e6, "drm-e": 0.5}
NOISE_SAMPLES = 3_000_017


class Transmitter(NamedTuple):
    standard: str
    carriers: int
    #: In Hz.
    offset: float
    snr_db: float
    #: It is on from `start` to `end` of every `period`, in seconds.
    start: float = 0
    end: float = 1
    period: float = 1


TRANSMITTERS = (
    Transmitter("dab", 1536, -1.024e6, 6),
    Transmitter("lte", 72, 0.7e6, 12, start=0.5, end=3, period=4),
    Transmitter("drm-e", 212, 1.55e6, 15),
)
# Offsets in Hz of carriers that are not OFDM, 30 dB up.
FM_OFFSETS = (-0.06e6, 1.8e6)


class EndlessBand:
    def __init__(self, seed: int = 0) -> None:
        self._rng = np.random.default_rng(seed)
        self._noise = noise(self._rng, NOISE_SAMPLES)
        self._keyed = [
            (each, self._loop(LOOP_SECONDS[each.standard], Band.add_ofdm, *each[:4]))
            for each in TRANSMITTERS
        ]
        carriers = [self._loop(0.5, Band.add_fm, 120e3, offset, 30) for offset in FM_OFFSETS]
        self._fm = np.sum(carriers, axis=0)

    def samples(self, first: int, count: int) -> np.ndarray:
        """Those from sample `first` on, which are the same however they are asked for."""
        index = np.arange(first, first + count)
        mixed = _looped(self._noise, first, count) + _looped(self._fm, first, count)
        for each, loop in self._keyed:
            wave = _looped(loop, first, count)
            if each.end - each.start < each.period:
                phase = index % round(each.period * RATE)
                wave = wave * ((phase >= each.start * RATE) & (phase < each.end * RATE))
            mixed += wave
        return np.asarray(mixed)

    def _loop(self, seconds: float, add: Callable[..., None], *settings: object) -> np.ndarray:
        band = Band(self._rng, RATE, seconds, clock_ppm=0)
        band.samples[:] = 0
        add(band, *settings)
        return band.samples


def _looped(loop: np.ndarray, first: int, count: int) -> np.ndarray:
    start = first % len(loop)
    if start + count <= len(loop):
        return loop[start : start + count]
    return loop.take(np.arange(start, start + count), mode="wrap")
