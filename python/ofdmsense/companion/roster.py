# SPDX-License-Identifier: GPL-3.0-or-later
"""The list behind the signal sink: a sensor's updates, gathered by transmitter."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..model.decisions import OFDM, SIGNAL_FIELDS
from ..model.extent import Signal
from ..outputs.signal_table import Train, name_of

# These bound the display's work, however many bursts there are.
MOST_ENTRIES, MOST_SPELLS = 40, 50
# Of those, for bursts that are not OFDM and last under so many gaps. A hopper would take them all.
MOST_BRIEF, BRIEF_GAPS = 6, 4


@dataclass(eq=False)
class Entry:
    """The signals of one standard in one band."""

    latest: Signal
    #: The Unix time of its first sample.
    since: float
    #: When it was on, as [first sample, sample after the last], oldest first.
    spells: list[list[int]] = field(default_factory=list)
    is_brief: bool = False

    @property
    def name(self) -> str:
        return name_of(self.latest)

    @property
    def is_other(self) -> bool:
        return bool((self.latest["kind"] or OFDM) != OFDM)

    @property
    def width(self) -> float:
        return float(self.latest["offset_high"] - self.latest["offset_low"])

    @property
    def centre(self) -> float:
        """In Hz: on the air if that is known, or else from the input's centre."""
        own, frequency = self.latest["offset_low"] + self.width / 2, self.latest["frequency"]
        return float(own if frequency is None else frequency)

    @property
    def end(self) -> int:
        return self.spells[-1][1]

    def add(self, signal: Signal, gap: int) -> None:
        """Spells less than `gap` samples apart become one."""
        start = signal["sample_start"]
        end = start + signal["sample_count"]
        if not self.spells or end >= self.end:
            self.latest = signal
        apart = []
        for spell in self.spells:
            if spell[0] - end < gap and start - spell[1] < gap:
                start, end = min(start, spell[0]), max(end, spell[1])
            else:
                apart.append(spell)
        self.spells = sorted([*apart, [start, end]])[-MOST_SPELLS:]


class Roster:
    """`gap` is the shortest pause, in samples, that is worth showing."""

    def __init__(self, gap: int) -> None:
        self.entries: list[Entry] = []
        self._gap = gap

    def add(self, update: Signal, centre: float | None, time: float) -> None:
        """`centre` is the input's frequency at the signal's start, and `time` that moment."""
        signal: Signal = dict.fromkeys(SIGNAL_FIELDS) | update
        if signal["standard"] == "none":
            signal["standard"] = None
        if centre is not None:
            signal["frequency"] = centre + (signal["offset_low"] + signal["offset_high"]) / 2
        entry = next((e for e in self.entries if Train([e.latest]).takes(signal)), None)
        if not entry:
            self.entries.append(entry := Entry(signal, time))
        entry.add(signal, self._gap)
        entry.is_brief = entry.is_other and entry.latest["sample_count"] < BRIEF_GAPS * self._gap
        brief = [each for each in self.entries if each.is_brief]
        if len(brief) > MOST_BRIEF:
            self.entries.remove(min(brief, key=lambda entry: entry.end))
        if len(self.entries) > MOST_ENTRIES:
            self.entries.remove(min(self.entries, key=lambda entry: entry.end))

    def forget(self, before: int) -> None:
        """Drops what ended before that sample."""
        self.entries = [entry for entry in self.entries if entry.end >= before]
