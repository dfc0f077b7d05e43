# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a channel is busy or free now."""

from __future__ import annotations

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from .verdict import LEVEL, Evidence


class Change(NamedTuple):
    #: `busy`, `free`, or `unsure` where windows could not be judged.
    state: str
    standard: str
    time: float


class Watch:
    """A channel is busy once it has a span, and free after a look of `windows` with none.

    `channels` is how many are watched, which share the chance of a false span.
    """

    def __init__(self, config: Any, windows: int, channels: int = 1) -> None:
        self.evidence = Evidence(config, level=LEVEL / channels)
        self.state: str | None = None
        self._windows = windows
        self._look_start, self._look_time = 0, 0.0
        self._statuses_before: Counter[str] = Counter()

    def add(self, decisions: np.recarray) -> list[Change]:
        changes = []
        while len(decisions):
            seen = self.evidence.windows - self._look_start
            if not seen:
                self._look_time = decisions.time[0]
            self.evidence.add(decisions[: self._windows - seen].view(np.recarray))
            decisions = decisions[self._windows - seen :].view(np.recarray)
            whole = self.evidence.windows - self._look_start == self._windows
            changes += self.end_look() if whole else self._if_busy() or []
        return changes

    def end_look(self) -> list[Change]:
        """A look that was cut short can show OFDM, but not that known OFDM has gone."""
        seen = self.evidence.windows - self._look_start
        if not seen:
            return []
        self.evidence.weigh_scatter()
        changes = self._if_busy()
        if changes is None and (seen == self._windows or self.state is None):
            unjudged = self.evidence.statuses - self._statuses_before
            # Noise looks periodic now and then.
            unsure = unjudged.pop("periodic", 0) > seen / 2 or unjudged
            changes = self._turn(Change("unsure" if unsure else "free", "", self._look_time))
        self._look_start, self._statuses_before = (
            self.evidence.windows,
            self.evidence.statuses.copy(),
        )
        return changes or []

    def _if_busy(self) -> list[Change] | None:
        span = self.evidence.latest
        if span and span.last_window >= self._look_start:
            return self._turn(Change("busy", span.standard, span.times[0]))
        return None

    def _turn(self, change: Change) -> list[Change]:
        before, self.state = self.state, change.state
        return [change] if before != change.state else []
