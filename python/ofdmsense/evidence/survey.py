# SPDX-License-Identifier: GPL-3.0-or-later
"""What a radio's decisions and signals amount to, by channel and by transmitter."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..model.decisions import as_dicts
from .inventory import ALIAS_REACH, Inventory, Signal, Transmitter, in_view
from .placing import Hop, Placer, edges_of
from .watch import DEAF, Change, Watch

#: Every channel's state while the radio is away.
LOST = "lost"


@dataclass
class News:
    """What one batch brought."""

    #: Each channel's own, visit by visit.
    decisions: list[np.recarray] = field(default_factory=list)
    #: With their channels' frequencies.
    changes: list[tuple[float, Change]] = field(default_factory=list)
    #: Those that have ended, as one hop saw them, and those that go on.
    signals: list[Signal] = field(default_factory=list)
    ongoing: list[Signal] = field(default_factory=list)
    #: Those that this pass has left behind, joined across its hops.
    transmitters: list[Transmitter] = field(default_factory=list)
    #: Whether the stream has ended.
    last: bool = False


class Survey:
    """A look at a channel is `windows` decisions. Samples are counted at `rate`.

    With several hops, a visit's windows beyond one look only gave a search time to finish.
    """

    def __init__(self, config: Any, hops: Sequence[Hop], windows: int, rate: float) -> None:
        self.hops, self.channel_of = hops, config.channel_of
        count = sum(len(hop.channels) for hop in hops)
        self.watches = {
            channel.frequency: Watch(config, windows, count, hop.shared, causes=True)
            for hop in hops
            for channel in hop.channels
        }
        self.inventory = Inventory(rate)
        self.sensed_samples = self.visits = 0
        #: For each hop, the samples that the receiver heard, and in how many unbroken parts.
        self.heard: Counter[Hop] = Counter()
        self.parts: Counter[Hop] = Counter()
        #: The hops in which a signal has been placed, and those whose edge has cut one.
        self.crowded: set[Hop] = set()
        self.edged: set[Hop] = set()
        self._by_frequency = sorted(hops, key=lambda hop: hop.centre)
        self._centres = np.array([hop.centre for hop in self._by_frequency])
        self._placer, self._this_pass = Placer(config), Inventory(rate)
        self._windows = windows
        self._hop: Hop | None = None
        self._room, self._breaks = 0, -1
        self._waiting: list[tuple[Hop, Signal]] = []
        # A signal may end after its visit has, while it is identified. These are the breaks whose
        # signals go on, and each visit that waits for them, with how far the pass has left behind.
        self._unfinished: set[int] = set()
        self._left: list[tuple[float, float]] = []

    @property
    def found(self) -> list[float]:
        """The channels that have held OFDM."""
        return [frequency for frequency, watch in self.watches.items() if watch.sighting]

    def add(self, decisions: np.recarray, signals: np.recarray) -> News:
        news = News()
        self._placer.add_signals(signals)
        goes_on = {(int(s.breaks), int(s.id)): bool(s.ongoing) for s in signals}
        self._unfinished -= {breaks for breaks, _ in goes_on}
        self._unfinished |= {breaks for (breaks, _), ongoing in goes_on.items() if ongoing}
        for signal in as_dicts(signals):
            hop = self._hop_at(
                signal["frequency"] - (signal["offset_low"] + signal["offset_high"]) / 2
            )
            if not hop.is_vague(signal):
                self.crowded.add(hop)
            if signal["cut"]:
                self.edged.add(hop)
            if signal.get("identities"):
                self._note_identity(hop, signal)
            if in_view(hop, signal) and signal["ongoing"]:
                news.ongoing.append(signal)
            elif in_view(hop, signal):
                news.signals.append(signal)
                self.inventory.add(hop, signal)
                self._waiting.append((hop, signal))
        edges = [0, *(np.flatnonzero(np.diff(decisions.frequency)) + 1), len(decisions)]
        for start, end in itertools.pairwise(edges if len(decisions) else ()):
            self._visit(decisions[start:end].view(np.recarray), news)
        self._take_in_signals(news)
        return news

    def finish(self, lost_at: float | None = None) -> News:
        """Ends the visit. After a fault, nothing is known of any channel from `lost_at`."""
        news = News(last=True)
        self._unfinished.clear()
        self._leave(None, news)
        for frequency, watch in self.watches.items():
            watch.evidence.finish()
            if lost_at is not None and watch.state:
                news.changes += [(frequency, change) for change in watch.doubt(LOST, lost_at)]
        return news

    def _hop_at(self, centre: float) -> Hop:
        return self._by_frequency[int(np.abs(self._centres - centre).argmin())]

    def _visit(self, decisions: np.recarray, news: News) -> None:
        hop = self._hop_at(decisions.frequency[0])
        if hop is not self._hop:
            self._leave(hop, news)
            self._room = self._windows
            self.visits += 1
        self.heard[hop] += int(decisions.sample_count[~np.isin(decisions.status, DEAF)].sum())
        self.parts[hop] += int(np.count_nonzero(np.diff(decisions.breaks, prepend=self._breaks)))
        self._breaks = decisions.breaks[-1]
        if self.hops[1:]:
            decisions = decisions[: self._room].view(np.recarray)
            self._room -= len(decisions)
        if not len(decisions):
            return
        self.sensed_samples += int(decisions.sample_count.sum())
        split = self._placer.split(hop, decisions, self._is_alone(hop))
        for channel, own in zip(hop.channels, split, strict=True):
            news.decisions.append(own)
            news.changes += [
                (channel.frequency, c) for c in self.watches[channel.frequency].add(own)
            ]

    def _is_alone(self, hop: Hop) -> bool:
        """Whether all that can be heard in a hop is its one channel's.

        A neighbour whose edge showed here could not have read free in a hop of its own.
        """
        if not hop.shared or hop.channels[1:]:
            return not hop.shared
        index = int(np.searchsorted(self._centres, hop.centre))
        beside = [
            *self._by_frequency[index - 1 : index],
            *self._by_frequency[index + 1 : index + 2],
        ]
        return len(beside) == 2 and all(
            hop.width / 2 < abs(other.centre - hop.centre) < hop.width
            and all(self.watches[channel.frequency].state == "free" for channel in other.channels)
            for other in beside
        )

    def _leave(self, following: Hop | None, news: News) -> None:
        for channel in self._hop.channels if self._hop else ():
            watch = self.watches[channel.frequency]
            news.changes += [(channel.frequency, change) for change in watch.end_look()]
        rising = self._hop and following and following.centre > self._hop.centre
        # An alias must wait for the hops that show its source, one band further up.
        reach = math.inf
        if following and rising:
            reach = following.centre - (1 + ALIAS_REACH) * following.width
        self._left.append((self._breaks if following else math.inf, reach))
        self._take_in_signals(news)
        self._hop = following

    def _take_in_signals(self, news: News) -> None:
        """A signal joins the pass with its visit's decisions, whether it came before or after."""
        while True:
            reached = self._left[0][0] if self._left else self._breaks
            for hop, signal in self._waiting:
                if signal["breaks"] <= reached:
                    self._this_pass.add(hop, signal)
            self._waiting = [each for each in self._waiting if each[1]["breaks"] > reached]
            if not self._left or min(self._unfinished, default=math.inf) <= reached < math.inf:
                return
            news.transmitters += self._this_pass.take(self._left.pop(0)[1])

    def _note_identity(self, hop: Hop, signal: Signal) -> None:
        """An idle cell may show in no window."""
        for channel in hop.channels:
            watch = self.watches[channel.frequency]
            if hop.holds(channel, *edges_of(signal)):
                watch.evidence.add_identity(signal["standard"] or "")
                sighting = signal["standard"] or "", signal["time"], signal["snr_db"]
                watch.sighting = (
                    watch.sighting if watch.busy_windows and watch.sighting else sighting
                )
