# SPDX-License-Identifier: GPL-3.0-or-later
"""Gathers busy windows into runs, and turns signals into the same form."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..model.decisions import OFDM, SIGNAL_FIELDS


@dataclass
class Span:
    """Busy windows, or a signal. `first_window` and `last_window` count from the run's first."""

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
    #: Whether the map found a signal in it.
    confirmed: bool = False
    #: What else is known of it, by a signal's keys.
    details: dict[str, Any] = field(default_factory=dict)
    #: Whether the detector has added the windows up, so that `log_p` is of all of them.
    summed: bool = False
    #: Whether many of the windows just before it were `periodic`.
    beside_lookalike: bool = False

    @classmethod
    def of_signal(cls, signal: dict[str, Any]) -> Span:
        start, time = signal["sample_start"], signal["time"] or math.nan
        place = (start, start + signal["sample_count"], signal["standard"] or "", signal["breaks"])
        return cls(*place, -1, -1, 0, signal["log_p"], (time, time), True, signal)

    @property
    def edges(self) -> tuple[float, float] | None:
        """In Hz from the capture's centre, if they are known."""
        low, high = self.details.get("offset_low"), self.details.get("offset_high")
        return None if low is None or high is None else (low, high)

    def as_signal(self, config: Any) -> dict[str, Any]:
        """With None for what only the map could have told."""
        if self.details:
            return self.details
        preset = config.presets[self.standard]
        known = {
            "sample_start": self.start,
            "sample_count": self.end - self.start,
            "standard": self.standard,
            "subcarrier_spacing": config.rate and preset.rate / preset.fft,
            "prefix": config.rate and min(preset.prefixes) / preset.rate,
            "p_value": math.exp(self.log_p),
            "log_p": self.log_p,
            "time": None if math.isnan(self.times[0]) else self.times[0],
            "breaks": self.breaks,
            "cut": False,
            "ongoing": False,
            "id": 0,
            "identities": [],
            "channel": None,
            "kind": OFDM,
        }
        return dict.fromkeys(SIGNAL_FIELDS) | known

    def absorb(self, later: Span) -> None:
        self.end, self.last_window = later.end, later.last_window
        self.start = min(self.start, later.start)
        self.occupied += later.occupied
        self.log_p = min(self.log_p, later.log_p)
        self.times = self.times[0], later.times[1]
        self.confirmed |= later.confirmed

    def runs_into(self, later: Span, window: int) -> bool:
        same = (self.standard, self.breaks) == (later.standard, later.breaks)
        next_window = later.first_window == self.last_window + 1
        return same and next_window and later.start - self.end < window / 2


def runs_in(decisions: np.recarray, before: int, level: float) -> Iterator[Span]:
    """The batch's own runs, so that Python takes no step for each window.

    A window that is not occupied is part of one if the evidence up to it is rarer than `level`.
    """
    # Where the band is too full for the cosets, a signal may have no place and no SNR.
    confirmed = ~np.isnan(decisions.snr_db) | (decisions.occupied & (decisions.status == "crowded"))
    weighty = decisions.evidence_log_p < math.log(level)
    indices = np.flatnonzero(decisions.occupied | confirmed | weighty)
    if not len(indices):
        return
    keys = ("busy_start", "busy_count", "sample_count", "breaks", "standard", "log_p", "time")
    starts, counts, windows, breaks, names, log_p, times = (decisions[k][indices] for k in keys)
    ends = starts + counts
    apart = (np.diff(indices) > 1) | (starts[1:] - ends[:-1] >= windows[1:] / 2)
    apart |= (breaks[1:] != breaks[:-1]) | (names[1:] != names[:-1])
    summed = decisions.evidence_windows[indices] > 0
    log_p = np.where(summed, decisions.evidence_log_p[indices], log_p)
    earlier = np.where(weighty[indices], decisions.evidence_windows[indices] - 1, 0)
    starts = np.maximum(starts - earlier * windows, 0)
    for first, end in itertools.pairwise([0, *(np.flatnonzero(apart) + 1), len(indices)]):
        yield Span(
            start=int(starts[first:end].min()),
            end=int(ends[end - 1]),
            standard=str(names[first]),
            breaks=int(breaks[first]),
            first_window=before + int(indices[first]),
            last_window=before + int(indices[end - 1]),
            occupied=int(decisions.occupied[indices[first:end]].sum()),
            log_p=float(log_p[first:end].min()),
            times=(float(times[first]), float(times[end - 1])),
            confirmed=bool(confirmed[indices[first:end]].any()),
            summed=bool(summed[first]),
        )
