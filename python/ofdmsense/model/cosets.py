# SPDX-License-Identifier: GPL-3.0-or-later
"""A multi-coset front end's pattern: which K of every P samples it keeps."""

from __future__ import annotations

import functools
import itertools
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_whole
from ..base.native import native

LONGEST_PERIOD, MOST_COSETS = 64, 16
# A chosen pattern has the shortest of these periods that gives it enough cosets to null with.
USUAL_PERIODS, ENOUGH_COSETS = (16, 32, 64), 4
FORM = re.compile(r"(\d{1,9}):(\d{1,9}(?:,\d{1,9})*)", re.ASCII)


@dataclass(frozen=True)
class Cosets:
    """Keeps the samples whose index modulo `period` is one of the rising `offsets`."""

    period: int
    offsets: tuple[int, ...]

    @classmethod
    def named(cls, pattern: str | Cosets | tuple[int, Sequence[int]]) -> Cosets:
        """From text such as `16:0,1,3,7`, or the pair (16, [0, 1, 3, 7])."""
        period, offsets = _parts(pattern)
        period = require_whole("the cosets' period", period, 2, LONGEST_PERIOD)
        kept = tuple(require_whole("a coset", offset, 0, period - 1) for offset in offsets)
        if not 2 <= len(kept) <= MOST_COSETS:
            raise SenseError(f"the number of cosets is {len(kept)}: give 2 to {MOST_COSETS}")
        # Sorting them would silently swap a recording's channels.
        if any(later <= earlier for earlier, later in itertools.pairwise(kept)):
            raise SenseError("the cosets repeat or are out of order: list each once, lowest first")
        if (step := math.gcd(period, *(offset - kept[0] for offset in kept))) > 1:
            raise SenseError(
                f"those cosets are all multiples of {step} apart, so some bands look exactly "
                f"alike: give uneven ones, such as {best_pattern(period, len(kept))}"
            )
        return cls(period, kept)

    @classmethod
    def for_ratio(cls, ratio: float, dividing: int = 0) -> Cosets:
        """A good pattern, whose period is a divisor of `dividing` if that is given."""
        usual = next(
            (p for p in USUAL_PERIODS if round(ratio * p) >= ENOUGH_COSETS), LONGEST_PERIOD
        )
        periods = [
            period
            for period in range(2, LONGEST_PERIOD + 1)
            if dividing % period == 0 and 2 <= round(ratio * period) <= MOST_COSETS
        ]
        if not periods:
            raise SenseError(
                f"no cosets that suit these lengths keep a share of {ratio:g}: give a larger ratio"
            )
        period = min(periods, key=lambda period: abs(math.log(period / usual)))
        return best_pattern(period, round(ratio * period))

    def positions(self, count: int) -> np.ndarray:
        """The samples that it keeps of the whole periods in `count`."""
        return (self.period * np.arange(count // self.period)[:, None] + self.offsets).ravel()

    def spread(self, kept: np.ndarray) -> np.ndarray:
        """Rows of K samples as the full stream, with zeros for the rest."""
        full = np.zeros((len(kept), self.period), kept.dtype)
        full[:, self.offsets] = kept
        return full.ravel()

    def design(self) -> native.coset_design:
        return native.coset_design(period=self.period, offsets=self.offsets)

    def __str__(self) -> str:
        return f"{self.period}:{','.join(map(str, self.offsets))}"


def _parts(pattern: object) -> tuple[int, Sequence[int]]:
    if isinstance(pattern, Cosets):
        return pattern.period, pattern.offsets
    if isinstance(pattern, str) and (match := FORM.fullmatch(pattern.replace(" ", ""))):
        return int(match[1]), [int(part) for part in match[2].split(",")]
    if isinstance(pattern, tuple | list) and len(pattern) == 2 and np.ndim(pattern[1]) == 1:
        return pattern[0], pattern[1]
    raise SenseError(
        f"the cosets are {pattern!r}: give the period and the samples kept, as in 16:0,1,3,7"
    )


@functools.cache
def best_pattern(period: int, count: int) -> Cosets:
    """The one whose differences repeat least, which makes its bands' aliases weakest.

    It is built up one offset at a time, then improved by swaps. Whole numbers make every
    machine agree.
    """

    def repeats(offsets: list[int]) -> int:
        differences = Counter((a - b) % period for a, b in itertools.permutations(offsets, 2))
        return sum(times * times for times in differences.values())

    def with_another(offsets: list[int]) -> list[int]:
        return min(([*offsets, new] for new in range(period) if new not in offsets), key=repeats)

    # Two neighbours keep any two bands apart.
    best = [0, 1]
    while len(best) < count:
        best = with_another(best)
    while True:
        swaps = (with_another(best[:i] + best[i + 1 :]) for i in range(2, count))
        swapped = min(swaps, key=repeats, default=best)
        if repeats(swapped) >= repeats(best):
            return Cosets(period, tuple(sorted(best)))
        best = swapped
