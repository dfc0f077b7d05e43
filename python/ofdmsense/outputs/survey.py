# SPDX-License-Identifier: GPL-3.0-or-later
"""A survey of channels for people: the live table, a line for each change, and the verdict."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ..base.words import count_of, utc
from ..design.config import Config
from ..evidence.inventory import Transmitter
from ..evidence.placing import UNPLACED, Hop, ScanChannel
from ..evidence.survey import LOST, News, Survey
from ..evidence.watch import DEAF
from ..model.decisions import UNEXPLAINED
from ..radios.ranges import mega
from .coverage import ASSUMPTIONS, ruled_out
from .floors import Floors
from .identity_table import identity_table
from .report import SEE_WHY, summary
from .signal_table import UNNAMED
from .transmitters import transmitter_table

BAR_WIDTH = 5
HEADING = (
    f"{'MHz':>9}  now     {'occupied':{BAR_WIDTH + 7}}   SNR, dB  windows  last seen, UTC  standard"
)
STATES = {None: "-", "busy": "OFDM", UNPLACED: "faint", UNEXPLAINED: "unsure"}
STATES |= {state: state for state in ("free", LOST, *DEAF)}
UNSURE_TITLE = "Unsure, since a candidate was refused or dropped"


def state_word(state: str | None) -> str:
    return STATES.get(state, "?")


def event_line(time: float, frequency: str, *words: str) -> str:
    return "  ".join([f"{utc(time):%Y-%m-%dT%H:%M:%SZ} {frequency:>11} MHz", *words]).rstrip()


class ChannelReport:
    """`names` are those of the channels, by their frequencies, if they were given by name."""

    def __init__(
        self,
        config: Config,
        survey: Survey,
        floors: Floors,
        names: Mapping[float, str] | None = None,
    ) -> None:
        self._names = names or {}
        self._name_width = max(map(len, ["channel", *self._names.values()]))
        self._config, self._survey, self._floors = config, survey, floors
        self._channels = [(hop, channel) for hop in survey.hops for channel in hop.channels]

    def events(self, news: News) -> list[str]:
        return [
            event_line(
                c.time,
                mega(frequency),
                *self._name_cell(frequency),
                state_word(c.state),
                c.standard or UNNAMED * (c.state == "busy"),
            )
            for frequency, c in news.changes
        ]

    def table(self, most_lines: int | None = None) -> list[str]:
        """Where not every channel fits, those that hold OFDM come first."""
        watches, found = self._survey.watches, set(self._survey.found)
        hidden, note = set(), []
        if most_lines is not None and len(watches) >= most_lines:
            hidden = set(sorted(watches, key=lambda f: f not in found)[max(most_lines - 2, 0) :])
            note = [f"  and {len(hidden)} more, {len(hidden & found)} with OFDM"]
        shown = ((hop, c) for hop, c in self._channels if c.frequency not in hidden)
        rows = ("".join([*self._name_cell(c.frequency), self._row(hop, c)]) for hop, c in shown)
        return ["".join([*self._name_cell(None), HEADING]), *rows, *note]

    def transmitters(self) -> list[Transmitter]:
        return self._survey.inventory.transmitters()

    def final_table(self) -> list[str]:
        signals = transmitter_table(self._survey, self.transmitters())
        return (
            self.table() + ["", *signals] * bool(signals[1:]) + identity_table(self.transmitters())
        )

    def conclusions(self) -> list[str]:
        """The last is the verdict."""
        watches = list(self._survey.watches.values())
        if len(watches) == 1:
            evidence = watches[0].evidence
            # Those figures are for an empty band. The table has the channel's own.
            untrue = ruled_out(evidence, self._config) if self._survey.crowded else []
            return [line for line in summary(evidence, self._config) if line not in untrue]
        lines = []
        if self._config.plan.map and any(watch.state == "free" for watch in watches):
            lines.append(
                "A free channel's SNR is what is ruled out 9 times in 10, over its own noise."
            )
            lines += ASSUMPTIONS
        faint = [f for f, watch in self._survey.watches.items() if watch.state == UNPLACED]
        if faint:
            lines.append(
                f"OFDM too faint to place is in or near {self._listed(faint)}: "
                "scan for longer, or add --bandwidth to hear each channel alone."
            )
        unsure = [
            f for f, w in self._survey.watches.items() if w.evidence.unsure and not w.sighting
        ]
        if unsure:
            lines.append(f"{UNSURE_TITLE}, at times or now, in {self._listed(unsure)}{SEE_WHY}.")
        sensed = sum(
            bool(w.sighting)
            or (w.evidence.verdict == "none" and w.state not in (UNPLACED, UNEXPLAINED))
            for w in watches
        )
        if unsure and not sensed:
            return [*lines, "No OFDM found, but no channel is known to be free."]
        found = self._survey.found
        verdict = f"OFDM found on {len(found) or 'none'} of {count_of(sensed, 'channel')}"
        verdict += f": {self._listed(found)}." if found else "."
        if sensed < len(watches):
            verdict += f" The other {len(watches) - sensed:,} could not be judged in this run."
        return [*lines, verdict if sensed else "Nothing could be judged."]

    def _name_cell(self, frequency: float | None) -> list[str]:
        """None is the heading's. There is no cell unless some channel has a name."""
        name = "channel" if frequency is None else self._names.get(frequency, "")
        return [name.ljust(self._name_width)] * bool(self._names)

    def _listed(self, frequencies: list[float]) -> str:
        if not self._names:
            return f"{', '.join(map(mega, frequencies))} MHz"
        return ", ".join(self._names.get(each, f"{mega(each)} MHz") for each in frequencies)

    def _row(self, hop: Hop, channel: ScanChannel) -> str:
        watch = self._survey.watches[channel.frequency]
        start = f"{mega(channel.frequency):>9}  {state_word(watch.state):7}"
        if not (windows := watch.evidence.windows):
            return start.rstrip()
        share, snr, seen = watch.busy_windows / windows, "", ""
        if watch.sighting:
            standard, time, snr_db = watch.sighting
            seen = f"{utc(time):%m-%d %H:%M:%S}  {standard or UNNAMED}"
            snr = f"{snr_db:.1f}" if watch.state == "busy" and not math.isnan(snr_db) else ""
        if watch.state == "free" and (floors := self._floors.of(hop, channel)):
            snr = "<" + "..".join(map(str, dict.fromkeys(floors)))
        bar = f"{'#' * round(share * BAR_WIDTH):.<{BAR_WIDTH}}"
        return f"{start} {share:6.1%} {bar} {snr:>9} {windows:8,}  {seen}".rstrip()
