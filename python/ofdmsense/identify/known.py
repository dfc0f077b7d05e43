# SPDX-License-Identifier: GPL-3.0-or-later
"""A carrier that has been identified, and the one signal that the map's parts of it amount to."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping

from ..evidence.inventory import same_lengths
from ..model.decisions import OFDM
from ..model.extent import Signal, end_of, offsets_of, overlap_of
from ..model.identities import key_of, merged
from ..model.standards import Standard
from .carrier import Carrier

# Two signals whose subcarriers are off tune by the same fraction, to within this, may be one.
SAME_CFO = 0.05
# Of a carrier's width: a signal that reaches so far beyond it on one side alone has another in it.
BEYOND_SHARE, LEVEL_SHARE = 0.5, 0.15


class Known:
    """`piece` is the record of the piece that it was found in. `band` is the usable width."""

    def __init__(self, carrier: Carrier, piece: Signal, id_: int, rate: float, band: float) -> None:
        self.carrier, self.id, self._rate, self._band = carrier, id_, rate, band
        #: Whether a search of the band, rather than the map, says that it goes on.
        self.searched = not piece["id"]
        #: The map's signals that are parts of it and go on.
        self.live: set[int] = set()
        #: The sample at which it was last read, and the first that can be its own.
        self.checked, self.floor = piece["sample_start"], 0
        #: The samples in which it is known to be on.
        self.start, self.end = piece["sample_start"], end_of(piece)
        self.source = piece
        self._first: Signal | None = None
        self._largest: Signal | None = None
        self._end = 0

    @property
    def edges(self) -> tuple[float, float]:
        offset, width = self.carrier.offset, self.carrier.width
        low, high = offsets_of(self.source)
        offset, width = (low + high) / 2 if offset is None else offset, width or high - low
        return offset - width / 2, offset + width / 2

    def is_at(self, carrier: Carrier) -> bool:
        """Whether a new finding is of the same system in the same place."""
        own = self.carrier
        if own.identities[0]["system"] != carrier.identities[0]["system"]:
            return False
        return carrier.offset is None or self.edges[0] < carrier.offset < self.edges[1]

    def is_replaced_by(self, carrier: Carrier) -> bool:
        keys = set(map(key_of, self.carrier.identities))
        complete = self.carrier.complete and carrier.complete
        return complete and keys.isdisjoint(map(key_of, carrier.identities))

    def refresh(self, carrier: Carrier) -> None:
        """The best look gives the band. Any other, perhaps of another system, adds identities."""
        best, other = carrier, self.carrier
        same = other.identities[0]["system"] == best.identities[0]["system"]
        if not same or (other.whole, other.complete) > (best.whole, best.complete):
            best, other = other, best
        identities = merged(self.carrier.identities, carrier.identities)
        system = best.identities[0]["system"]
        identities.sort(key=lambda each: each["system"] != system)
        self.carrier = dataclasses.replace(best, identities=identities)

    def holds(self, signal: Signal) -> bool:
        """Whether a signal lies in its band, or it in the signal's, while it is on."""
        own, its = self.edges, offsets_of(signal)
        # The signal in which it was found may be another's, into which its centre has folded.
        if signal["id"] in self.live or (
            signal["id"] == self.source["id"] and overlap_of(own, its) > 0
        ):
            return True
        if not self._is_during(signal):
            return False
        if signal["kind"] != OFDM:  # Blocks that were too faint for their prefixes to show.
            wider = max(own[1] - own[0], its[1] - its[0])
            return self.searched and overlap_of(own, its) > 0.7 * wider
        narrower = min(min(own[1], self._band / 2) - max(own[0], -self._band / 2), its[1] - its[0])
        return same_lengths(self.source, signal) and overlap_of(own, its) > abs(narrower) / 2

    def folds_into(self, signal: Signal) -> bool:
        """Whether a signal is the part of it that lies beyond one edge, and shows at the other."""
        main, (low, high), its = self._largest or self.source, self.edges, offsets_of(signal)
        if signal["kind"] != OFDM or not (self._is_during(signal) and same_lengths(main, signal)):
            return False
        turn = -math.copysign(self._rate, low + high)
        if overlap_of((low + turn, high + turn), its) < 0.7 * (its[1] - its[0]):
            return False
        if None in (signal["carrier_offset"], signal["snr_db"], main["snr_db"]):
            return False
        cfo = ((low + high) / 2 + turn) / signal["subcarrier_spacing"] - signal["carrier_offset"]
        return abs(math.remainder(cfo, 1)) < SAME_CFO and signal["snr_db"] < main["snr_db"] + 3

    def is_on(self, sample: int) -> bool:
        """Whether it has not ended by then."""
        return self.searched or bool(self.live) or sample < self.end

    def _is_during(self, signal: Signal) -> bool:
        return end_of(signal) > self.start and self.is_on(signal["sample_start"])

    def shares_the_band_of(self, other: Known) -> bool:
        (low, high), (other_low, other_high) = self.edges, other.edges
        return overlap_of(self.edges, other.edges) > 0.9 * min(high - low, other_high - other_low)

    def add(self, signal: Signal) -> None:
        def area(each: Signal) -> float:
            return float(each["sample_count"] * overlap_of(self.edges, offsets_of(each)))

        if signal["kind"] != OFDM:
            return
        (self.live.add if signal["ongoing"] else self.live.discard)(signal["id"])
        largest, first = self._largest, self._first
        if not largest or largest["id"] == signal["id"] or area(signal) > area(largest):
            self._largest = signal
        if not first or signal["sample_start"] <= first["sample_start"]:
            self._first = signal
        self._end = max(self._end, end_of(signal))
        self.start, self.end = min(self.start, signal["sample_start"]), max(self.end, self._end)

    def as_signal(self, presets: Mapping[str, Standard], until: int | None = None) -> Signal:
        """With `until`, it has ended there."""
        main, first = self._largest or self.source, self._first or self.source
        by_search = not self.source["id"]
        if by_search and self.source["sample_start"] < first["sample_start"]:
            first = self.source
        start = max(first["sample_start"], self.floor)
        end = until or (self._end if self._largest and not by_search else self.end)
        moved, (low, high) = start - first["sample_start"], self._corrected_edges(main)
        shift = (low + high - sum(offsets_of(main))) / 2
        name = self.carrier.standard or main["standard"]
        log_p = min(main["log_p"], *(each.get("log_p") or 0 for each in self.carrier.identities))
        signal: Signal = main | {
            "sample_start": start,
            "sample_count": max(end - start, 1),
            "offset_low": low,
            "offset_high": high,
            "frequency": None if main["frequency"] is None else main["frequency"] + shift,
            "standard": name,
            "p_value": math.exp(log_p),
            "log_p": log_p,
            "time": None if first["time"] is None else first["time"] + moved / self._rate,
            "ongoing": until is None and (self.searched or bool(self.live)),
            "id": self.id,
            "timing": None if moved else first["timing"],
            "carrier_offset": first["carrier_offset"],
            "identities": self.carrier.identities,
        }
        if self.carrier.whole and self.carrier.width and (low, high) == self.edges:
            signal["cut"] = False
        signal["cut"] |= max(-low, high) > self._band / 2 and (low, high) != offsets_of(main)
        if name != main["standard"] and (preset := presets.get(name)):
            signal["prefix"] = min(preset.prefixes) / preset.rate
            signal["subcarrier_spacing"] = preset.rate / preset.fft
        return signal

    def _corrected_edges(self, main: Signal) -> tuple[float, float]:
        (low, high), (seen_low, seen_high) = self.edges, offsets_of(main)
        if self.carrier.offset is None and self.carrier.width is None:
            return seen_low, seen_high
        beyond = sorted(((low - seen_low) / (high - low), (seen_high - high) / (high - low)))
        lopsided = (
            beyond[1] > BEYOND_SHARE and beyond[0] < LEVEL_SHARE and (main["snr_db"] or 0) > 0
        )
        if self._largest and (lopsided or not self.carrier.whole):
            return min(low, seen_low), max(high, seen_high)
        return low, high
