# SPDX-License-Identifier: GPL-3.0-or-later
"""Gathers occupied windows into runs."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np


@dataclass
class Span:
    """Occupied windows. `first_window` and `last_window` count from the run's first."""

    start: int
    end: int
    standard: str
    breaks: int
    first_window: int
    last_window: int
    occupied: int
    #: Of its strongest window.
    log_p: float
    #: Of its first window and its last, in seconds; NaN if unknown.
    times: tuple[float, float]

    def absorb(self, later: Span) -> None:
        self.end, self.last_window = later.end, later.last_window
        self.occupied += later.occupied
        self.log_p = min(self.log_p, later.log_p)
        self.times = self.times[0], later.times[1]

    def runs_into(self, later: Span, window: int) -> bool:
        same = (self.standard, self.breaks) == (later.standard, later.breaks)
        next_window = later.first_window == self.last_window + 1
        return same and next_window and later.start - self.end < window / 2


def runs_in(decisions: np.recarray, before: int) -> Iterator[Span]:
    """The batch's own runs, so that Python takes no step for each window."""
    indices = np.flatnonzero(decisions.occupied)
    if not len(indices):
        return
    keys = ("busy_start", "busy_count", "sample_count", "breaks", "standard", "log_p", "time")
    starts, counts, windows, breaks, names, log_p, times = (decisions[k][indices] for k in keys)
    ends = starts + counts
    apart = (np.diff(indices) > 1) | (starts[1:] - ends[:-1] >= windows[1:] / 2)
    apart |= (breaks[1:] != breaks[:-1]) | (names[1:] != names[:-1])
    for first, end in itertools.pairwise([0, *(np.flatnonzero(apart) + 1), len(indices)]):
        yield Span(
            start=int(starts[first]),
            end=int(ends[end - 1]),
            standard=str(names[first]),
            breaks=int(breaks[first]),
            first_window=before + int(indices[first]),
            last_window=before + int(indices[end - 1]),
            occupied=int(end - first),
            log_p=float(log_p[first:end].min()),
            times=(float(times[first]), float(times[end - 1])),
        )
