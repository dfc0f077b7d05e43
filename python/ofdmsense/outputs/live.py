# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a radio's decisions go: the log, JSON or the live table, and the summary."""

from __future__ import annotations

import sys
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.words import count_of
from ..design.config import Config
from ..evidence.spans import Span
from ..evidence.verdict import Evidence
from ..model.decisions import as_dicts
from ..radios.radio import Radio
from ..radios.ranges import mega
from .json_lines import json_lines
from .log import DecisionLog
from .report import heading, summary
from .screen import Screen
from .survey import Survey, utc

REDRAW_SECONDS = 0.25


class LiveOutput:
    """`windows` is the number of decisions in one look at a channel.

    With `signals`, JSON has one object for each signal instead of each decision.
    """

    def __init__(
        self,
        config: Config,
        radio: Radio,
        channels: Sequence[float],
        windows: int,
        screen: Screen,
        log: DecisionLog | None,
        log_changes: bool,
        signals: bool,
    ) -> None:
        self._config, self._radio, self._screen = config, radio, screen
        self._channels, self._windows = channels, windows
        self._log, self._log_changes = log, log_changes
        self._survey = Survey(config, channels, windows)
        self._logged_state: dict[float, bool] = {}
        self._sensed_samples = 0
        self._signals = Evidence(config) if signals and not screen.for_people else None
        self._next_redraw = 0.0
        window_seconds = self._config.window / self._radio.rate
        where = f"on {mega(self._channels[0])} MHz"
        if len(self._channels) > 1:
            dwell = self._windows * window_seconds
            where = f"scanning {len(self._channels):,} channels for {dwell:.3g} s each"
        if self._screen.for_people:
            self._screen.say(
                f"{self._radio.name} at {mega(self._radio.rate)} MS/s, {where}. Ctrl-C stops.",
                *heading(self._config, f"{1e3 * window_seconds:.4g} ms"),
                "",
            )

    def add(self, decisions: np.recarray, signals: np.recarray) -> None:
        if self._signals:
            self._print_signals(self._signals.add(decisions, signals))
        events = self._survey.add(decisions)
        self._sensed_samples += int(decisions.sample_count.sum())
        self._record(decisions)
        if not self._screen.can_redraw:
            if events and self._screen.for_people:
                self._screen.say(*events)
        elif time.monotonic() >= self._next_redraw:
            self._next_redraw = time.monotonic() + REDRAW_SECONDS
            status = ["", self._breaks()]
            self._screen.draw(self._survey.table(self._screen.size.lines - 3) + status)

    def close(self) -> None:
        events = self._survey.finish()
        if self._signals:
            self._print_signals(self._signals.finish())
        if not self._screen.for_people:
            # Drivers mark overflows there with letters, and no line end.
            self._screen.say("")
        elif not self._screen.can_redraw:
            self._screen.say(*events, "")
        self._screen.say(*self._survey.table(), "", self._breaks(), self._uses(), *self._verdict())

    def _record(self, decisions: np.recarray) -> None:
        if self._log is None and self._screen.for_people:
            return
        records = list(map(_with_utc, as_dicts(decisions)))
        if self._log:
            self._log.write(r for r in records if not self._log_changes or self._is_change(r))
        if not self._screen.for_people and not self._signals:
            sys.stdout.write(json_lines(records))

    def _print_signals(self, spans: list[Span]) -> None:
        sys.stdout.write(json_lines(_with_utc(span.as_signal(self._config)) for span in spans))

    def _is_change(self, record: dict[str, Any]) -> bool:
        before = self._logged_state.get(record["frequency"])
        self._logged_state[record["frequency"]] = record["occupied"]
        return before != record["occupied"]

    def _breaks(self) -> str:
        counts = self._radio.counts
        text = (
            f"{count_of(counts.retunes, 'retune')}, {count_of(counts.overflows, 'overflow')}, "
            f"{count_of(counts.lost, 'sample')} lost ({counts.lost / self._radio.rate:.3f} s)"
        )
        if counts.backlogs:
            text += f"; fell behind {count_of(counts.backlogs, 'time')}"
        return text + "."

    def _uses(self) -> str:
        counts, rate = self._radio.counts, self._radio.rate
        partial = counts.received - counts.dropped - self._sensed_samples
        return (
            f"{counts.received / rate:,.2f} s received: {self._sensed_samples / rate:,.2f} sensed, "
            f"{counts.dropped / rate:,.2f} settling or stale, "
            f"{partial / rate:,.2f} in partial windows."
        )

    def _verdict(self) -> list[str]:
        channels = [watch.evidence for watch in self._survey.watches.values()]
        if len(channels) == 1:
            return summary(channels[0], self._config)
        sensed = sum(evidence.verdict != "unjudged" for evidence in channels)
        found = list(map(mega, self._survey.found))
        verdict = f"OFDM found on {len(found) or 'none'} of {count_of(sensed, 'channel')}"
        verdict += f": {', '.join(found)} MHz." if found else "."
        if sensed < len(channels):
            verdict += f" The other {len(channels) - sensed:,} could not be judged in this run."
        return [verdict]


def _with_utc(record: dict[str, Any]) -> dict[str, Any]:
    return record | {"utc": f"{utc(record['time']):%Y-%m-%dT%H:%M:%S.%fZ}"}
