# SPDX-License-Identifier: GPL-3.0-or-later
"""Where to tune, to judge some channels or to cover a range. Everything is in Hz."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..evidence.placing import Hop, ScanChannel
from ..model.standards import Standard

# Of the passband: what the DC spike spoils on either side, and what neighbouring hops share so
# that a signal's parts can be joined.
DC_SHARE, SHARED_SHARE = 0.02, 0.08
# Two hops that need cover no more are still this share of the passband apart.
LEAST_SPACING = 0.125
# A channel shares a hop if this much of it is in the passband. The rest is its guard band.
INNER_SHARE = 0.8


def widest_of(standard: Standard) -> float:
    return max(standard.carriers, default=standard.fft) * standard.rate / standard.fft


def channel_widths(
    steps: Mapping[float, float | None], standards: Sequence[Standard]
) -> dict[float, float]:
    """A range's step, or else as much as the neighbours leave and the standards can fill."""
    widest = max(map(widest_of, standards))
    ordered = sorted(steps)
    gaps = [math.inf, *np.diff(ordered).tolist(), math.inf]
    room = dict(zip(ordered, map(min, itertools.pairwise(gaps)), strict=True))
    return {frequency: step or min(room[frequency], widest) for frequency, step in steps.items()}


def hop_on(centre: float, width: float, passband: float, channels: Mapping[float, float]) -> Hop:
    """`channels` has their widths, and `width` is all that the sensor hears."""
    low, high = centre - passband / 2, centre + passband / 2
    parts = (
        ScanChannel(f, max(f - w / 2, low), min(f + w / 2, high), w) for f, w in channels.items()
    )
    return Hop(centre, width, low, high, tuple(parts), shared=min(channels.values()) < width)


def hops_for_channels(widths: Mapping[float, float], rate: float, passband: float) -> list[Hop]:
    """Channels that fit in the passband share a hop, with DC between two of them."""

    def centre_of(group: list[float]) -> float:
        middle = len(group) // 2
        return (group[max(middle - 1, 0)] + group[middle]) / 2

    def fits(group: list[float]) -> bool:
        centre = centre_of(group)
        return all(abs(f - centre) + INNER_SHARE * widths[f] / 2 <= passband / 2 for f in group)

    groups: list[list[float]] = []
    for frequency in sorted(widths):
        if groups and fits([*groups[-1], frequency]):
            groups[-1].append(frequency)
        else:
            groups.append([frequency])
    order = {frequency: index for index, frequency in enumerate(widths)}
    groups.sort(key=lambda group: min(order[frequency] for frequency in group))
    return [hop_on(centre_of(g), rate, passband, {f: widths[f] for f in g}) for g in groups]


def hops_for_ranges(
    ranges: Iterable[tuple[float, float]], rate: float, passband: float
) -> list[Hop]:
    """Hops go in pairs, each of which has the other's DC spike in its passband."""
    margin, widest_spacing = SHARED_SHARE * passband, (0.5 - DC_SHARE) * passband
    centres: set[int] = set()
    for low, high in ranges:
        # With a margin, so that a signal that ends with the range is seen to end.
        low, high = low - margin / 2, high + margin / 2
        pairs = math.ceil((high - low - margin) / (passband + widest_spacing - margin))
        stride = (high - low - margin) / pairs
        spacing = max(stride + margin - passband, LEAST_SPACING * passband)
        for middle in low + margin / 2 + stride * (np.arange(pairs) + 0.5):
            centres |= {round(middle - spacing / 2), round(middle + spacing / 2)}
    return [hop_on(float(c), rate, passband, {float(c): rate}) for c in sorted(centres)]
