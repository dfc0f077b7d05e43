# SPDX-License-Identifier: GPL-3.0-or-later
"""Gathers a run's decisions and signals into readings."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..base.words import printable
from ..design.config import Config
from ..evidence.placing import ScanChannel, edges_of
from ..evidence.spans import Span
from ..evidence.watch import DEAF
from ..model.decisions import OFDM, OTHER, UNNAMED, unsure_windows
from ..model.extent import Signal
from . import joining
from .occupancy import POWERS
from .readings import Look, Reading, Run, Sighting, plain_identity

# Between readings, by the clock and in a recording's own time.
READING_SECONDS, RECORDED_SECONDS = 0.5, 1.0
# A signal that goes on has so long, by the clock, to be identified before it is announced.
IDENTIFYING_SECONDS = 0.8
# A longer time with no decision on any channel is downtime, and not a scan's round.
DOWNTIME_SECONDS = 10.0
LONGEST_BURST_SECONDS = 0.02
MOST_ONGOING = 1000
KEPT_KINDS = (OFDM, OTHER)
UNHEARD = (*DEAF, "invalid")


@dataclass
class _Visit:
    """A channel's latest."""

    start: float
    end: float
    revisit: float | None = None


@dataclass
class _Tally:
    look: Look
    placed: bool = False
    #: Linear sums and their counts, by the keys of POWERS.
    powers: dict[str, list[float]] = field(default_factory=dict)


