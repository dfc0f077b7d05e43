# SPDX-License-Identifier: GPL-3.0-or-later
"""The report's table: a line for each signal, or for a train of bursts."""

from __future__ import annotations

import math
import re
import statistics
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import chain, repeat

from ..base.columns import aligned
from ..evidence.inventory import same_lengths
from ..evidence.placing import edges_of
from ..model.decisions import OFDM, OTHER, UNNAMED
from ..model.extent import Signal, overlap_of
from ..model.identities import Identity, identities_of, merged
from ..model.identity_words import describe, label
from ..model.standards import Standard
from .advice import advice
from .emptiness import level
from .hoppers import Use, gather_hoppers

# More bursts than this in one band share a line.
LISTED_SINGLY = 3
# Trains beyond this many are counted, which bounds the report and its memory.
MOST_TRAINS, MOST_IDENTITIES = 60, 16
# The same for what is not OFDM, of which only some get a line.
MOST_OTHER_TRAINS, MOST_OTHER_LINES = 200, 12


def name_of(signal: Signal) -> str:
    """Its standard, or else what kind of thing it is."""
    kind = signal.get("kind") or OFDM
    return str(signal["standard"] or UNNAMED if kind == OFDM else kind)


def titled(signal: Signal) -> str:
    """Its name, with a few words for its identities."""
    return " ".join(filter(None, (name_of(signal), label(identities_of(signal)))))


@dataclass
class Train:
    """Signals of one standard in one band."""

    first: list[Signal] = field(default_factory=list)
    count: int = 0
    end: int = 0
    samples: int = 0
    log_p: float = 0
    #: Of the edges and the SNR, each times its signal's samples.
    sums: dict[str, float] = field(default_factory=dict)
    channels: Counter[str | None] = field(default_factory=Counter)
    identities: list[Identity] = field(default_factory=list)
    #: The packets whose headers were read, by their rate or format.
    headers: Counter[str] = field(default_factory=Counter)

    def takes(self, signal: Signal) -> bool:
        own = self.first[0]
        if not (named_alike := name_of(own) == name_of(signal)) or own["offset_low"] is None:
            return named_alike
        edges, its = _edges(own), _edges(signal)
        near = overlap_of(edges, its) > 0.6 * max(edges[1] - edges[0], its[1] - its[0])
        return near and (own["subcarrier_spacing"] is None or same_lengths(own, signal))

    def add(self, signal: Signal) -> None:
        if len(self.first) < LISTED_SINGLY:
            self.first.append(signal)
        self.count += 1
        own, count = identities_of(signal), signal["sample_count"]
        for each in own:
            if each["system"] == "wifi":
                self.headers[label([each])] += 1
        if steady := [each for each in own if each["system"] != "wifi"]:
            self.identities = merged(self.identities, steady)[:MOST_IDENTITIES]
        self.channels[signal.get("channel")] += count
        self.end = max(self.end, signal["sample_start"] + count)
        self.samples += count
        self.log_p = min(self.log_p, signal["log_p"])
        for key in ("offset_low", "offset_high", "frequency", "snr_db", "power_dbfs", "power_dbm"):
            if (value := signal.get(key)) is not None:
                self.sums[key] = self.sums.get(key, 0) + value * count

    def identity_lines(self) -> list[list[str]]:
        """What goes under each of its rows."""
        if self.count <= LISTED_SINGLY:
            return [list(map(describe, identities_of(signal))) for signal in self.first]
        counts = ", ".join(f"{count:,} {name}" for name, count in self.headers.most_common())
        counts = re.sub(r"(\d) (\d)", r"\1 at \2", counts)
        return [[*map(describe, self.identities), *[f"headers: {counts}"] * bool(counts)]]

    def rows(self) -> list[tuple[Signal, str]]:
        """Each with a remark."""
        if self.count <= LISTED_SINGLY:
            return [(signal, "") for signal in self.first]
        start = min(signal["sample_start"] for signal in self.first)
        means = {key: total / self.samples for key, total in self.sums.items()}
        whole: Signal = {
            "sample_start": start,
            "sample_count": self.end - start,
            "log_p": self.log_p,
        }
        whole["channel"] = self.channels.most_common(1)[0][0]
        share = min(self.samples / (self.end - start), 1)
        return [
            (self.first[0] | means | whole, f"{self.count:,} bursts, on for {100 * share:.3g}%")
        ]


