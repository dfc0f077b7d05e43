# SPDX-License-Identifier: GPL-3.0-or-later
"""Which channels hold OFDM, now and over the whole run."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..config import Config
from ..radios.ranges import mega
from ..radios.scan import by_frequency
from .tally import VERDICT_LEVEL, Tally

# At one look a second, noise is announced as OFDM less than once a week.
LOOK_LEVEL = 1e-6
BAR_WIDTH = 10
HEADING = f"{'MHz':>11}  now   {'occupied':{BAR_WIDTH + 7}}     windows  last seen, UTC  standard"


def utc(seconds: float) -> datetime.datetime:
    return datetime.datetime.fromtimestamp(seconds, datetime.timezone.utc)


@dataclass
class Channel:
    frequency: float
    tally: Tally
    # By the latest look; None before the first.
    busy: bool | None = None
    last_seen: float | None = None


class Survey:
    """A channel is busy or free by a look: `windows` decisions, weighed against chance.

    Memory does not grow with the length of the run.
    """

    def __init__(self, config: Config, frequencies: Sequence[float], windows: int) -> None:
        self.channels = {f: Channel(f, Tally(config)) for f in frequencies}
        self._config, self._windows = config, windows
        self._channel = self.channels[frequencies[0]]
        self._look = Tally(config)
        self._look_time = self._hit_time = 0.0
        self._events: list[str] = []

    def add(self, decisions: np.recarray) -> None:
        for frequency, rest in by_frequency(decisions):
            if frequency != self._channel.frequency:
                self.end_look()
                self._channel = self.channels[frequency]
            self._channel.tally.add(rest)
            while len(rest):
                room = self._windows - self._look.windows
                self._extend_look(rest[:room].view(np.recarray))
                rest = rest[room:].view(np.recarray)

    def end_look(self, whole: bool = True) -> None:
        """A look that was cut short can show OFDM, but not that known OFDM has gone."""
        quiet = self._look.windows and self._look.chance >= LOOK_LEVEL
        if quiet and (whole or self._channel.busy is None):
            self._announce(False, self._look_time, "free")
        self._look = Tally(self._config)

    def take_events(self) -> list[str]:
        """A line for each channel that turned busy or free since the last call."""
        events, self._events = self._events, []
        return events

    def holds_ofdm(self, channel: Channel) -> bool:
        # The channels share the chance of a false verdict.
        enough = channel.tally.chance < VERDICT_LEVEL / len(self.channels)
        return enough or channel.last_seen is not None

    def table(self, most_lines: int | None = None) -> list[str]:
        """Where not every channel fits, those that hold OFDM come first."""
        shown, note = list(self.channels.values()), []
        if most_lines is not None and len(shown) >= most_lines:
            ranked = sorted(shown, key=lambda channel: not self.holds_ofdm(channel))
            hidden = ranked[max(most_lines - 2, 0) :]
            left_out = {channel.frequency for channel in hidden}
            shown = [channel for channel in shown if channel.frequency not in left_out]
            note = [f"  and {len(hidden)} more, {sum(map(self.holds_ofdm, hidden))} with OFDM"]
        return [HEADING, *map(self._row, shown), *note]

    def _extend_look(self, decisions: np.recarray) -> None:
        look, hits = self._look, decisions.time[decisions.occupied]
        if not look.windows:
            self._look_time = decisions.time[0]
        if len(hits) and not look.occupied:
            self._hit_time = hits[0]
        look.add(decisions)
        if len(hits) and look.chance < LOOK_LEVEL:
            self._channel.last_seen = hits[-1]
            self._announce(True, self._hit_time, f"OFDM  {_likeliest(look)}")
        if look.windows >= self._windows:
            self.end_look()

    def _announce(self, busy: bool, when: float, state: str) -> None:
        channel = self._channel
        if channel.busy != busy:
            channel.busy = busy
            self._events.append(
                f"{utc(when):%Y-%m-%dT%H:%M:%SZ} {mega(channel.frequency):>11} MHz  {state}"
            )

    def _row(self, channel: Channel) -> str:
        tally = channel.tally
        if not tally.windows:
            return f"{mega(channel.frequency):>11}  -"
        share = tally.occupied / tally.windows
        now = {None: "-", False: "free", True: "OFDM"}[channel.busy]
        seen = "" if channel.last_seen is None else f"{utc(channel.last_seen):%m-%d %H:%M:%S}"
        standard = _likeliest(tally) if self.holds_ofdm(channel) else ""
        return (
            f"{mega(channel.frequency):>11}  {now:4}  {share:6.1%} "
            f"{'#' * round(share * BAR_WIDTH):.<{BAR_WIDTH}}  {tally.windows:10,}  "
            f"{seen:14}  {standard}"
        ).rstrip()


def _likeliest(tally: Tally) -> str:
    return tally.standards.most_common(1)[0][0]
