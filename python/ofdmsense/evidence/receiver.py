# SPDX-License-Identifier: GPL-3.0-or-later
"""What a scan learns of its receiver by comparing hops: its noise, and its spurs."""

from __future__ import annotations

import math
import statistics
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..model.decisions import OFDM, OTHER, as_dicts
from ..model.extent import Signal
from .placing import Hop, hop_at, tuning_of

# A floor so many dB over the quietest of its neighbours' is a signal that fills the hop. The
# neighbours are so many hops on each side, within this share of its frequency.
FILLING_DB, NEIGHBOURS, NEAR_SHARE = 2.5, 8, 0.3
# A signal so many dB over a hop's whole noise may have turned an automatic gain down.
LOUD_DB = 10
# A spur is no wider than this share of the band, and keeps its place to the second.
SPUR_WIDTH, SPUR_DRIFT = 1 / 40, 1 / 400
# It keeps its power to so many dB, in this share of the latest hops where it could show.
SPUR_SPREAD_DB, SPUR_SHARE, SPUR_HOPS = 3, 0.8, 24
MOST_CARRIERS = 64
# A scan's first results wait for this many hops, but for no more seconds than the second.
FIRST_HOPS, LONGEST_WAIT = 3, 4

Batch = tuple[np.recarray, np.recarray]


@dataclass
class Visit:
    """The latest to a hop. Signals are by their ids."""

    breaks: int
    noise_dbfs: float = math.nan
    #: The narrow signals that are not OFDM, and the rest.
    carriers: dict[int, Signal] = field(default_factory=dict)
    wide: dict[int, Signal] = field(default_factory=dict)


class Receiver:
    """Batches may be added again, in the same order."""

    def __init__(self, hops: Sequence[Hop]) -> None:
        self._hops = sorted(hops, key=lambda hop: hop.centre)
        self._places = {hop: index for index, hop in enumerate(self._hops)}
        self._visits: dict[Hop, Visit] = {}
        self._latest: deque[Hop] = deque(maxlen=SPUR_HOPS)
        self._spurs: dict[Hop, list[Signal]] = {}

    @property
    def spur_offsets(self) -> list[float]:
        """In Hz from the tuning."""
        offsets: list[float] = []
        for hop, spurs in self._spurs.items():
            for offset in map(_middle, spurs):
                if all(abs(offset - each) > 2 * SPUR_DRIFT * hop.width for each in offsets):
                    offsets.append(offset)
        return sorted(offsets)

    def add(self, decisions: np.recarray, signals: np.recarray) -> set[Hop]:
        """Returns the hops whose verdicts may have changed."""
        fresh = set()
        for signal in as_dicts(signals[np.isin(signals.kind, (OFDM, OTHER))]):
            hop = hop_at(self._hops, tuning_of(signal))
            visit = self._visit(hop, signal["breaks"])
            narrow = signal["kind"] == OTHER and _width(signal) <= SPUR_WIDTH * hop.width
            known = visit.carriers if narrow else visit.wide
            if narrow and signal["id"] not in known:
                fresh.add(hop)
            known[signal["id"]] = signal
            if len(known) > MOST_CARRIERS:
                del known[min(known, key=lambda key: known[key]["sample_count"])]
        for frequency in np.unique(decisions.frequency):
            own = decisions[decisions.frequency == frequency]
            hop = hop_at(self._hops, frequency)
            visit = self._visit(hop, own["breaks"][-1])
            if len(noise := own["noise_dbfs"][np.isfinite(own["noise_dbfs"])]):
                if not abs(noise[-1] - visit.noise_dbfs) < 0.2:
                    fresh.add(hop)
                visit.noise_dbfs = float(noise[-1])
        if not (fresh and self._hops[1:]):
            return fresh
        self._find_spurs()
        return {*self._latest, *(near for hop in fresh for near in self._neighbours(hop))}

    def floor_of(self, hop: Hop) -> float:
        """What looks like its noise, in dBFS over its whole band."""
        return self._visits[hop].noise_dbfs if hop in self._visits else math.nan

    def noise_of(self, hop: Hop) -> float:
        """Its floor, or its neighbours' if a signal fills it."""
        if math.isnan(floor := self.floor_of(hop)):
            return floor
        heard = [h for h in self._neighbours(hop) if not math.isnan(self.floor_of(h))]
        quiet = [h for h in heard if h is not hop and not self._is_loud(h)]
        least = min(map(self.floor_of, quiet), default=floor)
        # Where OFDM fills a hop, its echoes and aliases pass for noise.
        return least if floor > least + FILLING_DB * (not self._holds_wide_ofdm(hop)) else floor

    def is_filled(self, hop: Hop) -> bool:
        """By something that is not OFDM."""
        return self.noise_of(hop) < self.floor_of(hop) and not self._holds_wide_ofdm(hop)

    def is_spur(self, hop: Hop, signal: Signal) -> bool:
        spurs = self._spurs.get(hop, ())
        return signal["kind"] == OTHER and any(_is_same(hop, spur, signal) for spur in spurs)

    def _visit(self, hop: Hop, breaks: int) -> Visit:
        known = self._visits.get(hop)
        if known is None or breaks > known.breaks:
            self._visits[hop] = Visit(breaks, known.noise_dbfs if known else math.nan)
            if hop in self._latest:
                self._latest.remove(hop)
            self._latest.append(hop)
        return self._visits[hop]

    def _neighbours(self, hop: Hop) -> list[Hop]:
        """With the hop itself."""
        place = self._places[hop]
        near = self._hops[max(place - NEIGHBOURS, 0) : place + NEIGHBOURS + 1]
        reach = max(NEAR_SHARE * hop.centre, 2 * hop.width)
        return [each for each in near if abs(each.centre - hop.centre) <= reach]

    def _holds_wide_ofdm(self, hop: Hop) -> bool:
        wide = self._visits[hop].wide.values()
        return any(s["kind"] == OFDM and _width(s) > hop.width / 2 for s in wide)

    def _is_loud(self, hop: Hop) -> bool:
        visit = self._visits[hop]
        signals = [*visit.wide.values(), *visit.carriers.values()]
        return any(
            (s["power_dbfs"] or -math.inf) > visit.noise_dbfs + LOUD_DB and not self.is_spur(hop, s)
            for s in signals
        )

    def _find_spurs(self) -> None:
        heard = [
            hop
            for hop in self._latest
            if not (math.isnan(self.floor_of(hop)) or self.is_filled(hop))
            or self._visits[hop].carriers
        ]
        for hop in self._latest:
            carriers = self._visits[hop].carriers.values()
            self._spurs[hop] = [c for c in carriers if self._moves_with_tuning(c, heard)]

    def _moves_with_tuning(self, carrier: Signal, hops: Iterable[Hop]) -> bool:
        """A transmitter shows in overlapping hops too, but at another offset."""
        powers, missed = [], 0
        for hop in hops:
            visit, middle = self._visits[hop], _middle(carrier)
            if same := next(
                (s for s in visit.carriers.values() if _is_same(hop, carrier, s)), None
            ):
                powers.append(same["power_dbfs"])
            else:
                missed += not any(
                    s["offset_low"] < middle < s["offset_high"] for s in visit.wide.values()
                )
            if missed > (1 - SPUR_SHARE) * SPUR_HOPS:
                return False
        return (
            len(powers) >= max(2, SPUR_SHARE * (len(powers) + missed))
            and abs(statistics.median(powers) - carrier["power_dbfs"]) < SPUR_SPREAD_DB
        )


