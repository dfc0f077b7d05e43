# SPDX-License-Identifier: GPL-3.0-or-later
"""What is on the air during a trial."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from ..base.limits import require_memory
from ..model.numerology import Numerology
from .signals import carrier_offset, multipath, ofdm, random_taps

PAPER = Numerology(32, (8,))
PAPER_FRAMES = 100
PAPER_PFA = 0.05
# The signal, the noise, their sum and the generator's working copies.
BYTES_PER_SAMPLE = 48


@dataclass(frozen=True)
class Scene:
    """An OFDM signal of power 1, cut into windows of `frames` frames."""

    numerology: Numerology = PAPER
    frames: int = PAPER_FRAMES
    #: Without sync, each window has its own random timing and carrier offset.
    synchronised: bool = False
    #: Each window has its own channel, with a Gaussian tap at each delay and energy 1.
    delays: tuple[int, ...] = (0,)
    clock_ppm: float = 0
    #: The share of the sampled band that the subcarriers fill.
    occupancy: float = 1
    #: Take the signal from GNU Radio's DVB-T transmitter, whose numerology this must be.
    dvbt: bool = False
    #: The spread of each window's own log-normal gain, whose median is 1.
    shadowing_db: float = 0
    #: Whether the taps are equally strong, as a single-frequency network's can be.
    equal_taps: bool = False

    def __post_init__(self) -> None:
        window = self.frames * self.numerology.frame * self.numerology.step
        require_memory(BYTES_PER_SAMPLE * window, "a simulated window", "give fewer frames")

    def edges(self, windows: int) -> np.ndarray:
        """Where the detector's windows start, and where the last one ends."""
        frame = self.numerology.frame * self.numerology.step
        return np.ceil(np.arange(windows + 1) * self.frames * frame).astype(int)

    def signal(self, rng: np.random.Generator, windows: int) -> np.ndarray:
        """That many windows, end to end."""
        edges = self.edges(windows)
        if self.synchronised:
            rows = _rows(self._ofdm(rng, windows * self.frames + 1), edges[:-1], edges[1])
        else:
            rows = self._at_random_timings(rng, windows, edges[1])
            # Only the fraction of a subcarrier matters: a whole one leaves the prefix's phase.
            useful = self.numerology.fft * self.numerology.step
            rows = carrier_offset(rows, rng.uniform(-0.5, 0.5, windows) / useful)
        if self.delays != (0,):
            taps = random_taps(rng, windows, np.array(self.delays))
            if self.equal_taps:
                taps = (taps != 0) * np.exp(1j * np.angle(taps)) / math.sqrt(len(self.delays))
            rows = multipath(rows, taps)
        if self.shadowing_db:
            rows *= (10 ** (rng.normal(0, self.shadowing_db, (windows, 1)) / 20)).astype(np.float32)
        return np.concatenate([row[:n] for row, n in zip(rows, np.diff(edges), strict=True)])

    def _at_random_timings(self, rng: np.random.Generator, windows: int, length: int) -> np.ndarray:
        frame = self.numerology.frame * self.numerology.step
        timings = rng.integers(0, math.ceil(frame), windows)
        if self.dvbt:
            return _rows(_transmission(self.numerology.fft, length + int(frame)), timings, length)
        stride = length + math.ceil(frame)
        stream = self._ofdm(rng, math.ceil(windows * stride / frame))
        return _rows(stream, stride * np.arange(windows) + timings, length)

    def _ofdm(self, rng: np.random.Generator, frames: int) -> np.ndarray:
        settings = {"occupancy": self.occupancy, "clock_ppm": self.clock_ppm}
        return ofdm(rng, self.numerology, frames, **settings)


def _rows(stream: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    return np.array([stream[start : start + length] for start in starts])


@functools.lru_cache(maxsize=1)
def _transmission(fft: int, count: int) -> np.ndarray:
    """The transmitter's first samples. Trials share them: their noise is far stronger."""
    from .dvbt import DvbtSource, played

    return played(DvbtSource(fft), count)
