# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns decisions about all that a radio hears into decisions about each channel in view."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.decisions import UNEXPLAINED, UNEXPLAINED_EDGES, unsure_windows
from ..model.extent import Signal, offsets_of, span_of

#: The status of a window whose signal is too faint to say which channel it is in.
UNPLACED = "unplaced"
# A signal is in a channel if it fills this share of it, or if half of it lies there and all of it
# is in view. So a neighbour's edge or alias, which the band's edge cuts, is not.
FILLED_SHARE = 0.25
# An edge this near the band's, as a share of the band, is the band's.
EDGE_SHARE = 0.02
# Anything touches a channel that it shares this much of, or half of its own band with. What the
# band's edge cuts may be a neighbour's alias, and needs the second share.
TOUCHED_SHARE, TOUCHED_IF_CUT = 0.02, 0.06
#: What a decision says of its strongest signal: from the vote, and from the map.
VOTE_FIELDS = ("statistic", "p_value", "log_p", "timing", "carrier_offset")
MAP_FIELDS = ("offset_low", "offset_high", "snr_db")


@dataclass(frozen=True)
class ScanChannel:
    """`low` and `high` bound the part of it that is judged, in Hz."""

    frequency: float
    low: float
    high: float
    #: All of it, which the radio may not hear.
    width: float = 0


@dataclass(frozen=True)
class Hop:
    """One tuning. The sensor hears `width` Hz around `centre`, and is trusted from low to high."""

    centre: float
    width: float
    low: float
    high: float
    channels: tuple[ScanChannel, ...]
    #: Whether the sensor also hears what lies beside the channels.
    shared: bool = False

    def reaches_edges(self, low: Any, high: Any) -> tuple[Any, Any]:
        reach = (0.5 - EDGE_SHARE) * self.width
        return low <= self.centre - reach, high >= self.centre + reach

    def is_vague(self, signal: Any) -> bool:
        """Whether the map has only heard it, and so gave it the whole band."""
        return all(self.reaches_edges(*edges_of(signal))) and not signal["cut"]

    def holds(self, channel: ScanChannel, low: Any, high: Any) -> Any:
        overlap = np.minimum(high, channel.high) - np.maximum(low, channel.low)
        whole = ~np.logical_or(*self.reaches_edges(low, high))
        fills = overlap >= FILLED_SHARE * (channel.high - channel.low)
        return fills | (whole & (overlap >= (high - low) / 2))

    def heard_of(self, low: float, high: float) -> float:
        """The Hz of a band that its power was measured in. An identity's may reach beyond."""
        heard = min(high, self.centre + self.width / 2) - max(low, self.centre - self.width / 2)
        return heard if heard > 0 else high - low

    def touches(self, channel: ScanChannel, low: Any, high: Any) -> Any:
        overlap = np.minimum(high, channel.high) - np.maximum(low, channel.low)
        width = channel.high - channel.low
        cut = np.logical_or(*self.reaches_edges(low, high)) & (width < self.width)
        least = np.minimum(TOUCHED_SHARE * width, (high - low) / 2)
        return overlap >= np.where(cut, TOUCHED_IF_CUT * width, least)


def hop_at(hops: Sequence[Hop], centre: float) -> Hop:
    """The nearest of some that are in order of frequency."""
    after = bisect.bisect(hops, centre, key=lambda hop: hop.centre)
    return min(hops[max(after - 1, 0) : after + 1], key=lambda hop: abs(hop.centre - centre))


def tuning_of(signal: Signal) -> float:
    return float(signal["frequency"] - (signal["offset_low"] + signal["offset_high"]) / 2)


def edges_of(signal: Any) -> tuple[float, float]:
    """In Hz: on the air if the frequency is known, and otherwise from the input's centre."""
    if signal["frequency"] is None:
        return offsets_of(signal)
    half = (signal["offset_high"] - signal["offset_low"]) / 2
    return signal["frequency"] - half, signal["frequency"] + half


