# SPDX-License-Identifier: GPL-3.0-or-later
"""When each sample was captured, worked out from when it arrived.

Drivers tag a retune where they were told of it, ahead of all the samples still queued at the old
frequency. Some never report a loss, and few know the time. Arrival times settle all three: no
sample arrives before its capture, so the promptest arrivals trace the device's clock.
"""

from __future__ import annotations

import math

# How fast the device's crystal may fall behind the host's. Cheap dongles are within 100 ppm.
DRIFT = 200e-6
# How well the promptest arrival of one interval repeats in the next.
JITTER_SECONDS = 0.005
NETWORK_JITTER_SECONDS = 0.02
# Arrivals later than this, beyond one burst, mean a backlog or a loss.
LATE_SECONDS = 0.25
SHORTEST_INTERVAL_SECONDS = 0.1
BURSTS_PER_INTERVAL = 4
# How long a server that is falling behind is left alone before the next search.
SLOW_SERVER_SECONDS = 10.0
# On an overloaded computer, a backlog in the driver looks like a loss, but does not stay put for
# this many intervals. A driver holds at most so many seconds.
STEADY_INTERVALS, LONGEST_QUEUE_SECONDS = 3, 2.0


class SampleClock:
    """Times are seconds of one monotonic clock, and `opened` is before the first capture.

    Each arrival implies an origin: when sample 0 was captured, had it been prompt and had none
    been lost. After a possible loss the clock is `searching`. Its reader should then discard
    samples, which empties the queues, until the implied origin is back where it was (nothing was
    lost) or steady at a later time (that much was lost).
    """

    def __init__(
        self, rate: float, opened: float, burst_samples: int, remote_queue_samples: int
    ) -> None:
        self.rate, self.burst_samples = rate, burst_samples
        # Seconds of samples that the last search found waiting at a server.
        self.backlog = 0.0
        burst = burst_samples / rate
        self._late = LATE_SECONDS + burst
        self._interval = max(SHORTEST_INTERVAL_SECONDS, BURSTS_PER_INTERVAL * burst)
        self._remote_queue = remote_queue_samples / rate
        self._jitter = NETWORK_JITTER_SECONDS if remote_queue_samples else JITTER_SECONDS
        self._origin = self._observed = self._proven_origin = opened
        self._steady_intervals = 0
        self._started = False
        self._patient_until = -math.inf
        # The earliest implied origins of this interval and of the one before.
        self._earliest = self._previous = opened
        self.search()

    def capture_time(self, index: int) -> float:
        return self._origin + index / self.rate

    @property
    def doubt(self) -> float:
        """Seconds by which samples may be older than `capture_time` says."""
        return min(max(self._origin - self._proven_origin, 0), LONGEST_QUEUE_SECONDS)

    def skip(self, samples: int) -> None:
        """Allows for a loss whose size is known."""
        self._origin += samples / self.rate
        self._proven_origin += samples / self.rate

    def search(self) -> None:
        """Begins to measure a loss whose size is not known."""
        self.searching, self._steady_intervals = True, 0
        self._before_search = min(self._earliest, self._previous)
        self._earliest = self._previous = math.inf
        self._interval_end: float | None = None

    def observe(self, count: int, now: float) -> int:
        """Notes that `count` samples had arrived by `now`. Returns the samples found lost."""
        implied = now - count / self.rate
        self._origin = min(self._origin + DRIFT * (now - self._observed), implied)
        self._observed = now
        lateness = implied - self._origin
        if not self.searching and lateness > self._late and now > self._patient_until:
            self.search()
        self._earliest = min(self._earliest, implied)
        if self.searching and lateness <= self._jitter:
            return self._conclude(self._origin)
        if self._interval_end is None:
            self._interval_end = now + self._interval
        if now < self._interval_end:
            return 0
        earliest, previous = self._earliest, self._previous
        self._earliest, self._previous, self._interval_end = math.inf, earliest, None
        if not self.searching:
            steady = max(earliest, previous) - self._origin <= self._jitter
            self._steady_intervals = self._steady_intervals + 1 if steady else 0
            if self._steady_intervals >= STEADY_INTERVALS:
                self._proven_origin = self._origin
        if not self.searching or earliest < previous - self._jitter:
            return 0
        # A loss is a step. Lateness that crept up, or still grows, is a slow link's backlog.
        crept = earliest - self._before_search < LATE_SECONDS / 2
        if self._remote_queue and self._started and (crept or earliest > previous + self._jitter):
            self._patient_until = now + SLOW_SERVER_SECONDS
            return self._conclude(max(self._origin, earliest - self._remote_queue), earliest)
        return self._conclude(min(earliest, previous))

    def _conclude(self, origin: float, implied: float | None = None) -> int:
        lost = round((origin - self._origin) * self.rate) if self._started else 0
        self.backlog = 0.0 if implied is None else implied - origin
        self._origin, self._started, self.searching = origin, True, False
        return lost
