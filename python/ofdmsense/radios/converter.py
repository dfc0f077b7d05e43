# SPDX-License-Identifier: GPL-3.0-or-later
"""A mixer between the antenna and the radio. Everything is in Hz."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from ..base.errors import SenseError
from .ranges import Ranges, mega


@dataclass(frozen=True)
class Converter:
    """The radio gets a frequency plus `shift`, or `shift` minus it if the converter `inverts`."""

    shift: float = 0.0
    inverts: bool = False

    @classmethod
    def down(cls, oscillator: float, frequencies: Collection[float]) -> Converter:
        """One that gives the difference. Its oscillator inverts what lies below it."""
        if min(frequencies) <= oscillator <= max(frequencies):
            raise SenseError(
                f"a converter's oscillator at {mega(oscillator)} MHz lies among the frequencies "
                "to be sensed: give those at the antenna, all on one side of it"
            )
        inverts = oscillator > max(frequencies)
        return cls(oscillator if inverts else -oscillator, inverts)

    def at_radio(self, frequency: float) -> float:
        return self.shift - frequency if self.inverts else self.shift + frequency

    def at_antenna(self, tunable: Ranges) -> Ranges:
        ends = (
            (self.shift - high, self.shift - low)
            if self.inverts
            else (low - self.shift, high - self.shift)
            for low, high in tunable.intervals
        )
        reached = [(max(low, 0), high) for low, high in ends if high >= 0]
        if tunable.intervals and not reached:
            raise SenseError(
                f"the radio covers {tunable.in_mega()} MHz, and so none of the converter's "
                "output: check the oscillator's frequency"
            )
        return Ranges(reached)