class Placer:
    """Signals must be added no later than the decisions that they concern."""

    def __init__(self, config: Any) -> None:
        self._search = config.search
        self._name_type = np.array([*config.names, *config.signal_names]).dtype
        self._signals: list[Any] = []

    def add_signals(self, signals: np.recarray) -> None:
        self._signals += list(signals)

    def split(self, hop: Hop, decisions: np.recarray, alone: bool) -> list[np.recarray]:
        """The decisions of one visit, for each of its channels.

        A vague signal is the channel's only if that is known to be `alone` in view.
        """
        start, end = span_of(decisions[0])[0], span_of(decisions[-1])[1]
        during = sorted((s for s in self._signals if span_of(s)[0] < end), key=lambda s: s.snr_db)
        during = [signal for signal in during if span_of(signal)[1] > start]
        self._signals = [signal for signal in self._signals if span_of(signal)[1] > end]
        keys = decisions.dtype.names or ()
        types = [(k, self._name_type if k == "standard" else decisions.dtype[k]) for k in keys]
        vague = [] if alone else [signal for signal in during if hop.is_vague(signal)]
        placed = [signal for signal in during if alone or not hop.is_vague(signal)]
        return [self._place(hop, c, decisions.astype(types), placed, vague) for c in hop.channels]

    def _place(
        self, hop: Hop, channel: ScanChannel, own: np.ndarray, placed: list[Any], vague: list[Any]
    ) -> np.recarray:
        """A decision names only its window's strongest signal. The others may be this channel's."""
        low, high = hop.centre + own["offset_low"], hop.centre + own["offset_high"]
        own["frequency"] = channel.frequency
        own["offset_low"], own["offset_high"] = low - channel.frequency, high - channel.frequency
        lowest, highest = (hop.centre + own[key] for key in UNEXPLAINED_EDGES)
        for key in UNEXPLAINED_EDGES:
            own[key] += hop.centre - channel.frequency
        refused_here = hop.touches(channel, lowest, highest)
        if hop.shared:
            self._clear(own, ~np.isnan(lowest) & ~refused_here)
        voted = hop.holds(channel, low, high)
        unplaced = np.zeros(len(own), bool)
        for signal in vague:
            unplaced |= during(own, signal)
        voted &= ~(unplaced & np.logical_and(*hop.reaches_edges(low, high)))
        elsewhere = ~np.isnan(own["snr_db"]) & ~voted
        if not elsewhere.any():
            return own.view(np.recarray)
        for key in (*VOTE_FIELDS, *MAP_FIELDS):
            own[key][elsewhere] = np.nan
        for part in ("start", "count"):
            own[f"busy_{part}"][elsewhere] = own[f"sample_{part}"][elsewhere]
        for signal in placed:
            edges = edges_of(signal)
            if hop.holds(channel, *edges):
                on = elsewhere & during(own, signal)
                own["offset_low"][on], own["offset_high"][on] = np.subtract(
                    edges, channel.frequency
                )
                for key in ("standard", "snr_db", "p_value", "log_p"):
                    own[key][on] = signal[key]
            elif hop.touches(channel, *edges):  # it is a neighbour's, but is in the way
                refused_here |= during(own, signal)
        empty = elsewhere & np.isnan(own["snr_db"])
        own["status"][empty & refused_here] = UNEXPLAINED
        own["status"][empty & unplaced] = UNPLACED
        own["occupied"][empty] = False
        own["free"][empty] = own["status"][empty] == "ok"
        if self._search:
            own["standard"][empty] = ""
        return own.view(np.recarray)

    def _clear(self, own: np.ndarray, beside: np.ndarray) -> None:
        """Frees the windows whose doubt, or vote, is about a candidate `beside` the channel."""
        doubted = beside & (unsure_windows(own) | (own["status"] == UNEXPLAINED))
        own["status"][doubted], own["occupied"][doubted] = "ok", False
        own["free"][doubted] = np.isnan(own["snr_db"][doubted])
        for key in VOTE_FIELDS:
            own[key][doubted] = np.nan
        for key in UNEXPLAINED_EDGES:
            own[key][beside] = np.nan
        if self._search:
            own["standard"][doubted] = ""


def during(decisions: np.ndarray, signal: Any) -> np.ndarray:
    (starts, ends), (start, end) = span_of(decisions), span_of(signal)
    return (starts < end) & (ends > start)
