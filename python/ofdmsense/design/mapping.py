# SPDX-License-Identifier: GPL-3.0-or-later
"""What the map looks for: presets' lengths and widths at the input's rate."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..base.native import native
from ..model.cosets import Cosets
from ..model.power_calibration import PowerCalibration
from ..model.standards import Standard
from .integration import OPENING, integration_shares

# A segment is this many of the slowest member's windows, within these bounds in samples.
# A plan of one is cheap enough to feel a segment that does not fit in the cache.
SEGMENT_WINDOWS, SHORTEST_SEGMENT_SECONDS = 5, 0.01
SHORTEST_SEGMENT, CACHED_SEGMENT, POOLED_SEGMENT, LONGEST_SEGMENT = 2**14, 2**19, 2**21, 2**22
# A measured width suits a preset within these shares of its narrowest and widest.
NARROWEST_SHARE, WIDEST_SHARE = 0.7, 1.15
# A slice is named from this share of the narrowest width, or from this many Hz, where sound ends.
LEAST_SLICE_SHARE, LEAST_SLICE = 0.1, 20e3
# Periods this close cannot be told apart in a burst: DroneID's and LTE's.
SAME_PERIOD = 0.003
# A broadcast or a cell may pause this long, for a fade or for its uplink, and be one signal.
PAUSE_SECONDS, PAUSE_SYMBOLS = 0.005, 32
# The same for packets, and for presets that give no widths and so may be packets too.
PACKET_PAUSE_SYMBOLS, UNKNOWN_PAUSE_SYMBOLS = 1.5, 8
# In `auto`, scans of a band that does not change fall this far apart.
SCAN_SECONDS = 3
# The map tells no fewer from noise.
FEWEST_SYMBOLS = native.map_constants["fewest_symbols"]


@dataclass(frozen=True, eq=False)
class Map:
    """`members` gives the index of the plan's member for each preset that has one."""

    presets: Sequence[Standard]
    members: Mapping[str, int]
    #: The input's, in the unit of the presets' own.
    rate: float
    #: Input samples that are mapped at a time.
    segment: int
    #: The share of the band that holds input.
    usable: float
    #: Noise gives a signal in under this share of runs: its part of the evidence's level.
    level: float = 0.75e-3
    #: Whether to measure lengths that no preset has.
    unlisted: bool = False
    #: The only samples that it reads, if not all.
    cosets: Cosets | None = None
    #: Whether the sensor keeps every candidate, with what its checks measured.
    explain: bool = False
    #: Names among `native.checks` that are to refuse nothing, for an experiment.
    disabled_checks: tuple[str, ...] = ()
    #: Whether the sensor also gives the signals that are not OFDM transmitters.
    others: bool = False
    #: Whether to look for those even in segments that a steady OFDM signal lets it skip.
    every_segment: bool = False
    #: Noise gives one in under this share of segments.
    other_level: float = 1e-4
    #: The receiver's own noise in the usable band, if it is known.
    noise_dbfs: float | None = None
    calibration: PowerCalibration | None = None

    @functools.cached_property
    def kinds(self) -> list[list[Standard]]:
        """Groups of presets that one fold serves."""
        by_useful: dict[int, list[list[Standard]]] = {}
        for preset in sorted(self.presets, key=lambda preset: preset.burst > 0):
            kinds = by_useful.setdefault(preset.durations[0], [])
            period = preset.symbol_seconds
            same = (k for k in kinds if abs(k[0].symbol_seconds / period - 1) < SAME_PERIOD)
            if kind := next(same, None):
                kind.append(preset)
            else:
                kinds.append([preset])
        return [kind for kinds in by_useful.values() for kind in kinds]

    @property
    def names(self) -> list[str]:
        """In the order that a signal's `standard` counts them."""
        return [preset.name for kind in self.kinds for preset in kind]

    @functools.cached_property
    def integrated(self) -> dict[str, float]:
        """For each steady kind's first preset, the share of samples that add up over time."""
        return integration_shares([kind[0] for kind in self.kinds], self.rate, self.usable)

    @property
    def opening(self) -> int:
        """Samples after a break that long integration reads whole."""
        return OPENING if len(self.kinds) == 1 else 0

    def design(self) -> native.map_design:
        return native.map_design(
            kinds=[self._kind(presets) for presets in self.kinds],
            stretch=self.segment,
            usable=self.usable,
            level=self.level,
            opening=self.opening,
            unlisted=self.unlisted,
            scan_gap=round(SCAN_SECONDS * self.rate) if self.unlisted and not self.cosets else 0,
            cosets=self.cosets.design() if self.cosets else None,
            explain=self.explain,
            disabled_checks=list(self.disabled_checks),
            others=self.others,
            every_segment=self.every_segment,
            other_level=self.other_level,
            noise=None if self.noise_dbfs is None else 10 ** (self.noise_dbfs / 10),
            calibration=self.calibration.design() if self.calibration else None,
        )

    def _kind(self, presets: list[Standard]) -> native.signal_kind:
        first = presets[0]
        period = first.symbol_seconds * self.rate
        pause = max(PAUSE_SECONDS * self.rate, PAUSE_SYMBOLS * period)
        if first.packets or not first.carriers:
            pause = period * (PACKET_PAUSE_SYMBOLS if first.packets else UNKNOWN_PAUSE_SYMBOLS)
        # Too many usual widths would make any gap look like a guard band.
        carriers = list(first.carriers)
        carriers += sorted(
            {c for p in presets for c in p.carriers if carriers and c > carriers[-1]}
        )
        return native.signal_kind(
            useful=first.fft * self.rate / first.rate,
            prefix=min(first.prefixes) * self.rate / first.rate,
            period=period,
            pause=pause,
            packets=first.packets,
            carriers=carriers,
            labels=[self._label(preset) for preset in presets],
            tapered=first.tapered,
            framed_period=first.period * self.rate / first.rate,
            listened=self.integrated.get(first.name, 0),
            time_aligned=any(preset.time_aligned for preset in presets),
        )

    def _label(self, preset: Standard) -> native.signal_label:
        narrowest, widest = 0.0, math.inf
        if preset.carriers:
            narrowest = NARROWEST_SHARE * preset.carriers[0]
            # A simulation often fills every subcarrier.
            widest = max(WIDEST_SHARE * preset.carriers[-1], 1.05 * preset.fft)
        least_slice = min(LEAST_SLICE_SHARE * preset.narrowest, LEAST_SLICE)
        return native.signal_label(
            name=preset.name,
            narrowest=narrowest,
            widest=widest,
            slimmest=NARROWEST_SHARE * preset.slimmest,
            burst_symbols=preset.burst,
            sweep=preset.sweep,
            member=self.members.get(preset.name),
            carriers=preset.carriers,
            whole_channels=preset.whole_channels,
            narrowest_slice=least_slice * preset.fft / preset.rate,
        )


def segment_for(window: float, pooled: bool, rate: float | None, length: int | None) -> int:
    """For a plan whose slowest member has that window, on an input of `length` if known."""
    most = POOLED_SEGMENT if pooled else min(max(window, CACHED_SEGMENT), LONGEST_SEGMENT)
    least = max(SHORTEST_SEGMENT, SHORTEST_SEGMENT_SECONDS * (rate or 0))
    segment = min(max(SEGMENT_WINDOWS * window, least), most, length or math.inf)
    return max(math.ceil(segment), SHORTEST_SEGMENT // 16)


def shortest_input(preset: Standard, rate: float) -> int:
    """The samples in which the map could find a preset."""
    return math.ceil(FEWEST_SYMBOLS * preset.symbol_seconds * rate)
