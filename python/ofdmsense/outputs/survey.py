# SPDX-License-Identifier: GPL-3.0-or-later
"""A survey of channels for people: the live table, a line for each change, and the verdict."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from ..base.words import count_of, utc
from ..design.config import Config
from ..evidence.inventory import Transmitter
from ..evidence.placing import UNPLACED, Hop, ScanChannel
from ..evidence.survey import LOST, News, Survey
from ..evidence.watch import DEAF
from ..model.decisions import OTHER, UNEXPLAINED, UNNAMED
from ..radios.ranges import mega
from .coverage import ASSUMPTIONS, ruled_out
from .emptiness import ONLY_OFDM, in_dbm, measured_against, wrapped
from .floors import Floors
from .identity_table import identity_table
from .report import SEE_WHY, summary
from .signal_table import hertz
from .transmitters import transmitter_table

BAR_WIDTH, COLUMNS_WITH_LEVELS = 5, 100
# Of a channel. The rest is its guard band.
HEARD_SHARE = 0.9
# Around the columns of power and noise.
HEADING = (
    f"{'MHz':>9}  now     {'occupied':{BAR_WIDTH + 7}}   SNR, dB",
    "  windows  last seen, UTC  standard",
)
STATES = {None: "-", "busy": "OFDM", UNPLACED: "faint", UNEXPLAINED: "unsure"}
STATES |= {state: state for state in ("free", OTHER, LOST, *DEAF)}
UNSURE_TITLE = "Unsure, since a candidate was refused or dropped"


def state_word(state: str | None) -> str:
    return STATES.get(state, "?")


def event_line(time: float, frequency: str, *words: str) -> str:
    return "  ".join([f"{utc(time):%Y-%m-%dT%H:%M:%SZ} {frequency:>11} MHz", *words]).rstrip()


def notes_on_others(config: Config, survey: Survey) -> list[str]:
    """What `free` was measured against, and the spurs that were set aside."""
    if not any(survey.state_of(frequency) == "free" for frequency in survey.watches):
        return []
    if not config.measures_power:
        return [ONLY_OFDM]
    text = "Where it is free, nothing else stands over the noise either, measured against "
    lines = wrapped(f"{text}{measured_against(config, len(survey.hops))}.")
    if spurs := survey.receiver.spur_offsets:
        offsets = ", ".join(f"{offset / 1e3:+,.0f}" for offset in spurs)
        lines += wrapped(f"Set aside as the receiver's spurs: {offsets} kHz from each tuning.")
    return lines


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

    def table(self, most_lines: int | None = None, columns: float = math.inf) -> list[str]:
        """Where not every channel fits, those that hold OFDM come first.

        In few `columns`, the power and the noise give way to the standard.
        """
        roomy = self._has_room(columns)
        watches, found = self._survey.watches, set(self._survey.found)
        hidden, note = set(), []
        if most_lines is not None and len(watches) >= most_lines:
            hidden = set(sorted(watches, key=lambda f: f not in found)[max(most_lines - 2, 0) :])
            note = [f"  and {len(hidden)} more, {len(hidden & found)} with OFDM"]
        shown = ((hop, c) for hop, c in self._channels if c.frequency not in hidden)
        rows = (
            "".join([*self._name_cell(c.frequency), self._row(hop, c, roomy)]) for hop, c in shown
        )
        heading = self._heading(*HEADING) if roomy else "".join(HEADING)
        return ["".join([*self._name_cell(None), heading]), *rows, *note]

    def transmitters(self) -> list[Transmitter]:
        return self._survey.inventory.transmitters() + self._survey.other_transmitters()

    def final_table(self, columns: float = math.inf) -> list[str]:
        lines = self.table(columns=columns)
        if self._config.measures_power and not self._has_room(columns):
            lines += ["", self._heading(f"{'MHz':>9}", "")]
            lines += [
                f"{mega(c.frequency):>9}{self._levels(hop, c)}".rstrip()
                for hop, c in self._channels
            ]
        signals = transmitter_table(self._survey, self.transmitters())
        return lines + ["", *signals] * bool(signals[1:]) + identity_table(self.transmitters())

    def conclusions(self) -> list[str]:
        """The last is the verdict."""
        watches = list(self._survey.watches.values())
        if len(watches) == 1:
            evidence = watches[0].evidence
            # Those figures are for an empty band. The table has the channel's own.
            untrue = ruled_out(evidence, self._config) if self._survey.crowded else []
            lines = [line for line in summary(evidence, self._config) if line not in untrue]
            return [*lines[:-1], *self._others(), lines[-1]]
        lines = []
        if self._config.plan.map and "free" in map(self._survey.state_of, self._survey.watches):
            lines.append(
                "A free channel's SNR is what is ruled out 9 times in 10, over its own noise."
            )
            lines += ["Its power is the same in dBm."] * bool(self._config.calibration)
            lines += ASSUMPTIONS
        lines += self._others()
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

    def _others(self) -> list[str]:
        taken = [f for f in self._survey.watches if self._survey.state_of(f) == OTHER]
        lines = wrapped(f"Not free, though no OFDM was found: {self._listed(taken)}.")
        lines = notes_on_others(self._config, self._survey) + lines * bool(taken)
        partly = [
            c.high - c.low for _, c in self._channels if c.high - c.low < HEARD_SHARE * c.width
        ]
        if partly and self._config.measures_power:
            lines += wrapped(
                f"The radio hears only {hertz(min(partly), min(partly))} of a channel. Power and "
                "noise are of that part, and a narrow signal beside it is missed: raise --rate, "
                "or scan a range with no step."
            )
        return lines

    def _has_room(self, columns: float) -> bool:
        """For the power and the noise."""
        room = columns - len("".join(self._name_cell(None)))
        return self._config.measures_power and room >= COLUMNS_WITH_LEVELS

    def _heading(self, before: str, after: str) -> str:
        unit = "dBm" if self._config.calibration else "dBFS"
        return f"{before} {'power, ' + unit:>12} {'noise':>6}{after}"

    def _levels(self, hop: Hop, channel: ScanChannel) -> str:
        state = self._survey.state_of(channel.frequency)
        power, noise, _ = self._survey.levels(channel.frequency)
        if state in (LOST, *DEAF):
            power = noise = math.nan
        if self._config.calibration:
            power, noise = (in_dbm(self._config, x, channel.frequency) for x in (power, noise))
        cells = [f"{level:.1f}" * math.isfinite(level) for level in (power, noise)]
        if state == "free" and self._config.calibration and math.isfinite(noise):
            limits = [math.ceil(noise + floor) for floor in self._floors.of(hop, channel) or ()]
            cells[0] = _under(limits) * bool(limits)
        return f" {cells[0]:>12} {cells[1]:>6}"

    def _name_cell(self, frequency: float | None) -> list[str]:
        """None is the heading's. There is no cell unless some channel has a name."""
        name = "channel" if frequency is None else self._names.get(frequency, "")
        return [name.ljust(self._name_width)] * bool(self._names)

    def _listed(self, frequencies: list[float]) -> str:
        if not self._names:
            return f"{', '.join(map(mega, frequencies))} MHz"
        return ", ".join(self._names.get(each, f"{mega(each)} MHz") for each in frequencies)

    def _row(self, hop: Hop, channel: ScanChannel, with_levels: bool) -> str:
        watch = self._survey.watches[channel.frequency]
        state = self._survey.state_of(channel.frequency)
        start = f"{mega(channel.frequency):>9}  {state_word(state):7}"
        if not (windows := watch.evidence.windows):
            return start.rstrip()
        share, snr, seen = watch.busy_windows / windows, "", ""
        if watch.sighting:
            standard, time, snr_db = watch.sighting
            seen = f"{utc(time):%m-%d %H:%M:%S}  {standard or UNNAMED}"
            snr = f"{snr_db:.1f}" if watch.state == "busy" and not math.isnan(snr_db) else ""
        if state == OTHER:
            power, noise, _ = self._survey.levels(channel.frequency)
            snr = f"{power - noise:.1f}" * math.isfinite(power - noise)
        if state == "free" and (floors := self._floors.of(hop, channel)):
            snr = _under(floors)
        bar = f"{'#' * round(share * BAR_WIDTH):.<{BAR_WIDTH}}"
        levels = self._levels(hop, channel) if with_levels else ""
        return f"{start} {share:6.1%} {bar} {snr:>9}{levels} {windows:8,}  {seen}".rstrip()


def _under(limits: Sequence[int]) -> str:
    return "<" + "..".join(map(str, dict.fromkeys(limits)))
