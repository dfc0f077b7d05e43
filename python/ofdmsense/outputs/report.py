# SPDX-License-Identifier: GPL-3.0-or-later
"""The report for people."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import Any

from ..base.words import count_of
from ..design.config import Config
from ..evidence.spans import Span
from ..evidence.verdict import Evidence

# Spans share a line across gaps this short, which also bounds the length of a report.
GAP_SHARE_OF_INPUT = 0.01
GAP_SECONDS_IF_ENDLESS = 1.0
UNJUDGED = {
    "silent": "held only zeros or a constant",
    "invalid": "held NaN or Inf",
    "periodic": "looked like tones or another periodic signal, not OFDM",
    "partial": "could not be judged by every preset, next to an end, a break or a bad sample",
}


class Report:
    """Writes each busy span as it ends, and the summary last.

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
        self._gap = GAP_SECONDS_IF_ENDLESS * (rate or 0)
        if sample_count is not None:
            self._gap = GAP_SHARE_OF_INPUT * sample_count
        self._line: Span | None = None
        self._decimals = max(0, math.ceil(math.log10((rate or 1) / window))) + 1
        length = f"{1e3 * window / rate:.4g} ms" if rate else f"{window:,.0f} samples"
        write(f"Sensing {config}: a decision every {length}")

    def add(self, spans: list[Span]) -> None:
        for span in spans:
            line = self._line
            same = line and (line.standard, line.breaks) == (span.standard, span.breaks)
            if line and same and line.start <= span.start <= line.end + self._gap:
                line.absorb(span)
            else:
                self._write_line()
                self._line = copy.copy(span)

    def finish(self, evidence: Evidence) -> None:
        self._write_line()
        if scattered := evidence.occupied - evidence.standards.total():
            detections = count_of(scattered, "scattered detection")
            self._write(f"  not listed: {detections}, no stronger than a false alarm")
        for line in summary(evidence, self._config):
            self._write(line)

    def _write_line(self) -> None:
        if span := self._line:
            windows = count_of(span.last_window - span.first_window + 1, "window")
            self._write(
                f"  busy {self._place(span.start):>12} to {self._place(span.end):>12}  "
                f"{span.standard}  ({span.occupied:,} of {windows}, best {chance(span.log_p)})"
            )

    def _place(self, sample: int) -> str:
        return f"{sample / self._rate:.{self._decimals}f} s" if self._rate else f"sample {sample:,}"


def chance(log_p: float) -> str:
    return "p < 1e-99" if math.exp(log_p) < 1e-99 else f"p = {math.exp(log_p):.0e}"


def summary(evidence: Evidence, config: Config) -> list[str]:
    """The closing lines of a report. The last is the verdict."""
    expected = evidence.pfa * evidence.tried
    lines = [
        f"{evidence.occupied:,} of {count_of(evidence.windows, 'window')} occupied "
        f"({evidence.occupied / max(evidence.windows, 1):.1%}); chance alone would give "
        f"{expected:{',.0f' if expected >= 10 else '.2g'}} at Pfa {evidence.pfa:g}."
    ]
    for status, reason in UNJUDGED.items():
        if evidence.statuses[status]:
            lines.append(f"{count_of(evidence.statuses[status], 'window')} {reason}.")
    return [*lines, _verdict(evidence, config) + "."]


def _verdict(evidence: Evidence, config: Config) -> str:
    if evidence.verdict == "unjudged":
        return "Nothing could be judged" + " in full" * (evidence.tried > 0)
    if evidence.verdict == "none":
        return "No OFDM found" + " beyond what chance would give" * (evidence.occupied > 0)
    (best, _), *others = evidence.standards.most_common(4)
    verdict = f"OFDM found: {best}"
    if config.aliases[best]:
        verdict += f" (same numerology as {', '.join(config.aliases[best])})"
    fits = (f"{name} in {count_of(count, 'window')}" for name, count in others)
    return verdict + f"; also {', '.join(fits)}" * bool(others)
