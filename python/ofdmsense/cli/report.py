# SPDX-License-Identifier: GPL-3.0-or-later
"""What a run prints: a report for people, or JSON Lines."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..config import Config
from ..decisions import as_dicts
from .spans import Span, SpanFinder
from .tally import Tally, count_of

# Busy spans merge across gaps this short, which also bounds the length of a report.
GAP_SHARE_OF_INPUT = 0.01
GAP_SECONDS_IF_ENDLESS = 1.0


def json_lines(decisions: np.ndarray, **extra: Any) -> str:
    """One line for each decision, with any `extra` keys."""
    return "".join(json.dumps(row | extra) + "\n" for row in as_dicts(decisions))


class Report:
    """Writes each busy span as it ends, and the summary last.

    `write` takes a line. `rate` and `sample_count` are the input's, where they are known.
    """

    def __init__(
        self,
        config: Config,
        write: Callable[[str], Any],
        rate: float | None,
        sample_count: int | None = None,
    ) -> None:
        self.tally = Tally(config)
        self._write, self._rate = write, rate
        window = config.window * (rate / config.rate if rate and config.rate else 1)
        if sample_count is None:
            gap = GAP_SECONDS_IF_ENDLESS * (rate or 0)
        else:
            gap = GAP_SHARE_OF_INPUT * sample_count
        self._spans = SpanFinder(config.pfa, window, gap, sample_count)
        self._decimals = max(0, math.ceil(math.log10((rate or 1) / window))) + 1
        length = f"{1e3 * window / rate:.4g} ms" if rate else f"{window:,.0f} samples"
        write(f"Sensing {config}: a decision every {length}")

    def add(self, decisions: np.recarray) -> None:
        self.tally.add(decisions)
        for span in self._spans.add(decisions):
            self._write_span(span)

    def finish(self) -> None:
        for span in self._spans.finish():
            self._write_span(span)
        if self._spans.scattered:
            scattered = count_of(self._spans.scattered, "scattered detection")
            self._write(f"  not listed: {scattered}, no stronger than a false alarm")
        for line in self.tally.summary():
            self._write(line)

    def _write_span(self, span: Span) -> None:
        windows = count_of(span.last_window - span.first_window + 1, "window")
        [(standard, _)] = span.standards.most_common(1)
        chance = "p < 1e-99" if span.least_p_value < 1e-99 else f"p = {span.least_p_value:.0e}"
        self._write(
            f"  busy {self._place(span.start):>12} to {self._place(span.end):>12}  {standard}  "
            f"({span.standards.total():,} of {windows}, best {chance})"
        )

    def _place(self, sample: int) -> str:
        return f"{sample / self._rate:.{self._decimals}f} s" if self._rate else f"sample {sample:,}"
