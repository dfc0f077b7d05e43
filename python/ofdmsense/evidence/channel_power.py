# SPDX-License-Identifier: GPL-3.0-or-later
"""All that is in a surveyed channel, OFDM or not: whether it is empty, its power and its noise."""

from __future__ import annotations

import math
import sys
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..model.decisions import OFDM, OTHER, SIGNAL_FIELDS
from ..model.extent import Signal, end_of
from .inventory import SKIRT_SHARE, decibels_of
from .placing import Hop, ScanChannel, during, edges_of
from .receiver import Receiver

# Signals whose edges agree to this share of the hop count once, which bounds the work.
SAME_BAND = 1 / 128


class Levels(NamedTuple):
    """Of a channel in its latest look, in dBFS. Either may be NaN."""

    #: Of its signals together, each while it is on.
    power: float
    noise: float
    #: Whether one of them is not OFDM.
    other: bool


class ChannelPower:
    """Signals must be added no later than the decisions that they concern."""

    def __init__(self, receiver: Receiver) -> None:
        self._receiver = receiver
        #: For the decisions to come, by their ids, and for the latest look, by their bands.
        self._pending: dict[Hop, dict[int, Signal]] = defaultdict(dict)
        self._seen: dict[Hop, dict[tuple[object, ...], Signal]] = defaultdict(dict)

    def add_signal(self, hop: Hop, signal: Signal) -> None:
        self._pending[hop][signal["id"]] = signal
        band = (round(signal[key] / hop.width / SAME_BAND) for key in ("offset_low", "offset_high"))
        self._seen[hop][(signal["kind"], *band)] = signal

    def forget(self, hop: Hop, before: int) -> None:
        """What ended before that sample is no part of the latest look."""
        self._seen[hop] = {k: s for k, s in self._seen[hop].items() if end_of(s) > before}

    def levels(self, hop: Hop, channel: ScanChannel) -> Levels:
        signals = self._in(hop, channel, self._seen[hop].values())
        filling = self._filling(hop, channel)
        longest = (max(group, key=lambda s: s["sample_count"]) for group in _by_band(signals))
        power = filling + sum(_power_in(hop, channel, signal) for signal in longest)
        other = filling > 0 or any(signal["kind"] == OTHER for signal in signals)
        return Levels(
            decibels_of(power), self._receiver.noise_of(hop) + _narrowing(hop, channel), other
        )

    def complete(self, hop: Hop, channel: ScanChannel, own: np.recarray) -> None:
        """Makes what decisions say of their whole band hold for one channel."""
        filling = self._filling(hop, channel)
        power, taken = np.full(len(own), filling), np.full(len(own), filling > 0)
        for group in _by_band(self._in(hop, channel, self._pending[hop].values())):
            strongest = np.zeros(len(own))
            for signal in group:
                on = during(own, signal)
                taken |= on
                strongest[on] = np.maximum(strongest[on], _power_in(hop, channel, signal))
            power += strongest
        own["empty"] = own.free & np.isfinite(own.noise_dbfs) & ~taken
        own.power_dbfs = 10 * np.log10(np.where(power > 0, power, np.nan))
        lowered = self._receiver.noise_of(hop) - self._receiver.floor_of(hop)
        own.noise_dbfs += lowered + _narrowing(hop, channel)

    def decided(self, hop: Hop, until: int) -> None:
        """The hop's decisions have reached that sample."""
        self._pending[hop] = {k: s for k, s in self._pending[hop].items() if end_of(s) > until}

    def filling_signal(self, hop: Hop, first: np.record, end: int) -> Signal | None:
        """What fills a hop, from its `first` decision to the sample `end`, if anything does."""
        # It reaches into the filter's skirts, which marks it as cut.
        skirt = min(
            1.25 * SKIRT_SHARE * (hop.high - hop.low), hop.centre + hop.width / 2 - hop.high
        )
        whole = ScanChannel(hop.centre, hop.low - skirt, hop.high + skirt)
        if not (power := decibels_of(self._filling(hop, whole))) > -math.inf:
            return None
        noise = self._receiver.noise_of(hop) + _narrowing(hop, whole)
        return dict.fromkeys(SIGNAL_FIELDS) | {
            **{key: first[key].item() for key in ("sample_start", "time", "breaks")},
            "sample_count": end - int(first["sample_start"]),
            "offset_low": whole.low - hop.centre,
            "offset_high": whole.high - hop.centre,
            "frequency": hop.centre,
            "snr_db": power - noise,
            "power_dbfs": power,
            "noise_dbfs": noise,
            "p_value": 0.0,
            "log_p": math.log(sys.float_info.min),
            "cut": True,
            "ongoing": False,
            "id": 0,
            "kind": OTHER,
            "channel": None,
            "identities": [],
        }

    def _in(self, hop: Hop, channel: ScanChannel, signals: Iterable[Signal]) -> list[Signal]:
        """A receiver's image is taken out of the samples, and so hides nothing."""
        return [
            signal
            for signal in signals
            if signal["kind"] != "image"
            and hop.touches(channel, *edges_of(signal))
            and not self._receiver.is_spur(hop, signal)
        ]

    def _filling(self, hop: Hop, channel: ScanChannel) -> float:
        """The mean square that a signal which fills the hop has in a channel, or 0."""
        if not self._receiver.is_filled(hop):
            return 0.0
        floor, noise = self._receiver.floor_of(hop), self._receiver.noise_of(hop)
        return (10 ** (floor / 10) - 10 ** (noise / 10)) * 10 ** (_narrowing(hop, channel) / 10)


def _narrowing(hop: Hop, channel: ScanChannel) -> float:
    return 10 * math.log10((channel.high - channel.low) / hop.width)


def _power_in(hop: Hop, channel: ScanChannel, signal: Signal) -> float:
    """As a mean square, if it is even across its band."""
    if signal["power_dbfs"] is None or signal["kind"] not in (OFDM, OTHER):
        return 0.0
    low, high = edges_of(signal)
    share = (min(high, channel.high) - max(low, channel.low)) / hop.heard_of(low, high)
    return float(share * 10 ** (signal["power_dbfs"] / 10))


def _by_band(signals: list[Signal]) -> list[list[Signal]]:
    """Bursts that follow each other in one band do not add up."""
    groups: list[list[Signal]] = []
    for signal in sorted(signals, key=lambda each: each["offset_low"]):
        last = groups[-1][-1] if groups else None
        widest = max(s["offset_high"] - s["offset_low"] for s in (signal, last or signal))
        if (
            last
            and min(last["offset_high"], signal["offset_high"]) - signal["offset_low"] > widest / 2
        ):
            groups[-1].append(signal)
        else:
            groups.append([signal])
    return groups
