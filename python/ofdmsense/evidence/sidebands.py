# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins the two sidebands of an HD Radio station into one signal, at the station's frequency."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.decisions import OFDM, as_dicts, from_dicts
from ..model.extent import Signal, coincide, end_of, offsets_of

FAMILY = "hdradio"
# The outer edges of a pair are the preset's whole width apart, to this share of it.
SPAN_TOLERANCE = 0.06
# One station's symbols start together, to this share of a symbol.
TIMING_TOLERANCE = 0.1


@dataclass(eq=False)
class Station:
    #: The earliest of its parts, and the latest on each side.
    first: Signal
    lower: Signal
    upper: Signal
    id: int

    def absorb(self, signal: Signal) -> bool:
        """Takes a later record of either sideband, or of one that comes back while it is on."""
        for name in ("lower", "upper"):
            side = getattr(self, name)
            back = _share_a_band(side, signal) and _overlap_in_time(self.as_signal(), signal)
            if side["id"] == signal["id"] or (back and side["standard"] == signal["standard"]):
                setattr(self, name, signal)
                return True
        return False

    def as_signal(self) -> Signal:
        lower, upper, first = sides = self.lower, self.upper, self.first
        low, high, log_p = lower["offset_low"], upper["offset_high"], min(s["log_p"] for s in sides)
        shift = (high - lower["offset_high"]) / 2
        joined = first | {
            "sample_count": max(map(end_of, sides)) - first["sample_start"],
            "offset_low": low,
            "offset_high": high,
            "frequency": lower.get("frequency") and lower["frequency"] + shift,
            "snr_db": _decibel_sum(lower["snr_db"], upper["snr_db"]) - 10 * math.log10(2),
            "clock_ppm": min(lower, upper, key=lambda side: side["log_p"]).get("clock_ppm"),
            "p_value": math.exp(log_p),
            "log_p": log_p,
            "cut": lower["cut"] or upper["cut"],
            "ongoing": lower["ongoing"] or upper["ongoing"],
            "id": self.id,
        }
        for key in ("power_dbfs", "noise_dbfs", "power_dbm"):
            if lower.get(key) is not None and upper.get(key) is not None:
                joined[key] = _decibel_sum(lower[key], upper[key])
        return joined


class Stations:
    """Takes a sensor's signals batch by batch. A sideband with no partner stays as it is."""

    def __init__(self, presets: Mapping[str, Any], rate: float | None) -> None:
        self._presets = {n: p for n, p in presets.items() if p.family == FAMILY and p.carriers}
        self._rate = rate
        self._stations: list[Station] = []

    def join_records(self, signals: np.recarray) -> np.recarray:
        if not (self._presets and len(signals)):
            return signals
        own = np.isin(signals.standard, list(self._presets))
        if not (own.any() or self._stations):
            return signals
        own |= signals.kind == "other"
        joined = from_dicts(self.join(as_dicts(signals[own])), signals.dtype)
        return np.concatenate([signals[~own], joined]).view(np.recarray)

    def join(self, signals: Iterable[Signal]) -> list[Signal]:
        """What stands between a station's sidebands is its analogue host, and part of it."""
        rest: list[Signal] = []
        alone: dict[int, Signal] = {}
        changed: dict[Station, None] = {}
        for signal in signals:
            if not self._is_sideband(signal):
                rest.append(signal)
            elif station := next((s for s in self._stations if s.absorb(signal)), None):
                changed[station] = None
            else:
                alone.pop(signal["id"], None)
                partner = next((s for s in alone.values() if self._pair(s, signal)), None)
                if partner:
                    self._stations.append(_station(alone.pop(partner["id"]), signal))
                    changed[self._stations[-1]] = None
                else:
                    alone[signal["id"]] = signal
        rest = [s for s in rest if not any(_is_host(s, station) for station in self._stations)]
        self._stations = [s for s in self._stations if s.lower["ongoing"] or s.upper["ongoing"]]
        return [*rest, *alone.values(), *(station.as_signal() for station in changed)]

    def _is_sideband(self, signal: Signal) -> bool:
        return signal.get("standard") in self._presets and signal.get("kind", OFDM) == OFDM

    def _pair(self, one: Signal, other: Signal) -> bool:
        if one["standard"] != other["standard"] or not _overlap_in_time(one, other):
            return False
        lower, upper = sorted((one, other), key=lambda side: side["offset_low"])
        preset = self._presets[one["standard"]]
        span = (upper["offset_high"] - lower["offset_low"]) * preset.fft / preset.rate
        if _share_a_band(one, other) or abs(span / preset.carriers[-1] - 1) > SPAN_TOLERANCE:
            return False
        if one.get("timing") is None or other.get("timing") is None or not self._rate:
            return True
        starts = [side["sample_start"] + side["timing"] for side in (one, other)]
        symbols = abs(starts[0] - starts[1]) / self._rate / preset.symbol_seconds
        # A clock 100 ppm out moves the one that began first.
        return bool(abs(symbols - round(symbols)) <= TIMING_TOLERANCE + 1e-4 * symbols)


def _station(*sides: Signal) -> Station:
    lower, upper = sorted(sides, key=lambda side: side["offset_low"])
    first = min(sides, key=lambda side: side["sample_start"])
    return Station(first, lower, upper, min(side["id"] for side in sides))


def _is_host(signal: Signal, station: Station) -> bool:
    if signal.get("kind") != "other":
        return False
    whole = station.as_signal()
    centre = (whole["offset_low"] + whole["offset_high"]) / 2
    within = whole["offset_low"] < signal["offset_low"] < centre
    within &= centre < signal["offset_high"] < whole["offset_high"]
    return bool(within) and _overlap_in_time(whole, signal)


def _overlap_in_time(one: Signal, other: Signal) -> bool:
    earlier, later = sorted((one, other), key=lambda signal: signal["sample_start"])
    during = earlier["ongoing"] or later["sample_start"] < end_of(earlier)
    return bool(during and one["breaks"] == other["breaks"])


def _share_a_band(one: Signal, other: Signal) -> bool:
    return coincide(offsets_of(one), offsets_of(other))


def _decibel_sum(one: float, other: float) -> float:
    return 10 * math.log10(10 ** (one / 10) + 10 ** (other / 10))
