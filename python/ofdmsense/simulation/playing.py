# SPDX-License-Identifier: GPL-3.0-or-later
"""Bands that never end, mixed from a short loop for each transmitter."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .crowded import Band
from .signals import noise

# Longer than any buffer that a receiver repeats.
NOISE_SAMPLES = 3_000_017
FM = "fm"


class Transmitter(NamedTuple):
    #: A preset, or FM.
    standard: str
    #: In subcarriers, or in Hz for FM.
    width: int
    #: In Hz.
    offset: float
    snr_db: float
    #: Whole symbols and whole turns of its offset, so that the timing holds.
    loop_seconds: float = 0.5
    #: It is on from `start` to `end` of every `period`, in seconds.
    start: float = 0
    end: float = 1
    period: float = 1


class Scene(NamedTuple):
    rate: float
    transmitters: tuple[Transmitter, ...]


SCENES = {
    "crowded": Scene(
        4.096e6,
        (
            Transmitter("dab", 1536, -1.024e6, 6, 400 * 2552 / 2.048e6),
            Transmitter("lte", 72, 0.7e6, 12, start=0.5, end=3, period=4),
            Transmitter("drm-e", 212, 1.55e6, 15),
            Transmitter(FM, 120_000, -0.06e6, 30),
            Transmitter(FM, 120_000, 1.8e6, 30),
        ),
    ),
    # A cell, television and a microphone take three channels in turn, and for a while all of them.
    "shared": Scene(
        7.68e6,
        (
            Transmitter("lte", 72, -2e6, 10, 0.1, start=1, end=3.7, period=6),
            Transmitter("dvbt2-2k-1/4-1.7mhz", 1705, 0, 10, 72 * 2560 * 71 / 131e6, 2, 4.5, 6),
            Transmitter(FM, 200_000, 2.3e6, 10, 0.1, start=3, end=5, period=6),
        ),
    ),
}


class EndlessBand:
    def __init__(self, seed: int = 0, scene: Scene = SCENES["crowded"]) -> None:
        self._rng, self._rate = np.random.default_rng(seed), scene.rate
        self._noise = noise(self._rng, NOISE_SAMPLES)
        self._loops = [(each, self._loop(each)) for each in scene.transmitters]

    def samples(self, first: int, count: int) -> np.ndarray:
        """Those from sample `first` on, which are the same however they are asked for."""
        mixed = _looped(self._noise, first, count).copy()
        for each, loop in self._loops:
            start, end, period = (
                round(self._rate * s) for s in (each.start, each.end, each.period)
            )
            for cycle in range(first - first % period, first + count, period):
                on, off = max(cycle + start, first), min(cycle + end, first + count)
                if on < off:
                    mixed[on - first : off - first] += _looped(loop, on, off - on)
        return mixed

    def _loop(self, each: Transmitter) -> np.ndarray:
        band = Band(self._rng, self._rate, each.loop_seconds, clock_ppm=0)
        band.samples[:] = 0
        if each.standard == FM:
            band.add_fm(each.width, each.offset, each.snr_db)
        else:
            band.add_ofdm(each.standard, each.width, each.offset, each.snr_db)
        return band.samples


def _looped(loop: np.ndarray, first: int, count: int) -> np.ndarray:
    start = first % len(loop)
    if start + count <= len(loop):
        return loop[start : start + count]
    rest = start + count - len(loop)
    return np.concatenate([loop[start:], np.resize(loop[:rest], rest)])
