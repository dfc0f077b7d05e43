# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio as a sensor's feed: on one hop, or on a round of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..base.native import native
from ..design.config import Config
from ..engine.blocks import sensor
from ..engine.running import POLL_SECONDS, Feed
from ..evidence.placing import MAP_FIELDS, VOTE_FIELDS
from ..model.decisions import spans_in
from .gate import Tap
from .link import Link
from .short_visits import ShortVisits

if TYPE_CHECKING:
    from ..recordings.channel import Channel

SHORTEST_POLL_SECONDS = 0.005
# What a window that the receiver did not hear cannot say.
UNHEARD = (*VOTE_FIELDS, *MAP_FIELDS, "power_dbfs", "noise_dbfs")


class Scan(Feed):
    """Visits `tunings` in turn, for `passes` or for ever, through `channel`'s filter if it has one.

    A visit lasts `windows` windows and the votes' latency, since a search judges a window in full
    only once its slowest preset has seen all of it. Those that `short_visits` picks end sooner.
    """

    def __init__(
        self,
        link: Link,
        config: Config,
        tunings: Sequence[float],
        windows: int,
        passes: int | None = None,
        channel: Channel | None = None,
        tap: Tap | None = None,
        short_visits: ShortVisits | None = None,
    ) -> None:
        super().__init__(None)
        link.radio.front_end.require_frequencies(tunings)
        self._link, self._config, self._channel, self._tap = link, config, channel, tap
        self._decimation = channel.decimation if channel else 1
        #: A window's length, in the radio's samples.
        self.window = config.window * self._decimation
        # Decisions are read as often as they are made, so that a kill finds none waiting.
        self.poll_seconds = min(
            max(self.window / link.rate / 2, SHORTEST_POLL_SECONDS), POLL_SECONDS
        )
        self._tunings, self._windows = tunings, windows
        self._visit, self._visits = 0, len(tunings) * (passes or math.inf)
        if passes and not tunings[1:]:
            self._windows, self._visits = passes * windows, 1
        self._breaks_before = self._next_break = 0
        #: In the radio's samples, once it is connected.
        self.dwell = math.inf
        self._detector: native.plan_detector | None = None
        self._short_visits, self._counts = short_visits, link.radio.counts

    def connect(self) -> sensor:
        """Puts a new sensor behind the link's present radio."""
        radio, channel = self._link.radio, self._channel
        # After a break, the filter still holds samples from before it.
        settle = 2 * channel.delay + 1 if channel else 0
        block = sensor(self._config, passthrough=False, messages=False, settle=settle, lazy=True)
        self.top, self._detector = radio.flowgraph, block.detector
        self.top.connect(radio.output, *([channel.make_filter()] if channel else []), block)
        if self._tunings[1:] or self._visits < math.inf:
            latency = block.detector.latency() - block.detector.map_latency()
            spare = latency + settle + bool(channel)
            self.dwell = self._windows * self.window + spare * self._decimation
        self._breaks_before = self._next_break
        return block

    def disconnect(self) -> None:
        self.top = self._detector = None

    def start(self) -> None:
        if self._short_visits:
            self._short_visits.restart()
        self._counts = self._link.radio.counts
        tap = self._hear if self._short_visits else self._tap
        self._link.radio.start(self._tunings[self._visit % len(self._tunings)], self.dwell, tap)

    def tend(self, ended: bool) -> bool:
        """A stream that ends by itself is a fault, which the radio's check will name."""
        radio = self._link.radio
        if self._visit >= self._visits:
            return not ended
        assert self._detector
        short = self._short_visits
        if short and (samples := short.enough(self.dwell)):
            radio.shorten_dwell(samples)
        if radio.dwelt and radio.has_room(self._detector.nitems_read(0) * self._decimation):
            if short:  # Asking for room has waited for the last samples to pass.
                short.end_visit()
            self._visit += 1
            if self._visit >= self._visits:
                radio.finish()
                return True
            radio.retune(self._tunings[self._visit % len(self._tunings)])
        self._link.check()
        return not radio.finished

    def place(self, records: np.recarray) -> np.recarray:
        is_decisions = "busy" in spans_in(records)
        if is_decisions and self._short_visits:
            records = self._short_visits.reported(records)
        if not len(records):
            return records
        if self._channel:
            self._undo_filter(records, self._channel)
        shift = self._link.radio.device_indices(records.sample_start) - records.sample_start
        for part in spans_in(records):
            records[f"{part}_start"] += shift
        records = self._mark_unheard(records) if is_decisions else self._heard_parts(records)
        for part in spans_in(records):
            records[f"{part}_start"] += self._link.earlier.received
        records.breaks += self._breaks_before
        self._next_break = int(records.breaks.max(initial=self._next_break - 1)) + 1
        return records

    def end(self, early: bool) -> None:
        self._link.radio.finish()

    def _hear(self, frequency: float, samples: np.ndarray) -> None:
        assert self._short_visits
        self._short_visits.hear(samples, self._counts.dropped)
        if self._tap:
            self._tap(frequency, samples)

    def _undo_filter(self, records: np.recarray, channel: Channel) -> None:
        for part in spans_in(records):
            start = records[f"{part}_start"]
            start[:] = (start - channel.delay) * channel.decimation
            records[f"{part}_count"] *= channel.decimation
        if "timing" in (records.dtype.names or ()):
            records.timing *= channel.decimation
        records.frequency += channel.offset
        records.time -= channel.delay * channel.decimation / channel.rate

    def _mark_unheard(self, decisions: np.recarray) -> np.recarray:
        statuses = self._link.radio.hearing.statuses(decisions.sample_start, decisions.sample_count)
        if (deaf := statuses != "").any():
            decisions.status[deaf] = statuses[deaf]
            decisions.occupied[deaf] = decisions.free[deaf] = decisions["empty"][deaf] = False
            for key in UNHEARD:
                decisions[key][deaf] = np.nan
            if self._config.search:
                decisions.standard[deaf] = ""
        return decisions

    def _heard_parts(self, signals: np.recarray) -> np.recarray:
        for signal in signals:
            first = signal.sample_start
            start, end = self._link.radio.hearing.heard_part(first, first + signal.sample_count)
            signal.sample_start, signal.sample_count = start, end - start
            signal.time += (start - first) / self._link.rate
        return signals[signals.sample_count > 0].view(np.recarray)
