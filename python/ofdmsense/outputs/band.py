# SPDX-License-Identifier: GPL-3.0-or-later
"""A survey of a range for people: its transmitters, what was not judged, and the verdict."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence

from ..base.words import count_of
from ..design.config import Config
from ..design.mapping import WIDEST_SHARE
from ..evidence.inventory import Transmitter
from ..evidence.placing import Hop
from ..evidence.survey import News, Survey
from ..evidence.watch import DEAF
from ..model.decisions import OTHER
from ..radios.hops import widest_of
from .emptiness import in_dbm
from .floors import Floors
from .hoppers import MOST_DUTY
from .identity_table import identity_table
from .survey import UNSURE_TITLE, event_line, notes_on_others, state_word
from .transmitters import centre_and_width, label_of, transmitter_table

MOST_GAPS_LISTED = 8
GAP_TITLES = {"-": "Not reached", "?": "Not judged", "OFDM": "Busy, with no signal placed"}
GAP_TITLES["unsure"] = UNSURE_TITLE


class BandReport:
    """`ranges` are what was asked for, in Hz."""

    def __init__(
        self, config: Config, survey: Survey, floors: Floors, ranges: Sequence[tuple[float, float]]
    ) -> None:
        self._config, self._survey, self._floors, self._ranges = config, survey, floors, ranges
        #: Each with the visit that last left it behind.
        self._lately: list[tuple[int, Transmitter]] = []

    def wants(self, transmitter: Transmitter) -> bool:
        """The outermost hops see a little beyond the range."""
        low, high = transmitter.edges
        return any(low < last and high > first for first, last in self._ranges)

    def events(self, news: News) -> list[str]:
        """For a transmitter that the last pass did not show, and for a hop that turns deaf."""
        lines = [
            event_line(change.time, f"{frequency / 1e6:.3f}", change.state)
            for frequency, change in news.changes
            if change.state in DEAF
        ]
        now = self._survey.visits
        # Bursts that are not OFDM would be a line at every pass.
        heard = self._visit_samples() if news.other_transmitters else Counter()
        lasting = [each for each in news.other_transmitters if each.share(heard) > MOST_DUTY]
        for new in filter(self.wants, news.transmitters + lasting):
            known = [each for _, each in self._lately if each.coincides(new)]
            self._lately = [
                (visit, each)
                for visit, each in self._lately
                if each not in known and now - visit < 2 * len(self._survey.hops)
            ] + [(now, new)]
            if not known:
                words = ["OFDM"] * (not new.is_other) + [label_of(new), centre_and_width(new)[1]]
                words.append(new.channel(self._survey.channel_of) or "")
                lines.append(event_line(new.times[0], f"{sum(new.edges) / 2e6:.3f}", *words))
        return lines

    def _visit_samples(self) -> Counter[Hop]:
        passes = math.ceil(self._survey.visits / len(self._survey.hops))
        return Counter({hop: count // passes for hop, count in self._survey.heard.items()})

    def transmitters(self) -> list[Transmitter]:
        every = self._survey.inventory.transmitters() + self._survey.other_transmitters()
        return list(filter(self.wants, every))

    def table(self, most_lines: int, columns: float = math.inf) -> list[str]:
        """Where not every transmitter fits, OFDM comes first, and then those last seen."""
        hops, visits = self._survey.hops, max(self._survey.visits - 1, 0)
        passes, hop = divmod(visits, len(hops))
        progress = f"Pass {passes + 1:,}, hop {hop + 1:,} of {len(hops):,}."
        notes = [*self._gaps(("-",)), progress]
        every = self.transmitters()
        room = max(most_lines - len(notes) - 2, 0)
        hidden = sorted(every, key=lambda each: (each.is_other, -each.times[1]))[room:]
        lines = transmitter_table(self._survey, [each for each in every if each not in hidden])
        return lines + [f"  and {len(hidden):,} more"] * bool(hidden) + notes

    def final_table(self, columns: float = math.inf) -> list[str]:
        every = self.transmitters()
        wide = [centre_and_width(each)[0] for each in every if self._is_too_wide(each)]
        note = f"  wider than one signal of its standard, so perhaps several: {', '.join(wide)}"
        return (
            transmitter_table(self._survey, every) + [note] * bool(wide) + identity_table(every)
            if every
            else []
        )

    def _is_too_wide(self, transmitter: Transmitter) -> bool:
        preset, (low, high) = self._config.presets.get(transmitter.standard), transmitter.edges
        return bool(
            preset and not transmitter.vague and high - low > WIDEST_SHARE * widest_of(preset)
        )

    def conclusions(self) -> list[str]:
        """The last is the verdict."""
        survey, lines = self._survey, self._gaps()
        free = [hop for hop in survey.hops if survey.watches[hop.centre].state == "free"]
        if floors := [f for hop in free if (f := self._floors.of(hop, hop.channels[0]))]:
            least, most = min(low for low, _ in floors), max(high for _, high in floors)
            snr = f"{least} to {most}" if least < most else least
            lines.append(f"Free hops rule out an SNR of {snr} dB over their noise, 9 times in 10.")
            lines += self._free_down_to(free)
        lines += notes_on_others(self._config, survey)
        every = self.transmitters()
        if others := sum(each.is_other for each in every):
            lines.append(f"Not OFDM, but over the noise: {count_of(others, 'signal')}.")
        names = [label_of(each) for each in every if not each.is_other]
        if names:
            listed = ", ".join(sorted(set(names), key=lambda name: (-names.count(name), name)))
            return [*lines, f"OFDM found: {listed}, in {count_of(len(names), 'signal')}."]
        if survey.found and not survey.inventory.transmitters():
            return [*lines, "OFDM found, too faint to place."]
        if not free and (others or any(watch.evidence.unsure for watch in survey.watches.values())):
            return [*lines, "No OFDM found, but no hop is known to be free."]
        verdict = "No OFDM found" + " in the rest" * (len(free) < len(survey.hops))
        return [*lines, f"{verdict}." if free else "Nothing could be judged."]

    def _free_down_to(self, hops: list[Hop]) -> list[str]:
        limits = [
            floor + in_dbm(self._config, self._survey.levels(hop.centre).noise, hop.centre)
            for hop in hops
            for floor in self._floors.of(hop, hop.channels[0]) or ()
        ]
        known = [math.ceil(limit) for limit in limits if math.isfinite(limit)]
        ends = sorted({min(known), max(known)} if known else ())
        return [f"They are free of OFDM down to {' to '.join(map(str, ends))} dBm."] * bool(ends)

    def gaps(self) -> list[tuple[str, float, float]]:
        """Each band that the table cannot answer for now, with the state of its hops."""
        survey = self._survey

        def word(centre: float) -> str:
            watch = survey.watches[centre]
            placed = watch.state == "busy" and watch.sighting and not math.isnan(watch.sighting[2])
            state = survey.state_of(centre)
            return "" if placed or state in ("free", OTHER) else state_word(state)

        return [
            (state, max(hops[0].low, first), min(hops[-1].high, last))
            for first, last in self._ranges
            for state, run in itertools.groupby(
                (hop for hop in survey.hops if hop.low < last and hop.high > first),
                key=lambda hop: word(hop.centre),
            )
            if state and (hops := list(run))
        ]

    def _gaps(self, left_out: Sequence[str] = ()) -> list[str]:
        bands: dict[str, list[str]] = {}
        for state, low, high in self.gaps():
            bands.setdefault(state, []).append(f"{low / 1e6:.2f} to {high / 1e6:.2f}")
        lines = []
        for state, some in bands.items():
            title, more = GAP_TITLES.get(state, f"Not judged, {state}"), some[MOST_GAPS_LISTED:]
            listed = ", ".join(some[:MOST_GAPS_LISTED]) + f" and {len(more):,} more" * bool(more)
            why = ". --explain says why" * (state == "unsure")
            lines += [f"{title}: {listed} MHz{why}."] * (state not in left_out)
        return lines
