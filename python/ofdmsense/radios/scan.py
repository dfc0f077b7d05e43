# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio as a sensor's feed: on one channel, or on a round of them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..engine.blocks import sensor
from ..engine.running import POLL_SECONDS, Feed
from ..model.decisions import spans_in
from .radio import Radio

SHORTEST_POLL_SECONDS = 0.005


def by_frequency(decisions: np.recarray) -> Iterator[tuple[float, np.recarray]]:
    """Each run of decisions that share a frequency."""
    if len(decisions):
        edges = [0, *(np.flatnonzero(np.diff(decisions.frequency)) + 1), len(decisions)]
        for start, end in itertools.pairwise(edges):
            yield float(decisions.frequency[start]), decisions[start:end].view(np.recarray)


class Scan(Feed):
    """With several channels, a visit lasts `windows` windows and the votes' latency.

    A search judges a window in full only once its slowest preset has seen all of it.
    """

    def __init__(
        self, radio: Radio, block: sensor, channels: Sequence[float], windows: int
    ) -> None:
        super().__init__(radio.flowgraph)
        self.top.connect(radio.output, block)
        window = block.config.window
        # Decisions are read as often as they are made, so that a kill finds none waiting.
        self.poll_seconds = min(max(window / radio.rate / 2, SHORTEST_POLL_SECONDS), POLL_SECONDS)
        self._radio, self._windows = radio, windows
        latency = block.detector.latency() - block.detector.map_latency()
        self._dwell = windows * window + latency if channels[1:] else math.inf
        self._channels = itertools.islice(itertools.cycle(channels), 1, None)
        self._visited, self._room = math.nan, 0

    def start(self) -> None:
        self._radio.start(self._dwell)

    def tend(self, ended: bool) -> bool:
        """A stream that ends by itself is a fault, which the radio's check will name."""
        if self._radio.dwelt:
            self._radio.retune(next(self._channels))
        self._radio.check()
        return not self._radio.finished

    def place(self, records: np.recarray) -> np.recarray:
        if self._dwell < math.inf and "busy" in spans_in(records):
            records = self._within_dwell(records)
        shift = self._radio.device_indices(records.sample_start) - records.sample_start
        for part in spans_in(records):
            records[f"{part}_start"] += shift
        return records

    def end(self, early: bool) -> None:
        self._radio.finish()

    def _within_dwell(self, decisions: np.recarray) -> np.recarray:
        kept = [decisions[:0]]
        for frequency, visit in by_frequency(decisions):
            if frequency != self._visited:
                self._visited, self._room = frequency, self._windows
            kept.append(visit[: self._room])
            self._room -= len(kept[-1])
        return np.concatenate(kept).view(np.recarray)
