# SPDX-License-Identifier: GPL-3.0-or-later
"""Notices a stream that has stopped, or that flows at another rate than the one set."""

from __future__ import annotations

import itertools

SILENCE_SECONDS = 3.0
# A watcher that was itself held up, as by Ctrl-Z or a full pipe, has seen no silence.
LONGEST_LOOK_SECONDS = 0.5
# The rate is wrong when two spans running are out by this much, the same way.
RATE_SPAN_SECONDS = 2.5
RATE_TOLERANCE = 0.05


class Watchdog:
    def __init__(self, rate: float, burst_samples: int) -> None:
        self._rate = rate
        self._span = max(RATE_SPAN_SECONDS, burst_samples / rate / RATE_TOLERANCE)
        self._looked: float | None = None
        self._received = 0
        self._silence = 0.0
        self._marks: list[tuple[int, float]] = []

    def look(self, received: int, now: float) -> None:
        if received != self._received:
            self._received, self._silence = received, 0.0
            if not self._marks or now >= self._marks[-1][1] + self._span:
                self._marks = [*self._marks[-2:], (received, now)]
        elif self._looked is not None:
            self._silence += min(now - self._looked, LONGEST_LOOK_SECONDS)
        self._looked = now

    @property
    def silent(self) -> bool:
        return self._silence >= SILENCE_SECONDS

    @property
    def wrong_rate(self) -> float | None:
        """The rate at which samples arrive, if that is not the one set."""
        rates = [(b[0] - a[0]) / (b[1] - a[1]) for a, b in itertools.pairwise(self._marks)]
        margin = RATE_TOLERANCE * self._rate
        if len(rates) == 2 and max(rates) < self._rate - margin:
            return max(rates)
        if len(rates) == 2 and min(rates) > self._rate + margin:
            return min(rates)
        return None
