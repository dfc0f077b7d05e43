# SPDX-License-Identifier: GPL-3.0-or-later
"""From a recording's decisions and signals to readings."""

from __future__ import annotations

import hashlib
import itertools
import math
import os
import time
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..base.errors import SenseError
from ..design.config import Config
from ..evidence.placing import EDGE_SHARE, ScanChannel
from ..evidence.spans import Span
from ..model.decisions import as_dicts
from ..model.extent import Signal
from ..recordings.channel import Channel
from ..recordings.recording import Recording
from .readings import STOPPED, Reading, Run
from .recorder import Recorder, sought_by

# Twice as far as a file's reading may get ahead of the identifiers.
IDENTIFYING_SAMPLES = 2**25
NO_FREQUENCY = "nothing gives its frequency, so the store has it centred on 0 Hz: give --freq"


class FileFeed:
    """`recording` is what is sensed of the `whole` file."""

    def __init__(
        self,
        run: Run,
        recording: Recording,
        whole: Recording,
        channel: Channel | None,
        config: Config,
        send: Callable[[Reading], Any],
    ) -> None:
        if not recording.rate:
            raise SenseError("--store needs its sample rate, to count time: give --rate")
        self._rate, self._mapped = recording.rate, bool(config.plan.map)
        self._offset = channel.offset if channel else 0
        self._width = channel.bandwidth if channel else self._rate
        self._began = _start_of(whole)
        same = run.sensor, os.path.basename(recording.name), self._began, recording.sample_count
        same_way = (
            recording.first,
            self._rate,
            recording.captures[0].frequency,
            channel,
            config.names,
        )
        run.key = hashlib.sha256(ascii((same, same_way)).encode()).hexdigest()[:32]
        run.seeks = sought_by(config)
        self._recorder = Recorder(run, self._rate, send)
        self._recorder.time = self._began
        self._channel: ScanChannel | None = None
        self._is_file = os.path.isfile(whole.storage.path)
        self._unidentified: dict[int, Signal] = {}
        self._held: deque[np.recarray] = deque()
        self._reached, self._heard_until = 0, 0.0
        self._spans: list[Span] = []
        self._latest_end = -1
        self.caution = NO_FREQUENCY if recording.captures[0].frequency is None else None

    def add(self, decisions: np.recarray, signals: np.recarray, in_doubt: bool) -> None:
        """A file is read faster than its signals are identified, so decisions wait for them."""
        self._recorder.in_doubt = in_doubt
        if len(decisions):
            self._held.append(decisions.copy())
            self._reached = int(decisions.sample_start[-1])
        for signal in as_dicts(signals):
            self._unidentified.pop(signal["id"], None)
            if self._is_file and signal["ongoing"] and not signal.get("identities"):
                self._unidentified[signal["id"]] = signal
            else:
                self._add_signal(signal)
        self._release(self._reached - IDENTIFYING_SAMPLES)
        if self._recorder.is_due and self._channel:
            self._recorder.send(until=self._heard_until if self._is_file else math.inf)

    def _release(self, before: float) -> None:
        """Stops waiting for the signals that began before that sample."""
        for number, signal in list(self._unidentified.items()):
            if signal["sample_start"] < before:
                self._add_signal(self._unidentified.pop(number) | {"ongoing": False})
        first = min((s["sample_start"] for s in self._unidentified.values()), default=math.inf)
        while self._held and self._held[0].sample_start[-1] < first:
            self._add_decisions(self._held.popleft())

    def _add_signal(self, signal: Signal) -> None:
        if signal["time"] is None:
            signal["time"] = self._began + signal["sample_start"] / self._rate
        width = signal["offset_high"] - signal["offset_low"]
        self._recorder.add_signal(signal, vague=width >= (1 - 2 * EDGE_SHARE) * self._width)

    def _add_decisions(self, decisions: np.recarray) -> None:
        undated = np.isnan(decisions.time)
        decisions.time[undated] = self._began + decisions.sample_start[undated] / self._rate
        centres = np.where(np.isnan(decisions.frequency), self._offset, decisions.frequency)
        cuts = [0, *(np.flatnonzero(np.diff(centres)) + 1), len(decisions)]
        for first, end in itertools.pairwise(cuts):
            centre, last = float(centres[first]), decisions[end - 1]
            self._channel = ScanChannel(centre, centre - self._width / 2, centre + self._width / 2)
            self._place_spans(last.sample_start + last.sample_count)
            self._recorder.add_decisions(self._channel, decisions[first:end])
        self._heard_until = float(decisions.time[-1])

    def add_spans(self, spans: Iterable[Span | None]) -> None:
        """They stand in for signals where there is no map, and come ahead of their decisions."""
        for span in () if self._mapped else filter(None, spans):
            if span.end != self._latest_end:
                self._latest_end = span.end
                self._spans.append(span)

    def finish(self, in_doubt: bool) -> None:
        self._recorder.in_doubt = in_doubt
        self._release(math.inf)
        self._place_spans(math.inf)
        self._recorder.send(STOPPED)

    def _place_spans(self, before: float) -> None:
        while self._channel and self._spans and self._spans[0].start < before:
            span = self._spans.pop(0)
            undated = self._began + span.start / self._rate
            start = undated if math.isnan(span.times[0]) else span.times[0]
            self._recorder.add_span(span, start, self._channel)


def _start_of(recording: Recording) -> float:
    """A file that gives no time is taken to have ended when it was last written."""
    if (stated := recording.captures[0].time) is not None:
        return stated
    if not os.path.isfile(path := recording.storage.path):
        return time.time()
    seconds = (recording.sample_count or 0) / (recording.rate or math.inf)
    return max(os.path.getmtime(path) - seconds, 0)
