# SPDX-License-Identifier: GPL-3.0-or-later
"""What a device supports, and the sample rate to choose from it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence


def mega(value: float) -> str:
    """A frequency or rate in millions, to the nearest unit."""
    return f"{value / 1e6:.6f}".rstrip("0").rstrip(".")


class Ranges:
    """Closed intervals. A single value is an interval whose ends are equal."""

    def __init__(self, intervals: Iterable[tuple[float, float]]) -> None:
        self.intervals = sorted(intervals)

    def __contains__(self, value: float) -> bool:
        # A driver that lists nothing has not said no.
        return not self.intervals or any(low <= value <= high for low, high in self.intervals)

    @property
    def ends(self) -> tuple[float, float]:
        return self.intervals[0][0], self.intervals[-1][1]

    def nearest(self, value: float) -> float:
        clipped = (min(max(value, low), high) for low, high in self.intervals)
        return min(clipped, key=lambda candidate: abs(candidate - value), default=value)

    def at_most(self, value: float) -> float:
        """The greatest that does not exceed `value`, or else the least."""
        below = (min(value, high) for low, high in self.intervals if low <= value)
        return max(below, default=self.ends[0])

    def in_mega(self) -> str:
        return ", ".join(
            mega(low) if low == high else f"{mega(low)} to {mega(high)}"
            for low, high in self.intervals
        )


def choose_rate(
    native_rates: Sequence[float], supported: Ranges, ceiling: float, floor: float = 0
) -> float:
    """The supported rate that suits standards whose own sample rates are `native_rates`.

    That is the widest one's rate, halved until the device can stream it, since halving keeps
    symbols whole. For a standard narrower than the device can go, it is a multiple.
    `ceiling` gives way to `floor`, the least rate that will do.
    """
    widest = max(native_rates)
    ceiling = min([max(ceiling, floor), *(high for _, high in supported.intervals[-1:])])
    top = min(max(widest, floor), ceiling)
    halved = {rate / 2 ** max(0, math.ceil(math.log2(rate / top))) for rate in native_rates}
    candidates = sorted((rate for rate in halved if rate > top / 2), reverse=True)
    candidates += [widest * factor for factor in range(2, min(int(ceiling / widest), 1024) + 1)]
    usable = (rate for rate in candidates if rate >= floor and rate in supported)
    return next(usable, supported.nearest(top))
