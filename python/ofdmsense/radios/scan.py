# SPDX-License-Identifier: GPL-3.0-or-later
"""A round of channels, with the same number of decisions at each visit."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np


def by_frequency(decisions: np.recarray) -> Iterator[tuple[float, np.recarray]]:
    """Each run of decisions that share a frequency."""
    if len(decisions):
        edges = [0, *(np.flatnonzero(np.diff(decisions.frequency)) + 1), len(decisions)]
        for start, end in itertools.pairwise(edges):
            yield float(decisions.frequency[start]), decisions[start:end].view(np.recarray)


class Scan:
    """A visit lasts `windows` windows and the sensor's `latency`, both counted in samples.

    A search judges a window only once its slowest preset has seen all of it. Without the extra
    samples, the last windows of every visit to a busy channel would be called free.
    """

    def __init__(self, channels: Sequence[float], windows: int, window: int, latency: int) -> None:
        self.dwell_samples = windows * window + latency
        self._channels = itertools.islice(itertools.cycle(channels), 1, None)
        self._windows = windows
        self._visited, self._room = math.nan, 0

    def next_channel(self) -> float:
        return next(self._channels)

    def within_dwell(self, decisions: np.recarray) -> np.recarray:
        """Leaves out the decisions on the extra samples."""
        kept = [decisions[:0]]
        for frequency, visit in by_frequency(decisions):
            if frequency != self._visited:
                self._visited, self._room = frequency, self._windows
            kept.append(visit[: self._room])
            self._room -= len(kept[-1])
        return np.concatenate(kept).view(np.recarray)