class SignalTable:
    """Gathers signals. `rate` is the input's if it is known, and `window` is in its samples."""

    def __init__(self, rate: float | None, window: float, presets: list[Standard]) -> None:
        self._rate, self._presets = rate, presets
        self._decimals = max(0, math.ceil(math.log10((rate or 1) / window))) + 1
        self._trains: list[Train] = []
        self._others: list[Train] = []
        self._unlisted = 0

    def add(self, signal: Signal) -> None:
        other = signal.get("kind") == OTHER
        trains, most = (self._others, MOST_OTHER_TRAINS) if other else (self._trains, MOST_TRAINS)
        train = next((train for train in trains if train.takes(signal)), None)
        if not train and len(trains) >= most and other:
            # A steady signal ends last, and must not find the table full of bursts.
            briefest = min(trains, key=lambda each: each.samples)
            if briefest.samples < signal["sample_count"]:
                trains.remove(briefest)
                self._unlisted += briefest.count
        if not train and len(trains) < most:
            trains.append(train := Train())
        if train:
            train.add(signal)
        else:
            self._unlisted += 1

    def take_lines(self, before: float = math.inf) -> list[str]:
        """The trains that ended before that sample, from the lowest frequency up."""
        ended = [train for train in self._trains if train.end < before]
        self._trains = [train for train in self._trains if train.end >= before]
        ended.sort(key=lambda train: _edges(train.first[0])[0] or train.first[0]["sample_start"])
        rows = [self._cells(*row) for train in ended for row in train.rows()]
        rows += [self._cells(*row) for row in self._take_others(before)]
        if not rows:
            return []
        rows.insert(0, ["", "from", "", "to", "standard", "centre", "width", "SNR", "power", ""])
        # Without a map, nothing is known of the band.
        columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
        lines = aligned(zip(*columns, strict=True), left={4, len(columns) - 1})
        under = (each for train in ended for each in train.identity_lines())
        lines[1:] = [
            text
            for line, identities in zip(lines[1:], chain(under, repeat(())), strict=False)
            for text in (line.replace("  to  ", " to   ", 1), *(" " * 8 + i for i in identities))
        ]
        lines += self._advice(ended)
        more, self._unlisted = self._unlisted, 0
        note = f"  and {more:,} more: --signals --others --json lists them all"
        return lines + [note] * bool(more)

    def _take_others(self, before: float) -> list[tuple[Signal, str]]:
        """A line for each band, or for each set of bands that a hopper may have used."""
        # A hopper's bands end one by one, so they wait for each other.
        if not self._others or any(train.end >= before for train in self._others):
            return []
        ended, self._others = self._others, []
        span = max(t.end for t in ended) - min(t.first[0]["sample_start"] for t in ended)

        def use(train: Train) -> Use:
            mean = {key: total / train.samples for key, total in train.sums.items()}
            # Without a sample rate there are no edges.
            width = mean.get("offset_high", 0) - mean.get("offset_low", 0)
            return Use(width, train.samples / span, mean["snr_db"])

        groups, _ = gather_hoppers(ended, use, MOST_OTHER_LINES)
        self._unlisted += sum(t.count for t in ended) - sum(t.count for g in groups for t in g)
        rows = [row for g in groups for row in (g[0].rows() if len(g) == 1 else [_hopper(g, use)])]
        return sorted(rows, key=lambda row: (_edges(row[0])[0], row[0]["sample_start"]))

    def _advice(self, trains: list[Train]) -> list[str]:
        """Once for each spacing that has no name, from its plainest signal."""
        unnamed = [s for train in trains for s in train.first if not s["standard"]]
        lines: list[str] = []
        advised: list[Signal] = []
        for signal in sorted(unnamed, key=lambda signal: signal["log_p"]):
            spacing = signal["subcarrier_spacing"]
            if self._rate and spacing and not any(same_lengths(signal, s) for s in advised):
                advised.append(signal)
                title = f"  {UNNAMED} with subcarriers {spacing:,.5g} Hz apart: "
                first, *rest = advice(signal, self._rate, self._presets)
                lines += [title + first, *(f"    {line}" for line in rest)]
        return lines

    def _cells(self, signal: Signal, remark: str) -> list[str]:
        start, snr, other = signal["sample_start"], signal["snr_db"], signal.get("kind") == OTHER
        centre = width = ""
        if signal["offset_low"] is not None:
            centre, width = band_words(signal)
        remarks = [signal.get("channel"), "" if other else chance(signal["log_p"]), remark]
        remarks += ["cut by the capture's edge" * signal["cut"]]
        if not signal["standard"] and signal["subcarrier_spacing"]:
            remarks.append(f"subcarriers {signal['subcarrier_spacing']:,.5g} Hz apart")
        if signal["clock_ppm"] is not None:
            remarks.append(f"clock {round(signal['clock_ppm']):+d} ppm")
        times = [self._place(start), "to", self._place(start + signal["sample_count"])]
        strength = "" if snr is None else f"{snr:.1f} dB"
        power = level(signal.get("power_dbfs"), signal.get("power_dbm"))
        cells = [name_of(signal), centre, width, strength, power, ", ".join(filter(None, remarks))]
        return ["used" if other else "busy", *times, *cells]

    def _place(self, sample: int) -> str:
        return f"{sample / self._rate:.{self._decimals}f} s" if self._rate else f"sample {sample:,}"


