# SPDX-License-Identifier: GPL-3.0-or-later
"""A live run's records: JSON on standard output, and the log."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..base.words import timestamp
from ..design.config import Config
from ..evidence.spans import Span
from ..evidence.survey import News
from ..evidence.verdict import Evidence
from ..evidence.watch import DEAF
from ..model.decisions import as_dicts
from .json_lines import json_lines
from .log import DecisionLog

# A signal that goes on is given after the first, and then every so often, as `ongoing`.
FIRST_NOTE_SECONDS, NOTE_SECONDS = 1.0, 60.0
# A scan's visit that is no longer ends its signals soon enough, so each is printed only once.
BRIEF_VISIT_SECONDS = 5.0

Record = dict[str, Any]


class DecisionRecords:
    """With `changes`, the log keeps only those that differ from their channel's last.

    `names` are those of the channels, by their frequencies, if they were given by name.
    """

    def __init__(
        self,
        printed: bool,
        log: DecisionLog | None,
        changes: bool = False,
        names: Mapping[float, str] | None = None,
    ) -> None:
        self._names = names
        self._printed, self._log, self._changes = printed, log, changes
        self._logged: dict[float, tuple[bool, ...]] = {}

    def add(self, news: News) -> None:
        if self._printed or self._log:
            records = (record for batch in news.decisions for record in as_dicts(batch))
            if names := self._names:
                records = (r | {"channel": names.get(r["frequency"])} for r in records)
            self._write(records)

    def add_others(self, signals: list[Record]) -> None:
        """Those that are not OFDM transmitters, which only a list of signals may hold."""

    def _write(self, records: Iterable[Record], printed: bool = True) -> None:
        timed = [r | {"utc": timestamp(r["time"])} for r in records]
        if self._log:
            self._log.write(r for r in timed if not self._changes or self._is_change(r))
        if self._printed and printed:
            sys.stdout.write(json_lines(timed))

    def _is_change(self, record: Record) -> bool:
        explained = record["free"] or record["snr_db"] is not None
        unsure = record["unexplained_low"] is not None and not explained
        taken = record["free"] and record["power_dbfs"] is not None
        state = record["occupied"], record["status"] in DEAF, unsure, taken
        before, self._logged[record["frequency"]] = self._logged.get(record["frequency"]), state
        return before != state


class SignalRecords(DecisionRecords):
    """Signals instead. Those of a range are `joined` across the hops of each pass.

    `visit_seconds` is how long the radio stays on a frequency.
    """

    def __init__(
        self,
        printed: bool,
        log: DecisionLog | None,
        config: Config,
        rate: float,
        joined: bool,
        others: bool = False,
        excluded: Sequence[tuple[float, float]] = (),
        visit_seconds: float = math.inf,
    ) -> None:
        super().__init__(printed, log)
        self._config, self._rate, self._joined = config, rate, joined
        self._evidence, self._frequency = Evidence(config), math.nan
        self._others, self._excluded = others, excluded
        self._prints_ongoing = visit_seconds > BRIEF_VISIT_SECONDS
        # For each signal that goes on: the sample that its last note reached, and what it named.
        self._noted: dict[tuple[Any, ...], tuple[int, tuple[Any, ...]]] = {}

    def add(self, news: News) -> None:
        if not self._config.plan.map:
            self._write_spans(news)
        elif self._joined:
            self._write(
                each.as_signal() | {"channel": each.channel(self._config.channel_of)}
                for each in news.transmitters + news.other_transmitters * self._others
                if not any(
                    low <= each.edges[0] and each.edges[1] <= high for low, high in self._excluded
                )
            )
        else:
            self._write(news.signals + news.others * self._others)
            self._note(news.ongoing + news.ongoing_others * self._others)

    def add_others(self, signals: list[Record]) -> None:
        if self._others:
            self._write(signals)

    def _write_spans(self, news: News) -> None:
        """Without a map, signals are runs of occupied windows."""
        for decisions in news.decisions:
            frequency = decisions.frequency[0]
            if frequency != self._frequency:
                self._write_own(self._evidence.finish())
            self._frequency = frequency
            self._write_own(self._evidence.add(decisions.view(np.recarray)))
        if news.last:
            self._write_own(self._evidence.finish())
        elif span := self._evidence.ongoing:
            self._note([self._as_signal(span) | {"ongoing": True}])

    def _write_own(self, spans: list[Span]) -> None:
        self._write(map(self._as_signal, spans))

    def _as_signal(self, span: Span) -> Record:
        return span.as_signal(self._config) | {"frequency": self._frequency}

    def _note(self, ongoing: list[Record]) -> None:
        """Each has its own schedule, and is given early once it is named or identified anew."""
        for signal in ongoing:
            key = signal["breaks"], signal["kind"], signal["id"] or signal["sample_start"]
            names = signal["standard"], len(signal.get("identities") or ())
            end = signal["sample_start"] + signal["sample_count"]
            since, named = self._noted.get(key, (signal["sample_start"], None))
            if end - since < self._rate * (NOTE_SECONDS if names == named else FIRST_NOTE_SECONDS):
                continue
            # One that is joined to another never ends, so notes are forgotten by their age.
            oldest = end - 2 * NOTE_SECONDS * self._rate
            self._noted = {k: note for k, note in self._noted.items() if note[0] > oldest}
            self._noted[key] = end, names
            self._write([signal], self._prints_ongoing)
