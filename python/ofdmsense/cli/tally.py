# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts decisions, and weighs the detections against chance."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from ..config import Config

# A whole run is called occupied if noise would give its evidence less often than this.
VERDICT_LEVEL = 1e-3
UNJUDGED = {
    "silent": "held only zeros or a constant",
    "invalid": "held NaN or Inf",
    "periodic": "looked like tones or another periodic signal, not OFDM",
}


class Tally:
    """Totals for a run, in constant memory."""

    def __init__(self, config: Config) -> None:
        self.pfa, self.aliases = config.pfa, config.aliases
        self.windows = self.occupied = 0
        self.standards: Counter[str] = Counter()
        self.statuses: Counter[str] = Counter()
        self._searching = config.search is not None
        self._least_p_value = 1.0
        self._runs = 0
        self._in_run = False

    def add(self, decisions: np.recarray) -> None:
        if not len(decisions):
            return
        busy = decisions.occupied
        self.windows += len(busy)
        self.occupied += int(busy.sum())
        self.standards.update(decisions.standard[busy].tolist())
        self.statuses.update(decisions.status[decisions.status != "ok"].tolist())
        self._least_p_value = decisions.p_value[busy].min(initial=self._least_p_value)
        self._runs += int(np.sum(busy & ~np.append(self._in_run, busy[:-1])))
        self._in_run = bool(busy[-1])

    @property
    def judged(self) -> int:
        """The windows that could have raised a false alarm."""
        return self.windows - self.statuses["silent"] - self.statuses["invalid"]

    @property
    def found(self) -> bool:
        """Whether the detections are too many, or one is too strong, to be chance."""
        return self.chance < VERDICT_LEVEL

    @property
    def chance(self) -> float:
        """A bound on how often noise would give this much evidence."""
        if not self.occupied:
            return 1.0
        # In a search, one false alarm of a slow preset fills several windows.
        events = self._runs if self._searching else self.occupied
        many = _binomial_tail_bound(events, self.judged, self.pfa)
        return float(min(many, self._least_p_value * self.judged))

    def summary(self) -> list[str]:
        """The closing lines of a report."""
        expected = self.pfa * self.judged
        chance = f"{expected:,.0f}" if expected >= 10 else f"{expected:.2g}"
        lines = [
            f"{self.occupied:,} of {count_of(self.windows, 'window')} occupied "
            f"({self.occupied / max(self.windows, 1):.1%}); chance alone would give {chance} "
            f"at Pfa {self.pfa:g}."
        ]
        lines += [
            f"{count_of(self.statuses[status], 'window')} {reason}."
            for status, reason in UNJUDGED.items()
            if self.statuses[status]
        ]
        return [*lines, self._verdict()]

    def _verdict(self) -> str:
        if not self.judged:
            return "Nothing could be judged."
        if not self.found:
            return "No OFDM found" + (" beyond what chance would give." if self.occupied else ".")
        (best, _), *others = self.standards.most_common(4)
        verdict = f"OFDM found: {best}"
        if self.aliases[best]:
            verdict += f" (same numerology as {', '.join(self.aliases[best])})"
        if others:
            fits = (f"{name} in {count_of(count, 'window')}" for name, count in others)
            verdict += f"; also {', '.join(fits)}"
        return verdict + "."


def count_of(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _binomial_tail_bound(hits: int, trials: int, chance: float) -> float:
    """Chernoff's bound on the probability of `hits` or more."""
    share = hits / trials
    if share <= chance:
        return 1.0
    misses = (trials - hits) * math.log((1 - share) / (1 - chance)) if hits < trials else 0
    return math.exp(-hits * math.log(share / chance) - misses)
