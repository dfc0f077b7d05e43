# SPDX-License-Identifier: GPL-3.0-or-later
"""LoRa and radars: sweeps and pulses that come again at fixed intervals."""

from __future__ import annotations

import itertools

import numpy as np

from ..modulation import Generator, Wave, frequency_modulated, in_bursts

RADAR_RATE = 8e6


def _sweep(count: int, width: float, start: int = 0) -> np.ndarray:
    """The frequencies of one rising sweep over `width`, begun `start` samples in."""
    return width * ((np.arange(count) + start) % count / count - 0.5)


def lora(rng: Generator, seconds: float, spreading: int) -> Wave:
    """125 kHz wide: eight plain chirps, a sync word, 2.25 falling chirps, then the data."""
    period, chips = 4, 2**spreading
    rate, length = 125e3 * period, chips * period

    def chirps(values: np.ndarray) -> np.ndarray:
        return np.concatenate([_sweep(length, 1 / period, period * value) for value in values])

    def packet() -> np.ndarray:
        preamble = chirps(np.array([0] * 8 + [24, 32]))
        falling = np.resize(-_sweep(length, 1 / period), 9 * length // 4)
        data = chirps(rng.integers(0, chips, rng.integers(13, 60)))
        return frequency_modulated(np.concatenate([preamble, falling, data]))

    samples = in_bursts(round(seconds * rate), packet, lambda: rng.uniform(2, 10) * length)
    return Wave(samples, rate)


def fmcw(rng: Generator, seconds: float) -> Wave:
    """A sawtooth of 50 µs to 2 ms, over 0.5 to 4 MHz."""
    length = round(RADAR_RATE * 10 ** rng.uniform(-4.3, -2.7))
    sweep = _sweep(length, rng.uniform(0.5e6, 4e6) / RADAR_RATE)
    return Wave(frequency_modulated(np.resize(sweep, round(seconds * RADAR_RATE))), RADAR_RATE)


def _pulses(seconds: float, pulse: np.ndarray, intervals: list[float]) -> Wave:
    gaps = itertools.cycle(interval * RADAR_RATE - len(pulse) for interval in intervals)
    samples = in_bursts(round(seconds * RADAR_RATE), lambda: pulse, lambda: next(gaps))
    return Wave(samples, RADAR_RATE)


def _chirped_pulse(rng: Generator) -> np.ndarray:
    length = round(rng.uniform(20e-6, 100e-6) * RADAR_RATE)
    return frequency_modulated(_sweep(length, rng.uniform(1e6, 5e6) / RADAR_RATE))


def chirped_radar(rng: Generator, seconds: float) -> Wave:
    return _pulses(seconds, _chirped_pulse(rng), [rng.uniform(250e-6, 2e-3)])


def weather_radar(rng: Generator, seconds: float) -> Wave:
    """Plain pulses of 1 to 5 µs, in trains of 18 as the beam passes, like those of a DFS test."""
    pulse, interval = np.ones(rng.integers(8, 41)), rng.uniform(150e-6, 1.5e-3)
    return _pulses(seconds, pulse, [interval] * 17 + [rng.uniform(5, 20) * interval])


def staggered_radar(rng: Generator, seconds: float) -> Wave:
    """Two intervals in turn, as 4 to 5: those of DVB-T 8k's useful part and whole symbol."""
    return _pulses(seconds, _chirped_pulse(rng), [896e-6, 1120e-6])
