# SPDX-License-Identifier: GPL-3.0-or-later
"""From a radio's survey to a store, with the receiver's health."""

from __future__ import annotations

import time
from typing import Any

from ..base.errors import SenseError
from ..base.words import printable
from ..design.config import Config
from ..evidence.placing import edges_of, hop_at, tuning_of
from ..evidence.survey import News, Survey
from ..evidence.watch import DEAF
from ..model.decisions import OFDM, OTHER
from ..model.extent import Signal
from ..model.identities import identities_of
from ..model.scan_request import ScanRequest
from ..radios.hearing import DEAFNESS
from .joining import gives_band
from .readings import FAILED, OK, STOPPED, Run
from .recorder import Recorder, sought_by
from .session import Session

# How long a receiver must be deaf to have failed, and must hear to have recovered.
FAILING_SECONDS, RECOVERING_SECONDS = 0.5, 5.0
STATES: dict[str | None, str] = {"busy": OFDM, OTHER: OTHER, "free": "free"}


class RadioFeed:
    """It is made before the radio is opened, since that may fail too, and closes the session."""

    def __init__(self, session: Session, run: Run) -> None:
        self._session, self._closed = session, False
        self._recorder = Recorder(run, 1.0, session.add)
        self._survey: Survey | None = None
        # The status of each channel's latest window, and of the very latest.
        self._statuses: dict[float, str] = {}
        self._status, self._status_since = "", time.monotonic()
        self._spans: dict[float, int] = {}

    def __enter__(self) -> RadioFeed:
        return self

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> None:
        if self._closed:
            return
        self._closed = True
        with self._session:
            unopened = isinstance(error, SenseError) and not self._survey
            if unopened:
                self.fail(error)
            if self._survey or unopened:
                if self._hears():
                    self._recorder.send(OK)
                self._recorder.send(STOPPED)

    def attach(self, survey: Survey, config: Config, rate: float, request: ScanRequest) -> None:
        self._survey, self._request, self._mapped = survey, request, bool(config.plan.map)
        self._hops = sorted(survey.hops, key=lambda hop: hop.centre)
        self._channels = {c.frequency: c for hop in survey.hops for c in hop.channels}
        recorder = self._recorder
        recorder.rate, recorder.run.seeks = rate, sought_by(config)
        recorder.names = dict(request.names)
        recorder.state_of = lambda frequency: STATES.get(survey.state_of(frequency), "unsure")

    def add(self, news: News) -> None:
        assert self._survey
        if self._request.ranges:
            for signal in filter(self._is_whole, (*news.ongoing, *news.signals)):
                self._add_in_range(signal)
            for transmitter in (*news.transmitters, *news.other_transmitters):
                own = {"channel": transmitter.channel(self._survey.channel_of), "ongoing": False}
                self._add_in_range(transmitter.as_signal() | own, transmitter.vague)
        else:
            for signal in (*news.ongoing, *news.ongoing_others, *news.signals, *news.others):
                self._add_signal(signal, self._survey)
        for decisions in filter(len, news.decisions):
            frequency = float(decisions["frequency"][0])
            self._recorder.add_decisions(self._channels[frequency], decisions)
            self._note_status(frequency, str(decisions["status"][-1]))
            span = None if self._mapped else self._survey.watches[frequency].evidence.latest
            if span and self._spans.get(frequency) != span.end:
                self._spans[frequency] = span.end
                self._recorder.add_span(span, span.times[0], self._channels[frequency])
        if self._recorder.is_due:
            self._recorder.send(*self._health())

    def fail(self, fault: SenseError) -> None:
        self._recorder.send(FAILED, printable(str(fault)))
        self._recorder.interrupt()
        self._statuses, self._status = {}, ""

    def _is_whole(self, signal: Signal) -> bool:
        """Whether one hop knows its band, so that it need not wait for the hops beside it."""
        hop, (low, high) = hop_at(self._hops, tuning_of(signal)), edges_of(signal)
        inside = hop.low < low and high < hop.high and not signal["cut"]
        return inside or any(map(gives_band, identities_of(signal)))

    def _add_in_range(self, signal: Signal, vague: bool = False) -> None:
        low, high = edges_of(signal)
        if not any(first <= low and high <= last for first, last in self._request.excluded):
            self._recorder.add_signal(signal, vague)

    def _add_signal(self, signal: Signal, survey: Survey) -> None:
        """What a hop hears beside its channels may be an alias, or a neighbour's edge."""
        hop, is_ofdm = hop_at(self._hops, tuning_of(signal)), signal["kind"] == OFDM
        if vague := is_ofdm and hop.is_vague(signal):
            own = any(survey.state_of(channel.frequency) == "busy" for channel in hop.channels)
        else:
            is_in = hop.holds if is_ofdm else hop.touches
            own = any(is_in(channel, *edges_of(signal)) for channel in hop.channels)
        if own or not hop.shared:
            self._recorder.add_signal(signal, vague)

    def _note_status(self, frequency: float, status: str) -> None:
        status = status if status in DEAF else OK
        self._statuses[frequency] = status
        # One strong station clips its own hop, and leaves the others as they were.
        every = len(self._statuses) == len(self._channels)
        if status == "clipped" and not (every and OK not in self._statuses.values()):
            return
        if status != self._status:
            self._status, self._status_since = status, time.monotonic()

    def _hears(self) -> bool:
        return self._status == OK and set(self._statuses.values()) <= {OK, "clipped"}

    def _health(self) -> tuple[str | None, str | None]:
        lasted = time.monotonic() - self._status_since
        if self._status in DEAF and lasted >= FAILING_SECONDS:
            return FAILED, "the receiver {}: {}".format(*DEAFNESS[self._status])
        return OK if self._hears() and lasted >= RECOVERING_SECONDS else None, None
