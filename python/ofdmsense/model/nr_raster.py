# SPDX-License-Identifier: GPL-3.0-or-later
"""5G NR's two global rasters, from TS 38.104. Frequencies are in Hz."""

from __future__ import annotations

import bisect

from ..base.errors import SenseError

# Table 5.4.2.1-1: the first NR-ARFCN of each range, its frequency, and the step.
_ARFCN_RANGES = ((0, 0, 5e3), (600_000, 3e9, 15e3), (2_016_667, 24_250.08e6, 60e3))
NR_ARFCNS = range(3_279_166)
# Table 5.4.3.1-1: the same for the synchronisation raster, above 3 GHz.
_GSCN_RANGES = ((7499, 3e9, 1.44e6), (22_256, 24_250.08e6, 17.28e6))
GSCNS = range(2, 26_640)


def nr_arfcn_frequency(number: int) -> float:
    _require("NR-ARFCN", number, NR_ARFCNS)
    return _on_ranges(number, _ARFCN_RANGES)


def gscn_frequency(number: int) -> float:
    """The middle of a synchronisation block: its subcarrier 120 of 240."""
    _require("GSCN", number, GSCNS)
    if number >= _GSCN_RANGES[0][0]:
        return _on_ranges(number, _GSCN_RANGES)
    n, m = divmod(number + 1, 3)
    return n * 1.2e6 + (2 * m + 1) * 50e3


def nearest_gscn(frequency: float) -> int:
    above = bisect.bisect_left(GSCNS, frequency, key=gscn_frequency)
    beside = GSCNS[max(above - 1, 0) : above + 1]
    return min(beside, key=lambda number: abs(gscn_frequency(number) - frequency))


def gscns_between(low: float, high: float) -> range:
    first = bisect.bisect_left(GSCNS, low, key=gscn_frequency)
    return GSCNS[first : bisect.bisect_right(GSCNS, high, key=gscn_frequency)]


def _on_ranges(number: int, ranges: tuple[tuple[int, float, float], ...]) -> float:
    first, frequency, step = max(each for each in ranges if each[0] <= number)
    return frequency + (number - first) * step


def _require(name: str, number: int, numbers: range) -> None:
    if not numbers[0] <= number <= numbers[-1]:
        raise SenseError(f"there is no {name} {number}: give {numbers[0]} to {numbers[-1]}")
