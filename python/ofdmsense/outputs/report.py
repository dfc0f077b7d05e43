# SPDX-License-Identifier: GPL-3.0-or-later
"""The report for people."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from ..base.words import count_of
from ..design.config import Config
from ..design.custom import CUSTOM
from ..evidence.spans import Span
from ..evidence.verdict import Evidence
from ..model.decisions import OTHER, UNNAMED
from ..model.extent import Signal
from ..recordings.recording import Doubt
from .artefacts import ArtefactNotes
from .coverage import left_out, ruled_out
from .emptiness import Emptiness
from .signal_table import SignalTable

# On an endless input, a line is written once its band has been quiet for this long.
QUIET_SECONDS = 2.0
SEE_WHY = ": --explain says why"
UNJUDGED = {
    "silent": "held only zeros or a constant",
    "invalid": "held NaN or Inf",
    "periodic": "looked like tones or another periodic signal, not OFDM",
    "partial": "could not be judged by every preset, next to an end, a break or a bad sample",
    "crowded": "had a band too full for the cosets, or OFDM too faint for them to place: signals "
    "may be missing and SNRs too low. Use more cosets, or a narrower band",
}


class Report:
    """Writes the table of signals, and the summary last.

    `write` takes a line. `rate` and `sample_count` are the input's, where they are known.
    """

    def __init__(
        self,
        config: Config,
        write: Callable[[str], Any],
        rate: float | None,
        sample_count: int | None,
    ) -> None:
        self._config, self._write, self._rate = config, write, rate
        window = config.window * (rate / config.rate if rate and config.rate else 1)
        self._quiet = QUIET_SECONDS * rate if rate and sample_count is None else math.inf
        self._table = SignalTable(rate, window, list(config.presets.values()))
        self._artefacts, self.emptiness = ArtefactNotes(), Emptiness(config)
        length = f"{1e3 * window / rate:.4g} ms" if rate else f"{window:,.0f} samples"
        for line in heading(config, length):
            write(line)

    def add(self, spans: list[Span], position: int) -> None:
        """`position` is the sample that the decisions have reached."""
        for span in spans:
            self._table.add(span.as_signal(self._config))
        for line in self._table.take_lines(position - self._quiet):
            self._write(line)

    def add_others(self, signals: list[Signal]) -> None:
        """Those that are not OFDM transmitters."""
        self._artefacts.add(signals)
        for signal in signals:
            if signal["kind"] == OTHER:
                self._table.add(signal)

    def finish(
        self, evidence: Evidence, doubts: Sequence[Doubt] = (), explanation: Sequence[str] = ()
    ) -> None:
        lines = self._table.take_lines() + self._artefacts.lines()
        if evidence.scattered:
            detections = count_of(evidence.scattered, "scattered detection")
            why = (
                "that a closer look did not bear out"
                if self._config.plan.map
                else "no stronger than a false alarm"
            )
            lines.append(f"  not listed: {detections}, {why}")
        *account, verdict = summary(evidence, self._config, doubts, bool(explanation))
        empty = [] if doubts else self.emptiness.lines(evidence)
        for line in (*lines, *explanation, *account, *empty, verdict):
            self._write(line)


def heading(config: Config, window: str) -> list[str]:
    share = f"  {100 * config.plan.share_read:.3g}% of the samples are read"
    why = ", to level the band and map it" * bool(config.plan.map)
    if config.plan.share_read < 1:
        why = ", and no others" if config.plan.map else ", and the rest only checked for NaN"
    elif not (config.plan.map or config.search) and config.stages.matrix.positions is None:
        rows, columns = config.stages.matrix.shape
        why = f", and mixed into {100 * rows / columns:.3g}% as many, which alone are judged"
    lines = [f"Sensing {config}: a decision every {window}", share + why, *left_out(config)]
    if config.detector == CUSTOM:
        noise = "simulated white noise" if config.stages.test.simulated else "the noise capture"
        lines.append(
            f"  its threshold is from {noise}: whatever passes that is called {config.names[0]}"
        )
    return lines


def summary(
    evidence: Evidence, config: Config, doubts: Sequence[Doubt] = (), explained: bool = False
) -> list[str]:
    """The closing lines of a report. The last is the verdict."""
    lines = _occupancy(evidence, config)
    lines += [unjudged(evidence, status) + "." for status in UNJUDGED if _count(evidence, status)]
    if config.detector == CUSTOM and evidence.statuses["invalid"]:
        lines.append("That counts the windows that your detector could not judge: see the warning.")
    if evidence.unsure:
        lines.append(unsure(evidence, explained) + ".")
    lines += [f"In doubt: {doubt.reason}." for doubt in doubts]
    if doubts and evidence.verdict == "none":
        return [*lines, f"No verdict: nothing was found, but the {doubts[0].about} may be wrong."]
    if evidence.verdict == "none":
        lines += ruled_out(evidence, config)
    return [*lines, _verdict(evidence, config) + "."]


def _occupancy(evidence: Evidence, config: Config) -> list[str]:
    windows, expected = count_of(evidence.windows, "window"), evidence.pfa * evidence.tried
    unvoted = bool(config.plan.members) and set(evidence.standards) == {""}
    if evidence.verdict == "found" and not evidence.occupied:
        why = ", since no detector votes on unlisted lengths" * unvoted
        return [f"Over {windows}, only the map found OFDM{why}."]
    line = (
        f"{evidence.occupied:,} of {windows} occupied "
        f"({evidence.occupied / max(evidence.windows, 1):.1%}); chance alone would give "
        f"{expected:{',.0f' if expected >= 10 else '.2g'}} at Pfa {evidence.pfa:g}."
    )
    if unvoted and evidence.occupied < evidence.windows:
        return [line, "That count leaves out unlisted lengths, on which no detector votes."]
    return [line]


def unjudged(evidence: Evidence, status: str) -> str:
    return f"{count_of(_count(evidence, status), 'window')} {UNJUDGED[status]}"


def _count(evidence: Evidence, status: str) -> int:
    """A `periodic` window with a refused candidate is counted as unsure instead."""
    return evidence.statuses[status] - evidence.unsure_statuses[status]


def unsure(evidence: Evidence, explained: bool = False) -> str:
    windows = f"{count_of(evidence.unsure, 'window')} {'is' if evidence.unsure == 1 else 'are'}"
    return f"{windows} unsure, since a candidate was refused or dropped" + SEE_WHY * (not explained)


def _verdict(evidence: Evidence, config: Config) -> str:
    if evidence.verdict == "unjudged" and config.detector == CUSTOM and evidence.tried:
        return "No verdict: nothing was found, but some windows were not judged"
    if evidence.verdict == "unjudged":
        return "Nothing could be judged" + " in full" * (evidence.tried > 0)
    if evidence.verdict == "none":
        by_chance = evidence.occupied and not (config.plan.map and config.search)
        verdict = "No OFDM found" + " beyond what chance would give" * bool(by_chance)
        share = f"{evidence.unsure:,} of {count_of(evidence.windows, 'window')}"
        return verdict + f", but unsure of {share}" * bool(evidence.unsure)
    # A name, however brief its signal, says more than none.
    ranked = sorted(evidence.standards, key=lambda name: (not name, -evidence.standards[name]))
    best, *others = (name or UNNAMED for name in ranked)
    verdict = f"OFDM found: {best}"
    if config.aliases.get(best) and best not in evidence.identified:
        verdict += f" (same numerology as {', '.join(config.aliases[best])})"
    return verdict + f" and also {', '.join(others)}" * bool(others)