class FirstHops:
    """Holds a scan's first batches back, until its hops can be compared."""

    def __init__(self, receiver: Receiver, hops: int, rate: float) -> None:
        self._receiver, self._longest = receiver, LONGEST_WAIT * rate
        self._wanted = min(hops, FIRST_HOPS) if hops > 1 else 0
        self._heard: set[float] = set()
        self._held: list[Batch] = []
        self._samples = 0

    def add(self, decisions: np.recarray, signals: np.recarray) -> list[Batch]:
        """Returns those that need wait no longer."""
        if not self._wanted:
            return [(decisions, signals)]
        self._held += [(decisions, signals)] * bool(len(decisions) or len(signals))
        self._receiver.add(decisions, signals)
        self._heard.update(decisions.frequency.tolist())
        self._samples += int(decisions.sample_count.sum())
        waits = len(self._heard) < self._wanted and self._samples < self._longest
        return [] if waits else self.release()

    def release(self) -> list[Batch]:
        held, self._held, self._wanted = self._held, [], 0
        return held


def _width(signal: Signal) -> float:
    return float(signal["offset_high"] - signal["offset_low"])


def _middle(signal: Signal) -> float:
    return float(signal["offset_high"] + signal["offset_low"]) / 2


def _is_same(hop: Hop, one: Signal, other: Signal) -> bool:
    return (
        _width(other) <= SPUR_WIDTH * hop.width
        and abs(_middle(one) - _middle(other)) <= max(SPUR_DRIFT * hop.width, _width(one) / 4)
        and abs(one["power_dbfs"] - other["power_dbfs"]) < 2 * SPUR_SPREAD_DB
    )
