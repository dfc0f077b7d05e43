# SPDX-License-Identifier: GPL-3.0-or-later
"""Crowded bands with known contents, and how well a list of signals matches them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..design.config import Config
from ..model.extent import Signal
from ..model.standards import Standard, all_standards
from .interference import fm_carrier
from .signals import amplitude, carrier_offset, noise, ofdm

#: A signal is found by a box that shares this much of the area of the two together.
LEAST_OVERLAP = 0.5
# A search takes a second to design, and tens of MB to keep.
KEPT_CONFIGS = 16


class Band:
    """Noise of power 1, to add transmitters to. Offsets and widths are in Hz, times in seconds."""

    def __init__(
        self, rng: np.random.Generator, rate: float, seconds: float, clock_ppm: float | None = None
    ) -> None:
        self.rate, self.samples = rate, noise(rng, round(rate * seconds))
        self.truth: list[Signal] = []
        self._rng = rng
        self._clock_ppm = rng.uniform(-20, 20) if clock_ppm is None else clock_ppm

    def add_ofdm(
        self,
        standard: str | Standard,
        carriers: int,
        offset: float,
        snr_db: float,
        start: float = 0,
        symbols: int = 0,
    ) -> None:
        """`snr_db` is over the noise in its own band. Without `symbols` it stays on."""
        preset = all_standards()[standard] if isinstance(standard, str) else standard
        name, first = preset.name or None, round(start * self.rate)
        numerology, width = preset.numerology(self.rate), carriers * preset.rate / preset.fft
        frame = numerology.frame * numerology.step
        count = len(self.samples) - first
        if symbols:
            count = min(round(symbols * frame / len(preset.prefixes)), count)
        wave = ofdm(
            self._rng,
            numerology,
            math.ceil(count / frame),
            start=0 if symbols else self._rng.integers(numerology.frame),
            occupancy=width / self.rate,
            clock_ppm=0 if symbols else self._clock_ppm,
        )
        self._add(wave[:count], width, offset, snr_db, first)
        self.truth.append(
            {"standard": name, "sample_start": first, "sample_count": count, "snr_db": snr_db}
            | {"offset_low": offset - width / 2, "offset_high": offset + width / 2}
        )

    def add_fm(self, width: float, offset: float, snr_db: float) -> None:
        self._add(
            fm_carrier(self._rng, len(self.samples), width / self.rate), width, offset, snr_db, 0
        )

    def _add(
        self, wave: np.ndarray, width: float, offset: float, snr_db: float, first: int
    ) -> None:
        gain = amplitude(snr_db + 10 * math.log10(width / self.rate))
        self.samples[first : first + len(wave)] += gain * carrier_offset(wave, offset / self.rate)


def mixed(rng: np.random.Generator, seconds: float = 0.1) -> Band:
    """Three standards over 23 dB, with FM carriers 35 dB up beside and within them."""
    band = Band(rng, 20e6, seconds)
    band.add_ofdm("lte", 300, -6.8e6, 20)
    band.add_ofdm("lte", 72, -2.9e6, 8, 0.45 * seconds, round(4500 * seconds))
    band.add_ofdm("dab", 1536, -0.4e6, -3)
    band.add_ofdm("dvbt-8k-1/4", 6816, 5.2e6, 5)
    for offset in (-1.8e6, 0.9e6, 6.3e6):
        band.add_fm(100e3, offset, 35)
    return band


def packets(rng: np.random.Generator, seconds: float = 0.02) -> Band:
    """Wi-Fi on two channels, each packet with its own length and strength, beside a carrier."""
    band = Band(rng, 40e6, seconds)
    for offset in (-10e6, 10e6):
        for slot in np.arange(0, seconds - 1e-3, 1e-3):
            start, symbols = slot + rng.uniform(0, 3e-4), int(rng.integers(25, 150))
            band.add_ofdm("wifi", 52, offset, rng.uniform(8, 22), start, symbols)
    band.add_fm(200e3, 13e6, 35)
    return band


def dongle(rng: np.random.Generator, seconds: float = 1) -> Band:
    """A narrow cell under the noise and a DRM+ station, between broadcast carriers."""
    band = Band(rng, 2.4e6, seconds)
    band.add_ofdm("lte", 72, -0.45e6, -4)
    band.add_ofdm("drm-e", 212, 0.7e6, 6)
    for offset in (0.35e6, 1e6):
        band.add_fm(150e3, offset, 40)
    return band


BANDS: dict[str, Callable[[np.random.Generator], Band]] = {
    "mixed": mixed,
    "packets": packets,
    "dongle": dongle,
}


@functools.lru_cache(maxsize=KEPT_CONFIGS)
def config_for(
    standard: str, rate: float, count: int, level: float | None = None, cosets: str | None = None
) -> Config:
    """`level` replaces the map's own rate of false signals."""
    config = Config(standard, rate, sample_count=count, cosets=cosets)
    if level and config.plan.map:
        config.plan = replace(config.plan, map=replace(config.plan.map, level=level))
    return config


class Match(NamedTuple):
    #: For each true signal in turn, the one found with its name in its place, if any.
    found: list[Signal | None]
    extra: list[Signal]


def match(truth: list[Signal], signals: list[Signal]) -> Match:
    left = [signal for signal in signals if signal["offset_low"] is not None]
    extra, found = [signal for signal in signals if signal["offset_low"] is None], []
    for real in truth:
        named = [signal for signal in left if signal["standard"] == real["standard"]]
        overlaps = [overlap(real, signal) for signal in named]
        best = named[np.argmax(overlaps)] if max(overlaps, default=0) >= LEAST_OVERLAP else None
        found.append(best)
        left = [signal for signal in left if signal is not best]
    return Match(found, extra + left)


def overlap(one: Signal, other: Signal) -> float:
    """The area in time and frequency that two signals share, over that of the two together."""
    boxes = np.array(
        [
            [
                s["sample_start"],
                s["offset_low"],
                s["sample_start"] + s["sample_count"],
                s["offset_high"],
            ]
            for s in (one, other)
        ]
    )
    shared = np.maximum(boxes[:, 2:].min(axis=0) - boxes[:, :2].max(axis=0), 0).prod()
    return float(shared / ((boxes[:, 2:] - boxes[:, :2]).prod(axis=1).sum() - shared))
