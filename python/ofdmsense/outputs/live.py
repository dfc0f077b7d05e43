# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a radio's decisions go: the records, the live table, the summary and the plot."""

from __future__ import annotations

import math
import sys
import time
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from ..base.words import count_of, printable, timestamp
from ..evidence.receiver import FirstHops
from ..evidence.survey import News, Survey
from ..model.candidates import candidate_dicts
from ..model.decisions import OTHER, ended_others
from ..radios.hearing import DEAFNESS
from ..radios.link import Link
from .artefacts import ArtefactNotes
from .band import BandReport
from .emptiness import wrapped
from .explanation import Explainer
from .floors import Floors
from .json_lines import json_lines
from .records import DecisionRecords
from .screen import Screen
from .survey import ChannelReport

REDRAW_SECONDS = 0.25


class LiveOutput:
    def __init__(
        self,
        link: Link,
        survey: Survey,
        floors: Floors,
        report: ChannelReport | BandReport,
        records: DecisionRecords,
        screen: Screen,
        explainer: Explainer | None = None,
        keep: Callable[[News], None] | None = None,
    ) -> None:
        self._link, self._survey, self._floors, self._keep = link, survey, floors, keep
        self._report, self._records, self._screen = report, records, screen
        self._explainer, self._next_redraw = explainer, 0.0
        self._artefacts = ArtefactNotes()
        compared = len(survey.hops) if survey.measures_power else 1
        self._first_hops = FirstHops(survey.receiver, compared, link.rate)

    def add(self, decisions: np.recarray, signals: np.recarray) -> None:
        if self._explainer:
            self._explainer.add_decisions(decisions)
        for batch in self._first_hops.add(decisions, signals):
            self._tell(self._survey.add(*batch))
        artefacts = [signal for signal in ended_others(signals) if signal["kind"] != OTHER]
        self._artefacts.add(artefacts)
        self._records.add_others(artefacts)

    def _finish(self, lost_at: float | None = None) -> None:
        for batch in self._first_hops.release():
            self._tell(self._survey.add(*batch))
        self._tell(self._survey.finish(lost_at))

    def add_candidates(self, candidates: np.recarray) -> None:
        if not self._explainer:
            return
        self._explainer.census.add(candidates)
        if not self._screen.for_people:
            rows = candidate_dicts(candidates)
            sys.stdout.write(json_lines(row | {"utc": timestamp(row["time"])} for row in rows))

    def lose(self, warning: str | None) -> None:
        """The radio has failed, so no channel is known to be free or busy any more."""
        if warning:
            self._screen.warn(warning)
        self._next_redraw = 0.0
        self._finish(lost_at=time.time())

    def close(self) -> None:
        try:
            self._finish()
        finally:
            columns = self._screen.size.columns if self._screen.can_redraw else math.inf
            table, conclusions = self._report.final_table(columns), self._report.conclusions()
            # The blank line also ends the letters with which drivers mark overflows.
            blank = [""] * (not self._screen.can_redraw)
            table += self._artefacts.lines()
            table += [""] * bool(table)
            if self._explainer and self._screen.for_people:
                table += [*map(printable, self._explainer.lines()), ""]
            self._screen.say(*blank, *table, *self._account(), *conclusions)

    def _tell(self, news: News) -> None:
        self._records.add(news)
        if self._keep:
            self._keep(news)
        if not self._screen.can_redraw:
            if self._screen.for_people and (events := self._report.events(news)):
                self._screen.say(*events)
        elif time.monotonic() >= self._next_redraw:
            self._next_redraw = time.monotonic() + REDRAW_SECONDS
            table = self._report.table(self._screen.size.lines - 3, self._screen.size.columns)
            self._screen.draw([*table, "", self._breaks()])

    def _breaks(self) -> str:
        counts = self._link.counts
        text = (
            f"{count_of(counts.retunes, 'retune')}, {count_of(counts.overflows, 'overflow')}, "
            f"{count_of(counts.lost, 'sample')} lost ({counts.lost / self._link.rate:.3f} s)"
        )
        if counts.backlogs:
            text += f"; fell behind {count_of(counts.backlogs, 'time')}"
        if self._link.reconnections:
            text += f"; reconnected {count_of(self._link.reconnections, 'time')}"
        return text + "."

    def _account(self) -> Sequence[str]:
        counts, rate, survey = self._link.counts, self._link.rate, self._survey
        partial = counts.received - counts.dropped - survey.sensed_samples
        reported = self._link.quirks.reports_losses and counts.tagged
        lines = [
            self._breaks() + " Brief losses go unseen on this radio." * (not reported),
            f"{counts.received / rate:,.2f} s received: "
            f"{survey.sensed_samples / rate:,.2f} sensed, "
            f"{counts.dropped / rate:,.2f} settling or stale, "
            f"{partial / rate:,.2f} in partial windows.",
        ]
        deaf = sum(
            (survey.watches[hop.channels[0].frequency].deaf for hop in survey.hops), Counter[str]()
        )
        for status, windows in deaf.items():
            fault, cure = DEAFNESS[status]
            lines.append(
                f"{count_of(windows, 'window')} not judged, as the receiver {fault}: {cure}."
            )
        if survey.hops[1:] and (missing := self._floors.not_ruled_out()):
            text = f"Not ruled out without a longer --dwell: {', '.join(missing)}."
            lines += wrapped(text)
        return lines
