# SPDX-License-Identifier: GPL-3.0-or-later
"""The live table of channels, and a line for each change."""

from __future__ import annotations

import datetime
from collections.abc import Sequence

import numpy as np

from ..design.config import Config
from ..evidence.watch import Change, Watch
from ..radios.ranges import mega
from ..radios.scan import by_frequency

BAR_WIDTH = 10
HEADING = f"{'MHz':>11}  now   {'occupied':{BAR_WIDTH + 7}}     windows  last seen, UTC  standard"
STATES = {None: "-", "free": "free", "busy": "OFDM", "unsure": "?"}


def utc(seconds: float) -> datetime.datetime:
    return datetime.datetime.fromtimestamp(seconds, datetime.timezone.utc)


class Survey:
    """`windows` is the number of decisions in one look at a channel."""

    def __init__(self, config: Config, frequencies: Sequence[float], windows: int) -> None:
        self.watches = {f: Watch(config, windows, len(frequencies)) for f in frequencies}
        self._tuned = frequencies[0]

    @property
    def found(self) -> list[float]:
        """The channels that have held OFDM."""
        return [f for f, watch in self.watches.items() if watch.evidence.latest]

    def add(self, decisions: np.recarray) -> list[str]:
        """Returns a line for each change."""
        events = []
        for frequency, visit in by_frequency(decisions):
            if frequency != self._tuned:
                events += self._events(self.watches[self._tuned].end_look())
                self._tuned = frequency
            events += self._events(self.watches[frequency].add(visit))
        return events

    def finish(self) -> list[str]:
        events = self._events(self.watches[self._tuned].end_look())
        for watch in self.watches.values():
            watch.evidence.finish()
        return events

    def table(self, most_lines: int | None = None) -> list[str]:
        """Where not every channel fits, those that hold OFDM come first."""
        found, hidden, note = set(self.found), set(), []
        if most_lines is not None and len(self.watches) >= most_lines:
            hidden = set(
                sorted(self.watches, key=lambda f: f not in found)[max(most_lines - 2, 0) :]
            )
            note = [f"  and {len(hidden)} more, {len(hidden & found)} with OFDM"]
        return [HEADING, *(_row(f, w) for f, w in self.watches.items() if f not in hidden), *note]

    def _events(self, changes: list[Change]) -> list[str]:
        where = f"{mega(self._tuned):>11} MHz"
        return [
            f"{utc(time):%Y-%m-%dT%H:%M:%SZ} {where}  {STATES[state]}  {name}".rstrip()
            for state, name, time in changes
        ]


def _row(frequency: float, watch: Watch) -> str:
    evidence, span = watch.evidence, watch.evidence.latest
    if not evidence.windows:
        return f"{mega(frequency):>11}  -"
    share = evidence.occupied / evidence.windows
    seen = f"{utc(span.times[1]):%m-%d %H:%M:%S}  {span.standard}" if span else ""
    return (
        f"{mega(frequency):>11}  {STATES[watch.state]:4}  {share:6.1%} "
        f"{'#' * round(share * BAR_WIDTH):.<{BAR_WIDTH}}  {evidence.windows:10,}  {seen}"
    ).rstrip()