def _hopper(trains: list[Train], use: Callable[[Train], Use]) -> tuple[Signal, str]:
    """One line, whose band is all that they span."""
    whole = Train()
    whole.first = sorted((s for t in trains for s in t.first), key=lambda s: s["sample_start"])
    whole.count, whole.end = sum(t.count for t in trains), max(t.end for t in trains)
    whole.samples, whole.channels = sum(t.samples for t in trains), Counter([None])
    whole.sums = {key: sum(t.sums.get(key, 0) for t in trains) for key in trains[0].sums}
    [(signal, remark)] = whole.rows()
    low, high = min(_edges(s)[0] for s in whole.first), max(_edges(s)[1] for s in whole.first)
    signal |= {"offset_low": low, "offset_high": high, "cut": False}
    signal["frequency"] = signal["frequency"] and (low + high) / 2
    width = statistics.median(use(train).width for train in trains)
    return signal, f"{remark}, {hertz(width, 10 * width)} wide on {len(trains):,} frequencies"


def chance(log_p: float) -> str:
    if log_p > -0.05:
        return "p = 1"
    return "p < 1e-99" if math.exp(log_p) < 1e-99 else f"p = {math.exp(log_p):.0e}"


def hertz(value: float, width: float, signed: bool = False) -> str:
    """To about a hundredth of `width`."""
    scale, unit = (1e6, "MHz") if max(abs(value), width) >= 1e6 else (1e3, "kHz")
    decimals = max(0, 2 - math.floor(math.log10(width / scale)))
    return f"{round(value / scale, decimals) + 0:{'+' * signed}.{decimals}f} {unit}"


def band_words(signal: Signal) -> tuple[str, str]:
    """Its centre, with a sign if that is only an offset, and its width."""
    low, high = edges_of(signal)
    centre = hertz((low + high) / 2, high - low, signed=signal["frequency"] is None)
    return centre, hertz(high - low, high - low)


def _edges(signal: Signal) -> tuple[float, float]:
    """On the air if the frequency is known, since a file's captures may be tuned apart."""
    return (0, 0) if signal["offset_low"] is None else edges_of(signal)
