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

from ..model.decisions import OFDM, OTHER, UNEXPLAINED, as_dicts, only_ofdm
from ..model.extent import Signal
from .channel_power import ChannelPower, Levels
from .inventory import ALIAS_REACH, Inventory, Transmitter, in_view
from .placing import Hop, Placer, edges_of, hop_at, tuning_of
from .receiver import Receiver
from .watch import DEAF, Change, Watch

#: Every channel's state while the radio is away.
LOST = "lost"
# A channel in one of these states is `other` instead while it holds something that is not OFDM.
WITHOUT_OFDM = ("free", UNEXPLAINED, "periodic", "partial")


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
    #: As `signals`, `ongoing` and `transmitters`, but of the kind `other`.
    others: list[Signal] = field(default_factory=list)
    ongoing_others: list[Signal] = field(default_factory=list)
    other_transmitters: list[Transmitter] = field(default_factory=list)


class Survey:
    """A look at a channel is `windows` decisions. Samples are counted at `rate`.

    With several hops, a visit's windows beyond one look only gave a search time to finish.
    """

    def __init__(self, config: Any, hops: Sequence[Hop], windows: int, rate: float) -> None:
        self.hops, self.channel_of = hops, config.channel_of
        self.measures_power: bool = config.measures_power
        count = sum(len(hop.channels) for hop in hops)
        self.watches = {
            channel.frequency: Watch(config, windows, count, hop.shared, causes=True)
            for hop in hops
            for channel in hop.channels
        }
        self.inventory, self.receiver = Inventory(rate), Receiver(hops)
        self.sensed_samples = self.visits = 0
        #: For each hop, the samples that the receiver heard.
        self.heard: Counter[Hop] = Counter()
        # Those of the visits that did not find it busy, and in how many unbroken parts they came.
        self._ruling_out: dict[Hop, tuple[int, int]] = dict.fromkeys(hops, (0, 0))
        self._ruled_out_before = 0, 0
        #: The hops in which a signal has been placed, and those whose edge has cut one.
        self.crowded: set[Hop] = set()
        self.edged: set[Hop] = set()
        self._by_frequency = sorted(hops, key=lambda hop: hop.centre)
        self._centres = np.array([hop.centre for hop in self._by_frequency])
        self._channels = {c.frequency: (hop, c) for hop in hops for c in hop.channels}
        self._config, self._power = config, ChannelPower(self.receiver)
        self._others, self._others_this_pass = Inventory(rate), Inventory(rate)
        self._shown: dict[float, str | None] = {}
        #: The first decision and the last sample of each visit that may yet prove to be filled.
        self._unfilled: dict[Hop, tuple[np.record, int]] = {}
        self._first: np.record | None = None
        self._end, self._time = 0, math.nan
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

    def levels(self, frequency: float) -> Levels:
        """Of a channel, in its latest look."""
        return self._power.levels(*self._channels[frequency])

    def state_of(self, frequency: float) -> str | None:
        """A channel's watch's, or `other`."""
        return self._shown.get(frequency)

    def unbroken(self, hop: Hop) -> float:
        """The samples in a row, on average, on which a hop's `free` rests."""
        samples, parts = self._ruling_out[hop]
        return samples / max(parts, 1)

    def other_transmitters(self) -> list[Transmitter]:
        """Those that are not OFDM, without the receiver's spurs."""
        return self._without_spurs(self._others.transmitters())

    def add(self, decisions: np.recarray, signals: np.recarray) -> News:
        news = News()
        changed = self.receiver.add(decisions, signals)
        self._placer.add_signals(only_ofdm(signals))
        goes_on = {(int(s.breaks), int(s.id)): bool(s.ongoing) for s in only_ofdm(signals)}
        self._unfinished -= {breaks for breaks, _ in goes_on}
        self._unfinished |= {breaks for (breaks, _), ongoing in goes_on.items() if ongoing}
        for signal in as_dicts(signals):
            hop = hop_at(self._by_frequency, tuning_of(signal))
            self._power.add_signal(hop, signal)
            if signal["kind"] == OTHER and in_view(hop, signal):
                self._add_other(hop, signal, news)
            if signal["kind"] != OFDM:
                continue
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
        for hop in sorted(changed, key=lambda hop: hop.centre):
            self._review(hop, news)
        return news

    def finish(self, lost_at: float | None = None) -> News:
        """Ends the visit. After a fault, nothing is known of any channel from `lost_at`."""
        news = News(last=True)
        self._unfinished.clear()
        self._leave(None, news)
        for frequency, watch in self.watches.items():
            watch.evidence.finish()
            if lost_at is not None and watch.state:
                self._tell(frequency, watch.doubt(LOST, lost_at), news)
        return news

    def _visit(self, decisions: np.recarray, news: News) -> None:
        hop = hop_at(self._by_frequency, decisions.frequency[0])
        if hop is not self._hop:
            self._leave(hop, news)
            self._room, self._first = self._windows, decisions[0]
            self._ruled_out_before = self._ruling_out[hop]
            self.visits += 1
        heard = int(decisions.sample_count[~np.isin(decisions.status, DEAF)].sum())
        begun = int(np.count_nonzero(np.diff(decisions.breaks, prepend=self._breaks)))
        samples, parts = self._ruling_out[hop]
        self.heard[hop] += heard
        self._ruling_out[hop] = samples + heard, parts + begun
        self._breaks, self._time = decisions.breaks[-1], float(decisions.time[-1])
        self._end = int(decisions.sample_start[-1] + decisions.sample_count[-1])
        if self.hops[1:]:
            decisions = decisions[: self._room].view(np.recarray)
            self._room -= len(decisions)
        if not len(decisions):
            self._power.decided(hop, self._end)
            return self._review(hop, news)
        if not self.hops[1:]:
            self._power.forget(hop, self._end - self._windows * int(decisions.sample_count[0]))
        elif not self._room and self._first is not None:
            self._power.forget(hop, int(self._first["sample_start"]))
        self.sensed_samples += int(decisions.sample_count.sum())
        split = self._placer.split(hop, decisions, self._is_alone(hop))
        for channel, own in zip(hop.channels, split, strict=True):
            self._power.complete(hop, channel, own)
            news.decisions.append(self._config.calibrate(own))
            self._tell(channel.frequency, self.watches[channel.frequency].add(own), news)
        self._power.decided(hop, self._end)
        self._review(hop, news)

    def _tell(self, frequency: float, changes: list[Change], news: News) -> None:
        for change in changes:
            if change.state in WITHOUT_OFDM and self.levels(frequency).other:
                change = change._replace(state=OTHER)
            if change.state != self._shown.get(frequency):
                self._shown[frequency] = change.state
                news.changes.append((frequency, change))

    def _review(self, hop: Hop, news: News) -> None:
        """A watch knows nothing of other signals, nor of what later hops tell of its own."""
        for channel in hop.channels:
            if (state := self.watches[channel.frequency].state) in WITHOUT_OFDM:
                self._tell(channel.frequency, [Change(state, "", self._time)], news)
        if hop in self._unfilled and (
            signal := self._power.filling_signal(hop, *self._unfilled[hop])
        ):
            del self._unfilled[hop]
            if self._config.calibration:
                offset = float(self._config.calibration.offset_at(hop.centre))
                signal["power_dbm"] = signal["power_dbfs"] + offset
            self._add_other(hop, signal, news)

    def _add_other(self, hop: Hop, signal: Signal, news: News) -> None:
        if self.receiver.is_spur(hop, signal):
            return
        if signal["ongoing"]:
            news.ongoing_others.append(signal)
        else:
            news.others.append(signal)
            self._others.add(hop, signal)
            self._waiting.append((hop, signal))

    def _without_spurs(self, transmitters: list[Transmitter]) -> list[Transmitter]:
        is_spur = self.receiver.is_spur
        return [t for t in transmitters if not all(is_spur(p.hop, p.first) for p in t.pieces)]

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
        if self._hop and self._first is not None:
            for channel in self._hop.channels:
                self._tell(channel.frequency, self.watches[channel.frequency].end_look(), news)
            busy = all(self.watches[c.frequency].state == "busy" for c in self._hop.channels)
            if following and busy:  # The visit may have been short, and is a whole look even so.
                self._power.forget(self._hop, int(self._first["sample_start"]))
            if self.hops[1:] and busy:
                self._ruling_out[self._hop] = self._ruled_out_before
            self._unfilled[self._hop] = self._first, self._end
            self._review(self._hop, news)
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
                    is_other = signal["kind"] == OTHER
                    (self._others_this_pass if is_other else self._this_pass).add(hop, signal)
            self._waiting = [each for each in self._waiting if each[1]["breaks"] > reached]
            if not self._left or min(self._unfinished, default=math.inf) <= reached < math.inf:
                return
            _, reach = self._left.pop(0)
            news.transmitters += self._this_pass.take(reach)
            news.other_transmitters += self._without_spurs(self._others_this_pass.take(reach))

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
