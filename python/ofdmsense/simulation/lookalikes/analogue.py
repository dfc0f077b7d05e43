# SPDX-License-Identifier: GPL-3.0-or-later
"""Video, sound, and the noise that machines make."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..channels import echo
from ..modulation import Generator, Wave, frequency_modulated, in_bursts, lowpass_noise
from ..signals import carrier_offset, noise

# ITU-R BT.601 samples a line of either raster a whole number of times.
VIDEO_RATE, AUDIO_RATE = 13.5e6, 48e3
BLANKING_LEVEL, FIELD_BLANKING_LINES, FIELD_SYNC_LINES = 0.3, 22, 3


class Raster(NamedTuple):
    line_samples: int
    field_lines: int
    #: In Hz.
    colour: float
    sound: float


PAL, NTSC = Raster(864, 312, 4_433_618.75, 5.5e6), Raster(858, 262, 315e6 / 88, 4.5e6)


def _composite(rng: Generator, seconds: float, raster: Raster) -> np.ndarray:
    """A still picture, from 0 at the sync tips to 1 at white. Each line is much like the last."""
    shape, count = (raster.field_lines, raster.line_samples), round(seconds * VIDEO_RATE)
    microseconds = np.arange(raster.line_samples) * 1e6 / VIDEO_RATE
    picture = ndimage.gaussian_filter(rng.standard_normal(shape), rng.uniform(3, 12, 2))
    active = (microseconds > 10.5) & (microseconds < 62)
    field = np.where(active, np.clip(0.62 + 0.15 * picture / picture.std(), 0.35, 0.95), 0.3)
    colour = 0.05 * active + 0.15 * (np.abs(microseconds - 6.7) < 1.1) * np.ones((shape[0], 1))
    field[:FIELD_BLANKING_LINES] = BLANKING_LEVEL
    field[:, microseconds < 4.7] = 0
    field[:FIELD_SYNC_LINES, microseconds % 32 < 27.3] = 0
    colour[:FIELD_SYNC_LINES] = 0
    field, colour = (np.resize(each.astype(np.float32), count) for each in (field, colour))
    return np.asarray(field + carrier_offset(colour, raster.colour / VIDEO_RATE).real)


def television(rng: Generator, seconds: float, raster: Raster) -> Wave:
    """Negative AM with both sidebands, and a sound carrier 13 dB down."""
    vision = 1 - 0.85 * _composite(rng, seconds, raster)
    sound = carrier_offset(np.full(len(vision), 0.22, np.float32), raster.sound / VIDEO_RATE)
    return Wave(vision + sound, VIDEO_RATE)


def fm_video(rng: Generator, seconds: float) -> Wave:
    """A drone's camera link, with 4 MHz from sync to white."""
    video = _composite(rng, seconds, (PAL, NTSC)[rng.integers(2)]).astype(float)
    return Wave(frequency_modulated((video - 0.5) * 4e6 / VIDEO_RATE), VIDEO_RATE)


def _programme(rng: Generator, count: int, rate: float, highest: float) -> np.ndarray:
    """Noise-like sound with an RMS of 1, mostly below `highest` Hz."""
    return math.sqrt(2) * lowpass_noise(rng, count, 2 * highest / rate, 2).real


def fm_stereo(rng: Generator, seconds: float, loudness: float = 0.25) -> Wave:
    """A broadcast with its 19 kHz pilot. `loudness` is the sound's share of the deviation."""
    rate = 24 * 19e3
    count = round(seconds * rate)
    pilot = 2 * np.pi * 19e3 * np.arange(count) / rate
    both, difference = (loudness * _programme(rng, count, rate, 3e3) for _ in range(2))
    multiplex = both + 0.5 * difference * np.sin(2 * pilot) + 0.09 * np.sin(pilot)
    return Wave(frequency_modulated(75e3 * multiplex / rate), rate)


def _notes(rng: Generator, count: int, lowest: float, seconds: float) -> np.ndarray:
    """A melody over two octaves from `lowest` Hz, as the analytic signal of fading harmonics."""

    def note() -> np.ndarray:
        times = np.arange(round(seconds * AUDIO_RATE * rng.choice([0.5, 1, 2]))) / AUDIO_RATE
        fundamental = np.exp(2j * np.pi * lowest * 2 ** (rng.integers(24) / 12) * times)
        harmonics = np.polyval([*(noise(rng, 8) / np.arange(8, 0, -1)), 0], fundamental)
        return np.asarray(harmonics * np.exp(-3 * times / seconds) * np.minimum(times / 5e-3, 1))

    return in_bursts(count, note, lambda: 0)


def music(rng: Generator, seconds: float) -> Wave:
    """Three voices, and a drum machine that plays the same sample on every beat."""
    count, beat = round(seconds * AUDIO_RATE), rng.uniform(0.25, 0.6)
    voices = sum(_notes(rng, count, lowest, beat) for lowest in (55, 165, 220))
    length = round(beat * AUDIO_RATE)
    drum = lowpass_noise(rng, length, 0.2, 4) * np.exp(-12 * np.arange(length) / length)
    return Wave(voices + np.resize(carrier_offset(drum, 0.12), count), AUDIO_RATE)


def fm_voice(rng: Generator, seconds: float) -> Wave:
    """Voiced syllables at 2.5 kHz of deviation, over a sub-audible squelch tone."""
    count = round(seconds * AUDIO_RATE)
    speech = _notes(rng, count, 90, 0.2).real
    squelch = np.sin(2 * np.pi * rng.uniform(67, 250) * np.arange(count) / AUDIO_RATE)
    hertz = 2500 * speech / np.abs(speech).max() + 400 * squelch
    return Wave(frequency_modulated(hertz / AUDIO_RATE), AUDIO_RATE)


def am(rng: Generator, seconds: float) -> Wave:
    sound = music(rng, seconds).samples.real
    return Wave(1 + 0.9 * sound / np.abs(sound).max(), AUDIO_RATE)


def mains_buzz(rng: Generator, seconds: float) -> Wave:
    """Arcing on a power line: wide noise around each peak of the voltage."""
    rate = 5e6
    count, half_cycle = round(seconds * rate), round(rate / rng.choice([100, 120]))
    envelope = np.sin(np.pi * np.arange(half_cycle) / half_cycle, dtype=np.float32) ** 16
    return Wave(noise(rng, count) * np.resize(envelope, count), rate)


def switching_supply(rng: Generator, seconds: float) -> Wave:
    """Ringing edges at 30 to 150 kHz, a rate that the mains' ripple moves by 0.2%."""
    rate = 5e6
    times = np.arange(round(seconds * rate)) / rate
    switching = rng.uniform(30e3, 150e3) * (1 + 0.002 * np.sin(2 * np.pi * 100 * times))
    since_edge = (np.cumsum(switching) / rate % 1 / switching).astype(np.float32)
    return Wave(np.exp(since_edge * np.complex64(-1e6 + 2j * np.pi * 3e5)), rate)


def looped_noise(rng: Generator, seconds: float) -> Wave:
    """A jammer that plays 50 µs to 5 ms of noise over and over."""
    rate = 1.92e6
    loop = noise(rng, round(rate * 10 ** rng.uniform(-4.3, -2.3)))
    return Wave(np.resize(loop, round(seconds * rate)), rate)


def echoed_noise(rng: Generator, seconds: float) -> Wave:
    """The echo is late by the useful length of LTE or of DAB, and correlates at all times."""
    rate = 1.92e6
    samples = noise(rng, round(seconds * rate))
    return Wave(echo(rng, samples, rng.choice([128, 1920]), rng.uniform(-6, 0)), rate)
