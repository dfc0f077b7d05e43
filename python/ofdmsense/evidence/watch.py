# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a channel is busy or free now."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from ..base.limits import require_whole
from ..model.decisions import UNEXPLAINED, unsure_windows
from .placing import UNPLACED
from .verdict import LEVEL, Evidence

#: The statuses of windows from a receiver that did not hear the air.
DEAF = ("silent", "stuck", "clipped")


class Change(NamedTuple):
    #: `busy`, `free`, or `unsure` where windows could not be judged, or are unexplained.
    state: str
    standard: str
    time: float


class Watch:
    """A channel is busy once it has a span, and free after a look of `windows` with none.

    One window with a refused or dropped candidate makes a free channel unsure at once.
    `channels` is how many are watched, which share the chance of a false span. If the windows are
    `shared` with other channels, only a span that the map has placed makes it busy. With
    `causes`, the status of the windows that could not be judged takes the place of `unsure`.
    """

    def __init__(
        self,
        config: Any,
        windows: int,
        channels: int = 1,
        shared: bool = False,
        causes: bool = False,
    ) -> None:
        #: Of the windows that the receiver heard.
        self.evidence = Evidence(config, level=LEVEL / require_whole("channels", channels, 1))
        self.state: str | None = None
        #: The windows that it did not, by their status.
        self.deaf: Counter[str] = Counter()
        #: Windows that were occupied, or held a signal too weak for one window.
        self.busy_windows = 0
        #: The standard, the time and the SNR in dB of the latest sight of OFDM.
        self.sighting: tuple[str, float, float] | None = None
        self._windows, self._shared, self._causes = windows, shared, causes
        self._look_start, self._look_time = 0, 0.0
        self._look: Counter[str] = Counter()
        self._last_status, self._snr_db = "", math.nan

    def add(self, decisions: np.recarray) -> list[Change]:
        changes = []
        while len(decisions):
            room = self._windows - self._look.total()
            self._see(decisions[:room].view(np.recarray))
            decisions = decisions[room:].view(np.recarray)
            if self._look.total() == self._windows:
                changes += self.end_look()
            elif not self._deafness():
                changes += self._if_busy() or self._if_no_longer_free()
        return changes

    def end_look(self) -> list[Change]:
        """A look that was cut short can show OFDM or a fault, but not that known OFDM has gone."""
        if not (seen := self._look.total()):
            return []
        self.evidence.weigh_scatter()
        if deafness := self._deafness():
            changes = self.doubt(deafness, self._look_time)
        elif (busy := self._if_busy()) is not None:
            changes = busy
        elif self._look[UNEXPLAINED] and (seen == self._windows or self.state != "busy"):
            changes = self.doubt(UNEXPLAINED, self._look_time)
        elif seen == self._windows or self.state is None:
            # Noise looks periodic now and then.
            harmless = ("ok", "periodic") if self._look["periodic"] <= seen / 2 else ("ok",)
            causes = [status for status, _ in self._look.most_common() if status not in harmless]
            free = Change("free", "", self._look_time)
            changes = self.doubt(causes[0], self._look_time) if causes else self._turn(free)
        else:
            changes = []
        self._look_start, self._look = self.evidence.windows, Counter()
        return changes

    def doubt(self, cause: str, time: float) -> list[Change]:
        return self._turn(Change(cause if self._causes else "unsure", "", time))

    def _see(self, decisions: np.recarray) -> None:
        if not self._look:
            self._look_time = decisions.time[0]
        shown: np.ndarray = np.where(unsure_windows(decisions), UNEXPLAINED, decisions.status)
        statuses = shown.tolist()
        self._look.update(statuses)
        self._last_status = statuses[-1]
        if deaf := [status for status in statuses if status in DEAF]:
            self.deaf.update(deaf)
            decisions = decisions[~np.isin(decisions.status, DEAF)].view(np.recarray)
        self.evidence.add(decisions)
        mapped = ~np.isnan(decisions.snr_db)
        summed = (decisions.evidence_windows > 1) & ~decisions.free
        self.busy_windows += int((decisions.occupied | mapped | summed).sum())
        if mapped.any():
            self._snr_db = float(decisions.snr_db[mapped][-1])

    def _deafness(self) -> str:
        """The fault of a receiver that is deaf now, or was for most of the look."""
        if self._last_status in DEAF:
            return self._last_status
        worst = max(DEAF, key=lambda status: self._look[status])
        return worst if self._look[worst] > self._look.total() / 2 else ""

    def _if_busy(self) -> list[Change] | None:
        span = self.evidence.latest
        if not span or span.last_window < self._look_start:
            return None
        if self._shared and not span.confirmed:
            return self.doubt(UNPLACED, span.times[0])
        self.sighting = span.standard, span.times[1], self._snr_db if span.confirmed else math.nan
        return self._turn(Change("busy", span.standard, span.times[0]))

    def _if_no_longer_free(self) -> list[Change]:
        doubted = self.state == "free" and self._look[UNEXPLAINED]
        return self.doubt(UNEXPLAINED, self._look_time) if doubted else []

    def _turn(self, change: Change) -> list[Change]:
        before, self.state = self.state, change.state
        return [change] if before != change.state else []