class Recorder:
    """Samples are counted at `rate`. Times and frequencies must be known."""

    def __init__(self, run: Run, rate: float, send: Callable[[Reading], Any]) -> None:
        self.run, self.rate, self._send = run, rate, send
        #: Of the windows or records so far.
        self.position = 0
        #: The latest time of which anything is known.
        self.time = 0.0
        #: Whether the samples may be misread, so that nothing counts as free.
        self.in_doubt = False
        #: The channels' names, and states that are better than one look's, by frequency.
        self.names: dict[float, str] = {}
        self.state_of: Callable[[float], str] | None = None
        self._tallies: dict[ScanChannel, _Tally] = {}
        self._visits: dict[ScanChannel, _Visit] = {}
        self._ended: list[Sighting] = []
        # By their ids: the latest news of signals that go on, and when each first came.
        self._ongoing: dict[Any, Sighting] = {}
        self._born: dict[Any, float] = {}
        self._heard_until, self._sent_at = -math.inf, time.monotonic()

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._sent_at + READING_SECONDS

    def add_signal(self, signal: Signal, vague: bool = False) -> None:
        """It is `vague` if it was heard, but not placed within the band."""
        if (kind := signal.get("kind") or OFDM) not in KEPT_KINDS:
            return
        (low, high), seconds = edges_of(signal), signal["sample_count"] / self.rate
        sighting = Sighting(
            *(kind, low, max(high, low + 1), signal["time"], signal["time"] + seconds),
            standard=signal.get("standard") and printable(signal["standard"]),
            spacing=signal.get("subcarrier_spacing"),
            cut=bool(vague or signal.get("cut")),
            burst=seconds < LONGEST_BURST_SECONDS,
            channel=signal.get("channel") and printable(signal["channel"]),
            identities=list(map(plain_identity, signal.get("identities") or ())),
        )
        for key in ("snr_db", "power_dbfs", "power_dbm"):
            setattr(sighting, key, signal.get(key) and round(signal[key], 2))
        sighting.cut &= not any(map(joining.gives_band, sighting.identities))
        number = signal.get("id")
        if number and signal.get("ongoing"):
            self._born.setdefault(number, time.monotonic())
            self._ongoing[number] = sighting
            if len(self._born) > MOST_ONGOING:  # One that is joined to another never ends.
                del self._born[next(iter(self._born))]
        else:
            self._ongoing.pop(number, None)
            self._born.pop(number, None)
            self._ended.append(sighting)

    def add_span(self, span: Span, start: float, channel: ScanChannel) -> None:
        """Without a map, all that is known of a signal's band is its channel's."""
        end = start + (span.end - span.start) / self.rate
        sighting = Sighting(OFDM, channel.low, channel.high, start, end, span.standard or None)
        self._ended.append(replace(sighting, cut=True))

    def add_decisions(self, channel: ScanChannel, decisions: np.ndarray) -> None:
        """One channel's, in order."""
        decisions = decisions.view(np.ndarray)
        starts, seconds = decisions["time"], decisions["sample_count"] / self.rate
        unheard = np.isin(decisions["status"], UNHEARD)
        edges = np.abs(np.diff(starts) - seconds[:-1]) > seconds[1:] / 2
        edges |= unheard[1:] != unheard[:-1]
        if not self.run.live:
            edges |= np.diff(starts // RECORDED_SECONDS) != 0
        cuts = [0, *map(int, np.flatnonzero(edges) + 1), len(decisions)]
        for first, end in itertools.pairwise(cuts if len(decisions) else ()):
            start = float(starts[first])
            earlier = None if self.run.live else next(iter(self._tallies.values()), None)
            if earlier and abs(start - earlier.look.start) >= RECORDED_SECONDS:
                self.send(until=start)
            if unheard[first]:
                self._visits.pop(channel, None)
            else:
                self._count(channel, decisions[first:end], seconds[first:end])
            self.position += end - first

    def interrupt(self) -> None:
        """Nothing is watched from now until the next decision."""
        self._visits.clear()

    def send(
        self, state: str | None = None, fault: str | None = None, until: float = math.inf
    ) -> None:
        """Signals come ahead of their decisions, so those that begin after `until` wait."""
        young = time.monotonic() - IDENTIFYING_SECONDS
        for key, s in self._ongoing.items():
            s.tentative = not s.identities and self._born.get(key, young) > young
        every = [*self._ended, *map(replace, self._ongoing.values())]
        self._ended = [s for s in self._ended if s.start > until]
        self._ongoing = {
            key: s for key, s in self._ongoing.items() if s.start > until or s.tentative
        }
        sightings = _merged([s for s in every if s.start <= until])
        looks = [self._finish(tally) for tally in self._tallies.values()]
        self._tallies, self._sent_at = {}, time.monotonic()
        ends = [each.end for each in looks] or [each.end for each in sightings]
        self.time = time.time() if self.run.live else max([self.time, *ends])
        reading = Reading(self.run, self.time, self.position, looks, sightings, state, fault)
        reading.check()
        self._send(reading)

    def _count(self, channel: ScanChannel, decisions: np.ndarray, seconds: np.ndarray) -> None:
        start = float(decisions["time"][0])
        end = float(decisions["time"][-1] + seconds[-1])
        if abs(start - self._heard_until) > DOWNTIME_SECONDS + end - start:
            if self._tallies:
                self.send(until=start)
            self.interrupt()
        self._heard_until = end
        visit = self._visits.get(channel)
        since = min(visit.end, start) if visit else start
        if channel not in self._tallies:
            low, high = math.floor(channel.low), math.ceil(channel.high)
            self._tallies[channel] = _Tally(Look(channel.frequency, low, high, start, end, since))
        tally = self._tallies[channel]
        look = tally.look
        if not visit or abs(start - visit.end) > seconds[0] / 2:
            scans = visit and len(self._visits) > 1 and start > visit.start
            visit = _Visit(start, end, start - visit.start if visit and scans else None)
            look.visits += 1
            look.revisits += visit.revisit is not None
        visit.end, self._visits[channel] = end, visit
        look.start, look.end = min(look.start, start), max(look.end, end)
        look.revisit = visit.revisit
        _add_windows(tally, decisions, seconds, OTHER in self.run.seeks)

    def _finish(self, tally: _Tally) -> Look:
        look = tally.look
        for key, (total, count) in tally.powers.items():
            setattr(look, key, round(10 * math.log10(total / count), 2) if total else None)
        if self.in_doubt:
            look.free = 0.0
        if self.state_of:
            look.state = self.state_of(look.frequency)
        elif tally.placed or look.ofdm > look.heard / 2:
            look.state = OFDM
        elif look.other:
            look.state = OTHER
        elif look.ofdm + look.free > 0.99 * look.heard:
            look.state = "free"
        look.name = self.names.get(look.frequency)
        return look


def _add_windows(tally: _Tally, decisions: np.ndarray, seconds: np.ndarray, searched: bool) -> None:
    """Unless the band is `searched` for other signals, free means only that it holds no OFDM."""
    keys, look = decisions.dtype.names or (), tally.look
    placed, free = ~np.isnan(decisions["snr_db"]), decisions["free"]
    ofdm = (decisions["occupied"] & ~unsure_windows(decisions)) | placed
    if "evidence_windows" in keys:
        ofdm |= (decisions["evidence_windows"] > 1) & ~free
    other = ~(ofdm | decisions["empty"]) & np.isfinite(decisions["power_dbfs"])
    empty = decisions["empty"] if searched else free & ~other
    look.heard += float(seconds.sum())
    look.ofdm += float(seconds[ofdm].sum())
    look.other += float(seconds[other].sum())
    look.free += float(seconds[empty & ~ofdm].sum())
    tally.placed |= bool(placed.any())
    for key in POWERS:
        if len(levels := decisions[key][np.isfinite(decisions[key])]):
            sums = tally.powers.setdefault(key, [0.0, 0])
            sums[0] += float((10 ** (levels / 10)).sum())
            sums[1] += len(levels)


def _merged(sightings: list[Sighting]) -> list[Sighting]:
    """A flood of packets in one band becomes one sighting, with the strongest's values."""
    groups: dict[Any, list[Sighting]] = {}
    for new in sightings:
        names = frozenset(joining.names_in(new.identities))
        group = groups.setdefault((new.kind, new.standard, new.tentative, new.burst, names), [])
        for index, old in enumerate(group):
            if joining.shared_band(vars(old), new)[1] >= joining.LEAST_OVERLAP:
                best = max(old, new, key=lambda each: (not each.cut, each.snr_db or 0))
                best.start, best.end = min(old.start, new.start), max(old.end, new.end)
                group[index] = best
                break
        else:
            group.append(new)
    return sorted(itertools.chain(*groups.values()), key=lambda each: each.start)


def sought_by(config: Config) -> list[str]:
    families = {joining.family_of(OFDM, name) for name in config.signal_names}
    return sorted(families) + [UNNAMED] * bool(config.plan.map) + [OTHER] * config.measures_power
