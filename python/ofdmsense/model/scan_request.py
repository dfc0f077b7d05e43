# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a list of ranges or of channels, as `--scan` takes it. Everything is in Hz."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from ..base.errors import SenseError
from ..base.quantities import FREQUENCY, parse_quantity, split_list
from .band_plan import BandPlan, Place, is_name, is_quantity
from .bands import Band

MOST_CHANNELS = 10_000
# No radio tunes so low.
LOWEST_FREQUENCY = 1e3
RANGE_MARK = re.compile(r":|\.\.|(?<=[^\s:eE])\s*[-\N{EN DASH}]")

Range = tuple[float, float]


@dataclass
class ScanRequest:
    #: Each with its width, if it has a name or is from a range with a step.
    channels: dict[float, float | None] = field(default_factory=dict)
    ranges: list[Range] = field(default_factory=list)
    #: Of the channels that were given by name.
    names: dict[float, str] = field(default_factory=dict)
    #: What has been taken out of the ranges.
    excluded: list[Range] = field(default_factory=list)

    def without(self, excluded: list[Range]) -> ScanRequest:
        """A channel goes if its centre is excluded."""
        channels = {
            centre: width
            for centre, width in self.channels.items()
            if not any(low <= centre <= high for low, high in excluded)
        }
        ranges = self.ranges
        for low, high in excluded:
            if ranges and low == high:
                raise SenseError("one frequency takes nothing from a range: --exclude FIRST:LAST")
            parts = (part for a, b in ranges for part in ((a, min(b, low)), (max(a, high), b)))
            ranges = [(first, last) for first, last in parts if first < last]
        if not (channels or ranges):
            raise SenseError("--exclude leaves nothing to scan: exclude less")
        return ScanRequest(channels, ranges, self.names, excluded)


def parse_scan(text: str, plan: BandPlan) -> ScanRequest:
    """A comma list of ranges and bands, or else of channels and FIRST:LAST:STEP, each once."""
    request = _parse(text, plan)
    if request.channels and request.ranges:
        raise SenseError(
            f"{text!r} mixes channels with a band or a range that has no step: give it one, or "
            "scan it alone"
        )
    request.ranges = _merged(request.ranges)
    return request


def parse_excluded(text: str, plan: BandPlan) -> list[Range]:
    """Written as a scan is. A channel stands for all its width."""
    request = _parse(text, plan)
    halves = {centre: (width or 0) / 2 for centre, width in request.channels.items()}
    return _merged([*request.ranges, *((f - half, f + half) for f, half in halves.items())])


def _parse(text: str, plan: BandPlan) -> ScanRequest:
    request = ScanRequest()
    for part in split_list(text):
        pieces = RANGE_MARK.split(part)
        if not all(map(is_quantity, pieces)) and (places := plan.find(part)):
            _add_named(request, places)
            continue
        first, *rest = _frequencies(part, pieces, plan)
        # In 470:700M or 433,92M, the scale was meant for both parts.
        if 0 < first < LOWEST_FREQUENCY and re.search("[kmg]", text.lower()):
            raise SenseError(
                f"{text!r} has a frequency of {first:g} Hz: give each its own k, M or G, and a "
                "decimal point rather than a comma, as in 433.05M:434.79M"
            )
        if first < LOWEST_FREQUENCY and request.names:
            raise SenseError(f"{part!r} would be in Hz: give each channel its whole name")
        if not rest:
            request.channels.setdefault(first)
        elif len(rest) == 1 and rest[0] > first:
            request.ranges.append((first, rest[0]))
        elif len(rest) == 2 and rest[0] >= first and rest[1] > 0:
            last, step = rest
            # The margin keeps rounding from losing the last channel.
            steps = (last - first) / step + 1e-9
            if len(request.channels) + steps >= MOST_CHANNELS:
                raise SenseError(
                    f"{part!r} makes more than {MOST_CHANNELS:,} channels: widen the step, which "
                    "takes k or M as well"
                )
            request.channels |= {first + i * step: step for i in range(math.floor(steps) + 1)}
        else:
            raise SenseError(
                f"{part!r} is not a rising range: write FIRST:LAST, as in 470M:700M, or "
                "FIRST:LAST:STEP for channels"
            )
    return request


def _frequencies(part: str, pieces: list[str], plan: BandPlan) -> list[float]:
    if not is_name(part):
        return [parse_quantity(piece, FREQUENCY) for piece in pieces]
    first, colon, _ = part.partition(":")
    if colon and plan.find(first):
        raise SenseError(
            f"{part!r} is no run of channels: give the first and the last of one set, as in "
            "5A:13F or E21:E48, or else frequencies; --list-channels shows the sets"
        )
    raise plan.unknown(first)


def _add_named(request: ScanRequest, places: Iterable[Place]) -> None:
    for place in places:
        if isinstance(place, Band):
            request.ranges.append((place.low, place.high))
        else:
            request.channels[place.frequency] = place.width
            request.names[place.frequency] = place.name
    if len(request.channels) > MOST_CHANNELS:
        raise SenseError(f"those are more than {MOST_CHANNELS:,} channels: name fewer")


def _merged(ranges: list[Range]) -> list[Range]:
    merged: list[Range] = []
    for first, last in sorted(ranges):
        if merged and first <= merged[-1][1]:
            first, last = merged[-1][0], max(last, merged.pop()[1])
        merged.append((first, last))
    return merged
